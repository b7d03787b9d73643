"""The resonator's own response, which holds no lattice sum, as a series in b².

It is a sum of terms that each have a series with exact coefficients: the ratios J_n(x)/(x J_n′(x)), their tails, and
the functions of a finite aperture. Powers of g = γ + log(b/2) enter with the ratios of Y.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from math import comb
from typing import NamedTuple

import sympy as sp

from helmsym._symbolic.functions import J, Tail, dJ, period_of
from helmsym._symbolic.higher.aperture import LocalSeries
from helmsym._symbolic.higher.radial import inside_ratio, outside_ratio, ratio_coefficient
from helmsym._symbolic.higher.rational_sums import cosine_sum
from helmsym._symbolic.resonator import ThickResonator, ThinResonator
from helmsym.symbols import alpha, b

Terms = dict[sp.Expr, sp.Expr]  # each factor that varies with b, and its coefficient

_LEAST_SPLIT = 5  # the tail beyond this multipole has no pole below x = 7.5


class ResponseTerms(NamedTuple):
    """An expression split into what is to be `expanded`, the functions of a `finite` aperture, and what is `kept`."""

    expanded: Terms
    finite: Terms
    kept: sp.Expr


def split_response(expression: sp.Expr, truncation: int, keep_poles: bool) -> ResponseTerms | None:
    """The expression as a sum of three kinds of term. None if it holds no ratio, tail or finite aperture to expand.

    A ratio has poles, at the resonances of a closed cavity, past which its series fails. With `keep_poles` the ratios
    are among what is kept, unless their sum vanishes for a thin wall: then their poles nearly cancel, and are expanded.
    """
    terms = _collected(expression, truncation)

    finite = {factor: terms.pop(factor) for factor in list(terms) if isinstance(factor, ThinResonator | ThickResonator)}
    ratios = [factor for factor in terms if _bessel_ratio(factor)]
    in_thin_wall = sp.Add(*(terms[factor] * factor for factor in ratios)).xreplace({alpha: sp.S.One})
    if keep_poles and sp.expand_mul(in_thin_wall) != 0:
        ratios = []
    tails = [factor for factor in terms if isinstance(factor, Tail) and is_multiple_of_b(factor.args[1])]
    if not (finite or ratios or tails):
        return None
    expanded = {factor: terms.pop(factor) for factor in (*ratios, *tails, sp.S.One, b**-2) if factor in terms}
    return ResponseTerms(expanded, finite, sp.Add(*(coefficient * factor for factor, coefficient in terms.items())))


def _collected(expression: sp.Expr, truncation: int) -> Terms:
    """The terms of the expression, with the first ones of each tail written out."""
    terms: Terms = defaultdict(lambda: sp.S.Zero)
    for factor, coefficient in _linear_terms(expression):
        for part, weight in _linear_terms(_split_tail(factor, truncation)):
            terms[part] += coefficient * weight
    return {factor: coefficient for factor, coefficient in terms.items() if coefficient != 0}


def is_multiple_of_b(x: sp.Expr) -> bool:
    return not (x / b).has(b)


def _linear_terms(expression: sp.Expr) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """Each factor that varies with b, and its coefficient. Only coefficients are multiplied into brackets."""
    for term in sp.Add.make_args(expression):
        coefficient, factor = term.as_independent(b, as_Add=False)
        if factor.is_Add:
            yield from ((part, coefficient * weight) for part, weight in _linear_terms(factor))
        elif coefficient != 0:
            yield factor, coefficient


def _split_tail(factor: sp.Expr, truncation: int) -> sp.Expr:
    """Write out the first terms of a tail, so that they can cancel against other ratios or keep their poles."""
    if not isinstance(factor, Tail):
        return factor
    after, x, angle = factor.args
    last = max(after, truncation if x in (b, alpha * b) else max(truncation, _LEAST_SPLIT))
    first_terms = (factor.summand(sp.Integer(n)) for n in range(after + 1, last + 1))
    return sp.Add(*first_terms, factor.func(last, x, angle))


def _bessel_ratio(factor: sp.Expr) -> tuple[int, sp.Expr] | None:
    """The |n| and the x/b of J_n(x)/(b J_n′(x)), or None for anything else."""
    for part in factor.args:
        if isinstance(part, J) and factor == part / (b * dJ(*part.args)):
            n, x = part.args
            if n.is_Integer and is_multiple_of_b(x):
                return abs(int(n)), x / b
    return None


def local_series(terms: Terms, count: int) -> LocalSeries:
    """The sum of the terms, from the power −1 of b² to below the power `count`."""
    series: LocalSeries = defaultdict(lambda: sp.S.Zero)
    for j in range(-1, count):
        series[j, 0] = sp.S.Zero
        for factor, coefficient in terms.items():
            for logs, value in _summands(factor, j, count):
                series[j, logs] += coefficient * value
    # A group that is held fixed cancels among the first two coefficients.
    series = {(j, logs): sp.expand(value) if j < 1 else value for (j, logs), value in series.items()}
    return {powers: value for powers, value in series.items() if value != 0}


def _summands(factor: sp.Expr, j: int, count: int) -> Iterator[tuple[int, sp.Expr]]:
    """What adds up to the coefficient of b²ʲ in one factor, each with its power of g."""
    if ratio := _bessel_ratio(factor):
        n, scale = ratio
        yield 0, scale ** (2 * j + 1) * inside_ratio(n, count).get(j, 0)
    elif isinstance(factor, Tail):
        after, x, angle = factor.args
        scale = x / b
        for logs, value in tail_summands(factor.singular, int(after), angle, j, count):
            for power in range(logs + 1):  # γ + log(x/2) is g + log(x/b)
                yield power, scale ** (2 * j) * (value * comb(logs, power) * sp.log(scale) ** (logs - power))
    elif factor == b ** (2 * j):
        yield 0, sp.S.One


def tail_summands(singular: bool, after: int, angle: sp.Expr, j: int, count: int) -> Iterator[tuple[int, sp.Expr]]:
    """What adds up to the coefficient of x²ʲ in a tail, each with its power of γ + log(x/2).

    Beyond n = j the summand is rational in n, and its sum is in closed form.
    """
    if j < 1:
        return
    for n in range(after + 1, j + 1):
        ratio = outside_ratio(n, count) if singular else {(j, 0): inside_ratio(n, count)[j]}
        yield from ((logs, sp.cos(n * angle) * value) for (power, logs), value in ratio.items() if power == j)
    yield 0, cosine_sum(ratio_coefficient(j, -1 if singular else 1), max(after, j), angle, period_of(angle))
