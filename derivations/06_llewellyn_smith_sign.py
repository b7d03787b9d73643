"""Llewellyn Smith's form of the leading law, and why no other choice of its signs will do."""

import sympy as sp
from _show import against_the_paper, step

from helmsym._paper import sign
from helmsym._symbolic.factoring import factorise
from helmsym._symbolic.longwave import THIN
from helmsym._symbolic.paper_laws import dominant_resonance_factor, llewellyn_smith_fraction

step(sign.INTRODUCTION)

dominant = dominant_resonance_factor().subs(THIN)
step("For a narrow aperture, the 1/8 in f_ε is small beside the logarithm.", ("f_ε ~", dominant))

top, bottom = llewellyn_smith_fraction()
step(
    "Solve the leading law for 2 (1 − f_ε).", ("the corrected form", sp.Eq(factorise(2 * (1 - dominant)), top / bottom))
)

for name, form in sign.variants().items():
    trial = sign.trial(form)
    objections = {
        "the derivation": not trial.derived,
        "the closed aperture, k_B² → 1 + f": not trial.closed_limit,
        "the limit k → 0": not trial.static_limit,
        "the need for a real cut-off": not trial.cuts_off,
        "the full system, which has a band where this has none": trial.error != trial.error,
        f"the full system, by {trial.error:.1%} in k": trial.error > sign.TOLERANCE,
    }
    rejected_by = "; ".join(text for text, objects in objections.items() if objects)
    step(f"Flipping the sign {name} is rejected by {rejected_by}.", ("the variant", form))

against_the_paper("eq:correctedsls", "llewellyn-smith-signs")
