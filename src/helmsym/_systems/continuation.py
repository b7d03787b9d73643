"""Expressions of a real Bloch vector, continued to K (cos direction, sin direction) with a complex K.

The result is an expression of the same symbols, so whatever evaluates a law or a system evaluates it too. The Bloch
vector that it is given stands for (Re K, Im K), and the direction is one more parameter. A conjugate is continued by
Schwarz's reflection, as conj g(conj K). The generator has a continuation of its own, which this one checks.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

import sympy as sp

from helmsym._symbolic.formula import Formula
from helmsym._systems.reading import CheckedSystem
from helmsym.symbols import k_B, theta_B

_DIRECTION = sp.Dummy("direction", real=True)


def continued_formula(formula: Formula) -> Formula:
    continuation = _Continuation(formula.definitions)
    relation = continuation.of(formula.relation, False)
    return Formula(relation, continuation.definitions, parameters=(*formula.parameters, _DIRECTION))


def continued_system(system: CheckedSystem) -> CheckedSystem:
    continuation = _Continuation(system.definitions)
    matrix = continuation.of_matrix(system.matrix, False)
    parameters = (*system.parameters, _DIRECTION)
    return replace(system, matrix=matrix, definitions=continuation.definitions, parameters=parameters, _walked={})


class _Continuation:
    """`of(node, mirrored)` is the node at K, or at conj K. SymPy is kept from simplifying, which would be slow."""

    def __init__(self, definitions: Mapping[sp.Symbol, sp.Expr]) -> None:
        self._given = definitions
        self.definitions = dict(definitions)
        self.of = cache(self._continued)

    def of_matrix(self, matrix: sp.ImmutableMatrix, mirrored: bool) -> sp.ImmutableMatrix:
        return sp.ImmutableMatrix(*matrix.shape, [self.of(entry, mirrored) for entry in matrix.flat()])

    def _continued(self, node: sp.Expr, mirrored: bool) -> sp.Expr:
        if node == theta_B:
            return _DIRECTION
        if node == k_B:
            return self._named(node, k_B * sp.exp((-sp.I if mirrored else sp.I) * theta_B))
        if node in self._given:
            meaning = self.of(self._given[node], mirrored)
            return node if meaning == self._given[node] else self._named(node, meaning)
        if isinstance(node, sp.Determinant):
            return sp.Determinant(self.of_matrix(node.arg, mirrored))
        parts = [self.of(part, mirrored) for part in node.args]
        if all(new == old for new, old in zip(parts, node.args, strict=True)):
            return node
        if not isinstance(node, sp.conjugate | sp.re | sp.im | sp.Abs):
            return node.func(*parts, evaluate=False)

        plain = parts[0]
        conjugate = sp.conjugate(self.of(node.args[0], not mirrored), evaluate=False)
        if isinstance(node, sp.re):
            return (plain + conjugate) / 2
        if isinstance(node, sp.im):
            return (plain - conjugate) / (2 * sp.I)
        return sp.Pow(plain * conjugate, sp.S.Half, evaluate=False) if isinstance(node, sp.Abs) else conjugate

    def _named(self, old: sp.Symbol, meaning: sp.Expr) -> sp.Symbol:
        symbol = sp.Dummy(old.name)
        self.definitions[symbol] = meaning
        return symbol
