"""The work on a chunk of rows. It may run in another process, or on another machine."""

import math
from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

from helmsym._errors import InputError
from helmsym._geometry.cell import Cell
from helmsym._laws.expected import uncertified
from helmsym._laws.law import Law
from helmsym._spectrum.models import TOLERANCE, model_name

Model = str | Law | None
Arguments = dict[str, Any]

EARLIER_DEFAULT = "multipole if thick"  # the model with which a sweep that helmsym 0.1.0 began goes on


class Answer(NamedTuple):
    """What is found for one cell. `notes` are its warnings."""

    outcome: Literal["gap", "no gap", "lower edge only", "error"]
    lower: float | None = None
    upper: float | None = None
    model: str | None = None
    notes: tuple[str, ...] = ()
    error: str | None = None


def chunk_size(model: Model, rows: int) -> int:
    """Rows to a task: enough to outweigh sending it, and few enough that an interruption loses little."""
    if not isinstance(model, Law):
        return 2
    return min(max(rows // 32, 256), 2048) if model.explicit else 256


def solve(task: tuple[Model, list[Arguments]]) -> list[Answer]:
    """One answer for each set of `Cell`'s arguments."""
    model, rows = task
    cells, refused = [], {}
    for index, arguments in enumerate(rows):
        try:
            cells.append(Cell(**arguments))
        except InputError as error:
            refused[index] = Answer("error", error=str(error))
    answers = _from_law(model, cells) if isinstance(model, Law) else (_from_solver(model, cell) for cell in cells)
    return [refused.get(index) or next(answers) for index in range(len(rows))]


def _from_law(law: Law, cells: list[Cell]) -> Iterator[Answer]:
    from helmsym._spectrum.laws import law_edges

    edges, name = law_edges(law, cells), law.name
    for cell, lower, upper, reason in zip(
        cells, edges.lower.tolist(), edges.upper.tolist(), edges.reasons, strict=True
    ):
        if reason is not None:
            yield Answer("error", error=reason)
            continue
        doubt = uncertified(law, cell)
        notes = (f"the law's error has not been measured for this cell ({doubt})",) if doubt else ()
        if math.isnan(upper):
            yield Answer("lower edge only", lower, None, name, notes)
        elif upper > lower * (1 + 4 * TOLERANCE):
            yield Answer("gap", lower, upper, name, notes)
        else:
            yield Answer("no gap", None, None, name, notes)


def _from_solver(model: str | None, cell: Cell) -> Answer:
    from helmsym._spectrum.api import edges_and_warnings

    if model == EARLIER_DEFAULT:
        model = "multipole" if cell.neck_aspect else None
    try:
        name = model_name(cell, model)
        gaps, notes = edges_and_warnings(cell, 2, model, closed=False)
    except InputError as error:
        return Answer("error", error=str(error))
    except (ArithmeticError, RuntimeError, ValueError) as error:  # one hard cell must not end a long sweep
        return Answer("error", error=f"the solver failed on this cell: {error!r}")
    if gaps:
        return Answer("gap", gaps[0].lower, gaps[0].upper, name, tuple(notes))
    return Answer("no gap", model=name, notes=tuple(notes))
