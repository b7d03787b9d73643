"""What only a whole column shows: its decimal mark, a unit that is missing, or that it should have been used."""

import math
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from numbers import Number
from typing import Any

import numpy as np

from helmsym._errors import brief
from helmsym._geometry.units import too_long_for_metres
from helmsym._sweep.digits import decimal_marks
from helmsym._sweep.headings import Column, recognised
from helmsym._sweep.subjects import CELLS, KINDS, Subject
from helmsym._sweep.values import DEFAULTS, holds_one_number

_WITH_UNIT = re.compile(r"[0-9)] ?[^\W\d]+$|\"$", re.MULTILINE)
_PHYSICAL_VALUE = re.compile(
    r"^(?:['±~≈+−-]? ?[0-9.,/]*(?:[0-9]|pi|π)[0-9.,/ e+-]*(?:[^\W\d]{1,7}(?:/s)?|°[CF]?|\")?"
    r"|=.*|square|hexagonal|triangular|rectangular.*|air|water|thin|thick)$",
    re.MULTILINE | re.IGNORECASE,
)
# Words for what a table may leave out, from the paper and from engineering. They earn a warning, never a guess.
_OTHER_WORDS = {
    "orientation": {"orient", "theta", "theta0", "θ0", "angle", "rotation", "direction", "facing"},
    "wall": {"neck", "aspect", "h", "thickness", "thick", "inner", "inside", "gauge", "schedule"},
    "period": {"pitch", "spacing", "constant", "d"},
    "lattice": {"grid", "arrangement", "packing"},
    "sound_speed": {"speed", "velocity", "medium", "fluid", "gas", "temperature"},
}
_LABELS = re.compile(
    r"name|id|no|nr|num|number|index|unnamed|row|case|run|sample|item|part|batch|serial|code|label|ref|note|comment|"
    r"remark|description|date|time|year|made|cost|price|count|qty|quantity|periods|latitude|longitude|"
    r"zip|phone|input|tube|cell|design|test|[0-9]+"
)
_NOT_INPUTS = re.compile(r"error|err|uncertainty|tolerance|std|hz|khz|frequency")


@dataclass
class _Seen:
    """The sizes of a column's numbers that have no unit, other than 0."""

    count: int = 0
    from_one: int = 0
    largest: float = 0.0
    all_halves: bool = True
    some_with_unit: bool = False

    def add(self, values: Sequence[Any], text: str) -> None:
        try:
            sizes = np.abs([*map(float, values)])
        except (TypeError, ValueError, OverflowError):
            sizes = np.abs([*map(_bare, values)])
            self.some_with_unit |= bool(_WITH_UNIT.search(text))
        if (sizes := sizes[(sizes > 0) & (sizes < math.inf)]).size:
            self.count, self.from_one = self.count + sizes.size, self.from_one + int((sizes >= 1).sum())
            self.largest, self.all_halves = max(self.largest, sizes.max()), self.all_halves and not (sizes % 0.5).any()


