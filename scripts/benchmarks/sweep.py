"""Sweeps as a user runs them, start-up included: their time, and how time and memory grow at ten times the size."""

import csv
import math
import random
import sys
import tempfile
from collections import Counter
from pathlib import Path

import harness

CASES = (("first-order", 10_000), ("exact", 100))
# The command, but exit status 1 is not a failure: the first-order law has no band 1 at M for a few of these cells.
COMMAND = [sys.executable, "-c", "import sys; from helmsym._cli.main import main; sys.exit(main() > 1)", "sweep"]


def sweep(folder: Path, model: str, count: int) -> tuple[int, float, float]:
    """Rows refused, seconds and peak megabytes, for `count` seeded cells with no symmetry to exploit."""
    draw = random.Random(count).uniform
    cells, out = folder / "cells.csv", folder / "gaps.csv"
    with cells.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["name", "radius", "half_angle", "orientation"])
        for index in range(count):
            writer.writerow([f"cell {index}", draw(0.1, 0.4), draw(math.pi / 48, math.pi / 4), draw(0, math.pi)])
    seconds, megabytes, _ = harness.run_process([*COMMAND, str(cells), "--model", model, "--out", str(out)])
    with out.open(newline="", encoding="utf-8") as file:
        outcomes = Counter(row["outcome"] for row in csv.DictReader(file))
    if outcomes.total() != count or outcomes["error"] > count / 200:
        raise RuntimeError(f"the sweep of {count} cells gave {outcomes}")
    return outcomes["error"], seconds, megabytes


def main() -> int:
    rows = []
    with tempfile.TemporaryDirectory() as name:
        for model, count in CASES:
            sweep(Path(name), model, count // 50)  # the first run after installing compiles
            refused, seconds, megabytes = sweep(Path(name), model, count)
            rows.append([model, count, refused, seconds, megabytes, harness.target(seconds <= 10, "at most 10 s")])
            refused, longer, larger = sweep(Path(name), model, 10 * count)
            linear = harness.target(longer <= 11 * seconds, f"time ×{longer / seconds:.1f}, at most ×11")
            flat = harness.target(larger <= 1.15 * megabytes, f"memory ×{larger / megabytes:.2f}, at most ×1.15")
            rows.append([model, 10 * count, refused, longer, larger, f"{linear}; {flat}"])
    header = ["model", "cells", "refused", "seconds", "peak MB of the largest process", "target"]
    harness.table("Sweeps, on all cores", header, rows)
    return harness.exit_status()


if __name__ == "__main__":
    sys.exit(main())
