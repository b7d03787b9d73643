"""The poles of a Hermitian matrix's entries, and what each does to the count of bands. They depend on the cell alone.

At a pole of order m of the determinant, m eigenvalues pass through infinity, each in either direction. None of them is
a band, so the count's jump there is measured, and is taken off above it.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

from helmsym._codegen.neutral.builder import Array, Builder
from helmsym._codegen.neutral.program import Operand, Value

MOST_POLES = 16
ENOUGH_BANDS = 8  # a k with so many bands below it at one Bloch vector is taken to be above band 2 at all
_WINDOW = Fraction(1, 2**30)  # a pole is measured at this relative distance on each side, and no root is given inside
_FARTHER = 16  # a third sample is this many windows away
_RESOLUTION = _WINDOW / 64  # of a pole's place
_HIGHEST_ORDER = 100  # no matrix has more rows
_MOST_STEPS = 1000
_FIRST_STEP = Fraction(1, 2**12)  # relative
_LONGEST_STEP = Fraction(1, 8)  # relative
_LONG_WAVE = Fraction(1, 64)  # below this k, each step may multiply k by four


class MatrixSample(NamedTuple):
    """The matrix at one k: its determinant times Π denominator^power, and the count of bands with the poles' jumps."""

    residual: Value
    bands: Value


class Divisors(NamedTuple):
    """The denominators as a function of k; the power of each in the residual; and which stand inside another."""

    at: Callable[[Value], Array]
    powers: Sequence[int]
    inner: Sequence[bool]


class EntryPoles(NamedTuple):
    """By rising k; an unused place is NaN. `orders` are those of the residual's poles, and negative for its zeros."""

    places: Array
    jumps: Array
    orders: Array


def find_poles(
    code: Builder,
    divisors: Divisors,
    sample: Callable[[Value], MatrixSample],
    low: Value,
    high: Operand,
) -> tuple[EntryPoles, Value]:
    """The poles above k = `low`, and the k below which all are known, which is at most `high`.

    The search ends at a zero of a denominator that is no plain pole. A band may be hidden there: the resonance is too
    narrow to resolve, or the determinant has a zero on top of the pole. Only at an `inner` one may nothing happen.
    """
    code.heading("Find the poles of the entries, one after another.")
    poles = EntryPoles(*(code.array(f"pole_{name}", MOST_POLES) for name in EntryPoles._fields))
    for i in code.range(MOST_POLES):
        poles.places[i] = code.nan
    start = code.variable("start", low)
    ceiling = code.variable("ceiling", low)
    jumped = code.variable("jumped")
    for i in code.range(MOST_POLES):
        place, is_inner = _next_zero(code, divisors, start.value, high)
        ceiling.set(code.smaller(high, place * (1 - _WINDOW)))
        code.leave(~(place < high))

        code.heading("Measure the count's jump at this pole, and the pole's order.")
        below, above, farther = (sample(place * (1 + side * _WINDOW)) for side in (-1, 1, _FARTHER))
        jump = code.let("jump", above.bands - below.bands)
        # The determinant's order is what is left in the residual, plus what the denominators' powers have cleared.
        remaining = code.let("order_left", code.log(abs(above.residual / farther.residual)) / code.log(_FARTHER))
        near, far = (divisors.at(place * (1 + side * _WINDOW)) for side in (1, _FARTHER))
        cleared = sum(power * code.log(abs(far[j] / near[j])) for j, power in enumerate(divisors.powers))
        order = code.let("order", remaining + cleared / code.log(_FARTHER))
        whole = code.apply("round", order)
        pairs = code.let("pairs", (whole - abs(jump)) / 2)  # of eigenvalues that pass in opposite directions
        lopsided = code.let("lopsided", abs(code.log(abs(above.residual / below.residual))))
        # A pole is clean if its order is whole and its two sides are alike, and plain if the jump fits that order.
        clean = code.let("clean", (8 * abs(order - whole) < 1) & (2 * lopsided < 1))
        jump_fits = (pairs >= 0) & code.equal(pairs, code.apply("round", pairs))
        plain = code.let("plain", jump_fits & ((whole > 0) | is_inner))
        code.leave(~(clean & plain & (below.bands - jumped.value < ENOUGH_BANDS)))

        poles.places[i] = place
        poles.jumps[i] = jump
        poles.orders[i] = code.apply("round", remaining)
        jumped.add(jump)
        start.set(place * (1 + _WINDOW))
    return poles, ceiling.value


