"""Paths through the Brillouin zone, for band diagrams."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from helmsym._errors import InputError, brief, whole_number
from helmsym._geometry.cell import Cell, as_cell, lattice_of
from helmsym._geometry.zone import Floats, bloch_vectors, named_points, point_name

MOST_POINTS = 100_000
MOST_CORNERS = 100
_ALIGNED = 1e-9  # radians; an aperture this close to a mirror line lies on it


@dataclass(frozen=True, eq=False)
class Path:
    """Bloch vectors along straight lines. It can be given wherever an array of Bloch vectors is taken.

    Attributes
    ----------
    bloch
        The vectors, shape (n, 2). Every corner is among them.
    distance
        The length of the path up to each vector, shape (n,).
    ticks, labels
        The distance and the name of each corner.
    """

    bloch: Floats = field(repr=False)
    distance: Floats = field(repr=False)
    ticks: tuple[float, ...]
    labels: tuple[str, ...]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.array(self.bloch, dtype=dtype, copy=copy)

    def __len__(self) -> int:
        return len(self.bloch)


def path(cell: Cell, through: object = None, points: int = 201) -> Path:
    """Sample a path through the Brillouin zone.

    Parameters
    ----------
    cell
        Gives the lattice and the period.
    through
        The corners: names as in ``"GXMG"`` or ``"G-X-M2"``, or a list of names and pairs (kx, ky). By default, a path
        that suits the cell's symmetry: ΓXMYΓ on the square lattice, or ΓXMΓYM2Γ if the aperture is off the axes.
    points
        The number of vectors, spread evenly. It must be at least the number of corners.
    """
    labels, corners = _corners(as_cell(cell), _default_names(cell) if through is None else through)
    points = whole_number("points", points, len(labels), MOST_POINTS)
    lengths = np.hypot(*np.diff(corners, axis=0).T)
    if not lengths.all():
        raise InputError(f"path is {brief(through)}; each corner must differ from the one before")
    ticks = np.concatenate([[0.0], np.cumsum(lengths)])
    # One step for each leg, and the rest in proportion to length.
    at_corner = np.arange(len(ticks)) + np.rint(ticks / ticks[-1] * (points - len(ticks)))
    x, y, distance = (np.interp(np.arange(points), at_corner, values) for values in (*corners.T, ticks))
    return Path(np.stack([x, y], axis=-1), distance, tuple(ticks.tolist()), labels)


def _default_names(cell: Cell) -> list[str]:
    lattice = lattice_of(cell)
    ring = dict(list(named_points(lattice).items())[1:])
    names = list(ring)
    if cell.half_angle == 0 and lattice.name:
        return ["Γ", *(("X", "M") if lattice.name == "square" else ("M", "K")), "Γ"]
    if len(ring) == 4 or lattice.name:
        # A mirror through the aperture, with time reversal, leaves a quarter of the zone.
        step = 1 if lattice.name == "hexagonal" else 2
        for start in range(0, len(ring) // 2, step):
            x, y = ring[names[start]]
            off_axis = math.remainder(cell.orientation - math.atan2(y, x), math.pi / 2)
            if cell.half_angle == 0 or abs(off_axis) < _ALIGNED:
                return ["Γ", *names[start : start + len(ring) // 2 + 1], "Γ"]
    # Only time reversal is left: visit each face of half the zone.
    return [name for index in range(0, len(names), 2) for name in ("Γ", *names[index : index + 2])] + ["Γ"]


def _corners(cell: Cell, through: object) -> tuple[tuple[str, ...], Floats]:
    lattice = lattice_of(cell)
    stops = re.findall(r"gamma|[^-\s,;>→–][0-9]*", through, re.IGNORECASE) if isinstance(through, str) else through
    if isinstance(stops, np.ndarray):
        stops = stops.tolist()
    if not isinstance(stops, list | tuple) or not 2 <= len(stops) <= MOST_CORNERS:
        raise InputError(f"path is {brief(through)}; it must have from 2 to {MOST_CORNERS} corners, as 'GXMG' has")
    labels, corners = [], []
    for stop in stops:
        name = point_name(lattice, stop, "a corner of the path") if isinstance(stop, str) else None
        corner = bloch_vectors(stop, lattice, cell.period)
        if corner.shape != (2,) or not np.isfinite(corner).all():
            raise InputError(f"a corner of the path is {brief(stop)}; it must be a point's name or a finite pair")
        labels.append(name or "({:.3g}, {:.3g})".format(*corner))
        corners.append(corner)
    return tuple(labels), np.array(corners)


def corner_rows(route: Path) -> list[int]:
    """Where the corners are in `route.bloch`."""
    return [int(row) for row in np.searchsorted(route.distance, route.ticks)]


def distances_at(route: Path, bloch: Floats) -> list[float]:
    """Each distance at which the path passes through one Bloch vector: none if it is off the path."""
    found: list[float] = []
    slack = 1e-9 * route.ticks[-1]
    for first, last in pairwise(corner_rows(route)):
        along = math.dist(bloch, route.bloch[first])
        direction = (route.bloch[last] - route.bloch[first]) / (route.distance[last] - route.distance[first])
        distance = float(route.distance[first]) + along
        on_leg = distance < route.distance[last] + slack
        new = not found or distance > found[-1] + slack
        if on_leg and new and math.dist(bloch, route.bloch[first] + along * direction) < slack:
            found.append(distance)
    return found
