"""The errors of a law's complex Bloch wavenumber K, and of its imaginary part alone, across the law's domain.

At a band's edge K varies as the square root of k, so the least error in the edge's place is a large one in K. Such
samples are left out, by their condition number |k dK/dk| / |K|. The errors of the bands cover the edges themselves.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from helmsym._errors import InputError
from helmsym._geometry.lattice import Lattice
from helmsym._geometry.rows import Rows, rows_of
from helmsym._geometry.zone import corners, faces
from helmsym._geometry.zone_reach import has_hidden_waves, row_spacing
from helmsym._systems.waves import FASTEST_DECAY
from helmsym._types import Complexes, Floats
from helmsym._validation.domain import SEED, Ranges, box_with, parameter_corners, ranges_text, shape_of
from helmsym._validation.findings import ModelErrors, Place, WaveErrors, summarise
from helmsym._validation.wave_truths import WaveTruth, nearest_image

LOWEST_K = 0.02  # times the rows' spacing
WORST_CONDITION = 30
LEAST_DECAY = 1e-4  # of |K|; the error of a smaller Im K is relative to this
_WAVENUMBERS = 16  # in each cell
_TRIALS = 3  # cells that are tried round each start, in each round
_FIRST_STEP = 0.25  # as a share of each coordinate's range
_SHRINKING = 0.5  # of the step, from one round to the next
_PARTS = 3  # of the range of k, for the profile


class WaveEffort(NamedTuple):
    """How many seeded cells join the domain's corners; and how many of the worst are climbed from, for how long."""

    scattered: int
    climbers: int
    rounds: int


class _Sample(NamedTuple):
    """A `cell` is its four coordinates and the parameters. An error is None where the law gives NaN."""

    cell: Floats
    rows: Rows
    place: Place
    error: float | None
    decay_error: float | None
    decays: bool


_Measure = Callable[[list[_Sample]], list[tuple[_Sample, float | None]]]


def _of_whole(samples: list[_Sample]) -> list[tuple[_Sample, float | None]]:
    return [(sample, sample.error) for sample in samples]


def _of_decay(samples: list[_Sample]) -> list[tuple[_Sample, float | None]]:
    return [(sample, sample.decay_error) for sample in samples if sample.decays]


