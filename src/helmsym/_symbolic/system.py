"""The resonator's system with nothing left open: its infinite sums and lattice sums are functions with values."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import Literal, overload

import sympy as sp

from helmsym._errors import InputError, brief, whole_number
from helmsym._symbolic.arguments import as_expression, as_matrix
from helmsym._symbolic.bloch_sum import lattice_sum
from helmsym._symbolic.functions import J, JTail, YTail, dJ, dY, period_of
from helmsym._symbolic.higher.limits import HIGHEST_TRUNCATION, checked_modes
from helmsym._symbolic.impedance import Impedance, matched
from helmsym._symbolic.inner import FarField, thick_far_field, thin_far_field
from helmsym._symbolic.matching import orders, printed_matrix
from helmsym._symbolic.notation import NECK, A, S, b_n, n, r, theta, wronskian
from helmsym._symbolic.outer import exterior_mode, source_mode
from helmsym._symbolic.resonator import ThickResonator, ThinResonator
from helmsym._types import LatticeLike
from helmsym.symbols import C_1, C_2, alpha, b, distance, h, h_eps, nu, theta_0, theta_ap

MOST_APERTURES = 6

Far = FarField | tuple[sp.Expr, sp.Expr]


def far_field(thick: bool = True) -> FarField:
    """The inner solution far from the aperture, on each side: ``eq:rhsasy`` and ``eq:rhsasythick``.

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
    """On the wall, mode n of a unit source and of its echo is this number times Jₙ/(b Jₙ′), by the Wronskian."""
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
    angle = _least(angle)
    chord = distance / x if angle == 0 else 2 * sp.sin(angle / 2)
    return _source_weight() * (J(0, x) / (x * dJ(0, x)) + 2 * JTail(0, x, angle) - 2 * sp.log(chord))


def _least(angle: sp.Expr) -> sp.Expr:
    """The angle from 0 to π that has the same cosines."""
    period_of(angle)
    turns = angle / (2 * sp.pi) % 1
    return 2 * sp.pi * min(turns, 1 - turns)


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


def _impedance(given: sp.Expr | Impedance | sp.MatrixBase | None) -> sp.Expr:
    return match(far_field()) if given is None else as_expression("impedance", given)


def system_matrix(
    truncation: int, impedance: sp.Expr | Impedance | None = None, lattice: LatticeLike = "square"
) -> sp.ImmutableMatrix:
    """The paper's system ``eq:dispeqsystemgn`` as it is printed, with nothing expanded. It is singular on a band.

    Parameters
    ----------
    truncation
        The highest multipole L, from 1 to 20.
    impedance
        h_ε, as from `match`. By default it is the paper's, for thin and thick walls. Give ``helmsym.symbols.h_eps``
        to leave it as a symbol.
    lattice
        As for `Cell`.

    Returns
    -------
    sympy.ImmutableMatrix
        Of 2L + 1 rows and columns, for the multipoles L, …, −L, in the symbols of `values`. Its determinant is complex.

    Examples
    --------
    >>> matrix = hs.symbolic.system_matrix(1)
    >>> matrix.shape, sorted(map(str, matrix.free_symbols))
    ((3, 3), ['alpha', 'b', 'f', 'k_B', 'nu', 'theta_0', 'theta_B', 'theta_ap'])
    """
    last = whole_number("truncation", truncation, 1, HIGHEST_TRUNCATION)
    sums = {S(m): lattice_sum(m, lattice) for m in range(2 * last + 1)}
    return printed_matrix(last).xreplace({**sums, h_eps: _impedance(impedance)})


