"""Writing a short rational function as an author would: in lowest terms, with each factor collected by f."""

from __future__ import annotations

from typing import Any

import sympy as sp
from flint import fmpq

from helmsym._symbolic.higher.harmonics import by_powers
from helmsym._symbolic.quotients import Field, Quotient
from helmsym.symbols import Lambda, chi, f

_TYPICAL = fmpq(9, 10)  # with this for a symbol, 1 − α and 2F − 1 are positive
_LOGARITHMS = {chi: fmpq(9), Lambda: fmpq(9)}  # these are large, so a factor is written with them positive
_LONGEST_SEARCHED = 6  # terms; a factor without f that is no longer is collected by whichever symbol shortens it most


def nested(expression: sp.Expr) -> sp.Expr:
    """An expression as a product of irreducible factors, each written with its usual sign.

    A complex one is one such product plus i times another.
    """
    field = Field([f, expression], waves=False)
    value = field(expression)
    real = _product(Quotient(value.real, 0 * value.real, value.denominator), field)
    if not value.imaginary:
        return real
    return real + sp.I * _product(Quotient(value.imaginary, 0 * value.real, value.denominator), field)


def _product(value: Quotient, field: Field) -> sp.Expr:
    value = value.cancelled()
    above, below = _factors(value.real, field), _factors(value.denominator, field)
    return sp.Mul(*above, *(1 / factor for factor in below))


def _factors(polynomial: Any, field: Field) -> list[sp.Expr]:
    number, irreducible = polynomial.factor()
    place_of_f = next(place for place, x in enumerate(field.generators) if x.as_base_exp()[0] == f)
    typical = [_LOGARITHMS.get(generator, _TYPICAL) for generator in field.generators]
    factors = []
    for factor, times in irreducible:
        _, dilute = next(by_powers(factor, [place_of_f]))  # the coefficient of the lowest power of f
        sign = -1 if dilute(*typical) < 0 else 1
        number *= sign ** int(times)
        factors.append(_written(sign * factor, place_of_f, field) ** int(times))
    return [sp.Rational(str(number)), *factors]


def _written(factor: Any, place_of_f: int, field: Field) -> sp.Expr:
    """An irreducible polynomial, collected by f if it holds f, and otherwise in the way that is shortest."""
    present = [place for place, degree in enumerate(factor.degrees()) if degree > 0]
    if len(present) > 1 and place_of_f in present:
        return _collected(factor, place_of_f, field)
    searched = present if len(present) > 1 and len(factor) <= _LONGEST_SEARCHED else []
    return min([field.polynomial(factor), *(_collected(factor, place, field) for place in searched)], key=sp.count_ops)


def _collected(polynomial: Any, place: int, field: Field) -> sp.Expr:
    parts = by_powers(polynomial, [place])
    return sp.Add(*(sp.Mul(field.generators[place] ** power, *_factors(part, field)) for (power,), part in parts))
