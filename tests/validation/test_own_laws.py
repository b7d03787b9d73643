"""A user's law gets a certificate, against the true geometry or against their own system."""

import math

import mpmath
import pytest
import sympy as sp

import helmsym as hs
from helmsym import symbolic
from helmsym._validation.order import convergence
from helmsym._validation.system import PreciseSystem, read_system
from helmsym.symbols import b, f, k_B

n = sp.Symbol("n", positive=True)
# A medium with the exact band sin(n b) = k_B b / 2, and its law through b²: k_B = 2 n (1 − n² b²/6).
TOY = sp.Matrix([[sp.sin(n * b), sp.I * k_B], [-sp.I * b, 2]])


@pytest.fixture(scope="module")
def toy_law():
    return hs.Law.from_relation(k_B**2 - 4 * n**2 * (1 - (n * b) ** 2 / 3), "toy", parameters=[n])


def test_a_law_is_measured_against_its_system_over_a_range_of_its_parameter(toy_law):
    certificate = hs.validate(toy_law, "numpy", system=TOY, parameters={n: (0.8, 1.5)}, order=2)
    assert certificate.verdicts["code"].passed and certificate.law["parameters"] == {"n": [0.8, 1.5]}
    assert certificate.convergence.observed == pytest.approx(4, abs=0.01) and certificate.passed
    errors, place = certificate.geometry, certificate.geometry.where
    half = math.hypot(place["kx"], place["ky"]) * place["radius"] / 2
    given = math.sqrt(1.5 - math.sqrt(2.25 - 3 * half**2))  # n b, from x² − x⁴/3 = half²
    assert errors.worst == pytest.approx(given / math.asin(half) - 1, rel=0.011) and not errors.searched
    assert errors.missing and "at 64 samples" in str(certificate) and "true geometry" not in str(certificate)


def test_a_law_that_is_not_its_systems_fails_on_order(toy_law):
    ranges = {"n": (1.2, 1.2)}
    for system, order, observed in ((TOY, 4, 4), (TOY.subs(n, 1.01 * n), 0, 0)):
        found = convergence(toy_law, lambda text: None, ranges, read_system(system, toy_law), order)
        assert not found.passed and found.observed == pytest.approx(observed, abs=0.05)


def test_a_law_that_is_its_system_has_no_error_to_take_an_order_from(toy_law):
    found = convergence(toy_law, lambda text: None, {"n": (1, 1)}, read_system(toy_law.relation, toy_law))
    assert found.passed and found.observed is None and found.limits[0].errors == [0, 0, 0]


@pytest.mark.parametrize(("maker", "model"), [("system_matrix", "multipole"), ("symmetric_matrix", "symmetric")])
def test_the_papers_matrices_have_the_references_roots(maker, model):
    shape = {"radius": 0.3125, "half_angle": 0.125, "orientation": 0.5, "neck_aspect": 1.0, "period": 1.0}
    system = read_system(getattr(symbolic, maker)(1), hs.law("leading"))
    (k,) = PreciseSystem(system, 16).band(shape, [(1.0, 0.5)])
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
        ({"system": k_B**2 + 1}, "no band through k = 0"),
        ({"system": k_B**2 - 2 - sp.I / 100}, "no band through k = 0"),
    ],
)
def test_refusals(toy_law, arguments, message):
    with pytest.raises(hs.InputError, match=message):
        hs.validate(toy_law, "numpy", **{"parameters": {n: 1}, "system": TOY} | arguments)
