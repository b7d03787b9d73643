"""A thin-walled resonator with two opposite apertures: from the matching to validated code."""

import sympy as sp
from _show import require, step
from _variants import check_uniform_law

import helmsym as hs
from helmsym import symbolic
from helmsym.symbols import F, Lambda, b, f_eps, theta_0, theta_B

far = symbolic.far_field(thick=False)
near = [symbolic.wall_field(b) + sign * symbolic.wall_field(b, sp.pi) for sign in (1, -1)]
breathing, through = (symbolic.match(far, outside=field, inside=field) for field in near)
step(
    "The field at each aperture has its own source, and the other's half a turn away. By symmetry the two flows are "
    "equal, as the cavity breathes, or opposite, as fluid passes through it. Only the first has the cavity's "
    "stiffness.",
    ("breathing, h_ε ~", symbolic.expand(breathing, 0).expr),
    ("passing through, h_ε ~", symbolic.expand(through, 0).expr),
)

impedances = sp.Matrix([[breathing + through, breathing - through], [breathing - through, breathing + through]]) / 2
law = hs.derive(2, system=symbolic.symmetric_matrix(1, impedances, angles=(0, sp.pi)), name="two-apertures")
leading = symbolic.bloch_squared(law.correction(0))
along, across = (symbolic.factorise(leading.subs({theta_0: 0, theta_B: angle})) for angle in (0, sp.pi / 2))
step(
    "Expand the determinant at L = 1 through b². The aperture's logarithm is held fixed in F where the cavity "
    "resonates, and as Λ in the flow through it, which does not. That flow makes even long waves anisotropic.",
    *((f"{group} =", meaning) for group, meaning in law.held.items()),
    ("at order 0, along the apertures' axis, k_B² =", along),
    ("across it, k_B² =", across),
)

paper = symbolic.bloch_squared(hs.law("leading").relation).subs(f_eps, (1 + F) / 2)
shut = symbolic.factorise(leading.subs(Lambda, 1 / Lambda)).subs(Lambda, 0)
require(
    symbolic.factorise(shut - paper) == 0,
    "As Λ → −∞ stops the flow through, this is the paper's leading law with (1 + F)/2 for f_ε: two apertures in "
    "parallel halve its logarithm.",
)

certificate = hs.validate(law, "numpy")
require(certificate.passed, "Its code agrees with its formula, and its error against its own system falls as k⁴.")
print(f"\n{certificate}")
step("Two apertures raise the band, so b is not small at the zone's edge. There the cut series can lose its real root.")

system = symbolic.symmetric_matrix(3, impedances, angles=(0, sp.pi))
check_uniform_law(2, hs.derive(10, system=system, uniform=True, name="two-apertures"))