def _next_zero(code: Builder, divisors: Divisors, start: Value, high: Operand) -> tuple[Value, Value]:
    """The first k past `start` at which a denominator changes sign or ends, and whether an inner one does.

    No step is longer than nine tenths of the way to a zero by the secant, so two zeros close together are not jumped.
    The result is past `high` if there is none, and NaN if the steps run out.
    """
    denominators, _, inner = divisors
    code.heading("Walk up in k to the next zero of a denominator.")
    here = code.variable("here", start)
    step = code.variable("step", _FIRST_STEP)
    zero = code.variable("zero", code.nan)
    is_inner = code.variable("is_inner", code.false)
    nested = code.table(
        "inner_denominators", map(int, inner), summary="1 for a denominator that stands inside another."
    )
    first = denominators(start)
    last = code.array("last_denominators", len(inner), cleared=False)
    for j in code.range(len(inner)):
        last[j] = first[j]
    for _ in code.range(_MOST_STEPS):
        ahead = code.let("ahead", here.value * (1 + step.value))
        values = denominators(ahead)
        crossed = code.variable("crossed", code.false)
        shrinkage = code.variable("shrinkage")
        is_inner.set(code.false)
        for j in code.range(len(inner)):
            ratio = code.let("ratio", last[j] / values[j])
            changed = code.let("changed", ~((ratio > 0) & (abs(values[j]) > 0)))
            crossed.set(crossed.value | changed)
            is_inner.set(is_inner.value | (changed & (nested[j] > 0)))
            shrinkage.set(code.larger(ratio - 1, shrinkage.value))
        ended = code.let("ended", code.select(crossed.value, step.value <= _RESOLUTION, ahead > high))
        zero.set(code.select(ended, ahead, code.nan))
        code.leave(ended)

        for j in code.range(len(inner)):
            last[j] = code.select(crossed.value, last[j], values[j])
        here.set(code.select(crossed.value, here.value, ahead))
        step_over_distance = shrinkage.value * (1 + step.value) * Fraction(10, 9)
        growth = code.let("growth", 1 / code.larger(step_over_distance, Fraction(1, 4)))
        longest = code.select(ahead < _LONG_WAVE, 3, _LONGEST_STEP)
        longer = code.larger(code.smaller(growth * step.value, longest), _RESOLUTION)
        step.set(code.select(crossed.value, step.value / 2, longer))
    return zero.value, is_inner.value


def without_poles(code: Builder, poles: EntryPoles, k: Value, residual: Value, count: Value) -> tuple[Value, Value]:
    """The residual's magnitude with no pole or zero at any of `poles`, and the count less their jumps below k."""
    size = code.variable("magnitude", abs(residual))
    bands = code.variable("bands", count)
    for i in code.range(MOST_POLES):
        place = poles.places[i]
        code.leave(code.isnan(place))
        bands.add(code.select(k > place, -poles.jumps[i], 0))
        order = poles.orders[i]
        distance = code.let("distance", abs((k - place) / (k + place)))
        for power in code.range(_HIGHEST_ORDER):
            code.leave(~(code.real(power) < abs(order)))
            size.set(code.select(order > 0, size.value * distance, size.value / distance))
    return size.value, bands.value


def is_clear_of(code: Builder, poles: EntryPoles, k: Value) -> Value:
    """Whether k is outside the window of every pole. Inside one, the count is not known."""
    inside = code.variable("inside", code.false)
    for i in code.range(MOST_POLES):
        inside.set(inside.value | (abs(k - poles.places[i]) <= _WINDOW * k))
    return ~inside.value
