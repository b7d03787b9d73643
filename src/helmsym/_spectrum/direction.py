"""The extremes of neighbouring bands along one direction of the Bloch vector."""

import math

import numpy as np

from helmsym._geometry.rows import Rows
from helmsym._spectrum.edges import Bands, Gap, edge_heights, opening_factor
from helmsym._types import Floats

_ZOOM = np.linspace(-1, 1, 9)  # each step narrows the bracket four times
_MOST_STEPS = 26


def edges_along(bands: Bands, rows: Rows, period: float, count: int, tolerance: float, closed: bool) -> list[Gap]:
    """As `find_edges`, for the Bloch vectors that are normal to `rows`.

    Along them the bands are even and have the period 2π/spacing, so half of that is searched. One band alone gives
    one gap, whose upper edge is NaN.
    """
    normal = np.array([math.cos(rows.direction), math.sin(rows.direction)])
    end = math.pi / rows.spacing
    normal[abs(normal) < 1e-15] = 0.0

    def heights(places: Floats) -> Floats:
        return edge_heights(bands(places.reshape(-1, 1) * normal)).reshape(*places.shape, -1)

    grid, step = np.linspace(0, end, 33 + 8 * math.ceil(math.sqrt(count * rows.pitch / rows.spacing)), retstep=True)
    sampled = heights(grid)
    around = np.pad(sampled, ((1, 1), (0, 0)), "reflect")
    at, edges = np.nonzero((sampled >= around[:-2]) & (sampled >= around[2:]))  # the local maxima
    places, values = grid[at], sampled[at, edges]

    # Zooming needs no smoothness, so it also finds the corner at which two bands cross.
    going = np.arange(len(at))
    for _ in range(_MOST_STEPS):
        if not len(going):
            break
        trials = np.clip(places[going, None] + step * _ZOOM, 0, end)
        found = heights(trials)[np.arange(len(going)), :, edges[going]]
        noise = abs(values[going]) * tolerance / 8
        # Rounding must not move an edge off a point of symmetry.
        better = found.max(axis=1) > values[going] + noise
        places[going[better]] = trials[better, found[better].argmax(axis=1)]
        values[going[better]] = found[better].max(axis=1)
        going = going[np.ptp(found, axis=1) > 4 * noise]
        step = step / 4

    def extreme(edge: int) -> tuple[float, tuple[float, float]]:
        own = np.flatnonzero(edges == edge)
        if not len(own):
            return math.nan, (math.nan, math.nan)
        best = own[values[own].argmax()]
        x, y = places[best] * normal / period + 0.0
        return float(abs(values[best])), (float(x), float(y))

    pairs = [(extreme(2 * j), extreme(2 * j + 1)) for j in range(max(count - 1, 1))]
    gaps = [Gap(lower, upper, j + 1, below, above) for j, ((lower, below), (upper, above)) in enumerate(pairs)]
    return [gap for gap in gaps if closed or count == 1 or gap.upper > gap.lower * opening_factor(tolerance)]
