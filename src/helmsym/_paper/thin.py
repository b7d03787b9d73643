"""Claims from the thin wall's aperture up to the infinite system."""

import math
from collections.abc import Iterator
from typing import Any

import mpmath
import sympy as sp

from helmsym import reference
from helmsym._geometry.cell import Cell
from helmsym._paper.bands import MAIN_EXAMPLE, system_error
from helmsym._paper.evidence import Caveat, Check, Evidence, claim, identical, short, within
from helmsym._paper.numeric import function, number, scaled_geometry
from helmsym._paper.printed import R1, R2, H, Theta1, Theta2, d_n, slit_root
from helmsym._symbolic.functions import Y
from helmsym._symbolic.inner import Z, slit_potential, thin_far_field
from helmsym._symbolic.matching import (
    outer_near_field,
    paper_matching,
    regular_and_singular,
    system_row,
    truncated_matrix,
)
from helmsym._symbolic.notation import A, B, epsilon, n, r, theta, total, truncate
from helmsym._symbolic.outer import exterior_mode, high_order_limit, interior_mode, source_mode, source_slopes
from helmsym.symbols import C_1, C_2, b, distance, h_eps, theta_0

TITLE = "From the aperture to the system"
_CONSTANTS = {C_1: 1.25, C_2: 0.375}
_DIRECTIONS = (0.05, 1.0, 2.0, 3.1)


@claim("eq:PhiCjfinal", "The thin inner solution and its branch")
def inner_solution(potential: sp.Expr, root: sp.Expr, above: sp.Expr, below: sp.Expr) -> Iterator[Evidence]:
    def branch(z: Any) -> Any:
        first = mpmath.arg(z - 1) - 2 * mpmath.pi * (mpmath.arg(z - 1) > 0)
        return number(root, {R1: abs(z - 1), R2: abs(z + 1), Theta1: first, Theta2: mpmath.arg(z + 1)})

    def field(z: Any) -> Any:
        return number(potential, {Z: z, slit_root: branch(z), **_CONSTANTS})

    points = [mpmath.mpc(x, y) for x in (-2.5, 0.25, 1.5) for y in (-0.75, 0.5)]
    derived = function(_CONSTANTS[C_1] * slit_potential() + _CONSTANTS[C_2], [Z])
    residuals = [field(z) - derived(z).real for z in points]
    yield within("Against Re(i arcsin Z), at six points on both sides of the wall", residuals, 1e-40)
    step = mpmath.mpf("1e-20")
    slopes = [(field(x + 2j * y) - field(x + 1j * y)) / y for x in (-2, 3) for y in (-step, step)]
    yield within("The normal slope, at a distance of 1e-20 from each face of the wall", slopes, 1e-18)
    far = mpmath.mpc(0, 1e10)
    yield within(
        "The error of the root's limit at Z = 1e10 i, times Z³", (branch(far) - number(above, {Z: far})) * far**3, 1
    )
    yield within("Its error at Z = −1e10 i, times Z", (branch(-far) - number(below, {Z: -far})) * far, 1)


@claim("eq:rhsasy", "The far field of the thin inner solution")
def far_field(above: sp.Expr, below: sp.Expr) -> Iterator[Evidence]:
    yield identical("Above the wall, against the limit of the slit's potential", thin_far_field().outside, above)
    yield identical("Below the wall", thin_far_field().inside, below)
    potential = function(_CONSTANTS[C_1] * slit_potential() + _CONSTANTS[C_2], [Z])
    residuals = [
        potential(1e12 * mpmath.expj(side * angle)).real - number(form, {distance: 2e12, epsilon: 2, **_CONSTANTS})
        for side, form in ((1, above), (-1, below))
        for angle in _DIRECTIONS
    ]
    yield within("At |Z| = 1e12, in eight directions", residuals, 1e-23)


@claim("eq:gadh0", "Graf's addition theorem for the source")
def graf(outside: sp.Expr, inside: sp.Expr) -> Iterator[Evidence]:
    for side, series, at in (("Outside", outside, 3.0), ("Inside", inside, 0.1875)):
        point = {b: 0.75, r: at, theta: 1.25, theta_0: 0.5}
        direct = mpmath.hankel1(0, abs(at * mpmath.expj(1.25) - 0.75 * mpmath.expj(0.5)))
        yield within(f"{side} the circle, with |n| ≤ 30", number(truncate(series, 30), point) - direct, 1e-18)
    yield identical("The form that the derivation uses", total(source_mode() * sp.exp(sp.I * n * theta)), outside)


@claim("eq:neumannouter", "The flux through the aperture")
def flux(outside: sp.Expr, inside: sp.Expr, q_n: sp.Expr) -> Iterator[Evidence]:
    slopes = source_slopes(b)
    limits = [high_order_limit(slope) for slope in slopes]
    yield identical("C, against the source's slope outside as n → ∞", 2 * sp.pi * b * A * limits[0], outside)
    yield identical("D, against its slope inside", 2 * sp.pi * b * B * limits[1], inside)
    yield identical("Q_n, against twice what is left of that slope", 2 * (slopes[0] - limits[0]), q_n)


@claim("eq:genformneumannsatA", "The exterior field")
def exterior(field: sp.Expr) -> Iterator[Evidence]:
    yield identical("Against the wall condition, solved by modes", A * H(0, distance) + total(exterior_mode()), field)


def interior_evidence(wall: sp.Symbol, field: sp.Expr) -> Iterator[Evidence]:
    derived = B * H(0, distance) + total(interior_mode(wall))
    yield identical("Against the wall condition, solved by modes", derived, field)


