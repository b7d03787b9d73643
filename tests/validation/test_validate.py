"""Validation passes the shipped laws, tells the truth about them, and fails what is wrong."""

import csv
import json
import math
import re
from dataclasses import replace
from pathlib import Path

import pytest
import sympy as sp

import helmsym as hs
from helmsym._laws.law import from_formula, record_of
from helmsym._symbolic.formula import Formula
from helmsym._validation.code_errors import check_code, expected_values
from helmsym._validation.formula import PreciseLaw
from helmsym._validation.model_errors import convergence, model_errors
from helmsym.symbols import alpha, b, f, f_eps, k_B, nu, theta_ap

DATA = Path(__file__).parents[1] / "data"


def quiet(text):
    pass


def changed(law, **parts):
    return from_formula(record_of(law).options, replace(record_of(law).formula, **parts))


@pytest.fixture(scope="module")
def law():
    return hs.law("first-order")


@pytest.fixture(scope="module")
def certificate(law):
    return hs.validate(law, "numpy")


@pytest.fixture(scope="module")
def cases(law):
    return expected_values(law, PreciseLaw(law, 50), quiet)


def test_the_first_order_law_passes(certificate):
    errors = certificate.targets["numpy"].errors
    assert certificate.passed and certificate.tolerance == 1e-12
    assert set(errors) == {"wavenumber", "group_velocity", "geometry_gradient", "bloch_squared"}
    assert all(0 < each.median <= each.worst < 1e-12 and not each.missing for each in errors.values())
    assert certificate.convergence.observed == pytest.approx(2, abs=0.05)
    assert certificate.targets["c"].status == "not run"


def test_the_certificate_admits_what_finite_elements_show(law, certificate):
    """No error against the finite-element table, within the stated domain, is larger than the certified worst."""
    precise, errors = PreciseLaw(law, 20), []
    with (DATA / "fem_bands.csv").open() as file:
        for row in csv.DictReader(file):
            radius, half_angle, orientation, neck, kx, ky, band, k = map(float, list(row.values())[1:-1])
            inside = 0.1 <= radius <= 0.4 and half_angle <= math.pi / 6 and not neck
            if row["lattice"] == "square" and inside and band == 1 and k:
                errors.append(abs(precise.band(hs.Cell(radius, half_angle, orientation), [(kx, ky)])[0] / k - 1))
    assert 0.05 < max(errors) < certificate.geometry.worst
    assert certificate.formula.samples >= 24
    assert max(abs(certificate.formula.where[part]) for part in ("kx", "ky")) == math.pi


def test_a_changed_constant_in_the_code_is_caught(law, cases):
    source = law.emit("numpy").replace("np.pi", "3.141592653689793")  # wrong in its eleventh digit
    run = check_code("numpy", source, cases, 1e-12)
    assert run.status == "failed" and "wavenumber is off by" in run.reason


@pytest.mark.parametrize(
    ("function", "fault", "reason"),
    [
        ("wavenumber", "np.where(a[0] > 3, np.nan, right)", "disagree on whether"),
        ("wavenumber", "np.nan_to_num(right, nan=1.0)", "disagree on whether"),
        ("wavenumber", "np.where(np.abs(a[0]) < 1e-100, 0, right)", "off by"),
        ("wavenumber", "right * (1 + 1e-11 * (a[5] > 20))", "off by"),
        ("group_velocity", "right[::-1]", "off by"),
        ("geometry_gradient", "(*right[:2], -right[2], right[3])", "off by"),
        ("bloch_squared", "np.abs(right)", "off by"),
    ],
)
def test_a_fault_in_one_corner_of_the_code_is_caught(law, cases, function, fault, reason):
    wrapper = f"\n_right = {function}\ndef {function}(*a):\n    right = _right(*a)\n    return {fault}\n"
    run = check_code("numpy", law.emit("numpy") + wrapper, cases, 1e-12)
    assert run.status == "failed" and re.match(f"{function} .*{reason}", run.reason)


