"""The search for a law's worst error: a survey of the domain, and then a climb from its worst samples."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import product

import numpy as np
from numpy.typing import NDArray

from helmsym._laws.cells import Domain
from helmsym._types import Floats
from helmsym._validation.domain import LEAST_REACH, SEED, Ranges, box_with, shape_of
from helmsym._validation.findings import Place
from helmsym._validation.survey import BandSurvey

Scale = Callable[[Floats], Floats]  # for each cell, what its errors are divided by

_FIRST_STEP, _FINEST_STEP = 1 / 8, 1 / 1000  # as shares of each coordinate's range
_FREE_ROUNDS = 2  # in which no climb is abandoned
_MOST_ROUNDS = 40
_STEEPEST = 12  # a climb is taken to gain, relatively, at most this many times its step
_LEAST_GAIN = 1e-4  # relative; after a smaller one the step shrinks
_TIE = 1e-6  # errors this near are equal, as those of mirror images are; rounding must not choose between them
PATCH = np.array(list(product(range(-2, 3), repeat=2))) / 2  # 5 × 5 spots, within one step of the middle one


@dataclass(frozen=True)
class Samples:
    """Cells (n, 4 + parameters), their spots (n, m, 2) and the errors there (n, m), which are NaN without a root.

    `unsolved` marks those at which it is the truth that has none.
    """

    cells: Floats
    spots: Floats
    errors: Floats
    unsolved: NDArray[np.bool_]


@dataclass
class WorstErrorSearch:
    """One band of a law against the truth of a `survey`. `found` gathers every sample that is taken."""

    survey: BandSurvey
    band: int
    function: Callable[..., Floats]  # the law's generated function for that band
    ranges: Ranges
    found: list[Samples] = field(default_factory=list)

    @property
    def domain(self) -> Domain:
        return self.survey.truth.domain

    def place(self, row: Floats, spot: Floats) -> Place:
        kx, ky = self.domain.vectors(spot).tolist()
        return {"kx": kx, "ky": ky, **shape_of(self.domain, self.ranges, row)}

    def start(self) -> Samples:
        """The errors at the survey's samples. Any parameters that the truth knows nothing of get seeded values."""
        survey = self.survey
        least, most = self._box()[:, survey.cells.shape[1] :]
        parameters = np.random.default_rng(SEED).uniform(least, most, (len(survey.cells), len(least)))
        return self._compare(np.hstack([survey.cells, parameters]), survey.spots, survey.k)

    def measure(self, cells: Floats, spots: Floats) -> Samples:
        return self._compare(cells, spots, self.survey.truth.bands(cells, spots))

    def climb(self, scale: Scale = lambda cells: np.ones(len(cells)), finest: float = _FINEST_STEP) -> None:
        """A compass search from each of the survey's highest samples. It needs no slope, so a kink does no harm.

        A new cell costs as much as a hundred Bloch vectors, so each is tried on a whole patch of them.
        """
        cells, spots, best = self._starts(scale)
        steps = np.full(len(best), _FIRST_STEP)
        for rounds_done in range(_MOST_ROUNDS):
            active = np.flatnonzero((steps > finest) & _is_worth_a_step(best, steps, rounds_done))
            if not active.size:
                break

            near = [self._neighbours(cells[index], steps[index]) for index in active]
            owners = np.repeat(active, [len(rows) for rows in near])
            patches = spots[owners, None] + steps[owners, None, None] * PATCH
            patches[..., 0] = patches[..., 0].clip(LEAST_REACH, 1)
            tried = self.measure(np.concatenate(near), patches)
            heights = _heights(tried, scale)

            for index in active:
                own = np.where(owners[:, None] == index, heights, -1)
                row, column = np.unravel_index(_first_highest(own), own.shape)
                if own[row, column] <= best[index] * (1 + _LEAST_GAIN):
                    steps[index] /= 4
                if own[row, column] > best[index] * (1 + _TIE):
                    best[index] = own[row, column]
                    cells[index] = tried.cells[row]
                    spots[index] = patches[row, column]

    def _starts(self, scale: Scale) -> tuple[Floats, Floats, Floats]:
        """The survey's highest nodes and highest scattered cells: each cell, its highest spot, and the height there."""
        surveyed = self.found[0]
        heights = _heights(surveyed, scale)
        order = _descending(heights.max(axis=1))
        on_grid = order < len(order) - self.survey.scattered
        from_nodes, from_scattered = self.survey.climbers
        starts = np.concatenate([order[on_grid][:from_nodes], order[~on_grid][:from_scattered]])
        spots = surveyed.spots[starts, [_first_highest(heights[start]) for start in starts]]
        return surveyed.cells[starts], spots, heights[starts].max(axis=1)

    def worst(self) -> tuple[float, Place] | None:
        """The largest error of all the samples, and its place. None if the law has a root at none of them."""
        errors = [np.nan_to_num(samples.errors, nan=-1) for samples in self.found]
        batch = _first_highest(np.array([each.max() for each in errors]))
        found = self.found[batch]
        if np.isnan(found.errors).all():
            return None
        row, column = np.unravel_index(_first_highest(errors[batch]), found.errors.shape)
        return float(found.errors[row, column]), self.place(found.cells[row], found.spots[row, column])

    def _compare(self, cells: Floats, spots: Floats, true: Floats) -> Samples:
        vectors = self.domain.vectors(spots)
        shapes = np.array([list(shape_of(self.domain, self.ranges, row).values()) for row in cells])
        k = self.function(vectors[..., 0], vectors[..., 1], *shapes.T[..., None])
        right = true[..., self.band - 1]
        errors = np.where(np.isfinite(k), abs(k / right - 1), np.nan)
        self.found.append(Samples(cells, spots, errors, np.isnan(right)))
        return self.found[-1]

    def _box(self) -> Floats:
        return box_with(self.domain, self.ranges)

    def _neighbours(self, cell: Floats, step: float) -> Floats:
        """The cell itself, and those a step away along each coordinate."""
        least, most = self._box()
        lengths = most - least
        if self.domain.orientations is None:  # the orientation has no end
            least[3], most[3] = -math.inf, math.inf
            lengths[3] = math.pi / 2
        moves = step * np.diag(lengths)
        return np.unique(np.clip(np.vstack([cell, cell + moves, cell - moves]), least, most), axis=0)


def _is_worth_a_step(best: Floats, steps: Floats, rounds_done: int) -> NDArray[np.bool_]:
    """For each climb, whether it could still become the highest, and is no copy of an earlier one."""
    can_overtake = (best * (1 + _STEEPEST * steps) >= best.max()) | (rounds_done < _FREE_ROUNDS)
    # Two at the very same height have met, or are mirror images.
    is_copy = np.tril(np.isclose(best[:, None], best, rtol=_TIE, atol=0), -1).any(axis=1)
    return np.asarray(can_overtake & ~is_copy)


def _first_highest(values: Floats) -> int:
    """The flat index of the first value that ties with the highest."""
    return int(np.isclose(values, values.max(), rtol=_TIE, atol=0).argmax())


def _descending(values: Floats) -> NDArray[np.intp]:
    """The indices from the highest value down. Those that tie keep their order."""
    order = np.argsort(-values)
    is_lower = ~np.isclose(values[order][1:], values[order][:-1], rtol=_TIE, atol=0)
    ranks = np.concatenate([[0], np.cumsum(is_lower)])
    return order[np.lexsort((order, ranks))]


def _heights(samples: Samples, scale: Scale) -> Floats:
    return np.nan_to_num(samples.errors / scale(samples.cells)[:, None], nan=0.0)
