"""The bordered matrix whose determinant is (κ² − |p|²) det T det K, with polynomial entries graded by order.

Its rows are the multipoles −L … L, one row for the pole at G = 0, which has rank one, and the aperture's modes.
The degree of a term counts κ and the Bloch vector p together, so κ itself is left out. Rows and columns are scaled by
powers of i and of b², so that every coefficient is rational and no degree is negative.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cache
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_mpoly_ctx

from helmsym._geometry.lattice import Lattice
from helmsym._symbolic.higher import aperture
from helmsym._symbolic.higher.constants import static_sum, symmetry
from helmsym._symbolic.higher.graded import Graded, add_product, product
from helmsym._symbolic.higher.lattice_series import Term, reflected, regular_terms
from helmsym._symbolic.higher.radial import j_series, y_series
from helmsym.symbols import f

# The first variables of every polynomial: i p/κ, i conj(p)/κ, exp(i theta_0) and √f. The others are SymPy symbols.
FRAME = ("bloch", "conjugate", "turn", "root")
LOGARITHM = sp.Symbol("chi", real=True)
_G = sp.Symbol("g", real=True)


def _sigma(harmonic: int, power: int, part: int) -> sp.Symbol:
    return sp.Symbol(f"{'tau' if part else 'sigma'}_{harmonic}_{power}", real=True)


def _rational(value: Any) -> Any:
    return fmpq(int(value.numerator), int(value.denominator))


class SeriesMatrix:
    """The matrix, and the meaning of its variables.

    Attributes
    ----------
    definitions
        A symbol for each variable after `FRAME`, in order.
    imaginary
        The symbols that stand for i times their definition.
    shift
        The determinant carries exp(i theta_0) to this power, which keeps its exponents from being negative.
    """

    def __init__(
        self, order: int, truncation: int, wall: aperture.Wall, lattice: Lattice, progress: Callable[[str], None]
    ) -> None:
        self.last = order + 2  # the determinant starts at degree 2, as κ² − |p|² does
        self._truncation, self._wall, self._apertures = truncation, wall, range(max(wall.modes, 1))
        self.shift = 2 * truncation * len(self._apertures)
        self._rotations, self._mirror = symmetry(lattice)
        self._sums = [
            [reflected(term) for term in regular_terms(m, order, self._rotations)] for m in range(2 * truncation + 1)
        ]

        self.definitions = {aperture.F: sp.nan, _G: aperture.G} | wall.definitions(truncation, order // 2 + 1, progress)
        self._local = {(p, q): self._named_local(p, q, order) for q in self._apertures for p in range(q + 1)}
        self.definitions[LOGARITHM] = sp.log(f) - static_sum(lattice, 0, 2, 0)
        used = {(abs(term.constant[0]), term.constant[1]) for terms in self._sums for term in terms if term.constant}
        self.imaginary = set()
        for harmonic, power in sorted(used - {(0, 2)}):
            self.definitions[_sigma(harmonic, power, 0)] = static_sum(lattice, harmonic, power, 0)
            if harmonic and not self._mirror:
                self.definitions[_sigma(harmonic, power, 1)] = static_sum(lattice, harmonic, power, 1)
                self.imaginary.add(_sigma(harmonic, power, 1))

        self.ring = fmpq_mpoly_ctx.get(("x", len(FRAME) + len(self.definitions)), "lex")
        self._bloch, self._conjugate, self._turn, self._root, *others = self.ring.gens()
        self._variables = dict(zip(self.definitions, others, strict=True))
        self._radial = cache(self._radial_factor)

    def _named_local(self, p: int, q: int, order: int) -> aperture.LocalSeries:
        """K⁰_pq, with a new symbol for each coefficient that is not a plain fraction."""
        series = self._wall.local(p, q, self._truncation, order // 2 + 1)
        for (j, logs), value in series.items():
            if not value.is_Rational:
                name = "_".join(map(str, ["t" + "g" * logs, *((p, q) if self._wall.modes > 1 else ()), j]))
                series[j, logs] = sp.Symbol(name, real=True)
                self.definitions[series[j, logs]] = value
        return series

    def rows(self) -> list[list[Graded]]:
        # The lattice couples a multipole most strongly to those of its own symmetry class. Taking the classes in turn
        # keeps the number of minors small.
        multipoles = range(-self._truncation, self._truncation + 1)
        orders = sorted(multipoles, key=lambda n: (n % 2, -(n % self._rotations), -abs(n)))
        rows = [
            [*(self._multipole(n, m) for m in orders), self._pole_column(n)]
            + [self._aperture_column(n, p) for p in self._apertures]
            for n in orders
        ]
        corner = {2: -1 - self._bloch * self._conjugate}
        rows.append([*map(self._pole_row, orders), corner, *({} for _ in self._apertures)])
        for p in self._apertures:
            weights = [self._weight(p, m) * self._turn ** (self._truncation + m) for m in orders]
            rows.append([*({0: w} if w else {} for w in weights), {}, *(self._corner(p, q) for q in self._apertures)])
        return rows

    def _in_b(self, coefficients: Iterable[Fraction]) -> Graded:
        return {2 * j: _rational(c) * self._root ** (2 * j) for j, c in enumerate(coefficients) if c}

    def _radial_factor(self, n: int, row: bool) -> Graded:
        """j_n. The monopole's row is divided by b²."""
        return self._in_b(j_series(abs(n), self.last // 2 + 2)[int(row and n == 0) :])

    def _symbol(self, value: sp.Expr) -> Any:
        coefficient, symbol = value.as_coeff_Mul()
        return _rational(coefficient) * (self._variables[symbol] if symbol != 1 else self.ring.constant(1))

    def _weight(self, p: int, n: int) -> Any:
        return self._symbol(self._wall.weight(p, n))

    def _constant(self, constant: tuple[int, int] | None, conjugated: bool) -> Any:
        if constant is None:
            return 1
        if constant == (0, 2):  # it only occurs beside log f
            return -self._variables[LOGARITHM]
        harmonic, power = constant
        value = self._variables[_sigma(abs(harmonic), power, 0)]
        if harmonic and not self._mirror:
            value = (
                value + (-1 if (harmonic < 0) != conjugated else 1) * self._variables[_sigma(abs(harmonic), power, 1)]
            )
        return value

    def _multipole(self, n: int, m: int) -> Graded:
        """π b² T_nm, without the rank-one part of the pole at G = 0."""
        step, total = abs(m - n), abs(n) + abs(m)
        shared = (total - step) // 2
        pole_remainder = [Term(Fraction(4), shared - 1 - i, step + i, i, None) for i in range(shared)]
        regular = [term._replace(kappa=term.kappa + shared) for term in self._sums[step]]
        along, against = (self._bloch, self._conjugate) if m >= n else (self._conjugate, self._bloch)
        coupling: Graded = {}
        for term in regular + pole_remainder:
            sign = -1 if (abs(n) - abs(m) - term.bloch - term.conjugate) % 4 else 1
            monomial = along**term.bloch * against**term.conjugate * self._constant(term.constant, m < n)
            add_product(coupling, {term.degree: sign * _rational(term.coefficient)}, {0: monomial}, self.last)
        entry = self._in_b(y_series(abs(n), self.last // 2 + 1)) if n == m else {}
        add_product(entry, product(coupling, {0: self._root**total}, self.last), self._radial(m, False), self.last)
        return product(self._radial(n, True), entry, self.last)

    def _pole_column(self, n: int) -> Graded:
        power = (self._root * (self._conjugate if n > 0 else self._bloch)) ** abs(n)
        return product(self._radial(n, True), {abs(n): power}, self.last)

    def _pole_row(self, m: int) -> Graded:
        power = (-self._root * (self._bloch if m > 0 else self._conjugate)) ** abs(m)
        return product(self._radial(m, False), {abs(m): 4 * power}, self.last)

    def _aperture_column(self, n: int, p: int) -> Graded:
        """The column of the mode p = 0 is multiplied by b²."""
        weight = self._weight(p, n) * self._turn ** (self._truncation - n)
        degree = 2 * (p == 0 and n != 0)
        return {degree: weight * self._root**degree} if weight else {}

    def _corner(self, p: int, q: int) -> Graded:
        entry: Graded = {0: 2 - 2 * self._variables[aperture.F]} if p == q == 0 else {}
        for (j, logs), value in self._local[min(p, q), max(p, q)].items():
            degree = 2 * (j + (q == 0))
            term = self._symbol(value) * self._variables[_G] ** logs
            add_product(entry, {degree: self._root**degree}, {0: term}, self.last)
        return product(entry, {0: -(self._turn ** (2 * self._truncation))}, self.last)
