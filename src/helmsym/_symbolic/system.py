"""The resonator's system with nothing left open: its infinite sums and lattice sums are functions with values."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from helmsym._errors import InputError, brief, whole_number
from helmsym._symbolic.aperture_fields import far_field, match
from helmsym._symbolic.arguments import as_expression, as_matrix
from helmsym._symbolic.bloch_sum import lattice_sum
from helmsym._symbolic.functions import J, JTail, YTail, dJ, dY, least_angle
from helmsym._symbolic.higher.limits import HIGHEST_TRUNCATION, checked_modes
from helmsym._symbolic.impedance import Impedance
from helmsym._symbolic.matching import orders, printed_matrix
from helmsym._symbolic.notation import S
from helmsym._symbolic.resonator import ThickResonator, ThinResonator
from helmsym._types import LatticeLike
from helmsym.symbols import b, h, h_eps, theta_0, theta_ap

MOST_APERTURES = 6


def _impedance(given: sp.Expr | Impedance | sp.MatrixBase | None) -> sp.Expr:
    return match(far_field()) if given is None else as_expression("impedance", given)


def system_matrix(
    truncation: int, impedance: sp.Expr | Impedance | None = None, lattice: LatticeLike = "square"
) -> sp.ImmutableMatrix:
    """The paper's system (27) as it is printed, with nothing expanded. It is singular on a band.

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

    T couples the jumps of the field across the wall, V projects the apertures' flux on each multipole, and K⁰ is the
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
        projections, resonator = _point_apertures(last, impedance, angles)
    elif impedance is None and angles in ((0,), [0]):
        projections, resonator = _finite_aperture(last, modes, thick)
    else:
        raise InputError(f"aperture_modes is {modes}, a finite aperture; impedance and angles are for point apertures")
    upper = _multipoles(last, lattice).row_join(projections)
    return sp.ImmutableMatrix(upper.col_join(projections.H.row_join(-resonator)))


def _multipoles(last: int, lattice: LatticeLike) -> sp.Matrix:
    """πb²T, where T_nm = Jₙ′ Yₙ′ δ_nm + (−1)^(m+n) Jₙ′ Jₘ′ S_(m−n) exp(−i(m − n)θ₀)."""
    turned = {m: lattice_sum(m, lattice) * sp.exp(-sp.I * m * theta_0) for m in range(-2 * last, 2 * last + 1)}

    def entry(n: int, m: int) -> sp.Expr:
        coupling = sp.Mul((-1) ** abs(m + n), turned[m - n], dJ(m, b))
        return sp.Mul(sp.pi, b**2, dJ(n, b), coupling + dY(n, b) if n == m else coupling)

    return sp.Matrix([[entry(n, m) for m in orders(last)] for n in orders(last)])


def _finite_aperture(last: int, modes: int, thick: bool) -> tuple[sp.Matrix, sp.Matrix]:
    """V and K⁰. Mode p is scaled by iᵖ, which makes both real: V_np = J_p(nθ). Even and odd modes do not couple."""

    def entry(p: int, q: int) -> sp.Expr:
        if (p + q) % 2:
            return sp.S.Zero
        shared = min(p, q), max(p, q), last, b, theta_ap
        return ThickResonator(*shared, h, modes) if thick else ThinResonator(*shared)

    projections = sp.Matrix([[sp.besselj(p, n * theta_ap) for p in range(modes)] for n in orders(last)])
    return projections, sp.Matrix(modes, modes, entry)


def _point_apertures(
    last: int, impedance: sp.Expr | Impedance | sp.MatrixBase | None, angles: Sequence[sp.Expr | int]
) -> tuple[sp.Matrix, sp.Matrix]:
    """V and K⁰. An aperture at the angle φ has V_n = exp(−inφ)."""
    if not isinstance(angles, Sequence) or not 1 <= len(angles) <= MOST_APERTURES:
        raise InputError(f"angles is {brief(angles)}; it must be a sequence of 1 to {MOST_APERTURES} angles")
    places = [as_expression("an angle", angle) for angle in angles]
    between = sp.Matrix([[least_angle(first - second) for second in places] for first in places])
    if list(between).count(0) > len(places):
        raise InputError(f"angles is {brief(angles)}; two apertures lie in one place")
    is_matrix = isinstance(impedance, sp.MatrixBase)
    impedances = as_matrix("impedance", impedance) if is_matrix else sp.Matrix([_impedance(impedance)])
    if impedances.rows != len(places):
        raise InputError(f"impedance is {impedances.rows} × {impedances.rows}, and angles has {len(places)} apertures")

    def counted_elsewhere(angle: sp.Expr) -> sp.Expr:
        """K⁰ is iπh_ε/2 less this: Σ cos(nφ) Zₙ/(b Zₙ′) over |n| ≤ L with Z = J, and the tails of J and Y."""
        kept = (sp.cos(n * angle) * J(abs(n), b) / (b * dJ(abs(n), b)) for n in orders(last))
        return sp.Add(*kept, JTail(last, b, angle), YTail(last, b, angle))

    projections = sp.Matrix([[sp.exp(-sp.I * n * angle) for angle in places] for n in orders(last)])
    return projections, sp.I * sp.pi * impedances / 2 - between.applyfunc(counted_elsewhere)
