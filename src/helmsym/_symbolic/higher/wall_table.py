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
from scipy.fft import dctn

from helmsym._domain import TABULATED_SLACK, WIDEST_TABULATED
from helmsym._symbolic.higher.constants import context
from helmsym._types import Floats

_NEGLIGIBLE = 2  # a row ends at its last integer above this


class WallTable(sp.Function):  # type: ignore[misc]
    """``WallTable(θ, h, *integers)``: Σ c_ij T_i(2x − 1) T_j(2y − 1), or NaN if θ (1 + 2h) > 0.9.

    The integers are the rows of c in turn, from i = 0, each preceded by its length.
    """

    is_real = True

    @property
    def rows(self) -> list[list[int]]:
        return list(_rows([int(number) for number in self.args[2:]]))

    @staticmethod
    def _value(mp: Any, theta: Any, h: Any, *integers: Any) -> Any:
        x, root = theta * (1 + 2 * h) / mp.mpf(repr(WIDEST_TABULATED)), mp.sqrt(2 * abs(h))
        if not (h >= 0 and 0 < x <= 1 + TABULATED_SLACK):
            return mp.nan
        rows = _rows([int(number) for number in integers])
        along = (root - 1) / (root + 1)
        return mp.mpf(_clenshaw([_clenshaw(row, along) for row in rows], 2 * x - 1))

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        if not self.is_number:
            return None
        mp = context(64 * (prec // 64 + 2))
        value = self._value(mp, *(mp.mpf(sp.N(x, mp.dps)) for x in self.args[:2]), *self.args[2:])
        return sp.Float._new(value._mpf_, prec)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        theta, h = map(printer._print, self.args[:2])
        power = "" if exp is None else f"^{{{exp}}}"
        return rf"\operatorname{{table}}{power}\left({theta}, {h}\right)"


def _rows(integers: Sequence[int]) -> Iterator[list[int]]:
    start = 0
    while start < len(integers):
        stop = start + 1 + max(integers[start], 0)
        yield list(integers[start + 1 : stop])
        start = stop


def _clenshaw(coefficients: Sequence[Any], x: Any) -> Any:
    here = above = 0
    for coefficient in reversed(coefficients):
        here, above = 2 * x * here - above + coefficient, here
    return here - x * above


def shape_at(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """θ and h at these coordinates."""
    h = (y / (1 - y)) ** 2 / 2
    return WIDEST_TABULATED * x / (1 + 2 * h), h


def nodes(count: int) -> Floats:
    """The Chebyshev points of the first kind on [0, 1], in the order that `fitted` takes."""
    return (1 + np.cos(np.pi * (np.arange(count) + 0.5) / count)) / 2


def fitted(values: Floats, places: int, theta: sp.Symbol, h: sp.Symbol) -> sp.Expr:
    """The table through `values` at the `nodes` in x and y, with its coefficients rounded to that many decimals."""
    coefficients = dctn(values) / values.size * 10.0**places
    coefficients[0] /= 2
    coefficients[:, 0] /= 2
    rows = [row[: np.flatnonzero(abs(row) > _NEGLIGIBLE).max(initial=-1) + 1] for row in np.rint(coefficients)]
    while rows and not rows[-1].size:
        rows.pop()
    integers = [int(number) for row in rows for number in (row.size, *row)]
    return WallTable(theta, h, *integers) / sp.Integer(10) ** places if rows else sp.S.Zero
