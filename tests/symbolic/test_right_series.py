"""Series on branch cuts and with zeros in disguise, against values worked out by hand or by mpmath."""

import mpmath
import pytest
import sympy as sp
from sympy import I, cos, log, pi, sin, sqrt

import helmsym as hs
from helmsym import symbolic
from helmsym._symbolic.deciding.zeros import is_zero
from helmsym._symbolic.quotients import simplified
from helmsym.symbolic import J, Series, Y, dJ, dY, expand
from helmsym.symbols import b, f, k_B

a, p, z = sp.Symbol("a", positive=True), sp.Symbol("p", real=True), sp.Symbol("z")
n = sp.Symbol("n", integer=True)
HALF, THIRD = sp.S.Half, sp.Rational(1, 3)
ZERO = sin(a) ** 2 + cos(a) ** 2 - 1


def short(value):
    return str(value)[:40]


@pytest.mark.parametrize(
    ("expression", "order", "right"),
    [
        (sqrt(-1 - I * b), 1, -I + b / 2),
        (sqrt(-1 + I * b), 1, I + b / 2),
        (log(-1 - I * b), 1, -I * pi + I * b),
        (sqrt(-a - I * a * b), 1, sqrt(a) * (-I + b / 2)),
        (sqrt(-1 - I * b**9), 1, -I),
        (sqrt(-1 + I * (sin(b) - b)), 1, -I),
        (sqrt(-cos(b)), 2, I - I * b**2 / 4),
        (sqrt(-1 + I * ZERO - I * b), 0, -I),
        (sqrt(p + I * b), 1, sqrt(p) + I * b / (2 * sqrt(p))),
        (sqrt(z + b), 1, sqrt(z) + b / (2 * sqrt(z))),
        (log(z * sin(b)), 2, log(z) + log(b) - b**2 / 6),
        (sp.atan(1 / b), 3, pi / 2 - b + b**3 / 3),
        (sqrt(sin(b) / b), 2, 1 - b**2 / 12),
        (sp.acos(1 - b**2), 3, sqrt(2) * (b + b**3 / 12)),
        (sp.sec(b), 2, 1 + b**2 / 2),
        (sqrt((1 - b) ** 2), 2, 1 - b),
        (b**2.0, 2, b**2),
        (b ** (1 + b), 2, b + b**2 * log(b)),
        (cos(sqrt(b)), 2, 1 - b / 2 + b**2 / 24),
        (sqrt(pi * b / 2) * J(HALF, b), 3, b - b**3 / 6),
        (sp.atan2(b, b - 1), 1, pi - b),
        (1 / (J(0, 0.1 * b) - 1 + 0.0025 * b**2), -4, 640_000 / b**4),
        (sp.asinh(sp.sign(I + b**2)), 1, I * pi / 2 + (1 - I) * b),
        (sp.KroneckerDelta(n, 0) * cos(b), 1, sp.KroneckerDelta(n, 0)),
        (sp.Abs(p) - p + b, 1, sp.Abs(p) - p + b),
    ],
    ids=short,
)
def test_a_series_is_the_one_worked_out_by_hand(expression, order, right):
    series = expand(expression, order)
    assert sp.expand(series.expr - right) == 0
    assert series.error == order + 1 and all(type(power) is int for power in series.terms)


def misses(series, value):
    """The difference from an mpmath function of b at b = 1e-8, in units of the remainder."""
    with mpmath.workdps(50):
        x = mpmath.mpf(10) ** -8
        ours = series.expr.subs(b, sp.Rational(1, 10**8)).evalf(50)
        return abs(mpmath.mpmathify(ours) - value(x)) / x**series.error


@pytest.mark.parametrize("side", [1, -1, 0])
@pytest.mark.parametrize(
    ("name", "start"),
    [(name, x) for name in ("asin", "acos", "atanh", "acosh") for x in (2, -2)]
    + [(name, x) for name in ("atan", "asinh") for x in (2 * I, -2 * I)]
    + [("acosh", HALF), ("asec", HALF), ("acot", I / 2), ("acoth", -HALF)],
)
def test_an_inverse_function_takes_the_side_of_its_cut_that_is_approached(name, start, side):
    step = sp.sign(start) * (side * I or 1)  # across the cut, or along it
    series = expand(getattr(sp, name)(start + step * b), 1)
    assert misses(series, lambda x: getattr(mpmath, name)(complex(start) + complex(step) * x)) < 10


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("name", ["besselj", "bessely", "besseli", "besselk", "hankel1", "hankel2"])
def test_a_bessel_function_takes_the_side_of_its_cut_that_is_approached(name, side):
    ours, theirs = getattr(sp, name), getattr(mpmath, name)
    assert misses(expand(ours(0, -b + side * I * b**2), 1), lambda x: theirs(0, -x + side * 1j * x**2)) < 100
    assert misses(expand(ours(1, -2 + side * I * b), 1), lambda x: theirs(1, -2 + side * 1j * x)) < 10


def test_the_two_hankel_functions_are_told_apart():
    outgoing = 1 + 2 * I * (log(b) - log(2) + sp.EulerGamma) / pi
    assert sp.expand(expand(sp.hankel1(0, b), 0).expr - outgoing) == 0
    assert sp.expand(expand(sp.hankel2(0, b), 0).expr - sp.conjugate(outgoing)) == 0
    assert expand(sp.hankel2(1, b), -1).expr == 2 * I / (pi * b)


