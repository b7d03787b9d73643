"""The domain of a law, and the coordinates in which it is sampled. Neither needs SymPy.

A cell is a row (size, aperture, wall, orientation). Each is in the terms that the domain's author gave, such as
``diameter`` or ``slit``. Where they gave none, the size is the radius over the distance between neighbours, the
aperture is the half-angle, and the wall is a share of the thickest. A Bloch vector is a spot (reach, turn): `reach` of
the way from Γ to the point that lies `turn` sides around the zone's boundary. In these coordinates the domain is a box,
and its faces are easy to reach.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from helmsym._domain import TABULATED_SLACK, WIDEST_TABULATED
from helmsym._errors import InputError
from helmsym._geometry.cell import Cell
from helmsym._geometry.dimensions import KINDS, WAYS
from helmsym._geometry.lattice import Lattice
from helmsym._geometry.region import Extent, Region, extent_of, overlaid
from helmsym._geometry.zone import corners
from helmsym._laws.error_map import SLIT_LIMITS_WALL, THICKEST_WALL, WIDEST_SLIT, thickest_wall
from helmsym._laws.options import Options
from helmsym._types import Floats

_RADII = (0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4)
_HALF_ANGLES = (math.pi / 48, 0.12, 0.2, SLIT_LIMITS_WALL, 0.4, math.pi / 6)
_WALLS = (0.0, 0.1, 0.4, 0.7, 1.0)  # crowded towards the thin wall, where k varies as h log h
# A law that is meant for every real tube is also certified for thin tubes and narrow slits.
_SMALL_RADII = (0.02, 0.05)
_NARROW_ANGLES = (math.pi / 1000, 0.012, 0.033)
_NODES = 4  # across a range that was stated
_ROUNDING = 1e-9  # relative; it keeps a cell that is on the boundary inside

Shape = dict[str, float]  # the arguments of a generated function that follow the Bloch vector
DIMENSIONS = "radius", "half_angle", "orientation", "neck_aspect", "period"  # the first of those


@dataclass(frozen=True)
class Domain:
    """A lattice, and the nodes of a grid of cells. The domain is the box that they span.

    `orientations` is None for any orientation, and `region` is what was stated by a user.
    """

    lattice: Lattice
    sizes: tuple[float, ...]
    apertures: tuple[float, ...]
    walls: tuple[float, ...]
    orientations: tuple[float, ...] | None = None
    region: Region = ()

    @property
    def thick(self) -> bool:
        return self.walls[-1] > 0

    @property
    def has_aperture(self) -> bool:
        return self.apertures[-1] > 0

    @property
    def sides(self) -> int:
        return len(corners(self.lattice))

    @property
    def box(self) -> Floats:
        """The least cell and the greatest."""
        axes = self.sizes, self.apertures, self.walls, self.orientations or (0, math.tau)
        return np.array([(axis[0], axis[-1]) for axis in axes]).T

    @property
    def cells_text(self) -> str:
        radii = f"radius {self.sizes[0]:g} to {self.sizes[-1]:g} of the distance between neighbours"
        parts = [self._stated_text(WAYS["size"]) or radii]
        if self.has_aperture:
            thick = f"walls from 0 to {THICKEST_WALL:g} of the radius with the slit at most {WIDEST_SLIT:g} of the "
            parts.append(self._stated_text(WAYS["aperture"]) or self._usual_angles_text())
            parts.append(self._stated_text(WAYS["wall"]) or (f"{thick}inner diameter" if self.thick else "thin walls"))
        else:
            parts.append("no aperture")
        return ", ".join([*parts, self._stated_text(["orientation"]) or "any orientation"])

    def cell(self, row: Sequence[float]) -> Cell:
        """The cell of a row, whose entries mean what the top of this file says."""
        size, aperture, wall, orientation = map(float, row)
        size_name = self._stated_name(WAYS["size"])
        given = {size_name: size} if size_name else {"radius": size * self.lattice.shortest}
        given[self._stated_name(WAYS["aperture"]) or "half_angle"] = aperture
        if wall_name := self._stated_name(WAYS["wall"]):
            given[wall_name] = wall
        elif wall and aperture:
            half_angle = Cell(**given, lattice=self.lattice.spec).half_angle
            thickness_over_radius = wall * max(thickest_wall(half_angle), 0.0)
            given["neck_aspect"] = thickness_over_radius / (2 * half_angle)
        return Cell(**given, orientation=orientation, lattice=self.lattice.spec)

    def shape(self, row: Sequence[float]) -> Shape:
        cell = self.cell(row)
        return {name: getattr(cell, name) for name in DIMENSIONS}

    def vectors(self, spots: Floats) -> Floats:
        """The Bloch vectors of spots of shape (..., 2)."""
        ring = corners(self.lattice)
        side, along = np.divmod(spots[..., 1], 1)
        start, end = (ring[(side.astype(int) + step) % len(ring)] for step in (0, 1))
        return np.asarray(spots[..., :1] * (start + along[..., None] * (end - start)))

    def without_aperture(self) -> Domain:
        kept = tuple(extent for extent in self.region if extent.name not in (*WAYS["aperture"], *WAYS["wall"]))
        return replace(self, apertures=(0.0,), walls=(0.0,), region=kept)

    def outside(self, cell: Cell) -> str | None:
        """What puts a cell of this lattice outside the domain, if anything does."""
        measures = [_stated_measure(cell, extent) for extent in self.region]
        if not self._stated_name(WAYS["size"]):
            radius = cell.radius / (cell.period * self.lattice.shortest)
            measures.append(("the radius over the distance between neighbours", radius, self.sizes[0], self.sizes[-1]))
        if not self._stated_name(WAYS["aperture"]):
            measures.append(("half_angle", cell.half_angle, self.apertures[0], self.apertures[-1]))
        if not self._stated_name(WAYS["wall"]) and cell.neck_aspect:
            thickest = self.walls[-1] * max(thickest_wall(cell.half_angle), 0.0)
            measures.append(("the wall's thickness over the radius", cell.wall / cell.radius, 0.0, thickest))
        for label, value, low, high in measures:
            slack = _ROUNDING * (math.tau if label == "orientation" else max(abs(low), abs(high)))
            if not low - slack <= value <= high + slack:
                return f"{label} is {value:.4g}, outside {low:.4g} to {high:.4g}"
        return None

    def _stated_name(self, ways: Sequence[str]) -> str | None:
        return extent.name if (extent := extent_of(self.region, ways)) else None

    def _stated_text(self, ways: Sequence[str]) -> str | None:
        if (extent := extent_of(self.region, ways)) is None:
            return None
        return extent.text + " of the period" * (KINDS[extent.name] == "length")

    def _usual_angles_text(self) -> str:
        least, most = (f"pi/{math.pi / self.apertures[end]:.0f}" for end in (0, -1))
        return f"half_angle {least} to {most}"


def _stated_measure(cell: Cell, extent: Extent) -> tuple[str, float, float, float]:
    """A label for a stated dimension, the cell's value of it at period 1, and the ends of its range."""
    name, low, high = extent
    value: float = getattr(cell, name)
    if name == "orientation":
        middle = (low + high) / 2
        return name, middle + math.remainder(value - middle, math.tau), low, high  # in the turn nearest the range
    if KINDS[name] == "length":
        return f"{name} over the period", value / cell.period, low, high
    return name, value, low, high


