"""The table of a cluster's positions, which may also turn each tube and name its cell."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from helmsym._errors import InputError, brief, first_few, warn
from helmsym._geometry.cell import Cell, turned
from helmsym._geometry.clusters import MOST_TUBES
from helmsym._geometry.quantities import quantity
from helmsym._sweep.headings import recognised
from helmsym._sweep.subjects import CELLS, POSITIONS
from helmsym._sweep.table import Table, open_table, source_name
from helmsym._sweep.values import Row

_NO_PART = ("period", "lattice")  # of a sweep's columns, those that cannot change a cluster

Position = tuple[float, float]


def read_positions(arguments: argparse.Namespace, cells: Sequence[Cell]) -> tuple[list[Cell], list[Position]]:
    """Each tube's cell and centre. The `cells` are those of the options, or of the files of ``--cell``."""
    path, files = arguments.file, arguments.cell or []
    name = source_name(path)
    with open_table(path, arguments.sheet, arguments.encoding, in_metres=True, subject=POSITIONS) as table:
        _check_table(table, name, len(cells))
        if table.has("orientation") and arguments.orientation is not None:
            raise InputError(f"both --orientation and a column of {name} give the orientation; leave one out")
        rows = list(table.rows())
    if len(set(files)) > 1 and not table.has("cell"):
        _warn_of_unused_names(table, rows, files)

    tubes, positions, errors = [], [], []
    for place, row in enumerate(rows):
        try:
            if row.problem:
                raise InputError(row.problem)
            x, y = (quantity(axis, row.arguments[axis], "length").value for axis in "xy")
            angle = quantity("orientation", row.arguments.get("orientation", 0), "angle").value
            cell = _named_cell(row, cells, files) if table.has("cell") else cells[place % len(cells)]
        except InputError as error:
            errors.append(f"row {row.number}: {error}")
        else:
            tubes.append(turned(cell, angle))
            positions.append((x, y))
    if errors:
        raise InputError(f"{name}, {first_few(errors, '; ')}")
    if notes := [f"row {row.number}: {note}" for row in rows for note in row.notes]:
        warn(f"{name}, {first_few(notes, '; ')}")
    return tubes, positions


def _check_table(table: Table, name: str, cell_count: int) -> None:
    for column in table.columns:
        known = None if column.argument else recognised(CELLS, column.name)
        if known and known.argument not in _NO_PART:
            raise InputError(
                f"{name} has the column {brief(column.name)}, but a table of positions cannot set {known.argument}; "
                "remove it. For unlike tubes, give a --cell file for each kind, and name it in a column cell"
            )
    if not 1 <= table.count <= MOST_TUBES:
        raise InputError(f"{name} has {table.count:,} positions; a cluster must have from 1 to {MOST_TUBES:,}")
    if not table.has("cell") and cell_count not in (1, table.count):
        raise InputError(
            f"there are {cell_count} files in --cell and {table.count} positions in {name}; give one file, or one for "
            "each position, or add a column cell that names each tube's file"
        )


def _warn_of_unused_names(table: Table, rows: Sequence[Row], files: Sequence[str]) -> None:
    """A column of text under another heading, such as ``type``, may have been meant to choose the cells."""
    names = {name for file in files for name in _names(file)}
    for place, column in enumerate(table.columns):
        values = {str(row.values[place]) for row in rows}
        if not column.argument and not names.isdisjoint(values):
            warn(
                f"column {brief(column.name)} names files of --cell, but is not read, so the tubes take those files in "
                "the order given; to choose by that column, call it cell"
            )


def _named_cell(row: Row, cells: Sequence[Cell], files: Sequence[str]) -> Cell:
    """By its file as it was given, or by that file's name, with or without the suffix."""
    if "cell" not in row.arguments:
        raise InputError("cell is empty")
    value = row.arguments["cell"]
    text = f"{value:.15g}" if isinstance(value, float) else str(value)  # the file may be 2.toml
    named = {file: cell for file, cell in zip(files, cells, strict=False) if text in _names(file)}
    if text in named:
        return named[text]
    if len(named) != 1:
        known = ", ".join(dict.fromkeys(files)) or "none"
        raise InputError(f"cell is {brief(text)}; it must name just one of the files of --cell, which are {known}")
    return named.popitem()[1]


def _names(file: str) -> tuple[str, str, str]:
    return file, Path(file).name, Path(file).stem
