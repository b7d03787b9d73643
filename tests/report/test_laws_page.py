"""The report of ``helmsym derive``, from the shipped certificates."""

import re
from dataclasses import replace

import pytest

import helmsym as hs
from helmsym._laws.options import PAPER_LAWS
from helmsym._laws.shipped import generated_folder
from helmsym._report.glossary import glossary
from helmsym._report.laws import Section, laws_page
from helmsym._report.statement import document, statement
from helmsym._validation.validate import Trial


def section(name):
    certificate = hs.load_certificate(generated_folder() / "certificates" / f"{name}.json")
    return Section(hs.law(name), Trial(hs.law(name), None, {}).module, certificate, {"law": "law.json"})


@pytest.mark.slow
def test_the_page_opens_with_the_laws_and_shows_nothing_green_beside_their_errors():
    sections = [section(name) for name in PAPER_LAWS]
    verdicts = sections[0].certificate.verdicts
    verdicts["code"] = replace(verdicts["code"], text="<b>a compiler's words</b>")
    page = laws_page(sections)
    opening = page[: page.index('<h2 id="symbols">')]
    assert opening.count('class="equation"') == 6 and "Abrahams" in opening and 'law("uniform")' in opening
    assert 'class="good"' not in page and "passed" not in page and "<b>" not in page
    assert len(re.findall(r"up to \d\d% from the true geometry", opening)) == 3 and "NO ROOT" in opening


def test_the_glossary_has_the_symbols_that_are_used_and_no_others():
    stated = statement(hs.law("first-order"))
    shown = {symbol for symbol, _ in glossary(text for step in stated.parts + stated.steps for text in step.equations)}
    assert {"g_n", "S_m", r"h_\varepsilon", r"f_\varepsilon", "d", r"\nu"} <= shown
    assert not {"F", "G", r"\Omega", r"\chi"} & shown


def test_a_series_law_is_stated_as_its_series_in_full():
    law = hs.derive(2)
    stated = statement(law)
    equations = " ".join(text for step in stated.parts + stated.appendix + stated.steps for text in step.equations)
    assert "K_{0} + b^{2} K_{2}" in stated.parts[0].equations[0] and "too long" not in equations
    assert all(f"A_{{2,{index}}} &=" in equations for index in range(len(law.series().terms[2].args)))
    assert document(law).startswith("% Written by helmsym") and document(law).endswith(law.series().document())
