"""What a column's heading leaves open and the first rows settle: a column ``ID``, and a column of units."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from helmsym._errors import InputError, brief
from helmsym._geometry.quantities import Kind, Quantity, silently_read
from helmsym._sweep.headings import Column, is_unit, recognised
from helmsym._sweep.subjects import KINDS, Subject
from helmsym._sweep.values import is_empty

Rows = Sequence[Sequence[Any]]

_BORE = re.compile(r"i\W*d\W*|bore", re.IGNORECASE)  # an inner diameter, or else a label
_UNIT_HEADING = re.compile(r"(?:units?[\W_]*(?:of[\W_]+)?(?P<after>.*)|(?P<before>.*?)[\W_]*units?\W*|uom)", re.I)
_GENERAL: dict[str, Kind] = {
    "": "length",
    "length": "length",
    "dimension": "length",
    "size": "length",
    "angle": "angle",
}


def inferred_columns(subject: Subject, columns: Sequence[Column], rows: Rows) -> list[Column]:
    """The columns, with what `rows` show about them."""
    return _with_bore(subject, _with_unit_columns(subject, list(columns), rows), rows)


def _with_bore(subject: Subject, columns: list[Column], rows: Rows) -> list[Column]:
    """In a table with no wall, a column ``ID`` may be the inner diameter."""
    places = {column.argument: place for place, column in enumerate(columns)}
    size = places.get("radius", places.get("diameter"))
    bore = next((place for place, column in enumerate(columns) if _BORE.fullmatch(column.name)), None)
    if size is None or bore is None or not places.keys().isdisjoint(subject.ways["wall"]):
        return columns
    pairs = [(_length(row[bore]), _length(row[size])) for row in rows if len(row) > max(bore, size)]
    if tubes := [(inner, outer) for inner, outer in pairs if inner and outer]:
        columns[bore] = _bore_or_label(columns[bore].name, columns[size], tubes)
    return columns


def _bore_or_label(name: str, size: Column, tubes: Sequence[tuple[Quantity, Quantity]]) -> Column:
    """It is a bore if its values have a unit; or if each is from half of its tube's diameter to all of it, the
    diameters share a unit, and the values do not count up.

    Otherwise it passes through, with a doubt unless it is plainly a label. `size` is the radius or the diameter.
    """
    if all(inner.has_unit for inner, _ in tubes):
        return Column(name, "inner_diameter", unit_column=size.unit_column, inferred=True)
    bores = [_as_written(inner) for inner, _ in tubes]
    diameters = [_as_written(outer) * (2 if size.argument == "radius" else 1) for _, outer in tubes]
    shares = [bore / diameter if diameter else math.inf for bore, diameter in zip(bores, diameters, strict=True)]
    all_fit = all(0.5 <= share <= 1 for share in shares)
    counts_up = len(bores) > 1 and all(bore == round(bores[0]) + step for step, bore in enumerate(bores))
    units = {outer.unit or size.unit for _, outer in tubes}
    if all_fit and len(units) == 1 and not counts_up:
        doubt = f"column {brief(name)} is read as the inner diameter; if it is a label, rename it"
        return Column(name, "inner_diameter", units.pop(), size.unit_column, inferred=True, doubt=doubt)

    # Beside a diameter, a bore that is too large may be in another unit. Beside a radius, few would list a bore.
    is_too_large = size.argument == "radius" and min(shares) > 1
    is_label = counts_up or bores == [1] or is_too_large  # a table of one row may number it too
    if is_label and not all_fit and not any(inner.has_unit for inner, _ in tubes):
        return Column(name)
    doubt = f"column {brief(name)} only passes through, so every wall is thin; for a bore, call it inner_diameter"
    return Column(name, doubt=doubt)


def _as_written(length: Quantity) -> float:
    return float(length.in_same_unit(length.value, "length", 15).removesuffix(length.unit))


def _length(value: object) -> Quantity | None:
    try:
        return silently_read("diameter", value.replace(",", ".") if isinstance(value, str) else value, "length")
    except InputError:
        return None


def _with_unit_columns(subject: Subject, columns: list[Column], rows: Rows) -> list[Column]:
    """A column ``wall unit`` serves the wall, and a column ``unit`` every other length whose heading has none."""
    found = []
    for place, column in enumerate(columns):
        units = {str(row[place]).casefold() for row in rows if place < len(row) and not is_empty(row[place])}
        if targets := _unit_targets(subject, column, units):
            found.append((targets, place, units))
    found.sort(key=lambda each: len(each[0]))  # so that "wall unit" comes before "unit"
    for targets, place, units in found:
        name = columns[place].name
        served = {at: column for at, column in enumerate(columns) if column.argument in targets}
        lacking = [at for at, column in served.items() if not (column.unit or column.unit_column)]
        for at in lacking:
            columns[at] = replace(columns[at], unit_column=name, inferred=True)
        if not lacking and any(column.unit and units != {column.unit.casefold()} for column in served.values()):
            columns[place] = Column(
                name, doubt=f"the units in the headings are used; {brief(name)} only passes through"
            )
    return columns


def _unit_targets(subject: Subject, column: Column, values: set[str]) -> list[str]:
    """The arguments whose unit this column gives. There are none unless some of its `values` are units."""
    match = None if column.argument else _UNIT_HEADING.fullmatch(column.name)
    if match is None:
        return []
    words = (match["before"] or match["after"] or "").strip("()[] ")
    named = recognised(subject, words)
    general = _GENERAL.get(words.casefold().removesuffix("s"))
    targets = [name for name, kind in KINDS.items() if kind == general or (named and name == named.argument)]
    return targets if targets and any(is_unit(text, KINDS[targets[0]]) for text in values) else []
