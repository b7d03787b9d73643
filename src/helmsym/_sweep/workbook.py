"""The records of an Excel workbook's sheets, as a person sees them."""

import datetime
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import cached_property
from itertools import islice
from typing import IO, Any
from zipfile import ZipFile

import openpyxl
from openpyxl.utils.escape import unescape

from helmsym._errors import InputError, brief
from helmsym._sweep.number_formats import as_shown, shows_text, text_as_shown
from helmsym._sweep.sheet_layout import Box, Layout, Package
from helmsym._sweep.values import WHOLE_ROW, Fields


class Workbook:
    """A workbook, read as a stream. A formula gives the value that Excel stored with it."""

    def __init__(self, file: IO[bytes], name: str) -> None:
        self._file, self._name = file, name
        self.doubts: list[str] = []  # about the sheets that were read
        with self._reading():
            self._package = Package(ZipFile(file))
        if self._package.is_strict:
            raise InputError(f"{name} is a Strict Open XML workbook; save it as a plain Excel workbook or as CSV")
        self._formulas = self._load(data_only=False)
        self.sheets: list[str] = [sheet.title for sheet in self._formulas.worksheets]
        self.hidden = {sheet.title for sheet in self._formulas.worksheets if sheet.sheet_state != "visible"}
        self._layouts: dict[str, Layout] = {}

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # openpyxl lets through whatever zipfile, the XML parser or its own code raises
            raise InputError(
                f"{self._name} is not a readable .xlsx workbook ({error}); save it again as .xlsx or CSV"
            ) from error

    def _load(self, data_only: bool) -> Any:
        with self._reading(), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # they are about styles and extensions, which a sweep does not read
            return openpyxl.load_workbook(self._file, read_only=True, data_only=data_only, keep_links=False)

    @cached_property
    def _results(self) -> Any:
        return self._load(data_only=True)

    def _layout(self, sheet: str) -> Layout:
        if sheet not in self._layouts:
            with self._reading():
                layout = self._layouts[sheet] = self._package.layout(sheet)
                formats = [*filter(shows_text, self._package.conditional_formats(layout))]
            if formats:
                message = f"the sheet's conditional format {brief(formats[0])} is not read; put units in the headings"
                self.doubts.append(message)
        return self._layouts[sheet]

    def records(self, sheet: str, header: int = 0, used: Collection[int] = ()) -> Iterator[list[object]]:
        """Every row of a sheet, empty ones too.

        Below the row `header`, a merged cell in one of the `used` columns gives its value to each row that it spans.
        """
        layout = self._layout(sheet) if header else Layout()
        merged = _by_first_row([box for box in layout.merged if box[1] > header and box[0] - 1 in used])
        arrays = _by_first_row(layout.arrays)
        spanning: dict[int, tuple[int, object, str | None]] = {}  # by place: the last row, the value and its doubt
        formulas: dict[int, tuple[int, str]] = {}  # by place: the last row that a formula fills, and its text
        for number, (cells, stored) in enumerate(self._cells(sheet), 1):
            for left, _, right, bottom in arrays.get(number, ()):
                formulas |= dict.fromkeys(range(left - 1, right), (bottom, _formula(cells[left - 1])))
            fields, doubts = Fields(), {}
            for place, (cell, result) in enumerate(zip(cells, stored, strict=True)):
                bottom, formula = formulas.get(place, (0, ""))
                formula = formula if number <= bottom else _formula(cell) if cell.data_type == "f" else ""
                value, doubt = self._value(formula, result)
                fields.append(value)
                doubts[place] = doubt or _doubt_of_looks(result, place, layout)
            fields += [""] * (max(used, default=-1) + 1 - len(fields))
            for left, _, _, bottom in merged.get(number, ()):
                spanning[left - 1] = bottom, fields[left - 1], doubts.get(left - 1)
            if any(field != "" for field in fields):
                for place, (bottom, value, doubt) in spanning.items():
                    if number <= bottom:
                        fields[place], doubts[place] = value, doubt
            if number in layout.hidden_rows:
                doubts[WHOLE_ROW] = "is hidden, or filtered out, but is solved like the others"
            fields.doubts = {place: doubt for place, doubt in doubts.items() if doubt}
            yield fields

    def _cells(self, sheet: str) -> Iterator[tuple[Any, Any]]:
        # openpyxl gives formulas or their results, and a formula that was never calculated looks like an empty cell.
        # So from the first formula on, both are read in step.
        results = None
        with self._reading():
            for index, cells in enumerate(_rows(self._formulas[sheet])):
                if results is None and any(cell.data_type == "f" for cell in cells):
                    results = islice(_rows(self._results[sheet]), index, None)
                yield cells, cells if results is None else next(results)

    def _value(self, formula: str, result: Any) -> tuple[object, str | None]:
        """A cell's value, or its formula if that was never calculated; and any doubt about it."""
        value, doubt = result.value, None
        if formula and self._package.uncalculated:
            if not value:  # what a program that cannot calculate puts in a result's place
                return formula, None
            doubt = f"is the result stored with {brief(formula)}, which the workbook says is yet to be calculated"
        if value is None:
            return formula if result.data_type == "n" else "", None
        if isinstance(value, bool):
            return value, doubt
        if isinstance(value, int | float):
            value, unknown = as_shown(value, result.number_format)
            return value, unknown or doubt
        if isinstance(value, datetime.datetime):
            return value.isoformat(" ").removesuffix(" 00:00:00"), doubt
        return text_as_shown(unescape(str(value)).strip(), result.number_format), doubt


def _doubt_of_looks(cell: Any, place: int, layout: Layout) -> str | None:
    """How what a person sees in a cell differs from its value."""
    if place + 1 in layout.hidden_columns:
        return "is in a hidden column"
    if cell.value in layout.marked_up:
        return f"has raised, lowered or struck-out characters, and all are read, as {brief(cell.value)}"
    if cell.value is not None and cell.font.strike:
        return "is struck out, but is read"
    return None


def _rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs state them wrongly, and rows would be lost
    yield from sheet.iter_rows()


def _formula(cell: Any) -> str:
    text = cell.value if isinstance(cell.value, str) else getattr(cell.value, "text", None)
    return text or "="


def _by_first_row(boxes: list[Box]) -> dict[int, list[Box]]:
    rows: dict[int, list[Box]] = {}
    for box in boxes:
        rows.setdefault(box[1], []).append(box)
    return rows
