"""Shortcuts for a law that is linear in |Bloch vector|²: A(z) − D(z) = 0, with z = k² and D quadratic in (kx, ky)."""

from collections.abc import Mapping
from fractions import Fraction

from helmsym._codegen.kinds.terms import PolynomialTerm
from helmsym._codegen.neutral.builder import Builder
from helmsym._codegen.neutral.program import Value

TermValues = Mapping[PolynomialTerm, Value]

LAGUERRE_STEPS = {2: 1, 3: 3}  # by the degree in z; the method is exact for a quadratic


def sides(code: Builder, terms: TermValues, x: Value, y: Value, log_b: Value) -> tuple[list[Value], list[Value]]:
    """The coefficients of A and of D, lowest power first."""
    forms = {0: x * x + y * y, 1: x * x - y * y, -1: 2 * x * y}
    top, bottom = ([code.real(0)] * (1 + max(term.i for term in terms if term.j == j)) for j in (0, 1))
    for term, coefficient in terms.items():
        if term.j:
            bottom[term.i] -= coefficient * log_b**term.logs * forms[term.m]
        else:
            top[term.i] += coefficient * log_b**term.logs
    return top, bottom


def is_quadratic(term: PolynomialTerm) -> bool:
    return not term.logs and (term.i, term.j) in ((1, 0), (2, 0), (0, 1), (1, 1))


def quadratic_root(code: Builder, terms: TermValues, size: Value, x: Value, y: Value) -> Value:
    """s = (k/size)² at the Bloch vector size · (x, y), from c₂ s² + (1 + c₁) s + c₀ = 0.

    At √t times that vector the discriminant is 1 − 2gt + c₁²t², with g = 2c₂c₀ − c₁. It has a zero in 0 < t < 1/g if
    g ≥ |c₁|. The branch ends there, even if the roots are real again at t = 1.
    """
    code.heading("The relation is c2 s^2 + (1 + c1) s + c0 = 0. Band 1 is the root that stays finite at Gamma.")
    top, bottom = ([*side, code.real(0)] for side in sides(code, terms, x, y, code.real(1)))
    c2 = code.let("c2", top[2] * size**2)
    c1 = code.let("c1", -bottom[1] * size**2)
    c0 = code.let("c0", -bottom[0])
    linear = code.let("linear", 1 + c1)
    root = code.let("root", code.sqrt(linear * linear - 4 * c2 * c0))
    g = code.let("g", 2 * (c2 * c0) - c1)
    rising = code.let("no_cancellation", linear > 0)
    s = code.let("s", code.select(rising, -2 * c0, root - linear) / code.select(rising, linear + root, 2 * c2))
    return code.only_if((c0 < 0) & ((g < abs(c1)) | (g < 1)), s)


def quick_root(code: Builder, terms: TermValues, x: Value, y: Value) -> tuple[Value, Value]:
    """z = k² by Laguerre's method from 0, then a Newton step that shows whether it has converged; and a verdict.

    For p = A − D, of degree n, each step is −n p / (p′ + (n − 1) √(p′² − n p p″/(n − 1))).
    The root is band 1 if A/D rises all the way to it: if D and A'D − AD' are positive on [0, z].
    """
    code.heading(
        "The relation is A(z) - D(z) = p0 + p1 z + ... = 0, where z = k^2 and D is quadratic in the Bloch vector."
    )
    top, bottom = sides(code, terms, x, y, code.real(1))
    n = max(len(top), len(bottom)) - 1
    p = [code.let(f"p{i}", _at(code, top, i) - _at(code, bottom, i)) for i in range(n + 1)]

    code.heading("Laguerre's method from z = 0.")
    z = code.real(0)
    for _ in range(LAGUERRE_STEPS[n]):
        value, slope, half_curve = _taylor(code, p, z)
        spread = code.sqrt(slope * slope - Fraction(2 * n, n - 1) * half_curve * value) * (n - 1)
        z = code.let("z", z - n * value / (slope + spread))

    code.heading("A step of Newton's method, whose size shows whether that has converged.")
    value, slope, half_curve = _taylor(code, p, z)
    step = code.let("step", value / slope)
    is_short = abs(step) <= z * 2**-20
    converged = code.let("converged", is_short & (abs(half_curve) * step * step <= code.epsilon * z * slope))

    code.heading(
        "It is band 1 if A/D rises all the way to it: if D and A'D - AD' have positive Bernstein coefficients."
    )
    rise = [code.real(0)] * (len(top) + len(bottom) - 2)
    for i, first in enumerate(top):
        for j, second in enumerate(bottom):
            if i not in (0, j):
                rise[i + j - 1] += (i - j) * first * second
    unscaled = z > Fraction(1, 10**100)  # nearer Γ, squares underflow
    positive = code.let("positive", _positive(code, bottom, z))
    rising = code.let("rising", _positive(code, rise, z))
    return z - step, code.let("certain", converged & unscaled & positive & rising)


def _at(code: Builder, coefficients: list[Value], i: int) -> Value:
    return coefficients[i] if i < len(coefficients) else code.real(0)


def _taylor(code: Builder, p: list[Value], z: Value) -> tuple[Value, Value, Value]:
    """A polynomial's value, its slope, and half its second derivative."""
    value = slope = half_curve = code.real(0)
    for coefficient in reversed(p):
        value, slope, half_curve = value * z + coefficient, slope * z + value, half_curve * z + slope
    return value, slope, half_curve


def _positive(code: Builder, p: list[Value], z: Value) -> Value:
    """True only if the polynomial is positive on [0, z]: there its Bernstein coefficients all are."""
    sums = [coefficient * z**i for i, coefficient in enumerate(p)]
    certain = code.true
    for last in reversed(range(len(p))):
        for i in range(1, last + 1):
            sums[i] += sums[i - 1]
        certain &= sums[last] > 0
    return certain
