"""The leading matrix at L = 1, its determinant, and the leading law."""

import sympy as sp
from _show import against_the_paper, entries, require, step

import helmsym as hs
from helmsym import symbolic
from helmsym.symbols import b, f_eps, h_eps

matrix = symbolic.system_matrix(1, impedance=h_eps)
step("Cut the system at L = 1. Its middle entry, for example, is this.", ("M(0, 0) =", matrix[1, 1]))

sums = [symbolic.lattice_sum(m) for m in range(3)]
large = dict.fromkeys([*sums, h_eps], -2)
leading = matrix.applyfunc(lambda entry: symbolic.expand(entry, 0, relative=True, keep=large).expr)
step("With the lattice sums and h_ε all of order b⁻², keep each entry's leading term.", *entries("A₀", leading))

limits = {S: symbolic.expand(S, -2).expr for S in sums} | {h_eps: 4 * sp.I * f_eps / (sp.pi * b**2)}
determinant = symbolic.factorise(symbolic.determinant(leading.xreplace(limits)))
step("Put in the long-wave limits, and take the determinant.", ("det A₀ =", determinant))

law = symbolic.bloch_squared(determinant)
step("One factor can vanish, and it is linear in k_B².", ("k_B² =", law))
require(law == symbolic.bloch_squared(hs.law("leading").relation), 'That is hs.law("leading").')

closed = symbolic.bloch_squared(symbolic.determinant(leading.subs(1 / h_eps, 0).xreplace(limits)))
step("As the aperture closes h_ε → ∞, which leaves an array of rigid cylinders.", ("k_B² =", closed))

against_the_paper("eq:systemdipole", "eq:dipdispeq", "eq:dispeqdipoleleading", "eq:disprelneucyl")
