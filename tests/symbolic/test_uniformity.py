"""`cleared` warns of a series that is not uniform in a parameter, and of no other."""

import mpmath
import pytest
import sympy as sp

import helmsym as hs
from helmsym import symbolic
from helmsym._symbolic.uniformity import nonuniformity
from helmsym.symbolic import J, Y, dJ, dY, lattice_sum
from helmsym.symbols import F, b, chi, f, g, k_B, kappa, rho, theta_ap, theta_B

pytestmark = pytest.mark.filterwarnings("error::helmsym.AccuracyWarning")
d, c = sp.symbols("d c", positive=True)


def cylinder(density, speed=sp.S.Half, divided=True):
    """A fluid cylinder at L = 1. If `divided`, the inverse of its response is on the diagonal."""

    def entry(n, m):
        own, other = (
            slope(n, b) * J(n, b / speed) - plain(n, b) * dJ(n, b / speed) / (density * speed)
            for plain, slope in ((Y, dY), (J, dJ))
        )
        coupling = (-1) ** abs(m + n) * lattice_sum(m - n)
        return coupling + (own / other if n == m else 0) if divided else other * coupling + (own if n == m else 0)

    return sp.Matrix([[entry(n, m) for m in (-1, 0, 1)] for n in (-1, 0, 1)])


def test_the_factor_of_a_fluid_cylinders_first_term_is_named():
    with pytest.warns(hs.AccuracyWarning, match="d - 1, which vanishes at d = 1") as caught:
        symbolic.cleared(symbolic.determinant(cylinder(d), 2))
    text = str(caught[0].message)
    assert "at d = 4" in text and text.count("vanishes") == 2  # where the bulk moduli match; not d f + d − f + 1
    assert caught[0].filename == __file__


@pytest.mark.parametrize("parameter", [rho, chi, kappa, g], ids=str)
def test_a_parameter_that_equals_one_of_our_symbols_is_named_too(parameter):
    first, second = (parameter - 1) * (k_B**2 - 2), b**2 * k_B**4
    with pytest.warns(hs.AccuracyWarning, match=f"at {parameter} = 1"):
        symbolic.cleared(symbolic.Series({0: first, 2: second}, 4))
    with pytest.warns(hs.AccuracyWarning, match=f"at {parameter} = 1"):
        hs.derive(order=2, system=first + second, name="toy", parameters=[parameter])


def test_a_number_that_nearly_cancels_the_first_term_is_warned_of():
    with pytest.warns(hs.AccuracyWarning, match="b well below 0.03"):
        symbolic.cleared(symbolic.determinant(cylinder(1.001), 2))


def test_rows_without_denominators_give_the_matrixs_root():
    relation = symbolic.cleared(symbolic.determinant(cylinder(d, divided=False), 2)).expr
    k = sp.Symbol("k")
    at = {d: 1.001, f: 0.09 * sp.pi, theta_B: 0, k_B: 0.5 / k, b: 0.3 * k}
    assert mpmath.findroot(sp.lambdify(k, relation.xreplace(at), "mpmath"), 0.37) == pytest.approx(0.3674, abs=1e-4)


@pytest.mark.parametrize(
    "matrix",
    [
        lambda: symbolic.symmetric_matrix(2).subs(sp.log(theta_ap), F / b**2),
        lambda: symbolic.system_matrix(1).subs(sp.log(theta_ap), F / b**2),
        lambda: cylinder(3),
    ],
    ids=["symmetric", "printed", "cylinder"],
)
def test_a_uniform_series_is_cleared_without_a_warning(matrix):
    assert symbolic.cleared(symbolic.determinant(matrix(), 2)).order == 0


@pytest.mark.parametrize(
    ("factor", "where"),
    [
        (c**2 * d - 1, "at d = c**(-2)"),
        (d**2 - 2, "at d = 1.41421."),
        (2 * f - 1, "at f = 1/2"),
        (sp.Symbol("x", real=True), "at x = 0"),
        (F - 1, "at F = 1"),
        (sp.log(d), "for some values of d"),
        (sp.sqrt(d) - c, "at c = sqrt(d)"),
        *((factor, None) for factor in (d + c, (d - 1) ** 2 + 1, 1 - f, d * (1 - f) + 1, sp.exp(d), k_B - d)),
    ],
    ids=str,
)
def test_only_a_factor_that_can_vanish_and_that_a_later_term_lacks_is_found(factor, where):
    warning = nonuniformity({0: factor * (k_B**2 - 2), 2: b**2 * k_B**4})
    assert where in warning if where else warning is None
    assert nonuniformity({0: factor * (k_B**2 - 2), 2: factor * b**2 * k_B**4}) is None
