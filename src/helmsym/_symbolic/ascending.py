"""The series of each special function in its own argument, built from exact coefficients.

SymPy's own ``series`` drops terms of ``bessely``, so nothing here rests on it.
"""

import math
from collections import defaultdict
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import sympy as sp

from helmsym import symbols
from helmsym._errors import InputError, brief
from helmsym._geometry.lattice import as_lattice
from helmsym._symbolic.bessel import bessel_j, bessel_y_rest
from helmsym._symbolic.bloch_sum import BlochSum
from helmsym._symbolic.deciding.zeros import is_zero
from helmsym._symbolic.functions import Bessel, Tail
from helmsym._symbolic.higher.aperture import thin_series
from helmsym._symbolic.higher.constants import ExactBasis, LatticeSum, symmetry
from helmsym._symbolic.higher.lattice_series import LatticeTerm, reflected, regular_terms
from helmsym._symbolic.higher.local import tail_summands
from helmsym._symbolic.resonator import ThinResonator
from helmsym._symbolic.series import Order


class Ascending(NamedTuple):
    """Σ terms[p, l] · xᵖ (γ + log(x/2))ˡ, with a remainder of order x to the power `error`."""

    terms: dict[tuple[Order, int], sp.Expr]
    error: Order


def of(function: sp.Expr, depth: int) -> Ascending:
    """The series of a Bessel function, or of a sum of them, for at least `depth` powers from its first."""
    if isinstance(function, ThinResonator):
        p, q, truncation, _, angle = function.args
        return of_thin_resonator(int(p), int(q), int(truncation), angle, depth)
    index, _, *rest = function.args
    if not (index.is_Integer or (index.is_Rational and isinstance(function, Bessel))):
        raise InputError(f"{brief(function)} has no series in whole powers of b")
    if isinstance(function, Bessel) and index.is_Integer:
        return of_bessel(function.singular, function.slope, int(index), depth)
    if isinstance(function, Bessel):
        return of_fractional_bessel(function.singular, function.slope, Fraction(index.p, index.q), depth)
    if isinstance(function, Tail):
        return of_tail(function.singular, int(index), rest[0], depth)
    if isinstance(function, BlochSum):
        if is_zero(rest[0] ** 2 - 1):
            raise InputError("a lattice sum is infinite at k_B = 1")
        return of_bloch_sum(int(index), rest[0], rest[1], tuple(rest[2:]), depth)
    return of_modified_bessel(function.func is sp.besselk, int(index), depth)


@cache
def of_bessel(singular: bool, slope: int, order: int, depth: int) -> Ascending:
    """J, Y, J′ or Y′, for at least `depth` powers from its first."""
    n = abs(order)
    sign = (-1) ** n if order < 0 else 1
    first = -n if singular else n or 2 * slope  # the constant in J₀ does not survive differentiation
    last = first + depth - 1
    if singular:
        terms = {(p, 1): 2 * sp.Rational(c) / sp.pi for p, c in bessel_j(n, last).items()}
        terms |= {(p, 0): sp.Rational(c) / sp.pi for p, c in bessel_y_rest(n, last).items()}
    else:
        terms = {(p, 0): sp.Rational(c) for p, c in bessel_j(n, last).items()}
    if slope:  # with g = γ + log(x/2), the derivative of xᵖ g is p xᵖ⁻¹ g + xᵖ⁻¹
        slopes = {(p - 1, logs): p * c for (p, logs), c in terms.items()}
        terms = slopes | {(p - 1, 0): slopes.get((p - 1, 0), 0) + c for (p, logs), c in terms.items() if logs}
    return Ascending({powers: sign * c for powers, c in terms.items() if c}, last + 1 - slope)


def of_modified_bessel(singular: bool, order: int, depth: int) -> Ascending:
    """Iₙ(x) = i⁻ⁿ Jₙ(ix), and Kₙ(x) = −(π/2) iⁿ Yₙ(ix) with log x in the place of log ix."""
    plain = of_bessel(singular, 0, abs(order), depth)
    scale = -sp.pi / 2 * sp.I ** abs(order) if singular else sp.I ** -abs(order)
    return Ascending({(p, logs): scale * sp.I**p * c for (p, logs), c in plain.terms.items()}, plain.error)


