"""One axes, and what has been drawn on it, so that several calls can share it.

Each call adds curves in colours of their own, and the limits grow to hold them all. A call states *facts*, such as its
cell or its number of rows, and a label gains those in which the calls differ. What the axes have only one of, such as
the sketch of the cell, is replaced.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.patches import Rectangle
from numpy.typing import ArrayLike

from helmsym._errors import InputError
from helmsym._geometry.cell import Cell
from helmsym._geometry.units import hertz_per_wavenumber, read_speed
from helmsym._plots.style import SIZE, axes_for, is_dark, legend_above, line_style, shade_style
from helmsym._plots.text import keep_from_tex

Facts = Mapping[str, str]  # the words for each, by its topic: {"arrival": "head-on"}
Interval = tuple[float, float]
AxisName = Literal["x", "y"]

_BELOW_LEGEND = 3.0  # the least height of the rest of a figure of ours, in inches
_OPACITY = 0.16  # of shading that has its curve's colour; twice this on a dark background


class Arrival(NamedTuple):
    """How sound meets a barrier, as two angles from the x axis."""

    normal: float
    travel: float


@dataclass
class _Entry:
    """Of the legend."""

    artist: Artist
    name: str
    facts: Facts
    label: str  # as the panel last wrote it


@dataclass
class _Shading:
    """The spans that share one entry of the legend."""

    name: str
    facts: Facts
    colour: str
    spans: dict[Interval, Rectangle]

    def lacks(self, intervals: Sequence[Interval]) -> list[Interval]:
        """Those of the intervals that have no span yet."""
        return [new for new in intervals if not any(np.allclose(new, old, rtol=1e-4, atol=0) for old in self.spans)]

    def agrees_with(self, intervals: Sequence[Interval]) -> bool:
        """Whether its intervals are all among these, or these among its own, as with a wider range of frequencies."""
        in_common = len(intervals) - len(self.lacks(intervals))
        return in_common == min(len(intervals), len(self.spans))


class Panel:
    """What one axes shows. It is pickled with the figure, so it holds no cell: one may have a function in it."""

    def __init__(self, ax: Axes, subject: str, has_own_figure: bool) -> None:
        self.ax = ax
        self.subject = subject
        self._has_own_figure = has_own_figure

        # Of the present call.
        self.sound_speed: float | None = None
        self.colour = ""  # of its first curve
        self._facts: Facts = {}

        # Of all the calls.
        self._cells: list[str] = []  # the repr of each different list of cells
        self._periods: set[float] = set()
        self._sound_speeds: set[float | None] = set()
        self._entries: list[_Entry] = []
        self._shadings: list[_Shading] = []
        self._parts: dict[str, list[Artist]] = {}  # see `replacing`

        # Kept for a band diagram: the places of its path's corners.
        self.corners: tuple[float, ...] = ()
        # Kept for a barrier's figure, each with the colour of the first call that had it.
        self.notes: dict[str, str] = {}
        self.arrivals: dict[Arrival, str] = {}

        # What the user has drawn already stays in view, and keeps its colours to itself.
        self._styles_taken = len(ax.lines)
        self._limits = {"x": list(ax.dataLim.intervalx), "y": list(ax.dataLim.intervaly)} if ax.has_data() else {}

    def begin_call(self, cells: Sequence[Cell], sound_speed: object) -> None:
        key = repr(list(cells))
        if key not in self._cells:
            self._cells.append(key)
        self._periods.update(cell.period for cell in cells)
        self.sound_speed = None if sound_speed is None else read_speed(sound_speed)
        self._sound_speeds.add(self.sound_speed)
        self.colour = line_style(self._styles_taken, is_dark(self.ax))["color"]
        self._facts = {"cell": f"{'cells' if len(cells) > 1 else 'cell'} {self._cells.index(key) + 1}"}
        if self.sound_speed is not None:
            self._facts["sound speed"] = f"{self.sound_speed:.5g} m/s"

    @property
    def figure(self) -> Figure:
        root = self.ax.get_figure(root=True)
        assert root is not None
        return root

    @property
    def has_one_cell(self) -> bool:
        return len(self._cells) == 1

    @property
    def has_one_sound_speed(self) -> bool:
        return len(self._sound_speeds) == 1

    @property
    def per_wavenumber(self) -> float:
        """What a wavenumber is multiplied by to be drawn: with a sound speed, it is drawn in hertz."""
        return 1.0 if self.sound_speed is None else hertz_per_wavenumber(self.sound_speed)

    @property
    def length_unit(self) -> str:
        """What to call the unit of length in a label."""
        if self.sound_speed is not None:
            return "m"
        return "period" if self._periods == {1} else "unit length"

    def next_style(self) -> dict[str, Any]:
        """A colour and dashes that no curve here has yet."""
        self._styles_taken += 1
        return line_style(self._styles_taken - 1, is_dark(self.ax))

    def plot(self, x: ArrayLike, y: ArrayLike, name: str, style: Mapping[str, Any], facts: Facts | None = None) -> None:
        """Draw a curve, or one for each column of `y`, with one entry in the legend."""
        self._add_entry(self.ax.plot(x, y, **style)[0], name, {**(facts or {}), **self._facts})

    def shade(self, axis: AxisName, intervals: Sequence[Interval], name: str, facts: Facts) -> None:
        """Shade intervals of k along one axis: in grey, or in their curves' colours once the calls disagree on them."""
        if not intervals:
            return
        facts = {**facts, **self._facts}
        alike = (each for each in self._shadings if (each.name, each.facts) == (name, facts))
        shading = next((each for each in alike if each.agrees_with(intervals)), None)
        if shading is None:
            shading = _Shading(name, facts, self.colour, {})
            self._shadings.append(shading)
        draw_span = self.ax.axvspan if axis == "x" else self.ax.axhspan
        for lower, upper in shading.lacks(intervals):
            span = draw_span(self.per_wavenumber * lower, self.per_wavenumber * upper, **shade_style(self.ax))
            if not shading.spans:
                self._add_entry(span, name, facts)
            shading.spans[lower, upper] = span
        if len(self._shadings) > 1:
            for each in self._shadings:
                for span in each.spans.values():
                    span.set(color=each.colour, alpha=_OPACITY * (2 if is_dark(self.ax) else 1))

    def include(self, axis: AxisName, low: float, high: float) -> None:
        """Set one axis to hold this interval, and those of earlier calls here and on the axes that share it."""
        self._limits.setdefault(axis, []).extend([low, high])
        sharing = self.ax.get_shared_x_axes() if axis == "x" else self.ax.get_shared_y_axes()
        panels = filter(None, map(_panel_of, sharing.get_siblings(self.ax)))
        ends = [end for panel in panels for end in panel._limits.get(axis, ()) if np.isfinite(end)]
        self.ax.set(**{f"{axis}lim": (min(ends), max(ends))})

    @contextmanager
    def replacing(self, part: str) -> Iterator[None]:
        """What is drawn inside the ``with`` block takes the place of what was last drawn under the name `part`."""
        present = set(self.ax.get_children())
        for artist in reversed(self._parts.pop(part, [])):  # a colour bar must go before its map
            if artist in present:  # the user may have removed it
                artist.remove()
        yield
        self._parts[part] = [artist for artist in self.ax.get_children() if artist not in present]

    def shared(self, facts: Facts) -> list[str]:
        """The words of those facts in which no call differs, and which are therefore in no label."""
        return [words for topic, words in facts.items() if words and not self._differs(topic)]

    def legend(self, points: float = 0.0, title: str | None = None) -> None:
        """As `legend_above`. The user's own entries are listed too."""
        legend = legend_above(self.ax, points, title)
        if legend is None:
            return
        ours = {entry.label for entry in self._entries}
        for text in legend.get_texts():
            if text.get_text() in ours:
                keep_from_tex(text)
        self._make_room(legend)

    def _make_room(self, legend: Legend) -> None:
        """A figure of ours grows with its legend. In one that has no layout engine, the axes give up the room."""
        figure = self.figure
        if self._has_own_figure:
            needed = _BELOW_LEGEND + legend.get_window_extent().height / figure.dpi
            figure.set_figheight(max(figure.get_figheight(), needed))
        elif figure.get_layout_engine() is None:
            overflow = (legend.get_window_extent().y1 - figure.bbox.y1) / self.ax.figure.bbox.height
            if overflow > 0:
                left, bottom, width, height = self.ax.get_position().bounds
                self.ax.set_position((left, bottom, width, max(height - overflow, height / 3)))
                self.ax.set_in_layout(True)  # set_position takes the axes out of a later tight_layout

    def _differs(self, topic: str) -> bool:
        return len({entry.facts[topic] for entry in self._entries if topic in entry.facts}) > 1

    def _add_entry(self, artist: Artist, name: str, facts: Facts) -> None:
        """List the artist if it has a name, and label every entry afresh, so that no two are alike."""
        if not name:
            return
        self._entries.append(_Entry(artist, name, facts, str(artist.get_label())))
        uses: Counter[str] = Counter()
        for entry in self._entries:
            differences = [words for topic, words in entry.facts.items() if words and self._differs(topic)]
            label = ", ".join([entry.name, *differences])
            uses[label] += 1
            if entry.artist.get_label() == entry.label:  # or else the user has given it a label
                entry.label = label if uses[label] == 1 else f"{label} ({uses[label]})"
                entry.artist.set_label(entry.label)


