"""The closed forms of a lossy law keep their imaginary parts."""

from functools import cache

import pytest
import sympy as sp

import helmsym as hs
from helmsym.symbolic import J, Y, dJ, dY, lattice_sum
from helmsym.symbols import b, f, k_B

x, y, c = sp.symbols("x y c", positive=True)
VALUES = {x: sp.Rational(5, 2), y: sp.Rational(3, 4), c: sp.Rational(4, 5), f: sp.Rational(1, 5)}
DENSITY = x + sp.I * y
# Of a fluid cylinder, by Maxwell Garnett's and Wood's rules.
CONTRAST = (DENSITY - 1) / (DENSITY + 1)
RHO, COMPRESSIBILITY = (1 + f * CONTRAST) / (1 - f * CONTRAST), 1 - f + f / (DENSITY * c**2)


def cylinders(density):
    def z(n):
        pressure, velocity = J(n, b / c), dJ(n, b / c) / (density * c)
        return (dY(n, b) * pressure - Y(n, b) * velocity) / (dJ(n, b) * pressure - J(n, b) * velocity)

    return sp.Matrix(3, 3, lambda n, m: (-1) ** (m + n) * lattice_sum(m - n)) + sp.diag(*map(z, (-1, 0, 1)))


@cache
def law():
    return hs.derive(0, system=cylinders(DENSITY), parameters=[x, y, c])


def number(expression, definitions=None):
    for symbol, meaning in reversed((definitions or {}).items()):
        expression = expression.subs(symbol, meaning)
    return complex(expression.subs(VALUES))


def test_the_series_is_complex_and_says_so():
    series, expected = law().series(), number(RHO * COMPRESSIBILITY)
    assert number(series.expr, series.definitions) == pytest.approx(expected, rel=1e-14)
    assert number(sp.im(series.expr), series.definitions) == pytest.approx(expected.imag, rel=1e-13)


def test_the_effective_medium_is_complex():
    medium = law().effective_medium()
    assert number(medium.density[0, 0], medium.definitions) == pytest.approx(number(RHO), rel=1e-14)
    assert number(1 / medium.bulk_modulus, medium.definitions) == pytest.approx(number(COMPRESSIBILITY), rel=1e-14)


def test_what_needs_a_band_is_refused():
    for closed_form in law().gap_edges, law().series().group_velocity:
        with pytest.raises(hs.InputError, match="is lossy"):
            closed_form()


def test_a_complex_denominator_adds_no_false_wave():
    with pytest.raises(hs.InputError, match="spurious roots"):
        hs.derive(0, system=sp.Matrix([1 / (k_B**2 - sp.I) - 1 - b**2]))


def test_a_named_complex_constant_keeps_its_name():
    d = sp.Symbol("d")
    named = hs.derive(0, system=cylinders(d), definitions={d: DENSITY}, parameters=[x, y, c])
    series = named.series()
    assert named.lossy and named.relation.has(d) and not named.relation.has(sp.I)
    assert sp.simplify(series.definitions[sp.Symbol("beta")] - (1 - f + f / (d * c**2))) == 0
    assert number(sp.im(series.expr), series.definitions) == pytest.approx(
        number(RHO * COMPRESSIBILITY).imag, rel=1e-13
    )
    medium = named.effective_medium()
    assert number(medium.density[0, 0], medium.definitions) == pytest.approx(number(RHO), rel=1e-14)
