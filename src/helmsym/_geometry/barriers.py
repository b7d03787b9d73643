"""The arguments that say which cell stands in each row of a barrier, and where the wall behind them is."""

from __future__ import annotations

from itertools import groupby
from typing import NamedTuple

import numpy as np

from helmsym._errors import InputError, brief, whole_number
from helmsym._geometry.cell import Cell, given_lengths, lattice_of
from helmsym._geometry.layers import Given
from helmsym._geometry.quantities import positive
from helmsym._types import Floats

USUAL_ROWS = 3
MOST_ROWS = 1_000_000
MOST_LISTED = 1000  # rows that each have a cell of their own
FURTHEST_BACKING = 1e4  # in periods
_ROUNDING = 1e-12


class EqualRows(NamedTuple):
    """Equal rows in succession."""

    kind: int  # the place of their cell among the barrier's different ones
    rows: int


class Stack(NamedTuple):
    """The rows of a barrier, from the source's side."""

    runs: tuple[EqualRows, ...]
    backing: float | None = None  # the distance from the last row's centres to a rigid wall

    @property
    def rows(self) -> int:
        return sum(run.rows for run in self.runs)


ONE_ROW = Stack((EqualRows(kind=0, rows=1),))


def read_cells(name: str, value: object, most: int) -> list[Cell]:
    """A list of up to `most` cells. Messages count them from 1."""
    if not isinstance(value, list | tuple) and not (isinstance(value, np.ndarray) and value.ndim == 1):
        raise InputError(
            f"{name} is {brief(value)}; it must be a Cell, such as Cell(radius=0.3, half_angle='pi/12'), "
            "or a list of them"
        )
    if not 1 <= len(value) <= most:
        raise InputError(f"{name} is a list of {len(value):,}; it must have from 1 to {most:,} cells")
    for number, item in enumerate(value, 1):
        if not isinstance(item, Cell):
            raise InputError(f"item {number} of {name} is {brief(item)}; it must be a Cell")
    return list(value)


def read_stack(cell: object, rows: object, backing: object) -> tuple[list[Cell], Stack]:
    """The different cells, and the rows that they make."""
    count = None if rows is None else whole_number("rows", rows, 1, MOST_ROWS)
    if isinstance(cell, Cell):
        kinds, runs = [cell], [EqualRows(0, count or USUAL_ROWS)]
    else:
        cells = read_cells("cell", cell, MOST_LISTED)
        if count not in (None, len(cells)):
            raise InputError(
                f"rows is {count}, but there is a list of {len(cells)} cells, which gives one for each row; "
                "leave rows out, or list every row"
            )
        _require_one_lattice(cells)
        places = {each: place for place, each in enumerate(dict.fromkeys(cells))}
        kinds, runs = list(places), [EqualRows(places[each], len(list(run))) for each, run in groupby(cells)]
    stack = Stack(tuple(runs))
    if backing is None:
        return kinds, stack
    return kinds, stack._replace(backing=_read_backing(backing, kinds[runs[-1].kind], stack.rows))


def given_backing(backing: object) -> Given:
    return Given("backing", positive("backing", backing, "length"))


def _read_backing(backing: object, last: Cell, number: int) -> float:
    """Only the last row can reach the wall: any other is further from it by more than a radius."""
    given = given_backing(backing)
    distance, stated = given.quantity.value, given.stated(given_lengths(last)[0])
    if distance <= last.radius * (1 + _ROUNDING):
        raise InputError(
            f"{stated}, so the wall touches or cuts the tubes of row {number}; it is measured from their centres, "
            f"and must be more than their radius, {given.in_unit(last.radius)}"
        )
    if distance > FURTHEST_BACKING * last.period:
        raise InputError(f"{stated}; it must be at most {FURTHEST_BACKING:g} periods")
    return distance


def _require_one_lattice(cells: list[Cell]) -> None:
    """Two bases give one lattice if each is made of whole multiples of the other."""
    first = _basis(cells[0])
    for number, cell in enumerate(cells, 1):
        multiples = _basis(cell) @ np.linalg.inv(first)
        whole = np.rint(multiples)
        if np.abs(multiples - whole).max() > _ROUNDING or round(abs(np.linalg.det(whole))) != 1:
            raise InputError(
                f"rows 1 and {number} are on different lattices: row 1 has {_placing(cells[0])}, and row {number} has "
                f"{_placing(cell)}; all rows must share one"
            )


def _basis(cell: Cell) -> Floats:
    return np.asarray(cell.period * np.array(lattice_of(cell).basis))


def _placing(cell: Cell) -> str:
    period = given_lengths(cell)[1].quantity
    return f"period {period.in_same_unit(period.value, 'length', digits=14)} and lattice {brief(cell.lattice)}"
