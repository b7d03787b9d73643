"""The work on a chunk of rows. It may run in another process, or on another machine."""

from dataclasses import dataclass
from typing import Any, Literal

from helmsym._errors import InputError, brief
from helmsym._geometry.cell import Cell
from helmsym._laws import shipped
from helmsym._laws.law import Law
from helmsym._laws.options import SHIPPED

Model = str | Law | None
Arguments = dict[str, Any]

_SOLVERS = ("exact", "multipole")


@dataclass(frozen=True)
class Answer:
    """What is found for one cell. `notes` are its warnings."""

    outcome: Literal["gap", "no gap", "lower edge only", "error"]
    lower: float | None = None
    upper: float | None = None
    model: str | None = None
    notes: tuple[str, ...] = ()
    error: str | None = None


def read_model(model: object) -> Model:
    """Check the `model` argument before any row is solved. A law's name becomes the law."""
    if model is None or isinstance(model, Law):
        return model
    if isinstance(model, str) and model.strip().lower() in _SOLVERS:
        return model.strip().lower()
    try:
        name = shipped.shipped_name(model)
    except InputError:
        names = ", ".join((*_SOLVERS, *SHIPPED))
        raise InputError(f"model is {brief(model)}; it must be a law, or one of {names}") from None
    return shipped.law(name)


def chunk_size(model: Model) -> int:
    """Rows to a task: enough to outweigh sending it, and few enough that an interruption loses little."""
    if isinstance(model, Law):
        return 256 if model.order is None else 32
    return 2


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


def _lower_edges(law: Law, cells: list[Cell]) -> list[Answer]:
    from helmsym._spectrum.laws import law_band_tops

    tops, _, reasons = law_band_tops(law, cells)
    return [
        Answer("error", error=reason) if reason else Answer("lower edge only", float(top), model=law.name)
        for top, reason in zip(tops, reasons, strict=True)
    ]


def _both_edges(model: str | None, cell: Cell) -> Answer:
    from helmsym._spectrum.api import edges_and_warnings
    from helmsym._spectrum.models import describe_model

    try:
        name, _ = describe_model(cell, model)
        (gap,), notes = edges_and_warnings(cell, 2, model)
    except InputError as error:
        return Answer("error", error=str(error))
    except (ArithmeticError, RuntimeError, ValueError) as error:  # one hard cell must not end a long sweep
        return Answer("error", error=f"the solver failed on this cell: {error!r}")
    if gap.width > 0:
        return Answer("gap", gap.lower, gap.upper, name, tuple(notes))
    return Answer("no gap", model=name, notes=tuple(notes))
