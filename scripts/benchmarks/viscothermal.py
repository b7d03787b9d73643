"""The compiled law ``viscothermal`` beside the exact rows in air, for K along a sweep of frequencies.

The tubes are those of ``tests/data/fem_air.csv`` that the law is meant for. Neither time includes compiling, and the
rows keep their set-up for the cell from one call to the next.
"""

import math
import sys
from pathlib import Path

from harness import in_turns, table

# isort: split
import numpy as np

import helmsym as hs
from helmsym._laws.viscothermal import parameters_for

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tests"))
from layered_cells import named_cell

AIR = hs.Fluid(sound_speed=343, density=1.2, viscosity=1.8e-5, prandtl=0.71, gamma=1.4)
TUBES = ("pvc-110", "printed-13", "fine-13", "sheet-200", "hairline-30")
POINTS = 1000
LOWEST, HIGHEST = 0.2, (2, 4)  # of k · period


def compare(name: str, highest: float) -> list[object]:
    cell, compiled = named_cell(name), hs.law("viscothermal").compile()
    k = np.linspace(LOWEST, highest, POINTS) / cell.period
    shape = cell.radius, cell.half_angle, cell.orientation, cell.neck_aspect, cell.period

    def by_law() -> np.ndarray:
        return compiled.bloch_wavenumber(k, 0, *shape, *parameters_for(AIR, cell.period))

    def by_rows() -> np.ndarray:
        return hs.bloch_wavenumber(cell, k, fluid=AIR)

    found, exact = by_law() * cell.period, by_rows() * cell.period
    difference = found - exact
    difference -= math.tau * np.round(difference.real / math.tau)
    error = float(np.median(abs(difference / exact)))  # NaN if the law misses any wave
    np.testing.assert_array_less(error, 0.01)
    law, rows = (1e6 * seconds / POINTS for seconds in in_turns([by_law, by_rows], 5))
    return [name, cell.radius / cell.period, highest, law, round(rows), error, round(rows / law)]


if __name__ == "__main__":
    header = ["cell", "radius", "highest k·period", "law, µs", "rows, µs", "median error of K", "ratio"]
    table("K in air, a frequency of 1,000", header, [compare(name, highest) for name in TUBES for highest in HIGHEST])
