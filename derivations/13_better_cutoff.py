"""A closed form for the top of band 1 on the square lattice, with the field of the resonator's neighbours."""

import itertools

import sympy as sp
from _show import require, step

import helmsym as hs
from helmsym import symbolic
from helmsym.symbolic import J, dJ, dY
from helmsym.symbols import alpha, b, chi, f, f_eps, nu, s_0

z, B, r = sp.symbols("z B r", positive=True)

# 1. The monopole's equation. S₀ is written so that s₀ is free of log b.
S_0 = (s_0 - 2 * (sp.EulerGamma + sp.log(b / 2))) / sp.pi
resonator = sp.I * sp.pi * symbolic.match(symbolic.far_field()) / 2 - J(0, b) / (b * dJ(0, b))
array = 1 / (sp.pi * b**2 * dJ(0, b) * (dY(0, b) + dJ(0, b) * S_0))
balance = symbolic.expand(resonator + array, 0).expr
step(
    "Band 1 peaks at or near M. There the lattice has four-fold symmetry about each resonator, so the monopole does "
    "not couple to the dipoles or the quadrupoles. The symmetric form is then K⁰ + 1/(πb² T₀₀) = 0, or but for O(b²),",
    ("0 =", balance),
)

# 2. The lattice sum at M as k → 0. In units where the cell's area is π, Σ′ exp(iG·r)/G² over the reciprocal lattice
# tends to (log f − χ)/4 − (log r)/2, which defines χ.
whole = (sp.log(f) - chi) / 4 - sp.log(r) / 2
at_corners = 2 * whole.subs(r, r / sp.sqrt(2)) - whole
static = sp.expand(sp.log(f) - 4 * (at_corners + sp.log(r) / 2))
chi_value = hs.derive(order=2).definitions[chi]
step(
    "s₀ is log f − 4 Σ 1/|M + G|² as k → 0. The vectors M + G are a square lattice of half the area, less the "
    "reciprocal lattice itself. The logarithm that is left as r → 0 is the resonator's own field, which S₀ leaves out.",
    ("s₀ →", static),
    ("χ =", chi_value),
)

# 3. Its four nearest poles, at z = b².
pole = 2 * sp.pi * f  # |M|², times the radius squared
growth = symbolic.factorise(4 * 4 * f * (1 / (z - pole) + 1 / pole))
step("At a finite k, add the change in the four nearest terms, with z = b².", ("s₀ ≈", static + growth))
at_m = symbolic.values(hs.Cell(0.3, 0.1), 1.5, "M")
miss = (S_0.subs(s_0, static + growth).subs({z: b**2, chi: chi_value}) - symbolic.lattice_sum(0)).subs(at_m).evalf()
require(abs(miss) < 0.02, f"At k = 1.5 and period 1, that misses S₀ by {abs(miss):.3f}.")

# 4. The quadratic. B gathers what does not depend on z.
stiffness = balance.subs(s_0, static).coeff(b, 0)
equation = balance.coeff(b, -2) / z + B + balance.coeff(s_0) * growth
a_2, a_1, a_0 = sp.Poly(sp.cancel(equation * alpha**2 * z * (z - pole)), z).all_coeffs()
root = 2 * a_0 / (-a_1 + sp.sqrt(a_1**2 - 4 * a_2 * a_0))
step(
    "That leaves a quadratic for z, and band 1 is its smaller root.",
    ("0 =", equation),
    ("B =", stiffness),
    ("z =", root),
    ("for a thin wall, B =", sp.expand(stiffness.subs({alpha: 1, nu: -sp.log(2), chi: chi_value})).evalf(6)),
)

# 5. Both estimates of k · radius, against the exact solver. The paper's is where f_ε = 1/2.
slope, _, constant = sp.Poly(hs.law("leading").definitions[f_eps] - sp.S.Half, b).all_coeffs()
estimates = sp.sqrt(root.subs(B, stiffness).subs(chi, chi_value)), sp.sqrt(-constant / slope)
step("Against the top of band 1 from the exact solver, for thin walls and period 1:")
print("\n  radius  half-angle     exact    this estimate    the paper's")
errors = []
for radius, parts in itertools.product((0.1, 0.2, 0.3, 0.4), (48, 12)):
    cell = hs.Cell(radius, f"pi/{parts}")
    exact = hs.bands(cell, ["X", "Y", "M"])[:, 0].max()
    errors.append([float(x.subs(symbolic.values(cell, 1, "M"))) / (radius * exact) - 1 for x in estimates])
    print(f"  {radius:6}  {'π/' + str(parts):>10}  {exact:8.4f}  {errors[-1][0]:+15.1%}  {errors[-1][1]:+13.1%}")
require(all(abs(new) < abs(old) for new, old in errors), "The new estimate is the closer in every row.")
