"""The loss through rows beside finite elements (NGSolve) and acoustotreams, and its cost against the number of rows.

Needs the ``benchmark`` extra. Our time includes the set-up for the cell; the peers' times leave theirs out.
"""

import math
import sys
import time
import warnings
from functools import partial
from pathlib import Path

from harness import best_time, forget_set_up, table

# isort: split
import acoustotreams
import numpy as np
import treams

import helmsym as hs

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "peer"))
import fem_bands
import fem_rows

K = np.linspace(0.007, 7, 1000)
COMPARED = (200, 442, 999)  # in a pass band or the first gap, in the Bragg gap, and above the first diffraction order
CELLS = {
    "thin wall": hs.Cell(0.3, "pi/12"),
    "thick wall": hs.Cell(radius=6.5 / 22, inner_radius=5 / 22, slit=2 / 22, orientation="pi"),
}


def sweep(cell: hs.Cell, rows: int, incidence: float) -> np.ndarray:
    forget_set_up()
    return hs.transmission(cell, K, rows, incidence=incidence).transmitted


def beside(name: str, cell: hs.Cell, incidence: float, peer: partial[float]) -> list[object]:
    """A table's row: both times, their worst difference, and how many times as fast we are."""
    ours, seconds, differences = sweep(cell, 10, incidence), [], []
    for index in COMPARED:
        start = time.perf_counter()
        differences.append(abs(peer(K[index], incidence) / ours[index] - 1))
        seconds.append(time.perf_counter() - start)
    own = best_time(partial(sweep, cell, 10, incidence), 3) / len(K)
    ratio = min(seconds) / own
    return [name, incidence, 1e3 * own, 1e3 * min(seconds), max(differences), f"{ratio:.0f}"]


def finite_elements(mesh: fem_bands.Cell, k: float, incidence: float) -> float:
    return fem_rows.Row(mesh, "square", k, incidence).powers(10)[0]


def t_matrices(radius: float, k: float, incidence: float, order: int = 12, reach: int = 4) -> float:
    """Ten rows by acoustotreams. These sizes give about seven digits."""
    air, rigid, along = (
        acoustotreams.AcousticMaterial(),
        acoustotreams.AcousticMaterial(np.inf, 0, 0),
        k * math.sin(incidence),
    )
    cylinder = acoustotreams.AcousticTMatrixC.cylinder(0, order, k, radius, [rigid, air])
    orders = [[0, along + 2 * math.pi * p] for p in range(-reach, reach + 1)]
    basis = acoustotreams.ScalarPlaneWaveBasisByComp.default(orders)
    in_a_row = cylinder.latticeinteraction.solve(treams.Lattice(1.0, "x"), along)
    one = acoustotreams.AcousticSMatrices.from_array(in_a_row, basis)
    one = one.add(acoustotreams.AcousticSMatrices.propagation([0, 0, 1], basis, k, air))
    two = one.add(one)
    five = two.add(two).add(one)
    return five.add(five).tr(np.eye(len(basis))[reach])[0]


def beside_the_peers() -> None:
    header = ["cell", "incidence", "helmsym, ms", "peer, ms", "worst relative difference", "ratio"]
    rows = []
    for name, cell in CELLS.items():
        # The peer's rows lie along x, so its normal is a quarter turn from ours.
        mesh = fem_bands.assemble(cell.radius, cell.half_angle, cell.orientation + math.pi / 2, cell.neck_aspect, 9, 11)
        rows += [beside(name, cell, incidence, partial(finite_elements, mesh)) for incidence in (0.0, 0.5)]
    table("Ten rows, a frequency of 1,000, beside finite elements of order 9 with 11 levels", header, rows)

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="acoustotreams|treams")
        rows = [beside("solid", hs.Cell(0.35, 0), angle, partial(t_matrices, 0.35)) for angle in (0.0, 0.5)]
    table("Ten rows of solid cylinders, beside acoustotreams", header, rows)


def against_the_rows() -> None:
    counts = (10, 100, 1000, 10_000, 1_000_000)
    times = [best_time(partial(sweep, CELLS["thin wall"], count, 0.5), 2) for count in counts]
    rows = [
        [f"{count:,}", 1e3 * seconds / len(K), seconds / times[0]] for count, seconds in zip(counts, times, strict=True)
    ]
    table("Time against the number of rows", ["rows", "ms a frequency", "over ten rows"], rows)


if __name__ == "__main__":
    beside_the_peers()
    against_the_rows()
