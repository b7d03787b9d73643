"""Printing rows to standard output: aligned for reading, or as CSV or JSON with every digit."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from helmsym._sweep.writing import csv_lines

if TYPE_CHECKING:
    from helmsym._types import Floats

Row = Mapping[str, object]


def print_table(rows: Sequence[Row], form: str | None, columns: Sequence[str] = (), upright: bool = False) -> None:
    """Print rows of text, numbers and None. NaN counts as None, which is null in JSON and empty in CSV.
    JSON has no infinity, so that is null too.

    `columns` is needed only if there may be no rows. `upright` prints an aligned table with one column to a line.
    """
    columns = list(columns or rows[0])
    values = [[_plain(row.get(column)) for column in columns] for row in rows]
    if form == "json":
        finite = [[None if value in (math.inf, -math.inf) else value for value in row] for row in values]
        objects = (json.dumps(dict(zip(columns, row, strict=True)), allow_nan=False) for row in finite)
        print("[" + ",\n ".join(objects) + "]")
    elif form == "csv":
        print(csv_lines([columns, *values]), end="")
    else:
        lines = [columns, *([*map(_shown, row)] for row in values)]
        numeric = [any(isinstance(row[at], int | float) for row in values) for at in range(len(columns))]
        if upright:
            if "expected_error" in columns and any(row[columns.index("expected_error")] for row in values):
                lines = [[*line, "relative" if place else "error_kind"] for place, line in enumerate(lines)]
            lines, numeric = [list(line) for line in zip(*lines, strict=True)], [False] * len(lines)
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        for line in lines:
            cells = zip(line, widths, numeric, strict=True)
            print("  ".join(text.rjust(width) if right else text.ljust(width) for text, width, right in cells).rstrip())


def print_columns(columns: Mapping[str, Floats], form: str | None) -> None:
    """As `print_table`, for arrays of one length."""
    rows = zip(*(values.tolist() for values in columns.values()), strict=True)
    print_table([dict(zip(columns, row, strict=True)) for row in rows], form)


def _plain(value: object) -> object:
    if isinstance(value, float):
        return None if math.isnan(value) else float(value) + 0.0  # the sum turns −0 into 0
    return value


def _shown(value: object) -> str:
    return "-" if value is None else f"{value:.7g}" if isinstance(value, float) else str(value)
