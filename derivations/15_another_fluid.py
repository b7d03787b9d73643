"""A thin-walled resonator whose cavity holds another fluid: from the matching to validated code."""

import sympy as sp
from _show import require, step
from _variants import check_uniform_law

import helmsym as hs
from helmsym import symbolic
from helmsym.symbols import C_2, F, alpha, b, distance, f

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

parameters = [density, speed]
law = hs.derive(2, system=symbolic.symmetric_matrix(1, impedance), name="another-fluid", parameters=parameters)
series = law.series()
leading = series.terms[0].xreplace(series.definitions)
step(
    "Expand the determinant at L = 1 through b². The aperture's logarithm is held fixed in F, to keep the resonance.",
    ("F =", law.held[F]),
    ("at order 0, k_B² =", leading),
)

wood = (1 - f + f / (density * speed**2)) * (1 + f) / (1 - f)
require(
    symbolic.factorise(leading.subs(F, 1) - wood) == 0,
    "As k → 0 that is Wood's mean of the two compressibilities, times the density of an array of rigid cylinders.",
)
known = hs.derive(order=2, truncation=1)
ours, theirs = (
    each.relation.subs({t: value for t, value in each.definitions.items() if t.name.startswith("t_")})
    for each in (law, known)
)
ratio = ours.subs({density: 1, speed: 1}) / theirs.subs(alpha, 1)
require(symbolic.factorise(ratio).is_number, "With one fluid it is the series law (2, 1, 0).")

certificate = hs.validate(law, "numpy", parameters={density: (0.5, 2), speed: (0.7, 2)})
require(certificate.passed, "Its code agrees with its formula, and its error against its own system falls as k⁴.")
print(f"\n{certificate}")

system = symbolic.symmetric_matrix(3, impedance)
check_uniform_law(1, hs.derive(10, system=system, uniform=True, name="another-fluid", parameters=parameters))
