"""A function of a thick wall's shape, as a Chebyshev series in two coordinates.

With the wall's thickness t = 2hθ in radii, the shapes are the triangle θ + t ≤ 0.9. Its corner at θ = t = 0 holds
every neck aspect h, so the coordinates are polar:

    x = θ (1 + 2h) / 0.9,      y = √(2h) / (1 + √(2h)),      both from 0 to 1.

The square root crowds the points towards a thin wall and towards a long neck, where there are terms in h log h and
in (log h)/h. These coordinates are part of the law file's format.

The series has odd powers of √h, which the function has not. They are as small as the table's error, but their slope
grows as 1/√h, and would swamp the true one. So below h₀ = 1/1152 the series S is replaced. With u = h/h₀,

    table = Q(u) − (2σ/π) h (log u + 1 − u),

where Q is the quadratic that has the value of S at h = 0, and its value and slope at h₀. The second term changes none
of those three, and brings the function's h log h. Its strength σ is too fine a thing to read from the coefficients, so
it is given beside them.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
import sympy as sp
from numpy.polynomial.chebyshev import chebvander

from helmsym import symbols
from helmsym._domain import TABULATED_SLACK, WIDEST_TABULATED
from helmsym._symbolic.numerical import NumericalFunction
from helmsym._types import Floats

_THIN_ROOT = Fraction(1, 24)  # √(2h₀). Above h₀ the quadratic would be the worse for slopes, and below it the series
THIN_ASPECT = _THIN_ROOT**2 / 2
LEAST_SHARE = Fraction(1, 10**300)  # log u is held at this u, so that neither it nor its slope overflows

_NEGLIGIBLE = 2  # a row ends at its last integer above this


class WallTable(NumericalFunction):
    """``WallTable(θ, h, *integers)``: Σ c_ij T_i(2x − 1) T_j(2y − 1), or NaN if θ (1 + 2h) > 0.9.

    The integers are the rows of c in turn, from i = 0, each preceded by its length. If one more follows the last row,
    it is σ: the table then has the term (2σ/π) h log(1/h) as h → 0. Below h = 1/1152 the series is replaced by a form
    with the right slope, which has the same value at h = 0.
    """

    is_real = True

    @property
    def rows(self) -> list[list[int]]:
        return _parts(self.args[2:])[0]

    @property
    def edge_strength(self) -> int:
        """σ, or 0 if none is given."""
        return _parts(self.args[2:])[1]

    @staticmethod
    def _value(mp: Any, *arguments: Any) -> Any:
        theta, h, *integers = arguments
        x = theta * (1 + 2 * h) / mp.mpf(repr(WIDEST_TABULATED))
        if not (h >= 0 and 0 < x <= 1 + TABULATED_SLACK):
            return mp.nan

        def from_fraction(exact: Fraction) -> Any:
            return mp.mpf(exact.numerator) / exact.denominator

        root = mp.sqrt(2 * max(h, from_fraction(THIN_ASPECT)))
        u = min(h / from_fraction(THIN_ASPECT), mp.one)
        edge = u * (mp.log(max(u, from_fraction(LEAST_SHARE))) + 1 - u) / mp.pi
        return _table(integers, x, root, u, edge, from_fraction)

    @classmethod
    def _in_numpy(cls, *arguments: Any) -> Any:
        theta, h, *integers = arguments
        x = np.multiply(theta, 1 + 2 * np.asarray(h)) / WIDEST_TABULATED
        inside = np.greater_equal(h, 0) & (x > 0) & (x <= 1 + TABULATED_SLACK)
        root = np.sqrt(2 * np.maximum(h, float(THIN_ASPECT)))
        u = np.minimum(np.divide(h, float(THIN_ASPECT)), 1)
        edge = u * (np.log(np.maximum(u, float(LEAST_SHARE))) + 1 - u) / np.pi
        return np.where(inside, _table(integers, x, root, u, edge, float), np.nan)[()]

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        theta, h = map(printer._print, self.args[:2])
        power = "" if exp is None else f"^{{{exp}}}"
        return rf"\operatorname{{table}}{power}\left({theta}, {h}\right)"


def _parts(integers: Sequence[Any]) -> tuple[list[list[int]], int]:
    """The rows of c, and σ."""
    rows = []
    start = 0
    while start < len(integers) - 1:
        stop = start + 1 + max(int(integers[start]), 0)
        rows.append([int(number) for number in integers[start + 1 : stop]])
        start = stop
    return rows, int(integers[start]) if start < len(integers) else 0


def _table(
    integers: Sequence[Any], x: Any, root: Any, u: Any, edge: Any, from_fraction: Callable[[Fraction], Any]
) -> Any:
    """The table's value: the series S above h₀, and Q(u) − (2σ/π) h (log u + 1 − u) below it.

    One formula gives both, since `root` is √(2h) but at least √(2h₀), and `u` is h/h₀ but at most 1. `edge` is
    u (log u + 1 − u)/π, which is 0 at u = 1. `from_fraction` gives a constant in the caller's arithmetic.
    """
    rows, strength = _parts(integers)
    count = max(map(len, rows), default=0)
    u_minus_one = u - 1
    basis_in_y = [  # T_j(2y − 1), or its quadratic
        value + u_minus_one * (from_fraction(slope) + u_minus_one * from_fraction(curvature))
        for value, slope, curvature in zip(_chebyshev((root - 1) / (root + 1), count), *quadratics(count), strict=True)
    ]
    totals = (sum(coefficient * value for coefficient, value in zip(row, basis_in_y, strict=False)) for row in rows)
    series = sum(total * value for total, value in zip(totals, _chebyshev(2 * x - 1, len(rows)), strict=True))
    return series - strength * from_fraction(2 * THIN_ASPECT) * edge


def _chebyshev(x: Any, count: int) -> list[Any]:
    """T_0(x), T_1(x), …"""
    values = [1, x]
    while len(values) < count:
        values.append(2 * x * values[-1] - values[-2])
    return values[:count]


@cache
def quadratics(count: int) -> tuple[tuple[Fraction, ...], tuple[Fraction, ...]]:
    """The s_j and c_j with which T_j(2y − 1) becomes, below h₀, its value at h₀ + s_j (u − 1) + c_j (u − 1)²."""
    t = (_THIN_ROOT - 1) / (_THIN_ROOT + 1)
    values = _chebyshev(t, count)
    # dT_j/dt = j (T_(j−1) − t T_j)/(1 − t²), and dt/du = (1 − t²)/4 at u = 1.
    slopes = tuple(j * (values[j - 1] - t * values[j]) / 4 for j in range(count))
    curvatures = tuple((-1) ** j - values[j] + slopes[j] for j in range(count))
    return slopes, curvatures


def shape_at(x: float, y: float) -> tuple[float, float]:
    """θ and h at these coordinates."""
    h = (y / (1 - y)) ** 2 / 2
    return WIDEST_TABULATED * x / (1 + 2 * h), h


def nodes(count: int) -> Floats:
    """The Chebyshev points of the first kind on [0, 1]."""
    return np.asarray((1 + np.cos(np.pi * (np.arange(count) + 0.5) / count)) / 2)


def fitted(values: Floats, places: int) -> sp.Expr:
    """The table through `values` at the `nodes` in x and y, with its coefficients rounded to that many decimals."""
    in_x, in_y = (np.linalg.inv(chebvander(2 * nodes(count) - 1, count - 1)) for count in values.shape)
    coefficients = in_x @ values @ in_y.T * 10.0**places
    rows = [row[: np.flatnonzero(abs(row) > _NEGLIGIBLE).max(initial=-1) + 1] for row in np.rint(coefficients)]
    while rows and not rows[-1].size:
        rows.pop()
    integers = [int(number) for row in rows for number in (row.size, *row)]
    return WallTable(symbols.theta_ap, symbols.h, *integers) / sp.Integer(10) ** places if rows else sp.S.Zero
