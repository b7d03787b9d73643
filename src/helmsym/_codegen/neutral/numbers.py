"""Real and complex numbers in the neutral program, which itself knows only real ones."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import sympy as sp

from helmsym._codegen.neutral.program import DIGITS, Operand, Value
from helmsym._errors import InputError

# As a fraction, a larger number or its reciprocal would be too long to compute. Two smaller ones may still cancel.
_LARGEST = sp.Float("1e10000")


@dataclass(frozen=True)
class Complex:
    """A real number has the constant 0 as its imaginary part, and the builder drops all work on that.

    In arithmetic with a real Value, the Complex must stand on the left.
    """

    re: Value
    im: Value

    @property
    def is_real(self) -> bool:
        return self.im.data == 0

    @property
    def norm(self) -> Value:
        """The square of the modulus."""
        return self.re**2 + self.im**2

    @property
    def size(self) -> Value:
        """|Re| + |Im|, which is within √2 of the modulus, and needs no square that could overflow."""
        return abs(self.re) + abs(self.im)

    def conjugate(self) -> Complex:
        return Complex(self.re, -self.im)

    def reciprocal(self) -> Complex:
        """z̄/|z|², with one division. |z|² may overflow; a law's own quotients need `complex_functions.quotient`."""
        return real(1 / self.re) if self.is_real else self.conjugate() * (1 / self.norm)

    def __iter__(self) -> Iterator[Value]:
        return iter((self.re, self.im))

    def __neg__(self) -> Complex:
        return Complex(-self.re, -self.im)

    def __add__(self, other: Complex | Operand) -> Complex:
        other = self._like(other)
        return Complex(self.re + other.re, self.im + other.im)

    def __sub__(self, other: Complex | Operand) -> Complex:
        other = self._like(other)
        return Complex(self.re - other.re, self.im - other.im)

    def __mul__(self, other: Complex | Operand) -> Complex:
        x, y = self
        u, v = self._like(other)
        if x is u and y is v:
            return Complex(x * x - y * y, 2 * x * y)
        are_conjugates = x is u and (y.args == (v,) or v.args == (y,)) and "neg" in (y.op, v.op)
        return Complex(x * u - y * v, 0 * x if are_conjugates else x * v + y * u)

    def __truediv__(self, other: Complex | Operand) -> Complex:
        other = self._like(other)
        top = self if other.is_real else self * other.conjugate()
        bottom = other.re if other.is_real else other.norm
        return Complex(top.re / bottom, top.im / bottom)

    def __pow__(self, exponent: int) -> Complex:
        if self.is_real or exponent == 0:
            return real(self.re**exponent)
        if exponent < 0:
            return self**0 / self**-exponent
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def _like(self, other: Complex | Operand) -> Complex:
        return other if isinstance(other, Complex) else real(self.re.builder.real(other))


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
    if abs(number) > _LARGEST:
        raise InputError(f"the law holds {expr!s:.80}, which is beyond the range of double precision")
    return Fraction(str(number)) if abs(number) * _LARGEST >= 1 else Fraction(0)
