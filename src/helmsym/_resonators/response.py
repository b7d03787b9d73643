"""How one resonator scatters: the band matrix with outgoing waves in place of the lattice."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from helmsym._resonators.bessel import DJ, DY, J, Y
from helmsym._resonators.problem import Problem
from helmsym._resonators.sizes import MOST_MODES, convergence_rates, estimate_sizes
from helmsym._resonators.walls import ORDER, WEIGHT, WallTables, both_signs, coupling_rows
from helmsym._resonators.window import Window, lagrange_basis, resonant_order, window_nodes
from helmsym._types import Complexes, Floats

_LOWEST_TOP = 20.0
_DOUBTFUL_FINENESS = 3
_NEAR_ZERO = 1e-4


class _Tables(NamedTuple):
    nodes: Floats
    weights: Floats
    wall: WallTables
    coefficients: Floats  # V[p, n], with rows of zeros for the resonances
    tail: Floats  # [node, row, row], whole


def multipole_order(problem: Problem, k: float) -> int:
    """An estimate of the L that the solver's tolerance needs up to the wavenumber k, given the neighbours."""
    return _sizes(problem, _top(k * problem.unit))[0]


def scattering_matrices(problem: Problem, k: NDArray[Any], order: int) -> Complexes:
    """t[k, n, m] for |n|, |m| ≤ order, at wavenumbers on or near the real axis, in the user's units and frame.

    An incident field Σ a_n J_|n|(kr) e^(inθ) scatters Σ b_n H_|n|(kr) e^(inθ), with b_n = Σ s_n t_nm s_m a_m and
    s_n = (k·radius/2)^|n|/|n|!. The aperture has more modes at a higher order, so raising the order checks those too.
    For the printed system, `order` must be its truncation.
    """
    own, radius = np.asarray(k, complex) * problem.unit, problem.resonator.radius
    z, top, n = own * own, _top(float(np.abs(own).max(initial=0.0))), np.arange(-order, order + 1)
    nodes, weights, wall, coefficients, tail = _tables(problem, top, order)
    basis, size = lagrange_basis(nodes, weights, top, z), wall.bessel.shape[1]
    bessel = (wall.bessel @ basis.T).transpose(0, 2, 1)
    bessel[DJ, :, 0] *= z
    corner = -np.tensordot(basis, tail, 1)
    for disc, table in zip(wall.discs, wall.disc_tables, strict=True):
        if disc[WEIGHT]:
            value, derivative = table @ basis.T
            corner[:, 0, 0] -= disc[WEIGHT] * value / (derivative * z if disc[ORDER] == 0 else derivative)

    # An outgoing wave is the singular wave of the tables plus this much of the regular one, which acts like a lattice.
    halves = own[:, None] * (radius / 2)
    squares = np.cumprod(np.hstack([np.ones_like(halves), halves / np.arange(1, size)]), axis=1) ** 2
    outgoing = squares * (2 * (np.log(halves) + np.euler_gamma) - 1j * math.pi)
    exterior, slope = np.arange(size) < wall.exterior, bessel[DY] + bessel[DJ] * outgoing
    # With the multipoles eliminated, a flux V raises the pressure `pressure`·V, and sends out the wave V/slope.
    # That has a pole at a zero of J_n′ in a thin wall, where the cavity resonates. There, the multipole is kept.
    resonant = ~exterior & (np.abs(bessel[DJ]) < _NEAR_ZERO) & (np.abs(halves) > 0.5)
    pressure = np.where(exterior, bessel[J] * bessel[Y] / 4 - (bessel[Y] + bessel[J] * outgoing) / (2 * slope), 0.0)
    np.divide(1, slope * bessel[DJ], out=pressure, where=~exterior & ~resonant)
    signs, parities = both_signs(size - 1), np.arange(len(coefficients)) % 2
    corner -= (coefficients * (pressure * signs)[:, None]) @ coefficients.T * (parities[:, None] == parities)
    waves = coefficients.T[np.abs(n)] / slope[:, np.abs(n), None]
    for kept in np.flatnonzero(resonant.any(axis=0)):
        rows, here = len(coefficients), resonant[:, kept]
        corner, waves = np.pad(corner, ((0, 0), (0, 2), (0, 2))), np.pad(waves, ((0, 0), (0, 0), (0, 2)))
        corner[here, -2:, :rows] = coefficients[:, kept] * (parities == [[0], [1]])
        corner[:, :rows, -2:] = corner[:, -2:, :rows].mT
        corner[:, -1, -1] = corner[:, -2, -2] = np.where(here, (slope * bessel[DJ])[:, kept] / signs[kept], 1)
        corner[:, -1, -1] += kept == 0  # there is no sine of order 0

    phases = np.where(np.arange(corner.shape[1]) % 2, -1j * np.sign(n)[:, None], 1) * problem.turn ** n[:, None]
    matrices: Complexes = (waves * (1j * math.pi * phases)) @ np.linalg.solve(corner, (waves * phases.conj()).mT)
    matrices[:, n + order, n + order] += 1j * math.pi * (bessel[DJ] / slope)[:, np.abs(n)]
    return matrices


def _top(k: float) -> float:
    return _LOWEST_TOP * 2.0 ** math.ceil(math.log2(max(k * k / _LOWEST_TOP, 1)))


@lru_cache(maxsize=16)
def _sizes(problem: Problem, top: float) -> tuple[int, int]:
    rates = convergence_rates(np.array(problem.basis), problem.resonator)
    order = estimate_sizes(problem.resonator, *rates, top, problem.tolerance / 4)[0]
    return problem.truncation or order, estimate_sizes(problem.resonator, *rates, top, problem.tolerance / 1000)[1]


@lru_cache(maxsize=16)
def _tables(problem: Problem, top: float, order: int) -> _Tables:
    resonator, (usual, modes) = problem.resonator, _sizes(problem, top)
    if resonator.fixed_modes is None:
        modes = min(modes + max(order - usual, 0) // 3, MOST_MODES)
    if problem.truncation is None:
        order = max(order, resonant_order(resonator.radius, top))
    nodes, weights = window_nodes(resonator.radius, top, problem.tolerance / 1000)
    window = Window(top, nodes, weights, problem.tolerance / 20)
    window = window._replace(fineness=_DOUBTFUL_FINENESS * resonator.doubtful(window))
    wall = resonator.walls(window, order, modes)(order, modes)

    rows, unit = len(wall.tail), coupling_rows(np.ones((modes, order + 1)), order)
    signed = np.divide(wall.coupling, unit, out=np.zeros((2 * modes, 2 * order + 1)), where=unit != 0)
    coefficients = np.zeros((rows, order + 1))
    coefficients[:modes] = np.pad(signed, ((0, 0), (0, 1))).reshape(modes, 2, order + 1, 2).sum(axis=(1, 3))[:, ::-1]
    index = np.arange(rows)
    meet = ((index[:, None] - index) % 2 == 0) | (np.maximum.outer(index, index) >= modes)
    return _Tables(nodes, weights, wall, coefficients, wall.tail.transpose(2, 0, 1) * meet)
