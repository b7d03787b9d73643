"""Making a map of a law's error from a search, and reading from it where the law is good."""

import math
from dataclasses import replace
from itertools import combinations, groupby

import numpy as np

from helmsym._laws.error_map import ErrorMap, estimate, rounded_up
from helmsym._types import Floats
from helmsym._validation.search import Samples, WorstErrorSearch

_ROOM = 1.25  # between the table and the highest sample, for those that were not taken
_LEAST_MARGIN = 1.3


def error_map(search: WorstErrorSearch, reach: float = 1.0) -> ErrorMap:
    """The table from the survey's nodes, and a margin from all other samples.

    For the whole zone, the search also climbs to where the error is largest in proportion to the table.
    """
    domain = search.domain
    surveyed = search.found[0]
    axes = [list(axis) for axis in (domain.sizes, domain.apertures, domain.walls)]
    within = _worst_within(surveyed, reach)
    sizes, apertures, walls = map(len, axes)
    at_nodes = within[: -search.survey.scattered].reshape(apertures, walls, sizes, -1)  # the last axis is orientation
    worst = at_nodes.max(axis=-1).transpose(2, 0, 1)  # [size, aperture, wall]
    for cell in surveyed.cells[np.isnan(within)]:
        nearest = (np.abs(np.subtract(axis, value)).argmin() for axis, value in zip(axes, cell, strict=False))
        worst[tuple(nearest)] = np.nan
    errors = [[[None if math.isnan(x) else rounded_up(x, 2) for x in row] for row in plane] for plane in worst.tolist()]
    table = ErrorMap(search.band, reach, axes[0], axes[1], axes[2], errors, 1.0)

    def scale(cells: Floats) -> Floats:
        return np.array([estimate(table, *row) for row in cells[:, :3].tolist()])

    if reach == 1:
        search.climb(scale, finest=1 / 50)
    ratios = (_worst_within(each, reach) / scale(each.cells) for each in search.found)
    highest = max(float(np.nan_to_num(ratio).max()) for ratio in ratios)
    return replace(table, margin=rounded_up(max(_LEAST_MARGIN, _ROOM * highest), 2))


def _worst_within(samples: Samples, reach: float) -> Floats:
    """For each cell; NaN if it lacks a root."""
    return np.asarray(np.where(samples.spots[..., 0] <= reach, samples.errors, 0).max(axis=1))


def region_within(table: ErrorMap, error: float, thick: bool) -> tuple[float, float, float, float] | None:
    """The largest box of cells whose estimate is at most `error`: its radii, then its half-angles in degrees.

    It holds for every wall if `thick`, and otherwise for thin ones. None if there is no such box.
    """
    radii = _marks(table.radii[0], table.radii[-1], 0.01)
    degrees = _marks(math.degrees(table.half_angles[0]), math.degrees(table.half_angles[-1]), 1)
    walls = table.walls if thick else table.walls[:1]
    good = np.array(
        [[all(estimate(table, x, math.radians(y), wall) <= error for wall in walls) for y in degrees] for x in radii]
    )
    boxes = []
    for low, high in combinations(range(len(radii)), 2):
        columns = np.ravel(good[low : high + 1].all(axis=0))
        for inside, run in groupby(zip(columns, degrees, strict=True), lambda pair: pair[0]):
            angles = [angle for _, angle in run]
            if inside and len(angles) > 1:
                boxes.append((radii[low], radii[high], angles[0], angles[-1]))
    return max(boxes, key=lambda box: (box[1] - box[0]) * (box[3] - box[2]), default=None)


def _marks(least: float, most: float, step: float) -> list[float]:
    """The two ends, and the round numbers between them."""
    inner = range(math.floor(least / step + 0.5) + 1, math.ceil(most / step - 0.5))
    return [least, *(step * index for index in inner), most]
