"""Following a root of any relation from Γ, for a law that has no structure to prove which root is band 1.

A scan finds the lowest root at a very short Bloch vector. Each step then extrapolates log s and the logarithm of the
relation's slope, and corrects s by Newton's method. The step is halved unless both end near their predictions, and the
slope and every denominator keep their signs. Passing another branch changes the slope's sign, however narrow the gap
between them, and passing a resonance changes a denominator's. Where the branch turns back, the steps die out.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

from helmsym._codegen.neutral.builder import Builder, Variable
from helmsym._codegen.neutral.program import Operand, Value

# A scan for a band through k = 0 covers values of s = 1/k_B², from a thousandth of the fluid's speed to 32 times it.
SLOWEST, FASTEST = Fraction(1, 2**20), 2**10
_MOST_STEPS = 3000
_MOST_CORRECTIONS = 8
_STRIDE = Fraction(1, 4)  # the longest step in log s or log |Bloch vector|, but for where they are far below 0
_SCANNED = Fraction(1, 2**20)  # how closely the scan encloses a root
_UNRESOLVED = Fraction(1, 2**40)  # a shorter step may pass the zero of a denominator, which is then no pole
# How far the logarithms may be from their predictions.
_TRUST_IN_ROOT = Fraction(1, 64)
_TRUST_IN_SLOPE = Fraction(1, 4)


class Sample(NamedTuple):
    value: Value
    slope: Value  # by s
    denominators: Sequence[Value]


class _Sides:
    """On which side of zero some numbers were at the last accepted point. NaN is a side of its own."""

    def __init__(self, b: Builder, count: int) -> None:
        self.b, self.sides = b, [b.variable("side") for _ in range(count)]

    def changed(self, numbers: Sequence[Value]) -> Value:
        changed = self.b.false
        for side, number in zip(self.sides, numbers, strict=True):
            changed |= abs(self._side(number) - side.value) > 0
        return changed

    def keep(self, accepted: Value, numbers: Sequence[Value]) -> None:
        _keep(self.b, accepted, *zip(self.sides, map(self._side, numbers), strict=True))

    def _side(self, number: Value) -> Value:
        return self.b.select(number < 0, -1, self.b.select(number >= 0, 1, 0))


def _keep(b: Builder, accepted: Value, *updates: tuple[Variable, Value]) -> None:
    for variable, value in updates:
        variable.set(b.select(accepted, value, variable.value))


def lowest_root(
    b: Builder, relation: Callable[[Value], Sequence[Value]], denominators: int, first: Operand, last: Operand
) -> Value:
    """The least s from `first` to `last` at which `relation`, a value and its denominators, changes sign at no pole."""
    b.heading("Scan upward for the lowest root, in steps that pass no pole.")
    s, step, root = b.variable("scanned", first), b.variable("step"), b.variable("lowest", b.nan)
    denominator_sides, own_side = _Sides(b, denominators + 1), _Sides(b, 1)
    for _ in b.range(_MOST_STEPS):
        ahead, is_first = b.let("ahead", s.value * (1 + step.value)), step.value <= 0
        value, *others = relation(ahead)
        others.append(value - value)  # NaN where the relation is not defined
        blocked, crossed = (
            b.let("blocked", denominator_sides.changed(others)),
            b.let("crossed", own_side.changed([value])),
        )
        found = b.let("found", crossed & ~blocked & (step.value > 0) & (step.value < _SCANNED))
        root.set(b.select(found, ahead, b.nan))
        b.leave(found | (ahead > last))
        passed = b.let("passed", ~(blocked | crossed) | (step.value < _UNRESOLVED))
        denominator_sides.keep(passed, others)
        own_side.keep(passed, [value])
        _keep(b, passed, (s, ahead))
        longer = b.smaller(b.select(is_first, 1, 3 * step.value / 2), b.select(ahead < Fraction(1, 256), 1, _STRIDE))
        step.set(b.select(passed, longer, step.value / 2))
    return root.value


def follow(
    b: Builder, relation: Callable[[Value, Value], Sample], denominators: int, start: Value, guess: Value, end: Value
) -> Value:
    """s at the length `end` of the Bloch vector, on the branch that is near `guess` at the length `start`; or NaN.

    A step h in log length predicts log s + `s_rate` h and log |slope| + `slope_rate` h, with the last step's rates.
    """
    b.heading("Follow that root outward, to the Bloch vector.")
    length, s, log_slope = b.variable("length", start), b.variable("s", guess), b.variable("steepness")
    s_rate, slope_rate, attempt = b.variable("drift"), b.variable("steepening"), b.variable("attempt")
    root, denominator_sides, own_side = b.variable("root", b.nan), _Sides(b, denominators), _Sides(b, 1)
    for _ in b.range(_MOST_STEPS):
        b.heading("Predict the root a step ahead, and correct it by Newton's method.")
        first, rest = b.let("first", attempt.value <= 0), b.let("rest", b.log(end / length.value))
        step = b.let("step", b.smaller(attempt.value, rest))
        ahead = b.let("ahead", b.select(step < rest, length.value * b.exp(step), end))
        corrected, converged, last = _corrected(b, relation, denominators, ahead, s.value * b.exp(s_rate.value * step))
        b.heading("Accept the step if the root and the slope are near their predictions, and no sign has changed.")
        moved, new_log_slope = b.let("moved", b.log(corrected / s.value)), b.let("steep", b.log(abs(last.slope)))
        miss = b.let(
            "miss",
            abs(moved - s_rate.value * step) / _TRUST_IN_ROOT
            + abs(new_log_slope - log_slope.value - slope_rate.value * step) / _TRUST_IN_SLOPE,
        )
        clear = b.let("clear", ~denominator_sides.changed(last.denominators) | (step < _UNRESOLVED))
        accepted = b.let("accepted", converged & (first | ((miss <= 1) & clear & ~own_side.changed([last.slope]))))
        arrived = b.let("arrived", accepted & (step >= rest))
        root.set(b.select(arrived, corrected, b.nan))
        b.leave(~(~arrived & (accepted | (step > 64 * b.epsilon))))

        b.heading("Lengthen the next step if this one was accepted, and otherwise halve it.")
        denominator_sides.keep(accepted, last.denominators)
        own_side.keep(accepted, [last.slope])
        _keep(b, accepted & (step > 0), (s_rate, moved / step), (slope_rate, (new_log_slope - log_slope.value) / step))
        _keep(b, accepted, (length, ahead), (s, corrected), (log_slope, new_log_slope))
        longer = b.select(first, _STRIDE / 8, step * b.select(4 * miss < 1, 2, 1))
        attempt.set(b.select(accepted, b.smaller(longer, _STRIDE + b.larger(0, -b.log(ahead) / 2)), step / 2))
    return root.value


def _corrected(
    b: Builder, relation: Callable[[Value, Value], Sample], denominators: int, length: Value, guess: Value
) -> tuple[Value, Value, Sample]:
    """Newton's method: the root, whether it has half the digits at least, and the last sample."""
    corrected, correction = b.variable("trial", guess), b.variable("correction")
    kept = [b.variable(name) for name in ("value", "slope", *["denominator"] * denominators)]
    for _ in b.range(_MOST_CORRECTIONS):
        sample = relation(length, corrected.value)
        for variable, value in zip(kept, (sample.value, sample.slope, *sample.denominators), strict=True):
            variable.set(value)
        correction.set(sample.value / sample.slope)
        corrected.add(-correction.value)
        b.leave(~(abs(correction.value) > 16 * b.epsilon * corrected.value))
    value, slope, *others = (variable.value for variable in kept)
    return corrected.value, abs(correction.value) <= b.sqrt(b.epsilon) * corrected.value, Sample(value, slope, others)
