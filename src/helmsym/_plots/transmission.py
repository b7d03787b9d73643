"""What a barrier does to sound, against frequency, over the stop bands of the endless array."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import astuple, replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from helmsym._errors import InputError
from helmsym._geometry.barriers import Stack, read_stack
from helmsym._geometry.cell import Cell, is_lossless, reachable_fills
from helmsym._geometry.fluids import Fluid, fluid_name
from helmsym._geometry.layers import absorbs
from helmsym._geometry.octaves import OctaveBands
from helmsym._geometry.quantities import quantity
from helmsym._geometry.sound import Sound, is_viscous, read_sound_or_bands
from helmsym._geometry.units import hertz_per_wavenumber
from helmsym._plots.fluids import fluid_keywords
from helmsym._plots.panel import Arrival, Facts, Panel, panel_for
from helmsym._plots.peaks import mark_peaks, useful_height
from helmsym._plots.scales import frequency_label
from helmsym._plots.sketch import inset_cell
from helmsym._plots.stop_bands import stop_bands
from helmsym._plots.style import ink
from helmsym._plots.tolerances import rows_tolerance
from helmsym._spectrum.barrier import Transmission, transmission
from helmsym._spectrum.barrier_setup import highest_wavenumber
from helmsym._types import Floats, Frequencies, Number

_SHARES = ("transmitted", "reflected", "absorbed")
_HEADROOM = 1.04  # the height of the axes over that of the curves
_TALLEST_IDEAL = 1.5  # of the ideal fluid's loss that is shown, over that of the real fluid
_IDEAL: dict[str, Any] = {"linewidth": 0.8, "zorder": 1.5}  # thin, and behind the real fluid's curves
_NOTE_HEIGHT = 13  # in points
_STOP_BAND_POINTS = 41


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
    absorbs, or is given by its T-matrix, has none to shade, and nor have unlike rows. An arrow in the sketch of the
    cell shows how the sound arrives.

    A narrow peak that would flatten the rest of the curve runs off the top of the axes, never below 60 dB. It is
    marked there with an arrowhead, and the greatest loss that was found is given. ``set_ylim`` shows the rest.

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
        In a real fluid, add thin curves for the same fluid without viscosity. They raise the top of the axes by at
        most a half.
    ax
        Matplotlib axes to draw on. By default there is a new figure. A second call on the same axes adds its curves
        in other colours, and the legend says how the calls differ.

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
    k_drawn, asked = _abscissae(sound, bands)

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
    stops = stop_bands(cells[0], normal, oblique, k_drawn[0], k_drawn[-1]) if has_stops else []

    angles = {
        "direction": f"direction {math.degrees(normal):.4g}°",
        "arrival": f"incidence {math.degrees(oblique):.4g}°" if oblique else "head-on",
    }
    facts = {"barrier": _barrier_name(cells, stack, sound, real_fluid), **angles}
    means = {"means": "band means" if bands else ""}
    names = [name for name in _SHARES if name != "transmitted" or backing is None]
    has_shares = shares or backing is not None
    subject = "shares of the power" if has_shares else "a transmission loss"
    each_row = cells if len(cells) == 1 else [cells[run.kind] for run in stack.runs for _ in range(run.rows)]
    with panel_for(ax, subject, each_row, sound.sound_speed) as panel:
        x = panel.per_wavenumber * k_drawn
        panel.include("x", x[0], x[-1])
        if has_shares:
            _draw_shares(panel, x, result, ideal_result, names, facts | means)
        else:
            _draw_loss(panel, x, result, ideal_result, facts, means)
        panel.shade("x", stops, "ideal fluid's stop band" if real_fluid else "stop band", angles)
        panel.ax.set_xlabel(frequency_label(panel))
        panel.ax.tick_params(right=True)
        _add_note(panel, _note(cells, real_fluid is not None))
        title = ", ".join(panel.shared(facts)) if has_shares else None
        panel.legend(points=_NOTE_HEIGHT * len(panel.notes), title=title)
        panel.arrivals.setdefault(Arrival(normal, normal + oblique), panel.colour)
        inset_cell(panel, cells[0] if len(cells) == 1 else None)
        return panel.figure


def resolving_frequencies(
    cells: Sequence[Cell], direction: Number, incidence: Number, hertz: Floats, sound_speed: float
) -> Floats:
    """The ascending frequencies `hertz`, with more in and round each stop band that holds too few of them."""
    normal = quantity("direction", direction, "angle").value
    oblique = quantity("incidence", incidence, "angle").value
    per_wavenumber = hertz_per_wavenumber(sound_speed)
    low, high = hertz[0], hertz[-1]
    added = []
    for cell in filter(is_lossless, dict.fromkeys(cells)):
        for stop in stop_bands(cell, normal, oblique, low / per_wavenumber, high / per_wavenumber):
            lower, upper = per_wavenumber * np.array(stop)
            skirt = (upper - lower) / 2
            finer = np.linspace(lower - skirt, upper + skirt, _STOP_BAND_POINTS)
            if finer[1] - finer[0] < hertz[1] - hertz[0]:
                added.append(finer[(low < finer) & (finer < high)])
    return np.unique(np.concatenate([hertz, *added]))


def _abscissae(sound: Sound, bands: OctaveBands | None) -> tuple[Floats, dict[str, Any]]:
    """The ascending k of a curve, which has both edges of each band; and the keyword for it in `transmission`."""
    if bands is not None:
        edges = np.column_stack([bands.lower, bands.upper]).ravel()
        return edges / hertz_per_wavenumber(sound.sound_speed), {"frequency": bands}
    is_known = ~np.isnan(sound.k)
    k, places = np.unique(sound.k[is_known], return_index=True)
    if len(k) < 2:
        raise InputError("a curve needs at least two different frequencies")
    return k, {"k": k} if sound.frequency is None else {"frequency": sound.frequency[is_known][places]}


def _barrier_name(cells: Sequence[Cell], stack: Stack, sound: Sound, real_fluid: Fluid | None) -> str:
    name = f"{stack.rows:,}{' unlike' if len(cells) > 1 else ''} {'row' if stack.rows == 1 else 'rows'}"
    if stack.backing is not None:
        name += f" and a backing at {stack.backing:.4g}{'' if sound.sound_speed is None else ' m'}"
    if real_fluid:
        name += f" in {fluid_name(real_fluid)}"
    return name


def _draw_loss(
    panel: Panel, x: Floats, result: Transmission, ideal: Transmission | None, facts: Facts, means: Facts
) -> None:
    style = panel.next_style()
    panel.plot(x, result.loss_db, ", ".join(facts.values()), style, means)
    losses = {style["color"]: result.loss_db}
    top = useful_height(x, result.loss_db)
    if ideal is not None:
        colour = panel.next_style()["color"]
        panel.plot(x, ideal.loss_db, "ideal fluid", {"color": colour, **_IDEAL}, {**facts, **means})
        losses[colour] = ideal.loss_db
        top = np.clip(ideal.loss_db.max(), top, _TALLEST_IDEAL * top)
    panel.include("y", 0, _HEADROOM * top or 1)
    panel.ax.set_ylabel("Transmission loss (dB)")
    for colour, loss in losses.items():
        mark_peaks(panel.ax, x, loss, colour)


def _draw_shares(
    panel: Panel, x: Floats, result: Transmission, ideal: Transmission | None, names: Sequence[str], facts: Facts
) -> None:
    styles = {name: panel.next_style() for name in _SHARES}  # so a share has one colour, with or without a backing
    for name in names:
        panel.plot(x, getattr(result, name), name, styles[name], facts)
    if ideal is not None:
        for name in names:
            panel.ax.plot(x, getattr(ideal, name), color=styles[name]["color"], alpha=0.55, **_IDEAL)
        if "ideal fluid" not in panel.ax.get_legend_handles_labels()[1]:  # one entry for all the thin curves
            panel.ax.plot([], [], label="ideal fluid", color=ink(panel.ax, 0.45), **_IDEAL)
    panel.include("y", 0, _HEADROOM)
    panel.ax.set_ylabel("Share of the incident power")


def _add_note(panel: Panel, note: str) -> None:
    """Between the axes and the legend. Different notes each take the colour of their curve."""
    panel.notes.setdefault(note, panel.colour)
    with panel.replacing("notes"):
        for line, (text, colour) in enumerate(reversed(panel.notes.items())):
            panel.ax.annotate(
                text,
                (0.5, 1),
                (0, 3 + _NOTE_HEIGHT * line),
                xycoords="axes fraction",
                textcoords="offset points",
                ha="center",
                va="bottom",
                fontsize="small",
                color=colour if len(panel.notes) > 1 else ink(panel.ax, 0.7),
            )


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
