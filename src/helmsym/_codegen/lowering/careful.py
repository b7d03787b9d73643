"""The code of enclosed parts: quotients of exponentials, removable singularities, and real values of complex steps.

Each becomes a routine of its own, in whose derivative a zero tangent stays zero, even beside an infinite factor.
"""

from __future__ import annotations

import operator
import textwrap
from collections.abc import Sequence
from fractions import Fraction
from functools import cache, lru_cache, reduce
from typing import Any, ClassVar

import sympy as sp

from helmsym._codegen.lowering import complex_functions, scaled
from helmsym._codegen.lowering.enclosed import Enclosed, unfolded, variable
from helmsym._codegen.lowering.expressions import Lowering
from helmsym._codegen.lowering.laurent import X, laurent
from helmsym._codegen.lowering.scaled import EXPONENTIALS, Scaled
from helmsym._codegen.neutral.builder import Builder
from helmsym._codegen.neutral.complexes import as_complex, chosen, named
from helmsym._codegen.neutral.forward import Singular
from helmsym._codegen.neutral.numbers import Complex, real
from helmsym._codegen.neutral.program import DOUBLE_BITS, Routine, Value
from helmsym._codegen.neutral.rounding import rounding_error

# An argument inside each function's real domain, and one outside it. A power's are those of the logarithm.
DOMAINS = {sp.log: (0.7, -0.7), sp.acosh: (1.3, 0.3)} | dict.fromkeys((sp.asin, sp.acos, sp.atanh), (0.4, 1.3))

_SUMMED = 24  # powers of the variable
_SEEN_BEYOND = 8  # further coefficients, at least, show how fast the series converges
_INVERSE_EPSILON = 2**DOUBLE_BITS  # a series' radius is chosen for double precision
_WIDEST_COEFFICIENT = 10**250
_ROUNDINGS = 2**10  # an imaginary part of so many ε is rounding error


class Careful(Enclosed):
    """Exponentials are carried as a mantissa and an exponent, so that their quotient or logarithm does not overflow."""

    title: ClassVar[str] = "part"
    remark: ClassVar[str] = "with no overflow on the way"

    @classmethod
    def lowered(cls, code: Builder, arguments: Sequence[Complex]) -> Complex:
        return cls.direct(code, arguments)

    @classmethod
    def direct(cls, code: Builder, arguments: Sequence[Complex]) -> Complex:
        """A call of its routine."""
        return _complex_of(code.call(*_call(cls, arguments, with_error=False)))

    @classmethod
    def inside(cls, code: Builder, arguments: Sequence[Complex]) -> Scaled:
        """Its steps, in the routine that `code` is making."""
        return _CarefulLowering(code, arguments).scaled(cls.body)


class Continuation(Careful):
    """Roots, logarithms and inverse functions take their complex values outside their real domains."""

    title = "continued_part"
    remark = "in complex numbers"

    @classmethod
    def inside(cls, code: Builder, arguments: Sequence[Complex]) -> Scaled:
        return _ContinuedLowering(code, arguments).scaled(cls.body)


class RealValued(Continuation):
    """A continuation that is real, as cos √p is. Where its arguments are real and it is not, it is NaN."""

    title = "real_part"
    remark = "which is real though a part of it may be complex"

    @classmethod
    def inside(cls, code: Builder, arguments: Sequence[Complex]) -> Scaled:
        value = super().inside(code, arguments)
        return _if_real(code, value) if all(argument.is_real for argument in arguments) else value


class TaylorSeries(Careful):
    """A function of one variable that is regular at 0, though its formula is 0/0 there, or cancels."""

    title = "regular_part"
    remark = "from its Taylor series near 0"

    @classmethod
    def inside(cls, code: Builder, arguments: Sequence[Complex]) -> Scaled:
        (x,) = arguments
        return _by_series(code, cls.body, x, is_square=False)


class EvenTaylorSeries(TaylorSeries):
    """The same of √x, for a function that is even, and so is real at a negative x too. Its body is in √x."""

    @classmethod
    def inside(cls, code: Builder, arguments: Sequence[Complex]) -> Scaled:
        (x,) = arguments
        value = _by_series(code, _in_root(cls.body), x, is_square=True)
        return _if_real(code, value) if x.is_real else value


def _in_root(body: sp.Expr) -> sp.Expr:
    """g(X), from g(√X)."""
    root = sp.Dummy(positive=True)
    return body.xreplace({X: root**2}).xreplace({root: X})


@cache
def radius_of(body: sp.Expr) -> float | None:
    """Where the terms that are left out of its Taylor series reach ε/4 of the first; or None if that cannot be told."""
    series = laurent(body)
    if series is None or series.lowest or len(series.coefficients) < _SUMMED + _SEEN_BEYOND:
        return None
    sizes = {n: abs(c) for n, c in enumerate(series.coefficients) if c}
    if not all(1 < size * _WIDEST_COEFFICIENT < _WIDEST_COEFFICIENT**2 for size in sizes.values()):
        return None
    allowed = sizes[0] / (4 * _INVERSE_EPSILON)
    if radii := [float(allowed / size) ** (1 / n) for n, size in sizes.items() if n >= _SUMMED]:
        return float(f"{min(radii):.2g}")
    if not body.is_rational_function(X):
        return None
    return float(f"{min((float(sizes[0] / size) ** (1 / n) for n, size in sizes.items() if n), default=1):.2g}")


