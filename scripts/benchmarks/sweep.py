"""Sweeps as a user runs them, start-up included: their time, and how time and memory grow at ten times the size."""

import csv
import math
import random
import sys
import tempfile
from pathlib import Path

import harness

CASES = (("first-order", 10_000), ("exact", 100))


def sweep(folder: Path, model: str, count: int) -> tuple[float, float]:
    """Seconds and peak megabytes for `count` seeded cells, no two alike and none with a symmetry to exploit."""
    draw = random.Random(count).uniform
    cells, out = folder / "cells.csv", folder / "gaps.csv"
    with cells.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["name", "radius", "half_angle", "orientation"])
        for index in range(count):
            writer.writerow([f"cell {index}", draw(0.1, 0.4), draw(math.pi / 48, math.pi / 4), draw(0, math.pi)])
    command = [sys.executable, "-m", "helmsym", "sweep", str(cells), "--model", model, "--out", str(out)]
    seconds, megabytes, _ = harness.run_process(command)  # it raises if any row has an error
    with out.open(newline="", encoding="utf-8") as file:
        if sum(1 for _ in csv.DictReader(file)) != count:
            raise RuntimeError("rows are missing")
    return seconds, megabytes


def main() -> int:
    rows = []
    with tempfile.TemporaryDirectory() as name:
        for model, count in CASES:
            sweep(Path(name), model, 2)  # the first call after installing compiles the solver
            seconds, megabytes = sweep(Path(name), model, count)
            rows.append([model, count, seconds, megabytes, harness.target(seconds <= 10, "at most 10 s")])
            longer, larger = sweep(Path(name), model, 10 * count)
            linear = harness.target(longer <= 11 * seconds, f"time ×{longer / seconds:.1f}, at most ×11")
            flat = harness.target(larger <= 1.15 * megabytes, f"memory ×{larger / megabytes:.2f}, at most ×1.15")
            rows.append([model, 10 * count, longer, larger, f"{linear}; {flat}"])
    header = ["model", "cells", "seconds", "peak MB of the largest process", "target"]
    harness.table("Sweeps, on all cores", header, rows)
    return harness.exit_status()


if __name__ == "__main__":
    sys.exit(main())
