"""An aperture's impedance, from the fields on its two sides.

Near each mouth every field is slope · (log distance + offset) + value. The slope measures the flux, and the offset is
the mouth's own, so that the value is the pressure in the mouth. An outer field then presents the impedance
Z = −value/slope to its mouth, and the neck carries that of the inside to the outer mouth as any two-port does:

    h_ε = −a (Z_out + (A Z_in + B)/(C Z_in + D)),      with a the slope of the unit source outside.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import sympy as sp
from sympy.simplify.fu import TR8

from helmsym._errors import InputError
from helmsym._symbolic.factoring import factorise
from helmsym._symbolic.higher.display import aligned
from helmsym._symbolic.inner import FarField
from helmsym._symbolic.lines import equation_lines, tex
from helmsym.symbols import C_1, C_2, Z_in, Z_out, distance, h_eps

_NO_SOLUTION = (
    "the matching has no single solution: the far fields must be linear in C_1 and C_2, and depend on both, and the "
    "outer fields must hold log(distance)"
)


@dataclass(frozen=True)
class Impedance:
    """An aperture's impedance h_ε in named parts, from ``match(..., named=True)``. The matrices take it as it is.

    Attributes
    ----------
    expr
        h_ε, in terms of the keys of `definitions`.
    definitions
        ``Z_out`` and ``Z_in``, the impedances that the outside and the cavity present to the two mouths of the neck.
        Each includes its mouth's end correction. A mass counts as positive, and a spring as negative.

    Examples
    --------
    >>> hs.symbolic.match(hs.symbolic.far_field(thick=False), named=True).expr
    -2*I*(Z_in + Z_out)/pi
    """

    expr: sp.Expr
    definitions: dict[sp.Symbol, sp.Expr]

    def latex(self) -> str:
        r"""The impedance and its parts as one ``aligned`` block, for use inside a LaTeX display.

        Examples
        --------
        >>> hs.symbolic.match(hs.symbolic.far_field(), named=True).latex().splitlines()[0]
        '\\begin{aligned}'
        """
        equations = {h_eps: self.expr} | self.definitions
        lines = [line for symbol, meaning in equations.items() for line in equation_lines(tex(symbol), meaning)]
        return aligned(lines)

    def _repr_latex_(self) -> str:
        return f"$${self.latex()}$$"

    def _sympy_(self) -> sp.Expr:
        """One flat sum, so that terms cancel between two impedances. A quotient stays whole."""
        return _distributed(self.expr.xreplace(self.definitions))


class Matched(NamedTuple):
    """The impedance, and the strength of the source in the cavity over that of the source outside."""

    impedance: Impedance
    inner_source: sp.Expr


class _Mouth(NamedTuple):
    """A far field, as slope · (log distance + offset) + value."""

    slope: sp.Expr
    offset: sp.Expr
    value: sp.Expr


def matched(far: FarField, outside: sp.Expr, inside: sp.Expr) -> Matched:
    """h_ε by the formula above. `far` is the neck's own field; `outside` and `inside` are those of unit sources.

    Two conditions fix C_1 and C_2: the outer mouth carries the flux of the unit source, and the inner mouth sees Z_in.
    The pressure in the outer mouth then gives the neck's impedance, and the inner one's flux gives the cavity's source.
    """
    outer_mouth, inner_mouth = _mouth(far.outside), _mouth(far.inside)
    a, a_inside = _slope(outside), _slope(inside)
    if 0 in (a, a_inside):
        raise InputError(_NO_SOLUTION)
    definitions = {Z_out: _presented(outside, outer_mouth.offset), Z_in: _presented(inside, inner_mouth.offset)}

    # By Cramer's rule, (C_1, C_2) = numerators / divisor.
    conditions, right = _linear([outer_mouth.slope - a, inner_mouth.value + Z_in * inner_mouth.slope])
    divisor = conditions.det(method="berkowitz")
    if _short(divisor) == 0:
        raise InputError(_NO_SOLUTION)
    numerators = conditions.adjugate(method="berkowitz") * right

    def times_divisor(part: sp.Expr) -> sp.Expr:
        row, right_side = _linear([part])
        return (row * numerators - right_side * divisor)[0]

    # Dividing above and below by this makes A, B, C and D the entries of the neck's transfer matrix, which are short.
    at_inner_mouth, _ = _linear([inner_mouth.slope, inner_mouth.value])
    wronskian = _short(at_inner_mouth.det(method="berkowitz"))
    scale = wronskian if wronskian != 0 else 1
    neck = _quotient(times_divisor(outer_mouth.value) / (a * scale), divisor / scale)
    flux = _quotient(times_divisor(inner_mouth.slope) / scale, divisor / scale)
    impedance = Impedance(-a * (Z_out + neck), definitions)
    return Matched(impedance, (flux / a_inside).xreplace(definitions))


def _slope(field: sp.Expr) -> sp.Expr:
    """The coefficient of log(distance)."""
    slope = distance * field.diff(distance)
    slope = sp.expand_mul(slope) if slope.has(distance) else slope
    slope = factorise(slope) if slope.has(distance) else slope
    if slope.has(distance):
        raise InputError("each field must be a constant plus a multiple of log(distance)")
    return slope


def _presented(field: sp.Expr, offset: sp.Expr) -> sp.Expr:
    """The impedance −value/slope of an outer field, at a mouth that has this offset."""
    value_at_one = field.xreplace({distance: sp.S.One})
    return _distributed(offset - value_at_one / _slope(field))


def _mouth(side: sp.Expr) -> _Mouth:
    """The offset is that of the bracket in which the author wrote the logarithm, such as log(distance/ε) − ν.

    Another offset would move a term between Z and the neck, and leave h_ε as it is.
    """
    slope = _slope(side)
    if slope == 0:
        return _Mouth(slope, sp.S.Zero, side)
    bracket = side
    while bracket.has(C_1, C_2):  # down to the largest part that has the distance and neither constant
        bracket = next((part for part in bracket.args if part.has(distance)), sp.log(distance))
    offset = bracket.xreplace({distance: sp.S.One}) / _slope(bracket)
    without_bracket = side.xreplace({bracket: sp.S.Zero})
    value = without_bracket.xreplace({distance: sp.exp(-offset)})  # for a logarithm that was written elsewhere
    return _Mouth(slope, offset, value)


def _linear(expressions: list[sp.Expr]) -> tuple[sp.Matrix, sp.Matrix]:
    """M and r, such that the expressions are M (C_1, C_2) − r."""
    column = sp.Matrix(expressions)
    matrix = column.jacobian([C_1, C_2])
    if matrix.has(C_1, C_2):
        raise InputError(_NO_SOLUTION)
    return matrix, -column.xreplace({C_1: sp.S.Zero, C_2: sp.S.Zero})


def _quotient(top: sp.Expr, bottom: sp.Expr) -> sp.Expr:
    """(A Z_in + B)/(C Z_in + D), from a top and a bottom that are linear in Z_in."""
    (A, B), (C, D) = ((_short(x.diff(Z_in)), _short(x.xreplace({Z_in: sp.S.Zero}))) for x in (top, bottom))
    if C == 0:
        return _short(A / D) * Z_in + _short(B / D)
    sign = -1 if D.could_extract_minus_sign() else 1
    return (sign * A * Z_in + sign * B) / (sign * C * Z_in + sign * D)


def _short(coefficient: sp.Expr) -> sp.Expr:
    """Factorised, with its products of waves as sums if that is shorter, as cos 2x is than cos²x − sin²x."""
    summed = sp.expand_mul(TR8(sp.expand_mul(coefficient)))
    shortest = min(map(factorise, (coefficient, summed)), key=sp.count_ops)
    return shortest.xreplace({call: call.func(factorise(call.args[0])) for call in shortest.atoms(sp.sin, sp.cos)})


def _distributed(expression: sp.Expr) -> sp.Expr:
    """A sum with its factors multiplied into its brackets, and its logarithms split.

    A product that holds a power of a sum, as a quotient does, stays whole.
    """
    if isinstance(expression, sp.log):
        return sp.expand_log(expression)
    if expression.is_Add:
        return sp.Add(*map(_distributed, expression.args))
    if not expression.is_Mul or any(factor.is_Pow and factor.base.is_Add for factor in expression.args):
        return expression
    terms = [sp.S.One]
    for factor in expression.args:
        terms = [term * part for term in terms for part in sp.Add.make_args(_distributed(factor))]
    return sp.Add(*terms)
