"""The figure of the rate at which a wave decays: exactly, and by a law."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from helmsym._errors import AccuracyWarning, InputError, brief, warn, whole_number
from helmsym._geometry.cell import Cell, as_cell, is_dispersive_cell, is_lossless, lattice_of
from helmsym._geometry.fluids import Fluid, fluid_name, given_fluid, ideal_speed
from helmsym._geometry.quantities import quantity
from helmsym._geometry.rows import rows_of
from helmsym._geometry.sound import is_viscous
from helmsym._geometry.units import DECIBELS
from helmsym._geometry.zone import faces
from helmsym._laws.domain import refusal, stated_domain_warnings
from helmsym._laws.law import Law
from helmsym._plots.decay_curves import (
    damped_curve,
    exact_rates,
    is_extrapolated,
    law_rates,
    long_wave_curve,
    stop_band_curve,
    whole_curve,
)
from helmsym._plots.panel import Interval, Panel, panel_for
from helmsym._plots.scales import add_second_scale, label_vertical_frequency
from helmsym._plots.sketch import inset_cell
from helmsym._plots.stop_bands import stop_bands
from helmsym._plots.text import literal
from helmsym._plots.tolerances import BANDS_TOLERANCE
from helmsym._spectrum.api import gaps
from helmsym._spectrum.edges import Bands, Gap, find_edges, gap_from_zero
from helmsym._spectrum.law_errors import system_bands
from helmsym._spectrum.law_waves import is_viscothermal
from helmsym._spectrum.models import MOST_BANDS, read_any_model, read_model
from helmsym._types import Floats, Number

_MARGIN = 0.08  # round what is drawn, as a share of its extent
_TOP_SCALE = 32  # its height with its label, in points


@dataclass(frozen=True)
class _Drawing:
    """What the figure shows. Each curve is an array of rows (κ, k), under its name; the first is the main one."""

    curves: dict[str, Floats]
    greatest_rate: float
    k_range: Interval
    stops: list[Interval] = field(default_factory=list)
    stops_name: str = ""
    extrapolated: NDArray[np.bool_] | None = None  # at each row of the main curve


def plot_decay(
    cell: Cell,
    direction: Number = 0.0,
    model: Law | str | None = None,
    *,
    count: int = 2,
    fluid: Fluid | None = None,
    sound_speed: Number | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw the decay rate κ against frequency, over the stop bands of `direction`: amplitude falls as exp(−κx).

    The curve is the imaginary part of `bloch_wavenumber`, for sound that arrives head-on. A cell that absorbs, or
    is given by its T-matrix, has no stop bands: its curve runs up to k = `count` π/h, for rows that are h apart, from a
    fiftieth of that. It is dotted where a porous fill is outside its model's range, in place of the warning.

    Parameters
    ----------
    direction
        The angle from the x axis along which the wave decays. If it is not normal to a short lattice vector there is
        no exact curve: a warning says so, and a law (by default the leading one) is drawn over the complete gap.
    model
        A law that has ``bloch_squared``, or its name, to draw beside the exact curve, from its pole to its second
        band. The first-order law is refused for the many cells in which its spurious pole comes before that band.
        A law of your own system is drawn alone, over that system's complete gap. Any other law, such as ``"uniform"``
        or ``"viscothermal"``, gives the curve of `bloch_wavenumber` over the range of a cell that absorbs.
    count
        The stop bands among the first `count` bands are drawn.
    fluid, sound_speed
        A `Fluid`, or the speed in m/s of an ideal one, with the cell in metres. With either, the vertical axis is in
        hertz. A fill that depends on the frequency needs one. In a real fluid the curve is the true decay, which does
        not vanish in a pass band. The shaded stop bands and a law remain those of the ideal fluid.
    cell, ax
        As in `plot_bands`.

    Examples
    --------
    >>> figure = hs.plot_decay(hs.Cell(radius=0.3, half_angle="pi/12"), model="leading")
    >>> figure.axes[0].get_legend_handles_labels()[1]
    ['exact', 'leading law', 'stop band, 0°']
    >>> tube = hs.Cell(diameter="110mm", wall="3.2mm", slit="12mm", period="160mm")
    >>> hs.plot_decay(tube, fluid=hs.air()).axes[0].get_legend_handles_labels()[1]
    ['in air at 20 °C', "ideal fluid's stop band, 0°"]
    """
    angle = quantity("direction", direction, "angle").value
    law = _read_law(as_cell(cell), model)
    count = whole_number("count", count, 2, MOST_BANDS)
    speed, fluid = given_fluid(fluid, sound_speed)
    if not is_lossless(cell) or (law is not None and not law.explicit):
        drawing = _whole_range(cell, direction, count, speed, fluid, law)
    elif law is not None and law.system is not None:  # the cell's exact decay is not that of the user's system
        drawing = _law_alone(cell, angle, fluid, law, _system_gaps(law, cell, count), count)
    elif lack := _lack_of_rows(cell, direction):
        if law is None:
            law = _leading()
            if refusal(law, cell):
                raise lack
        warn(f"{lack}. So only a law's decay is drawn, over the complete gap", AccuracyWarning)
        drawing = _law_alone(cell, angle, fluid, law, gaps(cell, count, tolerance=BANDS_TOLERANCE), count)
    else:
        drawing = _over_stop_bands(cell, angle, count, speed, fluid, law)

    with panel_for(ax, "a decay rate", [cell], speed) as panel:
        _draw(panel, drawing, f"{math.degrees(angle):.4g}°")
        inset_cell(panel, cell)
        return panel.figure


