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


class Parabola(NamedTuple):
    """A function near a point is value + slope d + curvature d², at the distance d."""

    value: Complex
    slope: Complex
    curvature: Complex


class Zero(NamedTuple):
    """Its `place` is NaN if it was not found. Rounding moves it by about ε times its `sensitivity`."""

    place: Complex
    slope: Complex
    sensitivity: Value


def interpolant(b: Builder, count: int, sampled: Callable[[Value], tuple[Complex, Complex]]) -> ComplexArray:
    """The coefficients c_j = Σ f(x) x⁻ʲ / count, lowest first, of the polynomial through `count` values of f.

    ``sampled(n)`` gives the n-th node x, and f(x). The nodes are evenly spaced round the unit circle.
    """
    coefficients = complex_array(b, "coefficients", count)
    for n in b.range(count):
        node, value = sampled(n)
        term = ComplexVariable(b, "term", value * Fraction(1, count))
        for j in b.range(count):
            coefficients[j] += term.value
            term.set(term.value * node.conjugate())
    return coefficients


def parabola_at(b: Builder, coefficients: ComplexArray, degree: Value | int, x: Complex) -> Parabola:
    """Of the polynomial with the coefficients up to `degree`, by Horner's rule."""
    value, slope, curvature = (ComplexVariable(b, name) for name in Parabola._fields)
    for j in b.range(degree, -1, -1):
        curvature.set(curvature.value * x + slope.value)
        slope.set(slope.value * x + value.value)
        value.set(value.value * x + coefficients[j])
    return Parabola(value.value, slope.value, curvature.value)


def polynomial_roots(b: Builder, coefficients: ComplexArray) -> ComplexArray:
    """The roots, roughly from the smallest. Those that are not found are NaN.

    Each is found from 0 by Laguerre's method, and is then divided out.
    """
    count = coefficients.size - 1
    roots = complex_array(b, "roots", count, cleared=False)
    if count == 1:
        roots[0] = -coefficients[0] / coefficients[1]
        return roots

    rest = complex_array(b, "deflated", count + 1, cleared=False)
    for j in b.range(count):
        roots[j] = Complex(b.nan, b.nan)
    for j in b.range(count + 1):
        rest[j] = coefficients[j]
    for degree in b.range(count, 0, -1):
        b.heading("The next root of the polynomial, by Laguerre's method from 0.")
        root = _laguerre(b, rest, degree)
        roots[count - degree] = root
        b.leave(~(root.size < _FARTHEST))
        b.heading("Divide that root out.")
        carry = ComplexVariable(b, "carry")
        for j in b.range(degree, -1, -1):
            coefficient = rest[j]
            rest[j] = carry.value
            carry.set(carry.value * root + coefficient)
    return roots


def _laguerre(b: Builder, coefficients: ComplexArray, degree: Value) -> Complex:
    """A root of p, of degree n, by steps of −n p / (p′ ± √((n − 1)² p′² − n (n − 1) p p″)); or NaN."""
    n, x, converged = b.real(degree), ComplexVariable(b, "x"), b.variable("converged", b.false)
    lengths = b.table(
        "step_lengths",
        [Fraction(3, 5) if i % _CYCLE == _CYCLE - 1 else 1 for i in range(_MOST_STEPS)],
        summary="The share of each step of Laguerre's method that is taken.",
    )
    for i in b.range(_MOST_STEPS):
        value, slope, curvature = parabola_at(b, coefficients, degree, x.value)
        discriminant_root = square_root(b, (slope * slope * (n - 1) - value * curvature * (2 * n)) * (n - 1))
        step = named(b, "step", -(value * n) * _larger_sum(b, slope, discriminant_root).reciprocal())
        x.add(step * lengths[i])
        converged.set(step.size <= _ROUGHLY * x.value.size)
        b.leave(converged.value | b.isnan(step.re))
    return chosen(b, converged.value, x.value, Complex(b.nan, b.nan))


def refined(
    b: Builder, function: Callable[[Complex], Complex], estimate: Complex, near: Parabola, size_floor: Value
) -> Zero:
    """The zero of `function` beside the `estimate`, at which it is roughly the parabola `near`.

    Each step goes to the nearer zero of the parabola that has that curvature and passes through the last two trials,
    so it can tell apart two zeros that nearly meet, as at a band's edge. With scale = |x| + `size_floor`, and the next
    zero at the distance d, the error after a step is below (step × previous step)/d, and rounding moves the zero by
    ε scale²/d. So the search ends when the product of the two steps is down to ε scale².
    """
    trial, last_value = ComplexVariable(b, "trial", estimate), ComplexVariable(b, "last_value")
    slope, last_step = ComplexVariable(b, "slope", near.slope), ComplexVariable(b, "last_step")
    sensitivity, converged = b.variable("sensitivity"), b.variable("converged", b.false)
    for i in b.range(_MOST_STEPS):
        value, previous_step = function(trial.value), last_step.value
        scale = b.let("scale", trial.value.size + size_floor)
        # Between two trials that all but coincide, the secant is rounding error.
        is_apart = b.let("is_apart", previous_step.size > b.sqrt(b.epsilon) * scale)
        from_secant = (value - last_value.value) / previous_step + near.curvature * previous_step
        slope_here = named(b, "slope_here", chosen(b, is_apart, from_secant, slope.value))

        discriminant_root = square_root(b, slope_here * slope_here - near.curvature * value * 4)
        to_zero = -(value * 2) / _larger_sum(b, slope_here, discriminant_root)
        step = named(b, "step", chosen(b, value.size <= 0, 0, to_zero))
        trial.add(step)
        slope.set(slope_here + near.curvature * step * 2)
        last_step.set(step)
        last_value.set(value)

        separation = b.let("separation", slope.value.size / near.curvature.size)  # d
        condition = b.let("condition", 1 / b.larger(b.sqrt(b.epsilon), b.smaller(separation / scale, 1)))
        sensitivity.set(scale * condition)
        earlier = b.select(i > 0, b.larger(previous_step.size, step.size), scale)
        converged.set(step.size * earlier <= b.epsilon * scale * scale * b.smaller(condition, _NOISE))
        b.leave(converged.value | b.isnan(step.re))
    return Zero(chosen(b, converged.value, trial.value, Complex(b.nan, b.nan)), slope.value, sensitivity.value)


def _larger_sum(b: Builder, x: Complex, y: Complex) -> Complex:
    """Whichever of x + y and x − y has the larger modulus."""
    return x + chosen(b, x.re * y.re + x.im * y.im < 0, -y, y)
