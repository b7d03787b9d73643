"""Numbers from symbolic expressions: at the caller's mpmath precision, and in doubles where a law meets a band."""

import csv
import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from helmsym._geometry.cell import Cell
from helmsym._paper.printed import spelled
from helmsym._symbolic.formula import Formula
from helmsym._symbolic.inner import neck_constants
from helmsym._symbolic.notation import C_q, a, epsilon, n, q
from helmsym._symbolic.paper_laws import derive_paper_law
from helmsym.symbols import R, alpha, b, f, k_B, nu, theta_0, theta_ap, theta_B

DIGITS = 60  # extrapolating a sum costs about half of them
Values = Mapping[sp.Symbol, Any]
Vector = tuple[float, float]


@lru_cache(maxsize=4096)
def _bessel(singular: bool, order: int, x: Any) -> Any:
    """J or Y at `DIGITS`. Y recurs upwards, which is stable, and far faster than mpmath's limit at whole orders."""
    with mpmath.workdps(DIGITS):
        if order < 0:
            return (-1) ** -order * _bessel(singular, -order, x)
        if singular and order > 1:
            return 2 * (order - 1) / x * _bessel(True, order - 1, x) - _bessel(True, order - 2, x)
        return (mpmath.bessely if singular else mpmath.besselj)(order, x)


_BESSEL = {
    "J": lambda order, x: _bessel(False, int(order), x),
    "Y": lambda order, x: _bessel(True, int(order), x),
    "dJ": lambda order, x: (_bessel(False, int(order) - 1, x) - _bessel(False, int(order) + 1, x)) / 2,
    "dY": lambda order, x: (_bessel(True, int(order) - 1, x) - _bessel(True, int(order) + 1, x)) / 2,
}


def function(expression: sp.Basic, symbols: Sequence[sp.Symbol], sums: Sequence[Any] = ()) -> Callable[..., Any]:
    """An expression as an mpmath function. `sums` holds S₀, S₁, …"""
    known = {"S": lambda order: sums[order] if order >= 0 else mpmath.conj(sums[-order]), **_BESSEL}
    compiled: Callable[..., Any] = sp.lambdify(symbols, spelled(expression), [known, "mpmath"], docstring_limit=0)
    return compiled


def number(expression: sp.Basic, values: Values, sums: Sequence[Any] = ()) -> Any:
    """The value of an expression. A sum over all n, whose tail must fall as a power, is extrapolated to its end."""
    known = {symbol: mpmath.mpmathify(value) for symbol, value in values.items()}
    for endless in expression.atoms(sp.Sum):
        term = function(endless.function, [n, *known])
        pairs = [sum(term(mpmath.mpf(i), *known.values()) for i in {order, -order}) for order in range(50)]
        limit = sp.Dummy()
        known[limit] = mpmath.richardson([mpmath.fsum(pairs[: last + 1]) for last in range(50)])[0]
        expression = expression.xreplace({endless: limit})
    return function(expression, list(known), sums)(*known.values())


def neck_parameter(aspect_of_q: sp.Expr, aspect: float) -> Any:
    """The q at which a formula for h(q) equals `aspect`. q falls exponentially, so the unknown is log q."""
    with mpmath.workdps(DIGITS):
        h = function(aspect_of_q, [q])
        return mpmath.exp(mpmath.findroot(lambda x: h(mpmath.exp(x)) - aspect, (-0.01, -20), solver="anderson"))


@cache
def _neck(aspect: float) -> tuple[Any, Any]:
    scale, aspect_of_q = neck_constants()
    if not aspect:  # q is 1, where K is infinite but its factor q² − 1 wins
        return mpmath.mpf(1), number(scale.xreplace({sp.elliptic_k(q**2): 0}).subs(q, 1), {})
    with mpmath.workdps(DIGITS):
        parameter = neck_parameter(aspect_of_q, aspect)
        return parameter, number(scale, {q: parameter})


def scaled_geometry(cell: Cell, k: Any) -> dict[sp.Symbol, Any]:
    """The paper's symbols for a cell of period 1 on the square lattice, at wavenumber k."""
    parameter, scale = _neck(cell.neck_aspect)
    outer, ratio = mpmath.mpf(k) * cell.radius, 1 - 2 * mpmath.mpf(cell.neck_aspect) * cell.half_angle
    return {
        b: outer,
        a: outer * ratio,
        epsilon: outer * cell.half_angle,
        q: parameter,
        C_q: scale,
        alpha: ratio,
        nu: mpmath.log(scale * mpmath.sqrt(parameter)),
        f: mpmath.pi * cell.radius**2,
        R: cell.radius,
        theta_ap: cell.half_angle,
        theta_0: cell.orientation,
    }


