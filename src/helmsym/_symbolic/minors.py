"""Determinants of expressions and of series, by the expansion in minors that the series laws use."""

import math
from collections.abc import Sequence

import numpy as np
import sympy as sp

from helmsym._errors import InputError
from helmsym._symbolic.higher import graded
from helmsym._symbolic.quotients import Field, Quotient, common_denominator, too_large
from helmsym._symbolic.series import Series
from helmsym._types import Floats
from helmsym.symbols import b

MOST_ROWS = 20
MOST_WORK = 20_000_000
_NEVER = 1e6  # the order of an entry that is exactly zero


def exact_determinant(matrix: sp.ImmutableMatrix) -> sp.Expr:
    return _by_minors([[{0: entry} if entry != 0 else {} for entry in row] for row in matrix.tolist()], 0).get(
        0, sp.S.Zero
    )


def series_determinant(rows: Sequence[Sequence[Series]], depth: int) -> Series:
    """The determinant as far as the entries fix it, and no further than `depth` orders from the lowest it can have."""
    orders = np.array([[min(entry.order, _NEVER) for entry in row] for row in rows], dtype=float)
    if (lowest := _lowest(orders)) > _NEVER / 2:
        return Series({})
    remainders = (
        entry.error + _lowest(np.delete(np.delete(orders, i, 0), j, 1))
        for i, row in enumerate(rows)
        for j, entry in enumerate(row)
        if entry.error < math.inf
    )
    error = int(min([lowest + depth, *remainders]))
    shifts = [int(shift) for shift in orders.min(axis=1)]
    scaled = [
        [{order - shift: term / b**order for order, term in entry.terms.items()} for entry in row]
        for row, shift in zip(rows, shifts, strict=True)
    ]
    terms = _by_minors(scaled, error - 1 - sum(shifts))
    terms = {degree + sum(shifts): terms[degree] for degree in sorted(terms) if terms[degree] != 0}
    return Series({order: b**order * term for order, term in terms.items()}, error)


def _lowest(orders: Floats) -> float:
    """The least order of a product of one entry from each row and column."""
    from scipy.optimize import linear_sum_assignment

    return float(orders[linear_sum_assignment(orders)].sum())


def _by_minors(rows: list[list[dict[int, sp.Expr]]], last: int) -> dict[int, sp.Expr]:
    """Each row is cleared of its denominators, so that the minors are polynomials."""
    if len(rows) > MOST_ROWS:
        raise InputError(f"the matrix has {len(rows)} rows; a determinant is multiplied out for at most {MOST_ROWS}")
    rows = [[{degree: term for degree, term in entry.items() if degree <= last} for entry in row] for row in rows]
    field = Field(term for row in rows for entry in row for term in entry.values())
    one = field(sp.S.One)
    matrix, denominator = [], one.denominator
    for row in rows:
        entries = [{degree: field(term).cancelled() for degree, term in entry.items()} for entry in row]
        common = common_denominator([one, *(term for entry in entries for term in entry.values())])
        matrix.append([{d: term.over(common).numerator() for d, term in entry.items() if term} for entry in entries])
        denominator *= common
    try:
        terms = graded.determinant(matrix, last, one, lambda text: None, MOST_WORK)
    except OverflowError:
        raise too_large(f"its minors take over {MOST_WORK:,} products of terms") from None
    return {d: field.expression(Quotient(term.real, term.imaginary, denominator)) for d, term in terms.items()}
