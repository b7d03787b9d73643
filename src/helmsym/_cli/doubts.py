"""Warnings about numbers without a unit, on the command line or in a cell's file, that may not mean what was meant."""

import math
import warnings
from collections.abc import Sequence
from typing import NamedTuple

from helmsym._errors import warn
from helmsym._geometry.doubts import LARGEST_ANGLES
from helmsym._geometry.quantities import silently_read
from helmsym._geometry.units import (
    UnitWarning,
    has_length_unit,
    is_bare_number,
    is_doubtful_angle,
    too_long_for_metres,
    too_short_for_metres,
)

LENGTHS = ("radius", "diameter", "slit", "half_aperture", "wall", "inner_radius", "inner_diameter", "period", "backing")
# Beyond these, a bare angle is more likely to be in degrees.
ANGLES = LARGEST_ANGLES | {"direction": math.tau, "incidence": math.pi / 2}


class Written(NamedTuple):
    """A number as it was written."""

    name: str  # one of LENGTHS or ANGLES
    label: str  # what a message calls it
    text: str


def silence_library_doubts() -> None:
    """The library doubts bare numbers too, but cannot name the option or the layer that has them."""
    warnings.simplefilter("ignore", UnitWarning)


def warn_of_default_period(numbers: Sequence[Written], label: str, has_sound_speed: bool) -> None:
    in_metres = has_sound_speed or any(has_length_unit(number.text) for number in numbers if number.name in LENGTHS)
    if in_metres and not any(number.name == "period" for number in numbers):
        warn(f"no {label} is given, so it is 1 m")


def warn_of_bare_numbers(numbers: Sequence[Written], has_sound_speed: bool) -> None:
    """Beside ``--radius 30cm``, ``--period 100`` is 100 m; and ``--orientation 45`` is in radians. Say so."""
    lengths = [number for number in numbers if number.name in LENGTHS]
    bare = [number for number in lengths if is_bare_number(number.text) and _size(number)]
    if any(has_length_unit(number.text) for number in lengths):
        for _, label, text in bare:
            warn(f"{label} {text} has no unit, so it is read as {text} m")
    elif has_sound_speed and any(map(_is_hardly_metres, bare)):
        shown = ", ".join(f"{label} {text}" for _, label, text in bare)
        warn(
            f"with --sound-speed, --fluid or a frequency, lengths without a unit are in metres ({shown}); "
            "if not, add one, such as mm"
        )
    for name, label, text in numbers:
        if name in ANGLES and is_doubtful_angle(text, ANGLES[name]):
            warn(f"{label} {text} is read in radians; for degrees, write {text}deg")


def _is_hardly_metres(length: Written) -> bool:
    """A slit or a wall may well be very thin, so only a size or a period can be too short."""
    is_tiny = length.name in ("radius", "diameter", "period") and too_short_for_metres(length.name, _size(length))
    return is_tiny or too_long_for_metres(length.name, _size(length))


def _size(number: Written) -> float:
    return abs(silently_read(number.name, number.text, "number").value)
