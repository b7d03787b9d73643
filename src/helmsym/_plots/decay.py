"""The rate at which a wave decays inside the stop bands: exactly, and by a law that is explicit in the Bloch vector."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from helmsym._codegen.running.loading import load_source
from helmsym._errors import AccuracyWarning, InputError, brief, whole_number
from helmsym._geometry.cell import Cell, as_cell, is_lossless, lattice_of
from helmsym._geometry.quantities import quantity
from helmsym._geometry.rows import rows_of
from helmsym._geometry.zone import faces
from helmsym._laws.code import stored_or_emitted
from helmsym._laws.domain import refusal, stated_domain_warnings
from helmsym._laws.law import Law, record_of
from helmsym._plots.sketch import inset_cell
from helmsym._plots.style import (
    TOLERANCE,
    axes_for,
    label_wavenumbers,
    legend_above,
    length_unit,
    line_style,
    shade_gap,
)
from helmsym._spectrum.api import gaps
from helmsym._spectrum.barrier import bloch_wavenumber, highest_wavenumber
from helmsym._spectrum.edges import Bands, Gap, find_edges, gap_from_zero
from helmsym._spectrum.law_errors import system_bands
from helmsym._spectrum.models import MOST_BANDS, read_model
from helmsym._types import Floats, Number

_DECIBELS = 20 / math.log(10)  # in one neper
_SAMPLES = 300  # of a curve with no stop bands to follow


def plot_decay(
    cell: Cell,
    direction: Number = 0.0,
    model: Law | str | None = None,
    *,
    count: int = 2,
    sound_speed: Number | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw the decay rate κ against frequency, over the stop bands of `direction`: amplitude falls as exp(−κx).

    The curve is the imaginary part of `bloch_wavenumber`, for sound that arrives head-on. A cell that absorbs, or
    is given by its T-matrix, has no stop bands: its curve runs from k = 0 to `count` π/h, for rows that are h apart.

    Parameters
    ----------
    direction
        The angle from the x axis along which the wave decays. If it is not normal to a short lattice vector there is
        no exact curve: a warning says so, and a law (by default the leading one) is drawn over the complete gap.
    model
        A law that has ``bloch_squared``, or its name, to draw beside the exact curve, from its pole to its second
        band. The first-order law is refused for the many cells in which its spurious pole comes before that band.
        A law of your own system is drawn alone, over that system's complete gap.
    count
        The stop bands among the first `count` bands are drawn.
    cell, sound_speed, ax
        As in `plot_bands`.

    Examples
    --------
    >>> figure = hs.plot_decay(hs.Cell(radius=0.3, half_angle="pi/12"), model="leading")
    >>> figure.axes[0].get_legend_handles_labels()[1]
    ['leading law', 'exact', 'stop band, 0°']
    """
    angle, law = quantity("direction", direction, "angle").value, _read_law(as_cell(cell), model)
    if not is_lossless(cell):
        points = _whole_curve(cell, direction, whole_number("count", count, 2, MOST_BANDS))
        with axes_for(ax) as (figure, ax):
            ax.plot(*points.T, label="exact", **line_style(0))
            ax.set(xlim=(0, 1.08 * np.nanmax(points[:, 0]) or 1), ylim=(0, points[-1, 1]))
            _label(ax, cell, sound_speed, points)
            return figure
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
    stops = [(gap.lower, gap.upper) for gap in found]
    if not stops:
        raise InputError(
            f"this cell has no gap above band 1{f' or any other below band {count}' if count > 2 else ''} in this "
            "direction, so there is no decay to draw; a larger count looks at higher bands"
        )

    curves = {}
    if law is not None:
        curves[f"{law.name} law"] = _law_curve(law, cell, angle, 2 * stops[0][1]), line_style(int(exact))
    fastest = np.hypot(*faces(lattice_of(cell)).T).min() / (2 * cell.period)  # a long-wave law says nothing past it
    if exact:
        points = np.concatenate([_exact_curve(cell, angle, *stop) for stop in stops])
        curves["exact"], fastest = (points, line_style(0)), 1.08 * np.nanmax(points[:, 0])

    drawn = np.concatenate([points for points, _ in curves.values()])
    with axes_for(ax) as (figure, ax):
        for label, (points, style) in curves.items():
            ax.plot(*points.T, label=label, **style)
        shading = f"stop band, {math.degrees(angle):.4g}°" if exact else "complete gap"
        for index, stop in enumerate(stops):
            shade_gap(ax, *stop, None if index else shading)
        low, high = min(np.nanmin(drawn[:, 1]), stops[0][0]), max(np.nanmax(drawn[:, 1]), stops[-1][1])
        ax.set(xlim=(0, fastest), ylim=(max(0, low - 0.08 * (high - low)), high + 0.08 * (high - low)))
        _label(ax, cell, sound_speed, drawn)
        return figure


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
    bands, count = system_bands(law, cell), whole_number("count", count, 2, MOST_BANDS)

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
    law = read_model(model)
    if law is None or law == "exact":
        return None
    if not isinstance(law, Law) or not law.explicit:
        raise InputError(
            f"model is {brief(model)}; beside the exact decay there can be a law that is explicit in k_B², such as "
            "leading"
        )
    if reason := refusal(law, cell):
        raise InputError(reason)
    for message in stated_domain_warnings(law, cell):
        warnings.warn(message, AccuracyWarning, stacklevel=3)
    return law


