"""``helmsym sweep``."""

import argparse
import os
import sys

from helmsym._cli.fluid_options import IDEAL_ONLY, add_fluid_options, read_ideal_speed
from helmsym._cli.options import add_format_option, add_model_option, add_table_options, read_models
from helmsym._cli.tables import print_table
from helmsym._errors import InputError

_QUICKLY_READ = 500_000  # bytes; a workbook of this size takes seconds


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Exit status: 0 every row done, 1 some rows have an error, 2 the table or an option is refused."
    parser.add_argument(
        "file",
        metavar="FILE",
        help="CSV or Excel (.xlsx) table, or - for standard input, with columns radius or diameter, half_angle or "
        "slit, and perhaps wall, inner_radius, neck_aspect, orientation, period, lattice and sound_speed; other "
        "columns pass through",
    )
    add_model_option(parser)
    add_fluid_options(parser, IDEAL_ONLY)
    add_format_option(parser, ("csv", "json", "table"))
    parser.add_argument("--out", metavar="FILE", help="a .csv or .json file to write, instead of standard output")
    parser.add_argument("--resume", action="store_true", help="continue an interrupted sweep to --out")
    parser.add_argument("--workers", type=int, metavar="N", help="processes to use (default: one a core)")
    add_table_options(parser, "cells")


def run(arguments: argparse.Namespace) -> int:
    from helmsym._sweep.run import open_job, output_path, to_file, to_list, to_stream
    from helmsym._sweep.store import refuse_overwriting

    if arguments.resume and arguments.out is None:
        raise InputError("--resume is given without --out; only a sweep to a file can resume")
    target = None if arguments.out is None else output_path(arguments.out, arguments.file, arguments.format)
    if target is not None and arguments.model is not None:
        refuse_overwriting(arguments.model, target[0])  # it may be a law's file
    (model,) = read_models([arguments.model], arguments.parameter)
    speed = read_ideal_speed(arguments)
    if os.path.isfile(arguments.file) and os.path.getsize(arguments.file) > _QUICKLY_READ:
        print(f"helmsym: reading {arguments.file}", file=sys.stderr)
    reading = arguments.sheet, arguments.encoding
    with open_job(arguments.file, model, speed, None, arguments.workers, *reading) as job:
        if target is not None:
            failed = to_file(job, *target, arguments.resume, progress=True)
        elif arguments.format == "table":
            rows = to_list(job, progress=True)
            print_table(rows, "table", job.names)
            failed = any(row["error"] for row in rows)
        else:
            failed = to_stream(job, sys.stdout, arguments.format or "csv")
    return 1 if failed else 0
