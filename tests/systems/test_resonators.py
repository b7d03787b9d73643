"""The values of the finite aperture's K⁰, and of the sums over high multipoles."""

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy import special

import helmsym as hs
from helmsym._symbolic.functions import JTail, YTail
from helmsym._symbolic.higher.aperture import ApertureSum
from helmsym._symbolic.higher.thick_resonator import DirectSolve, resonator_series
from helmsym._symbolic.resonator import ThickResonator, ThinResonator
from helmsym.symbols import b, theta_ap

Q = sp.Rational


@pytest.mark.parametrize("function", [JTail, YTail])
@pytest.mark.parametrize("angle", [0, 2 * sp.pi / 3])
def test_a_tail_in_numpy_is_that_of_mpmath(function, angle):
    points = np.array([1e-4, 1.3, 7.7, 2j])
    right = [complex(function(2, point, angle).evalf(20)) for point in points]
    np.testing.assert_allclose(sp.lambdify(b, function(2, b, angle))(points), right, rtol=1e-12)


def test_the_thin_resonator_changes_with_b_as_its_plain_sum_does():
    """Without its slowly convergent part at b = 0, the sum's terms fall as n⁻⁴."""
    x, n, angle = 2.7, np.arange(4, 100), 0.9
    ratios = special.jv(n, x) / special.jvp(n, x) - special.yv(n, x) / special.yvp(n, x)
    plain = special.jv(1, n * angle) * special.jv(3, n * angle) @ (ratios / x - 2 / n)
    values = sp.lambdify(b, ThinResonator(1, 3, 3, b, angle))(np.array([x, 1e-9]))
    assert values[0] - values[1] == pytest.approx(plain, abs=2e-6) and abs(plain) > 1e-3


@pytest.mark.parametrize(("p", "q"), [(0, 0), (1, 1), (2, 4)])
def test_the_thin_resonator_has_the_derivations_series_to_many_digits(p, q):
    """With L = 1, its terms below b⁴ are the sums over n > 0 without n = 1, and over n > 1."""
    x, angle = Q(1, 10**8), Q(1, 3)
    first = ApertureSum(p, q, 0, angle) - 2 * sp.besselj(p, angle) * sp.besselj(q, angle)
    series = first + x**2 * ApertureSum(p, q, 1, angle)
    assert abs(ThinResonator(p, q, 1, x, angle).evalf(32) - series.evalf(40)) < 1e-30


def test_the_thin_resonator_in_numpy_is_that_of_mpmath():
    function = ThinResonator(0, 2, 2, b, theta_ap)
    right = sp.lambdify((b, theta_ap), function, "mpmath")(mpmath.mpf(9.5), mpmath.mpf(1.5))
    assert sp.lambdify((b, theta_ap), function)(9.5, 1.5) == pytest.approx(float(right), rel=1e-12)
    assert sp.latex(function) == r"K^{\mathrm{thin}}_{0,2}\left(b, \theta_{ap}; L = 2\right)"


def test_the_direct_solve_is_what_the_tables_series_expands():
    x, series = 0.4, resonator_series(0.2, 0.15, 3, 12)
    summed = np.polynomial.polynomial.polyval(x * x, series)
    even, odd = (DirectSolve(0.2, 0.15, 3, parity).values(np.array([x]))[0] for parity in (0, 1))
    np.testing.assert_allclose([even[0, 1], even[1, 1], odd[0, 0]], summed[[0, 2, 1], [2, 2, 1]], rtol=1e-9)


def test_a_thick_resonator_tends_to_the_thin_one_and_knows_its_digits():
    def thick(aspect):
        return ThickResonator(0, 0, 3, Q(7, 10), Q(1, 4), aspect, 3)

    thin = float(ThinResonator(0, 0, 3, Q(7, 10), Q(1, 4)))
    assert float(thick(0)) == pytest.approx(thin, rel=1e-5)
    assert 1e-4 < abs(float(thick(Q(1, 10**4))) - thin) < 1e-2
    half = thick(Q(1, 2))
    assert len(str(half.evalf())) == 7
    assert sp.lambdify(b, half.subs(Q(7, 10), b))(0.7) == pytest.approx(float(half.evalf()), rel=1e-5)
    for expression in (half, half + 1):
        with pytest.raises(hs.InputError, match="good to 5 digits"):
            expression.evalf(30)
