"""Lattice sums at a real k and a complex Bloch vector K (cos θ, sin θ), in doubles or in any number of digits.

They share no formula with the derivation's. Ewald's split is that of `reference._ewald`, with nothing conjugated that
holds K. With z = k² t, Q = Bloch vector + G, Q± = Qx ± iQy, R± = Rx ± iRy, and A the cell's area, for m ≥ 0:

    k^m S_±m = −(4/A) Σ_G (±i Q±)^m exp(z − Q₊Q₋ t) / (Q₊Q₋ − k²)
               − (1/π) Σ_(R≠0) exp(i bloch·R) (±R±/2t)^m Σ_j z^j/j! E_(j+1−m)(|R|²/4t)  −  δ_m0 Ei(z)/π.

Lengths are in units of √(A/π), as in `BlochSum`, and t = 1/4.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from itertools import count
from typing import Any, NamedTuple

import gmpy2
import numpy as np
from scipy import special

from helmsym._symbolic.multiprecision import to_gmpy, to_mpmath
from helmsym._types import Numbers
from helmsym.reference._ewald import points_within


class Arithmetic(NamedTuple):
    """Functions of arrays, and constants, that are good to so many digits."""

    digits: int
    exp: Callable[[Any], Any]
    log: Callable[[Any], Any]
    e1: Callable[[Any], Any]
    pi: Any
    euler: Any


DOUBLES = Arithmetic(16, np.exp, np.log, special.exp1, math.pi, np.euler_gamma)


def many_digits(digits: int) -> Arithmetic:
    """For arrays of gmpy2's numbers. All the work must be done in a context of gmpy2 that has more digits."""
    exp, log, e1 = (np.frompyfunc(function, 1, 1) for function in (gmpy2.exp, gmpy2.log, lambda x: -gmpy2.eint(-x)))
    return Arithmetic(digits, exp, log, e1, gmpy2.const_pi(), gmpy2.const_euler())


class ComplexSums:
    """S_m for |m| up to `order`, while k and |K| are below `ceiling`. `basis` is two complex numbers."""

    def __init__(self, arithmetic: Arithmetic, basis: tuple[Any, Any], order: int, ceiling: int) -> None:
        self._arithmetic = arithmetic
        self._order = order
        # The halves cancel to within exp(z), and a term of a complex K can exceed that of a real one by as much.
        decay = arithmetic.digits * math.log(10) + ceiling**2 / 2
        self._terms = next(j for j in count(ceiling**2) if 2 * j * math.log(ceiling / 2) - math.lgamma(j + 1) < -decay)
        # Whatever m is, a term is smaller than S_m by exp(|Q| d/2 − |Q|²/4), or by exp(|R| (d + |K| − |R|)).
        nearest = float(min(map(abs, basis)))
        reach = nearest / 2 + math.sqrt(nearest**2 / 4 + decay) + ceiling / 2
        first, second = basis
        self._sites = np.array([m * first + n * second for m, n in points_within(basis, 0, reach) if m or n])
        self._reciprocal = np.append(2j * self._sites, 0)  # at this area, the lattice turned and doubled
        self._integrals = self._exponential_integrals(self._sites * self._sites.conj())

    def at(self, k: Numbers) -> Callable[[Numbers, Any], Numbers]:
        """The sums as a function of K and θ, with the work that depends on k alone done once.

        K has the shape (points,), and `k` has that or (1,). θ is a number, or has the shape (points, 1). The result has
        the shape (2 order + 1, points), with the rows m = 0, …, order, −order, …, −1, so that its index m gives S_m.
        """
        exp = self._arithmetic.exp
        pi = self._arithmetic.pi
        sites = self._sites
        z = k * k / 4
        weights = [z**0]  # z^j/j!
        for j in range(1, self._terms):
            weights.append(weights[-1] * z / j)
        radial = [np.transpose(weights) @ self._integrals[self._order - m :][: self._terms] for m in self._orders]
        series = sum(weights[j] / j for j in range(1, self._terms))
        ei_of_z = self._arithmetic.euler + self._arithmetic.log(z) + series

        def sums(wavenumber: Numbers, direction: Any) -> Numbers:
            unit = exp(1j * direction)
            plus = wavenumber[:, None] * unit + self._reciprocal
            minus = wavenumber[:, None] / unit + self._reciprocal.conj()
            denominators = plus * minus - 4 * z[:, None]  # Q₊Q₋ − k², as [point, G]
            reciprocal_terms = 4 * exp(-denominators / 4) / denominators
            phases = exp(1j * wavenumber[:, None] * (sites / unit + sites.conj() * unit) / 2)

            def side(reciprocal_factor: Numbers, site_factor: Numbers) -> list[Numbers]:
                """S_±m for m = 0, …, order, without Ei(z). Each m brings these factors to the terms once more."""
                found = []
                over_reciprocal, over_sites = reciprocal_terms, phases
                scale = -1 / pi
                for m in self._orders:
                    found.append(scale * (over_reciprocal.sum(axis=1) + (over_sites * radial[m]).sum(axis=1)))
                    over_reciprocal = over_reciprocal * reciprocal_factor
                    over_sites = over_sites * site_factor
                    scale = scale / k
                return found

            positive_orders = side(1j * plus, 2 * sites)
            negative_orders = side(-1j * minus, -2 * sites.conj())
            return np.array([positive_orders[0] - ei_of_z / pi, *positive_orders[1:], *negative_orders[:0:-1]])

        return sums

    @property
    def _orders(self) -> range:
        return range(self._order + 1)

    def _exponential_integrals(self, squares: Numbers) -> Numbers:
        """[n, site]: E_n(|R|²) from n = 1 − order upwards, by n E_(n+1)(x) = exp(−x) − x E_n(x)."""
        x = np.array([square.real for square in squares])
        decay = self._arithmetic.exp(-x)
        integrals = {1: self._arithmetic.e1(x)}
        for n in range(1, self._terms):
            integrals[n + 1] = (decay - x * integrals[n]) / n
        for n in range(0, -self._order, -1):
            integrals[n] = (decay - n * integrals[n + 1]) / x
        return np.array([integrals[n] for n in sorted(integrals)])


