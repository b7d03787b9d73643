"""The seam between a resonator and its arrangements.

Every `Resonator` gives its response to an incident wave, which is all that rows need. A `Countable` one has no losses,
and also gives the Hermitian form and the poles from which the band solver counts.
"""

import cmath
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from helmsym._resonators.tables import WallTables
from helmsym._resonators.window import Window
from helmsym._types import Complexes, Floats

Response: TypeAlias = Callable[[Complexes], Complexes]
"""From wavenumbers to the scaled T-matrices t[k, n, m], for n and m from −L to L.

An incident field Σ a_m J_|m|(kr) e^(imθ) scatters Σ b_n H_|n|(kr) e^(inθ), with b_n = Σ s_n t_nm s_m a_m. The scales
s_n = (k·radius/2)^|n|/|n|! are left out of t because they underflow.
"""


class Truncation(NamedTuple):
    """How much of a resonator its neighbours see."""

    order: int  # L, of the highest multipole
    modes: int  # P, the number of flux modes in each outer slit


TableMaker: TypeAlias = Callable[[Truncation], WallTables]


class Mouth(NamedTuple):
    """The arc of a circle in which a slit ends."""

    radius: float
    direction: float
    half_angle: float

    @property
    def corners(self) -> tuple[complex, complex]:
        """Its two ends, at which the flow is singular."""
        first = cmath.rect(self.radius, self.direction + self.half_angle)
        second = cmath.rect(self.radius, self.direction - self.half_angle)
        return first, second


class ModeInside(NamedTuple):
    """A Bloch mode on and inside the resonator's outer circle. A series is [cosine or sine, order n]."""

    flux: Complexes  # the series of r ∂u/∂r just outside that circle
    # u at points in the fluid. The second argument is the series of u just inside the circle, as far as it is known.
    pressure: Callable[[Complexes, Complexes], Complexes]


@dataclass(frozen=True, eq=False)
class Resonator(ABC):
    """Whatever stands inside a circle of this radius."""

    radius: float

    @abstractmethod
    def response(self, window: Window, truncation: Truncation) -> Response:
        """The response for every complex k whose |k²| is below the window's top."""

    @abstractmethod
    def is_mirrored_in(self, direction: float) -> bool:
        """Whether the diameter in this direction is known to be a mirror line."""

    @property
    def mouths(self) -> tuple[Mouth, ...]:
        """The mouths that face the neighbours, as far as they are known."""
        return ()

    @property
    def is_round(self) -> bool:
        """Whether it is known to look the same from every side."""
        return not self.mouths

    @property
    def fixed_modes(self) -> int | None:
        """P, unless it is to be raised until the results converge."""
        return None if self.mouths else 0

    @property
    def optical_radius(self) -> float:
        """The greatest product of a radius inside it and the refractive index there."""
        return self.radius

    @property
    def lowest_k(self) -> float:
        """Below this it has no response, and its long-wave limit is used."""
        return 0.0

    @property
    def shape_error(self) -> float:
        """The relative error that comes from solving a simpler shape than the true one."""
        return 0.0

    def needs_refinement(self, window: Window) -> bool:
        """Whether the usual resolution of its own shape must be checked against a finer one."""
        return False

    def omission(self, mode: int, drive: float, across: float) -> float:
        """The error from leaving out a flux mode that the neighbours drive this hard. `across` is about k·slit/4."""
        return drive * drive / (4 * mode)


class Contents(NamedTuple):
    """Integrals over the fluid inside a resonator's outer circle, with ρ and B relative to those outside."""

    compliance: float  # ∫ dA/B
    optical_area: float  # ∫ ρ dA/B, to which the number of its modes is proportional
    perimeter: float  # of its rigid circles, with the outer one if that is rigid


class Countable(Resonator):
    """A resonator without losses."""

    @abstractmethod
    def tables(self, window: Window, most: Truncation) -> TableMaker:
        """Its part of the band matrix at any truncation up to `most`. What they share is computed once."""

    @abstractmethod
    def mode_inside(self, window: Window, most: Truncation, used: Truncation, z: float, rows: Complexes) -> ModeInside:
        """A mode, from its amplitudes on the rows of `WallTables.tail` in tables(window, most)(used)."""

    @abstractmethod
    def holds_fluid(self, offsets: Complexes) -> NDArray[np.bool_]:
        """Which of these points, from the centre, are in fluid inside the outer circle."""

    @property
    @abstractmethod
    def contents(self) -> Contents: ...

    def is_uncoupled(self, squares: Floats, top: float, precision: float) -> NDArray[np.bool_]:
        """Which roots z, of this relative precision, are modes inside it that have no flux through its outer circle.

        They are counted as bands, but the band matrix has no null vector for them.
        """
        return np.zeros(squares.shape, bool)

    def uncoupled_pressure(self, z: float, top: float, precision: float, offsets: Complexes) -> Complexes:
        """Such a mode at points in its fluid, with ∫|u|²/B dA = 1."""
        raise NotImplementedError