def _bare(value: Any) -> float:
    try:
        return float(value.replace(",", ".").replace("−", "-") if isinstance(value, str) else value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


class Survey:
    """Looks at all rows, a block at a time, before any is solved."""

    def __init__(self, subject: Subject, columns: Sequence[Column]) -> None:
        self._subject = subject
        self._columns = list(columns)
        self._seen = {column.argument: _Seen() for column in columns if column.argument in KINDS and not column.unit}
        self._lengths = {name: column for column in columns if KINDS.get(name := column.argument or "") == "length"}
        self._physical: set[int] = set()
        self.filled: set[int] = set()
        self.marks: set[str] = set()

    def add(self, rows: Sequence[Sequence[Any]]) -> None:
        for place, values in enumerate(zip_longest(*rows, fillvalue="")):
            column = self._columns[place] if place < len(self._columns) else Column("")
            try:
                text = "\n".join(values)
            except TypeError:
                # A quantity of another library is text with a unit here, and float() would strip that.
                values = tuple(value if isinstance(value, Number) else _text(value) for value in values)
                text = "\n".join(map(_text, values))
            if text.strip("\n"):
                self.filled.add(place)
            if column.argument is None:
                if place not in self._physical and _PHYSICAL_VALUE.search(text):
                    self._physical.add(place)
                continue
            if column.argument in self._seen:
                self._seen[column.argument].add(values, text)
            possible = {mark for mark in ".," if mark in text} if text.isascii() else {".", ","}
            for value in values:
                if self.marks >= possible:
                    break
                if isinstance(value, str) and holds_one_number(column, value):
                    self.marks |= decimal_marks(value)

    def like_degrees(self) -> set[str]:
        """The columns of angles whose bare numbers, though read as radians, look like degrees."""
        found = set()
        if (angles := self._seen.get("half_angle")) and angles.largest > math.pi / 2:
            # One number past π among many small ones is a slip in that row.
            impossible = angles.largest >= math.pi and 4 * angles.from_one >= angles.count
            found |= {"half_angle"} if impossible or angles.all_halves else set()
        if (angles := self._seen.get("orientation")) and 7 < angles.largest <= 360:
            found.add("orientation")
        return found

    def _other_unit(self) -> Column | None:
        return next((column for column in self._lengths.values() if column.unit not in ("", "m")), None)

    def warn_of_metres(self, with_speed: bool) -> None:
        """Once there is a unit or a sound speed, a bare length is in metres."""
        bare = {name: seen for name, seen in self._seen.items() if name in self._lengths}
        if with_speed or len(bare) < len(self._lengths) or any(seen.some_with_unit for seen in bare.values()):
            for name, seen in bare.items():
                if too_long_for_metres(name, seen.largest) and not self._other_unit():
                    _warn(f"column {name} has no unit; its plain numbers are read as metres")
            if "period" in self._subject.ways and "period" not in self._lengths:
                _warn("there is no column period, so it is 1 m")

    def warn_of_columns(self, columns: Sequence[Column]) -> None:
        """Name each column that lacks a unit, or passes through and might bear on the answer.

        A heading can be in any language, so every column of numbers might, unless its name is plainly a label's.
        """
        if other := self._other_unit():
            for name in (name for name, seen in self._seen.items() if name in self._lengths and seen.count):
                _warn(
                    f"{other.argument} is in {other.unit}, but column {name} has no unit; its plain numbers are read "
                    "as metres"
                )
        arguments = {column.argument for column in columns}
        ways, results = self._subject.ways, self._subject.results
        absent = [what for what in _OTHER_WORDS if what in ways and arguments.isdisjoint(ways[what])]
        doubtful = []
        for place, column in enumerate(columns):
            name = column.name
            if column.argument or recognised(self._subject, name) or name.casefold().removeprefix("input_") in results:
                continue
            words = set(re.findall(r"[^\W_]+", re.split(r"[(\[]", name)[0].casefold()))
            if words == {"id"} and any(other.name.casefold().startswith("od") for other in self._lengths.values()):
                words.add("inner")  # beside OD, it may be the inner diameter
            if what := next((what for what in absent if words & {what, *_OTHER_WORDS[what]}), None):
                has_default = what in DEFAULTS and self._subject is CELLS
                default = f"every cell has {what} {DEFAULTS[what]}" if has_default else "no row has its own"
                _warn(f"column {brief(name)} only passes through; there is no column {what}, so {default}")
            elif place in self._physical and not any(map(_NOT_INPUTS.fullmatch, words)):
                is_label = name == "column_1" or all(map(_LABELS.fullmatch, re.findall(r"[^\W_]+", name.casefold())))
                doubtful += [] if is_label else [brief(name)]
        if doubtful:
            named = (
                f"column {doubtful[0]} only passes"
                if len(doubtful) == 1
                else f"columns {', '.join(doubtful)} only pass"
            )
            _warn(f"{named} through, with no effect on the results")


def _text(value: object) -> str:
    return "" if value is None else str(value)


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=2)
