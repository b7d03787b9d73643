"""Matching at the aperture, and the infinite system that Rayleigh's identity then gives."""

from _show import against_the_paper, step

from helmsym._symbolic.matching import match, outer_near_field, regular_and_singular, system_row
from helmsym.symbols import b

near = outer_near_field(b)
step(
    "Close to the aperture, each outer field is a logarithm plus a constant.",
    ("outside", near.outside),
    ("inside", near.inside),
)

thin, thick = match(thick=False), match(thick=True)
step(
    "So is the inner solution far from it. Equating both parts on both sides gives four conditions for A, B, C₁ and "
    "C₂.",
    ("B =", thin.inner_source),
    ("A =", thin.outer_source),
    ("h_ε =", thin.h_eps),
)
step("A thick wall, of inner radius a, changes nothing but h_ε.", ("h_ε =", thick.h_eps))

regular, singular = regular_and_singular()
step("The whole exterior field is a sum of (cₙ Jₙ(r) + dₙ Yₙ(r)) exp(inθ).", ("cₙ =", regular), ("dₙ =", singular))
step(
    "The regular part comes from the other cylinders: cₙ = Σ (−1)^(m+n) S(m − n) dₘ. With bₙ = Jₙ′ gₙ exp(−inθ₀), and "
    "A from the matching, that is row n of the system.",
    ("0 =", system_row()),
)

against_the_paper("eq:Abnrel", "eq:hepsfull", "eq:hepsfullthick", "eq:dispeqsystemgn")
