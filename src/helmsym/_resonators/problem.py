"""A cell in the units of this package, with the resonator that stands for it."""

import cmath
import math
from dataclasses import dataclass

from helmsym._geometry.cell import Cell, lattice_of
from helmsym._geometry.points import unit_basis
from helmsym._resonators.point_wall import PointAperture, Solid
from helmsym._resonators.thick_wall import ThickWall
from helmsym._resonators.thin_wall import ThinWall
from helmsym._resonators.walls import Resonator

_THINNEST = 1e-15  # a neck aspect h moves the bands by about h log h, which below this is rounding
WIDEST_NECK = 1.45  # past this half-angle, a wall that leaves a neck is under 0.8% of the radius, and is taken as thin


@dataclass(frozen=True)
class Problem:
    """An array, and how well it is to be solved. `truncation` is given for the printed system only."""

    basis: tuple[complex, complex]
    resonator: Resonator
    truncation: int | None
    tolerance: float
    unit: float  # our unit of length, √(area of a cell), in the user's
    turn: complex  # takes the user's directions to ours


def make_problem(cell: Cell, point_aperture: bool, truncation: int | None, tolerance: float) -> Problem:
    lattice = lattice_of(cell)
    turn = cmath.rect(1.0, -cell.orientation)
    unit = cell.period * math.sqrt(lattice.area)
    first, second = (unit_basis(lattice) * turn).tolist()
    resonator = _resonator(cell, unit, point_aperture, truncation is not None)
    return Problem((first, second), resonator, truncation, tolerance, unit, turn)


def _resonator(cell: Cell, unit: float, point_aperture: bool, printed: bool) -> Resonator:
    radius = cell.radius / unit
    if cell.half_angle == 0:
        return Solid(radius)
    if point_aperture:
        return PointAperture(radius, cell.inner_radius / unit, cell.half_angle, cell.neck_aspect, printed)
    if cell.neck_aspect < _THINNEST or cell.half_angle > WIDEST_NECK:
        return ThinWall(radius, cell.half_angle)
    return ThickWall(radius, cell.half_angle, cell.wall / cell.radius)
