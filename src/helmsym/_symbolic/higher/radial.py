"""The Bessel factors of the symmetric form, as series in b² with rational coefficients.

For n ≥ 0, with g = γ + log(b/2),

    b J_n′(b) = bⁿ j_n,      π b Y_n′(b) = b⁻ⁿ (y_n + 2g b²ⁿ j_n).
"""

from fractions import Fraction
from functools import cache

import sympy as sp
from sympy.polys.ring_series import rs_mul, rs_series_inversion

from helmsym._symbolic.bessel import bessel_j, bessel_y_rest

_RING, _Z, _G = sp.ring("z, g", sp.QQ)
INDEX_FIELD, INDEX = sp.field("n", sp.QQ)


def _j_series(n: int, count: int) -> list[Fraction]:
    """The first `count` coefficients of j_n."""
    return [power * value for power, value in bessel_j(n, n + 2 * count - 2).items()]


def _y_series(n: int, count: int) -> list[Fraction]:
    """The first `count` coefficients of y_n."""
    last = 2 * count - 2 - n
    rest = bessel_y_rest(n, last)
    regular = bessel_j(n, last)
    return [power * rest.get(power, Fraction(0)) + 2 * regular.get(power, 0) for power in range(-n, last + 1, 2)]


def part_series(family: str, n: int, count: int) -> list[Fraction]:
    """The same for any of the parts j, y, J and Y, where J_n(b) = bⁿ J_n and π Y_n(b) = b⁻ⁿ (Y_n + 2g b²ⁿ J_n)."""
    if family in "jy":
        return (_j_series if family == "j" else _y_series)(n, count)
    first = n if family == "J" else -n
    last = first + 2 * count - 2
    coefficients = (bessel_j if family == "J" else bessel_y_rest)(n, last)
    return [coefficients.get(power, Fraction(0)) for power in range(first, last + 1, 2)]


def even_polynomial(coefficients: list[Fraction], x: sp.Expr) -> sp.Expr:
    """The polynomial with these coefficients of 1, x², x⁴, …"""
    return sp.Add(*(sp.Rational(c) * x ** (2 * j) for j, c in enumerate(coefficients)))


def _series(coefficients: list[Fraction]) -> sp.Poly:
    return sum((_RING(sp.QQ(c.numerator, c.denominator)) * _Z**j for j, c in enumerate(coefficients)), _RING.zero)


def _quotient(top: sp.Poly, bottom: sp.Poly, count: int) -> dict[tuple[int, int], sp.Rational]:
    quotient = rs_mul(top, rs_series_inversion(bottom, _Z, count), _Z, count)
    return {powers: sp.QQ.to_sympy(value) for powers, value in quotient.items()}


@cache
def inside_ratio(n: int, count: int) -> dict[int, sp.Rational]:
    """J_n(x) / (x J_n′(x)) as {power of x²: coefficient}, below the power `count`. It starts at −1 for n = 0."""
    shift = int(n == 0)
    top = _series(list(bessel_j(n, n + 2 * count + 2).values()))
    bottom = _series(_j_series(n, count + 2)[shift:])
    return {j - shift: value for (j, _), value in _quotient(top, bottom, count + 1).items() if j - shift < count}


@cache
def outside_ratio(n: int, count: int) -> dict[tuple[int, int], sp.Rational]:
    """Y_n(b) / (b Y_n′(b)) as {(power of b², power of g): coefficient}, for n ≥ 1. g first appears with b²ⁿ."""
    last = 2 * count - n
    rest = bessel_y_rest(n, last)
    logarithmic = 2 * _G * _Z**n
    top = _series([rest.get(power, Fraction(0)) for power in range(-n, last + 1, 2)])
    top += logarithmic * _series(list(bessel_j(n, n + 2 * count).values()))
    return _quotient(top, _series(_y_series(n, count)) + logarithmic * _series(_j_series(n, count)), count)


@cache
def ratio_coefficient(j: int, sign: int) -> sp.polys.fields.FracElement:
    """The coefficient c_j of x²ʲ in `inside_ratio` (sign 1) or `outside_ratio` (−1) for every n > j, rational in n.

    Both ratios solve the Riccati equation x u′ = 1 − (n² − x²) u². So c₀ = ±1/n, and

        2 (j ± n) c_j = Σ_(i=0..j−1) c_i c_(j−1−i) − n² Σ_(i=1..j−1) c_i c_(j−i).
    """
    n = sign * INDEX
    if j == 0:
        return 1 / n
    if sign < 0:  # the same function, of −n
        inside = ratio_coefficient(j, 1)
        (index,) = INDEX_FIELD.ring.gens
        return INDEX_FIELD.new(inside.numer.compose(index, -index), inside.denom.compose(index, -index))
    earlier = [ratio_coefficient(i, sign) for i in range(j)]
    lower = sum((earlier[i] * earlier[j - 1 - i] for i in range(j)), INDEX_FIELD.zero)
    same = sum((earlier[i] * earlier[j - i] for i in range(1, j)), INDEX_FIELD.zero)
    return (lower - n**2 * same) / (2 * (j + n))
