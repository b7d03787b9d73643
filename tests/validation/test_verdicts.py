"""Wrong laws fail, each on the verdict that it deserves, and certificates say no more than they know."""

import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import sympy as sp

import helmsym as hs
from helmsym._job.printed import against_print
from helmsym._laws.error_map import ErrorMap, estimate
from helmsym._laws.options import PAPER_LAWS
from helmsym._validation.maps import region_within
from helmsym._validation.verdicts import percent, summary, verdicts
from helmsym.symbols import b, f, f_eps, k_B, theta_ap

FORMATS = Path(__file__).parents[1] / "data" / "formats"


@pytest.fixture
def wrong(changed):
    leading, first = hs.law("leading"), hs.law("first-order")
    factor = leading.definitions[f_eps]
    return {
        "degrees": changed(leading, definitions={f_eps: factor.subs(theta_ap, theta_ap * 180 / sp.pi)}),
        "100 b²": changed(leading, definitions={f_eps: factor - 100 * b**2}),
        "flipped b²": changed(first, relation=first.relation.subs(b**2, -(b**2))),
    }


@pytest.mark.parametrize("name", PAPER_LAWS)
def test_the_papers_laws_equal_their_printed_equations(name, changed):
    law = hs.law(name)
    assert against_print(law).passed
    assert not against_print(changed(law, relation=law.relation + b**2 / 1000)).passed
    ((factor, meaning),) = law.definitions.items()
    assert not against_print(changed(law, definitions={factor: meaning + b**2 / 1000})).passed


@pytest.mark.parametrize("fault", ["degrees", "100 b²", "flipped b²"])
def test_a_wrong_term_in_b_squared_differs_from_print(wrong, fault):
    verdict = against_print(wrong[fault])
    assert verdict.passed is False and "differs from equation" in verdict.text


@pytest.mark.slow
@pytest.mark.parametrize(("fault", "least"), [("degrees", 0.45), ("100 b²", 0.76), ("flipped b²", 0)])
def test_a_wrong_term_in_b_squared_keeps_the_order_and_fails_on_accuracy(wrong, fault, least):
    certificate = hs.validate(wrong[fault], "numpy")
    assert certificate.verdicts["order"].passed and certificate.verdicts["accuracy"].passed is False
    assert not certificate.passed and certificate.geometry.worst > least
    assert "FAILED on" in str(certificate).splitlines()[0] and "passed" not in str(certificate)
    if fault == "flipped b²":
        assert len(certificate.geometry.missing) > 1000 and "NO ROOT" in str(certificate).splitlines()[0]


def test_a_low_uniform_law_does_not_jump_to_a_far_root():
    module = {}
    exec(hs.derive(2, 3, uniform=True).emit("numpy"), module)
    k = module["wavenumber"](math.pi, math.pi, 0.4, math.pi / 6, math.pi / 4, 0, 1)
    true = hs.bands(hs.Cell(0.4, "pi/6", "pi/4"), "M")[0]
    assert math.isnan(k) or abs(k / true - 1) < 0.15


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "order", "bands"),
    [
        ({"order": 4, "truncation": 2, "aperture_modes": 2}, 6, 1),
        ({"order": 2, "truncation": 3, "aperture_modes": 1, "uniform": True, "lattice": "1,0;0.3,1.2"}, 4, 2),
    ],
    ids=str,
)
def test_derived_laws_go_through_the_same_checks(options, order, bands):
    certificate = hs.validate(hs.derive(**options), ["c", "mpmath"])
    assert certificate.passed and certificate.verdicts["accuracy"].passed is None, certificate
    assert certificate.targets["c"].status == certificate.targets["mpmath"].status == "passed"
    assert certificate.convergence.observed == pytest.approx(order, abs=0.2)
    assert len(certificate.bands) == bands and certificate.formula == certificate.geometry


@pytest.mark.slow
def test_a_band_that_turns_back_is_counted_and_fails_any_bound():
    """Here |bloch|² = k² (2 − 20 b²), whose largest value is 1/(20 radius²): short of the zone's edge."""
    certificate = hs.validate(hs.Law.from_relation(k_B**2 - 2 + 20 * b**2, "short"), "numpy", bound=1)
    missing = certificate.geometry.missing
    assert certificate.verdicts["accuracy"].passed is False and 0.5 < len(missing) / certificate.geometry.samples < 1
    assert all(math.hypot(place["kx"], place["ky"]) * place["radius"] > 0.999 * 20**-0.5 for place in missing)