def written_out(formula: Formula) -> sp.Expr:
    """A relation in the base symbols."""
    relation = formula.relation
    for symbol, meaning in reversed(formula.definitions.items()):
        relation = relation.xreplace({symbol: meaning})
    return relation


@cache
def law_relation(name: str) -> sp.Expr:
    """One of the paper's laws, freshly derived, in the base symbols."""
    return written_out(derive_paper_law(name))


_SHAPE = (alpha, nu, f, R, theta_ap, theta_0)


@cache
def _coefficients(relation: sp.Expr) -> tuple[list[tuple[int, int]], Callable[..., Any]]:
    polynomial = sp.ring([b, k_B], sp.EXRAW)[0].from_expr(relation)
    return list(polynomial), function(sp.Tuple(*polynomial.values()), [*_SHAPE, theta_B])


def roots(relation: sp.Expr, cell: Cell, bloch: Vector) -> list[float]:
    """Every positive k that solves a relation which is a polynomial in b² and k_B², in rising order."""
    powers, coefficients = _coefficients(relation)
    shape = scaled_geometry(cell, 1)
    weights = coefficients(*(shape[symbol] for symbol in _SHAPE), math.atan2(bloch[1], bloch[0]))
    lowest, highest = (pick((p - s) // 2 for p, s in powers) for pick in (min, max))
    in_k_squared = np.zeros(highest - lowest + 1)
    for (p, s), weight in zip(powers, weights, strict=True):
        in_k_squared[highest - (p - s) // 2] += float(weight) * cell.radius**p * math.hypot(*bloch) ** s
    return sorted(math.sqrt(x.real) for x in np.roots(in_k_squared) if x.imag == 0 and x.real > 0)


def first_band(relation: sp.Expr, cell: Cell, bloch: Vector) -> float:
    """The lowest root, or NaN if there is none."""
    return min(roots(relation, cell, bloch), default=math.nan)


@cache
def finite_elements() -> dict[Cell, dict[Vector, tuple[float, float]]]:
    """Bands 1 and 2 of the cells in the paper's figures, at nine Bloch vectors each.

    NGSolve hp finite elements on the true geometry, of order 11 with 17 levels of refinement at the corners, good to
    1e-9. Every cell has period 1, the square lattice and orientation 0.
    """
    bands: dict[Cell, dict[Vector, tuple[float, float]]] = {}
    _, *rows = csv.reader((files("helmsym._paper") / "finite_elements.csv").read_text(encoding="utf-8").splitlines())
    for size, half_angle, aspect, kx, ky, first, second in (map(float, row) for row in rows):
        bands.setdefault(Cell(size, half_angle, neck_aspect=aspect), {})[kx, ky] = (first, second)
    return bands


def worst_error(solve: Callable[[Cell, Vector], Any], cell: Cell) -> float:
    """The worst relative error of band 1 against finite elements, over the eight nonzero Bloch vectors."""
    bands = finite_elements()[cell]
    return float(np.max([abs(float(solve(cell, bloch)) / k - 1) for bloch, (k, _) in bands.items() if k]))


def law_band(name: str, cell: Cell, bloch: Vector) -> float:
    return first_band(law_relation(name), cell, bloch)


def law_error(name: str, cell: Cell) -> float:
    return worst_error(lambda *point: law_band(name, *point), cell)


def gap_edges(cell: Cell) -> tuple[float, float]:
    """The top of band 1 and the bottom of band 2, by finite elements, over the nine Bloch vectors."""
    first, second = zip(*finite_elements()[cell].values(), strict=True)
    return max(first), min(second)


def cell_name(cell: Cell) -> str:
    wall = f", h = {cell.neck_aspect:g}" if cell.neck_aspect else ""
    return f"radius {cell.radius:g}, θ_ap = π/{math.pi / cell.half_angle:.0f}{wall}"


MAIN_EXAMPLE = Cell(0.3, math.pi / 12)
