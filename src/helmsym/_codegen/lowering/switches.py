"""Functions that choose: Max, Min, sign, Heaviside, floor, ceiling and Piecewise. A NaN in what decides gives NaN."""

import operator
from collections.abc import Callable
from functools import partial, reduce

import sympy as sp

from helmsym._codegen.neutral.builder import Builder
from helmsym._codegen.neutral.complexes import as_complex, chosen
from helmsym._codegen.neutral.numbers import Complex
from helmsym._codegen.neutral.program import Operand, Value


def _step(below: int, code: Builder, x: Value, at_zero: Operand) -> Value:
    return code.select(x > 0, 1, code.select(x < 0, below, x - x + at_zero))


def _extreme(beats: Callable[[Value, Value], Value], code: Builder, *values: Value) -> Value:
    return reduce(lambda x, y: code.select(beats(x, y) | code.isnan(x), x, y), values)


def _floor(code: Builder, x: Value) -> Value:
    nearest = code.apply("round", x)
    return code.select(nearest > x, nearest - 1, nearest)


# SymPy puts a number first, so at a tie Max(0, p) and Min(1, p) have their derivatives from above.
SWITCHES: dict[type, Callable[..., Value]] = {
    sp.Max: partial(_extreme, operator.gt),
    sp.Min: partial(_extreme, operator.le),
    sp.sign: lambda code, x: _step(-1, code, x, 0),
    sp.Heaviside: partial(_step, 0),
    sp.floor: _floor,
    sp.ceiling: lambda code, x: -_floor(code, -x),
}
_COMPARISONS: dict[type, Callable[[Value, Value], Value]] = {
    sp.Lt: operator.lt,
    sp.Le: operator.le,
    sp.Gt: operator.gt,
    sp.Ge: operator.ge,
    sp.Eq: lambda x, y: (x <= y) & (x >= y),
    sp.Ne: lambda x, y: (x < y) | (x > y),
}


def piecewise(
    code: Builder, expr: sp.Piecewise, value_of: Callable[[sp.Expr], Complex], real_value_of: Callable[[sp.Expr], Value]
) -> Complex:
    """The first piece whose condition holds, or NaN. A condition is made of comparisons, And and Or."""

    def decided(condition: sp.Basic) -> tuple[Value, Value]:
        """Whether it holds, and whether it compares a NaN."""
        if condition.is_Relational:
            left, right = map(real_value_of, condition.args)
            return _COMPARISONS[condition.func](left, right), code.isnan(left - right)
        holding, undefined = zip(*map(decided, condition.args), strict=True)
        joined = operator.and_ if condition.func is sp.And else operator.or_
        return reduce(joined, holding), reduce(operator.or_, undefined)

    result = as_complex(code, code.nan)
    for piece, condition in reversed(expr.args):
        if condition is sp.true:
            result = value_of(piece)
        else:
            holds, is_undefined = decided(condition)
            result = chosen(code, is_undefined, code.nan, chosen(code, holds, value_of(piece), result))
    return result


def jump_of(node: sp.Basic) -> sp.Expr | None:
    """What changes sign where the outermost operation jumps, if it can."""
    if node.is_Relational:
        return node.args[0] - node.args[1]
    if node.func in (sp.floor, sp.ceiling):
        return sp.sin(sp.pi * node.args[0])
    return node.args[0] if node.func in (sp.sign, sp.Heaviside) else None
