"""What the benchmarks share: one thread, timing, peak memory, and tables.

Import this before NumPy, so that the limit on threads takes effect.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence

for _name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_name] = "1"


def best_time(call: Callable[[], object], repeats: int = 5) -> float:
    """The shortest wall time of `repeats` calls, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def in_turns(calls: Sequence[Callable[[], object]], repeats: int = 9) -> list[float]:
    """The shortest time of each call. They take turns, so that a slow spell of the machine falls on all alike."""
    rounds = [[best_time(call, 1) for call in calls] for _ in range(repeats)]
    return [min(times) for times in zip(*rounds, strict=True)]


def forget_set_up() -> None:
    """Empty the caches of the resonators and their arrangements, so that the next call prepares everything again."""
    packages = ("helmsym._resonators", "helmsym._barrier", "helmsym._cluster")
    for name, module in list(sys.modules.items()):
        for function in vars(module).values() if name.startswith(packages) else ():
            if hasattr(function, "cache_clear"):
                function.cache_clear()


def run_process(command: Sequence[str], env: Mapping[str, str] | None = None) -> tuple[float, float, str]:
    """Run a command to its end. Return its seconds, its peak resident megabytes, and all that it printed."""
    with tempfile.TemporaryFile("w+", encoding="utf-8") as log:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=log, stderr=log, env={**os.environ, **(env or {})})
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        log.seek(0)
        output = log.read()
    if process.returncode:
        raise RuntimeError(f"{' '.join(command)} failed:\n{output}")
    return seconds, usage.ru_maxrss / 1024, output


def table(title: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Print a Markdown table."""
    print(f"\n### {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in row) + " |")
    print(flush=True)
