"""Several models at the same Bloch vectors, for one table or one diagram."""

from __future__ import annotations

from collections.abc import Sequence

from helmsym._errors import InputError, whole_number
from helmsym._geometry.cell import Cell
from helmsym._geometry.zone import Floats
from helmsym._spectrum.api import bands
from helmsym._spectrum.models import MOST_BANDS, describe_model, read_model


def is_law(model: object) -> bool:
    return not isinstance(read_model(model), str | None)


def truncations(models: Sequence[object], truncation: int | None) -> list[int | None]:
    """The truncation of each model. It is the multipole model's; with none, every model is left to answer for it."""
    wanted = [read_model(model) == "multipole" for model in models]
    return [truncation if wants or not any(wanted) else None for wants in wanted]


def solve_each(
    cell: Cell, bloch: Floats, count: int, models: Sequence[object], truncation: int | None
) -> list[tuple[str, Floats]]:
    """The name and the bands of each model: `count` of them, or one from a law."""
    whole_number("count", count, 1, MOST_BANDS)
    if not models:
        raise InputError("model is an empty list; give at least one, or None for the most accurate")
    pairs = list(zip(models, truncations(models, truncation), strict=True))
    names = [describe_model(cell, *pair)[0] for pair in pairs]  # refuses a bad model before any is solved
    return [
        (name, bands(cell, bloch, 1 if is_law(pair[0]) else count, *pair))
        for name, pair in zip(names, pairs, strict=True)
    ]
