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


def _scale(b: Builder, z: Complex) -> Value:
    """What z is divided by before it is squared."""
    return b.select(z.size > 0, z.size, 1)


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


def modulus(b: Builder, z: Complex) -> Value:
    scale = _scale(b, z)
    return scale * b.sqrt((z / scale).norm)


def sqrt(b: Builder, z: Complex) -> Complex:
    """Its larger part is √((|z| + |x|)/2). No `abs` is used, whose slope at 0 could differ from the side chosen."""
    is_left, is_below = z.re < 0, z.im < 0
    larger = b.let("larger_part", b.sqrt((modulus(b, z) + b.select(is_left, -z.re, z.re)) / 2))
    other = b.let("other_part", z.im / b.select(larger <= 0, 1, 2 * larger))
    return chosen(b, is_left, Complex(other, larger) * b.select(is_below, -1, 1), Complex(larger, other))


def exp(b: Builder, z: Complex) -> Complex:
    return Complex(b.cos(z.im), b.sin(z.im)) * (b.exp(z.re) if z.re.data != 0 else 1)


def log(b: Builder, z: Complex) -> Complex:
    """log|z| = log m + ½ log(1 + n²/m²), where m is the larger of |x| and |y|, and n the smaller."""
    larger, smaller = b.larger(abs(z.re), abs(z.im)), b.smaller(abs(z.im), abs(z.re))
    size = b.log(larger) + elementary.log1p(b, (smaller / larger) ** 2) / 2
    return Complex(size, elementary.atan2(b, z.im, z.re))


def power(b: Builder, z: Complex, exponent: Complex) -> Complex:
    """exp(w log z). At z = 0 it is 0 if Re w > 0, and 1 if w = 0."""
    at_zero = z.size <= 0
    value = exp(b, exponent * log(b, chosen(b, at_zero, 1, z)))
    return chosen(b, at_zero & (exponent.size > 0), b.select(exponent.re > 0, 0, b.nan), value)


def rational_power(b: Builder, z: Complex, exponent: Fraction) -> Complex:
    if exponent.denominator > 2:
        return power(b, z, real(b.real(exponent)))
    root, whole = sqrt(b, z) if exponent.denominator == 2 else z, exponent.numerator
    return root**whole if root.is_real or whole >= 0 else reciprocal(root) ** -whole


def _sinh(b: Builder, z: Complex) -> Complex:
    return Complex(b.apply("sinh", z.re) * b.cos(z.im), elementary.cosh(b, z.re) * b.sin(z.im))


def _cosh(b: Builder, z: Complex) -> Complex:
    return Complex(elementary.cosh(b, z.re) * b.cos(z.im), b.apply("sinh", z.re) * b.sin(z.im))


def _tanh(b: Builder, z: Complex) -> Complex:
    """(tanh x + i sech²x sin y cos y)/(cos²y + tanh²x sin²y)."""
    tanh, sin, cos = b.apply("tanh", z.re), b.sin(z.im), b.cos(z.im)
    return Complex(tanh, elementary.sech(b, z.re) ** 2 * sin * cos) / (cos**2 + (tanh * sin) ** 2)


def _coth(b: Builder, z: Complex) -> Complex:
    return reciprocal(_tanh(b, z))


def _sech(b: Builder, z: Complex) -> Complex:
    """sech x/(cos y + i tanh x sin y)."""
    return quotient(real(elementary.sech(b, z.re)), Complex(b.cos(z.im), b.apply("tanh", z.re) * b.sin(z.im)))


def _csch(b: Builder, z: Complex) -> Complex:
    """sech x/(tanh x cos y + i sin y)."""
    return quotient(real(elementary.sech(b, z.re)), Complex(b.apply("tanh", z.re) * b.cos(z.im), b.sin(z.im)))


def _asin(b: Builder, z: Complex) -> Complex:
    below, above = sqrt(b, -z + 1), sqrt(b, z + 1)
    return Complex(elementary.atan2(b, z.re, (below * above).re), b.apply("asinh", (below.conjugate() * above).im))


def _acos(b: Builder, z: Complex) -> Complex:
    below, above = sqrt(b, -z + 1), sqrt(b, z + 1)
    return Complex(2 * elementary.atan2(b, below.re, above.re), b.apply("asinh", (above.conjugate() * below).im))


def _acosh(b: Builder, z: Complex) -> Complex:
    below, above = sqrt(b, z - 1), sqrt(b, z + 1)
    return Complex(b.apply("asinh", (below.conjugate() * above).re), 2 * elementary.atan2(b, below.im, above.re))


def _atanh(b: Builder, z: Complex) -> Complex:
    """½ log(1 + z) − ½ log(1 − z), whose real part is ½ asinh(2x/|1 + z||1 − z|)."""
    below, above = -z + 1, z + 1
    size = b.apply("asinh", 2 * (z.re / modulus(b, above)) / modulus(b, below))
    angle = elementary.atan2(b, above.im, above.re) - elementary.atan2(b, below.im, below.re)
    return Complex(size, angle) / 2


def _acoth(b: Builder, z: Complex) -> Complex:
    """atanh(1/z). For a small z that is taken as atanh z ∓ iπ/2, whose derivative does not cancel."""
    is_small = z.size < 1
    is_above = b.select(abs(z.im) > 0, z.im, z.re) > 0
    turn = b.select(is_small, b.select(is_above, -b.pi, b.pi) / 2, 0)
    return _atanh(b, chosen(b, is_small, z, reciprocal(z))) + Complex(b.real(0), turn)


def _turned(function: Function) -> Function:
    """−i f(iz), as sin is of sinh."""
    return lambda b, z: -times_i(function(b, times_i(z)))


def _of_reciprocal(function: Function) -> Function:
    return lambda b, z: function(b, reciprocal(z))


OF_COMPLEX: dict[type, Function] = {
    sp.conjugate: lambda b, z: z.conjugate(),
    sp.re: lambda b, z: real(z.re),
    sp.im: lambda b, z: real(z.im),
    sp.Abs: lambda b, z: real(modulus(b, z)),
    sp.arg: lambda b, z: real(elementary.atan2(b, z.im, z.re)),
    sp.exp: exp,
    sp.log: log,
    sp.sinh: _sinh,
    sp.cosh: _cosh,
    sp.tanh: _tanh,
    sp.coth: _coth,
    sp.sech: _sech,
    sp.csch: _csch,
    sp.sin: _turned(_sinh),
    sp.cos: lambda b, z: _cosh(b, times_i(z)),
    sp.tan: _turned(_tanh),
    sp.cot: lambda b, z: times_i(_coth(b, times_i(z))),
    sp.sec: lambda b, z: _sech(b, times_i(z)),
    sp.csc: lambda b, z: times_i(_csch(b, times_i(z))),
    sp.asin: _asin,
    sp.acos: _acos,
    sp.atan: _turned(_atanh),
    sp.asinh: _turned(_asin),
    sp.acosh: _acosh,
    sp.atanh: _atanh,
    sp.acsc: _of_reciprocal(_asin),
    sp.asec: _of_reciprocal(_acos),
    sp.acot: lambda b, z: -times_i(_acoth(b, -times_i(z))),
    sp.acsch: _of_reciprocal(_turned(_asin)),
    sp.asech: _of_reciprocal(_acosh),
    sp.acoth: _acoth,
}
