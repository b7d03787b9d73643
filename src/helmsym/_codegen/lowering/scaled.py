"""Numbers of the form mantissa × exp(exponent), in which sinh x/cosh x and log(1 + exp x) do not overflow."""

from collections.abc import Callable
from typing import NamedTuple

import sympy as sp

from helmsym._codegen.lowering.complex_functions import reciprocal, times_i
from helmsym._codegen.neutral.builder import Builder
from helmsym._codegen.neutral.numbers import Complex, real
from helmsym._codegen.neutral.program import Value

_UNDERFLOW = -700  # a smaller exponential is taken as 0, before it begins to lose digits


class Scaled(NamedTuple):
    mantissa: Complex
    exponent: Value


def plain(code: Builder, number: Scaled) -> Complex:
    return number.mantissa if number.exponent.data == 0 else number.mantissa * code.exp(number.exponent)


def multiplied(x: Scaled, y: Scaled) -> Scaled:
    return Scaled(x.mantissa * y.mantissa, x.exponent + y.exponent)


def added(code: Builder, x: Scaled, y: Scaled) -> Scaled:
    """The sum takes the larger exponent."""
    if x.exponent is y.exponent:
        return Scaled(x.mantissa + y.mantissa, x.exponent)
    lead = x.exponent - y.exponent
    lag = code.select(lead < 0, lead, -lead)  # not by `abs`, whose slope at 0 could be that of the other side
    decay = code.select(lag < _UNDERFLOW, 0, code.exp(lag))
    mantissa = x.mantissa * code.select(lead < 0, decay, 1) + y.mantissa * code.select(lead < 0, 1, decay)
    return Scaled(mantissa, code.select(lead < 0, y.exponent, x.exponent))


def _turn(code: Builder, angle: Value) -> Complex:
    return real(code.real(1)) if angle.data == 0 else Complex(code.cos(angle), code.sin(angle))


def _hyperbolic(code: Builder, z: Complex, of_cos: Value | int, of_sin: Value | int) -> Scaled:
    """cosh x (of_cos cos y + i of_sin sin y), for z = x + iy."""
    cos, sin = _turn(code, z.im)
    return Scaled(Complex(cos * of_cos, sin * of_sin) * ((1 + code.exp(-2 * abs(z.re))) / 2), abs(z.re))


def _sinh(code: Builder, z: Complex) -> Scaled:
    return _hyperbolic(code, z, code.apply("tanh", z.re), 1)


def _cosh(code: Builder, z: Complex) -> Scaled:
    return _hyperbolic(code, z, 1, code.apply("tanh", z.re))


def _sin(code: Builder, z: Complex) -> Scaled:
    mantissa, exponent = _sinh(code, times_i(z))
    return Scaled(-times_i(mantissa), exponent)


def _inverted(number: Scaled) -> Scaled:
    return Scaled(reciprocal(number.mantissa), -number.exponent)


EXPONENTIALS: dict[type, Callable[[Builder, Complex], Scaled]] = {
    sp.exp: lambda code, z: Scaled(_turn(code, z.im), z.re),
    sp.sinh: _sinh,
    sp.cosh: _cosh,
    sp.csch: lambda code, z: _inverted(_sinh(code, z)),
    sp.sech: lambda code, z: _inverted(_cosh(code, z)),
    sp.sin: _sin,
    sp.cos: lambda code, z: _cosh(code, times_i(z)),
}
