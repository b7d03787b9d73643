"""Whether a law that is written with complex parts is real. Its code computes the real part alone.

The law is evaluated at scattered points, at two precisions. An imaginary part that is the same at both is no rounding
error, however small it is. An analytic one cannot vanish at a random point; one that vanishes on a whole region, as
|x| − x does, is brought out by giving each |x| and √x a random sign.
"""

import math
import random
import sys
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import mpmath
import sympy as sp

from helmsym import symbols
from helmsym._codegen.kinds.probing import sample_cells
from helmsym._codegen.lowering.elementary import OF_REALS
from helmsym._codegen.lowering.enclosed import Enclosed, unfolded
from helmsym._codegen.lowering.graph import VARIABLES, Definitions, holds, nodes, parts_of
from helmsym._codegen.specification import Specification
from helmsym._errors import InputError
from helmsym._symbolic.higher.constants import exact_area
from helmsym.symbols import R, alpha, b, f, h, k_B, theta_ap, theta_B

_DIGITS = 40, 80
_SAME = 1e-6  # the relative difference between the precisions, below which a number is not rounding error
_MPMATH_NAMES = {sp.Abs: "fabs", sp.conjugate: "conj", sp.re: "re", sp.im: "im", sp.arg: "arg"}


class Lossy(Exception):
    """The relation is complex, so that no real k and real Bloch vector satisfy it. The message names the term."""


def real_relation(law: Specification) -> sp.Expr:
    """The relation if it is real, or its imaginary part if it is imaginary. Any other raises `Lossy`."""
    if not _may_be_complex(law)(law.relation):
        return law.relation
    points = [point for point in _points(law) if point.is_defined(law.relation)]
    if not points:
        raise InputError(f"the relation is {undefined_part(law)}")
    if not any(point.has_part(law.relation, "imag") for point in points):
        return law.relation
    if not any(point.has_part(law.relation, "real") for point in points):
        return -sp.I * law.relation
    point = next(point for point in points if point.is_complex(law.relation))
    raise Lossy(point.source(law.relation))


def require_real_definitions(law: Specification) -> None:
    """Refuse a complex meaning for a symbol that is declared real, since SymPy has simplified by that.

    The package's own groups, such as f_eps, are exempt: its laws are analytic in them, so a loss can be put there. But
    if the relation no longer holds the group, SymPy may have dropped it, as it does from im(f_eps).
    """
    may_be_complex = _may_be_complex(law)
    used = set(nodes([law.relation], law.definitions))
    declared = [symbol for symbol in law.definitions if symbol.is_real and not (_is_ours(symbol) and symbol in used)]
    doubtful = list(filter(may_be_complex, declared))
    for point in _points(law) if doubtful else ():
        for symbol in doubtful:
            if point.is_complex(symbol):
                raise InputError(
                    f"{symbol} is declared real, but has an imaginary part, which comes from {point.source(symbol)}; "
                    "SymPy simplifies by what a symbol assumes, so declare it without that"
                )


def _is_ours(symbol: sp.Symbol) -> bool:
    """A short name, such as g or rho, may as well be a user's own."""
    is_named = symbol in (symbols.f_eps, symbols.F, symbols.Omega, symbols.Lambda)
    return is_named or (symbol.name.startswith("K_") and getattr(symbols, symbol.name, None) == symbol)


def undefined_part(law: Specification) -> str | None:
    """For a relation that has a value at none of the points, the cause."""
    for point in _points(law):
        if point.is_defined(law.relation):
            return None
    return f"complex or infinite at every cell that was tried, as {point.undefined!s:.80} is"


def _may_be_complex(law: Specification) -> Callable[[sp.Expr], bool]:
    """A test of whether an expression holds i, or a constant such as asin 2 that is complex without it."""
    point = next(_points(law))
    varies = holds([*sample_cells(law)[0], *VARIABLES], law.definitions)
    parts = nodes([law.relation, *law.definitions], law.definitions)
    functions = [part for part in parts if part.func in OF_REALS or (part.is_Pow and not part.exp.is_Integer)]
    hidden = [part for part in functions if not varies(part) and point.is_complex(part)]
    return holds([sp.I, *hidden], law.definitions)


@cache
def _context(digits: int) -> Any:
    """One of our own, so that the user's precision is left alone."""
    context = mpmath.mp.clone()
    context.dps = digits
    return context


class _Undefined(ArithmeticError):
    """A real function is outside its domain, where the code gives NaN."""


