"""A law is held to its own order, in its own limits, over all of its parameters; and passes only by a measurement."""

from pathlib import Path

import pytest
import sympy as sp

import helmsym as hs
from helmsym._laws.shipped import generated_folder
from helmsym._validation.claim import claim_of
from helmsym._validation.domain import parameter_corners
from helmsym._validation.limit_paths import CLOSING, FIXED, LENGTHENING, paths_of
from helmsym._validation.order import convergence
from helmsym._validation.system import system_truth
from helmsym._validation.verdicts import verdicts
from helmsym.symbols import F, alpha, b, f, f_eps, h, k_B, theta_0, theta_ap

FORMATS = Path(__file__).parents[1] / "data" / "formats"
d, t = sp.symbols("d t", positive=True)


def own(relation, definitions=None):
    return hs.Law.from_relation(relation, "mine", definitions, [d] * relation.has(d))


def measured(law, system=None, order=None, **ranges):
    found = convergence(law, lambda text: None, ranges, None if system is None else system_truth(system, law), order)
    return found, verdicts(1e-10, {}, found, [])["order"].text


@pytest.fixture(scope="module")
def series():
    return hs.derive(2)


@pytest.fixture(scope="module")
def with_tables():
    return hs.load_law(FORMATS / "law-v2-thick.json")


@pytest.mark.slow
def test_a_law_with_tables_shows_its_order_and_no_higher(with_tables):
    found, text = measured(with_tables)
    assert found.passed and found.observed == pytest.approx(with_tables.order + 2, abs=0.05) and "tables" in text
    assert measured(with_tables, order=40)[0].passed is False


@pytest.mark.slow
def test_a_wrong_table_fails_against_the_true_neck(with_tables, changed):
    constant = sp.Symbol("Z_0_0_0", real=True)
    definitions = with_tables.definitions
    definitions[constant] += sp.Rational(1, 100)
    found, text = measured(changed(with_tables, definitions=definitions))
    assert found.passed is False and found.observed == pytest.approx(2, abs=0.3) and "against a true" in text


def test_the_order_of_uniform_was_measured():
    found = hs.load_certificate(generated_folder() / "certificates" / "uniform.json").convergence
    assert found.passed and found.observed == pytest.approx(12, abs=0.1)
    assert all(error > 0 for limit in found.limits for error in limit.errors)


@pytest.mark.slow
def test_a_small_term_added_to_uniform_fails(changed):
    law = hs.law("uniform")
    definitions = law.definitions
    definitions[sp.Symbol("K_0_0", real=True)] += b**4
    found, _ = measured(changed(law, definitions=definitions))
    assert found.passed is False and found.observed == pytest.approx(6, abs=0.1)


@pytest.mark.slow
def test_an_order_that_tables_hide_is_not_measured():
    """A relation does not say what its aperture modes are, so its system cannot be given its tables."""
    law = hs.derive(4, 1, 1, uniform=True, thick=True)
    found, text = measured(own(law.relation, law.definitions), order=40)
    assert found.passed is None and found.observed is None and "NOT MEASURED" in text


def cylinders(contrast):
    """The long waves of fluid cylinders of density d and the fluid's own compressibility, by Maxwell Garnett."""
    return k_B**2 * (d + 1 - f * contrast) - (d + 1 + f * contrast)


@pytest.mark.parametrize(("ends", "passed"), [((0.2, 3), False), ((0.99, 3), False), ((1.01, 3), True)])
def test_the_order_must_hold_over_the_whole_range_of_a_parameter(ends, passed):
    found, text = measured(own(cylinders(abs(d - 1))), cylinders(d - 1) + b**2, d=ends)
    assert found.passed is passed and found.observed == pytest.approx(2 * passed, abs=0.05)
    assert passed or "at d = 0." in text


@pytest.mark.parametrize(
    "fault", [(d - 1) * (d - 2), sp.Abs(sp.cos(theta_0)) - sp.cos(theta_0), 1 - alpha], ids=["inside", "turned", "wall"]
)
def test_a_fault_that_is_zero_at_the_ends_or_in_the_usual_cell_is_found(fault):
    right = k_B**2 - d - f * alpha
    assert measured(own(right + fault / 10), right + b**2, d=(1, 2))[0].passed is False


def test_a_fault_in_a_narrow_part_of_a_range_is_found():
    dent = sp.Rational(1, 20) - abs(d - sp.Rational(17, 10))
    found, text = measured(own(k_B**2 - 1 - d - (dent + abs(dent))), k_B**2 - 1 - d + b**2, d=(0.2, 3))
    assert found.passed is False and abs(found.limits[0].where["d"] - 1.7) < 0.05 and "at d = 1." in text


