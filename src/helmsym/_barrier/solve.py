"""A barrier at many frequencies: units, windows in k, symmetry, and the long-wave limit."""

import cmath
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from helmsym._barrier.bloch import slowest_wavenumbers
from helmsym._barrier.orders import IncidentWaves, least_decay
from helmsym._barrier.plans import make_plan, neighbours_in
from helmsym._barrier.slabs import powers
from helmsym._barrier.stack import RowPlan, stack_slab
from helmsym._geometry.barriers import Stack
from helmsym._geometry.rows import Rows
from helmsym._resonators.batches import batches
from helmsym._resonators.problem import Problem
from helmsym._resonators.resonator import Countable
from helmsym._resonators.window import window_top
from helmsym._types import Floats, Numbers

# Their tops, in k·√area. Each has a truncation of its own, and lies within one window of the response.
WINDOWS = (4.47, 6.32, 8.94, 12.64, 17.88, 25.0)
_STATIC = 1e-40  # below this k, the reflected amplitude is proportional to k to within rounding
_LINEAR = 1e-6  # below this k, so is the Bloch wavenumber to within the rounding of its factor
_ENTRIES = 2**16  # of the largest matrices, over all the frequencies that are solved together: they stay in cache
_GRAZING = 1e-15  # a cosine below this is that of π/2, rounded
_EXACT = 1e-14  # an angle or a length below this is rounding


@dataclass(frozen=True)
class Barrier:
    """Rows of resonators, and the angle of incidence on them. Lengths are for a cell of area 1.

    `errors` gathers the estimated errors of all solves.
    """

    problems: tuple[Problem, ...]  # one for each kind of row
    stack: Stack
    rows: Rows
    incidence: float
    errors: set[float]

    @property
    def unit(self) -> float:
        return self.problems[0].unit

    @property
    def lowest_k(self) -> float:
        return max(problem.resonator.lowest_k for problem in self.problems)


def make_barrier(
    problems: Sequence[Problem], stack: Stack, period: float, rows: Rows, incidence: float, errors: set[float]
) -> Barrier:
    """The stack's backing is in the user's units, and `rows` are in periods."""
    unit = problems[0].unit
    scale = period / unit
    own_rows = Rows(rows.direction, rows.pitch * scale, rows.spacing * scale, rows.shift * scale)
    own_stack = stack if stack.backing is None else stack._replace(backing=stack.backing / unit)
    return Barrier(tuple(problems), own_stack, own_rows, incidence, errors)


def shares(barrier: Barrier, k: Floats, advance: Callable[[int], None]) -> tuple[Floats, Floats]:
    """The logarithm of the share of power that is transmitted, and the share that is reflected.

    `advance` is told how many more frequencies are done.
    """
    if math.cos(barrier.incidence) < _GRAZING:  # the shares that pass and are absorbed vanish with that cosine
        is_known = ~np.isnan(k)
        advance(int(is_known.sum()))
        return np.where(is_known, -math.inf, math.nan), np.where(is_known, 1.0, math.nan)

    own = k * barrier.unit
    solved = np.maximum(own, max(_STATIC, barrier.lowest_k))
    even = _is_mirror_symmetric(barrier)
    logarithm, reflected = np.full((2, len(k)), math.nan)
    for plan, part, waves in _planned_waves(barrier, solved):
        # About the κ at which a row begins to reflect most of a wave.
        floor = np.minimum(solved[part] * plan.row.split.radius, 1.0) ** 2 * least_decay(barrier.rows.pitch)
        logarithm[part], reflected[part] = powers(*stack_slab(plan, barrier.stack, waves, floor, even))
        advance(len(part))

    # Below the k that was solved, the smaller of the two shares goes to 0 with k².
    smallness = (own / solved) ** 2
    opaque = (own < solved) & (reflected > 0.5)  # as a backing is, or rows of sound-soft cylinders
    with np.errstate(divide="ignore"):
        logarithm[opaque] += np.log(smallness[opaque])
    reflected[opaque] = 1 - (1 - reflected[opaque]) * smallness[opaque]
    reflected[~opaque] *= smallness[~opaque]
    if barrier.lowest_k:  # the loss at that k is above rounding, so it too must be brought to 0 at k = 0
        clear = ~opaque & (own < solved)
        logarithm[clear] *= smallness[clear]
    return logarithm, reflected


def bloch_wavenumbers(barrier: Barrier, k: Floats) -> Numbers:
    """The wavenumber along the rows' normal of the forward Bloch wave that decays most slowly, in the user's units."""
    (problem,) = barrier.problems
    solved = np.maximum(k * barrier.unit, max(_LINEAR, barrier.lowest_k))
    found = np.full(len(k), complex(math.nan, math.nan))
    for plan, part, waves in _planned_waves(barrier, solved):
        found[part] = slowest_wavenumbers(plan, waves, isinstance(problem.resonator, Countable))
    return np.asarray(found * (k / solved))


def _planned_waves(barrier: Barrier, k: Floats) -> Iterator[tuple[RowPlan, Numbers, IncidentWaves]]:
    """The windows are fixed, so a frequency's result does not depend on the others. A NaN is never yielded."""
    tops = _window_tops(max(problem.resonator.optical_radius for problem in barrier.problems))
    windows = np.searchsorted(tops[:-1], k)
    for window in np.unique(windows[~np.isnan(k)]):
        plan, error = make_plan(barrier.problems, neighbours_in(barrier.stack), barrier.rows, tops[window])
        barrier.errors.add(error)
        members = np.flatnonzero((windows == window) & ~np.isnan(k))
        for batch in batches(len(members), _ENTRIES // plan.row.size**2):
            part = members[batch]
            yield (
                plan,
                part,
                IncidentWaves(k[part] * math.sin(barrier.incidence), (k[part] * math.cos(barrier.incidence)) ** 2),
            )


def _window_tops(optical_radius: float) -> list[float]:
    """WINDOWS, after any lower ones that the response has for a slow filling."""
    lowest = window_top(optical_radius, 0.0)
    tops = list(WINDOWS)
    while tops[0] ** 2 > lowest:
        tops.insert(0, tops[0] / math.sqrt(2))
    return tops


def _is_mirror_symmetric(barrier: Barrier) -> bool:
    """If so, no odd wave is excited. Rounding must not excite one either: it could pass where the even waves cannot."""
    rows = barrier.rows
    normal = cmath.rect(1.0, rows.direction)
    aligned = all(problem.resonator.is_mirrored_in(cmath.phase(problem.turn * normal)) for problem in barrier.problems)
    return aligned and barrier.incidence == 0 and abs(math.remainder(2 * rows.shift / rows.pitch, 1.0)) < _EXACT
