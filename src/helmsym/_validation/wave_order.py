"""The error of a lossy law's complex Bloch wavenumber K against its system's, for the order as k → 0."""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass

import mpmath

from helmsym._laws.cells import Shape
from helmsym._systems.muller import muller_step
from helmsym._systems.precise import MpNumber
from helmsym._types import Complexes
from helmsym._validation.continued import ContinuedLaw, ContinuedSystem, RelationOfK
from helmsym._validation.limit_paths import PathPoint
from helmsym._validation.order_estimator import StepError

_SPARE_DIGITS = 16  # the terms of the light line's pole cancel in a determinant
_ANY_SLOWNESS = 1.3 + 0.1j  # where the search for a long wave starts, if the law's code has none
_SPREAD = 1e-7  # of the first three trials
_MOST_STEPS = 30
_FEW_DIGITS = 6
_LEAST_FALL = 1.15  # of K when k is halved; a K that falls as k^(1/4) still shows an order


class NoValue(Exception):
    """Neither the law nor its system can be evaluated in a cell, as with a viscous slit that has all but closed."""


@dataclass(frozen=True)
class WaveComparison:
    """The law's generated `function` only says where to look for the roots.

    `extended` adds to a shape, to so many digits, any parameters that the system has and the law has not.
    """

    law: ContinuedLaw
    function: Callable[..., Complexes]
    system: ContinuedSystem
    extended: Callable[[Shape, int], Shape]

    def error(self, point: PathPoint, digits: int) -> StepError:
        """The case's Bloch vector stands for k and the direction.

        A law is an expansion in K as well as in k. So the error is placed at the larger of the two, which is |K| where
        a loss makes that fall more slowly than k.
        """
        shape, (x, y) = point
        k, direction = math.hypot(x, y), math.atan2(y, x)
        guess = complex(self.function(k, direction, *shape.values()))
        guess = k * _ANY_SLOWNESS if cmath.isnan(guess) else guess
        working = digits + _SPARE_DIGITS
        of_law = self.law.relation(shape, direction, k, working)
        of_system = self.system.relation(self.extended(shape, working), direction, k, working)
        if not (mpmath.isfinite(of_system(guess)) or mpmath.isfinite(of_law(guess))):
            raise NoValue
        own = _root(of_law, k, self.law.is_periodic, guess, digits)
        right = _root(of_system, k, self.system.is_periodic, guess, digits)
        if right is None:
            return StepError(k, None, unsolved=True)
        return StepError(
            max(k, float(abs(right))), None if own is None else float(abs(own / right - 1)), unsolved=False
        )

    def has_long_wave(self, points: list[PathPoint]) -> bool:
        """Whether the system's K falls with k, from one case to the next, in which k is halved."""
        before, after = (self.error(point, _FEW_DIGITS) for point in points[-2:])
        return before.unsolved or after.unsolved or before.k > _LEAST_FALL * after.k


def _root(relation: RelationOfK, k: float, has_pole: bool, guess: complex, digits: int) -> MpNumber | None:
    """By Muller's method. Without its pole at K = k, a long wave's relation is nearly a parabola in K."""
    ctx = mpmath.MPContext()
    ctx.dps = digits + _SPARE_DIGITS

    def cleared(wavenumber: MpNumber) -> MpNumber:
        value = ctx.convert(relation(wavenumber))
        return value * (wavenumber - k) * (wavenumber + k) if has_pole else value

    points = [ctx.mpc(guess) * (1 + _SPREAD * offset) for offset in (-1 + 0.3j, 1 + 0.2j, 0)]
    values = [cleared(point) for point in points]
    for _ in range(_MOST_STEPS):
        if (step := muller_step(ctx, points, values)) is None:
            return None
        root = points[-1] + step
        if abs(root - points[-1]) < ctx.mpf(10) ** -digits * abs(root):
            return root
        points.append(root)
        values.append(cleared(root))
    return None
