"""Drawing the unit cell: the resonator's cross-section within the lattice's Wigner–Seitz cell."""

from __future__ import annotations

import math
from itertools import pairwise, product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, FancyArrowPatch, Polygon, Wedge
from matplotlib.path import Path as Polyline
from matplotlib.transforms import Affine2D

from helmsym._geometry.cell import Cell, lattice_of
from helmsym._geometry.lattice import as_lattice
from helmsym._geometry.layers import Layer, Wall
from helmsym._geometry.zone import corners
from helmsym._plots.panel import Panel
from helmsym._plots.style import ink
from helmsym._types import Floats

_TINT = "#CFE6F5"  # of a fill
_INSET = (0.15, 0.21)  # width and height, as shares of the axes'
_CLEARANCE = 0.02  # round the inset, likewise
_GRID = 200  # steps along each axis, in looking for a clear place
_ARROW = 1.1  # its length, in half-widths of the cell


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


def inset_cell(panel: Panel, cell: Cell | None) -> None:
    """Sketch the cell clear of the curves. Curves of different cells get no sketch.

    Each of the panel's arrivals is an arrow, with the barrier's normal dotted beside it if the sound is oblique.
    """
    with panel.replacing("sketch"):
        if cell is None or not panel.has_one_cell:
            return
        outline = cell_outline(cell)
        drawn = np.concatenate([outline, *(_arrow(outline, arrival.travel) for arrival in panel.arrivals)])
        low, high = drawn.min(axis=0), drawn.max(axis=0)
        size = _INSET * np.sqrt((high - low) / np.ptp(outline, axis=0))  # the arrows take some room from the cell
        left, bottom = _clear_corner(panel.ax, size)
        inset = panel.ax.inset_axes((left, bottom, size[0], size[1]))
        inset.add_patch(Polygon(outline, facecolor="white", edgecolor="0.35", linewidth=0.6, clip_on=False))
        draw_resonator(inset, cell)
        for arrival, colour in panel.arrivals.items():
            if arrival.travel != arrival.normal:
                inset.plot(*_arrow(outline, arrival.normal).T, ":", lw=0.8, color=ink(panel.ax, 0.7), clip_on=False)
            head: dict[str, Any] = {"arrowstyle": "-|>", "mutation_scale": 9, "shrinkA": 0, "shrinkB": 0}
            inset.add_patch(FancyArrowPatch(*_arrow(outline, arrival.travel), color=colour, clip_on=False, **head))
        inset.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
        inset.set_axis_off()


def _arrow(outline: Floats, angle: float) -> Floats:
    """The tail and the tip of an arrow that points at the centre, along `angle`, from outside the cell."""
    along = np.array([math.cos(angle), math.sin(angle)])
    reach = np.max(outline @ along)
    return -np.outer([reach + _ARROW * outline.max(), reach], along)


def _clear_corner(ax: Axes, size: Floats) -> tuple[float, float]:
    """The lower left corner of the lowest, most central box of this size that is clear of the curves."""
    occupied = _occupied(ax)
    width, height = size

    def cost(corner: tuple[float, float]) -> float:
        centre = corner + size / 2
        covered = (abs(occupied - centre) < size / 2 + _CLEARANCE).all(axis=1)
        return float(covered.sum() + 0.6 * corner[1] + 0.3 * abs(centre[0] - 0.5))

    lefts = np.linspace(0.03, 0.97 - width, 25)
    bottoms = np.linspace(0.04, 0.97 - height, 15)
    return min(product(lefts, bottoms), key=cost)


def _occupied(ax: Axes) -> Floats:
    """The points of a fine grid over the unit square of the axes that some curve or marker lies on, shape (n, 2)."""
    points = [np.empty((0, 2))]
    for line in ax.lines:
        vertices = (line.get_transform() - ax.transAxes).transform(np.asarray(line.get_xydata()))
        vertices[~np.isfinite(vertices)] = math.nan
        if line.get_linestyle() != "None" and len(vertices) > 1:
            vertices = np.asarray(Polyline(vertices).interpolated(max(8, 1000 // len(vertices))).vertices)
        points.append(vertices[(abs(vertices - 0.5) <= 0.5).all(axis=1)])
    on_grid: Floats = np.unique(np.rint(_GRID * np.concatenate(points)), axis=0) / _GRID
    return on_grid
