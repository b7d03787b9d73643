"""The solver in whole processes: its start-up on a cold cache and on a warm one, and a field beside release 9d3aa84."""

import sys
import tempfile

from harness import exit_status, release, run_process, table, target

RELEASE = "9d3aa84"
CALL = "import helmsym as hs; c = hs.Cell(0.3, 'pi/12', 0, {}); hs.{}(c, hs.path(c, points=200), 2)"
FIELD = """
import time, numpy as np, helmsym as hs
x, y = np.mgrid[-0.5:0.5:200j, -0.5:0.5:200j]
times = []
for turn in range(4):  # the first compiles; each is a new cell, so that its set-up counts
    start = time.perf_counter()
    hs.mode_field(hs.Cell(0.3, "pi/12", 0.4 + turn / 1000), "X", x, y)
    times.append(time.perf_counter() - start)
print(min(times))
"""


def python(program: str, environment: dict[str, str]) -> tuple[float, str]:
    seconds, _, output = run_process([sys.executable, "-c", program], environment)
    return seconds, output


def start_up(cache: dict[str, str]) -> None:
    """A thick wall compiles all that a thin one does, and a little more."""
    first, said = python(CALL.format(0.5, "bands"), cache)
    rows = [
        [
            "first diagram after installing, thick",
            first,
            target(first <= 30 and "compiling" in said, "30 s, and says so"),
        ]
    ]
    for name, neck_aspect in (("thin", 0), ("thick", 0.5)):
        later, said = min(python(CALL.format(neck_aspect, "bands"), cache) for _ in range(2))
        rows.append([f"first diagram of a later process, {name}", later, target(later <= 2 and not said, "2 s")])
    velocity = python(CALL.format(0.5, "group_velocity"), cache)[0]
    rows.append(["then the first group velocity", velocity, target(velocity <= 30, "30 s")])
    table("Start-up, whole process", ["case", "s", "target"], rows)


def field(cache: dict[str, str]) -> None:
    with release(RELEASE) as earlier:
        today, released = (float(python(FIELD, chosen)[1].split()[-1]) for chosen in (cache, earlier))
    row = [today, released, released / today, target(released >= 5 * today, "5 times")]
    table("A thin wall's field on 200 × 200 points", ["today (s)", f"{RELEASE} (s)", "ratio", "target"], [row])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        start_up({"NUMBA_CACHE_DIR": folder})
        field({"NUMBA_CACHE_DIR": folder})
    sys.exit(exit_status())
