"""Sweeps as a user runs them, start-up included, in one process: the laws beside the exact solver."""

import csv
import math
import random
import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import harness

# The command, but exit status 1 is not a failure: the first-order law has no band 1 at M for a few of these cells.
COMMAND = [sys.executable, "-c", "import sys; from helmsym._cli.main import main; sys.exit(main() > 1)", "sweep"]

Draw = Callable[[float, float], float]


def thin(draw: Draw) -> dict[str, float]:
    """No two cells have the same shape, and none has a symmetry to exploit."""
    return {"radius": draw(0.1, 0.4), "half_angle": draw(math.pi / 48, math.pi / 4), "orientation": draw(0, math.pi)}


def thick(draw: Draw) -> dict[str, float]:
    cell = thin(draw)
    return cell | {"wall": draw(0.02, 0.8) * cell["radius"] * (0.9 - cell["half_angle"])}


def sweep(shape: Callable[[Draw], dict[str, float]], model: str, count: int) -> tuple[float, float]:
    """Seconds and peak megabytes for `count` seeded cells."""
    generator = random.Random()
    with tempfile.TemporaryDirectory() as folder:
        cells, out = Path(folder, "cells.csv"), Path(folder, "gaps.csv")
        with cells.open("w", newline="") as file:
            writer = csv.DictWriter(file, ["name", *shape(generator.uniform)])
            writer.writeheader()
            for index in range(count):
                generator.seed(index)  # so that a thick cell is a thin one with a wall
                writer.writerow({"name": f"cell {index}", **shape(generator.uniform)})
        words = [*COMMAND, str(cells), "--model", model, "--out", str(out), "--workers", "1"]
        seconds, megabytes, _ = harness.run_process(words, {"NUMBA_NUM_THREADS": "1"})
        with out.open(newline="", encoding="utf-8") as file:
            outcomes = Counter(row["outcome"] for row in csv.DictReader(file))
    if outcomes.total() != count or outcomes["error"] > count / 100:
        raise RuntimeError(f"the sweep of {count} cells gave {outcomes}")
    return seconds, megabytes


RUNS = [
    (thin, "first-order", (10_000, 100_000)),
    (thin, "uniform", (10_000,)),
    (thick, "uniform", (10_000, 100_000)),
    (thin, "exact", (1000,)),
    (thick, "exact", (1000,)),
]


def main() -> None:
    rows = []
    for shape, model, counts in RUNS:
        sweep(shape, model, 2)  # the first run after installing compiles
        for count in counts:
            seconds, megabytes = sweep(shape, model, count)
            rows.append([model, shape.__name__, count, seconds, 1000 * seconds / count, megabytes])
    harness.table("Sweeps, in one process", ["model", "walls", "cells", "seconds", "ms a cell", "peak MB"], rows)


if __name__ == "__main__":
    main()
