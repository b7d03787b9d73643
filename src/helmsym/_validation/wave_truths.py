"""What a law's complex Bloch wavenumber is measured against: the exact rows, or a user's own system."""

import math
import warnings
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import numpy as np

from helmsym._errors import AccuracyWarning
from helmsym._geometry.cell import Cell
from helmsym._geometry.fluids import Fluid
from helmsym._geometry.rows import Rows
from helmsym._geometry.sound import Sound
from helmsym._laws.cells import Domain, Shape
from helmsym._spectrum.barrier import bloch_wavenumber
from helmsym._spectrum.scattering import is_checked_in_air
from helmsym._systems.waves import BlochWaves
from helmsym._types import Complexes, Floats
from helmsym._validation.bounds import AIR_RANGES
from helmsym._validation.continued import ContinuedSystem
from helmsym._validation.domain import cell_of

_STEP = 1e-4  # the relative change in k from which the rows' dK/dk is taken
_IN_AIR = 1e-5  # the finest tolerance that a real fluid is ever solved to
_ROUNDING = 1e-9  # of K; a system's smaller imaginary part is no decay


class WaveTruth(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def domain(self) -> Domain: ...

    def waves(self, shape: Shape, rows: Rows, k: Floats) -> BlochWaves:
        """At period 1. They are NaN where there is nothing to compare with."""


@dataclass(frozen=True)
class IdealRows:
    """The true geometry in an ideal fluid."""

    domain: Domain
    tolerance: float
    name: str = "the exact rows"

    def waves(self, shape: Shape, rows: Rows, k: Floats) -> BlochWaves:
        return _of_rows(cell_of(shape, self.domain.lattice), rows, tuple(k.tolist()), self.tolerance, None)


@dataclass(frozen=True)
class RowsInAir:
    """The true geometry in the fluid that the parameters of ``viscothermal`` describe, where its model was checked."""

    domain: Domain
    name: str = "the exact rows in air"

    def waves(self, shape: Shape, rows: Rows, k: Floats) -> BlochWaves:
        # With a period of 1 m, and a sound speed and a density of 1, the fluid's viscosity is the law's.
        cell = cell_of(shape, self.domain.lattice)
        fluid = Fluid(1, 1, *(shape[name] for name in AIR_RANGES))
        is_checked = is_checked_in_air(cell, Sound(np.outer([1, 1 + _STEP], k), fluid.sound_speed, fluid)).all(axis=0)
        return _of_rows(cell, rows, tuple(np.where(is_checked, k, math.nan).tolist()), _IN_AIR, fluid)


@dataclass(frozen=True)
class SystemWaves:
    system: ContinuedSystem
    domain: Domain
    name: str

    def waves(self, shape: Shape, rows: Rows, k: Floats) -> BlochWaves:
        finder = self.system.finder(shape, rows.direction)
        found, slope = finder.forward_waves(k)
        found = np.where(abs(found.imag) < _ROUNDING * np.maximum(abs(found), abs(slope)), found.real, found)
        return BlochWaves(np.where(finder.is_in_zone(found), found, math.nan), slope)


@lru_cache(maxsize=64)
def _of_rows(cell: Cell, rows: Rows, k: tuple[float, ...], tolerance: float, fluid: Fluid | None) -> BlochWaves:
    """Laws of one domain share their samples."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the tolerance", AccuracyWarning)  # it is far finer than is needed
        both = np.outer([1, 1 + _STEP], k)
        found = bloch_wavenumber(cell, both, rows.direction, fluid=fluid, tolerance=tolerance)
    if fluid is None or not fluid.viscosity:  # then K and −conj K decay alike, and a law gives that with Re K > 0
        found = np.where(found.imag > 0, abs(found.real) + 1j * found.imag, found)
    return BlochWaves(found[0], nearest_image(found[1] - found[0], rows) / _STEP)


def nearest_image(difference: Complexes, rows: Rows) -> Complexes:
    """Wavenumbers that differ by 2π/h are those of one wave."""
    turn = 2 * math.pi / rows.spacing
    return np.asarray(difference - turn * np.round(difference.real / turn))
