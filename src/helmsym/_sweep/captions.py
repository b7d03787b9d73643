"""The text above and below a table: titles and footnotes. They may state the unit of its columns."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from helmsym._errors import InputError, brief
from helmsym._geometry.quantities import Kind, silently_read
from helmsym._sweep.headings import Column, is_unit
from helmsym._sweep.subjects import KINDS

Numbered = tuple[int, list[object]]  # a row's number in the file, and its fields

_PROSE = re.compile(r"[*#†‡]|.*:|.*[^\W\d_]{2}\S* +\S*[^\W\d_]", re.DOTALL)  # a marker, a colon, or two words
_STARTS_AS_NUMBER = re.compile(r"['±~≈+−Øø⌀(-]* ?(?:[0-9.,/ ]+ ?[^\W\d_]*\W*$|pi\b|π|sqrt)", re.IGNORECASE)
# A word that no number comes before, as the mm of "in mm" and not of "3 mm".
_MENTION = re.compile(r"(?<![0-9.\w])(?<![0-9] )([^\W\d_]+|°)(?![\w/^'’])")
_ANNOUNCES_UNIT = re.compile(r"(?:\bin|\bunits?|\bare|[(\[:=,])\s*$", re.IGNORECASE)
_ABOUT_ALL = re.compile(
    r"\b(?:all|dimensions?|dims|lengths|sizes|measurements|units?|angles|coordinates|positions)\b", re.I
)


class Caption(NamedTuple):
    row: int
    fields: list[str]

    @property
    def text(self) -> str:
        return " ".join(self.fields)


def captions(rows: Iterable[Numbered]) -> list[Caption]:
    filled = [Caption(number, [str(field) for field in fields if field != ""]) for number, fields in rows]
    return [caption for caption in filled if caption.fields]


def before_footnotes(rows: Iterable[Numbered], used: Sequence[int], footnotes: list[Numbered]) -> Iterator[Numbered]:
    """The rows, but for any text that ends the table, which is left in `footnotes`. `used` are the columns read."""
    for row in rows:
        if _is_text(row[1], used):
            footnotes.append(row)
        else:
            yield from footnotes  # with a row below them, they are bad rows
            footnotes.clear()
            yield row


def _is_text(fields: list[object], used: Sequence[int]) -> bool:
    """Whether a row starts as prose, and has no number where one would be read."""
    for place in used:
        value = fields[place] if place < len(fields) else ""
        if not isinstance(value, str) or _STARTS_AS_NUMBER.match(value):
            return False
    first = next(field for field in fields if field != "")
    return bool(_PROSE.match(str(first)))


def with_stated_units(
    columns: Sequence[Column], around: Sequence[Caption], bare: Collection[str], name: str
) -> list[Column]:
    """Give the unit of ``All dimensions in mm`` to the `bare` arguments, whose numbers have none."""
    result = list(columns)
    taken = {column.name.casefold() for column in columns}
    for kind in ("length", "angle"):
        lacking = [argument for argument in bare if KINDS[argument] == kind]
        places = [place for place, column in enumerate(columns) if column.argument in lacking]
        if places and (unit := _stated_unit(around, kind, columns[places[0]], name)):
            for place in places:
                heading = f"{columns[place].name} ({unit})"
                shown = columns[place].name if heading.casefold() in taken else heading
                result[place] = replace(columns[place], name=shown, unit=unit, inferred=True)
    return result


def _stated_unit(around: Sequence[Caption], kind: Kind, column: Column, name: str) -> str:
    """The one unit of this kind that the captions give to all columns. Any other mention of one is refused."""
    stated: dict[float, str] = {}
    for caption in around:
        for field in caption.fields:
            for unit in _mentioned_units(field, kind):
                stated.setdefault(silently_read("unit", f"1{unit}", kind).value, unit)
                is_general = _ABOUT_ALL.search(caption.text) or caption.text.strip("()[] ") in (unit, f"in {unit}")
                if len(stated) > 1 or not (is_general or stated.keys() == {1.0}):
                    raise InputError(
                        f"{name}, row {caption.row} says {brief(caption.text)}, and column {brief(column.name)} has "
                        f"no unit; put its unit in each heading, as in {brief(f'{column.name} ({unit})')}"
                    )
    return next(iter(stated.values()), "")


def _mentioned_units(text: str, kind: Kind) -> Iterator[str]:
    for mention in _MENTION.finditer(text):
        word, before, after = mention[1], text[: mention.start()], text[mention.end() :]
        is_preposition = word.casefold() == "in" and after.lstrip()[:1] not in ("", ")", "]", ".", ",", ";")
        is_announced = _ANNOUNCES_UNIT.search(before) or word == text or word.casefold() in ("mm", "cm")
        if is_announced and not is_preposition and is_unit(word, kind):
            yield word
