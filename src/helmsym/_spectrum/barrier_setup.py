"""From a user's cells and angles to the barrier that is solved for some sound, and how well it was solved."""

import math
from collections.abc import Sequence

from helmsym._barrier.solve import WINDOWS, Barrier, make_barrier
from helmsym._errors import AccuracyWarning, InputError, brief, warn
from helmsym._geometry.barriers import Stack
from helmsym._geometry.cell import Cell, lattice_of
from helmsym._geometry.quantities import quantity
from helmsym._geometry.rows import rows_of
from helmsym._geometry.sound import Sound
from helmsym._resonators.problem import unit_of
from helmsym._spectrum.models import checked_tolerance, scattering_model
from helmsym._spectrum.scattering import clearance_of, highest_response, read_scattering
from helmsym._types import Number


def highest_wavenumber(*cells: Cell) -> float:
    """The greatest k at which rows of these cells are solved."""
    return min(min(WINDOWS[-1] / unit_of(cell), highest_response(cell)) for cell in cells)


class BarrierSetup:
    """`cells` are the different ones, which the stack's runs refer to."""

    def __init__(
        self, cells: Sequence[Cell], stack: Stack, direction: Number, incidence: Number, tolerance: float
    ) -> None:
        for cell in cells:
            scattering_model(cell, tolerance)
        self.stack = stack
        self._cells = cells
        self._largest_radius = max(cell.radius for cell in cells)
        self._rows = rows_of(lattice_of(cells[0]), direction)
        self._incidence = _read_incidence(incidence)
        self._asked = checked_tolerance(tolerance)
        self._held = self._asked  # the tolerance that the results are held to, which a real fluid may raise
        self._errors: set[float] = set()

    def barrier(self, sound: Sound) -> Barrier:
        """A filling is known only at the frequencies of this sound, so it serves no other."""
        problems = []
        for kind, cell in enumerate(self._cells):
            problem, held = read_scattering(cell, sound, self._clearance(kind), self._asked)
            problems.append(problem)
            self._held = max(self._held, held)
        return make_barrier(problems, self.stack, self._cells[0].period, self._rows, self._incidence, self._errors)

    @property
    def error(self) -> float:
        """Of each row's amplitudes so far: the tolerance, or an estimate that is above it."""
        return max([self._held, *self._errors])

    def warn_of_shortfall(self) -> None:
        if self.error > self._held:
            beside = " each other or the wall" if self.stack.backing else ""
            warn(
                f"the tolerance {self._held:g} was not reached: the error of each row is estimated at "
                f"{self.error:.2g}. This happens when the cylinders nearly touch{beside}, when a slit is crowded or "
                "very wide, at high frequencies, or when the tolerance is near rounding",
                AccuracyWarning,
            )

    def _clearance(self, kind: int) -> float:
        """The space between a resonator and the largest that may stand beside it, or its own image in the wall."""
        cell = self._cells[kind]
        backing = self.stack.backing
        clearance = clearance_of(cell) - (self._largest_radius - cell.radius)
        if backing is None or kind != self.stack.runs[-1].kind:
            return clearance
        return min(clearance, 2 * (backing - cell.radius))


def _read_incidence(incidence: Number) -> float:
    angle = quantity("incidence", incidence, "angle").value
    if abs(angle) > math.pi / 2:
        raise InputError(
            f"incidence is {brief(incidence)}; it must be from −π/2 to π/2 radians (for degrees, write '30deg'). "
            "For sound from the other side, add π to direction"
        )
    return angle
