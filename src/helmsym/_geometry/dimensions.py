"""A resonator's dimensions: the ways to give them, and how each follows from the others."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import product

from helmsym._errors import InputError, brief
from helmsym._geometry.quantities import Kind, Quantity, positive, quantity

WAYS = {
    "size": ("radius", "diameter"),
    "aperture": ("half_angle", "slit"),
    "wall": ("neck_aspect", "wall", "inner_radius"),
}
NAMES = tuple(name for ways in WAYS.values() for name in ways)
KINDS: dict[str, Kind] = {
    **dict.fromkeys(("radius", "diameter", "slit", "wall", "inner_radius", "period", "half_aperture"), "length"),
    "half_angle": "angle",
    "orientation": "angle",
    "neck_aspect": "number",
}
_COMPLETE = {*product(*WAYS.values()), *product(WAYS["size"], WAYS["aperture"])}
_NONE = Quantity(0.0, 0.0)


@dataclass
class Dimensions:
    """`given` has the three that the others follow from; a cell adds its orientation and period."""

    given: dict[str, Quantity]
    radius: float
    half_angle: float
    neck_aspect: float
    slit: float
    wall: float
    inner_radius: float

    @property
    def neck_meets_cavity(self) -> bool:
        return self.neck_aspect == 0 or (self.half_angle < math.pi / 2 and self.slit < 2 * self.inner_radius)

    def exact(self, name: str, digits: int) -> Fraction:
        """Any dimension, good to `digits` digits."""
        if name in self.given:
            return self.given[name].exact(digits)
        digits += 20  # a thin wall is the difference of two radii
        if name == "radius":
            return self.exact("diameter", digits) / 2
        radius = self.exact("radius", digits)
        if name == "diameter":
            return 2 * radius
        if name == "half_angle":
            return _function("asin", self.exact("slit", digits) / (2 * radius), digits)
        if name == "inner_radius":
            return radius - self.exact("wall", digits)
        if name == "wall" and "inner_radius" in self.given:
            return radius - self.exact("inner_radius", digits)
        half_angle = self.exact("half_angle", digits)
        if name == "slit":
            return 2 * radius * _function("sin", half_angle, digits)
        if name == "wall":
            return 2 * radius * half_angle * self.exact("neck_aspect", digits)
        return self.exact("wall", digits) / (2 * radius * half_angle) if self.neck_aspect else Fraction(0)


def one_way(what: str, names: Collection[str], values: Mapping[str, object], needed: bool = True) -> str | None:
    """Which of `names`, the ways to give `what`, has a value."""
    given = [name for name in names if values.get(name) is not None]
    if len(given) > 1:
        shown = " and ".join(f"{name} is {brief(values[name])}" for name in given)
        raise InputError(f"{shown}; give the {what} in one way only")
    if needed and not given:
        raise InputError(f"the {what} is missing; give {' or '.join(names)}")
    return given[0] if given else None


def read_dimensions(values: Mapping[str, object]) -> Dimensions:
    """Read those arguments of `Cell` that describe the resonator and were given, in the order of `WAYS`."""
    if (names := tuple(values)) not in _COMPLETE:
        for what, ways in WAYS.items():
            one_way(what, ways, values, needed=what != "wall")
    size, aperture, shell = names if len(names) == 3 else (*names, "neck_aspect")
    outer = positive(size, values[size], "length")
    opening = quantity(aperture, values[aperture], KINDS[aperture])
    thickness = quantity(shell, values[shell], KINDS[shell]) if shell in values else _NONE
    given = {size: outer, aperture: opening, shell: thickness}
    refusal = partial(_refusal, values, given)

    radius = outer.value / 2 if size == "diameter" else outer.value
    if aperture == "half_angle":
        half_angle = _checked_half_angle(opening, values[aperture])
        slit = 2 * radius * math.sin(half_angle)
    else:
        slit = opening.value
        if slit < 0:
            raise InputError(f"slit is {brief(values[aperture])}; it must be 0 (a solid cylinder) or more")
        if slit >= 2 * radius:
            raise refusal("slit", ", which does not fit the tube", (size,), "below", 2 * radius)
        half_angle = math.asin(slit / (2 * radius))

    if shell == "inner_radius":
        inner, wall = positive(shell, values[shell], "length").value, radius - thickness.value
        if wall < 0:
            raise refusal(shell, ", which is outside the tube", (size,), "at most", radius)
    elif thickness.value < 0:
        raise InputError(f"{shell} is {brief(values[shell])}; it must be 0 (a thin wall) or more")
    elif shell == "wall":
        inner, wall = radius - thickness.value, thickness.value
        if inner <= 0:
            raise refusal(shell, ", which leaves no cavity", (size,), "below", radius)
    else:
        inner, wall = radius * (1 - 2 * thickness.value * half_angle), radius * (2 * thickness.value * half_angle)
        if inner <= 0:
            raise refusal(shell, ", so the neck is longer than the radius", (aperture,), "below", 1 / (2 * half_angle))

    # A tube without a slit has no neck, and is a solid cylinder to the sound.
    neck_aspect = thickness.value if shell == "neck_aspect" else half_angle and wall / radius / (2 * half_angle)
    if not math.isfinite(neck_aspect):
        raise InputError(f"{aperture} is {brief(values[aperture])}, which is too narrow; 0 is a solid cylinder")
    tube = Dimensions(given, radius, half_angle, neck_aspect, slit, wall, inner)
    # In the paper's terms such a cell still has the paper's model. As a drawing it means nothing.
    if (aperture, shell) != ("half_angle", "neck_aspect") and not tube.neck_meets_cavity:
        if shell == "neck_aspect":
            longest = (1 - slit / (2 * radius)) / (2 * half_angle)
            raise refusal(shell, ", so the slit is wider than the cavity", (size, aperture), "below", longest)
        widest = 2 * inner if aperture == "slit" else math.asin(inner / radius)
        raise refusal(aperture, ", so the opening is wider than the cavity", (size, shell), "below", widest)
    return tube


def _refusal(
    values: Mapping[str, object],
    given: Mapping[str, Quantity],
    name: str,
    consequence: str,
    others: tuple[str, ...],
    relation: str,
    limit: float,
) -> InputError:
    """The limit is in the unit of the argument that passes it, and the others are quoted in theirs."""
    context = " and ".join(f"{key} {given[key].in_same_unit(given[key].value, KINDS[key])}" for key in others)
    in_metres = KINDS[name] == "length" and not given[name].unit and given[others[0]].unit
    return InputError(
        f"{name} is {brief(values[name])}{' (in metres, as it has no unit)' if in_metres else ''}{consequence}; "
        f"with {context} it must be {relation} {given[name].in_same_unit(limit, KINDS[name])}"
    )


def _checked_half_angle(angle: Quantity, value: object) -> float:
    if not 0 <= angle.value < math.pi:
        bare = not isinstance(value, str) or value.strip()[-1].isdigit()
        degrees = f"{angle.value:g}" if bare and math.pi <= angle.value < 180 else "15"
        raise InputError(
            f"half_angle is {brief(value)}; it must be in [0, π) radians (for degrees, write '{degrees}deg', below 180)"
        )
    return angle.value


def _function(name: str, argument: Fraction, digits: int) -> Fraction:
    from mpmath import libmp

    bits = 4 * digits + 10
    value = getattr(libmp, f"mpf_{name}")(libmp.from_rational(argument.numerator, argument.denominator, bits), bits)
    return Fraction(*map(int, libmp.to_rational(value)))
