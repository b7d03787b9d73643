"""Drawing the unit cell: the resonator's wall within the lattice's Wigner–Seitz cell."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon

from helmsym._geometry.cell import Cell, lattice_of
from helmsym._geometry.lattice import as_lattice
from helmsym._geometry.zone import Floats, corners


def cell_outline(cell: Cell) -> Floats:
    """The corners of the region nearer to one resonator than to any other, which always holds the whole wall."""
    lattice = lattice_of(cell)
    # That region is the Brillouin zone of the reciprocal lattice.
    dual = as_lattice((lattice.reciprocal / np.hypot(*lattice.reciprocal[0])).tolist())
    scale = cell.period / np.hypot(*lattice.reciprocal[0])
    outline: Floats = corners(dual) * scale
    return outline


def draw_wall(ax: Axes, cell: Cell, linewidth: float = 1.3) -> None:
    """Draw the wall about the origin. A thick wall's neck has parallel sides."""

    def arc(radius: float, opening: float) -> Floats:
        angles = cell.orientation + np.linspace(opening, 2 * math.pi - opening, 181)
        return np.column_stack([radius * np.cos(angles), radius * np.sin(angles)])

    outer, inner = arc(cell.radius, cell.half_angle), cell.inner_radius
    if cell.half_angle > 0 and cell.neck_aspect == 0:
        ax.plot(*outer.T, color="black", linewidth=linewidth, solid_capstyle="butt")
        return
    if cell.half_angle > 0:
        sine = cell.radius * math.sin(cell.half_angle) / inner
        opening = math.asin(sine) if sine < 1 and cell.half_angle < math.pi / 2 else cell.half_angle
        outer = np.concatenate([outer, arc(inner, opening)[::-1]])
    ax.add_patch(Polygon(outer, facecolor="0.45", edgecolor="black", linewidth=linewidth / 2.5, zorder=2))


def draw_cell(ax: Axes, cell: Cell) -> None:
    """Fill the axes with a sketch of the cell."""
    outline = cell_outline(cell)
    ax.add_patch(Polygon(outline, facecolor="white", edgecolor="0.35", linewidth=0.6, clip_on=False))
    draw_wall(ax, cell)
    x, y = outline.max(axis=0)
    ax.set(xlim=(-x, x), ylim=(-y, y), aspect="equal")
    ax.set_axis_off()


def inset_cell(ax: Axes, cell: Cell, occupied: Floats) -> None:
    """Sketch the cell in the lowest, most central place that is clear of the data points `occupied`, shape (n, 2)."""
    width, height, margin = 0.15, 0.21, 0.02
    x, y = ax.transLimits.transform(occupied[np.isfinite(occupied).all(axis=1)]).T

    def cost(place: tuple[float, float]) -> float:
        left, bottom = place
        covered = (abs(x - left - width / 2) < width / 2 + margin) & (
            abs(y - bottom - height / 2) < height / 2 + margin
        )
        return float(covered.sum()) + 0.6 * bottom + 0.3 * abs(left + width / 2 - 0.5)

    lefts, bottoms = np.linspace(0.03, 0.97 - width, 25), np.linspace(0.04, 0.97 - height, 15)
    left, bottom = min(((left, bottom) for left in lefts for bottom in bottoms), key=cost)
    draw_cell(ax.inset_axes((left, bottom, width, height)), cell)
