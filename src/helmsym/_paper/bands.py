"""The cells of the paper's figures, and their bands by finite elements, by the reference and by the paper's laws."""

import csv
import math
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from importlib.resources import files
from itertools import pairwise
from typing import Any

import numpy as np
import sympy as sp

from helmsym import reference
from helmsym._geometry.cell import Cell
from helmsym._paper.numeric import Vector, first_band, number, scaled_geometry, written_out
from helmsym._symbolic.factoring import factorise
from helmsym._symbolic.longwave import resonance_factor
from helmsym._symbolic.notation import radius
from helmsym._symbolic.paper_laws import cutoff_wavenumber, derive_paper_law
from helmsym.symbols import b, f_eps

LAWS = ("leading", "first-order")
GAMMA, X, Y, M = (0.0, 0.0), (math.pi, 0.0), (0.0, math.pi), (math.pi, math.pi)
ALONG_X, ALONG_Y = ((math.pi / 2, 0.0), X), ((0.0, math.pi / 2), Y)
LONG_WAVE = (0.3, 0.1)

MAIN_EXAMPLE = Cell(0.3, math.pi / 12)
FIGURES = {
    5: [Cell(size, math.pi / 12) for size in (0.05, 0.1, 0.2, 0.3, 0.4, 0.45)],
    6: [Cell(0.3, math.pi / parts) for parts in (24, 12, 6, 4, 3, 2)],
    8: [Cell(0.3, math.pi / 48, neck_aspect=h) for h in (1, 2, 3, 4)],
    9: [Cell(0.3, math.pi / 24, neck_aspect=h) for h in (0.1, 0.5, 1, 2)],
    11: [Cell(size, math.pi / 12, neck_aspect=0.5) for size in (0.1, 0.2, 0.3, 0.4)],
}


@cache
def law_relation(name: str) -> sp.Expr:
    """One of the paper's laws, freshly derived, in the base symbols."""
    return written_out(derive_paper_law(name))


@cache
def finite_elements() -> dict[Cell, dict[Vector, tuple[float, float]]]:
    """Bands 1 and 2 of the cells in the paper's figures, at nine Bloch vectors each.

    NGSolve hp finite elements on the true geometry, of order 11 with 17 levels of refinement at the corners, good to
    1e-9. Every cell has period 1, the square lattice and orientation 0.
    """
    bands: dict[Cell, dict[Vector, tuple[float, float]]] = {}
    _, *rows = csv.reader((files("helmsym._paper") / "finite_elements.csv").read_text(encoding="utf-8").splitlines())
    for size, half_angle, aspect, kx, ky, first, second in (map(float, row) for row in rows):
        bands.setdefault(Cell(size, half_angle, neck_aspect=aspect), {})[kx, ky] = (first, second)
    return bands


def figure_cells() -> list[Cell]:
    """Every cell of the figures once, with the thin walls first."""
    return list(dict.fromkeys(cell for cells in FIGURES.values() for cell in cells))


def measured(cell: Cell, bloch: Vector, band: int = 1) -> float:
    """A band by finite elements."""
    return finite_elements()[cell][bloch][band - 1]


@cache
def true_band(cell: Cell, bloch: Vector, digits: int = 4) -> float:
    """Band 1 of the true geometry, by the reference."""
    return float(reference.wavenumber(cell, bloch, model="exact", digits=digits))


@cache
def system_band(cell: Cell, bloch: Vector, truncation: int | None, band: int = 1, digits: int = 4) -> float:
    """A band of the paper's system, by the reference."""
    return float(reference.wavenumber(cell, bloch, band, truncation, digits))


def worst_error(
    solve: Callable[[Cell, Vector], Any], cell: Cell, at: Iterable[Vector] | None = None, band: int = 1
) -> float:
    """The worst relative error against finite elements, `at` some of the nine Bloch vectors or at all of them."""
    known = {bloch: measured(cell, bloch, band) for bloch in at or finite_elements()[cell]}
    return float(np.max([abs(float(solve(cell, bloch)) / k - 1) for bloch, k in known.items() if k]))


def system_error(cell: Cell, truncation: int, at: Iterable[Vector] | None = None, band: int = 1) -> float:
    return worst_error(lambda *point: system_band(*point, truncation, band), cell, at, band)


def law_band(name: str, cell: Cell, bloch: Vector) -> float:
    return first_band(law_relation(name), cell, bloch)


def law_error(name: str, cell: Cell, at: Iterable[Vector] | None = None) -> float:
    return worst_error(lambda *point: law_band(name, *point), cell, at)


def static_limit(fraction: tuple[sp.Expr, sp.Expr]) -> sp.Expr:
    """A law's k_B² as k → 0, for any wall."""
    return factorise((fraction[0] / fraction[1]).subs(f_eps, resonance_factor()).subs(b, 0))


@cache
def cutoff_estimate(cell: Cell) -> float:
    return float(number(cutoff_wavenumber(), {**scaled_geometry(cell, 1), radius: cell.radius}))


def cutoff_error(cell: Cell) -> float:
    return abs(cutoff_estimate(cell) / gap_edges(cell)[0] - 1)


def gap_edges(cell: Cell) -> tuple[float, float]:
    """The top of band 1 and the bottom of band 2, by finite elements, over the nine Bloch vectors."""
    first, second = zip(*finite_elements()[cell].values(), strict=True)
    return max(first), min(second)


def gap_width(cell: Cell) -> float:
    """Negative if the two bands overlap."""
    lower, upper = gap_edges(cell)
    return upper - lower


def gap_centre(cell: Cell) -> float:
    return sum(gap_edges(cell)) / 2


def lowest_point(cell: Cell) -> Vector:
    """Which of the nine Bloch vectors has the bottom of band 2."""
    return min(finite_elements()[cell], key=lambda bloch: measured(cell, bloch, 2))


def rises(values: Iterable[float]) -> bool:
    return all(x < y for x, y in pairwise(values))


def power_law(x: Sequence[float], y: Sequence[float]) -> float:
    """The power of x that y follows between the last two points."""
    return math.log(y[-1] / y[-2]) / math.log(x[-1] / x[-2])


def cell_name(cell: Cell) -> str:
    wall = f", h = {cell.neck_aspect:g}" if cell.neck_aspect else ""
    return f"radius {cell.radius:g}, θ_ap = {angle_name(cell.half_angle)}{wall}"


def angle_name(angle: float) -> str:
    return f"π/{math.pi / angle:.0f}"
