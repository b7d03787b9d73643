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
    divisors
        The factors that clear it of its poles in k_B. Those of a uniform law are its light lines, each taken once.
    degree
        A bound on the degree in k_B of the relation times its divisors.
    """

    def __init__(self, relation: sp.Expr, definitions: Definitions, is_uniform: bool) -> None:
        self.is_uniform = is_uniform
        self._given, self._moves = definitions, holds([k_B], definitions)
        self._visit = cache(self._visited)
        self.relation, self.definitions = relation, dict(definitions)
        if any(isinstance(node, _NOT_ANALYTIC) and self._moves(node) for node in nodes([relation], definitions)):
            self.relation = self._visit(relation, False)

        moves = holds([k_B], self.definitions)
        self.divisors: list[sp.Expr] = []
        for node in filter(moves, nodes([self.relation], self.definitions)):
            if not _is_rational_operation(node):
                raise NotRational(f"{node!s:.80}")
            if node.is_Pow and node.exp < 0 and node.base not in self.divisors:
                self.divisors.append(node.base)
        if self.divisors and not is_uniform:
            self.divisors = [self._denominator()]
        self._degree = cache(self._degree_of)
        self.degree = sum(map(self._degree, [self.relation, *self.divisors]))

    def _visited(self, expr: sp.Expr, conjugated: bool) -> sp.Expr:
        """The continuation of `expr`, or of its conjugate."""
        if not self._moves(expr):
            return sp.conjugate(expr) if conjugated else expr
        if expr == k_B:
            return k_B
        if expr in self._given:
            symbol = sp.Dummy(f"{expr.name}_bar" if conjugated else expr.name)
            self.definitions[symbol] = self._visit(self._given[expr], conjugated)
            return symbol
        if isinstance(expr, sp.Determinant):
            return sp.Determinant(expr.arg.applyfunc(lambda entry: self._visit(entry, conjugated)))
        if isinstance(expr, sp.conjugate):
            return self._visit(expr.args[0], not conjugated)
        if isinstance(expr, sp.re):
            plain, mirrored = self._both(expr.args[0])
            return (plain + mirrored) / 2
        if isinstance(expr, sp.im):
            plain, mirrored = self._both(expr.args[0])
            return (plain - mirrored) / (2 * sp.I)
        if expr.is_Pow and isinstance(expr.base, sp.Abs) and expr.exp.is_even:
            plain, mirrored = self._both(expr.base.args[0])
            return (plain * mirrored) ** (expr.exp / 2)
        if not _is_rational_operation(expr):
            raise NotRational(f"{expr!s:.80}")
        return expr.func(*(self._visit(part, conjugated) for part in expr.args))

    def _both(self, expr: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        return self._visit(expr, False), self._visit(expr, True)

    def _denominator(self) -> sp.Expr:
        """That of the relation in lowest terms. To multiply by more would add roots, and by less would leave poles."""
        if not is_within(_LONGEST_CANCELLED, [self.relation], self.definitions):
            raise NotRational("a quotient that is too long to bring to lowest terms; multiply its denominators out")
        moves = holds([k_B], self.definitions)

        @cache
        def opened(expr: sp.Expr) -> sp.Expr:
            if expr in self.definitions and moves(expr):
                return opened(self.definitions[expr])
            if isinstance(expr, sp.Determinant) and moves(expr):
                return expr.arg.applyfunc(opened).det(method="berkowitz")
            return expr.func(*map(opened, expr.args)) if expr.args and moves(expr) else expr

        _, denominator = sp.fraction(sp.cancel(sp.together(opened(self.relation))))
        return denominator

    def _degree_of(self, expr: sp.Expr) -> int:
        """A bound on the power of k_B by which it grows, in which a reciprocal counts as a constant."""
        if expr == k_B:
            return 1
        if isinstance(expr, sp.Determinant):
            return sum(max(map(self._degree, row)) for row in expr.arg.tolist())
        if expr.is_Pow and expr.exp.is_Integer:
            return max(int(expr.exp), 0) * self._degree(expr.base)
        degrees = [self._degree(part) for part in parts_of(expr, self.definitions)]
        return sum(degrees) if expr.is_Mul else max(degrees, default=0)


def _is_rational_operation(node: sp.Expr) -> bool:
    is_whole_power = node.is_Pow and node.exp.is_Integer
    return bool(node.is_Symbol or node.is_Add or node.is_Mul or is_whole_power or isinstance(node, sp.Determinant))
