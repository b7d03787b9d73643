"""What a barrier does to sound, against frequency, over the stop bands of the endless array."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import astuple, replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from numpy.typing import ArrayLike

from helmsym._errors import InputError
from helmsym._geometry.barriers import read_stack
from helmsym._geometry.cell import Cell, is_lossless, reachable_fills
from helmsym._geometry.fluids import Fluid, fluid_name
from helmsym._geometry.layers import absorbs
from helmsym._geometry.octaves import OctaveBands
from helmsym._geometry.quantities import quantity
from helmsym._geometry.sound import Sound, is_viscous, read_sound_or_bands
from helmsym._geometry.units import hertz_per_wavenumber
from helmsym._plots.fluids import fluid_keywords
from helmsym._plots.sketch import inset_cell
from helmsym._plots.stop_bands import stop_bands
from helmsym._plots.style import COLOURS, SHADE, axes_for, legend_above, line_style, rows_tolerance, wavenumber_label
from helmsym._spectrum.barrier import Transmission, transmission
from helmsym._spectrum.barrier_setup import highest_wavenumber
from helmsym._types import Floats, Frequencies, Number

_SHARES = ("transmitted", "reflected", "absorbed")
_HEADROOM = 1.15  # the height of the axes over that of the curves, which leaves room for the note
_TALLEST_IDEAL = 1.5  # of the ideal fluid's loss that is shown, over the real fluid's greatest
_IDEAL: dict[str, Any] = {"linewidth": 0.8, "zorder": 1.5}  # thin, and behind the real fluid's curves


def plot_transmission(
    cell: Cell | Sequence[Cell],
    k: ArrayLike | None = None,
    rows: int | None = None,
    direction: Number = 0.0,
    incidence: Number = 0.0,
    *,
    frequency: Frequencies | OctaveBands | None = None,
    fluid: Fluid | None = None,
    sound_speed: Number | None = None,
    backing: Number | None = None,
    shares: bool = False,
    ideal: bool = False,
    ax: Axes | None = None,
) -> Figure:
    """Draw the transmission loss in decibels, with the stop bands for that direction and incidence shaded.

    A note in the figure says which losses are left out. Stop bands are always those of the ideal fluid. A cell that
    absorbs, or is given by its T-matrix, has none to shade, and nor have unlike rows.

    Parameters
    ----------
    cell, rows, direction, incidence, backing
        As in `transmission`. Nothing passes a backing, so with one the shares are drawn.
    k, frequency
        The wavenumbers, or else the frequencies in hertz, at which the curve is drawn: at least two.
        For `octave_bands`, each band's mean is drawn as a step.
    fluid, sound_speed
        A `Fluid`, or the speed in m/s of an ideal one, with the cell in metres. The horizontal axis is then in hertz.
        A `frequency` with neither is in ``air()``, and `k` with neither is in an ideal fluid.
    shares
        Draw the transmitted, reflected and absorbed shares of the power, in place of the loss. For both, call this
        twice, each time with its own `ax`.
    ideal
        In a real fluid, add thin curves for the same fluid without viscosity. A loss that is over 1.5 times the real
        fluid's greatest is cut off.
    ax
        Matplotlib axes to draw on. By default there is a new figure.

    Examples
    --------
    >>> cell = hs.Cell(diameter="110mm", wall="3.2mm", slit="12mm", period="160mm")
    >>> figure = hs.plot_transmission(cell, frequency=np.linspace(100, 700, 200), rows=4, shares=True, ideal=True)
    >>> figure.axes[0].get_legend_handles_labels()[1]
    ['transmitted', 'reflected', 'absorbed', 'ideal fluid', "ideal fluid's stop band"]
    >>> hs.plot_transmission(cell, np.linspace(2, 12, 100), sound_speed=343).axes[0].get_xlabel()
    'Frequency (Hz)'
    """
    cells, stack = read_stack(cell, rows, backing)
    sound, bands = read_sound_or_bands(k, frequency, fluid, sound_speed, highest=highest_wavenumber(*cells))
    real_fluid = sound.fluid if any(is_viscous(sound.fluid, each) for each in cells) else None
    if ideal and real_fluid is None:
        raise InputError(f"ideal draws an ideal fluid beside a real one, but {_why_not_real(cells)}")
    scale = 1.0 if sound.sound_speed is None else hertz_per_wavenumber(sound.sound_speed)
    x, asked = _abscissae(sound, bands, scale)

    def solve(fluid: Fluid | None) -> Transmission:
        keywords: dict[str, Any] = {**asked, **fluid_keywords(sound.sound_speed, fluid)}
        tolerance = max(map(rows_tolerance, cells))
        found = transmission(
            cell, rows=rows, direction=direction, incidence=incidence, backing=backing, tolerance=tolerance, **keywords
        )
        return found if bands is None else Transmission(*(np.repeat(means, 2) for means in astuple(found)))

    result = solve(sound.fluid)
    ideal_result = solve(replace(real_fluid, viscosity=0)) if ideal and real_fluid else None
    normal = quantity("direction", direction, "angle").value
    oblique = quantity("incidence", incidence, "angle").value
    has_stops = len(cells) == 1 and is_lossless(cells[0])
    stops = stop_bands(cells[0], normal, oblique, x[0] / scale, x[-1] / scale) if has_stops else []

    is_backed = backing is not None
    unlike = " unlike" if len(cells) > 1 else ""
    backed = " and a backing" if is_backed else ""
    in_fluid = f" in {fluid_name(real_fluid)}" if real_fluid else ""
    barrier = f"{stack.rows:,}{unlike} row{'s' * (stack.rows != 1)}{backed}{in_fluid}"
    barrier += f", direction {math.degrees(normal):.4g}°"
    arrival = f"incidence {math.degrees(oblique):.3g}°" if oblique else "head-on"
    if real_fluid:
        title, label, shading = f"{barrier}, {arrival}", "real fluid", "ideal fluid's stop band"
    elif shares or is_backed:
        title, label, shading = f"{barrier}, {arrival}", "", "stop band"
    elif len(cells) > 1:
        title, label, shading = None, f"{barrier}, {arrival}", ""
    else:
        title, label, shading = None, barrier, f"stop band, {arrival}"

    with axes_for(ax) as (figure, ax):
        across = np.linspace(x[0], x[-1], 100)
        if shares or is_backed:
            heights = _draw_shares(ax, x, result, ideal_result, across, is_backed)
        else:
            heights = _draw_loss(ax, x, result, ideal_result, across, label)
        for index, (lower, upper) in enumerate(stops):
            ax.axvspan(scale * lower, scale * upper, label=None if index else shading, **SHADE)
        ax.set_xlim(x[0], x[-1])
        ax.set_xlabel(wavenumber_label(cells[0], None) if sound.sound_speed is None else "Frequency (Hz)")
        note = _note(cells, real_fluid is not None)
        ax.text(0.5, 0.975, note, transform=ax.transAxes, ha="center", va="top", fontsize="small", color="0.3")
        ax.tick_params(right=True)
        legend_above(ax, title=title)
        if len(cells) == 1:
            heights = np.vstack([heights, np.full_like(across, 0.93 * ax.get_ylim()[1])])  # of the note
            inset_cell(ax, cells[0], np.column_stack([np.tile(across, len(heights)), heights.ravel()]))
        return figure


def _abscissae(sound: Sound, bands: OctaveBands | None, scale: float) -> tuple[Floats, dict[str, Any]]:
    """The ascending x of a curve, which has both edges of each band; and what asks `transmission` for it."""
    if bands is not None:
        return np.column_stack([bands.lower, bands.upper]).ravel(), {"frequency": bands}
    is_known = ~np.isnan(sound.k)
    k, places = np.unique(sound.k[is_known], return_index=True)
    if len(k) < 2:
        raise InputError("a curve needs at least two different frequencies")
    return scale * k, {"k": k} if sound.frequency is None else {"frequency": sound.frequency[is_known][places]}


def _draw_loss(
    ax: Axes, x: Floats, result: Transmission, ideal: Transmission | None, across: Floats, label: str
) -> Floats:
    """Return rows of heights at the places `across`, for the sketch to avoid: all that lies under the curves."""
    ax.plot(x, result.loss_db, label=label, **line_style(0))
    envelope = result.loss_db
    if ideal is not None:
        envelope = np.clip(ideal.loss_db, result.loss_db, _TALLEST_IDEAL * result.loss_db.max())
        is_cut = ideal.loss_db.max() > envelope.max()
        ideal_label = "ideal fluid, cut off" if is_cut else "ideal fluid"
        (line,) = ax.plot(x, ideal.loss_db, label=ideal_label, color=COLOURS[1], **_IDEAL)
        if is_cut:
            line.set_clip_path(Rectangle((0, 0), 1, 1 / _HEADROOM, transform=ax.transAxes))
    ax.set(ylim=(0, _HEADROOM * envelope.max() or 1), ylabel="Transmission loss (dB)")
    heights: Floats = np.linspace(0, 1, 30)[:, None] * np.interp(across, x, envelope)
    return heights


def _draw_shares(
    ax: Axes, x: Floats, result: Transmission, ideal: Transmission | None, across: Floats, is_backed: bool
) -> Floats:
    """Return rows of heights at the places `across`, for the sketch to avoid: the curves themselves."""
    curves = []
    drawn = [(index, name) for index, name in enumerate(_SHARES) if name != "transmitted" or not is_backed]
    for index, name in drawn:
        curves.append(getattr(result, name))
        ax.plot(x, curves[-1], label=name, **line_style(index))
    if ideal is not None:
        for index, name in drawn:
            curves.append(getattr(ideal, name))
            ax.plot(x, curves[-1], color=COLOURS[index], alpha=0.55, **_IDEAL)
        ax.plot([], [], label="ideal fluid", color="0.55", **_IDEAL)  # one entry in the legend for all three
    ax.set(ylim=(0, _HEADROOM), yticks=np.linspace(0, 1, 6), ylabel="Share of the incident power")
    return np.array([np.interp(across, x, curve) for curve in curves])


def _why_not_real(cells: Sequence[Cell]) -> str:
    if not any(cell.layers for cell in cells):
        return "a cell that is given by its T-matrix is the same in both; leave ideal out"
    return "this fluid is ideal already; leave ideal out, or give a viscous fluid, such as fluid=hs.air()"


def _note(cells: Sequence[Cell], in_real_fluid: bool) -> str:
    """Which losses the model leaves out."""
    layered = [cell for cell in cells if cell.layers]
    if not layered:
        return "No losses but those of the T-matrix"
    if len(layered) < len(cells):
        return f"Losses are those of the T-matrices and the fills{', and at the walls' * in_real_fluid}"
    lossless = all(map(is_lossless, cells))
    if in_real_fluid:
        places = "at the walls" if lossless else "at walls and in fills"
        return f"Sound is absorbed only {places}, not in the open fluid"
    if lossless:
        return "No viscous or thermal losses, so a narrow peak is overstated"
    verb = "absorb" if any(absorbs(fill) for cell in cells for fill in reachable_fills(cell)) else "can absorb"
    return f"Only the fills {verb}: no viscous or thermal losses at the walls"