def test_code_that_does_not_run_fails_and_a_missing_compiler_is_not_a_pass(law, cases, monkeypatch):
    assert check_code("numpy", "import nothing_of_that_name", cases, 1e-12).status == "failed"
    monkeypatch.setenv("CC", "no-such-compiler")
    run = check_code("c", law.emit("c"), cases, 1e-12)
    assert (run.status, run.errors) == ("not run", {}) and "no-such-compiler" in run.reason


def test_every_wrong_sign_in_the_leading_law_is_caught():
    law = hs.law("leading")
    assert convergence(law, quiet).passed
    terms = sp.Add.make_args(sp.expand(law.relation))
    assert len(terms) >= 8
    for term in terms:
        assert not convergence(changed(law, relation=law.relation - 2 * term), quiet).passed, term


@pytest.mark.parametrize("flip", [{nu: -nu}, {sp.log(theta_ap): -sp.log(theta_ap)}, {alpha: 1 / alpha}], ids=str)
def test_a_wrong_sign_in_the_resonance_is_caught(law, flip):
    assert not convergence(changed(law, definitions={f_eps: law.definitions[f_eps].subs(flip)}), quiet).passed


@pytest.mark.slow
def test_a_wrong_law_fails_though_its_code_is_right(law):
    certificate = hs.validate(changed(law, relation=law.relation.subs(f, -f)), "numpy")
    assert not certificate.passed and certificate.targets["numpy"].status == "passed"
    assert "FAILED" in str(certificate)


def test_a_band_that_turns_back_is_counted_and_named(law):
    """Here |bloch|² = k² (2 − 20 b²), whose largest value is 1/(20 radius²): short of the zone's edge."""
    short = from_formula(record_of(law).options, Formula(k_B**2 - 2 + 20 * b**2, {}))
    errors = model_errors(short, PreciseLaw(short, 20), "multipole", quiet)
    assert 16 <= len(errors.missing) < errors.samples and f"NO ROOT at {len(errors.missing)} of" in errors.domain
    assert all(math.hypot(place["kx"], place["ky"]) * place["radius"] > 20**-0.5 for place in errors.missing)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "order", "tolerance"),
    [
        ({"order": 6, "truncation": 1}, 8, 1e-12),
        ({"order": 2, "truncation": 2, "aperture_modes": 2}, 4, 1e-12),
        ({"order": 2, "truncation": 3, "uniform": True, "lattice": "1,0;0.3,1.2"}, 4, 1e-10),
    ],
    ids=str,
)
def test_derived_laws_go_through_the_same_checks(options, order, tolerance):
    certificate = hs.validate(hs.derive(**options), ["c", "mpmath"])
    assert certificate.passed and certificate.tolerance == tolerance, certificate
    assert certificate.targets["c"].status == certificate.targets["mpmath"].status == "passed"
    assert certificate.convergence.observed == pytest.approx(order, abs=0.2)
    assert ("finite-aperture" in certificate.formula.model) == ("aperture_modes" in options)


@pytest.mark.parametrize(("arguments", "message"), [((3,), "law is 3"), (("leading", "rust"), "targets is 'rust'")])
def test_refusals(arguments, message):
    with pytest.raises(hs.InputError, match=message):
        hs.validate(*arguments)


def test_a_certificate_saves_and_loads(certificate, tmp_path):
    certificate.save(tmp_path / "saved.json")
    assert hs.load_certificate(tmp_path / "saved.json") == certificate


def test_version_1_certificates_still_load():
    old = hs.load_certificate(DATA / "formats" / "certificate-1.json")
    assert old.passed and old.law["name"] == "leading" and old.formula.worst == 0.322


@pytest.mark.parametrize(("change", "message"), [({"version": 2}, "newer format"), ({"passed": False}, "damaged")])
def test_a_newer_or_altered_certificate_is_refused(tmp_path, change, message):
    record = json.loads((DATA / "formats" / "certificate-1.json").read_text())
    (tmp_path / "other.json").write_text(json.dumps(record | change))
    with pytest.raises(hs.InputError, match=message):
        hs.load_certificate(tmp_path / "other.json")
