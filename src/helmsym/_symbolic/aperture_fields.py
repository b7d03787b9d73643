"""The fields on the two sides of a point aperture, in the symbols of a law, and the impedance that matches them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import Literal, overload

import sympy as sp

from helmsym._errors import InputError, brief
from helmsym._symbolic.arguments import as_expression
from helmsym._symbolic.functions import J, JTail, dJ, least_angle
from helmsym._symbolic.impedance import Impedance, matched
from helmsym._symbolic.inner import FarField, thick_far_field, thin_far_field
from helmsym._symbolic.notation import NECK, A, b_n, n, r, theta, wronskian
from helmsym._symbolic.outer import exterior_mode, source_mode
from helmsym.symbols import C_1, C_2, alpha, b, distance, h, nu, theta_0

Far = FarField | tuple[sp.Expr, sp.Expr]


def far_field(thick: bool = True) -> FarField:
    """The inner solution far from the aperture, on each side: the paper's (11) and (46).

    Parameters
    ----------
    thick
        For a neck, whose length enters by ``nu``; otherwise for a slit in a thin wall.

    Returns
    -------
    FarField
        Both sides are linear in log(``distance``). ``C_1`` measures the flux, and ``C_2`` is the field in the middle
        of the neck.

    Examples
    --------
    >>> hs.symbolic.far_field().outside
    C_1*(-nu + log(rtilde/(b*theta_ap))) + C_2
    """
    sides = [sp.expand(side.xreplace(NECK)) for side in (thick_far_field() if thick else thin_far_field())]
    middle = (sides[0] + sides[1]) / 2
    return FarField(*(C_1 * sp.logcombine(sp.expand((side - middle) / C_1)) + C_2 for side in sides))


@cache
def _source_weight() -> sp.Expr:
    """By the Wronskian, mode n of a unit source with its scattered field is this times Jₙ/(b Jₙ′) on the wall."""
    mode = (source_mode() + exterior_mode()).xreplace({A: 1, b_n(n): 0, r: b, theta: 0, theta_0: 0})
    return sp.expand(wronskian(mode) * b * dJ(n, b) / J(n, b))


def wall_field(radius: sp.Expr, angle: sp.Expr | int = 0) -> sp.Expr:
    """The field on a rigid circle that a unit source H₀ on it makes, with no other wave: −(i/π) Σ cos nφ Jₙ/(x Jₙ′).

    That is the field inside the circle. It is also the field outside, less what the multipoles of the system carry.

    Parameters
    ----------
    radius
        x, the circle's radius times the wavenumber of the fluid beside it.
    angle
        φ, the angle from the source: exactly 2π p/q, with q up to 12. At 0 the field is that at a small ``distance``
        from the source.

    Returns
    -------
    sympy.Expr
        The logarithmic part of the sum is in closed form. ``JTail(0, x, φ)`` is the rest, which
        ``rewrite(sympy.Sum)`` writes out.

    Examples
    --------
    >>> hs.symbolic.expand(hs.symbolic.wall_field(hs.symbols.b), -2).expr
    2*I/(pi*b**2)
    """
    x = as_expression("radius", radius)
    angle = as_expression("angle", angle)
    angle = least_angle(angle)
    chord = distance / x if angle == 0 else 2 * sp.sin(angle / 2)
    return _source_weight() * (J(0, x) / (x * dJ(0, x)) + 2 * JTail(0, x, angle) - 2 * sp.log(chord))


@overload
def match(
    far: Far, outside: sp.Expr | None = None, inside: sp.Expr | None = None, *, named: Literal[False] = False
) -> sp.Expr: ...
@overload
def match(
    far: Far, outside: sp.Expr | None = None, inside: sp.Expr | None = None, *, named: Literal[True]
) -> Impedance: ...
def match(
    far: Far, outside: sp.Expr | None = None, inside: sp.Expr | None = None, *, named: bool = False
) -> sp.Expr | Impedance:
    """Match the inner solution to the outer fields, and return the aperture's impedance h_ε.

    The logarithms and the constants must agree on both sides. Those four conditions leave the strength of the outer
    source as −1/h_ε times the field that the multipoles make at the aperture. The result is

        h_ε = −(2i/π) (Z_out + (A Z_in + B)/(C Z_in + D)),

    where Z_out and Z_in are what the two sides present to the mouths, and A, B, C and D are the neck's transfer matrix.

    Parameters
    ----------
    far
        The inner solution far outside and far inside, as from `far_field`. Each is linear in ``C_1`` and ``C_2``, and
        in log(``distance``). The result is shortest if that stands in one bracket with the mouth's end correction.
    outside, inside
        The outer fields near the aperture, for a unit source. By default they are `wall_field` at ``b`` and at
        ``alpha * b``; but inside a thin wall, whose far field holds no ``nu``, ``h`` or ``alpha``, at ``b`` again.
    named
        Keep the names ``Z_out`` and ``Z_in``, for printing. By default their meanings are put in.

    Returns
    -------
    sympy.Expr or Impedance
        The `impedance` of `system_matrix` and `symmetric_matrix`.

    Examples
    --------
    >>> from helmsym.symbols import alpha
    >>> impedance = hs.symbolic.match(hs.symbolic.far_field())
    >>> hs.symbolic.expand(impedance.subs(alpha, 1), -2).expr
    4*I/(pi*b**2)
    """
    if not isinstance(far, Sequence) or len(far) != 2:
        raise InputError(f"far is {brief(far)}; it must be a pair of expressions, the fields outside and inside")
    inner = FarField(as_expression("the far field outside", far[0]), as_expression("the far field inside", far[1]))
    outside = wall_field(b) if outside is None else as_expression("outside", outside)
    cavity = alpha * b if any(side.has(nu, h, alpha) for side in inner) else b
    inside = wall_field(cavity) if inside is None else as_expression("inside", inside)
    impedance = matched(inner, outside, inside).impedance
    return impedance if named else sp.sympify(impedance)
