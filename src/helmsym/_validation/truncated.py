"""Our symmetric form at a law's own truncation, which the law's order is measured against unless it has a system."""

import math
from collections.abc import Iterator
from dataclasses import replace

from helmsym._errors import InputError
from helmsym._laws.cells import Shape
from helmsym._laws.law import Law, record_of
from helmsym._symbolic.system import symmetric_matrix
from helmsym._systems.precise import MpNumber
from helmsym._validation.distinguished_limit import Unreachable
from helmsym._validation.domain import cell_of
from helmsym._validation.findings import Limit, rounded
from helmsym._validation.limit_paths import (
    FIXED,
    PathPoint,
    Start,
    paths_of,
)
from helmsym._validation.order_estimator import OrderEstimator, limit_along
from helmsym._validation.precise import Root, Vector
from helmsym._validation.tabulated import root_with_tables
from helmsym._validation.truths import reference_root

_TRUNCATIONS = range(1, 13)  # those that a user's relation is tried against
_MODES = range(6)  # likewise, of the aperture
_TABLE_FLOOR = 1e-5  # times b² (1 + neck_aspect): more than a thick wall's tables bring to k
_NARROWING = 1e-8  # a true neck that is this narrow is a point aperture, which the reference solves to any digits
WIDE_NECK = {"half_angle": math.pi / 12, "neck_aspect": 0.5}


def truncated_root(law: Law, truncation: int, modes: int) -> Root | None:
    """The reference solves the symmetric form, unless that must have the law's tables. None if it cannot have them."""
    if not record_of(law).options.tabulated:
        return _symmetric_root(law, truncation, modes)
    if not modes:
        return None
    matrix = symmetric_matrix(truncation, lattice=law.lattice, aperture_modes=modes, thick=True)
    return root_with_tables(matrix, law)


def _symmetric_root(law: Law, truncation: int, modes: int) -> Root:
    lattice = record_of(law).lattice

    def root(shape: Shape, vector: Vector, digits: int) -> MpNumber | None:
        try:
            cell = cell_of(shape, lattice)
        except InputError:  # a law's own limit has led to a cell that does not exist
            raise Unreachable from None
        return reference_root(cell, vector, 1, truncation, digits, "symmetric", modes)

    return root


def nearest_indices(law: Law, estimator: OrderEstimator, start: Start) -> tuple[int, int]:
    """The law's truncation and aperture modes. A user's relation does not state them, so they are the nearest."""
    if not record_of(law).options.own:
        return law.truncation, law.aperture_modes
    point = FIXED.points(start, estimator.spacing)[-1]
    point = _narrowed(point) if record_of(law).options.tabulated else point
    k = estimator.root(*point, 20)
    if k is None:
        return 1, 0

    def distance(indices: tuple[int, int]) -> MpNumber:
        right = _symmetric_root(law, *indices)(*point, 20)
        return math.inf if right is None else abs(k - right)

    modes = _MODES[:1] if law.thick else _MODES
    # One index at a time, since each trial is a solve of the reference.
    _, best_modes = min(((3, count) for count in modes), key=distance)
    truncation, _ = min(((last, best_modes) for last in _TRUNCATIONS), key=distance)
    return min(((truncation, count) for count in modes), key=distance)


def against_true_necks(law: Law, estimator: OrderEstimator, start: Start, truncation: int) -> Iterator[Limit]:
    """A law's tables against the reference's own neck. An error that is above theirs must fall at the law's order.

    Only a wide neck tries the aperture modes. There the reference has few digits, and the tables' error does not fade.
    """
    for path in paths_of(law, []):
        narrowed = list(map(_narrowed, path.points(start, estimator.spacing)))
        measure = estimator.of_root(_symmetric_root(law, truncation, 0))
        limit = limit_along(f"against a true, narrow neck, {path.name}", narrowed, measure, 18)
        shape, _ = narrowed[-1]
        size = (limit.wavenumbers[-1] * shape["radius"]) ** 2 * (1 + shape["neck_aspect"])
        yield _with_floor(limit, _TABLE_FLOOR * size)
    if law.aperture_modes:
        points = FIXED.points(replace(start, shape=start.shape | WIDE_NECK), estimator.spacing)
        measure = estimator.of_root(_symmetric_root(law, truncation, law.aperture_modes))
        yield _with_floor(limit_along(f"against a true, wide neck, {FIXED.name}", points, measure, 10), _TABLE_FLOOR)


def _narrowed(point: PathPoint) -> PathPoint:
    shape, vector = point
    return shape | {"half_angle": _NARROWING * shape["half_angle"]}, vector


def _with_floor(limit: Limit, floor: float) -> Limit:
    """An error that the tables may bring shows no order."""
    last = limit.errors[-1]
    return replace(limit, floor=rounded(floor), order=limit.order if last and last > floor else None, of_tables=True)
