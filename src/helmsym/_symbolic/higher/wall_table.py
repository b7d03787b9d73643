"""A function of a thick wall's shape, as a Chebyshev series in two coordinates.

With the wall's thickness t = 2hθ in radii, the shapes are the triangle θ + t ≤ 0.9. Its corner at θ = t = 0 holds
every neck aspect h, so the coordinates are polar:

    x = θ (1 + 2h) / 0.9,      y = √(2h) / (1 + √(2h)),      both from 0 to 1.

The square root crowds the points towards a thin wall and towards a long neck, where there are terms in h log h and
in (log h)/h. These coordinates are part of the law file's format.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import sympy as sp
from numpy.polynomial.chebyshev import chebvander

from helmsym import symbols
from helmsym._domain import TABULATED_SLACK, WIDEST_TABULATED
from helmsym._symbolic.numerical import Numerical
from helmsym._types import Floats

_NEGLIGIBLE = 2  # a row ends at its last integer above this


class WallTable(Numerical):
    """``WallTable(θ, h, *integers)``: Σ c_ij T_i(2x − 1) T_j(2y − 1), or NaN if θ (1 + 2h) > 0.9.

    The integers are the rows of c in turn, from i = 0, each preceded by its length.
    """

    is_real = True

    @property
    def rows(self) -> list[list[int]]:
        return list(_rows(self.args[2:]))

    @staticmethod
    def _value(mp: Any, *arguments: Any) -> Any:
        theta, h, *integers = arguments
        x, root = theta * (1 + 2 * h) / mp.mpf(repr(WIDEST_TABULATED)), mp.sqrt(2 * abs(h))
        return _series(integers, x, root) if h >= 0 and 0 < x <= 1 + TABULATED_SLACK else mp.nan

    @classmethod
    def _in_numpy(cls, *arguments: Any) -> Any:
        theta, h, *integers = arguments
        x, root = np.multiply(theta, 1 + 2 * np.asarray(h)) / WIDEST_TABULATED, np.sqrt(2 * np.abs(h))
        inside = np.greater_equal(h, 0) & (x > 0) & (x <= 1 + TABULATED_SLACK)
        return np.where(inside, _series(integers, x, root), np.nan)[()]

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        theta, h = map(printer._print, self.args[:2])
        power = "" if exp is None else f"^{{{exp}}}"
        return rf"\operatorname{{table}}{power}\left({theta}, {h}\right)"


def _rows(integers: Sequence[Any]) -> Iterator[list[int]]:
    start = 0
    while start < len(integers):
        stop = start + 1 + max(int(integers[start]), 0)
        yield [int(number) for number in integers[start + 1 : stop]]
        start = stop


def _series(integers: Sequence[Any], x: Any, root: Any) -> Any:
    along = (root - 1) / (root + 1)
    return _clenshaw([_clenshaw(row, along) for row in _rows(integers)], 2 * x - 1)


def _clenshaw(coefficients: Sequence[Any], x: Any) -> Any:
    here = above = 0 * x
    for coefficient in reversed(coefficients):
        here, above = 2 * x * here - above + coefficient, here
    return here - x * above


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
