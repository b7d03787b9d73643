"""Bounds on a cell's dimensions, as the user gave them, and the cells within them that can be built."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from helmsym._errors import InputError, brief
from helmsym._geometry.arrays import plain
from helmsym._geometry.cell import Cell, undoubted_cell
from helmsym._geometry.dimensions import KINDS, WAYS, one_way
from helmsym._geometry.lattice import Lattice
from helmsym._geometry.quantities import Kind, positive, quantity
from helmsym._geometry.units import is_bare_number, range_ends

Range = tuple[float, float]

RADII = (0.01, 0.49)  # the radii searched, over the distance between neighbours
APERTURES = ("half_aperture", *WAYS["aperture"])
_WIDEST_ANGLE = 0.9 * math.pi
_WIDEST_SLIT = 0.99  # over the cavity's diameter


def read_range(name: str, value: object, kind: Kind, above_zero: bool = True) -> Range:
    """Read one value, a pair, or text such as ``"10cm..30cm"``."""
    ends = _ends(name, value, kind)
    low, high = ((positive if above_zero else quantity)(name, end, kind).value for end in (ends[0], ends[-1]))
    if isinstance(value, str) and low and high and len({is_bare_number(str(end)) for end in ends}) > 1:
        raise InputError(f"{name} is {brief(value)}; give both ends of a range a unit, or neither")
    if low > high:
        raise InputError(f"{name} is {brief(value)}; a range must have its lower end first")
    return low, high


def _ends(name: str, value: object, kind: Kind) -> Sequence[object]:
    ends = range_ends(value) if isinstance(value, str) else plain(name, value, kind)
    ends = ends.tolist() if isinstance(ends, np.ndarray) else ends
    ends = ends if isinstance(ends, list | tuple) else [ends]
    if len(ends) not in (1, 2):
        raise InputError(f"{name} is {brief(value)}; it must be one value or a range, LOW..HIGH")
    return ends


class Span(NamedTuple):
    """One dimension: its name, its bounds in SI units or radians, and its upper end as it was written."""

    name: str
    low: float
    high: float
    written: object

    @property
    def fixed(self) -> bool:
        return self.low == self.high

    def show(self, value: float) -> str:
        """A value in the user's unit, to four digits."""
        kind = KINDS[self.name]
        unit = quantity(self.name, self.written, kind)
        return unit.in_same_unit(value, kind, 4) + (" m" if kind == "length" and not unit.unit else "")

    def __str__(self) -> str:
        return f"{self.name} {self.show(self.low)}" + ("" if self.fixed else f" to {self.show(self.high)}")

    def argument(self, value: float) -> object:
        """What `Cell` is given. A fixed dimension stays as it was written, so that a refusal quotes it."""
        return self.written if self.fixed else value


def read_span(name: str, value: object) -> Span:
    """Read the bounds of a dimension."""
    is_size = name in ("period", "inner_radius", "half_aperture", *WAYS["size"])
    low, high = read_range(name, value, KINDS[name], above_zero=is_size)
    if name in WAYS["wall"] and low < 0:
        raise InputError(f"{name} is {brief(value)}; it must be 0 (a thin wall) or more")
    if name in WAYS["aperture"] and (low, high) != (0, 0) and (low <= 0 or (name == "half_angle" and high >= math.pi)):
        allowed = "be above 0" if name == "slit" else "lie between 0 and π radians (for degrees, write '15deg')"
        raise InputError(f"{name} is {brief(value)}; it must {allowed}, or be 0 alone, for a solid cylinder")
    return Span(name, low, high, _ends(name, value, KINDS[name])[-1])


def chosen_span(what: str, names: Sequence[str], values: Mapping[str, object]) -> Span | None:
    """The bounds of whichever of `names` was given."""
    name = one_way(what, names, values, needed=False)
    return None if name is None else read_span(name, values[name])


THIN = Span("neck_aspect", 0.0, 0.0, 0.0)


