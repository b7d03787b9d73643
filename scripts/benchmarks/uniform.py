"""The law `uniform`: how long it takes to derive, and its speed beside the exact solver's."""

import os
import sys
from collections.abc import Callable, Sequence
from functools import partial

import harness
import numpy as np

import helmsym as hs

os.environ["NUMBA_NUM_THREADS"] = "1"

DERIVE = """
import helmsym as hs
law = hs.law("uniform")
hs.derive(law.order, law.truncation, law.aperture_modes, uniform=True, thick=True, progress=lambda text: None)
"""
RANDOM = np.random.default_rng(0)
POINTS = RANDOM.uniform(-np.pi, np.pi, (10_000, 2))


def call_each(functions: Sequence[Callable[..., object]], arguments: Sequence[object]) -> None:
    for function in functions:
        function(*arguments)


def one_cell(name: str, neck_aspect: float, count: int) -> list[object]:
    code, cell = hs.law("uniform").compile(), hs.Cell(0.3, np.pi / 12, 0.0, neck_aspect)
    functions = (code.wavenumber, code.second_wavenumber)[:count]
    arguments = (*POINTS.T.copy(), cell.radius, cell.half_angle, 0.0, neck_aspect, 1.0)
    calls = [partial(call_each, functions, arguments), partial(hs.bands, cell, POINTS, count, "exact")]
    law, exact = harness.in_turns(calls)
    scale = 1e6 / (count * len(POINTS))
    return [name, scale * law, scale * exact, exact / law]


def over_the_domain(radius: float) -> list[object]:
    """Both bands of six random cells of one radius, half of them with thin walls."""
    code, points, ratios = hs.law("uniform").compile(), POINTS[:4000], []
    for wall in 0.0, 0.0, 0.0, *RANDOM.uniform(0.02, 0.25, 3):
        half_angle, orientation = np.pi / 6 * 10 ** RANDOM.uniform(-2, 0), RANDOM.uniform(0, np.pi)
        shape = radius, half_angle, orientation, wall / (2 * half_angle)
        functions, arguments = (code.wavenumber, code.second_wavenumber), (*points.T.copy(), *shape, 1.0)
        both = partial(call_each, functions, arguments)
        law, exact = harness.in_turns([both, partial(hs.bands, hs.Cell(*shape), points, 2, "exact")], 3)
        ratios.append(exact / law)
    return [radius, min(ratios), float(np.median(ratios)), max(ratios)]


def new_cells() -> list[object]:
    """The solver keeps what it can of a cell, so it never sees one twice."""
    radius, angle, turn, wall = RANDOM.uniform([0.1, 0.05, 0, 0.02], [0.4, 0.4, np.pi, 0.4], (len(POINTS), 4)).T.copy()
    shapes = radius, angle, turn, wall / (2 * angle)
    wavenumber = hs.law("uniform").compile().wavenumber
    law = harness.best_time(lambda: wavenumber(*POINTS.T, *shapes, 1.0)) / len(POINTS)
    cells = iter([hs.Cell(*shape) for shape in np.transpose(shapes)[:150]])
    exact = harness.best_time(lambda: [hs.bands(next(cells), point, 1, "exact") for point in POINTS[:50]], 3) / 50
    return ["a new thick cell at each point", 1e6 * law, 1e6 * exact, exact / law]


def main() -> None:
    seconds, megabytes, _ = harness.run_process([sys.executable, "-c", DERIVE])
    harness.table("Deriving `uniform`, cold", ["seconds", "peak (MB)"], [[seconds, round(megabytes)]])
    rows = [
        one_cell(f"{wall} wall, {bands}", neck_aspect, count)
        for wall, neck_aspect in (("thin", 0.0), ("thick", 0.5))
        for count, bands in ((1, "band 1"), (2, "bands 1 and 2"))
    ]
    header = ["case", "`uniform` (µs a root)", "exact solver (µs a root)", "ratio"]
    harness.table("`uniform`, compiled, on one thread", header, [*rows, new_cells()])
    rows = [over_the_domain(radius) for radius in (0.02, 0.1, 0.2, 0.3, 0.4)]
    harness.table("That ratio for bands 1 and 2, over random cells", ["radius", "least", "median", "most"], rows)


if __name__ == "__main__":
    main()
