"""The modes R(r) cos nθ of rings of fluid between rigid circles, by Ritz's method, for the orders that may resonate.

With t = log r, a mode makes the ratio of these two integrals stationary, and the ratio is its k²:

    energy = ∫ (R_t² + n² R²)/ρ dt,        mass = ∫ r² R²/B dt.

R is a piecewise polynomial in t. A disc is taken as a ring round a rod that is too small to matter.
"""

import math
from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from helmsym._resonators.quadrature import gauss_rule
from helmsym._resonators.rings import Ring
from helmsym._types import Floats, Numbers

_SMALLEST_CIRCLE = 1e-8  # over a disc's radius; the error is its square
_FIRST_ELEMENT = 0.7  # its length in t. Those further from a ring's circles double in length


class Element(NamedTuple):
    """A stretch of t in one ring."""

    start: float
    stop: float
    degree: int
    ring: Ring


class RadialModes(NamedTuple):
    """Modes of unit energy, for an outer radius of 1. At order 0, a mode that is 0 stands in for the constant."""

    inverse_squares: Numbers  # [n, mode]: 1/k²
    rims: Numbers  # [circle, n, mode]: R on the outer and on the inner circle
    static: Numbers  # [circle, circle, n]: Σ R R′ over the modes
    elements: list[Element]
    shapes: Numbers  # [n, function of `_basis`, mode]

    def profiles(self, amplitudes: Numbers, radii: Floats) -> Numbers:
        """[…, n, radius]: for each order, the sum of its modes with the amplitudes[…, n, mode]."""
        t = np.log(np.maximum(radii, math.exp(self.elements[0].start)))
        mixtures = (self.shapes @ amplitudes[..., None])[..., 0]
        return np.asarray(mixtures @ _basis(self.elements, t).T)


def radial_modes(rings: Sequence[Ring], highest: int) -> RadialModes:
    """The modes of orders 0 … highest. They are accurate while k·r times the refractive index is below highest + 1."""
    unit = rings[0].outer
    scaled = tuple(ring._replace(outer=ring.outer / unit, inner=ring.inner / unit) for ring in rings)
    return _unit_modes(scaled, highest)


@lru_cache(maxsize=32)
def _unit_modes(rings: tuple[Ring, ...], highest: int) -> RadialModes:
    k = (highest + 1) / max(ring.outer * ring.refraction for ring in rings)
    elements = [element for ring in reversed(rings) for element in _elements(ring, k, highest)]
    slopes, values, mass = _integrals(elements)
    n = np.arange(highest + 1)
    energies = slopes + n[:, None, None] ** 2 * values
    masses = np.repeat(mass[None], highest + 1, axis=0)

    # At order 0 each function loses its mean, which leaves nothing of function 0, the constant.
    without_mean = np.eye(len(mass), dtype=mass.dtype)
    without_mean[0] -= mass[0] / mass[0, 0]
    masses[0] = without_mean.T @ mass @ without_mean
    energies[0, 0, 0] = 1.0  # any value that keeps the matrix regular

    ends = np.repeat(_basis(elements, np.array([elements[-1].stop, elements[0].start]))[None], highest + 1, axis=0)
    ends = np.concatenate([ends[:1] @ without_mean, ends[1:]])
    static = ends @ np.linalg.solve(energies, ends.mT)
    inverse_squares, shapes = _eigenmodes(energies, masses)
    rims = ends @ shapes
    shapes[0] = without_mean @ shapes[0]
    return RadialModes(inverse_squares, rims.transpose(1, 0, 2), static.transpose(1, 2, 0), elements, shapes)


def _elements(ring: Ring, k: float, highest: int) -> list[Element]:
    """From the inside out. They are shortest at the ring's circles, from which the static field dies away."""
    stop = math.log(ring.outer)
    start = math.log(ring.inner or _SMALLEST_CIRCLE * ring.outer)
    room = (stop - start) / 2 if ring.inner else stop - start
    depths = [depth for depth in _FIRST_ELEMENT * (2.0 ** np.arange(1, 6) - 1) if depth < room - 0.1]  # no slivers
    edges = sorted([start, stop, *(stop - depth for depth in depths), *(start + d for d in depths if ring.inner)])
    elements = []
    for low, high in pairwise(edges):
        depth = min(stop - high, low - start if ring.inner else math.inf)
        x = k * ring.refraction * math.exp(high)
        order = min(highest, x + 14 / depth) if depth else highest  # higher ones have fallen by e^(−14) at this depth
        phase = -x * math.expm1(low - high)
        # Enough for the oscillation, and for e^(±nt) times the mass's e^(2t), to about seven digits.
        degree = 6 + int(phase + 4 * math.sqrt((order + 2) * (high - low)))
        elements.append(Element(low, high, degree, ring))
    return elements


def _basis(elements: Sequence[Element], t: Floats) -> Floats:
    """[point, function]: the constant, and for each element the integrals from its start of Legendre's polynomials.

    So each function has a slope in one element only, and nothing cancels in the energy of a thin ring.
    """
    columns = [np.ones((len(t), 1))]
    for start, stop, degree, _ in elements:
        x = np.clip((2 * t - start - stop) / (stop - start), -1, 1)
        columns.append(legendre.legvander(x, degree) @ _antiderivatives(degree) * math.sqrt((stop - start) / 2))
    return np.hstack(columns)


@cache
def _antiderivatives(degree: int) -> Floats:
    """In Legendre's polynomials, the integrals from −1 of the orthonormal ones below this degree."""
    return np.asarray(legendre.legint(np.diag(np.sqrt(np.arange(degree) + 0.5)), lbnd=-1))


def _integrals(elements: Sequence[Element]) -> tuple[Numbers, Numbers, Numbers]:
    """∫ R_t R′_t/ρ dt, ∫ R R′/ρ dt and ∫ r² R R′/B dt, between the functions of `_basis`."""
    points = []
    by_density = []
    by_modulus = []
    slopes = [np.zeros(1)]
    for start, stop, degree, ring in elements:
        nodes, weights = gauss_rule(degree + 12)
        t = (start + stop + (stop - start) * nodes) / 2
        lengths = weights * (stop - start) / 2
        points.append(t)
        by_density.append(lengths / ring.density)
        by_modulus.append(lengths * np.exp(2 * t) / ring.modulus)
        slopes.append(np.full(degree, 1 / ring.density))
    basis = _basis(elements, np.concatenate(points))
    values = (basis.T * np.concatenate(by_density)) @ basis
    mass = (basis.T * np.concatenate(by_modulus)) @ basis
    return np.diag(np.concatenate(slopes)), values, mass


def _eigenmodes(energies: Numbers, masses: Numbers) -> tuple[Numbers, Numbers]:
    """For each order, the solutions of mass·v = μ·energy·v, with vᵀ energy v = 1. Losses make them complex."""
    if np.iscomplexobj(energies) or np.iscomplexobj(masses):
        inverse_squares, shapes = np.linalg.eig(np.linalg.solve(energies, masses))
        return inverse_squares, shapes / np.sqrt((shapes * (energies @ shapes)).sum(axis=1, keepdims=True))
    whiten = np.linalg.inv(np.linalg.cholesky(energies))
    inverse_squares, vectors = np.linalg.eigh(whiten @ masses @ whiten.mT)
    return inverse_squares, whiten.mT @ vectors
