"""Writing an amplitude of the explicit series as an author would: cancelled, collected and factorised."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator
from functools import reduce
from typing import Any

import sympy as sp

from helmsym import symbols
from helmsym._laws.reversion import ISOTROPIC, OVER_B, OVER_F, OVER_R, Amplitudes, Reversion
from helmsym.symbols import beta, f, rho

_LONGEST_FACTORISED = 3000


class Collector:
    """Turns the polynomials of a `Reversion` into SymPy expressions, and names the static factors but 1 ± f.

    Where ρ does not depend on the direction it is a ratio of polynomials in f. That ratio is put in, so that all that
    can cancel does, and whole powers of ρ are then taken out again.
    """

    def __init__(self, law: Reversion) -> None:
        self._law = law
        statics = [*law.numerator.values(), *law.denominator.values()]
        common = reduce(lambda p, q: p.gcd(q), statics)
        self._inner = {law.variables.index(symbol) for symbol in (beta, rho, OVER_F, OVER_B, f, OVER_R)}
        self._inner |= {i for p in (*statics, *(law.monopole or ())) for i, n in enumerate(p.degrees()) if n > 0}
        self._names: list[tuple[Any, sp.Symbol]] = []
        self.definitions: dict[sp.Symbol, sp.Expr] = {}
        self.shown: dict[sp.Symbol, sp.Expr] = {}  # what a variable is written as, if not as itself
        one = law.ring.constant(1)
        self._ratios = [(OVER_F, one, law.variable(f))]  # variables, as ratios of polynomials
        if law.monopole:
            residue, stiffness = law.monopole
            self._ratios.append((OVER_R, one, residue))
            self.definitions[beta] = 1 - f + f * self._expanded(residue) / self._expanded(stiffness)

        top, bottom = law.numerator[ISOTROPIC] / common, law.denominator[ISOTROPIC] / common
        self._isotropic = (top, bottom) if len(statics) == 2 else None
        if self._isotropic:
            self._name_factors(top, bottom, common)
            self._ratios += [(OVER_B, one, law.numerator[ISOTROPIC]), (rho, top, bottom)]
            self.definitions[rho] = self._product(top, bottom)
        elif len(law.numerator) == 1:
            self._name_factors(top, common)
            self._ratios.append((OVER_B, one, law.numerator[ISOTROPIC]))
            self.definitions[rho] = 1 / self._sum_of_harmonics(law.denominator, law.numerator[ISOTROPIC])
        else:  # B depends on the way that the aperture faces, so it cannot cancel
            self.shown[OVER_B] = 1 / symbols.Delta_1
            self.definitions[symbols.Delta_1] = self._sum_of_harmonics(law.numerator, one)
            self.definitions[symbols.Delta_2] = self._sum_of_harmonics(law.denominator, one)
            self.definitions[rho] = symbols.Delta_1 / symbols.Delta_2

    def _name_factors(self, *polynomials: Any) -> None:
        for factor, _ in itertools.chain.from_iterable(_factors(polynomial)[1] for polynomial in polynomials):
            if sum(degree > 0 for degree in factor.degrees()) > 1 and all(factor != known for known, _ in self._names):
                name = getattr(symbols, f"Delta_{len(self._names) + 1}")
                self.definitions[name] = self._nested(factor)
                self._names.append((factor, name))

    def _sum_of_harmonics(self, amplitudes: Amplitudes, bottom: Any) -> sp.Expr:
        return sp.Add(*(self._product(value, bottom, harmonic.expression) for harmonic, value in amplitudes.items()))

    def amplitude(self, polynomial: Any) -> sp.Expr:
        """One term for each product of the groups that are not static, such as chi and the further lattice sums."""
        return sp.Add(*(self._cancelled(outer, part) for outer, part in self._split(polynomial, self._inner)))

    def _split(self, polynomial: Any, kept: set[int]) -> list[tuple[sp.Expr, Any]]:
        """Collect by the variables that are not `kept`."""
        groups: dict[tuple[int, ...], dict[tuple[int, ...], Any]] = defaultdict(dict)
        for powers, coefficient in polynomial.terms():
            outer = tuple(0 if place in kept else power for place, power in enumerate(powers))
            groups[outer][tuple(power - taken for power, taken in zip(powers, outer, strict=True))] = coefficient
        return [(self._monomial(outer), self._law.ring.from_dict(terms)) for outer, terms in groups.items()]

    def _cancelled(self, outer: sp.Expr, top: Any) -> sp.Expr:
        """outer × top, with each variable that stands for a ratio put in, in lowest terms, and with ρⁿ taken out."""
        bottom = self._law.ring.constant(1)
        for symbol, over, under in self._ratios:
            top, bottom = _substituted(top, bottom, self._law.variable(symbol), over, under)
        top, bottom = min([(top, bottom), *self._in_beta(top, bottom)], key=lambda pair: len(pair[0]))
        power = 0
        if self._isotropic and top != 0:
            rho_top, rho_bottom = self._isotropic
            while top % rho_top == 0 and bottom % rho_bottom == 0:
                top, bottom = top / rho_top, bottom / rho_bottom
                power += 1
        return self._product(top, bottom, outer * rho**power)

    def _in_beta(self, top: Any, bottom: Any) -> Iterator[tuple[Any, Any]]:
        """The same ratio, with each parameter in turn eliminated by β = 1 − f + f r/M, where M is linear in it."""
        if not self._law.monopole:
            return
        residue, stiffness = self._law.monopole
        fraction = self._law.variable(f)
        excess = self._law.variable(beta) - 1 + fraction
        for place, degree in enumerate(stiffness.degrees()):
            if degree > 0 and max(top.degrees()[place], bottom.degrees()[place]) > 0:
                power = self._law.ring.gen(place) ** degree
                slope, rest = divmod(stiffness, power)
                yield _substituted(top, bottom, power, fraction * residue - rest * excess, slope * excess)

    def _product(self, top: Any, bottom: Any, outer: sp.Expr = sp.S.One) -> sp.Expr:
        over, upper = _factors(top)
        under, lower = _factors(bottom)
        factors = [self._factor(p) ** n for p, n in upper] + [self._factor(p) ** -n for p, n in lower]
        return sp.Mul(_number(over / under), outer, *factors)

    def _factor(self, polynomial: Any) -> sp.Expr:
        return next((name for known, name in self._names if known == polynomial), None) or self._nested(polynomial)

    def _nested(self, polynomial: Any) -> sp.Expr:
        """An irreducible polynomial: collected by β and ρ, or else by the static groups, with each part factorised."""
        everything = set(range(len(self._law.variables)))
        one = self._law.ring.constant(1)
        responses = {self._law.variables.index(symbol) for symbol in (beta, rho)}
        for kept in (everything - responses, {self._law.variables.index(f)}):
            if len(parts := self._split(polynomial, kept)) > 1:
                return sp.Add(*(self._product(part, one, outer) for outer, part in parts))
        return self._expanded(polynomial)

    def _expanded(self, polynomial: Any) -> sp.Expr:
        return sp.Add(*(_number(number) * self._monomial(powers) for powers, number in polynomial.terms()))

    def _monomial(self, powers: tuple[int, ...]) -> sp.Expr:
        present = itertools.compress(zip(self._law.variables, powers, strict=True), powers)
        return sp.Mul(*(self.shown.get(symbol, symbol) ** int(n) for symbol, n in present))


def _substituted(top: Any, bottom: Any, variable: Any, over: Any, under: Any) -> tuple[Any, Any]:
    """top/bottom in lowest terms, with over/under for a variable."""

    def by_horner(polynomial: Any) -> tuple[Any, Any]:
        coefficients = []
        while polynomial != 0:
            polynomial, rest = divmod(polynomial, variable)
            coefficients.append(rest)
        total = polynomial
        scale = under**0
        for place, coefficient in enumerate(reversed(coefficients)):
            scale = scale * under if place else scale
            total = total * over + coefficient * scale
        return total, scale

    top, top_scale = by_horner(top)
    bottom, bottom_scale = by_horner(bottom)
    top, bottom = top * bottom_scale, bottom * top_scale
    common = top.gcd(bottom)
    return top / common, bottom / common


def _factors(polynomial: Any) -> tuple[Any, list[tuple[Any, int]]]:
    """The content and the factors, each with its lowest term positive, as in 1 − f."""
    content, factors = polynomial.factor() if len(polynomial) <= _LONGEST_FACTORISED else (1, [(polynomial, 1)])
    signs = [1 if factor.coeffs()[-1] > 0 else -1 for factor, _ in factors]
    for sign, (_, times) in zip(signs, factors, strict=True):
        content *= sign ** int(times)
    return content, [(sign * factor, int(times)) for sign, (factor, times) in zip(signs, factors, strict=True)]


def _number(value: Any) -> sp.Rational:
    return sp.Rational(str(value))
