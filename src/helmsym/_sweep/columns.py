"""A table's header: which columns are arguments of `Cell`, in which units, and what each is called in the output."""

import re
import unicodedata
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher

from helmsym._errors import InputError, brief
from helmsym._geometry.quantities import Kind, quantity

REQUIRED = ("radius", "half_angle")
DEFAULTS = {"orientation": "0", "neck_aspect": "0", "period": "1", "lattice": "square"}
KINDS: dict[str, Kind] = {"radius": "length", "half_angle": "angle", "orientation": "angle", "period": "length"}
RESULTS = ("gap_lower", "gap_upper", "gap_lower_hz", "gap_upper_hz", "model", "outcome", "warning", "error")

_ARGUMENT = re.compile(r"\W*(radius|half[\W_]*angle|orientation|neck[\W_]*aspect|period|lattice)(.*)", re.I | re.S)
_NO_UNIT = ("", "-", "–", "1")
# Other words for the optional arguments, from the paper and from engineering. They earn a warning, never a guess.
_OTHER_WORDS = {
    "orientation": {"orient", "theta", "theta0", "θ0", "angle", "rotation", "direction"},
    "neck_aspect": {"neck", "aspect", "h", "thickness", "wall"},
    "period": {"pitch", "spacing", "constant", "d"},
    "lattice": {"grid"},
}


@dataclass(frozen=True)
class Column:
    """`name` is the heading in the output. `argument` is None for a column that only passes through."""

    name: str
    argument: str | None = None
    unit: str = ""


def is_unit(text: str, kind: Kind) -> bool:
    """Whether `text` is a unit of this kind that `Cell` reads."""
    try:
        return (text.isalpha() or text == "°") and quantity("unit", "1" + text, kind).value > 0
    except InputError:
        return False


def _split(heading: str) -> tuple[str | None, str]:
    """The argument that a heading starts with, and the rest."""
    match = _ARGUMENT.fullmatch(unicodedata.normalize("NFKC", heading.replace("º", "°")))
    if match is None:
        return None, ""
    letters = re.sub(r"[\W_]", "", match[1]).casefold()
    return next((name for name in (*REQUIRED, *DEFAULTS) if name.replace("_", "") == letters), None), match[2].strip()


def _recognised(heading: str) -> Column | None:
    """Read ``Half Angle``, ``Radius (cm)``, ``period_mm``, ``radius / m`` or ``orientation in degrees``."""
    argument, rest = _split(heading)
    unit = re.sub(r"^in\s+", "", rest.strip("()[]_/,:* \n"))
    if argument is None or rest.casefold() == "_in":  # radius_in may be an inner radius
        return None
    if unit in _NO_UNIT and not rest.endswith("1"):
        return Column(argument, argument)
    if argument in KINDS and is_unit(unit, KINDS[argument]):
        return Column(f"{argument} ({unit})", argument, unit)
    return None


def arguments_named(headings: Iterable[object]) -> set[str]:
    """The arguments of `Cell` that the headings start with: what marks a row as the header."""
    found = set()
    for heading in map(str, headings):
        argument, rest = _split(heading)
        if argument and (_recognised(heading) or re.fullmatch(r"[(\[][^,;\t]*[)\]]", rest)):
            found.add(argument)
    return found


def with_units(headings: Sequence[str], row: Sequence[object]) -> list[str] | None:
    """The headings joined with `row`, if that is a row of units and not of data."""
    units = [str(value).strip("()[] ") for value in row] + [""] * len(headings)
    under = [
        (unit, KINDS[column.argument])
        for heading, unit in zip(headings, units, strict=False)
        if (column := _recognised(heading)) and unit and column.argument in KINDS
    ]
    if not under or not all(unit in ("-", "–") or is_unit(unit, kind) for unit, kind in under):
        return None
    return [name if unit in _NO_UNIT else f"{name} ({unit})" for name, unit in zip(headings, units, strict=False)]


def read_header(headings: Sequence[str], where: str) -> list[Column]:
    """One column for each heading. Names are made distinct from each other and from the results'."""
    chosen = _choose(headings, where)
    taken = {*RESULTS, *(column.name.casefold() for column in chosen.values())}
    columns = []
    for place, heading in enumerate(headings):
        if place in chosen:
            columns.append(chosen[place])
            continue
        name = stem = f"input_{heading}" if heading.casefold() in RESULTS else heading or f"column_{place + 1}"
        copies = 1
        while name.casefold() in taken:
            copies += 1
            name = f"{stem}_{copies}"
        if heading and name != heading:
            _warn(f"the name of column {brief(heading)} is taken; it passes through as {brief(name)}")
        taken.add(name.casefold())
        columns.append(Column(name))

    units = {column.argument: column.unit for column in chosen.values()}
    for bare, other in (("radius", "period"), ("period", "radius")):
        if units.get(bare) == "" and units.get(other, "") not in ("", "m"):
            _warn(f"{other} is in {units[other]}, but column {bare} has no unit; its plain numbers are read as metres")
    return columns


def _choose(headings: Sequence[str], where: str) -> dict[int, Column]:
    """The place of each argument's column. No argument takes its default because of a slip in a heading."""
    known = {place: column for place, heading in enumerate(headings) if (column := _recognised(heading))}
    others = {place: heading for place, heading in enumerate(headings) if place not in known}
    chosen = {}
    for argument in (*REQUIRED, *DEFAULTS):
        places = [place for place, column in known.items() if column.argument == argument]
        best = [place for place in places if not known[place].unit] or places
        if len(best) > 1:
            raise InputError(f"{where}: columns {best[0] + 1} and {best[1] + 1} both give {argument}; rename one")
        for place in places:
            if place in best:
                chosen[place] = known[place]
            else:
                _warn(f"column {brief(headings[best[0]])} is used; {brief(headings[place])} only passes through")
        if not places:
            _check_absent(argument, others, where)
    return chosen


def _check_absent(argument: str, others: dict[int, str], where: str) -> None:
    for place, heading in others.items():
        start, rest = _split(heading)
        words = re.findall(r"[^\W_]+", re.split(r"[(\[]", heading)[0].casefold())
        if start == argument and rest.startswith(("(", "[")):
            allowed = {"length": "a unit such as m, cm or mm", "angle": "rad or deg"}.get(KINDS.get(argument, ""))
            raise InputError(
                f"{where}, column {place + 1} is {brief(heading)}; {argument} takes {allowed or 'no unit'}"
            )
        spellings = ("".join(words), "".join(words[:-1]))  # the last word may be a unit
        if start != argument or len(words) == 1:
            name = argument.replace("_", "")
            if any(SequenceMatcher(None, name, spelling).ratio() >= 0.8 for spelling in spellings):
                raise InputError(
                    f"{where}, column {place + 1} is {brief(heading)}, which looks like {argument} misspelt; correct "
                    f"it, or if it is something else, add a column {argument}"
                )
        if argument in DEFAULTS and {argument, *_OTHER_WORDS[argument]} & set(words):
            _warn(
                f"column {brief(heading)} only passes through; there is no column {argument}, "
                f"so every cell has {argument} {DEFAULTS[argument]}"
            )
    if argument in REQUIRED:
        rest = f" (the others are {brief(list(others.values()))})" if others else ""
        raise InputError(f"{where} has no column {argument}{rest}; a sweep needs radius and half_angle")


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=2)
