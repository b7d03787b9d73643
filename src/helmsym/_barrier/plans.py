"""Choosing how many multipoles and diffraction orders a row needs for a tolerance, and checking the choice."""

import cmath
import math
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from helmsym._barrier.orders import Waves, least_decay
from helmsym._barrier.row import Row, row_slab
from helmsym._barrier.stack import repeat
from helmsym._barrier.sums import Split, splitting
from helmsym._geometry.rows import Rows
from helmsym._resonators.problem import Problem
from helmsym._resonators.response import finenesses, multipole_order, scattering_matrices
from helmsym._resonators.sizes import MOST_ORDER
from helmsym._types import Numbers

MOST_REACH = 200
_FAINT = 0.01  # roughly the strength of a field's singularities, beside that of the wave
_SETTLED = 10  # a change in the shape's resolution is the coarser one's error; the finer one's is far less
_PATIENCE = 2  # steps that may fail to halve the error: it falls in waves, but not below rounding
_PROBES = np.array([0.13, 0.41, 0.73, 1.0])  # shares of the window's top
_INCIDENCE = 0.37  # any angle that has no symmetry


@lru_cache(maxsize=16)
def make_row(problem: Problem, rows: Rows, top: float) -> tuple[Row, float]:
    """A row for k up to `top`, for a cell of area 1, and the estimated error of its amplitudes.

    Both sizes are estimated from the geometry, and raised until a larger system agrees at four frequencies.
    """
    radius, allowed = problem.resonator.radius, problem.tolerance
    order, efolds = min(multipole_order(problem, top / problem.unit), MOST_ORDER), math.log(_FAINT / allowed)
    clearance = rows.spacing - _protrusion(problem, rows)
    # An order that decays at the rate γ is made of multipoles near γb. An aperture's fall off slowly, and
    # staggered rows may need more of them than there are.
    staggered = rows.spacing < 0.999 * _nearest(problem) and not problem.resonator.is_round
    interleaved = 2 * radius > rows.spacing or (staggered and efolds * radius > 0.7 * order * clearance)
    clearance = max(clearance + rows.spacing * interleaved, 1e-9)

    def row(order: int, reach: int, fineness: int, stretch: float = 1.0) -> Row:
        split = Split(rows.pitch, radius, top, stretch * splitting(radius, top), order)
        return Row(rows, split, reach, interleaved, partial(_response, problem, rows.direction, fineness))

    digit = math.log(10) * rows.pitch / (2 * math.pi * clearance)  # the orders that it takes to gain one
    fastest = math.hypot(top, efolds / clearance)
    reach = min(max(int(fastest * rows.pitch / (2 * math.pi) + 0.5), 2), MOST_REACH)
    fineness, shape_error = _fineness(problem, top, partial(row, order, reach))
    least, stalls = math.inf, 0
    while True:
        more_order, more_reach = order + max(3, order // 6), reach + min(math.ceil(digit), MOST_REACH // 4)
        # Another split rounds differently, so the estimate covers the rounding in the sums too.
        own = _probe(row(order, reach, fineness))
        better = _probe(row(more_order, more_reach, fineness, 1.1))
        error, before = _change(own, better), (order, reach)
        least, stalls = min(least, error), stalls + (error > least / 2)
        if error > allowed and stalls < _PATIENCE:
            between = _probe(row(more_order, reach, fineness))
            order = _raised(order, more_order, MOST_ORDER, _change(own, between) / allowed)
            reach = _raised(reach, more_reach, MOST_REACH, _change(between, better) / allowed)
        if (order, reach) == before:
            return row(order, reach, fineness), max(error, shape_error)


def _fineness(problem: Problem, top: float, row: Callable[[int], Row]) -> tuple[int, float]:
    """How finely the resonator's own shape must be resolved for the probes to settle, and the error that is left."""
    fineness, change = 0, 0.0
    for finer in finenesses(problem, top / problem.unit):
        change = _change(_probe(row(fineness)), _probe(row(finer)))
        fineness = finer
        if change <= _SETTLED * problem.tolerance:
            break
    return fineness, max(change, problem.resonator.shape_error)


def _response(problem: Problem, direction: float, fineness: int, k: Numbers, order: int) -> Numbers:
    """The resonator's response, turned to the rows' frame and scaled to their multipoles."""
    turn = np.exp(1j * direction * np.arange(-order, order + 1))
    matrices = scattering_matrices(problem, k / problem.unit, order, fineness)
    return np.asarray(matrices * (1j / math.pi * turn[:, None] / turn))


def _nearest(problem: Problem) -> float:
    return min(map(abs, problem.basis))


def _protrusion(problem: Problem, rows: Rows) -> float:
    """The width along x of a row's singularities: its apertures' corners, and the images of its neighbours."""
    resonator = problem.resonator
    radius = resonator.radius
    image = radius**2 / (_nearest(problem) - radius)
    to_rows = cmath.rect(1.0, -rows.direction) / problem.turn
    corners = [(corner * to_rows).real for mouth in resonator.mouths for corner in mouth.corners]
    return max([image, *corners]) - min([-image, *corners])


def _probe(row: Row) -> Numbers:
    """The amplitudes that pass and return from a few rows, among the orders that propagate."""
    k = row.split.top * _PROBES
    waves = Waves(k * math.sin(_INCIDENCE), (k * math.cos(_INCIDENCE)) ** 2)
    slab, ports = row_slab(row, waves, np.minimum(k, least_decay(row.rows.pitch)))
    slab, travels = repeat(slab, 3 if row.interleaved else 2), ports.normal.real > 0
    at = np.nonzero(travels[:, :, None] & travels[:, None])
    return np.concatenate([slab.forward[at] * np.exp(slab.level[at[0]]), slab.left[at], slab.right[at]])


def _change(before: Numbers, after: Numbers) -> float:
    return float(abs(before - after).max())


def _raised(size: int, larger: int, most: int, excess: float) -> int:
    """A size whose step to `larger` changes the result by `excess` times what is allowed. Each step gains a digit."""
    steps = min(math.ceil(math.log10(2 * excess)), 3) if 2 * excess > 1 else 0
    return min(size + steps * (larger - size), most)
