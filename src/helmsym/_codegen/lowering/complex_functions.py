"""The elementary functions of a complex number z = x + iy, on SymPy's principal branches.

No step overflows unless the result does, and a small z keeps its digits. On a cut, each takes the side that follows
from √−1 = i and log(−1) = iπ. The inverse sines and cosines are in Kahan's form, as products of two square roots.
"""

from collections.abc import Callable
from fractions import Fraction

import sympy as sp

from helmsym._codegen.lowering import elementary
from helmsym._codegen.neutral.builder import Builder
from helmsym._codegen.neutral.complexes import chosen
from helmsym._codegen.neutral.numbers import Complex, real
from helmsym._codegen.neutral.program import Value

Function = Callable[[Builder, Complex], Complex]


def _scale(code: Builder, z: Complex) -> Value:
    """What z is divided by before it is squared."""
    return code.select(z.size > 0, z.size, 1)


def times_i(z: Complex) -> Complex:
    return Complex(-z.im, z.re)


def quotient(top: Complex, bottom: Complex) -> Complex:
    """top ū / (|u|² s), where bottom = s u and s is its `size`, so that no square overflows."""
    if bottom.is_real:
        return top / bottom
    if bottom.re.data == 0:
        return -times_i(top) / bottom.im
    unit = bottom / bottom.size
    return top * unit.conjugate() / (unit.norm * bottom.size)


def reciprocal(z: Complex) -> Complex:
    return quotient(z**0, z)


def modulus(code: Builder, z: Complex) -> Value:
    scale = _scale(code, z)
    return scale * code.sqrt((z / scale).norm)


def sqrt(code: Builder, z: Complex) -> Complex:
    """Its larger part is √((|z| + |x|)/2). No `abs` is used, whose slope at 0 could differ from the side chosen."""
    is_left, is_below = z.re < 0, z.im < 0
    larger = code.let("larger_part", code.sqrt((modulus(code, z) + code.select(is_left, -z.re, z.re)) / 2))
    other = code.let("other_part", z.im / code.select(larger <= 0, 1, 2 * larger))
    return chosen(code, is_left, Complex(other, larger) * code.select(is_below, -1, 1), Complex(larger, other))


def exp(code: Builder, z: Complex) -> Complex:
    return Complex(code.cos(z.im), code.sin(z.im)) * (code.exp(z.re) if z.re.data != 0 else 1)


def log(code: Builder, z: Complex) -> Complex:
    """log|z| = log m + ½ log(1 + n²/m²), where m is the larger of |x| and |y|, and n the smaller."""
    larger, smaller = code.larger(abs(z.re), abs(z.im)), code.smaller(abs(z.im), abs(z.re))
    size = code.log(larger) + elementary.log1p(code, (smaller / larger) ** 2) / 2
    return Complex(size, elementary.atan2(code, z.im, z.re))


def power(code: Builder, z: Complex, exponent: Complex) -> Complex:
    """exp(w log z). At z = 0 it is 0 if Re w > 0, and 1 if w = 0."""
    at_zero = z.size <= 0
    value = exp(code, exponent * log(code, chosen(code, at_zero, 1, z)))
    return chosen(code, at_zero & (exponent.size > 0), code.select(exponent.re > 0, 0, code.nan), value)


def rational_power(code: Builder, z: Complex, exponent: Fraction) -> Complex:
    if exponent.denominator > 2:
        return power(code, z, real(code.real(exponent)))
    root = sqrt(code, z) if exponent.denominator == 2 else z
    whole = exponent.numerator
    return root**whole if root.is_real or whole >= 0 else reciprocal(root) ** -whole


def _sinh(code: Builder, z: Complex) -> Complex:
    return Complex(code.apply("sinh", z.re) * code.cos(z.im), elementary.cosh(code, z.re) * code.sin(z.im))


def _cosh(code: Builder, z: Complex) -> Complex:
    return Complex(elementary.cosh(code, z.re) * code.cos(z.im), code.apply("sinh", z.re) * code.sin(z.im))


def _tanh(code: Builder, z: Complex) -> Complex:
    """(tanh x + i sech²x sin y cos y)/(cos²y + tanh²x sin²y)."""
    tanh, sin, cos = code.apply("tanh", z.re), code.sin(z.im), code.cos(z.im)
    return Complex(tanh, elementary.sech(code, z.re) ** 2 * sin * cos) / (cos**2 + (tanh * sin) ** 2)


