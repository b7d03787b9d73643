"""A user's determinant with poles on the light lines has bands 1 and 2, whatever other poles its entries have."""

import math
import warnings
from functools import cache

import mpmath
import numpy as np
import pytest
import sympy as sp
from codegen.cylinders import bands_below, density, fluid_law, fluid_matrix, lattice_parts, precise_root, speed
from scipy.optimize import brentq

import helmsym as hs
from helmsym import symbolic
from helmsym._codegen.running.loading import load_source
from helmsym._codegen.running.runners import run
from helmsym.symbols import b, f, k_B, s_0, theta_B

PI = math.pi
SMALL = 4, 1, "square", False  # order, truncation, lattice, nested
# The cell `bubble` by NGSolve's finite elements, to 1e-9: radius 0.3, density 0.3, bulk modulus 0.2. The columns are
# kx, ky, band 1 and band 2. At M bands 2 and 3 coincide, and in the last row a pole of the entries is below band 2.
BUBBLE = [
    (PI, 0, 1.9501988847, 3.6757399564),
    (PI, PI, 2.4790905175, 4.5756800009),
    (1.1, 2.3, 1.8627916277, 4.0287980749),
    (0.4, -0.2, 0.35656028562, 5.072979515),
]


@cache
def fluid_code(*options):
    return load_source(fluid_law(*options).emit("numpy"))


def both_bands(module, kx, ky, radius, *parameters):
    functions = module.wavenumber, module.second_wavenumber
    return np.array([function(kx, ky, radius, 0, 0, 0, 1, *parameters) for function in functions])


@pytest.mark.slow
def test_a_bubble_against_finite_elements(target):
    rows = [(kx, ky, 0.3, 0, 0, 0, 1, 0.3, math.sqrt(0.2 / 0.3)) for kx, ky, *_ in BUBBLE]
    names = ["wavenumber", "second_wavenumber"]
    found = run(target, fluid_law(10, 4).emit(target, functions=names), dict.fromkeys(names, rows))
    np.testing.assert_allclose(np.hstack(list(found.values())), np.array(BUBBLE)[:, 2:], rtol=1e-4)


@pytest.mark.parametrize(
    ("options", "cells"),
    [
        (SMALL, 4),
        pytest.param((8, 3, "square", False), 40, marks=pytest.mark.slow),
        pytest.param((6, 2, "square", True), 20, marks=pytest.mark.slow),
    ],
)
def test_each_band_is_where_the_count_of_eigenvalues_first_reaches_it(options, cells):
    rng = np.random.default_rng(0)
    cells = rng.uniform(0.05, 0.45, cells), 100 ** rng.uniform(-1, 1, cells), 5 ** rng.uniform(-1, 1, cells)
    cells = [*zip(*cells, strict=True), (0.3, 1.001, 0.5), (0.3, 0.999, 0.5)]  # these have poles at small b
    rows = np.array([(*bloch, *cell) for cell in cells for bloch in [(PI, 0), (PI, PI), (0.01, 0), (1, -2)]])
    for row, roots in zip(rows, both_bands(fluid_code(*options), *rows.T).T, strict=True):
        beside = np.outer(roots, [1 - 1e-9, 1 + 1e-9])
        grid = np.sort([*np.geomspace(1e-5, roots[1] * 1.01, 1500), *beside.flat])
        counts = bands_below(options, grid, *row)
        assert [grid[np.argmax(counts >= band)] for band in (1, 2)] == list(beside[:, 1]), row


