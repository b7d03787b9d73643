"""The root search that every law shares: the secant method, kept inside a bracket by bisection."""

from collections.abc import Callable
from fractions import Fraction

from helmsym._codegen.builder import Builder
from helmsym._codegen.model import Bracket, Trial
from helmsym._codegen.program import Value

_MOST_TRIALS = 200
_NUDGE = Fraction(1, 1024)  # the second trial's relative distance from the first


def search(b: Builder, bracket: Bracket, residual: Callable[[Value], Trial]) -> Value:
    """The root in the bracket, or NaN if there is none."""
    root, trial = b.variable("root", b.nan), b.variable("s", bracket.guess)
    low, high = b.variable("low", bracket.low), b.variable("high", bracket.high)
    seen_below, seen_above = b.variable("seen_below", b.false), b.variable("seen_above", b.false)
    last, last_value = b.variable("last_s", b.nan), b.variable("last_value", b.nan)
    last_move, older_move = (b.variable(name, high.value - low.value) for name in ("last_move", "older_move"))
    for _ in b.range(_MOST_TRIALS):
        s = trial.value
        b.leave(~((low.value < s) & (s < high.value)))
        value, below, trusted = residual(s)
        below = b.let("below", value < 0 if below is None else below)
        value = b.let("value", value if trusted is None else b.select(trusted, value, b.nan))
        low.set(b.select(below, s, low.value))
        high.set(b.select(below, high.value, s))
        seen_below.set(seen_below.value | below)
        seen_above.set(seen_above.value | (~below & ~b.isnan(value)))

        # After a secant step the error is about the step times the distance between the two trials.
        gap, width = b.let("gap", s - last.value), b.let("width", high.value - low.value)
        step = b.let("step", value * gap / (last_value.value - value))
        secant, slack = b.let("secant", s + step), b.let("slack", b.sqrt(b.epsilon) * s)
        settled = b.let("settled", (abs(step) <= slack / 8) & (abs(step * gap) <= b.epsilon * s * s))
        closed = b.let("closed", (width <= 8 * b.epsilon * s) & seen_below.value & seen_above.value)
        root.set(b.select(settled, secant, b.select(closed, s, b.nan)))
        b.leave(settled | closed)

        # Rounding can put the root just beyond a trial that is an end of the bracket.
        inside = (low.value - slack < secant) & (secant < high.value + slack)
        shrinking = b.let("shrinking", inside & (2 * abs(step) <= older_move.value))
        margin = 2 * b.epsilon * s
        secant = b.larger(low.value + margin, b.smaller(high.value - margin, secant))
        nudge = b.let("nudge", b.smaller(_NUDGE * s, width / 2))
        alone = b.let("alone", b.isnan(last_value.value) & ~b.isnan(value))
        fallback = b.select(alone, s + b.select(below, nudge, -nudge), (low.value + high.value) / 2)
        older_move.set(last_move.value)
        last_move.set(b.select(shrinking, abs(step), width))
        last.set(s)
        last_value.set(value)
        trial.set(b.select(shrinking, secant, fallback))
    return root.value
