"""A user's relation, against roots and derivatives from mpmath that owe nothing to the generator."""

import math
from functools import cache

import numpy as np
import pytest
import sympy as sp
from codegen.oracles import mp

import helmsym as hs
from helmsym._codegen.running.loading import load_source
from helmsym._codegen.running.runners import run
from helmsym._laws.code import checked_functions, emit
from helmsym._laws.law import record_of
from helmsym.symbols import R, alpha, b, f, k_B, theta_0, theta_ap, theta_B

Z = (b / R) ** 2  # k²
CELL = 0.3, 0.2, 0.4, 0, 1
# Names that are keywords, that are ours, that Fortran cannot tell apart, and that are not ASCII.
PARAMETERS = lam, big, small, rho, radius = sp.symbols("lambda K k ρ radius", positive=True)
N, cell, M_PI = sp.symbols("end cell M_PI", real=True)
DEFINITIONS = {
    cell: 1 + f * sp.tanh(rho) + sp.asin(R) * sp.acosh(1 + lam) / 9 + sp.atanh(theta_ap) / alpha,
    M_PI: sp.tan(b * small) / b + sp.asinh(b) ** 2 + sp.sinh(b) / b * sp.acos(b / 9) / 9,
    N: big * sp.cos(2 * (theta_B - theta_0)) * sp.atan(b**2) + radius * sp.cosh(b) ** (1 + rho) * sp.sin(theta_B) ** 2,
}
RELATION = k_B**2 - cell - M_PI - N * sp.exp(-k_B) / 9
ROWS = [(*bloch, 0.3, 0.2, 0.4, 0.5, 1, 0.7, 0.8, 0.9, 1.1, 1.2) for bloch in [(1, 2), (3, -0.5), (-1e-9, 2e-9)]]


def code(relation, definitions=None, parameters=()):
    return load_source(hs.Law.from_relation(relation, "own", definitions, parameters).emit("numpy"))


@cache
def truth(row):
    """k, and its derivatives by all the arguments but the period."""
    whole = RELATION.xreplace(DEFINITIONS)
    names = ["tanh", "asin", "acosh", "atanh", "tan", "asinh", "sinh", "acos", "cos", "atan", "cosh", "sin", "exp"]
    symbols = [b, k_B, theta_B, R, f, theta_ap, theta_0, alpha, *PARAMETERS]
    formula = sp.lambdify(symbols, whole, [{name: getattr(mp, name) for name in names}], dummify=True)

    def root(kx, ky, r, angle, facing, h, _, *rest):
        length, cell = mp.hypot(kx, ky), (r, mp.pi * r**2, angle, facing, 1 - 2 * h * angle, *rest)
        return length * mp.findroot(lambda v: formula(v * length * r, 1 / v, mp.atan2(ky, kx), *cell), 0.6)

    point, k = list(map(mp.mpf, row)), root(*map(mp.mpf, row))
    step = mp.mpf(1e-25)
    moved = [root(*point[:i], point[i] + step, *point[i + 1 :]) for i in range(len(row)) if i != 6]
    return [float(k), *(float((other - k) / step) for other in moved)]


def test_elementary_functions_parameters_and_awkward_names(target):
    law = hs.Law.from_relation(RELATION, "sin", DEFINITIONS, PARAMETERS)
    rows = [*ROWS, (*ROWS[0][:-1], -1), (*ROWS[0][:-1], math.inf)]
    found = run(target, law.emit(target), dict.fromkeys(["wavenumber", "group_velocity", "geometry_gradient"], rows))
    found, expected = np.hstack(list(found.values())), np.array([truth(row) for row in ROWS])
    np.testing.assert_allclose(found[:3], expected, rtol=1e-11)
    assert np.isnan(found[3:]).all()  # a parameter against its symbol's assumption, or infinite


def test_a_parameter_keeps_its_name_as_a_keyword():
    gamma, density = sp.symbols("gamma Density", positive=True)
    module = code(sp.Eq(k_B**2, gamma * density), parameters=[gamma, density])
    assert module.wavenumber(1, 0, *CELL, Density=2, gamma=8) == pytest.approx(0.25, rel=1e-15)


