"""The zeros of an analytic function in and near the unit disc.

A polynomial through its values on the unit circle shows them all at once, roughly. Each that is wanted is then refined
on the function itself.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from helmsym._codegen.neutral.builder import Builder
from helmsym._codegen.neutral.complexes import (
    ComplexArray,
    ComplexVariable,
    chosen,
    complex_array,
    named,
    square_root,
)
from helmsym._codegen.neutral.numbers import Complex
from helmsym._codegen.neutral.program import Value

_MOST_STEPS = 60
_ROUGHLY = Fraction(1, 2**16)  # a relative step of Laguerre's method; a coarser root, divided out, spoils the next
_FARTHEST = 64  # past a root of this size, no more are sought
_NOISE = 2**8  # in units of ε: the function's rounding, which at a double zero keeps the steps from shrinking
_CYCLE = 8  # every so many steps, one is shortened, since Laguerre's method can cycle


class ComplexParabola(NamedTuple):
    """A function near a point is value + slope d + curvature d², at the distance d."""

    value: Complex
    slope: Complex
    curvature: Complex


class Zero(NamedTuple):
    """Its `place` is NaN if it was not found. Rounding moves it by about ε times its `sensitivity`."""

    place: Complex
    slope: Complex
    sensitivity: Value


def interpolant(code: Builder, count: int, sampled: Callable[[Value], tuple[Complex, Complex]]) -> ComplexArray:
    """The coefficients c_j = Σ f(x) x⁻ʲ / count, lowest first, of the polynomial through `count` values of f.

    ``sampled(n)`` gives the n-th node x, and f(x). The nodes are evenly spaced round the unit circle.
    """
    coefficients = complex_array(code, "coefficients", count)
    for n in code.range(count):
        node, value = sampled(n)
        term = ComplexVariable(code, "term", value * Fraction(1, count))
        for j in code.range(count):
            coefficients[j] += term.value
            term.set(term.value * node.conjugate())
    return coefficients


def parabola_at(code: Builder, coefficients: ComplexArray, degree: Value | int, x: Complex) -> ComplexParabola:
    """Of the polynomial with the coefficients up to `degree`, by Horner's rule."""
    value, slope, curvature = (ComplexVariable(code, name) for name in ComplexParabola._fields)
    for j in code.range(degree, -1, -1):
        curvature.set(curvature.value * x + slope.value)
        slope.set(slope.value * x + value.value)
        value.set(value.value * x + coefficients[j])
    return ComplexParabola(value.value, slope.value, curvature.value)


def polynomial_roots(code: Builder, coefficients: ComplexArray) -> ComplexArray:
    """The roots, roughly from the smallest. Those that are not found are NaN.

    Each is found from 0 by Laguerre's method, and is then divided out.
    """
    count = coefficients.size - 1
    roots = complex_array(code, "roots", count, cleared=False)
    if count == 1:
        roots[0] = -coefficients[0] / coefficients[1]
        return roots

    rest = complex_array(code, "deflated", count + 1, cleared=False)
    for j in code.range(count):
        roots[j] = Complex(code.nan, code.nan)
    for j in code.range(count + 1):
        rest[j] = coefficients[j]
    for degree in code.range(count, 0, -1):
        code.heading("The next root of the polynomial, by Laguerre's method from 0.")
        root = _laguerre(code, rest, degree)
        roots[count - degree] = root
        code.leave(~(root.size < _FARTHEST))
        code.heading("Divide that root out.")
        carry = ComplexVariable(code, "carry")
        for j in code.range(degree, -1, -1):
            coefficient = rest[j]
            rest[j] = carry.value
            carry.set(carry.value * root + coefficient)
    return roots


def _laguerre(code: Builder, coefficients: ComplexArray, degree: Value) -> Complex:
    """A root of p, of degree n, by steps of −n p / (p′ ± √((n − 1)² p′² − n (n − 1) p p″)); or NaN."""
    n = code.real(degree)
    x = ComplexVariable(code, "x")
    converged = code.variable("converged", code.false)
    lengths = code.table(
        "step_lengths",
        [Fraction(3, 5) if i % _CYCLE == _CYCLE - 1 else 1 for i in range(_MOST_STEPS)],
        summary="The share of each step of Laguerre's method that is taken.",
    )
    for i in code.range(_MOST_STEPS):
        value, slope, curvature = parabola_at(code, coefficients, degree, x.value)
        discriminant_root = square_root(code, (slope * slope * (n - 1) - value * curvature * (2 * n)) * (n - 1))
        step = named(code, "step", -(value * n) * _larger_sum(code, slope, discriminant_root).reciprocal())
        x.add(step * lengths[i])
        converged.set(step.size <= _ROUGHLY * x.value.size)
        code.leave(converged.value | code.isnan(step.re))
    return chosen(code, converged.value, x.value, Complex(code.nan, code.nan))


def refined(
    code: Builder, function: Callable[[Complex], Complex], estimate: Complex, near: ComplexParabola, size_floor: Value
) -> Zero:
    """The zero of `function` beside the `estimate`, at which it is roughly the parabola `near`.

    Each step goes to the nearer zero of the parabola that has that curvature and passes through the last two trials,
    so it can tell apart two zeros that nearly meet, as at a band's edge. With scale = |x| + `size_floor`, and the next
    zero at the distance d, the error after a step is below (step × previous step)/d, and rounding moves the zero by
    ε scale²/d. So the search ends when the product of the two steps is down to ε scale².
    """
    trial = ComplexVariable(code, "trial", estimate)
    last_value = ComplexVariable(code, "last_value")
    slope = ComplexVariable(code, "slope", near.slope)
    last_step = ComplexVariable(code, "last_step")
    sensitivity = code.variable("sensitivity")
    converged = code.variable("converged", code.false)
    for i in code.range(_MOST_STEPS):
        value = function(trial.value)
        previous_step = last_step.value
        scale = code.let("scale", trial.value.size + size_floor)
        # Between two trials that all but coincide, the secant is rounding error.
        is_apart = code.let("is_apart", previous_step.size > code.sqrt(code.epsilon) * scale)
        from_secant = (value - last_value.value) / previous_step + near.curvature * previous_step
        slope_here = named(code, "slope_here", chosen(code, is_apart, from_secant, slope.value))

        discriminant_root = square_root(code, slope_here * slope_here - near.curvature * value * 4)
        to_zero = -(value * 2) / _larger_sum(code, slope_here, discriminant_root)
        step = named(code, "step", chosen(code, value.size <= 0, 0, to_zero))
        trial.add(step)
        slope.set(slope_here + near.curvature * step * 2)
        last_step.set(step)
        last_value.set(value)

        separation = code.let("separation", slope.value.size / near.curvature.size)  # d
        condition = code.let("condition", 1 / code.larger(code.sqrt(code.epsilon), code.smaller(separation / scale, 1)))
        sensitivity.set(scale * condition)
        earlier = code.select(i > 0, code.larger(previous_step.size, step.size), scale)
        converged.set(step.size * earlier <= code.epsilon * scale * scale * code.smaller(condition, _NOISE))
        code.leave(converged.value | code.isnan(step.re))
    return Zero(chosen(code, converged.value, trial.value, Complex(code.nan, code.nan)), slope.value, sensitivity.value)


def _larger_sum(code: Builder, x: Complex, y: Complex) -> Complex:
    """Whichever of x + y and x − y has the larger modulus."""
    return x + chosen(code, x.re * y.re + x.im * y.im < 0, -y, y)
