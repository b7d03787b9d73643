"""Finding the parts of a law that may still cancel, that may overflow on the way, or that have a singular point."""

from functools import cache
from itertools import combinations

import sympy as sp

from helmsym._codegen.lowering.careful import Careful, grows
from helmsym._codegen.lowering.enclosed import Enclosed
from helmsym._codegen.lowering.graph import Definitions, contains, is_within, nodes
from helmsym._codegen.lowering.recovery import Recovered
from helmsym._codegen.lowering.rewriting import Rewriting, is_analytic, is_function
from helmsym.symbols import R, alpha, f, h, nu, theta_0, theta_ap, theta_B

_LARGEST = 60  # operations
_LARGEST_RATIONAL = 20  # operations
_GEOMETRY = {R, f, theta_ap, theta_0, h, alpha, nu}
_STEEP = (sp.asin, sp.acos, sp.acosh, sp.asec, sp.acsc, sp.asech, sp.atan2)  # their slopes can be infinite


def _is_difference(node: sp.Expr) -> bool:
    """Whether it is a sum whose terms may differ in sign."""
    return bool(node.is_Add and not node.is_number) and not any(
        all((sign * term).is_nonnegative for term in node.args) for sign in (1, -1)
    )


def _is_divisor(node: sp.Expr) -> bool:
    return bool(node.is_Pow and node.exp.is_negative and not node.is_number)


def _is_infinite_at_zero(node: sp.Expr) -> bool:
    """1/p or 1/|p|, where p may be exactly 0."""
    if not _is_divisor(node):
        return False
    argument = node.args[0].args[0] if node.args[0].func is sp.Abs else node.args[0]
    return bool(argument.is_Symbol and not argument.is_nonzero)


