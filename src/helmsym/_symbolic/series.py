"""Long-wave series that know how far they are right.

Each symbol is given an order of smallness (b is 1, a lattice sum −2, …), and a series groups terms by their total
order. The symbols stay inside the terms, so a term reads as the paper would print it. Logarithms count as order 0.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, reduce
from operator import add, mul

import sympy as sp

from helmsym._symbolic.bessel import bessel_j, bessel_y_rest
from helmsym._symbolic.notation import J, Y, dJ, dY


@dataclass(frozen=True)
class Series:
    """The sum of `terms` (order -> nonzero term), plus an unknown remainder of order `error`."""

    terms: Mapping[int, sp.Expr]
    error: float = math.inf

    @property
    def order(self) -> float:
        """The order of the first term, or of the remainder if no term is known."""
        return min(self.terms, default=self.error)

    def term(self, order: float) -> sp.Expr:
        if order >= self.error:
            raise ArithmeticError(f"the term of order {order} is lost in a remainder of order {self.error}")
        return self.terms.get(int(order), sp.S.Zero)

    def leading(self) -> sp.Expr:
        return self.term(self.order)

    def below(self, error: float) -> Series:
        """Move the terms of order `error` and higher into the remainder."""
        return _collected(list(self.terms.items()), min(error, self.error))

    def __add__(self, other: Series) -> Series:
        return _collected([*self.terms.items(), *other.terms.items()], min(self.error, other.error))

    def __neg__(self) -> Series:
        return Series({order: -term for order, term in self.terms.items()}, self.error)

    def __mul__(self, other: Series) -> Series:
        error = min(self.error + other.order, other.error + self.order)
        pairs = ((p + s, x, y) for p, x in self.terms.items() for s, y in other.terms.items() if p + s < error)
        products = [(order, u * v) for order, x, y in pairs for u in sp.Add.make_args(x) for v in sp.Add.make_args(y)]
        return _collected(products, error)

    def reciprocal(self) -> Series:
        """1/self, by the geometric series."""
        scale = Series({-int(self.order): 1 / self.leading()}) if self.terms else None
        if scale is None or (len(self.terms) > 1 and self.error == math.inf):
            raise ArithmeticError("only a monomial, or a cut series with a known first term, has a reciprocal series")
        ratio = -(Series({order: x for order, x in self.terms.items() if order > self.order}, self.error) * scale)
        result, power = ONE + ratio, ratio
        while power.order < result.error:
            power *= ratio
            result += power
        return result * scale


ONE = Series({0: sp.S.One})


def _collected(terms: Sequence[tuple[int, sp.Expr]], error: float) -> Series:
    orders = sorted({order for order, _ in terms if order < error})
    sums = {order: sp.Add(*(term for at, term in terms if at == order)) for order in orders}
    return Series({order: term for order, term in sums.items() if term != 0}, error)


@cache
def bessel_series(call: sp.Expr, depth: int = 4) -> Series:
    """J, Y, J′ or Y′ of a whole order and an argument of order 1, to a relative error of order `depth` at least."""
    index, argument = abs(int(call.args[0])), call.args[1]
    x = sp.Dummy(positive=True)
    first = index if call.func in (J, dJ) else -index
    last = (first or 2) + depth - 1  # the constant in J₀ does not survive differentiation
    terms = [(p, sp.Rational(c) * x**p) for p, c in bessel_j(index, last).items()]
    if call.func in (Y, dY):
        terms = [(p, 2 * (sp.EulerGamma + sp.log(x / 2)) * term / sp.pi) for p, term in terms]
        terms += [(p, sp.Rational(c) * x**p / sp.pi) for p, c in bessel_y_rest(index, last).items()]
    slope = int(call.func in (dJ, dY))
    sign = (-1) ** index if call.args[0] < 0 else 1
    finished = [(p - slope, sp.expand(sign * term.diff(x, slope).subs(x, argument))) for p, term in terms]
    return _collected(finished, last + 1 - slope)


def expand(expression: sp.Expr, order_of: Callable[[sp.Expr], int]) -> Series:
    """The series of a rational function of Bessel functions and of factors whose orders `order_of` gives."""

    @cache
    def series(node: sp.Expr) -> Series:
        if node.is_Add or node.is_Mul:
            return reduce(add if node.is_Add else mul, map(series, node.args))
        if node.is_Pow and node.exp.is_Integer:
            base = series(node.base) if node.exp > 0 else series(node.base).reciprocal()
            return reduce(mul, [base] * abs(int(node.exp)))
        if node.func in (J, dJ, Y, dY):
            return bessel_series(node)
        return _collected([(order_of(node), sp.expand(node))], math.inf)

    return series(expression)


def determinant(rows: Sequence[Sequence[Series]]) -> Series:
    """Expand by minors, which never divides and so loses no order."""

    @cache
    def minor(columns: tuple[int, ...]) -> Series:
        if not columns:
            return ONE
        row = rows[-len(columns)]
        parts = (row[column] * minor(columns[:i] + columns[i + 1 :]) for i, column in enumerate(columns))
        return reduce(add, (-part if i % 2 else part for i, part in enumerate(parts)))

    return minor(tuple(range(len(rows))))
