"""The records of a text table, in whatever encoding and with whatever separator it was saved."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from functools import partial
from typing import IO

from helmsym._errors import InputError, brief, warn

SEPARATORS = ",;\t|"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_UTF8_LETTER = re.compile(rb"(?<![\x80-\xff])(?:[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2})+(?![\x80-\xff])")
# Western words have an accent here and there. Other scripts, read as Windows-1252, give runs of them.
_OTHER_SCRIPT = re.compile(rb"[\xc0-\xff]{3}|[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]")
_UNDECODED = re.compile("[\udc80-\udcff]")


def find_encoding(file: IO[bytes], name: str, given: str | None) -> str:
    """The encoding that the file marks, else the one given, else UTF-8 or Windows-1252 where that is plain."""
    file.seek(0)
    start = file.read(4096)
    if marked := next((encoding for mark, encoding in _MARKS if start.startswith(mark)), None):
        return marked
    if given is not None:
        try:
            io.TextIOWrapper(io.BytesIO(), given)
        except (LookupError, TypeError, ValueError):
            raise InputError(f"encoding is {brief(given)}; it must be a name such as utf-8 or cp1251") from None
        return given
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"

    file.seek(0)
    valid, western = True, True
    for line in file:
        if not line.isascii():
            valid = valid and not _UNDECODED.search(line.decode("utf-8", "surrogateescape"))
            western = western and not (_OTHER_SCRIPT.search(line) or _UTF8_LETTER.search(line))
    if valid or not western:
        return "utf-8"  # where it is not, `records` says in which row and column
    warn(f"{name} is not UTF-8, and is read as Windows-1252; if that is wrong, give --encoding")
    return "cp1252"


def records(file: IO[bytes], name: str, encoding: str, separator: str) -> Iterator[list[object]]:
    """Every record of the file, empty ones too, with each field trimmed."""
    file.seek(0)
    text = open(file.fileno(), encoding=encoding, errors="surrogateescape", newline="", closefd=False)  # noqa: SIM115
    text.seek(0)
    parse = partial(csv.reader, delimiter=separator, skipinitialspace=True)
    lines: list[str] = []

    def remembered() -> Iterator[str]:
        for line in text:
            lines.append(line := line.removeprefix("\ufeff"))
            yield line

    number = 1
    with text:
        try:
            for fields in parse(remembered()):
                if len(lines) > 1:  # a stray quote would swallow the rows below it
                    next(parse(lines, strict=True))
                lines.clear()
                yield [*map(str.strip, fields)]
                number += 1
        except csv.Error:
            raise InputError(
                f"{name}, row {number}: a quotation mark is not closed, or a field has more than "
                f"{csv.field_size_limit()} characters"
            ) from None
        except UnicodeError:
            raise InputError(f"{name} is not {encoding} text; save it again as CSV in UTF-8") from None


def check_decoded(fields: list[object], where: str) -> None:
    """Refuse a record that holds bytes which its encoding lacks."""
    for place, field in enumerate(fields):
        if isinstance(field, str) and not field.isascii() and _UNDECODED.search(field):
            raise InputError(
                f"{where}, column {place + 1} is {brief(_UNDECODED.sub('?', field))} in an unknown encoding; save the "
                "file as UTF-8, or name its code page, such as --encoding cp1251"
            )
