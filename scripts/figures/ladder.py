"""Error against cost for each model: it writes the table and the plot in docs/reference/bands.md.

The error is against the finite-element tables in tests/data. The cost is the time for one root among many of one cell,
so run this on an idle machine.
"""

import csv
import os
import re
import time
import warnings
from pathlib import Path

os.environ["NUMBA_NUM_THREADS"] = "1"

import numpy as np

import helmsym as hs
from helmsym._plots.style import COLOURS, save_figure, styled_figure

ROOT = Path(__file__).parents[2]
POINTS = np.random.default_rng(0).uniform(-np.pi, np.pi, (20_000, 2))
MAIN = {"thin wall": (0.3, np.pi / 12, 0.0, 0.0), "thick wall": (0.3, np.pi / 12, 0.0, 0.5)}
HEADER = "| model | thin, band 1 | thin, band 2 | thick, band 1 | thick, band 2 | worst cell | µs a root |"
FAMILIES = dict(zip(("the paper's laws", "series laws", "uniform laws", "solvers"), "os^D", strict=True))


def finite_elements():
    """{(radius, half_angle, orientation, neck_aspect): {band: rows of (kx, ky, k)}}, for the square cells."""
    cells = {}
    for table in ("fem_bands.csv", "fem_thick_bands.csv"):
        for row in csv.DictReader((ROOT / "tests" / "data" / table).read_text().splitlines()):
            shape = tuple(float(row[name]) for name in ("radius", "half_angle", "orientation", "neck_aspect"))
            usual = shape[0] <= 0.4 and shape[1] <= np.pi / 4 and 2 * shape[1] * shape[3] <= 0.6
            if row["lattice"] == "square" and usual and int(row["band"]) <= 2 and float(row["k"]):
                rows = cells.setdefault(shape, {}).setdefault(int(row["band"]), [])
                rows.append([float(row[name]) for name in ("kx", "ky", "k")])
    return {shape: {band: np.array(rows) for band, rows in bands.items()} for shape, bands in cells.items()}


def by_law(law):
    """k on a band at rows of Bloch vectors, or None if the law does not offer it."""

    def solve(shape, bloch, band):
        if (shape[3] and not law.thick) or (band == 2 and not law.uniform):
            return None
        code = law.compile()
        return (code.wavenumber if band == 1 else code.second_wavenumber)(*bloch.T, *shape, 1)

    return solve


def by_solver(model, **options):
    return lambda shape, bloch, band: hs.bands(hs.Cell(*shape), bloch, band, model, **options)[:, -1]


def ladder():
    """(family, name in the table, label in the plot, solver)."""
    for name in ("leading", "first-order"):
        yield "the paper's laws", f"`{name}`", name, by_law(hs.law(name))
    for family, cases in (
        ("series", [(2, 3, 0), (4, 3, 0), (4, 3, 2, "thick")]),
        ("uniform", [(4, 3, 2), (6, 5, 2, "thick"), "uniform-thick", "uniform-thin", "uniform"]),
    ):
        for case in cases:
            shipped = isinstance(case, str)
            law = hs.law(case) if shipped else hs.derive(*case[:3], family == "uniform", thick="thick" in case)
            indices = f"{law.order}, {law.truncation}, {law.aperture_modes}"
            name = f"{family} ({indices}{', thick' * bool(law.thick and law.aperture_modes)})"
            yield f"{family} laws", name + f", `{case}`" * shipped, case if shipped else indices, by_law(law)
    yield "solvers", "`multipole`", "multipole", by_solver("multipole")
    yield "solvers", "`exact`, tolerance 1e-6", "exact, $10^{-6}$", by_solver("exact", tolerance=1e-6)
    yield "solvers", "`exact`", "exact", by_solver("exact")


def cost(solve, shape):
    times = []
    for _ in range(7):
        start = time.perf_counter()
        solve(shape, POINTS, 1)
        times.append(time.perf_counter() - start)
    return 1e6 * min(times) / len(POINTS)


def errors_of(solve, cells):
    """{(shape, band): relative errors}, for what the model offers."""
    found = {
        (shape, band): (solve(shape, rows[:, :2], band), rows[:, 2])
        for shape, bands in cells.items()
        for band, rows in bands.items()
    }
    return {key: np.abs(k / true - 1) for key, (k, true) in found.items() if k is not None}


def draw(points):
    """`points` has, for each wall, rows of (family, label, time, errors of the bands)."""
    with styled_figure(size=(8.4, 4.4)) as figure:
        axes = figure.subplots(1, 2, sharex=True, sharey=True, subplot_kw={"xscale": "log", "yscale": "log"})
        colours = dict(zip(FAMILIES, COLOURS, strict=False))
        for ax, (wall, rows) in zip(axes, points.items(), strict=True):
            ax.set(title=wall, xlabel="time for one root (µs)")
            for family, label, x, (y, *second) in rows:
                style = {"color": colours[family], "marker": FAMILIES[family], "markersize": 5, "linestyle": ""}
                ax.plot(x, y, label=family, **style)
                ax.plot([x] * len(second), second, markerfacecolor="none", **style)
                ax.plot([x] * (1 + len(second)), [y, *second], color=colours[family], linewidth=0.6)
                crowded = any(1 < u / x < 8 and 0.5 < v[0] / y < 2 for _, _, u, v in rows)
                side = {"xytext": (-5 if crowded else 5, 0), "ha": "right" if crowded else "left", "va": "center"}
                ax.annotate(label, (x, y), textcoords="offset points", fontsize=7, color=colours[family], **side)
        axes[0].set(ylabel="worst relative error: band 1 filled, band 2 hollow")
        axes[0].set_xlim(axes[0].get_xlim()[0] / 2, 8 * axes[0].get_xlim()[1])
        handles = dict(zip(*reversed(axes[0].get_legend_handles_labels()), strict=True))
        figure.legend(handles.values(), handles, loc="outside upper center", ncols=4, frameon=False)
        save_figure(figure, ROOT / "docs" / "images" / "ladder.png", dpi=150)


def main():
    warnings.simplefilter("ignore", hs.AccuracyWarning)  # the table itself shows how far the point aperture is out
    cells, lines, points = finite_elements(), [HEADER, "|---" * 7 + "|"], {wall: [] for wall in MAIN}
    for family, name, label, solve in ladder():
        errors, columns, times = errors_of(solve, cells), [name], []
        for wall, shape in MAIN.items():
            worst = [errors[shape, band].max() for band in (1, 2) if (shape, band) in errors]
            columns += [f"{error:.0e}".replace("e-0", "e-") for error in worst] + [""] * (2 - len(worst))
            if worst:
                times.append(cost(solve, shape))
                points[wall].append((family, label, times[-1], worst))
        every = np.concatenate(list(errors.values()))
        missing = f" (no root at {np.isnan(every).sum()} of {every.size})" if np.isnan(every).any() else ""
        columns += [f"{np.nanmax(every):.0e}".replace("e-0", "e-") + missing, f"{max(times):.2g}"]
        lines.append(f"| {' | '.join(columns)} |")
        print(lines[-1], flush=True)
    page = ROOT / "docs" / "reference" / "bands.md"
    table = re.escape(HEADER) + r"\n(\|.*\n)*"
    page.write_text(re.sub(table, "\n".join(lines) + "\n", page.read_text(encoding="utf-8")), encoding="utf-8")
    print(f"{len(cells)} cells, {sum(shape[3] > 0 for shape in cells)} of them thick")
    draw(points)


if __name__ == "__main__":
    main()
