"""Bessel functions as the paper writes them, and the sums of their ratios over the high multipoles.

SymPy knows nothing of J and Y but their derivatives and values, so it never rewrites an equation of the paper.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any, ClassVar

import gmpy2
import numpy as np
import sympy as sp

from helmsym._errors import InputError
from helmsym._symbolic.multiprecision import to_gmpy, to_mpmath
from helmsym._symbolic.numerical import NumericalFunction, context
from helmsym._symbolic.ratios import LARGEST_ARGUMENT, tail
from helmsym._types import Numbers

FINEST_ANGLE = 12  # an angle is a whole number of turns over at most this


@lru_cache(maxsize=256)
def _bessel(mp: Any, singular: bool, order: Any, x: Any) -> Any:
    """J or Y. At whole orders mpmath takes Y as a limit, and MPFR is a hundred times faster."""
    if not (mp.isint(order) and isinstance(x, mp.mpf) and x > 0):
        return (mp.bessely if singular else mp.besselj)(order, x)
    with gmpy2.context(precision=mp.prec):
        return to_mpmath((gmpy2.yn if singular else gmpy2.jn)(int(order), to_gmpy(x)), mp)


class Bessel(NumericalFunction):
    """A Bessel function of an order and an argument. `singular` tells Y from J, and `slope` marks a derivative."""

    nargs = 2
    singular: ClassVar[bool]
    slope: ClassVar[int]
    _diff_wrt = True

    @classmethod
    def _value(cls, mp: Any, *arguments: Any) -> Any:
        order, x = arguments
        if cls.slope:
            return (_bessel(mp, cls.singular, order - 1, x) - _bessel(mp, cls.singular, order + 1, x)) / 2
        return _bessel(mp, cls.singular, order, x)

    @classmethod
    def _in_numpy(cls, *arguments: Any) -> Any:
        from scipy import special

        return (special.yvp if cls.singular else special.jvp)(*arguments, cls.slope)

    def fdiff(self, argindex: int = 2) -> sp.Expr:
        if argindex != 2:
            raise sp.core.function.ArgumentIndexError(self, argindex)
        order, x = self.args
        plain, slope = (Y, dY) if self.singular else (J, dJ)
        return -self / x - (1 - order**2 / x**2) * plain(order, x) if self.slope else slope(order, x)

    def _eval_is_real(self) -> bool | None:
        order, x = self.args
        return True if order.is_integer and x.is_positive else None

    def _eval_rewrite_as_besselj(self, order: sp.Expr, x: sp.Expr, **hints: Any) -> sp.Expr:
        function = sp.bessely if self.singular else sp.besselj
        return (function(order - 1, x) - function(order + 1, x)) / 2 if self.slope else function(order, x)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        order, x = map(printer._print, self.args)
        name = "JY"[self.singular] + "'" * self.slope
        return rf"{name}_{{{order}}}\left({x}\right)" + ("" if exp is None else f"^{{{exp}}}")


class J(Bessel):
    """``J(n, x)``: the Bessel function Jₙ(x), which SymPy leaves as it is written.

    Like `Y`, `dJ` and `dY`, it has ``evalf``, ``diff`` and LaTeX, and lambdifies for NumPy and mpmath.
    ``rewrite(sympy.besselj)`` turns all four into SymPy's own functions.

    Examples
    --------
    >>> hs.symbolic.J(0, 1).evalf(6)
    0.765198
    """

    singular, slope = False, 0


class dJ(Bessel):
    """``dJ(n, x)``: the derivative Jₙ′(x).

    Examples
    --------
    >>> hs.symbolic.dJ(0, 1).evalf(6)
    -0.440051
    """

    singular, slope = False, 1


class Y(Bessel):
    """``Y(n, x)``: the Bessel function Yₙ(x).

    Examples
    --------
    >>> hs.symbolic.Y(1, 1).evalf(6)
    -0.781213
    """

    singular, slope = True, 0


class dY(Bessel):
    """``dY(n, x)``: the derivative Yₙ′(x).

    Examples
    --------
    >>> hs.symbolic.dY(0, 1).evalf(6)
    0.781213
    """

    singular, slope = True, 1


def period_of(angle: sp.Expr) -> int:
    """The period in n of cos(n · angle)."""
    turns = angle / (2 * sp.pi)
    if not turns.is_Rational or turns.q > FINEST_ANGLE:
        raise InputError(
            f"an angle between two apertures is {angle}; it must be exactly 2π p/q with whole p and q, and q at most "
            f"{FINEST_ANGLE}, such as sympy.pi or 2 * sympy.pi / 3"
        )
    return int(turns.q)


def least_angle(angle: sp.Expr) -> sp.Expr:
    """The angle from 0 to π that has the same cosines. It must have a `period_of`."""
    period_of(angle)
    turns = angle / (2 * sp.pi) % 1
    return 2 * sp.pi * min(turns, 1 - turns)


def _as_turns(angle: float) -> tuple[int, int] | None:
    """p and q, if the angle is 2π p/q."""
    turns = angle / math.tau
    periods = (q for q in range(1, FINEST_ANGLE + 1) if abs(q * turns - round(q * turns)) < 1e-12)
    return next(((round(q * turns), q) for q in periods), None)


def where_defined(function: Callable[[Numbers], Numbers], x: Any, largest: float) -> Any:
    """A function of a flat array at those `x` whose size is between 0 and `largest`, and NaN at the rest."""
    points = np.asarray(x) * 1.0
    inside = (np.abs(points) > 0) & (np.abs(points) < largest)
    chosen = points[inside]
    with np.errstate(under="ignore"):
        found = function(chosen if np.all(chosen.real > 0) else chosen + 0j)
    values = np.full(points.shape, np.nan, found.dtype)
    values[inside] = found
    return values[()]


class Tail(NumericalFunction):
    """``(L, x, angle)``: the sum over n > L of cos(n · angle) [Zₙ(x)/(x Zₙ′(x)) − its limit ±1/n as x → 0]."""

    nargs = 3
    singular: ClassVar[bool]
    largest_argument = LARGEST_ARGUMENT

    @classmethod
    def _value(cls, mp: Any, *arguments: Any) -> Any:
        """By Richardson's extrapolation. With the cosine's period q, the partial sum T_N to n = qN is a series in 1/N:

        the sum ≈ Σ_(i=0..d) (−1)^(d − i) (N + i)ᵈ T_(N+i) / (i! (d − i)!),   where d is `degree` and N is `first`.
        """
        last = int(arguments[0])
        x = arguments[1]
        angle = arguments[2]
        fraction = _as_turns(float(angle))
        if fraction is None or not 0 < abs(x) < LARGEST_ARGUMENT:
            return None
        turn, period = fraction
        degree = mp.prec // 5 + 4
        first = 2 * degree + last + 4 * int(abs(x))
        wide = context(mp.prec + 64 * (degree // 12 + 1))  # the weights alternate, and reach 2^(4 degree)
        terms = cls.terms(wide, wide.convert(x), period * (first + degree))
        cosines = [wide.cospi(wide.mpf(2 * r * turn) / period) for r in range(period)]
        partial = wide.zero
        total = wide.zero
        for n in range(last + 1, len(terms)):
            partial += cosines[n % period] * terms[n]
            if n % period == 0 and (node := n // period - first) >= 0:
                total += (-1) ** (degree - node) * math.comb(degree, node) * (first + node) ** degree * partial
        return mp.convert(total / math.factorial(degree))

    @classmethod
    def _in_numpy(cls, *arguments: Any) -> Any:
        last, x, angle = arguments
        if np.ndim(last) or np.ndim(angle) or (fraction := _as_turns(float(np.real(angle)))) is None:
            return super()._in_numpy(*arguments)
        return where_defined(lambda points: tail(cls.singular, int(last), points, *fraction), x, LARGEST_ARGUMENT)

    def denominators(self, highest: int) -> list[sp.Expr]:
        """Functions whose zeros include every pole at which the `argument` is at most `highest`."""
        return [(dY if self.singular else dJ)(n, self.argument) for n in range(int(self.args[0]) + 1, highest + 1)]

    @property
    def argument(self) -> sp.Expr:
        return self.args[1]

    def summand(self, n: sp.Expr) -> sp.Expr:
        _, x, angle = self.args
        remainder = Y(n, x) / (x * dY(n, x)) + 1 / n if self.singular else J(n, x) / (x * dJ(n, x)) - 1 / n
        return sp.cos(n * angle) * remainder

    @staticmethod
    def terms(mp: Any, x: Any, count: int) -> list[Any]:
        """Zₙ/(x Zₙ′) less its limit, for n = 0 … count. The first is not used."""
        raise NotImplementedError

    def _eval_is_real(self) -> bool | None:
        return True if self.args[1].is_positive else None

    def _eval_rewrite_as_Sum(self, last: sp.Expr, x: sp.Expr, angle: sp.Expr, **hints: Any) -> sp.Expr:
        n = sp.Symbol("n", integer=True)
        return sp.Sum(self.summand(n), (n, last + 1, sp.oo))

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        text = printer._print(self.rewrite(sp.Sum))
        return rf"\left({text}\right)" + ("" if exp is None else f"^{{{exp}}}")


class JTail(Tail):
    singular = False

    @staticmethod
    def terms(mp: Any, x: Any, count: int) -> list[Any]:
        """r/(n (n − r)), where r = x Jₙ₊₁/Jₙ recurs downwards from any start that is high enough."""
        ratio = mp.zero
        terms = []
        for n in range(count + mp.prec // 4, 0, -1):
            terms.append(ratio / (n * (n - ratio)))
            ratio = x * x / (2 * n - ratio)
        return [mp.zero, *terms[: -count - 1 : -1]]


class YTail(Tail):
    singular = True

    @staticmethod
    def terms(mp: Any, x: Any, count: int) -> list[Any]:
        """r/(n (r − n)), where r = x Yₙ₋₁/Yₙ recurs upwards."""
        ratio = x * _bessel(mp, True, 0, x) / _bessel(mp, True, 1, x)
        terms = [mp.zero]
        for n in range(1, count + 1):
            terms.append(ratio / (n * (ratio - n)))
            ratio = x * x / (2 * n - ratio)
        return terms
