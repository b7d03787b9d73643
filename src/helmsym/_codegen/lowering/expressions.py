"""SymPy expressions as straight lines of code, with the names that their definitions have."""

from collections.abc import Callable, Mapping, Sequence

import sympy as sp

from helmsym._codegen.kernels import special
from helmsym._codegen.kernels.wall_table import wall_tables
from helmsym._codegen.lowering import complex_functions, elementary
from helmsym._codegen.lowering.complex_functions import OF_COMPLEX, quotient
from helmsym._codegen.lowering.determinant import determinant
from helmsym._codegen.lowering.elementary import OF_REALS
from helmsym._codegen.lowering.enclosed import Enclosed
from helmsym._codegen.lowering.graph import Definitions, nodes
from helmsym._codegen.lowering.switches import SWITCHES, piecewise
from helmsym._codegen.neutral.builder import Array, Builder
from helmsym._codegen.neutral.complexes import as_complex, named
from helmsym._codegen.neutral.numbers import Complex, constant, real
from helmsym._codegen.neutral.program import DIGITS, Value
from helmsym._errors import InputError
from helmsym._symbolic.higher.aperture import ApertureSum
from helmsym._symbolic.higher.wall_table import WallTable

Known = Mapping[sp.Symbol, Value | Complex]
# A special function. It gets all its calls at once, to work through them in one loop, and a way to lower an argument.
Family = Callable[[Builder, Sequence[sp.Expr], Callable[[sp.Expr], Value]], Array]

FAMILIES: dict[type, Family] = {
    sp.besselj: special.bessel,
    ApertureSum: special.aperture_sum,
    WallTable: wall_tables,
}

_HIGHEST_EXACT_ROOT = 1000
_LONGEST_ORDERED = 20  # terms; SymPy is slow to put more in the order in which it prints them


class Lowering:
    """Appends expressions in the `known` symbols and those of `definitions` to one routine."""

    def __init__(self, code: Builder, known: Known, definitions: Definitions | None = None) -> None:
        self.code = code
        self.done: dict[sp.Expr, Complex] = {symbol: as_complex(code, value) for symbol, value in known.items()}
        self.done |= {sp.pi: real(code.pi), sp.I: Complex(code.real(0), code.real(1))}
        self.definitions = {symbol: expr for symbol, expr in (definitions or {}).items() if symbol not in known}
        self.fixed = real_numbers(self.definitions)

    def real(self, expr: sp.Expr) -> Value:
        value = self.complex(expr)
        if not value.is_real:
            raise InputError(f"the law holds {expr!s:.80}, which is complex, where code needs a real number")
        return value.re

    def complex(self, expr: sp.Expr) -> Complex:
        if expr in self.done:
            return self.done[expr]
        value = self._lowered(expr)
        if self.code.sharing or expr.is_Symbol:
            self.done[expr] = value
        return value

    def gather(self, exprs: Sequence[sp.Expr]) -> None:
        """Lower the special functions in `exprs`, a family at a time."""
        found = [expr for expr in nodes(exprs, self.definitions) if expr.func in FAMILIES and expr.free_symbols]
        for function, family in FAMILIES.items():
            if calls := [call for call in found if call.func is function and call not in self.done]:
                values = family(self.code, calls, self.real)
                self.code.heading("What else depends on the cell.")
                self.done |= {call: real(values[place]) for place, call in enumerate(calls)}

    def _lowered(self, expr: sp.Expr) -> Complex:
        code = self.code
        if (number := complex_constant(expr, self.fixed)) is not None:
            return Complex(*(code.real(constant(part)) for part in number.as_real_imag()))
        if expr in self.fixed or (expr.is_number and not _is_spelled_out(expr)):
            return real(code.value(constant(self.fixed.get(expr, expr))))
        if expr in self.definitions:
            return named(code, expr.name, self.complex(self.definitions[expr]))
        if expr.is_Add:
            return self._sum(expr)
        if expr.is_Mul:
            return self._product(expr)
        if expr.is_Pow:
            return self._power(self.complex(expr.base), expr.exp, not expr.exp.is_Integer and expr.base.is_positive)
        if isinstance(expr, Enclosed):
            return expr.lowered(code, list(map(self.complex, expr.arguments)))
        if isinstance(expr, sp.Piecewise):
            return piecewise(code, expr, self.complex, self.real)
        if expr.func in SWITCHES:
            return real(SWITCHES[expr.func](code, *map(self.real, expr.args)))
        if isinstance(expr, sp.Determinant):
            return determinant(code, [list(map(self.complex, row)) for row in expr.arg.tolist()])
        if expr.func in FAMILIES:
            return real(FAMILIES[expr.func](code, [expr], self.real)[0])
        if expr.func not in OF_REALS and expr.func not in OF_COMPLEX:
            raise InputError(f"the law holds the unsupported function {expr.func.__name__}, in {expr!s:.80}")
        return self._function(expr.func, *map(self.complex, expr.args))

    def _function(self, function: type, *arguments: Complex) -> Complex:
        if function in OF_REALS and all(argument.is_real for argument in arguments):
            return real(OF_REALS[function](self.code, *(argument.re for argument in arguments)))
        if function not in OF_COMPLEX:
            raise InputError(f"the law holds {function.__name__} of a complex number, which is unsupported")
        return OF_COMPLEX[function](self.code, *arguments)

    def _sum(self, expr: sp.Expr) -> Complex:
        total = real(self.code.real(0))
        for term in sorted(
            expr.as_ordered_terms() if len(expr.args) <= _LONGEST_ORDERED else expr.args, key=_is_negative
        ):
            total += self.complex(term)
        return total

    def _product(self, expr: sp.Expr) -> Complex:
        top = bottom = real(self.code.real(1))
        for factor in expr.args:
            if factor.is_Pow and factor.exp.is_Rational and factor.exp < 0:
                bottom *= self.complex(factor.base**-factor.exp)
            else:
                top *= self.complex(factor)
        return quotient(top, bottom)

    def _power(self, base: Complex, exponent: sp.Expr, is_positive: bool = False) -> Complex:
        """`is_positive` says that the base is known to be."""
        code = self.code
        if exponent.is_Integer or (exponent.is_Rational and not base.is_real):
            return complex_functions.rational_power(code, base, constant(exponent))
        if exponent.is_Rational and exponent.q == 2:
            value = code.sqrt(base.re) ** int(exponent.p)
            return real(value if is_positive or exponent < 1 else code.select(abs(base.re) <= 0, 0, value))
        power = self.complex(exponent)
        if not (base.is_real and power.is_real):
            return complex_functions.power(code, base, power)
        if is_positive:
            return real(code.exp(power.re * code.log(base.re)))
        return real(elementary.power(code, base.re, power.re))


