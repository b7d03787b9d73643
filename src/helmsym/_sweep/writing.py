"""Rows as CSV or JSON text, a few at a time."""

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
    return "".join([",".join(fields) + "\n" for fields in zip(*map(_column, zip(*rows, strict=True)), strict=True)])


def _column(values: Sequence[object]) -> list[str]:
    """Few columns need quoting, and one look shows it. The csv module would take a sixth of a sweep's time."""
    texts = ["" if value is None else str(value) for value in values]
    if not all(start.isalnum() for start in {text[:1] for text in texts} - {""}):
        texts = [text if isinstance(value, float) else _inert(text) for value, text in zip(values, texts, strict=True)]
    if _needs_quotes("".join(texts)):
        texts = ['"' + text.replace('"', '""') + '"' if text and _needs_quotes(text) else text for text in texts]
    return texts


def _needs_quotes(text: str) -> bool:
    return "," in text or '"' in text or "\n" in text or "\r" in text


def json_lines(rows: Iterable[dict[str, object]], first: bool) -> str:
    """Elements of a JSON list. `first` says that none came before them."""
    objects = [json.dumps({name: _plain(value) for name, value in row.items()}, default=str) for row in rows]
    return ("" if first else ",\n ") + ",\n ".join(objects)


def _inert(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run. A signed number is left a number."""
    runs = text.startswith(("\t", "\r")) or text.lstrip().startswith(_FORMULA_START)
    return f"'{text}" if runs and not _NUMBER_OR_DASH.fullmatch(text) else text


def _plain(value: object) -> object:
    """JSON has no NaN or infinity, and does not know NumPy's numbers."""
    if isinstance(value, bool) or not isinstance(value, Real):
        return value
    if isinstance(value, Integral):
        return int(value)
    return float(value) if math.isfinite(value) else str(value)
