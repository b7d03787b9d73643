"""Matching the inner and outer fields at the aperture, and the infinite system that follows."""

from dataclasses import dataclass
from functools import cache

import sympy as sp

from helmsym._symbolic.inner import FarField, thick_far_field, thin_far_field
from helmsym._symbolic.notation import (
    C1,
    C2,
    A,
    B,
    J,
    S,
    Y,
    a,
    b_n,
    distance,
    dJ,
    dY,
    g,
    h_eps,
    j,
    m,
    n,
    r,
    theta,
    total,
    truncate,
    wronskian,
)
from helmsym._symbolic.outer import exterior_mode, interior_mode, source_mode, source_near
from helmsym.symbols import b, theta_0


@dataclass(frozen=True)
class Matching:
    """What matching gives: B in terms of A, A in terms of the bₙ and h_ε, and h_ε."""

    inner_source: sp.Expr
    outer_source: sp.Expr
    h_eps: sp.Expr


def _at_aperture(mode: sp.Expr, wall: sp.Expr, amplitude: sp.Expr) -> sp.Expr:
    """The part of a mode that `amplitude` multiplies, on the wall at θ₀."""
    return sp.expand(wronskian(mode.diff(amplitude).xreplace({r: wall, theta: theta_0})))


def _drive() -> sp.Expr:
    """The field that the multipoles bₙ would give at θ₀ on a closed cylinder."""
    return total(b_n(n) * _at_aperture(exterior_mode(), b, b_n(n)))


def outer_near_field(wall: sp.Expr) -> FarField:
    """The outer fields close to the aperture, for an inner radius `wall`."""
    outside = A * (source_near() + total(_at_aperture(exterior_mode(), b, A))) + _drive()
    return FarField(outside, B * (source_near() + total(_at_aperture(interior_mode(wall), wall, B))))


@cache
def match(thick: bool) -> Matching:
    """Equate the logarithms and the constants on both sides, and solve for A, B, C₁ and C₂."""
    inner, outer = thick_far_field() if thick else thin_far_field(), outer_near_field(a if thick else b)
    sums = {s: sp.Dummy() for s in (outer.outside + outer.inside).atoms(sp.Sum)}
    gaps = [
        sp.expand((x - y).xreplace(sums)) for x, y in ((outer.outside, inner.outside), (outer.inside, inner.inside))
    ]
    conditions = [gap.coeff(sp.log(distance), power) for power in (1, 0) for gap in gaps]
    # The four conditions fix everything in proportion to A. h_ε is defined as the drive that a unit source balances.
    matrix, right = sp.linear_eq_to_matrix(conditions, [C1, B, C2, sums[_drive()]])
    _, inner_source, _, drive = sp.expand(matrix.LUsolve(right))
    impedance = sp.expand(-drive / A).xreplace({dummy: value for value, dummy in sums.items()})
    return Matching(inner_source, -_drive() / h_eps, impedance)


def regular_and_singular() -> tuple[sp.Expr, sp.Expr]:
    """cₙ and dₙ: the coefficients of Jₙ(r) and Yₙ(r) in the whole exterior field, its source included."""
    mode = A * source_mode() + exterior_mode().subs(theta, 0)
    return mode.diff(J(n, r)), mode.diff(Y(n, r))


@cache
def system_row() -> sp.Expr:
    """Row n of the infinite system: Rayleigh's identity, with bₙ = Jₙ′ gₙ exp(−inθ₀). The wall enters by h_ε alone."""
    phase = sp.exp(-sp.I * n * theta_0)
    scaled = {b_n(n): dJ(n, b) * g(n) * phase}
    (drive,) = match(True).outer_source.atoms(sp.Sum)
    weight, amplitude = drive.function.xreplace(scaled).as_independent(n)
    source = match(True).outer_source.xreplace({drive: weight * total(amplitude.subs(n, j), j)})
    regular, singular = (part.xreplace(scaled) for part in regular_and_singular())

    def own(part: sp.Expr) -> sp.Expr:
        return sp.expand(part / (phase * dY(n, b)))

    def neighbours(part: sp.Expr) -> sp.Expr:
        return total((-1) ** (m + n) * S(m - n) * sp.powsimp(part.subs(n, m) / (phase * dY(n, b))), m)

    closed = neighbours(singular.subs(A, 0)) - own(regular.subs(A, 0))
    return closed + source * (neighbours(singular.diff(A)) - own(regular.diff(A)))


def orders(truncation: int) -> range:
    """The orders of the rows and columns: L, …, −L, as in the paper."""
    return range(truncation, -truncation - 1, -1)


def truncated_matrix(row: sp.Expr, truncation: int) -> sp.ImmutableMatrix:
    """The matrix of a system that is linear in the gₙ, with every sum cut at L."""
    rows = [truncate(row.xreplace({n: sp.Integer(i)}), truncation) for i in orders(truncation)]
    units = [{g(i): sp.Integer(i == column) for i in orders(truncation)} for column in orders(truncation)]
    return sp.ImmutableMatrix([[cut.xreplace(unit) for unit in units] for cut in rows])


@cache
def system_matrix(truncation: int) -> sp.ImmutableMatrix:
    """The multipole matrix at truncation L, with exact Bessel functions and lattice sums."""
    return truncated_matrix(system_row(), truncation)
