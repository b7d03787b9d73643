"""The Laurent series about 0 of an expression in one variable, with numbers of 120 digits as its coefficients.

A sum that cancels to 90 digits is taken to be zero.
"""

from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache, reduce
from typing import Any, NamedTuple

import gmpy2
import sympy as sp

from helmsym._codegen.lowering.elementary import CIRCULAR_AND_HYPERBOLIC, INVERSES
from helmsym._codegen.lowering.enclosed import variable

TERMS = 44  # are computed; cancellation leaves fewer
_BITS = 400
_DIGITS = 125
_ZERO = 1e-90
_NICE = 10**29  # a denominator below this is printed whole in mpmath's code

X = variable(0)


class Laurent(NamedTuple):
    """X^lowest Σ coefficients[n] Xⁿ. The first coefficient is not zero."""

    lowest: int
    coefficients: tuple[Any, ...]


class _NoSeries(Exception):
    """At 0 there is a branch point, a cut or an essential singularity; or the expression is zero throughout."""


@lru_cache(maxsize=1024)
def laurent(expr: sp.Expr) -> Laurent | None:
    """With Fractions as coefficients. None if there is no such series, or it is not real."""
    with gmpy2.context(precision=_BITS):
        try:
            lowest, coefficients = _series(expr)
        except _NoSeries:
            return None
        if any(abs(c.imag) > _ZERO * abs(c) for c in coefficients):
            return None
        return Laurent(lowest, tuple(_fraction(c.real) for c in coefficients))


def _fraction(number: Any) -> Fraction:
    exact = Fraction(*map(int, number.as_integer_ratio()))
    nice = exact.limit_denominator(_NICE)
    return nice if abs(nice - exact) <= abs(exact) * Fraction(_ZERO) else exact


@lru_cache(maxsize=1024)
def _series(expr: sp.Expr) -> Laurent:
    if expr == X:
        return Laurent(1, _constant(1).coefficients)
    if expr.is_number:
        return _constant(_number(expr))
    if expr.is_Add:
        return _sum([_series(term) for term in expr.args])
    if expr.is_Mul:
        return reduce(_product, map(_series, expr.args))
    if expr.is_Pow and expr.exp.is_Integer:
        base = _series(expr.base)
        return Laurent(base.lowest * int(expr.exp), _power(base.coefficients, int(expr.exp)))
    if expr.is_Pow:
        return _exp(_product(_series(expr.exp), _log(_series(expr.base))))
    if expr.func is sp.exp:
        return _exp(_series(expr.args[0]))
    if expr.func is sp.log:
        return _log(_series(expr.args[0]))
    if expr.func is sp.besselj:
        return _bessel(expr.order, _series(expr.argument))
    if expr.func in CIRCULAR_AND_HYPERBOLIC or expr.func in INVERSES:
        plain = expr.func(X).rewrite(sp.log if expr.func in INVERSES else sp.exp)
        return _series(plain.xreplace({X: expr.args[0]}))
    raise _NoSeries


def _number(expr: sp.Expr) -> Any:
    parts = expr.evalf(_DIGITS).as_real_imag()
    if not all(part.is_Float or part.is_Rational for part in parts):
        raise _NoSeries
    return gmpy2.mpc(*(gmpy2.mpfr(str(part)) for part in parts))


def _constant(number: Any) -> Laurent:
    return _trimmed(0, [gmpy2.mpc(number), *[gmpy2.mpc(0)] * (TERMS - 1)])


def _trimmed(lowest: int, coefficients: list[Any]) -> Laurent:
    first = next((n for n, c in enumerate(coefficients) if c != 0), None)
    if first is None:
        raise _NoSeries
    return Laurent(lowest + first, tuple(coefficients[first:]))


def _total(terms: Iterable[Any]) -> Any:
    listed = list(terms)
    total = sum(listed, gmpy2.mpc(0))
    return total if abs(total) > _ZERO * max(map(abs, listed), default=0) else gmpy2.mpc(0)


def _sum(terms: list[Laurent]) -> Laurent:
    lowest = min(term.lowest for term in terms)
    end = min(term.lowest + len(term.coefficients) for term in terms)
    sums = [_total(c[n - first] for first, c in terms if n >= first) for n in range(lowest, end)]
    return _trimmed(lowest, sums)


def _product(left: Laurent, right: Laurent) -> Laurent:
    p, q = left.coefficients, right.coefficients
    sums = (_total(p[k] * q[n - k] for k in range(n + 1)) for n in range(min(len(p), len(q))))
    return Laurent(left.lowest + right.lowest, tuple(sums))


def _power(u: tuple[Any, ...], exponent: int) -> tuple[Any, ...]:
    """w = uᵐ, from u w′ = m u′ w."""
    w = [u[0] ** exponent]
    for n in range(1, len(u)):
        w.append(_total((exponent * k - n + k) * u[k] * w[n - k] for k in range(1, n + 1)) / (n * u[0]))
    return tuple(w)


def _exp(series: Laurent) -> Laurent:
    """w = exp u, from w′ = u′ w."""
    if series.lowest < 0:
        raise _NoSeries
    u = [*[gmpy2.mpc(0)] * series.lowest, *series.coefficients][:TERMS]
    w = [gmpy2.exp(u[0])]
    for n in range(1, len(u)):
        w.append(_total(k * u[k] * w[n - k] for k in range(1, n + 1)) / n)
    return _trimmed(0, w)


def _log(series: Laurent) -> Laurent:
    """w = log u, from u w′ = u′."""
    u = series.coefficients
    if series.lowest or (u[0].real < 0 and abs(u[0].imag) <= _ZERO * abs(u[0])):
        raise _NoSeries
    w = [gmpy2.log(u[0]) if _total([u[0], -1]) != 0 else gmpy2.mpc(0)]
    for n in range(1, len(u)):
        w.append(_total([n * u[n], *(-k * w[k] * u[n - k] for k in range(1, n))]) / (n * u[0]))
    return _trimmed(0, w)


def _bessel(order: sp.Expr, series: Laurent) -> Laurent:
    """J_n(u) = Σ (−1)ᵐ (u/2)^(2m + n) / (m! (m + n)!), for a u that vanishes at 0."""
    if series.lowest < 1 or not (order.is_Integer and order >= 0):
        raise _NoSeries
    n = int(order)
    half = _product(series, _constant(0.5))
    first = Laurent(half.lowest * n, _power(half.coefficients, n))
    terms = [_product(first, _constant(gmpy2.mpfr(1) / gmpy2.fac(n)))]
    square = _product(half, half)
    for m in range(1, TERMS // 2 + 1):
        terms.append(_product(_product(terms[-1], square), _constant(gmpy2.mpfr(-1) / (m * (m + n)))))
    return _sum(terms)
