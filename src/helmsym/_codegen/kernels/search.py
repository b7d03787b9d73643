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


class TrialValue(NamedTuple):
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
    nudge: Fraction = Fraction(1, 64)  # a blind step's length at the first trial, relative to s; each trial triples it
    slope: Value | None = None  # an estimate of the residual's f′, without which the first step is blind
    bend: Value | None = None  # an estimate of f″/2f′, for the second step


class Parabola(NamedTuple):
    """The residual f about its `root`, where `slope` is f′ and `bend` is f″/2f′."""

    root: Value
    slope: Value
    bend: Value


class _Proposal(NamedTuple):
    """A `step` from the trial s, which is s₁ + `from_last` and s₂ + `from_older`. See `last_parabola`."""

    s: Value
    step: Value
    from_last: Value
    from_older: Value
    bend: Value
    uses_parabola: Value


def search(code: Builder, bracket: Bracket, residual: Callable[[Value], TrialValue]) -> Value:
    """The root in the bracket, or NaN if there is none."""
    return last_parabola(code, bracket, residual, code.epsilon).root


def last_parabola(
    code: Builder, bracket: Bracket, residual: Callable[[Value], TrialValue], tolerance: Value
) -> Parabola:
    """As `search`, until the root has about that relative error. The bracket must lie in s > 0.

    With the trials s, s₁ and s₂, from the newest to the oldest, the parabola through them is

        f(s + h) = f(s) + slope (slope_ratio h + bend h²),      slope_ratio = 1 + bend (s − s₁),

    where `slope` is that of the chord from s₁ to s. The step h goes to its nearer zero; failing that, to the chord's.
    A blind step, taken when neither will do, goes towards the root by `nudge` times s, or by half the bracket if less.

    NaN stands for "not known", and every comparison with it is false. The earlier trials start as NaN, so the first
    step is blind and the second follows the chord, unless the bracket brings a slope and a bend. A value that is NaN or
    not trusted gives a blind step too, and so does the trial after it. Such a trial still narrows the bracket, by
    `below`. A NaN value that is not `below` lowers the top of the bracket, but is no evidence of a root under it.

    All three parts are NaN if no root is found. If the search ends because the bracket has closed to rounding error,
    and not by `_has_converged`, the root is the last trial, and the slope and the bend are NaN.

    The slope and the bend are always those of the parabola, even if the last step rejected it and followed the chord.
    Then the root does not depend on them, and they may be poor, or NaN. They serve only to start another search.
    """
    root = code.variable("root", code.nan)
    trial = code.variable("s", bracket.guess)
    root_slope, root_bend = code.variable("root_slope", code.nan), code.variable("root_bend", code.nan)
    low, high = code.variable("low", bracket.low), code.variable("high", bracket.high)
    seen_below, seen_above = code.variable("seen_below", code.false), code.variable("seen_above", code.false)
    last, last_value, last_slope = (code.variable(name, code.nan) for name in ("last_s", "last_value", "last_slope"))
    older, older_value = code.variable("older_s", code.nan), code.variable("older_value", code.nan)
    last_move, older_move = (code.variable(name, high.value - low.value) for name in ("last_move", "older_move"))
    nudge = code.variable("nudge", bracket.nudge)
    for _ in code.range(_MOST_TRIALS):
        s = trial.value
        code.leave(~((low.value < s) & (s < high.value)))
        value, below, trusted = residual(s)
        code.heading("Narrow the bracket.")
        below = code.let("below", value < 0 if below is None else below)
        seen_above.set(seen_above.value | ~(below | code.isnan(value)))
        value = code.let("value", value if trusted is None else code.select(trusted, value, code.nan))
        low.set(code.select(below, s, low.value))
        high.set(code.select(below, high.value, s))
        seen_below.set(seen_below.value | below)

        code.heading("Step to the zero of the parabola through the last trials, and stop if the error is small.")
        from_last = code.let("from_last", s - last.value)
        width = code.let("width", high.value - low.value)
        slope = code.let("slope", (value - last_value.value) / from_last)
        from_older = code.let("from_older", s - older.value)
        if bracket.slope is not None:
            slope = code.let("slope", code.select(code.isnan(last.value), bracket.slope, slope))
        bend = code.let("bend", (1 - last_slope.value / slope) / from_older)
        if bracket.bend is not None:
            bend = code.let("bend", code.select(code.isnan(older.value), bracket.bend, bend))
        linear = code.let("linear", -value / slope)
        slope_ratio = code.let("slope_ratio", 1 + bend * from_last)  # the parabola's slope at s, over the chord's
        twice = 2 * linear
        curved = code.let("curved", twice / (slope_ratio + code.sqrt(slope_ratio * slope_ratio + 4 * bend * linear)))
        # Between two trials that all but coincide, the bend is rounding error.
        uses_parabola = code.let("uses_parabola", (4 * slope_ratio > 1) & (slope_ratio < 4) & ~code.isnan(curved))
        step = code.let("step", code.select(uses_parabola, curved, linear))
        target = code.let("target", s + step)
        slack = code.let("slack", code.sqrt(code.epsilon) * s)
        # A rejected bend is passed on too. It can only delay the end, and a large one shows that the chord is poor.
        proposal = _Proposal(s, step, from_last, from_older, bend, uses_parabola)
        settled = code.let("settled", _has_converged(code, proposal, below, value, older_value.value, tolerance))
        closed = code.let("closed", (width <= 8 * code.epsilon * s) & seen_below.value & seen_above.value)
        root.set(code.select(settled, target, code.select(closed, s, code.nan)))
        # The parabola about its root s + h has f′ = slope (slope_ratio + 2 bend h), and f″/2 = slope bend.
        steepening = code.let("steepening", slope_ratio + 2 * bend * step)  # the slope at the root, over the chord's
        root_slope.set(code.select(settled, slope * steepening, code.nan))
        root_bend.set(code.select(settled, bend / steepening, code.nan))
        code.leave(settled | closed)

        code.heading("Take that step if it stays in the bracket and the steps shrink; otherwise a blind one.")
        # Rounding can put the root just beyond a trial that is an end of the bracket.
        inside = code.let("inside", (low.value - slack < target) & (target < high.value + slack))
        inside &= abs(step) <= _STRIDE * nudge.value * s
        shrinking = code.let("shrinking", inside & (2 * abs(step) <= older_move.value))
        margin = 2 * code.epsilon * s
        target = code.larger(low.value + margin, code.smaller(high.value - margin, target))
        blind = code.let("blind", code.smaller(nudge.value * s, width / 2))
        fallback = s + code.select(below, blind, -blind)
        nudge.set(3 * nudge.value)
        older_move.set(last_move.value)
        last_move.set(code.select(shrinking, abs(step), width))
        older.set(last.value)
        older_value.set(last_value.value)
        last.set(s)
        last_slope.set(slope)
        last_value.set(value)
        trial.set(code.select(shrinking, target, fallback))
    return Parabola(root.value, root_slope.value, root_bend.value)