@claim("eq:genformneumannsatB", "The interior field")
def interior(field: sp.Expr) -> Iterator[Evidence]:
    return interior_evidence(b, field)


def near_evidence(wall: sp.Symbol, outside: sp.Expr, inside: sp.Expr) -> Iterator[Evidence]:
    yield identical("Outside, against the derived field at the aperture", outer_near_field(wall).outside, outside)
    yield identical("Inside", outer_near_field(wall).inside, inside)


@claim("eq:outerasympsbothdir", "The outer fields near the aperture")
def near_field(outside: sp.Expr, inside: sp.Expr) -> Iterator[Evidence]:
    return near_evidence(b, outside, inside)


@claim("eq:Abnrel", "The strengths of the sources")
def sources(inner: sp.Expr, outer: sp.Expr) -> Iterator[Evidence]:
    for wall, thick in (("thin", False), ("thick", True)):
        yield identical(
            f"B, against the four matching conditions of a {wall} wall", paper_matching(thick).inner_source, inner
        )
        yield identical(f"A, for a {wall} wall", paper_matching(thick).outer_source, outer)


@claim("eq:hepsfull", "The aperture's impedance")
def impedance(printed: sp.Expr) -> Iterator[Evidence]:
    yield identical("Against the matching conditions", paper_matching(False).h_eps, printed)
    point = {b: 0.5, epsilon: 0.125}
    whole, cut = number(printed, point), number(truncate(printed, 1), point)
    yield within("Its real part, which a lossless wall cannot have, at b = 0.5", mpmath.re(whole), 1e-25)
    yield Caveat(
        "The paper cuts all sums at L, but this one must be taken to its end. Cut at L = 1 it has a false real part of "
        f"{short(float(mpmath.re(cut)))} at b = 0.5, which makes the bands complex.",
        abs(mpmath.re(cut)) > 1e-25,
    )


@claim("eq:genformneumannsat3", "The exterior field in multipoles")
def multipoles(regular: sp.Expr, singular: sp.Expr) -> Iterator[Evidence]:
    yield identical("c_n, against the exterior field with Graf's theorem", regular_and_singular()[0], regular)
    yield identical("d_n", regular_and_singular()[1], singular)


@claim("eq:rayid", "Rayleigh's identity")
def rayleigh(coefficient: sp.Expr) -> Iterator[Evidence]:
    # The identity is linear in the neighbours, and the lattice is made of opposite pairs.
    place, point = mpmath.mpc(2.5, 1.75), mpmath.mpc(0.03125, -0.0625)
    pair = [(side * place, mpmath.expj(side * 0.75)) for side in (1, -1)]
    amplitudes = {-2: 0.5j, -1: 0.25, 0: 1, 1: 0.75 - 0.5j, 2: -0.125}
    wave = function(Y(n, r) * sp.exp(sp.I * n * theta), [n, r, theta])
    sums = [sum(phase * wave(order, *mpmath.polar(at)) for at, phase in pair) for order in range(40)]
    direct = sum(
        phase * size * wave(i, *mpmath.polar(point - at)) for at, phase in pair for i, size in amplitudes.items()
    )
    regular = truncate(coefficient, 2).replace(d_n, lambda order: sp.nsimplify(amplitudes[order]))
    weight = function(regular, [n], sums)
    series = sum(weight(i) * mpmath.besselj(i, abs(point)) * mpmath.expj(i * mpmath.arg(point)) for i in range(-16, 17))
    yield within(
        "The field of two opposite neighbours, summed directly and by the identity, with the sum of order −m taken as "
        "the conjugate of S_m",
        series - direct,
        1e-22,
    )


def determinant_at_root(matrix: sp.Matrix, impedance: sp.Expr, cell: Cell) -> Check:
    """How far a matrix is from singular at the mpmath reference's root, as a relative Newton step in k."""
    bloch, truncation = (1.25, 2.5), matrix.rows // 2
    root = reference.wavenumber(cell, bloch, truncation=truncation, digits=25)

    def determinant(k: Any) -> Any:
        values = scaled_geometry(cell, k)
        sums = reference.lattice_sums(mpmath.nstr(k, 40), bloch, 2 * truncation)
        return mpmath.det(number(matrix, {**values, h_eps: number(impedance, values)}, sums))

    at_root, beside = determinant(root), determinant(root * (1 + mpmath.mpf("1e-6")))
    step = 1e-6 * at_root / (beside - at_root) if beside != at_root else mpmath.inf
    return within(
        f"At L = {truncation}, its root against the mpmath reference's k = {mpmath.nstr(root, 12)}", step, 1e-22
    )


@claim("eq:dispeqsystemgn", "The infinite system")
def system(row: sp.Expr) -> Iterator[Evidence]:
    yield identical("Row n, against Rayleigh's identity with the derived fields and sources", system_row(), row)
    yield determinant_at_root(truncated_matrix(row, 2), paper_matching(False).h_eps, Cell(0.3125, 0.25, 0.5))
    narrow, wide = (system_error(cell, 7) for cell in (Cell(0.3, math.pi / 48), MAIN_EXAMPLE))
    yield within("Band 1 at L = 7 against finite elements, for radius 0.3 and the narrow θ_ap = π/48", narrow, 1e-3)
    yield Check(
        f"At four times that aperture the error is {short(wide)}, so it falls as the aperture closes.", wide > narrow
    )