@pytest.mark.slow
def test_the_search_finds_a_worst_case_between_its_samples():
    """The static law, spoilt by a factor that peaks at a radius and an orientation off the grid."""
    peak = 1 + 39 / (1 + 300 * (f - sp.pi * sp.Rational(237, 1000) ** 2) ** 2 + sp.sin(hs.symbols.theta_0 - 1) ** 2)
    law = hs.Law.from_relation(k_B**2 * sp.sqrt(peak) - (1 + f) / (1 - f), "peaked")
    errors = hs.validate(law, "numpy").geometry
    draw, fast = np.random.default_rng(1), law.compile().wavenumber
    for radius, orientation in draw.uniform((0.2, 0.5), (0.4, 1.5), (100, 2)):
        true = hs.bands(hs.Cell(radius, "pi/48", orientation), "M")[0]
        assert fast(math.pi, math.pi, radius, math.pi / 48, orientation, 0, 1) / true - 1 <= errors.worst
    assert math.sin(errors.where["orientation"] - 1) == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize(
    ("change", "passed", "words"),
    [
        ({"bound": None}, None, "no bound was asked for"),
        ({"bound": 0.5}, True, "within the bound of 50%"),
        ({"bound": 0.1}, False, "NOT within the bound of 10%"),
        ({"bound": 0.5, "missing": [{}]}, False, "NO ROOT at 1 of"),
        ({"bound": None, "missing": [{}]}, None, "NO ROOT in part of its domain"),
        ({"bound": None, "confirmed": 0.01}, None, "NOT CONFIRMED: mpmath finds 1% there"),
        ({"bound": None, "confirmed": None}, None, "NOT CONFIRMED: mpmath finds no root there, or a larger error"),
    ],
)
def test_the_verdict_on_accuracy(change, passed, words):
    stored = hs.load_certificate(FORMATS / "certificate-2.json")
    bands = [replace(stored.geometry, **change)]
    judged = verdicts(stored.tolerance, stored.targets, stored.convergence, bands)
    assert judged["accuracy"].passed is passed and judged["code"].passed and judged["order"].passed
    assert words in summary("law", judged, bands, None)


def test_a_worst_case_is_rounded_up_in_words():
    assert [percent(x) for x in (0.301, 0.3, 0.00121, 7.01e-5)] == ["31%", "30%", "0.13%", "7.1e-5"]


def test_a_map_is_read_between_its_nodes():
    errors = [[[0.0], [0.0]], [[0.02], [None]]]
    table = ErrorMap(1, 1.0, [0.1, 0.3], [math.radians(10), math.radians(20)], [0.0], errors, 2.0)
    assert estimate(table, 0.15, math.radians(10), 0) == pytest.approx(0.01, rel=1e-4)
    assert math.isnan(estimate(table, 0.15, math.radians(11), 0)) and region_within(table, 0.1, False) is None
    errors[1][1] = [0.02]
    assert region_within(table, 0.0101, False) == pytest.approx((0.1, 0.15, 10, 20))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"law": 3}, "law is 3"),
        ({"targets": "rust"}, "targets is 'rust'"),
        *(({"bound": bound}, "bound is") for bound in (0, -1, 5, math.nan, True, "tight", [0.1])),
        ({"order": -2}, "order is -2"),
        ({"parameters": {"n": 1}}, "not a parameter"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(hs.InputError, match=message):
        hs.validate(**{"law": "leading"} | arguments)


def is_within(old, new):
    """Whether `new` is `old`, but for added fields."""
    if isinstance(old, dict):
        return all(name in new and is_within(part, new[name]) for name, part in old.items())
    return len(old) == len(new) and all(map(is_within, old, new)) if isinstance(old, list) else old == new


@pytest.mark.parametrize("version", [1, 2, 3])
def test_every_format_loads_whole_and_saves_again(version, tmp_path):
    path = FORMATS / f"certificate-{version}.json"
    certificate, record = hs.load_certificate(path), json.loads(path.read_text())
    certificate.save(tmp_path / "saved.json")
    saved = json.loads((tmp_path / "saved.json").read_text())
    assert hs.load_certificate(tmp_path / "saved.json") == certificate and saved["version"] == 3
    for name in record.keys() - {"version", "checksum"}:
        assert is_within(record[name], saved[name]), name


def test_an_old_certificate_says_that_it_only_sampled():
    old = hs.load_certificate(FORMATS / "certificate-1.json")
    assert old.passed and old.formula.worst == 0.322
    assert str(old).startswith("leading: up to 20% from the converged finite-aperture system at 14 samples")


@pytest.mark.parametrize(("change", "message"), [({"version": 4}, "newer format"), ({"passed": False}, "damaged")])
def test_a_newer_or_altered_certificate_is_refused(tmp_path, change, message):
    record = json.loads((FORMATS / "certificate-2.json").read_text())
    (tmp_path / "other.json").write_text(json.dumps(record | change))
    with pytest.raises(hs.InputError, match=message):
        hs.load_certificate(tmp_path / "other.json")