@pytest.mark.parametrize("fluid", [(0.3, 0.8), (1, 0.5), (4, 0.5), (1 + 1e-12, 0.5)])  # some lose a leading term
@pytest.mark.parametrize("length", [1e-200, 1e-9, 2])
def test_band_1_and_its_derivatives_against_mpmath(fluid, length):
    module, cell = fluid_code(*SMALL), (0.3, 0, 0, 0, 1, *fluid)
    k = module.wavenumber(0.6 * length, 0.8 * length, *cell)
    velocity = module.group_velocity(0.6 * length, 0.8 * length, *cell)
    gradient = np.array(module.geometry_gradient(0.6 * length, 0.8 * length, *cell))[[0, 4, 5]]
    near = max(length, 1e-14)  # nearer Γ, k is proportional to the length
    with mpmath.workdps(80):
        point, step = list(map(mpmath.mpf, (0.6 * near, 0.8 * near, 0.3, *fluid))), mpmath.mpf(1e-35)
        root = precise_root(SMALL, k / length * near, *point)
        moved = [precise_root(SMALL, root, *point[:i], point[i] + step, *point[i + 1 :]) for i in range(5)]
        slopes = np.array([(other - root) / step for other in moved], float)
    assert k / length == pytest.approx(float(root) / near, rel=1e-13)
    np.testing.assert_allclose([*velocity, *gradient / length], [*slopes[:2], *slopes[2:] / near], atol=1e-11, rtol=0)


@pytest.mark.parametrize("cell", [(0.356, 0.425, 0.376), (0.223, 4.755, 0.78), (0.3, 1, 0.4)])
def test_a_double_root_has_all_its_digits(cell):
    """At Γ band 2 of these cells is a pair of dipoles, which is band 3 too."""
    k = fluid_code(*SMALL).second_wavenumber(0, 0, cell[0], 0, 0, 0, 1, *cell[1:])
    counts = bands_below(SMALL, np.array([*np.geomspace(1e-5, k * (1 - 1e-12), 900), k * (1 + 1e-12)]), 1e-14, 0, *cell)
    assert list(counts[-2:]) == [0, 2]  # the grid starts above band 1


def monopole(response, *uncoupled):
    """The code for a diagonal matrix, and its entry s_0 + response as a function of k and kx, at radius 0.3."""
    definitions = lattice_parts(*SMALL[:3])
    law = hs.Law.from_relation(sp.Determinant(sp.diag(s_0 + response, *uncoupled)), "monopole", definitions)
    steps = [(key, value.evalf() if value.is_number else value) for key, value in definitions.items()]
    entry = sp.lambdify([b, k_B, theta_B, f], s_0 + response, "numpy", cse=lambda expr: (steps, expr))
    return load_source(law.emit("numpy")), lambda k, kx=2: entry(0.3 * k, kx / k, 0, 0.09 * PI).real


CLOSE = sp.Rational(9, 100), sp.Rational(9001, 100000)


@pytest.mark.parametrize(
    ("response", "poles"),
    [
        (sp.cot(20 * b) / b, (PI / 6, PI / 3)),
        pytest.param(1 / b**2 - sp.tan(8 * b), (PI / 4.8, PI / 1.6), marks=pytest.mark.slow),
        (
            1 / b**2 + (b**2 - sum(CLOSE) / 2) / sp.expand((b**2 - CLOSE[0]) * (b**2 - CLOSE[1])),
            (1, (9001 / 9000) ** 0.5),
        ),
    ],
)
def test_bands_lie_between_the_poles_of_a_falling_entry(response, poles):
    module, entry = monopole(response)
    ends = 1e-3, *poles
    expected = [brentq(entry, ends[i] * (1 + 1e-9), ends[i + 1] * (1 - 1e-9), xtol=1e-15) for i in (0, 1)]
    np.testing.assert_allclose(both_bands(module, 2, 0, 0.3), expected, rtol=1e-12)


@pytest.mark.slow
def test_a_resonance_too_narrow_to_resolve_hides_all_above_it():
    module, _ = monopole(1 / b**2 + sp.Rational(1, 10**14) / (b**2 - CLOSE[0]))
    assert np.isnan(both_bands(module, [0.5, 2], 0, 0.3)).tolist() == [[False, True], [True, True]]


@pytest.mark.slow
def test_where_band_1_touches_band_2_both_come_out_but_no_derivative():
    module, entry = monopole(1 / b**2, CLOSE[0] - b**2)  # a flat band at k = 1 crosses the other
    crossing = brentq(lambda kx: entry(1, kx), 1.01, 3, xtol=1e-15)
    np.testing.assert_allclose(both_bands(module, crossing, 0, 0.3), 1, rtol=1e-13)
    slopes, _ = module.group_velocity(crossing + np.array([-1e-3, 0, 1e-3]), 0, 0.3, 0, 0, 0, 1)
    assert slopes[0] > 0.1
    np.testing.assert_allclose(slopes[1:], [math.nan, 0], atol=1e-11)