def test_an_explicit_relation_has_bloch_squared():
    right = 1 + sp.tan(b) / b + sp.cos(theta_B) ** 2 * f
    module = code(sp.Eq(k_B**2, right))
    expected = 4 * float(right.subs({b: 0.6, theta_B: 0.5, f: 0.09 * math.pi}))
    assert module.bloch_squared([0, 2], 0.5, *CELL) == pytest.approx([0, expected], rel=1e-14)
    assert np.isnan(module.bloch_squared(2, 0.5, -0.3, *CELL[1:]))
    assert not hasattr(code(sp.exp(k_B) - 5), "bloch_squared")


@pytest.mark.parametrize("coupling", [1e-2, 1e-6, 1e-11])
@pytest.mark.parametrize("cleared", [False, True])
def test_a_narrow_resonance_is_not_jumped(coupling, cleared):
    # Past k = 1 band 1 is flat, and k ≈ |Bloch vector| is band 2. The exponential hides that this is a polynomial.
    relation = (1 - k_B**2) * (1 - Z) + coupling if cleared else 1 - k_B**2 + coupling / (1 - Z)
    k = code(relation * sp.exp(b)).wavenumber([0.5, 1.5, 3], 0, *CELL)
    w = np.array([0.5, 1.5, 3]) ** 2
    np.testing.assert_allclose(k**2, 2 * w / (1 + w + coupling + np.sqrt((1 + w + coupling) ** 2 - 4 * w)), rtol=1e-13)


def test_two_resonances_close_together_are_not_jumped():
    relation = (1 - k_B**2 + 1e-6 / (1 - Z) + 1e-6 / (1.001 - Z)) * sp.exp(b)
    assert 0.9999 < code(relation).wavenumber(3, 0, *CELL) < 1


def test_a_branch_that_turns_back_gives_nan():
    # w = z (z² − 3z + 2.5) rises to 0.636, falls, and rises for ever.
    wavenumber = code((Z**2 - 3 * Z + 2.5 - k_B**2) * sp.cosh(b)).wavenumber
    turn = 1 - 6**-0.5
    top = turn * (turn**2 - 3 * turn + 2.5)
    k = wavenumber(np.sqrt([0, 0.5, top * (1 - 1e-9), top * (1 + 1e-9), 0.7, 9]), 0, *CELL)
    assert k[:3] == pytest.approx([0, math.sqrt(1 - 0.5**0.5), math.sqrt(turn)], rel=1e-4)
    assert np.isnan(k[3:]).all()


def test_a_quadratic_ends_where_its_roots_first_meet():
    # (z − w)(1 − z) = z/100 has no real root for w between 0.81 and 1.21; past that, both belong to other bands.
    wavenumber = code((1 - k_B**2) * (1 - Z) - 0.01).wavenumber
    k = wavenumber([0.5, 0.899, 0.901, 1.2, 3], 0, *CELL)
    assert (k[0] ** 2 - 0.25) * (1 - k[0] ** 2) == pytest.approx(k[0] ** 2 / 100, rel=1e-12)
    assert np.isnan(k).tolist() == [False, False, True, True, True]


def test_the_lowest_root_is_taken_even_beside_a_pole():
    assert code((k_B**2 - 4) * (k_B**2 - 2) * sp.exp(b)).wavenumber(1, 0, *CELL) == pytest.approx(0.5, rel=1e-14)
    k = code(sp.exp(b) * (1 + 1e-8 / (1 - k_B**2))).wavenumber(1, 0, *CELL)
    assert k == pytest.approx((1 + 1e-8) ** -0.5, rel=1e-15)


@pytest.mark.parametrize("size", [2, pytest.param(6, marks=pytest.mark.slow)])
def test_a_complex_determinant_that_needs_pivoting(size):
    def entry(i, j):
        return int(i != j) * (1 + b * (i + j) / 9) * sp.exp(sp.I * (i - j) * (theta_B + theta_0 * (i + j)))

    matrix = sp.Matrix(size, size, entry)
    matrix[-1, -1] = 9 * (k_B**2 - 3)
    matrix[0, 0] = sp.Rational(1, 2) if size == 2 else 0
    matrix.row_swap(0, size - 1)
    k = code(sp.Determinant(matrix)).wavenumber(0.6, 0.8, *CELL)
    values = [matrix.subs({b: 0.3 * x, k_B: 1 / x, theta_B: math.atan2(4, 3), theta_0: 0.4}) for x in (k, 1.01 * k)]
    at_root, beside = (abs(np.linalg.det(np.array(value.evalf(), complex))) for value in values)
    assert at_root < 1e-11 * beside


