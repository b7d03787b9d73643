"""Options that several commands share, and reading them."""

from __future__ import annotations

import argparse
import math
import os
import warnings
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from helmsym._geometry.cell import Cell
    from helmsym._laws.law import Law

_MODELS = "exact, multipole, a law's name such as first-order, or a law's file"
LAW_NOTE = "A law gives only the top of band 1, and cannot tell whether a gap opens above it."
CELL_OPTIONS = {
    "radius": ("LENGTH", "outer radius, such as 0.3 or 31.2cm"),
    "half_angle": ("ANGLE", "half the angle of the aperture, such as 0.26, pi/12 or 15deg; 0 is a solid cylinder"),
    "orientation": ("ANGLE", "direction that the aperture faces (default: 0, along x)"),
    "neck_aspect": ("NUMBER", "wall thickness over the aperture's width (default: 0, a thin wall)"),
    "period": ("LENGTH", "lattice period (default: 1)"),
    "lattice": ("LATTICE", "square (the default), hexagonal, rectangular:HEIGHT, or two vectors such as '1,0;0.3,1.2'"),
}


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def add_cell_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("cell")
    for name, (metavar, summary) in CELL_OPTIONS.items():
        group.add_argument(flag(name), metavar=metavar, required=name in ("radius", "half_angle"), help=summary)


def add_model_option(parser: argparse.ArgumentParser, several: bool = False) -> None:
    summary = f"{_MODELS} (default: the most accurate for the cell)"
    if several:
        parser.add_argument("--model", nargs="+", action="extend", help=f"one or more of: {summary}")
    else:
        parser.add_argument("--model", help=summary)


def add_truncation_option(parser: argparse.ArgumentParser) -> None:
    summary = "solve the multipole model as the paper prints it, cut at this order (default: converged)"
    parser.add_argument("--truncation", type=int, metavar="L", help=summary)


def add_sound_speed_option(parser: argparse.ArgumentParser, required: bool = False) -> None:
    summary = "in m/s, such as 343: gives frequencies in hertz, and every length without a unit is then in metres"
    parser.add_argument("--sound-speed", metavar="SPEED", required=required, help=summary)


def add_format_option(parser: argparse.ArgumentParser, formats: tuple[str, ...] = ("table", "csv", "json")) -> None:
    parser.add_argument("--format", type=str.lower, choices=formats, help=f"of the output (default: {formats[0]})")


def given_options(arguments: argparse.Namespace, *names: str) -> dict[str, str]:
    """Those of the options `names` that were given, to pass on as keywords."""
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}


def read_cell(arguments: argparse.Namespace) -> Cell:
    from helmsym._geometry.cell import Cell
    from helmsym._geometry.units import has_length_unit

    if arguments.period is None and (arguments.sound_speed is not None or has_length_unit(arguments.radius)):
        warnings.warn("no --period is given, so it is 1 m", stacklevel=1)
    warn_of_doubtful_units(arguments, "radius", "period")
    return Cell(**given_options(arguments, *CELL_OPTIONS))


def read_hertz(arguments: argparse.Namespace) -> float:
    """Hertz per unit of wavenumber, or 0 without a sound speed."""
    from helmsym._geometry.units import hertz_per_wavenumber

    return 0.0 if arguments.sound_speed is None else hertz_per_wavenumber(arguments.sound_speed)


def warn_of_doubtful_units(arguments: argparse.Namespace, *lengths: str) -> None:
    """Beside ``--radius 30cm``, ``--period 100`` is 100 m; and ``--orientation 45`` is in radians. Say so."""
    from helmsym._geometry.quantities import quantity
    from helmsym._geometry.units import has_length_unit, is_bare_number, range_ends

    given = [(name, end) for name, text in given_options(arguments, *lengths).items() for end in range_ends(text)]
    if any(has_length_unit(text) for _, text in given):
        for name, text in given:
            if is_bare_number(text):
                warnings.warn(f"{flag(name)} {text} has no unit, so it is read as {text} m", stacklevel=1)
    for text in range_ends(arguments.orientation or "0"):
        if is_bare_number(text) and abs(quantity("orientation", text).value) > 2 * math.pi:
            warnings.warn(f"--orientation {text} is read in radians; for degrees, write {text}deg", stacklevel=1)


def read_model(text: str | None) -> str | Law | None:
    """The `model` argument that ``--model`` stands for: a file is loaded, and a name is left for the library."""
    if text is None:
        return None
    name = text.strip().lower()
    looks_like_file = name.endswith(".json") or os.sep in text
    if name in ("exact", "multipole") or not (looks_like_file or os.path.isfile(text)):
        return name
    from helmsym._laws.law import load_law

    return load_law(text)
