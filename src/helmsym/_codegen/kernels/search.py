"""The search for a root that is alone in a known interval: Muller's method, kept inside a bracket by bisection."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from helmsym._codegen.neutral.builder import Builder
from helmsym._codegen.neutral.program import Operand, Value

_MOST_TRIALS = 200
_SPARE = 16  # the estimate of the error is about this much too large
_SLOWEST = 2**13  # the error, in units of ε, if convergence were only linear from here on
_STRIDE = 5  # no step is longer than this many blind ones, so that the search does not leap to a far root
_NUDGE = Fraction(1, 64)  # the second trial's relative distance from the first; each later blind step is thrice as long
_CONFIRMED = 2**8  # in units of ε: `confirmed` encloses the root this closely on each side
_FARTHEST = Fraction(1, 2**16)  # the relative error that it can correct


class Trial(NamedTuple):
    """The residual at a trial s. Near the root it is smooth in s, and has a simple zero there.

    `below` holds exactly when s is below the root; by default, where `value` is negative. `trusted` holds when no other
    zero or pole lies between s and the root; by default, everywhere in the bracket. The search bisects until it holds.
    """

    value: Value
    below: Value | None = None
    trusted: Value | None = None


class Bracket(NamedTuple):
    """The root is sought in low < s < high; the ends are never evaluated. A NaN guess, or no root there, gives NaN."""

    low: Operand
    guess: Operand
    high: Operand
    bend: Value | None = None  # an estimate of the residual's f″/2f′, for the first step


def search(b: Builder, bracket: Bracket, residual: Callable[[Value], Trial]) -> Value:
    """The root in the bracket, or NaN if there is none."""
    root, trial = b.variable("root", b.nan), b.variable("s", bracket.guess)
    low, high = b.variable("low", bracket.low), b.variable("high", bracket.high)
    seen_below, seen_above = b.variable("seen_below", b.false), b.variable("seen_above", b.false)
    last, last_value, last_slope, older = (
        b.variable(n, b.nan) for n in ("last_s", "last_value", "last_slope", "older_s")
    )
    last_move, older_move = (b.variable(name, high.value - low.value) for name in ("last_move", "older_move"))
    nudge = b.variable("nudge", _NUDGE)
    for _ in b.range(_MOST_TRIALS):
        s = trial.value
        b.leave(~((low.value < s) & (s < high.value)))
        value, below, trusted = residual(s)
        below = b.let("below", value < 0 if below is None else below)
        seen_above.set(seen_above.value | ~(below | b.isnan(value)))
        value = b.let("value", value if trusted is None else b.select(trusted, value, b.nan))
        low.set(b.select(below, s, low.value))
        high.set(b.select(below, high.value, s))
        seen_below.set(seen_below.value | below)

        # Step to the zero of the parabola through the last three trials, or failing that, of the line through two. The
        # error is then about the step times the distances to the earlier trials.
        gap, width = b.let("gap", s - last.value), b.let("width", high.value - low.value)
        slope, span = b.let("slope", (value - last_value.value) / gap), b.let("span", s - older.value)
        bend = b.let("bend", (1 - last_slope.value / slope) / span)
        if bracket.bend is not None:
            bend = b.let("bend", b.select(b.isnan(older.value), bracket.bend, bend))
        linear, tilt = b.let("linear", -value / slope), b.let("tilt", 1 + bend * gap)
        curved = b.let("curved", 2 * linear / (tilt + b.sqrt(tilt * tilt + 4 * bend * linear)))
        # Between two trials that all but coincide, the bend is rounding error.
        gentle = b.let("gentle", (4 * tilt > 1) & (tilt < 4) & ~b.isnan(curved))
        step = b.let("step", b.select(gentle, curved, linear))
        error = b.let("error", abs(step * gap) * b.select(gentle, b.smaller(abs(span), s), s))
        target, slack = b.let("target", s + step), b.let("slack", b.sqrt(b.epsilon) * s)
        toward = b.let("toward", b.select(below, step, -step) >= 0)  # if not, this is the next root on the other side
        # Among roots that lie close together the estimate fails; but the next step shrinks at least as this one has.
        fast = b.let("fast", step * step <= _SLOWEST * b.epsilon * s * abs(gap))
        settled = b.let("settled", toward & fast & (error <= _SPARE * b.epsilon * s**3))
        closed = b.let("closed", (width <= 8 * b.epsilon * s) & seen_below.value & seen_above.value)
        root.set(b.select(settled, target, b.select(closed, s, b.nan)))
        b.leave(settled | closed)

        # Rounding can put the root just beyond a trial that is an end of the bracket.
        inside = b.let("inside", (low.value - slack < target) & (target < high.value + slack))
        inside &= abs(step) <= _STRIDE * nudge.value * s
        shrinking = b.let("shrinking", inside & (2 * abs(step) <= older_move.value))
        margin = 2 * b.epsilon * s
        target = b.larger(low.value + margin, b.smaller(high.value - margin, target))
        blind = b.let("blind", b.smaller(nudge.value * s, width / 2))
        fallback = s + b.select(below, blind, -blind)
        nudge.set(3 * nudge.value)
        older_move.set(last_move.value)
        last_move.set(b.select(shrinking, abs(step), width))
        older.set(last.value)
        last.set(s)
        last_slope.set(slope)
        last_value.set(value)
        trial.set(b.select(shrinking, target, fallback))
    return root.value


def confirmed(b: Builder, estimate: Value, residual: Callable[[Value], Trial]) -> Value:
    """`estimate`, if `Trial.below` changes just there; otherwise the place near it where it does, by bisection.

    At a double root, or two roots that all but coincide, `search` can stop with only half of the digits.
    """
    tolerance = b.let("tolerance", _CONFIRMED * b.epsilon * estimate)
    low, high = b.variable("known_below", b.nan), b.variable("known_above", b.nan)
    trial, reach = b.variable("check", estimate - tolerance), b.variable("reach", 2 * tolerance)
    for _ in b.range(_MOST_TRIALS):
        b.leave(~(reach.value < _FARTHEST * estimate))
        s = trial.value
        below = residual(s).below
        assert below is not None
        low.set(b.select(below, s, low.value))
        high.set(b.select(below, high.value, s))
        width = b.let("width", high.value - low.value)
        b.leave(width <= 3 * tolerance)
        outward = s + b.select(below, reach.value, -reach.value)
        trial.set(b.select(b.isnan(width), outward, low.value + width / 2))
        reach.set(b.select(b.isnan(width), 8 * reach.value, reach.value))
    root = b.select((low.value <= estimate) & (estimate <= high.value), estimate, (low.value + high.value) / 2)
    return b.only_if(high.value - low.value <= 3 * tolerance, root)
