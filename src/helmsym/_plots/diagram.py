"""Drawing a band diagram from curves and points that were computed elsewhere."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from helmsym._geometry.cell import Cell
from helmsym._geometry.paths import Path, distances_at, pieces
from helmsym._plots.panel import Interval, Panel, panel_for
from helmsym._plots.scales import label_vertical_frequency
from helmsym._plots.sketch import inset_cell
from helmsym._plots.style import ink
from helmsym._plots.text import literal, point_label
from helmsym._types import Floats

_MARKER = {"marker": "o", "markersize": 4, "color": "black", "markerfacecolor": "white", "markeredgewidth": 0.8}


@dataclass(frozen=True)
class Curve:
    """Bands along the whole path: `k` has shape (n,) or (n, bands), with NaN where there is none.

    The label may be a user's name for a law, so it is drawn as it is written, unless it `has_math` in dollar signs.
    """

    label: str
    k: ArrayLike
    style: Mapping[str, Any] = field(default_factory=dict)
    has_math: bool = False


@dataclass(frozen=True)
class Points:
    """Bands at Bloch vectors of shape (m, 2): `k` has shape (m,) or (m, bands). Those off the path are not drawn."""

    label: str
    bloch: ArrayLike
    k: ArrayLike
    style: Mapping[str, Any] = field(default_factory=dict)


def band_diagram(
    path: Path,
    curves: Sequence[Curve],
    points: Sequence[Points] = (),
    *,
    gaps: Sequence[Interval] = (),
    gap_model: str = "",
    cell: Cell | None = None,
    sound_speed: object = None,
    legend: bool = True,
    ax: Axes | None = None,
) -> Figure:
    """Draw the curves and points, shade the `gaps` that the model named `gap_model` gives, and inset `cell`."""
    subject = f"bands along {'–'.join(path.labels)}"
    with panel_for(ax, subject, [] if cell is None else [cell], sound_speed) as panel:
        ax = panel.ax
        # The corners of a cell of another size are put where those of the first were.
        ticks = panel.corners = panel.corners or path.ticks
        heights = [0.0, *(upper for _, upper in gaps)]
        heights += [_draw_curve(panel, path, curve) for curve in curves]
        heights += [_draw_points(panel, path, group) for group in points]
        panel.shade("y", gaps, "band gap", {"model of the gap": literal(gap_model)})

        panel.include("y", 0, 1.05 * panel.per_wavenumber * max(heights) or 1)
        ax.set(xlim=(0, ticks[-1]), xlabel="Bloch vector")
        ax.set_xticks(ticks, _tick_labels(path.labels, ticks))
        ax.grid(axis="x", color=ink(ax, 0.25), linewidth=0.5)
        ax.set_axisbelow(True)
        label_vertical_frequency(panel)
        inset_cell(panel, cell)
        if legend:
            panel.legend()
        return panel.figure


def _draw_curve(panel: Panel, path: Path, curve: Curve) -> float:
    """Return its greatest k."""
    breaks = [piece.start for piece in pieces(path)[1:]]
    x = np.insert(np.interp(path.distance, path.ticks, panel.corners), breaks, np.nan)
    k = np.insert(np.reshape(curve.k, (len(path), -1)).astype(float), breaks, np.nan, axis=0)
    label = curve.label if curve.has_math else literal(curve.label)
    panel.plot(x, panel.per_wavenumber * k, label, {**panel.next_style(), **curve.style})
    return _greatest(k)


def _draw_points(panel: Panel, path: Path, group: Points) -> float:
    """Return their greatest k."""
    places = [
        (distance, value)
        for bloch, values in zip(np.asarray(group.bloch), np.asarray(group.k), strict=True)
        for distance in distances_at(path, bloch)
        for value in np.ravel(values)
    ]
    distances, k = np.reshape(places, (-1, 2)).T
    style = {"linestyle": "", "clip_on": False, "zorder": 3, **_MARKER, **group.style}
    panel.plot(np.interp(distances, path.ticks, panel.corners), panel.per_wavenumber * k, group.label, style)
    return _greatest(k)


def _greatest(k: Floats) -> float:
    return float(k[np.isfinite(k)].max(initial=0.0))


def _tick_labels(names: Sequence[str], ticks: Sequence[float]) -> list[str]:
    """The corners' names, with one that would touch the name before it dropped to a second line."""
    labels = []
    free_from = -1.0  # like the other lengths here, as a share of the axis
    for name, tick in zip(names, ticks, strict=True):
        centre = tick / ticks[-1]
        half_width = 0.01 + 0.007 * len(name)
        if centre - half_width < free_from:
            labels.append("\n" + point_label(name))
        else:
            labels.append(point_label(name))
            free_from = centre + half_width
    return labels
