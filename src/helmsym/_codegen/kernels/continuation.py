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


class RelationSample(NamedTuple):
    value: Value
    slope: Value  # by s
    denominators: Sequence[Value]


class _Sides:
    """On which side of zero some numbers were at the last accepted point. NaN is a side of its own."""

    def __init__(self, code: Builder, count: int) -> None:
        self.code = code
        self.sides = [code.variable("side") for _ in range(count)]

    def changed(self, numbers: Sequence[Value]) -> Value:
        changed = self.code.false
        for side, number in zip(self.sides, numbers, strict=True):
            changed |= abs(self._side(number) - side.value) > 0
        return changed

    def keep(self, accepted: Value, numbers: Sequence[Value]) -> None:
        _keep(self.code, accepted, *zip(self.sides, map(self._side, numbers), strict=True))

    def _side(self, number: Value) -> Value:
        return self.code.select(number < 0, -1, self.code.select(number >= 0, 1, 0))


def _keep(code: Builder, accepted: Value, *updates: tuple[Variable, Value]) -> None:
    for variable, value in updates:
        variable.set(code.select(accepted, value, variable.value))


def lowest_root(
    code: Builder, relation: Callable[[Value], Sequence[Value]], denominators: int, first: Operand, last: Operand
) -> Value:
    """The least s from `first` to `last` at which `relation`, a value and its denominators, changes sign at no pole."""
    code.heading("Scan upward for the lowest root, in steps that pass no pole.")
    s = code.variable("scanned", first)
    step = code.variable("step")
    root = code.variable("lowest", code.nan)
    denominator_sides = _Sides(code, denominators + 1)
    own_side = _Sides(code, 1)
    for _ in code.range(_MOST_STEPS):
        ahead = code.let("ahead", s.value * (1 + step.value))
        is_first = step.value <= 0
        value, *others = relation(ahead)
        others.append(value - value)  # NaN where the relation is not defined
        blocked = code.let("blocked", denominator_sides.changed(others))
        crossed = code.let("crossed", own_side.changed([value]))
        found = code.let("found", crossed & ~blocked & (step.value > 0) & (step.value < _SCANNED))
        root.set(code.select(found, ahead, code.nan))
        code.leave(found | (ahead > last))
        passed = code.let("passed", ~(blocked | crossed) | (step.value < _UNRESOLVED))
        denominator_sides.keep(passed, others)
        own_side.keep(passed, [value])
        _keep(code, passed, (s, ahead))
        grown = code.select(is_first, 1, 3 * step.value / 2)
        longer = code.smaller(grown, code.select(ahead < Fraction(1, 256), 1, _STRIDE))
        step.set(code.select(passed, longer, step.value / 2))
    return root.value


def follow(
    code: Builder,
    relation: Callable[[Value, Value], RelationSample],
    denominators: int,
    start: Value,
    guess: Value,
    end: Value,
) -> Value:
    """s at the length `end` of the Bloch vector, on the branch that is near `guess` at the length `start`; or NaN.

    A step h in log length predicts log s + `s_rate` h and log |slope| + `slope_rate` h, with the last step's rates.
    """
    code.heading("Follow that root outward, to the Bloch vector.")
    length = code.variable("length", start)
    s = code.variable("s", guess)
    log_slope = code.variable("steepness")
    s_rate = code.variable("drift")
    slope_rate = code.variable("steepening")
    attempt = code.variable("attempt")
    root = code.variable("root", code.nan)
    denominator_sides = _Sides(code, denominators)
    own_side = _Sides(code, 1)
    for _ in code.range(_MOST_STEPS):
        code.heading("Predict the root a step ahead, and correct it by Newton's method.")
        first = code.let("first", attempt.value <= 0)
        rest = code.let("rest", code.log(end / length.value))
        step = code.let("step", code.smaller(attempt.value, rest))
        ahead = code.let("ahead", code.select(step < rest, length.value * code.exp(step), end))
        predicted = s.value * code.exp(s_rate.value * step)
        corrected, converged, last = _corrected(code, relation, denominators, ahead, predicted)
        code.heading("Accept the step if the root and the slope are near their predictions, and no sign has changed.")
        moved = code.let("moved", code.log(corrected / s.value))
        new_log_slope = code.let("steep", code.log(abs(last.slope)))
        root_miss = abs(moved - s_rate.value * step) / _TRUST_IN_ROOT
        slope_miss = abs(new_log_slope - log_slope.value - slope_rate.value * step) / _TRUST_IN_SLOPE
        miss = code.let("miss", root_miss + slope_miss)
        clear = code.let("clear", ~denominator_sides.changed(last.denominators) | (step < _UNRESOLVED))
        accepted = code.let("accepted", converged & (first | ((miss <= 1) & clear & ~own_side.changed([last.slope]))))
        arrived = code.let("arrived", accepted & (step >= rest))
        root.set(code.select(arrived, corrected, code.nan))
        code.leave(~(~arrived & (accepted | (step > 64 * code.epsilon))))

        code.heading("Lengthen the next step if this one was accepted, and otherwise halve it.")
        denominator_sides.keep(accepted, last.denominators)
        own_side.keep(accepted, [last.slope])
        has_moved = accepted & (step > 0)
        _keep(code, has_moved, (s_rate, moved / step), (slope_rate, (new_log_slope - log_slope.value) / step))
        _keep(code, accepted, (length, ahead), (s, corrected), (log_slope, new_log_slope))
        longer = code.select(first, _STRIDE / 8, step * code.select(4 * miss < 1, 2, 1))
        longest = _STRIDE + code.larger(0, -code.log(ahead) / 2)
        attempt.set(code.select(accepted, code.smaller(longer, longest), step / 2))
    return root.value


def _corrected(
    code: Builder, relation: Callable[[Value, Value], RelationSample], denominators: int, length: Value, guess: Value
) -> tuple[Value, Value, RelationSample]:
    """Newton's method: the root, whether it has half the digits at least, and the last sample."""
    corrected = code.variable("trial", guess)
    correction = code.variable("correction")
    kept = [code.variable(name) for name in ("value", "slope", *["denominator"] * denominators)]
    for _ in code.range(_MOST_CORRECTIONS):
        sample = relation(length, corrected.value)
        for variable, value in zip(kept, (sample.value, sample.slope, *sample.denominators), strict=True):
            variable.set(value)
        correction.set(sample.value / sample.slope)
        corrected.add(-correction.value)
        code.leave(~(abs(correction.value) > 16 * code.epsilon * corrected.value))
    value, slope, *others = (variable.value for variable in kept)
    root = corrected.value
    converged = abs(correction.value) <= code.sqrt(code.epsilon) * corrected.value
    return root, converged, RelationSample(value, slope, others)
