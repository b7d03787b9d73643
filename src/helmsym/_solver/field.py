"""A mode's field, from the null vector of the band matrix.

Outside the resonators it is the lattice of multipoles up to L, summed by Ewald's split, plus the orders past L that
the flux through the nearest apertures drives. Inside, it is the disc's response to that flux.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from helmsym._solver.aperture import fourier_coefficients
from helmsym._solver.bessel import DJ, DY, J, bessel_pair, bessel_room, scaled_bessel
from helmsym._solver.ewald import SERIES_TERMS, exponential_integrals, lattice_points, reaches, screened_terms
from helmsym._solver.jit import Complexes, Floats, entry
from helmsym._solver.modes import Roots, complete_roots, hermitian_matrices, is_near, null_vectors, trapped_order
from helmsym._solver.plans import Plan
from helmsym._solver.solve import Solver, own_blochs, unit_blochs
from helmsym._solver.walls import Resonator, resonant_order
from helmsym._solver.workspace import allocate

_FLUX_ORDER = 4096  # Fourier terms of the flux; points very near the wall need them all


class Mode(NamedTuple):
    """The amplitudes of one mode. Each series has a row of cosine and a row of sine coefficients, by order n."""

    z: float
    bloch: complex
    waves: Complexes  # the Q of each plane wave
    amplitudes: Complexes
    multipoles: Complexes  # of the screened terms F_n, up to L
    outside: Complexes  # of (b/r)ⁿ times the scaled Y_n(kr), past L
    inside: Complexes  # of (r/a)ⁿ times the scaled J_n(kr)


def mode_values(solver: Solver, vector: Floats, band: int, points: Complexes) -> Complexes:
    """The field of one band at `points`, x + iy in the user's units, with mean square 1 over a cell."""
    resonator, basis = solver.problem.resonator, np.array(solver.problem.basis)
    a, b = getattr(resonator, "inner_radius", resonator.radius * bool(resonator.width)), resonator.radius
    values = np.full(len(points), complex(math.nan, math.nan))
    blochs = own_blochs(solver, vector[None])[0]
    if (roots := _roots(solver, blochs, band)) is None:
        return values

    places = points * (solver.turn / solver.unit)
    centres = _nearest_centres(basis, places)
    offsets = places - centres
    inside, outside = np.abs(offsets) < a, np.abs(offsets) >= b
    z, same = float(roots.squares[0, band - 1]), roots.labels[0] == roots.labels[0, band - 1]
    trapped = trapped_order(resonator, roots.squares[0], roots.plan.ewald.top)
    if z == 0:
        values[inside | outside] = (1 - math.pi * (b * b - a * a)) ** -0.5
    elif n := int(trapped[band - 1]):
        series = np.zeros((2, n + 1), complex)
        series[1, n] = (math.pi / 2 * (a * a - n * n / z)) ** -0.5 / scaled_bessel(np.array([z * a * a]), n)[J, n, 0]
        values[outside], values[inside] = 0.0, _fourier_bessel(series, z, a, offsets[inside], False)
    else:
        moving = same & (trapped == 0)
        z = float(roots.squares[0, moving][0])
        mode = _mode(roots.plan, resonator, basis, complex(blochs[0]), z, moving.sum(), moving[: band - 1].sum())
        values[inside] = _fourier_bessel(mode.inside, z, a, offsets[inside], False)
        values[outside] = _lattice_field(roots.plan, basis, mode, offsets[outside])
    bloch = unit_blochs(vector[None], solver.lattice, solver.period)[0] * solver.turn
    values *= np.exp(1j * (bloch.conjugate() * centres).real)
    return values


def _roots(solver: Solver, blochs: Complexes, band: int) -> Roots | None:
    """All bands of a degenerate set are found by the same computation, so that they divide its modes alike."""
    roots = next((found for found in complete_roots(solver, blochs, band) if len(found.rows)), None)
    if roots is not None and roots.labels[0, band] == roots.labels[0, band - 1]:
        return _roots(solver, blochs, int(np.count_nonzero(roots.labels[0] <= roots.labels[0, band])))
    return roots


