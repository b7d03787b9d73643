"""Solving a series law for k_B², order by order, in FLINT's polynomials.

Write x = k_B². Order 0 of the law is linear in x. In most systems it is M (A x − B β), where

    β = 1 − f + f r/M   is the monopole's response, and   ρ = B/A   is the dipole's.

Our own resonator has M = 2F − 1 and r = 1. Where there are no such factors, M and β are 1, and ρ is all of the root.
So the law is x = ρ β + b² G₂(x) + b⁴ G₄(x) + …, with G_n = −ρ D_n/(M B) a polynomial in x, β and ρ.
Putting the orders found so far into the right side gives the next.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache, reduce
from math import lcm
from operator import add, mul
from typing import Any, NamedTuple

import sympy as sp
from flint import fmpq, fmpq_mpoly_ctx

from helmsym._errors import InputError
from helmsym._symbolic.higher.display import by_order
from helmsym.symbols import b, beta, f, k_B, rho, theta_0, theta_B


class RealHarmonic(NamedTuple):
    """cos or sin(`bloch` θ_B + `turn` θ₀)."""

    bloch: int
    turn: int
    sine: bool

    @property
    def expression(self) -> sp.Expr:
        return (sp.sin if self.sine else sp.cos)(self.bloch * theta_B + self.turn * theta_0)


ISOTROPIC = RealHarmonic(0, 0, False)
Amplitudes = dict[RealHarmonic, Any]  # the amplitude of each harmonic, a FLINT polynomial

_LawTerm = tuple[int, int, RealHarmonic, sp.Expr]  # the order in b, the power of x, the harmonic and the coefficient

# 1/f, 1/B and 1/r, since a polynomial has no denominator. The `Collector` cancels them in the end.
OVER_F, OVER_B, OVER_R = sp.Dummy("over_f"), sp.Dummy("over_B"), sp.Dummy("over_r")


class Monopole(NamedTuple):
    """β = 1 − f + f `residue`/`stiffness`; these are the r and the M above."""

    residue: Any
    stiffness: Any


@dataclass(frozen=True)
class Reversion:
    """A law as x = ρ β + Σ bⁿ `corrections`[n][j] xʲ, with ρ = B/A = `numerator`/`denominator`. `orders` are those n.

    The polynomials are in `variables`: β, ρ, 1/f, 1/B, f, 1/r, the law's groups and parameters, and then `stand_ins`:
    one for the amplitude of each harmonic of each order but the last, in case that is too long to multiply out.
    """

    variables: tuple[sp.Expr, ...]
    ring: Any
    monopole: Monopole | None
    numerator: Amplitudes
    denominator: Amplitudes
    orders: range
    corrections: dict[int, dict[int, Amplitudes]]
    stand_ins: dict[tuple[int, RealHarmonic], sp.Symbol]

    def variable(self, symbol: sp.Expr) -> Any:
        return self.ring.gen(self.variables.index(symbol))

    def term(self, order: int, earlier: dict[int, Amplitudes]) -> Amplitudes:
        """The coefficient of b^order in x, from those of the lower orders."""

        @cache
        def power(exponent: int, degree: int) -> Amplitudes:
            """The coefficient of b^degree in x^exponent."""
            if exponent == 0:
                return {ISOTROPIC: self.ring.constant(1)} if degree == 0 else {}
            return _total(_product(earlier[n], power(exponent - 1, degree - n)) for n in earlier if n <= degree)

        return _total(
            _product(coefficient, power(exponent, order - n))
            for n, polynomial in self.corrections.items()
            if n <= order
            for exponent, coefficient in polynomial.items()
        )


def reversion_of(relation: sp.Expr, order: int) -> Reversion:
    """Raises InputError, with the cause, for a law that is not of the form above.

    `order` is even. A law of that order holds any term in b^(order + 1) too, so the series goes as far.
    """
    terms = list(_terms(relation))
    step = 1 if any(n % 2 for n, *_ in terms) else 2
    orders = range(step, order + 2, step)
    stand_ins = {key: sp.Dummy() for key in _possible_harmonics(terms, orders[:-1])}
    radicals = _radicals(coefficient for *_, coefficient in terms)
    groups = sorted((base ** sp.Rational(1, n) for base, n in radicals.items() if (base, n) != (f, 1)), key=str)
    variables = (beta, rho, OVER_F, OVER_B, f, OVER_R, *groups, *stand_ins.values())
    ring = fmpq_mpoly_ctx.get(("v", len(variables)))
    gens = dict(zip(variables, ring.gens(), strict=True))
    polynomial = _converter(ring, gens, radicals)

    # law[n][j][harmonic] is the coefficient of bⁿ xʲ harmonic.
    law: dict[int, dict[int, Amplitudes]] = defaultdict(lambda: defaultdict(lambda: defaultdict(int)))
    for n, exponent, harmonic, coefficient in terms:
        law[n][exponent][harmonic] += polynomial(coefficient)
    leading = law.pop(0)
    if sorted(leading) != [0, 1]:
        raise InputError("its first term is not linear in k_B²")
    if not all(ISOTROPIC in amplitudes for amplitudes in leading.values()):
        raise InputError("a coefficient of its first term has no part that is free of the direction")

    monopole = _monopole(leading[0], leading[1], gens[f], variables.index(f))
    residue, stiffness = monopole or Monopole(ring.constant(1), ring.constant(1))
    stiffness_times_beta = (1 - gens[f]) * stiffness + gens[f] * residue if monopole else 1
    numerator = {harmonic: -value / stiffness_times_beta for harmonic, value in leading[0].items()}
    denominator = {harmonic: value / stiffness for harmonic, value in leading[1].items()}
    over_residue = 1 / residue.leading_coefficient() if residue.is_constant() else gens[OVER_R]
    over_stiffness = (gens[beta] - 1 + gens[f]) * gens[OVER_F] * over_residue  # 1/M, from the meaning of β

    def correction(value: Any) -> Any:
        """G_n from D_n. As much of it as M divides is divided exactly."""
        quotient, remainder = divmod(value, stiffness)
        return -gens[rho] * gens[OVER_B] * (quotient + remainder * over_stiffness)

    def corrected(amplitudes: Amplitudes) -> Amplitudes:
        return {harmonic: correction(value) for harmonic, value in amplitudes.items()}

    corrections = {n: {j: corrected(amplitudes) for j, amplitudes in powers.items()} for n, powers in law.items()}
    return Reversion(variables, ring, monopole, numerator, denominator, orders, corrections, stand_ins)


def _converter(ring: Any, gens: dict[sp.Expr, Any], radicals: dict[sp.Expr, int]) -> Callable[[sp.Expr], Any]:
    """The function that writes a SymPy coefficient as a polynomial of the `ring`, whose variables are `gens`."""

    def power_of_f(exponent: sp.Rational) -> Any:
        whole = exponent // 1
        half = gens[sp.sqrt(f)] if exponent != whole else 1
        return half * (gens[OVER_F] if whole < 0 else gens[f]) ** abs(int(whole))

    @cache
    def polynomial(node: sp.Expr) -> Any:
        if node.is_Rational:
            return ring.constant(fmpq(node.p, node.q))
        if node.is_Add or node.is_Mul:
            return reduce(add if node.is_Add else mul, map(polynomial, node.args))
        base, exponent = _as_power(node)
        if base == f:
            return power_of_f(exponent)
        if base not in radicals:  # a bracket
            return polynomial(base) ** int(exponent)
        return gens[base ** sp.Rational(1, radicals[base])] ** int(exponent * radicals[base])

    return polynomial


def _monopole(constant: Amplitudes, slope: Amplitudes, fraction: Any, place: int) -> Monopole | None:
    """M β is the factor of the constant term that is linear in f, and whose value M at f = 0 divides the slope."""
    common = reduce(lambda p, q: p.gcd(q), constant.values())
    for factor, _ in common.factor()[1]:
        stiffness = factor % fraction
        if factor.degrees()[place] != 1 or stiffness.is_constant() or any(x % stiffness for x in slope.values()):
            continue
        sign = 1 if stiffness.leading_coefficient() > 0 else -1
        return Monopole(sign * (factor - (1 - fraction) * stiffness) / fraction, sign * stiffness)
    return None


def _as_power(node: sp.Expr) -> tuple[sp.Expr, sp.Rational]:
    is_plain = node.is_Pow and node.exp.is_Rational and (node.exp > 0 or node.base == f)
    return (node.base, node.exp) if is_plain else (node, sp.S.One)


def _radicals(coefficients: Iterable[sp.Expr]) -> dict[sp.Expr, int]:
    """What the coefficients are polynomials in: the n-th root of each symbol or function, as {base: n}."""
    radicals: dict[sp.Expr, int] = {f: 1}
    seen = set()
    waiting = list(coefficients)
    while waiting:
        if (node := waiting.pop()) in seen or node.is_Rational:
            continue
        seen.add(node)
        base, exponent = _as_power(node)
        if (base.is_Add or base.is_Mul) and exponent.is_Integer:
            waiting += base.args
        else:
            radicals[base] = lcm(radicals.get(base, 1), exponent.q)
    if radicals[f] > 2:
        raise InputError("it holds a higher root of f than the square root")
    return radicals


def _possible_harmonics(terms: list[_LawTerm], orders: range) -> list[tuple[int, RealHarmonic]]:
    """Each of those orders of x, with each harmonic that it can hold."""
    harmonics: dict[int, set[RealHarmonic]] = defaultdict(set)
    for order, _, harmonic, _ in terms:
        harmonics[order].add(harmonic)
    for order in orders:
        for first in range(orders.step, order, orders.step):
            pairs = itertools.product(harmonics[first], harmonics[order - first])
            harmonics[order] |= {harmonic for p, q in pairs for harmonic in _product({p: 1}, {q: 1})}
    return [(order, harmonic) for order in orders for harmonic in sorted(harmonics[order])]


def _terms(relation: sp.Expr) -> Iterator[_LawTerm]:
    for order, terms in by_order(relation).items():
        for term in sp.Add.make_args(terms / b**order):
            coefficient, rest = term.as_independent(k_B, theta_B, theta_0, as_Add=False)
            angular, power = rest.as_coeff_exponent(k_B)
            angle = angular.args[0] if isinstance(angular, sp.cos | sp.sin) else sp.S.Zero
            bloch, turn = int(angle.coeff(theta_B)), int(angle.coeff(theta_0))
            if power % 2 or angle != bloch * theta_B + turn * theta_0 or (angle == 0 and angular != 1):
                raise InputError("it is not a sum of even powers of k_B times whole harmonics of θ_B and θ₀")
            harmonic, sign = _canonical(bloch, turn, isinstance(angular, sp.sin))
            yield order, int(power) // 2, harmonic, sign * coefficient


def _canonical(bloch: int, turn: int, sine: bool) -> tuple[RealHarmonic, int]:
    """The same harmonic with its first nonzero multiple positive, and the factor 1, −1 or 0 that this takes out."""
    if (bloch, turn) < (0, 0):
        return RealHarmonic(-bloch, -turn, sine), -1 if sine else 1
    return RealHarmonic(bloch, turn, sine), 0 if sine and (bloch, turn) == (0, 0) else 1


def _product(first: Amplitudes, second: Amplitudes) -> Amplitudes:
    """By the product-to-sum formulas for cosines and sines."""
    result: Amplitudes = defaultdict(int)
    for p, left in first.items():
        for q, right in second.items():
            half = left * right / 2
            sine = p.sine != q.sine
            total, sign = _canonical(p.bloch + q.bloch, p.turn + q.turn, sine)
            result[total] += half * (-sign if p.sine and q.sine else sign)
            difference, sign = _canonical(p.bloch - q.bloch, p.turn - q.turn, sine)
            result[difference] += half * (-sign if q.sine and not p.sine else sign)
    return {harmonic: value for harmonic, value in result.items() if value != 0}


def _total(parts: Iterator[Amplitudes]) -> Amplitudes:
    result: Amplitudes = defaultdict(int)
    for part in parts:
        for harmonic, value in part.items():
            result[harmonic] += value
    return dict(result)
