"""One resonator and the lattice that repeats it."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING

from helmsym._errors import InputError, brief
from helmsym._geometry.dimensions import NAMES, Dimensions, read_dimensions
from helmsym._geometry.lattice import Basis, Lattice, as_lattice
from helmsym._geometry.quantities import positive, quantity

if TYPE_CHECKING:
    from helmsym._types import LatticeLike, Number

PERIOD_RANGE = (1e-100, 1e100)


@dataclass(frozen=True, init=False)
class Cell:
    """A rigid cylindrical shell with one aperture, repeated on a lattice.

    Give the size, the aperture and, unless it is thin, the wall, each in one way. Every dimension is then an attribute,
    however the cell was given.

    Each number is a float, or an exact value such as ``"pi/12"``, ``"15deg"``, a Fraction or a SymPy number.
    Lengths are in any one unit; one with a unit, such as ``"31.2cm"`` or a Pint quantity, is converted to metres.

    Parameters
    ----------
    radius, diameter
        The size, on the outside.
    half_angle
        Half the angle that the aperture subtends at the centre, in [0, π). 0 is a solid cylinder.
    slit
        The aperture's full width, between the neck's parallel walls: 2 `radius` sin `half_angle`.
    wall, inner_radius
        The wall's thickness, which is `radius` − `inner_radius`. By default it is 0: a thin wall.
    neck_aspect
        The wall's thickness over the aperture's arc length, 2 `radius` `half_angle`: the paper's h.
    orientation
        The direction that the aperture faces, anticlockwise from the x axis.
    period
        The unit of the lattice's basis.
    lattice
        ``"square"``, ``"hexagonal"``, or two basis vectors in periods. The attribute holds the reduced basis.

    Examples
    --------
    >>> tube = hs.Cell(diameter="110mm", wall="3.2mm", slit="12mm", period="160mm")
    >>> round(tube.inner_radius, 6), round(tube.half_angle, 6), round(tube.neck_aspect, 6)
    (0.0518, 0.109308, 0.266136)
    >>> round(hs.Cell(radius=0.3, half_angle="30deg").slit, 6)
    0.3
    """

    radius: float
    half_angle: float
    orientation: float
    neck_aspect: float
    period: float
    lattice: str | Basis
    _lattice: Lattice = field(init=False, compare=False, repr=False)
    _dimensions: Dimensions = field(init=False, compare=False, repr=False)

    def __init__(
        self,
        radius: Number | None = None,
        half_angle: Number | None = None,
        orientation: Number = 0.0,
        neck_aspect: Number | None = None,
        period: Number = 1.0,
        lattice: LatticeLike = "square",
        *,
        diameter: Number | None = None,
        slit: Number | None = None,
        wall: Number | None = None,
        inner_radius: Number | None = None,
    ) -> None:
        given = radius, diameter, half_angle, slit, neck_aspect, wall, inner_radius
        values = {name: value for name, value in zip(NAMES, given, strict=True) if value is not None}
        tube = read_dimensions(values)
        facing, step = quantity("orientation", orientation, "angle"), positive("period", period, "length")
        reduced = as_lattice(lattice)
        tube.given["orientation"], tube.given["period"] = facing, step
        state = vars(self)  # the class is frozen
        state["radius"], state["half_angle"], state["neck_aspect"] = tube.radius, tube.half_angle, tube.neck_aspect
        state["orientation"], state["period"], state["lattice"] = facing.value, step.value, reduced.spec
        state["_lattice"], state["_dimensions"] = reduced, tube
        if not PERIOD_RANGE[0] <= self.period <= PERIOD_RANGE[1]:
            raise InputError(f"period is {brief(period)}; it must be from {PERIOD_RANGE[0]:g} to {PERIOD_RANGE[1]:g}")
        if self.radius >= (largest := self.period * reduced.shortest / 2):
            name, largest = ("radius", largest) if diameter is None else ("diameter", 2 * largest)
            raise InputError(
                f"{name} is {brief(values[name])}, so the cylinders touch or overlap; with period "
                f"{step.in_same_unit(self.period, 'length')} on this lattice it must be below "
                f"{tube.given[name].in_same_unit(largest, 'length')}"
            )

    @property
    def diameter(self) -> float:
        """The outer diameter."""
        return 2 * self.radius

    @property
    def slit(self) -> float:
        """The aperture's full width: 2 `radius` sin `half_angle`."""
        return self._dimensions.slit

    @property
    def wall(self) -> float:
        """The wall's thickness: `radius` − `inner_radius`."""
        return self._dimensions.wall

    @property
    def inner_radius(self) -> float:
        """The cavity's radius."""
        return self._dimensions.inner_radius


def lattice_of(cell: Cell) -> Lattice:
    return cell._lattice


def exact_value(cell: Cell, name: str, digits: int) -> Fraction:
    """Any number of the cell, as it follows from those that were given, good to `digits` digits."""
    return cell._dimensions.exact(name, digits)


def neck_meets_cavity(cell: Cell) -> bool:
    """Whether a thick wall has a true geometry: its neck's parallel walls must end on the cavity. True if thin."""
    return cell._dimensions.neck_meets_cavity


def as_cell(value: object) -> Cell:
    """Refuse anything but a `Cell`."""
    if not isinstance(value, Cell):
        raise InputError(f"cell is {brief(value)}; it must be a Cell, such as Cell(radius=0.3, half_angle='pi/12')")
    return value