@dataclass(frozen=True)
class WaveSurvey:
    """A law's generated `function` against a `truth`, up to `highest_k` times the rows' spacing."""

    function: Callable[..., Complexes]
    truth: WaveTruth
    ranges: Ranges
    highest_k: float

    def errors(self, effort: WaveEffort, seed: int = SEED) -> WaveErrors:
        draw = np.random.default_rng(seed)
        least, most = self._box
        cells = np.vstack([self._corners(draw), draw.uniform(least, most, (effort.scattered, len(least)))])
        directions = compared_rows(self.truth.domain.lattice)
        rows = [directions[index] for index in draw.integers(len(directions), size=len(cells))]
        strata = (np.arange(_WAVENUMBERS) + draw.random((len(cells), _WAVENUMBERS))) / _WAVENUMBERS
        low, high = self.k_range
        surveyed = self._compared(cells, rows, low + (high - low) * strata)

        found = list(surveyed)
        step = _FIRST_STEP
        for _ in range(effort.rounds):
            starts = [start for measure in (_of_whole, _of_decay) for start in _worst(measure(found), effort.climbers)]
            found += self._around(starts * _TRIALS, step, draw) if starts else []
            step *= _SHRINKING
        return WaveErrors(*(self._summary(measure, surveyed, found, effort) for measure in (_of_whole, _of_decay)))

    @property
    def _box(self) -> Floats:
        return box_with(self.truth.domain, self.ranges)

    @property
    def k_range(self) -> tuple[float, float]:
        spacing = row_spacing(self.truth.domain.lattice)
        return LOWEST_K / spacing, self.highest_k / spacing

    def _corners(self, draw: np.random.Generator) -> Floats:
        """Those of the cells and those of the parameters, paired off at random, each at a seeded orientation."""
        *axes, orientations = self.truth.domain.box.T.tolist()
        shapes = list(product(*(sorted(set(ends)) for ends in axes)))
        values = draw.permutation(parameter_corners(self.ranges))
        count = max(len(shapes), len(values))
        return np.array(
            [[*shapes[i % len(shapes)], draw.uniform(*orientations), *values[i % len(values)]] for i in range(count)]
        )

    def _around(self, starts: list[_Sample], step: float, draw: np.random.Generator) -> list[_Sample]:
        """Seeded samples within a `step` of each start. One that would leave the domain stops on its boundary."""
        least, most = self._box
        cells = np.array([start.cell for start in starts])
        cells = np.clip(cells + step * (most - least) * draw.uniform(-1, 1, cells.shape), least, most)
        moves = step * draw.uniform(-1, 1, (len(starts), _WAVENUMBERS))
        k = np.array([[start.place["k"]] for start in starts]) * np.exp(moves)
        return self._compared(cells, [start.rows for start in starts], np.clip(k, *self.k_range))

    def _compared(self, cells: Floats, rows: list[Rows], k: Floats) -> list[_Sample]:
        """Each cell has its rows and a row of `k`. The law takes all at once, since each call of its code is slow."""
        shapes = [shape_of(self.truth.domain, self.ranges, cell) for cell in cells]
        columns = np.transpose([[each.direction, *shape.values()] for each, shape in zip(rows, shapes, strict=True)])
        given = self.function(k, *columns[..., None])

        samples = []
        for cell, each, shape, own_k, own in zip(cells, rows, shapes, k, given, strict=True):
            true, slope = self.truth.waves(shape, each, own_k)
            with np.errstate(all="ignore"):
                errors = abs(nearest_image(own - true, each)) / abs(true)
                decay_errors = abs(own.imag - true.imag) / np.maximum(true.imag, LEAST_DECAY * abs(true))
            for i in np.flatnonzero(self._is_compared(true, slope)):
                place = {"k": float(own_k[i]), "direction": each.direction, **shape}
                error, decay_error = (None, None) if np.isnan(own[i]) else (float(errors[i]), float(decay_errors[i]))
                samples.append(_Sample(cell, each, place, error, decay_error, bool(true[i].imag > 0)))
        return samples

    def _is_compared(self, true: Complexes, slope: Complexes) -> NDArray[np.bool_]:
        is_slow = true.imag * row_spacing(self.truth.domain.lattice) <= FASTEST_DECAY
        return np.asarray(is_slow & (abs(slope) < WORST_CONDITION * abs(true)))

    def _summary(
        self, measure: _Measure, surveyed: list[_Sample], found: list[_Sample], effort: WaveEffort
    ) -> ModelErrors:
        """The climb's samples crowd at the worst places, so only the survey's make the medians."""

        def errors_of(samples: list[_Sample]) -> list[tuple[Place, float | None]]:
            return [(sample.place, error) for sample, error in measure(samples)]

        ends = np.linspace(0, self.k_range[1], _PARTS + 1).tolist()
        profile = {}
        for low, high in pairwise(ends):
            part = [sample for sample in surveyed if low < sample.place["k"] <= high]
            profile[f"k {low:.2g} to {high:.2g}"] = summarise(errors_of(part)).median
        overall = vars(replace(summarise(errors_of(found)), median=summarise(errors_of(surveyed)).median))
        return ModelErrors(
            **overall, model=self.truth.name, domain=self._domain_text(), searched=effort.rounds > 0, profile=profile
        )

    def _domain_text(self) -> str:
        domain = self.truth.domain
        low, high = self.k_range
        waves = (
            f"k period {low:.3g} to {high:.3g}, at right angles to the rows, where Im K period is at most "
            f"{FASTEST_DECAY / row_spacing(domain.lattice):.3g} and |k dK/dk| is below {WORST_CONDITION} |K|"
        )
        return ", ".join([domain.cells_text, *ranges_text(self.ranges), waves])


def _worst(measured: list[tuple[_Sample, float | None]], count: int) -> list[_Sample]:
    """The worst sample of each of the `count` worst cells."""
    ordered = sorted(((error, sample) for sample, error in measured if error is not None), key=lambda pair: pair[0])
    by_cell = {sample.cell.tobytes(): (error, sample) for error, sample in ordered}
    return [sample for _, sample in sorted(by_cell.values(), key=lambda pair: -pair[0])[:count]]


def compared_rows(lattice: Lattice) -> list[Rows]:
    """The rows all of whose waves lie in the zone: those normal to its faces, and a square's diagonals."""
    found = []
    for x, y in np.vstack([faces(lattice), -faces(lattice), corners(lattice)]).tolist():
        try:
            rows = rows_of(lattice, math.atan2(y, x))
        except InputError:
            continue
        if not has_hidden_waves(lattice, rows):
            found.append(rows)
    return found
