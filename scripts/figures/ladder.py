"""Error against cost for each model, as the table and the plot in docs/models.md. Run it alone: it measures times.

The error is against the finite-element table in tests/data. The cost is the time for one root among many of one cell.
"""

import csv
import os
import time
from pathlib import Path

os.environ["NUMBA_NUM_THREADS"] = "1"

import numpy as np

import helmsym as hs
from helmsym._plots.style import COLOURS, legend_above, save_figure, styled_figure

ROOT = Path(__file__).parents[2]
POINTS = np.random.default_rng(0).uniform(-np.pi, np.pi, (20_000, 2))


def finite_elements():
    """{(radius, half_angle, orientation): rows of (kx, ky, k)} on band 1, for the thin square cells."""
    cells = {}
    with (ROOT / "tests" / "data" / "fem_bands.csv").open() as file:
        for row in csv.DictReader(file):
            if (row["lattice"], row["band"], float(row["neck_aspect"])) == ("square", "1", 0) and float(row["k"]):
                geometry = tuple(float(row[name]) for name in ("radius", "half_angle", "orientation"))
                cells.setdefault(geometry, []).append([float(row[name]) for name in ("kx", "ky", "k")])
    return {key: np.array(rows) for key, rows in cells.items() if key[0] <= 0.4 and key[1] <= np.pi / 4}


def by_law(law):
    return lambda geometry, bloch: law.compile().wavenumber(*bloch.T, *geometry, 0, 1)


def by_solver(model, **options):
    return lambda geometry, bloch: hs.bands(hs.Cell(*geometry), bloch, model=model, **options)[:, 0]


def ladder():
    """(family, name in the table, label in the plot, solver)."""
    for name in ("leading", "first-order"):
        yield "the paper's laws", f"`{name}`", name, by_law(hs.law(name))
    for family, cases in (
        ("series", [(2, 3, 0), (4, 3, 0), (6, 3, 2)]),
        ("uniform", [(4, 3, 2), (6, 5, 2), (8, 7, 0), (8, 7, 3), (12, 11, 4)]),
    ):
        for case in cases:
            law = hs.derive(*case, uniform=family == "uniform")
            shipped = f", `{law.name}`" if law.name.endswith(("thin", "thick")) else ""
            yield f"{family} laws", f"{family} {case}{shipped}", ", ".join(map(str, case)), by_law(law)
    yield "solvers", "`multipole`", "multipole", by_solver("multipole")
    yield "solvers", "`exact`, tolerance 1e-6", "exact, $10^{-6}$", by_solver("exact", tolerance=1e-6)
    yield "solvers", "`exact`", "exact", by_solver("exact")


def cost(solve, geometry):
    times = []
    for _ in range(15):
        start = time.perf_counter()
        solve(geometry, POINTS)
        times.append(time.perf_counter() - start)
    return 1e6 * min(times) / len(POINTS)


def main():
    cells, main_cell = finite_elements(), (0.3, np.pi / 12, 0.0)
    print("| model | error, main cell | error, worst cell | µs a root |\n|---|---|---|---|")
    families = {}
    for family, name, label, solve in ladder():
        errors = {key: np.abs(solve(key, rows[:, :2]) / rows[:, 2] - 1) for key, rows in cells.items()}
        every, spent = np.concatenate(list(errors.values())), cost(solve, main_cell)
        missing = f" (no root at {np.isnan(every).sum()} of {every.size})" if np.isnan(every).any() else ""
        print(f"| {name} | {errors[main_cell].max():.0e} | {np.nanmax(every):.0e}{missing} | {spent:.2g} |")
        families.setdefault(family, []).append((spent, errors[main_cell].max(), label))

    with styled_figure(size=(6.2, 4.4)) as figure:
        ax = figure.add_subplot(xscale="log", yscale="log", xlabel="time for one root (µs)")
        ax.set_ylabel("worst relative error of band 1")
        for (family, points), colour, marker in zip(families.items(), COLOURS, "os^D", strict=False):
            ax.plot(*list(zip(*points, strict=True))[:2], marker, color=colour, label=family, markersize=5)
            for x, y, label in points:
                crowded = any(1 < u / x < 2.5 and 0.6 < v / y < 1.6 for u, v, _ in points)
                side = {"xytext": (-5 if crowded else 5, 0), "ha": "right" if crowded else "left", "va": "center"}
                ax.annotate(label, (x, y), textcoords="offset points", fontsize=8, color=colour, **side)
        ax.set_xlim(right=4 * ax.get_xlim()[1])
        legend_above(ax)
        save_figure(figure, ROOT / "docs" / "images" / "ladder.png", dpi=150)


if __name__ == "__main__":
    main()
