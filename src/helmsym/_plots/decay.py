"""The rate at which a wave decays inside the first gap, from a law that is explicit in the Bloch vector."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from helmsym._codegen.running.loading import load_source
from helmsym._errors import InputError, brief
from helmsym._geometry.cell import Cell, as_cell, lattice_of
from helmsym._geometry.quantities import quantity
from helmsym._geometry.zone import Floats, faces
from helmsym._laws.code import stored_or_emitted
from helmsym._laws.domain import refusal
from helmsym._laws.law import Law, record_of
from helmsym._plots.sketch import inset_cell
from helmsym._plots.style import axes_for, label_wavenumbers, length_unit, line_style, shade_gap
from helmsym._spectrum.api import band_edges
from helmsym._spectrum.models import describe_model, read_model

_DECIBELS = 20 / math.log(10)  # in one neper


def plot_decay(
    cell: Cell,
    direction: object = 0.0,
    model: object = "leading",
    *,
    sound_speed: object = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw the decay rate κ against frequency where a law's Bloch vector is imaginary: amplitude falls as exp(−κx).

    The shading is the solver's gap, so the figure shows how far the law's gap is from it. The axis stops at the
    zone's half-width, since a long-wave law says nothing of a faster decay.

    Parameters
    ----------
    direction
        The angle from the x axis along which the wave decays.
    model
        A law that has ``bloch_squared``, or its name. The first-order law is refused for the many cells in which
        its spurious pole comes before the end of its gap.
    cell, sound_speed, ax
        As in `plot_bands`.
    """
    angle = quantity("direction", direction, "angle").value
    law = read_model(model)
    if not isinstance(law, Law) or not law.explicit:
        raise InputError(f"model is {brief(model)}; the decay needs a law that is explicit in k_B², such as leading")
    if reason := refusal(law, as_cell(cell)):
        raise InputError(reason)
    code = load_source(stored_or_emitted(record_of(law), "numpy"))

    def bloch_squared(k: Floats) -> Floats:
        geometry = (cell.radius, cell.half_angle, cell.orientation, cell.neck_aspect, cell.period)
        return np.asarray(code.bloch_squared(k, angle, *geometry))

    gap = band_edges(cell, 2, tolerance=1e-6)[0]
    if gap.width <= 0:
        raise InputError("this cell has no gap above band 1, whatever a law says, so there is no decay to draw")
    k = _first_negative_stretch(bloch_squared, 2 * gap.upper)
    rate = np.sqrt(-bloch_squared(k))
    if not len(k) or rate[-1] > 0.1 * rate[len(k) // 2]:
        raise InputError(
            f"for this cell and direction the law {law.name} has no gap that ends in a second band, so it gives no "
            "decay rate; try another law"
        )
    fastest = np.hypot(*faces(lattice_of(cell)).T).min() / (2 * cell.period)

    unit = length_unit(cell, sound_speed)
    with axes_for(ax) as (figure, ax):
        ax.plot(rate, k, label=f"{law.name} law, {math.degrees(angle):.4g}°", **line_style(0))
        ax.axhline(k[0], color="black", linestyle=":", linewidth=1, label="the law's pole")
        shade_gap(ax, gap.lower, gap.upper, f"gap ({describe_model(cell)[0]})")
        low, high = min(k[0], gap.lower), max(k[-1], gap.upper)
        ax.set(xlim=(0, fastest), ylim=(max(0, low - 0.08 * (high - low)), high + 0.2 * (high - low)))
        ax.set_xlabel(f"Decay rate $\\kappa$ (Np/{unit})")
        top = ax.secondary_xaxis("top", (lambda x: np.multiply(x, _DECIBELS), lambda x: np.divide(x, _DECIBELS)))
        top.set_xlabel(f"Attenuation (dB/{unit})")
        label_wavenumbers(ax, cell, sound_speed)
        ax.legend(loc="upper center", ncols=3, fontsize="small", handlelength=1.5, columnspacing=1, handletextpad=0.5)
        pole = np.linspace((0, k[0]), (fastest, k[0]), 50)
        inset_cell(ax, cell, np.concatenate([np.column_stack([rate, k]), pole]))
        return figure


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
