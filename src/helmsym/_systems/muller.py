"""Muller's method: each step goes to the nearer root of the parabola through the last three points.

With the divided differences of f at x₀, x₁ and x₂, the parabola is f₂ + s (x − x₂) + c (x − x₂)², and

    c = f[x₀, x₁, x₂],      s = f[x₁, x₂] + c (x₂ − x₁),      step = −2 f₂ / (s ± √(s² − 4 c f₂)).

Unlike the secant method, it converges quickly to a double root too.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from helmsym._systems.precise import Curve, MpNumber
from helmsym._types import Floats, Integers, Numbers

_FIRST_SPREAD = 1e-14  # of the points round a root that is known to double precision
_FARTHEST = 1e-7  # that such a root may move
_TOLERANCE = 1e-12  # of Muller's last step; at a simple zero, what is left after it is rounding
_MOST_STEPS = 120


def muller_step(ctx: Any, points: Sequence[MpNumber], values: Sequence[MpNumber]) -> MpNumber | None:
    """The step from the last of the `points`, in the mpmath context `ctx`. None if the parabola gives none."""
    (x0, x1, x2), (f0, f1, f2) = points[-3:], values[-3:]
    slope = (f2 - f1) / (x2 - x1)
    curvature = (slope - (f1 - f0) / (x1 - x0)) / (x2 - x0)
    slope += curvature * (x2 - x1)
    root = ctx.sqrt(slope**2 - 4 * curvature * f2)
    denominator = max(slope + root, slope - root, key=abs)
    return -2 * f2 / denominator if denominator and ctx.isfinite(denominator) else None


def polished(ctx: Any, curve: Curve, guesses: Sequence[MpNumber], digits: int) -> list[MpNumber] | None:
    """The real roots, ascending, of a cluster that is known to double precision. None if they are not found.

    Each is found by Muller's method, and is divided out before the next, so that a double root is found twice.
    """
    roots: list[MpNumber] = []

    def deflated(k: MpNumber) -> MpNumber:
        return curve(k) / ctx.fprod(k - root for root in roots)

    for guess in guesses:
        root = _real_root(ctx, deflated, ctx.convert(guess), ctx.mpf(10) ** -(digits + 2))
        if root is None:
            return None
        roots.append(root)
    return sorted(roots)


def _real_root(ctx: Any, curve: Curve, guess: MpNumber, tolerance: MpNumber) -> MpNumber | None:
    """Only the real part of each step is taken, but the whole step must fall below the tolerance."""
    points = [guess * (1 + _FIRST_SPREAD * ctx.mpf(offset)) for offset in (-1.1, 0.9, 0.13)]
    values = [curve(point) for point in points]
    for _ in range(10 * ctx.dps):  # a triple root gains a digit in about five steps
        if not values[-1]:
            return points[-1]
        if (step := muller_step(ctx, points, values)) is None:
            return None
        new = points[-1] + step.real
        if abs(step) < tolerance * guess:
            return new
        if abs(new / guess - 1) > _FARTHEST or new in points[-2:]:
            return None
        points.append(new)
        values.append(curve(new))
    return None


def zeros_in_brackets(
    function: Callable[[Integers, Floats], Numbers], x: Floats, f: Numbers, low: Floats, high: Floats
) -> tuple[Floats, Integers]:
    """A real zero between `low` and `high` from each column of three points x and values f, or NaN; and the steps.

    This is for arrays of doubles. `function` takes the numbers of the columns that are still running, and a point for
    each. A column stops when its values stop falling, as they do beside a pole or a complex zero, or in rounding noise.
    """
    zeros = np.full(x.shape[1], np.nan)
    taken = np.zeros(x.shape[1], np.int64)
    running = np.arange(x.shape[1])
    stalls = np.zeros(x.shape[1], int)
    for number in range(_MOST_STEPS):
        # The point inside the range with the least value comes first, and then the nearer of the other two.
        best = np.argmin(np.where((x >= low) & (x <= high), np.abs(f), np.inf), axis=0)
        order = np.argsort(np.abs(x - np.choose(best, x)), axis=0)[:3]
        x, f = np.take_along_axis(x, order, 0), np.take_along_axis(f, order, 0)
        slope = (f[0] - f[1]) / (x[0] - x[1])
        curvature = (slope - (f[1] - f[2]) / (x[1] - x[2])) / (x[0] - x[2])
        slope += curvature * (x[0] - x[1])
        root = np.sqrt(slope**2 - 4 * curvature * f[0])
        steps = np.where(f[0] == 0, 0, -2 * f[0] / np.array([slope + root, slope - root]))
        sizes = np.where((x[0] + steps.real >= low) & (x[0] + steps.real <= high), np.abs(steps), np.inf)
        new = x[0] + np.choose(np.argmin(sizes, axis=0), steps).real
        size = sizes.min(axis=0)

        converged = (size < _TOLERANCE * x[0]) & (number > 0)
        zeros[running[converged]] = new[converged]
        taken[running] = number
        goes_on = ~converged & np.isfinite(size) & (stalls < 3)
        if not goes_on.any():
            break
        running, new = running[goes_on], new[goes_on]
        low, high = low[goes_on], high[goes_on]
        x, f = x[:, goes_on], f[:, goes_on]
        value = function(running, new)
        stalls = np.where(np.abs(value) < 0.7 * np.abs(f[0]), 0, stalls[goes_on] + 1)
        x, f = np.vstack([x, new]), np.vstack([f, value])
    return zeros, taken
