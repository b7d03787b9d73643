"""Draw the band diagrams of Smith and Abrahams (2022) again, with finite-element points on top.

Usage: ``python scripts/figures/paper_bands.py [--out FOLDER] [--format png|pdf|svg]``. The default is docs/images.
"""

import argparse
import csv
import math
import string
from functools import cache
from pathlib import Path

import numpy as np

import helmsym as hs
from helmsym._design.estimate import cutoff
from helmsym._plots.diagram import Curve, Points, band_diagram
from helmsym._plots.style import line_style, save_figure, styled_figure

ROOT = Path(__file__).resolve().parents[2]
PATH = hs.path(hs.Cell(0.3, 0.1), "GXMYG", 161)


@cache
def table():
    with (ROOT / "tests/data/fem_bands.csv").open() as file:
        return [row for row in csv.DictReader(file) if row["lattice"] == "square"]


def finite_elements(cell, count, label="finite elements", **style):
    """The tabulated points of a cell: a list of one set, or of none if the table lacks the cell."""
    names = ("radius", "half_angle", "orientation", "neck_aspect")
    rows = [
        row
        for row in table()
        if int(row["band"]) <= count and all(math.isclose(float(row[name]), getattr(cell, name)) for name in names)
    ]
    bloch = [(float(row["kx"]), float(row["ky"])) for row in rows]
    return [Points(label, bloch, [float(row["k"]) for row in rows], style)] if rows else []


def solved(cell, count=2):
    label = "multipole, converged" if cell.neck_aspect else "exact"
    return Curve(label, hs.bands(cell, PATH, count, tolerance=1e-6))


def truncated(cell, orders, count=2):
    return [Curve(f"$L$ = {L}", hs.bands(cell, PATH, count, "multipole", L), has_math=True) for L in orders]


def law(cell, name):
    """A law's band, with a break where it does not reach the Bloch vector."""
    geometry = (cell.radius, cell.half_angle, cell.orientation, cell.neck_aspect, cell.period)
    return Curve(f"{name} law", hs.law(name).compile().wavenumber(*PATH.bloch.T, *geometry))


def panel(title, cell, curves, count=2):
    gaps = [(gap.lower, gap.upper) for gap in hs.gaps(cell, tolerance=1e-6)] if count > 1 else []
    return title, {"curves": curves, "points": finite_elements(cell, count), "gaps": gaps, "cell": cell}


def law_panel(title, cell):
    """The first-order law beside the solver, and the cut-off estimate if there is a gap."""
    title, parts = panel(title, cell, [solved(cell), law(cell, "first-order")])
    if parts["gaps"]:
        edge = np.full(len(PATH), cutoff(cell.radius, cell.half_angle, cell.neck_aspect))
        parts["curves"].append(Curve("cut-off estimate", edge, {"color": "black", "linestyle": ":", "linewidth": 1}))
    return title, parts


def family(title, cells):
    """Several cells on one diagram, each with its own points."""
    curves = [Curve(label, solved(cell).k, has_math=True) for label, cell in cells.items()]
    points = [
        group
        for index, cell in enumerate(cells.values())
        for group in finite_elements(cell, 2, "", color=line_style(index)["color"])
    ]
    return title, {"curves": curves, "points": points}


def figures():
    """Each figure's name, its panels, and whether they share one legend."""
    cell = hs.Cell(0.3, "pi/12")
    turns = {"0": "0", r"$\pi/6$": "pi/6", r"$\pi/4$": "pi/4", r"$\pi/3$": "pi/3", r"$\pi/2$": "pi/2"}
    yield (
        "models",
        False,
        [
            panel("Multipole truncations, band 1", cell, [solved(cell, 1), *truncated(cell, (1, 3), 1)], 1),
            panel("Laws", cell, [solved(cell, 1), law(cell, "first-order"), law(cell, "leading")], 1),
            panel("Multipole truncations, two bands", cell, [solved(cell), *truncated(cell, (1, 3, 5))]),
            family("Orientations (exact)", {label: hs.Cell(0.3, "pi/12", turn) for label, turn in turns.items()}),
        ],
    )
    radii = (0.05, 0.1, 0.2, 0.3, 0.4, 0.45)
    yield "radius", True, [law_panel(f"radius {radius}", hs.Cell(radius, "pi/12")) for radius in radii]
    parts = (24, 12, 6, 4, 3, 2)
    yield "aperture", True, [law_panel(rf"half-angle $\pi/{n}$", hs.Cell(0.3, f"pi/{n}")) for n in parts]

    narrow = {f"$h$ = {h}": hs.Cell(0.3, "pi/48", neck_aspect=h) for h in (1, 2, 3, 4)}
    wider = {f"$h$ = {h}": hs.Cell(0.3, "pi/24", neck_aspect=h) for h in (0.1, 0.5, 1, 2)}
    yield "thick_truncation", True, [panel(title, cell, truncated(cell, (1, 3, 5))) for title, cell in narrow.items()]
    yield "thick_neck", True, [law_panel(title, cell) for title, cell in wider.items()]
    yield "thick_together", False, [family(r"half-angle $\pi/48$", narrow), family(r"half-angle $\pi/24$", wider)]
    cells = [hs.Cell(radius, "pi/12", neck_aspect=0.5) for radius in (0.1, 0.2, 0.3, 0.4)]
    yield "thick_radius", True, [law_panel(f"radius {cell.radius}", cell) for cell in cells]


def draw(panels, one_legend):
    columns = 3 if len(panels) == 6 else 2
    rows = len(panels) // columns
    with styled_figure((9, rows * (2.9 if one_legend else 3.5) + 0.3)) as figure:
        entries = {}
        for letter, ax, (title, parts) in zip(
            string.ascii_lowercase, figure.subplots(rows, columns).flat, panels, strict=False
        ):
            band_diagram(PATH, **parts, legend=not one_legend, ax=ax)
            place = ax.get_subplotspec()
            ax.set_ylabel("Wavenumber $k$ (rad/period)" if place.is_first_col() else "")
            ax.set_xlabel("Bloch vector" if place.is_last_row() else "")
            if one_legend:
                ax.set_title(f"({letter}) {title}", loc="left")
            else:
                ax.get_legend().set_title(f"({letter}) {title}")
            handles, labels = ax.get_legend_handles_labels()
            entries.update(zip(labels, handles, strict=True))
        if one_legend:
            figure.legend(entries.values(), entries, loc="outside upper center", ncols=len(entries))
    return figure


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "docs/images")
    parser.add_argument("--format", choices=("png", "pdf", "svg"), default="png")
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    for name, one_legend, panels in figures():
        file = arguments.out / f"paper_{name}.{arguments.format}"
        save_figure(draw(panels, one_legend), file, dpi=120)
        print(file)


if __name__ == "__main__":
    main()
