"""The flow through the aperture, seen from so close that the wall is flat and the field is harmonic.

Lengths here are in half-widths of the aperture: Z = (x̃ + iỹ)/ε, with the exterior above and the interior below.
"""

from functools import cache
from typing import NamedTuple

import sympy as sp

from helmsym._symbolic.factoring import factorise
from helmsym._symbolic.notation import C_q, epsilon, q
from helmsym.symbols import C_1, C_2, distance

Z, W = sp.symbols("Z W")


class FarField(NamedTuple):
    """The inner solution far from the aperture, on each side of the wall, in terms of ``distance``.

    Examples
    --------
    >>> from helmsym.symbols import C_2
    >>> outside, inside = hs.symbolic.far_field()
    >>> heavier = hs.symbolic.FarField(outside, C_2 + 3 * (inside - C_2))
    >>> heavier.inside.diff(C_2)
    1
    """

    outside: sp.Expr
    inside: sp.Expr


def slit_potential() -> sp.Expr:
    """The complex potential of a slit in a thin wall: Z = sin W opens the slit plane into a strip with rigid sides."""
    return sp.I * sp.asin(Z)


@cache
def thin_far_field() -> FarField:
    def far(side: int) -> sp.Expr:
        rho = sp.Dummy(positive=True)
        potential = slit_potential().subs(Z, side * sp.I * rho)
        slope = sp.limit(rho * potential.diff(rho), rho, sp.oo)
        constant = sp.limit(potential.rewrite(sp.log) - slope * sp.log(rho), rho, sp.oo)
        return C_1 * (slope * sp.log(distance / epsilon) + constant) + C_2

    return FarField(far(1), far(-1))


def _corners() -> sp.Expr:
    """Zero at the images ±1 and ±q of the neck's four corners."""
    return (W**2 - 1) * (W**2 - q**2)


def neck_map_slope() -> sp.Expr:
    """dZ/dW, over the scale C: each corner turns by 3π/2, and W = 0 and W = ∞ are the two half-planes."""
    return sp.sqrt(_corners()) / W**2


@cache
def thick_far_field() -> FarField:
    """The potential is log |W|. Far from the neck, Z is the integral of the slope's leading term."""
    w = sp.Dummy(positive=True)
    stretch = C_q * abs(neck_map_slope().subs(W, sp.I * w))

    def far(leading: sp.Expr) -> sp.Expr:
        weight, power = leading.as_coeff_exponent(w)
        integral = abs(weight / (power + 1))  # |Z| is this times |W|^(power + 1)
        modulus = (distance / epsilon / integral) ** (1 / (power + 1))
        return C_1 * sp.log(modulus) + C_2

    at_infinity = stretch.subs(w, 1 / w).as_leading_term(w).subs(w, 1 / w)
    return FarField(far(at_infinity), far(stretch.as_leading_term(w)))


@cache
def neck_constants() -> tuple[sp.Expr, sp.Expr]:
    """The scale C and the aspect ratio h, as complete elliptic integrals (of the parameter, not the modulus).

    With y² = (W² − 1)(W² − q²), the slope is an exact derivative plus (c₀ + c₂ W²)/y. The derivative adds nothing
    between two corners, and the rest is in Legendre's form.
    """
    exact, c0, c2 = sp.symbols("c c_0 c_2")
    y = sp.sqrt(_corners())
    mismatch = sp.expand(sp.cancel((neck_map_slope() - exact * (y / W).diff(W) - (c0 + c2 * W**2) / y) * y * W**2))
    weights = sp.solve(sp.Poly(mismatch, W).coeffs(), [exact, c0, c2])
    K, E = sp.elliptic_k, sp.elliptic_e
    # On the branch that tends to W², y is −|y| between −q and q, and i|y| between q and 1.
    width = -2 * (c0 * K(q**2) + c2 * (K(q**2) - E(q**2))).subs(weights)
    length = -(c0 * K(1 - q**2) + c2 * E(1 - q**2)).subs(weights)
    return factorise(2 / width), factorise(length / width)