@pytest.mark.slow
def test_the_matrix_may_have_either_sign():
    matrix, definitions = fluid_matrix(*SMALL)
    law = hs.Law.from_relation(sp.Determinant(-matrix), "negated", definitions, [density, speed])
    found, expected = (
        both_bands(code, 1, 2, 0.3, 2, 0.4) for code in (load_source(law.emit("numpy")), fluid_code(*SMALL))
    )
    np.testing.assert_allclose(found, expected, rtol=1e-13)


@pytest.mark.parametrize("name", [None, pytest.param("uniform", marks=pytest.mark.slow)])
def test_a_copy_of_a_uniform_law_has_two_bands(name):
    law = hs.law(name) if name else hs.derive(2, 1, 1, uniform=True)
    copy = hs.Law.from_relation(law.relation, "mine", law.definitions)
    cell, vectors = hs.Cell(0.3, 0.2, neck_aspect=int(law.thick)), [(0, 0), (1, 2), (PI, 0)]
    found, expected = (hs.bands(cell, vectors, count=2, model=model) for model in (copy, law))
    np.testing.assert_allclose(found, expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda m: sp.Determinant(sp.diag(2, 1, 1) * m), r"not Hermitian.*\[0, 1\] is not the conjugate of \[1, 0\]"),
        pytest.param(lambda m: 2 * sp.Determinant(m), "not the determinant alone", marks=pytest.mark.slow),
        pytest.param(
            lambda m: sp.Determinant(sp.diag(m, 1 / (k_B - 1e4))), "depends on the Bloch vector", marks=pytest.mark.slow
        ),
    ],
)
def test_a_matrix_that_cannot_be_counted_says_why_once_and_has_band_1(change, cause):
    matrix, definitions = fluid_matrix(*SMALL)
    with pytest.warns(UserWarning, match=cause) as caught:
        law = hs.Law.from_relation(change(matrix), "uncounted", definitions, [density, speed])
    assert [warning.filename for warning in caught] == [__file__]
    with warnings.catch_warnings(action="error"):
        module = load_source(law.emit("numpy"))
    assert "second_wavenumber" not in module.__all__
    arguments = [1e-9, 1, PI, PI], [0, 2, 0, PI], 0.3, 0, 0, 0, 1, 0.3, 0.8
    np.testing.assert_allclose(module.wavenumber(*arguments), fluid_code(*SMALL).wavenumber(*arguments), rtol=1e-12)


@cache
def two_apertures():
    """The system of a thin wall with two opposite apertures, and the code of its uniform law."""
    far = symbolic.far_field(thick=False)
    near = [symbolic.wall_field(b) + sign * symbolic.wall_field(b, sp.pi) for sign in (1, -1)]
    even, odd = (symbolic.match(far, outside=field, inside=field) for field in near)
    impedances = sp.Matrix([[even + odd, even - odd], [even - odd, even + odd]]) / 2
    system = symbolic.symmetric_matrix(5, impedances, angles=(0, sp.pi))
    return system, load_source(hs.derive(8, system=system, uniform=True).emit("numpy"))


def test_two_apertures_keep_their_digits_near_gamma():
    length = np.array([1e-7, 1e-10, 1e-13, 1e-200])
    speeds = two_apertures()[1].wavenumber(0.6 * length, 0.8 * length, 0.3, 0.15, 0.4, 0, 1) / length
    np.testing.assert_allclose(speeds, speeds[0], rtol=1e-13, equal_nan=False)


@pytest.mark.slow
@pytest.mark.parametrize("radius", [0.3, 0.45])  # at the second, band 1 truly falls towards M
def test_two_apertures_against_their_system(radius):
    (system, module), vectors = two_apertures(), np.array([(1e-3, 0), (PI, 0), (PI, PI)])
    exact = hs.solve_system(system, hs.Cell(radius, 0.15, orientation=0.4), vectors, count=2)
    found = [
        function(*vectors.T, radius, 0.15, 0.4, 0, 1) for function in (module.wavenumber, module.second_wavenumber)
    ]
    np.testing.assert_allclose(np.transpose(found), exact, rtol=2e-4 if radius < 0.4 else 2e-3, equal_nan=False)


