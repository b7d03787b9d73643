"""The findings that open the report of the paper's laws, in words for the page and for the terminal."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy as sp

from helmsym._paper import sign
from helmsym._paper.manuscript import NUMBERS
from helmsym._paper.overview import Overview, SampledLaw
from helmsym._report.figures import falling_errors
from helmsym._report.statement import statement
from helmsym._symbolic.lines import tex
from helmsym._validation.certificate import Certificate
from helmsym._validation.findings import Convergence
from helmsym._validation.verdicts import percent

_FORM_NUMBER = NUMBERS["eq:correctedsls"]


def summary_lines(overview: Overview, certificates: Sequence[Certificate]) -> list[str]:
    """A line for each finding. `certificates` are those of the paper's laws."""
    return [f"{title}: {text}" for _, title, text in _findings(overview, certificates)]


def overview_values(overview: Overview, certificates: Sequence[Certificate]) -> dict[str, Any]:
    """What ``overview.html`` shows."""
    forms = {r"\text{none}": overview.sign.printed, **overview.sign.flipped}
    return {
        "findings": [("laws", "The paper's laws", _of_paper(certificates)), *_findings(overview, certificates)],
        "figure": falling_errors(overview.sampled),
        "caption": _caption(overview),
        "form": sign.FORM,
        "form_number": _FORM_NUMBER,
        "sign": overview.sign,
        "sign_finding": _of_sign(overview.sign),
        "sign_rows": [(name, _sign_cells(form)) for name, form in forms.items()],
        "sign_samples": (
            f"The last column is the worst error in $k$ at {len(sign.BLOCH)} sampled Bloch vectors, against the "
            f"paper’s unexpanded system with multipoles up to order {sign.TRUNCATION}, and must be within "
            f"{sign.TOLERANCE:.1%}. The radius is {sign.CELL.radius:g} of the period and the half-angle is "
            f"{sign.CELL.half_angle:g}, so that $b$ is small even at the resonance, and only a wrong sign can spoil "
            "the law."
        ),
        "consistent": overview.consistent,
        "parts": statement(overview.consistent).parts,
        "order": overview.order,
        "order_finding": _of_order(overview, certificates),
    }


def _findings(overview: Overview, certificates: Sequence[Certificate]) -> list[tuple[str, str, str]]:
    """For each, its anchor on the page, a title and a sentence."""
    return [
        ("sign", "Llewellyn Smith's sign", _of_sign(overview.sign)),
        ("correction", "The consistent b² correction", _of_order(overview, certificates)),
        ("higher-orders", "Higher orders", _of_errors(overview.sampled)),
    ]


def _of_paper(certificates: Sequence[Certificate]) -> str:
    if unlike := [each.law["name"] for each in certificates if not each.verdicts["paper"].passed]:
        return f"FAILED. What was derived differs from the printed equation for {' and '.join(unlike)}."
    worst = max((each.geometry.worst for each in certificates if each.geometry.worst is not None), default=None)
    return f"Each equals its printed equation. A search finds them up to {percent(worst)} from the true geometry."


def _of_sign(verdict: sign.SignVerdict) -> str:
    if verdict.confirmed:
        return (
            f"The paper's corrected form ({_FORM_NUMBER}) is right. It equals the derived law, and flipping any one of "
            f"its {len(verdict.flipped)} signs spoils the long-wave limit, the limit of a closed tube, or the cut-off."
        )
    if not all(verdict.printed.tests):
        return f"FAILED. The paper's corrected form ({_FORM_NUMBER}) does not pass every test."
    accepted = [name for name, form in verdict.flipped.items() if any(form.tests)]
    return f"FAILED. A test also accepts ({_FORM_NUMBER}) with the other sign for {', '.join(accepted)}."


def _of_order(overview: Overview, certificates: Sequence[Certificate]) -> str:
    (first_order,) = (each for each in certificates if each.law["name"] == "first-order")
    opening = "" if overview.order.passed else "FAILED. "
    return (
        f"{opening}With every term in b² of the dipole system, the error against that system falls as k to the power "
        f"{_observed(overview.order)} for long waves. For the paper's first-order law the power is "
        f"{_observed(first_order.convergence)}."
    )


def _observed(order: Convergence) -> str:
    return "none" if order.observed is None else f"{order.observed:.2f}"


def _of_errors(sampled: Sequence[SampledLaw]) -> str:
    first, last = sampled[0], sampled[-1]
    return (
        f"In the cells of the paper's figures, the worst of {first.errors.size} errors against finite elements goes "
        f'from {_worst(first)} for the law "{first.name}" to {_worst(last)} for the shipped law "{last.name}".'
    )


def _worst(law: SampledLaw) -> str:
    return "NO ROOT" if np.isnan(law.errors).any() else percent(float(law.errors.max()))


def _caption(overview: Overview) -> str:
    sampled, cells = overview.sampled, overview.cells
    shipped = " and ".join(f"`{law.name}`" for law in sampled if law.shipped)
    sentences = [
        f"Each dot is a sampled error of band 1, at one of {sampled[0].errors.size // len(cells)} Bloch vectors in one "
        f"of {len(cells)} cells of the paper’s figures. The worst sample is labelled. It is not a bound, and a search "
        "over more cells finds worse.",
        f"The truth is a table of finite elements that ships with helmsym, as do {shipped}.",
        "This run derived the other laws, and evaluated all of them.",
        "A name’s three numbers are the order in $b$, the highest multipole, and the modes across the aperture.",
        "A row with one colour is a law for thin walls only.",
    ]
    for law in sampled:
        if missing := np.isnan(law.errors).sum():
            sentences.append(f"`{law.name}` has no root at {missing} of its {law.errors.size} samples.")
    return " ".join(sentences)


def _sign_cells(form: sign.JudgedForm) -> list[tuple[str, bool]]:
    """A row of the table of signs: each cell's prose, and whether that test accepts the form."""
    return [
        ("yes" if form.equals_derived else "no", form.equals_derived),
        (_fraction(form.limits.static), form.static_agrees),
        (_fraction(form.limits.closed), form.closed_agrees),
        ("yes" if form.limits.cuts_off else "no", form.limits.cuts_off),
        ("no root" if math.isnan(form.error) else percent(form.error), form.system_agrees),
    ]


def _fraction(limit: sp.Expr) -> str:
    """On one line, and with the denominator written as 1 ± f."""
    top, bottom = sp.fraction(limit)
    constant, _ = bottom.as_coeff_Add()
    top, bottom = (tex(sp.expand(part / constant)) for part in (top, bottom))
    return f"${top}$" if bottom == "1" else f"$({top}) / ({bottom})$"
