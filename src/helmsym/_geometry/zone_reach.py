"""How far the zone reaches along a direction, and the length that a lattice's complex waves are measured in."""

import math

import numpy as np

from helmsym._geometry.lattice import Lattice
from helmsym._geometry.rows import Rows
from helmsym._geometry.zone import faces


def zone_edge(lattice: Lattice, direction: float) -> float:
    """The distance from Γ to the zone's edge along the unit vector u, at period 1: the least of |G|² / 2|G · u|."""
    normals = faces(lattice)
    along = np.abs(normals @ [math.cos(direction), math.sin(direction)])
    return float(1 / np.max(2 * along / np.sum(normals**2, axis=1)))


def has_hidden_waves(lattice: Lattice, rows: Rows) -> bool:
    """Whether the waves of these rows, whose Re K goes up to π/h, can lie beyond the zone's edge."""
    return math.pi / rows.spacing > zone_edge(lattice, rows.direction) * (1 + 1e-9)


def row_spacing(lattice: Lattice) -> float:
    """That of the rows which are farthest apart, in periods. It is 1 on the square lattice."""
    return float(2 * math.pi / np.hypot(*faces(lattice).T).min())
