"""Several models at the same Bloch vectors, for one table or one diagram."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from helmsym._errors import InputError, whole_number
from helmsym._geometry.cell import Cell
from helmsym._spectrum.api import bands
from helmsym._spectrum.models import MOST_BANDS, model_name, read_model
from helmsym._types import Floats

if TYPE_CHECKING:
    from helmsym._laws.law import Law


def is_law(model: object) -> bool:
    return not isinstance(read_model(model), str | None)


def most_bands(model: object) -> int:
    """How many bands the model can give."""
    if isinstance(law := read_model(model), str | None):
        return MOST_BANDS

    from helmsym._spectrum.laws import law_band_count

    return law_band_count(law)


def has_cutoff(model: object, cell: Cell) -> bool:
    """Whether the model is a law with a gap that starts at k = 0."""
    if isinstance(law := read_model(model), str | None):
        return False

    from helmsym._spectrum.laws import begins_with_gap

    return begins_with_gap(law, cell)


def truncations(models: Sequence[Law | str | None], truncation: int | None) -> list[int | None]:
    """The truncation of each model. It goes to the multipole model; if there is none, to all, to use or to refuse."""
    is_multipole = [read_model(model) == "multipole" for model in models]
    if not any(is_multipole):
        return [truncation] * len(models)
    return [truncation if takes_it else None for takes_it in is_multipole]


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
