"""The flow through the aperture of a thin wall and of a thick one, and how each looks from far away."""

import sympy as sp
from _show import against_the_paper, require, step

from helmsym import symbolic
from helmsym.symbols import C_1, C_2, b, distance, nu, theta_ap

Z, W = sp.symbols("Z W")
rho, q, C = sp.symbols("rho q C", positive=True)
outer = distance / (b * theta_ap)  # |Z|, since the aperture's half-width is b θ_ap


def agree(fields, others):
    return all(sp.expand(field - other) == 0 for field, other in zip(fields, others, strict=True))


potential = sp.I * sp.asin(Z)
step(
    "Measured in half-widths of the aperture, the wall is flat and the field is harmonic. Z = sin W opens a slit into "
    "a strip with rigid sides, where the flow is uniform. So the field is C₁ times the real part of this, plus C₂.",
    ("potential", potential),
)
thin = []
for side in (1, -1):
    on_axis = potential.subs(Z, side * sp.I * rho).rewrite(sp.log)
    slope = sp.limit(rho * on_axis.diff(rho), rho, sp.oo)
    thin.append(C_1 * (slope * sp.log(outer) + sp.limit(on_axis - slope * sp.log(rho), rho, sp.oo)) + C_2)
step("Far from the slit it is a source on one side and a sink on the other.", ("above", thin[0]), ("below", thin[1]))
require(agree(thin, symbolic.far_field(thick=False)), "That is symbolic.far_field(thick=False).")

y = sp.sqrt((W**2 - 1) * (W**2 - q**2))
step(
    "A neck has four corners of angle 3π/2. The Schwarz–Christoffel map from the upper half-plane puts them at W = ±1 "
    "and ±q, and the two half-planes at W = 0 and ∞.",
    ("dZ/dW =", C * y / W**2),
)

exact, c_0, c_2 = sp.symbols("c c_0 c_2")
rest = sp.cancel((y / W**2 - exact * (y / W).diff(W) - (c_0 + c_2 * W**2) / y) * y * W**2)
weights = sp.solve(sp.Poly(rest, W).coeffs(), [exact, c_0, c_2])
step(
    "With y for that root, dZ/dW is C times the derivative of c y/W, which adds nothing between two corners, plus "
    "C (c₀ + c₂W²)/y, which is in Legendre's form.",
    ("c, c₀, c₂ =", sp.Tuple(*(weights[name] for name in (exact, c_0, c_2)))),
)
K, E = sp.elliptic_k, sp.elliptic_e
width = -2 * (c_0 * K(q**2) + c_2 * (K(q**2) - E(q**2))).subs(weights)  # from −q to q, where y is −|y|
length = -(c_0 * K(1 - q**2) + c_2 * E(1 - q**2)).subs(weights)  # from q to 1, where y is i|y|
step(
    "Integrating between the corners must give the neck's width 2 and its length 2h. E and K take the parameter.",
    ("C =", symbolic.factorise(2 / width)),
    ("h =", symbolic.factorise(length / width)),
)

moduli = outer / C, C * q / outer  # |Z| tends to C|W| as W → ∞, and to Cq/|W| as W → 0
thick = [C_1 * sp.log(modulus / sp.sqrt(q)) + C_2 for modulus in moduli]
step(
    "The field is C₁ log(|W|/√q) + C₂, which is C₂ in the middle of the neck.", ("above", thick[0]), ("below", thick[1])
)
require(
    agree([field.subs(C, sp.exp(nu) / sp.sqrt(q)) for field in thick], symbolic.far_field()),
    "The neck enters by ν = log(C √q) alone. That is symbolic.far_field().",
)

against_the_paper("eq:rhsasy", "eq:schwarz-christ-thick", "eq:scmapqh", "eq:rhsasythick")
