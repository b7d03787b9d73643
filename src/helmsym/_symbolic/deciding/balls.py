"""The value of an expression at sample points, as Arb's balls: a ball that excludes 0 proves the value is not 0."""

import random
from collections.abc import Callable
from functools import lru_cache, reduce
from operator import add, mul
from typing import Any

import sympy as sp
from flint import acb, arb, ctx, fmpq
from sympy.core.function import AppliedUndef

from helmsym._symbolic.functions import J, Y, dJ, dY
from helmsym._symbolic.identities import DERIVED
from helmsym.symbols import b

BITS = 512
_DIGITS = 30  # of a function that Arb lacks
_DECADES = 3  # on each side of 1, over which the later samples are spread
_IN_ARB: dict[type, Callable[..., Any]] = {
    **{getattr(sp, name): getattr(acb, name) for name in ("exp", "log", "sin", "cos", "sinh", "cosh", "gamma")},
    **{getattr(sp, name): getattr(acb, name) for name in ("asin", "acos", "atan", "asinh", "acosh", "atanh")},
    sp.Add: lambda *terms: reduce(add, terms),
    sp.Mul: lambda *factors: reduce(mul, factors),
    sp.Pow: lambda base, exponent: base**exponent,
    sp.Abs: lambda x: acb(abs(x)),
    sp.re: lambda x: acb(x.real),
    sp.im: lambda x: acb(x.imag),
    sp.arg: lambda x: acb(x.arg()),
    sp.conjugate: acb.conjugate,
    sp.besseli: lambda n, x: x.bessel_i(n),
    sp.besselk: lambda n, x: x.bessel_k(n),
    J: lambda n, x: x.bessel_j(n),
    Y: lambda n, x: x.bessel_y(n),
    dJ: lambda n, x: (x.bessel_j(n - 1) - x.bessel_j(n + 1)) / 2,
    dY: lambda n, x: (x.bessel_y(n - 1) - x.bessel_y(n + 1)) / 2,
}
_CONSTANTS: dict[sp.Expr, Callable[[], Any]] = {
    sp.I: lambda: acb(0, 1),
    sp.pi: acb.pi,
    sp.E: lambda: acb(1).exp(),
    sp.EulerGamma: lambda: acb(arb.const_euler()),
}


def ball(expression: sp.Expr, sample: int = 0, bits: int = BITS) -> Any:
    """A complex ball round the value at that sample of the symbols. It is not finite where there may be no value."""
    known: dict[sp.Expr, Any] = {}

    def value(node: sp.Expr) -> Any:
        if node not in known:
            known[node] = computed(node)
        return known[node]

    def computed(node: sp.Expr) -> Any:
        if node.is_Rational or node.is_Float:
            number = sp.Rational(str(node)) if node.is_Float else node
            return acb(fmpq(number.p, number.q))
        if node in _CONSTANTS:
            return _CONSTANTS[node]()
        if _is_unknown(node):
            return value(_number_for(node, sample))
        if isinstance(node, sp.KroneckerDelta):  # random indices would never be equal
            return acb(sample % 2)
        if node.func in _IN_ARB:
            return _IN_ARB[node.func](*map(value, node.args))
        if node.func in DERIVED:
            return value(DERIVED[node.func](*node.args))
        return _by_evalf(node, sample)

    with ctx.workprec(bits):
        return value(expression)


def _is_unknown(node: sp.Basic) -> bool:
    """A symbol, or something as free as one: an undefined function, its derivative, or an element of an array."""
    if isinstance(node, sp.Derivative):
        return _is_unknown(node.expr)
    return isinstance(node, sp.Symbol | AppliedUndef | sp.Indexed | sp.matrices.expressions.matexpr.MatrixElement)


@lru_cache(maxsize=4096)
def _number_for(unknown: sp.Expr, sample: int) -> sp.Expr:
    """A seeded random number that meets the assumptions of the symbol. b is always small."""
    generator = random.Random(f"{sample} {sp.srepr(unknown)}")
    size = sp.Rational(generator.randrange(10**8, 9 * 10**8), 10**9)
    if unknown == b:
        return size / 10
    if sample:
        size *= sp.Integer(10) ** generator.randint(1 - _DECADES, _DECADES)
    sign = generator.choice((1, -1))
    whole = sp.Integer(generator.randrange(100, 1000))
    turned = size * (sign + sp.I * sp.Rational(generator.randrange(-2 * 10**8, 2 * 10**8), 10**8))
    candidates = [turned, *(side * x for x in (size, sp.I * size, whole, whole + 1) for side in (sign, -sign))]
    facts = ("real", "imaginary", "positive", "negative", "integer", "even", "odd")
    wanted = {fact: truth for fact in facts if (truth := getattr(unknown, f"is_{fact}")) is not None}
    fitting = (x for x in candidates if all(getattr(x, f"is_{fact}") == truth for fact, truth in wanted.items()))
    return next(fitting, sp.S.Zero)


@lru_cache(maxsize=4096)
def _by_evalf(node: sp.Expr, sample: int) -> Any:
    """SymPy's value, in a ball far wider than its rounding."""
    unknowns = {part for part in sp.preorder_traversal(node) if _is_unknown(part) and not part.is_Symbol}
    point = {unknown: _number_for(unknown, sample) for unknown in (*unknowns, *node.free_symbols)}
    number = node.xreplace({unknown: x if x.is_Integer else x.evalf(2 * _DIGITS) for unknown, x in point.items()})
    parts = (number.doit() if isinstance(number, sp.Determinant) else number).evalf(_DIGITS).as_real_imag()
    if not all(part.is_Number and part.is_finite for part in parts):
        return acb("nan")
    real, imaginary = (arb(str(sp.Float(part, _DIGITS))) for part in parts)
    blur = arb(0, 1) * (1 + abs(real) + abs(imaginary)) / 10 ** (_DIGITS - 6)
    return acb(real + blur, 0 if parts[1] == 0 else imaginary + blur)