def test_a_part_of_a_range_without_a_root_hides_no_fault_elsewhere():
    dent = sp.Rational(1, 20) - abs(d - sp.Rational(17, 10))
    right = k_B**2 - (d - sp.Rational(1, 2))
    found, _ = measured(own(k_B**2 - abs(d - sp.Rational(1, 2)) - (dent + abs(dent))), right + b**2 / 1000, d=(0.2, 3))
    assert found.passed is False and any(limit.unsolved for limit in found.limits)


def test_every_end_of_many_parameters_is_in_a_corner():
    corners = parameter_corners({str(index): (index, index + 1) for index in range(20)})
    assert len(corners) == 8 and [*corners.min(axis=0)] == [*(corners.max(axis=0) - 1)] == [*range(20)]


@pytest.mark.slow
def test_a_series_is_held_to_its_highest_power(series):
    found, text = measured(own(series.relation, series.definitions))
    assert found.passed and found.expected == 4 and "order 2 is taken from its highest power of b" in text
    wrong = own(series.correction(0) - series.correction(2), series.definitions)
    found, _ = measured(wrong)
    assert found.passed is False and found.observed == pytest.approx(2, abs=0.05)


def test_the_papers_first_order_law_under_another_name_passes():
    law = hs.law("first-order")
    found, text = measured(own(law.relation, law.definitions))
    assert found.passed and found.expected == 2 and "f_eps" in text


@pytest.mark.filterwarnings("ignore:.*has no definition")
@pytest.mark.parametrize(
    ("relation", "given", "power"),
    [
        (k_B**2 - 2, None, 2),
        (k_B**2 - 2 * (1 + b**2 + b**4 * sp.log(b)), None, 6),
        (b**2 * k_B**2 - 2 * b**2 + b**4, None, 4),
        (k_B**2 - 2 - F, None, 2),  # its b² is held fixed
        (k_B**2 - 2 - F * b**2, None, 4),
        (k_B**2 - 2 - b**2 * sp.log(theta_ap), None, 2),
        (k_B**2 - 2 - f_eps * b**2, None, 2),
        (k_B**2 - (2 + b**2) * (1 - b**2), None, 2),
        (k_B**2 - 2 / (1 + b**2), None, 2),
        (k_B**2 - 2 * sp.cos(b), None, 2),
        (k_B**2 - 2 - b - b**2, None, 3),
        (k_B**2 - 2 - b, 2, 4),
    ],
    ids=str,
)
def test_the_power_that_is_due(relation, given, power):
    assert claim_of(own(relation), given, []).power == power


@pytest.mark.parametrize(
    ("group", "paths"),
    [
        (b**2 * sp.log(theta_ap), [FIXED, CLOSING]),
        (b**2 * (h - sp.log(theta_ap)), [FIXED, CLOSING, LENGTHENING]),
        (b**2 * h, [FIXED, LENGTHENING]),
        (theta_ap / (theta_ap + b**2), [FIXED]),
        (sp.log(theta_ap) + b**2, [FIXED]),
        (b**4 * sp.log(theta_ap), [FIXED]),
    ],
)
def test_a_law_is_taken_only_to_limits_that_keep_a_group_of_its_own_fixed(group, paths):
    assert paths_of(own(k_B**2 - 2 - f * t, {t: group}), []) == paths


def test_a_law_that_equals_its_system_passes_as_such():
    relation = k_B**2 - 1 - f * theta_ap / (theta_ap + b**2)
    found, text = measured(own(relation), relation)
    assert found.passed and found.observed is None and "it equals the system" in text


def test_an_error_below_the_first_digits_is_still_measured():
    found, _ = measured(own(k_B**2 - 2), k_B**2 - 2 - sp.Rational(1, 10**40))
    assert found.passed is False and found.observed == pytest.approx(0, abs=0.01)


@pytest.mark.slow
def test_two_terms_of_the_error_that_nearly_cancel_fail_no_right_law_and_hide_no_wrong_one():
    law = own(k_B**2 - 2)
    for square in (4, 6, 20):  # the usual start has b² from 4e-6 to 7e-5
        assert measured(law, k_B**2 - 2 - b**2 * (square * sp.Rational(1, 10**6) - b**2))[0].passed
    assert measured(law, k_B**2 - 2 - b**2 - sp.Rational(1, 10**7))[0].passed is False


def test_no_order_is_passed_where_the_system_has_no_root():
    found, text = measured(own(k_B**2 - abs(d - 1)), k_B**2 - (d - 1) * (1 + b**2), d=(0.5, 3))
    assert found.passed is None and "NOT MEASURED" in text and "d = 0.5" in text
