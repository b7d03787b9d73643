"""Measure the error that a thick wall's sizes leave, over seeded random cells.

The solver checks its multipoles and aperture modes as it runs. Where `is_fitted`, it takes the neck's resolution
from a fitted rule, `choose_sizes`. This solves each cell again with that resolution much finer, and prints the
change as a share of the tolerance. It exits with 1 if any share is above a half.

    python scripts/check_thick_sizes.py [CELLS [SEED]]
"""

import math
import sys
import warnings
from unittest.mock import patch

import numpy as np

import helmsym as hs
from helmsym._resonators import passage
from helmsym._resonators.layout import Setting
from helmsym._resonators.neck import Neck
from helmsym._resonators.window import Window
from helmsym._solver.plans import make_plan

RULE = passage.choose_sizes


def finer(neck: Neck, radius: float, setting: Setting, window: Window, most_modes: int) -> passage.NeckResolution:
    poles, row, moments, (along, across) = RULE(neck, radius, setting, window, most_modes)
    return passage.NeckResolution(max(poles + 6, 30), row, moments + 16, (along + 6, across + 8))


def random_cell(rng: np.random.Generator) -> hs.Cell:
    """Walls from a millionth of the most that the slit allows to all of it, and slits of any width."""
    half_angle = rng.choice([10 ** rng.uniform(-4, -1), rng.uniform(0.1, 0.8), rng.uniform(0.1, 1.45)])
    share = rng.choice([10 ** rng.uniform(-6, 0), rng.uniform(0, 1), 1 - 10 ** rng.uniform(-4, -1)])
    radius, lattice = rng.uniform(0.1, 0.44), str(rng.choice(["square", "hexagonal"]))
    return hs.Cell(
        radius, half_angle, rng.uniform(0, 7), share * (1 - math.sin(half_angle)) / (2 * half_angle), 1, lattice
    )


def main(cells: int = 200, seed: int = 0) -> int:
    rng, shares, warned = np.random.default_rng(seed), [], 0
    for _ in range(cells):
        cell, bloch = random_cell(rng), rng.uniform(-3, 3, (4, 2))
        count, tolerance = int(rng.choice([2, 2, 6, 15])), float(rng.choice([1e-4, 1e-6, 1e-8, 1e-9, 1e-9, 1e-10]))
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            k = hs.bands(cell, bloch, count, tolerance=tolerance)
        make_plan.cache_clear()
        with patch.object(passage, "choose_sizes", finer), warnings.catch_warnings(action="ignore"):
            share = np.abs(k / hs.bands(cell, bloch, count, tolerance=tolerance) - 1).max() / tolerance
        warned += bool(caught)
        shares.append(0.0 if caught else share)
        if caught or not share <= 0.2:
            shape = (
                f"radius {cell.radius:.3f}, half-angle {cell.half_angle:.4f}, wall {cell.wall / cell.radius:.3g} radii"
            )
            fit = f"slit/cavity {cell.slit / cell.inner_radius / 2:.4f}"
            print(f"{shape}, {fit}, {count} bands to {tolerance:g}: {share:.2g}", "(warned)" * bool(caught), flush=True)
    print(f"{cells} cells, {warned} warned; of the rest, median {np.median(shares):.2g} and worst {np.max(shares):.2g}")
    return int(not np.max(shares) <= 0.5)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
