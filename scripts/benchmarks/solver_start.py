"""The solver's start-up in a whole process, on a cold cache and on a warm one."""

import sys
import tempfile

from harness import run_process, table

CALL = "import helmsym as hs; c = hs.Cell(0.3, 'pi/12', 0, {}); hs.{}(c, hs.path(c, points=200), 2)"


def seconds_for(function: str, neck_aspect: float, cache: str) -> float:
    return run_process([sys.executable, "-c", CALL.format(neck_aspect, function)], {"NUMBA_CACHE_DIR": cache})[0]


def start_up(cache: str) -> None:
    """A thick wall compiles all that a thin one does, and a little more."""
    rows = [["first diagram after installing, thick", seconds_for("bands", 0.5, cache)]]
    for name, neck_aspect in (("thin", 0), ("thick", 0.5)):
        later = min(seconds_for("bands", neck_aspect, cache) for _ in range(2))
        rows.append([f"first diagram of a later process, {name}", later])
    rows.append(["then the first group velocity", seconds_for("group_velocity", 0.5, cache)])
    table("Start-up, whole process", ["case", "s"], rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        start_up(folder)
