"""The audit: every claim of the paper, with a verdict that follows from its evidence."""

from __future__ import annotations

from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, field

import mpmath
import sympy as sp

from helmsym._paper import caveats, limits, results, sign, thick, thin
from helmsym._paper.evidence import Caveat, Check, Claim, Evidence, Shown, Table
from helmsym._paper.numeric import DIGITS
from helmsym._paper.printed import PRINTED
from helmsym._paper.slips import SLIPS

HOLDS, HOLDS_WITH_CAVEAT, FAILS = VERDICTS = ("holds", "holds with a caveat", "fails")
SECTIONS = {
    module.TITLE: [value for value in vars(module).values() if isinstance(value, Claim)]
    for module in (thin, thick, limits, results, sign, caveats)
}


@dataclass(frozen=True)
class Finding:
    """The audit's verdict on one claim.

    Attributes
    ----------
    label
        The paper's LaTeX label, or a short name for a claim that has none.
    section, claim
        The part of the audit, and what is claimed.
    verdict
        ``"holds"``, ``"holds with a caveat"`` or ``"fails"``.
    evidence
        One line for each check, caveat and row of a table.
    slips
        Plain slips in the text nearby. They do not affect the verdict.
    """

    label: str
    section: str
    claim: str
    verdict: str
    evidence: str = field(repr=False)
    slips: tuple[str, ...] = field(repr=False)
    _details: tuple[Evidence, ...] = field(repr=False, compare=False)


def judge(section: str, claim: Claim, printed: Mapping[str, sp.Basic]) -> Finding:
    """A claim fails if any of its checks does. Otherwise it holds, with whichever caveats were found."""
    with mpmath.workdps(DIGITS):
        details = tuple(
            item for item in claim.gather(*printed.values()) if not isinstance(item, Caveat) or item.present
        )
    checks = [item for item in details if isinstance(item, Check)]
    if not checks or not all(check.passed for check in checks):
        verdict = FAILS
    else:
        verdict = HOLDS_WITH_CAVEAT if any(isinstance(item, Caveat) for item in details) else HOLDS
    evidence = "\n".join(line for item in details for line in _lines(item))
    return Finding(claim.label, section, claim.title, verdict, evidence, SLIPS.get(claim.label, ()), details)


def _lines(item: Evidence) -> list[str]:
    match item:
        case Check(text, passed):
            return [text if passed else f"Failed: {text}"]
        case Caveat(text):
            return [f"Caveat: {text}"]
        case Shown(latex):
            return [f"Equation: {latex}"]
        case Table(caption, header, rows):
            return [f"Table: {caption}", *(" | ".join(row) for row in (header, *rows))]
    return []


def findings(labels: Container[str] | None = None) -> Iterator[Finding]:
    """Judge the claims with these labels, or all of them."""
    for section, claims in SECTIONS.items():
        for claim in claims:
            if labels is None or claim.label in labels:
                yield judge(section, claim, PRINTED.get(claim.label, {}))


def audit() -> list[Finding]:
    """Derive the paper again, and compare each printed equation and claim with the result.

    Returns
    -------
    list of Finding
        In the order of the derivation, each with ``label``, ``section``, ``claim``, ``verdict``, ``evidence`` and
        ``slips``.
    """
    return list(findings())