def _has_converged(
    code: Builder, proposal: _Proposal, below: Value, value: Value, older_value: Value, tolerance: Value
) -> Value:
    """Whether s + h is the root, to about that relative tolerance. With d₁ = s − s₁ and d₂ = s − s₂, all must hold:

    1. h points to the side on which the root lies. If not, it leads to the next root on the other side.
    2. |h d₁| min(|d₂|, s) / s³ ≤ `_SPARE` tolerance. That is the relative error of Muller's step, if f varies on the
       scale of s. For a step along the chord, s stands for the minimum.
    3. |h| |h/d₁| ≤ `_SLOWEST` tolerance s. Among roots that lie close together the estimate 2 fails, but the next step
       shrinks at least as this one has.
    4. |h| |bend² d₁ d₂| ≤ `_SLOWEST` tolerance s, if the bend is known. A trial that has come near by chance passes 3,
       and then the bend shows how little the chord is worth.
    5. |f(s) − f(s₂)| ≥ |f(s)|/8, if f(s₂) is known. From beside close roots, the chord to a far trial is much too
       steep, and leads back to the trial before.

    Tests 1 to 3 fail on NaN, so a first trial never ends the search. Tests 4 and 5 are negated so that they pass on it.
    """
    s, step, from_last, from_older, bend, uses_parabola = proposal
    is_toward_root = code.let("is_toward_root", code.select(below, step, -step) >= 0)
    third_distance = code.select(uses_parabola, code.smaller(abs(from_older), s), s)
    relative_error = code.let("relative_error", abs(step * from_last) * third_distance / s**3)
    longest_next = code.let("longest_next", _SLOWEST * tolerance * s)
    is_shrinking_fast = code.let("is_shrinking_fast", step * step <= longest_next * abs(from_last))
    is_too_bent = code.let("is_too_bent", abs(step * (bend * from_last) * bend * from_older) > longest_next)
    repeats_older = code.let("repeats_older", 8 * abs(value - older_value) < abs(value))
    return is_toward_root & (relative_error <= _SPARE * tolerance) & is_shrinking_fast & ~is_too_bent & ~repeats_older


def confirmed(code: Builder, estimate: Value, residual: Callable[[Value], TrialValue]) -> Value:
    """`estimate`, if `TrialValue.below` changes just there; otherwise the place near it where it does, by bisection.

    At a double root, or two roots that all but coincide, `search` can stop with only half of the digits.
    """
    code.heading("Confirm the root by the count on both sides of it.")
    tolerance = code.let("tolerance", _CONFIRMED * code.epsilon * estimate)
    low, high = code.variable("known_below", code.nan), code.variable("known_above", code.nan)
    trial = code.variable("check", estimate - tolerance)
    reach = code.variable("reach", 2 * tolerance)
    for _ in code.range(_MOST_TRIALS):
        code.leave(~(reach.value < _FARTHEST * estimate))
        s = trial.value
        below = residual(s).below
        assert below is not None
        low.set(code.select(below, s, low.value))
        high.set(code.select(below, high.value, s))
        width = code.let("width", high.value - low.value)
        code.leave(width <= 3 * tolerance)
        outward = s + code.select(below, reach.value, -reach.value)
        trial.set(code.select(code.isnan(width), outward, low.value + width / 2))
        reach.set(code.select(code.isnan(width), 8 * reach.value, reach.value))
    root = code.select((low.value <= estimate) & (estimate <= high.value), estimate, (low.value + high.value) / 2)
    return code.only_if(high.value - low.value <= 3 * tolerance, root)
