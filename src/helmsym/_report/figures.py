"""The figures of the report of ``helmsym derive``."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure

from helmsym._geometry.cell import Cell
from helmsym._geometry.paths import path
from helmsym._laws.error_map import ErrorMap, estimate
from helmsym._plots.diagram import Curve, Points, band_diagram
from helmsym._plots.style import styled_figure
from helmsym._spectrum.api import bands
from helmsym._validation.accuracy import FUNCTIONS
from helmsym._validation.verdicts import percent

_LEVELS = (1e-6, 1e-5, 1e-4, 1e-3, 3e-3, 1e-2, 3e-2, 0.1, 0.3)
_MARKED = {1e-3: "dashed", 1e-2: "solid"}


def comparison(modules: Mapping[str, Any], cell: Cell) -> Figure:
    """Each law's bands, from its NumPy code, over the solver's."""
    fine = path(cell)
    coarse = path(cell, points=6 * len(fine.ticks) - 5).bloch
    shape = cell.radius, cell.half_angle, cell.orientation, cell.neck_aspect, cell.period
    given = {
        name: [getattr(module, function)(*fine.bloch.T, *shape) for function in FUNCTIONS if hasattr(module, function)]
        for name, module in modules.items()
    }
    curves = [Curve(name, np.transpose(k)) for name, k in given.items()]
    true = Points("true geometry", coarse, bands(cell, coarse, max(map(len, given.values())), tolerance=1e-6))
    with styled_figure((7.2, 3.8)) as figure:
        return band_diagram(fine, curves, [true], cell=cell, ax=figure.add_subplot())


def error_maps(panels: Sequence[tuple[str, ErrorMap, bool]]) -> Figure:
    """Side by side, each titled map over radius and half-angle: for every wall if its flag is set, else a thin one."""
    norm = BoundaryNorm(_LEVELS, 256, extend="both")
    with styled_figure((7.6 if len(panels) > 2 else 6.2, 2.9)) as figure:
        axes = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
        for ax, (title, table, thick) in zip(axes, panels, strict=True):
            filled = _draw_map(ax, table, thick, norm)
            ax.set(title=title, xlabel="Radius / spacing")
        axes[0].set_ylabel("Half-angle (degrees)")
        bar = figure.colorbar(filled, ax=axes, ticks=_LEVELS, label="Expected error in $k$", pad=0.02)
        bar.set_ticklabels([percent(x) if x >= 1e-3 else f"$10^{{{math.log10(x):.0f}}}$" for x in _LEVELS])
        return figure


def _draw_map(ax: Axes, table: ErrorMap, thick: bool, norm: BoundaryNorm) -> Any:
    radii, angles = (np.linspace(axis[0], axis[-1], 37) for axis in (table.radii, table.half_angles))
    walls = table.walls if thick else table.walls[:1]
    errors = np.reshape(
        [estimate(table, x, y, wall) for y, x, wall in product(angles.tolist(), radii.tolist(), walls)],
        (len(angles), len(radii), -1),
    ).max(axis=-1)
    grid = radii, np.degrees(angles), np.ma.masked_invalid(errors)
    ax.patch.set(hatch="xx", edgecolor="0.6")  # shows through where the law lacks a root
    filled = ax.contourf(*grid, _LEVELS, cmap=colormaps["YlOrRd"], norm=norm, extend="both")
    for level, dashes in _MARKED.items():
        if (errors < level).any() and (errors > level).any():
            lines = ax.contour(*grid, [level], colors="black", linewidths=1, linestyles=dashes)
            ax.clabel(lines, fmt=percent, fontsize=9)
    return filled
