"""The band solver beside finite elements (NGSolve), its lattice sums beside treams, and its scaling and start-up.

Needs the ``benchmark`` extra. Each timed diagram includes the set-up for its cell, on both sides.
"""

import math
import sys
import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path

from harness import best_time, exit_status, run_process, table, target

# isort: split
import numba
import numpy as np
import treams.lattice

import helmsym as hs
from helmsym._solver.plans import make_plan

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "peer"))
import fem_bands
import reduced

HALF_ANGLE = math.pi / 12
DIAGRAM = "import helmsym as hs; c = hs.Cell(0.3, 'pi/12'); hs.bands(c, hs.path(c, points=200), 2)"


def diagram(cell: hs.Cell, path: np.ndarray, tolerance: float, threads: int = 1) -> np.ndarray:
    numba.config.NUMBA_NUM_THREADS = threads
    make_plan.cache_clear()
    return hs.bands(cell, path, 2, tolerance=tolerance)


def beside_the_peer() -> None:
    rows = []
    for radius, tolerances in ((0.3, (1e-8, 1e-6, 1e-3)), (0.45, (1e-8,))):
        cell = hs.Cell(radius, HALF_ANGLE)
        path = np.asarray(hs.path(cell, points=200))
        checked = slice(20, None, 40)
        true = fem_bands.bands(radius, HALF_ANGLE, 0, 0, path[checked], 2)
        for tolerance in tolerances:
            start = time.perf_counter()
            theirs = reduced.two_bands(radius, HALF_ANGLE, path, tolerance)
            peer = time.perf_counter() - start
            errors = [np.abs(k[checked] / true - 1).max() for k in (diagram(cell, path, tolerance), theirs)]
            own = best_time(partial(diagram, cell, path, tolerance), 20)
            verdict = target(errors[0] <= tolerance, "within tolerance")
            if (radius, tolerance) == (0.3, 1e-8):
                verdict += "; " + target(peer / own >= 100, "100 times")
            rows.append([radius, f"{tolerance:g}", own * 1e3, errors[0], peer, errors[1], round(peer / own), verdict])
    header = ["radius", "tolerance", "helmsym, ms", "its error", "NGSolve, s", "its error", "ratio", "target"]
    table("Two bands at 200 Bloch vectors, one thread; errors against finer finite elements", header, rows)


def threads() -> None:
    cell, rows = hs.Cell(0.3, HALF_ANGLE), []
    for points in (200, 10_000):
        path = np.asarray(hs.path(cell, points=points))
        one, two = (best_time(partial(diagram, cell, path, 1e-8, count), 7) for count in (1, 2))
        rows.append([points, one * 1e3, two * 1e3, one / two])
    table("Two threads, tolerance 1e-8", ["Bloch vectors", "one thread, ms", "two threads, ms", "ratio"], rows)


def other_calls() -> None:
    numba.config.NUMBA_NUM_THREADS = 1
    cell, (x, y) = hs.Cell(0.3, HALF_ANGLE, 0.4), np.mgrid[-0.5:0.5:200j, -0.5:0.5:200j]
    calls = {
        "gaps, two bands": lambda: hs.gaps(cell),
        "gaps, ten bands": lambda: hs.gaps(cell, 10),
        "ten bands at 200 Bloch vectors": lambda: hs.bands(cell, hs.path(cell, points=200), 10),
        "velocities of two bands at 200": lambda: hs.group_velocity(cell, hs.path(cell, points=200), 2),
        "a field on 200 × 200 points": lambda: hs.mode_field(cell, "X", x, y),
    }
    rows = [[name, 1e3 * best_time(lambda c=call: (make_plan.cache_clear(), c()), 3)] for name, call in calls.items()]
    table("Other calls, at the default tolerance", ["call", "ms"], rows)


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
        verdict = target(difference < 1e-10, "the same sums")
        rows.append([order, own * 1e6, round(peer * 1e6), round(peer / own), difference, verdict])
    header = ["order", "helmsym, µs", "treams, µs", "ratio", "median difference", "target"]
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
        rows.append([size, seconds, seconds / size * 1e6, (tracemalloc.get_traced_memory()[1] - output) / 2**20, ""])
        tracemalloc.stop()
    linear, flat = rows[1][2] < 1.3 * rows[0][2], rows[1][3] < 1.3 * rows[0][3]
    rows[1][-1] = f"{target(linear, 'linear time')}; {target(flat, 'flat memory')}"
    table("Two bands, one thread", ["Bloch vectors", "s", "µs each", "peak MB beyond the output", "target"], rows)


def start_up() -> None:
    with tempfile.TemporaryDirectory() as cache:
        command, environment = [sys.executable, "-c", DIAGRAM], {"NUMBA_CACHE_DIR": cache}
        (first, _, said), (later, _, quiet) = (run_process(command, environment) for _ in range(2))
        velocity = run_process([*command[:2], DIAGRAM.replace("bands", "group_velocity")], environment)[0]
    rows = [
        ["first diagram after installing", first, target(first <= 30 and "compiling" in said, "30 s, and says so")],
        ["first diagram of a later process", later, target(later <= 2 and not quiet, "2 s")],
        ["then the first group velocity", velocity, target(velocity <= 30, "30 s")],
    ]
    table("Start-up, whole process", ["case", "s", "target"], rows)


if __name__ == "__main__":
    for part in (beside_the_peer, threads, other_calls, beside_treams, scaling, start_up):
        part()
    sys.exit(exit_status())
