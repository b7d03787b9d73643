"""Determinants of expressions and of series, by the expansion in minors that the series laws use."""

import math
from collections.abc import Sequence
from fractions import Fraction

import sympy as sp
from sympy.combinatorics import Permutation

from helmsym._symbolic.deciding.zeros import is_proved_zero, require_a_value
from helmsym._symbolic.higher import graded
from helmsym._symbolic.higher.assignment import balanced
from helmsym._symbolic.quotients import Field, Quotient, too_large
from helmsym._symbolic.series import Series, as_order
from helmsym.symbols import b

MOST_WORK = 20_000_000

GradedRows = list[list[dict[int, sp.Expr]]]  # each entry is {degree: term}


def exact_determinant(matrix: sp.ImmutableMatrix) -> sp.Expr:
    for entry in set(matrix):
        require_a_value(entry)
    rows = [[{0: entry} if entry != 0 else {} for entry in row] for row in matrix.tolist()]
    value = _by_minors(rows, 0).get(0, sp.S.Zero)
    return sp.S.Zero if is_proved_zero(value) else value


def series_determinant(rows: Sequence[Sequence[Series]], depth: int) -> Series:
    """The determinant as far as the entries fix it, and no further than `depth` orders from the lowest it can have.

    Orders may be fractions. They are multiplied by their common denominator `steps`, which gives whole degrees.
    """
    known = [order for row in rows for entry in row for order in (*entry.terms, entry.error) if order < math.inf]
    steps = math.lcm(*(Fraction(order).denominator for order in known))
    balance = balanced([[(entry.order * steps, entry.error * steps) for entry in row] for row in rows])
    if balance is None:
        return Series({})
    shifts = balance.shifts
    lowest = int(balance.shifts.trace())
    last = int(min(depth * steps, balance.error)) - 1
    scaled = [
        [
            {int(order * steps) - int(shifts[i, j]): term / b**order for order, term in entry.terms.items()}
            for j, entry in enumerate(row)
        ]
        for i, row in enumerate(rows)
    ]
    found = _by_minors(scaled, last)
    terms = {as_order(Fraction(lowest + degree, steps)): term for degree, term in sorted(found.items()) if term != 0}
    error = as_order(Fraction(lowest + last + 1, steps))
    return Series({order: b**order * term for order, term in terms.items()}, error)


def _sparse_first(rows: GradedRows) -> list[int]:
    """An order of the rows in which each brings in the fewest new columns, which keeps the minors few."""
    waiting = {i: {j for j, entry in enumerate(row) if entry} for i, row in enumerate(rows)}
    order = []
    while waiting:
        order.append(min(waiting, key=lambda i: len(waiting[i])))
        brought = waiting.pop(order[-1])
        waiting = {i: columns - brought for i, columns in waiting.items()}
    return order


def _by_minors(rows: GradedRows, last: int) -> dict[int, sp.Expr]:
    """Each row is cleared of its denominators, so that the minors are polynomials."""
    rows = [[{degree: term for degree, term in entry.items() if degree <= last} for entry in row] for row in rows]
    order = _sparse_first(rows)
    rows = [rows[i] for i in order]
    field = Field(term for row in rows for entry in row for term in entry.values())
    one = field(sp.S.One)
    matrix = []
    denominator = one.denominator * int(Permutation(order).signature())
    for row in rows:
        entries, common = field.without_denominators({d: field(term) for d, term in entry.items()} for entry in row)
        matrix.append([{degree: term for degree, term in entry.items() if term} for entry in entries])
        denominator *= common
    try:
        terms = graded.determinant(matrix, last, one, lambda text: None, MOST_WORK)
    except OverflowError as excess:
        raise too_large(str(excess)) from None
    return {d: field.expression(Quotient(term.real, term.imaginary, denominator)) for d, term in terms.items()}
