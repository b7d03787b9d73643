"""A cell in the units of this package, with the resonator that stands for it."""

import cmath
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from helmsym._geometry.cell import Cell, is_dispersive_cell, is_lossless, is_simple, lattice_of, t_matrix_function
from helmsym._geometry.dispersion import materials_at
from helmsym._geometry.fluids import Fluid
from helmsym._geometry.layers import Fill, is_dispersive
from helmsym._geometry.points import unit_basis
from helmsym._geometry.sound import Sound, is_viscous
from helmsym._geometry.units import hertz_per_wavenumber
from helmsym._resonators.dispersive import LOWEST_K, Dispersive, Fillings, steady_fillings
from helmsym._resonators.given import GivenScatterer
from helmsym._resonators.layered import Layered, LosslessLayered
from helmsym._resonators.layout import WallsAndSpaces, layout_of
from helmsym._resonators.point_wall import PointAperture, Solid
from helmsym._resonators.resonator import Countable, Resonator
from helmsym._resonators.rings import Ring
from helmsym._resonators.thin_wall import ThinWall
from helmsym._resonators.viscous.resonator import with_boundary_layers

# The solver for a real fluid takes many frequencies at once, and so is a hundred times as quick as `Dispersive`. It
# therefore serves an ideal fluid too, at the tolerances that it can reach.
_COARSE = 3.3e-7  # a `Problem`'s, for the user's 1e-5
INVISCID = Fluid(sound_speed=1.0, density=1.0, viscosity=0.0, prandtl=1.0, gamma=1.0)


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


def unit_of(cell: Cell) -> float:
    return cell.period * math.sqrt(lattice_of(cell).area)


def make_problem(cell: Cell, point_aperture: bool, truncation: int | None, tolerance: float) -> Problem:
    """In an ideal fluid, for a cell whose fillings are the same at every frequency."""
    resonator = _ideal_resonator(cell, point_aperture, truncation is not None)
    return _problem(cell, resonator, truncation, tolerance)


def scattering_problem(cell: Cell, sound: Sound, clearance: float, tolerance: float) -> Problem:
    """Any cell on its true geometry, for this sound. `clearance` is the space between it and its neighbours."""
    return _problem(cell, _scatterer(cell, sound, clearance, tolerance), None, tolerance)


def _scatterer(cell: Cell, sound: Sound, clearance: float, tolerance: float) -> Resonator:
    unit = unit_of(cell)
    radius = cell.radius / unit
    if is_viscous(sound.fluid, cell):
        return with_boundary_layers(radius, _fillings(cell, sound), sound.fluid, unit, clearance / unit)
    if not is_dispersive_cell(cell):
        return _ideal_resonator(cell, point_aperture=False, printed=False)
    fillings = _fillings(cell, sound)
    if tolerance >= _COARSE:
        return with_boundary_layers(radius, fillings, INVISCID, unit, math.inf)
    return Dispersive(radius, fillings.at(math.inf), fillings)


def _problem(cell: Cell, resonator: Resonator, truncation: int | None, tolerance: float) -> Problem:
    turn = cmath.rect(1.0, -cell.orientation)
    first, second = (unit_basis(lattice_of(cell)) * turn).tolist()
    return Problem((first, second), resonator, truncation, tolerance, unit_of(cell), turn)


def _ideal_resonator(cell: Cell, point_aperture: bool, printed: bool) -> Resonator:
    unit = unit_of(cell)
    radius = cell.radius / unit
    if (function := t_matrix_function(cell)) is not None:
        return GivenScatterer(radius, function, unit)
    if point_aperture:
        return PointAperture(radius, cell.inner_radius / unit, cell.half_angle, cell.neck_aspect, printed)
    layout = layout_of(cell.layers, unit, _steady_materials)
    if not any(layout.rings):
        return Solid(radius)
    if is_simple(cell) and layout.walls[0][0].neck is None:
        return ThinWall(radius, WallsAndSpaces(layout.walls, ((), (Ring(radius, 0.0),))))
    return (LosslessLayered if is_lossless(cell) else Layered)(radius, layout)


def _steady_materials(fill: Fill) -> tuple[Any, Any]:
    return fill.density, fill.bulk_modulus


def _fillings(cell: Cell, sound: Sound) -> Fillings:
    """Each filling's values at the sound's wavenumbers. At k = 0 they play no part."""
    unit = unit_of(cell)
    speed = sound.sound_speed
    if not is_dispersive_cell(cell):
        return steady_fillings(layout_of(cell.layers, unit, _steady_materials))
    is_solved = sound.k > 0
    if not is_solved.any():
        return steady_fillings(layout_of(cell.layers, unit, lambda _: (1.0, 1.0)))
    assert speed is not None
    hertz = hertz_per_wavenumber(speed)
    given = sound.k * hertz if sound.frequency is None else sound.frequency
    k, places = np.unique(np.maximum(sound.k[is_solved], LOWEST_K / unit), return_index=True)
    frequencies = np.maximum(np.asarray(given)[is_solved][places], LOWEST_K / unit * hertz)

    def materials(fill: Fill) -> tuple[Any, Any]:
        return materials_at(fill, frequencies, speed, sound.fluid) if is_dispersive(fill) else _steady_materials(fill)

    return Fillings(layout_of(cell.layers, unit, materials), k * unit)
