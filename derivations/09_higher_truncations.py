"""The matrices at L = 2 and L = 3, and their leading determinants."""

import sympy as sp
from _show import entries, step

from helmsym._symbolic.factoring import factorise
from helmsym._symbolic.longwave import lattice_sum_limit, lattice_sum_order, leading_determinant, matrix_term
from helmsym._symbolic.paper_laws import band_fraction, factored

step(
    "Higher lattice sums can be larger than b⁻². On a square lattice the neighbours' static field survives in S(4), "
    "with G₄ = Σ′ (p + is)⁻⁴ = 3.1512.",
    ("the powers of b in S(0) … S(6)", sp.Tuple(*map(lattice_sum_order, range(7)))),
    ("S(4) ~", lattice_sum_limit(4)),
)

numerator, denominator = band_fraction(leading_determinant(1))
laws = {1: numerator / denominator}
for truncation in (2, 3):
    step(f"Each entry's leading term at L = {truncation}.", *entries("A₀", matrix_term(truncation, 0)))
    determinant = leading_determinant(truncation)
    step("The leading term of the determinant, with the limits put in.", ("det ~", factored(determinant)))
    numerator, denominator = band_fraction(determinant)
    laws[truncation] = numerator / denominator
    step("The factor that can vanish gives the law.", ("k_B² =", laws[truncation]))

change = {truncation: factorise(laws[truncation] - laws[1]) for truncation in (2, 3)}
step(
    "L = 2 leaves the leading law as it is. L = 3 couples the dipoles to the third harmonic, which is Rayleigh's term.",
    *((f"k_B² at L = {truncation}, less that at L = 1", difference) for truncation, difference in change.items()),
)
assert change[2] == 0 and change[3] != 0
