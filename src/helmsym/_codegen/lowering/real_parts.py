"""Finding the parts of a law that are real though a root or a logarithm in them is not, as √p √q is for p, q < 0.

A part is tried at one point. That only says where to compute in complex numbers: the code tests the result.
"""

import random
from functools import cache

import sympy as sp

from helmsym._codegen.lowering.careful import DOMAINS, RealValued
from helmsym._codegen.lowering.enclosed import Enclosed, unfolded
from helmsym._codegen.lowering.graph import Definitions, is_within, nodes
from helmsym._codegen.lowering.rewriting import Rewriting, is_analytic, is_root

_LARGEST = 60  # operations
_ROUNDING = 1e-12


def _may_turn_complex(node: sp.Expr) -> bool:
    """Whether the outermost operation can make a complex number of a real one."""
    if is_root(node) or node.func is sp.log:
        return not (node.is_number or node.args[0].is_nonnegative)
    return node.func in DOMAINS and not node.is_number


class RealParts(Rewriting):
    def __init__(self, relation: sp.Expr, definitions: Definitions, cell_only: bool) -> None:
        super().__init__(relation, definitions, cell_only)
        self._sources = cache(self._sources_of)

    def rewritten(self, expr: sp.Expr) -> sp.Expr:
        is_sum_or_product = expr.is_Add or expr.is_Mul
        parts = [part for part in expr.args if self._sources(part)]
        whole = expr.func(*parts) if is_sum_or_product else expr
        fewest_parts = 2 if is_sum_or_product else 1
        if len(parts) >= fewest_parts and self._sources(whole) and self._is_real_despite_parts(whole, parts):
            rest = [self.visit(part) for part in expr.args if part not in parts] if is_sum_or_product else []
            enclosed = self.enclosed(RealValued, whole, self._is_inner)
            return expr.func(enclosed, *rest) if is_sum_or_product else enclosed
        return self.with_parts_visited(expr)

    def _is_inner(self, expr: sp.Expr) -> bool:
        return bool(self._sources(expr)) or self.is_complex(expr)

    def _sources_of(self, expr: sp.Expr) -> tuple[sp.Expr, ...]:
        """The innermost parts that may turn complex, and reach `expr` through functions of complex numbers."""
        if expr in self.given:
            return self._sources(self.given[expr])
        if not (is_analytic(expr) or expr.func in (sp.Abs, sp.re, sp.im, sp.arg, sp.conjugate)):
            return ()
        parts = expr.arguments if isinstance(expr, Enclosed) else expr.args
        inner = tuple(dict.fromkeys(source for part in parts for source in self._sources(part)))
        return inner or ((expr,) if _may_turn_complex(expr) and not self.is_complex(expr) else ())

    def _is_real_despite_parts(self, whole: sp.Expr, parts: list[sp.Expr]) -> bool:
        """Whether it is real where one of its `parts` is not, with one argument outside its domain, or with all."""
        sources = self._sources(whole)
        if not (is_within(_LARGEST, [whole], self.given) and self.may_enclose(whole, sources)):
            return False
        arguments = list(dict.fromkeys(source.args[0] for source in sources))
        for outside in dict.fromkeys([*((argument,) for argument in arguments), tuple(arguments)]):
            values = {}
            for source in sources:
                argument, *exponent = source.args
                value = DOMAINS.get(source.func, DOMAINS[sp.log])[argument in outside]
                values[source] = source.func(sp.Float(value + arguments.index(argument) / 61), *exponent)
            if self._is_real(whole, values) and not all(self._is_real(part, values) for part in parts):
                return True
        return False

    def _is_real(self, expr: sp.Expr, values: dict[sp.Expr, sp.Expr]) -> bool:
        def value(part: sp.Expr) -> sp.Expr:
            if part in values or part.is_number:
                return values.get(part, part)
            if not self._is_inner(part):
                return sp.Float(random.Random(sp.srepr(part)).uniform(0.3, 0.9))
            if part in self.given:
                return value(self.given[part])
            return part.func(*map(value, part.arguments if isinstance(part, Enclosed) else part.args))

        if any(
            isinstance(part, sp.Determinant | sp.Piecewise) and self._is_inner(part)
            for part in nodes([expr], self.given)
        ):
            return False
        number = complex(unfolded(value(expr)).evalf())
        return abs(number.imag) <= _ROUNDING * abs(number)
