"""A changed sign or coefficient in any printed equation turns its verdict to "fails"."""

import mpmath
import pytest
import sympy as sp

from helmsym._paper.audit import SECTIONS, judge
from helmsym._paper.evidence import GOOD, IN_WORDS, Assertion, Caveat, Check, Claim, Grade, within
from helmsym._paper.numeric import DIGITS
from helmsym._paper.printed import PRINTED

CLAIMS = {claim.label: claim for claims in SECTIONS.values() for claim in claims}


def mutants(node):
    """Copies of an expression with the sign of one term flipped, or one numerical factor doubled."""
    if node.is_Pow and node.base == -1:  # no sign in that exponent matters
        return
    for index, part in enumerate(node.args):
        if isinstance(part, sp.Tuple):  # the limits of a sum or an integral
            continue
        changes = [-part] if node.is_Add or node.is_Equality else []
        if part.is_Rational and (node.is_Add or node.is_Mul):
            changes.append(2 * part)
        for change in (*changes, *mutants(part)):
            yield node.func(*node.args[:index], change, *node.args[index + 1 :])


def changed_parts(label):
    for name, part in PRINTED[label].items():
        rescaled = [] if part.is_Equality else [3 * part / 2 or sp.S.One]
        for mutant in (*mutants(part), *rescaled):
            yield {**PRINTED[label], name: mutant}


def test_every_printed_equation_has_a_claim():
    assert PRINTED.keys() <= CLAIMS.keys()


@pytest.mark.parametrize("label", PRINTED)
def test_a_changed_equation_fails(label):
    finding = judge("", CLAIMS[label], next(changed_parts(label)))
    assert finding.verdict == "fails"
    assert "Failed: " in finding.evidence


@pytest.mark.slow
@pytest.mark.parametrize("label", PRINTED)
def test_no_sign_or_coefficient_escapes(label):
    def passes(parts):
        with mpmath.workdps(DIGITS):
            return all(item.passed for item in CLAIMS[label].gather(*parts.values()) if isinstance(item, Check))

    assert passes(PRINTED[label])
    assert [parts for parts in changed_parts(label) if passes(parts)] == []


@pytest.mark.parametrize(
    ("evidence", "verdict"),
    [
        ([Check("", True), Caveat("", False)], "holds"),
        ([Check("", True), Caveat("", True)], "holds with a caveat"),
        ([Check("", True), Check("", False), Caveat("", True)], "fails"),
        ([], "fails"),
        ([within("", [0.0, float("nan"), 0.0], 1)], "fails"),
    ],
)
def test_the_verdict_follows_from_the_evidence(evidence, verdict):
    assert judge("", Claim("label", "title", lambda: evidence), {}).verdict == verdict


@pytest.mark.parametrize(
    ("grades", "verdict"),
    [
        ([("", "TRUE"), ("", "TRUE")], "holds"),
        ([("", "TRUE"), ("", "ROUGHLY")], "holds with a caveat"),
        ([("", "TRUE"), ("", "FALSE")], "not supported as stated"),
        ([("a", "TRUE"), ("b", "TRUE")], "holds"),
        ([("a", "TRUE"), ("b", "FALSE")], "holds with a caveat"),
        ([("a", "FALSE"), ("b", "FALSE")], "not supported as stated"),
        ([("", "FALSE"), ("a", "TRUE"), ("b", "TRUE")], "not supported as stated"),
        ([("a", "TRUE"), ("a", "FALSE"), ("b", "FALSE")], "not supported as stated"),
    ],
)
def test_the_verdict_on_words_does_not_depend_on_their_order(grades, verdict):
    evidence = [Assertion("", "found", Grade[grade], reading) for reading, grade in grades]
    for step in (1, -1):
        assert judge("", Claim("label", "title", lambda step=step: evidence[::step], IN_WORDS), {}).verdict == verdict


@pytest.mark.parametrize("remark", [Caveat("", True), Caveat("", False), Check("", True)])
def test_a_measurement_of_words_cannot_be_filed_as_a_remark(remark):
    with pytest.raises(TypeError, match="assertions alone"):
        judge("", Claim("label", "title", lambda: [Assertion("", "", Grade.TRUE), remark], IN_WORDS), {})


def test_a_word_is_graded_by_its_bound():
    grades = [GOOD.grade(error).name for error in (0.05, -0.07, 0.11, float("nan"))]
    assert grades == ["TRUE", "ROUGHLY", "FALSE", "FALSE"]
