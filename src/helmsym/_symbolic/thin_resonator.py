"""The values of K⁰ for a slit in a thin wall. With u_n and v_n as in `ratios`, and p + q even,

    K⁰_pq = Σ_(n>L) J_p(nθ) J_q(nθ) (u_n − v_n).

The first terms are added as they are. In the rest, u_n − v_n ~ 2 Σ a_s/nˢ over odd s, which leaves the sums
Σ J_p(nθ) J_q(nθ)/nˢ. Those are power series in θ, with one logarithm.
"""

from functools import lru_cache
from itertools import count
from math import comb, factorial
from typing import Any

import numpy as np

from helmsym._symbolic.functions import J, JTail, YTail
from helmsym._symbolic.numerical import context
from helmsym._symbolic.ratios import (
    POWERS,
    asymptotic_coefficient,
    asymptotic_terms,
    first_asymptotic,
    ratio_remainders,
)
from helmsym._types import Numbers

WIDEST_ANGLE = 2.5  # the series in θ converge up to π
_LAST_CLOSED_FORM = 5  # past this s, double precision is reached by adding terms up to …
_TERMS_OVER_FIRST = 24  # … this multiple of the first n


def thin_values(p: int, q: int, last: int, x: Numbers, angle: float) -> Numbers:
    """K⁰_pq in double precision, at each b in `x`."""
    stop = max(first_asymptotic(x), last + 1)
    weights, beyond = _weights(p, q, angle, stop)
    n = np.arange(last + 1, stop)
    differences = 2 / n[:, None] + (ratio_remainders(False, x, stop) - ratio_remainders(True, x, stop))[n]
    near = weights[n] @ differences
    return np.asarray(near + 2 * beyond[0] + 2 * beyond[1:] @ asymptotic_terms(False, x)[POWERS % 2 == 1])


@lru_cache(maxsize=256)
def _weights(p: int, q: int, angle: float, stop: int) -> tuple[Numbers, Numbers]:
    """J_p(nθ) J_q(nθ) for n < stop; and the sums over n ≥ stop of that over nˢ, for s = 1, 3, …."""
    weights = _projections(p, angle, stop) * _projections(q, angle, stop)
    n = np.arange(len(weights), dtype=float)
    beyond = [
        float(_whole_sum(context(64), p, q, s, angle)) - weights[1:stop] @ n[1:stop] ** -s
        if s <= _LAST_CLOSED_FORM
        else weights[stop:] @ n[stop:] ** -s
        for s in range(1, POWERS[-1] + 1, 2)
    ]
    return weights[:stop], np.array(beyond)


@lru_cache(maxsize=32)
def _projections(p: int, angle: float, stop: int) -> Numbers:
    from scipy.special import jv  # slow to import

    return np.asarray(jv(p, angle * np.arange(_TERMS_OVER_FIRST * stop)))


def thin_value(mp: Any, p: int, q: int, last: int, x: Any, angle: Any) -> Any:
    """K⁰_pq at the precision of the context `mp`."""
    stop = max(mp.prec // 2 + 32 * (1 + int(abs(x)) // 4), last + 1)
    highest = mp.prec // 4 + 1
    wide = context(mp.prec + highest * stop.bit_length())  # a sum beyond `stop` is a difference, as small as stop⁻ˢ
    weights, beyond = _precise_weights(wide, p, q, wide.convert(angle), stop, highest)
    inside, outside = JTail.terms(mp, x, stop), YTail.terms(mp, x, stop)
    near = mp.fsum(weights[n] * (mp.mpf(2) / n + inside[n] - outside[n]) for n in range(last + 1, stop))
    return near + 2 * mp.fsum(total * mp.polyval(_coefficients(mp, s), x * x) for s, total in beyond.items())


@lru_cache(maxsize=1024)
def _coefficients(mp: Any, s: int) -> list[Any]:
    return [mp.mpf(int(c.p)) / int(c.q) for c in reversed(asymptotic_coefficient(s).coeffs())]


@lru_cache(maxsize=64)
def _precise_weights(mp: Any, p: int, q: int, angle: Any, stop: int, highest: int) -> tuple[list[Any], dict[int, Any]]:
    """As `_weights`, with s up to `highest`."""
    weights = [J._value(mp, p, n * angle) * J._value(mp, q, n * angle) for n in range(stop)]
    beyond = {
        s: _whole_sum(mp, p, q, s, angle) - mp.fsum(weights[n] / n**s for n in range(1, stop))
        for s in range(1, highest + 1, 2)
    }
    return weights, beyond


def _whole_sum(mp: Any, p: int, q: int, s: int, angle: Any) -> Any:
    """The sum over n ≥ 1 of J_p(nθ) J_q(nθ)/nˢ for odd s, from the residues of its Mellin transform (DLMF 10.22.57).

    Each term θᵐ of J_p J_q's Taylor series brings ζ(s − m), and the pole of ζ brings the term θ^(s − 1).
    """
    theta = mp.convert(angle)
    total = theta ** (s - 1) * _pole_term(mp, p, q, s - 1, theta)
    power = theta ** (p + q)
    for k in count():
        term = power * _taylor_term(mp, p, q, s, k)
        total += term
        if p + q + 2 * k > s and abs(term) < mp.eps:
            return total
        power *= theta * theta


def _taylor(mp: Any, p: int, q: int, k: int) -> Any:
    """The coefficient of x^(p + q + 2k) in J_p(x) J_q(x)."""
    m = p + q + 2 * k
    return mp.mpf((-1) ** k * comb(m, k)) / (2**m * factorial(p + k) * factorial(q + k))


@lru_cache(maxsize=1 << 14)
def _taylor_term(mp: Any, p: int, q: int, s: int, k: int) -> Any:
    argument = s - p - q - 2 * k
    return mp.zero if argument == 1 else _taylor(mp, p, q, k) * _zeta(mp, argument)


@lru_cache(maxsize=1 << 12)
def _zeta(mp: Any, argument: int) -> Any:
    return mp.zeta(argument)


def _pole_term(mp: Any, p: int, q: int, m: int, theta: Any) -> Any:
    """The coefficient of θᵐ. The pole is double, and gives a logarithm, where the Taylor series has that power too."""
    k = (m - p - q) // 2
    if k >= 0:
        digammas = mp.fsum(mp.harmonic(n) for n in (k, p + k, q + k, p + q + k)) / 2 - mp.harmonic(m)
        return _taylor(mp, p, q, k) * (mp.log(2 / theta) + digammas)
    if min(p, q) + k < 0:
        return mp.zero
    below = 2 ** (m + 1) * factorial(p + k) * factorial(q + k) * factorial(p + q + k)
    return mp.mpf(factorial(m) * factorial(-k - 1)) / below