def _exact_curve(cell: Cell, angle: float, lower: float, upper: float) -> Floats:
    """Rows (κ, k) across one stop band, and a last one of NaN."""
    k = lower + (upper - lower) * np.sin(np.linspace(0, math.pi / 2, 61)) ** 2
    points = _refined(cell, angle, k, np.pad(_rates(cell, angle, k[1:-1]), 1))
    return np.pad(points, ((0, 1), (0, 0)), constant_values=math.nan)


def _whole_curve(cell: Cell, direction: Number, count: int) -> Floats:
    """Rows (κ, k) up to the Bragg reflection numbered `count` in the empty lattice."""
    spacing = cell.period * rows_of(lattice_of(cell), direction).spacing
    highest = min(count * math.pi / spacing, highest_wavenumber(cell))
    k = np.linspace(0, highest, _SAMPLES + 2)[1:-1]  # a T-matrix may have no value at k = 0
    return _refined(cell, direction, k, _rates(cell, direction, k))


def _rates(cell: Cell, direction: Number, k: Floats) -> Floats:
    return bloch_wavenumber(cell, k, direction, tolerance=TOLERANCE).imag


def _refined(cell: Cell, direction: Number, k: Floats, rates: Floats) -> Floats:
    """Rows (κ, k), with points added where the curve is steep."""
    for _ in range(8):
        steep = np.flatnonzero(abs(np.diff(rates)) > 0.04 * rates.max())
        middles = (k[steep] + k[steep + 1]) / 2
        k = np.insert(k, steep + 1, middles)
        rates = np.insert(rates, steep + 1, _rates(cell, direction, middles))
    return np.column_stack([rates, k])


def _law_curve(law: Law, cell: Cell, angle: float, reach: float) -> Floats:
    """Rows (κ, k) from the law's pole to its second band."""
    code = load_source(stored_or_emitted(record_of(law), "numpy"))

    def bloch_squared(k: Floats) -> Floats:
        geometry = (cell.radius, cell.half_angle, cell.orientation, cell.neck_aspect, cell.period)
        return np.asarray(code.bloch_squared(k, angle, *geometry))

    k = _first_negative_stretch(bloch_squared, reach)
    rate = np.sqrt(-bloch_squared(k))
    if not len(k) or rate[-1] > 0.1 * rate[len(k) // 2]:
        raise InputError(
            f"for this cell and direction the law {law.name} has no gap that ends in a second band, so it gives no "
            "decay rate; try another law, or none"
        )
    return np.column_stack([rate, k])


def _first_negative_stretch(function: Callable[[Floats], Floats], reach: float) -> Floats:
    """Wavenumbers that fill the first interval below `reach` on which `function` is negative, crowded at its ends."""
    k = np.linspace(0, reach, 20_001)[1:]
    negative = np.flatnonzero(function(k) < 0)
    if not len(negative):
        return k[:0]
    run = np.split(negative, np.flatnonzero(np.diff(negative) > 1) + 1)[0]
    ends = np.linspace(k[run[[0, -1]]], k[np.clip(run[[0, -1]] + [-1, 1], 0, len(k) - 1)], 1000).T
    first, last = (outward[function(outward) < 0][-1] for outward in ends)
    filled: Floats = first + (last - first) * np.sin(np.linspace(0, math.pi / 2, 400)) ** 2
    return filled
