"""The loss through a barrier against frequency, over the stop bands of the endless array."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from helmsym._errors import InputError
from helmsym._geometry.arrays import reals
from helmsym._geometry.cell import Cell, as_cell, is_lossless, lattice_of
from helmsym._geometry.quantities import quantity
from helmsym._geometry.units import hertz_per_wavenumber
from helmsym._plots.sketch import inset_cell
from helmsym._plots.style import SHADE, TOLERANCE, axes_for, legend_above, line_style, wavenumber_label
from helmsym._spectrum.api import band_edges
from helmsym._spectrum.barrier import bloch_wavenumber, transmission
from helmsym._spectrum.models import MOST_BANDS
from helmsym._types import Floats, Number

_SAMPLES = 240  # frequencies at which oblique sound is tested for a stop band
_HALVINGS = 5  # of the step between them, at each edge


def plot_transmission(
    cell: Cell,
    k: ArrayLike,
    rows: int = 3,
    direction: Number = 0.0,
    incidence: Number = 0.0,
    *,
    sound_speed: Number | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw the transmission loss in decibels, with the stop bands for that direction and incidence shaded.

    The model has no viscous or thermal losses, so it overstates a narrow peak, and the figure says so.
    A cell that absorbs, or is given by its T-matrix, has no stop bands to shade.

    Parameters
    ----------
    cell, rows, direction, incidence
        As in `transmission`.
    k
        The wavenumbers at which the curve is drawn: at least two.
    sound_speed
        In m/s, with the cell in metres. The horizontal axis is then in hertz.
    ax
        Matplotlib axes to draw on. By default there is a new figure.

    Examples
    --------
    >>> cell = hs.Cell(radius="55mm", slit="12mm", period="160mm")
    >>> figure = hs.plot_transmission(cell, np.linspace(2, 12, 100), rows=4, sound_speed=343)
    >>> figure.axes[0].get_xlabel()
    'Frequency (Hz)'
    """
    wavenumbers = reals("k", k, "wavenumber", 0.0, math.inf)
    wavenumbers = np.unique(wavenumbers[~np.isnan(wavenumbers)])
    if len(wavenumbers) < 2:
        raise InputError("a curve needs at least two different frequencies")
    scale = 1.0 if sound_speed is None else hertz_per_wavenumber(sound_speed)
    loss = transmission(as_cell(cell), wavenumbers, rows, direction, incidence, tolerance=TOLERANCE).loss_db
    angles = {"direction": direction, "incidence": incidence}
    normal, oblique = (quantity(name, value, "angle").value for name, value in angles.items())
    stops = _stop_bands(cell, normal, oblique, wavenumbers[0], wavenumbers[-1]) if is_lossless(cell) else []

    with axes_for(ax) as (figure, ax):
        label = f"{rows:,} row{'s' * (rows != 1)}, direction {math.degrees(normal):.4g}°"
        shading = f"stop band, incidence {math.degrees(oblique):.3g}°" if oblique else "stop band, head-on"
        ax.plot(scale * wavenumbers, loss, label=label, **line_style(0))
        for index, (lower, upper) in enumerate(stops):
            ax.axvspan(scale * lower, scale * upper, label=None if index else shading, **SHADE)
        ax.set(xlim=scale * wavenumbers[[0, -1]], ylim=(0, 1.15 * loss.max() or 1), ylabel="Transmission loss (dB)")
        ax.set_xlabel(wavenumber_label(cell, None) if sound_speed is None else "Frequency (Hz)")
        ax.text(0.5, 0.975, _note(cell), transform=ax.transAxes, ha="center", va="top", fontsize="small", color="0.3")
        ax.tick_params(right=True)
        legend_above(ax)
        # The sketch keeps clear of the note, and of all that lies under the curve.
        x = np.linspace(*ax.get_xlim(), 100)
        heights = np.linspace(0, 1, 30)[:, None] * np.interp(x, scale * wavenumbers, loss)
        heights = np.vstack([heights, np.full_like(x, 0.93 * ax.get_ylim()[1])])
        inset_cell(ax, cell, np.column_stack([np.tile(x, len(heights)), heights.ravel()]))
        return figure


def _note(cell: Cell) -> str:
    """Which losses the model leaves out."""
    if is_lossless(cell):
        return "No viscous or thermal losses, so a narrow peak is overstated"
    if cell.layers:
        return "Only the fills absorb: no viscous or thermal losses at the walls"
    return "No losses but those of the T-matrix"


def _stop_bands(cell: Cell, direction: float, incidence: float, low: float, high: float) -> list[tuple[float, float]]:
    """Where no Bloch wave propagates. Head-on they come from the bands, which are counted, and so none is missed."""
    size = high * cell.period * math.sqrt(lattice_of(cell).area)
    count = math.ceil(size**2 / (4 * math.pi) + size / 2) + 3  # a little above Weyl's estimate
    if incidence == 0 and count <= MOST_BANDS:
        edges = band_edges(cell, count, tolerance=TOLERANCE, direction=direction)
        if edges[-1].upper >= high:
            shown = (gap for gap in edges if gap.upper > low and gap.lower < high)
            return [(gap.lower, gap.upper) for gap in shown if gap.width > 4 * TOLERANCE * gap.lower]

    def stopped(k: Floats) -> Floats:
        return np.sign(bloch_wavenumber(cell, k, direction, incidence, tolerance=TOLERANCE).imag)

    k, step = np.linspace(low, high, _SAMPLES, retstep=True)
    inside = stopped(k)
    changes = np.flatnonzero(np.diff(inside))
    ends = k[changes] + step / 2
    for halving in range(_HALVINGS):
        ends += np.where(stopped(ends) == inside[changes], step, -step) / 2 ** (halving + 2)
    bounds = [low] * int(inside[0]) + ends.tolist() + [high] * int(inside[-1])
    return list(zip(bounds[::2], bounds[1::2], strict=True))