def _lack_of_rows(cell: Cell, direction: Number) -> InputError | None:
    """Why the lattice has no rows across this direction, if it has none."""
    try:
        rows_of(lattice_of(cell), direction)
    except InputError as error:
        return error
    return None


def _over_stop_bands(
    cell: Cell, angle: float, count: int, speed: float | None, fluid: Fluid | None, law: Law | None
) -> _Drawing:
    """The exact curve of a lossless cell, and beside it that of a law that has ``bloch_squared``."""
    is_real_fluid = is_viscous(fluid, cell)
    found = gaps(cell, count, tolerance=BANDS_TOLERANCE, direction=angle)
    if is_real_fluid and not found and law is None:
        return _whole_range(cell, angle, count, speed, fluid, None)
    stops = _required(found, count)

    beside = {}
    if law is not None:
        name = _law_label(law) + (", ideal fluid" if is_real_fluid else "")
        beside[name] = long_wave_curve(law, cell, angle, 2 * stops[0][1])
    low, high = _k_range(stops, beside, has_tails=is_real_fluid)
    rates = exact_rates(cell, angle, speed, fluid)
    if is_real_fluid:
        stops = stop_bands(cell, angle, 0.0, low, high)  # the margin may hold more of them
        exact = damped_curve(rates, cell, low, high, stops)
    else:
        exact = np.concatenate([stop_band_curve(rates, *stop) for stop in stops])
    whose = "ideal fluid's " if is_real_fluid else ""
    stops_name = f"{whose}stop band, {math.degrees(angle):.4g}°"
    return _Drawing({_exact_label(cell, fluid): exact, **beside}, _with_margin(exact), (low, high), stops, stops_name)


def _law_alone(cell: Cell, angle: float, fluid: Fluid | None, law: Law, found: list[Gap], count: int) -> _Drawing:
    """The curve of a law that has ``bloch_squared``, over the complete gaps that were `found`."""
    ideal_speed(fluid, None, "a law's decay rates")  # warns that the fluid's losses are left out
    stops = _required(found, count)
    curves = {_law_label(law): long_wave_curve(law, cell, angle, 2 * stops[0][1])}
    zone_edge = np.hypot(*faces(lattice_of(cell)).T).min() / (2 * cell.period)  # a long-wave law says nothing past it
    return _Drawing(curves, zone_edge, _k_range(stops, curves, has_tails=False), stops, "complete gap")


def _whole_range(
    cell: Cell, direction: Number, count: int, speed: float | None, fluid: Fluid | None, law: Law | None
) -> _Drawing:
    """For a cell that has no stop bands, or with a law that has no ``bloch_squared``."""
    if is_dispersive_cell(cell) and speed is None:
        raise InputError("a fill of this cell depends on the frequency, so its decay needs a fluid or a sound speed")
    if law is not None and law.system is not None and not is_viscothermal(law):
        # The cell's exact decay is not that of the user's system.
        main = whole_curve(law_rates(law, cell, direction, speed, fluid), cell, direction, count)
        return _Drawing({_law_label(law): main}, _with_margin(main), (0, main[-1, 1]))

    main = whole_curve(exact_rates(cell, direction, speed, fluid), cell, direction, count)
    k = main[:, 1]
    curves = {_exact_label(cell, fluid): main}
    if law is not None:
        curves[_law_label(law)] = np.column_stack([law_rates(law, cell, direction, speed, fluid)(k), k])
    return _Drawing(curves, _with_margin(main), (0, k[-1]), extrapolated=is_extrapolated(cell, k, speed, fluid))


