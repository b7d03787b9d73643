"""Zeros in disguise, such as sin² a + cos² a − 1. A value shows that something is not zero; identities, that it is."""

from functools import lru_cache

import sympy as sp

from helmsym._errors import InputError, brief
from helmsym._symbolic.deciding.balls import BITS, ball
from helmsym._symbolic.deciding.proofs import is_identity
from helmsym._symbolic.functions import Bessel
from helmsym._symbolic.numerical import NumericalFunction
from helmsym._symbolic.quotients import Field

_SAMPLES = 24  # of an expression that may be zero on one branch only
_MOST_BITS = 4096  # enough for 1 − tanh x at the largest sample
_ONE_VALUED = (sp.exp, sp.sin, sp.cos, sp.tan, sp.cot, sp.sinh, sp.cosh, sp.tanh, sp.coth, sp.conjugate)


def is_zero(expression: sp.Expr) -> bool:
    """Whether an expression is zero for all values of its symbols. If not, it is zero only at special values.

    It is refused if it seems to be zero and that cannot be proved, or if it is zero over a part of its range only.
    """
    if expression.is_Number and expression.is_finite:
        return bool(expression.is_zero)
    if not any(_may_be_zero(expression, BITS)):
        return False
    if is_proved_zero(expression):
        return True
    if not any(zeros := _may_be_zero(expression, _MOST_BITS)):
        return False
    if all(zeros):
        raise InputError(
            f"it cannot be decided whether {brief(expression)} is zero, and the series depends on it. If it is, write 0"
        )
    raise InputError(
        f"{brief(expression)} seems to be zero for some ranges of its symbols and not for others, and the series "
        "depends on which. Declare the symbols' signs, or put numbers in"
    )


@lru_cache(maxsize=256)
def is_proved_zero(expression: sp.Expr) -> bool:
    """As `is_zero`, but False for what cannot be decided."""
    return seems_zero(expression) and (not Field([expression])(expression) or is_identity(expression))


def seems_zero(expression: sp.Expr) -> bool:
    """Whether no sample tells the expression from zero."""
    return bool(ball(expression).contains(0)) and all(_may_be_zero(expression, BITS))


def require_a_value(expression: sp.Expr) -> None:
    """Refuse a constant such as 1/(log 6 − log 2 − log 3)."""
    risks = (part for part in expression.atoms(sp.Pow, sp.Function) if not isinstance(part, NumericalFunction))
    if any(part.is_Function or not part.exp.is_positive for part in risks) and not ball(expression).is_finite():
        _may_be_zero(expression, BITS)


@lru_cache(maxsize=256)
def _may_be_zero(expression: sp.Expr, bits: int) -> tuple[bool, ...]:
    """For each sample at which it has a value. It is refused if there is none."""
    samples = range(_SAMPLES if _has_branches(expression) else 1)
    values = [value for sample in samples if (value := ball(expression, sample, bits)).is_finite()]
    if not values:
        raise InputError(
            f"{brief(expression)} has no value that can be found: it may divide by something that is identically "
            "zero, or take its logarithm"
        )
    return tuple(value.contains(0) for value in values)


def _has_branches(expression: sp.Expr) -> bool:
    """Whether it may be one analytic function of its symbols here, and another there, as |p| and √(p²) are."""
    for node in expression.atoms(sp.Pow, sp.Function, sp.Max, sp.Min, sp.Symbol):
        if node.is_Symbol:
            has_branches = node.is_integer
        elif node.is_Pow:
            has_branches = not (node.exp.is_Integer or node.is_number or node.base.is_positive)
        elif isinstance(node, sp.log | Bessel):
            has_branches = not (node.is_number or node.args[-1].is_positive)
        else:
            is_sympys = (type(node).__module__ or "").startswith("sympy.functions")
            has_branches = is_sympys and not (node.is_number or isinstance(node, _ONE_VALUED))
        if has_branches:
            return True
    return False
