"""A certificate's measurements of the complex Bloch wavenumber. Each check is shown to fail on a fault of its kind."""

import math
from dataclasses import asdict, replace
from functools import cache

import numpy as np
import pytest
import sympy as sp
from codegen import absorbing
from codegen.absorbing import conductance, susceptance

import helmsym as hs
from helmsym._cli.main import main
from helmsym._codegen.certified import certified_from
from helmsym._codegen.running.loading import load_source
from helmsym._laws.code import emit
from helmsym._laws.law import record_of
from helmsym._validation import order as order_module
from helmsym._validation.bounds import gradients_held_to_bounds
from helmsym._validation.code_errors import check_code, expected_values
from helmsym._validation.findings import Limit, Verdict
from helmsym._validation.gradient_findings import GradientErrors, with_gradients
from helmsym._validation.limit_paths import FIXED
from helmsym._validation.order_estimator import OrderEstimator
from helmsym._validation.system import remembered_system, system_truth
from helmsym._validation.validate import Trial, silent
from helmsym._validation.wave_order import NoValue
from helmsym.symbols import b, f, k_B

RANGES = {"conductance": (0.01, 0.5), "susceptance": (-0.2, 0.2)}
PARAMETERS = [conductance, susceptance]
TOY = k_B**2 - 2 - sp.I * sp.sin(b)  # its series of order 2 has b for sin b, and its next term is in b³


@cache
def series_law():
    return hs.derive(2, system=absorbing.system(3, b * (conductance + sp.I * susceptance)), parameters=PARAMETERS)


@cache
def uniform_law():
    return hs.derive(4, system=absorbing.system(2), uniform=True, parameters=PARAMETERS)


@cache
def certificate():
    return hs.validate(series_law(), "numpy", parameters=RANGES, bound="3%")


def trial(law, ranges=RANGES):
    return Trial(law, None, ranges, remembered_system(law))


def toy(relation=k_B**2 - 2 - sp.I * b):
    return hs.Law.from_relation(relation, "toy")


def test_both_errors_are_those_of_the_two_formulas():
    found = hs.validate(toy(), "numpy", system=TOY, order=1)
    size = found.geometry.where["k"] * found.geometry.where["radius"]
    own, true = np.sqrt(2 + 1j * size), np.sqrt(2 + 1j * math.sin(size))
    assert size > 0.37 and found.geometry.worst == pytest.approx(abs(own / true - 1), rel=0.01)
    assert found.attenuation.worst == pytest.approx(own.imag / true.imag - 1, rel=0.01)
    assert found.passed and found.convergence.observed == pytest.approx(3, abs=0.02)
    assert found.bands == [] and found.formula == found.geometry == found.bloch_wavenumber


def test_a_bound_and_a_claimed_order_can_fail_a_lossy_law():
    found = hs.validate(toy(), "numpy", system=TOY, order=2, bound=1e-3)
    assert {kind: each.passed for kind, each in found.verdicts.items()} == {
        "code": True,
        "order": False,
        "accuracy": False,
    }
    assert "K: worst" in str(found) and "NOT within the bound of 0.1%" in str(found)


def test_a_wave_that_the_law_lacks_is_missing_and_fails_any_bound():
    found = hs.validate(toy(k_B**2 - 30 - sp.I * b), "numpy", system=TOY, bound=1)
    assert found.geometry.missing and all(place["k"] > 0.55 for place in found.geometry.missing)
    assert found.verdicts["accuracy"].passed is False


@pytest.mark.parametrize(
    ("relation", "system", "reason"),
    [(k_B**2 - 2 - sp.I * b, None, "no system"), (k_B**2 * b**2 + (1 - sp.I) / 50,) * 2 + ("does not fall to 0",)],
)
def test_an_order_that_cannot_be_measured_does_not_pass(relation, system, reason):
    law = toy(relation)
    order = Trial(law, None, {}, system and system_truth(system, law)).convergence(silent)
    assert order.passed is None and reason in order.reason


@pytest.mark.parametrize(
    ("first_path", "second_path", "passed"),
    [
        ([9, 9, 9], [1, 9, None], False),
        ([9, 9, 9], [None, 9, 1], False),
        ([1, 9, None], [9, 9, 9], False),
        ([9, 9, None], [9, 9, 9], None),
        ([9, 9, 9], [9, 9, None], True),
    ],
)
def test_a_start_without_a_value_hides_no_failure_at_another(monkeypatch, first_path, second_path, passed):
    """Each list has the order that is seen from each start, or None where there is no value."""
    orders = iter(first_path + second_path)

    def settled(estimator, name, *_):
        if (order := next(orders)) is None:
            raise NoValue
        return Limit(name, [0.1, 0.01], [0.1**order, 0.01**order], order)

    monkeypatch.setattr(OrderEstimator, "settled", settled)
    monkeypatch.setattr(order_module, "paths_of", lambda *_: [FIXED, replace(FIXED, name="another")])
    law = toy()
    assert order_module.convergence(law, silent, {}, system_truth(TOY, law), order=1).passed is passed


@pytest.mark.slow
def test_a_lossy_series_law_has_its_order_and_its_errors_are_those_against_the_rows():
    found = certificate()
    assert found.passed and found.convergence.observed == pytest.approx(4, abs=0.05)
    for errors, part in ((found.bloch_wavenumber, lambda x: x), (found.attenuation, np.imag)):
        k, direction, radius, *_, real, imaginary = errors.where.values()
        cell = absorbing.cell(radius, lambda k: k * radius * complex(real, imaginary))  # noqa: B023
        true = hs.bloch_wavenumber(cell, k, direction)
        own = hs.bloch_wavenumber(
            hs.Cell(radius, 0),
            k,
            direction,
            model=series_law().with_parameters(conductance=real, susceptance=imaginary),
        )
        assert errors.worst == pytest.approx(abs(part(own) / part(true) - 1), rel=0.2)  # the system stops at L = 3


