import pytest
import sympy as sp

from helmsym._symbolic.factoring import factorise

x, y = sp.symbols("x y")


@pytest.mark.parametrize(
    "product",
    [
        sp.S.Zero,
        sp.Rational(-3, 4),
        x,
        (x - y) * (x + y),
        -3 * x * (x - 2 * y) ** 2 * (x * y + 1) / 7,
        sp.pi * (sp.cos(x) + y) * (sp.log(y) - 1) / (x + 1) ** 2,
        sp.Mul(2, x + y, evaluate=False),
    ],
)
def test_a_product_that_was_multiplied_out_comes_back(product):
    assert factorise(sp.expand(product)) == product


def test_common_factors_cancel():
    assert factorise((x**2 - y**2) / (y - x)) == -x - y
    assert factorise((x + 1) ** 2 - x**2 - 2 * x) == 1


@pytest.mark.parametrize("total", [x**2 + sp.I * y + 1, x**2 - 0.3 * y, sp.sqrt(x + y) + sp.sqrt(2), 1 + sp.I])
def test_other_coefficients_keep_their_value(total):
    assert sp.expand(factorise(total) - total) == 0
