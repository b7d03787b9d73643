"""A long, narrow neck, as a duct between two mouths: a regime of its own, in which θ_ap is of order b²."""

import itertools

import numpy as np
import sympy as sp
from _show import require, step

import helmsym as hs
from helmsym import symbolic
from helmsym.symbols import C_1, C_2, alpha, b, distance, theta_ap

half_width, length, x = b * theta_ap, b * (1 - alpha), sp.Symbol("x")  # scaled by k; x runs outwards along the duct
pressure = C_2 * sp.cos(x) + sp.pi * C_1 / (2 * half_width) * sp.sin(x)
flux = 2 * half_width / sp.pi * pressure.diff(x)  # as the coefficient of log(distance) in a half-plane
mouth = sp.log(distance / half_width) + 1 - sp.log(4 / sp.pi)  # the limit of the neck's conformal map, for one end
far = symbolic.FarField((pressure + flux * mouth).subs(x, length / 2), (pressure - flux * mouth).subs(x, -length / 2))
impedance = symbolic.match(far, named=True)
step(
    "The duct carries a plane wave, whose flux spreads from each mouth. Matching gives a transmission line's formula.",
    ("h_ε =", impedance.expr),
    *((f"{name} =", meaning) for name, meaning in impedance.definitions.items()),
)
whole = len(sp.latex(symbolic.match(far)))
require(whole < 1500, f"That is {len(impedance.latex())} characters of LaTeX, and {whole} with its parts put in.")

t = sp.Symbol("t", positive=True)
limit, domain = {t: theta_ap / b**2}, {"radius": (0.2, 0.4), "half_angle": (0.002, 0.02), "wall": (0.1, 0.15)}
law = hs.derive(2, system=symbolic.symmetric_matrix(1, impedance), name="long-neck", definitions=limit, domain=domain)
step(
    "The duct's mass balances the cavity's spring when t = θ_ap/b² is of order 1, so that is held fixed.",
    ("1/B =", 1 / law.effective_medium().bulk_modulus),
    ("b² where B = 0:", law.gap_edges().lower ** 2),
)
certificate = hs.validate(law, "numpy")
require(certificate.passed, "In that limit the error falls as k⁴ log k, which shows as an order just below 4.")
print(f"\n{certificate}")

domain = {"radius": (0.3, 0.4), "half_angle": (0.01, 0.02), "inner_radius": (0.1, 0.15)}
uniform = hs.derive(10, system=symbolic.symmetric_matrix(7, impedance), uniform=True, name="long-neck", domain=domain)
quarter = list(itertools.product(np.linspace(0, np.pi, 17), repeat=2))[1:]  # the rest mirrors it; Γ has k = 0
vectors, worst = np.array([(1, 0.3), *quarter]), 0
step("The uniform law of order 10 at L = 7, against the exact solver. These are relative errors on bands 1 and 2.")
print(f"\n  radius  half-angle  wall{'at (1, 0.3)':>20}{f'worst of {len(vectors)}':>20}")
for cell in hs.Cell(0.3, 0.02, wall=0.15), hs.Cell(0.4, 0.01, wall=0.3):
    errors = abs(hs.bands(cell, vectors, 2, uniform) / hs.bands(cell, vectors, 2) - 1)
    figures = "".join(f"{error:10.1e}" for error in (*errors[0], *errors.max(axis=0)))
    print(f"  {cell.radius:6}  {cell.half_angle:10}  {cell.wall:4}{figures}")
    worst = max(worst, errors.max())
require(worst < 2e-3, f"Over the whole zone the law is within {worst:.1e} of the true geometry, at these samples.")
