"""Shortcuts for a law that is linear in |Bloch vector|²: A(z) − D(z) = 0, with z = k² and D quadratic in (kx, ky)."""

from collections.abc import Sequence
from fractions import Fraction
from functools import partial

from helmsym._codegen.kinds.terms import Term
from helmsym._codegen.model import Explicit, State, array_in, value_in
from helmsym._codegen.neutral.builder import Builder
from helmsym._codegen.neutral.program import Value

_LAGUERRE_STEPS = {1: 1, 2: 1, 3: 3}  # by degree; it is exact for a quadratic


def explicit_forms(terms: Sequence[Term]) -> Explicit:
    quick = max(term.i for term in terms) in _LAGUERRE_STEPS and not any(term.logs for term in terms)
    isotropic = not any(term.m for term in terms)
    return Explicit(partial(_bloch_squared, terms), partial(_quick_root, terms) if quick else None, isotropic)


def _sides(
    terms: Sequence[Term], b: Builder, cell: State, x: Value, y: Value, log_b: Value
) -> tuple[list[Value], list[Value]]:
    """The coefficients of A and of D, lowest power first."""
    forms = {0: x * x + y * y, 1: x * x - y * y, -1: 2 * x * y}
    top, bottom = ([b.real(0)] * (1 + max(term.i for term in terms if term.j == j)) for j in (0, 1))
    for place, term in enumerate(terms):
        coefficient = b.real(1) if term == (1, 0, 0, 0) else array_in(cell, "terms")[place] * log_b**term.logs
        if term.j:
            bottom[term.i] -= coefficient * forms[term.m]
        else:
            top[term.i] += coefficient
    return top, bottom


def _bloch_squared(terms: Sequence[Term], b: Builder, cell: State, z: Value, x: Value, y: Value) -> tuple[Value, Value]:
    square = value_in(cell, "ratio") ** 2 * z if "ratio" in cell else b.real(1)
    top, bottom = _sides(terms, b, cell, x, y, b.log(b.select(square > 0, square, 1)) / 2)
    return b.let("top", b.horner(top[1:], z)), b.let("bottom", b.horner(bottom, z))


def _quick_root(terms: Sequence[Term], b: Builder, cell: State, x: Value, y: Value) -> tuple[Value, Value]:
    """Laguerre's method from 0, then a Newton step that shows whether it has converged.

    The root is band 1 if A/D rises all the way to it: if D and A'D − AD' are positive on [0, z].
    """
    top, bottom = _sides(terms, b, cell, x, y, b.real(1))
    n = max(len(top), len(bottom)) - 1
    p = [b.let(f"p{i}", _at(b, top, i) - _at(b, bottom, i)) for i in range(n + 1)]
    z = b.real(0)
    for _ in range(_LAGUERRE_STEPS[n]):
        value, slope, half_curve = _taylor(b, p, z)
        spread = b.sqrt(slope * slope - Fraction(2 * n, n - 1) * half_curve * value) * (n - 1) if n > 1 else 0
        z = b.let("z", z - n * value / (slope + spread))
    value, slope, half_curve = _taylor(b, p, z)
    step = b.let("step", value / slope)
    converged = (abs(step) <= z * 2**-20) & (abs(half_curve) * step * step <= b.epsilon * z * slope)

    rise = [b.real(0)] * (len(top) + len(bottom) - 2)
    for i, first in enumerate(top):
        for j, second in enumerate(bottom):
            if i not in (0, j):
                rise[i + j - 1] += (i - j) * first * second
    unscaled = z > Fraction(1, 10**100)  # nearer Γ, squares underflow
    return z - step, b.let("certain", converged & unscaled & _positive(b, bottom, z) & _positive(b, rise, z))


def _at(b: Builder, coefficients: list[Value], i: int) -> Value:
    return coefficients[i] if i < len(coefficients) else b.real(0)


def _taylor(b: Builder, p: list[Value], z: Value) -> tuple[Value, Value, Value]:
    """A polynomial's value, its slope, and half its second derivative."""
    value = slope = half_curve = b.real(0)
    for coefficient in reversed(p):
        value, slope, half_curve = value * z + coefficient, slope * z + value, half_curve * z + slope
    return value, slope, half_curve


def _positive(b: Builder, p: list[Value], z: Value) -> Value:
    """True only if the polynomial is positive on [0, z]: there its Bernstein coefficients all are."""
    sums, certain = [coefficient * z**i for i, coefficient in enumerate(p)], b.true
    for last in reversed(range(len(p))):
        for i in range(1, last + 1):
            sums[i] += sums[i - 1]
        certain &= sums[last] > 0
    return certain