def of_fractional_bessel(singular: bool, slope: int, order: Fraction, depth: int) -> Ascending:
    """J_ν = Σ (−1)ʲ (x/2)^(ν + 2j)/(j! Γ(ν + j + 1)), and Y_ν = J_ν cot νπ − J_−ν/sin νπ, or their derivatives."""
    weights = {order: sp.cot(sp.pi * order), -order: -1 / sp.sin(sp.pi * order)} if singular else {order: sp.S.One}
    error = min(weights) + depth
    terms = {}
    for nu, weight in weights.items():
        for j in range(math.ceil((error - nu) / 2)):
            power = nu + 2 * j
            coefficient = weight * (-1) ** j / (sp.Integer(2) ** power * sp.factorial(j) * sp.gamma(nu + j + 1))
            terms[power - slope, 0] = coefficient * power**slope
    return Ascending(terms, error - slope)


@cache
def of_tail(singular: bool, after: int, angle: sp.Expr, depth: int) -> Ascending:
    """`JTail` or `YTail`."""
    count = (depth + 3) // 2
    terms: dict[tuple[int, int], sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for j in range(1, count):
        for logs, value in tail_summands(singular, after, angle, j, count):
            terms[2 * j, logs] += value
    return Ascending(dict(terms), 2 * count)


@cache
def of_thin_resonator(p: int, q: int, truncation: int, angle: sp.Expr, depth: int) -> Ascending:
    """`ThinResonator`: `thin_series`, and for p = q = 0 the term in F, which is (2 − 2F)/b² = −2 log(θ/2)."""
    count = (depth + 1) // 2
    series = {} if (p + q) % 2 else thin_series(p, q, truncation, count)
    if p == q == 0:
        series[0, 0] = series.get((0, 0), 0) - 2 * sp.log(symbols.theta_ap / 2)
    multipoles = range(1, max(truncation + 1, count))
    projections = {
        getattr(symbols, f"V_{mode}_{n}"): sp.besselj(mode, n * angle) for mode in (p, q) for n in multipoles
    }
    meanings = projections | {symbols.theta_ap: angle}
    return Ascending({(2 * j, logs): sp.S(c).xreplace(meanings) for (j, logs), c in series.items()}, 2 * count)


@cache
def of_bloch_sum(m: int, slowness: sp.Expr, direction: sp.Expr, basis: ExactBasis, depth: int) -> Ascending:
    """Sₘ = iᵐ sₘ/(π κᵐ) in κ: the pole at the origin of the reciprocal lattice, and the terms of `lattice_series`.

    S₋ₘ has the conjugate coefficients, and p and p̄ change places.
    """
    i = -sp.I if m < 0 else sp.I
    m = abs(m)
    rotations, mirror = symmetry(as_lattice([[float(x) for x in basis[:2]], [float(x) for x in basis[2:]]]))

    def static(term: LatticeTerm) -> sp.Expr:
        if term.constant is None:
            return sp.S.One
        harmonic, power = term.constant
        real, imaginary = (LatticeSum(abs(harmonic), power, part, 0, *basis) for part in (0, 1))
        return real if mirror else real + i * sp.sign(harmonic) * imaginary

    scale = i**m / sp.pi
    first = min([m - 2, *(term.degree for term in regular_terms(m, m - 2, rotations))])
    terms: dict[tuple[int, int], sp.Expr] = defaultdict(lambda: sp.S.Zero)
    terms[-2, 0] = 4 * scale * slowness**m * sp.exp(i * m * direction) / (1 - slowness**2)
    if m == 0:
        terms[0, 1] = -2 * scale
    for term in map(reflected, regular_terms(m, first + depth - 1, rotations)):
        wave = slowness ** (term.bloch + term.conjugate) * sp.exp(i * (term.bloch - term.conjugate) * direction)
        terms[term.degree - m, 0] += sp.expand_mul(scale * sp.Rational(term.coefficient) * wave * static(term))
    return Ascending(dict(terms), first + depth - m)
