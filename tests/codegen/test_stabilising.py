"""Expressions that cancel, overflow or are singular as they are written, against mpmath at 450 digits."""

import math

import mpmath
import numpy as np
import pytest
import sympy as sp
from sympy import Abs, I, Rational, acos, atan, cos, cosh, cot, coth, exp, log, sin, sinh, sqrt, tan, tanh

import helmsym as hs
from helmsym._codegen.running.loading import load_source
from helmsym._codegen.running.runners import run
from helmsym.symbols import R, b, f, h, k_B, theta_ap

p, q, x = sp.symbols("p q x", real=True)
a, n = sp.Symbol("a", positive=True), sp.Symbol("n", integer=True)
POINT = 1, 0, 0.3, 0.26, 0, 0, 1
FUNCTIONS = ["wavenumber", "geometry_gradient"]
slow = pytest.mark.slow


def law_of(extra, definitions=None):
    """k_B² = 3 + f + extra. Its parameters are in alphabetical order."""
    held = extra.subs(list((definitions or {}).items())[::-1]).free_symbols
    return hs.Law.from_relation(k_B**2 - 3 - f - extra, "own", definitions, [s for s in (a, n, p, q) if s in held])


def code_of(extra, definitions=None):
    return load_source(law_of(extra, definitions).emit("numpy", functions=FUNCTIONS))


def truth(extra, values):
    """k at POINT, and its derivatives by the radius and by each parameter, from 10⁻⁴⁰ above the values."""
    parameters = [s for s in (a, n, p, q) if extra.has(s)]
    function = sp.lambdify([b, k_B, R, *parameters], (k_B**2 - 3 - f - extra).subs(f, sp.pi * R**2), "mpmath")

    def root(*point):
        return mpmath.findroot(lambda k: mpmath.re(function(k * point[0], 1 / k, *point)), (0.5, 0.51), tol=1e-260)

    with mpmath.workdps(450):
        point = [mpmath.mpf(value) + mpmath.mpf(1e-40) * place for place, value in enumerate([0.3, *values])]
        k, step = root(*point), mpmath.mpf(1e-70)
        moved = [root(*point[:i], point[i] + step, *point[i + 1 :]) for i in range(len(point))]
        return [float(k), *(float((other - k) / step) for other in moved)]


def results(module, values):
    by_radius, _, _, _, *by_parameters = module.geometry_gradient(*POINT, *values)
    return [module.wavenumber(*POINT, *values), by_radius, *by_parameters]


def check(extra, rows, definitions=None, tolerance=1e-12):
    table = np.reshape(rows, (len(rows), -1)).astype(float)
    found = np.transpose(results(code_of(extra, definitions), table.T))
    for values, row in zip(table.tolist(), found, strict=True):
        expected = truth(extra.subs(list((definitions or {}).items())[::-1]), values)
        np.testing.assert_allclose(row, expected, rtol=tolerance, atol=tolerance / 10, err_msg=values)


SMALL = [0, 1e-12, -1e-8, 1e-4, -0.01, 0.15, 0.3, -0.7]


@pytest.mark.parametrize(
    "extra",
    [
        (1 - cos(p)) / p**2,
        (exp(p) - 1) / p,
        (sin(p) - p) / p**3,
        log(1 + p) / p,
        (sqrt(1 + p) - 1) / p,
        (tan(p) - p) / p**3,
        (1 - tanh(p) / p) / p**2,
        pytest.param(10**16 * (cosh(p) - 1) / (1 + 10**16 * p**2), marks=slow),
        coth(p) - 1 / p,
        1 / sin(p) ** 2 - 1 / p**2,
        p * cot(p),
        sin(2 * p) / sinh(p),
        (f - f * cos(p)) / p**2,
        ((1 - cos(p)) / p**2 - Rational(1, 2)) / p**2,
        (sqrt(4 + p**2) - 2) / p**2,
        (2**p - 1) / p,
        ((1 + p) ** 3 - 1) / p / 4,
        (exp(1 + p) - sp.E) / p,
        (p - 2 + 1 / (p + 1 / (p + 1)) + 1 / (p + 1)) / p**2,
        pytest.param((p - atan(p)) / (p - sin(p)), marks=slow),
        (1 - cos(p * b)) / p**2,
        pytest.param((b - sin(p * b) / p) / (p**2 * b**3), marks=slow),
        pytest.param((1 - tanh(p * b) / (p * b)) / p**2, marks=slow),
    ],
    ids=str,
)
def test_a_removable_singularity_at_zero(extra):
    check(extra, SMALL)


