"""Continuing a relation to a complex k_B, and what it divides by there.

A law is written for a real k_B, so it may hold conj p, and S₋ₘ as the conjugate of Sₘ. Those are not analytic. Their
continuations conjugate everything but k_B itself.
"""

from functools import cache

import sympy as sp

from helmsym._codegen.lowering.graph import Definitions, holds, is_within, nodes, parts_of
from helmsym.symbols import k_B

_NOT_ANALYTIC = (sp.conjugate, sp.re, sp.im, sp.Abs)
_LONGEST_CANCELLED = 120  # operations


class NotRational(Exception):
    """The relation is not a rational function of k_B. The message says what it holds."""


class Continued:
    """The same relation for a real k_B, written as a rational function of it.

    Attributes
    ----------
    relation, definitions
        They hold no conjugate of anything that depends on k_B.
    divisors
        The factors that clear it of its poles in k_B. Those of a uniform law are its light lines.
    degree
        A bound on the degree in k_B of the relation times its divisors. None for a uniform law, whose degree is high.
    """

    def __init__(self, relation: sp.Expr, definitions: Definitions, has_light_lines: bool) -> None:
        self.has_light_lines = has_light_lines
        self._given = definitions
        self._has_k_B = holds([k_B], definitions)
        self._continued = cache(self._continuation)
        self.relation = relation
        self.definitions = dict(definitions)
        if any(isinstance(node, _NOT_ANALYTIC) and self._has_k_B(node) for node in nodes([relation], definitions)):
            self.relation = self._continued(relation, False)

        powers: dict[sp.Expr, int] = {}  # of each denominator, the highest
        for node in filter(holds([k_B], self.definitions), nodes([self.relation], self.definitions)):
            if not _is_rational_operation(node):
                raise NotRational(f"{node!s:.80}")
            if node.is_Pow and node.exp < 0:
                powers[node.base] = max(int(-node.exp), powers.get(node.base, 0))

        self.divisors = [base**power for base, power in powers.items()]
        self.degree: int | None = None
        if not has_light_lines:
            numerator, denominator = self._lowest_terms() if powers else (self.relation, sp.S.One)
            self.divisors = [denominator] if powers else []
            self.degree = _degree(numerator, self.definitions)

    def _continuation(self, expr: sp.Expr, conjugated: bool) -> sp.Expr:
        """The continuation of `expr`, or of its conjugate."""
        if not self._has_k_B(expr):
            return sp.conjugate(expr) if conjugated else expr
        if expr == k_B:
            return k_B
        if expr in self._given:
            symbol = sp.Dummy(f"{expr.name}_bar" if conjugated else expr.name)
            self.definitions[symbol] = self._continued(self._given[expr], conjugated)
            return symbol
        if isinstance(expr, sp.Determinant):
            return sp.Determinant(expr.arg.applyfunc(lambda entry: self._continued(entry, conjugated)))
        if isinstance(expr, sp.conjugate):
            return self._continued(expr.args[0], not conjugated)
        if isinstance(expr, sp.re):
            plain, conjugate = self._both(expr.args[0])
            return (plain + conjugate) / 2
        if isinstance(expr, sp.im):
            plain, conjugate = self._both(expr.args[0])
            return (plain - conjugate) / (2 * sp.I)
        if expr.is_Pow and isinstance(expr.base, sp.Abs) and expr.exp.is_even:
            plain, conjugate = self._both(expr.base.args[0])
            return (plain * conjugate) ** (expr.exp / 2)
        if not _is_rational_operation(expr):
            raise NotRational(f"{expr!s:.80}")
        return expr.func(*(self._continued(part, conjugated) for part in expr.args))

    def _both(self, expr: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        return self._continued(expr, False), self._continued(expr, True)

    def _lowest_terms(self) -> tuple[sp.Expr, sp.Expr]:
        """The relation's numerator and denominator. To multiply it by more than that would add false roots."""
        if not is_within(_LONGEST_CANCELLED, [self.relation], self.definitions):
            raise NotRational("a quotient that is too long to bring to lowest terms; multiply its denominators out")
        has_k_B = holds([k_B], self.definitions)

        @cache
        def inlined(expr: sp.Expr) -> sp.Expr:
            if not has_k_B(expr) or expr == k_B:
                return expr
            if expr in self.definitions:
                return inlined(self.definitions[expr])
            if isinstance(expr, sp.Determinant):
                return expr.arg.applyfunc(inlined).det(method="berkowitz")
            return expr.func(*map(inlined, expr.args))

        numerator, denominator = sp.fraction(sp.cancel(sp.together(inlined(self.relation))))
        return numerator, denominator


def _degree(polynomial: sp.Expr, definitions: Definitions) -> int:
    """A bound on its degree in k_B."""

    @cache
    def degree(expr: sp.Expr) -> int:
        if expr == k_B:
            return 1
        if isinstance(expr, sp.Determinant):
            return sum(max(map(degree, row)) for row in expr.arg.tolist())
        if expr.is_Pow and expr.exp.is_Integer:
            return int(expr.exp) * degree(expr.base)
        degrees = [degree(part) for part in parts_of(expr, definitions)]
        return sum(degrees) if expr.is_Mul else max(degrees, default=0)

    return degree(polynomial)


def _is_rational_operation(node: sp.Expr) -> bool:
    is_whole_power = node.is_Pow and node.exp.is_Integer
    return bool(node.is_Symbol or node.is_Add or node.is_Mul or is_whole_power or isinstance(node, sp.Determinant))
