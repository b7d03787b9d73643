"""The static flows through a thick wall's neck, which are its flux modes.

The trial potentials are harmonic, and are real parts of functions that are real on both sides of the neck, so nothing
flows through those. With η = exp(πz/2), which dies away into the neck from the outer corner, they are a few powers of
η, and fractions with a pole at η² = 1 + d. The poles crowd towards the corner, which resolves its singularity on every
scale: however thin the wall, no more are needed. The inner corner has a like set. This is the "lightning"
approximation of Gopal and Trefethen (2019). Where another part of the resonator comes close to a mouth, the flux has
fine detail away from the corners too, and a row of poles is set across that mouth, just outside the neck.
"""

import math
from typing import NamedTuple

import numpy as np

from helmsym._compiling.jit import entry
from helmsym._resonators.aperture import moment_matrix
from helmsym._resonators.cholesky import ridged_factor, solve_lower, solve_upper
from helmsym._resonators.neck import EVEN, MouthPoints, Neck, mouth_energy, mouth_pressures
from helmsym._resonators.rings import INNER, OUTER
from helmsym._types import Complexes, Floats, Numbers

_POWERS = 3
_CROWDING = 5.8
_DEEPEST = 32.0  # about log(farthest d/nearest d): poles nearer still would add nothing but rounding
_FARTHEST = 3.0
_ROW_DISTANCE = 4  # from its mouth, over the distance between its poles
_RIDGE = 4e-15  # relative to the diagonal of the energy, whose trial functions are nearly dependent


class TrialPoles(NamedTuple):
    """The poles of the trial functions, for the OUTER and the INNER mouth."""

    distances: tuple[Floats, Floats]  # d, of those at the corner
    rows: tuple[Complexes, Complexes]  # η², of those across the mouth's upper half


class Flows(NamedTuple):
    """Flows of one parity. The first j of them span the responses to the first j outer moments.

    They are orthonormal in π times the energy, with the square of `_flux_penalty` added.
    """

    poles: TrialPoles
    mixtures: Floats  # [trial function, flow]
    energy: Numbers  # [flow, flow]: π times the static energy; that is K at k = 0, but for its poles there
    inside: Floats  # [flow, flow]: ∫∇u·∇u over the neck
    noise: Floats  # the share of each flow's energy that is the ridge's, and so about its rounding
    flux: Floats  # [mouth, point, flow]: through each point's arc, away from the resonator's centre
    moments: Floats  # [mouth, p, flow]: the flux in the basis of `aperture`, for the p of this parity


def trial_poles(neck: Neck, at_corner: int, in_row: int) -> TrialPoles:
    fractions = (np.arange(in_row) + 0.5) / max(in_row, 1)
    rows = []
    for half_angle, radius, sign in zip(neck.half_angles, neck.radii, (1, -1), strict=True):
        on_mouth = radius * np.exp(1j * half_angle) * np.expm1(1j * half_angle * (fractions - 1))  # from its corner
        rows.append(np.exp(math.pi * (sign * on_mouth + _ROW_DISTANCE / max(in_row, 1))))
    return TrialPoles(_corner_distances(neck.half_angle, at_corner), (rows[OUTER], rows[INNER]))


def _corner_distances(half_angle: float, poles: int) -> tuple[Floats, Floats]:
    """The d of each corner. A wide outer mouth bulges towards its poles, and needs more of them, closer together."""

    def crowded(room: float, farthest: float) -> Floats:
        ranks = np.sqrt(np.arange(1, int(poles / room) + 1) * room)
        distances: Floats = farthest * np.exp(min(_CROWDING, _DEEPEST / ranks[-1]) * (ranks - ranks[-1]))
        return distances

    bulge = math.exp(math.pi * math.tan(half_angle / 2))
    return crowded(1 - half_angle / (math.pi / 2), _FARTHEST * bulge), crowded(1.0, _FARTHEST)


def trial_functions(
    neck: Neck, poles: TrialPoles, from_outer: Complexes, from_inner: Complexes, arcs: Complexes
) -> list[tuple[Floats, Floats]]:
    """For each parity, the trial potentials at these points and their fluxes through `arcs`, along a new last axis.

    The even ones begin with x, and with x²/2: that one is not harmonic, and lets the neck itself be compressed.
    """
    size = sum(map(len, poles.distances)) + 2 * sum(map(len, poles.rows)) + 2 * _POWERS + 2
    start = 2
    table = np.empty((2, 2, from_outer.size, size))
    x = from_outer.real.ravel() + neck.length / 2
    rise = arcs.imag.ravel()
    table[EVEN, :, :, 0] = (x, rise)
    table[EVEN, :, :, 1] = (x * x / 2, x * rise)
    for distances, row, places, rate in zip(*poles, (from_outer, from_inner), (math.pi, -math.pi), strict=True):
        less = np.expm1(rate / 2 * places.ravel())
        _tabulate(distances, less + 1, less * (less + 2), rate * arcs.ravel(), start, table)
        start += len(distances) + _POWERS
        if len(row):
            table[..., start : start + 2 * len(row)] = _row_functions(row, less + 1, rate * arcs.ravel())
            start += 2 * len(row)
    even, odd = table.reshape(2, 2, *from_outer.shape, size)
    return [(even[0], even[1]), (odd[0, ..., 2:], odd[1, ..., 2:])]


