"""Matching the inner and outer fields at the aperture, and the infinite system that follows."""

from dataclasses import dataclass
from functools import cache

import sympy as sp

from helmsym._symbolic.functions import J, Y, dJ, dY
from helmsym._symbolic.impedance import matched
from helmsym._symbolic.inner import FarField, thick_far_field, thin_far_field
from helmsym._symbolic.notation import A, B, S, a, b_n, g, j, m, n, r, theta, total, truncate, wronskian
from helmsym._symbolic.outer import exterior_mode, interior_mode, source_mode, source_near
from helmsym.symbols import b, h_eps, theta_0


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
def paper_matching(thick: bool) -> Matching:
    """The matching in the paper's notation, with its sums over all n."""
    inner = thick_far_field() if thick else thin_far_field()
    outer = outer_near_field(a if thick else b)
    impedance, ratio = matched(inner, (outer.outside - _drive()).subs(A, 1), outer.inside.subs(B, 1))
    return Matching(ratio * A, -_drive() / h_eps, sp.sympify(impedance))


def regular_and_singular() -> tuple[sp.Expr, sp.Expr]:
    """cₙ and dₙ: the coefficients of Jₙ(r) and Yₙ(r) in the whole exterior field, its source included."""
    mode = A * source_mode() + exterior_mode().subs(theta, 0)
    return mode.diff(J(n, r)), mode.diff(Y(n, r))


@cache
def system_row() -> sp.Expr:
    """Row n of the infinite system: Rayleigh's identity, with bₙ = Jₙ′ gₙ exp(−inθ₀). The wall enters by h_ε alone."""
    phase = sp.exp(-sp.I * n * theta_0)
    scaled = {b_n(n): dJ(n, b) * g(n) * phase}
    (drive,) = paper_matching(True).outer_source.atoms(sp.Sum)
    weight, amplitude = drive.function.xreplace(scaled).as_independent(n)
    source = paper_matching(True).outer_source.xreplace({drive: weight * total(amplitude.subs(n, j), j)})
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
def printed_matrix(truncation: int) -> sp.ImmutableMatrix:
    """The multipole matrix at truncation L, with names for h_ε and the lattice sums."""
    return truncated_matrix(system_row(), truncation)