def domain_of(options: Options, region: Region = ()) -> Domain:
    """Each dimension has the range in `region`; or else the law's own; or else that of the paper's regime."""
    stated = overlaid(options.region, region)

    def nodes(ways: Sequence[str]) -> tuple[float, ...] | None:
        extent = extent_of(stated, ways)
        return extent and tuple(np.unique(np.linspace(extent.low, extent.high, _NODES)).tolist())

    usual = _usual_domain(options)
    sizes = nodes(WAYS["size"]) or usual.sizes
    apertures = nodes(WAYS["aperture"]) or usual.apertures
    walls = nodes(WAYS["wall"]) or usual.walls
    return Domain(options.lattice, sizes, apertures, walls, nodes(["orientation"]), stated)


def _usual_domain(options: Options) -> Domain:
    if not options.takes_aperture:
        return Domain(options.lattice, _RADII, (0.0,), (0.0,))
    radii, angles = (_SMALL_RADII, _NARROW_ANGLES) if options.true_wall and options.uniform else ((), ())
    return Domain(options.lattice, radii + _RADII, angles + _HALF_ANGLES, _WALLS if options.thick else _WALLS[:1])


def check_domain(options: Options, takes_solid: bool, region: Region = ()) -> None:
    """Refuse a stated domain that holds a cell which does not exist, or which the law does not take.

    Each such limit is monotonic in every dimension, so the corners show it.
    """
    domain = domain_of(options, region)
    if not domain.region:
        return
    for corner in product(*domain.box.T.tolist()):
        try:
            cause = unsuited(options, takes_solid, domain.cell(corner))
        except InputError as refusal:
            cause = str(refusal)
        if cause:
            raise InputError(f"the domain is {domain.cells_text}. At one of its corners, {cause}")


def unsuited(options: Options, takes_solid: bool, cell: Cell) -> str | None:
    """Why a law does not take the aperture or the wall of `cell`, or None if it does."""
    if cell.half_angle > 0 and not options.takes_aperture:
        return (
            f"half_angle is {cell.half_angle:g}, but the system of the law {options.name} has no aperture; give a cell "
            "with none, such as Cell(radius, 0)"
        )
    if cell.half_angle == 0 and not takes_solid:
        return f"half_angle is 0, a solid cylinder, but the law {options.name} needs an aperture; use the default model"
    if cell.neck_aspect > 0 and not options.thick:
        return (
            f"neck_aspect is {cell.neck_aspect:g}, but the law {options.name} was derived for thin walls "
            "(neck_aspect 0); the law uniform covers thick walls, as does one derived with thick=True"
        )
    if options.tabulated:
        span = cell.half_angle * (1 + 2 * cell.neck_aspect)
        if span > WIDEST_TABULATED * (1 + TABULATED_SLACK):
            return (
                f"half_angle + wall/radius is {span:.6g}, but the tables of the law {options.name} end at "
                f"{WIDEST_TABULATED}; use the default model"
            )
    elif cell.half_angle > options.widest_aperture:
        return f"half_angle is {cell.half_angle:g}; for the law {options.name} it must be at most π/2"
    return None
