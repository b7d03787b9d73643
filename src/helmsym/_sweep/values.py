"""From the fields of a row to its arguments: those of `Cell`, or a position."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from helmsym._errors import InputError, brief
from helmsym._geometry.cell import undoubted_cell
from helmsym._geometry.quantities import positive, quantity, silently_read
from helmsym._geometry.units import hertz_per_wavenumber, is_bare_number
from helmsym._sweep.digits import with_point
from helmsym._sweep.headings import Column, is_unit
from helmsym._sweep.subjects import KINDS, Subject

ABSENT = object()  # the value of a key that a mapping lacks
WHOLE_ROW = -1

_PLAIN_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_NOT_NUMBERS = ("lattice", "cell")
_NOT_TUBES = ("total", "totals", "sum", "average", "mean", "source", "fan", "speaker", "receiver", "mic", "microphone")
_HAS_UNIT = re.compile(r"(?:[^\W\d¼-¾⅐-⅞]|[°\"″”]|''|in\.)(?<!pi)(?<!π)(?<!ø)$", re.I)
_AGREED, _ROUNDED = 1e-5, 1e-2  # how far two columns that give one dimension may differ: in silence, and at all


class Fields(list[object]):
    """A record with doubts about some of its values, each under its place or under `WHOLE_ROW`."""

    doubts: dict[int, str]


class Row(NamedTuple):
    """A row of the input.

    `values` are what the output repeats, one for each column. `arguments` hold, unless there is a `problem`.
    `hertz` is the frequency for a wavenumber of 1, if the row has a sound speed.
    """

    number: int
    values: list[object]
    arguments: dict[str, Any]
    notes: list[str]
    problem: str | None
    hertz: float | None


class RowReader:
    """`marks` are the decimal marks that the table may be using, and `like_degrees` its doubtful columns of angles."""

    def __init__(
        self, subject: Subject, columns: Sequence[Column], marks: set[str], like_degrees: Collection[str]
    ) -> None:
        self._subject = subject
        self._columns, self._marks, self._like_degrees = columns, marks, like_degrees
        self._used = [(at, column.argument, column.unit) for at, column in enumerate(columns) if column.argument]
        self._places = {argument: place for place, argument, _ in self._used}
        groups = {what: [name for name in ways if name in self._places] for what, ways in subject.ways.items()}
        self._groups = {what: names for what, names in groups.items() if names}
        self._needs_cell = len(self._groups) < len(self._used) or "inner_diameter" in self._places
        named = {column.name: place for place, column in enumerate(columns)}
        self._unit_places = {at: named[column.unit_column] for at, column in enumerate(columns) if column.unit_column}
        self._labelled = columns[0].argument is None
        self._is_simple = re.compile(r"-?[0-9]{1,20}" + (r"(?:\.[0-9]{1,30})?" if marks == {"."} else "")).fullmatch

    def read(self, number: int, values: list[object], doubts: Mapping[int, str] | None = None) -> Row:
        """Read one value for each column. The list becomes the row's."""
        arguments: dict[str, Any] = {}
        notes, problems, hertz = [], [], None
        if self._labelled and isinstance(label := values[0], str) and label.lower().strip(":") in _NOT_TUBES:
            notes.append(f"a row labelled {brief(label)} is solved like the others")
        for place, argument, unit in self._used:
            if type(value := values[place]) is str and self._is_simple(value) and place not in self._unit_places:
                arguments[argument] = value + unit if unit else float(value)
            elif not is_empty(value):
                arguments[argument] = value
                try:
                    arguments[argument] = self._value(place, argument, values, notes)
                except InputError as error:
                    problems.append(str(error))
        if len(arguments) < len(self._used):
            self._report_empty(values, arguments, notes, problems)
        if doubts:
            names = {WHOLE_ROW: "the row"} | {at: name for name, at in self._places.items() if name in arguments}
            notes += [f"{names[place]} {doubt}" for place, doubt in doubts.items() if place in names]
        for name in self._like_degrees:
            if (
                type(angle := arguments.get(name)) in (int, float)
                and angle
                and (name != "half_angle" or angle < math.pi)
            ):
                notes.append(
                    f"{name} {angle:g} is read as radians, but its column looks like degrees; write {angle:g}deg, "
                    "or put (deg) or (rad) in the heading"
                )
        try:
            if "sound_speed" in arguments and not problems:
                hertz = hertz_per_wavenumber(arguments.pop("sound_speed"))
            if self._needs_cell and not problems:
                notes += self._reconcile(arguments)
        except InputError as error:
            problems.append(str(error))
        return Row(number, values, arguments, notes, "; ".join(problems) or None, hertz)

    def _value(self, place: int, argument: str, values: list[object], notes: list[str]) -> object:
        column, value = self._columns[place], values[place]
        if isinstance(value, str) and value.startswith("="):
            raise InputError(
                f"{argument} is the formula {brief(value)}, with no result stored; recalculate it in a spreadsheet "
                "program, and save"
            )
        if isinstance(value, str) and holds_one_number(column, value):
            value = values[place] = with_point(argument, value, self._marks)
        if place in self._unit_places and not _HAS_UNIT.search(str(value)):
            column = replace(column, unit=_unit_of_row(column, values[self._unit_places[place]]))
        value = as_number(_with_unit(column, value))
        if isinstance(value, str) and argument not in _NOT_NUMBERS:
            kind = KINDS.get(argument, "number")
            number = silently_read(argument, value, kind)
            if number.doubt:
                notes.append(number.doubt)
                return as_number(number.in_same_unit(number.value, kind, 15))
        return value

    def _report_empty(
        self, values: list[object], arguments: dict[str, Any], notes: list[str], problems: list[str]
    ) -> None:
        for what, names in self._groups.items():
            if arguments.keys().isdisjoint(names):
                shown = [name for name in names if values[self._places[name]] is not ABSENT]
                if what in self._subject.required:
                    problems.append(f"{(shown or names)[0]} is empty")
                elif shown and what == "wall":
                    notes.append(f"{shown[0]} is empty, so the wall is taken as thin")
                elif shown and what in self._subject.defaults:
                    notes.append(f"{what} is empty, so it is taken as {self._subject.defaults[what]}")

    def _reconcile(self, arguments: dict[str, Any]) -> list[str]:
        """Leave one way to give each dimension, and check the others against it."""
        spare = []
        for names in self._groups.values():
            given = [name for name in names if name in arguments]
            spare += [(name, arguments.pop(name), given[0], arguments[given[0]]) for name in given[1:]]
        if "inner_diameter" in arguments:
            bore = positive("inner_diameter", arguments.pop("inner_diameter"), "length")
            half = bore.value / 2
            arguments["inner_radius"] = bore.in_same_unit(half, "length", 15) if bore.unit else half
        notes = []
        for name, written, used, first in spare:
            cell = undoubted_cell(**arguments)
            kind = KINDS.get(name, "number")
            read = quantity(name, written, kind)
            share = 0.5 if name == "inner_diameter" else 1
            right = getattr(cell, name.replace("inner_diameter", "inner_radius")) / share
            # An inner size is judged by the wall that it leaves.
            scale = max(cell.wall, 1e-9 * cell.radius) / share if name.startswith("inner") else right
            if abs(read.value - right) > _AGREED * scale:
                conflict = (
                    f"{name} is {brief(written)}, but {used} {brief(first)} makes it {read.in_same_unit(right, kind)}"
                )
                if abs(read.value - right) > _ROUNDED * scale:
                    raise InputError(f"{conflict}; give only one of them")
                notes.append(f"{conflict}, which is used")
        return notes


