"""A quick way to the edges of the law `uniform`, for sweeps.

A band is even and periodic, so it is stationary at Γ, X, Y and M, and in most cells its extreme is at one of them.
Some 20 roots test that, where a search of the zone takes 250. A cell that fails the test is left to the search.
"""

from collections.abc import Callable

import numpy as np

from helmsym._types import Floats

MEASURED_LAW = "uniform"  # a less accurate law ripples, and has peaks that this test would miss
_PERIOD = 1.0  # the unit of length here: radii, Bloch vectors and k are all scaled by it

# A law is periodic only to within its error, so the two corners that stand for M differ a little.
_SYMMETRIC = np.pi * np.array([(0, 0), (1, 0), (0, 1), (1, 1), (1, -1)])
_BETWEEN = np.pi * np.array([(0.5, 0.5), (0.5, -0.5), (1, 0.5), (0.5, 1)])
# That error can also move a top slightly. Within half of this step, it gains less than about 1e-9 of k.
_BESIDE = 3e-4 * np.array([(1, 0), (-1, 0), (0, 1), (0, -1)])
# The band is even about each of those points, so half a circle shows all of it. It may turn on either scale.
_ANGLES = np.arange(4) * np.pi / 4
_CIRCLES = np.concatenate([radius * np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]) for radius in (0.03, 0.6)])


def symmetric_extremes(band: Callable[..., Floats], shapes: Floats, highest: bool) -> tuple[Floats, Floats]:
    """The extreme k[cell] of a band and its Bloch vector [cell, 2], in a square lattice, as `extremes` gives them.

    `band` is a generated function of (kx, ky, radius, half_angle, orientation, neck_aspect, period). `shapes` has a row
    (radius, half_angle, orientation, neck_aspect) for each cell. k is NaN where the extreme may not be at a point of
    symmetry. The test samples the band, so it can miss a narrow peak elsewhere.
    """
    sign = 1.0 if highest else -1.0  # so that the extreme is always a top
    radius, half_angle, orientation, neck_aspect = np.ascontiguousarray(shapes.T)[..., None]

    def heights(bloch: Floats) -> Floats:
        """±k[cell, point]."""
        return sign * band(bloch[..., 0], bloch[..., 1], radius, half_angle, orientation, neck_aspect, _PERIOD)

    candidates = heights(_SYMMETRIC)
    top = candidates.max(axis=1)
    place = _SYMMETRIC[candidates.argmax(axis=1)]

    around = place[:, None] + np.concatenate([_CIRCLES, _BESIDE])
    between = np.broadcast_to(_BETWEEN, (len(shapes), *_BETWEEN.shape))
    rises = heights(np.concatenate([around, between], axis=1)) - top[:, None]
    on_circles = rises[:, : len(_CIRCLES)].reshape(len(shapes), -1, len(_ANGLES))  # [cell, circle, angle]

    is_extreme = (rises <= 0).all(axis=1) & (_largest_rise(on_circles) < 0).all(axis=1)
    return np.where(is_extreme, sign * top, np.nan), place


def _largest_rise(rises: Floats) -> Floats:
    """An estimate of the band's largest rise on a circle, from the rises at θ = 0, π/4, π/2, 3π/4 on the last axis.

    Near a stationary point the rise is a quadratic form in the displacement, which on a circle is

        rise(θ) = a + b cos 2θ + c sin 2θ,      with the maximum a + √(b² + c²).

    a, b and c are the least-squares fit to the four rises, which is their discrete Fourier series without cos 4θ. So a
    saddle can show even if the band climbs only between the four directions.
    """
    a = rises.mean(axis=-1)
    b = (rises[..., 0] - rises[..., 2]) / 2
    c = (rises[..., 1] - rises[..., 3]) / 2
    largest: Floats = a + np.hypot(b, c)
    return largest
