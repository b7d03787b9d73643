"""A cell in the units of this package, with the resonator that stands for it."""

import cmath
import math
from dataclasses import dataclass

from helmsym._geometry.cell import Cell, is_lossless, is_simple, lattice_of, t_matrix_function
from helmsym._geometry.points import unit_basis
from helmsym._resonators.given import Given
from helmsym._resonators.layered import Layered, LosslessLayered
from helmsym._resonators.layout import Layout, layout_of
from helmsym._resonators.point_wall import PointAperture, Solid
from helmsym._resonators.resonator import Countable, Resonator
from helmsym._resonators.rings import Ring
from helmsym._resonators.thin_wall import ThinWall


@dataclass(frozen=True)
class Problem:
    """An array, and how well it is to be solved. `truncation` is given for the printed system only."""

    basis: tuple[complex, complex]
    resonator: Resonator
    truncation: int | None
    tolerance: float
    unit: float  # our unit of length, √(area of a cell), in the user's
    turn: complex  # takes the user's directions to ours

    @property
    def countable(self) -> Countable:
        """The resonator of a cell that is known to be lossless."""
        assert isinstance(self.resonator, Countable)
        return self.resonator


def make_problem(cell: Cell, point_aperture: bool, truncation: int | None, tolerance: float) -> Problem:
    lattice = lattice_of(cell)
    turn = cmath.rect(1.0, -cell.orientation)
    unit = cell.period * math.sqrt(lattice.area)
    first, second = (unit_basis(lattice) * turn).tolist()
    resonator = _resonator(cell, unit, point_aperture, truncation is not None)
    return Problem((first, second), resonator, truncation, tolerance, unit, turn)


def _resonator(cell: Cell, unit: float, point_aperture: bool, printed: bool) -> Resonator:
    radius = cell.radius / unit
    if (function := t_matrix_function(cell)) is not None:
        return Given(radius, function, unit)
    if point_aperture:
        return PointAperture(radius, cell.inner_radius / unit, cell.half_angle, cell.neck_aspect, printed)
    layout = layout_of(cell.layers, unit)
    if not any(layout.rings):
        return Solid(radius)
    if is_simple(cell) and layout.walls[0][0].neck is None:
        return ThinWall(radius, Layout(layout.walls, ((), (Ring(radius, 0.0),))))
    return (LosslessLayered if is_lossless(cell) else Layered)(radius, layout)
