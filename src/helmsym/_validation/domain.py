"""The domain of a certificate, and the coordinates in which it is sampled.

A cell is a row (radius, half_angle, wall, orientation): the radius is over the distance between neighbours, and the
wall is a share of the thickest. A Bloch vector is a spot (reach, turn): `reach` of the way from Γ to the point that
lies `turn` sides around the zone's boundary. In these coordinates the domain is a box, and its faces are easy to reach.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from helmsym._geometry.cell import Cell
from helmsym._geometry.lattice import Lattice
from helmsym._geometry.zone import corners
from helmsym._laws.error_map import SLIT_LIMITS_WALL, THICKEST_WALL, WIDEST_SLIT, thickest_wall
from helmsym._laws.options import Options
from helmsym._types import Floats

SEED = 2022
LEAST_REACH = 1e-4  # band 1 is a cone this near Γ, and band 2 is flat

_MOST_CORNERS = 8  # of the parameters' ranges
_RADII = (0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4)
_HALF_ANGLES = (math.pi / 48, 0.12, 0.2, SLIT_LIMITS_WALL, 0.4, math.pi / 6)
_WALLS = (0.0, 0.1, 0.4, 0.7, 1.0)  # crowded towards the thin wall, where k varies as h log h
# A law that is meant for every real tube is also certified for thin tubes and narrow slits.
_SMALL_RADII, _NARROW_ANGLES = (0.02, 0.05), (math.pi / 1000, 0.012, 0.033)

Shape = dict[str, float]  # the arguments of a generated function that follow the Bloch vector
Ranges = Mapping[str, tuple[float, float]]  # of a law's own parameters, in their order


@dataclass(frozen=True)
class Domain:
    """A lattice, and the nodes of a grid of cells. The domain is the box that they span, with any orientation.

    Unless the cell `turns`, nothing depends on its orientation, which is then left at 0.
    """

    lattice: Lattice
    radii: tuple[float, ...]
    half_angles: tuple[float, ...]
    walls: tuple[float, ...]
    turns: bool = True

    @property
    def thick(self) -> bool:
        return self.walls[-1] > 0

    @property
    def has_aperture(self) -> bool:
        return self.half_angles[-1] > 0

    @property
    def sides(self) -> int:
        return len(corners(self.lattice))

    @property
    def box(self) -> Floats:
        """The least cell and the greatest."""
        axes = self.radii, self.half_angles, self.walls, (0, math.tau if self.turns else 0)
        return np.array([(axis[0], axis[-1]) for axis in axes]).T

    def box_with(self, ranges: Ranges) -> Floats:
        """`box`, with a column more for each of a law's parameters."""
        return np.hstack([self.box, np.reshape(list(ranges.values()), (-1, 2)).T])

    @property
    def text(self) -> str:
        parts = [f"radius {self.radii[0]:g} to {self.radii[-1]:g} of the distance between neighbours"]
        if self.has_aperture:
            least, most = (f"pi/{math.pi / self.half_angles[end]:.0f}" for end in (0, -1))
            thick = f"walls from 0 to {THICKEST_WALL:g} of the radius with the slit at most {WIDEST_SLIT:g} of the "
            parts += [f"half_angle {least} to {most}", f"{thick}inner diameter" if self.thick else "thin walls"]
        else:
            parts.append("no aperture")
        return ", ".join([*parts, "any orientation", "the whole zone with its edge"])

    def shape(self, row: Sequence[float]) -> Shape:
        radius, half_angle, wall, orientation = map(float, row)
        return {
            "radius": radius * self.lattice.shortest,
            "half_angle": half_angle,
            "orientation": orientation,
            "neck_aspect": wall * thickest_wall(half_angle) / (2 * half_angle) if wall else 0.0,
            "period": 1.0,
        }

    def vectors(self, spots: Floats) -> Floats:
        """The Bloch vectors of spots of shape (..., 2)."""
        ring = corners(self.lattice)
        side, along = np.divmod(spots[..., 1], 1)
        start, end = (ring[(side.astype(int) + step) % len(ring)] for step in (0, 1))
        return np.asarray(spots[..., :1] * (start + along[..., None] * (end - start)))


def domain_of(options: Options) -> Domain:
    if options.widest_aperture == 0:
        return Domain(options.lattice, _RADII, (0.0,), (0.0,))
    radii, angles = (_SMALL_RADII, _NARROW_ANGLES) if options.true_wall and options.uniform else ((), ())
    return Domain(options.lattice, radii + _RADII, angles + _HALF_ANGLES, _WALLS if options.thick else _WALLS[:1])


def ranges_text(ranges: Ranges) -> str:
    """What a law's parameters add to the text of a domain."""
    parts = (f"{name} {low:g}" + f" to {high:g}" * (low < high) for name, (low, high) in ranges.items())
    return "".join(f", {part}" for part in parts)


def parameter_corners(ranges: Ranges) -> Floats:
    """As rows. If there are too many, they are seeded pairs of opposite corners, so that every end is among them."""
    ends = [sorted(set(pair)) for pair in ranges.values()]
    if math.prod(map(len, ends)) <= _MOST_CORNERS:
        return np.array(list(product(*ends)))
    low, high = np.transpose(list(ranges.values()))
    is_high = np.random.default_rng(SEED).random((_MOST_CORNERS // 2, len(ends))) < 0.5
    return np.asarray(np.where(np.vstack([is_high, ~is_high]), high, low), float)


def cell_of(shape: Shape, lattice: Lattice) -> Cell:
    radius, half_angle, orientation, neck_aspect, period, *_ = shape.values()
    return Cell(radius, half_angle, orientation, neck_aspect, period, lattice.spec)
