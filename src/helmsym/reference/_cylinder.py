"""Bessel functions of all orders at one argument, and what the system needs from them."""

import math
from functools import cache, cached_property

import numpy as np

from helmsym.reference._ewald import Context, MpNumber


def bessel_j(ctx: Context, x: MpNumber, top: int) -> list[MpNumber]:
    """J_0(x), J_1(x), … to `top` at least, and on until they are negligible. The recurrence is stable downwards."""
    size = float(ctx.log(x / 2))
    top = max(top, int(x) + 2)
    while top * size - math.lgamma(top + 1) > -ctx.prec * math.log(2):
        top += 1
    values = [ctx.besselj(top + 1, x), ctx.besselj(top, x)]
    step = 2 / x
    for n in range(top, 0, -1):
        values.append(n * step * values[-1] - values[-2])
    return values[::-1]


def bessel_y(ctx: Context, x: MpNumber, j: list[MpNumber], top: int) -> list[MpNumber]:
    """Y_0(x) … Y_(top+1)(x), from Neumann's series for Y_0 in the `j` of `bessel_j`, and the Wronskian."""
    series = ctx.fsum(j[2 * n] / (-n if n % 2 else n) for n in range(1, len(j) // 2))
    first = 2 / ctx.pi * ((ctx.log(x / 2) + ctx.euler) * j[0] - 2 * series)
    values = [first, (j[1] * first - 2 / (ctx.pi * x)) / j[0]]
    step = 2 / x
    for n in range(1, top + 1):
        values.append(n * step * values[-1] - values[-2])
    return values


class Circle:
    """The Bessel functions of orders up to `top`, on the circle where k r = x."""

    def __init__(self, ctx: Context, x: MpNumber, top: int) -> None:
        self.ctx = ctx
        self.x = x
        self.top = top
        self.j = bessel_j(ctx, x, top)
        self.j_slopes = self._slopes(self.j)
        self.j_ratios = [value / slope for value, slope in zip(self.j, self.j_slopes, strict=False)]

    @cached_property
    def y(self) -> list[MpNumber]:
        return bessel_y(self.ctx, self.x, self.j, self.top)

    @cached_property
    def y_slopes(self) -> list[MpNumber]:
        return self._slopes(self.y)

    @cached_property
    def y_ratios(self) -> list[MpNumber]:
        return [value / slope for value, slope in zip(self.y, self.y_slopes, strict=False)]

    def _slopes(self, values: list[MpNumber]) -> list[MpNumber]:
        """x Z_n′(x), where `values` are the Z_n(x)."""
        return [n * values[n] - self.x * values[n + 1] for n in range(self.top + 1)]

    def slope_product(self, truncation: int) -> MpNumber:
        """The product of x J_n′(x) over |n| ≤ `truncation`."""
        return self.j_slopes[0] * self.ctx.fprod(self.j_slopes[1 : truncation + 1]) ** 2

    def disc_modes(self) -> int:
        """How many zeros of J_n′ lie below x, over all integers n, with that of J_0′ at 0.

        J_n has as many zeros below x as J_n(x), J_(n+1)(x), … has changes of sign, and those of J_n′ interlace them.
        """
        j = self.j
        zeros = 0
        total = 0
        for n in reversed(range(self.top + 1)):
            zeros += (j[n] < 0) != (j[n + 1] < 0)
            total += (2 if n else 1) * (zeros + ((j[n] < 0) != (self.j_slopes[n] < 0)))
        return total


def large_order_series(ctx: Context, x: MpNumber, powers: int) -> list[MpNumber]:
    """The coefficients of 1/n … 1/n^powers in J_n/(x J_n′)."""
    squares = [(x * x / 4) ** power for power in range(powers // 2 + 1)]
    return [ctx.fdot(large_order_term(j), squares) for j in range(1, powers + 1)]


@cache
def large_order_term(j: int) -> tuple[int, ...]:
    """The polynomial a_j in y = x²/4, lowest power first, in J_n/(x J_n′) ~ Σ_j a_j n^(−j).

    The ratio u obeys x u′ = 1 − (n² − x²) u². For Y_n/(x Y_n′), change the sign of n.
    """
    if j == 1:
        return (1,)
    twice = np.zeros(j // 2 + 2, dtype=object)
    for total, shift, weight, least in ((j - 1, 1, 4, 1), (j + 1, 0, -1, 2)):
        for i in range(least, total - least + 1):
            first, second = (np.array(large_order_term(index), dtype=object) for index in (i, total - i))
            product = np.convolve(first, second)
            twice[shift : shift + len(product)] += weight * product
    for power, coefficient in enumerate(large_order_term(j - 1)):
        twice[power] -= 2 * power * coefficient
    return tuple(coefficient // 2 for coefficient in twice[: (j + 1) // 2])
