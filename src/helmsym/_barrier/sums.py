"""The lattice sums of one row, by Ewald's split, for real or complex k. They have no pole at a Wood anomaly.

With b the radius, let D_l = (b/2)^|l|/|l|! (∂x ± i∂y)^|l|, with the sign of l. The outgoing multipole of order n is
(−1)ⁿ D_n of −iπ H₀(kr), and a regular field's multipole of order m is its D_(−m) at the centre. So all follows from
the D_l of the row's field

    G = −iπ Σ_j e^(iβ j pitch) H₀(k |r − j pitch ŷ|) = −(2π/pitch) Σ_p e^(i β_p y − γ_p |x|)/γ_p,    γ_p = −iκ_p.

The order p has the wavenumbers β_p = β + 2πp/pitch along the row, and κ_p = √(k² − β_p²) normal to it.
The open orders' terms 1/γ_p are taken out here, and `row` puts them back in a form that stays finite.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from helmsym._barrier.orders import IncidentWaves, Orders, diffraction_orders
from helmsym._types import Floats, Numbers

_DIGITS = 36.0  # terms below e^(−_DIGITS) are dropped
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)


class EwaldSplit(NamedTuple):
    """What the sums need for every k up to `top`."""

    pitch: float
    radius: float
    top: float
    e_squared: float  # E², for the splitting parameter E
    order: int  # L

    @property
    def spread(self) -> float:
        """The distance past which the direct terms are negligible."""
        return self.radius + math.sqrt(self.radius**2 + (_DIGITS + self.top**2 / (4 * self.e_squared)) / self.e_squared)


def splitting(radius: float, top: float) -> float:
    """E². Rounding grows as e^(k²/4E²) in the low orders, and at most as e^(4b²E²) in the high ones."""
    return max(2.0, top**2 / (4 * max(3.5, top * radius)))


def coupling(split: EwaldSplit, waves: IncidentWaves, x: float, y: float) -> Numbers:
    """[frequency, m, n]: the regular multipole m at (x, y) that comes from the row's outgoing multipoles n.

    (x, y) is either the centre (0, 0) of one of the row's resonators, or off the row, with x ≠ 0. No other point of the
    line x = 0 is allowed, so x alone tells the two cases apart, here and in the functions below.

    At the centre it leaves out the resonator's own field, and gives each open order as the standing wave
    −sinh(γ|x|)/γ in place of e^(−γ|x|)/γ. Off the row it leaves the open orders out altogether.
    """
    k_squared = waves.k_squared
    sums = _reciprocal_sums(split, waves, x, y) + _direct_sums(split, waves, x, y)  # [frequency, l + 2L]
    is_at_centre = x == 0
    if is_at_centre:
        # The reciprocal half still holds the smooth part of the resonator's own field. That is isotropic: only D₀.
        sums[:, 2 * split.order] += 1j * math.pi - special.expi(k_squared / (4 * split.e_squared))
    index, factor, power = _addition_theorem(split.order)
    powers = (k_squared[:, None] * (-(split.radius**2) / 4)) ** np.arange(split.order + 1)
    matrix: Numbers = sums[:, index] * (factor * powers[:, power])
    return matrix


@lru_cache(maxsize=16)
def _addition_theorem(order: int) -> tuple[Numbers, Floats, Numbers]:
    """(−1)ⁿ D_(−m) D_n = factor · (−k²b²/4)^power · D_(n−m), since (∂x + i∂y)(∂x − i∂y) = −k²."""
    m, n = np.meshgrid(*2 * [np.arange(-order, order + 1)], indexing="ij")
    log_factor = special.gammaln(abs(n - m) + 1) - special.gammaln(abs(m) + 1) - special.gammaln(abs(n) + 1)
    # Symmetric to the last bit, so that rounding cannot create or absorb power.
    factor = np.exp((log_factor + log_factor.T) / 2) * (-1.0) ** n
    return n - m + 2 * order, factor, (abs(m) + abs(n) - abs(n - m)) // 2


def _direct_sums(split: EwaldSplit, waves: IncidentWaves, x: float, y: float) -> Numbers:
    """The half that is over the row's points: Σ e^(iβ y_point) Σ_j (k²/4E²)ʲ table[point, j, l]."""
    places, table = _direct_table(split, x, y)
    ratio = waves.k_squared[:, None] / (4 * split.e_squared)
    terms = np.exp(1j * waves.along[:, None] * places)[:, :, None] * (ratio ** np.arange(table.shape[1]))[:, None]
    sums: Numbers = terms.reshape(len(terms), -1) @ table.reshape(-1, table.shape[2])
    return sums


