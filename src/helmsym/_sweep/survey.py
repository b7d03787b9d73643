"""What only a whole column shows: its decimal mark, a unit that is missing, or that it should have been used."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from numbers import Number
from typing import Any

import numpy as np

from helmsym._sweep.digits import decimal_marks
from helmsym._sweep.headings import Column
from helmsym._sweep.subjects import KINDS
from helmsym._sweep.values import holds_one_number

_WITH_UNIT = re.compile(r"[0-9)] ?[^\W\d]+$|\"$", re.MULTILINE)
_BARE_FRACTION = re.compile(r"^[Øø⌀]?[0-9., +/⁄¼-¾⅐-⅞-]*[/⁄¼-¾⅐-⅞][0-9 ]*$|^[Øø⌀] ?[0-9.,]+$", re.MULTILINE)
_PHYSICAL_VALUE = re.compile(
    r"^(?:['±~≈+−-]? ?[0-9.,/]*(?:[0-9]|pi|π)[0-9.,/ e+-]*(?:[^\W\d]{1,7}(?:/s)?|°[CF]?|\")?"
    r"|[Øø⌀]?[0-9.,]+ ?[x×] ?[0-9.,]+.{0,4}"  # a tube's size, as 110 x 3.2
    r"|=.*|square|hexagonal|triangular|staggered|rectangular.*|air|water|thin|thick|.*(?:foam|wool))$",
    re.MULTILINE | re.IGNORECASE,
)


@dataclass
class _Seen:
    """The sizes of a column's numbers that have no unit, other than 0."""

    count: int = 0
    from_one: int = 0
    largest: float = 0.0
    all_halves: bool = True
    some_with_unit: bool = False
    some_fractions: bool = False  # such as 4 1/2, which are not among the sizes

    def add(self, values: Sequence[Any], text: str) -> None:
        try:
            sizes = np.abs([*map(float, values)])
        except (TypeError, ValueError, OverflowError):
            sizes = np.abs([*map(_bare, values)])
            self.some_with_unit |= bool(_WITH_UNIT.search(text))
            self.some_fractions |= bool(_BARE_FRACTION.search(text))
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

    def __init__(self, columns: Sequence[Column]) -> None:
        self._columns = list(columns)
        without_unit = [column.argument for column in columns if not (column.unit or column.unit_column)]
        self._seen = {argument: _Seen() for argument in without_unit if argument in KINDS}
        self.filled: set[int] = set()  # the places of the columns that have any value
        self.physical: set[int] = set()  # of those that pass through, and hold numbers or words such as "hexagonal"
        self.marks: set[str] = set()  # the decimal marks in use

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
                if place not in self.physical and _PHYSICAL_VALUE.search(text):
                    self.physical.add(place)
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

    @property
    def bare(self) -> dict[str, float]:
        """Each argument that has numbers with no unit, and the largest of them."""
        return {name: seen.largest for name, seen in self._seen.items() if seen.count or seen.some_fractions}

    @property
    def has_length_unit(self) -> bool:
        """Whether any value has one, in a column whose heading does not."""
        return any(seen.some_with_unit for name, seen in self._seen.items() if KINDS[name] == "length")


def _text(value: object) -> str:
    return "" if value is None else str(value)