def _required(found: list[Gap], count: int) -> list[Interval]:
    """The edges of the gaps, of which there must be one."""
    if not found:
        raise InputError(
            f"this cell has no gap above band 1{f' or any other below band {count}' if count > 2 else ''} in this "
            "direction, so there is no decay to draw; a larger count looks at higher bands"
        )
    return [(gap.lower, gap.upper) for gap in found]


def _k_range(stops: list[Interval], curves: dict[str, Floats], has_tails: bool) -> Interval:
    """The stop bands and the curves, with a margin. It is wide for the long tails that a real fluid's curve has."""
    shown = np.concatenate([np.ravel(stops), *(points[:, 1] for points in curves.values())])
    margin = shown.min() / 2 if has_tails else _MARGIN * np.ptp(shown)
    return max(0, shown.min() - margin), shown.max() + margin


def _with_margin(curve: Floats) -> float:
    """The greatest rate that the axis needs for this curve."""
    return float((1 + _MARGIN) * np.nanmax(curve[:, 0], initial=0)) or 1.0


def _exact_label(cell: Cell, fluid: Fluid | None) -> str:
    return f"in {fluid_name(fluid)}" if is_viscous(fluid, cell) else "exact"


def _law_label(law: Law) -> str:
    return literal(f"{law.name} law")


def _draw(panel: Panel, drawing: _Drawing, direction: str) -> None:
    facts = {"direction": direction}
    for index, (name, points) in enumerate(drawing.curves.items()):
        rates = points[:, 0]
        y = panel.per_wavenumber * points[:, 1]
        style = panel.next_style()
        dotted = drawing.extrapolated
        if index or dotted is None or not dotted.any():
            panel.plot(rates, y, name, style, facts)
            continue
        panel.plot(np.where(dotted, np.nan, rates), y, name, style, facts)
        joined = np.convolve(dotted, [1, 1, 1], "same") > 0  # one more point at each end, to meet the rest of the line
        panel.plot(np.where(joined, rates, np.nan), y, "porous model extrapolated", style | {"linestyle": ":"}, facts)
    panel.shade("y", drawing.stops, drawing.stops_name, {})

    panel.include("x", 0, drawing.greatest_rate)
    panel.include("y", *(panel.per_wavenumber * k for k in drawing.k_range))
    panel.ax.set_xlabel(f"Decay rate $\\kappa$ (Np/{panel.length_unit})")
    with panel.replacing("scale of decibels"):
        add_second_scale(panel.ax, "top", 2 * DECIBELS, f"Attenuation (dB/{panel.length_unit})")
    label_vertical_frequency(panel)
    panel.legend(points=_TOP_SCALE)


def _system_gaps(law: Law, cell: Cell, count: int) -> list[Gap]:
    """The complete gaps of the system that a law remembers."""
    bands = system_bands(law, cell)

    def solve(points: Floats) -> Floats:
        return bands(points / cell.period, count)

    def search(some: Bands, count: int) -> list[Gap]:
        return find_edges(some, lattice_of(cell), cell.period, count, BANDS_TOLERANCE, False)

    return gap_from_zero(solve, lambda two: search(two, 2)) + search(solve, count)


def _leading() -> Law:
    law = read_model("leading")
    assert isinstance(law, Law)
    return law


def _read_law(cell: Cell, model: Law | str | None) -> Law | None:
    law = read_any_model(model)
    if law is None or law == "exact":
        return None
    if not isinstance(law, Law):
        raise InputError(f"model is {brief(model)}; beside the exact decay there can be a law, such as leading")
    if reason := refusal(law, cell, has_parameters=is_viscothermal(law)):
        raise InputError(reason)
    if law.explicit:  # `bloch_wavenumber` warns of any other
        for message in stated_domain_warnings(law, cell):
            warn(message, AccuracyWarning)
    return law