def _nearest_centres(basis: Complexes, places: Complexes) -> Complexes:
    first, second = basis
    start = np.rint((places.conj() * second).imag) * first + np.rint((first.conj() * places).imag) * second
    best: Complexes = start
    for step in (first, second, first + second, first - second):
        for other in (start + step, start - step):
            best = np.where(np.abs(places - other) < np.abs(places - best), other, best)
    return best


def _mode(plan: Plan, resonator: Resonator, basis: Complexes, bloch: complex, z: float, size: int, index: int) -> Mode:
    """Mode `index` of the `size` that share this z."""
    ewald, wall, squares = plan.ewald, plan.wall, np.array([z])
    order, modes, memory = wall.bessel.shape[1] - 1, len(wall.tail), allocate(ewald, wall, duals=True)
    matrices = hermitian_matrices(plan, memory, np.array([bloch]), squares)
    vector = null_vectors(matrices, squares, size)[0, :, index] / math.sqrt(4 * math.pi)
    largest = vector[np.abs(vector).argmax()]
    vector *= abs(largest) / largest
    unknowns = np.append(vector[: 2 * order + 1], 0).reshape(-1, 2)[::-1].T * math.sqrt(2)
    unknowns[:, 0] /= math.sqrt(2)

    # The flux r ∂u/∂r on the wall's circle, and the strengths of the multipoles iⁿ (cos nθ, sin nθ) outside it.
    shapes = np.ones((modes, _FLUX_ORDER + 1))
    if resonator.width:
        shapes = fourier_coefficients(resonator.half_angle, modes, _FLUX_ORDER)
    flux = np.array([-2 * vector[len(vector) - modes :][parity::2] @ shapes[parity::2] for parity in (0, 1)])
    flux[:, 0] /= 2
    both = scaled_bessel(
        z * np.array([resonator.radius, getattr(resonator, "inner_radius", resonator.radius)]) ** 2, _FLUX_ORDER
    )
    outer, inner, turns = both[..., 0], both[..., 1], 1j ** np.arange(order + 1)
    if wall.exterior:
        strengths = unknowns + flux[:, : order + 1] / turns * outer[J, : order + 1] / 2
    else:
        strengths = unknowns * outer[DJ, : order + 1]

    # The near light lines' poles have their own unknowns, which stay finite when k is on the line.
    waves, rate = bloch + ewald.reciprocal, 1 / (4 * ewald.split)
    powers = np.cumprod(np.c_[np.ones(len(waves)), np.outer(waves, ewald.radius / 2 / np.arange(1, order + 1))], axis=1)
    near, gap = is_near(ewald, waves), np.abs(waves) ** 2 - z
    decay = np.where(near, np.expm1(-rate * gap), np.exp(-rate * gap))
    weights = np.divide(decay, gap, out=np.full(len(gap), -rate), where=gap != 0)
    amplitudes = -4 * math.pi * weights * (powers.real @ strengths[0] + powers.imag @ strengths[1])
    amplitudes[near] += math.sqrt(4 * math.pi) * vector[2 * order + 1 :][: near.sum()]

    # A smooth cut makes the series converge on the wall's circle too, away from the aperture's edges.
    flux *= np.sin(np.minimum(np.linspace(math.pi, 0, _FLUX_ORDER + 1), math.pi / 2)) ** 2
    outside = flux / outer[DY]
    outside[:, : order + 1] = 0
    inside = np.divide(flux, inner[DJ], out=np.zeros_like(flux), where=inner[DJ] != 0)
    mode = Mode(z, bloch, waves, amplitudes, np.ascontiguousarray(-strengths / turns), outside, inside)
    if resonator.width:
        # Near a zero of J_n′ the flux says little about the inside. There, use the outside less the jump.
        low, count = resonant_order(ewald.radius, ewald.top) + 1, 4 * order + 16
        angles = np.arange(count) * (2 * math.pi / count)
        rim = _lattice_field(plan, basis, mode, ewald.radius * np.exp(1j * angles), own_aperture=False)
        phases = np.outer(angles, np.arange(low))
        trace = np.array([rim @ np.cos(phases), rim @ np.sin(phases)]) * (2 / count)
        trace[:, 0] /= 2
        for n in np.flatnonzero(np.abs(outer[DJ, :low]) < 1e-3 * np.abs(outer[J, :low])):
            inside[:, n] = (trace[:, n] + 2 * turns[n] * unknowns[:, n]) / outer[J, n]
    return mode


