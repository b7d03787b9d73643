"""Measure the paper's point aperture against finite elements on the true geometry.

Prints the table of docs/method/solver.md, and exits with 1 if the bound that marks its range fails. Needs NGSolve.
"""

import csv
import math
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import fem_bands
import numpy as np
from netgen.meshing import NgException

import helmsym as hs
from helmsym._geometry.cell import lattice_of
from helmsym._geometry.zone import named_points
from helmsym._spectrum import models

TABLE = Path(__file__).resolve().parents[2] / "tests" / "data" / "fem_bands.csv"
RANDOM_CELLS = 60


def errors(cell: hs.Cell, vectors: np.ndarray, true: np.ndarray) -> np.ndarray:
    """The worst relative error of each band."""
    k = hs.bands(cell, vectors, true.shape[1], "multipole", tolerance=1e-7)
    return (np.abs(k - true) / np.where(true > 0, true, 1)).max(axis=0)


def tabulated_cells() -> bool:
    rows = defaultdict(list)
    with TABLE.open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            if float(row["neck_aspect"]):
                shape = tuple(float(row[name]) for name in ("radius", "half_angle", "orientation", "neck_aspect"))
                rows[shape].append([float(row[name]) for name in ("kx", "ky", "k")])
    print("| radius | half-angle | neck aspect | band 1 | band 2 | bands 3, 4 | bound |\n" + "|---" * 7 + "|")
    holds = True
    for shape, numbers in rows.items():
        cell, table = hs.Cell(*shape), np.reshape(numbers, (-1, 4, 3))
        error, bound = errors(cell, table[:, 0, :2], table[..., 2]), models.aperture_error(cell)
        holds &= error[:2].max() <= bound
        figures = " | ".join(f"{100 * value:.2f}%" for value in (*error[:2], error[2:].max(), bound))
        print(f"| {cell.radius} | π/{math.pi / cell.half_angle:.0f} | {cell.neck_aspect:g} | {figures} |")
    return holds


def random_cells(rng: np.random.Generator) -> Iterator[tuple[hs.Cell, str]]:
    """Cells spread over the model's range. A third face a neighbour, which is the worst case."""
    while True:
        lattice = str(rng.choice(["square", "hexagonal", "rectangular:1.4"]))
        radius = rng.uniform(0.03, 0.43 if lattice == "hexagonal" else models.MEASURED_RADIUS)  # the mesh's cell
        half_angle = math.exp(rng.uniform(math.log(0.008), math.log(models.MEASURED_HALF_ANGLE)))
        thickness = rng.uniform(0, models.MEASURED_THICKNESS) * (rng.random() > 0.1)
        orientation = rng.uniform(0, math.pi) * (rng.random() > 1 / 3)
        cell = hs.Cell(radius, half_angle, orientation, thickness / (2 * half_angle), lattice=lattice)
        if not models.outside_measured_range(cell):
            yield cell, lattice


def sampled_cells() -> bool:
    found, bounds = [], []
    for _, (cell, lattice) in zip(range(RANDOM_CELLS), random_cells(np.random.default_rng(2)), strict=False):
        vectors = np.array([*named_points(lattice_of(cell)).values(), (0.3, 0.1), (1.1, 1.7)])
        shape = cell.radius, cell.half_angle, cell.orientation, cell.neck_aspect
        try:
            true = fem_bands.bands(*shape, vectors, 10, 5, 6, lattice, maxh=0.25, corner_h=1.0, grading=0.5)
        except NgException:
            print(f"Netgen cannot mesh {cell}; it is left out", file=sys.stderr)
            continue
        found.append(errors(cell, vectors, true))
        bounds.append(models.aperture_error(cell))
        if found[-1][:2].max() > bounds[-1]:
            print(f"The bound {bounds[-1]:.2g} fails for {cell}: {found[-1][:2]}", file=sys.stderr)
    error = np.array(found)
    print(f"\n| {len(error)} random cells | band 1 | band 2 | bands 3, 4 | bands 5 to 10 |\n" + "|---" * 5 + "|")
    groups = [part.max(axis=1) for part in np.split(error, [1, 2, 4], axis=1)]
    for name, statistic in (("median", np.median), ("worst", np.max)):
        print(f"| {name} | " + " | ".join(f"{100 * statistic(group):.2f}%" for group in groups) + " |")
    shares = error[:, :2].max(axis=1) / bounds
    print(f"\nError of bands 1 and 2 over the bound: median {np.median(shares):.2f}, worst {shares.max():.2f}")
    return bool(shares.max() <= 1)


if __name__ == "__main__":
    sys.exit(0 if all([tabulated_cells(), sampled_cells()]) else 1)
