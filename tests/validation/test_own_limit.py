"""A law's order is measured in its own limit, and its error is searched over its own domain."""

import pytest
import sympy as sp
from laws import systems
from laws.systems import c, d

import helmsym as hs
from helmsym._laws.law import record_of
from helmsym._validation.distinguished_limit import DistinguishedLimit, Unreachable
from helmsym._validation.order import convergence
from helmsym._validation.system import remembered_system, system_truth
from helmsym._validation.verdicts import verdicts
from helmsym.symbols import alpha, b, f, h, k_B, nu, theta_ap, theta_B

t, u = sp.symbols("t u", positive=True)
NECKS = {"radius": (0.2, 0.4), "half_angle": (0.002, 0.02), "wall": (0.1, 0.15)}
START = {"radius": 0.3, "half_angle": 0.01, "orientation": 0.0, "neck_aspect": 20.0, "period": 1.0}


def measured(law, system=None, order=None, **ranges):
    truth = remembered_system(law) if system is None else system_truth(system, law)
    found = convergence(law, lambda text: None, ranges, truth, order)
    return found, verdicts(1e-10, {}, found, [])["order"].text


@pytest.mark.parametrize(
    ("relation", "groups", "changed"),
    [
        (t * alpha, {t: theta_ap / b**2}, {"half_angle": 1e-4, "neck_aspect": 2000}),
        (t * nu, {t: theta_ap / b**2}, {"half_angle": 1e-4}),
        (t * alpha, {t: h * b**2}, {"half_angle": 1e-4, "neck_aspect": 2000}),
        (t * theta_ap, {t: (1 - alpha) / b}, {"neck_aspect": 2}),
        (t * c, {t: c * d / b**2}, {"d": 0.03}),
        (t * u, {t: theta_ap / b, u: d * b / theta_ap**3}, {"half_angle": 1e-3, "neck_aspect": 200, "d": 0.03}),
        (t * u, {t: c * d / b, u: c / b**2}, {"c": 0.03, "d": 30}),
    ],
    ids=["wall-stays", "neck-stays", "angle-follows", "thinning-wall", "second-parameter", "two-groups", "shared"],
)
def test_a_scaling_moves_only_what_it_must(relation, groups, changed):
    parameters = [x for x in (c, d) if relation.subs(groups).has(x)]
    law = hs.Law.from_relation(k_B**2 - 2 - 1 / (1 + relation**2), "mine", groups, parameters)
    start = START | {symbol.name: 3.0 for symbol in parameters}
    assert DistinguishedLimit(record_of(law), list(groups)).shape(start, 1, 0.1) == pytest.approx(
        start | changed, rel=1e-8
    )


def test_all_three_dimensions_of_the_aperture_cannot_be_moved():
    groups = {t: theta_ap / b, u: h / b, sp.Symbol("v"): (1 - alpha) / b**2}
    law = hs.Law.from_relation(k_B**2 - 2 - 1 / (1 + sum(groups) ** 2), "mine", groups)
    with pytest.raises(Unreachable):
        DistinguishedLimit(record_of(law), list(groups)).shape(START, 1, 0.1)


@pytest.mark.slow
def test_a_failed_relation_says_that_its_own_limit_leaves_the_possible_cells():
    found, text = measured(hs.Law.from_relation(k_B**2 - 2 - 1 / (1 + t**2), "mine", {t: h * b**2}))
    assert found.passed is False and "no cells were found that keep t fixed" in text


def test_a_bessel_function_of_a_held_group_is_refused():
    with pytest.raises(hs.InputError, match=r"would hold besselj\(0, t\), whose argument is held fixed"):
        hs.derive(0, system=systems.fluid(0), parameters=[d, c], definitions={t: b / c, u: d * b**2})


def test_the_wall_is_held_when_the_half_angle_is_scaled():
    by_wall = k_B**2 - 1 - alpha * theta_ap / (theta_ap + b**2 * (1 - alpha))
    by_aspect = by_wall.subs(1 - alpha, 2 * h * theta_ap)
    first, second = (hs.derive(0, system=system, definitions={t: theta_ap / b**2}) for system in (by_wall, by_aspect))
    assert by_aspect.has(h) and first.relation == second.relation
    with pytest.raises(hs.InputError, match="holds nu"):
        hs.derive(0, system=k_B**2 - 2 - b**2 * (h + nu), definitions={t: h * b**2})


@pytest.mark.slow
def test_a_bare_relation_is_measured_with_its_group_fixed_if_it_needs_that():
    system, groups = k_B**2 - 1 - f * (1 + sp.sin(b) ** 2 / d) ** -1 - d, {t: b**2 / d}
    second = b**2 * (f * t / (3 * (1 + t) ** 2) + 1 / t)
    ranges = {"d": (0.1, 0.1)}

    def law(term):
        return hs.Law.from_relation(k_B**2 - 1 - f / (1 + t) - term, "mine", groups, [d])

    assert measured(law(second), system, 2, **ranges)[0].passed
    found, text = measured(law(second * 1.01), system, 2, **ranges)
    assert found.passed is False and "does not pass with t fixed either" in text
    found, text = measured(law(0), system, **ranges)
    assert found.passed and found.observed == pytest.approx(2, abs=0.02) and text.endswith("with t fixed")


