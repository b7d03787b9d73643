"""Arithmetic on truncated series in κ = b/√f, whose coefficients are rational functions in FLINT.

No series is ever inverted. A denominator that varies with b is carried along whole, to be cleared from its row: its
first term may vanish for some value of a parameter, and near that value the series of its inverse is useless.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, reduce
from operator import add, mul

import sympy as sp

from helmsym._errors import InputError, brief
from helmsym._symbolic.higher.graded import Graded, product
from helmsym._symbolic.quotients import Field
from helmsym.symbols import b, f, k_B, kappa


@dataclass(frozen=True, eq=False)
class Truncated:
    """Σ terms[n] κⁿ, with a remainder of the order `error`."""

    terms: Graded
    error: float = math.inf

    @property
    def order(self) -> float:
        return min(self.terms, default=self.error)

    def below(self, error: float) -> Truncated:
        error = min(error, self.error)
        return Truncated({degree: term for degree, term in self.terms.items() if term and degree < error}, error)

    def __add__(self, other: Truncated) -> Truncated:
        shared = {degree: term + other.terms[degree] for degree, term in self.terms.items() if degree in other.terms}
        return Truncated(self.terms | other.terms | shared, self.error).below(other.error)

    def __mul__(self, other: Truncated) -> Truncated:
        error = min(self.error + other.order, other.error + self.order)
        return Truncated(product(self.terms, other.terms, error - 1)).below(error)


@dataclass(frozen=True)
class Ratio:
    """A series over a product of others, each of which is counted as often as it divides."""

    top: Truncated
    divisors: Counter[Truncated]

    def over(self, divisors: Counter[Truncated]) -> Truncated:
        """The numerator, over a multiple of the denominator."""
        return reduce(mul, (divisors - self.divisors).elements(), self.top)

    def __add__(self, other: Ratio) -> Ratio:
        divisors = self.divisors | other.divisors
        return Ratio(self.over(divisors) + other.over(divisors), divisors)

    def __mul__(self, other: Ratio) -> Ratio:
        return Ratio(self.top * other.top, self.divisors + other.divisors)


class SeriesRing:
    """The series of `expressions`, which are rational in b, κ, k_B and the parts, with any coefficients.

    `parts` gives each part's polynomial, and the order of its remainder.
    """

    def __init__(self, expressions: Iterable[sp.Expr], parts: Mapping[sp.Expr, tuple[sp.Expr, float]]) -> None:
        self._parts = parts
        self._varies = cache(self._varying)
        seen: set[sp.Expr] = set()
        coefficients = [leaf for expression in expressions for leaf in self._coefficients(expression, seen)]
        self.field = Field([sp.sqrt(f), k_B, *coefficients])
        self.ratio = cache(self._ratio)
        if hidden := [x for x in self.field.generators if x != k_B and x.has(k_B)]:
            raise InputError(
                f"the system holds {brief(hidden[0])}; a series law must be a polynomial in k_B, or uniform"
            )

    def _varying(self, node: sp.Expr) -> bool:
        return node in (b, kappa) or node in self._parts or any(map(self._varies, node.args))

    def _coefficients(self, node: sp.Expr, seen: set[sp.Expr]) -> Iterator[sp.Expr]:
        """The largest subexpressions that do not vary with b."""
        if node in seen:
            return
        seen.add(node)
        if not self._varies(node):
            yield node
            return
        for part in self._parts[node][:1] if node in self._parts else node.args:
            yield from self._coefficients(part, seen)

    def _monomial(self, degree: int, coefficient: sp.Expr) -> Ratio:
        return Ratio(Truncated({degree: self.field(coefficient)}).below(math.inf), Counter())

    def _ratio(self, node: sp.Expr) -> Ratio:
        if not self._varies(node):
            return self._monomial(0, node)
        if node in self._parts:
            polynomial, error = self._parts[node]
            return Ratio(self.ratio(polynomial).top.below(error), Counter())
        if node.is_Add or node.is_Mul:
            total: Ratio = reduce(add if node.is_Add else mul, map(self.ratio, node.args))
            return total
        base, exponent = node.as_base_exp()
        if base in (b, kappa):
            return self._monomial(int(exponent), sp.sqrt(f) ** exponent if base == b else sp.S.One)
        factor = self.ratio(base) if exponent > 0 else self._inverse(self.ratio(base))
        return reduce(mul, [factor] * abs(int(exponent)))

    def _inverse(self, ratio: Ratio) -> Ratio:
        if ratio.top.order == math.inf:
            raise InputError("the system divides by something that is identically zero")
        return Ratio(self.ratio(sp.S.One).over(ratio.divisors), Counter([ratio.top]))
