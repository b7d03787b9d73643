"""The numbers in a table: decimal marks, digit groups and units, turned into what `Cell` takes."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from helmsym._errors import InputError, brief
from helmsym._sweep.columns import DEFAULTS, Column

PLAIN_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_DIGITS = re.compile(r"[0-9.,]*[0-9](?:[.,]+[0-9]+| [0-9]{3}(?![0-9]))*")
_EITHER = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")  # 1,500: one and a half, or fifteen hundred
_DECIMAL = re.compile(r"[0-9]*([.,])[0-9]+")
_GROUPED = re.compile(r"([1-9][0-9]{0,2}([., ])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)([.,])([0-9]+))?")
_IN_BRACKETS = re.compile(r"\([0-9., ]+\)")  # as accountants write a negative number
_SUMMARIES = ("total", "totals", "sum", "average", "mean")
_HAS_UNIT = re.compile(r"(?:[^\W\d]|°)(?<!pi)(?<!π)$", re.I)


@dataclass(frozen=True)
class Row:
    """A row of the input.

    `values` are what the output repeats, one for each column. `arguments` go to `Cell`, unless there is a `problem`.
    """

    number: int
    values: list[object]
    arguments: dict[str, object]
    notes: list[str]
    problem: str | None


def decimal_marks(columns: Sequence[Column], fields: Sequence[object]) -> set[str]:
    """The decimal marks that a row's cell arguments use beyond doubt."""
    marks = set()
    for column, field in zip(columns, fields, strict=False):
        if isinstance(field, str) and _holds_one_number(column, field):
            for digits in _DIGITS.findall(_tidy(field)):
                if (match := _DECIMAL.fullmatch(digits)) and not _EITHER.fullmatch(digits):
                    marks.add(match[1])
                elif (match := _GROUPED.fullmatch(digits)) and match[3]:
                    marks.add(match[3])
    return marks


def read_row(number: int, columns: Sequence[Column], fields: Sequence[object], marks: set[str]) -> Row:
    """Read the cell's arguments from a row. `marks` are the decimal marks that the whole table may be using."""
    values = list(fields)
    arguments: dict[str, object] = {}
    notes, problems = [], []
    if isinstance(label := values[0], str) and columns[0].argument is None and label.lower().strip(":") in _SUMMARIES:
        notes.append(f"a row labelled {brief(label)} is solved as a cell, like the others")
    for place, column in enumerate(columns):
        argument, value = column.argument, values[place]
        if argument is None or (value is None and argument in DEFAULTS):
            continue
        if value is None or (isinstance(value, str) and not value.strip()):
            if argument in DEFAULTS:
                notes.append(f"{argument} is empty, so it is taken as {DEFAULTS[argument]}")
            else:
                problems.append(f"{argument} is empty")
            continue
        try:
            if isinstance(value, str) and _holds_one_number(column, value):
                value = values[place] = _with_point(argument, value, marks)
            value = arguments[argument] = as_number(_with_unit(column, value))
        except InputError as error:
            problems.append(str(error))
        if argument == "orientation" and isinstance(value, int | float) and 7 < abs(value) <= 360:
            notes.append(f"orientation {value:g} is read as radians; for degrees, write {value:g}deg")
    return Row(number, values, arguments, notes, "; ".join(problems) or None)


def as_number(value: object) -> object:
    """Text that is a plain finite number as a float, and anything else as it is."""
    if isinstance(value, str) and PLAIN_NUMBER.fullmatch(value) and math.isfinite(float(value)):
        return float(value)
    return value


def _holds_one_number(column: Column, text: str) -> bool:
    """In a pair of basis vectors, commas part the components."""
    return ":" in text if column.argument == "lattice" else column.argument is not None


def _tidy(text: str) -> str:
    """Drop the apostrophe that guards -pi/6 in a spreadsheet, and make digits, spaces and minus signs plain."""
    text = text.strip().removeprefix("'")
    if text.isascii():
        return text
    plain = (
        unicodedata.normalize("NFKC", sign) if unicodedata.category(sign) in ("Nd", "Zs") else sign for sign in text
    )
    return "".join(plain).replace("−", "-").replace("．", ".")


def _with_point(argument: str, text: str, marks: set[str]) -> str:
    """The text with a decimal point and no digit groups."""

    def rewrite(found: re.Match[str]) -> str:
        digits = found[0]
        if (either := _EITHER.fullmatch(digits)) and marks != {either[1]}:
            small, large = digits.replace(",", "."), digits.replace(either[1], "")
            raise InputError(
                f"{argument} is {brief(text)}, which may mean {small} or {large}; write {small}0 or {large}"
            )
        if _DECIMAL.fullmatch(digits):
            return digits.replace(",", ".")
        if grouped := _GROUPED.fullmatch(digits):
            return grouped[1].replace(grouped[2], "") + (f".{grouped[4]}" if grouped[4] else "")
        return digits

    plain = _tidy(text)
    if _IN_BRACKETS.fullmatch(plain):
        raise InputError(f"{argument} is {brief(text)}, which may mean a negative number; write it without brackets")
    return _DIGITS.sub(rewrite, plain)


def _with_unit(column: Column, value: object) -> object:
    """Give a value its column's unit, unless it has its own."""
    if not column.unit or isinstance(value, bool) or _HAS_UNIT.search(text := str(value)):
        return value
    if re.search("pi|π", text, re.I) and not column.unit.lower().startswith("rad"):
        raise InputError(f"{column.argument} is {brief(value)} in a column of {column.unit}; give it its own unit")
    return f"{text}{column.unit}" if PLAIN_NUMBER.fullmatch(text) else f"({text}){column.unit}"
