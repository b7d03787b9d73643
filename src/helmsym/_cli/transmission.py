"""``helmsym transmission``: the power through a few rows, over a range of frequencies."""

from __future__ import annotations

import argparse
import sys

from helmsym._cli import options
from helmsym._cli.tables import Row, print_table
from helmsym._errors import InputError, whole_number

_TABLE_POINTS, _PLOT_POINTS, _MOST_POINTS = 41, 801, 100_000
_PART = 500  # frequencies between reports of progress
_LOSSLESS = "The model has no viscous or thermal losses, so it overstates a narrow peak."
_WALLS_LOSSLESS = "Only the fills absorb: the model has no viscous or thermal losses at the walls."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = _LOSSLESS
    options.add_cell_options(parser)
    barrier = parser.add_argument_group("barrier")
    barrier.add_argument("--rows", type=int, default=3, metavar="N", help="how many rows (default: 3)")
    summary = "of the barrier's normal, from the source into the barrier (default: 0, along x)"
    barrier.add_argument("--direction", default="0", metavar="ANGLE", help=summary)
    sound = parser.add_argument_group("sound")
    summary = "a range, such as 100Hz..2kHz, or one frequency"
    sound.add_argument("--frequency", required=True, metavar="LOW..HIGH", help=summary)
    summary = f"in the range, evenly spaced (default: {_TABLE_POINTS} in the table, {_PLOT_POINTS} in the plot)"
    sound.add_argument("--points", type=int, metavar="N", help=summary)
    summary = "the sound travels at this angle anticlockwise from the normal (default: 0, head-on)"
    sound.add_argument("--incidence", default="0", metavar="ANGLE", help=summary)
    options.add_sound_speed_option(parser, required=True)
    options.add_format_option(parser)
    summary = "draw the loss, with the stop bands shaded; FILE ends in .png, .pdf or .svg"
    parser.add_argument("--plot", metavar="FILE", help=summary)


def run(arguments: argparse.Namespace) -> int:
    import numpy as np

    from helmsym._design.bounds import read_range
    from helmsym._geometry.cell import is_lossless

    cell, hertz = options.read_cell(arguments), options.read_hertz(arguments)
    low, high = read_range("--frequency", arguments.frequency, "frequency", above_zero=False)
    given = options.given_options(arguments, "points", "plot")
    if low == high and given:
        raise InputError(f"{options.flag(next(iter(given)))} needs a range for --frequency, such as 100Hz..2kHz")
    points = (
        arguments.points if arguments.points is None else whole_number("--points", arguments.points, 2, _MOST_POINTS)
    )
    if arguments.plot is not None:
        from helmsym._plots.style import check_figure_file

        check_figure_file(arguments.plot)

    from helmsym._spectrum.barrier import highest_wavenumber, transmission
    from helmsym._sweep.progress import progress_meter

    if low < 0 or high / hertz > highest_wavenumber(cell):
        raise InputError(
            f"--frequency is {arguments.frequency}; with this period and sound speed it must be from 0 to "
            f"{hertz * highest_wavenumber(cell):.6g} Hz"
        )
    barrier = (arguments.rows, arguments.direction, arguments.incidence)
    frequencies = np.linspace(low, high, 1 if low == high else points or _TABLE_POINTS)
    rows: list[Row] = []
    with progress_meter(0, len(frequencies), noun="frequencies") as advance:
        for part in np.split(frequencies, range(_PART, len(frequencies), _PART)):
            columns = {"frequency_hz": part, "k": part / hertz, **vars(transmission(cell, part / hertz, *barrier))}
            rows += [dict(zip(columns, row, strict=True)) for row in np.column_stack([*columns.values()]).tolist()]
            advance(len(rows))
    if arguments.plot is not None:
        from helmsym._plots.style import save_figure
        from helmsym._plots.transmission import plot_transmission

        k = np.linspace(low, high, points or _PLOT_POINTS) / hertz
        save_figure(plot_transmission(cell, k, *barrier, sound_speed=arguments.sound_speed), arguments.plot)
        print(f"Wrote {arguments.plot}", file=sys.stderr)
    print(_LOSSLESS if is_lossless(cell) else _WALLS_LOSSLESS, file=sys.stderr)
    print_table(rows, arguments.format)
    return 0
