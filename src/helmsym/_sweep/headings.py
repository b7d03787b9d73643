"""One heading of a table: which argument it names, and in which unit."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from helmsym._errors import InputError
from helmsym._geometry.quantities import Kind, silently_read
from helmsym._sweep.subjects import KINDS, OUTER, Subject

# These are given their proper spelling in the output. Any other column keeps its heading.
RENAMED = ("radius", "half_angle", "orientation", "neck_aspect", "period", "lattice")
_NO_UNIT = ("", "-", "–", "1")


@dataclass(frozen=True)
class Column:
    """`name` is the heading in the output. `argument` is None for a column that only passes through."""

    name: str
    argument: str | None = None
    unit: str = ""
    unit_column: str = ""  # the name of the column that has each row's unit
    inferred: bool = False  # from a synonym, from its values or from elsewhere in the table
    doubt: str = ""  # a warning about what was inferred


def is_unit(text: str, kind: Kind) -> bool:
    """Whether `text` is a unit of this kind that `Cell` reads."""
    try:
        return bool(re.fullmatch(r"[^\d\s()]+", text)) and silently_read("unit", "1" + text, kind).has_unit
    except InputError:
        return False


def split_heading(pattern: re.Pattern[str], heading: str) -> tuple[str | None, str]:
    """The argument that a heading starts with, and the rest."""
    match = pattern.fullmatch(unicodedata.normalize("NFKC", heading.replace("º", "°").replace("″", '"')))
    if match is None:
        return None, ""
    return next(name for name, text in match.groupdict().items() if text), match["rest"].strip()


def recognised(subject: Subject, heading: str) -> Column | None:
    """Read ``Half Angle``, ``Radius (cm)``, ``period_mm``, ``radius / m``, ``orientation in degrees`` or ``O.D.``."""
    if spelt := _argument_and_unit(subject.spelling_pattern, heading):
        argument, unit = spelt
        if argument in RENAMED and not re.search(OUTER, heading, re.IGNORECASE):
            return Column(f"{argument} ({unit})" if unit else argument, argument, unit)
        return Column(heading, argument, unit)
    if synonym := _argument_and_unit(subject.synonym_pattern, heading):
        return Column(heading, *synonym, inferred=True)
    return None


def _argument_and_unit(pattern: re.Pattern[str], heading: str) -> tuple[str, str] | None:
    argument, rest = split_heading(pattern, heading)
    if argument is None or (rest.casefold() == "_in" and argument not in ("x", "y")):  # radius_in may be an inner one
        return None
    unit = re.sub(r"^in\s+", "", rest.strip("()[]_/,:*. \r\n"))
    unit = re.sub(r"^m(?:_s|ps|_per_s|[ ·.]?s\^?[-−]1)$", "m/s", unit)
    if unit in _NO_UNIT and not rest.endswith("1"):
        return argument, ""
    return (argument, unit) if argument in KINDS and is_unit(unit, KINDS[argument]) else None


def arguments_named(subject: Subject, headings: Iterable[object]) -> set[str]:
    """The arguments that the headings start with: what marks a row as the header."""
    found = set()
    for heading in map(str, headings):
        argument, rest = split_heading(subject.spelling_pattern, heading)
        if column := recognised(subject, heading):
            argument = column.argument
        if argument and (column or re.fullmatch(r"[(\[][^,;\t]*[)\]]", rest)):
            found.add(argument)
    return found


def with_units(subject: Subject, headings: Sequence[str], row: Sequence[object]) -> list[str] | None:
    """The headings joined with `row`, if that is a row of units and not of data."""
    units = [str(value).strip("()[] ") for value in row] + [""] * len(headings)
    under = [
        (unit, KINDS[column.argument])
        for heading, unit in zip(headings, units, strict=False)
        if (column := recognised(subject, heading)) and unit and column.argument in KINDS
    ]
    if not under or not all(unit in ("-", "–") or is_unit(unit, kind) for unit, kind in under):
        return None
    return [
        name
        if unit in _NO_UNIT or ((column := recognised(subject, name)) and column.unit == unit)
        else f"{name} ({unit})"
        for name, unit in zip(headings, units, strict=False)
    ]
