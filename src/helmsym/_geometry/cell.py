"""One resonator and the lattice that repeats it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from fractions import Fraction

from helmsym._errors import InputError, brief
from helmsym._geometry.lattice import Basis, Lattice, as_lattice
from helmsym._geometry.quantities import Quantity, positive, quantity

PERIOD_RANGE = (1e-100, 1e100)


@dataclass(frozen=True, init=False)
class Cell:
    """A rigid cylindrical shell with one aperture, repeated on a lattice.

    Each number is a float, or an exact value such as ``"pi/12"``, ``"15deg"``, a Fraction or a SymPy number.
    Lengths are in any one unit; text with a unit, such as ``"31.2cm"``, is converted to metres.

    Parameters
    ----------
    radius
        The outer radius.
    half_angle
        Half the angle that the aperture subtends at the centre, in [0, π). 0 is a solid cylinder.
    orientation
        The direction that the aperture faces, anticlockwise from the x axis.
    neck_aspect
        The wall's thickness over the aperture's arc length: the paper's h. 0 is a thin wall.
    period
        The unit of the lattice's basis.
    lattice
        ``"square"``, ``"hexagonal"``, or two basis vectors in periods. The attribute holds the reduced basis.
    """

    radius: float
    half_angle: float
    orientation: float
    neck_aspect: float
    period: float
    lattice: str | Basis
    _lattice: Lattice = field(init=False, compare=False, repr=False)
    _given: dict[str, Quantity] = field(init=False, compare=False, repr=False)

    def __init__(
        self,
        radius: object,
        half_angle: object,
        orientation: object = 0.0,
        neck_aspect: object = 0.0,
        period: object = 1.0,
        lattice: object = "square",
    ) -> None:
        given = {
            "radius": positive("radius", radius, "length"),
            "half_angle": quantity("half_angle", half_angle, "angle"),
            "orientation": quantity("orientation", orientation, "angle"),
            "neck_aspect": quantity("neck_aspect", neck_aspect),
            "period": positive("period", period, "length"),
        }
        reduced = as_lattice(lattice)
        vars(self).update({name: number.value for name, number in given.items()})
        vars(self).update(lattice=reduced.spec, _lattice=reduced, _given=given)

        if not 0 <= self.half_angle < math.pi:
            bare = not isinstance(half_angle, str) or half_angle.strip()[-1].isdigit()
            degrees = f"{self.half_angle:g}" if bare and math.pi <= self.half_angle < 180 else "15"
            raise InputError(
                f"half_angle is {brief(half_angle)}; it must be in [0, π) radians (for degrees, write '{degrees}deg', "
                "below 180)"
            )
        if self.neck_aspect < 0:
            raise InputError(f"neck_aspect is {brief(neck_aspect)}; it must be 0 (a thin wall) or more")
        if not PERIOD_RANGE[0] <= self.period <= PERIOD_RANGE[1]:
            raise InputError(f"period is {brief(period)}; it must be from {PERIOD_RANGE[0]:g} to {PERIOD_RANGE[1]:g}")
        if self.radius >= (largest := self.period * reduced.shortest / 2):
            raise InputError(
                f"radius is {brief(radius)}, so the cylinders touch or overlap; with period {self.period:g} on this "
                f"lattice it must be below {largest:g}"
            )
        if inner_radius(self) <= 0:
            raise InputError(
                f"neck_aspect is {brief(neck_aspect)}, so the neck is longer than the radius; with half_angle "
                f"{self.half_angle:g} it must be below {1 / (2 * self.half_angle):g}"
            )


def lattice_of(cell: Cell) -> Lattice:
    return cell._lattice


def exact_value(cell: Cell, name: str, digits: int) -> Fraction:
    """The cell's number `name` as it was given, good to `digits` digits."""
    return cell._given[name].exact(digits)


def inner_radius(cell: Cell) -> float:
    return cell.radius * (1 - 2 * cell.neck_aspect * cell.half_angle)


def as_cell(value: object) -> Cell:
    """Refuse anything but a `Cell`."""
    if not isinstance(value, Cell):
        raise InputError(f"cell is {brief(value)}; it must be a Cell, such as Cell(radius=0.3, half_angle='pi/12')")
    return value
