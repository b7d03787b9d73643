"""Iso-frequency contours of one band over the Brillouin zone."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure
from matplotlib.patches import Polygon

from helmsym._errors import whole_number
from helmsym._geometry.cell import Cell, as_cell, lattice_of
from helmsym._geometry.fluids import Fluid
from helmsym._geometry.zone import corners, named_points
from helmsym._plots.fluids import axis_speed
from helmsym._plots.panel import map_panel_for
from helmsym._plots.scales import frequency_label
from helmsym._plots.style import ink
from helmsym._plots.text import keep_from_tex, literal, point_label
from helmsym._plots.tolerances import BANDS_TOLERANCE
from helmsym._spectrum.api import bands
from helmsym._spectrum.models import MOST_BANDS, model_name
from helmsym._types import Floats, Number

if TYPE_CHECKING:
    from helmsym._laws.law import Law

_GRID = 101  # odd, so that Γ is on it
_LEVELS = 11


def plot_contours(
    cell: Cell,
    band: int = 1,
    model: Law | str | None = None,
    truncation: int | None = None,
    *,
    fluid: Fluid | None = None,
    sound_speed: Number | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw the contours of one band over the zone. They enclose about equal areas, so a flat band shows its shape.

    `band` counts from 1. The other arguments are those of `plot_bands`, with one model. A second call on the same
    `ax` replaces the first.

    Examples
    --------
    >>> figure = hs.plot_contours(hs.Cell(radius=0.3, half_angle="pi/12"), band=2)
    >>> figure.axes[0].get_title()
    'Band 2 (exact)'
    """
    zone = corners(lattice_of(as_cell(cell))) / cell.period
    speed = axis_speed(cell, fluid, sound_speed)
    band = whole_number("band", band, 1, MOST_BANDS)
    x, y = (np.linspace(-reach, reach, _GRID) for reach in zone.max(axis=0))
    grid = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
    half = bands(cell, grid[: len(grid) // 2 + 1], band, model, truncation, tolerance=BANDS_TOLERANCE)[:, -1]
    k = np.concatenate([half, half[-2::-1]]).reshape(_GRID, _GRID)  # by time reversal

    with map_panel_for(ax, "contours", [cell], speed, (4.9, 3.9)) as panel:
        ax = panel.ax
        values = panel.per_wavenumber * k
        levels, decimals = _levels(values)
        outline = ax.add_patch(Polygon(zone, fill=False, edgecolor=ink(ax), linewidth=0.8, zorder=3))
        colours = colormaps["viridis"]
        filled = ax.contourf(x, y, values, levels, cmap=colours, norm=BoundaryNorm(levels, colours.N))
        lines = ax.contour(x, y, values, levels[1:-1], colors="white", linewidths=0.5)
        filled.set_clip_path(outline)
        lines.set_clip_path(outline)
        _name_points(ax, cell, is_dark_at_centre=k[_GRID // 2, _GRID // 2] < np.median(k))
        reach = 1.2 * zone.max()  # a square frame, so that the colour bar has room however flat the zone is
        ax.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
        ax.locator_params(nbins=7, steps=[1, 2, 5, 10])
        ax.set(xlabel=f"$k_x$ (rad/{panel.length_unit})", ylabel=f"$k_y$ (rad/{panel.length_unit})")
        keep_from_tex(ax.set_title(literal(f"Band {band} ({model_name(cell, model, truncation)})")))
        bar = ax.inset_axes((1.04, 0, 0.045, 1))
        ax.figure.colorbar(filled, cax=bar, ticks=levels, format=f"%.{max(decimals, 0)}f", label=frequency_label(panel))
        return panel.figure


def _name_points(ax: Axes, cell: Cell, is_dark_at_centre: bool) -> None:
    """Γ is named on the map, and the points of the zone's edge just outside it."""
    for name, point in named_points(lattice_of(cell)).items():
        place = np.divide(point, cell.period)
        ax.plot(*place, "o", color="black", markerfacecolor="white", markersize=3.5, markeredgewidth=0.7, zorder=4)
        style: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "va": "center"}
        if name == "Γ":
            style |= {"xytext": (7, 7), "color": "white" if is_dark_at_centre else "black"}
        else:
            style |= {"xytext": 10 * place / math.hypot(*place), "color": ink(ax)}
        ax.annotate(point_label(name), tuple(place), **style)


def _levels(values: Floats) -> tuple[Floats, int]:
    """Quantiles of the values, rounded to the fewest decimals that keep them apart, and that number of decimals."""
    quantiles = np.quantile(values, np.linspace(0, 1, _LEVELS + 1))
    step = max(np.diff(quantiles).min(), 1e-5 * quantiles[-1])
    decimals = math.ceil(-math.log10(step))
    scaled = quantiles * 10.0**decimals
    rounded = [np.floor(scaled[0]), *np.rint(scaled[1:-1]), np.ceil(scaled[-1])]  # outwards at the ends
    return np.unique(rounded) / 10.0**decimals, decimals
