"""Options that several commands share, and reading them."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from helmsym._cli.fluid_options import has_fluid_option
from helmsym._errors import InputError, brief

if TYPE_CHECKING:
    from helmsym._cli.doubts import Written
    from helmsym._geometry.cell import Cell
    from helmsym._laws.law import Law

_MODELS = "exact, multipole, a law's name such as uniform, or a law's file"
LAW_NOTE = "This law gives only the top of band 1, and cannot tell whether a gap opens above it; a uniform law can."
CELL_OPTIONS = {
    "radius": ("LENGTH", "outer radius, such as 0.3 or 31.2cm"),
    "diameter": ("LENGTH", "outer diameter"),
    "half_angle": ("ANGLE", "half the angle of the aperture, such as 0.26, pi/12 or 15deg; 0 is a solid cylinder"),
    "slit": ("LENGTH", "full width of the aperture"),
    "wall": ("LENGTH", "thickness of the wall (default: 0, a thin wall)"),
    "inner_radius": ("LENGTH", "radius of the cavity"),
    "neck_aspect": ("NUMBER", "thickness of the wall over the aperture's arc length"),
    "orientation": ("ANGLE", "direction that the aperture faces (default: 0, along x)"),
    "period": ("LENGTH", "lattice period (default: 1)"),
    "lattice": ("LATTICE", "square (the default), hexagonal, rectangular:HEIGHT, or two vectors such as '1,0;0.3,1.2'"),
}


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def add_cell_options(parser: argparse.ArgumentParser, several: str = "") -> None:
    """`several` says what more than one file means, for a command that takes them."""
    group = parser.add_argument_group(
        "cell",
        "Give --radius or --diameter; --half-angle or --slit; and at most one of the wall's three. "
        "Or give --cell alone.",
    )
    summary = "a TOML file that describes the whole cell: several slits, nested rings, rods and fills"
    group.add_argument("--cell", nargs="+" if several else 1, action="extend", metavar="FILE", help=summary + several)
    for name, (metavar, summary) in CELL_OPTIONS.items():
        group.add_argument(flag(name), metavar=metavar, help=summary)


def add_model_option(parser: argparse.ArgumentParser, several: bool = False) -> None:
    summary = f"{_MODELS} (default: the most accurate for the cell)"
    if several:
        parser.add_argument("--model", nargs="+", action="extend", help=f"one or more of: {summary}")
    else:
        parser.add_argument("--model", help=summary)
    summary = "a value for a parameter of a law's file, such as c=0.5; give each one"
    parser.add_argument("--parameter", nargs="+", action="extend", metavar="NAME=VALUE", help=summary)


def add_truncation_option(parser: argparse.ArgumentParser) -> None:
    summary = "solve the multipole model as the paper prints it, cut at this order (default: converged)"
    parser.add_argument("--truncation", type=int, metavar="L", help=summary)


def add_format_option(parser: argparse.ArgumentParser, formats: tuple[str, ...] = ("table", "csv", "json")) -> None:
    parser.add_argument("--format", type=str.lower, choices=formats, help=f"of the output (default: {formats[0]})")


def add_table_options(parser: argparse.ArgumentParser, rows: str) -> None:
    parser.add_argument("--sheet", metavar="NAME", help=f"the sheet to read, if several hold {rows}")
    parser.add_argument("--encoding", metavar="NAME", help="of a file that is not Unicode or Windows-1252: cp1251, say")


def given_options(arguments: argparse.Namespace, *names: str) -> dict[str, str]:
    """Those of the options `names` that were given, to pass on as keywords."""
    return {name: value for name in names if (value := getattr(arguments, name, None)) is not None}


def read_cell(arguments: argparse.Namespace) -> Cell:
    path, *others = arguments.cell or [None]
    if others:
        raise InputError(f"--cell is given more than once, with {path} and {others[0]}; give one file")
    return read_cells(arguments)[0]


def read_cells(arguments: argparse.Namespace, on_lattice: bool = True) -> list[Cell]:
    """The cell of the options, or that of each file. Unless they are `on_lattice`, they need no period."""
    from helmsym._cli.cell_file import NO_PERIOD, read_cell_file
    from helmsym._cli.doubts import warn_of_default_period
    from helmsym._geometry.cell import Cell
    from helmsym._geometry.dimensions import WAYS

    given = given_options(arguments, *CELL_OPTIONS)
    if paths := arguments.cell:
        if given:
            flags = " or ".join(map(flag, given))
            raise InputError(
                f"--cell {paths[0]} describes the whole cell, so it cannot be given with {flags}; edit the file"
            )
        warn_of_doubtful_units(arguments)
        cells = {path: read_cell_file(path, _has_hertz(arguments), on_lattice) for path in dict.fromkeys(paths)}
        return [cells[path] for path in paths]
    check_ways(given, WAYS, needed=("size", "aperture"))
    if on_lattice:
        warn_of_default_period(_written(arguments), flag("period"), _has_hertz(arguments))
    warn_of_doubtful_units(arguments)
    return [Cell(**(given if on_lattice else NO_PERIOD | given))]


def check_ways(given: Mapping[str, str], ways: Mapping[str, Sequence[str]], needed: Sequence[str]) -> None:
    """Refuse a dimension that is given twice, or is missing, in the words of the command line."""
    from helmsym._geometry.dimensions import one_way

    for what, names in ways.items():
        one_way(what, [*map(flag, names)], {flag(name): text for name, text in given.items()}, what in needed)


def warn_of_doubtful_units(arguments: argparse.Namespace) -> None:
    """Give the command's own warnings about units, in place of the library's."""
    from helmsym._cli.doubts import silence_library_doubts, warn_of_bare_numbers

    silence_library_doubts()
    warn_of_bare_numbers(_written(arguments), _has_hertz(arguments))


def _has_hertz(arguments: argparse.Namespace) -> bool:
    """Whether there is a sound speed, which puts lengths in metres. A frequency with no fluid is in air."""
    return has_fluid_option(arguments) or bool(given_options(arguments, "frequency", "cover"))


def _written(arguments: argparse.Namespace) -> list[Written]:
    """The lengths and angles among the options. A range gives both of its ends."""
    from helmsym._cli.doubts import ANGLES, LENGTHS, Written
    from helmsym._geometry.units import range_ends

    given = given_options(arguments, *LENGTHS, *ANGLES)
    return [Written(name, flag(name), end) for name, text in given.items() for end in range_ends(text)]


def read_models(texts: Sequence[str | None], settings: Sequence[str] | None) -> list[str | Law | None]:
    """The models of ``--model``, each law with its values from ``--parameter``."""
    values: dict[str, str] = {}
    for setting in settings or ():
        name, _, value = (part.strip() for part in setting.rpartition("="))
        if not (name and value):
            raise InputError(f"--parameter is {brief(setting)}; it must be a name and a value, such as c=0.5")
        if name in values:
            raise InputError(f"--parameter gives {name} twice")
        values[name] = value
    models = [_read_model(text) for text in texts]
    names = [() if isinstance(model, str | None) else _parameter_names(model) for model in models]
    if unused := [name for name in values if not any(name in own for own in names)]:
        known = ", ".join(name for own in names for name in own) or "none"
        raise InputError(f"--parameter gives {brief(unused[0])}, which is not among the parameters of --model: {known}")
    if missing := [name for own in names for name in own if name not in values]:
        from helmsym._spectrum.models import read_model

        for model in models:
            read_model(model)  # a lossy law is refused as that, since more values would seldom help
        raise InputError(
            f"the law has no value for {', '.join(missing)}; give each, as in --parameter {missing[0]}=0.5"
        )
    return [
        model if isinstance(model, str | None) else model.with_parameters({name: values[name] for name in own})
        for model, own in zip(models, names, strict=True)
    ]


def _parameter_names(law: Law) -> tuple[str, ...]:
    from helmsym._laws.law import record_of

    return record_of(law).parameter_names


def note_own_system(model: str | Law | None) -> None:
    """Say what ``expected_error`` means, where it is not against the true geometry."""
    if not isinstance(model, str | None) and model.system is not None:
        print("expected_error is against the law's own system, and not against any true geometry.", file=sys.stderr)


def _read_model(text: str | None) -> str | Law | None:
    """The `model` argument that ``--model`` stands for: a file is loaded, and a name is left for the library."""
    if text is None:
        return None
    name = text.strip().lower()
    looks_like_file = name.endswith(".json") or bool(os.path.dirname(text))
    if name in ("exact", "multipole") or not (looks_like_file or os.path.isfile(text)):
        return name
    from helmsym._laws.law import load_law

    return load_law(text)
