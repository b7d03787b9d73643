"""Keeping a tall, narrow peak of loss from flattening the rest of its curve, and marking where it leaves the axes."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.text import Annotation

from helmsym._types import Floats

_ALWAYS_SHOWN = 60.0  # decibels
_NARROW = 0.05  # a peak is what rises above the rest over at most this share of the frequency axis
_ABOVE_THE_REST = 1.5  # the height at which a peak is cut off, over that of the rest
_WORTH_CUTTING = 1.25  # the least height of a peak that is cut off, over that of the cut


class _PeakMark(Annotation):
    """A mark at the top edge of the axes. It is drawn only while its peak is above that edge."""

    def __init__(self, ax: Axes, x: float, height: float, text: str, offset: tuple[float, float], **style: Any) -> None:
        super().__init__(text, (x, 1), offset, ax.get_xaxis_transform(), "offset points", **style)
        self.height = height
        self.set_in_layout(False)

    @property
    def is_off_scale(self) -> bool:
        assert self.axes is not None
        left, right = self.axes.get_xbound()
        return bool(self.height > self.axes.get_ybound()[1] and left <= self.xy[0] <= right)

    def draw(self, renderer: RendererBase) -> None:
        if self.is_off_scale:
            super().draw(renderer)


def useful_height(x: Floats, loss: Floats) -> float:
    """The greatest loss that the axes should hold: all of the curve, but for peaks that are both tall and narrow."""
    is_finite = np.isfinite(loss)
    if not is_finite.any():
        return 0.0
    evenly_spaced = np.interp(np.linspace(x[0], x[-1], 2001), x[is_finite], loss[is_finite])
    cut = max(_ALWAYS_SHOWN, _ABOVE_THE_REST * float(np.quantile(evenly_spaced, 1 - _NARROW)))
    highest = float(loss[is_finite].max())
    return cut if highest > _WORTH_CUTTING * cut else highest


def mark_peaks(ax: Axes, x: Floats, loss: Floats, colour: str) -> None:
    """Put an arrowhead on each peak that leaves the top of the axes, and the height beside the tallest.

    That height is a lower bound, since the true peak lies between the frequencies that were solved.
    """
    above = np.flatnonzero(np.isfinite(loss) & (loss > ax.get_ybound()[1]))
    if not above.size:
        return
    runs = np.split(above, np.flatnonzero(np.diff(above) > 1) + 1)
    summits = [run[loss[run].argmax()] for run in runs]
    arrow = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0, "mutation_scale": 14}
    for summit in summits:
        ax.add_artist(_PeakMark(ax, x[summit], loss[summit], "", (0, -9), arrowprops=arrow))

    tallest = max(runs, key=lambda run: loss[run].max())
    height = loss[tallest].max()
    on_the_right = x[tallest[-1]] < np.interp(0.8, (0, 1), ax.get_xbound())
    earlier = sum(isinstance(text, _PeakMark) and bool(text.get_text()) for text in ax.texts)
    offset = (8 if on_the_right else -8), -4 - 11 * earlier  # in points, with a line for each curve
    style = {"color": colour, "fontsize": "small", "ha": "left" if on_the_right else "right", "va": "top"}
    beside = x[tallest[-1 if on_the_right else 0]]
    ax.add_artist(_PeakMark(ax, beside, height, rf"$\geq${np.floor(height):,.0f} dB", offset, **style))
