"""Gaps as the commands report them: each with the relative error to expect of its edges."""

from typing import NamedTuple

from helmsym._geometry.cell import Cell
from helmsym._laws.error_map import rounded_up
from helmsym._laws.law import Law
from helmsym._spectrum.api import edges_and_warnings, edges_with_errors
from helmsym._spectrum.edges import Gap
from helmsym._spectrum.law_errors import uncertified_warnings
from helmsym._spectrum.models import TOLERANCE, model_name, read_model, why_not_exact
from helmsym._spectrum.shortfalls import warn_of_accuracy
from helmsym._types import Number


class Reported(NamedTuple):
    """The model's name, its gaps, and their errors: rounded up to two digits, or NaN where nothing is known."""

    model: str
    gaps: list[Gap]
    errors: list[float]


def reported_gaps(
    cell: Cell,
    count: int,
    model: object,
    truncation: int | None = None,
    direction: Number | None = None,
    closed: bool = False,
) -> Reported:
    """The arguments are those of `edges_and_warnings`. The warnings are given."""
    chosen = read_model(model)
    name = model_name(cell, chosen, truncation)
    found, messages = edges_with_errors(cell, count, chosen, truncation, direction, TOLERANCE, closed)
    errors = [gap.expected_error for gap in found]
    if isinstance(chosen, Law):
        messages = messages or uncertified_warnings(chosen, cell)
    elif name != "exact" and found and not why_not_exact(cell):
        true, doubts = edges_and_warnings(cell, count, "exact", None, direction)
        errors = errors if doubts else [_error(gap, true[gap.band - 1]) for gap in found]
    warn_of_accuracy(messages)
    return Reported(name, found, errors)


def _error(gap: Gap, true: Gap) -> float:
    return rounded_up(max(abs(gap.lower / true.lower - 1), abs(gap.upper / true.upper - 1)) + TOLERANCE, 2)
