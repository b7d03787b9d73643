"""The Brillouin zone: its faces and named points, folding into it, and reading Bloch vectors."""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from helmsym._errors import InputError, brief
from helmsym._geometry.arrays import plain
from helmsym._geometry.lattice import Lattice
from helmsym._geometry.quantities import pi_to, quantity

Floats = NDArray[np.float64]
ExactVector = tuple[Fraction, Fraction]

BOUNDARY_SLACK = 1e-13  # a vector this close to the boundary, relatively, is on it and is not folded
FARTHEST_BLOCH = 1e6  # in radians per period; folding a longer vector would lose ten digits or more
_GAMMA = ("Γ", "G", "GAMMA")


def _faces(lattice: Lattice, digits: int) -> list[ExactVector]:
    """Half of the reciprocal vectors, over 2π, whose bisectors bound the zone: two or three, anticlockwise."""
    (ax, ay), (bx, by) = lattice.exact_basis(digits)
    area, overlap = ax * by - ay * bx, ax * bx + ay * by
    first, second = (by / area, -bx / area), (-ay / area, ax / area)
    if abs(overlap) < 1e-14 * area:
        return [first, second]
    if overlap > 0:
        return [first, (first[0] + second[0], first[1] + second[1]), second]
    return [first, second, (second[0] - first[0], second[1] - first[1])]


@lru_cache(maxsize=256)
def faces(lattice: Lattice) -> Floats:
    """The reciprocal vectors G, one of each pair ±G, such that the zone is |bloch · G| ≤ G²/2. Period 1."""
    rows = np.array([(2 * math.pi * x, 2 * math.pi * y) for x, y in _faces(lattice, 20)])
    rows.flags.writeable = False
    return rows


def _corner(first: ExactVector, second: ExactVector) -> ExactVector:
    """Where the bisectors of two reciprocal vectors meet, over π."""
    (ax, ay), (bx, by) = first, second
    a2, b2, cross = ax * ax + ay * ay, bx * bx + by * by, ax * by - ay * bx
    return (a2 * by - b2 * ay) / cross, (b2 * ax - a2 * bx) / cross


def _points_over_pi(lattice: Lattice, digits: int) -> dict[str, ExactVector]:
    sides = _faces(lattice, digits)
    points = {"Γ": (Fraction(0), Fraction(0))}
    if len(sides) == 2:
        (x, y), back = sides, (-sides[0][0], -sides[0][1])
        return points | {"X": x, "M": _corner(x, y), "Y": y, "M2": _corner(y, back)}
    first, second, third = sides
    back = (-first[0], -first[1])
    corners = [_corner(first, second), _corner(second, third), _corner(third, back)]
    if lattice.name == "hexagonal":
        names, ring = ["K", "M", "K2", "M2", "K3", "M3"], [corners[0], second, corners[1], third, corners[2], back]
    else:
        # X and Y are half the reciprocal basis; the third face is M.
        (ax, ay), (bx, by) = lattice.basis
        names = ["X", "H", "M", "H2", "Y", "H3"] if ax * bx + ay * by > 0 else ["X", "H", "Y", "H2", "M", "H3"]
        ring = [first, corners[0], second, corners[1], third, corners[2]]
    return points | dict(zip(names, ring, strict=True))


@lru_cache(maxsize=256)
def named_points(lattice: Lattice) -> Mapping[str, tuple[float, float]]:
    """Γ, then the face centres and corners of half the zone's boundary, anticlockwise. Period 1.

    Time reversal gives the other half.
    """
    return {name: (math.pi * float(x), math.pi * float(y)) for name, (x, y) in _points_over_pi(lattice, 20).items()}


def point_name(lattice: Lattice, text: str, argument: str = "bloch") -> str:
    """The proper spelling of a point's name, given in any case, and with G or Gamma for Γ."""
    name = text.strip().upper()
    names = list(named_points(lattice))
    if name in _GAMMA:
        return "Γ"
    if name not in names:
        others = ", ".join(names[1:])
        raise InputError(f"{argument} is {brief(text)}; the points of this lattice are G (for Γ), {others}")
    return name


