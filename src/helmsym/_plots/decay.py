"""The figure of the rate at which a wave decays: exactly, and by a law."""

from __future__ import annotations

import math
import warnings

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from helmsym._errors import AccuracyWarning, InputError, brief, whole_number
from helmsym._geometry.cell import Cell, as_cell, is_dispersive_cell, is_lossless, lattice_of
from helmsym._geometry.fluids import Fluid, fluid_name, given_fluid, ideal_speed
from helmsym._geometry.quantities import quantity
from helmsym._geometry.rows import rows_of
from helmsym._geometry.sound import is_viscous
from helmsym._geometry.zone import faces
from helmsym._laws.domain import refusal, stated_domain_warnings
from helmsym._laws.law import Law
from helmsym._plots.decay_curves import (
    damped_curve,
    decay_rates,
    is_extrapolated,
    law_curve,
    stop_band_curve,
    whole_curve,
)
from helmsym._plots.fluids import fluid_keywords
from helmsym._plots.sketch import inset_cell
from helmsym._plots.stop_bands import stop_bands
from helmsym._plots.style import (
    COLOURS,
    TOLERANCE,
    axes_for,
    label_wavenumbers,
    legend_above,
    length_unit,
    line_style,
    shade_gap,
)
from helmsym._spectrum.api import gaps
from helmsym._spectrum.edges import Bands, Gap, find_edges, gap_from_zero
from helmsym._spectrum.law_errors import system_bands
from helmsym._spectrum.law_waves import is_viscothermal
from helmsym._spectrum.models import MOST_BANDS, read_any_model, read_model
from helmsym._types import Floats, Number

