"""Bessel functions of all orders at one argument, and what the system needs from them."""

import math
from functools import cache

import numpy as np

from helmsym.reference._ewald import Context, Number


def bessel_j(ctx: Context, x: Number, top: int) -> list[Number]:
    """J_0(x), J_1(x), … to `top` at least, and on until they are negligible. The recurrence is stable downwards."""
    size = float(ctx.log(x / 2))
    top = max(top, int(x) + 2)
    while top * size - math.lgamma(top + 1) > -ctx.prec * math.log(2):
        top += 1
    values, step = [ctx.besselj(top + 1, x), ctx.besselj(top, x)], 2 / x
    for n in range(top, 0, -1):
        values.append(n * step * values[-1] - values[-2])
    return values[::-1]


def bessel_y(ctx: Context, x: Number, j: list[Number], top: int) -> list[Number]:
    """Y_0(x) … Y_(top+1)(x), from Neumann's series for Y_0 in the `j` of `bessel_j`, and the Wronskian."""
    series = ctx.fsum(j[2 * n] / (-n if n % 2 else n) for n in range(1, len(j) // 2))
    first = 2 / ctx.pi * ((ctx.log(x / 2) + ctx.euler) * j[0] - 2 * series)
    values, step = [first, (j[1] * first - 2 / (ctx.pi * x)) / j[0]], 2 / x
    for n in range(1, top + 1):
        values.append(n * step * values[-1] - values[-2])
    return values


def slopes(x: Number, values: list[Number], top: int) -> list[Number]:
    """x Z_n′(x) for n up to `top`, where `values` are the Z_n(x)."""
    return [n * values[n] - x * values[n + 1] for n in range(top + 1)]


def disc_modes(j: list[Number], slope: list[Number]) -> int:
    """How many zeros of J_n′ lie below x, over all integers n, with that of J_0′ at 0.

    J_n has as many zeros below x as J_n(x), J_(n+1)(x), … has changes of sign, and those of J_n′ interlace them.
    """
    zeros = total = 0
    for n in reversed(range(len(slope))):
        zeros += (j[n] < 0) != (j[n + 1] < 0)
        total += (2 if n else 1) * (zeros + ((j[n] < 0) != (slope[n] < 0)))
    return total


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
