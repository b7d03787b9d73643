"""Numbers from symbolic expressions: at the caller's mpmath precision, and in doubles where a law meets a band."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache, lru_cache
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from helmsym._geometry.cell import Cell
from helmsym._paper.printed import spelled
from helmsym._symbolic.formula import Formula
from helmsym._symbolic.neck import neck_parameter
from helmsym._symbolic.notation import C_q, a, epsilon, n, q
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


@cache
def _neck(aspect: float) -> tuple[Any, Any]:
    with mpmath.workdps(DIGITS):
        log_q, scale = neck_parameter(mpmath.mpf(aspect), mpmath.mp)
        return mpmath.exp(log_q), scale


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
