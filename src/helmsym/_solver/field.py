"""A mode's field, from the null vector of the band matrix.

Outside the resonators it is the lattice of multipoles up to L, summed by Ewald's split, plus the orders past L that
the flux through the nearest apertures drives. Inside, the resonator gives it.
"""

import cmath
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from helmsym._compiling.jit import entry
from helmsym._geometry.points import lattice_points
from helmsym._resonators.batches import batches
from helmsym._resonators.bessel import DJ, DY, J, scaled_bessel
from helmsym._resonators.fourier import FLUX_ORDER, smooth_cut
from helmsym._resonators.fourier_bessel import angular_sum, fourier_bessel
from helmsym._resonators.resonator import Countable
from helmsym._resonators.window import resonant_order
from helmsym._solver.ewald import (
    exponential_integrals,
    is_near_line,
    reaches,
    reciprocal_basis,
    screened_terms,
    splitting,
)
from helmsym._solver.modes import POLISH, LabelledBands, complete_roots, null_vectors
from helmsym._solver.plans import Plan
from helmsym._solver.slopes import hermitian_matrices
from helmsym._solver.solve import Solver, own_blochs, unit_blochs
from helmsym._types import Complexes, Floats

_DIGITS = 24.0  # terms below e^(−_DIGITS) are dropped
_LEAST_SPLIT = 20.0  # η². It is larger than the bands have, because plane waves are the cheap half of a field
_CHUNK = 4096


class Mode(NamedTuple):
    """The amplitudes of one mode outside the resonators. Each series is [cosine or sine, order n]."""

    z: float
    bloch: complex
    split: float
    waves: Complexes  # [m, n], of the plane waves whose G has these coordinates, with G = 0 in the middle
    multipoles: Complexes  # of the screened terms F_n, up to L
    outside: Complexes  # of (b/r)ⁿ times the scaled Y_n(kr), past L


def mode_values(solver: Solver, vector: Floats, band: int, points: Complexes) -> Complexes:
    """The field of one band at `points`, x + iy in the user's units, with ∫|u|²/B over a cell equal to its area."""
    resonator = solver.problem.countable
    basis = np.array(solver.problem.basis)
    values = np.full(len(points), complex(math.nan, math.nan))
    blochs = own_blochs(solver, vector[None])[0]
    if (roots := _roots(solver, blochs, band)) is None:
        return values

    places = points * (solver.problem.turn / solver.problem.unit)
    centres = _nearest_centres(basis, places)
    offsets = places - centres
    outside = np.abs(offsets) >= resonator.radius
    inside = resonator.holds_fluid(offsets) & ~outside
    z = float(roots.squares[0, band - 1])
    top = roots.plan.ewald.top
    uncoupled = resonator.is_uncoupled(roots.squares[0], top, POLISH)
    if z == 0:
        values[inside | outside] = (1 - math.pi * resonator.radius**2 + resonator.contents.compliance) ** -0.5
    elif uncoupled[band - 1]:
        values[inside] = resonator.uncoupled_pressure(z, top, POLISH, offsets[inside])
        values[outside] = 0.0
    else:
        degenerate = (roots.labels[0] == roots.labels[0, band - 1]) & ~uncoupled
        z = float(roots.squares[0, degenerate][0])
        null = _null_vector(roots.plan, complex(blochs[0]), z, degenerate.sum(), degenerate[: band - 1].sum())
        mode, pressure_inside = _mode(roots.plan, resonator, basis, complex(blochs[0]), z, null)
        values[inside] = pressure_inside(offsets[inside])
        values[outside] = _lattice_field(resonator.radius, basis, mode, offsets[outside])
    bloch = unit_blochs(vector[None], solver.lattice, solver.period)[0] * solver.problem.turn
    values *= np.exp(1j * (bloch.conjugate() * centres).real)
    return values


def _roots(solver: Solver, blochs: Complexes, band: int) -> LabelledBands | None:
    """All bands of a degenerate set are found by the same computation, so that they divide its modes alike."""
    roots = next((found for found in complete_roots(solver, blochs, band) if len(found.rows)), None)
    if roots is not None and roots.labels[0, band] == roots.labels[0, band - 1]:
        return _roots(solver, blochs, int(np.count_nonzero(roots.labels[0] <= roots.labels[0, band])))
    return roots


