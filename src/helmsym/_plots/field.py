"""The pressure field of one Bloch mode over the unit cell."""

from __future__ import annotations

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Polygon

from helmsym._errors import InputError, brief
from helmsym._geometry.cell import Cell, as_cell, lattice_of
from helmsym._geometry.fluids import Fluid
from helmsym._geometry.zone import bloch_vectors, point_name
from helmsym._plots.fluids import axis_speed
from helmsym._plots.panel import map_panel_for
from helmsym._plots.sketch import cell_outline, draw_resonator
from helmsym._plots.text import point_label
from helmsym._spectrum.api import bands
from helmsym._spectrum.fields import mode_field
from helmsym._types import BlochLike, Number

_GRID = 300


def plot_field(
    cell: Cell,
    bloch: BlochLike,
    band: int = 1,
    model: str | None = None,
    *,
    fluid: Fluid | None = None,
    sound_speed: Number | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw a mode's pressure at the instant when it is largest, scaled so that its peak is 1.

    `bloch` is one pair or one point's name, and `band` counts from 1. The other arguments are those of `plot_bands`,
    with one model, which cannot be a law. A fill is outlined with dots. A second call on the same `ax` replaces the
    first.

    Examples
    --------
    >>> tube = hs.Cell(diameter="110mm", wall="3.2mm", slit="12mm", period="160mm")
    >>> hs.plot_field(tube, "X", sound_speed=343).axes[0].get_title()
    'Band 1 at X: 353.31 Hz'
    """
    lattice = lattice_of(as_cell(cell))
    vector = bloch_vectors(bloch, lattice, cell.period)
    if vector.shape != (2,) or not np.isfinite(vector).all():
        raise InputError(f"bloch is {brief(bloch)}; here it must be one finite pair (kx, ky) or one point's name")
    speed = axis_speed(cell, fluid, sound_speed)
    outline = cell_outline(cell)
    right, top = outline.max(axis=0)
    centres = (np.arange(_GRID) + 0.5) * 2 / _GRID - 1
    field = mode_field(cell, vector, right * centres, top * centres[:, None], band, model)
    pressure = (field / field.flat[np.nanargmax(abs(field))]).real
    k = bands(cell, vector, band, model)[-1]

    place = point_label(point_name(lattice, bloch)) if isinstance(bloch, str) else "({:.3g}, {:.3g})".format(*vector)
    with map_panel_for(ax, "a mode's pressure", [cell], speed, (4.9, 3.9)) as panel:
        ax = panel.ax
        unit = panel.length_unit
        colours = colormaps["RdBu_r"].with_extremes(bad="0.8")
        image = ax.imshow(pressure, colours, vmin=-1, vmax=1, origin="lower", extent=(-right, right, -top, top))
        image.set_clip_path(ax.add_patch(Polygon(outline, fill=False, edgecolor="0.35", linewidth=0.6)))
        draw_resonator(ax, cell, linewidth=2.2, over_field=True)
        reach = outline.max()
        ax.set(xlim=(-reach, reach), ylim=(-reach, reach), xlabel=f"$x$ ({unit})", ylabel=f"$y$ ({unit})")
        ax.locator_params(nbins=5, steps=[1, 2, 2.5, 5, 10])
        value = f"$k$ = {k:.5g} rad/{unit}" if speed is None else f"{panel.per_wavenumber * k:.5g} Hz"
        ax.set_title(f"Band {band} at {place}: {value}")
        ax.figure.colorbar(image, cax=ax.inset_axes((1.04, 0, 0.045, 1)), label="Pressure over its peak")
        return panel.figure
