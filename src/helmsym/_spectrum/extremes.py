"""The top or the bottom of a law's band over the closed zone, for many cells at once.

A law is even but not periodic, so half of the zone is searched: the triangles from Γ to a side, whose points are
s·(corner + t·side) for s and t in [0, 1]. Every peak of a coarse grid on each is climbed, by a compass search.
"""

from collections.abc import Callable
from itertools import product

import numpy as np
from numpy.typing import NDArray

from helmsym._geometry.lattice import Lattice
from helmsym._geometry.zone import corners
from helmsym._types import Floats

# The height at the points (s, t) of some triangles, each with a row of its own.
Heights = Callable[[NDArray[np.intp], Floats, Floats], Floats]

# The grid crowds towards the boundary and its corners, where a band is flat and a law may ripple. Band 2 is flat at Γ.
_RINGS_FOR_A_TOP = np.array([0.4, 0.7, 0.85, 0.92, 0.97, 1.0])
_RINGS_FOR_A_BOTTOM = np.array([0.04, 0.2, 0.45, 0.7, 0.9, 1.0])
_SPOKES = np.sin(np.linspace(0, np.pi / 2, 15)) ** 2
_FIRST_STEP = 1 / 32
_FINEST_STEP = 1e-6  # k is stationary at its top, so its error is about the last step squared
_PROBE = 1e-5  # a step that shows whether a start is at the top already
_COMPASS = np.array([step for step in product((-1.0, 0.0, 1.0), repeat=2) if any(step)]).T
# Generated code does eight points of one cell at the cost of one, so a search along the boundary looks further.
_ALONG = np.array([np.zeros(8), [-1, -0.75, -0.5, -0.25, 0.25, 0.5, 0.75, 1]])


def extremes(
    band: Callable[..., Floats], lattice: Lattice, shapes: Floats, highest: bool, explicit: bool = False
) -> tuple[Floats, Floats]:
    """The extreme k and its place, for rows (radius, half_angle, orientation, neck_aspect) at period 1.

    `band` is a generated function such as `wavenumber`. If it is missing at any point tried, k is NaN and the place is
    that point. An `explicit` law has one Bloch vector in each direction for each k, so its band only rises along a ray,
    and its top is on the boundary.
    """
    sign = 1.0 if highest else -1.0
    ring = corners(lattice)
    count = len(ring) // 2  # of a cell's triangles. They are numbered cell · count + side
    corner_x, corner_y = ring[:count].T
    side_x, side_y = np.diff(ring, axis=0)[:count].T
    columns = np.ascontiguousarray(shapes.T)[..., None]  # [dimension, cell, 1]

    def points(sides: NDArray[np.intp], s: Floats, t: Floats) -> tuple[Floats, Floats]:
        return s * (corner_x[sides] + t * side_x[sides]), s * (corner_y[sides] + t * side_y[sides])

    def heights_at(x: Floats, y: Floats, cells: Floats) -> Floats:
        k = band(x, y, *cells, 1.0)
        return np.where(np.isnan(k), np.inf, sign * k)  # so that a missing band wins every comparison

    def heights(triangles: NDArray[np.intp], s: Floats, t: Floats) -> Floats:
        return heights_at(*points(triangles[:, None] % count, s, t), columns[:, triangles // count])

    on_boundary = explicit and highest
    rings, spokes = _grid_lines(highest, on_boundary)
    sides, on_ring, on_spoke = np.indices((count, rings.size, spokes.size), np.intp).reshape(3, -1)
    s, t = rings[on_ring], spokes[on_spoke]
    grid = heights_at(*points(sides, s, t), columns)
    peaks = _peaks(grid.reshape(-1, count, rings.size, spokes.size))
    at_centre = np.full(len(shapes), -np.inf) if highest else heights_at(np.zeros(1), np.zeros(1), columns)[:, 0]
    # Γ is the inward neighbour of the first ring.
    peaks[:, :, 0] &= grid.reshape(peaks.shape)[:, :, 0] > at_centre[:, None, None]

    cell_of, nodes = np.nonzero(peaks.reshape(grid.shape))
    k, sides, s, t = grid[cell_of, nodes], sides[nodes], s[nodes], t[nodes]
    # On the boundary, a corner that is a peak is higher than the probe beside it, and so is a top already.
    starts = np.flatnonzero((t > 0) & (t < 1)) if on_boundary else np.arange(k.size)
    _climb(heights, cell_of * count + sides, starts, k, s, t, _ALONG if on_boundary else _COMPASS)

    # Each cell's first start that is as high as any wins, unless Γ is higher.
    best = at_centre
    places = np.zeros((len(shapes), 2))
    np.maximum.at(best, cell_of, k)
    winners = np.flatnonzero(k == best[cell_of])
    winners = winners[np.unique(cell_of[winners], return_index=True)[1]]
    places[cell_of[winners]] = np.column_stack(points(sides[winners], s[winners], t[winners]))
    return np.where(np.isinf(best), np.nan, sign * best), places


def _grid_lines(highest: bool, on_boundary: bool) -> tuple[Floats, Floats]:
    """The grid's values of s and of t."""
    if on_boundary:
        return np.ones(1), np.insert(_SPOKES, [1, -1], [_PROBE, 1 - _PROBE])
    return _RINGS_FOR_A_TOP if highest else _RINGS_FOR_A_BOTTOM, _SPOKES


def _peaks(grids: Floats) -> NDArray[np.bool_]:
    """The nodes of each grid, on the last two axes, that are as high as their eight neighbours."""
    highest = grids
    for _ in range(2):
        around = highest.copy()
        np.maximum(around[..., 1:], highest[..., :-1], out=around[..., 1:])
        np.maximum(around[..., :-1], highest[..., 1:], out=around[..., :-1])
        highest = around.swapaxes(-1, -2)
    return np.ascontiguousarray(grids >= highest)


def _climb(
    heights: Heights,
    triangles: NDArray[np.intp],
    starts: NDArray[np.intp],
    k: Floats,
    s: Floats,
    t: Floats,
    compass: Floats,
) -> None:
    """Move each start uphill in place, inside its triangle. It needs no derivative, so a kink does not trouble it."""

    def move(which: NDArray[np.intp], step: Floats) -> NDArray[np.bool_]:
        """Which of them gained by a whole step, and so should keep its length."""
        s_near = np.clip(s[which, None] + step[:, None] * compass[0], 0, 1)
        t_near = np.clip(t[which, None] + step[:, None] * compass[1], 0, 1)
        near = heights(triangles[which], s_near, t_near)
        best = np.arange(which.size), near.argmax(axis=1)
        gained: NDArray[np.bool_] = near[best] > k[which] * (1 + 1e-14 * np.sign(k[which]))
        for old, new in ((k, near), (s, s_near), (t, t_near)):
            old[which[gained]] = new[best][gained]
        gained &= np.abs(compass).max(axis=0)[best[1]] == 1
        return gained

    if not starts.size:
        return
    # Most starts are a corner or a point of symmetry, and already at the top: one short step shows it.
    before = k.copy()
    move(starts, np.full(starts.size, _PROBE))
    which = np.flatnonzero(k > before)
    step = np.full(which.size, _FIRST_STEP)
    while which.size:
        step *= np.where(move(which, step), 1.0, 0.25)
        which, step = which[step > _FINEST_STEP], step[step > _FINEST_STEP]
