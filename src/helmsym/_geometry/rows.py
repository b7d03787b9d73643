"""A lattice as a stack of rows, at right angles to a direction."""

import cmath
import math
from dataclasses import dataclass

from helmsym._errors import InputError, brief
from helmsym._geometry.lattice import Lattice
from helmsym._geometry.quantities import quantity
from helmsym._geometry.units import looks_like_degrees
from helmsym._types import Number

_SLACK = 1e-6  # radians: an angle that is copied from a table, with seven digits, still names its direction


@dataclass(frozen=True)
class Rows:
    """Row j has its points at (j·spacing, j·shift + m·pitch), with the first axis at the angle `direction`."""

    direction: float
    pitch: float
    spacing: float
    shift: float


def rows_of(lattice: Lattice, direction: Number) -> Rows:
    """The rows at right angles to the argument `direction`, in periods."""
    given = quantity("direction", direction, "angle")
    angle = given.value
    normal = cmath.rect(1.0, angle)
    turns = {cmath.phase(along / 1j / normal): (along, step) for along, step in _short_vectors(lattice)}
    nearest = min(turns, key=abs)
    if abs(nearest) > _SLACK:
        cause = "which is not normal to a short vector of the lattice"
        if looks_like_degrees(given, math.tau):
            raise InputError(f"direction is {brief(direction)} radians, {cause}; for degrees, write {angle:g}deg")
        sides = (max(turn for turn in turns if turn < 0), min(turn for turn in turns if turn > 0))
        below, above = (round(math.degrees(math.fmod(angle, math.tau) + turn), 6) + 0.0 for turn in sides)
        raise InputError(
            f"direction is {brief(direction)}, or {math.degrees(angle):.9g}deg, {cause}; the nearest directions that "
            f"are, are {below:.12g}deg and {above:.12g}deg"
        )
    along, step = turns[nearest]
    pitch = abs(along)
    shift = math.remainder((step / along).real, 1.0) * pitch
    return Rows(cmath.phase(along / 1j), pitch, lattice.area / pitch, shift)


def _short_vectors(lattice: Lattice) -> list[tuple[complex, complex]]:
    """The primitive vectors no longer than a cell's long diagonal, each with a step to the next row on its right.

    Their rows are at least half the distance between neighbours apart, so only adjacent rows can interleave.
    """
    first, second = (complex(*vector) for vector in lattice.basis)
    longest = max(abs(first + second), abs(first - second)) * (1 + 1e-9)
    pairs = [(m, n) for m in range(-2, 3) for n in range(-2, 3)]
    return [
        (m * first + n * second, next(p * first + q * second for p, q in pairs if p * n - q * m == 1))
        for m, n in pairs
        if math.gcd(m, n) == 1 and abs(m * first + n * second) <= longest
    ]
