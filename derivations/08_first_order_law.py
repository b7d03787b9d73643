"""The correction matrix at L = 1, and the first-order law."""

import sympy as sp
from _show import against_the_paper, entries, require, step

import helmsym as hs
from helmsym import symbolic
from helmsym.symbols import b, f_eps, h_eps

matrix, sums = symbolic.system_matrix(1, impedance=h_eps), [symbolic.lattice_sum(m) for m in range(3)]
series = [symbolic.expand(entry, 1, relative=True, keep=dict.fromkeys([*sums, h_eps], -2)) for entry in matrix]
leading, correction = (sp.Matrix(3, 3, [entry.term(entry.order + more) for entry in series]) for more in (0, 1))
step("The correction holds the next power of b in each entry.", *entries("A₁", correction))

limits = {S: symbolic.expand(S, -2).expr for S in sums} | {h_eps: 4 * sp.I * f_eps / (sp.pi * b**2)}
determinant = symbolic.determinant((leading + correction).xreplace(limits))
step("Put in the limits, and take the determinant with nothing dropped.", ("det(A₀ + A₁) =", determinant))

law = symbolic.bloch_squared(determinant)
step("It is still linear in k_B². The wall, thin or thick, enters through f_ε.", ("k_B² =", law))
require(law == symbolic.bloch_squared(hs.law("first-order").relation), 'That is hs.law("first-order").')

against_the_paper("eq:defmatA1", "eq:dispeqfirstorder", "eq:dispeqfirstorderthick", "first-order-consistency")
