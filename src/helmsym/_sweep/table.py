"""A table of cells or of positions, from a file; or one of cells, from Python.

A file is read twice: once to find any fault that stops the whole sweep, before work starts, and then row by row.
"""

import hashlib
import json
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from json.encoder import encode_basestring_ascii
from typing import IO, Any

from helmsym._errors import InputError, brief, first_few, warn
from helmsym._geometry.cell import Cell, require_simple
from helmsym._sweep import delimited
from helmsym._sweep.body import data_rows
from helmsym._sweep.captions import Numbered, captions, with_stated_units
from helmsym._sweep.columns import read_header
from helmsym._sweep.doubts import table_doubts
from helmsym._sweep.headings import RENAMED, Column, arguments_named, with_units
from helmsym._sweep.inferring import inferred_columns
from helmsym._sweep.subjects import CELLS, Subject
from helmsym._sweep.survey import Survey
from helmsym._sweep.values import ABSENT, WHOLE_ROW, Fields, Row, RowReader

HEADER_WITHIN = 100  # rows
_BLOCK = 1024  # rows that are surveyed at once

Records = Callable[[], Iterator[list[object]]]


@dataclass(frozen=True)
class Table:
    """`digest` changes with the headings or any value, and not with how the file was saved.

    A title is not in it, since a sweep records the units that one gives. `doubts` are warnings that hold for every row.
    """

    columns: list[Column]
    count: int
    digest: str
    rows: Callable[[], Iterator[Row]]
    doubts: list[str]

    def has(self, *arguments: str) -> list[Column]:
        """The columns that give any of these."""
        return [column for column in self.columns if column.argument in arguments]


@dataclass(frozen=True)
class _Header:
    """The row that names most of the subject's columns, in one reading of a file."""

    subject: Subject
    records: Records
    number: int
    headings: list[str]
    arguments: set[str]

    @property
    def rank(self) -> tuple[bool, int]:
        return all(self.arguments.intersection(self.subject.ways[what]) for what in self.subject.required), len(
            self.arguments
        )


def source_name(path: str | os.PathLike[str]) -> str:
    """What a message calls a table's file."""
    return "standard input" if path == "-" else os.fspath(path)


@contextmanager
def open_table(
    source: object, sheet: str | None, encoding: str | None, in_metres: bool, subject: Subject = CELLS
) -> Iterator[Table]:
    """Read a path (``-`` is standard input), or an iterable of cells and mappings, and warn of its doubts.

    `in_metres` says that something outside the table, such as a sound speed, puts bare lengths in metres.
    """
    with _opened(source, sheet, encoding, in_metres, subject) as table:
        for doubt in table.doubts:
            warn(doubt)
        yield table


@contextmanager
def _opened(
    source: object, sheet: str | None, encoding: str | None, in_metres: bool, subject: Subject
) -> Iterator[Table]:
    if not isinstance(source, str | os.PathLike):
        for name, value in (("sheet", sheet), ("encoding", encoding)):
            if value is not None:
                warn(f"{name} is {brief(value)}, but has no effect: the table is not a file")
        yield _from_objects(source, in_metres)
        return
    name = source_name(source)
    # A copy can be read twice even if the source is a pipe, and cannot be edited while the sweep runs.
    with tempfile.TemporaryFile() as copy:
        try:
            if source == "-":
                shutil.copyfileobj(sys.stdin.buffer, copy)
            else:
                with open(source, "rb") as file:
                    shutil.copyfileobj(file, copy)
        except OSError as error:
            raise InputError(f"cannot read {name}: {error.strerror}") from error
        copy.seek(0)
        start = copy.read(4)
        if start == b"\xd0\xcf\x11\xe0":
            raise InputError(f"{name} is an old or password-protected Excel file; save it as a plain .xlsx or as CSV")
        if start == b"PK\x03\x04":
            yield _from_workbook(subject, copy, name, sheet, in_metres)
        elif sheet is not None:
            raise InputError(f"sheet is {brief(sheet)}, but {name} is not an Excel workbook")
        else:
            yield _from_text(subject, copy, name, encoding, in_metres)


