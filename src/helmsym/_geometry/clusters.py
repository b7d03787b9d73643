"""The arguments that place a cluster's tubes, its source and its receivers. Points are complex numbers here."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from helmsym._errors import InputError, brief, first_few, warn
from helmsym._geometry.barriers import read_cells
from helmsym._geometry.cell import Cell, given_lengths
from helmsym._geometry.quantities import quantities
from helmsym._types import Complexes, Floats, Integers

MOST_TUBES = 1000
MOST_RECEIVERS = 1_000_000
LARGEST_RATIO = 1000  # of two tubes' radii
FURTHEST = 1e9  # of a point from the origin, in the smallest tube's radii; beyond, rounding moves it noticeably
_ROUNDING = 1e-12
_HARDLY_METRES = 1000  # diameters between neighbours, as when millimetres are read as metres
_PAIRS = 2**20  # of points and tubes that are compared together


class Cluster(NamedTuple):
    """One entry for each tube. Messages count them from 1."""

    cells: list[Cell]
    centres: Complexes
    radii: Floats

    def gaps(self) -> Floats:
        """[i, j]: the space between two tubes. It is infinite for i = j."""
        gaps: Floats = np.abs(self.centres[:, None] - self.centres) - (self.radii[:, None] + self.radii)
        np.fill_diagonal(gaps, math.inf)
        return gaps

    def tube_holding(self, points: Complexes, widening: float = 1.0) -> Integers:
        """For each point, the place of a tube whose outer circle it is inside, or −1. The circles may be widened."""
        places = np.full(len(points), -1)
        step = max(1, _PAIRS // len(self.centres))
        for start in range(0, len(points), step):
            part = slice(start, start + step)
            is_inside = np.abs(points[part, None] - self.centres) < self.radii * (widening - _ROUNDING)
            places[part] = np.where(is_inside.any(axis=1), is_inside.argmax(axis=1), -1)
        return places


def read_cluster(cells: object, positions: object) -> Cluster:
    centres = np.atleast_1d(_read_points("positions", positions, MOST_TUBES))
    if centres.ndim > 1:
        raise InputError(f"positions has the shape {(*centres.shape, 2)}; it must be a list of pairs (x, y)")
    if np.isnan(centres).any():
        raise InputError(f"position {np.isnan(centres).argmax() + 1} is missing, or NaN; every tube needs one")
    listed = [cells] * len(centres) if isinstance(cells, Cell) else read_cells("cells", cells, MOST_TUBES)
    if len(listed) != len(centres):
        raise InputError(
            f"there are {len(listed)} cells and {len(centres)} positions; give one Cell, or a list with one for each "
            "position"
        )
    cluster = Cluster(listed, centres, np.array([cell.radius for cell in listed]))
    _require_like_sizes(cluster.radii)
    _require_near("positions", centres, cluster)
    _require_apart(cluster)
    return cluster


def read_source(source: object, cluster: Cluster) -> complex:
    point = _read_points("source", source, MOST_RECEIVERS)
    if point.ndim or np.isnan(point):
        raise InputError(f"source is {brief(source)}; it must be one pair (x, y)")
    _require_near("source", point, cluster)
    if (tube := cluster.tube_holding(point.ravel())[0]) >= 0:
        raise InputError(f"the source, at {_shown(complex(point))}, is {_inside(cluster, tube)}")
    return complex(point)


def read_receivers(receivers: object, cluster: Cluster, source: complex) -> Complexes:
    """In the shape given, less its last axis. NaN passes through."""
    points = _read_points("receivers", receivers, MOST_RECEIVERS)
    _require_near("receivers", points, cluster)
    tubes = cluster.tube_holding(points.ravel())
    if (inside := np.flatnonzero(tubes >= 0)).size:
        first = inside[0]
        numbers = [str(place + 1) for place in inside[1:]]
        others = _likewise("receiver" if len(numbers) == 1 else "receivers", numbers)
        raise InputError(
            f"receiver {first + 1}, at {_shown(points.flat[first])}, is {_inside(cluster, tubes[first])}{others}"
        )
    if (points == source).any():
        number = np.argmax(points == source) + 1
        raise InputError(f"receiver {number} is at the source, {_shown(source)}, where the pressure is infinite")
    return points


def warn_unless_metres_apart(cluster: Cluster) -> None:
    """A sound speed puts plain positions in metres. Warn if they can hardly be."""
    gap = cluster.gaps().min()
    diameter = 2 * cluster.radii.max()
    if len(cluster.cells) > 1 and gap + diameter >= _HARDLY_METRES * diameter:
        warn(
            f"no two tubes are nearer than {gap:.3g} m; positions without a unit are in metres once there is a "
            "frequency or a sound speed"
        )


def _read_points(name: str, value: object, most: int) -> Complexes:
    if isinstance(value, list | tuple | np.ndarray) and np.iterable(value) and len(value) > most:
        raise InputError(f"{name} has {len(value):,} points; the limit is {most:,}")  # before any text is read
    pairs = quantities(name, value, "length")
    if pairs.shape[-1:] != (2,) or not pairs.size:
        raise InputError(f"{name} is {brief(value)}; each point must be a pair (x, y), and there must be at least one")
    if pairs.size > 2 * most:
        raise InputError(f"{name} has {pairs.size // 2:,} points; the limit is {most:,}")
    if np.isinf(pairs).any():
        raise InputError(f"{name} has an infinite value; every point must be finite")
    return np.asarray(pairs[..., 0] + 1j * pairs[..., 1])


def _require_like_sizes(radii: Floats) -> None:
    if radii.max() > LARGEST_RATIO * radii.min():
        raise InputError(
            f"tube {radii.argmax() + 1} has the radius {radii.max():g}, and tube {radii.argmin() + 1} has "
            f"{radii.min():g}; one may be at most {LARGEST_RATIO:,} times the other"
        )


def _require_near(name: str, points: Complexes, cluster: Cluster) -> None:
    if (too_far := np.abs(points) > FURTHEST * cluster.radii.min()).any():
        raise InputError(
            f"{name} has the point {_shown(points[too_far][0])}; it must be within {FURTHEST:g} radii of the origin"
        )


def _require_apart(cluster: Cluster) -> None:
    touching = np.argwhere(np.triu(cluster.gaps() <= _ROUNDING * cluster.radii.max()))
    if not touching.size:
        return
    first, second = touching[0]
    centres, size = cluster.centres, given_lengths(cluster.cells[first])[0]
    others = [f"{i + 1} and {j + 1}" for i, j in touching[1:]]
    raise InputError(
        f"tubes {first + 1} and {second + 1} touch or overlap: their centres, {_shown(centres[first])} and "
        f"{_shown(centres[second])}, are {size.in_unit(abs(centres[first] - centres[second]))} apart, and their radii "
        f"add up to {size.in_unit(cluster.radii[first] + cluster.radii[second])}" + _likewise("tubes", others)
    )


def _inside(cluster: Cluster, tube: int) -> str:
    radius = given_lengths(cluster.cells[tube])[0].in_unit(cluster.radii[tube])
    return (
        f"inside tube {tube + 1}, of radius {radius}, at {_shown(cluster.centres[tube])}; only the fluid outside the "
        "tubes is solved, and not their walls, slits or cavities"
    )


def _likewise(noun: str, others: list[str]) -> str:
    """The end of a message about the first of several faults."""
    return f" (likewise {noun} {first_few(others, ', ')})" if others else ""


def _shown(point: complex) -> str:
    return f"({point.real + 0.0:.9g}, {point.imag + 0.0:.9g})"