def test_a_relation_that_cancels_as_b_vanishes_is_right_near_gamma_too():
    length = np.array([1e-200, 1e-9, 1e-5, 1e-3, 0.1, 3])
    wavenumber = code(k_B**2 - 4 * (1 - sp.cos(b)) / b**2).wavenumber
    for radius in 0.3, 0.01:
        k = wavenumber(length, 0, radius, *CELL[1:])
        np.testing.assert_allclose(k, 2 * np.arcsin(length * radius / 8**0.5) / radius, rtol=1e-14)


def test_a_relation_that_cancels_and_has_no_series_is_held_above_its_noise():
    # This is the relation above, for any radius; but its numerator is no function of one variable.
    source = hs.Law.from_relation(k_B**2 - 4 * (sp.cos(R) ** 2 + sp.sin(R) ** 2 - sp.cos(b)) / b**2, "own").emit(
        "numpy"
    )
    assert "loses digits" in source
    length = np.array([1e-200, 1e-9, 1e-5, 1e-3, 0.1, 3])
    for radius in 0.3, 0.01:
        k = load_source(source).wavenumber(length, 0, radius, *CELL[1:])
        np.testing.assert_allclose(k, 2 * np.arcsin(length * radius / 8**0.5) / radius, rtol=1e-7)


@pytest.mark.parametrize(
    "extra",
    [
        b**2 * sp.log(b),
        1 / sp.log(b),
        sp.Abs(sp.exp(sp.I * theta_0) * f + sp.I * b, evaluate=False),
        sp.atan2(b, k_B) + theta_B**2,
        sp.besselj(0, 3 * theta_ap) * sp.besselj(1, R),
        k_B**2 * f * sp.cos(2 * theta_B - theta_0),
    ],
)
def test_the_root_satisfies_the_relation(extra):
    k = code(k_B**2 - 2 - extra).wavenumber(0.6, 0.8, *CELL)
    values = {b: 0.3 * k, k_B: 1 / k, theta_B: math.atan2(4, 3), f: 0.09 * math.pi, R: 0.3, theta_ap: 0.2, theta_0: 0.4}
    assert complex(extra.subs(values).evalf()) == pytest.approx(k**-2 - 2, abs=1e-14)


def test_a_rational_quadratic_is_solved_in_closed_form():
    assert "closed form" in hs.Law.from_relation(sp.Eq(k_B**2, 1 + f / (1 - Z)), "own").emit("c")


@pytest.mark.parametrize(
    ("relation", "cause"),
    [
        (k_B**2 + 1, "has no band"),
        (k_B**2 - b**2, "has no band"),
        ((k_B**2 - b**2) * (k_B**2 - 1 + 1 / b**2), "has no band"),
        (k_B**2 + sp.exp(b), "has no band"),
        (sp.exp(k_B) - 2 + sp.I * b, "complex"),
        (k_B**2 - sp.besselj(0, b), "unsupported function besselj"),
    ],
)
def test_a_relation_without_code_is_refused_with_the_cause(relation, cause):
    with pytest.raises(hs.InputError, match=cause):
        checked_functions(record_of(hs.Law.from_relation(relation, "own")))


def test_only_the_functions_asked_for_are_emitted():
    record = record_of(hs.law("leading"))
    assert load_source(emit(record, "numpy", functions=["bloch_squared"])).__all__ == ["bloch_squared"]
    with pytest.raises(hs.InputError, match=r"second_wavenumber.*has wavenumber, group_velocity"):
        emit(record, "numpy", functions=["second_wavenumber"])


def test_a_relation_with_no_aperture_takes_a_solid_cylinder(target):
    source = hs.Law.from_relation(k_B**2 - 1 - f, "solid").emit(target)
    rows = [(2, 0, 0.3, angle, 0, 0, 1) for angle in (0, 0.2, -0.1)]
    found = run(target, source, dict.fromkeys(["wavenumber", "geometry_gradient"], rows))
    index = math.sqrt(1 + 0.09 * math.pi)
    expected = [2 / index, -0.6 * math.pi / index**3, 0, 0]
    found = np.hstack(list(found.values()))[:, :4]
    np.testing.assert_allclose(found, [expected, expected, [math.nan] * 4], rtol=1e-14)
    assert "0 <= half_angle < pi" in source


def test_a_relation_with_an_aperture_takes_no_solid_cylinder():
    assert np.isnan(code(k_B**2 - 1 - theta_ap).wavenumber(2, 0, 0.3, 0, 0, 0, 1))
