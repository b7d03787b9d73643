"""A lattice's points as complex numbers."""

import math

import numpy as np

from helmsym._geometry.lattice import Lattice
from helmsym._types import Complexes


def unit_basis(lattice: Lattice) -> Complexes:
    """The basis as complex numbers, scaled to a cell of area 1."""
    return np.array([complex(*vector) / math.sqrt(lattice.area) for vector in lattice.basis])


def lattice_points(basis: Complexes, reach: float, half: bool) -> Complexes:
    """The lattice's points within `reach` of the origin, nearest first; with `half`, one of each pair ±R ≠ 0."""
    first, second = complex(basis[0]), complex(basis[1])
    scale = reach / abs((first.conjugate() * second).imag)
    rows, columns = int(scale * abs(second)), int(scale * abs(first))
    points = (np.arange(-rows, rows + 1)[:, None] * first + np.arange(-columns, columns + 1) * second).ravel()
    if half:
        points = points[len(points) // 2 + 1 :]
    lengths = np.abs(points)
    inside: Complexes = points[np.argsort(lengths, kind="stable")[: np.count_nonzero(lengths <= reach)]]
    return inside