@pytest.mark.slow
def test_a_copy_of_a_low_law_gives_nan_where_its_band_has_fallen_steeply():
    low = hs.derive(2, 3, uniform=True)  # its relation has a root at 0.669 at M, where the true band is at 1.347
    module = load_source(hs.Law.from_relation(low.relation, "low", low.definitions).emit("numpy"))
    k = module.wavenumber([PI / 2, PI], [PI / 2, PI], 0.4, PI / 6, PI / 4, 0, 1)
    assert np.isnan(k).tolist() == [False, True]


def test_a_matrix_whose_terms_cancel_is_not_counted():
    matrix = sp.diag(s_0 + 1 / b**2, sp.Matrix([[1 / b**2 + 1, 1 / b**2], [1 / b**2, 1 / b**2 + 1]]))
    with pytest.warns(UserWarning, match="cancel as b → 0"):
        hs.Law.from_relation(sp.Determinant(matrix), "cancelling", lattice_parts(*SMALL[:3]))


@pytest.mark.parametrize("values", [{}, pytest.param({"density": 1, "speed": 0.5}, marks=pytest.mark.slow)])
def test_a_derived_law_where_its_denominators_lose_their_leading_terms(values):
    """At density 1 the static speed is exact: only the compressibility differs, and Wood's law averages it."""
    inner = [(symbolic.J(n, b / speed), symbolic.dJ(n, b / speed) / (density * speed)) for n in (1, 0, 1)]
    z = [
        (symbolic.dY(n, b) * j - symbolic.Y(n, b) * dj) / (symbolic.dJ(n, b) * j - symbolic.J(n, b) * dj)
        for n, (j, dj) in zip((1, 0, 1), inner, strict=True)
    ]
    system = sp.diag(*z) + sp.Matrix(3, 3, lambda n, m: (-1) ** (m + n) * symbolic.lattice_sum(m - n))
    law = hs.derive(2, system=system, uniform=True, parameters=[density, speed]).with_parameters(values)
    source, fluid = law.emit("numpy"), () if values else (1, 0.5)
    k = load_source(source).wavenumber(1e-9, 0, 0.3, [0, 0.1], 0, 0, 1, *fluid)
    np.testing.assert_allclose(k, [1e-9 / math.sqrt(1 + 3 * 0.09 * PI), math.nan], rtol=1e-13)
    assert "half_angle = 0;" in source


@pytest.mark.slow
def test_the_gradient_keeps_its_digits_where_a_pivot_cancels_exactly():
    """Near Γ the dipoles' pivot is 0 to rounding at the root, and on an axis it is often exactly so."""
    rng, module = np.random.default_rng(0), fluid_code(8, 3, "square", False)
    cell = rng.uniform(0.1, 0.45, 300), 0, 0, 0, 1, rng.uniform(1.5, 4, 300), rng.uniform(0.3, 0.8, 300)
    near, nearer = (np.array(module.geometry_gradient(kx, 0, *cell))[[0, 4, 5]] / kx for kx in (1e-8, 3e-12))
    np.testing.assert_allclose(nearer, near, rtol=0, atol=1e-12, equal_nan=False)


def test_the_velocity_keeps_its_digits_where_band_1_crosses_the_light_line():
    module, cell = fluid_code(*SMALL), (0.4, 0, 0, 0, 1, 3, 2)
    kx = brentq(lambda kx: module.wavenumber(kx, 0, *cell) - kx, 0.1, 3, xtol=1e-6) + 1e-4
    with mpmath.workdps(60):
        k, step = module.wavenumber(kx, 0, *cell), mpmath.mpf(1e-20)
        here, there = (precise_root(SMALL, k, kx + shift, 0, mpmath.mpf(0.4), 3, 2) for shift in (0 * step, step))
        slope = float((there - here) / step)
    assert module.group_velocity(kx, 0, *cell)[0] == pytest.approx(slope, abs=1e-10)
