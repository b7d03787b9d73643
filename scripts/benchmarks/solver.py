"""The band solver beside finite elements (NGSolve), its lattice sums beside treams, and its scaling.

Needs the ``benchmark`` extra. Each timed diagram includes the set-up for its cell, on both sides. Ours keeps only what
is the same for every cell: compiled code and rules of quadrature.
"""

import math
import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

from harness import best_time, table

# isort: split
import numba
import numpy as np
import treams.lattice

import helmsym as hs
from helmsym._resonators.passage import solve_neck
from helmsym._solver.plans import make_plan

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "peer"))
import fem_bands
import reduced

HALF_ANGLE = math.pi / 12


def afresh(call: Callable[..., object], *arguments: object, threads: int = 1, **options: object) -> np.ndarray:
    numba.config.NUMBA_NUM_THREADS = threads
    make_plan.cache_clear()
    solve_neck.cache_clear()
    return call(*arguments, **options)


def diagram(cell: hs.Cell, path: np.ndarray, tolerance: float, threads: int = 1) -> np.ndarray:
    return afresh(hs.bands, cell, path, 2, tolerance=tolerance, threads=threads)


def beside_the_peer() -> None:
    rows, truths, checked = [], {}, slice(20, None, 40)
    for radius, neck_aspect, tolerance in reduced.SETTINGS:
        cell = hs.Cell(radius, HALF_ANGLE, 0, neck_aspect)
        path = np.asarray(hs.path(cell, points=200))
        if cell not in truths:
            truths[cell] = fem_bands.bands(radius, HALF_ANGLE, 0, neck_aspect, path[checked], 2)
        start = time.perf_counter()
        theirs = reduced.two_bands(radius, HALF_ANGLE, path, tolerance, neck_aspect)
        peer = time.perf_counter() - start
        errors = [np.abs(k[checked] / truths[cell] - 1).max() for k in (diagram(cell, path, tolerance), theirs)]
        np.testing.assert_array_less(errors, tolerance)
        own = best_time(partial(diagram, cell, path, tolerance), 20)
        case = [radius, neck_aspect, f"{tolerance:g}"]
        rows.append([*case, own * 1e3, errors[0], peer, errors[1], round(peer / own)])
    header = ["radius", "neck aspect", "tolerance", "helmsym, ms", "its error", "NGSolve, s", "its error", "ratio"]
    title = "Two bands at 200 Bloch vectors, one thread; errors against finer finite elements"
    table(title, header, rows)


def beside_the_bands() -> None:
    rows, cells = [], {"thin": hs.Cell(0.3, HALF_ANGLE), "neck aspect 0.5": hs.Cell(0.3, HALF_ANGLE, 0, 0.5)}
    path = np.asarray(hs.path(cells["thin"], points=200))
    times = {name: best_time(partial(afresh, hs.bands, cell, path, 2), 20) for name, cell in cells.items()}
    for name, cell in cells.items():
        seconds = best_time(partial(afresh, hs.group_velocity, cell, path, 2), 20)
        rows.append([f"velocities, {name}", seconds * 1e3, times[name] * 1e3, seconds / times[name]])
    seconds = best_time(partial(afresh, hs.bands, hs.Cell(0.3, HALF_ANGLE, wall=0.3e-6), path, 2), 20)
    usual = times["neck aspect 0.5"]
    rows.append(["bands, a wall of 1e-6 radii against neck aspect 0.5", seconds * 1e3, usual * 1e3, seconds / usual])
    table("Two bands at 200 Bloch vectors, default tolerance", ["case", "ms", "bands, ms", "ratio"], rows)


def threads() -> None:
    cell, rows = hs.Cell(0.3, HALF_ANGLE), []
    for points in (200, 10_000):
        path = np.asarray(hs.path(cell, points=points))
        one, two = (best_time(partial(diagram, cell, path, 1e-8, count), 7) for count in (1, 2))
        rows.append([points, one * 1e3, two * 1e3, one / two])
    table("Two threads, tolerance 1e-8", ["Bloch vectors", "one thread, ms", "two threads, ms", "ratio"], rows)


def other_calls() -> None:
    cells, (x, y) = (
        [hs.Cell(0.3, HALF_ANGLE, 0.4, aspect) for aspect in (0, 0.5)],
        np.mgrid[-0.5:0.5:200j, -0.5:0.5:200j],
    )
    calls = {
        "gaps, two bands": hs.gaps,
        "gaps, ten bands": lambda cell: hs.gaps(cell, 10),
        "ten bands at 200 Bloch vectors": lambda cell: hs.bands(cell, hs.path(cell, points=200), 10),
        "a field on 200 × 200 points": lambda cell: hs.mode_field(cell, "X", x, y),
    }
    rows = [
        [name, *(1e3 * best_time(partial(afresh, call, cell), 3) for cell in cells)] for name, call in calls.items()
    ]
    table("Other calls, at the default tolerance", ["call", "thin, ms", "neck aspect 0.5, ms"], rows)


def beside_treams() -> None:
    """treams is timed point by point and its median is quoted, since it is very slow at a few of them."""
    rng, rows = np.random.default_rng(0), []
    k, bloch = rng.uniform(0.5, 8, 9), rng.uniform(-3, 3, (9, 2))
    for order in (8, 16):
        orders, sums, times = np.arange(order + 1), [], []
        for point in zip(k, bloch, strict=True):
            start = time.perf_counter()
            sums.append(treams.lattice.lsumcw2d(orders, *point, np.eye(2), np.zeros(2), 0))
            times.append(time.perf_counter() - start)
        # treams sums H_m at −R, and the sums of J_m are −1 for m = 0 and otherwise 0.
        expected = -1j * (np.array(sums) + (orders == 0)) * (-1) ** orders
        difference = np.median(np.abs(hs.lattice_sums(k, bloch, order) - expected) / np.maximum(np.abs(expected), 1))
        own, peer = best_time(lambda order=order: hs.lattice_sums(k, bloch, order)) / len(k), float(np.median(times))
        np.testing.assert_array_less(difference, 1e-10)
        rows.append([order, own * 1e6, round(peer * 1e6), round(peer / own), difference])
    header = ["order", "helmsym, µs", "treams, µs", "ratio", "median difference"]
    table("Lattice sums S₀ … S_order at one k and Bloch vector", header, rows)


def scaling() -> None:
    """The kernels allocate nothing, so tracemalloc sees all of the solver's memory."""
    numba.config.NUMBA_NUM_THREADS = 1
    cell, rows = hs.Cell(0.3, HALF_ANGLE), []
    for size in (10**4, 10**5):
        solve = partial(hs.bands, cell, np.random.default_rng(0).uniform(-3, 3, (size, 2)), 2)
        seconds = best_time(solve, 2)
        tracemalloc.start()
        output = solve().nbytes
        rows.append([size, seconds, seconds / size * 1e6, (tracemalloc.get_traced_memory()[1] - output) / 2**20])
        tracemalloc.stop()
    table("Two bands, one thread", ["Bloch vectors", "s", "µs each", "peak MB beyond the output"], rows)


if __name__ == "__main__":
    for part in (beside_the_peer, beside_the_bands, threads, other_calls, beside_treams, scaling):
        part()
