"""One heading of a table: which argument it names, and in which unit."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from helmsym._errors import InputError
from helmsym._geometry import dimensions
from helmsym._geometry.quantities import Kind, quantity

# What a row may say, and the columns that can say it. If a row has several, the first is used.
WAYS = dimensions.WAYS | {
    "wall": (*dimensions.WAYS["wall"], "inner_diameter"),
    **{name: (name,) for name in ("orientation", "period", "lattice", "sound_speed")},
}
REQUIRED = ("size", "aperture")
KINDS: dict[str, Kind] = {
    **{name: kind for name, kind in dimensions.KINDS.items() if kind != "number"},
    "inner_diameter": "length",
    "sound_speed": "speed",
}
# These are given their proper spelling in the output. Any other column keeps its heading.
RENAMED = ("radius", "half_angle", "orientation", "neck_aspect", "period", "lattice")

_OUTER, _INNER = "(?:outer|outside|external|tube|pipe)", "(?:inner|inside|internal|cavity|bore)"
_WITH_UNIT = r"(?= [^\W\d]|\W*\")"  # alone, these words may mean something else
_SPELLINGS = {
    "inner_radius": f"{_INNER} radius|radius {_INNER}",
    "inner_diameter": f"{_INNER} diameter|diameter {_INNER}|(?:id|bore){_WITH_UNIT}",
    "radius": f"{_OUTER} radius|radius {_OUTER}|radius",
    "diameter": f"{_OUTER} diameter|diameter {_OUTER}|diameter|od",
    "half_angle": "half angle",
    "slit": f"sl[io]t width|slit|slot{_WITH_UNIT}",
    "wall": "wall thickness|wall",
    "neck_aspect": "neck aspect",
    "sound_speed": "sound speed|speed of sound|sound velocity",
    **{name: name for name in ("orientation", "period", "lattice")},
}
_ARGUMENT = re.compile(
    r"\W*(?:"
    + "|".join(f"(?P<{name}>{words})" for name, words in _SPELLINGS.items()).replace(" ", r"[\W_]*")
    + ")(?P<rest>.*)",
    re.IGNORECASE | re.DOTALL,
)
_NO_UNIT = ("", "-", "–", "1")


@dataclass(frozen=True)
class Column:
    """`name` is the heading in the output. `argument` is None for a column that only passes through."""

    name: str
    argument: str | None = None
    unit: str = ""


def is_unit(text: str, kind: Kind) -> bool:
    """Whether `text` is a unit of this kind that `Cell` reads."""
    try:
        return bool(text) and quantity("unit", "1" + text, kind).unit != "" and bool(re.fullmatch(r"[^\d\s()]+", text))
    except InputError:
        return False


def split_heading(heading: str) -> tuple[str | None, str]:
    """The argument that a heading starts with, and the rest."""
    match = _ARGUMENT.fullmatch(unicodedata.normalize("NFKC", heading.replace("º", "°")))
    if match is None:
        return None, ""
    return next(name for name in _SPELLINGS if match[name]), match["rest"].strip()


def recognised(heading: str) -> Column | None:
    """Read ``Half Angle``, ``Radius (cm)``, ``period_mm``, ``radius / m`` or ``orientation in degrees``."""
    argument, rest = split_heading(heading)
    unit = re.sub(r"^in\s+", "", rest.strip("()[]_/,:* \n"))
    unit = re.sub(r"^m(?:_s|ps|_per_s|[ ·.]?s\^?[-−]1)$", "m/s", unit)
    if argument is None or rest.casefold() == "_in":  # radius_in may be an inner radius
        return None
    renamed = argument in RENAMED and not re.search(_OUTER, heading, re.IGNORECASE)
    if unit in _NO_UNIT and not rest.endswith("1"):
        return Column(argument if renamed else heading, argument)
    if argument in KINDS and is_unit(unit, KINDS[argument]):
        return Column(f"{argument} ({unit})" if renamed else heading, argument, unit)
    return None


def arguments_named(headings: Iterable[object]) -> set[str]:
    """The arguments that the headings start with: what marks a row as the header."""
    found = set()
    for heading in map(str, headings):
        argument, rest = split_heading(heading)
        if argument and (recognised(heading) or re.fullmatch(r"[(\[][^,;\t]*[)\]]", rest)):
            found.add(argument)
    return found


def with_units(headings: Sequence[str], row: Sequence[object]) -> list[str] | None:
    """The headings joined with `row`, if that is a row of units and not of data."""
    units = [str(value).strip("()[] ") for value in row] + [""] * len(headings)
    under = [
        (unit, KINDS[column.argument])
        for heading, unit in zip(headings, units, strict=False)
        if (column := recognised(heading)) and unit and column.argument in KINDS
    ]
    if not under or not all(unit in ("-", "–") or is_unit(unit, kind) for unit, kind in under):
        return None
    return [
        name if unit in _NO_UNIT or ((column := recognised(name)) and column.unit == unit) else f"{name} ({unit})"
        for name, unit in zip(headings, units, strict=False)
    ]
