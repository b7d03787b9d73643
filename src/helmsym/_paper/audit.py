"""The audit: every claim of the paper, with a verdict that follows from its evidence."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import mpmath
import sympy as sp

from helmsym._errors import InputError, brief
from helmsym._paper import limits, ours, results, sign, thick, thin, words_laws, words_thick, words_thin
from helmsym._paper.evidence import IN_WORDS, Assertion, Caveat, Check, Claim, Evidence, EvidenceTable, Grade, Shown
from helmsym._paper.manuscript import numbered
from helmsym._paper.numeric import DIGITS
from helmsym._paper.printed import PRINTED
from helmsym._paper.slips import SLIPS

HOLDS, HOLDS_WITH_CAVEAT, NOT_SUPPORTED, FAILS = VERDICTS = (
    "holds",
    "holds with a caveat",
    "not supported as stated",
    "fails",
)
GRADES = {Grade.TRUE: "True", Grade.ROUGHLY: "Roughly true", Grade.FALSE: "False"}
_MODULES = (thin, thick, limits, results, words_laws, words_thin, words_thick, ours, sign)
SECTIONS = {module.TITLE: [value for value in vars(module).values() if isinstance(value, Claim)] for module in _MODULES}
INTRODUCTIONS = {module.TITLE: module.INTRODUCTION for module in _MODULES if hasattr(module, "INTRODUCTION")}
UNTESTED = (
    "§4.4: that the fields of the modes may be inaccurate at large L.",
    "§5, on Figure 3a: the band at L = 1 with the lattice sums' limits, and how the error along XM divides among its "
    "causes.",
    "§1 and §7: what is said of other work, of novelty and of future uses.",
)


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
        ``"holds"``, ``"holds with a caveat"``, ``"not supported as stated"`` or ``"fails"``.
    evidence
        One line for each check, caveat, assertion and row of a table.
    slips
        Plain slips in the text nearby. They do not affect the verdict.
    kind
        ``"equation"`` for what the paper prints, ``"words"`` for what it says, and ``"ours"`` for a result that it
        does not claim.
    place
        The equation's number, or the section, in the submitted manuscript. It is empty for a result of ours.
    instead
        What is true, where the words or one reading of them are not. It is otherwise empty.
    """

    label: str
    section: str
    claim: str
    verdict: str
    evidence: str = field(repr=False)
    slips: tuple[str, ...] = field(repr=False)
    kind: str = field(repr=False)
    place: str = field(repr=False)
    instead: str = field(repr=False)
    _details: tuple[Evidence, ...] = field(repr=False, compare=False)


def judge(section: str, claim: Claim, printed: Mapping[str, sp.Basic]) -> Finding:
    with mpmath.workdps(DIGITS):
        details = tuple(claim.gather(*printed.values()))
    # Otherwise the verdict would depend on whether a measurement was filed as a test or as a remark.
    if any(isinstance(item, (Check, Caveat) if claim.kind == IN_WORDS else Assertion) for item in details):
        raise TypeError(
            f"{claim.label}: a claim in words is judged by its assertions alone, and no other claim has any"
        )
    details = tuple(item for item in details if not isinstance(item, Caveat) or item.present)
    assertions = [item for item in details if isinstance(item, Assertion)]
    verdict = _of_words(assertions) if assertions else _of_checks(details)
    untrue = [item for item in assertions if item.grade is Grade.FALSE]
    instead = " ".join(dict.fromkeys(item.instead or item.found for item in untrue))
    lines = [line for item in details for line in _lines(item)]
    if instead:
        lines.append(f"Instead: {instead}")
    slips = tuple(map(numbered, SLIPS.get(claim.label, ())))
    return Finding(
        claim.label, section, claim.title, verdict, "\n".join(lines), slips, claim.kind, claim.place, instead, details
    )


def _of_checks(details: Sequence[Evidence]) -> str:
    checks = [item for item in details if isinstance(item, Check)]
    if not checks or not all(check.passed for check in checks):
        return FAILS
    return HOLDS_WITH_CAVEAT if any(isinstance(item, Caveat) for item in details) else HOLDS


def _of_words(assertions: Sequence[Assertion]) -> str:
    """A reading is as true as its least true assertion. The authors have the benefit of their best reading."""
    readings = {item.reading for item in assertions} - {""} or {""}
    grades = [min(item.grade for item in assertions if item.reading in ("", reading)) for reading in readings]
    if max(grades) is Grade.FALSE:
        return NOT_SUPPORTED
    return HOLDS if min(grades) is Grade.TRUE else HOLDS_WITH_CAVEAT


def _lines(item: Evidence) -> list[str]:
    match item:
        case Check(text, passed):
            return [text if passed else f"Failed: {text}"]
        case Caveat(text):
            return [f"Caveat: {text}"]
        case Assertion(says, found, grade, reading):
            return [f"{GRADES[grade]}{f' (reading: {reading})' if reading else ''}: {says} Found: {found}"]
        case Shown(latex):
            return [f"Equation: {latex}"]
        case EvidenceTable(caption, header, rows):
            return [f"Table: {caption}", *(" | ".join(row) for row in (header, *rows))]
    return []


def findings(labels: Container[str] | None = None) -> Iterator[Finding]:
    """Judge the claims with these labels, or all of them."""
    for section, claims in SECTIONS.items():
        for claim in claims:
            if labels is None or claim.label in labels:
                yield judge(section, claim, PRINTED.get(claim.label, {}))


def audit(labels: str | Iterable[str] | None = None) -> list[Finding]:
    """Derive the paper again, and test each equation that it prints and each claim that it makes in words.

    Parameters
    ----------
    labels
        One label or several, to judge those claims alone. An equation goes by its LaTeX label.

    Returns
    -------
    list of Finding
        The equations in the order of the derivation, then the claims in words, then our own results.

    Examples
    --------
    >>> (finding,) = hs.audit("eq:dispeqdipoleleading")
    >>> finding.place, finding.claim, finding.verdict
    ('(33)', 'The leading law', 'holds')
    """
    if labels is None:
        return list(findings())
    known = [claim.label for claims in SECTIONS.values() for claim in claims]
    wanted = list(labels) if isinstance(labels, Iterable) and not isinstance(labels, str) else [labels]
    for label in wanted:
        if label not in known:
            raise InputError(f"labels has {brief(label)}; each must be one of {', '.join(known)}")
    return list(findings(wanted))
