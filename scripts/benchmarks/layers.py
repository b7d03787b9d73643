"""Layered cells beside one thick wall, and the cells of one wall beside the release that had no layers.

The task is two bands at 200 Bloch vectors to 1e-8, on one thread. Each call is for a new cell, so its set-up counts.
"""

import itertools
import os
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

from harness import exit_status, in_turns, release, table, target

# isort: split
import numba
import numpy as np

import helmsym as hs
from helmsym._resonators.passage import solve_neck
from helmsym._solver.plans import make_plan

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tests"))
from layered_cells import named_cell

RELEASE = "1b95096"
MOST_RATIOS = {"two-slits": 8, "nested": 8}
NOISE = 1.03  # two processes that run the same code differ by up to this factor
# It answers each line "task half_angle neck_aspect" with the seconds, and then the values.
WORKER = """
import sys, time, numpy as np, helmsym as hs
for line in sys.stdin:
    task, *shape = line.split()
    cell = hs.Cell(0.3, float(shape[0]), 0, float(shape[1]))
    path = np.asarray(hs.path(cell, "GXMG", points=200))
    start = time.perf_counter()
    if task == "bands":
        values = hs.bands(cell, path, 2, tolerance=1e-8)
    else:
        values = hs.transmission(cell, np.linspace(0.1, 6, 1000), 10, incidence=0.5).transmitted
    print(time.perf_counter() - start, *values.ravel(), flush=True)
"""


def diagram(name: str) -> Callable[[], object]:
    make = partial(hs.Cell, 0.3, "pi/12", 0, 0.5) if name == "one thick wall" else partial(named_cell, name)
    path = np.asarray(hs.path(make(), "GXMG", points=200))

    def solve() -> object:
        make_plan.cache_clear()
        solve_neck.cache_clear()
        return hs.bands(make(), path, 2, tolerance=1e-8)

    return solve


def beside_one_wall() -> None:
    numba.config.NUMBA_NUM_THREADS = 1
    names = ["one thick wall", "two-slits", "nested", "rod", "double-ring", "cross", "filled", "bubble"]
    times, rows = in_turns([diagram(name) for name in names], 15), []
    for name, seconds in zip(names, times, strict=True):
        ratio, most = seconds / times[0], MOST_RATIOS.get(name)
        rows.append([name, seconds * 1e3, ratio, target(ratio <= most, f"{most} times") if most else ""])
    table("Layered cells", ["cell", "ms", "over one thick wall", "target"], rows)


def ask(worker: subprocess.Popen[str], line: str) -> np.ndarray:
    print(line, file=worker.stdin, flush=True)
    return np.array(worker.stdout.readline().split(), float)


def beside_the_release() -> None:
    """The two take turns on one core. The slit widens by a hair each time, so that no set-up is kept."""
    with release(RELEASE) as earlier:
        start = partial(subprocess.Popen, [sys.executable, "-c", WORKER], stdin=-1, stdout=-1, text=True)
        workers = [start(env=os.environ | {"NUMBA_NUM_THREADS": "1"} | own) for own in (earlier, {})]
        for worker in workers:
            os.sched_setaffinity(worker.pid, {min(os.sched_getaffinity(0))})
        shapes, rows = {"thin": (np.pi / 12, 0), "thick": (np.pi / 12, 0.5)}, []
        for (task, turns), (name, (angle, aspect)) in itertools.product(
            {"bands": 200, "rows": 8}.items(), shapes.items()
        ):
            lines = (f"{task} {angle * (1 + 1e-9 * turn)} {aspect}" for turn in range(turns))
            answers = np.array([[ask(worker, line) for worker in workers] for line in lines])
            then, now = answers[:, :, 0].T
            ratio, change = float(np.median(now / then)), float(np.abs(answers[:, 1, 1:] - answers[:, 0, 1:]).max())
            verdict = target(ratio <= NOISE, "no slower") + "; " + target(change <= 1e-9, "the same values")
            rows.append([task, name, then.min() * 1e3, now.min() * 1e3, ratio, change, verdict])
        for worker in workers:
            worker.communicate()
    header = ["task", "wall", f"{RELEASE}, ms", "today, ms", "median ratio", "greatest change", "target"]
    table("One wall, beside the release. The rows are ten, at 1,000 frequencies", header, rows)


if __name__ == "__main__":
    beside_one_wall()
    beside_the_release()
    sys.exit(exit_status())
