"""The first-order law in every language, against the paper's printed formula."""

import itertools
import math
from functools import cache

import numpy as np
import pytest
from codegen.oracles import first_order_root, first_order_squared, made_up_law, mp, neck_constant

import helmsym as hs
from helmsym._codegen.running.loading import load_source
from helmsym._codegen.running.runners import run
from helmsym._geometry.lattice import as_lattice
from helmsym._geometry.zone import named_points
from helmsym._laws.code import stored_or_emitted
from helmsym._laws.law import record_of
from helmsym.symbols import b, k_B, nu

PI, NAN, INF = math.pi, math.nan, math.inf
CELL = (0.3, PI / 12, 0.4, 0, 1)
NECKS = [0, 5e-324, 1e-30, 1e-9, 1e-3, 0.3, 1, 4, 17.9, 18.1, 30]
GOOD = [
    *[(*bloch, *CELL) for bloch in [(1e-12, 0), (0, 1e-200), (-1e-200, 3e-200), (1, 2), (PI, 0), (PI, PI), (-2, 0.1)]],
    *[(x * PI, y * PI, *CELL) for x, y in [(1, 0.5), (-1, 0.5), (0.5, -1)]],
    *[(1, 2, 0.3, 0.01, 0.4, h, 1) for h in NECKS[3:]],
    (20, 40, 0.015, PI / 12, 0.4, 0.5, 0.05),
]
FOLDED = {(2 * PI + 1, 2 - 4 * PI): (1, 2), (3 * PI, PI / 2): (PI, PI / 2), (5 * PI, PI / 2): (PI, PI / 2)}
OUTSIDE = [
    *[(1, 2, *CELL[:i], bad, *CELL[i + 1 :]) for i in range(5) for bad in (NAN, INF, -INF)],
    *[(*bloch, *cell) for bloch in [(0, 0), (1, 2)] for cell in [
        (0.5, 0.2, 0, 0, 1), (0, 0.2, 0, 0, 1), (-0.3, 0.2, 0, 0, -1), (0.3, 0, 0, 0, 1), (0.3, PI, 0, 0, 1),
        (0.3, 15, 0, 0, 1), (0.3, 0.25, 0, 2, 1), (0.3, 0.2, 0, -1e-9, 1), (0.3, 0.2, 0, 0, 0),
    ]],
    *[(*bloch, *CELL) for bloch in [(NAN, 1), (1, NAN), (1, INF), (-INF, 0)]],
]  # fmt: skip
SQUARES = [(k, direction, *CELL) for k in (1e-100, 0.5, 1.2, 1.55) for direction in (0, PI / 2, -2, 9e4, 1e15)]
GROUPS = {
    "good": GOOD,
    "outside": OUTSIDE,
    "gamma": [(0, 0, *CELL), (2 * PI, 0, *CELL)],
    "folded": [(*bloch, *CELL) for bloch in [*FOLDED, *FOLDED.values()]],
    "far": [(1e7, 0, *CELL), (-1, 1e300, *CELL)],
    "squares": SQUARES,
}


@pytest.fixture(scope="module")
def results(target):
    """function -> group -> results. All rows go through one call, so that bad ones sit among the good."""
    rows = np.concatenate(list(GROUPS.values()))
    names = ["wavenumber", "group_velocity", "geometry_gradient", "bloch_squared"]
    found = run(target, stored_or_emitted(record_of(hs.law("first-order")), target), dict.fromkeys(names, rows))
    ends = np.cumsum([len(group) for group in GROUPS.values()])
    return {name: dict(zip(GROUPS, np.split(found[name], ends[:-1]), strict=True)) for name in names}


@cache
def truth(row):
    """k, and its derivatives by the first six arguments, from central differences of the printed law."""
    k = first_order_root(
        load_source(stored_or_emitted(record_of(hs.law("first-order")), "numpy")).wavenumber(*row), *row
    )

    def mismatch(k, kx, ky, *cell):
        return first_order_squared(k, mp.atan2(ky, kx), *cell) - kx**2 - ky**2

    def slope(i):
        point = [k, *map(mp.mpf, row)]
        h = mp.mpf(1e-20) * (k if i < 3 else point[i])
        values = [mismatch(*point[:i], point[i] + step, *point[i + 1 :]) for step in (h, -h)]
        return (values[0] - values[1]) / (2 * h) if h else mp.nan

    return float(k), *(float(-slope(i) / slope(0)) for i in range(1, 7))


