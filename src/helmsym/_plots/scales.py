"""The labels of an axis of frequency, and second scales. The data are always in the unit of the axes' own label."""

from functools import partial
from typing import Literal

import numpy as np
from matplotlib.axes import Axes

from helmsym._plots.panel import Panel


def frequency_label(panel: Panel) -> str:
    """Of a wavenumber that is multiplied by `Panel.per_wavenumber`."""
    return _wavenumber_label(panel) if panel.sound_speed is None else "Frequency (Hz)"


def label_vertical_frequency(panel: Panel) -> None:
    """An axis in hertz has k on its right, unless the curves differ in their sound speed."""
    panel.ax.set_ylabel(frequency_label(panel))
    has_second_scale = panel.sound_speed is not None and panel.has_one_sound_speed
    panel.ax.tick_params(right=not has_second_scale)
    with panel.replacing("scale of k"):
        if has_second_scale:
            add_second_scale(panel.ax, "right", 1 / panel.per_wavenumber, _wavenumber_label(panel))


def add_second_scale(ax: Axes, side: Literal["right", "top"], factor: float, label: str) -> None:
    """One that reads `factor` times the scale opposite."""
    conversions = partial(np.multiply, factor), partial(np.multiply, 1 / factor)  # a lambda cannot be pickled
    if side == "right":
        ax.secondary_yaxis(side, conversions).set_ylabel(label)
    else:
        ax.secondary_xaxis(side, conversions).set_xlabel(label)


def _wavenumber_label(panel: Panel) -> str:
    return f"Wavenumber $k$ (rad/{panel.length_unit})"
