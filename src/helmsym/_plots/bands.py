"""The band diagram of a cell, by one model or several."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from helmsym._geometry import paths
from helmsym._geometry.cell import Cell, as_cell
from helmsym._geometry.fluids import Fluid
from helmsym._plots.diagram import Curve, band_diagram
from helmsym._plots.fluids import axis_speed
from helmsym._plots.overlay import has_cutoff, is_law, most_bands, solve_each, truncations
from helmsym._plots.panel import Interval
from helmsym._spectrum.api import gaps
from helmsym._spectrum.models import model_name
from helmsym._types import Number

if TYPE_CHECKING:
    from helmsym._laws.law import Law


def plot_bands(
    cell: Cell,
    path: paths.Path | str | Sequence[str | Sequence[Number]] | None = None,
    count: int = 2,
    model: Law | str | Sequence[Law | str | None] | None = None,
    truncation: int | None = None,
    *,
    fluid: Fluid | None = None,
    sound_speed: Number | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw a band diagram, with the gaps shaded and the cell inset.

    Parameters
    ----------
    cell, count, truncation
        As in `bands`. A uniform law draws up to two bands, and any other law one.
    path
        A path from `path`, or the corners that it takes, such as ``"GXMG"``.
    model
        One model, or a list to overlay. The gaps are over the whole zone, from the first model that is not a law, or
        else from the first uniform law, or else from the first law, if that begins with a gap.
    fluid, sound_speed
        A `Fluid`, or a speed in m/s, with the cell in metres. With either, the vertical axis is in hertz, and k is
        on its right. Bands belong to an ideal fluid, so only the sound speed of a viscous one is used, with a warning.
    ax
        Matplotlib axes to draw on. By default there is a new figure, for ``savefig``, ``show`` or Jupyter. A second
        call on the same axes adds its curves in other colours, and the legend says how the calls differ. It must have
        the same corners, and a sound speed only if the first had one.

    Examples
    --------
    >>> figure = hs.plot_bands(hs.Cell(radius=0.3, half_angle="pi/12"), "GXMG", model=["exact", "first-order"])
    >>> figure.axes[0].get_legend_handles_labels()[1]
    ['exact', 'first-order', 'band gap']
    """
    speed = axis_speed(as_cell(cell), fluid, sound_speed)
    route = path if isinstance(path, paths.Path) else paths.path(cell, path)
    models = list(model) if isinstance(model, Sequence) and not isinstance(model, str) else [model]
    curves = [Curve(name, k) for name, k in solve_each(cell, route.bloch, count, models, truncation)]
    gap_model, shaded = _gaps_to_shade(cell, count, models, truncation)
    return band_diagram(route, curves, gaps=shaded, gap_model=gap_model, cell=cell, sound_speed=speed, ax=ax)


def _gaps_to_shade(
    cell: Cell, count: int, models: Sequence[Law | str | None], truncation: int | None
) -> tuple[str, list[Interval]]:
    """The name of the model that is best placed to give the gaps, and those gaps."""
    solvers_first = sorted(zip(models, truncations(models, truncation), strict=True), key=lambda pair: is_law(pair[0]))
    with_two_bands = [pair for pair in solvers_first if min(count, most_bands(pair[0])) > 1]
    model, its_truncation = (with_two_bands or solvers_first)[0]
    if not with_two_bands and not has_cutoff(model, cell):
        return "", []
    found = gaps(cell, min(count, most_bands(model)), model, its_truncation)
    closed_above = [(gap.lower, gap.upper) for gap in found if not math.isnan(gap.upper)]
    return model_name(cell, model, its_truncation), closed_above
