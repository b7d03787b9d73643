"""A user's law gets a certificate, against the true geometry or against their own system."""

import math
from types import SimpleNamespace

import mpmath
import pytest
import sympy as sp
from laws import systems

import helmsym as hs
from helmsym import symbolic
from helmsym._codegen.running.loading import load_source
from helmsym._validation.accuracy import searched_errors
from helmsym._validation.code_errors import check_code, expected_values
from helmsym._validation.order import convergence
from helmsym._validation.precise import PreciseLaw
from helmsym._validation.survey import system_survey
from helmsym._validation.system import system_truth
from helmsym._validation.validate import Trial, silent
from helmsym._validation.verdicts import is_confirmed
from helmsym.symbols import alpha, b, f, k_B, theta_ap

n = sp.Symbol("n", positive=True)
# A medium with the exact band sin(n b) = k_B b / 2, and its law through b²: k_B = 2 n (1 − n² b²/6).
TOY = sp.Matrix([[sp.sin(n * b), sp.I * k_B], [-sp.I * b, 2]])


@pytest.fixture(scope="module")
def toy_law():
    return hs.Law.from_relation(k_B**2 - 4 * n**2 * (1 - (n * b) ** 2 / 3), "toy", parameters=[n])


def test_the_worst_error_against_a_system_is_searched_for_over_a_range_of_its_parameter(toy_law):
    certificate = hs.validate(toy_law, "numpy", system=TOY, parameters={n: (0.8, 1.5)}, order=2)
    assert certificate.verdicts["code"].passed and certificate.law["parameters"] == {"n": [0.8, 1.5]}
    assert certificate.convergence.observed == pytest.approx(4, abs=0.01) and certificate.passed
    # With x = n b, the law is x² − x⁴/3 = sin² x_true. It turns back at x² = 3/2, and is worst there.
    errors, turning = certificate.geometry, math.sqrt(1.5) / math.asin(math.sqrt(0.75)) - 1
    assert 0.9 * turning < errors.worst < 1.01 * turning and errors.searched and is_confirmed(errors)
    assert errors.missing and not errors.unsolved and "true geometry" not in str(certificate)
    assert all(math.hypot(place["kx"], place["ky"]) * place["radius"] / 2 > 0.866 for place in errors.missing)
    assert "no aperture" in errors.domain and errors.where["half_angle"] == errors.where["orientation"] == 0


def test_a_worst_case_between_the_samples_of_a_parameter_is_climbed_to():
    peak = 1 / (1 + 400 * (n - sp.Rational(137, 100)) ** 2)
    law = hs.Law.from_relation(k_B - 2 * n, "flat", parameters=[n])
    errors = Trial(law, None, {"n": (1, 2)}, system_truth(k_B - 2 * n * (1 + peak / 10), law)).accuracy(silent).bands[0]
    assert errors.worst == pytest.approx(0.1, rel=0.015) and errors.where["n"] == pytest.approx(1.37, abs=0.005)


def test_a_search_that_understates_the_error_is_not_confirmed():
    """The formula k_B = 2.2 is 1/11 off the system's k_B = 2. Code for k_B = 2.02 shows the search a tenth of that."""
    law = hs.Law.from_relation(k_B - 2.2, "flat")
    wrong = Trial(hs.Law.from_relation(k_B - 2.02, "wrong"), None, {}).module
    survey = system_survey(system_truth(k_B - 2, law), {})
    errors, _ = searched_errors(law, wrong, survey, 1, {}, silent, mapped=False)
    assert errors.worst == pytest.approx(1 / 11, rel=0.01)
    assert not is_confirmed(errors)


def test_samples_at_which_the_system_has_no_root_are_counted_and_fail_a_bound():
    """Here |bloch| radius = 2 b/(1 + b²), which is at most 1."""
    law = hs.Law.from_relation(k_B - 2, "straight")
    certificate = hs.validate(law, "numpy", system=k_B * (1 + b**2) - 2, bound=1)
    errors = certificate.geometry
    assert errors.unsolved and not errors.missing and certificate.verdicts["accuracy"].passed is False
    assert all(math.hypot(place["kx"], place["ky"]) * place["radius"] > 1 for place in errors.unsolved)
    assert f"NOT COMPARED at {len(errors.unsolved):,} of {errors.samples:,} samples (the system" in str(certificate)


@pytest.mark.slow
@pytest.mark.parametrize("wall", [alpha, theta_ap / (theta_ap + b**2)], ids=str)
def test_a_law_passes_against_itself(wall):
    relation = k_B**2 - 1 - f * wall
    certificate = hs.validate(hs.Law.from_relation(relation, "itself"), "numpy", system=relation, bound=1e-9)
    assert all(verdict.passed for verdict in certificate.verdicts.values()), certificate


@pytest.mark.slow
def test_a_uniform_law_with_poles_is_judged_on_both_bands_against_the_system_that_it_remembers():
    """A light, soft cylinder. Its response has a pole below band 2, and bands 2 and 3 meet at M."""
    bubble = systems.fluid(1).subs({systems.d: sp.Rational(3, 10), systems.c: sp.sqrt(sp.Rational(2, 3))})
    law = hs.derive(8, system=bubble, uniform=True, name="bubble")
    certificate = hs.validate(law, "numpy", bound=1e-3)
    assert all(verdict.passed for verdict in certificate.verdicts.values()), certificate
    assert certificate.convergence.observed == pytest.approx(10, abs=0.1) and len(certificate.bands) == 2
    assert all(is_confirmed(errors) and errors.where["half_angle"] == 0 for errors in certificate.bands)


