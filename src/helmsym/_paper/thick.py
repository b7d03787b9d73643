"""Claims about the thick wall: the conformal map of its neck, and its matching."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import mpmath
import sympy as sp

from helmsym._geometry.cell import Cell
from helmsym._paper.evidence import Caveat, Evidence, claim, identical, within
from helmsym._paper.numeric import function, number, scaled_geometry
from helmsym._paper.printed import zeta
from helmsym._paper.thin import determinant_at_root, interior_evidence, near_evidence
from helmsym._symbolic.inner import W, neck_constants, neck_map_slope, thick_far_field, thin_far_field
from helmsym._symbolic.matching import paper_matching, printed_matrix
from helmsym._symbolic.notation import C_q, a, q
from helmsym.symbols import C_1, b

TITLE = "The thick wall"
_Q = 0.25


@cache
def _primitive(integrand: sp.Expr, end: complex) -> Any:
    """The integral from i to `end`, on the branch that is continuous in the upper half-plane and 1 at infinity."""
    principal = function(integrand.subs(q, _Q), [zeta])

    def continued(z: Any) -> Any:
        value, phase = principal(z), mpmath.fprod(mpmath.sqrt(z - corner) for corner in (-1, -_Q, _Q, 1)) / z**2
        return value if mpmath.re(value / phase) > 0 else -value

    with mpmath.workdps(20):
        if end.imag:  # far up or down the imaginary axis, where equal steps in the logarithm are needed
            steps = mpmath.linspace(0, mpmath.log(end.imag), 5)
            return mpmath.quad(lambda t: continued(1j * mpmath.exp(t)) * 1j * mpmath.exp(t), steps)
        return mpmath.quad(continued, [1j, end])


def _by_quadrature(formula: sp.Expr) -> Callable[[complex], Any]:
    def value(w: complex) -> Any:
        names = {integral: sp.Dummy() for integral in formula.atoms(sp.Integral)}
        values = {}
        for integral, name in names.items():
            start, end = (complex(limit.subs({q: _Q, W: w})) for limit in integral.limits[0][1:])
            values[name] = _primitive(integral.function, end) - _primitive(integral.function, start)
        return number(formula.xreplace(names), values)

    return value


@claim("eq:schwarz-christ-thick", "The conformal map of the neck")
def conformal_map(formula: sp.Expr, at_zero: sp.Expr, at_infinity: sp.Expr) -> Iterator[Evidence]:
    scale, aspect = (number(constant, {q: _Q}) for constant in neck_constants())
    mapped = _by_quadrature(formula)
    corners = {1: 1 + 1j * aspect, _Q: 1 - 1j * aspect, -_Q: -1 - 1j * aspect, -1: -1 + 1j * aspect}
    residuals = [mapped(w) - corner for w, corner in corners.items()]
    yield within("By quadrature at q = 1/4, the images of ±1 and ±q against the corners ±1 ± ih", residuals, 1e-16)
    ends = ((1e-9j, at_zero), (1e9j, at_infinity))
    residuals = [mapped(w) / number(limit, {W: w, q: _Q, C_q: scale}) - 1 for w, limit in ends]
    yield within("The two limits, at W = 1e-9 i and 1e9 i", residuals, 1e-8)
    slope = function(neck_map_slope().subs(q, _Q), [W])
    with mpmath.workdps(10):
        near, nearer = (float(2 * mpmath.quad(slope, [gap, 0.01, _Q]).real) for gap in (1e-3, 1e-4))
    yield Caveat(
        "The path from −q to q must pass above the double pole at 0, which the paper does not say. On the real axis "
        f"the integral diverges: it is {near:.0f} without |ζ| < 1e-3, and {nearer:.0f} without |ζ| < 1e-4.",
        nearer > 5 * near,
    )


@claim("eq:scmapqh", "The neck's aspect ratio and scale")
def aspect_ratio(aspect: sp.Expr, scale: sp.Expr) -> Iterator[Evidence]:
    yield identical("h, against the map's integral reduced to Legendre's form", neck_constants()[1], aspect)
    yield identical("C, likewise", neck_constants()[0], scale)
    slope = neck_map_slope().subs(W, zeta)
    width, length = (_primitive(slope, end) - _primitive(slope, start) for start, end in ((-_Q, _Q), (_Q, 1)))
    residuals = [length / width - 1j * number(aspect, {q: _Q}), 2 / width - number(scale, {q: _Q})]
    yield within("Both against quadrature at q = 1/4, with E and K taking the parameter", residuals, 1e-16)


@claim("eq:rhsasythick", "The far field of the thick inner solution")
def far_field(above: sp.Expr, below: sp.Expr) -> Iterator[Evidence]:
    yield identical("Above the wall, against log |W| and the map's leading term", thick_far_field().outside, above)
    yield identical("Below the wall", thick_far_field().inside, below)


@claim("eq:genformneumannsatBthick", "The interior field of a thick wall")
def interior(field: sp.Expr) -> Iterator[Evidence]:
    return interior_evidence(a, field)


@claim("eq:outerasympsbothdirthick", "The outer fields near the neck")
def near_field(outside: sp.Expr, inside: sp.Expr) -> Iterator[Evidence]:
    return near_evidence(a, outside, inside)


@claim("eq:hepsfullthick", "The neck's impedance")
def impedance(printed: sp.Expr) -> Iterator[Evidence]:
    yield identical("Against the matching conditions", paper_matching(True).h_eps, printed)
    yield determinant_at_root(printed_matrix(1), printed, Cell(0.3125, 0.125, 0.5, neck_aspect=1))


@claim("thin-wall-limit", "A thick wall becomes the thin one as q → 1")
def thin_limit(scale: sp.Expr, aspect: sp.Expr) -> Iterator[Evidence]:
    close = {q: 1 - mpmath.mpf("1e-25")}
    residuals = [
        number(derived - printed, close) for derived, printed in zip(neck_constants(), (scale, aspect), strict=True)
    ]
    yield within("C and h at q = 1 − 1e-25", residuals, 1e-22)
    thin = {q: 1, C_q: scale, a: b}
    for side in ("outside", "inside"):
        thick_form, thin_form = (getattr(field, side) for field in (thick_far_field(), thin_far_field()))
        yield identical(f"The far field {side}, with C_1 reversed", thick_form.subs(thin).subs(C_1, -C_1), thin_form)
    yield identical("h_ε", paper_matching(True).h_eps.xreplace(thin), paper_matching(False).h_eps)


@claim("q-at-h-4", "The value of q at h = 4")
def long_neck(printed: sp.Expr) -> Iterator[Evidence]:
    found = scaled_geometry(Cell(0.3, 0.1, neck_aspect=4), 1)[q]
    yield within(
        "The derived h(q) at the q that is found, against 4", number(neck_constants()[1], {q: found}) - 4, 1e-30
    )
    miss = abs(found - float(printed))
    yield within(
        f"The derived h(q) = 4 gives q = {mpmath.nstr(found, 8)}; to a unit of the last printed place", miss, 1e-10
    )
    yield Caveat(f"The last digit is off by one: q rounds to {mpmath.nstr(found, 5)}.", miss > 5e-11)
    law = 4 * mpmath.exp(-2 - 4 * mpmath.pi)
    yield within("Relative to the long neck's q ~ 4 exp(−2 − πh)", found / law - 1, 1e-9)
