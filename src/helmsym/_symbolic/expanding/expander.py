"""The expansion in b of any expression: each node of its tree becomes a series that knows its own remainder.

Orders may be fractions on the way, as in √(sin b)/√b.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction
from functools import reduce
from operator import mul

import sympy as sp

from helmsym._errors import InputError, brief
from helmsym._symbolic import ascending
from helmsym._symbolic.arguments import as_matrix
from helmsym._symbolic.bloch_sum import BlochSum
from helmsym._symbolic.deciding.signs import is_imaginary, is_off_negative_axis, is_real, real_and_imaginary
from helmsym._symbolic.deciding.zeros import is_proved_zero, is_zero, require_a_value
from helmsym._symbolic.expanding.cuts import BESSEL, CUT_WHERE_NEGATIVE, ENTIRE, IMAGINARY, REAL, Cuts, has_cut
from helmsym._symbolic.expanding.leading import TooShallow, binomial_series, from_first, power_series, split
from helmsym._symbolic.functions import Tail
from helmsym._symbolic.identities import AS_LOGARITHMS, DERIVED
from helmsym._symbolic.minors import series_determinant
from helmsym._symbolic.resonator import ThickResonator, ThinResonator
from helmsym._symbolic.series import Series, as_order, constant, total
from helmsym.symbols import b


def no_series(node: sp.Expr) -> InputError:
    return InputError(f"{brief(node)} has no series in whole powers of b")


class Expander:
    """The series of expressions, with every infinite series cut `depth` orders from its first term."""

    def __init__(self, depth: int, keep: Mapping[sp.Expr, int]) -> None:
        self._depth = depth
        self._keep = keep
        self._known = {b: Series({1: b})} | {node: Series({order: node}) for node, order in keep.items()}
        self._varying = (b, *keep)
        self._cuts = Cuts(self, self._varying)

    def __call__(self, node: sp.Expr) -> Series:
        if node not in self._known:
            self._known[node] = self._series(node)
        return self._known[node]

    def _series(self, node: sp.Expr) -> Series:
        if node.is_Add:
            return self._sum(node)
        if node.is_Mul:
            return reduce(mul, map(self, node.args))
        if isinstance(node, sp.Determinant):
            rows = as_matrix("a determinant", node.arg).tolist()
            if len(rows) > 8 and self._depth > 5:  # what is far too large is refused sooner at a lower order
                Expander(self._depth - 2, self._keep)(node)
            return series_determinant([[self(entry) for entry in row] for row in rows], self._depth)
        if not node.has(*self._varying):
            require_a_value(node)
            return constant(sp.expand(node))
        if node.is_Pow and not node.exp.has(*self._varying):
            return self._power(node.base, node.exp)
        if node.is_Pow:
            return self._exponential(sp.exp(node.exp * sp.log(node.base), evaluate=False))
        if isinstance(node, sp.Sum) and all((last - first).is_Integer for _, first, last in node.limits):
            return self(node.doit(deep=False))
        return self._function(node)

    def _sum(self, node: sp.Expr) -> Series:
        """A constant that is zero in disguise is dropped at once, or it would swell every later term."""
        varying, fixed = sp.sift(node.args, lambda term: term.has(*self._varying), binary=True)
        terms = varying if len(fixed) > 1 and is_proved_zero(sp.Add(*fixed)) else node.args
        return total([Series({}), *map(self, terms)])

    def _function(self, node: sp.Expr) -> Series:
        if node.func in DERIVED:
            return self(DERIVED[node.func](*node.args))
        if node.func is sp.log:
            return self._logarithm(node.args[0])
        if node.func is sp.exp:
            return self._exponential(node)
        if node.func in ENTIRE:
            return self._taylor(node, 0)
        if node.func in AS_LOGARITHMS:
            return self._inverse_function(node)
        if node.func is sp.Abs:
            return self._modulus(node.args[0])
        if node.func is sp.arg:
            return _termwise(sp.im, self._logarithm(node.args[0]))
        if node.func in (sp.conjugate, sp.re, sp.im):
            return _termwise(node.func, self(node.args[0]))
        if isinstance(node, (*BESSEL, Tail, BlochSum)):
            return self._special(node, 1)
        if isinstance(node, ThinResonator):
            return self._special(node, 3)
        if isinstance(node, ThickResonator):
            raise InputError(
                "a thick wall's finite aperture has no series in closed form, as its coefficients are tabulated. "
                "Give the matrix to hs.derive(system=...), which makes those tables"
            )
        raise _unknown(node)

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Series:
        if exponent.is_Integer and exponent >= 0:
            return reduce(mul, [self(base)] * int(exponent), constant(1))
        if exponent.is_positive and from_first(self(base)).order == math.inf:
            return Series({})
        order, coefficient, small = split(self(base))
        if exponent.is_integer:
            scale = coefficient**exponent
        elif self._cuts.is_below(base):
            scale = (-_tidied(coefficient)) ** exponent * sp.exp(-sp.I * sp.pi * exponent)
        else:
            scale = _tidied(coefficient) ** exponent
        return _power_of_b(order * exponent, scale, base**exponent) * binomial_series(small, exponent, self._depth)

    def _logarithm(self, argument: sp.Expr) -> Series:
        order, coefficient, small = split(self(argument))
        coefficient = _tidied(coefficient)
        logarithm = sp.log(-coefficient) - sp.I * sp.pi if self._cuts.is_below(argument) else sp.log(coefficient)
        first = order * sp.log(b) + sp.expand_log(logarithm)
        return power_series(lambda n: sp.Rational((-1) ** (n + 1), n) if n else first, small, self._depth)

    def _modulus(self, argument: sp.Expr) -> Series:
        """|c bᵖ (1 + s)| = |c| bᵖ √(1 + s) √(1 + s̄)."""
        if from_first(self(argument)).order == math.inf:
            return Series({})
        order, coefficient, small = split(self(argument))
        root = binomial_series(small, sp.S.Half, self._depth)
        return Series({order: sp.Abs(coefficient) * b**order}) * root * _termwise(sp.conjugate, root)

    def _start(self, argument: sp.Expr) -> sp.Expr | None:
        """The term of order 0, or None if an earlier one is not zero."""
        series = self(argument)
        series = from_first(series, strict=series.order < 0)
        if not series.terms and series.error <= 0:
            raise TooShallow
        return None if series.order < 0 else series.term(0)

    def _small(self, argument: sp.Expr) -> Series:
        """The terms of positive order."""
        series = self(argument)
        return Series({order: term for order, term in series.terms.items() if order > 0}, series.error)

    def _exponential(self, node: sp.Expr) -> Series:
        """exp(p log b + c + s) = bᵖ exp(c) exp(s)."""
        if (start := self._start(node.exp)) is None:
            raise no_series(node)
        start = sp.expand_mul(start)
        power = start.coeff(sp.log(b))
        if (rest := sp.expand_mul(start - power * sp.log(b))).has(b):
            raise no_series(node)
        rising = power_series(lambda n: 1 / sp.factorial(n), self._small(node.exp), self._depth)
        return _power_of_b(power, sp.exp(rest), node) * rising

    def _taylor(self, node: sp.Expr, place: int, is_below: bool = False) -> Series:
        """The Taylor series in the argument at `place`. Below a cut it is the conjugate of that above."""
        start = self._start(node.args[place])
        if start is None or start.has(b):
            raise no_series(node)
        x = sp.Dummy()
        slopes = [node.func(*node.args[:place], x)]

        def coefficient(power: int) -> sp.Expr:
            while len(slopes) <= power:
                slopes.append(slopes[-1].diff(x) / len(slopes))
            value = slopes[power].subs(x, start if node.func in ENTIRE else _tidied(start))
            return sp.conjugate(value) if is_below else value

        return power_series(coefficient, self._small(node.args[place]), self._depth)

    def _inverse_function(self, node: sp.Expr) -> Series:
        """By Taylor's series where that holds; at infinity, at a branch point and across a cut, as a logarithm."""
        (argument,) = node.args
        start = self._start(argument)
        if start is not None and not start.has(b):
            cut = CUT_WHERE_NEGATIVE[node.func](start)
            axis = IMAGINARY if node.func in (sp.atan, sp.asinh) else REAL
            is_branch_point = is_zero(cut) or (node.func is sp.acosh and is_zero(start + 1))
            if not is_branch_point and (is_off_negative_axis(cut) or self._cuts.moves_along(argument, axis)):
                return self._taylor(node, 0)
        return self(AS_LOGARITHMS[node.func](argument))

    def _special(self, node: sp.Expr, place: int) -> Series:
        """A Bessel function, or a sum of them, whose argument is at `place`."""
        argument = node.args[place]
        if any(part.has(*self._varying) for index, part in enumerate(node.args) if index != place):
            raise _unknown(node)
        start = self._start(argument)
        if start is not None and is_zero(start):
            return self._composed(ascending.of(node, self._depth), argument)
        if start is None or not isinstance(node, BESSEL):
            raise no_series(node)
        is_below = has_cut(node) and self._cuts.is_below(argument)
        if is_below and not is_real(node.args[0]):
            raise InputError(f"{brief(node)} approaches its branch cut from below, where its order must be real")
        return self._taylor(node, place, is_below)

    def _composed(self, outer: ascending.Ascending, argument: sp.Expr) -> Series:
        terms = []
        for (power, logs), weight in outer.terms.items():
            term = constant(weight) * self._power(argument, sp.Rational(power))
            for _ in range(logs):
                term *= constant(sp.EulerGamma - sp.log(2)) + self(sp.log(argument, evaluate=False))
            terms.append(term)
        order = from_first(self(argument), strict=False).order
        return total([*terms, Series({}, order if order == math.inf else outer.error * order)])


def _unknown(node: sp.Expr) -> InputError:
    return InputError(
        f"{brief(node)} has no expansion in b here. An expression may hold sums, products, powers, determinants, "
        "elementary and Bessel functions, and what helmsym.symbolic returns"
    )


def _power_of_b(power: sp.Expr, scale: sp.Expr, node: sp.Expr) -> Series:
    if not power.is_Rational:
        raise no_series(node)
    return Series({as_order(Fraction(power.p, power.q)): b**power * scale})


def _termwise(function: type, series: Series) -> Series:
    return total([Series({order: function(term) for order, term in series.terms.items()}, series.error)])


def _tidied(value: sp.Expr) -> sp.Expr:
    """A value without a real or imaginary part that is zero in disguise, whose rounding would pick a cut's side."""
    if value.has(sp.I) and not value.is_Atom:
        if is_real(value):
            return real_and_imaginary(value)[0]
        if is_imaginary(value):
            return sp.I * real_and_imaginary(value)[1]
    return value
