"""Drawing the unit cell: the resonator's cross-section within the lattice's Wigner–Seitz cell."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, Polygon, Wedge
from matplotlib.transforms import Affine2D

from helmsym._geometry.cell import Cell, lattice_of
from helmsym._geometry.lattice import as_lattice
from helmsym._geometry.layers import Layer, Wall
from helmsym._geometry.zone import Floats, corners

_TINT = "#CFE6F5"  # of a fill


def cell_outline(cell: Cell) -> Floats:
    """The corners of the region nearer to one resonator than to any other, which always holds the whole of it."""
    lattice = lattice_of(cell)
    # That region is the Brillouin zone of the reciprocal lattice.
    dual = as_lattice((lattice.reciprocal / np.hypot(*lattice.reciprocal[0])).tolist())
    scale = cell.period / np.hypot(*lattice.reciprocal[0])
    outline: Floats = corners(dual) * scale
    return outline


def draw_resonator(ax: Axes, cell: Cell, linewidth: float = 1.3, over_field: bool = False, centre: complex = 0) -> None:
    """Draw every layer about the centre. A fill is tinted, but `over_field` it is only outlined."""
    placed: dict[str, Any] = {"transform": Affine2D().translate(centre.real, centre.imag) + ax.transData}
    if not cell.layers:  # only the circle that holds a T-matrix's scatterer is known
        dashed: dict[str, Any] = {"fill": False, "color": "black", "linewidth": linewidth / 1.5, "linestyle": "--"}
        ax.add_patch(Circle((0, 0), cell.radius, **dashed, **placed))
    for layer in cell.layers:
        if isinstance(layer, Wall):
            _draw_wall(ax, layer, cell.orientation, linewidth, placed)
        elif over_field:  # dark dots on a white line show on any colour
            ax.add_patch(_ring(layer, fill=False, edgecolor="white", linewidth=linewidth / 2.5, **placed))
            ax.add_patch(_ring(layer, fill=False, edgecolor="0.15", linewidth=linewidth / 2.5, linestyle=":", **placed))
        else:
            ax.add_patch(_ring(layer, facecolor=_TINT, edgecolor="0.45", linewidth=linewidth / 4, **placed))


def _draw_wall(ax: Axes, wall: Wall, orientation: float, linewidth: float, placed: dict[str, Any]) -> None:
    solid: dict[str, Any] = placed | {
        "facecolor": "0.45",
        "edgecolor": "black",
        "linewidth": linewidth / 2.5,
        "zorder": 2,
    }
    outer_arcs = _arcs(wall, wall.radius, orientation)
    if not wall.wall:
        for arc in outer_arcs:
            ax.plot(*arc.T, color="black", linewidth=linewidth, solid_capstyle="butt", **placed)
    elif not wall.slits:
        ax.add_patch(_ring(wall, **solid))
    else:
        for outer, inner in zip(outer_arcs, _arcs(wall, wall.inner_radius, orientation), strict=True):
            ax.add_patch(Polygon(np.concatenate([outer, inner[::-1]]), **solid))


def _ring(layer: Layer, **style: Any) -> Circle | Wedge:
    if not layer.inner_radius:
        return Circle((0, 0), layer.radius, **style)
    return Wedge((0, 0), layer.radius, 0, 360, width=layer.radius - layer.inner_radius, **style)


def _arcs(wall: Wall, radius: float, orientation: float) -> list[Floats]:
    """The points of one face of a wall, from each slit to the next one anticlockwise."""
    openings = []
    for (width, direction), half_angle in zip(wall.slits, wall.half_angles, strict=True):
        # A neck has parallel sides, if they meet the cavity.
        parallel = width < 2 * radius and half_angle < math.pi / 2
        openings.append((direction % (2 * math.pi), math.asin(width / (2 * radius)) if parallel else half_angle))
    openings = sorted(openings) or [(0.0, 0.0)]
    openings.append((openings[0][0] + 2 * math.pi, openings[0][1]))
    arcs = []
    for (start, after_start), (end, before_end) in pairwise(openings):
        angles = orientation + np.linspace(start + after_start, end - before_end, 181)
        arcs.append(radius * np.column_stack([np.cos(angles), np.sin(angles)]))
    return arcs


def draw_cell(ax: Axes, cell: Cell) -> None:
    """Fill the axes with a sketch of the cell."""
    outline = cell_outline(cell)
    ax.add_patch(Polygon(outline, facecolor="white", edgecolor="0.35", linewidth=0.6, clip_on=False))
    draw_resonator(ax, cell)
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
