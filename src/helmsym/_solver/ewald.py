"""Ewald's split of the lattice sums, and the tables from which the band solver forms them.

Write Q for a reciprocal vector plus the Bloch vector, R for a lattice vector, both as complex numbers, ρ for the
radius and η for the splitting parameter. The solver works with σ_l = π (−iρk/2)^l S_l / l!, which is

    σ_l = −4π Σ_Q (ρQ/2)^l/l! · e^((z − Q²)/4η²)/(Q² − z)  −  Σ_(R≠0) e^(i bloch·R) (−iR/|R|)^l F_l(|R|),

with F_l as in `screened_terms`, less Ei(z/4η²) for l = 0. Its only singularities in z are the light lines z = Q².
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from helmsym._compiling.jit import entry, kernel
from helmsym._geometry.points import lattice_points
from helmsym._resonators.window import NEAR, window_nodes
from helmsym._types import Complexes, Floats, Integers

_SERIES_TERMS = 40  # enough for the exponential series in z/4η², as `splitting` chooses η
EULER = float(np.euler_gamma)


class Ewald(NamedTuple):
    """What the sums need for 0 ≤ z ≤ top, but for the Bloch vector. Functions of z are held as values at the nodes."""

    radius: float
    top: float
    split: float  # η²
    nodes: Floats
    node_weights: Floats  # Lagrange's, for nodes in units of top
    reciprocal: Complexes
    reciprocal_reach: float  # Q² past which terms are dropped
    reciprocal_order: int  # past this order, only the near light lines add to the reciprocal sum
    direct: Complexes  # one of each pair ±R, nearest first
    direct_terms: Floats  # [l, R, node]
    direct_phases: Complexes  # [l, R]
    direct_reach: Integers  # how many of the pairs matter, at each order
    origin: Floats  # the term R = 0 of σ₀, with the logarithm taken from Y_n


def ewald_tables(basis: Complexes, radius: float, top: float, order: int, error: float) -> Ewald:
    """Tables for σ₀ … σ_order, each good to about `error` in its effect on the band matrix."""
    digits = -math.log(error)
    split = splitting(top)
    nodes, node_weights = window_nodes(radius, top, error)
    far_reciprocal, far_direct = reaches(radius, top, split, digits)
    dual = reciprocal_basis(basis)
    far_reciprocal = max(far_reciprocal, math.sqrt(NEAR * top))
    reciprocal = lattice_points(dual, far_reciprocal + abs(zone_corner(*dual.tolist())), False)
    direct = lattice_points(basis, far_direct, True)
    tables = _direct_tables(direct, radius, split, nodes, order, error)
    size = 4 * math.pi * math.exp(top / (4 * split))
    reciprocal_order = 0
    while size > error and reciprocal_order < order:  # the far terms fall as (ρη)^l / (l/2)!
        reciprocal_order += 2
        size *= 2 * radius**2 * split / reciprocal_order
    return Ewald(
        radius, top, split, nodes, node_weights, reciprocal, far_reciprocal**2, reciprocal_order, direct, *tables
    )


def is_near_line(ewald: Ewald, waves: Complexes) -> NDArray[np.bool_]:
    """Which of these Q have a row in M. The arithmetic is that of `prepare`, to the last bit."""
    return waves.real * waves.real + waves.imag * waves.imag < NEAR * ewald.top


def splitting(z: float) -> float:
    """η², large enough that e^(z/4η²) costs under two digits."""
    return max(2.0, z / 14)


def reaches(radius: float, z: float, split: float, digits: float) -> tuple[float, float]:
    """The |Q| and |R| past which terms are below e^(−digits)."""
    spread = math.sqrt(radius**2 + (digits + z / (4 * split)) / split)
    return 2 * split * (radius + spread), radius + spread


def reciprocal_basis(basis: Complexes) -> Complexes:
    return np.array([-2j * math.pi * basis[1], 2j * math.pi * basis[0]])


def zone_corner(first: complex, second: complex) -> complex:
    """A corner of the zone, from a reduced reciprocal basis: the centre of the circle through three lattice points."""
    overlap = first.conjugate() * second
    second, area = (second, overlap.imag) if overlap.real >= 0 else (-second, -overlap.imag)
    return (abs(first) ** 2 * second - abs(second) ** 2 * first) / (2j * area)


def _direct_tables(
    direct: Complexes, radius: float, split: float, nodes: Floats, order: int, error: float
) -> tuple[Floats, Complexes, Integers, Floats]:
    """The last four fields of `Ewald`."""
    lengths = np.abs(direct)
    orders = np.arange(order + 1)
    terms = np.empty((len(direct), len(nodes), order + 1))
    origin = np.empty(len(nodes))
    _tabulate(lengths, radius, split, nodes, np.empty(_SERIES_TERMS), terms, origin)
    # Each pair ±R gives e^(i bloch·R) + (−1)^l e^(−i bloch·R), which is 2 cos or 2i sin.
    phases = np.where(orders & 2, 2, -2)[:, None] * (direct / lengths) ** orders[:, None]
    # The matrix holds σ_l times binomial coefficients, whose sum is 2^l.
    reach = np.count_nonzero(terms[:, -1] > error * 0.5 ** (orders + 2), axis=0)
    return np.ascontiguousarray(terms.transpose(2, 0, 1)), phases, reach, origin


@entry
def _tabulate(
    lengths: Floats, radius: float, split: float, nodes: Floats, integrals: Floats, terms: Floats, origin: Floats
) -> None:
    for pair in range(len(lengths)):
        exponential_integrals(split * lengths[pair] ** 2, integrals)
        for node in range(len(nodes)):
            screened_terms(lengths[pair], radius, split, nodes[node], integrals, terms[pair, node])
    for node in range(len(nodes)):
        origin[node] = EULER + math.log(split) + 2 * math.log(radius) - entire_ei(nodes[node] / (4 * split))


@kernel
def screened_terms(length: float, radius: float, split: float, z: float, integrals: Floats, out: Floats) -> None:
    """F_l = (ρη²R)^l/l! ∫₁^∞ u^(l−1) exp(−η²R²u + z/(4η²u)) du, for every l that `out` holds (two at least)."""
    x = split * length**2
    c = z / (4 * split)
    g = radius * split * length
    term = 1.0
    zeroth = 0.0
    first = 0.0
    for j in range(len(integrals) - 1):
        zeroth += term * integrals[j + 1]
        first += term * integrals[j]
        term *= c / (j + 1)
        if term < 1e-18:
            break
    out[0], out[1] = zeroth, g * first
    edge = math.exp(c - x)
    for l in range(1, len(out) - 1):  # by parts
        edge *= g / l
        out[l + 1] = g / (x * (l + 1)) * (l * out[l] - c * g / l * out[l - 1] + edge)


@kernel
def exponential_integrals(x: float, values: Floats) -> None:
    """E₀(x), E₁(x), …, by n E_(n+1) = e^(−x) − x E_n.

    That is stable going away from n = x, so it starts there, from a series or a continued fraction.
    """
    decay = math.exp(-x)
    start = max(1, min(int(x), len(values) - 1))
    if x < 2:
        values[1] = -EULER - math.log(x) - entire_ei(-x)
    else:
        fraction = 0.0
        for m in range(12 + int(100 / x), 0, -1):
            fraction = m * (m + start - 1) / (x + start + 2 * m - fraction)
        values[start] = decay / (x + start - fraction)
    for n in range(start - 1, -1, -1):
        values[n] = (decay - n * values[n + 1]) / x
    for n in range(start, len(values) - 1):
        values[n + 1] = (decay - x * values[n]) / n


@kernel
def entire_ei(x: float) -> float:
    """Ei(x) − γ − log|x| = Σ_(n≥1) xⁿ/(n·n!)."""
    term = x
    total = x
    n = 1
    while abs(term) > 1e-18:
        n += 1
        term *= x / n
        total += term / n
    return total
