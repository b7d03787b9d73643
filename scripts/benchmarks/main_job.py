"""The main job from cold, a 30-digit root of the printed system, and the start-up of the command."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil
from harness import run_process, table

HELMSYM = [sys.executable, "-m", "helmsym"]
# A process of its own, so that no cache is warm. Importing is left out.
ROOT = """
import time, helmsym as hs
solve, cell = hs.reference.wavenumber, hs.Cell(0.3125, 0.25, 0.5)
start = time.perf_counter()
solve(cell, (1.25, 2.5), truncation=3, digits=30)
print(time.perf_counter() - start)
"""


def cold_job(folder: str) -> tuple[float, float]:
    """Its seconds, and the sum of its processes' peak resident megabytes, each sampled ten times a second."""
    empty_caches = dict.fromkeys(("XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(Path(folder, "cache")))
    start = time.perf_counter()
    job = psutil.Popen([*HELMSYM, "derive", "--out", folder], env=os.environ | empty_caches, stdout=subprocess.DEVNULL)
    peaks: dict[int, int] = {}
    while job.poll() is None:
        with suppress(psutil.NoSuchProcess):
            for process in (job, *job.children(recursive=True)):
                peaks[process.pid] = max(peaks.get(process.pid, 0), process.memory_info().rss)
        time.sleep(0.1)
    if job.returncode:
        sys.exit("helmsym derive failed")
    return time.perf_counter() - start, sum(peaks.values()) / 2**20


def main() -> None:
    root = float(run_process([sys.executable, "-c", ROOT])[2])
    start_up = min(run_process([*HELMSYM, "--help"])[0] for _ in range(5))
    with tempfile.TemporaryDirectory() as folder:
        seconds, megabytes = cold_job(folder)
    table(
        "The main job",
        ["what", "measured"],
        [
            ["a 30-digit root at L = 3", f"{root:.2f} s"],
            ["`helmsym derive`, cold", f"{seconds:.0f} s"],
            ["the sum of its processes' peak memory", f"{megabytes:.0f} MB"],
            ["`helmsym --help`", f"{start_up:.2f} s"],
        ],
    )


if __name__ == "__main__":
    main()