def _by_series(code: Builder, body: sp.Expr, x: Complex, is_square: bool) -> Scaled:
    """The series within its radius, and the formula outside. If `is_square`, x is the square of the body's variable.

    The terms that are left out vary as radius^_SUMMED. So with more digits the radius shrinks as ε^(1/_SUMMED).
    """
    series = laurent(body)
    radius = radius_of(body)
    step = 2 if is_square else 1
    assert series is not None
    assert radius is not None
    edge = Fraction(str(radius)) ** step
    shrinking = code.exp(code.log(code.epsilon * _INVERSE_EPSILON) * Fraction(step, _SUMMED))
    is_near = code.let("is_near", x.size < edge * shrinking)
    near = named(code, "near", chosen(code, is_near, x, 0))
    far = named(code, "far", chosen(code, is_near, edge, x))
    total = as_complex(code, 0)
    for coefficient in reversed(series.coefficients[:_SUMMED:step]):
        total = total * near + coefficient
    formula = _CarefulLowering(code, [complex_functions.sqrt(code, far) if is_square else far]).scaled(body)
    return Scaled(
        chosen(code, is_near, named(code, "series", total), formula.mantissa), code.select(is_near, 0, formula.exponent)
    )


def _if_real(code: Builder, value: Scaled) -> Scaled:
    re, im = value.mantissa
    is_real = abs(im) <= _ROUNDINGS * code.epsilon * code.larger(abs(re), 1)
    return Scaled(real(code.only_if(is_real, re)), value.exponent)


def with_error(code: Builder, part: type[Careful], arguments: Sequence[Complex]) -> tuple[Complex, Value]:
    """Its value, and a bound on the rounding error of that."""
    *value, error = code.call(*_call(part, arguments, with_error=True))
    return _complex_of(value), error


def _complex_of(parts: Sequence[Value]) -> Complex:
    return Complex(*parts) if len(parts) > 1 else real(parts[0])


def _call(part: type[Careful], arguments: Sequence[Complex], with_error: bool) -> tuple[Any, ...]:
    """The routine for such arguments, and then what it takes."""
    kind: type = part  # mypy takes a class of SymPy's for unhashable
    routine = _routine(kind, tuple(argument.is_real for argument in arguments), with_error)
    return routine, *(value for argument in arguments for value in ([argument.re] if argument.is_real else argument))


@lru_cache(maxsize=256)
def _routine(part: type[Careful], are_real: tuple[bool, ...], with_error: bool) -> Routine:
    code = Builder()
    arguments = []
    for place, is_real in enumerate(are_real):
        name = variable(place).name
        if is_real:
            arguments.append(real(code.parameter(name)))
        else:
            arguments.append(Complex(code.parameter(f"re_{name}"), code.parameter(f"im_{name}")))
    value = scaled.plain(code, part.inside(code, arguments))
    results = {"value": value.re} if value.is_real else {"re_value": value.re, "im_value": value.im}
    if with_error:
        given = {each for argument in arguments for each in argument}
        results["error"] = reduce(operator.add, [rounding_error(code, each, given) for each in results.values()])
    formula = textwrap.shorten(str(unfolded(part.body)), 56, placeholder=" ...")
    summary = f"{formula}, {part.remark}."
    return Singular(**vars(code.finish(part.title, summary, **results)))


def grows(node: sp.Expr) -> bool:
    """Whether the outermost operation is like an exponential."""
    if isinstance(node, Enclosed):
        return any(map(grows, sp.preorder_traversal(node.body)))
    return node.func in EXPONENTIALS


class _CarefulLowering(Lowering):
    def __init__(self, code: Builder, arguments: Sequence[Complex]) -> None:
        super().__init__(code, {variable(place): argument for place, argument in enumerate(arguments)})

    def _lowered(self, expr: sp.Expr) -> Complex:
        if isinstance(expr, Careful) or ((expr.is_Mul or expr.is_Pow) and self._is_scaled(expr)):
            return scaled.plain(self.code, self.scaled(expr))
        if expr.func is sp.log and self._is_scaled(expr.args[0]):
            mantissa, exponent = self.scaled(expr.args[0])
            return self._function(sp.log, mantissa) + exponent
        return super()._lowered(expr)

    def scaled(self, expr: sp.Expr) -> Scaled:
        code = self.code
        if isinstance(expr, Careful):
            return expr.inside(code, list(map(self.complex, expr.arguments)))
        if not self._is_scaled(expr):
            return Scaled(self.complex(expr), code.real(0))
        if expr.is_Add:
            return reduce(lambda x, y: scaled.added(code, x, y), map(self.scaled, expr.args))
        if expr.is_Mul:
            return reduce(scaled.multiplied, map(self.scaled, expr.args))
        if expr.is_Pow:
            mantissa, exponent = self.scaled(expr.base)
            return Scaled(self._power(mantissa, expr.exp), exponent * self.real(expr.exp))
        return EXPONENTIALS[expr.func](code, self.complex(expr.args[0]))

    def _is_scaled(self, expr: sp.Expr) -> bool:
        if expr.is_Add or expr.is_Mul:
            return any(map(self._is_scaled, expr.args))
        if expr.is_Pow:
            return bool(expr.exp.is_Rational) and self._is_scaled(expr.base)
        if expr.func in (sp.sin, sp.cos):
            return not self.complex(expr.args[0]).is_real
        return grows(expr) and not expr.is_number


class _ContinuedLowering(_CarefulLowering):
    def _function(self, function: type, *arguments: Complex) -> Complex:
        if function in DOMAINS:
            return complex_functions.OF_COMPLEX[function](self.code, *arguments)
        return super()._function(function, *arguments)

    def _power(self, base: Complex, exponent: sp.Expr, is_positive: bool = False) -> Complex:
        if exponent.is_Rational and not is_positive:
            return complex_functions.rational_power(self.code, base, Fraction(exponent.p, exponent.q))
        return super()._power(base, exponent, is_positive)
