"""Llewellyn Smith's form of the leading law, and the evidence against every other choice of its signs."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
import sympy as sp

from helmsym import reference
from helmsym._geometry.cell import Cell
from helmsym._paper.evidence import (
    Check,
    Evidence,
    EvidenceTable,
    Plot,
    PlotCurve,
    Shown,
    percent,
    reduced,
    result,
)
from helmsym._paper.numeric import first_band
from helmsym._paper.printed import llewellyn_smith
from helmsym._symbolic.notation import THIN
from helmsym._symbolic.paper_laws import derive_paper_law
from helmsym.symbols import b, f, k_B, theta_ap

TITLE = "Our own results: the Llewellyn Smith sign"
INTRODUCTION = (
    "The paper corrects a sign in the law of Llewellyn Smith and Davis (2010). We do not have that formula as it was "
    "first printed, so we cannot say which sign it had. Instead, each of the six signs s_1 to s_6 of (36) is flipped "
    "in turn."
)
SIGNS = [f"s_{place}" for place in range(1, 7)]
# So narrow an aperture resonates while b is small, where the law is accurate and only a wrong sign can spoil it.
CELL = Cell(0.3, 1e-30)
BLOCH = (0.05, 0.15, 0.25, 0.35, 0.45, 0.6)
TRUNCATION = 5
TOLERANCE = 0.005
FORM = (
    r"2 s_1 b^2 \log\frac{2}{\theta_{\mathrm{ap}}} = "
    r"\frac{k_B^2 - s_2 (1 + s_3 f)/(1 - s_4 f)}{k_B^2 - s_5 (1 + s_6 f)}"
)


@dataclass(frozen=True)
class FormLimits:
    """A form's k_B² as k → 0 and as the aperture closes, and whether it has a pole at a real k, which is a cut-off."""

    static: sp.Expr
    closed: sp.Expr
    cuts_off: bool


@dataclass(frozen=True)
class JudgedForm:
    """One choice of signs, against the derived law and its limits.

    `error` is its worst relative error in k against the full system, at `BLOCH` in `CELL`; NaN if it lacks a root.
    """

    equals_derived: bool
    limits: FormLimits
    static_agrees: bool
    closed_agrees: bool
    error: float

    @property
    def limits_agree(self) -> bool:
        return self.static_agrees and self.closed_agrees and self.limits.cuts_off

    @property
    def system_agrees(self) -> bool:
        return self.error <= TOLERANCE

    @property
    def tests(self) -> tuple[bool, bool, bool]:
        """Whether the derivation, the limits and the full system each accept it."""
        return self.equals_derived, self.limits_agree, self.system_agrees


@dataclass(frozen=True)
class SignVerdict:
    """(36) as the paper prints it, and with each of its signs flipped in turn."""

    printed: JudgedForm
    flipped: dict[str, JudgedForm]

    @property
    def confirmed(self) -> bool:
        """Whether every test accepts the printed form, and rejects every other."""
        return all(self.printed.tests) and not any(any(form.tests) for form in self.flipped.values())


def _bloch_squared(relation: sp.Expr) -> sp.Expr:
    slope, _, constant = sp.Poly(relation, k_B).all_coeffs()
    return -constant / slope


def form_bloch_squared(form: sp.Eq) -> sp.Expr:
    return _bloch_squared(_cleared(form))


def _cleared(form: sp.Eq) -> sp.Expr:
    return sp.numer(sp.together(form.lhs - form.rhs))


@cache
def derived_law() -> sp.Expr:
    law = derive_paper_law("llewellyn-smith")
    return _bloch_squared(law.relation.xreplace(law.definitions).subs(THIN))


@cache
def full_system() -> list[float]:
    return [float(reference.wavenumber(CELL, (kx, 0), truncation=TRUNCATION, digits=6)) for kx in BLOCH]


def _limits(bloch_squared: sp.Expr) -> FormLimits:
    """b enters as b² log(2/θ_ap), which tends to 0 with k, and to ∞ as the aperture closes."""
    top, bottom = (sp.Poly(part, b) for part in sp.fraction(sp.together(bloch_squared)))
    poles = sp.Poly(bottom.as_expr().subs({f: 0.25, theta_ap: 0.25}), b).nroots()
    return FormLimits(
        static=sp.cancel(top.TC() / bottom.TC()),
        closed=sp.cancel(top.LC() / bottom.LC()),
        cuts_off=any(pole.is_positive for pole in poles),
    )


def judge_form(form: sp.Eq) -> JudgedForm:
    relation = _cleared(form)
    law = _bloch_squared(relation)
    limits, derived = _limits(law), _limits(derived_law())
    band = [first_band(relation, CELL, (kx, 0)) for kx in BLOCH]
    return JudgedForm(
        equals_derived=reduced(law - derived_law()) == 0,
        limits=limits,
        static_agrees=reduced(limits.static - derived.static) == 0,
        closed_agrees=reduced(limits.closed - derived.closed) == 0,
        error=float(np.max(np.abs(np.divide(band, full_system()) - 1))),
    )


def variants() -> dict[str, sp.Eq]:
    return {name: llewellyn_smith([-1 if i == flipped else 1 for i in range(6)]) for flipped, name in enumerate(SIGNS)}


def sign_verdict() -> SignVerdict:
    return SignVerdict(judge_form(llewellyn_smith()), {name: judge_form(form) for name, form in variants().items()})


def _row(name: str, form: JudgedForm) -> tuple[str, ...]:
    agreements = form.equals_derived, form.closed_agrees, form.static_agrees, form.limits.cuts_off
    error = "root missing" if math.isnan(form.error) else percent(form.error)
    return name, *("agrees" if agrees else "rejects" for agrees in agreements), error


@result("llewellyn-smith-signs", "No other choice of a sign in Llewellyn Smith’s form is right")
def other_signs() -> Iterator[Evidence]:
    verdict = sign_verdict()
    yield Shown(FORM)
    tests = "The derivation", "A limit", f"The mpmath system, at a tolerance of {TOLERANCE:.1%},"
    for index, test in enumerate(tests):
        rejected = [not form.tests[index] for form in verdict.flipped.values()]
        yield Check(f"{test} rejects {sum(rejected)} of the {len(rejected)} variants.", all(rejected))
    yield EvidenceTable(
        "What each test says of each variant. The limits are k_B² → 1 + f as the aperture closes, k_B² → (1 + f)/(1 − "
        "f) as k → 0, and a real cut-off. The last column is the worst error in k at six Bloch vectors.",
        ("sign flipped", "derivation", "closed", "k → 0", "cut-off", "full system"),
        [_row(name, form) for name, form in {"none": verdict.printed, **verdict.flipped}.items()],
    )
    forms = {"none": llewellyn_smith(), **variants()}
    path = np.linspace(0.005, BLOCH[-1], 60).tolist()
    relations = {name: _cleared(form) for name, form in forms.items()}
    bands = {name: [first_band(relation, CELL, (kx, 0)) for kx in path] for name, relation in relations.items()}
    yield Plot(
        "The lowest root of each variant along ΓX, for radius 0.3 and θ_ap = 1e-30, where it has a real one.",
        "Bloch wavenumber (rad/period)",
        "Wavenumber $k$ (rad/period)",
        [
            *(
                PlotCurve("corrected form" if name == "none" else f"${name} = -1$", path, k)
                for name, k in bands.items()
            ),
            PlotCurve("full system", BLOCH, full_system(), line=False, marks=True),
        ],
    )
