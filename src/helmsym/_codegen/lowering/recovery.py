"""A constant of the cell whose terms may cancel, as those of (cos p − cos q)/(p − q) do where p is near q.

Its code bounds its own rounding error. If digits are lost, it takes Cauchy's mean instead,

    F(x) = the mean of F(x + r d w) over the roots of unity w,

on a circle of complex arguments that keeps away from the cancellation. That holds if F is analytic inside the circle,
which shows in the moments: the means of F wⁿ then vanish. If no radius r does well enough, the constant is NaN.

The mean's rounding error is not bounded, but sampled at one point of one circle. A value whose own bound is not finite,
as at a pole or a branch point, is never made NaN: it stands, unless a mean replaces it.
"""

from collections.abc import Sequence
from fractions import Fraction

from helmsym._codegen.lowering.careful import Careful, with_error
from helmsym._codegen.neutral.builder import Builder
from helmsym._codegen.neutral.complexes import ComplexVariable, chosen, complex_array
from helmsym._codegen.neutral.numbers import Complex, real
from helmsym._codegen.neutral.program import Value
from helmsym._codegen.neutral.rounding import tolerance

FEWEST_DIGITS = Fraction(4, 7)  # the share of the target's digits below which a result is NaN; nine of a double's
_HARMLESS = 2**9  # roundings
_POINTS = 24
_MOMENTS = 6
_RADII = 10
_SHRINKING = 5
# For each of the two circles, the c of `_on_circle`. Any will do that keep the rates' ratios from simple fractions.
_FIRST_SLOWING, _SECOND_SLOWING = Fraction("0.5772157"), Fraction("1.3862944")


class Recovered(Careful):
    """An error counts against the value's size, or against 1 if that is larger, since a law has no dimension."""

    title = "cancelling_part"
    remark = "whose terms may cancel"

    @classmethod
    def lowered(cls, code: Builder, arguments: Sequence[Complex]) -> Complex:
        direct, direct_error = with_error(code, cls, arguments)
        best = ComplexVariable(code, "best", direct)
        best_error = code.variable("best_error", direct_error)
        allowed = code.let("allowed", tolerance(code, FEWEST_DIGITS))

        def is_accurate() -> Value:
            return best_error.value <= _HARMLESS * code.epsilon * _size(code, best.value)

        is_at_branch_point = code.isnan(direct_error) & code.is_finite(direct.size)
        has_nan_argument = code.isnan(sum((argument.size for argument in arguments), code.real(0)))
        with code.when(~(is_accurate() | is_at_branch_point | has_nan_argument)):
            radius = code.variable("circle_radius", Fraction(1, 2))
            for _ in code.range(_RADII):
                on_circle = _on_circle(code, arguments, radius.value, code.real(0), code.real(1))
                sample, rounding = with_error(code, cls, on_circle)
                code.leave(is_accurate() | (rounding > allowed * _size(code, sample)))  # a smaller circle cancels more
                mean, truncation = _mean(code, cls, arguments, radius.value)
                error = code.let("error", truncation + rounding)
                agrees = ~((mean - direct).size > 4 * (direct_error + error))  # also if the formula gave 0/0
                is_allowed = error <= allowed * _size(code, mean)
                is_better = code.let("is_better", agrees & is_allowed & ~(error >= best_error.value))
                best.set(chosen(code, is_better, mean, best.value))
                best_error.set(code.select(is_better, error, best_error.value))
                radius.set(radius.value / _SHRINKING)

        value = best.value
        error = best_error.value
        is_lost = code.let("is_lost", code.is_finite(error) & (error > allowed * _size(code, value)))
        return (real(value.re) if direct.is_real else value) + code.select(is_lost, code.nan, 0)


def _size(code: Builder, value: Complex) -> Value:
    return code.larger(value.size, 1)


def _on_circle(
    code: Builder, arguments: Sequence[Complex], radius: Value, circle: Value, point: Value
) -> list[Complex]:
    """The arguments at that point of `circle` 0 or 1. Argument n moves at the rate 1/(1 + c n), times its `_size`.

    No two rates are in a simple ratio, so the circle leaves such a line as p = q or p = 2q, on which the terms cancel.
    """
    step = _turn(code, point) * radius
    slowing = _FIRST_SLOWING + (_SECOND_SLOWING - _FIRST_SLOWING) * code.real(circle)
    rates = [1 / (1 + slowing * place) for place in range(len(arguments))]
    return [x + step * (rate * _size(code, x)) for x, rate in zip(arguments, rates, strict=True)]


def _turn(code: Builder, point: Value) -> Complex:
    angle = (2 * point + 1) * code.pi / _POINTS
    return Complex(code.cos(angle), code.sin(angle))


def _mean(code: Builder, part: type[Careful], arguments: Sequence[Complex], radius: Value) -> tuple[Complex, Value]:
    """The mean over two circles, and an estimate of its error.

    They lie in different directions. Their means differ where the limit depends on the direction, as that of p/q does.
    """
    means = complex_array(code, "means", 2)
    error = code.variable("truncation")
    for circle in code.range(2):
        moments = complex_array(code, "moments", 1 + _MOMENTS)
        for point in code.range(_POINTS):
            value = part.direct(code, _on_circle(code, arguments, radius, circle, point))
            term = ComplexVariable(code, "term", value / _POINTS)
            turn = _turn(code, point)
            for n in code.range(moments.size):
                moments[n] += term.value
                term.set(term.value * turn)
        for n in code.range(1, moments.size):
            error.add(moments[n].size)
        means[circle] = moments[0]
    return (means[0] + means[1]) / 2, error.value + (means[0] - means[1]).size