def symmetric_matrix(
    truncation: int,
    impedance: sp.Expr | Impedance | sp.MatrixBase | None = None,
    lattice: LatticeLike = "square",
    angles: Sequence[sp.Expr | int] = (0,),
    *,
    aperture_modes: int = 0,
    thick: bool = False,
) -> sp.ImmutableMatrix:
    """The system in its symmetric form [[πb²T, V], [V†, −K⁰]], with nothing expanded. It is singular on a band.

    T couples the jumps of the field across the wall, V is the apertures' share in each multipole, and K⁰ is the
    resonator alone. K⁰ keeps the multipoles beyond L, which the printed system cuts, so this form converges much faster
    in L. The laws of `derive` are its expansions.

    Parameters
    ----------
    truncation
        The highest multipole L, from 1 to 20.
    impedance
        h_ε, as for `system_matrix`. With several apertures it is a matrix, which gives the field at each of them.
    lattice
        As for `Cell`.
    angles
        Where up to six apertures lie, from ``theta_0``. Any two differ by exactly 2π p/q, with q up to 12.
    aperture_modes, thick
        As for `derive`. With P modes there is one finite aperture, and it takes no `impedance` or `angles`.

    Returns
    -------
    sympy.ImmutableMatrix
        With a row for each of the multipoles L, …, −L, and then one for each aperture, or for each mode of a finite
        one. It is Hermitian for a lossless resonator.

    Examples
    --------
    >>> cell = hs.Cell(0.3, "pi/12")
    >>> k = hs.reference.wavenumber(cell, (1, 0), truncation=1, model="symmetric")
    >>> numbers = hs.symbolic.symmetric_matrix(1).subs(hs.symbolic.values(cell, k, (1, 0))).evalf()
    >>> bool(abs(np.linalg.det(np.array(numbers, dtype=complex))) < 1e-12)
    True
    """
    last = whole_number("truncation", truncation, 1, HIGHEST_TRUNCATION)
    modes = checked_modes(aperture_modes, thick)
    if not modes:
        shares, alone = _point_apertures(last, impedance, angles)
    elif impedance is None and angles in ((0,), [0]):
        shares, alone = _finite_aperture(last, modes, thick)
    else:
        raise InputError(f"aperture_modes is {modes}, a finite aperture; impedance and angles are for point apertures")
    upper = _multipoles(last, lattice).row_join(shares)
    return sp.ImmutableMatrix(upper.col_join(shares.H.row_join(-alone)))


def _multipoles(last: int, lattice: LatticeLike) -> sp.Matrix:
    """πb²T, where T_nm = Jₙ′ Yₙ′ δ_nm + (−1)^(m+n) Jₙ′ Jₘ′ S_(m−n) exp(−i(m − n)θ₀)."""
    turned = {m: lattice_sum(m, lattice) * sp.exp(-sp.I * m * theta_0) for m in range(-2 * last, 2 * last + 1)}

    def entry(n: int, m: int) -> sp.Expr:
        coupling = sp.Mul((-1) ** abs(m + n), turned[m - n], dJ(m, b))
        return sp.Mul(sp.pi, b**2, dJ(n, b), coupling + dY(n, b) if n == m else coupling)

    return sp.Matrix([[entry(n, m) for m in orders(last)] for n in orders(last)])


def _finite_aperture(last: int, modes: int, thick: bool) -> tuple[sp.Matrix, sp.Matrix]:
    """V and K⁰. Mode p is scaled by iᵖ, which makes both real: V_np = J_p(nθ). Even and odd modes do not couple."""

    def alone(p: int, q: int) -> sp.Expr:
        if (p + q) % 2:
            return sp.S.Zero
        shared = min(p, q), max(p, q), last, b, theta_ap
        return ThickResonator(*shared, h, modes) if thick else ThinResonator(*shared)

    shares = sp.Matrix([[sp.besselj(p, n * theta_ap) for p in range(modes)] for n in orders(last)])
    return shares, sp.Matrix(modes, modes, alone)


def _point_apertures(
    last: int, impedance: sp.Expr | Impedance | sp.MatrixBase | None, angles: Sequence[sp.Expr | int]
) -> tuple[sp.Matrix, sp.Matrix]:
    """V and K⁰. An aperture at the angle φ has V_n = exp(−inφ)."""
    if not isinstance(angles, Sequence) or not 1 <= len(angles) <= MOST_APERTURES:
        raise InputError(f"angles is {brief(angles)}; it must be a sequence of 1 to {MOST_APERTURES} angles")
    places = [as_expression("an angle", angle) for angle in angles]
    between = sp.Matrix([[_least(first - second) for second in places] for first in places])
    if list(between).count(0) > len(places):
        raise InputError(f"angles is {brief(angles)}; two apertures lie in one place")
    is_matrix = isinstance(impedance, sp.MatrixBase)
    impedances = as_matrix("impedance", impedance) if is_matrix else sp.Matrix([_impedance(impedance)])
    if impedances.rows != len(places):
        raise InputError(f"impedance is {impedances.rows} × {impedances.rows}, and angles has {len(places)} apertures")

    def carried(angle: sp.Expr) -> sp.Expr:
        """The part of iπh_ε/2 that T and the multipoles beyond L account for."""
        kept = (sp.cos(n * angle) * J(abs(n), b) / (b * dJ(abs(n), b)) for n in orders(last))
        return sp.Add(*kept, JTail(last, b, angle), YTail(last, b, angle))

    shares = sp.Matrix([[sp.exp(-sp.I * n * angle) for angle in places] for n in orders(last)])
    return shares, sp.I * sp.pi * impedances / 2 - between.applyfunc(carried)
