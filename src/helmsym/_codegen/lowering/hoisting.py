"""Taking what depends on the cell alone out of expressions in b, k_B and θ_B, so that it is computed once."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import sympy as sp

from helmsym._codegen.lowering.enclosed import Enclosed
from helmsym._codegen.lowering.expressions import FAMILIES, Known, Lowering, complex_constant, lower, real_numbers
from helmsym._codegen.lowering.graph import VARIABLES, Definitions, contains, holds, is_within, nodes
from helmsym._codegen.neutral.builder import Builder
from helmsym._codegen.neutral.numbers import Complex, real
from helmsym._codegen.neutral.program import Value
from helmsym._errors import InputError
from helmsym.symbols import b, k_B, theta_B

_LARGEST_LEFT = 3  # operations; a smaller polynomial such as f − 1 stays in its place, where a reader expects it
_COS, _SIN = sp.Dummy("cos_theta_B", real=True), sp.Dummy("sin_theta_B", real=True)


class Hoisted:
    """`exprs` and their `definitions` are in b, k_B, θ_B and the keys of `constants`, which are real.

    Each value of `constants` is an expression in the cell's symbols and the law's own definitions.
    """

    def __init__(self, exprs: Sequence[sp.Expr], definitions: Definitions) -> None:
        self._given = definitions
        self._fixed = real_numbers(definitions)
        self._varies = holds(VARIABLES, definitions)
        self._stays = contains(self._is_variable_or_complex, definitions)
        self._symbols: dict[sp.Expr, sp.Symbol] = {}
        self.definitions: dict[sp.Symbol, sp.Expr] = {}
        self._visit = cache(self._visited)
        self.exprs = [self._visit(expr, "c") for expr in exprs]
        self.constants = {symbol: expr for expr, symbol in self._symbols.items()}

    def constants_at(self, code: Builder, shape: Known) -> dict[sp.Symbol, Value]:
        """The values of `constants` for one cell."""
        values = lower(code, list(self.constants.values()), shape, self._given)
        return dict(zip(self.constants, values, strict=True))

    def constants_in(self, cell: Mapping[Any, Value]) -> dict[sp.Symbol, Value]:
        """The values of `constants`, picked from all that is kept for a cell."""
        return {symbol: cell[symbol] for symbol in self.constants}

    def lowering(self, code: Builder, constants: Known, *variables: Value | Complex) -> Lowering:
        """For `exprs`, given the values of b, k_B, cos θ_B and sin θ_B."""
        known = dict(zip((b, k_B, _COS, _SIN), variables, strict=True))
        return _WithHarmonics(code, {**constants, **known}, self.definitions)

    def _is_variable_or_complex(self, expr: sp.Expr) -> bool:
        return expr in VARIABLES or expr is sp.I or complex_constant(expr, self._fixed) is not None

    def _visited(self, expr: sp.Expr, owner: str, suffix: str = "") -> sp.Expr:
        """`owner` and `suffix` name a constant: f_epsilon_2 is the coefficient of b² in f_epsilon."""
        if expr.is_Atom and (expr.is_number or expr in VARIABLES):
            return expr
        if not isinstance(expr, sp.Expr):  # a piece of a Piecewise, or its condition
            return expr.func(*(self._visit(part, owner) for part in expr.args)) if expr.args else expr
        if not self._stays(expr):
            return self._constant(expr, owner + suffix)
        if not expr.is_number and (number := complex_constant(expr, self._fixed)) is not None:
            return number
        if isinstance(expr, Enclosed) and not self._varies(expr):
            re, im = (self._constant(part(expr, evaluate=False), owner + suffix) for part in (sp.re, sp.im))
            return re + sp.I * im
        if expr in self._given:
            self.definitions[expr] = self._visit(self._given[expr], expr.name)
            return expr
        if expr.is_Add or expr.is_Mul:
            return self._sum_or_product(expr, owner)
        if isinstance(expr, sp.Determinant):
            return sp.Determinant(expr.arg.applyfunc(lambda entry: self._visit(entry, owner)))
        if expr.func in FAMILIES and not self._varies(expr):
            raise InputError(f"the law holds the unsupported function {expr!s:.80}; its argument must be real")
        if expr.func in FAMILIES:
            raise InputError(
                f"the law holds the unsupported function {expr!s:.80}; {expr.func.__name__} may depend on the cell "
                "only, so expand it with helmsym.symbolic first"
            )
        return self._harmonic(expr, owner) or expr.func(*(self._visit(part, owner) for part in expr.args))

    def _sum_or_product(self, expr: sp.Expr, owner: str) -> sp.Expr:
        """Its parts that belong to the cell become one constant, which is named for the power of b beside it."""
        staying = [part for part in expr.args if self._stays(part)]
        of_cell = [part for part in expr.args if not self._stays(part)]
        if expr.is_Mul and len(of_cell) == 2 and of_cell[0].is_Number and of_cell[1].is_Add:
            staying.append(of_cell.pop(0))  # or SymPy would turn −(f + 1) into (−f − 1)
        power = staying[0].as_coeff_exponent(b)[1] if expr.is_Mul and len(staying) == 1 else 0
        constant = self._visit(expr.func(*of_cell), owner, f"_{power}" if power or expr.is_Add else "")
        return expr.func(constant, *(self._visit(part, owner) for part in staying))

    def _constant(self, expr: sp.Expr, name: str) -> sp.Expr:
        if expr.is_number:
            return expr
        cheap = all(part.is_Atom or part.is_Add or part.is_Mul or _is_square(part) for part in nodes([expr], {}))
        if expr.args and cheap and is_within(_LARGEST_LEFT, [expr], {}):
            for symbol in nodes([expr], {}):
                if symbol.is_Symbol:
                    self._symbols[symbol] = symbol
            return expr
        if expr.func in (sp.cos, sp.sin) and is_within(1, expr.args, {}):
            name = str(expr)
        return self._symbols.setdefault(expr, expr if expr.is_Symbol else sp.Dummy(name, real=True))

    def _harmonic(self, expr: sp.Expr, owner: str) -> sp.Expr | None:
        """cos, sin or exp i of nθ_B + φ, split by the addition theorem, if φ is real and belongs to the cell."""
        if expr.func not in (sp.cos, sp.sin, sp.exp):
            return None
        angle = sp.expand_mul(expr.args[0] / (sp.I if expr.func is sp.exp else 1))
        multiple, phase = angle.coeff(theta_B), angle.subs(theta_B, 0)
        if not multiple.is_Integer or self._stays(phase) or angle != multiple * theta_B + phase:
            return None
        cos, sin = (self._visit(function(phase), owner) for function in (sp.cos, sp.sin))
        along, across = sp.cos(multiple * theta_B), sp.sin(multiple * theta_B)
        cos, sin = cos * along - sin * across, sin * along + cos * across
        return {sp.cos: cos, sp.sin: sin, sp.exp: cos + sp.I * sin}[expr.func]


def _is_square(expr: sp.Expr) -> bool:
    return bool(expr.is_Pow and expr.exp == 2)


class _WithHarmonics(Lowering):
    """The direction comes as a unit vector, whose powers give cos nθ_B and sin nθ_B."""

    def _lowered(self, expr: sp.Expr) -> Complex:
        if expr == theta_B:
            return self.complex(sp.atan2(_SIN, _COS))
        if expr.func in (sp.cos, sp.sin) and (multiple := expr.args[0] / theta_B).is_Integer:
            harmonic = self.complex(_COS + sp.I * _SIN) ** int(multiple)
            return real(self.code.let(str(expr), harmonic.re if expr.func is sp.cos else harmonic.im))
        return super()._lowered(expr)
