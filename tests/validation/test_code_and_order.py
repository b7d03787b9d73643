"""The checks of the code and of the order pass what is right, and fail what is wrong."""

import re

import pytest
import sympy as sp

import helmsym as hs
from helmsym._validation.code_errors import check_code, expected_values
from helmsym._validation.order import convergence
from helmsym._validation.precise import PreciseLaw
from helmsym._validation.validate import Trial
from helmsym.symbols import alpha, b, f, f_eps, h, k_B, nu, theta_ap


def quiet(text):
    pass


@pytest.fixture(scope="module")
def law():
    return hs.law("first-order")


@pytest.fixture(scope="module")
def cases(law):
    trial = Trial(law, None, {})
    return expected_values(law, trial.module, trial.domain, {}, quiet)


def test_the_first_order_law_has_right_code_and_its_order(law, cases):
    run = check_code("numpy", law.emit("numpy"), cases, 1e-12)
    assert run.status == "passed"
    assert set(run.errors) == {"wavenumber", "group_velocity", "geometry_gradient", "bloch_squared", "bloch_wavenumber"}
    assert all(0 < each.median <= each.worst < 1e-12 and not each.missing for each in run.errors.values())
    assert convergence(law, quiet, {}).observed == pytest.approx(2, abs=0.05)


def test_an_order_that_is_claimed_must_be_reached(law):
    assert not convergence(law, quiet, {}, order=2).passed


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


def test_every_wrong_sign_in_the_leading_law_is_caught(changed):
    law = hs.law("leading")
    assert convergence(law, quiet, {}).passed
    terms = sp.Add.make_args(sp.expand(law.relation))
    assert len(terms) >= 8
    for term in terms:
        assert not convergence(changed(law, relation=law.relation - 2 * term), quiet, {}).passed, term


@pytest.mark.parametrize("flip", [{nu: -nu}, {sp.log(theta_ap): -sp.log(theta_ap)}, {alpha: 1 / alpha}], ids=str)
def test_a_wrong_sign_in_the_resonance_is_caught(law, flip, changed):
    assert not convergence(changed(law, definitions={f_eps: law.definitions[f_eps].subs(flip)}), quiet, {}).passed


@pytest.mark.parametrize("wall", [alpha, h**2 + h, 1 / (1 + nu**2)], ids=str)
def test_the_slope_at_a_thin_wall_is_infinite_only_if_the_formula_makes_it_so(wall):
    law = hs.Law.from_relation(k_B**2 - 1 - f * wall, "walled")
    assert Trial(law, None, {}).code(["numpy"], quiet)["numpy"].status == "passed"


@pytest.mark.parametrize("slowness", [1, 2, 900])
def test_a_band_is_found_on_the_light_line_on_a_point_of_the_scan_and_at_its_end(slowness):
    shape = {"radius": 0.3, "half_angle": 0.0, "orientation": 0.0, "neck_aspect": 0.0, "period": 1.0}
    (k,) = PreciseLaw(hs.Law.from_relation(k_B - slowness, "straight"), 30).band(shape, [(1.0, 0.0)])
    assert k == pytest.approx(1 / slowness, rel=1e-14)


def test_a_double_root_is_refined_and_a_complex_pair_is_not():
    shape = {"radius": 0.5, "half_angle": 0.0, "orientation": 0.0, "neck_aspect": 0.0, "period": 1.0}
    for lift, root in ((0, 2), (sp.Rational(1, 10**8), None)):
        precise = PreciseLaw(hs.Law.from_relation((k_B**2 - 4) * ((b - 1) ** 2 + lift), "double"), 50)
        found = precise.polished(shape, (1.0, 0.0), 2 + 1e-9)
        assert found is None if root is None else abs(found - root) < 1e-14
    assert precise.is_double(shape, (1.0, 0.0), 2) and not precise.is_double(shape, (1.0, 0.0), 0.5)
