"""The estimates of the top of band 1, for a thin wall and a thick one."""

import sympy as sp
from _show import against_the_paper, require, step

import helmsym as hs
from helmsym import symbolic
from helmsym.symbols import alpha, b, f, f_eps, nu, theta_ap

radius = sp.Symbol("radius", positive=True)

leading = hs.law("leading")
denominator = sp.denom(symbolic.bloch_squared(leading.relation))
step("The band flattens where the leading law's k_B becomes infinite.", ("0 =", denominator))

(pole,) = sp.solve(denominator, f_eps)
balance = sp.Poly(leading.definitions[f_eps] - pole, b)
step("Since b is k times the radius, that is linear in k².", ("0 =", balance.as_expr()))

slope, _, constant = balance.all_coeffs()
thick = sp.sqrt(constant) / (radius * sp.sqrt(-slope))
thin = thick.subs({alpha: 1, nu: -sp.log(2)})
step("Its root estimates the top of band 1.", ("k_max ≈", thick), ("k_max of a thin wall ≈", thin))
require(not thick.has(f), "It does not depend on the period.")

hertz = 343.21 / (2 * sp.pi) * thin.subs(theta_ap, 0.01 / radius)
size = sp.nsolve(hertz - 60, radius, 0.3)
step(f"For 60 Hz in air, with a slit 2 cm wide, it asks for a radius of {size:.3f} m.")

against_the_paper("eq:maxeval1stband", "eq:maxeval1stbandthick", "design-60-Hz")
