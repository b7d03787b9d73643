"""Paths through the Brillouin zone, for band diagrams."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from helmsym._errors import InputError, brief, warn, whole_number
from helmsym._geometry.arrays import plain
from helmsym._geometry.cell import Cell, as_cell, lattice_of
from helmsym._geometry.symmetry import has_mirror, is_round
from helmsym._geometry.zone import Floats, bloch_vectors, named_points, point_name
from helmsym._types import Number

MOST_POINTS = 100_000
MOST_CORNERS = 100
_BREAK = "|"
_STOP = re.compile(r"gamma|[^-\s,;>→–][0-9]*", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Path:
    """Bloch vectors along straight lines. It can be given wherever an array of Bloch vectors is taken.

    Attributes
    ----------
    bloch
        The vectors, shape (n, 2). Every corner is among them.
    distance
        The length of the path up to each vector, shape (n,). The two sides of a break have the same.
    ticks, labels
        The distance and the name of each corner. A break has one, with both names: ``"X|Y"``.

    Examples
    --------
    >>> route = hs.path(hs.Cell(0.3, "15deg"), "GXM", points=5)
    >>> route.labels, (route.distance / np.pi).tolist()
    (('Γ', 'X', 'M'), [0.0, 0.5, 1.0, 1.5, 2.0])
    """

    bloch: Floats = field(repr=False)
    distance: Floats = field(repr=False)
    ticks: tuple[float, ...]
    labels: tuple[str, ...]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.array(self.bloch, dtype=dtype, copy=copy)

    def __len__(self) -> int:
        return len(self.bloch)


def path(
    cell: Cell, through: str | Sequence[str | Sequence[Number]] | ArrayLike | None = None, points: int = 201
) -> Path:
    """Sample a path through the Brillouin zone, in radians per unit length.

    Parameters
    ----------
    cell
        Gives the lattice and the period.
    through
        The corners: names as in ``"GXMG"`` or ``"G-X-M2"``, or a list of names and pairs (kx, ky). ``"|"`` breaks the
        path, as in ``"GX|YG"``, and so does a comma between runs of corners. By default, a path that suits the cell's
        symmetry: ΓXMYΓ on the square lattice, or ΓXMΓYM2Γ if neither axis is a mirror line of the resonator.
    points
        The number of vectors, spread evenly. It must be at least the number of corners.

    Examples
    --------
    >>> route = hs.path(hs.Cell(0.3, "15deg"), "GX|YG", points=6)
    >>> route.labels, route.bloch.shape, (route.distance / np.pi).tolist()
    (('Γ', 'X|Y', 'Γ'), (6, 2), [0.0, 0.5, 1.0, 1.0, 1.5, 2.0])
    """
    cell = as_cell(cell)
    runs = _runs(_default_names(cell) if through is None else through)
    names, vectors = zip(*(_corner(cell, stop) for run in runs for stop in run), strict=True)
    corners, points = np.array(vectors), whole_number("points", points, len(names), MOST_POINTS)
    joined = np.array([place > 0 for run in runs for place in range(len(run))][1:])
    lengths = np.hypot(*np.diff(corners, axis=0).T) * joined
    if not lengths[joined].all():
        raise InputError(f"path is {brief(through)}; each corner must differ from the one before")
    along = np.concatenate([[0.0], np.cumsum(lengths)])
    # One step for each leg or break, and the rest in proportion to length.
    at_corner = np.arange(len(along)) + np.rint(along / along[-1] * (points - len(along)))
    x, y, distance = (np.interp(np.arange(points), at_corner, values) for values in (*corners.T, along))
    ticks, labels = [0.0], [names[0]]
    for name, tick, is_leg in zip(names[1:], along[1:].tolist(), joined, strict=True):
        if is_leg:
            ticks.append(tick)
            labels.append(name)
        else:
            labels[-1] += _BREAK + name
    return Path(np.stack([x, y], axis=-1), distance, tuple(ticks), tuple(labels))


def _default_names(cell: Cell) -> list[str]:
    lattice = lattice_of(cell)
    ring = dict(list(named_points(lattice).items())[1:])
    names = list(ring)
    if is_round(cell) and lattice.name:
        return ["Γ", *(("X", "M") if lattice.name == "square" else ("M", "K")), "Γ"]
    if len(ring) == 4 or lattice.name:
        # A mirror line that the resonator and the lattice share, with time reversal, leaves a quarter of the zone.
        step = 1 if lattice.name == "hexagonal" else 2
        for start in range(0, len(ring) // 2, step):
            x, y = ring[names[start]]
            axis = math.atan2(y, x)
            if has_mirror(cell, axis) or has_mirror(cell, axis + math.pi / 2):
                return ["Γ", *names[start : start + len(ring) // 2 + 1], "Γ"]
    # Only time reversal is left: visit each face of half the zone.
    return [name for index in range(0, len(names), 2) for name in ("Γ", *names[index : index + 2])] + ["Γ"]


def _runs(through: object) -> list[list[object]]:
    """The corners of each unbroken part of the path."""
    stops = _stops(through) if isinstance(through, str) else plain("path", through, "wavenumber")
    if isinstance(stops, np.ndarray):
        stops = stops.tolist()
    runs: list[list[object]] = [[]]
    for stop in stops if isinstance(stops, list | tuple) else ():
        if isinstance(stop, str) and stop.strip() == _BREAK:
            runs.append([])
        else:
            runs[-1].append(stop)
    if min(map(len, runs)) < 2 or sum(map(len, runs)) > MOST_CORNERS:
        sides = ", and at least 2 on each side of a break" if len(runs) > 1 else ""
        raise InputError(
            f"path is {brief(through)}; it must have from 2 to {MOST_CORNERS} corners, as 'GXMG' has{sides}"
        )
    return runs


def _stops(text: str) -> list[str]:
    """In ``G,X,M`` commas part the corners. In ``GX,YG`` one parts two runs."""
    counts = [len(found) for part in re.split(r"[,;|]", text) if (found := _STOP.findall(part))]
    if counts and min(counts) > 1:
        text = re.sub(r"[,;][,;\s]*", _BREAK, text.strip(",; "))
    elif counts and max(counts) > 1 and re.search("[,;]", text):
        warn(f"the path {brief(text)} is joined at its commas; for a break, write {_BREAK}")
    return _STOP.findall(text)


def _corner(cell: Cell, stop: object) -> tuple[str, Floats]:
    lattice = lattice_of(cell)
    name = point_name(lattice, stop, "a corner of the path") if isinstance(stop, str) else None
    corner = bloch_vectors(stop, lattice, cell.period)
    if corner.shape != (2,) or not np.isfinite(corner).all():
        raise InputError(f"a corner of the path is {brief(stop)}; it must be a point's name or a finite pair")
    return name or "({:.3g}, {:.3g})".format(*corner), corner


def pieces(route: Path) -> list[slice]:
    """The rows of each unbroken part of the path."""
    starts = (np.flatnonzero(np.diff(route.distance) == 0) + 1).tolist()
    return [slice(*ends) for ends in pairwise([0, *starts, len(route)])]


def corner_names(route: Path) -> dict[int, str]:
    """The name of each row of `route.bloch` that is a corner."""
    rows = np.searchsorted(route.distance, route.ticks).tolist()
    return {
        row + side: name
        for row, label in zip(rows, route.labels, strict=True)
        for side, name in enumerate(label.split(_BREAK))
    }


def distances_at(route: Path, bloch: Floats) -> list[float]:
    """Each distance at which the path passes through one Bloch vector: none if it is off the path."""
    found: list[float] = []
    slack = 1e-9 * route.ticks[-1]
    for first, last in pairwise(corner_names(route)):
        if route.distance[first] == route.distance[last]:
            continue
        along = math.dist(bloch, route.bloch[first])
        direction = (route.bloch[last] - route.bloch[first]) / (route.distance[last] - route.distance[first])
        distance = float(route.distance[first]) + along
        on_leg = distance < route.distance[last] + slack
        new = not found or distance > found[-1] + slack
        if on_leg and new and math.dist(bloch, route.bloch[first] + along * direction) < slack:
            found.append(distance)
    return found
