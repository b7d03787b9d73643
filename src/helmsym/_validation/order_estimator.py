"""Measuring a law's error at the steps of one path to k = 0, and the power of k that those errors show."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from helmsym._laws.cells import Shape
from helmsym._systems.precise import MpNumber
from helmsym._validation.findings import Limit
from helmsym._validation.limit_paths import LimitPath, PathPoint, Start
from helmsym._validation.precise import PreciseLaw, Root, Vector
from helmsym._validation.relation_error import relation_error
from helmsym._validation.system import SystemTruth
from helmsym._validation.verdicts import ORDER_SLACK

_MOST_DIGITS_AT_FIRST = 60
_SHORTENINGS = (1, 4, 16, 64)  # of the Bloch vectors, until the order has settled
_SETTLED = 0.05  # three errors show two orders, which have settled if they differ by less than this
_SETTLED_LOW = 0.3  # the same, if both are too low to pass
_LOGARITHMS = 0.95  # the most that powers of log b are taken to hide of an order
_STRAIGHT = 0.2  # on a long wave, halving the Bloch vector halves k to within this share


class StepError(NamedTuple):
    """The relative `size` of a law's error at `k`. It is None if the law has no root, or the system is `unsolved`."""

    k: float
    size: float | None
    unsolved: bool


Measure = Callable[[PathPoint, int], StepError]  # to so many digits


@dataclass(frozen=True)
class OrderEstimator:
    """Measures a law, which `precise` gives at any digits, on a lattice of this `spacing`, against the `power` due."""

    precise: Callable[[int], PreciseLaw]
    spacing: float
    power: int

    def root(self, shape: Shape, vector: Vector, digits: int) -> MpNumber | None:
        return self.precise(max(50, 2 * digits)).band(shape, [vector])[0]

    def rough_error(self, system: SystemTruth, path: LimitPath, start: Start) -> float | None:
        """In double precision, for a long wave. There a fault of too low an order outweighs the law's proper error.

        It is None if the system has no root, and infinite if the law has none near the system's.
        """
        shape, vector = path.points(start, self.spacing, shortening=4)[-1]
        right = float(system.solver.bands(list(shape.values()), np.array([vector]), 1)[0, 0])
        if not right > 0:
            return None
        k = self.precise(20).polished(shape, vector, right)
        return math.inf if k is None else float(abs(k / right - 1))

    def has_no_long_wave(self, system: SystemTruth, path: LimitPath, start: Start) -> bool:
        """Whether neither the system nor the law has a band 1 whose k falls in proportion to the Bloch vector."""
        points = path.points(start, self.spacing, shortening=4)[-2:]

        def is_long_wave(roots: Iterable[MpNumber | None]) -> bool:
            k, k_at_half = roots
            return bool(k and k_at_half and abs(k / (2 * k_at_half) - 1) < _STRAIGHT)

        of_system = (system.solver.bands(list(shape.values()), np.array([vector]), 1)[0, 0] for shape, vector in points)
        return not is_long_wave(of_system) and not is_long_wave(self.root(*point, 20) for point in points)

    def of_root(self, truth: Root) -> Measure:
        def measure(point: PathPoint, digits: int) -> StepError:
            right = truth(*point, digits)
            k = self.root(*point, digits)
            error = None if k is None or right is None else float(abs(k / right - 1))
            return StepError(float(right or k or math.hypot(*point[1])), error, right is None)

        return measure

    def of_relation(self, system: SystemTruth) -> Measure:
        def measure(point: PathPoint, digits: int) -> StepError:
            error = relation_error(self.precise(max(50, 2 * digits)), system.solver, *point, digits)
            return StepError(math.hypot(*point[1]), None if error is None else float(error), error is None)

        return measure

    def settled(self, name: str, path: LimitPath, start: Start, measure: Measure, digits: int) -> Limit:
        """The errors along a path, at ever longer waves until their order settles; if it never does, at the longest.

        Where two terms of the error are of one size, it shows the order of neither, and longer waves part them. They
        also show whether an order that is less than 1 too low is only hidden by powers of log b.
        """
        fewer_digits = min(digits, _MOST_DIGITS_AT_FIRST)
        for shortening in _SHORTENINGS:
            points = path.points(start, self.spacing, shortening)
            limit = limit_along(name, points, measure, fewer_digits)
            if limit.exact:
                limit = limit_along(name, points, measure, max(digits, 2 * fewer_digits))
            if not all(limit.errors):  # a root is missing, or an error is below the noise
                break
            earlier, later = _orders(limit.wavenumbers, limit.errors)
            too_low = max(earlier, later) <= self.power - ORDER_SLACK
            may_be_logarithms = self.power - _LOGARITHMS < later <= self.power - ORDER_SLACK
            if abs(later - earlier) < (_SETTLED_LOW if too_low else _SETTLED) and not may_be_logarithms:
                break
        return limit


def limit_along(name: str, points: list[PathPoint], measure: Measure, digits: int) -> Limit:
    noise = 10.0 ** (2 - digits)
    found = [measure(point, digits) for point in points]
    wavenumbers = [each.k for each in found]
    errors = [0.0 if each.size is not None and each.size < noise else each.size for each in found]
    order = None
    if None not in errors and errors[-1]:
        order = round(_orders(wavenumbers, [error or noise for error in errors])[-1], 2)
    shape, (kx, ky) = points[-1]
    unsolved = any(each.unsolved for each in found)
    return Limit(name, wavenumbers, errors, order, {"kx": kx, "ky": ky, **shape}, noise, unsolved)


def _orders(wavenumbers: list[float], errors: list[MpNumber]) -> list[float]:
    """The power of k from each error to the next."""
    steps = zip(pairwise(wavenumbers), pairwise(errors), strict=True)
    return [math.log(before / after, longer / shorter) for (longer, shorter), (before, after) in steps]
