"""The flow through the aperture of a thin wall and of a thick one, and how each looks from far away."""

from _show import against_the_paper, step

from helmsym._symbolic.inner import neck_constants, neck_map_slope, slit_potential, thick_far_field, thin_far_field

step(
    "Measured in half-widths ε of the aperture, the wall is flat and the field is harmonic. Z = sin W opens a slit "
    "into a strip with rigid sides, where the flow is uniform. So the field is C₁ times the real part of this, plus "
    "C₂.",
    ("potential", slit_potential()),
)
thin = thin_far_field()
step(
    "Far from the slit it is a source on one side and a sink on the other.",
    ("above", thin.outside),
    ("below", thin.inside),
)

step(
    "A neck has four corners of angle 3π/2. The Schwarz–Christoffel map from the upper half-plane puts them at W = ±1 "
    "and ±q.",
    ("dZ/dW, over the scale C", neck_map_slope()),
)
scale, aspect = neck_constants()
step(
    "Integrating between the corners must give the neck's width 2 and its length 2h. E and K take the parameter.",
    ("C =", scale),
    ("h =", aspect),
)
thick = thick_far_field()
step(
    "The field is C₁ log |W| + C₂, with W → ∞ above and W → 0 below.", ("above", thick.outside), ("below", thick.inside)
)

against_the_paper("eq:rhsasy", "eq:schwarz-christ-thick", "eq:scmapqh", "eq:rhsasythick")
