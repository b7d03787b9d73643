"""A thin-walled resonator whose cavity holds another fluid: from the matching to validated code."""

import sympy as sp
from _show import require, step
from _variants import against_finite_elements

import helmsym as hs
from helmsym import symbolic
from helmsym.symbols import C_2, F, alpha, b, distance, f, nu, theta_ap

density, speed = sp.symbols("density speed", positive=True)  # of the cavity's fluid, over those of the fluid outside

outside, inside = symbolic.far_field(thick=False)
far = symbolic.FarField(outside, C_2 + density * (inside - C_2))
step(
    "The fluids meet in the aperture, where the pressure is C₂. The same flow passes on both sides, and driving it "
    "takes a pressure in proportion to the density.",
    ("far outside", far.outside),
    ("far inside", far.inside),
)

cavity = symbolic.wall_field(b / speed).subs(distance, distance / speed)
impedance = symbolic.match(far, inside=cavity)
step(
    "In the cavity the wavenumber is k/speed, which scales its lengths. Matching gives the impedance.",
    ("h_ε ~", symbolic.expand(impedance, 0).expr),
)

system = symbolic.symmetric_matrix(1, impedance)
resonance = 1 + b**2 * sp.log(theta_ap / 2)
held = system.subs(sp.log(theta_ap), (F - 1) / b**2 + sp.log(2))
series = symbolic.cleared(symbolic.determinant(held, order=2))
root = symbolic.bloch_squared(series)
step(
    "Expand the determinant at L = 1 through b², with F = 1 + b² log(θ_ap/2) held fixed to keep the resonance.",
    ("at order 0, k_B² =", root.leading()),
)

wood = (1 - f + f / (density * speed**2)) * (1 + f) / (1 - f)
require(
    symbolic.factorise(root.leading().subs(F, 1) - wood) == 0,
    "As k → 0 that is Wood's mean of the two compressibilities, times the density of an array of rigid cylinders.",
)
known = hs.derive(order=2, truncation=1)
meanings = {
    symbol: value.subs({alpha: 1, nu: -sp.log(2)}) for symbol, value in known.definitions.items() if symbol != F
}
ratio = series.expr.doit().subs({density: 1, speed: 1}) / known.relation.subs(meanings).subs(alpha, 1)
require(symbolic.factorise(sp.expand_log(ratio)).is_number, "With one fluid it is the series law (2, 1, 0).")

law = hs.Law.from_relation(series.expr, "another-fluid", {F: resonance}, parameters=[density, speed])
certificate = hs.validate(law, "numpy", system=system, parameters={density: (0.5, 2), speed: (0.7, 2)}, order=2)
require(certificate.passed, "Its code agrees with its formula, and its error against its own system falls as k⁴.")
print(f"\n{certificate}")

against_finite_elements(1, law, symbolic.symmetric_matrix(3, impedance))
