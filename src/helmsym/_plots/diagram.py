"""Drawing a band diagram from curves and points that were computed elsewhere."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from helmsym._geometry.cell import Cell
from helmsym._geometry.paths import Path, distances_at, pieces
from helmsym._plots.sketch import inset_cell
from helmsym._plots.style import axes_for, label_wavenumbers, legend_above, line_style, shade_gap

_MARKER = {"marker": "o", "markersize": 4, "color": "black", "markerfacecolor": "white", "markeredgewidth": 0.8}


@dataclass(frozen=True)
class Curve:
    """Bands along the whole path: `k` has shape (n,) or (n, bands), with NaN where there is none."""

    label: str
    k: ArrayLike
    style: Mapping[str, Any] = field(default_factory=dict)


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
    gaps: Sequence[tuple[float, float]] = (),
    cell: Cell | None = None,
    sound_speed: object = None,
    legend: bool = True,
    ax: Axes | None = None,
) -> Figure:
    """Draw the curves and points, shade the `gaps` (lower, upper), and inset `cell`."""
    with axes_for(ax) as (figure, ax):
        drawn = []
        for index, curve in enumerate(curves):
            k = np.reshape(curve.k, (len(path), -1))
            breaks = [piece.start for piece in pieces(path)[1:]]
            x, broken = (np.insert(part, breaks, np.nan, axis=0) for part in (path.distance, k.astype(float)))
            ax.plot(x, broken, **{**line_style(index), **curve.style})[0].set_label(curve.label)
            for piece in pieces(path):
                along = path.distance[piece]
                dense = np.linspace(along[0], along[-1], 2 + int(298 * np.ptp(along) / path.ticks[-1]))
                drawn += [np.column_stack([dense, np.interp(dense, along, band)]) for band in k[piece].T]
        for group in points:
            places = [
                (distance, value)
                for bloch, values in zip(np.asarray(group.bloch), np.asarray(group.k), strict=True)
                for distance in distances_at(path, bloch)
                for value in np.ravel(values)
            ]
            drawn.append(np.reshape(places, (-1, 2)))
            style: dict[str, Any] = {**_MARKER, **group.style}
            ax.plot(*drawn[-1].T, linestyle="", label=group.label, clip_on=False, zorder=3, **style)
        for index, (lower, upper) in enumerate(gaps):
            shade_gap(ax, lower, upper, None if index else "band gap")

        occupied = np.concatenate(drawn)
        highest = max([np.nanmax(occupied[:, 1], initial=0.0), *(upper for _, upper in gaps)])
        ax.set(xlim=(0, path.ticks[-1]), ylim=(0, 1.05 * highest or 1), xlabel="Bloch vector")
        ax.set_xticks(path.ticks, _tick_labels(path))
        ax.grid(axis="x", color="0.75", linewidth=0.5)
        ax.set_axisbelow(True)
        label_wavenumbers(ax, cell, sound_speed)
        if cell is not None:
            inset_cell(ax, cell, occupied)
        if legend:
            legend_above(ax)
        return figure


def _tick_labels(path: Path) -> list[str]:
    """The corners' names, with one that would touch the name before it dropped to a second line."""
    labels, free_from = [], -1.0
    for label, tick in zip(path.labels, path.ticks, strict=True):
        place, reach = tick / path.ticks[-1], 0.01 + 0.007 * len(label)
        crowded = place - reach < free_from
        labels.append("\n" * crowded + point_label(label))
        free_from = free_from if crowded else place + reach
    return labels


def point_label(name: str) -> str:
    """Set the digit of a name such as M2, or M2|Y at a break, as a subscript."""
    return re.sub(r"(?<![^|])([A-Z])(\d)(?![^|])", r"\1$_\2$", name)
