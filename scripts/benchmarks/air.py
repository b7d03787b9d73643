"""The loss through three rows in air, beside finite elements for the linearised Navier–Stokes equations (NGSolve).

Needs the ``benchmark`` extra. Both times include all the set-up for a cell: ours for 1,000 frequencies over the range
of ``tests/data/fem_air.csv``, and the peer's for the quickest of three of them.
"""

import csv
import math
import sys
import time
import warnings
from functools import partial
from pathlib import Path

from harness import best_time, forget_set_up, table

# isort: split
import numpy as np

import helmsym as hs

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "peer"))
sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tests"))
import fem_layers
from layered_cells import named_cell
from peer_cells import resonators

TABLE = Path(__file__).resolve().parents[2] / "tests" / "data" / "fem_air.csv"
AIR = hs.Fluid(sound_speed=343, density=1.2, viscosity=1.8e-5, prandtl=0.71, gamma=1.4)
POINTS = 1000
COMPARED = (100, 500, 999)


def frequency_ranges() -> dict[str, np.ndarray]:
    listed: dict[str, list[float]] = {}
    with TABLE.open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            listed.setdefault(row["cell"], []).append(float(row["frequency"]))
    return {name: np.linspace(min(found), max(found), POINTS) for name, found in listed.items()}


def sweep(cell: hs.Cell, frequencies: np.ndarray, incidence: float) -> np.ndarray:
    forget_set_up()
    result = hs.transmission(cell, frequency=frequencies, rows=3, incidence=incidence, fluid=AIR)
    return np.column_stack([result.transmitted, result.reflected])


def finite_elements(cell: hs.Cell, frequency: float, incidence: float) -> tuple[float, float]:
    period = cell.period
    k = 2 * math.pi * frequency * period / AIR.sound_speed
    fluid = fem_layers.Fluid(AIR.viscosity / (AIR.density * AIR.sound_speed * period), AIR.prandtl, AIR.gamma)
    row = fem_layers.Row(resonators(cell), k, incidence, fluid, order=4, levels=4)
    with warnings.catch_warnings(action="ignore"):  # of the evanescent orders' condition number
        return fem_layers.powers([row] * 3)


def compare(name: str, frequencies: np.ndarray, incidence: float) -> list[object]:
    cell = named_cell(name)
    ours, seconds, differences = sweep(cell, frequencies, incidence), [], []
    for index in COMPARED:
        start = time.perf_counter()
        theirs = finite_elements(cell, frequencies[index], incidence)
        seconds.append(time.perf_counter() - start)
        differences.append(float(np.abs(ours[index] - theirs).max()))
    own = best_time(partial(sweep, cell, frequencies, incidence), 3) / POINTS
    ratio = min(seconds) / own
    return [name, incidence, 1e3 * own, round(1e3 * min(seconds)), max(differences), f"{ratio:.0f}"]


if __name__ == "__main__":
    header = ["cell", "incidence", "helmsym, ms", "peer, ms", "worst difference in a share", "ratio"]
    rows = [compare(*named, incidence) for named in frequency_ranges().items() for incidence in (0.0, 0.5)]
    table("Three rows in air, a frequency of 1,000, beside finite elements of order 4 with 4 levels", header, rows)
