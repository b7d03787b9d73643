"""Llewellyn Smith's form of the leading law, and the evidence against every other choice of its signs."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
import sympy as sp

from helmsym import reference
from helmsym._geometry.cell import Cell
from helmsym._paper.evidence import (
    Check,
    Curve,
    Evidence,
    Plot,
    Shown,
    Table,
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
TOLERANCE = 0.005


@dataclass(frozen=True)
class Trial:
    """How one form fares. `error` is its worst relative error in k against the full system; NaN if it has no band."""

    derived: bool
    closed_limit: bool
    static_limit: bool
    cuts_off: bool
    error: float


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
    return [float(reference.wavenumber(CELL, (kx, 0), truncation=5, digits=6)) for kx in BLOCH]


def trial(form: sp.Eq) -> Trial:
    relation = _cleared(form)
    law = _bloch_squared(relation)

    def limits(bloch_squared: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        top, bottom = (sp.Poly(part, b) for part in sp.fraction(sp.together(bloch_squared)))
        return top.LC() / bottom.LC(), top.TC() / bottom.TC()  # b² log(2/θ_ap) → ∞, and → 0

    closed, static = (reduced(x - y) == 0 for x, y in zip(limits(law), limits(derived_law()), strict=True))
    poles = sp.Poly(sp.denom(sp.together(law)).subs({f: 0.25, theta_ap: 0.25}), b).nroots()
    band = [first_band(relation, CELL, (kx, 0)) for kx in BLOCH]
    error = float(np.max(np.abs(np.divide(band, full_system()) - 1)))
    return Trial(reduced(law - derived_law()) == 0, closed, static, any(pole.is_positive for pole in poles), error)


def variants() -> dict[str, sp.Eq]:
    return {name: llewellyn_smith([-1 if i == flipped else 1 for i in range(6)]) for flipped, name in enumerate(SIGNS)}


@result("llewellyn-smith-signs", "No other choice of a sign in Llewellyn Smith’s form is right")
def other_signs() -> Iterator[Evidence]:
    forms = {"none": llewellyn_smith(), **variants()}
    trials = {name: trial(form) for name, form in forms.items()}
    yield Shown(
        r"2 s_1 b^2 \log\frac{2}{\theta_{\mathrm{ap}}} = "
        r"\frac{k_B^2 - s_2 (1 + s_3 f)/(1 - s_4 f)}{k_B^2 - s_5 (1 + s_6 f)}"
    )
    flipped = [trials[name] for name in SIGNS]
    for evidence, rejected in (
        ("The derivation", [not one.derived for one in flipped]),
        ("A limit", [not (one.closed_limit and one.static_limit and one.cuts_off) for one in flipped]),
        (f"The mpmath system, at a tolerance of {TOLERANCE:.1%},", [not one.error <= TOLERANCE for one in flipped]),
    ):
        yield Check(f"{evidence} rejects {sum(rejected)} of the {len(rejected)} variants.", all(rejected))
    yield Table(
        "What each test says of each variant. The limits are k_B² → 1 + f as the aperture closes, k_B² → (1 + f)/(1 − "
        "f) as k → 0, and a real cut-off. The last column is the worst error in k at six Bloch vectors.",
        ("sign flipped", "derivation", "closed", "k → 0", "cut-off", "full system"),
        [
            (
                name,
                *(
                    "agrees" if ok else "rejects"
                    for ok in (one.derived, one.closed_limit, one.static_limit, one.cuts_off)
                ),
                percent(one.error) if one.error == one.error else "root missing",
            )
            for name, one in trials.items()
        ],
    )
    path = np.linspace(0.005, BLOCH[-1], 60).tolist()
    relations = {name: _cleared(form) for name, form in forms.items()}
    bands = {name: [first_band(relation, CELL, (kx, 0)) for kx in path] for name, relation in relations.items()}
    yield Plot(
        "The lowest root of each variant along ΓX, for radius 0.3 and θ_ap = 1e-30, where it has a real one.",
        "Bloch wavenumber (rad/period)",
        "Wavenumber $k$ (rad/period)",
        [
            *(Curve("corrected form" if name == "none" else f"${name} = -1$", path, k) for name, k in bands.items()),
            Curve("full system", BLOCH, full_system(), line=False, marks=True),
        ],
    )
