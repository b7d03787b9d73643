"""Rows as CSV or JSON text, a few at a time."""

import csv
import json
import math
import re
from collections.abc import Iterable, Sequence
from numbers import Integral, Real
from types import SimpleNamespace

FORMATS = ("csv", "json")

_FORMULA_START = ("=", "+", "-", "@", "＝", "＋", "－", "＠")
_NUMBER_OR_DASH = re.compile(r"[-+](?:[0-9.,]+(?:[eE][-+]?[0-9]+)?%?)?")


def opening(form: str, names: Sequence[str]) -> str:
    return csv_lines([names]) if form == "csv" else "["


def ending(form: str) -> str:
    return "" if form == "csv" else "]\n"


def csv_lines(rows: Iterable[Iterable[object]]) -> str:
    """CSV in which no text is taken for a formula. None is an empty field."""
    lines: list[str] = []
    # With its own line end, the writer quotes a lone carriage return too.
    csv.writer(SimpleNamespace(write=lines.append)).writerows(
        [
            value
            if value is None or type(value) is float or (type(value) is str and value[:1].isalnum())
            else _inert(value)
            for value in row
        ]
        for row in rows
    )
    return "".join([line[:-2] + "\n" for line in lines])


def json_lines(rows: Iterable[dict[str, object]], first: bool) -> str:
    """Elements of a JSON list. `first` says that none came before them."""
    objects = [json.dumps({name: _plain(value) for name, value in row.items()}, default=str) for row in rows]
    return ("" if first else ",\n ") + ",\n ".join(objects)


def _inert(value: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run. A signed number is left a number."""
    if isinstance(value, float):
        return value
    text = str(value)
    runs = text.startswith(("\t", "\r")) or text.lstrip().startswith(_FORMULA_START)
    return f"'{text}" if runs and not _NUMBER_OR_DASH.fullmatch(text) else text


def _plain(value: object) -> object:
    """JSON has no NaN or infinity, and does not know NumPy's numbers."""
    if isinstance(value, bool) or not isinstance(value, Real):
        return value
    if isinstance(value, Integral):
        return int(value)
    return float(value) if math.isfinite(value) else str(value)