def corners(lattice: Lattice) -> Floats:
    """The zone's four or six corners, anticlockwise. Period 1."""
    half = np.array(list(named_points(lattice).values())[1 if lattice.name == "hexagonal" else 2 :: 2])
    return np.concatenate([half, -half])


def bloch_vectors(bloch: object, lattice: Lattice, period: float) -> Floats:
    """Read a Bloch argument as an array of shape (..., 2), in the user's units and not folded.

    It is a pair, an array of pairs, a point's name, or a list of names and pairs. NaN passes through, so that one
    bad element does not spoil an array.
    """
    if isinstance(bloch, str):
        return np.array([part / period for part in named_points(lattice)[point_name(lattice, bloch)]])
    bloch = plain("bloch", bloch, "wavenumber")
    if isinstance(bloch, list | tuple) and any(isinstance(item, str) for item in bloch):
        if len(bloch) == 2 and not any(_is_vector(item) for item in bloch):
            bloch = [quantity("a component of bloch", item).value for item in bloch]
        else:
            bloch = [bloch_vectors(item, lattice, period) for item in bloch]
    try:
        raw = np.asarray(bloch)
        if raw.dtype.kind not in "iufO" or raw.shape[-1:] != (2,):
            raise TypeError
        if raw.dtype.kind == "O" and any(item is None for item in raw.flat):  # NumPy would read None as NaN
            raise TypeError
        vectors = raw.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"bloch is {brief(bloch)}; it must be a real pair (kx, ky), an array of shape (..., 2) or a point's name"
        ) from None
    if vectors.size:
        largest = max(np.fmax.reduce(vectors, axis=None), -np.fmin.reduce(vectors, axis=None))
        if largest * period > FARTHEST_BLOCH:
            raise InputError(f"bloch has a component of size {largest:g}; the limit is {FARTHEST_BLOCH:g} / period")
    return vectors


def _is_vector(item: object) -> bool:
    """Whether an element of a list is a whole Bloch vector, and not one component."""
    if isinstance(item, str):
        word = item.strip().upper()
        return word in _GAMMA or (word[:1] in "XYMKH" and len(word) <= 2)
    return isinstance(item, list | tuple) or getattr(item, "ndim", 0) > 0


def exact_bloch(bloch: object, lattice: Lattice, period: Fraction, digits: int) -> ExactVector:
    """Read one Bloch vector, a name or a pair of exact values, to `digits` digits."""
    if isinstance(bloch, str):
        x, y = _points_over_pi(lattice, digits)[point_name(lattice, bloch)]
        return x * pi_to(digits) / period, y * pi_to(digits) / period
    if bloch_vectors(bloch, lattice, float(period)).shape != (2,):
        raise InputError(f"bloch is {brief(bloch)}; here it must be one pair (kx, ky) or one point's name")
    x, y = (quantity("a component of bloch", part).exact(digits) for part in plain("bloch", bloch, "wavenumber"))
    return x, y


def fold(vectors: Floats, lattice: Lattice) -> Floats:
    """Move Bloch vectors, in radians per period, into the zone. Those on its boundary stay where they are."""
    sides = faces(lattice)
    reach = sides.T / (sides**2).sum(axis=1)
    outside = (np.abs(vectors @ reach) > 0.5 + BOUNDARY_SLACK).any(axis=-1, keepdims=True)
    whole = np.rint(vectors @ np.array(lattice.basis).T / (2 * np.pi))
    folded: Floats = np.where(outside, vectors - whole @ lattice.reciprocal, vectors)
    while True:
        moved = False
        for side, weight in zip(sides, reach.T, strict=True):
            share = folded @ weight
            steps = np.where(np.abs(share) > 0.5 + BOUNDARY_SLACK, np.rint(share), 0.0)
            folded = folded - steps[..., None] * side
            moved = moved or bool(steps.any())
        if not moved:
            return folded
