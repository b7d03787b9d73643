"""`match` returns a short impedance, which is still the solution of the four matching conditions."""

import mpmath
import pytest
import sympy as sp
from laws import systems

import helmsym as hs
from helmsym import symbolic
from helmsym.symbols import C_1, C_2, alpha, b, distance, h, theta_ap

NUMBERS = {b: sp.Rational(2, 5), alpha: sp.Rational(3, 5), theta_ap: sp.Rational(1, 50), h: 10}
OUTSIDE, INSIDE = 2 * sp.I / sp.pi * sp.log(distance) + b / 3, sp.I * sp.log(distance / alpha) + 1 / b**2
LOGARITHM = sp.log(distance / (b * theta_ap))


def by_elimination(far):
    """Both sides agree at two distances. The unknowns are C_1, C_2, the cavity's source and the drive."""
    source, drive = sp.symbols("source drive")
    gaps = [OUTSIDE + drive - far[0], source * INSIDE - far[1]]
    equations = [gap.subs(NUMBERS).subs(distance, at) for gap in gaps for at in (1, 2)]
    matrix, right = sp.linear_eq_to_matrix(equations, [C_1, C_2, source, drive])
    return -complex(mpmath.lu_solve(mpmath.matrix(matrix.evalf().tolist()), right.evalf().tolist())[3])


@pytest.mark.parametrize(
    "far",
    [
        systems.duct(),
        systems.duct(2 * h * b * theta_ap),
        tuple(map(sp.expand, systems.duct())),
        (C_1 * LOGARITHM + C_2 + b, 2 - C_1 * LOGARITHM + 3 * C_2),
        ((C_1 + b * C_2) * LOGARITHM + C_2 * sp.log(2 * distance), C_2 - C_1 * LOGARITHM),
        (C_1 * LOGARITHM + C_2, C_2),
    ],
    ids=["duct", "duct-by-h", "multiplied-out", "constants", "two-logarithms", "no-flux-inside"],
)
def test_the_impedance_solves_the_matching_conditions(far):
    found = complex(symbolic.match(far, OUTSIDE, INSIDE).subs(NUMBERS))
    assert found == pytest.approx(by_elimination(far), rel=1e-12)


def test_a_long_neck_is_a_transmission_line_that_fits_on_a_page():
    named = symbolic.match(systems.duct(), named=True)
    outer, inner = named.definitions
    length, line = b * (1 - alpha), sp.pi / (2 * b * theta_ap)
    textbook = line * (inner + line * sp.tan(length)) / (line - inner * sp.tan(length))
    difference = (named.expr + 2 * sp.I / sp.pi * (outer + textbook)).subs(NUMBERS).subs(inner, 7)
    assert abs(sp.expand(difference.evalf())) < 1e-13
    assert max(len(named.latex()), len(sp.latex(symbolic.match(systems.duct())))) <= 1500
    assert symbolic.symmetric_matrix(1, named) == systems.long_neck(1)


def test_a_long_neck_has_the_bands_of_the_true_geometry():
    cell = hs.Cell(0.3, 0.02, wall=0.15)
    by_duct = hs.solve_system(systems.long_neck(3), cell, (1, 0.3), 2)
    assert by_duct == pytest.approx(hs.bands(cell, (1, 0.3), 2), rel=2e-3)
