"""The passes that turn a system's normal form into a matrix of polynomials, graded by order, and its determinant.

1. `bordered` takes the pole at G = 0 out of the lattice sums, into one more row and column.
2. `cleared_rows` multiplies each column and row by its denominators.
3. `determinant` divides each row and column by a power of κ, so that the first term of the determinant has degree 0.
4. `without_spurious_roots` divides out any zeros that the second pass has added.

None of them moves a band.
"""

from __future__ import annotations

import math
from collections import Counter
from functools import cache, reduce
from operator import and_, or_
from typing import Any, NamedTuple

import sympy as sp

from helmsym._errors import InputError, brief
from helmsym._symbolic.higher import graded
from helmsym._symbolic.higher.assignment import balanced
from helmsym._symbolic.higher.block import Entries
from helmsym._symbolic.higher.graded import Graded
from helmsym._symbolic.higher.normal_form import NormalForm
from helmsym._symbolic.higher.parts import Progress, named_sum
from helmsym._symbolic.higher.series_ring import Ratio, SeriesRing, Truncated
from helmsym._symbolic.quotients import Field, Quotient
from helmsym.symbols import k_B, kappa, theta_B

PROPAGATOR = kappa**2 * (k_B**2 - 1)  # the inverse propagator of the mean field, which is the plane wave with G = 0


class TooLarge(InputError):
    """A determinant needs more work than it is allowed."""


@cache
def bloch_wave(power: int, harmonic: int) -> sp.Expr:
    return k_B**power * sp.exp(sp.I * harmonic * theta_B)


def pole(m: int) -> sp.Expr:
    """The term G = 0 of s_m."""
    return 4 * kappa ** (abs(m) - 2) * bloch_wave(abs(m), m) / (1 - k_B**2)


def bordered(form: NormalForm, rotations: int, corner: sp.Expr) -> Entries:
    """A matrix in which s_m stands for the sum without its pole, with one more row and column.

    With `PROPAGATOR` in the new `corner`, its determinant is that factor times the form's.

    The pole puts 4 ρ_n ρ_m k_B^|m−n| exp(i(m − n)θ_B)/(κ²(1 − k_B²)) into A_nm. With k_B^(|n|+|m|) for k_B^|m−n|, that
    is a column times a row, over the new corner. The difference is a geometric sum in k_B², which has no pole.
    """
    multipoles = range(len(form.orders))
    rows = [[*row, sp.S.Zero] for row in form.rest]
    last_row = [sp.S.Zero] * len(rows) + [corner]
    for i, n in enumerate(form.orders):
        rows[i][-1] = form.row_weights[i] * bloch_wave(abs(n), -n)
        last_row[i] = 4 * form.column_weights[i] * bloch_wave(abs(n), n)
        for j, m in enumerate(form.orders):
            # These go straight into FLINT, so SymPy need not tidy them.
            coupling = _coupling(m - n, abs(n) + abs(m))
            weighted = sp.Mul(form.row_weights[i], form.column_weights[j], coupling, evaluate=False)
            rows[i][j] = sp.Add(rows[i][j], weighted, evaluate=False)
    rows.append(last_row)

    # The lattice couples a multipole most strongly to those of its own symmetry class. Taking the classes in turn
    # keeps the number of minors small.
    def by_class(i: int) -> tuple[int, int, int]:
        n = form.orders[i]
        return n % 2, -(n % rotations), -abs(n)

    places = [*sorted(multipoles, key=by_class), len(rows) - 1, *range(len(multipoles), len(rows) - 1)]
    return [[rows[i][j] for j in places] for i in places]


@cache
def _coupling(step: int, power: int) -> sp.Expr:
    """s_step/κ^|step|, less the part of its pole that has k_B to the `power`."""
    geometric = sp.Add(*(bloch_wave(exponent, step) for exponent in range(abs(step), power, 2)))
    return named_sum(step) / kappa ** abs(step) + 4 * geometric / kappa**2


class ClearedMatrix(NamedTuple):
    """A matrix without denominators, and what its rows and columns were multiplied by.

    Its determinant has gained the product of the `polynomials`, which are free of b, and of the `series`.
    """

    rows: list[list[Truncated]]
    polynomials: list[Any]
    series: list[Truncated]