_DECIBELS = 20 / math.log(10)  # in one neper
_MARGIN = 0.08  # round what is drawn, as a share of its extent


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
        A `Fluid`, or the speed in m/s of an ideal one, with the cell in metres. Either adds an axis in hertz, and a
        fill that depends on the frequency needs one. In a real fluid the curve is the true decay, which does not
        vanish in a pass band. The shaded stop bands and a law remain those of the ideal fluid.
    cell, ax
        As in `plot_bands`.

    Examples
    --------
    >>> figure = hs.plot_decay(hs.Cell(radius=0.3, half_angle="pi/12"), model="leading")
    >>> figure.axes[0].get_legend_handles_labels()[1]
    ['leading law', 'exact', 'stop band, 0°']
    >>> tube = hs.Cell(diameter="110mm", wall="3.2mm", slit="12mm", period="160mm")
    >>> hs.plot_decay(tube, fluid=hs.air()).axes[0].get_legend_handles_labels()[1]
    ['in air at 20 °C', "ideal fluid's stop band, 0°"]
    """
    angle = quantity("direction", direction, "angle").value
    law = _read_law(as_cell(cell), model)
    count = whole_number("count", count, 2, MOST_BANDS)
    speed, fluid = given_fluid(fluid, sound_speed)
    if not is_lossless(cell) or (law is not None and not law.explicit):
        return _draw_whole(cell, direction, count, speed, fluid, ax, law)

    if law is not None and law.system is not None:  # the cell's exact decay is not that of the user's system
        exact, found = False, _system_gaps(law, cell, count)
    else:
        try:
            rows_of(lattice_of(cell), direction)
            exact = True
        except InputError as error:
            if law is None and refusal(law := _leading(), cell):
                raise
            message = f"{error}. So only a law's decay is drawn, over the complete gap"
            warnings.warn(message, AccuracyWarning, stacklevel=2)
            exact = False
        found = gaps(cell, count, tolerance=TOLERANCE, direction=angle if exact else None)
    if not exact:
        ideal_speed(fluid, None, "a law's decay rates")
    real = exact and is_viscous(fluid, cell)
    stops = [(gap.lower, gap.upper) for gap in found]
    if real and not stops and law is None:
        return _draw_whole(cell, direction, count, speed, fluid, ax)
    if not stops:
        raise InputError(
            f"this cell has no gap above band 1{f' or any other below band {count}' if count > 2 else ''} in this "
            "direction, so there is no decay to draw; a larger count looks at higher bands"
        )

    curves = {}
    if law is not None:
        label = f"{law.name} law, ideal fluid" if real else f"{law.name} law"
        curves[label] = law_curve(law, cell, angle, 2 * stops[0][1]), line_style(int(exact))
    shown = np.concatenate([np.ravel(stops), *(points[:, 1] for points, _ in curves.values())])
    margin = shown.min() / 2 if real else _MARGIN * np.ptp(shown)  # a real fluid's curve has long tails
    low, high = max(0, shown.min() - margin), shown.max() + margin
    fastest = np.hypot(*faces(lattice_of(cell)).T).min() / (2 * cell.period)  # a long-wave law says nothing past it
    if exact:
        rates = decay_rates(cell, angle, fluid_keywords(speed, fluid))
        if real:
            stops = stop_bands(cell, angle, 0.0, low, high)  # the margin may hold more of them
            points = damped_curve(rates, cell, low, high, stops)
        else:
            points = np.concatenate([stop_band_curve(rates, *stop) for stop in stops])
        curves[_exact_label(cell, fluid)] = points, line_style(0)
        fastest = (1 + _MARGIN) * np.nanmax(points[:, 0])

    with axes_for(ax) as (figure, ax):
        for label, (points, style) in curves.items():
            ax.plot(*points.T, label=label, **style)
        shading = f"stop band, {math.degrees(angle):.4g}°" if exact else "complete gap"
        if real:
            shading = f"ideal fluid's {shading}"
        for index, stop in enumerate(stops):
            shade_gap(ax, *stop, None if index else shading)
        ax.set(xlim=(0, fastest), ylim=(low, high))
        _label(ax, cell, speed, np.concatenate([points for points, _ in curves.values()]))
        return figure


def _draw_whole(
    cell: Cell,
    direction: Number,
    count: int,
    speed: float | None,
    fluid: Fluid | None,
    ax: Axes | None,
    law: Law | None = None,
) -> Figure:
    """The figure of a cell that has no stop bands, or with a `law` that has no ``bloch_squared``."""
    if is_dispersive_cell(cell) and speed is None:
        raise InputError("a fill of this cell depends on the frequency, so its decay needs a fluid or a sound speed")
    # The cell's exact decay is not that of a user's system.
    alone = law if law is not None and law.system is not None and not is_viscothermal(law) else None
    keywords = fluid_keywords(speed, fluid)
    points = whole_curve(decay_rates(cell, direction, keywords, alone), cell, direction, count)
    rates, k = points.T
    outside = is_extrapolated(cell, k, speed, fluid)
    beside = None if law is None or alone else decay_rates(cell, direction, keywords, law)(k)
    with axes_for(ax) as (figure, ax):
        label = f"{alone.name} law" if alone else _exact_label(cell, fluid)
        ax.plot(np.where(outside, np.nan, rates), k, label=label, **line_style(0))
        if law is not None and beside is not None:
            ax.plot(beside, k, label=f"{law.name} law", **line_style(1))
        if outside.any():
            joined = np.convolve(outside, [1, 1, 1], "same") > 0  # one more point at each end, to meet the solid line
            ax.plot(np.where(joined, rates, np.nan), k, ":", label="porous model extrapolated", color=COLOURS[0])
        ax.set(xlim=(0, (1 + _MARGIN) * np.nanmax(rates) or 1), ylim=(0, k[-1]))
        _label(ax, cell, speed, points)
        return figure


def _exact_label(cell: Cell, fluid: Fluid | None) -> str:
    return f"in {fluid_name(fluid)}" if is_viscous(fluid, cell) else "exact"


def _label(ax: Axes, cell: Cell, sound_speed: Number | None, drawn: Floats) -> None:
    """Add the axes' labels, the legend, and a sketch of the cell that is clear of the points `drawn`."""
    unit = length_unit(cell, sound_speed)
    ax.set_xlabel(f"Decay rate $\\kappa$ (Np/{unit})")
    top = ax.secondary_xaxis("top", (lambda x: np.multiply(x, _DECIBELS), lambda x: np.divide(x, _DECIBELS)))
    top.set_xlabel(f"Attenuation (dB/{unit})")
    label_wavenumbers(ax, cell, sound_speed)
    legend_above(ax, points=32)
    inset_cell(ax, cell, drawn)


def _system_gaps(law: Law, cell: Cell, count: int) -> list[Gap]:
    """The complete gaps of the system that a law remembers."""
    bands = system_bands(law, cell)

    def solve(points: Floats) -> Floats:
        return bands(points / cell.period, count)

    def search(some: Bands, count: int) -> list[Gap]:
        return find_edges(some, lattice_of(cell), cell.period, count, TOLERANCE, False)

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
    for message in stated_domain_warnings(law, cell) if law.explicit else []:  # `bloch_wavenumber` warns of any other
        warnings.warn(message, AccuracyWarning, stacklevel=3)
    return law