@pytest.mark.slow
@pytest.mark.parametrize(("order", "truncation"), [(4, 2), (10, 3)])
def test_right_code_passes_where_rows_cancel_bands_cross_and_pivots_vanish(order, truncation):
    """Two opposite apertures. Along their axis, a band that does not meet them crosses the branch through k = 0."""
    law = hs.derive(order, system=systems.apertures(truncation, 2), uniform=True)
    source = law.emit("numpy")
    module = load_source(source)
    cases = expected_values(law, module, Trial(law, None, {}).domain, {}, silent)
    assert check_code("numpy", source, cases, 1e-10).status == "passed"

    # Code on too high a band is not taken at its word.
    on_band_2 = SimpleNamespace(wavenumber=module.second_wavenumber, second_wavenumber=module.second_wavenumber)
    taken = expected_values(law, on_band_2, Trial(law, None, {}).domain, {}, silent)["wavenumber"]
    near_gamma = [case for case in taken if 0 < abs(case.place["kx"]) < 1e-2]
    assert near_gamma and all(case.outputs[0] < 1 for case in near_gamma)


def test_a_law_that_is_not_its_systems_fails_on_order(toy_law):
    ranges = {"n": (1.2, 1.2)}
    for system, order, observed in ((TOY, 4, 4), (TOY.subs(n, 1.01 * n), 0, 0)):
        found = convergence(toy_law, lambda text: None, ranges, system_truth(system, toy_law), order)
        assert not found.passed and found.observed == pytest.approx(observed, abs=0.05)


def test_a_law_that_is_its_system_has_no_error_to_take_an_order_from(toy_law):
    found = convergence(toy_law, lambda text: None, {"n": (1, 1)}, system_truth(toy_law.relation, toy_law))
    assert found.passed and found.observed is None and found.limits[0].errors == [0, 0, 0]


@pytest.mark.parametrize(("maker", "model"), [("system_matrix", "multipole"), ("symmetric_matrix", "symmetric")])
def test_the_papers_matrices_have_the_references_roots(maker, model):
    shape = {"radius": 0.3125, "half_angle": 0.125, "orientation": 0.5, "neck_aspect": 1.0, "period": 1.0}
    system = system_truth(getattr(symbolic, maker)(1), hs.law("leading"))
    k = system.precise(shape, (1.0, 0.5), 12)
    right = hs.reference.wavenumber(hs.Cell(**shape), (1.0, 0.5), truncation=1, digits=12, model=model)
    assert abs(mpmath.mpf(k) / right - 1) < 1e-10


@pytest.mark.slow
def test_a_relation_of_ours_under_another_name_finds_its_own_truncation():
    derived = hs.derive(2, 3, aperture_modes=2)
    law = hs.Law.from_relation(derived.relation, "mine", derived.definitions)
    found = convergence(law, lambda text: None, {}, order=2)
    assert found.passed and "L = 3, with aperture modes P = 2" in found.model


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"parameters": None}, "no value for n"),
        ({"parameters": [1]}, "must be a dict"),
        ({"parameters": {n: (2, 1)}}, "pair"),
        ({"parameters": {n: (1, 2, 3)}}, "pair"),
        ({"parameters": {n: (-1, 2)}}, "against what its symbol assumes"),
        ({"parameters": {n: 1, "n": 2}}, "twice"),
        ({"system": "matrix"}, "square SymPy matrix"),
        ({"system": sp.ones(2, 3)}, "must be square"),
        ({"system": TOY.subs(n, sp.Symbol("n"))}, "the unknown n"),
        ({"system": sp.Function("G")(b) - k_B}, "no numerical value"),
        ({"system": 1 + symbolic.lattice_sum(0, "hexagonal") * f}, "another lattice"),
        ({"system": k_B**2 - 2 + b / (n - 1)}, "undefined for long waves at n = 1"),
        ({"system": k_B**2 + 1}, "no band with a real k"),
        ({"system": k_B**2 - 2 - sp.I / 100}, "lossy"),
    ],
)
def test_refusals(toy_law, arguments, message):
    with pytest.raises(hs.InputError, match=message):
        hs.validate(toy_law, "numpy", **{"parameters": {n: 1}, "system": TOY} | arguments)


def test_a_pole_of_the_relation_beside_a_parameter_s_value_does_not_spoil_the_right_derivative():
    """Here k = kx/n. The denominator is 1e-25 at n = 2, as where a cylinder is as compressible as the fluid."""
    law = hs.Law.from_relation((k_B**2 - n**2) / (n - 2 + b**2), "pole", parameters=[n])
    precise = PreciseLaw(law, 50)
    shape = {"radius": 0.3, "half_angle": 0.2, "orientation": 0.0, "neck_aspect": 0.0, "period": 1.0, "n": 2.0}
    slopes = precise.derivatives(shape, precise.ctx.mpf(2e-12) / 2, (2e-12, 0.0))
    assert float(slopes["n"] / 2e-12) == pytest.approx(-1 / 4, rel=1e-12)
