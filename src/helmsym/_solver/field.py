"""A mode's field, from the null vector of the band matrix.

Outside the resonators it is the lattice of multipoles up to L, summed by Ewald's split, plus the orders past L that
the flux through the nearest apertures drives. Inside, it is the disc's response to that flux.
"""

import cmath
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from helmsym._compiling.jit import entry, kernel
from helmsym._geometry.points import lattice_points
from helmsym._resonators.bessel import DJ, DY, J, bessel_room, scaled_bessel, scaled_j, scaled_y
from helmsym._resonators.walls import FLUX_ORDER, Resonator
from helmsym._resonators.window import resonant_order
from helmsym._solver.ewald import exponential_integrals, reaches, reciprocal_basis, screened_terms
from helmsym._solver.modes import Roots, complete_roots, null_vectors, trapped_order
from helmsym._solver.plans import Plan
from helmsym._solver.slopes import hermitian_matrices, is_near
from helmsym._solver.solve import Solver, own_blochs, unit_blochs
from helmsym._types import Complexes, Floats

_DIGITS = 24.0  # terms below e^(−_DIGITS) are dropped
_LEAST_SPLIT = 20.0  # η². It is larger than the bands have, because plane waves are the cheap half of a field
_CHUNK = 4096


class Mode(NamedTuple):
    """The amplitudes of one mode. Each series has a row of cosine and a row of sine coefficients, by order n."""

    z: float
    bloch: complex
    split: float
    waves: Complexes  # [m, n], of the plane waves whose G has these coordinates, with G = 0 in the middle
    multipoles: Complexes  # of the screened terms F_n, up to L
    outside: Complexes  # of (b/r)ⁿ times the scaled Y_n(kr), past L
    inside: Complexes  # of (r/a)ⁿ times the scaled J_n(kr)
    neck: Callable[[Complexes], Complexes] | None


def mode_values(solver: Solver, vector: Floats, band: int, points: Complexes) -> Complexes:
    """The field of one band at `points`, x + iy in the user's units, with mean square 1 over a cell."""
    resonator, basis = solver.problem.resonator, np.array(solver.problem.basis)
    a, b = resonator.cavity, resonator.radius
    values = np.full(len(points), complex(math.nan, math.nan))
    blochs = own_blochs(solver, vector[None])[0]
    if (roots := _roots(solver, blochs, band)) is None:
        return values

    places = points * (solver.problem.turn / solver.problem.unit)
    centres = _nearest_centres(basis, places)
    offsets = places - centres
    inside, between, outside = np.abs(offsets) < a, resonator.in_neck(offsets), np.abs(offsets) >= b
    z, same = float(roots.squares[0, band - 1]), roots.labels[0] == roots.labels[0, band - 1]
    trapped = trapped_order(resonator, roots.squares[0], roots.plan.ewald.top)
    if z == 0:
        values[inside | between | outside] = (1 - resonator.solid_area) ** -0.5
    elif n := int(trapped[band - 1]):
        series = np.zeros((2, n + 1), complex)
        series[1, n] = (math.pi / 2 * (a * a - n * n / z)) ** -0.5 / scaled_bessel(np.array([z * a * a]), n)[J, n, 0]
        values[outside], values[inside] = 0.0, _fourier_bessel(series, z, a, offsets[inside], False)
    else:
        moving = same & (trapped == 0)
        z = float(roots.squares[0, moving][0])
        mode = _mode(roots.plan, resonator, basis, complex(blochs[0]), z, moving.sum(), moving[: band - 1].sum())
        values[inside] = _fourier_bessel(mode.inside, z, a, offsets[inside], False)
        values[outside] = _lattice_field(b, basis, mode, offsets[outside])
        if mode.neck is not None:
            values[between] = mode.neck(offsets[between])
    bloch = unit_blochs(vector[None], solver.lattice, solver.period)[0] * solver.problem.turn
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
    wall, squares, order = plan.wall, np.array([z]), plan.wall.bessel.shape[1] - 1
    vector = null_vectors(hermitian_matrices(plan, np.array([bloch]), squares), squares, size)[0, :, index]
    largest = vector[np.abs(vector).argmax()]
    vector *= abs(largest) / (largest * math.sqrt(4 * math.pi))
    unknowns = np.append(vector[: 2 * order + 1], 0).reshape(-1, 2)[::-1].T * math.sqrt(2)
    unknowns[:, 0] /= math.sqrt(2)

    # The flux r ∂u/∂r on the wall's circles, and the strengths of the multipoles iⁿ (cos nθ, sin nθ) outside it.
    aperture, modes = -2 * math.pi * vector[len(vector) - len(wall.tail) :], len(wall.coupling) // 2
    flux, inner_flux, rim, neck = resonator.openings(
        plan.window, plan.most_modes, z, aperture[:modes], aperture[modes:]
    )
    both = scaled_bessel(z * np.array([resonator.radius, resonator.cavity]) ** 2, FLUX_ORDER)
    outer, inner, turns = both[..., 0], both[..., 1], 1j ** np.arange(order + 1)
    sheet = flux[:, : order + 1] / turns * outer[J, : order + 1] / 2
    strengths = np.where(np.arange(order + 1) < wall.exterior, unknowns + sheet, unknowns * outer[DJ, : order + 1])
    split = max(_LEAST_SPLIT, z / 14)
    waves = _plane_waves(plan, basis, bloch, z, split, strengths, vector[2 * order + 1 :])

    # A smooth cut makes the series converge on the wall's circles too, away from the aperture's edges.
    cut = np.sin(np.minimum(np.linspace(math.pi, 0, FLUX_ORDER + 1), math.pi / 2)) ** 2
    outside = flux * cut / outer[DY]
    outside[:, : order + 1] = 0
    inside = np.divide(inner_flux * cut, inner[DJ], out=np.zeros_like(flux), where=inner[DJ] != 0)
    mode = Mode(z, bloch, split, waves, np.ascontiguousarray(-strengths / turns), outside, inside, neck)
    if not wall.exterior:  # then the pressure on the rim is that outside, less the jump
        low, count = resonant_order(resonator.radius, plan.window.top) + 1, 4 * order + 16
        angles = np.arange(count) * (2 * math.pi / count)
        values = _lattice_field(resonator.radius, basis, mode, resonator.radius * np.exp(1j * angles), False)
        phases = np.outer(angles, np.arange(low))
        rim = np.array([values @ np.cos(phases), values @ np.sin(phases)]) * (2 / count)
        rim[:, 0] /= 2
        rim += 2 * turns[:low] * unknowns[:, :low]
    # Near a zero of J_n′ the flux says little about the inside, and the pressure says much.
    for n in np.flatnonzero(np.abs(inner[DJ, : rim.shape[1]]) < 0.1 * np.abs(inner[J, : rim.shape[1]])):
        inside[:, n] = rim[:, n] / inner[J, n]
    return mode


