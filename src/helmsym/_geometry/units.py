"""Hertz, and telling which text has a unit. A sound speed is in m/s, so it puts every length in metres."""

import math
import re

from helmsym._errors import InputError, brief
from helmsym._geometry.quantities import Kind, Quantity, positive, silently_read

DECIBELS = 10 / math.log(10)  # in a factor e of power
_SPEEDS = (1e-6, 1e15)


class UnitWarning(UserWarning):
    """A number has no unit, and may not be in the one that it is read in. The commands word these themselves."""


def read_speed(sound_speed: object) -> float:
    """The argument `sound_speed`, in m/s."""
    speed = positive("sound_speed", sound_speed, "speed").value
    if not _SPEEDS[0] <= speed <= _SPEEDS[1]:
        raise InputError(f"sound_speed is {brief(sound_speed)}; it must be from {_SPEEDS[0]:g} to {_SPEEDS[1]:g} m/s")
    return speed


def hertz_per_wavenumber(sound_speed: object) -> float:
    """What a wavenumber in radians per metre is multiplied by to give a frequency in hertz."""
    return read_speed(sound_speed) / (2 * math.pi)


def too_long_for_metres(name: str, length: float) -> bool:
    """Whether a bare length of a cell was more likely meant in centimetres or millimetres."""
    return length >= (3 if name == "period" else 1)


def too_short_for_metres(name: str, length: float) -> bool:
    """Whether a bare period or size is so small that it was more likely converted to metres twice."""
    return length < (5e-4 if name == "period" else 1e-4)


def is_doubtful_angle(text: str, largest: float) -> bool:
    """Whether an angle is a bare number beyond `largest`, and so was more likely meant in degrees."""
    if not is_bare_number(text) or re.search("pi|π", text, re.IGNORECASE):
        return False
    return abs(silently_read("angle", text, "number").value) > largest


def looks_like_degrees(angle: Quantity, largest: float) -> bool:
    """Whether a bare angle is beyond `largest`, and too round to have been computed in radians."""
    return not angle.has_unit and abs(angle.value) > largest and (2 * angle.value).is_integer()


def range_ends(text: str) -> list[str]:
    """Split a range such as ``10cm..30cm`` or ``1:2``. Three dots are not split, since 1...5 has two readings."""
    return re.split(r"(?<!\.)\.\.(?!\.)|:", text)


def is_bare_number(text: str) -> bool:
    return _reads_as(text, "number")


def has_length_unit(text: str) -> bool:
    return _reads_as(text, "length") and not is_bare_number(text)


def _reads_as(text: str, kind: Kind) -> bool:
    try:
        silently_read("diameter", text, kind)  # which may have the sign Ø
    except InputError:
        return False
    return True
