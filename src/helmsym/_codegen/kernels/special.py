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


def bessel(b: Builder, calls: Sequence[sp.Expr], lower: Lower) -> Array:
    """Each ``besselj(p, x)``, for a whole p ≥ 0. It is NaN where |x| is above about 240."""
    if wrong := [call for call in calls if not (call.order.is_Integer and call.order >= 0)]:
        raise InputError(f"the law holds the unsupported function {wrong[0]}; its order must be a whole number")
    multiples, bases = zip(*(call.argument.as_coeff_Mul(rational=True) for call in calls), strict=True)
    orders = b.table(
        "bessel_orders", [int(call.order) for call in calls], summary="For each Bessel function, its order."
    )
    scales = b.table(
        "bessel_multiples",
        [Fraction(multiple.p, multiple.q) for multiple in multiples],
        summary="For each Bessel function, the number that multiplies its argument.",
    )
    b.heading("Bessel functions of the cell, by Miller's backward recurrence.")
    base, values = _arguments(b, "bessel", bases, lower), b.array("bessel", len(calls))
    for i in b.range(len(calls)):
        values[i] = _bessel_j(b, orders[i], scales[i] * base(i))
    return values


def _arguments(b: Builder, name: str, exprs: Sequence[sp.Expr], lower: Lower) -> Callable[[Value], Value]:
    """A way to read the i-th of `exprs` in a loop. Usually they are all the same."""
    distinct = list(dict.fromkeys(exprs))
    given = list(map(lower, distinct))
    if len(given) == 1:
        return lambda i: given[0]
    values = b.array(f"{name}_arguments", len(given))
    places = b.table(f"{name}_of", map(distinct.index, exprs), "int", "For each function, which argument it takes.")
    for place, value in enumerate(given):
        values[place] = value
    return lambda i: values[places[i]]


def _bessel_j(b: Builder, order: Value, x: Value) -> Value:
    """Miller's backward recurrence, for n! (2/x)ⁿ J_n(x), which neither overflows nor divides by x.

    With u_n for that, it is u_(n−1) = u_n − x² u_(n+1) / (4n (n + 1)), and each pass takes two steps.
    J_0 + 2 J_2 + 2 J_4 + … = 1 fixes the scale. The start is high enough that J_n is below rounding there.
    """
    square = b.let("square", x * x / 4)
    n = b.variable("n", 2 * b.apply("round", (3 * abs(x) / 2 + order - b.log(b.epsilon) * Fraction(4, 5)) / 2))
    above, here, total, kept = (b.variable(*pair) for pair in (("above", 0), ("here", 1), ("total", 0), ("kept", 0)))
    for _ in b.range(_MOST_BESSEL_ORDERS // 2):
        m, even = n.value, here.value
        b.leave(~(m > 0))
        weight = b.let("weight", square / (m * (m - 1)))
        odd = b.let("odd", even - above.value * square / (m * (m + 1)))
        lower = b.let("lower", odd - even * weight)
        total.set((total.value + 2 * even) * weight)
        passed = b.select(b.equal(m - 2, order), lower, kept.value * weight)
        kept.set(b.select(b.equal(m - 1, order), odd * x / (2 * (m - 1)), passed))
        above.set(odd)
        here.set(lower)
        n.set(m - 2)
    return b.only_if(n.value <= 0, kept.value / (here.value + total.value))


def aperture_sum(b: Builder, calls: Sequence[sp.Expr], lower: Lower) -> Array:
    """Each ``ApertureSum(p, q, j, θ)``, by its series A(θ²) + B(θ²) log(2/θ), as far as the target needs it."""
    indices, bits = [map(int, call.args[:3]) for call in calls], 10 * b.digits // 3
    series = [aperture_series(p, q, j, WIDEST_FINITE_APERTURE, bits) for p, q, j in indices]
    starts = b.table(
        "aperture_starts",
        accumulate((len(pair[0]) for pair in series), initial=0),
        "int",
        summary="For each of the aperture's sums, its first coefficient.",
    )
    plain, logarithmic = (
        b.table(
            name,
            [_fraction(c) for pair in series for c in pair[part]],
            summary=f"The coefficients of each sum's series {'AB'[part]}.",
        )
        for part, name in enumerate(("aperture_series", "aperture_log_series"))
    )
    b.heading("The aperture's sums, each as a series A(theta^2) + B(theta^2) log(2 / theta).")
    angle, values = _arguments(b, "aperture", [call.args[3] for call in calls], lower), b.array("aperture", len(calls))
    for i in b.range(len(calls)):
        theta = angle(i)
        square, total = theta * theta, b.variable("series")
        logarithm = b.only_if(theta <= WIDEST_FINITE_APERTURE, b.log(2 / theta))
        for j in b.range(starts[i + 1] - 1, starts[i] - 1, -1):
            total.set(total.value * square + (plain[j] + logarithmic[j] * logarithm))
        values[i] = total.value
    return values


def _fraction(number: Any) -> Fraction:
    sign, mantissa, exponent, _ = number._mpf_
    return Fraction(-int(mantissa) if sign else int(mantissa)) * Fraction(2) ** int(exponent)