def _from_text(subject: Subject, file: IO[bytes], name: str, encoding: str | None, in_metres: bool) -> Table:
    encoding = delimited.find_encoding(file, name, encoding)
    readings, faults = {}, []
    for separator in delimited.SEPARATORS:
        try:
            readings[separator] = _find_header(subject, partial(delimited.records, file, name, encoding, separator))
        except InputError as fault:  # with the wrong separator, quotes are misread
            faults.append(fault)
    if faults and not any(header.arguments for header in readings.values()):
        raise faults[0]
    separator = max(readings, key=lambda separator: readings[separator].rank)
    # Semicolons part the fields where the comma is the decimal mark, so there 1.500 is not plainly one and a half.
    marks = {".", ","} if separator == ";" else {"."}
    return _from_records(readings[separator], name, marks, in_metres, ragged=False)


def _from_workbook(subject: Subject, file: IO[bytes], name: str, sheet: str | None, in_metres: bool) -> Table:
    from helmsym._sweep.workbook import Workbook

    book = Workbook(file, name)
    titles = [title for title in book.sheets if sheet is None or title.casefold() == str(sheet).casefold()]
    if not titles:
        raise InputError(f"sheet is {brief(sheet)}; the sheets of {name} are {brief(book.sheets)}")
    headers = {title: _find_header(subject, partial(book.records, title)) for title in titles}
    tables = [title for title in titles if headers[title].rank[0]]
    if len(tables := [title for title in tables if title not in book.hidden] or tables) > 1:
        raise InputError(f"{name} has tables of {subject.rows} on the sheets {brief(tables)}; choose one with --sheet")
    title = tables[0] if tables else max(headers, key=lambda title: headers[title].rank)
    if title in book.hidden and sheet is None:
        warn(f"the table is read from the sheet {brief(title)}, which is hidden")
    header = headers[title]
    used = {place for place, heading in enumerate(header.headings) if arguments_named(subject, [heading])}
    header = replace(header, records=partial(book.records, title, header.number, used))
    table = _from_records(header, name, {"."}, in_metres, ragged=True)
    return replace(table, doubts=book.doubts + table.doubts)


def _find_header(subject: Subject, records: Records) -> _Header:
    best = _Header(subject, records, 0, [], set())
    for number, fields in enumerate(islice(records(), HEADER_WITHIN), 1):
        header = _Header(subject, records, number, [str(field) for field in fields], arguments_named(subject, fields))
        if header.rank[0]:
            return header
        if header.rank > best.rank or not any(best.headings):
            best = header
    return best


def _from_records(header: _Header, name: str, usual_marks: set[str], in_metres: bool, ragged: bool) -> Table:
    """Survey the rows below a header. If they are `ragged`, a value beyond the last heading is a column of its own."""
    subject = header.subject
    if not any(header.headings):
        raise InputError(f"{name} is empty; it must be a table with the columns {subject.needed}")
    if not header.arguments:
        raise InputError(
            f"{name} has no header in its first {HEADER_WITHIN} rows (it starts {brief(header.headings)}); a row must "
            f"name the columns {subject.needed}, parted by commas, semicolons or tabs"
        )

    where = f"{name}, row {header.number}"
    last_heading_row, headings = _whole_heading(header)
    delimited.check_decoded(list(headings), where)
    columns = read_header(subject, headings, where)
    digest = hashlib.sha256(json.dumps([column.name for column in columns]).encode())
    body = partial(_filled_rows, header.records, last_heading_row)

    top = captions(islice(enumerate(header.records(), 1), last_heading_row))
    read_places = [place for place, column in enumerate(columns) if column.argument]
    footnotes: list[Numbered] = []  # complete once `numbered` has been read to its end
    numbered = data_rows(subject, body(), read_places, top, footnotes, name)
    block = list(islice(numbered, _BLOCK))
    columns = inferred_columns(subject, columns, [fields for _, fields in block])
    survey = Survey(columns)
    count = 0
    while block:
        digest.update(_checked_text(block, name))
        survey.add([fields for _, fields in block])
        count += len(block)
        block = list(islice(numbered, _BLOCK))
    digest.update(_checked_text(footnotes, name))
    if footnotes:
        notes = [f"row {caption.row}, {brief(caption.text)}" for caption in captions(footnotes)]
        warn(f"the text below the table is left out: {first_few(notes, '; ')}")

    used = {place for place, heading in enumerate(headings) if heading}
    used |= {place for place in survey.filled if ragged or place < len(headings)}
    width = max(len(headings), max(used) + 1)
    columns += [Column(f"column_{place + 1}") for place in range(len(headings), width)]
    titles = [caption for caption in top if caption.row < header.number]
    around = titles + captions(footnotes)
    columns = with_stated_units(subject, columns, around, survey.bare, name)
    doubts = table_doubts(subject, columns, survey, around, in_metres)

    places = sorted(used)
    kept = [columns[place] for place in places]
    reader = RowReader(subject, kept, survey.marks or usual_marks, survey.like_degrees())

    def rows() -> Iterator[Row]:
        for number, fields in islice(body(), count):
            yield _read_row(reader, number, fields, places, width)

    return Table(kept, count, digest.hexdigest(), rows, doubts)