@pytest.mark.parametrize(
    "zero",
    [
        log(6) - log(2) - log(3),
        ZERO,
        sin(1) ** 2 + cos(1) ** 2 - 1,
        sp.tan(2 * p) - 2 * sp.tan(p) / (1 - sp.tan(p) ** 2),
        sqrt(3 + 2 * sqrt(2)) - 1 - sqrt(2),
        sp.cbrt(2 + sqrt(5)) - sp.GoldenRatio,
        1 / (sqrt(a + 1) + sqrt(a)) - sqrt(a + 1) + sqrt(a),
        4 * sp.atan(sp.Rational(1, 5)) - sp.atan(sp.Rational(1, 239)) - pi / 4,
        sp.asinh(a) - log(a + sqrt(a**2 + 1)),
        4**a - 2 ** (2 * a),
        J(1, a) * dY(1, a) - dJ(1, a) * Y(1, a) - 2 / (pi * a),
    ],
    ids=short,
)
def test_a_zero_in_disguise_does_not_lead(zero):
    assert is_zero(zero)
    assert expand(1 / (zero + b), 0).terms == {-1: 1 / b}
    hidden = sum(term * sp.exp(index * b**3) for index, term in enumerate(zero.args))  # no part of this is the zero
    assert expand(hidden + b, 0, relative=True).terms == {1: b}


@pytest.mark.parametrize(
    "small", [sp.exp(sp.Rational(1, 10**200)) - 1, sp.exp(pi * sqrt(163)) - 640320**3 - 744], ids=["tiny", "Ramanujan"]
)
def test_a_tiny_number_is_not_taken_for_zero(small):
    assert expand(small + b, 0, relative=True).order == 0


def test_a_root_of_an_exponential_keeps_its_branch():
    assert complex(simplified(sqrt(sp.exp(I * p))).subs(p, 4)) == pytest.approx(mpmath.sqrt(mpmath.expj(4)))
    assert simplified(sp.exp(I * pi * n / 2)).subs(n, 2) == -1


def test_a_determinant_is_followed_through_a_zero_in_disguise():
    matrix = sp.Matrix([[cos(a), 1 - sin(a) + b], [1 + sin(a), cos(a)]])
    series = symbolic.determinant(matrix, 0)
    assert series.order == 1 and sp.expand(series.expr + b * (1 + sin(a))) == 0
    assert symbolic.determinant(matrix.subs(b, 0)) == 0


def test_a_relation_is_cleared_and_solved_through_a_zero_in_disguise():
    series = Series({0: ZERO * k_B**2, 1: b * (k_B**2 - 2), 2: b**2}, 3)
    assert symbolic.cleared(series) == Series({0: k_B**2 - 2, 1: b}, 2)
    assert symbolic.bloch_squared(series) == Series({0: 2, 1: -b}, 2)
    assert symbolic.bloch_squared(ZERO * k_B**4 + k_B**2 - f) == f


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: expand(sqrt(p - I * b), 1), "which side"),
        (lambda: expand(log(-1 + I * p * b), 1), "which side"),
        (lambda: expand(sqrt(z - I * b), 1), "which side"),
        (lambda: expand(sp.asin(a + I * b), 1), "which side"),
        (lambda: expand(Y(0, p * b - I * b**2), 1), "which side"),
        (lambda: expand(sqrt(-1 - I * b**40 * cos(b) + I * (J(1, b) + dJ(0, b))), 1), "which side"),
        (lambda: expand(1 / (sp.Abs(p) - p + b), 0), "some ranges"),
        (lambda: expand(1 / (sqrt(a**2 - 2 * a + 1) - a + 1 + b), 0), "some ranges"),
        (lambda: expand(1 / ((-1) ** n + 1 + b), 0), "some ranges"),
        (lambda: expand(1 / (sp.gamma(THIRD) * sp.gamma(2 * THIRD) - 2 * pi / sqrt(3) + b), 0), "cannot be decided"),
        (lambda: expand(b / ZERO, 1), "identically zero"),
        (lambda: expand(b * log(ZERO), 1), "identically zero"),
        (lambda: expand(symbolic.lattice_sum(0).subs(k_B, 1 + ZERO), 0), "infinite"),
        (lambda: symbolic.determinant(sp.Matrix([[1 / ZERO]])), "identically zero"),
        (lambda: symbolic.cleared(Series({0: k_B / ZERO}, 1)), "identically zero"),
        (lambda: symbolic.bloch_squared(ZERO * k_B**2 - f), "powers"),
    ],
)
def test_what_cannot_be_decided_is_refused(call, cause):
    with pytest.raises(hs.InputError, match=cause):
        call()


def test_sympys_printers_write_a_series_by_rising_order():
    series = expand(J(1, b), 3)
    assert sp.latex(series) == r"\frac{b}{2} - \frac{b^{3}}{16} + O\left(b^{4}\right)"
    assert str(series) == sp.sstr(series) == "b/2 - b**3/16 + O(b**4)"
    assert sp.pretty(expand(1 + b, 1), use_unicode=True).splitlines()[-1] == "1 + b + O⎝b ⎠"
    assert sp.latex(expand(sp.Matrix([[sin(b), 1]]), 1)).endswith(r"b & 1\end{matrix}\right] + O\left(b^{2}\right)")
    assert str(expand(b**3, 1)) == "O(b**2)" and str(Series({})) == "0"
