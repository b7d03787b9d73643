"""The checks on the expressions and matrices that a user hands to the symbolic functions."""

from collections.abc import Iterable
from typing import Any

import sympy as sp

from helmsym import symbols
from helmsym._errors import InputError, brief

MOST_ROWS = 64
_RESERVED = ("b", "k_B", "theta_B", "theta_0", "theta_ap", "f", "rtilde", "C_1", "C_2", "h_varepsilon")


def as_expression(name: str, value: Any) -> sp.Expr:
    """A SymPy expression. Text is not parsed, and a symbol that only looks like one of ours is refused."""
    try:
        expression = sp.sympify(value, strict=True)
    except sp.SympifyError:
        expression = None
    if not isinstance(expression, sp.Expr) or expression.is_Matrix:
        raise InputError(f"{name} is {brief(value)}; it must be a SymPy expression")
    if expression.has(sp.nan, sp.zoo):
        raise InputError(f"{name} holds nan or zoo, as a division by zero leaves")
    for symbol in expression.free_symbols:
        if str(symbol) in _RESERVED and symbol != getattr(symbols, str(symbol)):
            raise InputError(f"{name} holds a symbol {symbol} of your own; import {symbol} from helmsym.symbols")
    return expression


def as_matrix(name: str, value: Any, square: bool = True) -> sp.ImmutableMatrix:
    if isinstance(value, sp.MatrixExpr):
        value = value.as_explicit()
    if not isinstance(value, sp.MatrixBase) or not 0 < min(value.shape) <= max(value.shape) <= MOST_ROWS:
        raise InputError(f"{name} is {brief(value)}; it must be a SymPy matrix of 1 to {MOST_ROWS} rows and columns")
    if square and not value.is_square:
        raise InputError(f"{name} has {value.rows} rows and {value.cols} columns; it must be square")
    return sp.ImmutableMatrix(*value.shape, [as_expression(name, entry) for entry in value])


def safe_to_multiply(value: Any, kept: Iterable[sp.Expr] = ()) -> Any:
    """An expression or a matrix without what SymPy's arithmetic would get wrong.

    Rounding hides cancellations, so each float becomes the decimal that it prints, but in a factor that is `kept`.
    SymPy takes sign(z)² for 1 even if z is complex, so that sign becomes z/|z|.
    """
    if exact := {number: sp.Rational(str(number)) for number in value.atoms(sp.Float)}:
        value = value.xreplace(exact | {factor: factor for factor in kept})
    if value.has(sp.sign):
        value = value.replace(sp.sign, lambda z: sp.sign(z) if z.is_extended_real else z / sp.Abs(z))
    return value