@pytest.mark.parametrize(
    "extra",
    [log(p) / (p - 1), log(p) / (1 - p**2), (exp(p - 1) - p) / (p - 1) ** 2, sin(b * (p - 1)) / (1 - p)],
    ids=str,
)
def test_a_removable_singularity_at_one(extra):
    check(extra, [1 + small for small in SMALL])


def test_a_removable_singularity_in_the_definitions():
    check(x / q**2, SMALL, {q: 2 * p, x: 1 - cos(q)})


def test_a_removable_singularity_in_the_cell():
    module = code_of((theta_ap - sin(theta_ap)) / theta_ap**3 + (1 - exp(-h)) / h)
    k = module.wavenumber(1, 0, 0.3, 1e-9, 0, [0, 1e-17], 1)
    np.testing.assert_allclose(k, (3 + 0.09 * math.pi + 1 / 6 + 1) ** -0.5, rtol=1e-14)


@slow
@pytest.mark.parametrize(
    ("extra", "rows"),
    [
        ((cos(p) - cos(q)) / (p - q), [(1, 1), (1, 1 + 1e-12), (2, 2.00001), (1, 1.01), (1000, 1000), (1, 2)]),
        ((exp(a * p) - exp(p)) / p, [(2, 0), (2, 1e-9), (0.5, -1e-4), (2, 0.1)]),
        (exp(a * p) / p - exp(p) / p, [(2, 0), (2, 1e-9)]),
        ((exp(a * p) - exp(p)) ** 2 / p**2, [(2, 1e-20)]),
        ((a**p - 1) / p, [(2, 0), (3, 1e-10)]),
        ((sqrt(a**2 + p) - a) / p, [(2, 0), (2, 1e-14), (2, -1)]),
        ((sin(q + p) - sin(q)) / p, [(1e-11, 0.4), (0, 2)]),
        (sin(sp.pi * p) / (p - 1) / 4, [1, 1 + 1e-12]),
        ((p**2 - q**2) / (p - q), [(0.1, 0.1), (0.1, 0.1 + 1e-13)]),
        (p * (sqrt(p**2 + 1) - p), [1e9, 1e4, 0, -0.5]),
        (sqrt(a) * (sqrt(a + 1) - sqrt(a)), [1e17, 2]),
    ],
    ids=lambda value: str(value) if isinstance(value, sp.Expr) else "",
)
def test_cancellation_in_several_variables_or_at_infinity(extra, rows):
    check(extra, rows, tolerance=1e-10)


@pytest.mark.parametrize(
    ("extra", "lost", "kept"),
    [
        (a * (log(a + 1) - log(a)), [1e12], [10]),
        (a * (sp.pi / 2 - atan(a)), [1e15], [10]),
        (acos(1 - a**2) / a, [1e-9], [0.5]),
        ((1 + 1 / a) ** a, [1e13], [10]),
        ((exp(p * b) - exp(q * b)) / (p - q), [1, 1 + 1e-13], [1, 2]),
    ],
    ids=lambda value: str(value) if isinstance(value, sp.Expr) else "",
)
def test_where_digits_are_lost_the_result_is_nan(extra, lost, kept):
    module = code_of(extra)
    assert np.isnan(results(module, lost)).all()
    np.testing.assert_allclose(results(module, kept), truth(extra, kept), rtol=1e-11)


def test_a_quotient_of_two_differences_where_they_vanish():
    k = code_of((cos(p) - cos(q)) / (p - q)).wavenumber(*POINT, 1, 1)
    assert k == pytest.approx((3 + 0.09 * math.pi - math.sin(1)) ** -0.5, rel=1e-13)


@pytest.mark.parametrize(("m", "n", "at"), [(1, 2, (0.6, 0.3)), (7, 11, (0.11, 0.07))])
def test_differences_that_vanish_where_the_parameters_are_in_a_simple_ratio(m, n, at):
    k = code_of((cos(m * p) - cos(n * q)) / (m * p - n * q)).wavenumber(*POINT, *at)
    assert k == pytest.approx((3 + 0.09 * math.pi - math.sin(m * at[0])) ** -0.5, rel=1e-12)


def test_a_limit_that_depends_on_the_direction_is_nan():
    assert np.isnan(code_of((cos(p) - exp(q)) / (p - q)).wavenumber(*POINT, 0, 0))
    assert np.isnan(code_of((exp(Abs(p)) - cos(p)) / p).wavenumber(*POINT, 0))


def test_a_true_pole_is_not_taken_for_a_removable_one():
    wavenumber = code_of((exp(a * p) - exp(p)) / p**2 + log(q) * (1 - q) / (2 - q)).wavenumber
    assert not (wavenumber(*POINT, 2, [0, 1], [1, -1]) > 0).any()


