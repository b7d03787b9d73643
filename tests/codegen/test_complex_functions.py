"""The elementary functions of a complex number, and their derivatives, against mpmath."""

import itertools

import mpmath
import numpy as np
import pytest
import sympy as sp

from helmsym._codegen.lowering.expressions import Lowering
from helmsym._codegen.neutral.builder import Builder
from helmsym._codegen.neutral.forward import with_change
from helmsym._codegen.neutral.interpreter import interpret
from helmsym._codegen.neutral.numbers import Complex

mp = mpmath.mp.clone()
mp.dps = 500
z = sp.Symbol("z")
DIRECT = ["sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "tanh", "coth", "sech", "csch"]
FUNCTIONS = {getattr(sp, name)(z): getattr(mp, name) for name in ["sqrt", "log", "exp", *DIRECT]}
FUNCTIONS |= {getattr(sp, f"a{name}")(z): getattr(mp, f"a{name}") for name in DIRECT}
FUNCTIONS |= {
    1 / z: lambda w: 1 / w,
    (z + 1) / (z - 3): lambda w: (w + 1) / (w - 3),
    z ** sp.Rational(-3, 2): lambda w: w**-1.5,
    z ** sp.Rational(1, 4): lambda w: w**0.25,
    z ** (sp.I / 2): lambda w: w**0.5j,
}
AXES_AND_QUADRANTS = [1, 1j, -1, -1j, 0.8 + 0.6j, -0.6 + 0.8j, -0.8 - 0.6j, 0.6 - 0.8j]


def lowered(expr):
    """The value and the derivative, as a function of z."""
    code = Builder()
    value = Lowering(code, {z: Complex(code.parameter("x"), code.parameter("y"))}).complex(expr)
    routine = with_change(code.finish("function", "", re=value.re, im=value.im), (0, 1))

    def function(point):
        re, im, d_re, d_im = interpret(routine, *np.array([point.real, point.imag, 0.6, 0.8]))
        return complex(re, im), complex(d_re, d_im) / (0.6 + 0.8j)

    return function


@pytest.mark.parametrize("expr", FUNCTIONS, ids=str)
def test_values_from_tiny_to_huge_arguments_and_on_the_cuts(expr):
    function = lowered(expr)
    for size, direction in itertools.product([1e-200, 1e-9, 0.5, 2, 800, 1e200], AXES_AND_QUADRANTS):
        point = complex(size * direction)
        expected = FUNCTIONS[expr](mp.mpc(point))
        if abs(expected) < 1e305:
            tolerance = 2e-13 if expr.is_Pow else 2e-15  # a power is exp(w log z), and log z is up to 460
            assert function(point)[0] == pytest.approx(complex(expected), rel=tolerance, abs=1e-305), point


@pytest.mark.parametrize("expr", FUNCTIONS, ids=str)
def test_derivatives(expr):
    function, step = lowered(expr), mp.mpf(10) ** -60
    for size, direction in itertools.product([1e-9, 0.5, 2, 1200], AXES_AND_QUADRANTS[4:]):
        point = mp.mpc(size * direction)
        value = FUNCTIONS[expr](point)
        expected = (FUNCTIONS[expr](point + step) - value) / step
        if abs(value) < 1e150:
            assert function(complex(point))[1] == pytest.approx(complex(expected), rel=1e-12, abs=1e-15), point


def test_the_logarithm_keeps_its_digits_beside_one():
    assert lowered(sp.log(z))(1 + 1e-10j)[0].real == pytest.approx(5e-21, rel=1e-15, abs=0)


@pytest.mark.parametrize(
    "number", [sp.I ** sp.Rational(4, 3), sp.asin(2), sp.cbrt(-2), 1 + sp.acosh(-3), sp.sqrt(sp.I)]
)
def test_a_complex_constant(number):
    assert lowered(number * z)(2 + 0j)[0] == pytest.approx(2 * complex(number), rel=1e-15)


def test_a_power_of_zero():
    assert lowered(sp.cbrt(z))(0j)[0] == lowered(sp.sqrt(z))(0j)[0] == 0
