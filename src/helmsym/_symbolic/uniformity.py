"""Where a series in b is not uniform in a parameter.

If the first term of a relation has a factor that a later term lacks, the later term is the larger one near that
factor's zeros, however small b is. The relation cut at any order then has a wrong root there.
"""

import math
from collections.abc import Mapping

import sympy as sp

from helmsym._geometry.lattice import as_lattice
from helmsym._symbolic.higher.constants import LatticeSum
from helmsym._symbolic.quotients import Field, Quotient, common_factor
from helmsym.symbols import F, Lambda, Omega, R, alpha, b, f, f_eps, h, h_eps, k_B, nu, theta_0, theta_ap, theta_B

_SMALLEST_REACH = 0.3  # in b; the laws of `derive` reach past 0.5
_BASE = frozenset([b, k_B, theta_B, theta_0, theta_ap, f, R, h, alpha, nu])
# A derivation by hand holds the resonance fixed. Any other symbol is a parameter, even if it equals one of ours.
_NO_PARAMETERS = _BASE | {F, f_eps, Lambda, Omega, h_eps}
_CURE = "Clear each row of the matrix of its denominators before expanding it, or derive a uniform law"


def nonuniformity(terms: Mapping[int, sp.Expr]) -> str | None:
    """The text of a warning, if the relation with these terms by order is not uniform. They may hold b.

    Every symbol but the base ones counts as a parameter.
    """
    if len(terms) < 2:
        return None
    field = Field(terms.values())
    (polynomials,), _ = field.without_denominators([{order: field(terms[order]) for order in sorted(terms)}])
    return nonuniformity_in(field, polynomials, _BASE)


def nonuniformity_in(
    field: Field, terms: Mapping[int, Quotient], ours: frozenset[sp.Symbol] = _NO_PARAMETERS
) -> str | None:
    """The same, for terms that are already polynomials of a field. The symbols in `ours` are no parameters."""
    if factors := _vanishing_factors(field, terms, ours):
        named = "; and the factor ".join(f"{factor}, which vanishes {_where(factor, ours)}" for factor in factors)
        return (
            f"the series is not uniform: its first term has the factor {named}. Near there a later term is the larger "
            f"however small b is, and the root is wrong. {_CURE}"
        )
    if (reach := _reach(terms)) < _SMALLEST_REACH:
        return (
            f"the series may hold only for b well below {reach:.1g}, where a later term is as large as the first. A "
            f"number in the system may nearly cancel the first term, as a density near 1 does. {_CURE}"
        )
    return None


def _vanishing_factors(field: Field, terms: Mapping[int, Quotient], ours: frozenset[sp.Symbol]) -> list[sp.Expr]:
    """The factors of the first term alone that hold a user's parameter, or only f, and that may be zero."""
    first = common_factor([terms[min(terms)]])
    _, parts = (first / common_factor(terms.values())).factor()
    factors = (field.polynomial(part) for part, _ in parts)
    return [
        factor
        for factor in factors
        if not factor.has(b, k_B) and (factor.free_symbols - ours or factor.free_symbols == {f}) and _may_vanish(factor)
    ]


def _may_vanish(factor: sp.Expr) -> bool:
    """False if it is certain to keep one sign, for 0 < alpha < 1 and for every f at which the cylinders fit."""
    if factor.is_zero is False or (not factor.is_Add and factor.has(theta_B, theta_0)):
        return False
    lattices = [as_lattice([call.args[4:6], call.args[6:]]) for call in factor.atoms(LatticeSum)]
    fullest = min((math.pi * one.shortest**2 / (4 * one.area) for one in lattices), default=math.pi / math.sqrt(12))
    x, y = sp.Dummy(positive=True), sp.Dummy(positive=True)
    within = factor.xreplace({f: fullest * x / (1 + x), alpha: y / (1 + y)})
    numerator = sp.expand(sp.numer(sp.together(within.evalf())))
    unknowns = numerator.free_symbols
    is_real_polynomial = len(unknowns) == 1 and numerator.is_polynomial() and not numerator.has(sp.I)
    if is_real_polynomial and (unknown := unknowns.pop()).is_real:
        return any(root > 0 or not unknown.is_positive for root in sp.Poly(numerator).real_roots())
    return not (numerator.is_positive or numerator.is_negative)


def _where(factor: sp.Expr, ours: frozenset[sp.Symbol]) -> str:
    for unknown in sorted(factor.free_symbols, key=lambda symbol: (symbol in ours, factor.count(symbol), symbol.name)):
        if (slope := factor.diff(unknown)).has(unknown):
            continue
        return f"at {unknown} = {sp.factor_terms(-factor.subs(unknown, 0) / slope)}"
    if len(factor.free_symbols) == 1 and factor.is_polynomial():
        (unknown,) = factor.free_symbols
        roots = [root for root in sp.Poly(factor.evalf()).nroots(6) if not unknown.is_positive or root.is_positive]
        return f"at {unknown} = {' and '.join(map(str, roots))}"
    return f"for some values of {', '.join(sorted(map(str, factor.free_symbols)))}"


def _reach(terms: Mapping[int, Quotient]) -> float:
    """The least b at which a later term is as large as the first, each measured by its largest coefficient."""
    sizes = {
        order: max(abs(weight) for part in (term.real, term.imaginary) for weight in part.coeffs())
        for order, term in terms.items()
        if term
    }
    first = min(sizes)
    ratios = {order: min(sizes[first] / size, 1) for order, size in sizes.items() if order > first}
    return min((float(ratio) ** (1 / (order - first)) for order, ratio in ratios.items()), default=1.0)