def _filled_rows(records: Records, after: int) -> Iterator[Numbered]:
    """The rows below row number `after` that hold anything, each up to its last value."""
    for number, fields in islice(enumerate(records(), 1), after, None):
        while fields and fields[-1] == "":
            fields.pop()
        if fields:
            yield number, fields


def _whole_heading(header: _Header) -> tuple[int, list[str]]:
    """The number of the header's last row, and its headings. A row of units below it is part of it."""
    number, fields = next(_filled_rows(header.records, header.number), (0, []))
    if joined := with_units(header.subject, header.headings, fields):
        return number, joined
    return header.number, header.headings


def _read_row(reader: RowReader, number: int, fields: list[object], places: list[int], width: int) -> Row:
    """Read the fields at `places`, in a table of `width` columns. The other columns are empty."""
    doubts = fields.doubts if isinstance(fields, Fields) else {}
    if not doubts and len(fields) == width == len(places):
        return reader.read(number, fields)
    padded = fields + [""] * width
    kept_doubts = {index: doubts[place] for index, place in enumerate(places) if place in doubts}
    if WHOLE_ROW in doubts:
        kept_doubts[WHOLE_ROW] = doubts[WHOLE_ROW]
    row = reader.read(number, [padded[place] for place in places], kept_doubts)
    if len(fields) <= width:
        return row
    problem = (
        f"the row has {len(fields)} fields and the header {width}, so {fields[width:]} is left over; "
        "a value that holds the separator must be in quotes"
    )
    return row._replace(problem=problem)


def _checked_text(block: list[Numbered], name: str) -> bytes:
    """The rows as they are hashed. Bytes that the file's encoding lacks are refused."""
    text = "".join(_as_json(fields) for _, fields in block)
    if "\\udc" in text:
        for number, fields in block:
            delimited.check_decoded(fields, f"{name}, row {number}")
    return text.encode()


def _as_json(fields: list[Any]) -> str:
    """What `json.dumps` gives, several times sooner for a row of text."""
    try:
        return f"[{', '.join(map(encode_basestring_ascii, fields))}]"
    except TypeError:
        return json.dumps(fields)


def _from_objects(source: object, in_metres: bool) -> Table:
    allowed = "a Cell, or a mapping from column names to values (from a DataFrame: to_dict('records'))"
    if not isinstance(source, Iterable) or isinstance(source, Mapping):
        raise InputError(f"table is {brief(source)}; it must be a path, or an iterable of rows, each {allowed}")
    mappings: list[dict[str, object]] = []
    for number, item in enumerate(source, 1):
        if isinstance(item, Cell):
            require_simple(item, f"row {number} of table cannot be swept: a row")
            mappings.append({name: getattr(item, name) for name in RENAMED})
        elif isinstance(item, Mapping):
            mappings.append({str(name): value for name, value in item.items()})
        else:
            raise InputError(f"row {number} of table is {brief(item)}; it must be {allowed}")
    headings = list(dict.fromkeys(name for mapping in mappings for name in mapping)) if mappings else list(RENAMED[:2])
    records = [[mapping.get(name) for name in headings] for mapping in mappings]
    columns = inferred_columns(CELLS, read_header(CELLS, headings, "table"), records[:_BLOCK])
    survey = Survey(columns)
    survey.add(records)
    doubts = table_doubts(CELLS, columns, survey, (), in_metres)
    reader = RowReader(CELLS, columns, survey.marks or {"."}, survey.like_degrees())

    def rows() -> Iterator[Row]:
        for number, mapping in enumerate(mappings, 1):
            row = reader.read(number, [mapping.get(name, ABSENT) for name in headings])
            yield row._replace(values=[None if value is ABSENT else value for value in row.values])

    return Table(columns, len(records), hashlib.sha256(repr((headings, records)).encode()).hexdigest(), rows, doubts)