def _nearest_centres(basis: Complexes, places: Complexes) -> Complexes:
    """The lattice point that is nearest to each place. It is within a step of that with the rounded coordinates."""
    first, second = basis
    start = np.rint((places.conj() * second).imag) * first + np.rint((first.conj() * places).imag) * second
    best: Complexes = start
    for step in (first, second, first + second, first - second):
        for other in (start + step, start - step):
            best = np.where(np.abs(places - other) < np.abs(places - best), other, best)
    return best


def _null_vector(plan: Plan, bloch: complex, z: float, size: int, index: int) -> Complexes:
    """That of mode `index` of the `size` that share this z."""
    squares = np.array([z])
    vector: Complexes = null_vectors(hermitian_matrices(plan, np.array([bloch]), squares), squares, size)[0, :, index]
    largest = vector[np.abs(vector).argmax()]
    vector *= abs(largest) / (largest * math.sqrt(4 * math.pi))
    return vector


def _mode(
    plan: Plan, resonator: Countable, basis: Complexes, bloch: complex, z: float, vector: Complexes
) -> tuple[Mode, Callable[[Complexes], Complexes]]:
    """The mode with this null vector, and its pressure at points inside the resonator."""
    wall = plan.wall
    order = plan.used.order
    radius = resonator.radius
    # As a series, [cosine or sine, n]. The matrix lists the orders downwards, and has no sine of order 0.
    unknowns = np.append(vector[: 2 * order + 1], 0).reshape(-1, 2)[::-1].T * math.sqrt(2)
    unknowns[:, 0] /= math.sqrt(2)
    rows = -2 * math.pi * vector[len(vector) - len(wall.tail) :]
    flux, pressure_inside = resonator.mode_inside(plan.window, plan.most, plan.used, z, rows)

    # The strengths of the multipoles iⁿ (cos nθ, sin nθ) outside.
    bessel = scaled_bessel(np.array([z * radius**2]), FLUX_ORDER)[..., 0]
    turns = 1j ** np.arange(order + 1)
    sheet = flux[:, : order + 1] / turns * bessel[J, : order + 1] / 2  # the sources of `matrix._wall_terms`
    strengths = np.where(np.arange(order + 1) < wall.exterior, unknowns + sheet, unknowns * bessel[DJ, : order + 1])
    split = max(_LEAST_SPLIT, splitting(z))
    waves = _plane_waves(plan, basis, bloch, z, split, strengths, vector[2 * order + 1 :])
    outside = flux * smooth_cut() / bessel[DY]
    outside[:, : order + 1] = 0
    mode = Mode(z, bloch, split, waves, np.ascontiguousarray(-strengths / turns), outside)

    # Where the unknowns are jumps, the pressure just inside the outer circle follows from that outside.
    rim = np.empty((2, 0), complex)
    if not wall.exterior:
        low = resonant_order(radius, plan.window.top) + 1
        rim = _series_on_circle(radius, basis, mode, low, 4 * order + 16) + 2 * turns[:low] * unknowns[:, :low]
    return mode, lambda offsets: pressure_inside(offsets, rim)


def _series_on_circle(radius: float, basis: Complexes, mode: Mode, orders: int, points: int) -> Complexes:
    """The first orders of the pressure just outside the resonator, by the trapezoidal rule."""
    angles = np.arange(points) * (2 * math.pi / points)
    circle: Complexes = np.exp(1j * angles)
    values = _lattice_field(radius, basis, mode, circle * radius, own_aperture=False)
    phases = np.outer(angles, np.arange(orders))
    series = np.array([values @ np.cos(phases), values @ np.sin(phases)]) * (2 / points)
    series[:, 0] /= 2
    return series


