"""Choosing the truncation L and the number of aperture modes P for a tolerance, and checking the choice."""

import cmath
import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from helmsym._solver.ewald import Ewald, ewald_tables, lattice_points, reciprocal_basis
from helmsym._solver.jit import Complexes, Floats
from helmsym._solver.search import ROOT, find_bands
from helmsym._solver.walls import Resonator, Wall, resonant_order, wall_maker

MOST_ORDER = 160
MOST_MODES = 80
_ROUGH = 1e-4  # the error aimed at by the cheap system that supplies first guesses
_MARGIN = 4  # how far inside the tolerance the probes must be, since other Bloch vectors may do worse
_PROBES = np.array([(0.47, 0.03), (0.05, 0.45), (0.44, 0.48), (0.13, -0.09)])  # in the reciprocal basis


@dataclass(frozen=True)
class Problem:
    """An array, and how well it is to be solved. `truncation` is given for the printed system only."""

    basis: tuple[complex, complex]
    resonator: Resonator
    truncation: int | None
    tolerance: float


@dataclass(frozen=True)
class Plan:
    """All that is needed to find bands in the window 0 ≤ z ≤ ewald.top. `error` is the truncation's, in k."""

    ewald: Ewald
    rough: Wall
    wall: Wall
    spread: float
    error: float

    def find(self, blochs: Complexes, count: int, tolerance: float) -> Floats:
        return find_bands(self.ewald, self.rough, self.wall, self.spread, tolerance, blochs, count)


@lru_cache(maxsize=8)
def make_plan(problem: Problem, top: float, count: int) -> Plan:
    """Estimate L and P from the geometry, then raise them until a larger system agrees at four Bloch vectors."""
    basis, resonator, tolerance = np.array(problem.basis), problem.resonator, problem.tolerance
    singular = _singular_points(basis, resonator)
    rate = resonator.radius / min(map(abs, singular))
    rate = rate**2 if resonator.kind == "solid" else rate
    rough_size = _estimate(resonator, singular, rate, top, _ROUGH)
    order, modes = _estimate(resonator, singular, rate, top, tolerance / _MARGIN)
    probes, more = _probes(basis), max(2, min(math.ceil(math.log(0.1) / math.log(rate)), MOST_ORDER // 4))
    if problem.truncation is not None:
        order, more = problem.truncation, 0

    while True:
        larger = (order + more, modes + max(2, modes // 4) * (resonator.kind == "exact"))
        ewald = ewald_tables(basis, resonator.radius, top, 2 * larger[0], tolerance / 100)
        make_wall = wall_maker(resonator, ewald.nodes, top, larger, tolerance / 20)
        wall = rough = make_wall(order, modes)
        if rough_size[0] < 0.75 * order:
            rough = make_wall(rough_size[0], min(rough_size[1], modes))
        guesses, roots, better = _solve_in_turn(ewald, (rough, wall, make_wall(*larger)), probes, count, tolerance)
        spread = 0.0 if rough is wall else min(max(_worst_change(guesses, roots), 1e-5), 0.05)
        error = _worst_change(roots, better) / 2 / (1 - min(rate**more, 0.9)) if more else 0.0
        if error <= tolerance / _MARGIN or order >= MOST_ORDER or modes >= MOST_MODES:
            return Plan(ewald, rough, wall, spread, error)
        steps = min(math.log10(error * _MARGIN / tolerance) + 0.3, 3)
        order = min(order + math.ceil(steps * more), MOST_ORDER)
        modes = min(modes + math.ceil(steps / 2 * (larger[1] - modes)), MOST_MODES)


def _solve_in_turn(
    ewald: Ewald, walls: tuple[Wall, Wall, Wall], probes: Complexes, count: int, tolerance: float
) -> list[Floats]:
    """z at the probes with each wall, the roots of one being the guesses for the next."""
    roots = [find_bands(ewald, walls[0], walls[0], 0.0, tolerance / 40, probes, count)[..., ROOT]]
    for wall in walls[1:]:
        roots.append(find_bands(ewald, walls[0], wall, _ROUGH * 4, tolerance / 40, probes, count)[..., ROOT])
    return roots


def _probes(basis: Complexes) -> Complexes:
    """Four Bloch vectors spread over the zone, off its lines of symmetry."""
    dual = reciprocal_basis(basis)
    shifted = (_PROBES @ dual)[:, None] - np.array([0, *dual, dual.sum()])
    folded: Complexes = shifted[range(len(_PROBES)), np.abs(shifted).argmin(axis=1)]
    return folded


def _worst_change(before: Floats, after: Floats) -> float:
    """Bands above the window are NaN, and are judged in the next window."""
    return float(np.fmax.reduce(np.abs(before / after - 1), axis=None, initial=0.0))


def _singular_points(basis: Complexes, resonator: Resonator) -> list[complex]:
    """Where the field that comes from the neighbours stops being analytic: these points set the rate of convergence.

    They are the neighbours' aperture edges, the images of this resonator's edges, and the limit of repeated images.
    """
    radius, points = resonator.radius, []
    edge = cmath.rect(radius, resonator.half_angle if resonator.kind == "exact" else 0.0)
    for point in lattice_points(basis, np.abs(basis).min() + 2 * radius, True).tolist():
        for centre in (point, -point):
            points.append(centre * (0.5 + math.sqrt(max(0.25 - (radius / abs(centre)) ** 2, 1e-12))))
            for tip in (edge, edge.conjugate()) if resonator.kind != "solid" else ():
                points += [centre + tip, centre + radius**2 / (tip - centre).conjugate()]
    return points


def _estimate(resonator: Resonator, singular: list[complex], rate: float, top: float, error: float) -> tuple[int, int]:
    """L and P at which the first term left out is about `error`."""
    size, solid = resonator.radius * math.sqrt(top), resonator.kind == "solid"
    width = resonator.half_angle if resonator.kind == "exact" else 0.0
    order = resonant_order(resonator.radius, top)
    while order < MOST_ORDER:
        n = order + 1
        plane_wave = math.exp(n * math.log(size / 2) - math.lgamma(n + 1)) ** (2 if solid else 1)
        if max(rate**n, plane_wave) <= error * n * max(1.0, 3 * n * min(width, 1.0)):
            break
        order = n
    if resonator.kind != "exact":
        return order, int(not solid)

    # Chebyshev series in s converge inside the ellipse through the nearest singular point.
    sigma = max(math.sin(width / 2), 1e-20)
    places = (cmath.sinh(cmath.log(point / resonator.radius) / 2) / (1j * sigma) for point in singular)
    ellipse = min(abs(cmath.acosh(place).real) for place in places)
    modes, wave = 1, size * sigma
    while modes < MOST_MODES and max(math.exp(-ellipse * modes), wave) ** 2 > error * 4 * modes:
        modes += 1
        wave *= size * sigma / modes
    return order, max(min(modes, 2 * order + 1), 2)
