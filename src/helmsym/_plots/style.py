"""The look that all figures share, and saving them.

Figures are made without pyplot, so they need no display, and the user's own Matplotlib settings are left alone. The
background and the colour of text are the user's, so every grey is mixed from the background.
"""

from __future__ import annotations

import io
import math
import os
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.transforms import ScaledTranslation

from helmsym._errors import InputError, brief
from helmsym._files import write_whole
from helmsym._types import Floats

# Okabe and Ito's palette, which colour-blind readers can tell apart. The dashes do the same in greyscale print.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_COLOURS_ON_DARK = ("#56B4E9", "#E69F00", "#009E73", "#CC79A7", "#F0E442", "#D55E00")
DASHES: tuple[Any, ...] = ("-", (0, (5, 2)), (0, (5, 1.5, 1, 1.5)), (0, (1, 1.3)), (0, (2.5, 1.5)), (0, (8, 2, 2, 2)))
SIZE = (5.2, 3.7)  # inches
_LEGEND_WIDTH = 76  # in characters
_HANDLE_WIDTH = 9  # in characters, with the space round it

# No dates or versions, so that the same figure is the same bytes.
_METADATA: dict[str, dict[str, None]] = {
    "png": {"Software": None},
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
    "svg": {"Date": None, "Creator": None},
}
_SETTINGS: dict[Any, Any] = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "font.size": 11,
    "text.usetex": False,  # TeX has other fonts, and may not be installed
    "text.parse_math": True,
    "mathtext.fontset": "stix",
    "axes.linewidth": 0.7,
    "axes.titlesize": 11,
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": True,
    "lines.linewidth": 1.4,
    "xtick.direction": "in",
    "xtick.major.pad": 5,
    "ytick.direction": "in",
    "legend.frameon": False,
    "legend.fontsize": 10,
    "legend.title_fontsize": 10,
    "legend.handlelength": 2.4,
    "legend.columnspacing": 1.3,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.hashsalt": "helmsym",
}


class StyledFigure(Figure):
    """A figure that keeps its style whenever it is drawn, and shows itself in a window or in Jupyter."""

    def draw(self, renderer: RendererBase) -> None:
        with matplotlib.rc_context(_SETTINGS):
            super().draw(renderer)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with matplotlib.rc_context(_SETTINGS):
            super().savefig(*arguments, **{"dpi": 300, **options})

    def show(self, warn: bool = True) -> None:
        """Hand the figure to pyplot, which owns the windows, and show it. In a script, ``pyplot.show()`` then waits."""
        from matplotlib import pyplot

        if self.canvas.manager is None:
            # Before Matplotlib 3.11, pyplot takes only a figure that it believes it has made.
            this_figure: Any = lambda *_, **__: self  # noqa: E731
            pyplot.figure(FigureClass=this_figure)
        super().show(warn)

    def _repr_png_(self) -> bytes:
        return figure_bytes(self, "png", dpi=130)


@contextmanager
def styled_figure(size: tuple[float, float] = SIZE) -> Iterator[Figure]:
    """A new figure. Draw on it inside the ``with`` block, where the style holds."""
    with matplotlib.rc_context(_SETTINGS):
        yield StyledFigure(figsize=size, layout="constrained")


@contextmanager
def axes_for(ax: Axes | None, size: tuple[float, float] = SIZE) -> Iterator[Axes]:
    """The caller's axes, or else new ones. Inside the ``with`` block our style holds, if the figure is one of ours."""
    if ax is None:
        with styled_figure(size) as figure:
            yield figure.add_subplot()
    elif isinstance(ax, Axes) and (root := ax.get_figure(root=True)) is not None:
        with matplotlib.rc_context(_SETTINGS) if isinstance(root, StyledFigure) else nullcontext():
            yield ax
    else:
        raise InputError(f"ax is {brief(ax)}; it must be Matplotlib axes, or None for a new figure")


def line_style(index: int, on_dark: bool = False) -> dict[str, Any]:
    """The colour and dashes of the curve numbered `index`."""
    colours = _COLOURS_ON_DARK if on_dark else COLOURS
    return {"color": colours[index % len(colours)], "linestyle": DASHES[(index + index // len(DASHES)) % len(DASHES)]}


def ink(ax: Axes, strength: float = 1.0) -> tuple[float, float, float]:
    """The colour that is `strength` of the way from the axes' background to black, or to white if that is dark."""
    background = _background(ax)
    if is_dark(ax):  # the eye needs a larger step from a dark background
        red, green, blue = background + (1 - background) * strength**0.75
    else:
        red, green, blue = background * (1 - strength)
    return red, green, blue


def is_dark(ax: Axes) -> bool:
    return bool(_background(ax).mean() < 0.5)


def _background(ax: Axes) -> Floats:
    """The red, green and blue of the axes, or of what shows through them."""
    for *colour, opacity in (to_rgba(ax.get_facecolor()), to_rgba(ax.figure.get_facecolor())):
        if opacity:
            return np.array(colour)
    return np.ones(3)


def shade_style(ax: Axes) -> dict[str, Any]:
    """Of a span of frequencies, such as a gap."""
    return {"color": ink(ax, 0.11), "linewidth": 0, "zorder": 0}


def legend_above(ax: Axes, points: float = 0.0, title: str | None = None) -> Legend | None:
    """Put the legend where it hides nothing, `points` above the axes, in as few rows as fit."""
    _, labels = ax.get_legend_handles_labels()
    if not labels:
        return None
    most_columns = max(1, _LEGEND_WIDTH // (max(map(len, labels)) + _HANDLE_WIDTH))
    rows = math.ceil(len(labels) / most_columns)
    columns = math.ceil(len(labels) / rows)
    raised = ax.transAxes + ScaledTranslation(0, points / 72, ax.figure.dpi_scale_trans)
    place: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "bbox_transform": raised}
    return ax.legend(title=title, ncols=columns, borderaxespad=0.1, **place)


def figure_format(path: str | os.PathLike[str]) -> str:
    """The format that a file's name asks for."""
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix not in _METADATA:
        raise InputError(f"the figure's file is {brief(os.fspath(path))}; its name must end in .png, .pdf or .svg")
    return suffix


def check_figure_file(path: str) -> None:
    """Refuse a figure's file before anything is solved for it."""
    figure_format(path)
    if not os.path.isdir(os.path.dirname(path) or "."):
        raise InputError(f"cannot write {path}: its folder does not exist")


def figure_bytes(figure: Figure, suffix: str, dpi: int = 300) -> bytes:
    """The figure as a png, pdf or svg file."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format=suffix, dpi=dpi, metadata=_METADATA[suffix])
    return buffer.getvalue()


def save_figure(figure: Figure, path: str | os.PathLike[str], dpi: int = 300) -> None:
    write_whole(path, figure_bytes(figure, figure_format(path), dpi))
