"""Llewellyn Smith's form of the leading law, and why no other choice of its signs will do."""

import sympy as sp
from _show import against_the_paper, require, step

import helmsym as hs
from helmsym import symbolic
from helmsym.symbols import Omega, alpha, b, f, f_eps, k_B, nu

step(
    "The paper corrects a sign in the law of Llewellyn Smith and Davis (2010). We do not have that formula as it was "
    "first printed, so we derive the right one, and then flip each of its signs in turn."
)

leading = hs.law("leading")
dominant = sp.expand(leading.definitions[f_eps].subs({alpha: 1, nu: -sp.log(2)}) + b**2 / 8)
step(
    "For a narrow aperture, the 1/8 in a thin wall's f_ε is small beside the logarithm. Name what is left.",
    ("Ω = 2 (1 − f_ε) ~", symbolic.factorise(2 * (1 - dominant))),
)

relation = leading.relation.subs(f_eps, 1 - Omega / 2)
(solved,) = sp.solve(relation, Omega)
top, bottom = (sp.Poly(part, k_B).monic().as_expr() for part in sp.fraction(sp.cancel(solved)))
require(sp.cancel(solved - top / bottom) == 0, "Solved for Ω, the leading law is a ratio of two monic quadratics.")
step("This is the corrected form.", ("Ω =", top / bottom))


def limits(signs):
    """k_B² as k → 0 and as the aperture closes, and the Ω at which k_B is infinite, with these six signs."""
    static, closed = signs[1] * (1 + signs[2] * f) / (1 - signs[3] * f), signs[4] * (1 + signs[5] * f)
    law = symbolic.bloch_squared(sp.Eq(signs[0] * Omega, (k_B**2 - static) / (k_B**2 - closed)))
    (cutoff,) = sp.solve(sp.denom(sp.together(law)), Omega)
    return law.subs(Omega, 0), sp.limit(law, Omega, sp.oo), cutoff


right = limits([1] * 6)
require(
    sp.cancel(right[0] - (k_B**2 - top)) == sp.cancel(right[1] - (k_B**2 - bottom)) == 0,
    "It reads Ω = (k_B² − (1 + f)/(1 − f))/(k_B² − (1 + f)), which has six signs, that of Ω included.",
)
for flipped in range(6):
    static, closed, cutoff = limits([-1 if place == flipped else 1 for place in range(6)])
    objections = {
        "the limit k → 0, where k_B² = (1 + f)/(1 − f)": sp.cancel(static - (1 + f) / (1 - f)) != 0,
        "the closed aperture, where k_B² = 1 + f": sp.cancel(closed - (1 + f)) != 0,
        "the need for a cut-off at a real k, where Ω is positive": cutoff <= 0,
    }
    against = [text for text, objects in objections.items() if objects]
    require(against, f"Flipping sign {flipped + 1} from the left is rejected by {'; '.join(against)}.")

against_the_paper("eq:correctedsls", "llewellyn-smith-signs")
