"""The error to expect of a shipped law in one cell, read from the maps in its certificate."""

import json
import math
from functools import lru_cache
from typing import NamedTuple

from helmsym._geometry.cell import Cell, lattice_of
from helmsym._laws.error_map import ErrorMap, estimate, rounded_up, thickest_wall
from helmsym._laws.law import Law, record_of
from helmsym._laws.shipped import certificate_file, is_shipped

_LOW, _HIGH = 1 - 1e-6, 1 + 1e-6  # so that rounding does not put a cell on the boundary outside


class _ErrorBounds(NamedTuple):
    """For each band, its map of the whole zone and its worst error anywhere; and the error of the law's tables.

    That last is added whole. Errors as small as it ripple faster than a map's grid can follow.
    """

    maps: list[ErrorMap]
    worst: list[float]
    tables: float


def expected_error(law: Law, cell: Cell, bands: int = 1) -> float:
    """The relative error in k, against the true geometry, that the law's first `bands` bands do not exceed in `cell`.

    It covers any orientation and the whole zone, and is rounded up to two digits. It is NaN if the law is not
    shipped, or the cell is `uncertified`.
    """
    certified = _certified(law)
    if not certified or uncertified(law, cell):
        return math.nan
    radius = cell.radius / cell.period
    share = 2 * cell.neck_aspect * cell.half_angle / thickest_wall(cell.half_angle)
    pairs = zip(certified.maps[:bands], certified.worst, strict=False)
    errors = [min(estimate(table, radius, cell.half_angle, share) + certified.tables, worst) for table, worst in pairs]
    return math.nan if math.isnan(sum(errors)) else rounded_up(max(errors), 2)


def uncertified(law: Law, cell: Cell) -> str | None:
    """What puts a cell outside the domain of a shipped law's certificate, if anything does. Sweeps ask for each row."""
    if not (certified := _certified(law)):
        return None
    if cell.lattice != "square" and not lattice_of(cell).same_as(record_of(law).lattice):
        return f"the lattice is {cell.lattice!r}, not square"
    table = certified.maps[0]
    radius = cell.radius / cell.period
    angle = cell.half_angle
    if not _LOW * table.radii[0] <= radius <= _HIGH * table.radii[-1]:
        return _outside("the radius over the period", radius, table.radii[0], table.radii[-1])
    if not _LOW * table.half_angles[0] <= angle <= _HIGH * table.half_angles[-1]:
        return _outside("half_angle", angle, table.half_angles[0], table.half_angles[-1])
    if (wall := 2 * cell.neck_aspect * angle) and wall > _HIGH * (most := table.walls[-1] * thickest_wall(angle)):
        return _outside("the wall's thickness over the radius", wall, 0, most)
    return None


def _outside(name: str, value: float, least: float, most: float) -> str:
    return f"{name} is {value:.4g}, outside {least:.4g} to {most:.4g}"


@lru_cache(maxsize=32)
def _certified(law: Law) -> _ErrorBounds | None:
    """Every shipped law is for the square lattice, where neighbours are a period apart."""
    if law.lossy or not is_shipped(record_of(law)):
        return None
    content = json.loads(certificate_file(law.name).read_bytes())
    maps = [ErrorMap(**table) for table in content["maps"] if table["reach"] == 1]
    worst = [content["geometry" if table.band == 1 else "second_band"]["worst"] for table in maps]
    return _ErrorBounds(maps, worst, content["tables"] or 0.0)
