"""The lattice sums of one row, by Ewald's split, for real or complex k. They have no pole at a Wood anomaly.

With b the radius, let D_l = (b/2)^|l|/|l|! (∂x ± i∂y)^|l|, with the sign of l. The outgoing multipole of order n is
(−1)ⁿ D_n of −iπ H₀(kr), and a regular field's multipole of order m is its D_(−m) at the centre. So all follows from
the D_l of the row's field

    G = −iπ Σ_j e^(iβ j pitch) H₀(k |r − j pitch ŷ|) = −(2π/pitch) Σ_p e^(i β_p y − γ_p |x|)/γ_p,    γ_p = −iκ_p.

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
    square: float  # E², for the splitting parameter E
    order: int  # L

    @property
    def spread(self) -> float:
        """The distance past which the direct terms are negligible."""
        return self.radius + math.sqrt(self.radius**2 + (_DIGITS + self.top**2 / (4 * self.square)) / self.square)


def splitting(radius: float, top: float) -> float:
    """E². Rounding grows as e^(k²/4E²) in the low orders, and at most as e^(4b²E²) in the high ones."""
    return max(2.0, top**2 / (4 * max(3.5, top * radius)))


def coupling(split: EwaldSplit, waves: IncidentWaves, x: float, y: float) -> Numbers:
    """[frequency, m, n]: the regular multipole m at (x, y) that comes from the row's outgoing multipoles n.

    At (0, 0) it leaves out the resonator's own field, and gives each open order as the standing wave
    −sinh(γ|x|)/γ in place of e^(−γ|x|)/γ. Elsewhere it leaves the open orders out altogether.
    """
    k_squared = waves.k_squared
    sums = _reciprocal_sums(split, waves, x, y) + _direct_sums(split, waves, x, y)
    if x == 0:
        sums[:, 2 * split.order] += 1j * math.pi - special.expi(k_squared / (4 * split.square))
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
    ratio = waves.k_squared[:, None] / (4 * split.square)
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
    places = places[(places != 0) | (x != 0)]
    w = (x + 1j * (y - places))[:, None, None]
    ratio = split.top**2 / (4 * split.square)
    j, l = np.arange(12 + int(7 * math.sqrt(ratio) + 2 * ratio))[:, None], np.arange(2 * split.order + 1)
    argument = abs(w) ** 2 * split.square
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

    Each order's profile F obeys F″ − γ²F = g, a Gaussian in x. With q = ±β_p b/2, its D_l = (q + (b/2) ∂x)ˡ F/l! obey

        D_(l+2) = 2q D_(l+1)/(l + 2) + (b/2)² (g_l − k² D_l)/((l + 1)(l + 2)),

    where the g_l are those derivatives of g, which follow from Hermite's recurrence.
    """
    reach = math.ceil(split.square * split.spread * split.pitch / math.pi)
    orders = diffraction_orders(waves, split.pitch, reach)
    half = split.radius / 2
    last = 2 * split.order
    value, slope = _profiles(orders, math.sqrt(split.square), x)
    q = np.stack([orders.along, -orders.along]) * half  # for l < 0, and for l > 0
    drift = q - 2 * x * split.square * half
    wave = waves.k_squared[:, None] * half**2
    gaussian = np.exp(orders.square / (4 * split.square) - x * x * split.square)
    source, earlier = gaussian * (-2 * math.sqrt(split.square / math.pi) * half**2), 0.0

    terms = np.empty((last + 1, *q.shape), np.result_type(value, q))
    terms[0], terms[1] = value, q * value + half * slope
    for l in range(last - 1):
        terms[l + 2] = q * terms[l + 1] * (2 / (l + 2)) + (source - wave * terms[l]) * (1 / ((l + 1) * (l + 2)))
        source, earlier = (drift * source - 2 * half**2 * split.square * earlier) * (1 / (l + 1)), source
    weighted = terms * np.exp(1j * orders.along * y) if y else terms
    sums = weighted @ np.full(2 * reach + 1, -2 * math.pi / split.pitch)
    return np.concatenate([sums[:0:-1, 0], sums[:, 1]]).T


def _profiles(orders: Orders, split: float, x: float) -> tuple[Numbers, Numbers]:
    """F and F′ at x: the smooth part of e^(−γ|x|)/γ, less what `coupling` leaves out of an open order."""
    a = orders.normal / (2j * split)
    distance = abs(x) * split
    sign = np.where(orders.open, -1.0, 1.0)
    first, second = special.erfcx(distance + a), sign * special.erfcx(sign * (a - distance))
    # As γ → 0 an open order's value is a divided difference: the mean of erfcx′ between the two arguments.
    small = orders.open & (abs(a) < 0.2)
    quotient = (first + second) / np.where(small, 1.0, a)
    points = distance + a[small][:, None] * _NODES
    quotient[small] = (2 * points * special.erfcx(points) - 2 / math.sqrt(math.pi)) @ _WEIGHTS
    gaussian = np.exp(-a * a - distance**2)
    value, slope = gaussian * quotient / (4 * split), gaussian * (first - second) * (np.sign(x) / 2)
    return (value, slope) if np.iscomplexobj(orders.square) else (value.real, slope.real)
