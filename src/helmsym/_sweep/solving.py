"""The work on a chunk of rows. It may run in another process, or on another machine."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

from helmsym._errors import InputError
from helmsym._geometry.cell import Cell
from helmsym._laws.law import Law
from helmsym._spectrum.models import describe_model

Model = str | Law | None
Arguments = dict[str, Any]


@dataclass(frozen=True)
class Answer:
    """What is found for one cell. `notes` are its warnings."""

    outcome: Literal["gap", "no gap", "lower edge only", "error"]
    lower: float | None = None
    upper: float | None = None
    model: str | None = None
    notes: tuple[str, ...] = ()
    error: str | None = None


def chunk_size(model: Model) -> int:
    """Rows to a task: enough to outweigh sending it, and few enough that an interruption loses little."""
    return 256 if isinstance(model, Law) else 2


def solve(task: tuple[Model, list[Arguments]]) -> list[Answer]:
    """One answer for each set of `Cell`'s arguments."""
    model, rows = task
    answers: dict[int, Answer] = {}
    cells = {}
    for index, arguments in enumerate(rows):
        try:
            cells[index] = Cell(**arguments)
        except InputError as error:
            answers[index] = Answer("error", error=str(error))
    if isinstance(model, Law):
        answers.update(zip(cells, _lower_edges(model, list(cells.values())), strict=True))
    else:
        answers.update((index, _both_edges(model, cell)) for index, cell in cells.items())
    return [answers[index] for index in range(len(rows))]


def _lower_edges(law: Law, cells: list[Cell]) -> Iterator[Answer]:
    from helmsym._spectrum.laws import law_band_tops, uncertified

    tops, _, reasons = law_band_tops(law, cells)
    for cell, top, reason in zip(cells, tops.tolist(), reasons, strict=True):
        if reason is not None:
            yield Answer("error", error=reason)
        else:
            doubt = uncertified(cell)
            notes = (f"the law's error has not been measured for this cell ({doubt})",) if doubt else ()
            yield Answer("lower edge only", top, model=law.name, notes=notes)


def _both_edges(model: str | None, cell: Cell) -> Answer:
    from helmsym._spectrum.api import edges_and_warnings

    try:
        name, _ = describe_model(cell, model)
        gaps, notes = edges_and_warnings(cell, 2, model, closed=False)
    except InputError as error:
        return Answer("error", error=str(error))
    except (ArithmeticError, RuntimeError, ValueError) as error:  # one hard cell must not end a long sweep
        return Answer("error", error=f"the solver failed on this cell: {error!r}")
    if gaps:
        return Answer("gap", gaps[0].lower, gaps[0].upper, name, tuple(notes))
    return Answer("no gap", model=name, notes=tuple(notes))
