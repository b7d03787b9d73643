"""Typesetting, and the page that holds it."""

import re
from importlib.resources import files
from xml.etree.ElementTree import fromstring

import jinja2
import pytest
import sympy as sp
from fontTools.ttLib import TTFont

from helmsym._plots.style import styled_figure
from helmsym._report import page
from helmsym._report.typeset import equation, inline, prose

x, y, z = sp.symbols("x y z")
LONG = sp.expand((x - y + 2 * z) ** 7)


def characters(markup):
    return "".join(fromstring(markup).itertext())


@pytest.mark.parametrize(
    "formula",
    [LONG, x * LONG + 1, sp.Eq(x, LONG / (1 + LONG), evaluate=False), sp.Matrix([[LONG, 1], [x, LONG]]), sp.sqrt(LONG)],
    ids=["sum", "brackets", "fraction", "matrix", "root"],
)
def test_long_sums_are_broken_without_losing_or_moving_a_character(formula):
    broken = equation(sp.latex(formula))
    assert len(fromstring(broken).find(".//mtable[@class='lines']")) > 1
    assert characters(broken) == characters(inline(sp.latex(formula)))


def test_a_short_equation_is_one_line():
    assert "mtable" not in equation(r"k_B^2 = \frac{1+f}{1-f}")


def test_aligned_equations_are_rows_and_columns():
    table = fromstring(equation(r"\begin{aligned} a &= b \\ c &= d \end{aligned}")).find(".//mtable")
    assert [["".join(cell.itertext()) for cell in row] for row in table] == [["a", "=b"], ["c", "=d"]]


def test_only_a_sign_between_terms_is_spaced():
    signs = [node for node in fromstring(equation(r"a = -b \quad - c^{n-1}")).iter("mo") if node.text == "−"]
    assert [node.get("lspace") for node in signs] == ["0em", "0.22em", "0em"]


def test_an_unknown_command_is_an_error_and_not_a_misprint():
    with pytest.raises(ValueError, match="rmi"):
        equation(r"2\rmi")


def test_text_stays_text():
    assert characters(equation(r"\text{<b>&lt;}")).startswith("<b>")
    assert "href" not in inline(r"\href{page.html}{x}")
    assert prose("<i> `<b>` costs $5") == "&lt;i&gt; <code>&lt;b&gt;</code> costs $5"


def test_the_font_has_the_letters_and_signs_of_the_laws():
    with (files("helmsym._report") / "font" / "math.woff").open("rb") as file:
        font = TTFont(file)
        assert "MATH" in font
        assert set(map(ord, "𝑏𝑓ℎ𝜃𝜀𝜖𝜋𝜈Γ𝐀𝒪∑∫√−′≈∼∞")) <= set(font.getBestCmap())


def test_a_page_is_escaped_and_needs_no_other_file(monkeypatch):
    environment = page._environment()
    source = (
        '{% extends "base.html" %}{% block title %}{{ name }}{% endblock %}'
        '{% block content %}{{ "x^2" | equation }}{{ plot | figure(name) }}{% endblock %}'
    )
    monkeypatch.setattr(
        environment, "loader", jinja2.ChoiceLoader([environment.loader, jinja2.DictLoader({"t": source})])
    )
    with styled_figure() as plot:
        html = page.render_page("t", name='"><script>', plot=plot)
    assert "<script" not in html
    assert "<h1>&#34;&gt;&lt;script&gt;</h1>" in html
    assert "<msup>" in html
    assert re.findall(r'(?:src="|href="|url\()(\w+)', html) == ["data", "data"]


def test_a_sized_brace_has_no_backslash():
    assert "\\" not in equation(r"x \bigl\{ 1 + y \bigr\}")
