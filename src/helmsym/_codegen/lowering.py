"""From SymPy expressions to the neutral program."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction

import sympy as sp

from helmsym import symbols
from helmsym._codegen.kernels import special
from helmsym._codegen.model import Shape
from helmsym._codegen.monomials import Monomials
from helmsym._codegen.neutral.builder import Array, Builder
from helmsym._codegen.neutral.program import DIGITS, Value
from helmsym._errors import InputError
from helmsym._symbolic.higher.aperture import ApertureSum

Lower = Callable[[sp.Expr], Value]
Handler = Callable[[Builder, sp.Expr, Lower], Value]
Definitions = Mapping[sp.Symbol, sp.Expr]

_LONGEST_STRAIGHT_LINE = 300  # operations; Numba compiles a few hundred a second
_LARGEST_GROUP = 20  # in a long law, a definition with more operations is multiplied out with the rest


def _sum(b: Builder, expr: sp.Expr, lower: Lower) -> Value:
    total = b.real(0)
    for term in sorted(expr.args, key=_is_negative):
        total = total - lower(-term) if _is_negative(term) else total + lower(term)
    return total


def _is_negative(term: sp.Expr) -> bool:
    return bool(term.is_Mul and term.args[0].is_Number and term.args[0] < 0)


def _product(b: Builder, expr: sp.Expr, lower: Lower) -> Value:
    top, bottom = b.real(1), b.real(1)
    for factor in reversed(expr.args):  # the number goes last, so that products which differ only in it are shared
        if factor.is_Pow and factor.exp.is_Rational and factor.exp < 0:
            bottom *= lower(factor.base**-factor.exp)
        else:
            top = lower(factor) * top
    return top / bottom


def _power(b: Builder, expr: sp.Expr, lower: Lower) -> Value:
    if expr.exp.is_Integer:
        return lower(expr.base) ** int(expr.exp)
    if expr.exp.is_Rational and expr.exp.q == 2:
        return b.sqrt(lower(expr.base)) ** int(expr.exp.p)
    return b.exp(lower(expr.exp) * b.log(lower(expr.base)))


def _function(name: str) -> Handler:
    return lambda b, expr, lower: b.apply(name, lower(expr.args[0]))


HANDLERS: dict[type, Handler] = {
    sp.Add: _sum,
    sp.Mul: _product,
    sp.Pow: _power,
    type(sp.pi): lambda b, expr, lower: b.pi,
    sp.log: _function("log"),
    sp.exp: _function("exp"),
    sp.sin: _function("sin"),
    sp.cos: _function("cos"),
    sp.Abs: _function("abs"),
    sp.besselj: special.bessel,
    ApertureSum: special.aperture_sum,
}


def constant(expr: sp.Expr) -> Fraction:
    """A number without free symbols: exact if it is rational, and otherwise to `DIGITS` digits."""
    if expr.is_Rational or expr.is_Float:
        ratio = sp.Rational(expr)
        return Fraction(int(ratio.p), int(ratio.q))
    number = expr.evalf(DIGITS)
    if not (number.is_Float or number.is_Rational):
        raise InputError(f"the law holds {expr!s:.80}, for which no code can be generated")
    return Fraction(str(number))


def shape_symbols(shape: Shape) -> dict[sp.Symbol, Value]:
    return {getattr(symbols, name): value for name, value in shape._asdict().items()}


class _Lowering:
    def __init__(self, b: Builder, known: Mapping[sp.Symbol, Value], definitions: Definitions | None) -> None:
        self.b = b
        self.done: dict[sp.Expr, Value] = dict(known)
        self.definitions = dict(definitions or {})
        self.fixed: dict[sp.Symbol, sp.Expr] = {}  # the definitions that are mere numbers
        for symbol, expr in self.definitions.items():
            if expr.free_symbols <= self.fixed.keys():
                self.fixed[symbol] = expr.xreplace(self.fixed)

    def __call__(self, expr: sp.Expr) -> Value:
        if expr not in self.done:
            if expr in self.definitions and expr not in self.fixed:
                self.done[expr] = self.b.let(expr.name, self(self.definitions[expr]))
            elif expr.func in HANDLERS and (expr.is_Atom or self.is_elementary(expr) or not expr.is_number):
                self.done[expr] = HANDLERS[expr.func](self.b, expr, self)
            else:
                self.done[expr] = self.b.value(constant(self.fixed.get(expr, expr)))
        return self.done[expr]

    @staticmethod
    def is_elementary(expr: sp.Expr) -> bool:
        """Such constants as 2π and log 2 stay as they are, and so are exact at any precision in mpmath."""
        return all(arg.is_Rational or arg is sp.pi for arg in expr.args)

    def number(self, expr: sp.Expr) -> Fraction | None:
        return constant(self.fixed.get(expr, expr)) if expr in self.fixed or expr.is_number else None

    def size(self, exprs: Sequence[sp.Expr]) -> int:
        """The operations in `exprs` and in the definitions that they need, counting shared ones once."""
        seen, stack, total = set(), list(exprs), 0
        while stack:
            if (expr := stack.pop()) not in seen and expr not in self.fixed:
                seen.add(expr)
                stack += [self.definitions[expr]] if expr in self.definitions else expr.args
                total += max(len(expr.args) - 1, 0)
        return total

    def opened(self, expr: sp.Expr) -> sp.Expr:
        large = expr in self.definitions and self.size([expr]) > _LARGEST_GROUP
        return self.definitions[expr] if large else expr


def lower(
    b: Builder, exprs: Sequence[sp.Expr], known: Mapping[sp.Symbol, Value], definitions: Definitions | None = None
) -> list[Value]:
    """Straight-line code for expressions in the `known` symbols and those of `definitions`."""
    return list(map(_Lowering(b, known, definitions), exprs))


def lower_array(
    b: Builder,
    name: str,
    exprs: Sequence[sp.Expr],
    known: Mapping[sp.Symbol, Value],
    definitions: Definitions | None = None,
) -> Array:
    """As `lower`, into an array. Long expressions become tables of monomials and a loop, which compile at once."""
    lowering = _Lowering(b, known, definitions)
    result = b.array(name, len(exprs))
    if lowering.size(exprs) <= _LONGEST_STRAIGHT_LINE:
        for i, expr in enumerate(exprs):
            result[i] = lowering(expr)
    else:
        Monomials(lowering.number, lowering.opened).evaluate(b, exprs, lowering, result)
    return result
