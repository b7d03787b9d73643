"""The extremes of neighbouring bands over the whole Brillouin zone."""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, InitVar, dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from helmsym._geometry.lattice import Lattice
from helmsym._geometry.units import hertz_per_wavenumber
from helmsym._geometry.zone import Floats, fold, named_points

Bands = Callable[[Floats], Floats]  # rows of Bloch vectors, in radians per period -> k on each band
Objective = Callable[[Floats, NDArray[np.intp]], Floats]  # k on each band, and which climbers they belong to

_RING = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1), (1, -1), (-1, 1)], float)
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


class _Survey:
    """Solves for bands, and remembers the best value of each edge among all the points that it has seen.

    Edge 2j is the top of band j + 1, and edge 2j + 1 is minus the bottom of band j + 2, so that each is a maximum.
    """

    def __init__(self, bands: Bands, count: int, tolerance: float) -> None:
        self.bands = bands
        self.tolerance = tolerance
        self.columns = (np.arange(2 * count - 2) + 1) // 2
        self.signs = np.tile([1.0, -1.0], count - 1)
        self.best = np.full(2 * count - 2, -np.inf)
        self.places = np.zeros((2 * count - 2, 2))

    def __call__(self, points: Floats) -> Floats:
        k = self.bands(points.reshape(-1, 2))
        heights = self.heights(k)
        tops = np.fmax.reduce(heights, axis=0)
        # Rounding must not move an edge off a point of symmetry, so the earliest point that is as good wins.
        enough = tops - np.abs(tops) * self.tolerance / 8
        better = self.best < enough
        rows = (heights >= enough).argmax(axis=0)
        self.best[better] = heights[rows, range(len(rows))][better]
        self.places[better] = points.reshape(-1, 2)[rows[better]]
        return k.reshape(*points.shape[:-1], -1)

    def heights(self, k: Floats) -> Floats:
        heights: Floats = k[..., self.columns] * self.signs
        return heights

    def open_pairs(self) -> NDArray[np.bool_]:
        apart: NDArray[np.bool_] = -self.best[1::2] > self.best[::2] * (1 + 4 * self.tolerance)
        return apart


def find_edges(bands: Bands, lattice: Lattice, period: float, count: int, tolerance: float, closed: bool) -> list[Gap]:
    """The gaps among the first `count` bands; with `closed`, also the pairs of bands that touch or overlap."""
    survey = _Survey(bands, count, tolerance)
    named = np.array(list(named_points(lattice).values()))
    survey(named)
    points, k, steps = _grid(survey, lattice, count)

    def climb_edges(starts: Floats, edges: NDArray[np.intp]) -> None:
        def height(k: Floats, who: NDArray[np.intp]) -> Floats:
            return survey.heights(k)[np.arange(len(who)), :, edges[who]]

        _climb(survey, height, starts, steps / 2, np.abs(survey.best[edges]) * tolerance / 2, 0.0)

    wanted = np.repeat(survey.open_pairs() | closed, 2)
    flat = np.abs(survey.best) * tolerance / 4
    *where, edges = np.nonzero(_peaks(survey.heights(k), survey.best, flat) & wanted)
    climb_edges(np.r_[points[tuple(where)], survey.places[wanted]], np.r_[edges, np.flatnonzero(wanted)])

    # Bands may still touch at the tip of a cone that the grid missed. There, their squared distance is smooth.
    *where, pairs = np.nonzero(_peaks(-np.diff(k), np.zeros(count - 1), flat[::2]) & survey.open_pairs())

    def closeness(k: Floats, who: NDArray[np.intp]) -> Floats:
        return -(np.diff(k)[np.arange(len(who)), :, pairs[who]] ** 2)

    before = survey.best.copy()
    _climb(survey, closeness, points[tuple(where)], steps / 2, flat[2 * pairs] ** 2, 1e-3)
    moved = np.flatnonzero((survey.best > before) & np.repeat(survey.open_pairs() | closed, 2))
    climb_edges(survey.places[moved], moved)

    places = [(float(x), float(y)) for x, y in fold(survey.places, lattice) / period]
    return [
        Gap(float(survey.best[2 * j]), float(-survey.best[2 * j + 1]), int(j) + 1, places[2 * j], places[2 * j + 1])
        for j in np.flatnonzero(survey.open_pairs() | closed)
    ]


