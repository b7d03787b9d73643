"""Bands of one cell at many Bloch vectors: units, windows in z, threads, and what went short of the tolerance."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numba
import numpy as np

from helmsym._geometry.cell import Cell, lattice_of
from helmsym._geometry.lattice import Lattice
from helmsym._geometry.zone import fold
from helmsym._resonators.batches import batches
from helmsym._resonators.problem import Problem, make_problem
from helmsym._resonators.resonator import Countable
from helmsym._solver.plans import Plan, make_plan
from helmsym._solver.search import ERROR, ROOT
from helmsym._types import Complexes, Floats, Integers

LINEAR = 1e-12  # below this length of the Bloch vector, band 1 is a cone to within rounding
_HEADROOM = 20  # the search gives up at this many times the expected z
_CHUNK = 512  # Bloch vectors at a time, which bounds the memory and the wait after Ctrl-C
_LEAST_SHARE = 64  # fewer Bloch vectors than this are not worth a thread


@dataclass(frozen=True)
class Solver:
    """One cell with one model. `errors` gathers the estimated relative errors of all that it has solved."""

    problem: Problem
    lattice: Lattice
    period: float
    errors: set[float]


def make_solver(cell: Cell, point_aperture: bool, truncation: int | None, tolerance: float) -> Solver:
    problem = make_problem(cell, point_aperture, truncation, tolerance)
    return Solver(problem, lattice_of(cell), cell.period, {problem.resonator.shape_error})


def unit_blochs(vectors: Floats, lattice: Lattice, period: float) -> Complexes:
    """Rows (kx, ky) as complex numbers, folded into the zone of a cell of area 1."""
    folded = fold(vectors * period, lattice) * math.sqrt(lattice.area)
    return np.ascontiguousarray(folded).view(np.complex128)[:, 0]


def own_blochs(solver: Solver, vectors: Floats) -> tuple[Complexes, Floats]:
    """Bloch vectors in the solver's frame. Those too short to square are lengthened; the second result undoes that."""
    blochs = unit_blochs(vectors, solver.lattice, solver.period)
    lengths = np.abs(blochs)
    shrink = np.where((lengths > 0) & (lengths < LINEAR), lengths / LINEAR, 1.0)
    return (blochs.view(float).reshape(-1, 2) / shrink[:, None]).view(np.complex128)[:, 0] * solver.problem.turn, shrink


def windows(solver: Solver, blochs: Complexes, count: int, tolerance: float) -> Iterator[tuple[Plan, Integers, Floats]]:
    """Solve in ever wider windows of z. Yield each plan, the rows whose bands all fit its window, and what was found.

    The windows depend on the cell and `count`, so a Bloch vector's bands do not depend on what it is solved with. Rows
    with a NaN are never yielded.
    """
    rows = np.flatnonzero(np.isfinite(blochs))
    for top in _tops(solver.problem.countable, count):
        if not len(rows):
            return
        plan = make_plan(solver.problem, top, count)
        found = plan.find(blochs[rows], tolerance)
        fits = np.isfinite(found[:, -1, ROOT])
        if fits.any():
            solver.errors.add(max(plan.error, found[fits, :, ERROR].max() / 2))
            yield plan, rows[fits], found[fits]
        rows = rows[~fits]
    if len(rows):
        solver.errors.add(math.inf)


def _tops(resonator: Countable, count: int) -> Iterator[float]:
    """The windows' tops. The first is a little above Weyl's estimate of z, from the fluid's area and its walls.

    A slow filling counts for more than its area, and lowers the first windows, but not the last.
    """
    contents = resonator.contents
    area = 1 - math.pi * resonator.radius**2 + contents.optical_area
    k = (math.sqrt(contents.perimeter**2 + 16 * math.pi * area * count) - contents.perimeter) / (2 * area)
    without_walls = max(7.0 + 7 * count, 13.0 * count - 5)
    top = max(without_walls / max(area, 1.0), 1.15 * k * k)
    highest = _HEADROOM * max(top, without_walls)
    while top < highest:
        yield top
        top *= 1.8


def wavenumbers(solver: Solver, vectors: Floats, count: int) -> Floats:
    """k on the first `count` bands at rows (kx, ky), in the user's units."""
    blochs, shrink = own_blochs(solver, vectors)
    k = np.full((len(blochs), count), math.nan)
    for _, rows, found in windows(solver, blochs, count, max(solver.problem.tolerance / 10, 1e-13)):
        # Each root is found by itself, so those of a degenerate band come in any order within the tolerance.
        k[rows] = np.sqrt(np.sort(found[..., ROOT])) / solver.problem.unit
    k[:, 0] *= shrink
    return k


def _allowed_threads() -> int:
    """To ask Numba would start its threading layer, which can make a fork unsafe. `set_num_threads` has started it."""
    try:
        numba.threading_layer()
    except ValueError:
        return int(numba.config.NUMBA_NUM_THREADS)
    return int(min(numba.config.NUMBA_NUM_THREADS, numba.get_num_threads()))


def in_chunks(task: Callable[[slice], None], size: int) -> None:
    """Run `task` over slices that cover `size` rows, on several threads if there are enough of them."""
    threads = min(_allowed_threads(), size // _LEAST_SHARE)
    step = min(_CHUNK, -(-size // threads)) if threads > 1 else _CHUNK
    parts = batches(size, step)
    if threads <= 1:
        for part in parts:
            task(part)
        return
    with ThreadPoolExecutor(threads) as pool:
        for _ in pool.map(task, parts):
            pass
