"""Exact sums of rational functions whose poles are at integers."""

from __future__ import annotations

from collections import defaultdict
from functools import cache
from math import comb
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_poly

ZetaSum = dict[int, Any]  # {0: the rational part, e: the coefficient of ζ(e)}, in FLINT's rationals


def _polynomial(element: Any) -> Any:
    return fmpq_poly([fmpq(int(c.numerator), int(c.denominator)) for c in reversed(element.to_dense())])


@cache
def _partial_fractions(function: Any) -> list[tuple[int, int, Any]]:
    """(pole, exponent, coefficient) for each term coefficient / (n − pole)^exponent of a proper fraction."""
    top, bottom = _polynomial(function.numer), _polynomial(function.denom)
    terms = []
    for pole, multiplicity in bottom.roots():
        shift = fmpq_poly([pole, 1])
        remainder = top(shift)
        unit = bottom(shift).right_shift(multiplicity)
        for exponent in range(multiplicity, 0, -1):
            coefficient = remainder[0] / unit[0]
            terms.append((int(pole), exponent, coefficient))
            remainder = (remainder - coefficient * unit).right_shift(1)
    return terms


def _head(exponent: int, count: int) -> Any:
    """Σ n^−exponent for n = 1 … count."""
    return sum((fmpq(n) ** -exponent for n in range(1, count + 1)), fmpq(0))


@cache
def _power_sum(power: int, after: int) -> Any:
    """Σ n^power over n > after, by analytic continuation: Hurwitz's ζ(−power, after + 1)."""
    return -fmpq_poly.bernoulli_poly(power + 1)(fmpq(after + 1)) / (power + 1)


@cache
def sum_beyond(function: Any, after: int, power: int = 0) -> ZetaSum:
    """Σ function(n) · n^(power − s) over n > after, continued to s = 0. The poles lie at or below `after`.

    The coefficient of "ζ(1)" stands for 1/s + γ. It is zero when the sum converges.
    """
    total: ZetaSum = defaultdict(lambda: fmpq(0))
    whole_part = _polynomial(function.numer).left_shift(power) // _polynomial(function.denom)
    for degree, coefficient in enumerate(whole_part.coeffs()):
        total[0] += coefficient * _power_sum(degree, after)
    for pole, exponent, coefficient in _partial_fractions(function):
        for lost in range(min(exponent, power + 1)):  # n^power, expanded about the pole
            weight = coefficient * comb(power, lost) * pole ** (power - lost)
            total[exponent - lost] += weight
            total[0] -= weight * _head(exponent - lost, after - pole)
    return dict(total)


def in_sympy(total: ZetaSum) -> sp.Expr:
    """A convergent sum as a SymPy number."""
    return sp.Add(*(sp.Rational(int(c.p), int(c.q)) * (sp.zeta(e) if e else 1) for e, c in total.items() if c))


def cosine_sum(function: Any, after: int, angle: sp.Expr, period: int) -> sp.Expr:
    """Σ cos(n · angle) function(n) over n > after, for a function that falls as n⁻² and a cosine of that period."""
    if period == 1:
        return in_sympy(sum_beyond(function, after))
    terms = (
        sp.cos(n * angle) * sp.Rational(int(c.p), int(c.q)) * _progression(exponent, n - pole, period)
        for n in range(after + 1, after + 1 + period)
        for pole, exponent, c in _partial_fractions(function)
    )
    return sp.expand(sp.Add(*terms))


@cache
def _progression(exponent: int, first: int, step: int) -> sp.Expr:
    """Σ n^−exponent over n = first, first + step, …, less a constant that cancels where the sum diverges."""
    if first > step:
        return _progression(exponent, first - step, step) - sp.Rational(1, first - step) ** exponent
    offset = sp.Rational(first, step)
    if exponent == 1:
        return -sp.expand_func(sp.digamma(offset)) / step
    riemann = {sp.S.One: 1, sp.S.Half: 2**exponent - 1}.get(offset)
    hurwitz = riemann * sp.zeta(exponent) if riemann else sp.zeta(exponent, offset)
    return hurwitz / step**exponent
