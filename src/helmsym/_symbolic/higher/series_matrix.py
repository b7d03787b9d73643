"""The symmetric form as a matrix of polynomials, graded by order. Its determinant is (κ² − |p|²) det T det K.

In the units of `lattice_series`, where b = √f κ, and with the factors j and y of `radial`, the symmetric form is

    ⎡ A    U  ⎤      A_nm = j_n (δ_nm y_n + j_m √f^(|n|+|m|) κ^(2r) s_(m−n)),   2r = |n| + |m| − |m − n|,
    ⎣ U†  −K⁰ ⎦      U_np = (−i)^|n| exp(−inθ₀) V_np.

Three changes make every entry a polynomial with rational coefficients.

1. The pole of s at G = 0 puts 4 p^(m−n) κ^(2r)/(κ² − |p|²) into A. With |p| for κ in its numerator, that is a column
   times a row over κ² − |p|², so one more row and column take it out. What the change leaves is a polynomial.
2. Row n is multiplied by i^|n| and column m by (−i)^|m|. The variable i p/κ takes up the powers of i that are left.
3. The monopole's row is divided by b², and the column of the aperture's mode 0 is multiplied by it. U and U† are
   multiplied by exp(iLθ₀), and K⁰ by its square. Then no exponent is negative.

The degree of a term counts κ and p together, so κ itself need not be a variable.
"""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction

from helmsym._symbolic.higher.aperture import Wall
from helmsym._symbolic.higher.graded import Graded, add_product, product
from helmsym._symbolic.higher.lattice_series import Term
from helmsym._symbolic.higher.radial import j_series, y_series
from helmsym._symbolic.higher.series_ring import SeriesRing, rational
from helmsym.symbols import F, g

LOWEST_DEGREE = 2  # of the determinant, as of κ² − |p|²


class SeriesMatrix:
    """The matrix of one law.

    Attributes
    ----------
    last
        The highest degree that is kept.
    turns
        The power of exp(iθ₀) that the determinant carries.
    """

    def __init__(self, order: int, truncation: int, wall: Wall, ring: SeriesRing) -> None:
        self._truncation, self._wall, self._ring = truncation, wall, ring
        self._modes = range(max(wall.modes, 1))
        self.last = LOWEST_DEGREE + order
        self.turns = 2 * truncation * len(self._modes)

    def rows(self) -> list[list[Graded]]:
        """The rows and columns are the multipoles, then the pole, then the aperture's modes."""
        # The lattice couples a multipole most strongly to those of its own symmetry class. Taking the classes in turn
        # keeps the number of minors small.
        multipoles = range(-self._truncation, self._truncation + 1)
        orders = sorted(multipoles, key=lambda n: (n % 2, -(n % self._ring.rotations), -abs(n)))
        modes, denominator = self._modes, {2: -1 - self._ring.bloch * self._ring.conjugate}  # |p|² − κ²
        upper = [
            [*(self._multipole(n, m) for m in orders), self._pole_column(n), *(self._mode_column(n, p) for p in modes)]
            for n in orders
        ]
        middle = [*map(self._pole_row, orders), denominator, *({} for _ in modes)]
        lower = [[*(self._mode_row(p, m) for m in orders), {}, *(self._local(p, q) for q in modes)] for p in modes]
        return [*upper, middle, *lower]

    def _in_b(self, coefficients: Iterable[Fraction]) -> Graded:
        """The series with these coefficients of 1, b², b⁴, …"""
        return {2 * j: rational(c) * self._ring.root ** (2 * j) for j, c in enumerate(coefficients) if c}

    def _column_factor(self, m: int) -> Graded:
        return self._in_b(j_series(abs(m), self.last // 2 + 2))

    def _row_factor(self, n: int) -> Graded:
        """j_n, or j_0/b²."""
        return self._column_factor(n) if n else self._in_b(j_series(0, self.last // 2 + 2)[1:])

    def _multipole(self, n: int, m: int) -> Graded:
        """A_nm, without the part that the pole's row and column carry."""
        entry = self._in_b(y_series(abs(n), self.last // 2 + 1)) if n == m else {}
        add_product(entry, self._coupling(n, m), self._column_factor(m), self.last)
        return product(self._row_factor(n), entry, self.last)

    def _coupling(self, n: int, m: int) -> Graded:
        """√f^(|n|+|m|) κ^(2r) s_(m−n), likewise. For m < n the sum is conjugated."""
        ring, step = self._ring, abs(m - n)
        r = (abs(n) + abs(m) - step) // 2
        regular = [term._replace(kappa=term.kappa + r) for term in ring.lattice_terms[step]]
        left_by_pole = [Term(Fraction(4), r - 1 - i, step + i, i, None) for i in range(r)]
        along, against = (ring.bloch, ring.conjugate) if m >= n else (ring.conjugate, ring.bloch)
        coupling: Graded = {}
        for term in regular + left_by_pole:
            power_of_i = abs(n) - abs(m) - term.bloch - term.conjugate  # always even
            weight = rational(term.coefficient) * (-1 if power_of_i % 4 else 1)
            monomial = along**term.bloch * against**term.conjugate * ring.constant(term, conjugated=m < n)
            add_product(coupling, {term.degree: weight * monomial}, {0: ring.root ** (abs(n) + abs(m))}, self.last)
        return coupling

    def _pole_column(self, n: int) -> Graded:
        vector = self._ring.conjugate if n > 0 else self._ring.bloch
        return product(self._row_factor(n), {abs(n): (self._ring.root * vector) ** abs(n)}, self.last)

    def _pole_row(self, m: int) -> Graded:
        vector = self._ring.bloch if m > 0 else self._ring.conjugate
        return product(self._column_factor(m), {abs(m): 4 * (-self._ring.root * vector) ** abs(m)}, self.last)

    def _mode_column(self, n: int, p: int) -> Graded:
        """U_np. Only the monopole sees the mode 0 alone, and there the two factors b² cancel."""
        weight = self._ring.polynomial(self._wall.weight(p, n)) * self._ring.turn ** (self._truncation - n)
        degree = 2 if p == 0 and n != 0 else 0
        return {degree: weight * self._ring.root**degree} if weight else {}

    def _mode_row(self, p: int, m: int) -> Graded:
        weight = self._ring.polynomial(self._wall.weight(p, m)) * self._ring.turn ** (self._truncation + m)
        return {0: weight} if weight else {}

    def _local(self, p: int, q: int) -> Graded:
        """−K⁰_pq. K⁰_00 starts with (2 − 2F)/b²."""
        ring = self._ring
        entry: Graded = {0: 2 - 2 * ring.polynomial(F)} if p == q == 0 else {}
        for (j, logs), value in ring.local[min(p, q), max(p, q)].items():
            degree = 2 * j + (2 if q == 0 else 0)
            term = ring.polynomial(value) * ring.polynomial(g) ** logs
            add_product(entry, {degree: ring.root**degree}, {0: term}, self.last)
        return product(entry, {0: -(ring.turn ** (2 * self._truncation))}, self.last)
