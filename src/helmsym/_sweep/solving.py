"""The work on a chunk of rows. It may run in another process, or on another machine."""

import math
from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

from helmsym._errors import InputError
from helmsym._geometry.cell import Cell, undoubted_cell
from helmsym._laws.domain import stated_domain_warnings
from helmsym._laws.law import Law, record_of
from helmsym._laws.shipped import is_shipped
from helmsym._spectrum.models import model_name

Model = str | Law | None
Arguments = dict[str, Any]

EARLIER_DEFAULT = "multipole if thick"  # the model with which a sweep goes on if its record lacks thick_walls


class Answer(NamedTuple):
    """What is found for one cell. `notes` are its warnings."""

    outcome: Literal["gap", "no gap", "lower edge only", "error"]
    lower: float | None = None
    upper: float | None = None
    model: str | None = None
    notes: tuple[str, ...] = ()
    error: str | None = None
    system_error: float | None = None  # of the edges, against the system that a law remembers


def chunk_size(model: Model, rows: int) -> int:
    """Rows to a task: enough to outweigh sending it, and few enough that an interruption loses little."""
    if not isinstance(model, Law):
        return 2
    if record_of(model).options.own_system:
        return 32
    is_fast = model.explicit or is_shipped(record_of(model))
    return min(max(rows // 4, 256), 2048) if is_fast else 256


def solve(task: tuple[Model, list[Arguments]]) -> list[Answer]:
    """One answer for each set of `Cell`'s arguments."""
    model, rows = task
    cells, refused = [], {}
    for index, arguments in enumerate(rows):
        try:
            cells.append(undoubted_cell(**arguments))
        except InputError as error:
            refused[index] = Answer("error", error=str(error))
    answers = _from_law(model, cells) if isinstance(model, Law) else (_from_solver(model, cell) for cell in cells)
    return [refused.get(index) or next(answers) for index in range(len(rows))]


def _from_law(law: Law, cells: list[Cell]) -> Iterator[Answer]:
    from helmsym._spectrum.law_errors import edge_error, uncertified_warnings, unknown_error
    from helmsym._spectrum.laws import is_shut, law_edges

    edges = law_edges(law, cells, quick=True)
    name, record = law.name, record_of(law)
    # Measuring one of our own laws would take as long as a sweep with the default model.
    unmeasured = None if is_shipped(record) else unknown_error(law, "a sweep does not measure it, as gaps does").warning
    for index, (cell, reason) in enumerate(zip(cells, edges.reasons, strict=True)):
        if reason is not None:
            yield Answer("error", error=reason)
            continue
        gap = edges.gaps(index)[0]
        system_error, warning = None, unmeasured
        if record.options.own:
            measured, warning = edge_error(law, cell, gap)
            system_error = None if math.isnan(measured) else measured
        notes = (*stated_domain_warnings(law, cell), *([warning] if warning else uncertified_warnings(law, cell)))
        if math.isnan(gap.upper):
            yield Answer("lower edge only", gap.lower, None, name, notes, None, system_error)
        elif is_shut(gap):
            yield Answer("no gap", None, None, name, notes, None, system_error)
        else:
            yield Answer("gap", gap.lower, gap.upper, name, notes, None, system_error)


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
