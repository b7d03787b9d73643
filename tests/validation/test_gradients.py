"""The errors of a law's derivatives, against closed forms and against faults that are put in."""

import math
from dataclasses import replace
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
import sympy as sp

import helmsym as hs
from helmsym._codegen.kernels import wall_table
from helmsym._codegen.running.loading import load_source
from helmsym._codegen.stages import source_text
from helmsym._geometry.lattice import as_lattice
from helmsym._geometry.zone import corners, fold
from helmsym._laws.code import specification
from helmsym._laws.law import record_of
from helmsym._validation.bounds import gradients_held_to_bounds
from helmsym._validation.differences import Differences
from helmsym._validation.gradient_findings import gradient_text
from helmsym._validation.gradients import GradientEffort, gradient_errors
from helmsym._validation.system import system_truth
from helmsym._validation.validate import Trial, silent
from helmsym.symbols import R, b, k_B

n = sp.Symbol("n", real=True)
FEW = GradientEffort((1,), (0,), 4, 0, (0.01, 1), 1, 0)  # the widest slit in the thinnest wall


def measured(law, system=None, ranges=None, module=None, effort=None):
    trial = Trial(law, None, ranges or {}, system if system is None else system_truth(system, law))
    return gradient_errors(law, module or trial.module, trial.domain, trial.ranges, trial.system, silent, effort)


@pytest.fixture(scope="module")
def toy():
    """k = |Bloch vector|/(2 + n R), whose derivative by the radius passes through zero with n."""
    return hs.Law.from_relation(k_B**2 - (2 + n * R) ** 2, "toy", parameters=[n])


@pytest.mark.parametrize("lattice", ["square", "hexagonal", [(1, 0), (0.3, 4)]])
def test_differences_by_the_bloch_vector_stay_in_the_zone(lattice):
    lattice = as_lattice(lattice)

    def bands(shapes, vectors):
        np.testing.assert_allclose(fold(vectors[0], lattice), vectors[0])
        return (np.sin(vectors[..., 0]) * np.exp(vectors[..., 1] / 3))[..., None]

    vectors = np.concatenate([corners(lattice), corners(lattice) / 100])[None]
    x, y = vectors[0].T
    k = (np.sin(x) * np.exp(y / 3))[None, :, None]
    found = Differences(bands, np.ones((1, 5)), vectors, k, 1e-6, 1).by_bloch_vector(lattice)
    np.testing.assert_allclose(found[0, :, 0].T, np.exp(y / 3) * [np.cos(x), np.sin(x) / 3], atol=1e-6)


def test_differences_by_the_neck_aspect_hold_from_the_thinnest_wall_to_the_longest_neck():
    def bands(shapes, vectors):
        h = shapes[:, 3, None, None]
        return 1 + h * np.log(h / (1 + h)) / (1 + h)

    h = np.array([1e-12, 1e-9, 1e-6, 1e-3, 0.03, 1, 100])
    shapes, vectors = np.ones((7, 5)), np.ones((7, 1, 2))
    shapes[:, 3] = h
    found = Differences(bands, shapes, vectors, bands(shapes, vectors), 2e-6, 1).by_neck_aspect()
    np.testing.assert_allclose(found.ravel(), (np.log(h / (1 + h)) + 1) / (1 + h) ** 2, rtol=2e-4)


def test_a_law_that_is_its_system_has_only_the_noise_of_the_differences(toy):
    found = measured(toy, toy.relation, {"n": (-1, 1)})
    assert list(found) == ["band 1 group_velocity", "band 1 radius", "band 1 parameter n"]
    for errors in found.values():
        assert errors.worst < 1e-6 and errors.samples > 50 and not (errors.missing or errors.unsolved)
        assert errors.is_noisy and not errors.searched
    assert "limited by the noise" in gradient_text(found)


