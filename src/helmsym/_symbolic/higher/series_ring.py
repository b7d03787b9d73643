"""The polynomials that a series law is computed in: their variables, and what each one means."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_mpoly_ctx

from helmsym import symbols
from helmsym._geometry.lattice import Lattice
from helmsym._symbolic.higher import aperture
from helmsym._symbolic.higher.constants import static_sum, symmetry
from helmsym._symbolic.higher.lattice_series import Term, reflected, regular_terms
from helmsym.symbols import F, chi, f, g

# The places of the first four variables: i p/κ, i conj(p)/κ, exp(i theta_0) and √f. The named groups follow them.
BLOCH, CONJUGATE, TURN, ROOT, FIRST_GROUP = range(5)


def rational(value: Any) -> Any:
    """A Fraction or a SymPy rational, in FLINT."""
    return fmpq(int(value.numerator), int(value.denominator))


class SeriesRing:
    """The variables of one law, and the two series that bring most of them.

    Attributes
    ----------
    definitions
        The symbol and the meaning of each variable from `FIRST_GROUP` on, in order.
    imaginary
        The places of the variables that stand for i times their meaning: the imaginary parts of the constants σ.
    lattice_terms
        For m = 0 … 2L, the terms of s_m without its pole at G = 0.
    local
        K⁰_pq for p ≤ q. Each coefficient is a fraction, or one named group.
    """

    def __init__(
        self, order: int, truncation: int, wall: aperture.Wall, lattice: Lattice, progress: Callable[[str], None]
    ) -> None:
        self.rotations, self._mirror = symmetry(lattice)
        self.lattice_terms = [
            [reflected(term) for term in regular_terms(m, order, self.rotations)] for m in range(2 * truncation + 1)
        ]
        count = order // 2 + 1
        of_wall = wall.definitions(truncation, count, progress)
        self.definitions = {F: of_wall[F], g: aperture.G} | of_wall
        self.local = {
            (p, q): self._named(wall.local(p, q, truncation, count), (p, q) if wall.modes > 1 else ())
            for q in range(max(wall.modes, 1))
            for p in range(q + 1)
        }
        self._name_constants((term for terms in self.lattice_terms for term in terms), lattice)

        self.context = fmpq_mpoly_ctx.get(("x", FIRST_GROUP + len(self.definitions)), "lex")
        self.bloch, self.conjugate, self.turn, self.root, *groups = self.context.gens()
        self._groups = dict(zip(self.definitions, groups, strict=True))
        self.imaginary = [place for place, name in enumerate(self._groups, FIRST_GROUP) if name.name.startswith("tau")]

    def _named(self, series: aperture.LocalSeries, modes: tuple[int, ...]) -> aperture.LocalSeries:
        """The series with a new symbol t for each coefficient that is not a plain fraction."""
        named = dict(series)
        for (j, logs), value in series.items():
            if not value.is_Rational:
                named[j, logs] = _symbol("t" + "g" * logs, *modes, j)
                self.definitions[named[j, logs]] = value
        return named

    def _name_constants(self, terms: Iterable[Term], lattice: Lattice) -> None:
        self.definitions[chi] = sp.log(f) - static_sum(lattice, 0, 2, 0)
        used = {(abs(term.constant[0]), term.constant[1]) for term in terms if term.constant}
        for harmonic, power in sorted(used - {(0, 2)}):
            self.definitions[_symbol("sigma", harmonic, power)] = static_sum(lattice, harmonic, power, 0)
            if harmonic and not self._mirror:
                self.definitions[_symbol("tau", harmonic, power)] = static_sum(lattice, harmonic, power, 1)

    def polynomial(self, value: sp.Expr) -> Any:
        """A fraction, or a fraction times one named group."""
        weight, symbol = value.as_coeff_Mul()
        return rational(weight) * (self.context.constant(1) if symbol == 1 else self._groups[symbol])

    def constant(self, term: Term, conjugated: bool) -> Any:
        """The constant σ of a term of a lattice sum, or its conjugate."""
        if term.constant is None:
            return 1
        if term.constant == (0, 2):  # it only occurs beside the log f that the Bessel factors leave
            return -self._groups[chi]
        harmonic, power = term.constant
        real = self._groups[_symbol("sigma", abs(harmonic), power)]
        if self._mirror or not harmonic:
            return real
        imaginary = self._groups[_symbol("tau", abs(harmonic), power)]
        return real - imaginary if (harmonic < 0) != conjugated else real + imaginary


def _symbol(family: str, *indices: int) -> sp.Symbol:
    return getattr(symbols, "_".join([family, *map(str, indices)]))
