"""The static flows through a thick wall's neck, which are its flux modes.

The trial potentials are harmonic, and are real parts of functions that are real on both sides of the neck, so nothing
flows through those. With η = exp(πz/2), which dies away into the neck from the outer corner, they are a few powers of
η, and fractions with a pole at η² = 1 + d. The poles crowd towards the corner, which resolves its singularity on every
scale: however thin the wall, no more are needed. The inner corner has a like set. This is the "lightning"
approximation of Gopal and Trefethen (2019).
"""

import math
from typing import NamedTuple

import numpy as np

from helmsym._solver.aperture import moment_matrix
from helmsym._solver.jit import Complexes, Floats
from helmsym._solver.neck import EVEN, INNER, ODD, OUTER, Mouths, Neck, mouth_energy

_POWERS = 3
_CROWDING = 5.8
_FARTHEST = 3.0
_RIDGE = 4e-15  # added to the unit diagonal of the energy, whose trial functions are nearly dependent


class Flows(NamedTuple):
    """Flows of one parity with unit static energy. The first j of them are all that the first j outer moments drive."""

    parity: int
    distances: tuple[Floats, Floats]  # of the poles
    mixtures: Floats  # [trial function, flow]
    inside: Floats  # [flow, flow]: ∫∇u·∇u over the neck
    flux: Floats  # [mouth, point, flow], away from the resonator's centre
    moments: Floats  # [mouth, p, flow]: the flux in the basis of `aperture`, for the p of this parity


def pole_distances(half_angle: float, poles: int) -> tuple[Floats, Floats]:
    """The d of each corner. A wide outer mouth bulges towards its poles, and needs more of them, closer together."""

    def crowded(room: float, farthest: float) -> Floats:
        ranks = np.sqrt(np.arange(1, int(poles / room) + 1) * room)
        distances: Floats = farthest * np.exp(_CROWDING * (ranks - ranks[-1]))
        return distances

    bulge = math.exp(math.pi * math.tan(half_angle / 2))
    return crowded(max(1 - half_angle / (math.pi / 2), 0.08), _FARTHEST * bulge), crowded(1.0, _FARTHEST)


def trial_functions(
    neck: Neck, distances: tuple[Floats, Floats], from_outer: Complexes, from_inner: Complexes, parity: int
) -> tuple[Complexes, Complexes]:
    """Each trial potential's analytic function, and its derivative, along a new last axis.

    The even ones begin with x, and with x²/2: that one is not harmonic, and lets the neck itself be compressed.
    """
    size = sum(map(len, distances)) + 2 * _POWERS + 2 * (parity == EVEN)
    values, slopes = np.empty((2, *from_outer.shape, size), complex)
    start = 0
    if parity == EVEN:
        x = from_outer.real + neck.length / 2
        values[..., 0], values[..., 1], slopes[..., 0], slopes[..., 1], start = x, x * x / 2, 1, x, 2
    for poles, places, rate in ((distances[OUTER], from_outer, math.pi), (distances[INNER], from_inner, -math.pi)):
        power = 0.5 if parity == ODD else 1.0
        less, lead = np.expm1(rate * places)[..., None], np.exp(power * rate * places)[..., None]
        fractions, middle = 1 / (poles - less), start + len(poles)
        values[..., start:middle] = lead * fractions
        slopes[..., start:middle] = values[..., start:middle] * (rate * (less + 1) * fractions + rate * power)
        start = middle + _POWERS
        values[..., middle:start] = lead * (less + 1) ** np.arange(_POWERS)
        slopes[..., middle:start] = values[..., middle:start] * (rate * (np.arange(_POWERS) + power))
    return values, slopes


def potentials(neck: Neck, flows: Flows, places: Complexes) -> Floats:
    """Each flow's potential at points in the neck, along a new last axis."""
    values = trial_functions(neck, flows.distances, places, places + neck.length, flows.parity)[0]
    return values.real @ flows.mixtures


def static_flows(neck: Neck, mouths: Mouths, distances: tuple[Floats, Floats], moments: int) -> list[Flows]:
    """For each parity, the flows that pressures of degree below `moments` on either mouth would drive at k = 0."""
    measures = np.array([moment_matrix(neck.half_angles[mouth], mouths.angles[mouth], moments) for mouth in range(2)])
    found = []
    for parity in (EVEN, ODD):
        values, slopes = trial_functions(neck, distances, mouths.from_outer, mouths.from_inner, parity)
        flux, pressure = np.ascontiguousarray((slopes * mouths.arcs[..., None]).imag), values.real.copy()
        inside = math.pi * (pressure[OUTER].T @ flux[OUTER] - pressure[INNER].T @ flux[INNER])
        if (
            parity == EVEN
        ):  # Green's identity gives the energy of x²/2 only with it as the pressure, and ∫x² is ⅔ of that
            inside[1, 1] *= 2 / 3
            inside[:, 1] = inside[1]
        energy = inside + inside.T + mouth_energy(neck, mouths, parity, flux)
        loads = 2 * measures[:, parity::2] @ flux
        mixtures = _driven(energy, loads.reshape(-1, len(energy)))
        flux = flux @ mixtures
        inside = (np.eye(flux.shape[-1]) - mouth_energy(neck, mouths, parity, flux)) / math.pi
        found.append(Flows(parity, distances, mixtures, inside, flux, loads @ mixtures))
    return found


def _driven(energy: Floats, loads: Floats) -> Floats:
    """The responses to the rows of `loads`, made orthonormal in turn."""
    factor = ridged_factor(energy, _RIDGE * np.diag(energy))
    return np.linalg.solve(factor.T, np.linalg.qr(np.linalg.solve(factor, loads.T)).Q)


def ridged_factor(energy: Floats, ridge: Floats) -> Floats:
    """Cholesky's factor, after adding `ridge` to the diagonal, or as much more as rounding and quadrature need."""
    while True:
        try:
            return np.linalg.cholesky(energy + np.diag(ridge))
        except np.linalg.LinAlgError:
            ridge = 4 * ridge
