"""Bessel functions scaled so that no order overflows, and so that each is an entire function of x².

With s_n = (x/2)ⁿ/n!, and Y_n stripped of its term (2/π)(log(x/2) + γ) J_n, which the lattice sum S₀ takes instead:

    J = J_n/s_n,    dJ = x J_n′/s_n,    Y = π s_n Y_n,    dY = π s_n x Y_n′,    J·dY − dJ·Y = 2.
"""

import math

import numpy as np

from helmsym._compiling.jit import entry, inlined, kernel
from helmsym._types import Floats, Numbers

J, DJ, Y, DY = range(4)


def scaled_bessel(squares: Numbers, order: int) -> Numbers:
    """J, dJ, Y and dY for n = 0 … order at each x² in `squares`, with shape (4, order + 1, len(squares))."""
    table = np.empty((4, order + 1, len(squares)), squares.dtype)
    _tabulate(squares, bessel_room(float(np.abs(squares).max()), order).astype(squares.dtype, copy=False), table)
    return table


def bessel_scales(x: Numbers, order: int) -> Numbers:
    """[n, x]: s_n for n = 0 … order."""
    factors = np.ones((order + 1, len(x)), x.dtype)
    factors[1:] = x / (2 * np.arange(1, order + 1)[:, None])
    return np.cumprod(factors, axis=0)


def signed_scales(scales: Numbers) -> Numbers:
    """From s_n along the first axis, the scales of the orders −L … L. J_−n is (−1)ⁿ J_n, and so is Y."""
    negative = scales.copy()
    negative[1::2] *= -1
    return np.concatenate([negative[:0:-1], scales])


def bessel_room(square: float, order: int) -> Floats:
    """Rows for the scaled J and Y up to order + 1, long enough for their series to converge at x² = square."""
    return np.empty((2, max(order, 24 + int(square / 2)) + 2))


@entry
def _tabulate(squares: Numbers, pair: Numbers, table: Numbers) -> None:
    first, second = pair[0], pair[1]
    for column in range(len(squares)):
        t = squares[column] / 4
        scaled_j(t, first)
        scaled_y(t, first, second)
        for n in range(table.shape[1]):
            table[J, n, column] = first[n]
            table[DJ, n, column] = n * first[n] - 2 * t * first[n + 1] / (n + 1)
            table[Y, n, column] = second[n]
            table[DY, n, column] = n * second[n] - 2 * (n + 1) * second[n + 1]


@inlined
def scaled_j(t: float, first: Floats) -> None:
    """Fill `first` with the scaled J at x² = 4t."""
    top = len(first) - 2
    first[top], first[top + 1] = _power_series(t, top), _power_series(t, top + 1)
    for n in range(top, 0, -1):
        first[n - 1] = first[n] - t / (n * (n + 1)) * first[n + 1]


@inlined
def scaled_y(t: float, first: Floats, second: Floats) -> None:
    """Fill `second` with the scaled Y, given the scaled J in `first`. Neumann's series start the upward recurrence."""
    second[0], second[1] = 0.0, -first[0] - 2 * t * first[1]
    term = 1.0
    m = 1
    while 2 * m + 1 < len(first) and abs(term) > 1e-20:
        term *= -t / (2 * m * (2 * m - 1))
        second[0] -= 4 * term * first[2 * m] / m
        second[1] -= 2 * t * term * first[2 * m + 1] / (m * (m + 1))
        m += 1
    for n in range(1, len(second) - 1):
        second[n + 1] = (n * n * second[n] - t * second[n - 1]) * (1 / (n * (n + 1)))


@kernel
def _power_series(t: float, n: int) -> float:
    total = 1.0
    for m in range(16, 0, -1):
        total = 1 - t / (m * (m + n)) * total
    return total


@kernel
def zeros_below(n: int, square: float, derivative: float) -> int:
    """How many zeros J_n′ has below x = √square, counting x = 0 for n = 0. `derivative` has the sign of J_n′(x).

    The WKB phase names the nearest zero, and the sign says on which side x lies. So the count changes exactly where
    the computed derivative does.
    """
    nearest = 0
    if square > n * n:
        rest = math.sqrt(square - n * n)
        nearest = int((rest - n * math.atan2(rest, n)) / math.pi + 0.25)
    return nearest + int((derivative < 0) == (nearest % 2 == 0))


def ratio_series(n: Floats) -> Floats:
    """The coefficients of x² and x⁴ in J_n/(x J_n′) − 1/n. At −n they are those of Y_n/(x Y_n′) + 1/n."""
    first = 0.5 / (n * n * (n + 1))
    return np.array([first, first * (3 * n + 4) / (4 * n * (n + 1) * (n + 2))])
