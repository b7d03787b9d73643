"""The error of the law `uniform` on bands 1 and 2, against finite elements and against random exact solves.

It prints the figures of docs/reference/bands.md, and exits with 1 if an error inside the stated domain is above 1e-4.
"""

import csv
import itertools
import math
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import helmsym as hs
from helmsym._types import Floats

DATA = Path(__file__).parents[1] / "tests" / "data"
BOUND = 1e-4
CELLS, VECTORS = 500, 20
SYMMETRIC = math.pi * np.array([(0, 0), (1, 0), (0, 1), (1, 1)])

Case = tuple[hs.Cell, Floats, Floats]  # with Bloch vectors, and the true k on both bands


def thickest(half_angle: float) -> float:
    """The domain's thickest wall, in radii."""
    return min(0.6, 1 - math.sin(half_angle) / 0.7)


def in_domain(cell: hs.Cell) -> bool:
    return (
        cell.radius <= 0.4 and cell.half_angle <= math.pi / 6 and cell.wall <= cell.radius * thickest(cell.half_angle)
    )


def finite_elements() -> Iterator[Case]:
    """Every square cell of both tables that the law accepts."""
    cells: dict[tuple[float, ...], dict[tuple[float, float], list[float]]] = {}
    for name in ("fem_bands.csv", "fem_thick_bands.csv"):
        with (DATA / name).open() as file:
            for row in csv.DictReader(file):
                shape = tuple(float(row[key]) for key in ("radius", "half_angle", "orientation", "neck_aspect"))
                if row["lattice"] == "square" and int(row["band"]) <= 2 and shape[1] * (1 + 2 * shape[3]) <= 0.9001:
                    # One table leaves out band 1 at Γ, which is 0.
                    k = cells.setdefault(shape, {}).setdefault((float(row["kx"]), float(row["ky"])), [0.0, 0.0])
                    k[int(row["band"]) - 1] = float(row["k"])
    for (radius, half_angle, orientation, neck_aspect), rows in cells.items():
        yield hs.Cell(radius, half_angle, orientation, neck_aspect), np.array(list(rows)), np.array(list(rows.values()))


def solved(radius: float, half_angle: float, orientation: float, share: float, vectors: Floats) -> Case:
    """`share` is that of the thickest wall."""
    cell = hs.Cell(radius, half_angle, orientation, share * thickest(half_angle) / (2 * half_angle))
    return cell, vectors, hs.bands(cell, vectors, count=2, model="exact", tolerance=1e-7)


def random_solves() -> Iterator[Case]:
    """A third of the apertures and of the walls are spread by their logarithm, and a tenth of the walls are thin."""
    random = np.random.default_rng(12)
    for _ in range(CELLS):
        angle = random.choice([random.uniform(0.01, 1), 10 ** random.uniform(-2.5, 0)], p=[2 / 3, 1 / 3]) * math.pi / 6
        share = random.choice([0, random.random(), 10 ** random.uniform(-4, 0)], p=[0.1, 0.6, 0.3])
        vectors = np.vstack([SYMMETRIC, random.uniform(-math.pi, math.pi, (VECTORS - len(SYMMETRIC), 2))])
        yield solved(random.uniform(0.02, 0.4), angle, random.uniform(0, 2 * math.pi), share, vectors)


def largest_radius() -> Iterator[Case]:
    """Random cells seldom come near the worst, which have the largest radius and face a neighbour."""
    vectors = math.pi * np.array(list(itertools.product((0, 0.25, 0.5, 0.75, 1), repeat=2)))
    angles, shares = (0.003, 0.02, 0.045, 0.1, 0.2, 0.3, 0.4, math.pi / 6), (0, 0.003, 0.03, 0.2, 0.5, 1)
    for angle, orientation, share in itertools.product(angles, (0, 0.2, math.pi / 4), shares):
        yield solved(0.4, angle, orientation, share, vectors)


def by_law(cell: hs.Cell, vectors: Floats) -> Floats:
    code = hs.law("uniform").compile()
    arguments = (*vectors.T, cell.radius, cell.half_angle, cell.orientation, cell.neck_aspect, 1.0)
    return np.column_stack([code.wavenumber(*arguments), code.second_wavenumber(*arguments)])


def report(title: str, cases: list[Case]) -> float:
    """Print a row of the table, and return its worst error."""
    errors = [abs(by_law(cell, vectors) - k) / np.where(k > 0, k, 1) for cell, vectors, k in cases]
    every, cell = np.vstack(errors), cases[int(np.argmax([error.max() for error in errors]))][0]
    columns = [title, len(cases), len(every), *(f"{x:.1e}" for x in (*every.max(axis=0), np.median(every)))]
    print("|", *(f"{column} |" for column in columns), end=" ")
    print(f"{cell.radius:.3g}, {cell.half_angle:.3g}, {cell.wall / cell.radius:.3g} |", flush=True)
    return float(every.max())


def main() -> int:
    print("| against | cells | solves | band 1 | band 2 | median | worst radius, half-angle, wall/radius |")
    print("|---" * 7 + "|")
    tables = list(finite_elements())
    worst = [
        report("finite elements", [case for case in tables if in_domain(case[0])]),
        report("the exact solver, at random", list(random_solves())),
        report("the exact solver, radius 0.4", list(largest_radius())),
    ]
    report("finite elements, outside the domain", [case for case in tables if not in_domain(case[0])])
    return 0 if np.max(worst) <= BOUND else 1


if __name__ == "__main__":
    sys.exit(main())
