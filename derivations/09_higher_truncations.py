"""The matrices at L = 2 and L = 3, and their leading determinants."""

import sympy as sp
from _show import entries, require, step

from helmsym import symbolic
from helmsym.symbols import b, f_eps, h_eps

sums = {S: symbolic.expand(S, 0, relative=True) for S in map(symbolic.lattice_sum, range(7))}
step(
    "Higher lattice sums can be larger than b⁻². On a square lattice the neighbours' static field survives in S(4), "
    "through the constant σ₄₄ = Σ′ exp(4iφ)/r⁴.",
    ("the powers of b in S(0) … S(6)", sp.Tuple(*(series.order for series in sums.values()))),
    ("S(4) ~", sums[symbolic.lattice_sum(4)].expr),
)
powers = {S: series.order for S, series in sums.items()} | {h_eps: -2}
limits = {S: series.expr for S, series in sums.items()} | {h_eps: 4 * sp.I * f_eps / (sp.pi * b**2)}

laws = {}
for truncation in (1, 2, 3):
    matrix = symbolic.system_matrix(truncation, impedance=h_eps)
    leading = matrix.applyfunc(lambda entry: symbolic.expand(entry, 0, relative=True, keep=powers).expr)
    step(f"Each entry's leading term at L = {truncation}.", *entries("A₀", leading))
    determinant = symbolic.determinant(leading.xreplace(limits), order=0).expr
    step("The leading term of the determinant, with the limits put in.", ("det ~", determinant))
    laws[truncation] = symbolic.bloch_squared(determinant)
    step("The factor that can vanish gives the law.", ("k_B² =", laws[truncation]))

change = {truncation: symbolic.factorise(laws[truncation] - laws[1]) for truncation in (2, 3)}
require(change[2] == 0 and change[3] != 0, "L = 2 leaves the leading law as it is, and L = 3 does not.")
step(
    "It couples the dipoles to the third harmonic, which is Rayleigh's term.",
    ("k_B² at L = 3, less that at L = 1", change[3]),
)
