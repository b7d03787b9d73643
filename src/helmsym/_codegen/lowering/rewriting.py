"""What the passes that enclose parts of a law have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cache

import sympy as sp

from helmsym._codegen.lowering.careful import DOMAINS, Careful, Continuation, EvenTaylorSeries, TaylorSeries
from helmsym._codegen.lowering.elementary import OF_REALS, denominator_of
from helmsym._codegen.lowering.enclosed import Enclosed, substituted, unfolded, variable
from helmsym._codegen.lowering.expressions import FAMILIES, complex_constant, real_numbers
from helmsym._codegen.lowering.graph import VARIABLES, Definitions, contains, holds, is_short, nodes
from helmsym.symbols import R, alpha, b, f, k_B, theta_0, theta_ap, theta_B

_POSITIVE = {b, k_B, f, R, alpha, theta_ap}


def is_root(node: sp.Expr) -> bool:
    return bool(node.is_Pow and node.exp.is_Rational and not node.exp.is_Integer)


def is_function(node: sp.Expr) -> bool:
    """Whether the outermost operation is an elementary function, or a power that is not whole, and is no constant."""
    is_elementary = node.func in OF_REALS or isinstance(node, Enclosed) or (node.is_Pow and not node.exp.is_Integer)
    return bool(is_elementary and not node.is_number)


def is_analytic(node: sp.Expr) -> bool:
    """Whether the outermost operation has a continuation to complex arguments."""
    if node.func in (sp.Abs, sp.atan2) or (isinstance(node, Enclosed) and node.body.has(sp.Piecewise)):
        return False
    return bool(node.is_Add or node.is_Mul or node.is_Pow or is_function(node))


def is_bessel(node: sp.Expr) -> bool:
    """Whether it is a J_n of a user's own. Those of multiples of θ_ap belong to a finite aperture."""
    return bool(node.func is sp.besselj and not node.is_number and not (node.argument / theta_ap).is_number)


def _is_usual(node: sp.Expr) -> bool:
    """A harmonic of an angle, or such a logarithm or root as log b and √α. A derived law is full of these."""
    if node.func in (sp.cos, sp.sin, sp.exp):
        return bool(node.free_symbols <= {theta_0, theta_B})
    is_of_product = (node.func is sp.log or is_root(node)) and not node.args[0].has(sp.Add)
    return bool(is_of_product and node.free_symbols <= _POSITIVE)


class Rewriting(ABC):
    """One pass over a relation and its definitions. With `cell_only`, it encloses nothing that holds b, k_B or θ_B."""

    def __init__(self, relation: sp.Expr, definitions: Definitions, cell_only: bool) -> None:
        self.given = definitions
        self.cell_only = cell_only
        self.varies = holds(VARIABLES, definitions)
        self.is_complex = holds([sp.I], definitions)
        self.is_short = is_short(relation, definitions)
        self._holds = {symbol: holds([symbol], definitions) for symbol in VARIABLES}
        self._is_unusual = contains(
            lambda node: is_bessel(node) or (is_function(node) and not _is_usual(node)), definitions
        )
        self._fixed = real_numbers(definitions)
        self._relation = relation
        self.visit = cache(self._visited)

    def result(self) -> tuple[sp.Expr, dict[sp.Symbol, sp.Expr]]:
        return self.visit(self._relation), {symbol: self.visit(meaning) for symbol, meaning in self.given.items()}

    @abstractmethod
    def rewritten(self, expr: sp.Expr) -> sp.Expr:
        """For an expression that has parts."""

    def _visited(self, expr: sp.Expr) -> sp.Expr:
        if isinstance(expr, sp.Piecewise):  # a piece that is never taken may be a complex or infinite constant
            expr = sp.Piecewise(*((value, self._decided(condition)) for value, condition in expr.args))
        if not expr.args or expr.is_number or expr.func in FAMILIES or not (self.is_short or self._is_unusual(expr)):
            return expr
        return self.rewritten(expr) if isinstance(expr, sp.Expr) else self.with_parts_visited(expr)

    def _decided(self, condition: sp.Basic) -> sp.Basic:
        return condition.xreplace(self._fixed) if condition.free_symbols <= self._fixed.keys() else condition

    def with_parts_visited(self, expr: sp.Expr) -> sp.Expr:
        if isinstance(expr, sp.Determinant):
            matrix = expr.arg.applyfunc(self.visit)
            return expr if matrix == expr.arg else sp.Determinant(matrix)
        count = expr.count if isinstance(expr, Enclosed) else len(expr.args)
        parts = (*map(self.visit, expr.args[:count]), *expr.args[count:])
        return expr if parts == expr.args else expr.func(*parts)

    def is_complex_constant(self, expr: sp.Expr) -> bool:
        """As √x is, if x is defined as −2. That must stay in sight, since it can make the law complex."""
        return complex_constant(expr, self._fixed) is not None

    def variables_of(self, *exprs: sp.Expr) -> set[sp.Symbol]:
        return {symbol for symbol, test in self._holds.items() if any(map(test, exprs))}

    def may_enclose(self, expr: sp.Expr, causes: Sequence[sp.Expr]) -> bool:
        """Whether to enclose `expr` on account of the functions `causes` would hide no polynomial in b or in k_B."""
        inside = self.variables_of(*causes)
        whole = self.variables_of(expr)
        return not whole or (bool(inside) and not self.cell_only and (k_B in inside or k_B not in whole))

    def enclosed(self, kind: type[Careful], expr: sp.Expr, is_inner: Callable[[sp.Expr], bool]) -> sp.Expr:
        """`expr` as one function. Its arguments are the largest parts that are not inner, and they are visited."""
        arguments: dict[sp.Expr, sp.Symbol] = {}

        def body(part: sp.Expr, is_whole: bool = False) -> sp.Expr:
            is_complex = part.has(sp.I) or any(map(self.is_complex_constant, nodes([part], {})))
            if part.is_number and (is_inner(part) or not is_complex):
                return part
            if not (is_whole or is_inner(part)):
                return arguments.setdefault(part, variable(len(arguments)))
            if part in self.given:
                return body(self.given[part])
            if part.is_Pow and part.base.is_positive and not part.exp.is_number:
                return sp.exp(body(part.exp * sp.log(part.base)))
            return part.func(*map(body, part.arguments if isinstance(part, Enclosed) else part.args))

        whole = body(expr, is_whole=True)
        return self.node(kind, whole, list(map(self.visit, arguments)))

    def node(self, kind: type[Careful], body: sp.Expr, arguments: Sequence[sp.Expr]) -> sp.Expr:
        """The `body` at these arguments, with a marker for each denominator that can vanish as k or k_B changes."""
        is_continued = issubclass(kind, Continuation | EvenTaylorSeries) or body.has(Continuation, EvenTaylorSeries)
        poles = []
        for part in nodes([unfolded(body)], {}):
            has_imaginary_poles = is_continued and part.func in (sp.tanh, sp.sech)
            divisor = sp.cosh(*part.args) if has_imaginary_poles else denominator_of(part)
            if divisor is None or (issubclass(kind, TaylorSeries) and divisor.is_Symbol):  # a series has no pole at 0
                continue
            pole = substituted(divisor, arguments)
            if self.variables_of(pole) <= {theta_B}:
                continue
            has_branches = any(is_root(each) or each.func in DOMAINS for each in nodes([divisor], {}))
            poles.append(Continuation.of(divisor, arguments) if is_continued and has_branches else pole)
        return kind.of(body, arguments, list(dict.fromkeys(poles)))
