"""A freshly derived law of the paper's against the equation that the paper prints.

The order as k → 0 cannot see a wrong term in b², since the error of these laws is of that order anyway.
"""

from dataclasses import replace

import sympy as sp

from helmsym._laws.law import Law
from helmsym._laws.options import PAPER_EQUATIONS
from helmsym._paper.manuscript import NUMBERS
from helmsym._paper.printed import PRINTED
from helmsym._symbolic.notation import C_q, a, epsilon, q
from helmsym._validation.certificate import Certificate
from helmsym._validation.findings import Verdict
from helmsym._validation.verdicts import none_failed
from helmsym.symbols import alpha, b, f_eps, k_B, nu, theta_ap

# The paper's symbols in ours.
_RENAMED = {a: alpha * b, epsilon: b * theta_ap, C_q: sp.exp(nu) / sp.sqrt(q)}
_THIN = {alpha: 1, nu: -sp.log(2)}


def with_verdict(certificate: Certificate, printed: Verdict | None) -> Certificate:
    judged = certificate.verdicts | ({"paper": printed} if printed else {})
    return replace(certificate, verdicts=judged, passed=none_failed(judged))


def against_print(law: Law) -> Verdict | None:
    """Whether the two give the same k_B², exactly, with the resonance factor written out on both sides.

    None for a law that the paper does not print.
    """
    if law.name not in PAPER_EQUATIONS:
        return None
    label = PAPER_EQUATIONS[law.name]
    (printed,) = PRINTED[label].values()
    relation = law.relation.subs(list(law.definitions.items())[::-1])
    if isinstance(printed, sp.Eq):  # Llewellyn Smith's form, which is printed for a thin wall
        (squared,) = sp.solve(printed.subs(k_B**2, unknown := sp.Dummy()), unknown, simplify=False)
        relation, walls = relation.subs(_THIN), "a thin wall"
    else:
        resonance = PRINTED["eq:fepsasymptthick"][r"\check{f}_\varepsilon ="].subs(_RENAMED)
        squared, walls = printed.subs(f_eps, resonance), "thin and thick walls"
    left = relation.subs(k_B**2, squared).replace(sp.log, lambda x: sp.expand_log(sp.log(x)))
    equal = sp.expand(sp.numer(sp.together(left))) == 0 and relation.has(k_B)
    return Verdict(
        bool(equal),
        f"{'equals' if equal else 'differs from'} equation ({NUMBERS[label]}) of the manuscript, for {walls}",
    )
