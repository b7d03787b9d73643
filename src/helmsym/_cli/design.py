"""``helmsym design``: the geometry for a wanted gap."""

from __future__ import annotations

import argparse
import math
import sys

from helmsym._cli import options
from helmsym._cli.tables import print_table
from helmsym._errors import InputError

_SHARED = ("half_aperture", "half_angle", "neck_aspect", "period", "orientation", "lattice")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    goal = parser.add_mutually_exclusive_group(required=True)
    goal.add_argument("--frequency", help="find the radius that puts the first gap's lower edge here, such as 60Hz")
    goal.add_argument("--cover", metavar="LOW..HIGH", help="find the widest first gap that covers these frequencies")
    options.add_sound_speed_option(parser, required=True)
    cell = parser.add_argument_group("cell", "With --cover, each number may be a range, such as 10cm..30cm.")
    cell.add_argument("--half-aperture", metavar="LENGTH", help="half the aperture's arc length; or give --half-angle")
    summaries = {
        "radius": "with --cover only (default: any that fits)",
        "period": "lattice period; without it, --frequency gives the paper's estimate",
    }
    for name, (metavar, summary) in options.CELL_OPTIONS.items():
        cell.add_argument(options.flag(name), metavar=metavar, help=summaries.get(name, summary))
    options.add_model_option(parser)
    options.add_format_option(parser)


def run(arguments: argparse.Namespace) -> int:
    given = options.given_options(arguments, "radius", *_SHARED)
    options.warn_of_doubtful_units(arguments, "radius", "half_aperture", "period")
    model = options.read_model(arguments.model)
    if arguments.cover is None:
        from helmsym._design.radius import design_radius

        if "radius" in given:
            raise InputError("--radius is what --frequency finds; leave it out, or bound it and use --cover")
        design = design_radius(arguments.frequency, arguments.sound_speed, model=model, **given)
    else:
        from helmsym._design.widest import design_gap

        if "period" not in given:
            raise InputError("--cover needs --period: one length, or a range such as 0.5m..1m")
        print("Searching within the bounds...", file=sys.stderr)
        design = design_gap(arguments.cover, arguments.sound_speed, model=model, **given)

    row: dict[str, object] = {
        "radius": design.radius,
        "half_angle": design.half_angle,
        "half_aperture": design.radius * design.half_angle,
    }
    if design.cell is None:
        print(
            "This is the paper's cut-off estimate, which ignores the lattice; give --period to solve.", file=sys.stderr
        )
    else:
        row |= {name: getattr(design.cell, name) for name in ("orientation", "neck_aspect", "period")}
        if math.isnan(design.upper_hz):
            print(options.LAW_NOTE, file=sys.stderr)
    row |= {name: getattr(design, name) for name in ("lower_hz", "upper_hz", "model", "expected_error")}
    print("Lengths are in metres, and angles in radians.", file=sys.stderr)
    print_table([row], arguments.format, upright=True)
    return 0
