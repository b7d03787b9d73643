"""Layered cells beside one thick wall.

The task is two bands at 200 Bloch vectors to 1e-8, on one thread. Each call is for a new cell, so its set-up counts.
"""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

from harness import in_turns, table

# isort: split
import numba
import numpy as np

import helmsym as hs
from helmsym._resonators.passage import solve_neck
from helmsym._solver.plans import make_plan

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tests"))
from layered_cells import named_cell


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
    times = in_turns([diagram(name) for name in names], 15)
    rows = [[name, seconds * 1e3, seconds / times[0]] for name, seconds in zip(names, times, strict=True)]
    table("Layered cells", ["cell", "ms", "over one thick wall"], rows)


if __name__ == "__main__":
    beside_one_wall()