def _plane_waves(
    plan: Plan, basis: Complexes, bloch: complex, z: float, split: float, strengths: Complexes, lines: Complexes
) -> Complexes:
    """`Mode.waves`. The poles of the near light lines have their own unknowns, which stay finite on the line."""
    ewald, (first, second), rate = plan.ewald, reciprocal_basis(basis), 1 / (4 * split)
    reach = max(reaches(ewald.radius, z, split, _DIGITS)[0], math.sqrt(ewald.reciprocal_reach))
    rows, columns = (int(reach * abs(side) / (2 * math.pi)) + 2 for side in basis)
    waves = bloch + np.arange(-rows, rows + 1)[:, None] * first + np.arange(-columns, columns + 1) * second
    factors = waves[..., None] * (ewald.radius / 2 / np.arange(1, strengths.shape[1]))
    powers = np.cumprod(np.dstack([np.ones(waves.shape), factors]), axis=-1)
    products = ewald.reciprocal[is_near(ewald, bloch + ewald.reciprocal), None].conj() * basis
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
    for part in (slice(start, start + _CHUNK) for start in range(0, len(offsets), _CHUNK)):
        first, second = (
            _harmonics((step.conjugate() * offsets[part]).real, size)
            for step, size in zip(reciprocal_basis(basis), mode.waves.shape, strict=True)
        )
        values[part] *= np.einsum("np,np->p", mode.waves.T @ first, second)

    reach, growth = reaches(radius, mode.z, mode.split, _DIGITS)[1], mode.z / (4 * mode.split)
    centres = lattice_points(basis, reach + farthest, False)
    phases = np.exp(1j * (mode.bloch.conjugate() * centres).real)
    room = np.empty(8 + int(10 * math.sqrt(growth) + 3 * growth)), np.empty(mode.multipoles.shape[1] + 1)
    _add_screened(mode.multipoles, mode.z, radius, mode.split, reach, centres, phases, offsets, *room, values)

    # Past L, a neighbour's terms are below the tolerance once they are as far off as the nearest centre.
    reach = min(1.5 * np.abs(basis).min(), radius * math.exp(0.8 * _DIGITS / mode.multipoles.shape[1]))
    for centre in lattice_points(basis, reach + farthest, False)[0 if own_aperture else 1 :]:
        close = np.abs(offsets - centre) < reach
        phase = cmath.exp(1j * (mode.bloch.conjugate() * centre).real)
        values[close] += phase * _fourier_bessel(mode.outside, mode.z, radius, offsets[close] - centre, True)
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
    for index in range(len(offsets)):
        for centre in range(len(centres)):
            step = centres[centre] - offsets[index]
            square = step.real * step.real + step.imag * step.imag
            if square < reach * reach:
                exponential_integrals(split * square, integrals)
                screened_terms(math.sqrt(square), radius, split, z, integrals, terms)
                step *= 1 / math.sqrt(square)
                values[index] += _angular_sum(multipoles, terms, multipoles.shape[1], step) * phases[centre]


@kernel
def _angular_sum(series: Complexes, radial: Floats, orders: int, step: complex) -> complex:
    """Σ radial_n (cosine_n Re stepⁿ + sine_n Im stepⁿ)."""
    real, imaginary, turn = 0.0, 0.0, 1 + 0j
    for n in range(orders):
        real += (series[0, n].real * turn.real + series[1, n].real * turn.imag) * radial[n]
        imaginary += (series[0, n].imag * turn.real + series[1, n].imag * turn.imag) * radial[n]
        turn *= step
    return complex(real, imaginary)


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
        orders = int(min(least - 16 + _DIGITS / max(-math.log(abs(step)), 1e-9), series.shape[1]))
        regular = room[0, : least if singular else max(orders, least)]
        scaled_j(z * square / 4, regular)
        if singular:
            scaled_y(z * square / 4, regular, room[1, :orders])
        values[index] = _angular_sum(series, room[int(singular)], orders, step)