def _row_functions(row: Complexes, etas: Complexes, arcs: Complexes) -> Floats:
    """[parity, potential or flux, point, function], as in `_tabulate`, for poles off the real axis.

    Each pole and its conjugate give two factors that are real on the neck's sides: a sum, and i times a difference.
    """
    eta, arc = etas[:, None], arcs[:, None]
    square = eta * eta
    own, mirrored = 1 / (row - square), 1 / (row.conj() - square)
    factors = np.hstack([own + mirrored, 1j * (own - mirrored)])
    slopes = square * np.hstack([own**2 + mirrored**2, 1j * (own**2 - mirrored**2)])  # by log η²
    even = (square * factors).real, (square * (slopes + factors) * arc).imag
    odd = (eta * factors).real, (eta * (slopes + factors / 2) * arc).imag
    return np.array([even, odd])


@entry
def _tabulate(poles: Floats, etas: Complexes, lesses: Complexes, arcs: Complexes, start: int, table: Floats) -> None:
    """Each function is η² or η times a factor: 1/(1 + d − η²), or a power of η². `lesses` holds η² − 1."""
    for point in range(len(etas)):
        eta, less, arc = etas[point], lesses[point], arcs[point]
        square = eta * eta
        power = 1 + 0j
        for term in range(len(poles) + _POWERS):
            if term < len(poles):
                gap = poles[term] - less.real
                factor = complex(gap, less.imag) * (1 / (gap * gap + less.imag * less.imag))
                growth = square * factor
            else:
                factor, growth = power, complex(term - len(poles))
                power *= square
            even = square * factor
            odd = eta * factor
            column = start + term
            table[0, 0, point, column], table[0, 1, point, column] = even.real, (even * (growth + 1) * arc).imag
            table[1, 0, point, column], table[1, 1, point, column] = odd.real, (odd * (growth + 0.5) * arc).imag


def potentials(neck: Neck, flows: list[Flows], places: Complexes) -> list[Floats]:
    """For each parity, each flow's potential at points in the neck, along a new last axis."""
    trials = trial_functions(neck, flows[EVEN].poles, places, places + neck.length, places)
    return [pressure @ half.mixtures for (pressure, _), half in zip(trials, flows, strict=True)]


def flux_moments(neck: Neck, mouths: MouthPoints, fluxes: list[Floats], moments: int) -> list[Floats]:
    """For each parity, fluxes [mouth, point, flow] in the basis of `aperture`: [mouth, p of that parity, flow]."""
    measures = np.array([moment_matrix(neck.half_angles[mouth], mouths.angles[mouth], moments) for mouth in range(2)])
    return [2 * measures[:, parity::2] @ flux for parity, flux in enumerate(fluxes)]


def static_flows(
    neck: Neck, mouths: MouthPoints, poles: TrialPoles, moments: int, densities: tuple[complex, complex]
) -> list[Flows]:
    """For each parity, the flows that pressures of degree below `moments` on either mouth would drive at k = 0.

    `densities` are those beside the mouths. If one is complex, so is the corner's exponent, and every flow is kept.
    """
    trials = trial_functions(neck, poles, mouths.from_outer, mouths.from_inner, mouths.arcs)
    sizes = np.abs(densities)
    lossy_parts = np.array(densities) - sizes  # the flows are chosen with |ρ|, and ρ − |ρ| is added back
    found = []
    for parity, loads in enumerate(flux_moments(neck, mouths, [flux for _, flux in trials], moments)):
        trial_pressure, trial_flux = trials[parity]
        on_outer = trial_pressure[OUTER].T @ trial_flux[OUTER]
        on_inner = trial_pressure[INNER].T @ trial_flux[INNER]
        half = math.pi * (on_outer - on_inner)  # of the neck's energy, by Green's identity
        if parity == EVEN:
            # ∮ u ∂v/∂n is the energy only if v is harmonic, and x²/2 is not. With itself it gives 3/2 of the energy.
            half[1, 1] *= 2 / 3
            half[:, 1] = half[1]
        trial_penalty = _flux_penalty(neck, parity, loads)
        trial_beside = mouth_pressures(neck, mouths, parity, trial_flux)
        gram = half + half.T + mouth_energy(trial_flux, trial_beside, sizes) + np.outer(trial_penalty, trial_penalty)
        mixtures = _driven(gram, loads.reshape(-1, len(gram)), keep_all=lossy_parts.any())

        flux = trial_flux @ mixtures
        beside = trial_beside @ mixtures
        penalty = trial_penalty @ mixtures
        energy = np.eye(len(penalty)) - np.outer(penalty, penalty)
        inside = (energy - mouth_energy(flux, beside, sizes)) / math.pi
        if lossy_parts.any():
            energy = energy + mouth_energy(flux, beside, lossy_parts)
        noise = _RIDGE * np.diag(gram) @ mixtures**2
        found.append(Flows(poles, mixtures, energy, inside, noise, flux, loads @ mixtures))
    return found


def _flux_penalty(neck: Neck, parity: int, moments: Floats) -> Floats:
    """A penalty on the net flux out of the neck, whose square is added to the energy while the flows are chosen.

    Without it, a flow that ends in a very thin neck would cost almost nothing, and every flow would be of that kind.
    """
    stiffness = math.sqrt(neck.length + 1 / neck.length) * (parity == EVEN)
    penalty: Floats = stiffness * (moments[OUTER, 0] - moments[INNER, 0])
    return penalty


def _driven(energy: Floats, loads: Floats, keep_all: bool) -> Floats:
    """The responses to the rows of `loads`, made orthonormal in turn; with `keep_all`, completed to a basis."""
    factor = ridged_factor(energy, _RIDGE * np.diag(energy))
    responses = np.linalg.qr(solve_lower(factor, loads.T), "complete" if keep_all else "reduced").Q
    return solve_upper(factor, responses)
