"""Band 1 is the branch through k = 0, or NaN; never another root."""

import math

import numpy as np
import pytest
import sympy as sp
from codegen.oracles import branch_through_zero, first_order_band, made_up_law, mp, polynomial_of

import helmsym as hs
from helmsym._codegen.running.loading import load_source
from helmsym._laws.law import record_of
from helmsym.symbols import R, b, k_B, theta_0, theta_B

Z, W = (b / R) ** 2, (b * k_B / R) ** 2  # k² and |Bloch vector|²


def wavenumber_of(law):
    return load_source(law.emit("numpy")).wavenumber


def compare(law, count, seed):
    """Over the whole domain. Return how many of the points the branch reaches."""
    rng = np.random.default_rng(seed)
    radius = np.where(rng.random(count) < 0.7, rng.uniform(0.01, 0.499, count), 10 ** rng.uniform(-2, -1, count))
    half_angle = record_of(law).widest_aperture * np.where(
        rng.random(count) < 0.5, rng.random(count), 10 ** rng.uniform(-3, 0, count)
    )
    neck = np.minimum(rng.uniform(0, 0.9, count) / (2 * half_angle), 40) * (rng.random(count) < 0.5) * law.thick
    kx, ky, orientation = rng.uniform(-2.5, 2.5, (3, count)) * (math.pi / 2.5 if law.lattice == "square" else 1)
    found = wavenumber_of(law)(kx, ky, radius, half_angle, orientation, neck, 1)
    polynomial = polynomial_of(law)
    expected = [
        branch_through_zero(polynomial(math.atan2(y, x), *cell), x * x + y * y)
        for x, y, *cell in zip(kx, ky, radius, half_angle, orientation, neck, strict=True)
    ]
    np.testing.assert_allclose(found, expected, rtol=1e-6, equal_nan=True)
    return np.isfinite(found).sum()


@pytest.mark.parametrize("name", ["leading", "llewellyn-smith"])
def test_paper_laws_follow_the_branch(name):
    assert compare(hs.law(name), 25, 1) > 20


def test_first_order_law_over_many_cells_some_of_which_turn_back():
    rng, count = np.random.default_rng(2), 10000
    kx, ky, orientation = rng.uniform(-math.pi, math.pi, (3, count))
    radius, neck = rng.uniform(0.01, 0.499, count), rng.choice([0, 0, 0, 0.1, 1, 5, 40], count)
    half_angle = rng.random(count) * np.minimum(math.pi, 0.45 / np.maximum(neck, 1e-9))
    risky = slice(count // 2)  # large resonators with wide apertures, towards a corner of the zone
    kx[risky], ky[risky], radius[risky], half_angle[risky] = rng.uniform(
        [2.5, 2.5, 0.35, 0.8], [math.pi, math.pi, 0.499, 2], (count // 2, 4)
    ).T
    neck[risky] = 0
    expected = first_order_band(kx, ky, radius, half_angle, orientation, neck)
    assert np.isnan(expected).sum() > 20
    found = wavenumber_of(hs.law("first-order"))(kx, ky, radius, half_angle, orientation, neck, 1)
    np.testing.assert_allclose(found, expected, rtol=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("options", [(0, 3), (2, 1), (4, 3), (4, 3, 0, False, "hexagonal")])
def test_series_laws_follow_the_branch(options):
    assert compare(hs.derive(*options), 60, 3) > 25


def test_a_branch_that_turns_back_and_returns_gives_nan():
    # w = z (z² − 3z + 2.5) rises to 0.636, falls, and rises for ever: beyond 0.636 the one real root is not band 1.
    wavenumber = wavenumber_of(made_up_law(Z**2 - 3 * Z + sp.Rational(5, 2) - k_B**2))
    turn = 1 - 6**-0.5
    top = turn * (turn**2 - 3 * turn + 2.5)
    k = wavenumber(np.sqrt([0.5, top * (1 - 1e-9), top * (1 + 1e-9), 0.7, 9]), 0, 0.3, 0.2, 0, 0, 1)
    assert k[0] == pytest.approx(math.sqrt(1 - 0.5**0.5), rel=1e-14)
    assert k[1] ** 2 == pytest.approx(turn, rel=1e-4)
    assert np.isnan(k[2:]).all()


@pytest.mark.parametrize("coupling", [sp.Rational(1, 10**n) for n in (2, 6, 12)])
def test_a_narrow_avoided_crossing_is_not_jumped(coupling):
    # (z − w)(1 − z)(4 − z)(5 + w) = ∓coupling z: past w = 1 the branch is flat, and z ≈ w is another band.
    law = made_up_law((1 - k_B**2) * (1 - Z) * (4 - Z) * (5 + W) - coupling)
    k = wavenumber_of(law)(np.array([0.5, 1.5, 3]), 0, 0.3, 0.2, 0, 0, 1)
    assert np.isnan(k[1:]).all()  # with this sign the two branches meet and turn complex
    law = made_up_law((1 - k_B**2) * (1 - Z) * (4 - Z) * (5 + W) + coupling)
    k = wavenumber_of(law)(np.array([0.5, 1.5, 3]), 0, 0.3, 0.2, 0, 0, 1)
    np.testing.assert_allclose(k, [0.5, 1, 1], rtol=float(coupling) + 1e-14)


def test_a_law_with_log_b_and_products_of_harmonics():
    angle = theta_B - theta_0
    wobble = sp.sin(2 * angle) * sp.cos(2 * theta_B) + sp.sin(2 * theta_B) ** 2 + sp.cos(2 * angle) ** 2
    relation = 1 + b**2 - k_B**2 + b**6 * sp.log(b / 2) * (1 + k_B**2) + b**4 * k_B**4 * wobble / 7
    module = load_source(made_up_law(relation).emit("numpy"))
    formula = sp.lambdify([b, k_B, theta_B, theta_0], relation, [{"log": mp.log, "sin": mp.sin, "cos": mp.cos}])

    def root(kx, ky):
        return mp.findroot(lambda k: formula(k * mp.mpf(0.3), mp.hypot(kx, ky) / k, mp.atan2(ky, kx), mp.mpf(0.4)), 2)

    arguments = 2.5, -1, 0.3, 0.2, 0.4, 0, 1
    assert module.wavenumber(*arguments) == pytest.approx(float(root(2.5, -1)), rel=1e-14)
    slopes = [float(mp.diff(root, (2.5, -1), order, h=1e-20)) for order in ((1, 0), (0, 1))]
    assert module.group_velocity(*arguments) == pytest.approx(slopes, rel=1e-13)
    assert module.wavenumber([0, 1e-200], 0, *arguments[2:]).tolist() == [0, 1e-200]
