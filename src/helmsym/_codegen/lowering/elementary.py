"""The real elementary functions, from the few that every target has. Outside its domain each gives NaN."""

from collections.abc import Callable
from fractions import Fraction

import sympy as sp

from helmsym._codegen.lowering.enclosed import PoleMarker
from helmsym._codegen.lowering.switches import jump_of
from helmsym._codegen.neutral.builder import Builder
from helmsym._codegen.neutral.program import Value

_NAMES = ("sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "tanh", "coth", "sech", "csch")
CIRCULAR_AND_HYPERBOLIC = frozenset(getattr(sp, name) for name in _NAMES)
INVERSES = frozenset(getattr(sp, f"a{name}") for name in _NAMES)


def cosh(code: Builder, x: Value) -> Value:
    return 1 + 2 * code.apply("sinh", x / 2) ** 2


def sech(code: Builder, x: Value) -> Value:
    decay = code.exp(-abs(x))
    return 2 * decay / (1 + decay**2)


def log1p(code: Builder, x: Value) -> Value:
    """log(1 + x) for x > −1, from sinh log(1 + x) = x (1 + x/2)/(1 + x)."""
    return code.apply("asinh", x * ((1 + x / 2) / (1 + x)))


def power(code: Builder, x: Value, exponent: Value) -> Value:
    """x^y for any real x. A negative x needs a whole y, and the derivative by y is then that of |x|^y alone."""
    size = code.exp(exponent * code.log(code.select(abs(x) <= 0, 1, abs(x))))
    if isinstance(exponent.data, Fraction) and exponent.data.denominator > 1:
        return code.select(x > 0, size, code.only_if(x >= 0, _power_of_zero(code, x, exponent.data)))
    is_whole, is_even = (code.equal(y, code.apply("round", y)) for y in (exponent, exponent / 2))
    signed = code.select(x >= 0, size, code.only_if(is_whole, code.select(is_even, size, -size)))
    if isinstance(x.data, Fraction) and x.data != 0:  # Fortran refuses the root of a negative constant
        return signed
    at_zero = code.select(code.equal(exponent, 1), x, code.select(exponent > 1, 0, code.sqrt(x)))
    at_zero = code.select(exponent > 0, at_zero, code.select(exponent < 0, 1 / abs(x), size))
    return code.select(abs(x) <= 0, at_zero, signed)


def _power_of_zero(code: Builder, x: Value, exponent: Fraction) -> Value:
    """Something that has the value and the slope of x^exponent where x is 0."""
    if exponent > 1:
        return code.real(0)
    return code.sqrt(x) if exponent > 0 else 1 / abs(x)


def _cosine(code: Builder, sine: Value) -> Value:
    """√(1 − sine²), without cancellation near ±1."""
    return code.sqrt((1 - sine) * (1 + sine))


def atan2(code: Builder, y: Value, x: Value) -> Value:
    """From the smaller of y/x and x/y, so that the derivative is finite on the axes too."""
    flat = abs(y) <= abs(x)
    half_turn = code.select(y < 0, -code.pi, code.pi)
    angle = code.apply("atan", code.select(flat, y, x) / code.select(flat, x, y))
    return code.select(flat, angle + code.select(x < 0, half_turn, 0), half_turn / 2 - angle)


OF_REALS: dict[type, Callable[..., Value]] = {
    sp.log: Builder.log,
    sp.exp: Builder.exp,
    sp.Abs: lambda code, x: abs(x),
    sp.sin: Builder.sin,
    sp.cos: Builder.cos,
    sp.tan: lambda code, x: code.sin(x) / code.cos(x),
    sp.cot: lambda code, x: code.cos(x) / code.sin(x),
    sp.sec: lambda code, x: 1 / code.cos(x),
    sp.csc: lambda code, x: 1 / code.sin(x),
    sp.asin: lambda code, x: 2 * code.apply("atan", x / (1 + _cosine(code, x))),
    sp.acos: lambda code, x: 2 * code.apply("atan", code.sqrt((1 - x) / (1 + x))),
    sp.atan: lambda code, x: code.apply("atan", x),
    sp.atan2: atan2,
    sp.sinh: lambda code, x: code.apply("sinh", x),
    sp.cosh: cosh,
    sp.tanh: lambda code, x: code.apply("tanh", x),
    sp.coth: lambda code, x: 1 / code.apply("tanh", x),
    sp.sech: sech,
    sp.csch: lambda code, x: sech(code, x) / code.apply("tanh", x),
    sp.asinh: lambda code, x: code.apply("asinh", x),
    sp.acosh: lambda code, x: 2 * code.apply("asinh", code.sqrt((x - 1) / 2)),
    sp.atanh: lambda code, x: code.apply("asinh", x / _cosine(code, x)),
    sp.acsc: lambda code, x: OF_REALS[sp.asin](code, 1 / x),
    sp.asec: lambda code, x: OF_REALS[sp.acos](code, 1 / x),
    sp.acot: lambda code, x: atan2(code, code.select(x < 0, -1, 1), abs(x)),
    sp.acsch: lambda code, x: code.apply("asinh", 1 / x),
    sp.asech: lambda code, x: OF_REALS[sp.acosh](code, 1 / x),
    sp.acoth: lambda code, x: OF_REALS[sp.atanh](code, 1 / x),
}
# Where these are zero, the function has a pole.
_DENOMINATORS = {sp.tan: sp.cos, sp.sec: sp.cos, sp.cot: sp.sin, sp.csc: sp.sin, sp.coth: sp.sinh, sp.csch: sp.sinh}


def denominator_of(node: sp.Expr) -> sp.Expr | None:
    """What the outermost operation divides by, if anything. A search treats a jump as it does a pole."""
    if isinstance(node, PoleMarker):
        return node.args[0]
    if node.func in _DENOMINATORS:
        return _DENOMINATORS[node.func](*node.args)
    return node.base if node.is_Pow and not node.exp.is_nonnegative else jump_of(node)