def _plane_waves(
    plan: Plan, basis: Complexes, bloch: complex, z: float, split: float, strengths: Complexes, lines: Complexes
) -> Complexes:
    """`Mode.waves`, which are −4π e^((z − Q²)/4η²)/(Q² − z) Σ_n (c_n Re + s_n Im) (ρQ/2)ⁿ/n! for the strengths c, s.

    The poles of the near light lines have their own unknowns, which stay finite on the line.
    """
    ewald = plan.ewald
    first, second = reciprocal_basis(basis)
    rate = 1 / (4 * split)
    reach = max(reaches(ewald.radius, z, split, _DIGITS)[0], math.sqrt(ewald.reciprocal_reach))
    rows, columns = (int(reach * abs(side) / (2 * math.pi)) + 2 for side in basis)
    waves = bloch + np.arange(-rows, rows + 1)[:, None] * first + np.arange(-columns, columns + 1) * second
    factors = waves[..., None] * (ewald.radius / 2 / np.arange(1, strengths.shape[1]))
    powers = np.cumprod(np.dstack([np.ones(waves.shape), factors]), axis=-1)
    # Each near G·(basis vector) is 2π times one of its coordinates.
    products = ewald.reciprocal[is_near_line(ewald, bloch + ewald.reciprocal), None].conj() * basis
    near = tuple((np.rint(products.real / (2 * math.pi)).astype(int) + np.array([rows, columns])).T)
    gap = np.abs(waves) ** 2 - z
    decay = np.exp(-rate * gap)
    decay[near] = np.expm1(-rate * gap[near])
    weights = np.divide(decay, gap, out=np.full(gap.shape, -rate), where=gap != 0)
    amplitudes: Complexes = -4 * math.pi * weights * (powers.real @ strengths[0] + powers.imag @ strengths[1])
    amplitudes[near] += math.sqrt(4 * math.pi) * lines[: len(products)]
    return amplitudes


def _lattice_field(
    radius: float, basis: Complexes, mode: Mode, offsets: Complexes, own_aperture: bool = True
) -> Complexes:
    """The field outside the resonators, at points no nearer to another centre than to the origin."""
    farthest = float(np.abs(offsets).max(initial=0.0))
    values: Complexes = np.exp(1j * (mode.bloch.conjugate() * offsets).real)
    for part in batches(len(offsets), _CHUNK):
        first, second = (
            _harmonics((step.conjugate() * offsets[part]).real, size)
            for step, size in zip(reciprocal_basis(basis), mode.waves.shape, strict=True)
        )
        values[part] *= np.einsum("np,np->p", mode.waves.T @ first, second)

    reach = reaches(radius, mode.z, mode.split, _DIGITS)[1]
    growth = mode.z / (4 * mode.split)
    centres = lattice_points(basis, reach + farthest, False)
    phases = np.exp(1j * (mode.bloch.conjugate() * centres).real)
    room = np.empty(8 + int(10 * math.sqrt(growth) + 3 * growth)), np.empty(mode.multipoles.shape[1] + 1)
    _add_screened(mode.multipoles, mode.z, radius, mode.split, reach, centres, phases, offsets, *room, values)

    # Past L, a neighbour's terms are below the tolerance once they are as far off as the nearest centre.
    reach = min(1.5 * np.abs(basis).min(), radius * math.exp(0.8 * _DIGITS / mode.multipoles.shape[1]))
    for centre in lattice_points(basis, reach + farthest, False)[0 if own_aperture else 1 :]:
        close = np.abs(offsets - centre) < reach
        phase = cmath.exp(1j * (mode.bloch.conjugate() * centre).real)
        values[close] += phase * fourier_bessel(mode.outside, mode.z, radius, offsets[close] - centre, True)
    return values


def _harmonics(angles: Floats, size: int) -> Complexes:
    """[m, point]: e^(im·angle) for `size` values of m, with 0 in the middle."""
    powers = np.cumprod(np.broadcast_to(np.exp(1j * angles), (size // 2, len(angles))), axis=0)
    return np.vstack([powers[::-1].conj(), np.ones(len(angles)), powers])


@entry
def _add_screened(
    multipoles: Complexes,
    z: float,
    radius: float,
    split: float,
    reach: float,
    centres: Complexes,
    phases: Complexes,
    offsets: Complexes,
    integrals: Floats,
    terms: Floats,
    values: Complexes,
) -> None:
    """Add the direct half of Ewald's split to `values`: the multipoles' screened fields, from each centre in reach."""
    for index in range(len(offsets)):
        for centre in range(len(centres)):
            step = centres[centre] - offsets[index]
            square = step.real * step.real + step.imag * step.imag
            if square < reach * reach:
                exponential_integrals(split * square, integrals)
                screened_terms(math.sqrt(square), radius, split, z, integrals, terms)
                step *= 1 / math.sqrt(square)
                values[index] += angular_sum(multipoles, terms, multipoles.shape[1], step) * phases[centre]
