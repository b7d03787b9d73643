"""The fields away from the aperture, where it acts as a point source on a rigid circle."""

from functools import cache

import sympy as sp

from helmsym._symbolic.expansion import expand
from helmsym._symbolic.functions import J, Y, dJ, dY
from helmsym._symbolic.notation import A, B, b_n, hankel, hankel_slope, n, r, theta
from helmsym.symbols import b, distance, theta_0

_PHASE = sp.exp(-sp.I * n * theta_0)


def source_near() -> sp.Expr:
    """H₀ close to its source."""
    return expand(hankel(0, b), 0).expr.subs(b, distance)


def source_mode() -> sp.Expr:
    """Graf's theorem: the coefficient of exp(inθ) in H₀(r̃), outside the circle that the source lies on."""
    return J(n, b) * hankel(n, r) * _PHASE


def high_order_limit(product: sp.Expr) -> sp.Expr:
    """The limit of a product of Bessel functions as n → ∞, where each is the first term of its ascending series."""
    order, x = sp.Dummy(integer=True, positive=True), sp.Dummy(positive=True)
    regular, singular = (x / 2) ** order / sp.gamma(order + 1), -sp.gamma(order) * (2 / x) ** order / sp.pi
    for function, form in ((J, regular), (dJ, regular.diff(x)), (Y, singular), (dY, singular.diff(x))):
        product = product.replace(function, lambda _, argument, form=form: form.subs(x, argument))
    terms = [sp.gammasimp(sp.powsimp(term)) for term in sp.Add.make_args(sp.expand(product))]
    # A factorial that is left over stands in the denominator, and beats any power.
    return sp.Add(*(term for term in terms if not sp.denom(term).has(sp.gamma)))


def _wall_amplitude(source_slope: sp.Expr, other_slope: sp.Expr, wall: sp.Expr) -> sp.Expr:
    """The amplitude of Jₙ(r) that makes the wall rigid but for a point flux at θ₀.

    A point flux is the same in every mode. Only the source keeps a slope as n → ∞, so that limit is the flux.
    """
    slope = (source_slope - high_order_limit(source_slope)) * _PHASE + other_slope
    return -slope / dJ(n, wall)


def source_slopes(wall: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """Mode n of the radial slope of a unit source on the wall, just outside and just inside, without its phase."""
    return J(n, wall) * hankel_slope(n, wall), dJ(n, wall) * hankel(n, wall)


@cache
def exterior_mode() -> sp.Expr:
    """The term n of the exterior field, which is A H₀(r̃) plus the sum of these."""
    regular = _wall_amplitude(A * source_slopes(b)[0], b_n(n) * dY(n, b), b)
    return (regular * J(n, r) + b_n(n) * Y(n, r)) * sp.exp(sp.I * n * theta)


@cache
def interior_mode(wall: sp.Expr) -> sp.Expr:
    """The term n of the field inside a wall of radius `wall`, which is B H₀(r̃) plus the sum of these."""
    return _wall_amplitude(B * source_slopes(wall)[1], sp.S.Zero, wall) * J(n, r) * sp.exp(sp.I * n * theta)
