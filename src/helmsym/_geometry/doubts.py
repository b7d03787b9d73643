"""Warnings about a cell's numbers that have no unit, and may not mean what was meant."""

import math
from collections.abc import Sequence

from helmsym._errors import warn
from helmsym._geometry.layers import Given
from helmsym._geometry.quantities import Quantity
from helmsym._geometry.units import UnitWarning, looks_like_degrees

_OUT_OF_SCALE = 10  # a bare length that is this many times any with a unit was more likely meant in that unit
LARGEST_ANGLES = {"half_angle": math.pi / 2, "orientation": math.tau}  # beyond these, degrees are more likely


class _DefaultPeriod(float):
    """The number 1, as a type of its own, so that it can be told from a period that was given."""


DEFAULT_PERIOD = _DefaultPeriod(1.0)


def warn_of_bare_lengths(lengths: Sequence[Given], period: object) -> None:
    """Beside a length with a unit, all are in metres: the default period of 1, and a period of 160."""
    with_unit = [length.value for _, length in lengths if length.has_unit]
    if not any(with_unit):
        return
    for name, length in lengths:
        if name == "period" and period is DEFAULT_PERIOD:
            warn("no period is given, so it is 1 m", UnitWarning)
        elif not length.has_unit and length.value > _OUT_OF_SCALE * max(with_unit):
            warn(f"{name} {length.value:g} has no unit, so it is read as {length.value:g} m", UnitWarning)


def warn_of_bare_angle(name: str, angle: Quantity) -> None:
    if looks_like_degrees(angle, LARGEST_ANGLES[name]):
        warn(f"{name} {angle.value:g} is read in radians; for degrees, write '{angle.value:g}deg'", UnitWarning)