@dataclass(frozen=True)
class ApertureAndWall:
    """The aperture and the wall, each in the way that it was given. The radius is still open."""

    aperture: Span
    wall: Span

    @property
    def is_one_shape(self) -> bool:
        spans = self.aperture, self.wall
        return all(span.fixed and span.name in ("half_angle", "neck_aspect") for span in spans)

    def half_angle(self, radius: float, aperture: float) -> float:
        if self.aperture.name == "slit":
            return math.asin(aperture / (2 * radius)) if aperture < 2 * radius else math.inf
        return aperture / radius if self.aperture.name == "half_aperture" else aperture

    def thickness(self, radius: float, half_angle: float, wall: float) -> float:
        """In radii."""
        if self.wall.name == "neck_aspect":
            return 2 * wall * half_angle
        return wall / radius if self.wall.name == "wall" else 1 - wall / radius

    def fits(self, radius: float, aperture: float, wall: float) -> bool:
        """Whether the search may go here: the aperture leaves some wall, and a neck ends on the cavity."""
        if (angle := self.half_angle(radius, aperture)) > _WIDEST_ANGLE:
            return False
        if (thickness := self.thickness(radius, angle, wall)) == 0 and self.aperture.name != "slit":
            return True
        return 0 <= thickness < 1 and angle < math.pi / 2 and math.sin(angle) <= _WIDEST_SLIT * (1 - thickness)

    def thinnest(self, radius: float) -> float:
        """The value of the wall's dimension that leaves the most room."""
        if self.wall.name == "inner_radius":
            return max(self.wall.low, min(self.wall.high, radius))
        return self.wall.low

    def radii(self, least: float, most: float) -> Range | None:
        """Those radii from `least` to `most` that some aperture and wall within the bounds fit."""
        if self.is_one_shape:
            return least, most  # the shape is the same at every size, and `Cell` judges it

        def fits(radius: float) -> bool:
            return self.fits(radius, self.aperture.low, self.thinnest(radius))

        roomiest = max(least, min(most, self.wall.high)) if self.wall.name == "inner_radius" else most
        return (_farthest(fits, roomiest, least), _farthest(fits, roomiest, most)) if fits(roomiest) else None

    def arguments(self, radius: float, aperture: float, wall: float) -> dict[str, Any]:
        """The aperture and the wall, for `Cell`."""
        if self.aperture.name == "half_aperture":
            return {"half_angle": aperture / radius, self.wall.name: self.wall.argument(wall)}
        return {self.aperture.name: self.aperture.argument(aperture), self.wall.name: self.wall.argument(wall)}

    def __str__(self) -> str:
        return str(self.aperture) if self.wall == THIN else f"{self.aperture} and {self.wall}"


def _farthest(fits: Callable[[float], bool], start: float, end: float) -> float:
    """How far one can go from `start` towards `end` and still fit."""
    if fits(end):
        return end
    while (middle := (start + end) / 2) not in (start, end):
        start, end = (middle, end) if fits(middle) else (start, middle)
    return start


@dataclass(frozen=True)
class Bounds:
    """The range of each number of a cell. Without a `size`, the radius is any that fits."""

    period: Span
    size: Span | None
    shell: ApertureAndWall
    orientation: Span
    lattice: Lattice

    @cached_property
    def free(self) -> list[str]:
        """The numbers that may vary: the axes of the cube."""
        spans = (self.period, self.size, self.shell.aperture, self.shell.wall, self.orientation)
        return [span.name if span else "radius" for span in spans if span is None or not span.fixed]

    @cached_property
    def _radii(self) -> Range:
        """Those that fit the shell, and the longest period."""
        size, period, shell = self.size, self.period, self.shell
        room = RADII[1] * self.lattice.shortest
        least, most = (in_radii(size, end) for end in (size.low, size.high)) if size else (0.0, math.inf)
        if not (size and size.fixed and period.fixed):
            if least > room * period.high:
                raise InputError(
                    f"{size} does not fit {period}; the period must be at least {period.show(least / room)}"
                )
            most = min(most, room * period.high)
        if size and size.fixed and shell.aperture.fixed and shell.wall.fixed:
            return least, most  # nothing is searched, and `Cell` judges it
        if (radii := shell.radii(least or 1e-12 * most, most)) is None:
            limit = size if size and in_radii(size, size.high) == most else period
            raise InputError(f"with {limit}, there is no room to fit {shell}")
        return radii

    def cell_at(self, position: Sequence[float]) -> Cell:
        """The cell at a point of the cube. Each range is cut, in turn, to what leaves room for the numbers after it."""
        shares = dict(zip(self.free, position, strict=True))

        def pick(name: str, start: float, end: float) -> float:
            share = shares.get(name, 0.0)
            linear = name == "orientation" or name in WAYS["wall"] or start == end
            value = start + share * (end - start) if linear else start * (end / start) ** share
            return min(max(value, min(start, end)), max(start, end))

        size = self.size
        shell = self.shell
        least, most = self._radii
        room = RADII[1] * self.lattice.shortest
        period = pick("period", min(max(self.period.low, least / room), self.period.high), self.period.high)
        most = max(least, min(most, room * period))
        least = least if size else min(most, max(least, RADII[0] * self.lattice.shortest * period))
        radius = pick(size.name if size else "radius", least, most)

        opening = shell.aperture
        wall = shell.wall
        thinnest = shell.thinnest(radius)
        widest = _farthest(lambda value: shell.fits(radius, value, thinnest), opening.low, opening.high)
        aperture = pick(opening.name, opening.low, widest)
        thickest = wall.low if wall.name == "inner_radius" else wall.high
        thickest = _farthest(lambda value: shell.fits(radius, aperture, value), thinnest, thickest)

        arguments = shell.arguments(radius, aperture, pick(wall.name, thinnest, thickest))
        arguments |= {size.name: size.argument(radius / in_radii(size, 1))} if size else {"radius": radius}
        arguments["period"] = self.period.argument(period)
        facing = pick("orientation", self.orientation.low, self.orientation.high)
        return undoubted_cell(**arguments, orientation=facing, lattice=self.lattice.spec)


def in_radii(size: Span, value: float) -> float:
    """The radius of a resonator whose `size` has this value."""
    return value / 2 if size.name == "diameter" else value
