"""Choosing how many multipoles and diffraction orders the rows need for a tolerance, and checking the choice."""

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from helmsym._barrier.orders import IncidentWaves, least_decay
from helmsym._barrier.row import TruncatedRow
from helmsym._barrier.stack import RowPlan, RowResonator, stack_slab
from helmsym._barrier.sums import EwaldSplit, splitting
from helmsym._geometry.barriers import EqualRows, Stack
from helmsym._geometry.rows import Rows
from helmsym._resonators.problem import Problem
from helmsym._resonators.response import finenesses, multipole_order, responder
from helmsym._resonators.sizes import MOST_ORDER, overflowing_order, steps_needed
from helmsym._types import Numbers

MOST_REACH = 200
_FAINT = 0.01  # roughly the strength of a field's singularities, beside that of the wave
_SETTLED = 10  # a change in the shape's resolution is the coarser one's error; the finer one's is far less
_PATIENCE = 2  # steps, in all, that may fail to halve the error: it falls in waves, but not below rounding
_PROBES = np.array([0.13, 0.41, 0.73, 1.0])  # shares of the window's top
_INCIDENCE = 0.37  # any angle that has no symmetry


class Neighbours(NamedTuple):
    """What a truncation depends on: which kinds of row adjoin, and which stand before a wall."""

    pairs: tuple[tuple[int, int], ...]  # each kind with itself too, so that the number of rows plays no part
    last: tuple[int, int] | None  # the two before the wall
    backing: float | None


def neighbours_in(stack: Stack) -> Neighbours:
    """Barriers that differ only in the lengths of their runs get the same, and so share a plan."""
    kinds = [run.kind for run in stack.runs]
    pairs = tuple(sorted({*zip(kinds, kinds, strict=True), *pairwise(kinds)}))
    if stack.backing is None:
        return Neighbours(pairs, None, None)
    last_follows_another_kind = stack.runs[-1].rows == 1 and len(kinds) > 1
    last_but_one = kinds[-2] if last_follows_another_kind else kinds[-1]
    return Neighbours(pairs, (last_but_one, kinds[-1]), stack.backing)


