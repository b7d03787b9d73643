"""``helmsym cluster``: the insertion loss of a finite cluster, at some receivers."""

from __future__ import annotations

import argparse
import re
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

from helmsym._cli import options, sound_options
from helmsym._cli.figures import announce_figures, write_figure
from helmsym._cli.fluid_options import add_fluid_options
from helmsym._cli.repeats import each_warning_once
from helmsym._cli.tables import print_columns
from helmsym._errors import InputError, brief, warn

if TYPE_CHECKING:
    from helmsym._cli.positions import Position
    from helmsym._spectrum.cluster import InsertionLoss
    from helmsym._types import Floats

_QUICKLY_SOLVED = 100  # tubes; one frequency of more takes seconds
_DOUBTFUL_COORDINATE = 20  # metres; from here on, one without a unit was more likely meant in millimetres


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="POSITIONS",
        help="CSV or Excel (.xlsx) table, or - for standard input, with columns x and y, and perhaps orientation, "
        "which turns each tube, and cell, which names its file in --cell. Give it before the options",
    )
    options.add_cell_options(parser, several="; or one file for each position, or for each name in the column cell")
    points = parser.add_argument_group("points")
    summary = "of the line source, such as -1m,0"
    points.add_argument("--source", required=True, metavar="X,Y", help=summary)
    summary = "one or more; with --plot there may be none"
    points.add_argument("--receiver", nargs="+", action="extend", default=[], metavar="X,Y", help=summary)
    sound_options.add_frequency_options(parser)
    add_fluid_options(parser, sound_options.AIR_BY_DEFAULT)
    options.add_format_option(parser)
    summary = "map the level round the cluster, at one frequency; FILE ends in .png, .pdf or .svg"
    parser.add_argument("--plot", metavar="FILE", help=summary)
    options.add_table_options(parser, "positions")


def run(arguments: argparse.Namespace) -> int:
    from helmsym._cli.positions import read_positions
    from helmsym._geometry.cell import standing_alone
    from helmsym._plots.fluids import fluid_keywords
    from helmsym._progress import say
    from helmsym._spectrum.cluster import insertion_loss
    from helmsym._spectrum.scattering import highest_response

    kinds = options.read_cells(arguments, on_lattice=False)
    source, receivers = _read_source_and_receivers(arguments)
    speed, fluid = sound_options.read_air_or_ideal(arguments)
    highest = min(highest_response(standing_alone(cell)) for cell in kinds)
    frequencies = sound_options.read_frequencies(arguments, speed, highest)
    _check_plot(arguments, frequencies)
    cells, positions = read_positions(arguments, kinds)

    if len(cells) > _QUICKLY_SOLVED:
        say(f"solving {len(cells):,} tubes")
    cluster, keywords = (cells, positions, source), fluid_keywords(speed, fluid)
    with each_warning_once():
        if receivers:
            result = insertion_loss(*cluster, receivers, frequency=frequencies.for_table(), progress=True, **keywords)
        if arguments.plot is not None:
            from helmsym._plots.cluster import plot_cluster

            announce_figures(arguments.plot)
            figure = plot_cluster(*cluster, receivers or None, frequency=frequencies.low, **keywords)
            write_figure(figure, arguments.plot)
    print(sound_options.note_of_losses(cells, fluid), file=sys.stderr)
    if receivers:
        print_columns(_columns(frequencies, receivers, result), arguments.format)
    return 0


def _read_source_and_receivers(arguments: argparse.Namespace) -> tuple[Position, list[Position]]:
    if not arguments.receiver and arguments.plot is None:
        raise InputError("there is nothing to give; add --receiver X,Y for a table, or --plot FILE for a map")
    receivers = [_read_point("--receiver", text) for text in arguments.receiver]
    return _read_point("--source", arguments.source), receivers


def _read_point(flag: str, text: str) -> Position:
    """In metres."""
    from helmsym._geometry.quantities import quantity

    parts = re.split("[,;]", text)
    if len(parts) != 2:
        raise InputError(f"{flag} is {brief(text)}; it must be X,Y with no space, such as -1m,0 or 0.5,-0.25")
    x, y = (quantity(f"{axis} of {flag}", part, "length") for axis, part in zip("xy", parts, strict=True))
    bare = [abs(each.value) for each in (x, y) if each.value and not each.has_unit]
    if bare and (x.has_unit or y.has_unit or max(bare) >= _DOUBTFUL_COORDINATE):
        warn(f"{flag} {text} is read as {x.value:g} m, {y.value:g} m; give each number its unit")
    return x.value, y.value


def _check_plot(arguments: argparse.Namespace, frequencies: sound_options.Asked) -> None:
    if arguments.plot is None:
        return
    from helmsym._plots.style import check_figure_file

    if not frequencies.is_single:
        raise InputError("--plot maps one frequency; give --frequency one value, and leave out --bands")
    check_figure_file(arguments.plot)


def _columns(
    frequencies: sound_options.Asked, receivers: Sequence[Position], result: InsertionLoss
) -> dict[str, Floats]:
    """One row for each frequency and receiver. A mean over a band has no phase."""
    import numpy as np

    columns = {name: np.repeat(values, len(receivers)) for name, values in frequencies.columns().items()}
    columns["x_m"], columns["y_m"] = np.tile(receivers, (len(result.loss_db), 1)).T
    columns["loss_db"] = result.loss_db.ravel()
    if frequencies.bands is None:
        columns["pressure_real"] = result.pressure.real.ravel()
        columns["pressure_imag"] = result.pressure.imag.ravel()
    return columns
