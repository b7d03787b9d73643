"""From a determinant to a law: clearing its denominators, and solving it for k_B²."""

from __future__ import annotations

import math
from collections import defaultdict
from functools import reduce
from operator import add, mul
from typing import Any, overload

import sympy as sp

from helmsym._errors import AccuracyWarning, InputError, warn
from helmsym._symbolic.arguments import as_expression
from helmsym._symbolic.deciding.zeros import is_zero
from helmsym._symbolic.expanding.leading import from_first
from helmsym._symbolic.higher.graded import Graded, product
from helmsym._symbolic.quotients import Field, Quotient, common_factor, simplified
from helmsym._symbolic.series import Series
from helmsym._symbolic.uniformity import nonuniformity_in
from helmsym.symbols import b, k_B


def _checked(series: Series) -> Series:
    """The series from its first term that is not zero."""
    if not isinstance(series, Series) or series.expr.is_Matrix or not (series := from_first(series)).terms:
        raise InputError("this needs the series of a determinant, with at least one term that is not zero")
    return series


def _coefficients(series: Series, waves: bool) -> tuple[Field, dict[int, Quotient]]:
    """The terms from the first, without their powers of b and without their common denominator."""
    first = int(series.order)
    terms = {order - first: term / b**order for order, term in series.terms.items()}
    terms = terms if waves else {order: simplified(term) for order, term in terms.items()}
    field = Field([k_B, *terms.values()], waves)
    (polynomials,), _ = field.without_denominators([{order: field(term) for order, term in terms.items()}])
    return field, polynomials


def cleared(series: Series) -> Series:
    """The series of a determinant as a law: without denominators, starting at order 0.

    A common factor is dropped too, unless it holds ``k_B``. Neither step moves a band.

    Parameters
    ----------
    series
        From `determinant` or `expand`.

    Returns
    -------
    Series
        Its ``expr`` is a relation for `Law.from_relation`.

    Warns
    -----
    AccuracyWarning
        If the first term has a factor that a later one lacks, and that vanishes at some value of a parameter. Near
        there the root is wrong however small b is. Also if a later term is as large as the first below b = 0.3.

    Examples
    --------
    >>> from helmsym.symbols import b, f, k_B
    >>> series = hs.symbolic.expand(f * (k_B**2 - 2) / (b**2 * (1 - k_B**2)), 0, relative=True)
    >>> hs.symbolic.cleared(series).expr
    k_B**2 - 2
    """
    series = _checked(series)
    field, terms = _coefficients(series, waves=True)
    if warning := nonuniformity_in(field, terms):
        warn(warning, AccuracyWarning)
    scale = _constant_factor(field, terms) ** -1
    law = {order: b**order * field.expression(term * scale) for order, term in terms.items()}
    return Series(law, series.error - series.order)


