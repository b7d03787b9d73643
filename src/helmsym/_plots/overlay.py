"""Several models at the same Bloch vectors, for one table or one diagram."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from helmsym._errors import InputError, whole_number
from helmsym._geometry.cell import Cell
from helmsym._geometry.zone import Floats
from helmsym._spectrum.api import bands
from helmsym._spectrum.models import MOST_BANDS, model_name, read_model

if TYPE_CHECKING:
    from helmsym._laws.law import Law


def is_law(model: object) -> bool:
    return not isinstance(read_model(model), str | None)


def most_bands(model: object) -> int:
    if isinstance(law := read_model(model), str | None):
        return MOST_BANDS

    from helmsym._spectrum.laws import law_band_count

    return law_band_count(law)


def has_cutoff(model: object, cell: Cell) -> bool:
    if isinstance(law := read_model(model), str | None):
        return False

    from helmsym._spectrum.laws import begins_with_gap

    return begins_with_gap(law, cell)


def truncations(models: Sequence[Law | str | None], truncation: int | None) -> list[int | None]:
    """The truncation of each model. It is the multipole model's; with none, every model is left to answer for it."""
    wanted = [read_model(model) == "multipole" for model in models]
    return [truncation if wants or not any(wanted) else None for wants in wanted]


def solve_each(
    cell: Cell, bloch: Floats, count: int, models: Sequence[Law | str | None], truncation: int | None
) -> list[tuple[str, Floats]]:
    """The name and the bands of each model: `count` of them, or as many of those as a law has."""
    whole_number("count", count, 1, MOST_BANDS)
    if not models:
        raise InputError("model is an empty list; give at least one, or None for the most accurate")
    pairs = list(zip(models, truncations(models, truncation), strict=True))
    names = [model_name(cell, *pair) for pair in pairs]  # refuses a bad model before any is solved
    return [
        (name, bands(cell, bloch, min(count, most_bands(pair[0])), *pair))
        for name, pair in zip(names, pairs, strict=True)
    ]
