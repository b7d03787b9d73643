"""The audit: every claim of the paper, with a verdict that follows from its evidence."""

from __future__ import annotations

from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, field

import mpmath
import sympy as sp

from helmsym._paper import caveats, limits, results, sign, thick, thin
from helmsym._paper.evidence import Caveat, Check, Claim, Evidence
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
        One line for each check, then one for each caveat.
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
    notes = [f"Caveat: {item.text}" for item in details if isinstance(item, Caveat)]
    verdict = (
        FAILS if not checks or not all(check.passed for check in checks) else HOLDS_WITH_CAVEAT if notes else HOLDS
    )
    lines = [check.text if check.passed else f"Failed: {check.text}" for check in checks]
    return Finding(
        claim.label, section, claim.title, verdict, "\n".join(lines + notes), SLIPS.get(claim.label, ()), details
    )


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
