"""The records of an Excel workbook's sheets."""

import datetime
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property, lru_cache
from itertools import islice
from typing import IO, Any

import openpyxl

from helmsym._errors import InputError
from helmsym._sweep.columns import is_unit


class Workbook:
    """A workbook, read as a stream. A formula gives the value that Excel stored with it."""

    def __init__(self, file: IO[bytes], name: str) -> None:
        self._file, self._name = file, name
        self._formulas = self._load(data_only=False)
        self.sheets: list[str] = [sheet.title for sheet in self._formulas.worksheets]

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

    def records(self, sheet: str) -> Iterator[list[object]]:
        """Every row of a sheet, empty ones too."""
        # openpyxl gives formulas or their results, and a formula that was never calculated looks like an empty cell.
        # So from the first formula on, both are read in step.
        results = None
        with self._reading():
            for index, cells in enumerate(_rows(self._formulas[sheet])):
                if results is None and any(cell.data_type == "f" for cell in cells):
                    results = islice(_rows(self._results[sheet]), index, None)
                stored = cells if results is None else next(results)
                yield [_value(cell, result) for cell, result in zip(cells, stored, strict=True)]


def _rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs state them wrongly, and rows would be lost
    yield from sheet.iter_rows()


def _value(cell: Any, result: Any) -> object:
    value = result.value
    if value is None:
        uncalculated = cell.data_type == "f" and result.data_type == "n"
        return getattr(cell.value, "text", str(cell.value)) if uncalculated else ""
    if isinstance(value, bool):
        return value
    if isinstance(value, int | float):
        unit = _shown_unit(result.number_format)
        return f"{value:.15g}{unit}" if unit else value
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return str(value).strip()


@lru_cache(maxsize=256)
def _shown_unit(number_format: str) -> str:
    """The unit that a format such as ``0.0"°"`` shows after a number: the user sees 15°, and means it."""
    unit = re.split(r"[0#?]|General", re.sub(r'["\\ ]', "", number_format.partition(";")[0]))[-1]
    return unit if is_unit(unit, "length") or is_unit(unit, "angle") else ""