def gap_from_zero(bands: Bands, search: Callable[[Bands], list[Gap]]) -> list[Gap]:
    """The gap below band 1, unless that passes through k = 0. `search` finds the gap between two bands."""
    if not bands(np.zeros((1, 2)))[0, 0] > 0:
        return []

    def with_band_zero(points: Floats) -> Floats:
        return np.column_stack([np.zeros(len(points)), bands(points)[:, 0]])

    return [replace(gap, band=0) for gap in search(with_band_zero)]


def _grid(survey: _Survey, lattice: Lattice, count: int) -> tuple[Floats, Floats, Floats]:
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
    k[own[own <= opposite]] = survey(points[own <= opposite])
    return points, k[np.minimum(own, opposite)], steps


def _peaks(heights: Floats, level: Floats, flat: Floats) -> NDArray[np.bool_]:
    """The local maxima on a periodic grid, one of each opposite pair, whose slopes could carry them up to `level`."""
    around = np.array([np.roll(heights, shift, (0, 1)) for shift in _RING.astype(int).tolist()])
    rise = heights - around.min(axis=0)
    peaks: NDArray[np.bool_] = (heights >= around.max(axis=0) - flat) & (heights + 2 * rise >= level) & (rise > flat)
    peaks[len(peaks) // 2 + 1 :] = False
    return peaks


def _climb(survey: _Survey, objective: Objective, starts: Floats, steps: Floats, floor: Floats, share: float) -> None:
    """Climb from all starts at once, until the objective varies by less than floor + share·|value| around each.

    Each step fits a quadratic to a ring of points. The ring then turns to the quadratic's axes and shrinks along
    each separately, so that it can follow the narrow ridge of an avoided crossing.
    """
    who = np.arange(len(starts))
    if not len(who):
        return
    centres = starts.copy()
    frames = np.tile(steps, (len(who), 1, 1))
    values = objective(survey(centres[:, None]), who)[:, 0]
    for _ in range(_MOST_STEPS):
        ring = centres[:, None] + _RING @ frames
        rises = objective(survey(ring), who) - values[:, None]
        going = np.abs(rises).max(axis=1) > floor[who] + share * np.abs(values)
        who, centres, frames, values, ring, rises = (
            part[going] for part in (who, centres, frames, values, ring, rises)
        )
        if not len(who):
            return
        twist = (rises[:, 4] + rises[:, 5] - rises[:, 6] - rises[:, 7]) / 4
        hessian = np.array([[rises[:, 0] + rises[:, 1], twist], [twist, rises[:, 2] + rises[:, 3]]])
        curvatures, axes = np.linalg.eigh(hessian.transpose(2, 0, 1))
        slopes = np.einsum("ni,nij->nj", rises[:, 0:4:2] - rises[:, 1:4:2], axes) / 2
        moves = slopes / np.maximum(np.maximum(-curvatures, np.abs(slopes) / 2), 1e-300)
        frames = axes.swapaxes(1, 2) @ frames
        ring = np.concatenate([ring, (centres + np.einsum("nj,njx->nx", moves, frames))[:, None]], axis=1)
        rises = np.c_[rises, objective(survey(ring[:, -1:]), who)[:, 0] - values]

        best = np.arange(len(who)), rises.argmax(axis=1)
        gain = np.maximum(rises[best], 0)
        # A ring point that beats the quadratic's top shows that the fit is poor, and that there is further to go.
        poor = gain > np.maximum(rises[:, -1], 0) + floor[who]
        sizes = np.where(poor[:, None], 0.8, np.clip(np.abs(moves), 0.12, np.where(gain > 0, 2.0, 0.4)[:, None]))
        centres = np.where(gain[:, None] > 0, ring[best], centres)
        values = values + gain
        frames *= sizes[:, :, None]
