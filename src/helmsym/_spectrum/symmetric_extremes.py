"""A quick way to the edges of the law `uniform`, for sweeps.

A band is even and periodic, so it is stationary at Γ, X, Y and M, and in most cells its extreme is at one of them.
Some 20 roots test that, where a search of the zone takes 250. A cell that fails the test is left to the search.
The distances below were chosen by trial, and ``scripts/check_symmetric_extremes.py`` measures what they miss.
"""

from collections.abc import Callable

import numpy as np

from helmsym._types import Floats

MEASURED_LAW = "uniform"  # a less accurate law ripples, and has peaks that this test would miss
_PERIOD = 1.0  # the unit of length here: radii, Bloch vectors and k are all scaled by it

# A law is periodic only to within its error, so the two corners that stand for M differ a little.
_CORNERS = np.pi * np.array([(1, 1), (1, -1)])
_SYMMETRIC = np.concatenate([np.pi * np.array([(0, 0), (1, 0), (0, 1)]), _CORNERS])
_BETWEEN = np.pi * np.array([(0.5, 0.5), (0.5, -0.5), (1, 0.5), (0.5, 1)])
# That error can also move a top slightly. Within half of this step, it gains less than about 1e-9 of k.
_BESIDE = 3e-4 * np.array([(1, 0), (-1, 0), (0, 1), (0, -1)])
# The band is even about each of those points, so half a circle shows all of it. It may turn on either scale.
_ANGLES = np.arange(4) * np.pi / 4
_CIRCLES = np.concatenate([radius * np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]) for radius in (0.03, 0.6)])
# Six points fix a quadratic beside a corner. They are in steps into the zone, along x and y.
_STENCIL = np.array([(0, 0), (1, 0), (2, 0), (0, 1), (0, 2), (1, 1)])
_STEP = 1e-3
_FARTHEST = 0.15  # from the corner, for that quadratic's top
_SLIGHT = 1e-7  # of k. A law that rises by more beside a corner may ripple elsewhere too

Heights = Callable[[Floats, Floats], Floats]  # ±k[cell, point], from shapes[cell] and Bloch vectors[cell, point]


def symmetric_extremes(band: Callable[..., Floats], shapes: Floats, highest: bool) -> tuple[Floats, Floats]:
    """The extreme k[cell] of a band and its Bloch vector [cell, 2], in a square lattice, as `extremes` gives them.

    `band` is a generated function of (kx, ky, radius, half_angle, orientation, neck_aspect, period). `shapes` has a row
    (radius, half_angle, orientation, neck_aspect) for each cell. k is NaN where the extreme may not be at a point of
    symmetry. The test samples the band, so it can miss a narrow peak elsewhere.
    """
    sign = 1.0 if highest else -1.0  # so that the extreme is always a top

    def heights(shapes: Floats, bloch: Floats) -> Floats:
        radius, half_angle, orientation, neck_aspect = np.ascontiguousarray(shapes.T)[..., None]
        return sign * band(bloch[..., 0], bloch[..., 1], radius, half_angle, orientation, neck_aspect, _PERIOD)

    candidates = heights(shapes, _SYMMETRIC)
    top = candidates.max(axis=1)
    place = _SYMMETRIC[candidates.argmax(axis=1)]

    around = place[:, None] + np.concatenate([_CIRCLES, _BESIDE])
    between = np.broadcast_to(_BETWEEN, (len(shapes), *_BETWEEN.shape))
    samples = heights(shapes, np.concatenate([around, between], axis=1))
    excess = (samples.max(axis=1) - top) / np.abs(top)
    is_corner = (place != 0).all(axis=1)
    is_moved = is_corner & (excess > 0) & (excess < _SLIGHT)
    top[is_moved], place[is_moved] = _top_beside_corners(heights, shapes[is_moved])

    rises = samples - top[:, None]
    on_circles = rises[:, : len(_CIRCLES)].reshape(len(shapes), -1, len(_ANGLES))  # [cell, circle, angle]
    largest = _largest_rise(on_circles)
    largest[is_moved, 0] -= _SLIGHT * np.abs(top[is_moved])  # the law's error spoils the near circle's fit too

    is_extreme = (rises <= 0).all(axis=1) & (largest < 0).all(axis=1)
    return np.where(is_extreme, sign * top, np.nan), place


def _top_beside_corners(heights: Heights, shapes: Floats) -> tuple[Floats, Floats]:
    """The highest point near M and its place, where the law's error has moved the band's top off the corner."""
    inward = -_STEP * np.sign(_CORNERS)[:, None]  # [corner, 1, axis]
    stencils = _CORNERS[:, None] + inward * _STENCIL
    values = heights(shapes, stencils.reshape(-1, 2)).reshape(len(shapes), len(_CORNERS), len(_STENCIL))
    steps = np.nan_to_num(_stationary_points(values)).clip(0, _FARTHEST / _STEP)  # [cell, corner, point, axis]
    by_corner = _CORNERS[:, None] + inward * steps
    trials = np.concatenate([by_corner[:, 0], by_corner[:, 1]], axis=1)  # [cell, point, axis]
    found = heights(shapes, trials)
    return found.max(axis=1), trials[np.arange(len(shapes)), found.argmax(axis=1)]


def _stationary_points(values: Floats) -> Floats:
    """Four places (u, v) [..., point, axis], of which one is the top in u, v ≥ 0 of the quadratic through `values`.

    They are the origin, the stationary point on each axis, and that in the plane, of

        f(u, v) = f + f_u u + f_v v + (f_uu u² + 2 f_uv u v + f_vv v²)/2.
    """
    f00, f10, f20, f01, f02, f11 = np.moveaxis(values, -1, 0)
    f_uu = f20 - 2 * f10 + f00
    f_vv = f02 - 2 * f01 + f00
    f_uv = f11 - f10 - f01 + f00
    f_u = f10 - f00 - f_uu / 2
    f_v = f01 - f00 - f_vv / 2
    determinant = f_uu * f_vv - f_uv**2
    zero = np.zeros_like(f00)
    with np.errstate(divide="ignore", invalid="ignore"):
        u = [zero, -f_u / f_uu, zero, (f_uv * f_v - f_vv * f_u) / determinant]
        v = [zero, zero, -f_v / f_vv, (f_uv * f_u - f_uu * f_v) / determinant]
    return np.stack([np.stack(u, axis=-1), np.stack(v, axis=-1)], axis=-1)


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