def real_numbers(definitions: Definitions) -> dict[sp.Symbol, sp.Expr]:
    """The definitions that are mere real numbers."""
    fixed: dict[sp.Symbol, sp.Expr] = {}
    for symbol, expr in definitions.items():
        if expr.free_symbols <= fixed.keys() and not expr.has(Enclosed):
            number = _with_numbers(expr, fixed)
            if not _is_complex(number):
                fixed[symbol] = number
    return fixed


def complex_constant(expr: sp.Expr, fixed: Definitions) -> sp.Expr | None:
    """The value of a function or a root that is a complex constant, as asin 2 is, or √x with x `fixed` at −2."""
    if not (expr.func in OF_REALS or (expr.is_Pow and not expr.exp.is_Integer)):
        return None
    if not expr.free_symbols <= fixed.keys() or expr.has(Enclosed):
        return None
    number = _with_numbers(expr, fixed)
    return number.evalf(DIGITS) if _is_complex(number) else None


def _with_numbers(expr: sp.Expr, fixed: Definitions) -> sp.Expr:
    """`expr` at the `fixed` values. A high root is rounded: SymPy's exact form of 50^0.6666666666666666 is endless."""
    if expr in fixed or not expr.free_symbols:
        return fixed.get(expr, expr)
    parts = [_with_numbers(part, fixed) for part in expr.args]
    if expr.is_Pow and parts[1].is_Rational and parts[1].q > _HIGHEST_EXACT_ROOT:
        return sp.Pow(*parts, evaluate=False).evalf(DIGITS + 5)
    return expr.func(*parts)


def _is_complex(number: sp.Expr) -> bool:
    """Whether a constant holds i, or is complex without it, as asin 2 is."""
    return bool(number.has(sp.I) or (not number.is_Rational and number.evalf(5).has(sp.I)))


def _is_negative(term: sp.Expr) -> bool:
    return bool(term.as_coeff_Mul()[0] < 0)


def _is_spelled_out(number: sp.Expr) -> bool:
    """Such constants as 2π and log 2 stay as they are, and so are exact at any precision in mpmath."""
    if isinstance(number, sp.Determinant) or _is_complex(number):
        return True
    plain = number.is_Add or number.is_Mul or number.is_Pow or number.func in OF_REALS
    return bool(plain and all(arg.is_Rational or arg is sp.pi for arg in number.args))


def lower(code: Builder, exprs: Sequence[sp.Expr], known: Known, definitions: Definitions | None = None) -> list[Value]:
    """Straight-line code for real expressions."""
    lowering = Lowering(code, known, definitions)
    lowering.gather(exprs)
    return list(map(lowering.real, exprs))
