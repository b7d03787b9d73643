"""The extremes of neighbouring bands over the whole Brillouin zone.

This search is for bands that are periodic and costly, so it fits quadratics, and every solve serves every edge. A law's
bands are neither, and have their own in `extremes`.
"""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, InitVar, dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from helmsym._geometry.lattice import Lattice
from helmsym._geometry.units import hertz_per_wavenumber
from helmsym._geometry.zone import fold, named_points
from helmsym._types import Floats

Bands = Callable[[Floats], Floats]  # rows of Bloch vectors, in radians per period -> k on each band
Objective = Callable[[Floats, NDArray[np.intp]], Floats]  # from k[start, point, band] and those starts' numbers

_RING = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1), (1, -1), (-1, 1)], float)  # a 3 × 3 stencil
_MOST_STEPS = 80


@dataclass(frozen=True)
class Gap:
    """The wavenumbers between two neighbouring bands, at which no wave propagates: in any direction, or as asked.

    Attributes
    ----------
    lower, upper
        The top of the band below and the bottom of the band above. A law without band 2 gives NaN for the upper.
    band
        The number of the band below, from 1. It is 0 for a gap that starts at k = 0, whose `lower` is 0.
    lower_bloch, upper_bloch
        A Bloch vector (kx, ky) at which each edge is reached.
    expected_error
        The relative error to expect of the edges, or NaN if it is not known. It is against the true geometry, but for
        a law derived from your own system it is against that system.
    sound_speed
        In m/s, if `gaps` was given one or a fluid, and otherwise None. It plays no part in comparing two gaps.
    lower_hz, upper_hz, width_hz, centre_hz
        The edges, the width and the centre in hertz. Without a sound speed, each is None.
    """

    lower: float
    upper: float
    band: int
    lower_bloch: tuple[float, float]
    upper_bloch: tuple[float, float]
    expected_error: float = field(default=math.nan, compare=False)
    _: KW_ONLY
    sound_speed: InitVar[float | None] = None  # not a field, so that `astuple` and `asdict` give only the above

    def __post_init__(self, sound_speed: float | None) -> None:
        if sound_speed is not None:
            vars(self)["sound_speed"] = sound_speed  # the class is frozen

    @property
    def width(self) -> float:
        return self.upper - self.lower

    @property
    def centre(self) -> float:
        return (self.lower + self.upper) / 2

    @property
    def lower_hz(self) -> float | None:
        return self._in_hertz(self.lower)

    @property
    def upper_hz(self) -> float | None:
        return self._in_hertz(self.upper)

    @property
    def width_hz(self) -> float | None:
        return self._in_hertz(self.width)

    @property
    def centre_hz(self) -> float | None:
        return self._in_hertz(self.centre)

    def _in_hertz(self, k: float) -> float | None:
        sound_speed = vars(self).get("sound_speed")
        return None if sound_speed is None else k * hertz_per_wavenumber(sound_speed)


