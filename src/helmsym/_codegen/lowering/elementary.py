"""The real elementary functions, from the few that every target has. Outside its domain each gives NaN."""

from collections.abc import Callable
from fractions import Fraction

import sympy as sp

from helmsym._codegen.lowering.enclosed import Pole
from helmsym._codegen.lowering.switches import jump_of
from helmsym._codegen.neutral.builder import Builder
from helmsym._codegen.neutral.program import Value

_NAMES = ("sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "tanh", "coth", "sech", "csch")
CIRCULAR_AND_HYPERBOLIC = frozenset(getattr(sp, name) for name in _NAMES)
INVERSES = frozenset(getattr(sp, f"a{name}") for name in _NAMES)


def cosh(b: Builder, x: Value) -> Value:
    return 1 + 2 * b.apply("sinh", x / 2) ** 2


def sech(b: Builder, x: Value) -> Value:
    decay = b.exp(-abs(x))
    return 2 * decay / (1 + decay**2)


def log1p(b: Builder, x: Value) -> Value:
    """log(1 + x) for x > −1, from sinh log(1 + x) = x (1 + x/2)/(1 + x)."""
    return b.apply("asinh", x * ((1 + x / 2) / (1 + x)))


def power(b: Builder, x: Value, exponent: Value) -> Value:
    """x^y for any real x. A negative x needs a whole y, and the derivative by y is then that of |x|^y alone."""
    size = b.exp(exponent * b.log(b.select(abs(x) <= 0, 1, abs(x))))
    if isinstance(exponent.data, Fraction) and exponent.data.denominator > 1:
        return b.select(x > 0, size, b.only_if(x >= 0, _power_of_zero(b, x, exponent.data)))
    is_whole, is_even = (b.equal(y, b.apply("round", y)) for y in (exponent, exponent / 2))
    signed = b.select(x >= 0, size, b.only_if(is_whole, b.select(is_even, size, -size)))
    if isinstance(x.data, Fraction) and x.data != 0:  # Fortran refuses the root of a negative constant
        return signed
    at_zero = b.select(b.equal(exponent, 1), x, b.select(exponent > 1, 0, b.sqrt(x)))
    at_zero = b.select(exponent > 0, at_zero, b.select(exponent < 0, 1 / abs(x), size))
    return b.select(abs(x) <= 0, at_zero, signed)


def _power_of_zero(b: Builder, x: Value, exponent: Fraction) -> Value:
    """Something that has the value and the slope of x^exponent where x is 0."""
    if exponent > 1:
        return b.real(0)
    return b.sqrt(x) if exponent > 0 else 1 / abs(x)


def _cosine(b: Builder, sine: Value) -> Value:
    """√(1 − sine²), without cancellation near ±1."""
    return b.sqrt((1 - sine) * (1 + sine))


def atan2(b: Builder, y: Value, x: Value) -> Value:
    """From the smaller of y/x and x/y, so that the derivative is finite on the axes too."""
    flat, half_turn = abs(y) <= abs(x), b.select(y < 0, -b.pi, b.pi)
    angle = b.apply("atan", b.select(flat, y, x) / b.select(flat, x, y))
    return b.select(flat, angle + b.select(x < 0, half_turn, 0), half_turn / 2 - angle)


OF_REALS: dict[type, Callable[..., Value]] = {
    sp.log: Builder.log,
    sp.exp: Builder.exp,
    sp.Abs: lambda b, x: abs(x),
    sp.sin: Builder.sin,
    sp.cos: Builder.cos,
    sp.tan: lambda b, x: b.sin(x) / b.cos(x),
    sp.cot: lambda b, x: b.cos(x) / b.sin(x),
    sp.sec: lambda b, x: 1 / b.cos(x),
    sp.csc: lambda b, x: 1 / b.sin(x),
    sp.asin: lambda b, x: 2 * b.apply("atan", x / (1 + _cosine(b, x))),
    sp.acos: lambda b, x: 2 * b.apply("atan", b.sqrt((1 - x) / (1 + x))),
    sp.atan: lambda b, x: b.apply("atan", x),
    sp.atan2: atan2,
    sp.sinh: lambda b, x: b.apply("sinh", x),
    sp.cosh: cosh,
    sp.tanh: lambda b, x: b.apply("tanh", x),
    sp.coth: lambda b, x: 1 / b.apply("tanh", x),
    sp.sech: sech,
    sp.csch: lambda b, x: sech(b, x) / b.apply("tanh", x),
    sp.asinh: lambda b, x: b.apply("asinh", x),
    sp.acosh: lambda b, x: 2 * b.apply("asinh", b.sqrt((x - 1) / 2)),
    sp.atanh: lambda b, x: b.apply("asinh", x / _cosine(b, x)),
    sp.acsc: lambda b, x: OF_REALS[sp.asin](b, 1 / x),
    sp.asec: lambda b, x: OF_REALS[sp.acos](b, 1 / x),
    sp.acot: lambda b, x: atan2(b, b.select(x < 0, -1, 1), abs(x)),
    sp.acsch: lambda b, x: b.apply("asinh", 1 / x),
    sp.asech: lambda b, x: OF_REALS[sp.acosh](b, 1 / x),
    sp.acoth: lambda b, x: OF_REALS[sp.atanh](b, 1 / x),
}
# Where these are zero, the function has a pole.
_DENOMINATORS = {sp.tan: sp.cos, sp.sec: sp.cos, sp.cot: sp.sin, sp.csc: sp.sin, sp.coth: sp.sinh, sp.csch: sp.sinh}


def denominator_of(node: sp.Expr) -> sp.Expr | None:
    """What the outermost operation divides by, if anything. A search treats a jump as it does a pole."""
    if isinstance(node, Pole):
        return node.args[0]
    if node.func in _DENOMINATORS:
        return _DENOMINATORS[node.func](*node.args)
    return node.base if node.is_Pow and not node.exp.is_nonnegative else jump_of(node)
