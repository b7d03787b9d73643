"""The level of sound round a finite cluster."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from helmsym._errors import InputError
from helmsym._geometry.cell import Cell
from helmsym._geometry.clusters import Cluster, read_receivers
from helmsym._geometry.fluids import Fluid, fluid_name
from helmsym._geometry.sound import Sound, is_viscous
from helmsym._geometry.units import hertz_per_wavenumber
from helmsym._plots.panel import map_panel_for
from helmsym._plots.sketch import draw_resonator
from helmsym._spectrum.cluster import loss_in_decibels
from helmsym._spectrum.cluster_setup import ClusterSetup
from helmsym._types import Complexes, Floats, Number, Points

_TOLERANCE = 1e-3
_PIXELS = (360, 900)  # the fewest and the most, along the longer side
_PIXELS_A_WAVELENGTH = 12
_TESTED_PIXELS = 2000  # at which the pressure must reach the tolerance
_TESTED_BEYOND = 1.3  # radii from each tube's centre. Nearer to a slit, the multipole series converges slowly
_FURTHEST = 6  # of a point that the map is widened for, in sizes of the cluster
_SHOWN = 99.5  # per cent of the pixels that are within the scale of colours

Extent = tuple[float, float, float, float]  # left, right, bottom, top


def plot_cluster(
    cells: Cell | Sequence[Cell],
    positions: Points,
    source: Points,
    receivers: Points | None = None,
    k: Number | None = None,
    *,
    frequency: Number | None = None,
    fluid: Fluid | None = None,
    sound_speed: Number | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Map the level round a cluster at one frequency, in decibels above that of the source alone. The tubes are drawn.

    That level is minus the insertion loss. The fluid inside the tubes is not solved, and is left grey.

    Parameters
    ----------
    cells, positions, source, k, frequency, fluid, sound_speed
        As in `insertion_loss`, with one wavenumber or frequency.
    receivers
        Points to mark. The map is widened to hold them and the source, unless they are over six times the cluster's
        size away.
    ax
        Matplotlib axes to draw on. By default there is a new figure. A second call on the same axes replaces the first.

    Examples
    --------
    >>> tube = hs.Cell(diameter="110mm", wall="3.2mm", slit="12mm", period="160mm", orientation="180deg")
    >>> figure = hs.plot_cluster(tube, [(0, -0.16), (0, 0), (0, 0.16)], source=(-1, 0), frequency=400)
    >>> figure.axes[0].get_legend().get_title().get_text()
    '3 tubes at 400 Hz, in air at 20 °C'
    """
    setup = ClusterSetup(cells, positions, source, _TOLERANCE, None)
    cluster = setup.cluster
    marked = np.empty(0, complex) if receivers is None else read_receivers(receivers, cluster, setup.source).ravel()
    sound, bands = setup.read_sound(k, frequency, fluid, sound_speed)
    if bands or sound.k.size != 1 or not sound.k.item() > 0:
        raise InputError("a map needs one frequency, above 0")

    box = _box(cluster, np.append(marked, setup.source))
    level = _levels(setup, sound, _pixels(box, sound.k.item()))
    setup.warn_of_shortfall()
    limit = float(f"{np.nanpercentile(np.abs(level), _SHOWN):.1g}") or 1.0

    width, height = box[1] - box[0], box[3] - box[2]
    size = 5.6, 1.1 + min(4.2 * height / width, 4.4)
    # The tubes stand on no lattice, so the panel is given no cell to take a period from.
    with map_panel_for(ax, "the level round a cluster", [], sound.sound_speed, size) as panel:
        ax = panel.ax
        unit = panel.length_unit
        image = ax.imshow(level, colormaps["RdBu_r"], vmin=-limit, vmax=limit, origin="lower", extent=box)
        for cell, centre in zip(cluster.cells, cluster.centres.tolist(), strict=True):
            ax.add_patch(Circle((centre.real, centre.imag), cell.radius, facecolor="0.85", linewidth=0))
            linewidth = min(60 * cell.radius / max(width, height), 2.0)
            draw_resonator(ax, cell, linewidth, over_field=True, centre=centre)
        _mark(ax, box, np.array([setup.source]), "source", "*", 12)
        _mark(ax, box, marked, "receiver", "^", 6)
        ax.set(xlim=box[:2], ylim=box[2:], xlabel=f"$x$ ({unit})", ylabel=f"$y$ ({unit})")
        panel.legend(title=_title(cluster, sound))
        label = "Level over the source's alone (dB)"
        ax.figure.colorbar(image, cax=ax.inset_axes((1.03, 0, 0.04, 1)), label=label, extend="both")
        return panel.figure


