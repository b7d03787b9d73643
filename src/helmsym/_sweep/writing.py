"""Rows as CSV or JSON text, a few at a time."""

import csv
import io
import json
import math
import re
from collections.abc import Iterable, Sequence
from numbers import Integral, Real

FORMATS = ("csv", "json")

_FORMULA_START = ("=", "+", "-", "@", "＝", "＋", "－", "＠")
_NUMBER_OR_DASH = re.compile(r"[-+](?:[0-9.,]+(?:[eE][-+]?[0-9]+)?%?)?")


def opening(form: str, names: Sequence[str]) -> str:
    return csv_lines([names]) if form == "csv" else "["


def ending(form: str) -> str:
    return "" if form == "csv" else "]\n"


def csv_lines(rows: Iterable[Iterable[object]]) -> str:
    """CSV in which no text is taken for a formula. None is an empty field."""
    lines = []
    for row in rows:
        line = io.StringIO()
        csv.writer(line).writerow(map(_inert, row))  # with its own line end, it quotes a lone carriage return too
        lines.append(line.getvalue().removesuffix("\r\n") + "\n")
    return "".join(lines)


def json_lines(rows: Iterable[dict[str, object]], first: bool) -> str:
    """Elements of a JSON list. `first` says that none came before them."""
    objects = [json.dumps({name: _plain(value) for name, value in row.items()}, default=str) for row in rows]
    return ("" if first else ",\n ") + ",\n ".join(objects)


def _inert(value: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run. A signed number is left a number."""
    if value is None or isinstance(value, float):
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
