"""The functions of the half-angle in a finite-aperture law, from arithmetic and a logarithm. They run once a cell."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import sympy as sp

from helmsym._codegen.neutral.builder import Builder
from helmsym._codegen.neutral.program import Value
from helmsym._domain import WIDEST_FINITE_APERTURE
from helmsym._symbolic.higher.aperture import aperture_series

_MOST_BESSEL_ORDERS = 400


def bessel(b: Builder, expr: sp.Expr, lower: Callable[[sp.Expr], Value]) -> Value:
    """``besselj(p, x)`` for a whole p ≥ 0."""
    return bessel_j(b, b.real(int(expr.args[0])), lower(expr.args[1]))


def bessel_j(b: Builder, order: Value, x: Value) -> Value:
    """Miller's backward recurrence, for n! (2/x)ⁿ J_n(x), which neither overflows nor divides by x.

    J_0 + 2 J_2 + 2 J_4 + … = 1 fixes the scale. The start is high enough that J_n is below rounding there.
    """
    square = b.let("square", x * x / 4)
    n = b.variable("n", 2 * b.apply("round", (3 * x / 2 + order - b.log(b.epsilon) * Fraction(4, 5)) / 2))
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
    return kept.value / (here.value + total.value)


def aperture_sum(b: Builder, expr: sp.Expr, lower: Callable[[sp.Expr], Value]) -> Value:
    """``ApertureSum(p, q, j, θ)``, by its series."""
    table, theta = b.table("aperture_series", aperture_table(b, expr)), lower(expr.args[3])
    square, logarithm, total = theta * theta, b.log(2 / theta), b.variable("series")
    for i in b.range(table.size // 2 - 1, -1, -1):
        total.set(total.value * square + (table[2 * i] + table[2 * i + 1] * logarithm))
    return total.value


def aperture_table(b: Builder, expr: sp.Expr) -> list[Fraction]:
    """The coefficients of 1, log(2/θ), θ², θ² log(2/θ), … in an ``ApertureSum``, as far as the target needs them."""
    p, q, j = map(int, expr.args[:3])
    plain, logarithmic = aperture_series(p, q, j, WIDEST_FINITE_APERTURE, 10 * b.digits // 3)
    return [_fraction(c) for pair in zip(plain, logarithmic, strict=True) for c in pair]


def _fraction(number: Any) -> Fraction:
    sign, mantissa, exponent, _ = number._mpf_
    return Fraction(-int(mantissa) if sign else int(mantissa)) * Fraction(2) ** int(exponent)
