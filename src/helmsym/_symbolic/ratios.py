"""The ratios u_n = Jₙ(x)/(x Jₙ′(x)) and v_n = Yₙ(x)/(x Yₙ′(x)) at every order n, in double precision and for arrays.

Both solve the Riccati equation x u′ = 1 − (n² − x²) u². So they share one asymptotic series at high orders,

    u_n ~ Σ_s a_s(x) / nˢ,        v_n ~ Σ_s a_s(x) / (−n)ˢ,        a_1 = 1,

which turns a sum of them over all high n into a few sums of powers of n.
"""

from functools import cache, lru_cache
from typing import Any

import numpy as np
from flint import fmpq_poly

from helmsym._types import Numbers

POWERS = np.arange(2, 28)  # the s that double precision needs from `first_asymptotic` on
LARGEST_ARGUMENT = 1000


@cache
def asymptotic_coefficient(s: int) -> Any:
    """a_s as a polynomial in x², from the terms in n^(1 − s) of the Riccati equation:

    2 a_s = −x a_(s−1)′ + Σ_(i=1..s−2) (x² a_i a_(s−1−i) − a_(i+1) a_(s−i)).
    """
    if s <= 1:
        return fmpq_poly([s])
    square = fmpq_poly([0, 1])
    a = [asymptotic_coefficient(i) for i in range(s)]
    total = -2 * square * a[s - 1].derivative()
    for i in range(1, s - 1):
        total += square * a[i] * a[s - 1 - i] - a[i + 1] * a[s - i]
    return total / 2


@cache
def _coefficient_table() -> Numbers:
    table = np.zeros((len(POWERS), POWERS[-1] // 2 + 1))
    for row, s in zip(table, POWERS, strict=True):
        coefficients = asymptotic_coefficient(int(s)).coeffs()
        row[: len(coefficients)] = [int(c.p) / int(c.q) for c in coefficients]
    return table


def asymptotic_terms(singular: bool, x: Numbers) -> Numbers:
    """[s, point]: the coefficient of n⁻ˢ in u_n, or in v_n if `singular`, for s in `POWERS`."""
    table = _coefficient_table()
    terms: Numbers = table @ np.vander(x * x, table.shape[1], increasing=True).T
    return terms * (-1.0) ** POWERS[:, None] if singular else terms


def first_asymptotic(x: Numbers) -> int:
    """An order from which the series is good to rounding. It takes few values, so that sums beyond it can be kept."""
    return 16 * int(2 + np.abs(x).max(initial=0) // 4)


def ratio_remainders(singular: bool, x: Numbers, stop: int) -> Numbers:
    """[n, point]: u_n − 1/n, or v_n + 1/n if `singular`, for 1 ≤ n < stop. Row 0 is zero."""
    first = first_asymptotic(x)
    recurred = _recurred(singular, x.tobytes(), x.dtype)
    if stop <= first:
        return recurred[:stop].copy()
    return np.vstack(
        [recurred, np.arange(first, stop, dtype=float)[:, None] ** -POWERS @ asymptotic_terms(singular, x)]
    )


@lru_cache(maxsize=8)
def _recurred(singular: bool, points: bytes, number: Any) -> Numbers:
    """The `ratio_remainders` below `first_asymptotic`. They are cached, as many entries want them at the same x."""
    x = np.frombuffer(points, number)
    return (_by_upward_recurrence if singular else _by_downward_recurrence)(x, first_asymptotic(x))


def _by_downward_recurrence(x: Numbers, stop: int) -> Numbers:
    """u_n − 1/n = r_n/(n (n − r_n)), where r_n = x Jₙ₊₁/Jₙ."""
    from scipy.special import jv  # slow to import

    square = x * x
    n = np.arange(1, stop)[:, None]
    ratios = np.zeros((stop + 8, len(x)), square.dtype)
    for order in range(len(ratios) - 1, 0, -1):
        ratios[order - 1] = square / (2 * order - ratios[order])
    result = np.zeros_like(ratios[:stop])
    result[1:] = ratios[1:stop] / (n * (n - ratios[1:stop]))
    # A pole lies just where SciPy's Jₙ′ is zero, so that it cancels the same pole in another part of a matrix.
    for order in range(1, int(np.abs(x).max(initial=0)) + 1):
        past = np.abs(x) > order
        above = jv(order + 1, x[past])
        result[order, past] = 2 * above / (order * (jv(order - 1, x[past]) - above))
    return result


def _by_upward_recurrence(x: Numbers, stop: int) -> Numbers:
    """v_n + 1/n = r_n/(n (r_n − n)), where r_n = x Yₙ₋₁/Yₙ."""
    from scipy.special import yv

    square = x * x
    n = np.arange(1, stop)[:, None]
    ratios = np.zeros((stop, len(x)), square.dtype)
    ratios[1] = x * yv(0, x) / yv(1, x)
    for order in range(1, stop - 1):
        ratios[order + 1] = square / (2 * order - ratios[order])
    ratios[1:] /= n * (ratios[1:] - n)
    return ratios


def tail(singular: bool, last: int, x: Numbers, turn: int, period: int) -> Numbers:
    """The sum over n > last of cos(2π n turn/period) times the `ratio_remainders`."""
    stop = max(first_asymptotic(x), last + 1)
    cosines = np.cos(2 * np.pi * turn / period * np.arange(last + 1, stop))
    near = cosines @ ratio_remainders(singular, x, stop)[last + 1 :]
    return np.asarray(near + _cosine_sums(stop, turn, period) @ asymptotic_terms(singular, x))


@lru_cache(maxsize=256)
def _cosine_sums(first: int, turn: int, period: int) -> Numbers:
    """The sums over n ≥ first of cos(2π n turn/period)/nˢ, by Hurwitz's ζ function."""
    from scipy.special import zeta

    n = np.arange(first, first + period)
    sums = zeta(POWERS[:, None], n / period) @ np.cos(2 * np.pi * turn / period * n)
    return np.asarray(sums * float(period) ** -POWERS)
