"""A law with tables, where the wall all but vanishes and k varies as h log h."""

import math
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy as sp

import helmsym as hs
from helmsym import symbols as sym
from helmsym._codegen.kernels.wall_table import wall_tables
from helmsym._codegen.neutral.builder import Builder
from helmsym._codegen.neutral.forward import derivatives
from helmsym._codegen.neutral.interpreter import interpret
from helmsym._laws.law import record_of
from helmsym._symbolic.higher.thick_resonator import resonator_series
from helmsym._symbolic.higher.thick_wall import with_edge_terms, without_edge_terms
from helmsym._symbolic.higher.wall_table import THIN_ASPECT, WallTable, fitted, nodes, shape_at

STORED = Path(__file__).parents[1] / "data" / "formats" / "law-v2-thick.json"
JOIN = float(THIN_ASPECT)
STRENGTH = 10**7


def function(angle, aspect):
    """It has the term (2/π) h log(1/h), and no odd power of √h."""
    return np.cos(angle) / (1 + aspect) - 2 / math.pi * aspect * np.log(aspect / (1 + aspect)) / (1 + aspect)


def slope(angle, aspect):
    logarithm = math.log(aspect / (1 + aspect))
    return -(math.cos(angle) + 2 / math.pi * (logarithm + 1)) / (1 + aspect) ** 2


@pytest.fixture(scope="module")
def table():
    """`function`, times `STRENGTH`."""
    (bare,) = fitted(function(*shape_at(*np.meshgrid(nodes(12), nodes(28), indexing="ij"))), 7).atoms(WallTable)
    return WallTable(*bare.args, STRENGTH)


@pytest.fixture(scope="module")
def kernel(table):
    """From (θ, h) to the table's value and its derivative by h, as generated code has them."""
    code = Builder()
    given = {symbol: code.parameter(symbol.name) for symbol in (sym.theta_ap, sym.h)}
    routine = code.finish("table", "", value=wall_tables(code, [table], given.__getitem__)[0])
    code = Builder()
    arguments = code.parameter("theta"), code.parameter("h")
    ((change,),) = derivatives(code, routine, arguments, [{1: 1}])
    both = code.finish("both", "", value=code.call(routine, *arguments)[0], change=change)
    return lambda *shape: list(map(float, interpret(both, *shape)))


@pytest.mark.parametrize("aspect", [1e-300, 1e-100, 1e-12, 1e-8, 1e-5, 3e-4, math.nextafter(JOIN, 0), JOIN, 0.01])
def test_a_table_has_its_functions_slope_and_the_same_value_in_every_evaluator(table, kernel, aspect):
    value, change = kernel(0.3, aspect)
    assert value / STRENGTH == pytest.approx(function(0.3, aspect), abs=3e-6)
    assert change / STRENGTH == pytest.approx(slope(0.3, aspect), abs=0.015)
    arguments = sym.theta_ap, sym.h
    others = [sp.lambdify(arguments, table, module)(0.3, aspect) for module in ("numpy", "mpmath")]
    others.append(table.subs({sym.theta_ap: 0.3, sym.h: aspect}).evalf())
    assert [float(other) for other in others] == pytest.approx([value] * 3, rel=1e-14)


@pytest.mark.parametrize("aspect", [1e-290, 1e-9, JOIN])
def test_the_codes_slope_is_that_of_the_formula(table, kernel, aspect):
    precise = sp.lambdify(sym.h, table.subs(sym.theta_ap, sp.Rational(1, 4)), "mpmath")
    with mpmath.workdps(340):
        step = mpmath.mpf(aspect) / 10**20
        expected = (precise(aspect + step) - precise(aspect - step)) / (2 * step)
    assert kernel(0.25, aspect)[1] == pytest.approx(float(expected), rel=1e-11)


def test_a_thin_wall_keeps_the_value_of_the_series(table, kernel):
    coefficients = np.array([row + [0] * (28 - len(row)) for row in table.rows], float)
    expected = np.polynomial.chebyshev.chebval2d(2 * 0.3 / 0.9 - 1, -1, coefficients)
    for aspect in (0.0, 5e-324):
        value, change = kernel(0.3, aspect)
        assert value == pytest.approx(expected, rel=1e-14) and math.isfinite(change)


def test_each_static_constant_is_given_the_logarithm_that_a_direct_solve_has():
    definitions = with_edge_terms(record_of(hs.law("uniform")).formula).definitions
    angle = 0.2

    def bend(values):
        """c in a + h (b + c log h), from its values at h, 2h and 4h."""
        return (values[2] - 3 * values[1] + 2 * values[0]) / (2 * math.log(2))

    solved = bend([resonator_series(angle, 2 * angle * x * 1e-4, 5, 2) for x in (1, 2, 4)]) / 1e-4
    for p, q, j in np.ndindex(5, 5, 2):
        if 0 < q >= p and (q - p) % 2 == 0:
            constant = sp.lambdify((sym.theta_ap, sym.h), definitions[sp.Symbol(f"Z_{p}_{q}_{j}", real=True)])
            found = bend(constant(angle, np.array([1, 2, 4]) * 1e-8)) / 1e-8
            assert found == pytest.approx(solved[j, p, q], abs=0.1), (p, q, j)  # of 0 or ±2/π


def test_edge_terms_go_on_once_and_come_off_exactly():
    bare = without_edge_terms(record_of(hs.load_law(STORED)).formula)
    complete = with_edge_terms(bare)
    assert [symbol.name for symbol in bare.definitions if bare.definitions[symbol] != complete.definitions[symbol]] == [
        "Z_1_1_0"
    ]
    assert with_edge_terms(complete) == complete and without_edge_terms(complete) == bare
