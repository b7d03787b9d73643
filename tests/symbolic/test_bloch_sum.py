"""The lattice sums at complex wavenumbers and Bloch vectors, and of negative order."""

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy import special

from helmsym import symbolic
from helmsym.symbolic import lattice_sum
from helmsym.symbols import b, f, k_B, theta_B

OBLIQUE = [(1, 0), (0.25, 1.125)]


@pytest.mark.parametrize(("slowness", "right"), [(2j, 1.7463531), (1.5 + 0.1j, -2.1973622 + 0.7309072j)])
def test_a_complex_bloch_vector_is_not_taken_for_its_length(slowness, right):
    value = lattice_sum(0).subs({b: 0.3, f: 0.09 * sp.pi, theta_B: 0, k_B: slowness})
    assert complex(value) == pytest.approx(right, abs=1e-7)


@pytest.mark.parametrize("order", [-3, -2, 0, 1, 2])
@pytest.mark.parametrize("k", [2 + 1.5j, -1 + 2j, 2j])
def test_with_loss_the_sum_is_the_direct_sum_of_hankel_functions(order, k):
    """Σ Hₘ converges when Im k exceeds the Bloch vector's imaginary part, and Σ Jₘ is −1 for m = 0, or else 0."""
    slowness, direction = 0.3 - 0.1j, 0.4 + 0.2j
    i, j = np.mgrid[-45:46, -45:46]
    points = (i + j * complex(*OBLIQUE[1]))[(i != 0) | (j != 0)]
    phase = k * slowness * (np.cos(direction) * points.real + np.sin(direction) * points.imag)
    direct = np.sum(special.hankel1(order, k * abs(points)) * np.exp(1j * (order * np.angle(points) + phase)))
    numbers = 0.3 * k, np.pi * 0.09 / 1.125, slowness, direction
    for modules in ("numpy", "mpmath"):
        value = sp.lambdify([b, f, k_B, theta_B], lattice_sum(order, OBLIQUE), modules)(*numbers)
        assert complex(value) == pytest.approx((direct + (order == 0)) / 1j, rel=1e-11)


def test_a_long_imaginary_bloch_vector_loses_no_digits():
    value = lattice_sum(-1).subs({b: 1, f: sp.Rational(1, 4), theta_B: sp.Rational(1, 3), k_B: 9 * sp.I})
    with mpmath.workdps(60):
        assert abs(mpmath.mpmathify(value.evalf(30)) / mpmath.mpmathify(value.evalf(60)) - 1) < 1e-28


def test_a_negative_order_is_the_conjugate_for_a_real_bloch_vector_only():
    assert sp.conjugate(lattice_sum(2)) == lattice_sum(-2) and not lattice_sum(-2).has(sp.conjugate)
    assert not symbolic.system_matrix(1).has(sp.conjugate)
    evanescent = {b: sp.S.Half, f: sp.Rational(1, 4), theta_B: 1, k_B: 2 * sp.I + 1}
    assert abs(complex(lattice_sum(-2).subs(evanescent)) - complex(lattice_sum(2).subs(evanescent)).conjugate()) > 0.1
    assert sp.latex(lattice_sum(-2).subs(evanescent)) == "S_{-2}"


@pytest.mark.parametrize("order", [-2, -1, 0, 3])
def test_the_series_holds_for_a_complex_bloch_vector(order):
    exact = lattice_sum(order, OBLIQUE).subs(k_B, 2 * sp.I + sp.S.Half)
    point = {b: sp.Rational(1, 10**6), f: sp.Rational(1, 4), theta_B: sp.Rational(1, 3)}
    miss = exact.xreplace(point).evalf(60) - symbolic.expand(exact, 2).expr.xreplace(point).evalf(60)
    assert abs(miss) < 1e3 * point[b] ** 3


def test_what_is_put_in_or_kept_for_a_positive_order_reaches_the_negative_one():
    x, y = sp.symbols("x y")
    both = lattice_sum(1) + 2 * lattice_sum(-1)
    assert both.subs(lattice_sum(1), x) == both.xreplace({lattice_sum(1): x}) == x + 2 * sp.conjugate(x)
    each = {lattice_sum(1): x, lattice_sum(-1): y}
    assert both.subs(each) == both.xreplace(each) == x + 2 * y
    assert symbolic.expand(both, 0, keep={lattice_sum(1): -2}).terms == {-2: both}
