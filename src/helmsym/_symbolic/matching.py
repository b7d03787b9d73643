"""Matching the inner and outer fields at the aperture, and the infinite system that follows."""

from dataclasses import dataclass
from functools import cache

import sympy as sp

from helmsym._errors import InputError
from helmsym._symbolic.functions import Bessel, J, Tail, Y, dJ, dY
from helmsym._symbolic.inner import FarField, thick_far_field, thin_far_field
from helmsym._symbolic.notation import A, B, S, a, b_n, g, j, m, n, r, theta, total, truncate, wronskian
from helmsym._symbolic.outer import exterior_mode, interior_mode, source_mode, source_near
from helmsym.symbols import C_1, C_2, b, distance, h_eps, theta_0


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


def matched(inner: FarField, outside: sp.Expr, inside: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """B/A and h_ε, from the outer fields of unit sources: equate the logarithms and the constants on both sides.

    The four conditions fix everything in proportion to A. h_ε is defined as the drive that a unit source balances.
    """
    source, drive, logarithm = sp.Dummy(), sp.Dummy(), sp.Dummy(real=True)
    gaps = [outside + drive - inner.outside, source * inside - inner.inside]
    # Sums and functions are named while the equations are solved, so that nothing inside them is rearranged.
    whole = {part for gap in gaps for part in gap.atoms(sp.Sum, Bessel, Tail) if not part.has(distance)}
    names = {part: sp.Dummy() for part in sorted(whole, key=sp.default_sort_key)}
    gaps = [sp.expand(gap.xreplace(names | {distance: sp.exp(logarithm)})) for gap in gaps]
    conditions = [*(gap.diff(logarithm) for gap in gaps), *(gap.xreplace({logarithm: sp.S.Zero}) for gap in gaps)]
    if any(slope.has(logarithm) for slope in conditions):
        raise InputError("each field must be a constant plus a multiple of log(distance)")
    try:
        matrix, right = sp.linear_eq_to_matrix(conditions, [C_1, source, C_2, drive])
        _, ratio, _, balanced = matrix.LUsolve(right)
    except ValueError:
        raise InputError(
            "the matching has no single solution: the far fields must be linear in C_1 and C_2, and depend on both, "
            "and the outer fields must hold log(distance)"
        ) from None
    return sp.expand(ratio), sp.expand(-balanced).xreplace({name: part for part, name in names.items()})


@cache
def paper_matching(thick: bool) -> Matching:
    """The matching in the paper's notation, with its sums over all n."""
    inner, outer = thick_far_field() if thick else thin_far_field(), outer_near_field(a if thick else b)
    ratio, impedance = matched(inner, (outer.outside - _drive()).subs(A, 1), outer.inside.subs(B, 1))
    return Matching(ratio * A, -_drive() / h_eps, impedance)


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
