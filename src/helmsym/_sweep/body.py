"""Which of the rows below a header are data: footnotes end a table, and a second header spoils it."""

import re
from collections.abc import Iterable, Iterator, Sequence

from helmsym._errors import InputError, brief
from helmsym._sweep.captions import Caption, Numbered, captions, names_columns_or_units
from helmsym._sweep.subjects import Subject

# A footnote's mark, such as * or 2); a colon; or a word of two letters or more with another word after it.
_PROSE = re.compile(r"[*#†‡]|[0-9]+[).] +[^\W\d_]|.*:|.*[^\W\d_]{2}\S* +\S*[^\W\d_]", re.DOTALL)
_STARTS_AS_NUMBER = re.compile(r"['±~≈+−Øø⌀(-]* ?(?:[.,]?[0-9¼-¾⅐-⅞]|(?P<formula>pi\b|π|sqrt))", re.IGNORECASE)


def data_rows(
    subject: Subject,
    rows: Iterable[Numbered],
    read_places: Sequence[int],
    top: Sequence[Caption],
    footnotes: list[Numbered],
    name: str,
) -> Iterator[Numbered]:
    """The `rows`, none of which is empty, but for any prose that ends the table. That is left in `footnotes`.

    A row that names columns or units is refused if it has numbers below it. The titles and the header, which are `top`,
    may be repeated, as on each page of a list.
    """
    repeats = [caption.fields for caption in top]
    second_header = None
    for row in rows:
        if not _has_number(row[1], read_places):
            (caption,) = captions([row])
            if caption.fields not in repeats and names_columns_or_units(subject, caption):
                second_header = second_header or caption
            if _PROSE.match(caption.fields[0]):
                footnotes.append(row)
                continue
        elif second_header:
            raise InputError(
                f"{name}, row {second_header.row} says {brief(second_header.text)}, which may change the columns or "
                "units of the rows below it; put those in a table of their own, or delete that row"
            )
        yield from footnotes  # with a row below them, they are bad rows
        footnotes.clear()
        yield row


def _has_number(fields: list[object], read_places: Sequence[int]) -> bool:
    """Or what is meant as one, such as ``12 +0.5/-0.2``. The footnote ``1) As built`` is not."""
    for place in read_places:
        value = fields[place] if place < len(fields) else ""
        if not isinstance(value, str):
            return True
        if (start := _STARTS_AS_NUMBER.match(value)) and (start["formula"] or not _PROSE.match(value)):
            return True
    return False