@pytest.mark.parametrize(
    ("extra", "rows"),
    [
        (tan(b * sqrt(p)) / (b * sqrt(p)), [-1, -1e-20, 0, 1e-9, 2, -400, -1e9]),
        (cos(sqrt(p)) + sqrt(p) * sin(b * sqrt(p)), [-1, 0, 1]),
        (tanh(sqrt(f - p)) / sqrt(f - p), [0, 0.5]),
        (exp(sqrt(p)) + exp(-sqrt(p)), [-1, 1]),
        ((tanh(sqrt(p)) + f * sqrt(p)) / sqrt(p), [-1, 1]),
        (sqrt(p) * sqrt(q), [(-1, -2), (1, 2)]),
        (log(p) - log(q), [(-1, -2), (1, 2)]),
        (cos(3 * acos(p)) / 9, [1.2, 0.5, -1.1]),
        pytest.param(cos(b * sqrt(p - k_B**2)), [-1, 9], marks=slow),
    ],
    ids=lambda value: str(value) if isinstance(value, sp.Expr) else "",
)
def test_a_real_whole_with_an_imaginary_part_inside(extra, rows):
    check(extra, rows)


@pytest.mark.parametrize(
    ("extra", "values"),
    [
        (sqrt(f - 0.3), []),
        (sin(sqrt(p)), [-1]),
        (cos(sqrt(p)) + sqrt(p), [-1]),
        (sqrt(p) * sqrt(q), [-1, 2]),
        (sp.asinh(sqrt(p)) / sqrt(p), [-4]),
        (p**q, [-2, 0.5]),
        (sp.cbrt(p), [-1]),
    ],
    ids=str,
)
def test_a_value_that_is_truly_complex_is_nan(extra, values):
    assert np.isnan(code_of(extra).wavenumber(*POINT, *values))


@pytest.mark.parametrize(
    ("extra", "rows"),
    [
        (sinh(a / b) / cosh(a / b), [1, 1000]),
        (1 / (1 + exp(a * (1 - b))), [800, 1e5, 1]),
        (exp(p) / (1 + exp(p)), [-800, 0, 400, 800]),
        ((exp(p) - exp(-p)) / (exp(p) + exp(-p)), [-800, 1e-9, 800]),
        (log(1 + exp(p)) / 800, [-800, 0, 800, 1e3]),
        (log(cosh(p)) / 800, [-800, 0.5]),
        (cosh(p * b) / cosh(p), [2000, 1]),
        (sinh(a * p) / sinh(p), [(0.999, 900), (0.5, 0), (0.5, 1e-9)]),
        (p / (exp(p) - 1), [800, 0, -2]),
        (2**p / (1 + 2**p), [2000, 1]),
        (sqrt(1 + exp(2 * p)) * exp(-p), [800, 0]),
    ],
    ids=lambda value: str(value) if isinstance(value, sp.Expr) else "",
)
def test_exponentials_whose_quotient_or_logarithm_is_moderate(extra, rows):
    check(extra, rows)


@pytest.mark.parametrize(
    ("extra", "value", "at_value", "by_p"),
    [
        (Abs(p) ** Rational(15, 8), 0, 0, 0),
        (sqrt((p + Abs(p)) / 2), -1, 0, 0),
        (p ** Rational(3, 2), 0, 0, 0),
        (sqrt(sp.Max(0, p * b)), -1, 0, 0),
        (sqrt(p), 0, 0, -math.inf),
        (sp.cbrt(p * b), 0, 0, -math.inf),
        (p * sqrt(1 - p**2), 1, 0, math.inf),
        (sp.asin(p), 1, math.pi / 2, -math.inf),
        (exp(-1 / p**2), 0, 0, 0),
        (tanh(b / p**2), 0, 1, 0),
    ],
    ids=str,
)
def test_a_singular_point_spoils_no_other_derivative(extra, value, at_value, by_p):
    k, by_radius, by_parameter = results(code_of(extra), [value])
    index = math.sqrt(3 + 0.09 * math.pi + at_value)
    assert [k, by_radius] == pytest.approx([1 / index, -0.3 * math.pi / index**3], rel=1e-14)
    assert by_parameter == by_p


@pytest.mark.parametrize(
    ("extra", "rows"),
    [((-1) ** n, [3, -2, 0]), (p**n, [(3, -0.5), (-2, -2), (2, 0.5)]), ((-b) ** n, [1, 2]), (p**q, [(-1.1, 3)])],
    ids=lambda value: str(value) if isinstance(value, sp.Expr) else "",
)
def test_a_negative_base_with_a_whole_exponent(extra, rows):
    check(extra, rows)


