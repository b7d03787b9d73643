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
    nudge: Fraction = Fraction(1, 64)  # the first blind step, relative to s; each later one is thrice as long
    slope: Value | None = None  # an estimate of the residual's f′, without which the first step is blind
    bend: Value | None = None  # an estimate of f″/2f′, for the second step


class Parabola(NamedTuple):
    """The residual f about its `root`, where `slope` is f′ and `bend` is f″/2f′."""

    root: Value
    slope: Value
    bend: Value


def search(b: Builder, bracket: Bracket, residual: Callable[[Value], Trial]) -> Value:
    """The root in the bracket, or NaN if there is none."""
    return last_parabola(b, bracket, residual, b.epsilon).root


def last_parabola(b: Builder, bracket: Bracket, residual: Callable[[Value], Trial], tolerance: Value) -> Parabola:
    """As `search`, until the root has about that relative error. All three parts are NaN if there is no root."""
    root, trial = b.variable("root", b.nan), b.variable("s", bracket.guess)
    root_slope, root_bend = b.variable("root_slope", b.nan), b.variable("root_bend", b.nan)
    low, high = b.variable("low", bracket.low), b.variable("high", bracket.high)
    seen_below, seen_above = b.variable("seen_below", b.false), b.variable("seen_above", b.false)
    last, last_value, last_slope = (b.variable(name, b.nan) for name in ("last_s", "last_value", "last_slope"))
    older, older_value = b.variable("older_s", b.nan), b.variable("older_value", b.nan)
    last_move, older_move = (b.variable(name, high.value - low.value) for name in ("last_move", "older_move"))
    nudge = b.variable("nudge", bracket.nudge)
    for _ in b.range(_MOST_TRIALS):
        s = trial.value
        b.leave(~((low.value < s) & (s < high.value)))
        value, below, trusted = residual(s)
        b.heading("Narrow the bracket.")
        below = b.let("below", value < 0 if below is None else below)
        seen_above.set(seen_above.value | ~(below | b.isnan(value)))
        value = b.let("value", value if trusted is None else b.select(trusted, value, b.nan))
        low.set(b.select(below, s, low.value))
        high.set(b.select(below, high.value, s))
        seen_below.set(seen_below.value | below)

        # The parabola is through three trials; failing that, a line through two. The error is then about the step times
        # the distances to the earlier trials.
        b.heading("Step to the zero of the parabola through the last trials, and stop if the error is small.")
        gap, width = b.let("gap", s - last.value), b.let("width", high.value - low.value)
        slope, span = b.let("slope", (value - last_value.value) / gap), b.let("span", s - older.value)
        if bracket.slope is not None:
            slope = b.let("slope", b.select(b.isnan(last.value), bracket.slope, slope))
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
        # Among roots that lie close together the estimate fails. But the next step shrinks at least as this one has,
        # unless a trial has come near by chance; and then the parabola's bend shows how little the chord is worth.
        rate = b.let("rate", b.larger(abs(bend * gap * bend * span), abs(step / gap)))
        fast = b.let("fast", abs(step) * rate <= _SLOWEST * tolerance * s)
        # From beside such roots, the chord to a far trial is much too steep. It leads back to the trial before.
        stalled = b.let("stalled", 8 * abs(value - older_value.value) < abs(value))
        settled = b.let("settled", toward & fast & ~stalled & (error <= _SPARE * tolerance * s**3))
        closed = b.let("closed", (width <= 8 * b.epsilon * s) & seen_below.value & seen_above.value)
        root.set(b.select(settled, target, b.select(closed, s, b.nan)))
        steepening = b.let("steepening", tilt + 2 * bend * step)  # the slope at the root, over that of the chord
        root_slope.set(b.select(settled, slope * steepening, b.nan))
        root_bend.set(b.select(settled, bend / steepening, b.nan))
        b.leave(settled | closed)

        b.heading("Take that step if it stays in the bracket and the steps shrink; otherwise a blind one.")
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
        older_value.set(last_value.value)
        last.set(s)
        last_slope.set(slope)
        last_value.set(value)
        trial.set(b.select(shrinking, target, fallback))
    return Parabola(root.value, root_slope.value, root_bend.value)


def confirmed(b: Builder, estimate: Value, residual: Callable[[Value], Trial]) -> Value:
    """`estimate`, if `Trial.below` changes just there; otherwise the place near it where it does, by bisection.

    At a double root, or two roots that all but coincide, `search` can stop with only half of the digits.
    """
    b.heading("Confirm the root by the count on both sides of it.")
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
