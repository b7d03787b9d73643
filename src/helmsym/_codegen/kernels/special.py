"""The functions of the half-angle in a finite-aperture law, from arithmetic and a logarithm. They run once a cell."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import Any

import sympy as sp

from helmsym._codegen.neutral.builder import Array, Builder
from helmsym._codegen.neutral.program import Value
from helmsym._domain import WIDEST_FINITE_APERTURE
from helmsym._errors import InputError
from helmsym._symbolic.higher.aperture import aperture_series

Lower = Callable[[sp.Expr], Value]

_MOST_BESSEL_ORDERS = 400


def bessel(code: Builder, calls: Sequence[sp.Expr], lower: Lower) -> Array:
    """Each ``besselj(p, x)``, for a whole p ≥ 0. It is NaN where |x| is above about 240."""
    if wrong := [call for call in calls if not (call.order.is_Integer and call.order >= 0)]:
        raise InputError(f"the law holds the unsupported function {wrong[0]}; its order must be a whole number")
    multiples, bases = zip(*(call.argument.as_coeff_Mul(rational=True) for call in calls), strict=True)
    orders = code.table(
        "bessel_orders", [int(call.order) for call in calls], summary="For each Bessel function, its order."
    )
    scales = code.table(
        "bessel_multiples",
        [Fraction(multiple.p, multiple.q) for multiple in multiples],
        summary="For each Bessel function, the number that multiplies its argument.",
    )
    code.heading("Bessel functions of the cell, by Miller's backward recurrence.")
    base = _arguments(code, "bessel", bases, lower)
    values = code.array("bessel", len(calls))
    for i in code.range(len(calls)):
        values[i] = _bessel_j(code, orders[i], scales[i] * base(i))
    return values


def _arguments(code: Builder, name: str, exprs: Sequence[sp.Expr], lower: Lower) -> Callable[[Value], Value]:
    """A way to read the i-th of `exprs` in a loop. Usually they are all the same."""
    distinct = list(dict.fromkeys(exprs))
    given = list(map(lower, distinct))
    if len(given) == 1:
        return lambda i: given[0]
    values = code.array(f"{name}_arguments", len(given))
    places = code.table(f"{name}_of", map(distinct.index, exprs), "int", "For each function, which argument it takes.")
    for place, value in enumerate(given):
        values[place] = value
    return lambda i: values[places[i]]


def _bessel_j(code: Builder, order: Value, x: Value) -> Value:
    """Miller's backward recurrence, for n! (2/x)ⁿ J_n(x), which neither overflows nor divides by x.

    With u_n for that, it is u_(n−1) = u_n − x² u_(n+1) / (4n (n + 1)), and each pass takes two steps.
    J_0 + 2 J_2 + 2 J_4 + … = 1 fixes the scale. The start is high enough that J_n is below rounding there.
    """
    square = code.let("square", x * x / 4)
    start = 3 * abs(x) / 2 + order - code.log(code.epsilon) * Fraction(4, 5)
    n = code.variable("n", 2 * code.apply("round", start / 2))
    above = code.variable("above", 0)
    here = code.variable("here", 1)
    total = code.variable("total", 0)
    kept = code.variable("kept", 0)
    for _ in code.range(_MOST_BESSEL_ORDERS // 2):
        m = n.value
        even = here.value
        code.leave(~(m > 0))
        weight = code.let("weight", square / (m * (m - 1)))
        odd = code.let("odd", even - above.value * square / (m * (m + 1)))
        lower = code.let("lower", odd - even * weight)
        total.set((total.value + 2 * even) * weight)
        passed = code.select(code.equal(m - 2, order), lower, kept.value * weight)
        kept.set(code.select(code.equal(m - 1, order), odd * x / (2 * (m - 1)), passed))
        above.set(odd)
        here.set(lower)
        n.set(m - 2)
    return code.only_if(n.value <= 0, kept.value / (here.value + total.value))


def aperture_sum(code: Builder, calls: Sequence[sp.Expr], lower: Lower) -> Array:
    """Each ``ApertureSum(p, q, j, θ)``, by its series A(θ²) + B(θ²) log(2/θ), as far as the target needs it."""
    indices = [map(int, call.args[:3]) for call in calls]
    bits = 10 * code.digits // 3
    series = [aperture_series(p, q, j, WIDEST_FINITE_APERTURE, bits) for p, q, j in indices]
    starts = code.table(
        "aperture_starts",
        accumulate((len(pair[0]) for pair in series), initial=0),
        "int",
        summary="For each of the aperture's sums, its first coefficient.",
    )
    plain, logarithmic = (
        code.table(
            name,
            [_fraction(c) for pair in series for c in pair[part]],
            summary=f"The coefficients of each sum's series {'AB'[part]}.",
        )
        for part, name in enumerate(("aperture_series", "aperture_log_series"))
    )
    code.heading("The aperture's sums, each as a series A(theta^2) + B(theta^2) log(2 / theta).")
    angle = _arguments(code, "aperture", [call.args[3] for call in calls], lower)
    values = code.array("aperture", len(calls))
    for i in code.range(len(calls)):
        theta = angle(i)
        square = theta * theta
        total = code.variable("series")
        logarithm = code.only_if(theta <= WIDEST_FINITE_APERTURE, code.log(2 / theta))
        for j in code.range(starts[i + 1] - 1, starts[i] - 1, -1):
            total.set(total.value * square + (plain[j] + logarithmic[j] * logarithm))
        values[i] = total.value
    return values


def _fraction(number: Any) -> Fraction:
    sign, mantissa, exponent, _ = number._mpf_
    return Fraction(-int(mantissa) if sign else int(mantissa)) * Fraction(2) ** int(exponent)
