"""What a certificate adds to a law's domain of cells: the ranges of its parameters, and the seed of its samples."""

import math
from collections.abc import Mapping
from itertools import product

import numpy as np

from helmsym._geometry.cell import Cell
from helmsym._geometry.lattice import Lattice
from helmsym._laws.cells import Domain, Shape
from helmsym._types import Floats

SEED = 2022
LEAST_REACH = 1e-4  # this near Γ, a band through k = 0 is a cone, and any other is flat
HIGHEST_K = 3.0  # times the rows' spacing, for a complex Bloch wavenumber; below π, one wave at most propagates

_MOST_CORNERS = 8  # of the parameters' ranges

Ranges = Mapping[str, tuple[float, float]]  # of a law's own parameters, in their order


def box_with(domain: Domain, ranges: Ranges) -> Floats:
    """The domain's box, with a column more for each of a law's parameters."""
    return np.hstack([domain.box, np.reshape(list(ranges.values()), (-1, 2)).T])


def shape_of(domain: Domain, ranges: Ranges, row: Floats) -> Shape:
    """The dimensions and parameters at a point of `box_with`."""
    return domain.shape(row[:4].tolist()) | dict(zip(ranges, row[4:].tolist(), strict=True))


def domain_text(domain: Domain, ranges: Ranges) -> str:
    return ", ".join([domain.cells_text, "the whole zone with its edge", *ranges_text(ranges)])


def ranges_text(ranges: Ranges) -> list[str]:
    return [f"{name} {low:g}" + f" to {high:g}" * (low < high) for name, (low, high) in ranges.items()]


def parameter_corners(ranges: Ranges) -> Floats:
    """As rows. If there are too many, they are seeded pairs of opposite corners, so that every end is among them."""
    ends = [sorted(set(pair)) for pair in ranges.values()]
    if math.prod(map(len, ends)) <= _MOST_CORNERS:
        return np.array(list(product(*ends)))
    low, high = np.transpose(list(ranges.values()))
    is_high = np.random.default_rng(SEED).random((_MOST_CORNERS // 2, len(ends))) < 0.5
    return np.asarray(np.where(np.vstack([is_high, ~is_high]), high, low), float)


def cell_of(shape: Shape, lattice: Lattice) -> Cell:
    radius, half_angle, orientation, neck_aspect, period, *_ = shape.values()
    return Cell(radius, half_angle, orientation, neck_aspect, period, lattice.spec)