def test_wavenumber_and_its_derivatives(results):
    expected = np.array([truth(row) for row in GOOD])
    np.testing.assert_allclose(results["wavenumber"]["good"], expected[:, :1], rtol=1e-13)
    np.testing.assert_allclose(results["group_velocity"]["good"], expected[:, 1:3], rtol=1e-12, atol=1e-14)
    expected[np.isnan(expected)] = -INF  # by neck_aspect at 0, where k falls as k³ h log h
    scale = expected[:, :1]
    np.testing.assert_allclose(results["geometry_gradient"]["good"] / scale, expected[:, 3:] / scale, 1e-12, 1e-14)


def test_bloch_squared(results):
    expected = [[float(first_order_squared(*row))] for row in SQUARES]
    assert min(expected) < [0]  # in the gap
    np.testing.assert_allclose(results["bloch_squared"]["squares"], expected, rtol=1e-12)
    assert np.isnan(results["bloch_squared"]["far"][1])  # a negative k


def test_gamma(results):
    assert results["wavenumber"]["gamma"][0] == 0
    assert results["wavenumber"]["gamma"][1] < 1e-15  # the double 2π is not quite 2π in mpmath
    assert np.isnan(results["group_velocity"]["gamma"][0]).all()
    assert (results["geometry_gradient"]["gamma"][0] == 0).all()


def test_folding_is_the_same_in_every_language(results):
    for name in "wavenumber", "group_velocity":
        np.testing.assert_allclose(*np.split(results[name]["folded"], 2), rtol=1e-13)


def test_outside_the_domain_all_is_nan(results):
    for name, groups in results.items():
        assert np.isnan(groups["outside"]).all(), name
        assert name == "bloch_squared" or np.isnan(groups["far"]).all()


def test_neck_constant_from_the_thinnest_wall_to_the_thickest():
    module = load_source(made_up_law(k_B**2 - 1 + b**2 * nu).emit("numpy"))  # at k = 1/R: |Bloch vector|² R² = 1 − ν
    found = 1 - module.bloch_squared(4, 0, 0.25, 1e-9, 0, [*NECKS, 1e6], 1) / 16
    expected = [neck_constant(h * (h > 1e-100)) for h in NECKS] + [mp.log(4 / mp.pi) - 1 - mp.pi * 5e5]
    np.testing.assert_allclose(found, np.array(expected, float), rtol=2e-15)


@pytest.mark.parametrize("lattice", ["hexagonal", ((1, 0), (0, 1.4)), ((1, 0.1), (-0.3, 1.2)), ((1, 0), (0.45, 9))])
def test_folding_finds_the_nearest_reciprocal_vector(lattice):
    module = load_source(made_up_law(k_B**2 - 1, lattice=lattice).emit("numpy"))  # k is the folded vector's length
    reciprocal = as_lattice(lattice).reciprocal / 2
    vectors = np.random.default_rng(0).uniform(-3, 3, (3000, 2)) @ reciprocal
    offsets = vectors[:, None] - np.array(list(itertools.product(range(-5, 6), repeat=2))) @ reciprocal
    nearest = offsets[np.arange(len(vectors)), np.linalg.norm(offsets, axis=2).argmin(axis=1)]
    length = np.linalg.norm(nearest, axis=1)
    np.testing.assert_allclose(module.wavenumber(*vectors.T, 0.1, 0.2, 0, 0, 2), length, atol=1e-13)
    np.testing.assert_allclose(module.group_velocity(*vectors.T, 0.1, 0.2, 0, 0, 2), nearest.T / length, atol=1e-11)

    # A point on the boundary stays where it is.
    rim = np.array(list(named_points(as_lattice(lattice)).values())[1:])
    rim = np.concatenate([rim, -rim, (rim[1:] + rim[:-1]) / 2])
    directions = module.group_velocity(*rim.T, 0.1, 0.2, 0, 0, 1)
    np.testing.assert_allclose(directions, rim.T / np.linalg.norm(rim, axis=1), atol=1e-14)


def test_mpmath_keeps_full_precision_for_integer_arguments():
    module = load_source(stored_or_emitted(record_of(hs.law("first-order")), "mpmath"))
    with module.mp.workdps(50):
        k, square = module.wavenumber(1, 0, 1, 1, 2, 0, 3), module.bloch_squared(1, 2, 1, "0.125", 1, 1, 3)
        assert abs(first_order_root(k, 1, 0, 1, 1, 2, 0, 3) / k - 1) < 1e-50
        assert abs(first_order_squared(1, 2, 1, 0.125, 1, 1, 3) / square - 1) < 1e-50
    assert module.mp.dps == 15