@pytest.mark.slow
def test_a_wrong_loss_in_the_last_term_fails_the_order(changed):
    law = series_law()
    wrong = changed(law, relation=law.relation + sp.I * f * conductance * b**2 / 1000)
    order = trial(wrong).convergence(silent)
    assert order.passed is False and order.observed == pytest.approx(2, abs=0.1)


@pytest.mark.slow
def test_a_uniform_law_whose_wave_falls_as_the_root_of_k_has_its_order():
    order = trial(uniform_law()).convergence(silent)
    assert order.passed and order.observed == pytest.approx(6, abs=0.2)


FAULTS = {
    "rounding": "K * (1 + 1e-9)",
    "the backward wave": "-K",
    "the mirror image": "-K.conjugate()",
    "no decay": "K.real + 0j",
    "no wave": "K * np.where(k > 2, np.nan, 1)",
    "a number outside the domain": "np.nan_to_num(K)",
}


def status_with(law, ranges, fault):
    """The faulty code also says where to look for the roots, as it would in earnest."""
    source = law.emit("numpy") + (
        "\nimport numpy as np\n_right = bloch_wavenumber\n"
        f"def bloch_wavenumber(k, *others):\n    K = _right(k, *others)\n    return {fault}\n"
    )
    cases = expected_values(law, load_source(source), trial(law).domain, ranges, silent)
    return check_code("numpy", source, cases, 1e-10).status


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_in_the_code_is_found(fault):
    assert status_with(toy(), {}, FAULTS[fault]) == "failed"


def test_another_root_of_the_formula_is_a_fault():
    law = toy((k_B**2 - (1 + sp.I) ** 2 / 4) * (k_B**2 - 4 * (1 + sp.I) ** 2 / 4))
    assert status_with(law, {}, "K") == "passed"
    assert status_with(law, {}, "2 * K") == "failed"


@pytest.mark.slow
def test_a_uniform_laws_image_of_its_wave_is_a_fault():
    assert status_with(uniform_law(), RANGES, "K") == "passed"
    assert status_with(uniform_law(), RANGES, "np.where(K.real > 2.5, K - 2 * np.pi / others[5], K)") == "failed"


@pytest.mark.slow
def test_a_lossless_law_is_measured_against_the_exact_rows_and_not_judged():
    law = hs.law("leading")
    whole, imaginary_part = Trial(law, 0.5, {})._of_waves(silent)
    assert whole.bound is None and whole.missing and 20 < imaginary_part.samples < whole.samples
    k, direction, *shape = imaginary_part.where.values()
    true = hs.bloch_wavenumber(hs.Cell(*shape), k, direction)
    rate = math.sqrt(max(-trial(law).module.bloch_squared(k, direction, *shape), 0))
    assert imaginary_part.worst == pytest.approx(abs(rate / true.imag - 1), rel=0.01)


@pytest.mark.slow
def test_a_lossy_certificate_survives_its_file_and_reaches_the_header(tmp_path):
    certificate().save(tmp_path / "certificate.json")
    assert hs.load_certificate(tmp_path / "certificate.json") == certificate()
    certified = certified_from(asdict(certificate()))
    assert certified.bands == () and certified.attenuation.worst == certificate().attenuation.worst
    assert "Im K" in certificate()._repr_html_() and record_of(series_law()).key == certificate().law["key"]


@pytest.mark.slow
def test_the_command_certifies_a_lossy_law(tmp_path, capsys):
    series_law().save(tmp_path / "law.json")
    words = ["derive", "--law", str(tmp_path / "law.json"), "--target", "numpy", "--out", str(tmp_path / "out")]
    assert main([*words, "--parameter", "conductance=0.01..0.5", "susceptance=0"]) == 0
    assert "Errors are relative, in K" in capsys.readouterr().out
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "Im K: worst" in page and "band 1" not in page


@pytest.mark.slow
def test_a_complex_group_is_held_in_both_its_parts():
    groups = {sp.Symbol("t"): (conductance + sp.I * susceptance) / b}
    law = hs.derive(2, system=absorbing.system(1), parameters=PARAMETERS, definitions=groups)
    order = trial(law, {"conductance": (0.3, 0.3), "susceptance": (0.1, 0.1)}).convergence(silent)
    (limit,) = order.limits
    k = math.hypot(limit.where["kx"], limit.where["ky"])
    assert order.passed and order.observed == pytest.approx(4, abs=0.02)
    assert (limit.where["conductance"], limit.where["susceptance"]) == pytest.approx((0.3 * k, 0.1 * k))


def test_a_derivative_past_its_bound_fails_the_accuracy():
    errors = GradientErrors(10, 0.05, 0.01, {}, [], "a model", "a domain")
    accuracy, gradients = Verdict(True, "fine"), {"band 1 radius": errors}
    assert with_gradients(accuracy, gradients_held_to_bounds(gradients, "uniform")).passed is False
    assert with_gradients(accuracy, gradients_held_to_bounds(gradients, "leading")) == accuracy


@pytest.mark.slow
def test_the_gradients_reach_the_file_the_summary_and_the_header(tmp_path):
    law = toy(k_B**2 - 2 - b)
    found = hs.validate(law, "numpy", system=k_B**2 - 2 - 1.05 * b, order=0)
    assert 0.01 < found.gradients["band 1 radius"].worst < 0.06 and "gradients worst" in str(found)
    found.save(tmp_path / "certificate.json")
    assert hs.load_certificate(tmp_path / "certificate.json") == found and "band 1 radius" in found._repr_html_()
    assert "derivatives of band 1" in emit(record_of(law), "c", certified_from(asdict(found)))