def as_number(value: object) -> object:
    """Text that is a plain finite number as a float, and anything else as it is."""
    if isinstance(value, str) and _PLAIN_NUMBER.fullmatch(value) and math.isfinite(float(value)):
        return float(value)
    return value


def holds_one_number(column: Column, text: str) -> bool:
    """In a pair of basis vectors, commas part the components. A cell is a file's name."""
    return ":" in text if column.argument == "lattice" else column.argument not in (None, *_NOT_NUMBERS)


def is_empty(value: object) -> bool:
    """Data frames and masked arrays each have their own ways to say that a value is missing."""
    if isinstance(value, str):
        return not value.strip()
    if isinstance(value, float | np.floating):
        return math.isnan(value)
    return value is None or value is ABSENT or value is np.ma.masked or type(value).__name__ in ("NAType", "NaTType")


def _with_unit(column: Column, value: object) -> object:
    """Give a value its column's unit, unless it has its own."""
    if not column.unit or isinstance(value, bool) or _HAS_UNIT.search(text := str(value)):
        return value
    if re.search("pi|π", text, re.I) and not column.unit.lower().startswith("rad"):
        raise InputError(f"{column.argument} is {brief(value)} in a column of {column.unit}; give it its own unit")
    is_number = _PLAIN_NUMBER.fullmatch(text) or is_bare_number(text)
    return f"{text}{column.unit}" if is_number else value  # so that a refusal quotes what is there


def _unit_of_row(column: Column, unit: object) -> str:
    kind = KINDS[column.argument or ""]
    if not is_unit(str(unit), kind):
        stated = "empty" if is_empty(unit) else brief(unit)
        raise InputError(f"{column.unit_column} is {stated}; it must be the unit of {column.argument}, which has none")
    return str(unit)