def _constant_factor(field: Field, terms: dict[int, Quotient]) -> Quotient:
    """What a law is divided by: the factors of every term that are free of k_B, a number, and a phase."""
    varying = [*(place for place, generator in enumerate(field.generators) if generator.has(k_B)), *field.angles]
    _, factors = common_factor(terms.values()).factor()
    constants = [factor**times for factor, times in factors if not any(factor.degrees()[place] for place in varying)]
    divisor = reduce(mul, constants, field.ring.constant(1))

    first = terms[0]
    number, _ = ((first.real or first.imaginary) / divisor).factor()
    # The denominators held powers of exp(iθ). Centring the harmonics puts them back, and makes a real law real again.
    exponents = zip(*first.real.monoms(), *first.imaginary.monoms(), strict=True)
    centre = [(min(each) + max(each)) // 2 if place in field.angles else 0 for place, each in enumerate(exponents)]
    return field.of(divisor * field.ring.term(number, centre)) * field(sp.S.One if first.real else sp.I)


@overload
def bloch_squared(relation: Series) -> Series: ...
@overload
def bloch_squared(relation: sp.Expr) -> sp.Expr: ...
def bloch_squared(relation: sp.Expr | sp.Eq | Series) -> sp.Expr | Series:
    """Solve for k_B², the square of the Bloch vector's length over k.

    Parameters
    ----------
    relation
        An expression that is zero on the band, or an equation; its numerator must be linear in k_B². Or a `Series`,
        of which only the first term must be so.

    Returns
    -------
    sympy.Expr or Series
        For a series, k_B² = K₀ + b² K₂ + …, to as many orders as the relation fixes.

    Examples
    --------
    >>> from helmsym.symbols import alpha
    >>> thin_walls = hs.symbolic.symmetric_matrix(1).subs(alpha, 1)
    >>> hs.symbolic.bloch_squared(hs.symbolic.determinant(thin_walls, order=0)).expr
    -(f + 1)/(f - 1)
    """
    if not isinstance(relation, Series):
        difference = relation.lhs - relation.rhs if isinstance(relation, sp.Eq) else relation
        return bloch_squared(Series({0: as_expression("relation", difference)}, 1)).expr
    relation = _checked(relation)
    field, terms = _coefficients(relation, waves=False)
    by_power = _by_bloch_power(field, terms)
    first = sorted(power for power, weights in by_power.items() if 0 in weights)
    if first != [0, 1]:
        raise InputError(
            f"the relation has the powers {[2 * power for power in first]} of k_B, where it must have 0 and 2 "
            "alone. Solve its series instead, or give it to Law.from_relation as it is"
        )
    error = relation.error - relation.order
    if error == math.inf and len(terms) > 1:  # the root of an exact relation is still an infinite series
        error = max(terms) + 1
    root = _reverted(by_power, int(error) if len(terms) > 1 else 1, field)
    return Series({order: b**order * field.expression(term) for order, term in root.items()}, error)


def _reverted(by_power: dict[int, Graded], stop: int, field: Field) -> Graded:
    """The root x = Σ xₙ bⁿ of D = Σ aⱼₙ xʲ bⁿ, for n < `stop`. `by_power[j][n]` is aⱼₙ, and order 0 is linear in x:

    x₀ = −a₀₀/a₁₀,      xₙ = −[bⁿ] D(x₀ + … + xₙ₋₁ bⁿ⁻¹) / a₁₀.
    """
    scale = -(by_power[1][0] ** -1)
    root = {0: (by_power[0][0] * scale).cancelled()}
    for order in range(1, stop):
        residual: list[Quotient] = []
        power: Graded = {0: field(sp.S.One)}  # of the root so far
        for exponent in range(max(by_power) + 1):
            weights = by_power.get(exponent, {})
            residual += [weights[order - at] * part for at, part in power.items() if order - at in weights]
            power = product(power, root, order)
        if residual and (correction := (reduce(add, residual) * scale).cancelled()):
            root[order] = correction
    return root


def _by_bloch_power(field: Field, terms: dict[int, Quotient]) -> dict[int, Graded]:
    """The series that multiplies each power of k_B², once any common power of k_B is divided out."""
    if [generator for generator in field.generators if generator.has(k_B)] != [k_B]:
        raise InputError("the relation holds k_B under a root or in a function; it must be rational in k_B²")
    place = field.generators.index(k_B)
    groups: dict[tuple[int, int], tuple[dict[Any, Any], ...]] = defaultdict(lambda: ({}, {}))
    for order, term in terms.items():
        for side, polynomial in enumerate((term.real, term.imaginary)):
            for powers, weight in polynomial.terms():
                groups[int(powers[place]), order][side][(*powers[:place], 0, *powers[place + 1 :])] = weight
    coefficients = {
        key: Quotient(field.ring.from_dict(real), field.ring.from_dict(imaginary), field.ring.constant(1))
        for key, (real, imaginary) in groups.items()
    }
    for power in [power for power, order in coefficients if order == 0]:
        first = coefficients[power, 0]
        if is_zero(field.polynomial(first.real) + sp.I * field.polynomial(first.imaginary)):
            del coefficients[power, 0]
    lowest = min((power for power, _ in coefficients), default=0)
    by_power: dict[int, Graded] = defaultdict(dict)
    for (power, order), value in coefficients.items():
        if (power - lowest) % 2:
            raise InputError("the relation holds odd and even powers of k_B; it must be rational in k_B²")
        by_power[(power - lowest) // 2][order] = value
    return dict(by_power)
