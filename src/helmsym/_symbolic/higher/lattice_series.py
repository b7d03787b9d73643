"""The Taylor series of the dynamic lattice sums, with rational coefficients.

In the units of `constants`, with κ the wavenumber and p the Bloch vector as a complex number,

    s_m = π κ^m S_m / i^m = 4 Σ_G w^m / (κ² − |w|²),   w = p + G,   m ≥ 0,

in the sense of analytic continuation; s_0 also has −2(γ + log(κ/2)), which cancels against the Bessel factors.
Each term with G ≠ 0 is expanded binomially, and the sums over G that remain are the constants σ.
"""

from collections.abc import Iterator
from fractions import Fraction
from math import factorial, prod
from typing import NamedTuple


class LatticeTerm(NamedTuple):
    """coefficient · κ^(2 kappa) · p^bloch · conj(p)^conjugate · σ(harmonic, power).

    A negative harmonic means the conjugate of σ. `constant` is None for a term without one.
    """

    coefficient: Fraction
    kappa: int
    bloch: int
    conjugate: int
    constant: tuple[int, int] | None

    @property
    def degree(self) -> int:
        return 2 * self.kappa + self.bloch + self.conjugate


def _binomial(top: int, count: int) -> Fraction:
    return Fraction(prod(range(top - count + 1, top + 1)), factorial(count))


def regular_terms(m: int, degree: int, rotations: int) -> Iterator[LatticeTerm]:
    """The terms of s_m without its pole at G = 0, to total `degree`, on a lattice with that order of rotation.

    Each G gives −4 Σ_j κ²ʲ w^(m−j−1) conj(w)^(−j−1), and the two binomial series bring pˢ and conj(p)ᵗ.
    """
    for j in range(degree // 2 + 1):
        for s in range(degree - 2 * j + 1):
            for t in range(degree - 2 * j - s + 1):
                harmonic = m - s + t
                power = 2 * (j + 1 + t) - harmonic
                weight = -4 * _binomial(m - j - 1, s) * _binomial(-j - 1, t)
                if weight and harmonic % rotations == 0:
                    # G = 2i times a lattice point.
                    weight *= Fraction(-1) ** (harmonic // 2) / Fraction(2) ** power
                    yield LatticeTerm(weight, j, s, t, (harmonic, power))
    if 0 < m <= degree:
        # The binomial coefficient of p^m vanishes where its constant σ(0, n) has a pole; their product does not.
        yield LatticeTerm(Fraction(1, m), 0, m, 0, None)


def reflected(term: LatticeTerm) -> LatticeTerm:
    """Trade a divergent sum for a convergent one: Γ((μ + n)/2) σ(μ, n) is the same at n and at 2 − n."""
    if term.constant is None or term.constant[1] >= 2:
        return term
    harmonic, power = term.constant
    ratio = Fraction(factorial((harmonic - power) // 2), factorial((harmonic + power) // 2 - 1))
    return term._replace(coefficient=term.coefficient * ratio, constant=(harmonic, 2 - power))