class _Values:
    """Expressions at one point and one precision. `seed` chooses the signs, and the values of special functions."""

    def __init__(self, definitions: Definitions, given: dict[sp.Symbol, float], seed: int, digits: int) -> None:
        self.mp = _context(digits)
        self._definitions = definitions
        self._seed = seed
        self._varies = holds(given, definitions)
        self._done: dict[sp.Expr, Any] = {symbol: self.mp.mpf(value) for symbol, value in given.items()}

    def of(self, expr: sp.Expr) -> Any:
        if expr not in self._done:
            self._done[expr] = self._computed(expr)
        return self._done[expr]

    def _computed(self, expr: sp.Expr) -> Any:
        mp = self.mp
        if expr in self._definitions:
            return self.of(self._definitions[expr])
        if isinstance(expr, Enclosed):
            return self.of(unfolded(expr))
        if isinstance(expr, sp.Piecewise):  # any piece, since its condition may hold where no point is
            return self.of(expr.args[int(self._drawn(expr) * len(expr.args))].expr)
        if expr.is_Atom:
            return mp.j if expr is sp.I else mp.mpf(expr.evalf(mp.dps + 5))
        if isinstance(expr, sp.Determinant):
            return self._determinant([list(map(self.of, row)) for row in expr.arg.tolist()])
        if expr.is_Add or expr.is_Mul:
            return (mp.fsum if expr.is_Add else mp.fprod)(map(self.of, expr.args))
        if not (expr.is_Pow or expr.func in OF_REALS or expr.func in _MPMATH_NAMES):
            return mp.mpf(self._drawn(expr))  # a special function or a switch: real, and independent of all else

        arguments = list(map(self.of, expr.args))
        function = getattr(mp, "power" if expr.is_Pow else _MPMATH_NAMES.get(expr.func, expr.func.__name__))
        if abs(arguments[-1]) > sys.float_info.max:  # the code would overflow, and mpmath could take hours
            raise _Undefined(expr)
        try:
            value = function(*arguments)
        except (ArithmeticError, AttributeError, TypeError):  # a pole, or atan2 of a complex number
            raise _Undefined(expr) from None
        of_reals = all(isinstance(argument, mp.mpf) for argument in arguments)
        if not mp.isfinite(value) or (of_reals and isinstance(value, mp.mpc) and self._varies(expr)):
            raise _Undefined(expr)
        has_branches = expr.func is sp.Abs or (expr.is_Pow and expr.exp.is_Rational and expr.exp.q == 2)
        base = expr.args[0]
        if has_branches and of_reals and self._varies(base) and not base.is_positive and self._drawn(base) < 0.5:
            return -value
        return value

    def _drawn(self, expr: sp.Expr) -> float:
        return random.Random(f"{self._seed} {sp.srepr(expr)}").random()

    def _determinant(self, rows: list[list[Any]]) -> Any:
        """mpmath's own takes a matrix whose rows differ much in scale for singular."""
        product = self.mp.one
        while rows:
            place = max(range(len(rows)), key=lambda i: abs(rows[i][0]))
            pivot, *rest = rows.pop(place)
            if not pivot:
                return self.mp.zero
            product *= (-1) ** place * pivot
            rows = [[x - first / pivot * y for x, y in zip(row, rest, strict=True)] for first, *row in rows]
        return product


class _Point:
    def __init__(self, definitions: Definitions, given: dict[sp.Symbol, float], seed: int) -> None:
        self._definitions = definitions
        self._values = [_Values(definitions, given, seed, digits) for digits in _DIGITS]
        self.undefined: sp.Expr | None = None

    def is_defined(self, expr: sp.Expr) -> bool:
        try:
            for values in self._values:
                values.of(expr)
        except _Undefined as error:
            self.undefined = error.args[0]
            return False
        return True

    def has_part(self, expr: sp.Expr, part: str) -> bool:
        rough, fine = (getattr(values.of(expr), part) for values in self._values)
        return bool(abs(fine - rough) < _SAME * abs(fine))

    def is_complex(self, expr: sp.Expr) -> bool:
        return self.is_defined(expr) and self.has_part(expr, "imag")

    def source(self, expr: sp.Expr) -> str:
        """The smallest part that alone makes the expression complex, and the definition that holds it."""
        place = ""
        while not (expr.is_number or isinstance(expr, sp.Piecewise | Enclosed)):
            parts = expr.arg.diagonal() if isinstance(expr, sp.Determinant) else parts_of(expr, self._definitions)
            complex_parts = {part for part in parts if self.is_complex(part)}
            is_shared = len(complex_parts) > 1 and not isinstance(expr, sp.Determinant)
            if is_shared or not complex_parts or (expr.is_Mul and complex_parts == {sp.I}):
                break
            if expr in self._definitions:
                place = f", in the definition of {expr}"
            expr = min(complex_parts, key=sp.default_sort_key)
        shown = "a determinant that is not Hermitian" if isinstance(expr, sp.Determinant) else f"{expr!s:.80}"
        return shown + place


def _points(law: Specification) -> Iterator[_Point]:
    """The sample cells, with some radii spread over the whole domain, each with one wave."""
    generator = random.Random(0)
    lattice = law.domain.lattice
    ties = {f: sp.pi * R**2 / exact_area(lattice), alpha: 1 - 2 * h * theta_ap}  # they must hold at both precisions
    for seed, cell in enumerate(sample_cells(law)):
        cell[R] = generator.uniform(0, lattice.shortest / 2) if seed % 2 else cell[R]
        cell[b] = 3 * 100 ** -generator.random()
        cell[k_B] = 3 ** generator.uniform(-1, 1)
        cell[theta_B] = generator.uniform(-math.pi, math.pi)
        given = {symbol: value for symbol, value in cell.items() if symbol not in ties}
        yield _Point(ties | law.definitions, given, seed)
