"""How many multipoles, L, and aperture modes, P, a resonator needs among its neighbours."""

import cmath
import math

import numpy as np

from helmsym._geometry.points import lattice_points
from helmsym._resonators.aperture import mode_decay
from helmsym._resonators.resonator import Resonator, Truncation
from helmsym._resonators.window import resonant_order
from helmsym._types import Complexes

MOST_ORDER = 160
MOST_MODES = 128
_LARGEST_EXPONENT = 600  # of e, that leaves room below overflow


def overflowing_order(radius: float, distance: float) -> float:
    """The L past which multipoles that are scaled to this radius would overflow, at this distance from their centre.

    Their couplings grow as (radius/distance)^2L. Only beside a smaller resonator is that ratio above 1.
    """
    return _LARGEST_EXPONENT / (2 * math.log(radius / distance)) if distance < radius else math.inf


def convergence_rates(basis: Complexes, resonator: Resonator) -> tuple[float, float]:
    """The factors by which the error falls with each multipole order, and the flux with each aperture mode.

    Both are set by where the field that comes from the neighbours stops being analytic: at their aperture edges, at
    the images of this resonator's edges, and at the limit of repeated images. Lengths here are in radii.
    """
    half = lattice_points(basis, np.abs(basis).min() + 2 * resonator.radius, True) / resonator.radius
    centres = np.concatenate([half, -half])
    limits = centres * (0.5 + np.sqrt(np.maximum(0.25 - np.abs(centres) ** -2.0, 1e-12)))
    smooth_rate = float(np.abs(limits).min() ** -2.0)
    if not resonator.mouths:
        return smooth_rate, 0.0
    corners = np.array([[corner] for mouth in resonator.mouths for corner in mouth.corners]) / resonator.radius
    points = np.concatenate([limits, *(centres + corners), *(centres + 1 / (corners - centres).conj())])
    rate = max(float(abs(corners[0, 0]) / np.abs(points).min()), smooth_rate)
    mode_rate = max(
        mode_decay(mouth.half_angle, points * resonator.radius / cmath.rect(mouth.radius, mouth.direction))
        for mouth in resonator.mouths
    )
    return rate, mode_rate


def estimate_sizes(resonator: Resonator, rate: float, mode_rate: float, top: float, error: float) -> Truncation:
    """L and P at which the first term left out is about `error`."""
    size = resonator.radius * math.sqrt(top)
    solid = not resonator.mouths
    width = max((mouth.half_angle for mouth in resonator.mouths), default=0.0)
    order = resonant_order(resonator.radius, top)
    while order < MOST_ORDER:
        n = order + 1
        plane_wave = math.exp(n * math.log(size / 2) - math.lgamma(n + 1)) ** (2 if solid else 1)
        if max(rate**n, plane_wave) <= error * n * max(1.0, 3 * n * min(width, 1.0)):
            break
        order = n
    if resonator.fixed_modes is not None:
        return Truncation(order, resonator.fixed_modes)
    across = size * math.sin(width / 2)
    modes = 1
    wave = across  # `wave` is how hard a plane wave drives the first mode left out
    while modes < MOST_MODES:
        after = wave * across / (modes + 1)
        drives = (modes, max(mode_rate**modes, wave)), (modes + 1, max(mode_rate ** (modes + 1), after))
        if all(resonator.omission(mode, drive, across) <= error for mode, drive in drives):
            break
        modes, wave = modes + 1, after
    return Truncation(order, max(min(modes, 2 * order + 1), 2))
