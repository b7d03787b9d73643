"""The first term of a series, which decides its reciprocal, its roots and its logarithm."""

import math
from collections.abc import Callable
from itertools import count
from typing import NamedTuple

import sympy as sp

from helmsym._errors import InputError
from helmsym._symbolic.deciding.zeros import is_zero, seems_zero
from helmsym._symbolic.series import Order, Series, below, constant
from helmsym.symbols import b


class TooShallow(Exception):
    """The terms that are known do not settle something. Its text is the refusal, should no depth settle it."""


def from_first(series: Series, strict: bool = True) -> Series:
    """The series without those first terms that are zero in disguise.

    If `strict`, a first term that is zero over a part of its symbols' range is refused.
    """
    terms = dict(series.terms)
    while terms and (strict or seems_zero(terms[min(terms)])) and is_zero(terms[min(terms)]):
        del terms[min(terms)]
    return Series(terms, series.error)


def coefficient_of(series: Series, order: Order) -> sp.Expr:
    """A term without its power of b."""
    return sp.Add(*(term / b**order for term in sp.Add.make_args(series.term(order))))


class LeadingForm(NamedTuple):
    """A series as coefficient · b^order · (1 + small)."""

    order: Order
    coefficient: sp.Expr
    small: Series


def split(series: Series) -> LeadingForm:
    series = from_first(series)
    if series.order == math.inf:
        raise InputError("the expression divides by something that is identically zero, or takes its logarithm")
    if not series.terms:
        raise TooShallow
    order = min(series.terms)
    coefficient = coefficient_of(series, order)
    rest = Series({at: term for at, term in series.terms.items() if at > order}, series.error)
    return LeadingForm(order, coefficient, rest * Series({-order: b**-order}) * constant(_reciprocal(coefficient)))


def _reciprocal(value: sp.Expr) -> sp.Expr:
    """1/value; for a number such as 2 − √3, multiplied out, so that the terms of a series collect."""
    is_surd = all(power.base.is_Integer and power.exp == sp.S.Half for power in value.atoms(sp.Pow))
    if value.is_Add and value.is_number and is_surd and not value.atoms(sp.Function, sp.NumberSymbol):
        return sp.expand(sp.radsimp(1 / value))
    return 1 / value


def power_series(coefficient: Callable[[int], sp.Expr], small: Series, depth: int) -> Series:
    """Σ coefficient(n) · smallⁿ, where `small` is of positive order, cut `depth` orders from its first term."""
    result = constant(coefficient(0))
    power = constant(1)
    if small.order == math.inf:
        return result
    error = min(small.error, depth + (0 if result.terms else small.order))
    for n in count(1):
        if not (power := below(power * small, error)).terms:
            break
        result += constant(coefficient(n)) * power
    return below(result, error)


def binomial_series(small: Series, exponent: sp.Expr, depth: int) -> Series:
    """(1 + small)^exponent."""
    return power_series(lambda n: sp.expand(sp.ff(exponent, n) / sp.factorial(n)), small, depth)
