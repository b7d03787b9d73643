"""The two private functions that give the partial derivatives of a public one. They take its arguments.

`by_point` is by the first two arguments. `by_cell` is by the four of the geometry and then the parameters; the period
is left to the caller, who has it from the others by the function's dimension. The results go argument by argument, with
one for each real component of the function.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from helmsym._codegen.assembly.cell import CellSetUp, CellView
from helmsym._codegen.neutral.builder import Array, Builder
from helmsym._codegen.neutral.program import Entry, Routine, Value


class Partials(NamedTuple):
    """At one point: the components' derivatives by its two arguments, and `along` a change of the cell's constants."""

    by_first: list[Value]
    by_second: list[Value]
    along: Callable[[Array], list[Value]]


PartialsAt = Callable[[Builder, CellView, Value, Value], Partials]


def partial_entries(cell: CellSetUp[Any], at: PartialsAt) -> list[Entry]:
    """Each kernel keeps only the part of what `at` writes that its results need."""
    return entries_of(cell, _by_point(cell, at), _by_cell(cell, at))


def entries_of(cell: CellSetUp[Any], by_point: Routine, by_cell: Routine) -> list[Entry]:
    return [
        Entry("by_point", by_point.summary, cell.set_up, by_point),
        Entry("by_cell", by_cell.summary, cell.set_up_gradient, by_cell),
    ]


def _by_point(cell: CellSetUp[Any], at: PartialsAt) -> Routine:
    code = Builder()
    partials = at(code, cell.open(code), code.parameter("first"), code.parameter("second"))
    return _finished(code, "by_point_at", [*partials.by_first, *partials.by_second])


def _by_cell(cell: CellSetUp[Any], at: PartialsAt) -> Routine:
    code = Builder()
    opened = cell.open(code)
    changes, rate = cell.open_changes(code)
    partials = at(code, opened, code.parameter("first"), code.parameter("second"))
    slopes = {name: partials.along(change) for name, change in changes.items()}
    slopes["neck_aspect"] = [slope / rate for slope in slopes["neck_aspect"]]
    return _finished(code, "by_cell_at", [slope for components in slopes.values() for slope in components])


def _finished(code: Builder, name: str, slopes: list[Value]) -> Routine:
    results = {f"slope_{place}": slope for place, slope in enumerate(slopes)}
    return code.finish(name, "The partial derivatives at one point.", **results)