class Fragile(Rewriting):
    def __init__(self, relation: sp.Expr, definitions: Definitions, cell_only: bool) -> None:
        super().__init__(relation, definitions, cell_only)
        self._has_function = contains(is_function, definitions)
        self._has_difference = contains(_is_difference, definitions)
        self._has_sum = contains(lambda node: node.is_Add and not node.is_number, definitions)
        self._has_divisor = contains(_is_divisor, definitions)
        self._exponentials = cache(self._exponentials_of)
        self._reaches_infinity = cache(self._is_unbounded)

    def rewritten(self, expr: sp.Expr) -> sp.Expr:
        if not (expr.is_Add or expr.is_Mul):
            return self._function(expr)
        of_cell = [part for part in expr.args if self._is_short_constant(part)]
        if self._may_cancel(expr.func, of_cell):
            return self._replaced(expr, of_cell, self.enclosed(Recovered, expr.func(*of_cell), self._is_analytic))
        growing = [part for part in expr.args if self._may_scale(part)] if expr.is_Mul else []
        if len(growing) > 1:
            return self._replaced(expr, growing, self.enclosed(Careful, sp.Mul(*growing), self._is_inner))
        return self.with_parts_visited(expr)

    def _replaced(self, expr: sp.Expr, parts: list[sp.Expr], whole: sp.Expr) -> sp.Expr:
        return expr.func(whole, *(self.visit(part) for part in expr.args if part not in parts))

    def _function(self, expr: sp.Expr) -> sp.Expr:
        """A function is enclosed if it magnifies rounding, has an infinite slope, or is finite at an infinite argument.

        Those are such as 1/(cos p − cos q), √p, and log(1 + exp x) or exp(−1/p).
        """
        if isinstance(expr, Enclosed) or self.is_complex_constant(expr) or not (expr.is_Pow or is_function(expr)):
            return self.with_parts_visited(expr)
        argument = expr.args[0]
        if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
            return self.with_parts_visited(expr)
        if self._is_short_constant(expr) and is_analytic(expr) and self._magnifies(expr):
            return self.enclosed(Recovered, expr, self._is_analytic)
        is_steep = expr.func in _STEEP or (expr.is_Pow and not expr.exp.is_Integer and not argument.is_positive)
        may_undo_overflow = (expr.is_Pow or expr.func is sp.log) and self._may_scale(argument)
        has_direction = theta_B in self.variables_of(expr)
        has_unbounded_argument = any(map(self._is_inner, expr.args))
        may_have_finite_limit = has_unbounded_argument and not has_direction and expr.func is not sp.Abs
        causes = [expr] if is_function(expr) else []
        if may_undo_overflow or ((is_steep or may_have_finite_limit) and self.may_enclose(expr, causes)):
            return self.enclosed(Careful, expr, self._is_inner)
        return self.with_parts_visited(expr)

    def _is_short_constant(self, expr: sp.Expr) -> bool:
        """Whether it belongs to the cell, and is small. A mere phase is left where a matrix's symmetry shows it.

        In a long law it must hold a parameter too. The functions of the geometry there are mostly those of our own
        resonator, which keep their digits, and to guard them all would make the code ten times as long.
        """
        if not self.is_short and self._symbols(expr) <= _GEOMETRY:
            return False
        is_phase = self.is_complex(expr) and not self._has_difference(expr)
        return not (self.varies(expr) or is_phase) and is_within(_LARGEST, [expr], self.given)

    def _is_analytic(self, expr: sp.Expr) -> bool:
        if expr in self.given:
            return not self.given[expr].is_number and self._is_analytic(self.given[expr])
        has_whole_parameter = expr.is_Pow and expr.exp.is_integer and not expr.exp.is_number
        return is_analytic(expr) and not (expr.is_number or has_whole_parameter or self.is_complex_constant(expr))

    def _symbols(self, expr: sp.Expr) -> set[sp.Expr]:
        parts = nodes([expr], self.given)
        return {part for part in parts if part.is_Symbol and (part not in self.given or self.given[part].is_number)}

    def _may_cancel(self, operation: type, parts: list[sp.Expr]) -> bool:
        """Whether the error of a difference may be large beside 1, in the sum or the product of these parts."""
        varying = [part for part in parts if not part.is_number]
        whole = operation(*parts)
        if len(varying) < 2 or not is_within(_LARGEST, [whole], self.given):
            return False
        related = [pair for pair in combinations(varying, 2) if self._symbols(pair[0]) & self._symbols(pair[1])]
        if not self._has_function(whole):
            return bool(related) and self._has_common_factor(whole)
        if operation is sp.Add:
            tests = self._has_function, self._has_divisor
            return any(_is_difference(x + y) and any(test(x) and test(y) for test in tests) for x, y in related)
        return self._has_sum(whole) if self._has_divisor(whole) else bool(related) and self._has_difference(whole)

    def _has_common_factor(self, expr: sp.Expr) -> bool:
        """Whether a rational function is 0/0 somewhere, as (p² − q²)/(p − q) is."""
        parts = list(nodes([expr], {}))
        if not (self.is_short and any(map(_is_divisor, parts)) and is_within(_LARGEST_RATIONAL, [expr], {})):
            return False
        if not all(part.is_Atom or is_analytic(part) for part in parts):
            return False
        divisors = sp.Mul(*(part.base**-part.exp for part in sp.Mul.make_args(expr) if _is_divisor(part)))
        top, bottom = (expr * divisors, divisors) if expr.is_Mul else expr.as_numer_denom()
        return bool(sp.gcd(top.as_numer_denom()[0], bottom.as_numer_denom()[0]).has(sp.Add))

    def _magnifies(self, function: sp.Expr) -> bool:
        """Whether it makes much of its argument's rounding, as 1/(cos p − cos q) and (1 + p/n)ⁿ do."""
        argument = function.args[0]
        if function.is_Pow and not function.exp.is_number:
            return bool(argument.is_Add)
        is_steep = function.is_Pow or function.func is sp.log
        parts = nodes([argument], self.given)
        return is_steep and any(_is_difference(part) and self._has_smooth_function(part) for part in parts)

    def _has_smooth_function(self, expr: sp.Expr) -> bool:
        return any(is_function(part) and is_analytic(part) for part in nodes([expr], self.given))

    def _exponentials_of(self, expr: sp.Expr) -> tuple[sp.Expr, ...]:
        """Those that `expr` is a rational function of."""
        if expr in self.given:
            return self._exponentials(self.given[expr])
        if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Rational):
            return tuple(each for part in expr.args for each in self._exponentials(part))
        if expr.is_number or (expr.has(theta_0, theta_B) and expr.free_symbols <= {theta_0, theta_B}):
            return ()
        if expr.is_Pow:
            return (expr,) if expr.base.is_positive else ()
        if expr.func in (sp.sin, sp.cos):
            return (expr,) if self.is_complex(expr) else ()
        is_phase = expr.func is sp.exp and not self.is_complex(sp.expand_mul(expr.args[0] / sp.I))
        return (expr,) if grows(expr) and not is_phase else ()

    def _may_scale(self, expr: sp.Expr) -> bool:
        return bool(self._exponentials(expr)) and self.may_enclose(expr, self._exponentials(expr))

    def _is_unbounded(self, expr: sp.Expr) -> bool:
        """Whether it is infinite where some parameter is 0."""
        if expr in self.given:
            return self._reaches_infinity(self.given[expr])
        is_rational = expr.is_Add or expr.is_Mul or expr.is_Pow
        return _is_infinite_at_zero(expr) or (is_rational and any(map(self._reaches_infinity, expr.args)))

    def _is_inner(self, expr: sp.Expr) -> bool:
        return bool(self._exponentials(expr)) or self._reaches_infinity(expr)