def _lattice_field(
    plan: Plan, basis: Complexes, mode: Mode, offsets: Complexes, own_aperture: bool = True
) -> Complexes:
    """The field outside the resonators, at points no nearer to another centre than to the origin."""
    ewald, farthest = plan.ewald, float(np.abs(offsets).max(initial=0.0))
    reach = reaches(ewald.radius, mode.z, ewald.split, 28)[1]
    centres, values = lattice_points(basis, reach + farthest, False), np.zeros(len(offsets), complex)
    room = np.empty(SERIES_TERMS), np.empty(mode.multipoles.shape[1] + 1)
    _add_ewald_sum(mode, ewald.radius, ewald.split, reach, centres, offsets, *room, values)
    # Past L, a neighbour's terms are below the tolerance once they are as far off as the nearest centre.
    reach = 1.5 * np.abs(basis).min()
    for centre in lattice_points(basis, reach + farthest, False)[0 if own_aperture else 1 :]:
        close = np.abs(offsets - centre) < reach
        phase = cmath.exp(1j * (mode.bloch.conjugate() * centre).real)
        values[close] += phase * _fourier_bessel(mode.outside, mode.z, ewald.radius, offsets[close] - centre, True)
    return values


@entry
def _add_ewald_sum(
    mode: Mode,
    radius: float,
    split: float,
    reach: float,
    centres: Complexes,
    offsets: Complexes,
    integrals: Floats,
    terms: Floats,
    values: Complexes,
) -> None:
    for index in range(len(offsets)):
        place = offsets[index]
        for wave in range(len(mode.waves)):
            values[index] += mode.amplitudes[wave] * cmath.rect(1.0, (mode.waves[wave].conjugate() * place).real)
        for centre in centres:
            length = abs(centre - place)
            if length < reach:
                exponential_integrals(split * length * length, integrals)
                screened_terms(length, radius, split, mode.z, integrals, terms)
                total, turn, step = 0j, 1 + 0j, (centre - place) * (1 / length)
                for n in range(mode.multipoles.shape[1]):
                    total += (mode.multipoles[0, n] * turn.real + mode.multipoles[1, n] * turn.imag) * terms[n]
                    turn *= step
                values[index] += total * cmath.rect(1.0, (mode.bloch.conjugate() * centre).real)


def _fourier_bessel(series: Complexes, z: float, radius: float, offsets: Complexes, singular: bool) -> Complexes:
    """Sum a series in the scaled Y_n outside a circle, or in the scaled J_n inside it."""
    values = np.zeros(len(offsets), complex)
    room = bessel_room(z * np.abs(offsets).max(initial=0.0) ** 2, series.shape[1])
    _sum_series(series, z, radius, offsets, singular, room, values)
    return values


@entry
def _sum_series(
    series: Complexes, z: float, radius: float, offsets: Complexes, singular: bool, room: Floats, values: Complexes
) -> None:
    for index in range(len(offsets)):
        square = offsets[index].real ** 2 + offsets[index].imag ** 2
        step = offsets[index] * (radius / square if singular else 1 / radius)
        least = 26 + int(z * square / 2)
        orders = int(min(least + 30 / max(-math.log(abs(step)), 1e-9), series.shape[1]))
        bessel_pair(z * square / 4, room[0, : max(orders, least)], room[1, : max(orders, least)])
        turn = 1 + 0j
        for n in range(orders):
            values[index] += (series[0, n] * turn.real + series[1, n] * turn.imag) * room[int(singular), n]
            turn *= step
