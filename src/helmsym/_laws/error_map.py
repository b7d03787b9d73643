"""The cells over which a law is certified, and a table of its worst error across them. Neither needs SymPy."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context, Decimal

THICKEST_WALL = 0.6  # in radii
WIDEST_SLIT = 0.7  # of the inner diameter
SLIT_LIMITS_WALL = math.asin(WIDEST_SLIT * (1 - THICKEST_WALL))  # above this half-angle
NOISE = 2e-7  # more than the tolerance of the finest solves that a map is made from


def thickest_wall(half_angle: float) -> float:
    """The thickest wall of the domain at this half-angle, in radii."""
    return min(THICKEST_WALL, 1 - math.sin(half_angle) / WIDEST_SLIT)


def rounded_up(error: float, digits: int) -> float:
    return float(Context(prec=digits, rounding=ROUND_CEILING).plus(Decimal(str(error))))


@dataclass(frozen=True)
class ErrorMap:
    """The worst relative error of k on one band, over orientations and Bloch vectors, on a grid of cells.

    Attributes
    ----------
    band, reach
        The band, and how far from Γ the Bloch vectors go: 1 is the whole zone, and 0.5 its inner half.
    radii, half_angles, walls
        The grid. Radii are over the distance between neighbours. Walls are shares of the thickest at that half-angle.
    errors
        Indexed by radius, half-angle and wall. None where the law lacks a root.
    margin
        What the interpolated table must be multiplied by to cover every sample between its nodes, with room to spare.
    """

    band: int
    reach: float
    radii: list[float]
    half_angles: list[float]
    walls: list[float]
    errors: list[list[list[float | None]]]
    margin: float


def estimate(table: ErrorMap, radius: float, half_angle: float, wall: float) -> float:
    """The error that a cell inside the grid does not exceed; NaN if the law may lack a root there.

    The interpolation is linear in the error itself. Errors grow as high powers, so that errs on the safe side.
    """
    total = NOISE
    angles = _weights(table.half_angles, half_angle)
    walls = _weights(table.walls, wall)
    for i, first in _weights(table.radii, radius):
        for j, second in angles:
            for k, third in walls:
                error = table.errors[i][j][k]
                total += first * second * third * (math.nan if error is None else error)
    return table.margin * total


def _weights(nodes: Sequence[float], value: float) -> list[tuple[int, float]]:
    above = bisect_right(nodes, value)
    if above in (0, len(nodes)) or value == nodes[above - 1]:
        return [(max(above - 1, 0), 1.0)]
    share = (value - nodes[above - 1]) / (nodes[above] - nodes[above - 1])
    return [(above - 1, 1 - share), (above, share)]
