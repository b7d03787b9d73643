"""Bounds on a cell, and a map from the unit cube onto the cells within them that can be built."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from helmsym._design.result import RADII, widest_searched
from helmsym._errors import InputError, brief
from helmsym._geometry.cell import Cell
from helmsym._geometry.lattice import Lattice
from helmsym._geometry.quantities import Kind, positive, quantity
from helmsym._geometry.units import is_bare_number, range_ends

Range = tuple[float, float]


def read_range(name: str, value: object, kind: Kind, above_zero: bool = True) -> Range:
    """Read one value, a pair, or text such as ``"10cm..30cm"``."""
    ends = range_ends(value) if isinstance(value, str) else value
    ends = ends.tolist() if isinstance(ends, np.ndarray) else ends
    ends = ends if isinstance(ends, list | tuple) else [ends]
    if len(ends) not in (1, 2):
        raise InputError(f"{name} is {brief(value)}; it must be one value or a range, LOW..HIGH")
    low, high = ((positive if above_zero else quantity)(name, end, kind).value for end in (ends[0], ends[-1]))
    if isinstance(value, str) and low and high and len({is_bare_number(str(end)) for end in ends}) > 1:
        raise InputError(f"{name} is {brief(value)}; give both ends of a range a unit, or neither")
    if low > high:
        raise InputError(f"{name} is {brief(value)}; a range must have its lower end first")
    return low, high


@dataclass(frozen=True)
class Bounds:
    """The range of each number. `aperture` is a half-aperture if `by_length`, and otherwise a half-angle."""

    period: Range
    radius: Range | None
    aperture: Range
    neck_aspect: Range
    orientation: Range
    lattice: Lattice
    by_length: bool

    @property
    def free(self) -> list[str]:
        """The numbers that may vary: the axes of the cube."""
        ranges = {name: getattr(self, name) for name in ("period", "radius", "aperture", "neck_aspect", "orientation")}
        return [name for name, ends in ranges.items() if ends is None or ends[0] < ends[1]]

    def cell_at(self, position: Sequence[float]) -> Cell:
        """The cell at a point of the cube. Each range is cut, in turn, to what leaves room for the numbers after it."""
        shares = dict(zip(self.free, position, strict=True))

        def pick(name: str, least: float = -math.inf, most: float = math.inf) -> float:
            given = getattr(self, name) or (least, most)
            if name not in shares:
                return float(given[0])
            low, high = max(given[0], least), min(given[1], most)
            if low > high * (1 + 1e-12) and name != "orientation":
                shown = "half_aperture" if self.by_length else "half_angle"
                limit = f"at least {least:.4g}" if given[1] < least else f"at most {most:.4g}"
                raise InputError(
                    f"{shown if name == 'aperture' else name} is from {given[0]:g} to {given[1]:g}, but with the other "
                    f"bounds it must be {limit} for the resonator to fit"
                )
            share = shares[name]
            linear = name in ("neck_aspect", "orientation")
            value = low + share * (high - low) if linear else low * (high / low) ** share
            return float(min(max(value, given[0]), given[1]))

        widest = widest_searched(self.neck_aspect[0])
        smallest = self.aperture[0] / widest if self.by_length else 0.0
        smallest_given = self.radius[0] if self.radius else 0.0
        period = pick("period", least=max(smallest, smallest_given) / (RADII[1] * self.lattice.shortest))
        spacing = period * self.lattice.shortest
        radius = pick("radius", max(smallest, smallest_given or RADII[0] * spacing), RADII[1] * spacing)
        scale = radius if self.by_length else 1.0
        half_angle = pick("aperture", most=widest * scale) / scale
        neck_aspect = pick("neck_aspect", most=max(0.0, (1 / half_angle - 1) / 2) if half_angle else math.inf)
        return Cell(radius, half_angle, pick("orientation"), neck_aspect, period, self.lattice)
