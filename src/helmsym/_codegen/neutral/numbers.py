"""Real and complex numbers in the neutral program, which itself knows only real ones."""

from fractions import Fraction
from typing import NamedTuple

import sympy as sp

from helmsym._codegen.neutral.program import DIGITS, Value
from helmsym._errors import InputError


class Complex(NamedTuple):
    """A real number has the constant 0 as its imaginary part, and the builder drops all work on that."""

    re: Value
    im: Value

    @property
    def is_real(self) -> bool:
        return self.im.data == 0

    def plus(self, other: "Complex", sign: int = 1) -> "Complex":
        return Complex(self.re + sign * other.re, self.im + sign * other.im)

    def times(self, other: "Complex") -> "Complex":
        (a, b), (c, d) = self, other
        if a is c and b is d:
            return Complex(a * a - b * b, 2 * a * b)
        conjugates = a is c and (b.args == (d,) or d.args == (b,)) and "neg" in (b.op, d.op)
        return Complex(a * c - b * d, 0 * a if conjugates else a * d + b * c)

    def over(self, other: "Complex") -> "Complex":
        top = self if other.is_real else self.times(other.conjugate())
        bottom = other.re if other.is_real else other.re**2 + other.im**2
        return Complex(top.re / bottom, top.im / bottom)

    def conjugate(self) -> "Complex":
        return Complex(self.re, -self.im)

    def power(self, exponent: int) -> "Complex":
        if self.is_real or exponent == 0:
            return real(self.re**exponent)
        if exponent < 0:
            return self.power(0).over(self.power(-exponent))
        half = self.power(exponent // 2)
        return half.times(half).times(self) if exponent % 2 else half.times(half)


def real(value: Value) -> Complex:
    return Complex(value, value.builder.real(0))


def constant(expr: sp.Expr) -> Fraction:
    """A real number without free symbols: exact if it is rational, and otherwise to `DIGITS` digits."""
    if expr.is_Rational or expr.is_Float:
        ratio = sp.Rational(expr)
        return Fraction(int(ratio.p), int(ratio.q))
    number = expr.evalf(DIGITS)
    if not (number.is_Float or number.is_Rational):
        raise InputError(f"the law holds {expr!s:.80}, which is not a finite real number")
    return Fraction(str(number))
