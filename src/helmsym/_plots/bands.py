"""The band diagram of a cell, by one model or several."""

from __future__ import annotations

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from helmsym._geometry import paths
from helmsym._geometry.cell import Cell, as_cell
from helmsym._plots.diagram import Curve, band_diagram
from helmsym._plots.overlay import is_law, solve_each, truncations
from helmsym._spectrum.api import gaps


def plot_bands(
    cell: Cell,
    path: object = None,
    count: int = 2,
    model: object = None,
    truncation: int | None = None,
    *,
    sound_speed: object = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw a band diagram, with the gaps shaded and the cell inset.

    Parameters
    ----------
    cell, count, truncation
        As in `bands`. A law draws band 1 only.
    path
        A path from `path`, or the corners that it takes, such as ``"GXMG"``.
    model
        One model, or a list to overlay. The gaps are those of the first that is not a law, over the whole zone.
    sound_speed
        In m/s, with the cell in metres. It adds an axis in hertz.
    ax
        Matplotlib axes to draw on. By default there is a new figure, for ``savefig`` or for Jupyter to show.
    """
    route = path if isinstance(path, paths.Path) else paths.path(as_cell(cell), path)
    models = list(model) if isinstance(model, list | tuple) else [model]
    curves = [Curve(name, k) for name, k in solve_each(cell, route.bloch, count, models, truncation)]
    solvers = [pair for pair in zip(models, truncations(models, truncation), strict=True) if not is_law(pair[0])]
    shaded = [(gap.lower, gap.upper) for gap in gaps(cell, count, *solvers[0])] if solvers and count > 1 else []
    return band_diagram(route, curves, gaps=shaded, cell=cell, sound_speed=sound_speed, ax=ax)
