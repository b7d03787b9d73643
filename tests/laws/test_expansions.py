"""The ingredients of the higher-order laws, each against a sum or a function computed another way."""

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy.special import jv

import helmsym as hs
from helmsym._geometry.lattice import as_lattice
from helmsym._symbolic.higher.aperture import ApertureSum
from helmsym._symbolic.higher.constants import LatticeSum, exact_basis, static_sum, symmetry
from helmsym._symbolic.higher.lattice_series import reflected, regular_terms
from helmsym._symbolic.higher.radial import inside_ratio, outside_ratio, ratio_coefficient

OBLIQUE = ((1, 0), (0.25, 1.125))


@pytest.mark.parametrize(
    ("name", "harmonic", "power"),
    [("square", *pair) for pair in [(0, 2), (0, 4), (0, 6), (4, 4), (8, 8), (12, 12)]]
    + [("hexagonal", *pair) for pair in [(0, 2), (0, 4), (6, 6), (12, 12), (18, 18)]],
)
def test_closed_forms_agree_with_ewald_sums(name, harmonic, power):
    lattice = as_lattice(name)
    closed = static_sum(lattice, harmonic, power, 0)
    assert not closed.has(LatticeSum)
    assert abs(closed.evalf(70) - LatticeSum(harmonic, power, 0, 0, *exact_basis(lattice)).evalf(70)) < 1e-65


def test_an_oblique_constant_agrees_with_a_direct_sum():
    i, j = np.mgrid[-300:301, -300:301]
    points = (i + j * complex(*OBLIQUE[1]))[(i != 0) | (j != 0)] / np.sqrt(1.125 / np.pi)
    direct = np.sum(points**2 / abs(points) ** 10)
    value = complex(*(static_sum(as_lattice(OBLIQUE), 2, 8, part).evalf() for part in (0, 1)))
    assert value == pytest.approx(direct, rel=1e-12)


@pytest.mark.parametrize(
    ("lattice", "expected"),
    [
        ("square", (4, True)),
        ("hexagonal", (6, True)),
        ("rectangular:1.4", (2, True)),
        (OBLIQUE, (2, False)),
        (((0.8, 0.6), (-0.6, 0.8)), (4, False)),
    ],
)
def test_symmetry(lattice, expected):
    assert symmetry(as_lattice(lattice)) == expected


@pytest.mark.parametrize("spec", ["square", "hexagonal", OBLIQUE])
def test_taylor_series_give_the_lattice_sums(spec):
    lattice, k, bloch = as_lattice(spec), 0.11, (0.13, -0.07)
    unit = np.sqrt(lattice.area / np.pi)
    kappa, p = k * unit, complex(*bloch) * unit
    for m, expected in enumerate(hs.reference.lattice_sums(k, bloch, 6, spec, digits=16)):
        total = 4 * p**m / (kappa**2 - abs(p) ** 2) - (2 * (np.euler_gamma + np.log(kappa / 2)) if m == 0 else 0)
        for term in map(reflected, regular_terms(m, 8, symmetry(lattice)[0])):
            value = 1
            if term.constant:
                harmonic, power = term.constant
                real, imaginary = (LatticeSum(abs(harmonic), power, part, 0, *exact_basis(lattice)) for part in (0, 1))
                value = complex(real.evalf(), np.sign(harmonic) * imaginary.evalf())
            monomial = kappa ** (2 * term.kappa) * p**term.bloch * p.conjugate() ** term.conjugate
            total += float(term.coefficient) * value * monomial
        assert total * 1j**m / (np.pi * kappa**m) == pytest.approx(complex(expected), rel=1e-9)


@pytest.mark.parametrize("n", [0, 1, 2, 5])
def test_bessel_ratios(n):
    with mpmath.workdps(40):
        x = mpmath.mpf(1) / 100
        inside = sum(mpmath.mpmathify(c) * x ** (2 * j) for j, c in inside_ratio(n, 6).items())
        assert abs(inside - mpmath.besselj(n, x) / (x * mpmath.besselj(n, x, 1))) < 1e-22
        if n:
            g = mpmath.euler + mpmath.log(x / 2)
            outside = sum(mpmath.mpmathify(c) * x ** (2 * j) * g**i for (j, i), c in outside_ratio(n, 6).items())
            assert abs(outside - mpmath.bessely(n, x) / (x * mpmath.bessely(n, x, 1))) < 1e-18


def test_the_riccati_recurrence_agrees_with_the_quotient_of_series():
    for j in range(5):
        assert ratio_coefficient(j, 1).as_expr().subs("n", 6) == inside_ratio(6, 5)[j]
        assert ratio_coefficient(j, -1).as_expr().subs("n", 6) == outside_ratio(6, 5)[j, 0]


@pytest.mark.parametrize(("p", "q", "j"), [(0, 0, 1), (1, 1, 1), (0, 2, 2), (2, 2, 3), (1, 3, 4)])
@pytest.mark.parametrize("angle", [0.05, 1.5])
def test_aperture_sums_agree_with_direct_summation(p, q, j, angle):
    n = np.arange(j + 1, 200_000, dtype=float)
    weight = sp.lambdify("n", (ratio_coefficient(j, 1) - ratio_coefficient(j, -1)).as_expr())(n)
    direct = np.sum(weight * jv(p, n * angle) * jv(q, n * angle))
    assert float(ApertureSum(p, q, j, sp.Rational(angle)).evalf(20)) == pytest.approx(direct, rel=1e-9, abs=1e-14)
