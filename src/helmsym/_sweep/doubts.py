"""What a table has that is not read, or is read in doubt, and could change every row's answer."""

import re
from collections.abc import Iterator, Sequence

from helmsym._errors import brief
from helmsym._geometry.units import too_long_for_metres
from helmsym._sweep.captions import Caption
from helmsym._sweep.headings import Column, recognised, split_heading
from helmsym._sweep.subjects import KINDS, Subject
from helmsym._sweep.survey import Survey

# Words for what a table may leave out, from the paper and from engineering. They earn a warning, never a guess.
_OTHER_WORDS = {
    "orientation": {"orient", "theta", "theta0", "θ0", "angle", "rotation", "direction", "facing"},
    "wall": {"walls", "neck", "aspect", "h", "thickness", "thick", "inner", "inside", "gauge", "schedule"},
    "period": {"pitch", "spacing", "constant", "d"},
    "lattice": {"grid", "arrangement", "packing", "pattern"},
    "sound_speed": {"speed", "velocity", "medium", "fluid", "gas", "temperature"},
}
_TOO_COMMON = {"d", "h", "constant", "inside", "schedule", "medium", "direction"}  # to be a sign, in a sentence
_OTHER_LATTICES = {"hexagonal", "hex", "triangular", "staggered", "rectangular", "oblique"}
_QUALIFIERS = {"inside", "inner", "internal", "nominal", "clear"}  # each changes what a diameter or a spacing is
_LABELS = re.compile(
    r"name|id|no|nr|num|number|index|unnamed|row|case|run|sample|item|part|batch|serial|code|label|ref|note|comment|"
    r"remark|description|date|time|year|made|cost|price|count|qty|quantity|periods|latitude|longitude|"
    r"zip|phone|input|tube|cell|design|test|[0-9]+"
)
_NOT_INPUTS = re.compile(r"error|err|uncertainty|tolerance|std|hz|khz|frequency")


def table_doubts(
    subject: Subject, columns: Sequence[Column], survey: Survey, around: Sequence[Caption], in_metres: bool
) -> list[str]:
    """`in_metres` says that something outside the table, such as a sound speed, puts bare lengths in metres."""
    arguments = {column.argument for column in columns}
    absent = [what for what in _OTHER_WORDS if what in subject.ways and arguments.isdisjoint(subject.ways[what])]
    return [
        *_of_captions(subject, around, absent),
        *(_of_qualifiers(around) if "size" in subject.ways else ()),
        *(column.doubt for column in columns if column.doubt),
        *_of_lengths(subject, columns, survey, in_metres or "sound_speed" in arguments),
        *_of_other_columns(subject, columns, survey, absent),
    ]


def _of_captions(subject: Subject, around: Sequence[Caption], absent: Sequence[str]) -> Iterator[str]:
    """People put what all rows share beside the table, as in ``Wall thickness: 3.2 mm`` or ``All walls are 3 mm``."""
    for row, fields in around:
        for place in range(len(fields)):
            text = " ".join(fields[place : place + 2])
            argument, rest = split_heading(subject.spelling_pattern, text)
            if not re.match(r"[^0-9]{0,12}[0-9]", rest):
                has_number = re.search("[0-9]", text)
                argument = _named_among(absent, _words(fields[place]) - _TOO_COMMON) if has_number else None
            if "lattice" in absent and _words(fields[place]) & _OTHER_LATTICES:
                argument = "lattice"
            if argument:
                yield f"row {row} says {brief(text)}, but only the table is read; give {argument} a column"


def _of_qualifiers(around: Sequence[Caption]) -> Iterator[str]:
    """Such as ``Inside`` in the row above ``Diameter``."""
    for caption in around:
        if _QUALIFIERS.intersection(re.findall(r"\w+", caption.text.casefold())):
            yield (
                f"row {caption.row} says {brief(caption.text)}, but only the headings are read: a plain diameter is "
                "the true outer one, and a spacing is from centre to centre"
            )


def _of_lengths(subject: Subject, columns: Sequence[Column], survey: Survey, in_metres: bool) -> Iterator[str]:
    """Once there is a unit or a sound speed, a bare length is in metres."""
    lengths = {column.argument: column for column in columns if KINDS.get(column.argument or "") == "length"}
    with_unit = [column for column in lengths.values() if column.unit or column.unit_column]
    if not (in_metres or with_unit or survey.has_length_unit):
        return
    other = next((column for column in with_unit if column.unit not in ("", "m")), None)
    for name, largest in survey.bare.items():
        if name not in lengths or lengths[name].unit:
            continue
        doubt = f"column {name} has no unit; its plain numbers are read as metres"
        if other:
            yield f"{other.argument} has the unit {other.unit}, but {doubt}"
        elif too_long_for_metres(name, largest):
            yield doubt
    if "period" in subject.ways and "period" not in lengths:
        yield "there is no column period, so it is 1 m"


def _of_other_columns(
    subject: Subject, columns: Sequence[Column], survey: Survey, absent: Sequence[str]
) -> Iterator[str]:
    """A heading can be in any language, so every column of numbers might matter, unless it is plainly a label."""
    unknown = []
    for place, column in enumerate(columns):
        name = column.name
        if column.argument or column.doubt or name.casefold().removeprefix("input_") in subject.results:
            continue
        if known := recognised(subject, name):
            ways = next(ways for ways in subject.ways.values() if known.argument in ways)
            used = next(other for other in columns if other.argument in ways)
            yield f"column {brief(used.name)} is used; {brief(name)} only passes through"
        elif any(other.unit_column == name for other in columns):
            continue
        elif what := _named_among(absent, _words(name)):
            default = (
                f"every row has {what} {subject.defaults[what]}" if what in subject.defaults else "no row has its own"
            )
            yield f"column {brief(name)} only passes through; there is no column {what}, so {default}"
        elif place in survey.physical and not _is_label(name):
            unknown.append(brief(name))
    if unknown:
        named = f"column {unknown[0]} only passes" if len(unknown) == 1 else f"columns {', '.join(unknown)} only pass"
        yield f"{named} through, with no effect on the results"


def _named_among(absent: Sequence[str], words: set[str]) -> str | None:
    return next((what for what in absent if words & {what, *_OTHER_WORDS[what]}), None)


def _is_label(heading: str) -> bool:
    """Or a result, such as a measured frequency."""
    is_name = heading == "column_1" or all(map(_LABELS.fullmatch, re.findall(r"[^\W_]+", heading.casefold())))
    return is_name or any(map(_NOT_INPUTS.fullmatch, _words(heading)))


def _words(text: str) -> set[str]:
    """Those before any bracket."""
    return set(re.findall(r"[^\W_]+", re.split(r"[(\[]", text)[0].casefold()))