def test_a_parameter_that_has_its_value_still_moves_in_the_limit():
    system = k_B**2 - 1 - f * d / (d + sp.sin(b) ** 2) - d
    law = hs.derive(0, system=system, definitions={t: d / b**2}, parameters=[d]).with_parameters(d=0.1)
    found, text = measured(law)
    assert found.passed and found.observed == pytest.approx(2, abs=0.02) and text.endswith("with t fixed")


def test_a_group_that_no_cell_can_hold_is_not_measured():
    law = hs.derive(0, system=k_B**2 - 2 - t + b**2, definitions={t: sp.tanh(d) / b**-2}, parameters=[d])
    found, text = measured(law, d=(1, 1))
    assert found.passed is None and text == "NOT MEASURED: no cells were found that keep t fixed as k → 0"


@pytest.fixture(scope="module")
def soft():
    return hs.derive(2, system=systems.sound_soft(1), domain={"radius": (0.02, 0.1)})


def test_a_law_with_no_long_wave_is_measured_on_its_relation(soft):
    found, text = measured(soft)
    assert found.passed and found.observed == pytest.approx(4, abs=0.02) and text.endswith("on the relation itself")
    assert measured(soft, order=4)[0].passed is False


@pytest.mark.slow
@pytest.mark.parametrize("fault", [k_B**2, k_B**2 * sp.cos(4 * theta_B), k_B**4], ids=str)
def test_a_wrong_term_in_such_a_relation_fails(soft, changed, fault):
    found, _ = measured(changed(soft, relation=soft.relation + b**2 * fault / 1000))
    assert found.passed is False and found.observed == pytest.approx(2, abs=0.3)


@pytest.mark.slow
def test_a_law_must_have_a_long_wave_just_when_its_system_has(soft):
    assert measured(hs.Law.from_relation(k_B**2 - 2, "mine"), soft.system)[0].passed is False
    assert measured(soft, systems.cylinders(1, systems.rigid))[0].passed is False


@pytest.mark.slow
def test_the_long_neck_passes_in_its_own_regime_and_a_wrong_one_fails(changed):
    law = hs.derive(2, system=systems.long_neck(1), definitions={t: theta_ap / b**2}, domain=NECKS)
    certificate = hs.validate(law, "numpy")
    assert certificate.passed and certificate.convergence.observed == pytest.approx(4, abs=0.2)
    assert certificate.geometry.domain.startswith("radius 0.2 to 0.4 of the period, half_angle 0.002 to 0.02, wall 0.1")
    assert measured(changed(law, relation=law.relation + b**2 * t / 100))[0].passed is False

    bare = hs.Law.from_relation(law.relation, "bare", law.definitions, domain=NECKS)
    assert measured(bare, law.system, 2)[0].passed


@pytest.mark.slow
def test_bubbles_show_their_order_with_their_density_scaled():
    law = hs.derive(2, system=systems.fluid(1), definitions={t: d / b**2}, parameters=[d, c])
    found, text = measured(law, d=(1e-3, 2e-3), c=(0.2, 0.25))
    assert found.observed == pytest.approx(4, abs=0.05) and text.endswith("with t fixed, on the relation itself")


@pytest.mark.slow
def test_the_error_is_searched_over_the_stated_domain():
    """The law is k_B = 2 and the system is k_B = 2 (1 + e), so the error is e, which rises with each dimension."""
    domain = {"diameter": (0.1, 0.2), "slit": (0.001, 0.01), "inner_radius": (0.02, 0.04)}
    excess = f * sp.sin(theta_ap) * alpha
    law = hs.Law.from_relation(k_B - 2 + 1e-30 * excess, "mine", domain=domain)
    own = hs.validate(law, "numpy", system=k_B - 2 * (1 + excess))
    assert own.geometry.worst == pytest.approx(float(sp.pi) * 0.01 * 0.04 / 2, rel=0.01)
    elsewhere = hs.validate(law, "numpy", system=k_B - 2 * (1 + excess), domain={"half_angle": (0.01, 0.1)})
    assert elsewhere.geometry.worst == pytest.approx(float(sp.pi * sp.sin(0.1)) * 0.1 * 0.04, rel=0.01)


@pytest.mark.slow
def test_a_shipped_law_is_judged_elsewhere_without_its_own_bound():
    certificate = hs.validate("leading", "numpy", domain={"radius": 0.45, "half_angle": (0.1, 0.2), "wall": 0})
    errors = certificate.geometry
    cell = hs.Cell(errors.where["radius"], errors.where["half_angle"], errors.where["orientation"])
    by_law, true = (hs.bands(cell, (errors.where["kx"], errors.where["ky"]), model=x)[0] for x in ("leading", None))
    assert (cell.radius, errors.bound, certificate.maps) == (0.45, None, []) and certificate.passed
    assert errors.worst == pytest.approx(abs(by_law / true - 1), rel=0.01)
