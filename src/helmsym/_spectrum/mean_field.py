"""The self-energy of the mean field in an array, to second order in the Bloch vector p. The cell's area is 1.

Let each resonator be replaced by the point multipoles that radiate its field. The result is a sum of plane waves
exp(i(p + G)·x), and the one with G = 0 is the mean field. If it has amplitude 1, then with U its multipoles, t the
resonator's scattering matrix, and Λ the lattice's coupling through all the other waves,

    Σ(k, p) = 4i U† (1 − tΛ)⁻¹ t U,      and the bands are where k² − |p|² = Σ.

Multipoles are scaled as in a resonator's `Response`. A function of p is kept as its Taylor coefficients up to order 2
along each of three directions, on the first two axes of an array. Vectors in the plane are complex numbers.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from helmsym._geometry.points import lattice_points
from helmsym._types import Complexes, Floats, Integers

_DIRECTIONS = np.exp(1j * np.pi * np.arange(3) / 3)
_SPLIT = 1 / (4 * math.pi)  # Ewald's parameter η: both halves then fall as exp(−πr²)
_REACH = 3.7  # the r at which exp(−πr²) is 2e-19, well below rounding
_POWERS = 32  # of k² in the direct half
_ROUNDING = 1e-15  # relative, of an entry of Λ


class SelfEnergy(NamedTuple):
    """Σ = Σ₀ + p·Σ₂p + …, at each k."""

    constant: Floats  # Σ₀
    tensor: Floats  # Σ₂[k, 2, 2]
    detuning: Floats  # the size of the term in p² of log det(1 − tΛ). The series fails at p² near its inverse
    rounding: Floats  # an estimate of the rounding error in Σ₂


def self_energy(basis: Complexes, radius: float, k: Floats, scattering: Complexes) -> SelfEnergy:
    """For k below the length of the shortest reciprocal vector G.

    The outgoing multipoles x = (1 − tΛ)⁻¹ t U have the Taylor coefficients

        x_j = (1 − tΛ₀)⁻¹ t (U_j + Λ_j x₀ + … + Λ₁ x_(j−1)).

    As k nears |G|, Λ_j grows as (|G| − k)^(−j−1) while Σ stays finite. Those terms cancel, but their rounding does not.
    """
    order = scattering.shape[-1] // 2
    coupling = _coupling(basis, radius, k, order)
    wave = np.zeros((3, 3, 1, 2 * order + 1, 1), complex)
    for n in range(-2, 3):
        wave[abs(n), :, 0, order + n, 0] = (0.5j * radius) ** abs(n) * _DIRECTIONS**-n / math.factorial(abs(n))
    in_lattice = np.linalg.solve(np.eye(2 * order + 1) - scattering @ coupling[0, 0], scattering)
    outgoing: list[Complexes] = []
    for power in range(3):
        from_lattice = sum(coupling[power - lower] @ part for lower, part in enumerate(outgoing))
        outgoing.append(in_lattice @ (wave[power] + from_lattice))

    def coefficient(power: int) -> Floats:
        """[direction, k], of Σ."""
        return np.asarray(-4 * (wave[power::-1].conj() * outgoing[: power + 1]).sum(axis=(0, -2, -1)).imag)

    # A symmetric tensor is fixed by its quadratic form along three directions.
    units = np.column_stack([_DIRECTIONS.real, _DIRECTIONS.imag])
    dual_basis = (4 * units[:, :, None] * units[:, None] - np.eye(2)) / 3
    tensor = np.einsum("dk,dij->kij", coefficient(2), dual_basis)

    first = in_lattice @ coupling[1]
    detuning = np.einsum("kij,dkji->dk", in_lattice, coupling[2]) + np.einsum("dkij,dkji->dk", first, first) / 2
    cancelled = sum(abs(outgoing[i]).mT @ abs(coupling[2 - i - j]) @ abs(outgoing[j]) for i, j in np.ndindex(2, 2))
    rounding = 4 * _ROUNDING * np.max(cancelled, axis=(0, 2, 3))
    return SelfEnergy(coefficient(0)[0], tensor, abs(detuning).max(axis=0), rounding)


def _coupling(basis: Complexes, radius: float, k: Floats, order: int) -> Complexes:
    """Λ[power of p, direction, k, n, m] = 4i Σ over G ≠ 0 of U_n(p + G) U_m(p + G)*/(k² − |p + G|²)."""
    n, m = np.meshgrid(*[np.arange(-order, order + 1)] * 2, indexing="ij")
    step = abs(m - n)
    shared = (abs(n) + abs(m) - step) // 2
    sums = _sums(basis, radius, k, 2 * order)[..., m - n + 2 * order]
    matrix: Complexes = sums * (k[:, None, None] * radius / 2) ** (2 * shared)
    # Two multipoles of one sense share powers of |p + G|², which the sums take as k². For G = 0 that must be undone.
    for power in range(3):
        present = (step <= power) & ((power - step) % 2 == 0) & (shared > (power - step) // 2)
        rest = (k[:, None, None] * radius / 2) ** np.maximum(2 * shared - 2 - (power - step), 0)
        size = present * (radius / 2) ** (2 + power) * rest / special.factorial(step)
        matrix[power] += size * _DIRECTIONS[:, None, None, None] ** (m - n)
    factorials = special.gammaln(step + 1) - special.gammaln(abs(n) + 1) - special.gammaln(abs(m) + 1)
    return np.asarray(4j * 1j ** ((abs(n) - abs(m)) % 4) * np.exp(factorials) * matrix)


def _sums(basis: Complexes, radius: float, k: Floats, last: int) -> Complexes:
    """Σ over G ≠ 0 of (radius·w/2)^l / l! / (k² − |w|²), where w = p + G, less the resonator's own field.

    The axes are [power of p, direction, k, l], with l from −last to last; a negative l means the conjugate of w.

    Both halves of Ewald's split run over the same points R. Whatever its shape, a plane lattice of area 1 has the
    reciprocal vectors G = 2πi R: itself, turned by a right angle and scaled.
    """
    orders = np.arange(last + 1)
    # The factor rˡ moves the largest terms of a high order outwards. A cell's longer side is added as a margin.
    reach = _REACH + math.sqrt(last / math.pi) / 2
    points = lattice_points(basis, reach + max(abs(basis)), half=False)[1:]  # without the origin
    sums = _reciprocal_half(2j * math.pi * points, radius, k, orders)
    sums -= _direct_half(points, radius, k, orders)
    whole: Complexes = np.concatenate([sums[..., :0:-1].conj(), sums], axis=-1)
    # The smooth part of the resonator's own field is taken out. It is isotropic, and does not depend on p.
    whole[0, ..., last] += 0.25j - special.expi(_SPLIT * k**2) / (4 * math.pi)
    return whole


def _reciprocal_half(vectors: Complexes, radius: float, k: Floats, orders: Integers) -> Complexes:
    """Σ over G of W (radius·w/2)^l / l!, with the weight W = exp(ηe)/e and e = k² − |w|². Axes as in `_sums`, l ≥ 0.

    Along a direction d, w = G + pd. Each of the two factors is expanded in p, and the series are multiplied:

        W(p) = W − p s W′ + p² (s² W″/2 − W′),      where s = 2 G·d, and a prime is d/de;
        P_l(p) = P_l + p h P_(l−1) + p² h² P_(l−2)/2,      where P_l = (radius·G/2)^l / l!, and h = radius·d/2.
    """
    directions = _DIRECTIONS[:, None, None]
    excess = k[:, None] ** 2 - abs(vectors) ** 2  # e
    slope = 2 * (vectors * directions.conj()).real  # s
    weight = np.exp(_SPLIT * excess) / excess
    rate = _SPLIT - 1 / excess  # W′/W
    weight_series = [
        weight + 0 * slope,  # the same in each direction
        -weight * rate * slope,
        weight * ((rate**2 + excess**-2) * slope**2 / 2 - rate),
    ]
    powers = np.cumprod(np.c_[np.ones(vectors.size), radius * vectors[:, None] / (2 * orders[1:])], axis=1)  # P_l
    unshifted = np.array([part @ powers for part in weight_series])  # Σ W(p) P_l

    # The mean field G = 0 does not belong in the sum, so its weight is (exp(ηe) − 1)/e. Its only P_l is P₀ = 1.
    unshifted[0, ..., 0] += _SPLIT * special.exprel(_SPLIT * k**2)
    unshifted[2, ..., 0] -= _SPLIT**2 * special.hyp1f1(2, 3, _SPLIT * k**2) / 2

    shift = radius * directions / 2  # h
    sums = unshifted.copy()
    sums[1, ..., 1:] += shift * unshifted[0, ..., :-1]
    sums[2, ..., 1:] += shift * unshifted[1, ..., :-1]
    sums[2, ..., 2:] += shift**2 / 2 * unshifted[0, ..., :-2]
    return np.asarray(sums)


def _direct_half(points: Complexes, radius: float, k: Floats, orders: Integers) -> Complexes:
    """Σ over R of exp(ip·R) Σ_j (ηk²)ʲ/j! · `_screened`[R, l, j]. Axes as in `_sums`, l ≥ 0."""
    terms = np.arange(_POWERS)
    series = (_SPLIT * k[:, None] ** 2) ** terms / special.factorial(terms)
    projections = (points * _DIRECTIONS[:, None].conj()).real  # R·d
    phases = (1j * projections) ** np.arange(3)[:, None, None] / [[[1]], [[1]], [[2]]]  # the series of exp(ip·R)
    by_term = np.einsum("adr,rlj->adjl", phases, _screened(points, radius, orders, terms), optimize=True)
    return np.asarray(series @ by_term)


def _screened(points: Complexes, radius: float, orders: Integers, terms: Integers) -> Complexes:
    """(−iπ radius R)^l / l! · E_(j+1−l)(π|R|²) / 4π, by R, l and j. Logarithms keep high orders in range."""
    x = math.pi * abs(points[:, None]) ** 2
    index = np.arange(-orders[-1], terms[-1] + 1)
    growing = -index[index < 0]
    with np.errstate(divide="ignore"):
        early = np.log(special.gammaincc(growing, x)) + special.gammaln(growing) - growing * np.log(x)
        integrals = np.hstack([early, np.log(special.expn(terms + 1, x))])
    scales = orders * np.log(-1j * math.pi * radius * points[:, None]) - special.gammaln(orders + 1)
    return np.asarray(np.exp(scales[..., None] + integrals[:, orders[-1] + terms - orders[:, None]]) / (4 * math.pi))
