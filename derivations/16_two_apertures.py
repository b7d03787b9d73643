"""A thin-walled resonator with two opposite apertures: from the matching to validated code."""

import sympy as sp
from _show import require, step
from _variants import against_finite_elements

import helmsym as hs
from helmsym import symbolic
from helmsym.symbols import F, b, f_eps, theta_0, theta_ap, theta_B

far = symbolic.far_field(thick=False)
near = [symbolic.wall_field(b) + sign * symbolic.wall_field(b, sp.pi) for sign in (1, -1)]
breathing, through = (symbolic.match(far, outside=field, inside=field) for field in near)
step(
    "Each aperture sees its own source, and the other's from half a turn away. By symmetry the two flows are equal, as "
    "the cavity breathes, or opposite, as fluid passes through it. Only the first has the cavity's stiffness.",
    ("breathing, h_ε ~", symbolic.expand(breathing, 0).expr),
    ("passing through, h_ε ~", symbolic.expand(through, 0).expr),
)


def system(truncation, even, odd):
    impedances = sp.Matrix([[even + odd, even - odd], [even - odd, even + odd]]) / 2
    return symbolic.symmetric_matrix(truncation, impedances, angles=(0, sp.pi))


Lambda = sp.Symbol("Lambda", real=True)
definitions = {Lambda: sp.log(2 / theta_ap), F: 1 - b**2 * Lambda / 2}
held = system(
    1,
    breathing.subs(sp.log(theta_ap), sp.log(2) + 2 * (F - 1) / b**2),
    through.subs(sp.log(theta_ap), sp.log(2) - Lambda),
)
series = symbolic.cleared(symbolic.determinant(held, order=2))
leading = symbolic.bloch_squared(series).leading()
along, across = (symbolic.factorise(leading.subs({theta_0: 0, theta_B: angle})) for angle in (0, sp.pi / 2))
step(
    "With Λ = log(2/θ_ap), hold F = 1 − b²Λ/2 fixed in the first, which resonates, and Λ in the second, which does "
    "not. Expand the determinant at L = 1 through b². Flow through the cavity makes even long waves anisotropic.",
    ("at order 0, along the apertures' axis, k_B² =", along),
    ("across it, k_B² =", across),
)

paper = symbolic.bloch_squared(hs.law("leading").relation).subs(f_eps, F)
shut = symbolic.factorise(leading.subs(Lambda, 1 / Lambda)).subs(Lambda, 0)
require(
    symbolic.factorise(shut - paper) == 0 and symbolic.factorise(across - paper) == 0,
    "Across the axis, and in every direction as Λ → ∞ stops the flow through, this is the paper's leading law. Two "
    "apertures in parallel halve its logarithm.",
)

law = hs.Law.from_relation(series.expr, "two-apertures", definitions)
certificate = hs.validate(law, "numpy", system=system(1, breathing, through), order=2)
require(certificate.passed, "Its code agrees with its formula, and its error against its own system falls as k⁴.")
print(f"\n{certificate}")
step("Two apertures raise the band, so b is not small at the zone's edge. There the cut series can lose its real root.")

against_finite_elements(2, law, system(3, breathing, through))
