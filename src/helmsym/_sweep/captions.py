"""What a table's titles and footnotes say about the units of its columns."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from helmsym._errors import InputError, brief
from helmsym._geometry.quantities import Kind, silently_read
from helmsym._sweep.headings import Column, arguments_named, is_unit, recognised
from helmsym._sweep.subjects import KINDS, Subject

Numbered = tuple[int, list[object]]  # a row's number in the file, and its fields

# A word that no number comes before, as the mm of "in mm", and not that of "3 mm" or the m of "m/s".
_LONE_WORD = re.compile(r"(?<![0-9.\w])(?<![0-9] )([^\W\d_]+|°)(?![\w^'’]|/\D)")
# "in" and "m" are units only after these, and "in" only at the end of its clause.
_ANNOUNCES_UNIT = re.compile(r"(?:^|\b(?:in|units?|are)|[(\[:=,])\s*$", re.IGNORECASE)
_ENDS_CLAUSE = re.compile(r"\s*(?:$|[)\].,;]|unless\b|except\b)", re.IGNORECASE)
# What comes before a unit that holds for all columns: "All dimensions are in", "Units:", or only "In" or "(".
_LINK = r"(?:\W|\b(?:are|is|given|shown|stated|expressed|measured|in)\b)*$"
_ALL = "all|dimensions?|dims|lengths|sizes|measurements|values|units?|angles|coordinates|positions"
_OF_THE_WHOLE = "all|the|other|linear|tube|pipe|cell|resonator"  # as opposed to the flange of "Flange dimensions"
_OF_ALL = re.compile(rf"(?:^|(?:^|[^\w ]) *(?:(?:{_OF_THE_WHOLE}) +)*(?:{_ALL})\b){_LINK}", re.IGNORECASE)
# "Except as noted" is no exception, since a heading's own unit comes first.
_EXCEPTION = re.compile(r"\b(?:not|except\w*|exclud\w*|but|apart|other than)\b(?! (?:as|where|when|to scale))", re.I)
_SCALE = re.compile(r" *[x×*/] *[0-9]")  # as in "mm/10"


class Caption(NamedTuple):
    row: int
    fields: list[str]

    @property
    def text(self) -> str:
        return " ".join(self.fields)


def captions(rows: Iterable[Numbered]) -> list[Caption]:
    filled = [Caption(number, [str(field) for field in fields if field != ""]) for number, fields in rows]
    return [caption for caption in filled if caption.fields]


def names_columns_or_units(subject: Subject, caption: Caption) -> bool:
    units = [*_mentions(subject, caption, "length"), *_mentions(subject, caption, "angle")]
    return bool(units) or len(arguments_named(subject, caption.fields)) > 1


def with_stated_units(
    subject: Subject, columns: Sequence[Column], around: Sequence[Caption], bare: Collection[str], name: str
) -> list[Column]:
    """Give the unit of ``All dimensions in mm`` to the `bare` arguments, whose numbers have none."""
    result = list(columns)
    taken = {column.name.casefold() for column in columns}
    for kind in ("length", "angle"):
        lacking = [argument for argument in bare if KINDS[argument] == kind]
        places = [place for place, column in enumerate(columns) if column.argument in lacking]
        if not places:
            continue
        mentions = [mention for caption in around for mention in _mentions(subject, caption, kind)]
        if unit := _stated_unit(mentions, columns[places[0]], name):
            for place in places:
                heading = f"{columns[place].name} ({unit})"
                shown = columns[place].name if heading.casefold() in taken else heading
                result[place] = replace(columns[place], name=shown, unit=unit, inferred=True)
    return result


class _Mention(NamedTuple):
    """A unit that a caption names."""

    caption: Caption
    unit: str
    size: float  # in metres or radians
    is_for_all: bool  # true of "All dimensions in mm", and not of "Wall in mm"


def _stated_unit(mentions: Sequence[_Mention], column: Column, name: str) -> str:
    """The one unit that the captions give to all columns, if any. One that may hold for only some is refused."""
    for mention in mentions:
        is_harmless = mention.size == 1  # a bare number is in metres or radians anyway
        if mention.size != mentions[0].size or not (mention.is_for_all or is_harmless):
            raise InputError(
                f"{name}, row {mention.caption.row} says {brief(mention.caption.text)}, and column "
                f"{brief(column.name)} has no unit; put its unit in each heading, as in "
                f"{brief(f'{column.name} ({mention.unit})')}"
            )
    return next((mention.unit for mention in mentions if mention.is_for_all), "")


def _mentions(subject: Subject, caption: Caption, kind: Kind) -> Iterator[_Mention]:
    for place, field in enumerate(caption.fields):
        for match in _LONE_WORD.finditer(field):
            word, before, after = match[1], field[: match.start()], field[match.end() :]
            if is_unit(word, kind) and not _is_plain_word(word, before, after):
                size = silently_read("unit", f"1{word}", kind).value
                lead = ", ".join([*caption.fields[:place], before])
                yield _Mention(caption, word, size, _is_for_all(subject, lead, caption) and not _SCALE.match(after))


def _is_plain_word(word: str, before: str, after: str) -> bool:
    """Whether it is the preposition "in", or the "m" of "model M"."""
    if word.casefold() == "in" and not _ENDS_CLAUSE.match(after):
        return True
    return word.casefold() in ("in", "m") and not _ANNOUNCES_UNIT.search(before)


def _is_for_all(subject: Subject, lead: str, caption: Caption) -> bool:
    """Whether `lead`, the caption's text before a unit, gives that unit to every column."""
    names_a_column = any(recognised(subject, word) for word in re.findall(r"\w{2,}", caption.text))
    return bool(_OF_ALL.search(lead)) and not names_a_column and not _EXCEPTION.search(caption.text)