@pytest.mark.slow
def test_errors_against_a_system_are_those_of_the_closed_forms(toy):
    found = measured(toy, k_B - 2 - n * R - R**2, {"n": (2, 3)}, effort=GradientEffort((0,), (0,), 4, 2, (0.5,), 1, 3))
    # The law's slowness is 2 + n R, and the system's has R² more. Both errors are largest at n = 2 and R = 0.4.
    velocity, radius = found["band 1 group_velocity"], found["band 1 radius"]
    assert velocity.worst == pytest.approx(2.96 / 2.8 - 1, rel=3e-3) and velocity.searched
    assert radius.worst == pytest.approx(1 - (2 / 2.8**2) / (2.8 / 2.96**2), rel=6e-3)
    assert (radius.where["radius"], radius.where["n"]) == (0.4, 2)
    assert radius.confirmed == pytest.approx(radius.worst, rel=6e-3) and not radius.is_noisy
    assert replace(radius, bound=0.2).breaks_bound and not replace(radius, bound=0.21).breaks_bound


def test_a_wrong_sign_and_a_missing_value_show(toy):
    right = Trial(toy, None, {}).module

    def gradient(kx, ky, radius, *others):
        by_radius, *geometry, by_n = right.geometry_gradient(kx, ky, radius, *others)
        return -by_radius, *geometry, np.where(radius > 0.399, np.nan, by_n)

    wrong = SimpleNamespace(group_velocity=right.group_velocity, geometry_gradient=gradient)
    found = measured(toy, toy.relation, {"n": (-1, 1)}, wrong)
    assert found["band 1 radius"].worst == pytest.approx(2, abs=0.011)
    assert {place["radius"] for place in found["band 1 parameter n"].missing} == {0.4}
    assert "NO VALUE at" in gradient_text(found)


def test_samples_are_counted_where_bands_touch_or_the_system_has_none(toy):
    beside = (k_B - 2 - n * R) * (k_B - sp.Rational(1999, 1000))  # its second band is within 1% where n = 0
    errors = measured(toy, beside, {"n": (0, 1)})["band 1 radius"]
    assert (errors.touching, errors.samples) == (2 * 12, 5 * 12)  # by cell and spot; two corners have n = 0
    assert errors.worst < 1e-5
    found = measured(toy, k_B**2 - 4 * n + b**2, {"n": (-1, 1)})
    for place in found["band 1 radius"].unsolved:  # k_B² + b² is at least 2 k_B b
        assert 4 * place["n"] < 2.001 * math.hypot(place["kx"], place["ky"]) * place["radius"]
    assert "NOT COMPARED at" in gradient_text(found)


@pytest.mark.slow
def test_the_papers_law_has_no_derivative_by_the_orientation_at_leading_order():
    found = measured(hs.law("leading"))
    names = ["group_velocity", "radius", "half_angle", "orientation", "neck_aspect"]
    assert list(found) == [f"band 1 {name}" for name in names]
    assert found["band 1 orientation"].worst == 1


@pytest.mark.slow
def test_tables_that_are_summed_as_they_stand_down_to_a_thin_wall_are_caught(monkeypatch):
    law = hs.law("uniform")
    monkeypatch.setattr(wall_table, "THIN_ASPECT", Fraction(1, 10**40))
    plain = load_source(source_text(replace(specification(record_of(law)), name="plain"), "numpy"))
    assert plain.geometry_gradient(math.pi, math.pi, 0.3, 0.2, 0, 1e-9, 1)[3] > 0  # the true one is −1.34
    found = gradients_held_to_bounds(measured(law, module=plain, effort=FEW), law.name)
    assert gradient_text(found).endswith("NOT within the bound for band 1 neck_aspect, band 2 neck_aspect")
    assert found["band 1 neck_aspect"].worst > 1 and found["band 2 neck_aspect"].worst > 1


@pytest.mark.slow
def test_uniform_keeps_its_bounds_at_the_thinnest_wall():
    found = gradients_held_to_bounds(measured(hs.law("uniform"), effort=FEW), "uniform")
    assert len(found) == 10 and all(errors.bound and not errors.breaks_bound for errors in found.values())