@lru_cache(maxsize=16)
def _in_doubles(basis: tuple[complex, complex], order: int, ceiling: int) -> ComplexSums:
    return ComplexSums(DOUBLES, basis, order, ceiling)


def sums_in_doubles(basis: tuple[complex, complex], order: int, k: Numbers, bloch: Numbers, angle: Numbers) -> Numbers:
    """[m, point], with a k, a K and a direction for each point."""
    ceiling = math.ceil(max(k.max(), np.abs(bloch).max()))
    return _in_doubles(basis, order, ceiling).at(k)(bloch, angle[:, None])


class PreciseSums:
    """The same to `digits` digits, at one point at a time, for numbers of the mpmath context `ctx`."""

    def __init__(self, ctx: Any, order: int, digits: int) -> None:
        self._ctx = ctx
        self._order = order
        self._digits = digits
        self._table = lru_cache(maxsize=4)(self._new_table)
        self._at = lru_cache(maxsize=4)(lambda k, *key: self._table(*key).at(np.array([k])))

    def __call__(self, basis: tuple[Any, ...], k: Any, bloch: Any, direction: Any) -> list[Any]:
        """`basis` is (ax, ay, bx, by)."""
        ctx = self._ctx
        ceiling = math.ceil(max(k, abs(bloch)))
        with gmpy2.context(precision=ctx.prec + ceiling**2):
            wavenumber = gmpy2.mpc(to_gmpy(bloch.real), to_gmpy(bloch.imag))
            found = self._at(to_gmpy(k), basis, ceiling)(np.array([wavenumber]), to_gmpy(direction))[:, 0]
        if not all(map(gmpy2.is_finite, found)):  # on a light line
            return [ctx.nan] * len(found)
        return [to_mpmath(each, ctx) for each in found]

    def _new_table(self, basis: tuple[Any, ...], ceiling: int) -> ComplexSums:
        ax, ay, bx, by = map(to_gmpy, basis)
        return ComplexSums(many_digits(self._digits), (gmpy2.mpc(ax, ay), gmpy2.mpc(bx, by)), self._order, ceiling)
