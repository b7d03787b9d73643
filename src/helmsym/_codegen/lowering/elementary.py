"""The elementary functions, from the few that every target has. Outside its real domain each gives NaN."""

from collections.abc import Callable

import sympy as sp

from helmsym._codegen.neutral.builder import Builder
from helmsym._codegen.neutral.numbers import Complex, real
from helmsym._codegen.neutral.program import Value


def _cosh(b: Builder, x: Value) -> Value:
    return 1 + 2 * b.apply("sinh", x / 2) ** 2


def _cosine(b: Builder, sine: Value) -> Value:
    """√(1 − sine²), without cancellation near ±1."""
    return b.sqrt((1 - sine) * (1 + sine))


def _atan2(b: Builder, y: Value, x: Value) -> Value:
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
    sp.atan2: _atan2,
    sp.sinh: lambda b, x: b.apply("sinh", x),
    sp.cosh: _cosh,
    sp.tanh: lambda b, x: b.apply("tanh", x),
    sp.coth: lambda b, x: 1 / b.apply("tanh", x),
    sp.sech: lambda b, x: 1 / _cosh(b, x),
    sp.csch: lambda b, x: 1 / b.apply("sinh", x),
    sp.asinh: lambda b, x: b.apply("asinh", x),
    sp.acosh: lambda b, x: 2 * b.apply("asinh", b.sqrt((x - 1) / 2)),
    sp.atanh: lambda b, x: b.apply("asinh", x / _cosine(b, x)),
}
# Where these are zero, the function has a pole.
_DENOMINATORS = {sp.tan: sp.cos, sp.sec: sp.cos, sp.cot: sp.sin, sp.csc: sp.sin, sp.coth: sp.sinh, sp.csch: sp.sinh}

OF_COMPLEX: dict[type, Callable[[Builder, Complex], Complex]] = {
    sp.conjugate: lambda b, z: z.conjugate(),
    sp.re: lambda b, z: real(z.re),
    sp.im: lambda b, z: real(z.im),
    sp.Abs: lambda b, z: real(b.sqrt(z.re**2 + z.im**2)),
    sp.exp: lambda b, z: Complex(b.cos(z.im), b.sin(z.im)) * (b.exp(z.re) if z.re.data != 0 else 1),
    sp.log: lambda b, z: Complex(b.log(z.re**2 + z.im**2) / 2, _atan2(b, z.im, z.re)),
}


def denominator_of(node: sp.Expr) -> sp.Expr | None:
    """What the outermost operation divides by, if anything."""
    if node.func in _DENOMINATORS:
        return _DENOMINATORS[node.func](*node.args)
    return node.base if node.is_Pow and not node.exp.is_nonnegative else None
