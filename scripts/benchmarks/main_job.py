"""The main job from cold, a 30-digit root of the printed system, and the start-up of the command."""

import sys
import tempfile
from pathlib import Path

from harness import exit_status, run_process, table, target

HELMSYM = [sys.executable, "-m", "helmsym"]
# A process of its own, so that no cache is warm. Importing is left out.
ROOT = """
import time, helmsym as hs
solve, cell = hs.reference.wavenumber, hs.Cell(0.3125, 0.25, 0.5)
start = time.perf_counter()
solve(cell, (1.25, 2.5), truncation=3, digits=30)
print(time.perf_counter() - start)
"""


def main() -> int:
    root = float(run_process([sys.executable, "-c", ROOT])[2])
    start_up = min(run_process([*HELMSYM, "--help"])[0] for _ in range(5))
    with tempfile.TemporaryDirectory() as folder:
        empty_caches = dict.fromkeys(("XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(Path(folder, "cache")))
        seconds, megabytes, _ = run_process([*HELMSYM, "derive", "--out", folder], empty_caches)
    # The peak is that of the larger of the job's two processes, so twice it bounds their sum.
    both = 2 * megabytes
    table(
        "The main job",
        ["what", "measured", "target"],
        [
            ["a 30-digit root at L = 3", f"{root:.2f} s", target(root <= 2, "2 s")],
            ["`helmsym derive`, cold", f"{seconds:.0f} s", target(seconds <= 60, "60 s")],
            ["its peak memory, both processes", f"at most {both:.0f} MB", target(both <= 1000, "1 GB")],
            ["`helmsym --help`", f"{start_up:.2f} s", target(start_up <= 0.3, "0.3 s")],
        ],
    )
    return exit_status()


if __name__ == "__main__":
    sys.exit(main())
