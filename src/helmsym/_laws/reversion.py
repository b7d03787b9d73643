"""Solving a series law for k_B², order by order, in FLINT's polynomials.

Write x = k_B². Every order of the law is linear in F, and order 0 is (2F − 1)(A x − B β), where

    β = 1 − f + f/(2F − 1)   is the monopole's response, and   ρ = B/A   is the dipole's.

So the law is x = ρ β + b² G₂(x) + b⁴ G₄(x) + …, with G_n = −ρ D_n / ((2F − 1) B) a polynomial in x, β and ρ.
Putting the orders found so far into the right side gives the next.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, reduce
from operator import add
from typing import Any, NamedTuple

import sympy as sp
from flint import fmpq, fmpq_mpoly_ctx

from helmsym._symbolic.higher.display import by_order
from helmsym.symbols import F, b, beta, f, k_B, rho, theta_0, theta_B


class Wave(NamedTuple):
    """cos or sin(`bloch` θ_B + `turn` θ₀)."""

    bloch: int
    turn: int
    sine: bool

    @property
    def expression(self) -> sp.Expr:
        return (sp.sin if self.sine else sp.cos)(self.bloch * theta_B + self.turn * theta_0)


STEADY = Wave(0, 0, False)
Harmonics = dict[Wave, Any]  # the amplitude of each wave, a FLINT polynomial

OVER_F, OVER_B = sp.Dummy("over_f"), sp.Dummy("over_B")  # 1/f and 1/B, since a polynomial has no denominator


@dataclass(frozen=True)
class Reversion:
    """A law as x = ρ β + Σ bⁿ `corrections`[n][j] xʲ, with ρ = `static` / `slope`.

    The polynomials are in `variables`: β, ρ, 1/f, 1/B, f, the law's named groups, and then `stand_ins`: one for
    the amplitude of each wave of each order but the last, in case that is too long to multiply out.
    """

    variables: tuple[sp.Symbol, ...]
    ring: Any
    static: Harmonics
    slope: Harmonics
    corrections: dict[int, dict[int, Harmonics]]
    stand_ins: dict[tuple[int, Wave], sp.Symbol]

    def variable(self, symbol: sp.Symbol) -> Any:
        return self.ring.gen(self.variables.index(symbol))

    def term(self, order: int, earlier: dict[int, Harmonics]) -> Harmonics:
        """The coefficient of b^order in x, from those of the lower orders."""

        @cache
        def power(exponent: int, degree: int) -> Harmonics:
            """The coefficient of b^degree in x^exponent."""
            if exponent == 0:
                return {STEADY: self.ring.constant(1)} if degree == 0 else {}
            return _total(_product(earlier[n], power(exponent - 1, degree - n)) for n in range(0, degree + 1, 2))

        return _total(
            _product(coefficient, power(exponent, order - n))
            for n, polynomial in self.corrections.items()
            if n <= order
            for exponent, coefficient in polynomial.items()
        )


def reversion_of(relation: sp.Expr) -> Reversion:
    terms = list(_terms(relation))
    stand_ins = {key: sp.Dummy() for key in _possible_waves(terms)}
    groups = sorted(relation.free_symbols - {f, F, k_B, theta_0, theta_B, b}, key=str)
    variables = (beta, rho, OVER_F, OVER_B, f, *groups, *stand_ins.values())
    ring = fmpq_mpoly_ctx.get(("v", len(variables)))
    gens = dict(zip(variables, ring.gens(), strict=True))
    fraction = (gens[beta] - 1 + gens[f]) * gens[OVER_F]  # 1/(2F − 1)

    @cache
    def linear(node: sp.Expr) -> tuple[Any, Any]:
        """(u, v), with node = u + v (2F − 1)."""
        zero = ring.constant(0)
        if node == F:
            return ring.constant(fmpq(1, 2)), ring.constant(fmpq(1, 2))
        if node.is_Rational:
            return ring.constant(fmpq(node.p, node.q)), zero
        if node.is_Symbol:
            return gens[node], zero
        if node.is_Pow:
            return (gens[OVER_F] if node.exp < 0 else linear(node.base)[0]) ** abs(int(node.exp)), zero
        parts = [linear(part) for part in node.args]
        if node.is_Add:
            return reduce(add, (u for u, _ in parts)), reduce(add, (v for _, v in parts))
        return reduce(lambda p, q: (p[0] * q[0], p[0] * q[1] + p[1] * q[0]), parts)

    orders: dict[int, dict[int, Harmonics]] = defaultdict(lambda: defaultdict(lambda: defaultdict(int)))
    for order, exponent, wave, coefficient in terms:
        u, v = linear(coefficient)
        orders[order][exponent][wave] += u * fraction + v
    leading = orders.pop(0)
    static = {wave: _without_inverse(-value, gens) / gens[beta] for wave, value in leading[0].items()}
    slope = {wave: _without_inverse(value, gens) for wave, value in leading[1].items()}
    scale = -gens[rho] * gens[OVER_B]
    corrections = {
        order: {j: {wave: scale * value for wave, value in waves.items()} for j, waves in polynomial.items()}
        for order, polynomial in orders.items()
    }
    return Reversion(variables, ring, static, slope, corrections, stand_ins)


def _possible_waves(terms: list[tuple[int, int, Wave, sp.Expr]]) -> list[tuple[int, Wave]]:
    """Each order of x but the first and last, with each wave that it can hold."""
    waves: dict[int, set[Wave]] = defaultdict(set)
    for order, _, wave, _ in terms:
        waves[order].add(wave)
    orders = range(2, max(waves), 2)
    for order in orders:
        for first in range(2, order, 2):
            pairs = itertools.product(waves[first], waves[order - first])
            waves[order] |= {wave for p, q in pairs for wave in _product({p: 1}, {q: 1})}
    return [(order, wave) for order in orders for wave in sorted(waves[order])]


def _without_inverse(polynomial: Any, gens: dict[sp.Symbol, Any]) -> Any:
    """A polynomial that is linear in 1/f, and in which it cancels."""
    inverse, rest = divmod(polynomial, gens[OVER_F])
    return rest + inverse / gens[f]


def _terms(relation: sp.Expr) -> Iterator[tuple[int, int, Wave, sp.Expr]]:
    """The order in b, the power of x, the wave and the coefficient of each term."""
    for order, terms in by_order(relation).items():
        for term in sp.Add.make_args(terms / b**order):
            coefficient, rest = term.as_independent(k_B, theta_B, theta_0, as_Add=False)
            power, angular = rest.as_coeff_exponent(k_B)[::-1]
            angle = angular.args[0] if angular != 1 else sp.S.Zero
            wave, sign = _wave(int(angle.coeff(theta_B)), int(angle.coeff(theta_0)), isinstance(angular, sp.sin))
            yield order, int(power) // 2, wave, sign * coefficient


def _wave(bloch: int, turn: int, sine: bool) -> tuple[Wave, int]:
    """The wave in its one spelling, and the sign that this costs."""
    if (bloch, turn) < (0, 0):
        return Wave(-bloch, -turn, sine), -1 if sine else 1
    return Wave(bloch, turn, sine), 0 if sine and (bloch, turn) == (0, 0) else 1


def _product(first: Harmonics, second: Harmonics) -> Harmonics:
    """By the formulas for cos p cos q, and its fellows, as sums."""
    result: Harmonics = defaultdict(int)
    for p, left in first.items():
        for q, right in second.items():
            half, sine = left * right / 2, p.sine != q.sine
            total, sign = _wave(p.bloch + q.bloch, p.turn + q.turn, sine)
            result[total] += half * (-sign if p.sine and q.sine else sign)
            difference, sign = _wave(p.bloch - q.bloch, p.turn - q.turn, sine)
            result[difference] += half * (-sign if q.sine and not p.sine else sign)
    return {wave: value for wave, value in result.items() if value != 0}


def _total(parts: Iterator[Harmonics]) -> Harmonics:
    result: Harmonics = defaultdict(int)
    for part in parts:
        for wave, value in part.items():
            result[wave] += value
    return dict(result)
