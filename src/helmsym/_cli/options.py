"""Options that several commands share, and reading them."""

from __future__ import annotations

import argparse
import math
import os
import re
import sys
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from helmsym._errors import InputError, brief

if TYPE_CHECKING:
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
_LENGTHS = ("radius", "diameter", "slit", "half_aperture", "wall", "inner_radius", "period")
# Beyond these, a bare angle is more likely to be in degrees.
_ANGLES = {"half_angle": math.pi / 2, "orientation": 2 * math.pi, "direction": 2 * math.pi, "incidence": math.pi / 2}


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def add_cell_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "cell", "Give --radius or --diameter; --half-angle or --slit; and at most one of the wall's three."
    )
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


def add_sound_speed_option(parser: argparse.ArgumentParser, required: bool = False) -> None:
    summary = "in m/s, such as 343: gives frequencies in hertz, and every length without a unit is then in metres"
    parser.add_argument("--sound-speed", metavar="SPEED", required=required, help=summary)


def add_format_option(parser: argparse.ArgumentParser, formats: tuple[str, ...] = ("table", "csv", "json")) -> None:
    parser.add_argument("--format", type=str.lower, choices=formats, help=f"of the output (default: {formats[0]})")


def given_options(arguments: argparse.Namespace, *names: str) -> dict[str, str]:
    """Those of the options `names` that were given, to pass on as keywords."""
    return {name: value for name in names if (value := getattr(arguments, name, None)) is not None}


def read_cell(arguments: argparse.Namespace) -> Cell:
    from helmsym._geometry.cell import Cell
    from helmsym._geometry.dimensions import WAYS
    from helmsym._geometry.units import has_length_unit

    given = given_options(arguments, *CELL_OPTIONS)
    check_ways(given, WAYS, needed=("size", "aperture"))
    in_metres = arguments.sound_speed is not None or any(has_length_unit(given.get(name, "")) for name in _LENGTHS)
    if arguments.period is None and in_metres:
        warnings.warn("no --period is given, so it is 1 m", stacklevel=1)
    warn_of_doubtful_units(arguments)
    return Cell(**given)


def check_ways(given: Mapping[str, str], ways: Mapping[str, Sequence[str]], needed: Sequence[str]) -> None:
    """Refuse a dimension that is given twice, or is missing, in the words of the command line."""
    from helmsym._geometry.dimensions import one_way

    for what, names in ways.items():
        one_way(what, [*map(flag, names)], {flag(name): text for name, text in given.items()}, what in needed)


def read_hertz(arguments: argparse.Namespace) -> float:
    """Hertz per unit of wavenumber, or 0 without a sound speed."""
    from helmsym._geometry.units import hertz_per_wavenumber

    return 0.0 if arguments.sound_speed is None else hertz_per_wavenumber(arguments.sound_speed)


def warn_of_doubtful_units(arguments: argparse.Namespace) -> None:
    """Beside ``--radius 30cm``, ``--period 100`` is 100 m; and ``--orientation 45`` is in radians. Say so."""
    from helmsym._geometry.quantities import quantity
    from helmsym._geometry.units import has_length_unit, is_bare_number, range_ends, too_long_for_metres

    def ends(names: Iterable[str]) -> list[tuple[str, str]]:
        return [(name, end) for name, text in given_options(arguments, *names).items() for end in range_ends(text)]

    def bare(names: Iterable[str]) -> list[tuple[str, str, float]]:
        numbers = ((name, text, abs(quantity(name, text).value)) for name, text in ends(names) if is_bare_number(text))
        return [number for number in numbers if number[2]]

    if any(has_length_unit(text) for _, text in ends(_LENGTHS)):
        for name, text, _ in bare(_LENGTHS):
            warnings.warn(f"{flag(name)} {text} has no unit, so it is read as {text} m", stacklevel=1)
    elif arguments.sound_speed is not None and any(too_long_for_metres(name, size) for name, _, size in bare(_LENGTHS)):
        shown = ", ".join(f"{flag(name)} {text}" for name, text, _ in bare(_LENGTHS))
        message = f"with --sound-speed, lengths without a unit are in metres ({shown}); if not, add one, such as mm"
        warnings.warn(message, stacklevel=1)
    for name, text, size in bare(_ANGLES):
        if size > _ANGLES[name] and not re.search("pi|π", text, re.IGNORECASE):
            warnings.warn(f"{flag(name)} {text} is read in radians; for degrees, write {text}deg", stacklevel=1)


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
