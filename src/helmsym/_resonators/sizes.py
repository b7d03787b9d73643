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


def steps_needed(excess: float) -> int:
    """How many steps to raise one of two sizes by, up to 3, if its error is `excess` times what both may have.

    Each step is taken to gain a digit.
    """
    return min(math.ceil(math.log10(2 * excess)), 3) if 2 * excess > 1 else 0


def convergence_rates(basis: Complexes, resonator: Resonator) -> tuple[float, float]:
    """The factors by which the error falls with each multipole order, and the flux with each aperture mode.

    Both are set by where the field that comes from the neighbours stops being analytic. With lengths in radii, and for
    a neighbour at R and a slit's corner at c, that is at

        R + c,    R + 1/conj(c − R),    R (1/2 + √(1/4 − 1/|R|²)):

    the neighbour's corner, the image in it of this resonator's corner, and the limit point of repeated images.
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
    widest = max((mouth.half_angle for mouth in resonator.mouths), default=0.0)
    order = resonant_order(resonator.radius, top)
    while order < MOST_ORDER:
        n = order + 1
        # A plane wave has (kb/2)ⁿ/n! of the order n. Without a slit, the error is of the second order in that.
        plane_wave = math.exp(n * math.log(size / 2) - math.lgamma(n + 1)) ** (1 if resonator.mouths else 2)
        if max(rate**n, plane_wave) <= error * n * max(1.0, 3 * n * min(widest, 1.0)):
            break
        order = n
    if resonator.fixed_modes is not None:
        return Truncation(order, resonator.fixed_modes)
    modes = _estimate_modes(resonator, mode_rate, size * math.sin(widest / 2), error)
    return Truncation(order, max(min(modes, 2 * order + 1), 2))


def _estimate_modes(resonator: Resonator, mode_rate: float, across: float, error: float) -> int:
    """The first P such that the modes P and P + 1, one of each parity, may both be left out.

    The neighbours drive mode p by mode_rateᵖ, and a plane wave drives it by acrossᵖ/p!.
    """
    by_wave = across
    for modes in range(1, MOST_MODES):
        next_by_wave = by_wave * across / (modes + 1)
        first = resonator.omission(modes, max(mode_rate**modes, by_wave), across)
        second = resonator.omission(modes + 1, max(mode_rate ** (modes + 1), next_by_wave), across)
        if max(first, second) <= error:
            return modes
        by_wave = next_by_wave
    return MOST_MODES