@lru_cache(maxsize=16)
def _direct_table(split: EwaldSplit, x: float, y: float) -> tuple[Floats, Numbers]:
    """The points' y, and [point, j, l]: what multiplies (k²/4E²)ʲ in D_l of each point's screened field.

    That is −(−b w E²)ˡ E_(j+1−l)(|w|²E²)/(l! j!) for l ≥ 0, where w leads from the point to (x, y).
    """
    reach = math.ceil(split.spread / split.pitch)
    places = split.pitch * np.arange(-reach, reach + 1.0)
    if x == 0:  # at the centre, the resonator's own field is left out
        places = places[places != 0]
    w = (x + 1j * (y - places))[:, None, None]
    ratio = split.top**2 / (4 * split.e_squared)
    j, l = np.arange(12 + int(7 * math.sqrt(ratio) + 2 * ratio))[:, None], np.arange(2 * split.order + 1)
    argument = abs(w) ** 2 * split.e_squared
    rest = np.maximum(l - j, 1)
    scale = l * np.log(split.radius / abs(w)) - special.gammaln(l + 1) - special.gammaln(j + 1)
    size = np.where(
        j < l,
        np.exp(scale + j * np.log(argument) + special.gammaln(rest)) * special.gammaincc(rest, argument),
        np.exp(scale + np.minimum(l, j) * np.log(argument)) * special.expn(np.maximum(j + 1 - l, 1), argument),
    )
    upper = -size * np.cumprod(np.where(l > 0, -w / abs(w), 1.0), axis=2)
    return places, np.concatenate([upper[:, :, :0:-1].conj(), upper], axis=2)


def _reciprocal_sums(split: EwaldSplit, waves: IncidentWaves, x: float, y: float) -> Numbers:
    """The half of the sums that is over the diffraction orders.

    An order's whole profile e^(−γ|x|)/γ has the source −2δ(x). Its smooth part F has that source spread to a Gaussian:

        F″ − γ²F = g,      g(x) = −(2E/√π) exp(κ²/4E² − E²x²).

    On this order, D_l acts as (q + (b/2) ∂x)ˡ/l!, with q = ∓β_p b/2 for the upper and the lower sign in ∂x ± i∂y.
    Let F_l and g_l be what it makes of F and g. The equation for F, and Hermite's recurrence for g, give

        F_(l+2) = 2q F_(l+1)/(l + 2) + (b/2)² (g_l − k² F_l)/((l + 1)(l + 2)),
        g_(l+1) = ((q − E²bx) g_l − 2 (b/2)² E² g_(l−1))/(l + 1).
    """
    e_squared = split.e_squared
    reach = math.ceil(e_squared * split.spread * split.pitch / math.pi)
    orders = diffraction_orders(waves, split.pitch, reach)
    kappa_squared = orders.kappa_squared
    half_b = split.radius / 2
    last = 2 * split.order
    value, slope = _profiles(orders, math.sqrt(e_squared), x)
    q = np.stack([orders.along, -orders.along]) * half_b  # for l < 0, and for l > 0
    drift = q - 2 * x * e_squared * half_b
    half_kb_squared = waves.k_squared[:, None] * half_b**2
    gaussian = np.exp(kappa_squared / (4 * e_squared) - x * x * e_squared)
    source = gaussian * (-2 * math.sqrt(e_squared / math.pi) * half_b**2)  # (b/2)² g_l, from l = 0
    previous_source: Numbers | float = 0.0

    terms = np.empty((last + 1, *q.shape), np.result_type(value, q))  # F_l[l, sign, frequency, order]
    terms[0] = value
    terms[1] = q * value + half_b * slope
    for l in range(last - 1):
        forcing = source - half_kb_squared * terms[l]
        terms[l + 2] = q * terms[l + 1] * (2 / (l + 2)) + forcing * (1 / ((l + 1) * (l + 2)))
        next_source = (drift * source - 2 * half_b**2 * e_squared * previous_source) * (1 / (l + 1))
        previous_source, source = source, next_source
    weighted = terms * np.exp(1j * orders.along * y) if y else terms
    sums = weighted @ np.full(2 * reach + 1, -2 * math.pi / split.pitch)
    return np.concatenate([sums[:0:-1, 0], sums[:, 1]]).T


def _profiles(orders: Orders, e: float, x: float) -> tuple[Numbers, Numbers]:
    """F and F′ at x: the smooth part of e^(−γ|x|)/γ, less what `coupling` leaves out of an open order.

    With the splitting parameter E = `e`, a = γ/2E and d = E|x|, a closed order has

        F = exp(−a² − d²) (erfcx(a + d) + erfcx(a − d))/(4Ea).

    Taking e^(−γ|x|)/γ from an open order turns the second term into −erfcx(d − a). At x = 0, F′ is the mean of the two
    sides, which is 0. So what is taken there is cosh(γx)/γ.
    """
    a = orders.normal / (2j * e)
    distance = abs(x) * e
    sign = np.where(orders.open, -1.0, 1.0)
    first = special.erfcx(distance + a)
    second = sign * special.erfcx(sign * (a - distance))
    # As γ → 0 an open order's value is a divided difference: the mean of erfcx′ between the two arguments.
    small = orders.open & (abs(a) < 0.2)
    quotient = (first + second) / np.where(small, 1.0, a)
    points = distance + a[small][:, None] * _NODES
    quotient[small] = (2 * points * special.erfcx(points) - 2 / math.sqrt(math.pi)) @ _WEIGHTS
    gaussian = np.exp(-a * a - distance**2)
    value = gaussian * quotient / (4 * e)
    slope = gaussian * (first - second) * (np.sign(x) / 2)
    # If κ² is real, so is F, but for rounding.
    return (value, slope) if np.iscomplexobj(orders.kappa_squared) else (value.real, slope.real)
