"""Sweeps as a user runs them, start-up included, in one process: against release 9d3aa84, and thick against thin."""

import csv
import math
import random
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Mapping
from pathlib import Path

import harness

RELEASE = "9d3aa84"
# The command, but exit status 1 is not a failure: the first-order law has no band 1 at M for a few of these cells.
COMMAND = [sys.executable, "-c", "import sys; from helmsym._cli.main import main; sys.exit(main() > 1)", "sweep"]

Draw = Callable[[float, float], float]


def thin(draw: Draw) -> dict[str, float]:
    """No two cells have the same shape, and none has a symmetry to exploit."""
    return {"radius": draw(0.1, 0.4), "half_angle": draw(math.pi / 48, math.pi / 4), "orientation": draw(0, math.pi)}


def thick(draw: Draw) -> dict[str, float]:
    cell = thin(draw)
    return cell | {"wall": draw(0.02, 0.8) * cell["radius"] * (1 - math.sin(cell["half_angle"]))}


def sweep(
    shape: Callable[[Draw], dict[str, float]], model: str, count: int, env: Mapping[str, str] | None = None
) -> tuple[float, float]:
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
        seconds, megabytes, _ = harness.run_process(words, {"NUMBA_NUM_THREADS": "1", **(env or {})})
        with out.open(newline="", encoding="utf-8") as file:
            outcomes = Counter(row["outcome"] for row in csv.DictReader(file))
    if outcomes.total() != count or outcomes["error"] > count / 100:
        raise RuntimeError(f"the sweep of {count} cells gave {outcomes}")
    return seconds, megabytes


def flat(larger: float, smaller: float) -> str:
    return harness.target(larger <= 1.15 * smaller, f"memory ×{larger / smaller:.2f}, at most ×1.15")


def with_a_law() -> list[list[object]]:
    with harness.release(RELEASE) as env:
        sweep(thin, "first-order", 300, env)  # the first run after installing compiles
        released = sweep(thin, "first-order", 100_000, env)
    sweep(thin, "first-order", 300)
    small, large = sweep(thin, "first-order", 10_000), sweep(thin, "first-order", 100_000)
    ratio = released[0] / large[0]
    faster = harness.target(ratio >= 3, f"×{ratio:.1f} the speed of {RELEASE}, at least ×3")
    return [
        [f"first-order, {RELEASE}", 100_000, *released, ""],
        ["first-order", 10_000, *small, ""],
        ["first-order", 100_000, *large, f"{faster}; {flat(large[1], small[1])}"],
    ]


def exactly() -> list[list[object]]:
    sweep(thin, "exact", 2)
    sweep(thick, "exact", 2)
    thins, few, thicks = sweep(thin, "exact", 1000), sweep(thick, "exact", 100), sweep(thick, "exact", 1000)
    ratio = thicks[0] / thins[0]
    slower = harness.target(ratio <= 4, f"×{ratio:.1f} the thin walls' time, at most ×4")
    return [
        ["exact, thin walls", 1000, *thins, ""],
        ["exact, thick walls", 100, *few, ""],
        ["exact, thick walls", 1000, *thicks, f"{slower}; {flat(thicks[1], few[1])}"],
    ]


def main() -> int:
    header = ["model", "cells", "seconds", "peak MB", "target"]
    harness.table("Sweeps, in one process", header, [*with_a_law(), *exactly()])
    return harness.exit_status()


if __name__ == "__main__":
    sys.exit(main())
