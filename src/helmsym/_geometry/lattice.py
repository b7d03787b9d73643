"""Bravais lattices, each reduced to its shortest basis. Lengths are in periods."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from helmsym._errors import InputError, brief
from helmsym._geometry.arrays import plain
from helmsym._geometry.quantities import Quantity, quantity

Basis = tuple[tuple[float, float], tuple[float, float]]
ExactBasis = tuple[tuple[Fraction, Fraction], tuple[Fraction, Fraction]]

LONGEST_ASPECT = 20
SIZE_RANGE = (1e-3, 1e3)
_NAMED = {"square": (("1", "0"), ("0", "1")), "hexagonal": (("1", "0"), ("1/2", "sqrt(3)/2"))}
_ALLOWED = "'square', 'hexagonal', 'rectangular:HEIGHT' or two basis vectors in periods, such as ((1, 0), (0, 1.4))"


@dataclass(frozen=True)
class Lattice:
    """A lattice. `basis` is reduced, and anticlockwise; `name` is None unless it is the square or hexagonal one."""

    name: str | None
    basis: Basis
    given: tuple[Quantity, ...] = field(compare=False, repr=False)  # the four components, before reduction
    change: tuple[tuple[int, int], tuple[int, int]] = field(compare=False, repr=False)  # given rows -> reduced rows

    def exact_basis(self, digits: int) -> ExactBasis:
        """The reduced basis, good to `digits` digits."""
        return _combine(self.change, [part.exact(digits + 20) for part in self.given])

    @cached_property
    def spec(self) -> str | Basis:
        """The lattice as `Cell` takes it."""
        return self.name or self.basis

    @property
    def area(self) -> float:
        (ax, ay), (bx, by) = self.basis
        return ax * by - ay * bx

    @cached_property
    def shortest(self) -> float:
        """The distance between nearest neighbours."""
        return 1.0 if self.name else min(math.hypot(*vector) for vector in self.basis)

    @cached_property
    def reciprocal(self) -> NDArray[np.float64]:
        """Rows g with g_i · a_j = 2π δ_ij. They are a reduced basis too."""
        (ax, ay), (bx, by) = self.basis
        rows: NDArray[np.float64] = 2 * np.pi * np.array([[by, -bx], [-ay, ax]]) / self.area
        rows.flags.writeable = False
        return rows

    def same_as(self, other: Lattice) -> bool:
        """Whether both have the same points, up to rounding."""
        if self.basis == other.basis:
            return True
        change = np.array(self.basis) @ np.linalg.inv(other.basis)
        whole = np.rint(change)
        return bool(np.abs(change - whole).max() < 1e-13 and abs(abs(np.linalg.det(whole)) - 1) < 0.5)


def as_lattice(value: object) -> Lattice:
    """Read a lattice argument: a name, two vectors, or those as text, such as ``1,0;0,1.4``."""
    if isinstance(value, Lattice):
        return value
    if isinstance(value, str):
        return _from_text(value)
    return _from_vectors(plain("lattice", value, "number"), value)


@lru_cache(maxsize=256)
def _from_text(text: str) -> Lattice:
    word = text.strip().lower()
    if word in _NAMED:
        return _reduced([quantity("lattice", part) for row in _NAMED[word] for part in row], word)
    if word.startswith("rectangular:"):
        return _from_vectors(((1, 0), (0, word.partition(":")[2])), text)
    parts = [_unwrapped(part) for part in re.split(r"[,;]", word.replace("[", "(").replace("]", ")"))]
    return _from_vectors((parts[:2], parts[2:]), text)


def _unwrapped(part: str) -> str:
    """Drop the brackets that belong to the pairs, and keep those of sqrt(3)."""
    part = "".join(re.split(r"(?<=[()])\s+|\s+(?=[()])", part.strip()))
    extra = part.count("(") - part.count(")")
    return part.removeprefix("(" * extra).removesuffix(")" * -extra)


def _from_vectors(vectors: Any, shown: object) -> Lattice:
    try:
        first, second = vectors
        if isinstance(first, str) or isinstance(second, str):
            raise TypeError
        (ax, ay), (bx, by) = first, second
    except (TypeError, ValueError):
        raise InputError(f"lattice is {brief(shown)}; it must be {_ALLOWED}") from None
    parts = [quantity("a component of lattice", part) for part in (ax, ay, bx, by)]
    values = [part.exact(40) for part in parts]
    if values[0] * values[3] == values[1] * values[2]:
        raise InputError(f"lattice is {brief(shown)}; its two vectors must not be parallel or zero")
    lattice = _reduced(parts, None)
    short, long = sorted(math.hypot(*vector) for vector in lattice.basis)
    if long > LONGEST_ASPECT * short or not SIZE_RANGE[0] <= short <= SIZE_RANGE[1]:
        raise InputError(
            f"lattice is {brief(shown)}, whose shortest basis has lengths {short:.3g} and {long:.3g}; their ratio "
            f"must be at most {LONGEST_ASPECT}, and the shorter from {SIZE_RANGE[0]:g} to {SIZE_RANGE[1]:g} periods"
        )
    return next((named for named in map(_from_text, _NAMED) if lattice.same_as(named)), lattice)


def _combine(change: tuple[tuple[int, int], tuple[int, int]], parts: list[Fraction]) -> ExactBasis:
    first, second = ((m * parts[0] + n * parts[2], m * parts[1] + n * parts[3]) for m, n in change)
    return first, second


def _reduced(parts: list[Quantity], name: str | None) -> Lattice:
    """Lagrange's reduction, in exact arithmetic. Then the vector nearer the x axis goes first, pointing right."""
    values = [part.exact(40) for part in parts]
    first, second = (1, 0), (0, 1)
    while name is None:
        (ax, ay), (bx, by) = _combine((first, second), values)
        if bx * bx + by * by < ax * ax + ay * ay:
            first, second = second, first
        elif steps := round((ax * bx + ay * by) / (ax * ax + ay * ay)):
            second = (second[0] - steps * first[0], second[1] - steps * first[1])
        else:
            if abs(bx * ay) > abs(ax * by):
                first, second, ax, ay, bx, by = second, first, bx, by, ax, ay
            right = 1 if ax > 0 else -1
            turn = right if ax * by > ay * bx else -right
            first, second = (right * first[0], right * first[1]), (turn * second[0], turn * second[1])
            break
    (ax, ay), (bx, by) = _combine((first, second), values)
    return Lattice(name, ((float(ax), float(ay)), (float(bx), float(by))), tuple(parts), (first, second))
