"""``helmsym transmission``: the power through a few rows, over a range of frequencies."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

from helmsym._cli import options, sound_options
from helmsym._cli.figures import announce_figures, write_figure
from helmsym._cli.fluid_options import add_fluid_options
from helmsym._cli.repeats import each_warning_once
from helmsym._cli.tables import print_columns
from helmsym._errors import InputError

if TYPE_CHECKING:
    from helmsym._geometry.cell import Cell
    from helmsym._geometry.fluids import Fluid
    from helmsym._types import Floats

_PLOT_POINTS = 801


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_cell_options(parser, several="; or one file for each row, from the source's side")
    barrier = parser.add_argument_group("barrier")
    barrier.add_argument("--rows", type=int, metavar="N", help="how many rows of one cell (default: 3)")
    summary = "from the last row's centres to a rigid wall behind them (default: no wall)"
    barrier.add_argument("--backing", metavar="LENGTH", help=summary)
    summary = "of the barrier's normal, from the source into the barrier (default: 0, along x)"
    barrier.add_argument("--direction", default="0", metavar="ANGLE", help=summary)
    sound = sound_options.add_frequency_options(parser, f"; the plot has at least {_PLOT_POINTS}")
    summary = "the sound travels at this angle anticlockwise from the normal (default: 0, head-on)"
    sound.add_argument("--incidence", default="0", metavar="ANGLE", help=summary)
    add_fluid_options(parser, sound_options.AIR_BY_DEFAULT)
    options.add_format_option(parser)
    figure = parser.add_argument_group("figure")
    summary = "draw the loss, with the ideal fluid's stop bands shaded; FILE ends in .png, .pdf or .svg"
    figure.add_argument("--plot", metavar="FILE", help=summary)
    summary = "draw the transmitted, reflected and absorbed shares in place of the loss, as with --backing"
    figure.add_argument("--shares", action="store_true", help=summary)
    figure.add_argument("--ideal", action="store_true", help="draw the ideal fluid's curves beside those in air")


def run(arguments: argparse.Namespace) -> int:
    from helmsym._geometry.cell import is_lossless
    from helmsym._plots.fluids import fluid_keywords
    from helmsym._spectrum.barrier import transmission
    from helmsym._spectrum.barrier_setup import highest_wavenumber

    cells = options.read_cells(arguments)
    speed, fluid = sound_options.read_air_or_ideal(arguments)
    _check_plot(arguments, fluid)
    frequencies = sound_options.read_frequencies(arguments, speed, highest_wavenumber(*cells))
    if arguments.plot is not None and frequencies.is_single:
        raise InputError("--plot needs a range for --frequency, such as 100Hz..2kHz")

    cell = cells if len(cells) > 1 else cells[0]
    barrier = {name: getattr(arguments, name) for name in ("rows", "direction", "incidence", "backing")}
    barrier |= fluid_keywords(speed, fluid)
    with each_warning_once():
        result = transmission(cell, frequency=frequencies.for_table(), progress=True, **barrier)
        if arguments.plot is not None:
            from helmsym._plots.transmission import plot_transmission

            announce_figures(arguments.plot)
            drawn = frequencies.bands or _curve_frequencies(arguments, cells, frequencies, speed)
            figure = plot_transmission(cell, frequency=drawn, shares=arguments.shares, ideal=arguments.ideal, **barrier)
            write_figure(figure, arguments.plot)

    # A program may read the columns of CSV by their places, so the one that may be missing comes last.
    names = ["transmitted", "reflected", "loss_db"]
    if fluid or not all(map(is_lossless, cells)):
        names.append("absorbed")
    backing = " The wall behind the rows absorbs nothing." if arguments.backing else ""
    print(sound_options.note_of_losses(cells, fluid) + backing, file=sys.stderr)
    print_columns(frequencies.columns() | {name: getattr(result, name) for name in names}, arguments.format)
    return 0


def _curve_frequencies(
    arguments: argparse.Namespace, cells: Sequence[Cell], asked: sound_options.Asked, sound_speed: float
) -> Floats:
    """Enough to resolve the stop bands, however few the table has."""
    import numpy as np

    from helmsym._plots.transmission import resolving_frequencies

    even = np.linspace(asked.low, asked.high, max(asked.points or 0, _PLOT_POINTS))
    return resolving_frequencies(cells, arguments.direction, arguments.incidence, even, sound_speed)


def _check_plot(arguments: argparse.Namespace, fluid: Fluid | None) -> None:
    """Refuse, before anything is solved, a figure that cannot be made and an option that nothing would use."""
    for name in ("shares", "ideal"):
        if getattr(arguments, name) and arguments.plot is None:
            raise InputError(f"--{name} has no effect without --plot")
    if arguments.ideal and fluid is None:
        raise InputError(
            "--ideal draws an ideal fluid beside air, but with --sound-speed the fluid is ideal already; "
            "leave one of them out"
        )
    if arguments.plot is not None:
        from helmsym._plots.style import check_figure_file

        check_figure_file(arguments.plot)