@lru_cache(maxsize=16)
def make_plan(problems: tuple[Problem, ...], neighbours: Neighbours, rows: Rows, top: float) -> tuple[RowPlan, float]:
    """A plan for k up to `top`, for a cell of area 1, and the estimated error of each row's amplitudes.

    Both sizes are estimated from the geometry, and raised until a larger system agrees at four frequencies.
    """
    allowed = max(problem.tolerance for problem in problems)  # they differ only where a real fluid has set a floor
    radius = max(problem.resonator.radius for problem in problems)
    order, most_order, separation, interleaved = _estimate(problems, neighbours, rows, top, allowed)

    def row(order: int, reach: int, stretch: float = 1.0) -> TruncatedRow:
        split = EwaldSplit(rows.pitch, radius, top, stretch * splitting(radius, top), order)
        return TruncatedRow(rows, split, reach, interleaved)

    # The last diffraction order must decay to what is allowed, across the separation.
    decay_rate = math.log(_FAINT / allowed) / separation
    along = math.hypot(top, decay_rate)  # its β_p
    reach = min(max(int(along * rows.pitch / (2 * math.pi) + 0.5), 2), MOST_REACH)
    reach_per_digit = min(math.ceil(math.log(10) * rows.pitch / (2 * math.pi * separation)), MOST_REACH // 4)
    kinds, shape_errors = zip(*(_resolved(problem, row(order, reach)) for problem in problems), strict=True)
    probe: Callable[[TruncatedRow], Numbers] = partial(_probe, kinds, neighbours)

    least_error = math.inf
    stalls = 0
    while True:
        tried = (order, reach)
        more_order = order + max(3, order // 6)
        more_reach = reach + reach_per_digit
        present = probe(row(order, reach))
        # Another split rounds differently, so the estimate covers the rounding in the sums too.
        both_raised = probe(row(more_order, more_reach, stretch=1.1))
        error = _change(present, both_raised)
        stalls += error > least_error / 2
        least_error = min(least_error, error)
        if error > allowed and stalls < _PATIENCE:
            order_raised = probe(row(more_order, reach))
            order = _raised(order, more_order, most_order, _change(present, order_raised) / allowed)
            reach = _raised(reach, more_reach, MOST_REACH, _change(order_raised, both_raised) / allowed)
        if (order, reach) == tried:
            # A new responder, since the old one holds every truncation that was tried.
            kept = [kind._replace(respond=responder(kind.problem)) for kind in kinds]
            return RowPlan(row(order, reach), kept), max(error, *shape_errors)


class _Estimate(NamedTuple):
    order: int
    most_order: int
    separation: float  # the least distance over which a closed order must carry a singularity's field
    interleaved: bool


def _estimate(problems: Sequence[Problem], neighbours: Neighbours, rows: Rows, top: float, allowed: float) -> _Estimate:
    """From the geometry alone."""
    radius = max(problem.resonator.radius for problem in problems)
    nearest = min(map(abs, problems[0].basis))
    order = max(multipole_order(problem, top / problem.unit) for problem in problems)
    singular = [x for problem in problems for x in _singularities(problem, rows, nearest - radius)]
    separation = rows.spacing - (max(singular) - min(singular))

    # A closed order that decays at the rate γ is made of the multipoles near γb. Those of a slit fall off slowly, so
    # between staggered rows the orders may need more multipoles than there are. Such rows count as interleaved.
    staggered = rows.spacing < 0.999 * nearest
    has_slits = not all(problem.resonator.is_round for problem in problems)
    lacks_multipoles = math.log(_FAINT / allowed) * radius > 0.7 * order * separation
    interleaved = 2 * radius > rows.spacing or (staggered and has_slits and lacks_multipoles)
    separation += rows.spacing * interleaved

    most_order = MOST_ORDER
    if neighbours.last and neighbours.backing:
        last = problems[neighbours.last[1]]
        to_image = 2 * neighbours.backing
        separation = min(separation, to_image - 2 * max(_singularities(last, rows, to_image - last.resonator.radius)))
        order = max(order, multipole_order(_beside_image(last, rows, to_image), top / last.unit))
        most_order = int(min(most_order, overflowing_order(radius, neighbours.backing) * 6 / 7))  # a probe has 7/6
    return _Estimate(min(order, most_order), most_order, max(separation, 1e-9), interleaved)


def _singularities(problem: Problem, rows: Rows, to_neighbour: float) -> list[float]:
    """Their x, from the centre: the slits' corners, and the images of a neighbour's surface that is this far off."""
    resonator = problem.resonator
    image = resonator.radius**2 / to_neighbour
    to_rows = cmath.rect(1.0, -rows.direction) / problem.turn
    return [-image, image, *((corner * to_rows).real for mouth in resonator.mouths for corner in mouth.corners)]


def _beside_image(problem: Problem, rows: Rows, to_image: float) -> Problem:
    """The resonator on a lattice whose next row stands where its image in the wall does."""
    normal = cmath.rect(1.0, rows.direction) * problem.turn
    return replace(problem, basis=(min(to_image, rows.pitch) * normal, 1j * rows.pitch * normal))


def _resolved(problem: Problem, row: TruncatedRow) -> tuple[RowResonator, float]:
    """The resonator with its own shape resolved so finely that the probes settle, and the error that is left."""
    kind, change = RowResonator(problem, responder(problem), fineness=0), 0.0
    among_equals = Neighbours(((0, 0),), None, None)
    for fineness in finenesses(problem, row.split.top / problem.unit):
        coarser, kind = kind, kind._replace(fineness=fineness)
        change = _change(_probe([coarser], among_equals, row), _probe([kind], among_equals, row))
        if change <= _SETTLED * problem.tolerance:
            break
    return kind, max(change, problem.resonator.shape_error)


def _probe(kinds: Sequence[RowResonator], neighbours: Neighbours, row: TruncatedRow) -> Numbers:
    """The amplitudes that pass and return from each pair of neighbours, among the orders that propagate."""
    stacks = [Stack(_in_turn(pair, 3 if row.interleaved else 2)) for pair in neighbours.pairs]
    if neighbours.last:
        stacks.append(Stack(_in_turn(neighbours.last, 2), neighbours.backing))
    k = row.split.top * _PROBES
    waves = IncidentWaves(k * math.sin(_INCIDENCE), (k * math.cos(_INCIDENCE)) ** 2)
    floor = np.minimum(k, least_decay(row.rows.pitch))
    amplitudes = []
    for stack in stacks:
        slab, ports = stack_slab(RowPlan(row, kinds), stack, waves, floor)
        travels = ports.normal.real > 0
        at = np.nonzero(travels[:, :, None] & travels[:, None])
        amplitudes += [slab.forward[at] * np.exp(slab.level[at[0]]), slab.left[at], slab.right[at]]
    return np.concatenate(amplitudes)


def _in_turn(pair: tuple[int, int], count: int) -> tuple[EqualRows, ...]:
    """`count` rows of these two kinds in turn."""
    if pair[0] == pair[1]:
        return (EqualRows(pair[0], count),)
    return tuple(EqualRows(pair[place % 2], 1) for place in range(count))


def _change(before: Numbers, after: Numbers) -> float:
    return float(abs(before - after).max())


def _raised(size: int, larger: int, most: int, excess: float) -> int:
    """A size whose step to `larger` changes the result by `excess` times what is allowed, raised."""
    return min(size + steps_needed(excess) * (larger - size), most)
