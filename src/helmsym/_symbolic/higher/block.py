"""Finding the multipoles in a system: the rows and columns that the lattice sums couple.

By Graf's theorem, the row of the multipole n and the column of the multipole m meet in

    M_nm = r_n c_m S_(m−n) + rest_nm,

however the author has scaled and ordered them. The passes that make a law small and fast need this form.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import sympy as sp

from helmsym._symbolic.bloch_sum import BlochSum
from helmsym._symbolic.deciding.zeros import is_zero

Entries = list[list[sp.Expr]]


@dataclass(frozen=True)
class Block:
    """A system whose first rows and columns are the multipoles `orders`, ascending. `rest` is the whole square.

    `row_weights` are the r_n and `column_weights` the c_m. That of the column nearest the monopole is 1.
    """

    orders: list[int]
    row_weights: list[sp.Expr]
    column_weights: list[sp.Expr]
    rest: Entries

    @property
    def centre(self) -> int:
        """The place of the multipole that is nearest the monopole."""
        return _centre(self.orders)


class _Coupling(NamedTuple):
    """weight · S_step + rest."""

    weight: sp.Expr
    step: int
    rest: sp.Expr


class _OtherForm(Exception):
    """The lattice sums enter in some other way."""


def signed_order(node: sp.Expr) -> int | None:
    """The m of a lattice sum S_m, or None for any other expression."""
    if node.func is sp.conjugate and isinstance(node.args[0], BlochSum):
        return -int(node.args[0].args[0])
    return int(node.args[0]) if isinstance(node, BlochSum) else None


def multipole_block(system: sp.ImmutableMatrix) -> Block | None:
    """The system in the form above, or None if it has not that form."""
    try:
        return _block(_one_row_each(system.tolist()))
    except _OtherForm:
        return None


@cache
def _coupling(node: sp.Expr) -> _Coupling | None:
    """None if the expression holds no lattice sum."""
    if (step := signed_order(node)) is not None:
        return _Coupling(sp.S.One, step, sp.S.Zero)
    couplings = [found for found in map(_coupling, node.args) if found]
    if not couplings:
        return None
    others = [part for part in node.args if not _coupling(part)]
    weights, steps, rests = zip(*couplings, strict=True)
    if node.is_Mul and len(couplings) == 1:
        rest = sp.Mul(*others, *rests) if rests[0] != 0 else sp.S.Zero  # SymPy is slow to multiply by zero
        return _Coupling(sp.Mul(*others, *weights), steps[0], rest)
    if node.is_Add and len(set(steps)) == 1:
        return _Coupling(sp.Add(*weights), steps[0], sp.Add(*others, *rests))
    raise _OtherForm


def _coupled(matrix: Entries) -> tuple[list[int], list[int]]:
    """The rows that hold a lattice sum, and the columns that do."""
    places = [(i, j) for i, row in enumerate(matrix) for j, entry in enumerate(row) if _coupling(entry)]
    return sorted({i for i, _ in places}), sorted({j for _, j in places})


def _one_row_each(matrix: Entries) -> Entries:
    """Eliminate the unknowns that meet no lattice sum, until each multipole has one row that does.

    That is for a system with several conditions on each multipole, such as the continuity of pressure and of velocity.
    """
    while True:
        rows, columns = _coupled(matrix)
        inner = [j for j in range(len(matrix)) if j not in columns]
        if len(rows) <= len(columns) or not inner:
            return matrix
        column = inner[0]
        pivots = [i for i, row in enumerate(matrix) if not is_zero(row[column])]
        if not pivots:
            raise _OtherForm
        pivot_row = matrix.pop(min(pivots, key=lambda i: i in rows))
        pivot = pivot_row.pop(column)
        for row in matrix:
            multiple = row.pop(column) / pivot
            row[:] = [entry - multiple * above for entry, above in zip(row, pivot_row, strict=True)]


def _block(matrix: Entries) -> Block:
    rows, columns = _coupled(matrix)

    def coupling(i: int, j: int) -> _Coupling:
        if (found := _coupling(matrix[i][j])) is None:
            raise _OtherForm
        return found

    if not rows or len(rows) != len(columns):
        raise _OtherForm
    columns.sort(key=lambda j: coupling(rows[0], j).step)
    rows.sort(key=lambda i: -coupling(i, columns[0]).step)
    steps = [coupling(rows[0], j).step for j in columns]
    orders = [step - (steps[0] + steps[-1]) // 2 for step in steps]

    centre = _centre(orders)
    row_weights = [coupling(i, columns[centre]).weight for i in rows]
    column_weights = [coupling(rows[centre], j).weight / row_weights[centre] for j in columns]
    for i, n, r in zip(rows, orders, row_weights, strict=True):
        for j, m, c in zip(columns, orders, column_weights, strict=True):
            weight, step, _ = coupling(i, j)
            if step != m - n or not (weight == r * c or is_zero(weight - r * c)):
                raise _OtherForm

    def rest(i: int, j: int) -> sp.Expr:
        return coupling(i, j).rest if i in rows and j in columns else matrix[i][j]

    other_rows = [i for i in range(len(matrix)) if i not in rows]
    other_columns = [j for j in range(len(matrix)) if j not in columns]
    rests = [[rest(i, j) for j in columns + other_columns] for i in rows + other_rows]
    return Block(orders, row_weights, column_weights, rests)


def _centre(orders: list[int]) -> int:
    return orders.index(min(orders, key=abs))


def truncation_of(block: Block | None) -> int:
    """The highest multipole L, or 0 if none is known."""
    return max(map(abs, block.orders)) if block else 0