def _coth(code: Builder, z: Complex) -> Complex:
    return reciprocal(_tanh(code, z))


def _sech(code: Builder, z: Complex) -> Complex:
    """sech x/(cos y + i tanh x sin y)."""
    return quotient(
        real(elementary.sech(code, z.re)), Complex(code.cos(z.im), code.apply("tanh", z.re) * code.sin(z.im))
    )


def _csch(code: Builder, z: Complex) -> Complex:
    """sech x/(tanh x cos y + i sin y)."""
    return quotient(
        real(elementary.sech(code, z.re)), Complex(code.apply("tanh", z.re) * code.cos(z.im), code.sin(z.im))
    )


def _asin(code: Builder, z: Complex) -> Complex:
    below, above = sqrt(code, -z + 1), sqrt(code, z + 1)
    return Complex(
        elementary.atan2(code, z.re, (below * above).re), code.apply("asinh", (below.conjugate() * above).im)
    )


def _acos(code: Builder, z: Complex) -> Complex:
    below, above = sqrt(code, -z + 1), sqrt(code, z + 1)
    return Complex(2 * elementary.atan2(code, below.re, above.re), code.apply("asinh", (above.conjugate() * below).im))


def _acosh(code: Builder, z: Complex) -> Complex:
    below, above = sqrt(code, z - 1), sqrt(code, z + 1)
    return Complex(code.apply("asinh", (below.conjugate() * above).re), 2 * elementary.atan2(code, below.im, above.re))


def _atanh(code: Builder, z: Complex) -> Complex:
    """½ log(1 + z) − ½ log(1 − z), whose real part is ½ asinh(2x/|1 + z||1 − z|)."""
    below, above = -z + 1, z + 1
    size = code.apply("asinh", 2 * (z.re / modulus(code, above)) / modulus(code, below))
    angle = elementary.atan2(code, above.im, above.re) - elementary.atan2(code, below.im, below.re)
    return Complex(size, angle) / 2


def _acoth(code: Builder, z: Complex) -> Complex:
    """atanh(1/z). For a small z that is taken as atanh z ∓ iπ/2, whose derivative does not cancel."""
    is_small = z.size < 1
    is_above = code.select(abs(z.im) > 0, z.im, z.re) > 0
    turn = code.select(is_small, code.select(is_above, -code.pi, code.pi) / 2, 0)
    return _atanh(code, chosen(code, is_small, z, reciprocal(z))) + Complex(code.real(0), turn)


def _turned(function: Function) -> Function:
    """−i f(iz), as sin is of sinh."""
    return lambda code, z: -times_i(function(code, times_i(z)))


def _of_reciprocal(function: Function) -> Function:
    return lambda code, z: function(code, reciprocal(z))


OF_COMPLEX: dict[type, Function] = {
    sp.conjugate: lambda code, z: z.conjugate(),
    sp.re: lambda code, z: real(z.re),
    sp.im: lambda code, z: real(z.im),
    sp.Abs: lambda code, z: real(modulus(code, z)),
    sp.arg: lambda code, z: real(elementary.atan2(code, z.im, z.re)),
    sp.exp: exp,
    sp.log: log,
    sp.sinh: _sinh,
    sp.cosh: _cosh,
    sp.tanh: _tanh,
    sp.coth: _coth,
    sp.sech: _sech,
    sp.csch: _csch,
    sp.sin: _turned(_sinh),
    sp.cos: lambda code, z: _cosh(code, times_i(z)),
    sp.tan: _turned(_tanh),
    sp.cot: lambda code, z: times_i(_coth(code, times_i(z))),
    sp.sec: lambda code, z: _sech(code, times_i(z)),
    sp.csc: lambda code, z: times_i(_csch(code, times_i(z))),
    sp.asin: _asin,
    sp.acos: _acos,
    sp.atan: _turned(_atanh),
    sp.asinh: _turned(_asin),
    sp.acosh: _acosh,
    sp.atanh: _atanh,
    sp.acsc: _of_reciprocal(_asin),
    sp.asec: _of_reciprocal(_acos),
    sp.acot: lambda code, z: -times_i(_acoth(code, -times_i(z))),
    sp.acsch: _of_reciprocal(_turned(_asin)),
    sp.asech: _of_reciprocal(_acosh),
    sp.acoth: _acoth,
}
