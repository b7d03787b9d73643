"""What a notebook shows of certificates, effective media and names."""

import re
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import sympy as sp

import helmsym as hs
from helmsym._spectrum.medium import EffectiveMedium
from helmsym._validation.findings import Verdict

ROOT = Path(__file__).parents[2]
MEDIUM_COLUMNS = ["density xx", "density xy", "density yy", "bulk modulus", "valid"]


def page(thing):
    return ElementTree.fromstring(f"<body>{thing._repr_html_()}</body>".replace("<br>", "\n"))


def text(element):
    return "".join(element.itertext()).replace("\N{NO-BREAK SPACE}", " ")


def tables(thing):
    return [[list(map(text, row)) for row in table.iter("tr")] for table in page(thing).iter("table")]


def bold(thing):
    return list(map(text, page(thing).iter("strong")))


def stored(version):
    return hs.load_certificate(ROOT / "tests" / "data" / "formats" / f"certificate-{version}.json")


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_certificate_shows_its_verdicts_domain_and_limits(version):
    certificate = stored(version)
    verdicts, _, limits = tables(certificate)
    assert bold(certificate)[0] == repr(certificate).splitlines()[0]
    assert {kind: finding for kind, _, finding in verdicts[1:]} == {k: v.text for k, v in certificate.verdicts.items()}
    assert certificate.geometry.domain in text(page(certificate))
    assert [(row[0], row[2]) for row in limits[1:]] == [(one.name, "2.00") for one in certificate.convergence.limits]


def test_a_band_s_row_has_its_errors_its_missing_samples_and_its_worst_place():
    certificate = stored(3)
    certificate = replace(certificate, second_band=replace(certificate.geometry, missing=[{}] * 1200, unsolved=[]))
    _, first, second = tables(certificate)[1]
    where = "kx 1.462, ky 2.879, radius 0.4, half_angle 0, orientation 0, n 1.133"
    assert first == ["band 1", "49.7%", "2.38%", "2,720", "NOT COMPARED at 73", where]
    assert (second[0], second[4]) == ("band 2", "NO ROOT at 1,200")
    assert tables(stored(2))[1][-1][:2] == ["decay rate in a gap", "100%"]


@pytest.mark.parametrize(
    ("error", "shown"),
    [(0.4141, "41.5%"), (0.07, "7%"), (12.31, "1240%"), (7.211e-5, "7.22e-5"), (9.999e-4, "0.1%"), (0.0, "0")],
)
def test_no_error_is_rounded_down(error, shown):
    certificate = stored(3)
    certificate = replace(certificate, geometry=replace(certificate.geometry, worst=error, median=error))
    assert tables(certificate)[1][1][1:3] == [shown, shown]


def test_a_failed_verdict_and_an_unmeasured_one_stand_out():
    verdicts = {"code": Verdict(False, ""), "order": Verdict(None, ""), "accuracy": Verdict(None, "")}
    certificate = replace(stored(2), verdicts=verdicts)
    assert [row[1] for row in tables(certificate)[0][1:]] == ["FAILED", "NOT MEASURED", "not judged"]
    headline, *others = bold(certificate)
    assert "FAILED on code" in headline and others == ["FAILED", "NOT MEASURED"]


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"errors": [None] * 3}, "NO ROOT"),
        ({"errors": [None] * 3, "unsolved": True}, "NOT MEASURED"),
        ({"errors": [0.0] * 3}, "digits"),
        ({"of_tables": True}, "tables"),
    ],
)
def test_a_limit_without_an_order_says_why(changes, reason):
    certificate = stored(3)
    limit = replace(certificate.convergence.limits[0], order=None, **changes)
    certificate = replace(certificate, convergence=replace(certificate.convergence, limits=[limit]))
    assert reason in tables(certificate)[2][1][2]


def test_an_order_that_was_tried_in_no_limit_has_no_table():
    certificate = stored(3)
    certificate = replace(certificate, convergence=replace(certificate.convergence, limits=[]))
    assert [table[0][0] for table in tables(certificate)] == ["verdict", "error of"]


def test_a_user_s_names_stay_text():
    name, certificate = r"<i>$a$ & \(b\)</i>", stored(3)
    geometry = replace(certificate.geometry, where={name: 1.5}, domain=name)
    shown = page(replace(certificate, law={"name": name}, geometry=geometry))
    assert text(shown).count(name) == 3
    assert {part.get("class") for part in shown} == {"tex2jax_ignore mathjax_ignore"}


def medium(k):
    k = np.asarray(k, float)
    density = np.multiply.outer(k, [[2, 0.5], [0.5, 3]])
    return EffectiveMedium(density, -k[()], (k < 2)[()], k=k[()])


def test_a_medium_is_a_table_against_k():
    k = np.array([0.5, np.nan, 1.6])
    solved = hs.effective_medium(hs.Cell(0.3, "pi/12"), k)
    k[0] = 9
    columns, low, unknown, resonant = tables(solved)[0]
    assert columns == ["k", *MEDIUM_COLUMNS]
    assert low == ["0.5", "1.81403", "0", "1.74113", "0.975331", "yes"]
    assert unknown == ["nan"] * 5 + ["no"]
    assert (resonant[0], resonant[2], resonant[-1]) == ("1.6", "0", "no")


def test_a_medium_of_any_shape_is_shown():
    assert tables(medium(1))[0][1:] == [["1", "2", "0.5", "3", "-1", "yes"]]
    assert tables(medium([]))[0] == [["k", *MEDIUM_COLUMNS]]
    assert tables(medium([[1, 2], [np.inf, 4]]))[0][3] == ["[1, 0]", "inf", "inf", "inf", "inf", "-inf", "no"]


def test_a_long_table_counts_the_rows_that_it_leaves_out():
    firsts = [row[0] for row in tables(medium(range(2000)))[0][1:]]
    assert firsts == [*map(str, range(10)), "… 1,980 rows left out", *map(str, range(1990, 2000))]
    assert [row[0] for row in tables(medium(range(21)))[0][1:]] == list(map(str, range(21)))


def test_a_medium_can_be_made_without_k():
    with_k = medium([1, 2])
    without = EffectiveMedium(with_k.density, with_k.bulk_modulus, with_k.valid)
    assert without == with_k and repr(without) == repr(with_k)
    assert [row[0] for row in tables(without)[0]] == ["index", "[0]", "[1]"]


def test_the_power_of_a_primed_name_is_no_double_superscript():
    primed = sp.Symbol("nprime_1")
    law = hs.Law.from_relation(hs.symbols.k_B**2 - primed**2, "primed", {primed: 1 + hs.symbols.f})
    assert re.findall(r"\S*'\S*", law._repr_latex_()) == ["{{n}'_{1}}^{2}", "{n}'_{1}"]