def edge_heights(k: Floats) -> Floats:
    """[…, edge] from k[…, band]: what is greatest at each edge. The edges go up from the top of band 1.

    Edge 2j is the top of band j + 1, and edge 2j + 1 is minus the bottom of band j + 2. One band alone has its top.
    """
    edges = np.arange(max(2 * k.shape[-1] - 2, 1))
    heights: Floats = k[..., (edges + 1) // 2] * (-1.0) ** edges
    return heights


def opening_factor(tolerance: float) -> float:
    """A gap is open if its upper edge is above its lower one times this."""
    return 1 + 4 * tolerance


class _BestEdges:
    """The greatest of each of the `edge_heights` over all the points that have been solved, and its place."""

    def __init__(self, bands: Bands, count: int, tolerance: float) -> None:
        self.bands = bands
        self.tolerance = tolerance
        self.heights = np.full(2 * count - 2, -np.inf)
        self.places = np.zeros((2 * count - 2, 2))

    def solve(self, points: Floats) -> Floats:
        """k[…, band] at points[…, 2]."""
        rows = points.reshape(-1, 2)
        k = self.bands(rows)
        heights = edge_heights(k)
        tops = np.fmax.reduce(heights, axis=0)
        # Rounding must not move an edge off a point of symmetry, so the earliest point that is as good wins.
        enough = tops - np.abs(tops) * self.tolerance / 8
        winners = (heights >= enough).argmax(axis=0)
        better = np.flatnonzero(self.heights < enough)
        self.heights[better] = heights[winners[better], better]
        self.places[better] = rows[winners[better]]
        return k.reshape(*points.shape[:-1], -1)

    def open_pairs(self) -> NDArray[np.bool_]:
        """Which neighbouring bands have not been seen to touch or overlap."""
        apart: NDArray[np.bool_] = -self.heights[1::2] > self.heights[::2] * opening_factor(self.tolerance)
        return apart


def find_edges(bands: Bands, lattice: Lattice, period: float, count: int, tolerance: float, closed: bool) -> list[Gap]:
    """The gaps among the first `count` bands; with `closed`, also the pairs of bands that touch or overlap."""
    best = _BestEdges(bands, count, tolerance)
    best.solve(np.array(list(named_points(lattice).values())))
    points, k, steps = _grid(best, lattice, count)
    flat = np.abs(best.heights) * tolerance / 4  # a smaller change in an edge is rounding

    def wanted_edges() -> NDArray[np.bool_]:
        return np.repeat(best.open_pairs() | closed, 2)

    def climb_edges(starts: Floats, edges: NDArray[np.intp]) -> None:
        def height(k: Floats, active: NDArray[np.intp]) -> Floats:
            return edge_heights(k)[np.arange(len(active)), :, edges[active]]

        _climb(best, height, starts, steps / 2, np.abs(best.heights[edges]) * tolerance / 2, 0.0)

    # Each edge is climbed from its peaks on the grid, and from its best point so far.
    wanted = wanted_edges()
    rows, columns, edges = np.nonzero(_peaks(edge_heights(k), best.heights, flat) & wanted)
    climb_edges(np.vstack([points[rows, columns], best.places[wanted]]), np.append(edges, np.flatnonzero(wanted)))

    # Bands may still touch at the tip of a cone that the grid missed. There, their squared distance is smooth.
    rows, columns, pairs = np.nonzero(_peaks(-np.diff(k), np.zeros(count - 1), flat[::2]) & best.open_pairs())

    def closeness(k: Floats, active: NDArray[np.intp]) -> Floats:
        return -(np.diff(k)[np.arange(len(active)), :, pairs[active]] ** 2)

    before = best.heights.copy()
    _climb(best, closeness, points[rows, columns], steps / 2, flat[2 * pairs] ** 2, 1e-3)
    moved = np.flatnonzero((best.heights > before) & wanted_edges())
    climb_edges(best.places[moved], moved)

    places = [(float(x), float(y)) for x, y in fold(best.places, lattice) / period]
    return [
        Gap(float(best.heights[2 * j]), float(-best.heights[2 * j + 1]), int(j) + 1, places[2 * j], places[2 * j + 1])
        for j in np.flatnonzero(best.open_pairs() | closed)
    ]


def gap_from_zero(bands: Bands, search: Callable[[Bands], list[Gap]]) -> list[Gap]:
    """The gap below band 1, unless that passes through k = 0. `search` finds the gap between two bands."""
    if not bands(np.zeros((1, 2)))[0, 0] > 0:
        return []

    def with_band_zero(points: Floats) -> Floats:
        return np.column_stack([np.zeros(len(points)), bands(points)[:, 0]])

    return [replace(gap, band=0) for gap in search(with_band_zero)]


def _grid(best: _BestEdges, lattice: Lattice, count: int) -> tuple[Floats, Floats, Floats]:
    """Points that tile the reciprocal cell, k at each, and the grid's two steps. Higher bands get a finer grid."""
    lengths = np.hypot(*lattice.reciprocal.T)
    shape = [
        max(8, 2 * round((3 + 2.2 * math.sqrt(count)) * math.sqrt(mine / other)))
        for mine, other in (lengths, lengths[::-1])
    ]
    steps = lattice.reciprocal / np.array(shape)[:, None]
    indices = np.indices(shape)
    points = np.moveaxis(indices, 0, -1) @ steps
    # By time reversal, each point has the same bands as its opposite.
    own, opposite = (np.asarray(np.ravel_multi_index(sign * indices, shape, "wrap")) for sign in (1, -1))
    k = np.empty((own.size, count))
    k[own[own <= opposite]] = best.solve(points[own <= opposite])
    return points, k[np.minimum(own, opposite)], steps


def _peaks(heights: Floats, level: Floats, flat: Floats) -> NDArray[np.bool_]:
    """The local maxima on a periodic grid, one of each opposite pair, whose slopes could carry them up to `level`."""
    around = np.array([np.roll(heights, shift, (0, 1)) for shift in _RING.astype(int).tolist()])
    rise = heights - around.min(axis=0)
    peaks: NDArray[np.bool_] = (heights >= around.max(axis=0) - flat) & (heights + 2 * rise >= level) & (rise > flat)
    peaks[len(peaks) // 2 + 1 :] = False
    return peaks


def _climb(best: _BestEdges, objective: Objective, starts: Floats, steps: Floats, floor: Floats, share: float) -> None:
    """Climb from all starts at once, until the objective varies by less than floor + share·|value| around each.

    Each step fits a quadratic to a ring of points. The ring then turns to the quadratic's axes and shrinks along
    each separately, so that it can follow the narrow ridge of an avoided crossing.
    """
    active = np.arange(len(starts))
    if not len(active):
        return
    centres = starts.copy()
    frames = np.tile(steps, (len(active), 1, 1))  # [start, axis, x or y]: the ring's two steps
    values = objective(best.solve(centres[:, None]), active)[:, 0]
    for _ in range(_MOST_STEPS):
        ring = centres[:, None] + _RING @ frames
        rises = objective(best.solve(ring), active) - values[:, None]
        going = np.abs(rises).max(axis=1) > floor[active] + share * np.abs(values)
        active, centres, frames, values, ring, rises = (
            part[going] for part in (active, centres, frames, values, ring, rises)
        )
        if not len(active):
            return

        axes, moves = _newton_steps(rises)
        frames = axes.swapaxes(1, 2) @ frames
        vertex = (centres + np.einsum("nj,njx->nx", moves, frames))[:, None]
        vertex_rise = objective(best.solve(vertex), active)[:, 0] - values
        tried = np.concatenate([ring, vertex], axis=1)
        rises = np.column_stack([rises, vertex_rise])

        winners = np.arange(len(active)), rises.argmax(axis=1)
        gain = np.maximum(rises[winners], 0)
        centres = np.where(gain[:, None] > 0, tried[winners], centres)
        values = values + gain

        # A ring point that beats the quadratic's top shows that the fit is poor, and that there is further to go.
        is_poor = gain > np.maximum(vertex_rise, 0) + floor[active]
        most_growth = np.where(gain > 0, 2.0, 0.4)[:, None]
        frames *= np.where(is_poor[:, None], 0.8, np.clip(np.abs(moves), 0.12, most_growth))[:, :, None]


def _newton_steps(rises: Floats) -> tuple[Floats, Floats]:
    """From the rises on `_RING`: the Hessian's principal axes, and the move along each, in steps of the ring.

    A move is slope/(−curvature), by central differences. It is uphill and at most 2, whatever the curvature.
    """
    mixed = (rises[:, 4] + rises[:, 5] - rises[:, 6] - rises[:, 7]) / 4
    hessian = np.array([[rises[:, 0] + rises[:, 1], mixed], [mixed, rises[:, 2] + rises[:, 3]]])
    curvatures, axes = np.linalg.eigh(hessian.transpose(2, 0, 1))
    slopes = np.einsum("ni,nij->nj", rises[:, 0:4:2] - rises[:, 1:4:2], axes) / 2
    return axes, slopes / np.maximum(np.maximum(-curvatures, np.abs(slopes) / 2), 1e-300)