def cleared_rows(matrix: Entries, ring: SeriesRing) -> ClearedMatrix:
    """Multiply each column by the divisors that all of its entries have, then each row by all that it has left."""
    ratios = [list(map(ring.ratio, row)) for row in matrix]
    series: list[Truncated] = []
    for j in range(len(ratios)):
        of_nonzero = [row[j].divisors for row in ratios if row[j].top.order < math.inf]
        shared = reduce(and_, of_nonzero) if of_nonzero else Counter()  # the greatest common divisor
        series += shared.elements()
        for row in ratios:
            row[j] = Ratio(row[j].top, row[j].divisors - shared)

    rows = []
    polynomials = []
    for row in ratios:
        divisors = reduce(or_, (entry.divisors for entry in row))  # the least common multiple
        series += divisors.elements()
        entries = [entry.over(divisors) for entry in row]

        # The coefficients of these series are still quotients of polynomials.
        whole, common = ring.field.without_denominators(entry.terms for entry in entries)
        polynomials.append(common)
        rows.append([Truncated(each, entry.error) for each, entry in zip(whole, entries, strict=True)])
    return ClearedMatrix(rows, polynomials, series)


def determinant(
    rows: list[list[Truncated]], last: int, one: Quotient, progress: Progress, most_work: float
) -> Truncated:
    """The determinant over the lowest power of κ that it can have, through the degree `last` if the entries allow."""
    balance = balanced([[(entry.order, entry.error) for entry in row] for row in rows])
    if balance is None:
        return Truncated({})
    shifts = balance.shifts
    error = int(min(last + 1, balance.error))
    shifted = [
        [{degree - int(shifts[i, j]): term for degree, term in entry.terms.items()} for j, entry in enumerate(row)]
        for i, row in enumerate(rows)
    ]
    try:
        return Truncated(graded.determinant(shifted, error - 1, one, progress, most_work), error)
    except OverflowError as excess:
        raise TooLarge(
            f"multiplied out, this series law is too large: {excess}. Lower the order or the truncation, put numbers "
            "in for some of the parameters, or ask for a uniform law, which is not multiplied out"
        ) from None


def without_spurious_roots(terms: Graded, matrix: ClearedMatrix, field: Field) -> Graded:
    """The determinant's `terms`, with the zeros in k_B that clearing has brought in divided out.

    A pole that several rows share is cleared from each, though the determinant may have it only once, or not at all.
    """
    place = field.generators.index(k_B)
    for polynomial in matrix.polynomials:
        for factor in _factors_in(polynomial, place):
            if all(_divides(factor, term) for term in terms.values()):
                terms = {degree: _divided(term, factor) for degree, term in terms.items()}
            elif all((term.real**2 + term.imaginary**2) % factor == 0 for term in terms.values()):
                # The factor is the square of a complex denominator's modulus, and the conjugate has stayed behind.
                raise InputError(
                    "the system divides by a complex function of k_B, and clearing that would add spurious roots. "
                    "Write the system without that denominator"
                )

    # A truncated series cannot be tested as a factor. So a zero that the two first terms share is refused.
    for divisor in matrix.series:
        first = _first_term(divisor.terms, field)
        for factor in _factors_in(first.real.gcd(first.imaginary), place):
            if _divides(factor, _first_term(terms, field)):
                raise InputError(
                    f"the system divides by something that starts as {brief(field.polynomial(factor))} and varies with "
                    "b, and a series cannot tell whether its zero is a band. Write the system without that denominator"
                )
    return terms


def _first_term(series: Graded, field: Field) -> Quotient:
    first: Quotient = series[min(series)] if series else field(sp.S.One)
    return first.cancelled()


def _factors_in(polynomial: Any, place: int) -> list[Any]:
    """The irreducible factors that hold the variable at `place`, each as often as it divides.

    The bare variable is left out: `real_harmonics` divides every law by its least power of k_B.
    """
    if polynomial.degrees()[place] < 1:
        return []
    _, factors = polynomial.factor()
    return [factor for factor, times in factors for _ in range(times) if factor.degrees()[place] and len(factor) > 1]


def _divides(factor: Any, term: Quotient) -> bool:
    return not (term.real % factor or term.imaginary % factor)


def _divided(term: Quotient, factor: Any) -> Quotient:
    return Quotient(term.real / factor, term.imaginary / factor, term.denominator)