def _box(cluster: Cluster, points: Complexes) -> Extent:
    """The tubes with a margin for their shadow, and those of the points that are not too far."""
    corners = _corners(cluster.centres, cluster.radii)
    size = max(np.ptp(corners.real), np.ptp(corners.imag), 4 * cluster.radii.max())
    near = points[np.abs(points - corners.mean()) <= _FURTHEST * size]
    held = np.append(_corners(corners, 0.45 * size), _corners(near, 0.15 * size))
    return held.real.min(), held.real.max(), held.imag.min(), held.imag.max()


def _corners(centres: Complexes, half_sides: Floats | float) -> Complexes:
    """The lower left and upper right corners of a square about each centre."""
    return np.append(centres - (1 + 1j) * half_sides, centres + (1 + 1j) * half_sides)


def _pixels(box: Extent, k: float) -> Complexes:
    """[row, column]: their centres."""
    left, right, bottom, top = box
    longest = max(right - left, top - bottom)
    step = longest / np.clip(_PIXELS_A_WAVELENGTH * k * longest / (2 * math.pi), *_PIXELS)

    def centres(low: float, high: float) -> Floats:
        count = math.ceil((high - low) / step)
        return np.asarray(low + (np.arange(count) + 0.5) * ((high - low) / count))

    return centres(left, right) + 1j * centres(bottom, top)[:, None]


def _levels(setup: ClusterSetup, sound: Sound, pixels: Complexes) -> Floats:
    """In decibels, with NaN inside the tubes."""
    points = pixels.ravel()
    is_outside = (setup.cluster.tube_holding(points) < 0) & (points != setup.source)
    clear = points[is_outside & (setup.cluster.tube_holding(points, _TESTED_BEYOND) < 0)]
    ((_, solution),) = setup.solutions(sound, clear[:: max(1, len(clear) // _TESTED_PIXELS)])
    levels = np.full(len(points), math.nan)
    levels[is_outside] = -loss_in_decibels(solution.field.pressure(points[is_outside]))
    return levels.reshape(pixels.shape)


def _mark(ax: Axes, box: Extent, points: Complexes, name: str, marker: str, size: float) -> None:
    if not points.size:
        return
    left, right, bottom, top = box
    is_shown = (left <= points.real) & (points.real <= right) & (bottom <= points.imag) & (points.imag <= top)
    label = name + "s" * (points.size > 1)
    if not is_shown.any():
        label += f" at ({points[0].real:.3g}, {points[0].imag:.3g})" if points.size == 1 else " beyond the map"
    ax.plot(points.real, points.imag, marker, markersize=size, color="black", markerfacecolor="white", label=label)


def _title(cluster: Cluster, sound: Sound) -> str:
    k = sound.k.item()
    count = len(cluster.cells)
    when = f"$k$ = {k:.5g}" if sound.sound_speed is None else f"{k * hertz_per_wavenumber(sound.sound_speed):.5g} Hz"
    is_real = any(is_viscous(sound.fluid, cell) for cell in cluster.cells)
    fluid = fluid_name(sound.fluid) if sound.fluid and is_real else "an ideal fluid"
    return f"{count:,} tube{'s' * (count > 1)} at {when}, in {fluid}"
