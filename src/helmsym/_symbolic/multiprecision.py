"""SymPy's operations on gmpy2's numbers, at the precision of gmpy2's context; and conversion from and to mpmath's."""

from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from operator import add, eq, ge, gt, le, lt, mul, ne
from typing import Any

import gmpy2
import sympy as sp
from sympy.functions.elementary.piecewise import ExprCondPair

OPERATIONS: dict[type, Callable[..., Any]] = {
    sp.Add: lambda *terms: reduce(add, terms),
    sp.Mul: lambda *factors: reduce(mul, factors),
    sp.Pow: lambda base, exponent: _power(base, exponent),
    sp.log: lambda value: gmpy2.log(_above_cut(value)),
    sp.exp: gmpy2.exp,
    sp.cos: gmpy2.cos,
    sp.sin: gmpy2.sin,
    sp.Abs: abs,
    sp.conjugate: lambda value: value.conjugate(),
    sp.Determinant: lambda *entries: _determinant(entries),
    sp.Max: lambda *values: _extreme(max, values),
    sp.Min: lambda *values: _extreme(min, values),
    sp.Piecewise: lambda *pieces: _first_piece(pieces),
    ExprCondPair: lambda value, condition: (value, condition),
    # A condition is 1 or 0, or NaN if it compares what is not a real number.
    type(sp.true): lambda: gmpy2.mpfr(1),
    sp.And: lambda *conditions: _extreme(min, conditions),
    sp.Or: lambda *conditions: _extreme(max, conditions),
    **{
        head: lambda left, right, test=test: _compared(test, left, right)
        for head, test in {sp.Lt: lt, sp.Le: le, sp.Gt: gt, sp.Ge: ge, sp.Eq: eq, sp.Ne: ne}.items()
    },
}


def to_gmpy(value: Any) -> Any:
    """From an int, a float, a Fraction or a finite mpmath number."""
    if hasattr(value, "_mpc_"):
        return gmpy2.mpc(to_gmpy(value.real), to_gmpy(value.imag))
    if hasattr(value, "_mpf_"):
        sign, mantissa, exponent, _ = value._mpf_
        return gmpy2.mpfr(-int(mantissa) if sign else int(mantissa)) * gmpy2.mpfr(2) ** int(exponent)
    return gmpy2.mpfr(gmpy2.mpq(*Fraction(value).as_integer_ratio()))


def to_mpmath(value: Any, mp: Any) -> Any:
    """As a number of the context `mp`. What is not finite becomes NaN."""
    if isinstance(value, gmpy2.mpc):
        return mp.mpc(to_mpmath(value.real, mp), to_mpmath(value.imag, mp))
    return mp.mpf(tuple(map(int, value.as_mantissa_exp()))) if gmpy2.is_finite(value) else mp.nan


def _above_cut(value: Any) -> Any:
    """A negative number as a complex one, if those are allowed. gmpy2 gives NaN for its logarithm otherwise."""
    is_negative = not value.imag and value.real < 0
    return gmpy2.mpc(value.real, 0) if is_negative and gmpy2.get_context().allow_complex else value


def _power(base: Any, exponent: Any) -> Any:
    """By squaring where that can be done. gmpy2's own power of a complex number is a hundred times slower."""
    if not (isinstance(base, gmpy2.mpc) and isinstance(exponent, gmpy2.mpfr) and exponent.is_integer() and exponent):
        is_whole = isinstance(exponent, gmpy2.mpfr) and exponent.is_integer()
        return (base if is_whole else _above_cut(base)) ** exponent
    value = base
    for bit in f"{abs(int(exponent)):b}"[1:]:
        value = value * value * base if bit == "1" else value * value
    return value if exponent > 0 else 1 / value


def _are_real(values: tuple[Any, ...]) -> bool:
    return not any(gmpy2.is_nan(value) or value.imag for value in values)


def _extreme(choose: Callable[..., Any], values: tuple[Any, ...]) -> Any:
    return choose(value.real for value in values) if _are_real(values) else gmpy2.nan()


def _compared(test: Callable[[Any, Any], bool], left: Any, right: Any) -> Any:
    return gmpy2.mpfr(int(test(left.real, right.real))) if _are_real((left, right)) else gmpy2.nan()


def _first_piece(pieces: tuple[tuple[Any, Any], ...]) -> Any:
    for value, condition in pieces:
        if condition != 0:
            return value if condition == 1 else gmpy2.nan()
    return gmpy2.nan()


def _determinant(entries: tuple[Any, ...]) -> Any:
    """Gaussian elimination. Rows and columns are first scaled by the diagonal, which spans many decades near Γ."""
    size = round(len(entries) ** 0.5)
    scales = [gmpy2.sqrt(abs(entry)) or gmpy2.mpfr(1) for entry in entries[:: size + 1]]
    rows = [[entries[i * size + j] / (scales[i] * scales[j]) for j in range(size)] for i in range(size)]
    value = reduce(mul, scales) ** 2
    while rows:
        place = max(range(len(rows)), key=lambda i: abs(rows[i][0]))
        pivot, *rest = rows.pop(place)
        value *= -pivot if place % 2 else pivot
        if not pivot:
            break
        rest = [entry / pivot for entry in rest]
        rows = [[entry - first * above for entry, above in zip(row, rest, strict=True)] for first, *row in rows]
    return value
