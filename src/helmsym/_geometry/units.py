"""Wavenumbers and frequencies. A sound speed is in metres per second, so it puts every length in metres."""

import math

from helmsym._errors import InputError
from helmsym._geometry.quantities import Kind, positive, quantity


def hertz_per_wavenumber(sound_speed: object) -> float:
    """What a wavenumber in radians per metre is multiplied by to give a frequency in hertz."""
    return positive("sound_speed", sound_speed, "speed").value / (2 * math.pi)


def is_bare_number(text: str) -> bool:
    return _reads_as(text, "number")


def has_length_unit(text: str) -> bool:
    return _reads_as(text, "length") and not is_bare_number(text)


def _reads_as(text: str, kind: Kind) -> bool:
    try:
        quantity("text", text, kind)
    except InputError:
        return False
    return True