def test_the_powers_of_zero():
    module = code_of(p**n)
    squares = 3 + 0.09 * math.pi + np.array([1, 0, 0])
    np.testing.assert_allclose(module.wavenumber(*POINT, [0, 1, 2], 0), squares**-0.5, rtol=1e-14)
    np.testing.assert_allclose(module.geometry_gradient(*POINT, [0, 1, 2], 0)[5], [0, -0.5, 0] * squares**-1.5)


@pytest.mark.parametrize(
    ("extra", "value", "expected"),
    [
        ((1 - cos(p)) / p**2, 0, 0.5),
        ((1 - cos(p)) / p**2, 1e-8, 0.5),
        ((exp(f * p) - exp(p)) / p, 0, 0.09 * math.pi - 1),
        (tan(sqrt(p)) / sqrt(p), -1, math.tanh(1)),
        ((tanh(sqrt(p)) + f * sqrt(p)) / sqrt(p), -1, math.tan(1) + 0.09 * math.pi),
        (sp.Piecewise((log(p), p > 0), (1, True)), -1, 1),
        (1 / (1 + exp(p)), 800, 0),
    ],
    ids=str,
)
def test_a_parameter_that_has_been_given_its_value(extra, value, expected):
    law = law_of(x, {x: extra}).with_parameters({p: value})
    k = load_source(law.emit("numpy", functions=["wavenumber"])).wavenumber(*POINT)
    assert k == pytest.approx((3 + 0.09 * math.pi + expected) ** -0.5, rel=1e-13)


def test_a_part_in_the_cell_leaves_the_law_its_closed_form():
    assert "closed form" in law_of((1 - cos(p)) / p**2 / (1 - b**2) + exp(q) / (1 + exp(q))).emit("c")


def test_a_pole_inside_an_enclosed_part_is_not_jumped():
    # At p = −1 the pole of tanh(b√p) is at b = π/2, and band 1 stays just below it.
    relation = k_B**2 - 1 - tanh(20 * b * sqrt(p)) / (b * sqrt(p)) / 10**9
    k = load_source(hs.Law.from_relation(relation, "own", parameters=[p]).emit("numpy")).wavenumber(*POINT, -1)
    assert 1 - 1e-6 < k * 0.3 * 20 / (math.pi / 2) < 1


@slow
def test_every_language(target):
    extra = (1 - cos(p * b)) / p**2 + (cos(p) - cos(q)) / (p - q) + cos(sqrt(q)) / (1 + exp(-a * b)) + (-1) ** n / 2
    rows = [(1e4, 3, 0, -1), (1, 2, 1e-9, 2e-9), (1, -1, 5, 1)]
    source = law_of(extra).emit(target, functions=FUNCTIONS)
    found = run(target, source, {name: [(*POINT, *row) for row in rows] for name in FUNCTIONS})
    found = np.hstack(list(found.values()))[:, [0, 1, 5, 6, 7, 8]]
    np.testing.assert_allclose(found, [truth(extra, row) for row in rows], rtol=1e-10, atol=1e-13)


def test_the_series_keeps_up_with_the_digits_of_mpmath():
    module = load_source(law_of((sin(p) - p) / p**3).emit("mpmath", functions=["wavenumber"]))
    for value in 1e-3, 0.02, 0.9:
        with mpmath.workdps(100):
            u = mpmath.mpf(value)
            expected = (3 + mpmath.pi * mpmath.mpf(0.3) ** 2 + (mpmath.sin(u) - u) / u**3) ** -0.5
        with mpmath.workdps(45):
            assert abs(module.wavenumber(*POINT, value) / expected - 1) < 1e-44


def test_the_complex_wavenumber_of_a_viscous_slit():
    z = sqrt(-I * a * b)
    extra = (1 - tanh(z) / z) / z**2
    module = load_source(law_of(extra).emit("numpy"))
    for value in 1e-14, 1e-3, 5, 1e9:
        square = (3 + f + extra).subs({f: Rational(9, 100) * sp.pi, b: Rational(3, 10), a: Rational(value)})
        expected = complex(sqrt(square).evalf(60))
        assert module.bloch_wavenumber(1, 0, *POINT[2:], value) ** 2 == pytest.approx(expected**2, rel=1e-13)


@slow
@pytest.mark.parametrize(
    ("extra", "ranges"),
    [
        ((sin(p) - p) / p**3, {p: (0, 1e-7)}),
        (tan(b * sqrt(p)) / (b * sqrt(p)), {p: (-1, 0)}),
        ((-1) ** n, {n: 3}),
    ],
    ids=["removable", "imaginary inside", "whole exponent"],
)
def test_the_code_agrees_with_the_precise_evaluation(extra, ranges):
    verdict = hs.validate(law_of(extra), "numpy", parameters=ranges).verdicts["code"]
    assert verdict.passed, verdict