class _PanelHolder(Artist):
    """Keeps a panel among the artists of its axes, so that ``ax.clear()`` forgets it."""

    def __init__(self, panel: Panel) -> None:
        super().__init__()
        self.panel = panel
        self.set(visible=False, in_layout=False)


def _panel_of(ax: Axes) -> Panel | None:
    return next((artist.panel for artist in ax.artists if isinstance(artist, _PanelHolder)), None)


@contextmanager
def panel_for(
    ax: Axes | None, subject: str, cells: Sequence[Cell], sound_speed: object, size: tuple[float, float] = SIZE
) -> Iterator[Panel]:
    """The panel of the caller's axes, or of a new figure. Only calls with one `subject`, in one unit, may share it."""
    subject += " without a sound speed" if sound_speed is None else " in hertz and metres"
    is_new_figure = ax is None
    with axes_for(ax, size) as ax:
        panel = _panel_of(ax)
        if panel is None:
            panel = Panel(ax, subject, is_new_figure)
            ax.add_artist(_PanelHolder(panel))
        elif panel.subject != subject:
            raise InputError(
                f"ax already shows {panel.subject}, so its scales are not those of {subject}; give other axes, or "
                "call ax.clear()"
            )
        panel.begin_call(cells, sound_speed)
        yield panel


@contextmanager
def map_panel_for(
    ax: Axes | None, subject: str, cells: Sequence[Cell], sound_speed: object, size: tuple[float, float]
) -> Iterator[Panel]:
    """For a map in colours. It would hide an earlier one, so it takes that one's place."""
    with panel_for(ax, subject, cells, sound_speed, size) as panel, panel.replacing("map"):
        yield panel
