"""A complex law is known as lossy, wherever its imaginary part hides; and no assumption gives a wrong number."""

import math

import numpy as np
import pytest
import sympy as sp
from codegen.cylinders import density, fluid_matrix, speed

import helmsym as hs
from helmsym._codegen.running.loading import load_source
from helmsym._codegen.running.runners import run
from helmsym.symbols import R, alpha, b, f, f_eps, h, k_B, nu, theta_0, theta_ap, theta_B

I = sp.I
CELL = 0.3, 0.2, 0.4, 0, 1
x, a = sp.Symbol("x"), sp.Symbol("a", real=True)
positive = sp.Symbol("positive", positive=True)


def law_of(extra, definitions=None):
    """k_B² = 2 + extra."""
    relation = k_B**2 - 2 - extra
    return hs.Law.from_relation(relation, "own", definitions, [a] * relation.has(a))


@pytest.mark.parametrize(
    ("extra", "definitions"),
    [
        (1e-9 * I * b**6, {}),
        (I * b**40 / 10**70, {}),
        (I * sp.exp(-1000 / b), {}),
        (sp.sqrt(-2) * b, {}),
        (sp.log(-1) * b, {}),
        (sp.asin(2) * b, {}),
        (sp.asin(2) * f, {}),
        (sp.S(-2) ** sp.Rational(1, 3) * b, {}),
        (sp.sqrt(x) * b, {x: -2}),
        (sp.sqrt(x) * (sp.exp(f) - sp.cos(R)) / f, {x: -2}),
        (x * f, {x: 1 + I * b}),
        (I * h * b, {}),
        (I * (sp.Abs(a - 5000) + a - 5000), {}),  # these are 0 but for a large a, or a large radius
        (I * sp.Max(0, a - 5000), {}),
        (sp.Piecewise((I * b, a > 5000), (0, True)), {}),
        (I * (sp.sqrt((R - 0.499) ** 2 * b**2 * f) + (R - 0.499) * b * sp.sqrt(f)), {}),
        (sp.cos(theta_B) * 2 - sp.exp(I * theta_B) - (1 + 1e-14) * sp.exp(-I * theta_B), {}),
        (sp.Determinant(sp.Matrix([[1, I * b], [b / 10**12, 1]])), {}),
    ],
)
def test_a_complex_relation_makes_a_lossy_law(extra, definitions):
    law = law_of(extra, definitions)
    module = load_source(law.emit("numpy"))
    assert law.lossy
    assert module.__all__ == ["bloch_wavenumber"]
    values = {b: 0.3, R: 0.3, f: 0.09 * math.pi, h: 0, theta_B: 0.5, a: 5001}
    square = complex(2 + extra.doit().subs(definitions).subs(values))
    found = module.bloch_wavenumber(1, 0.5, *CELL, *[5001] * extra.has(a))
    assert found**2 == pytest.approx(square, rel=1e-12)


@pytest.mark.parametrize(
    ("extra", "definitions", "source"),
    [
        (sp.sqrt(f - 1), {}, r"sqrt\(f - 1\)"),
        (sp.log(-b), {}, r"log\(-b\)"),
        (sp.exp(k_B) + x * f, {x: 1 + I * b}, r"I\*b, in the definition of x"),
        (sp.exp(k_B) + sp.asin(2) * b, {}, r"asin\(2\)"),
        (sp.exp(k_B) + sp.Determinant(sp.Matrix([[1, I * b], [b / 10**12, 1]])), {}, "not Hermitian"),
    ],
)
def test_a_complex_relation_that_can_have_no_code_is_refused_with_the_cause(extra, definitions, source):
    with pytest.raises(hs.InputError, match=f"complex.*{source}"):
        law_of(extra, definitions)


def test_a_loss_can_be_put_into_the_packages_own_resonance_factor():
    leading = hs.law("leading")
    definitions = {**leading.definitions, f_eps: leading.definitions[f_eps] + I * b**2}
    law = hs.Law.from_relation(leading.relation, "lossy", definitions)
    assert law.lossy
    relation = leading.relation.subs(definitions).subs({b: 0.3, f: 0.09 * math.pi, theta_ap: 0.2, alpha: 1})
    square = complex(sp.solve(relation.subs({nu: -math.log(2), k_B: sp.sqrt(x)}), x)[0])
    assert abs(square.imag) > 1e-3
    assert load_source(law.emit("numpy")).bloch_wavenumber(1, 0, *CELL) ** 2 == pytest.approx(square, rel=1e-12)


def test_a_complex_definition_of_a_real_symbol_is_refused():
    mine = sp.Symbol("mine", real=True)
    with pytest.raises(hs.InputError, match=r"mine is declared real.*I\*b\*\*2"):
        law_of(mine, {mine: 1 + I * b**2})
    with pytest.raises(hs.InputError, match="f_epsilon is declared real"):  # SymPy has already dropped the term
        law_of(sp.im(f_eps), {f_eps: 1 + I * b})


@pytest.mark.slow
def test_a_complex_entry_of_a_uniform_law_makes_it_lossy():
    matrix, definitions = fluid_matrix(4, 1, "square", False)
    lossy = sp.Determinant(matrix + sp.diag(0, 1e-9 * I * b**6, 0))
    assert hs.Law.from_relation(lossy, "lossy", definitions, [density, speed]).lossy


@pytest.mark.parametrize(
    ("extra", "real"),
    [
        (f * (sp.exp(2 * I * theta_B) + sp.exp(-2 * I * theta_B)), 2 * f * sp.cos(2 * theta_B)),
        (x * sp.conjugate(x), b**2 + f**2),
        (sp.exp(I * b) - I * sp.sin(b), sp.cos(b)),
        (sp.exp(I * sp.atan(b)) * (1 - I * b), sp.sqrt(1 + b**2)),
        (I * (f - sp.pi * R**2) + b, b),
        (sp.Determinant(sp.Matrix([[1, x * sp.exp(I * theta_0)], [sp.conjugate(x) / sp.exp(I * theta_0), 1]])), None),
        (sp.im(x) * sp.Abs(x) + sp.sqrt(1 - b) * sp.Abs(b - 1), f * sp.sqrt(b**2 + f**2) + (1 - b) ** 1.5),
    ],
)
@pytest.mark.parametrize("phase", [1, pytest.param(I, marks=pytest.mark.slow)])
def test_a_real_relation_with_complex_parts_keeps_its_root(extra, real, phase):
    law = hs.Law.from_relation(phase * (k_B**2 - 2 - extra), "own", {x: b + I * f})
    k = load_source(law.emit("numpy", functions=["wavenumber"])).wavenumber(0.6, 0.8, *CELL)
    real = 1 - b**2 - f**2 if real is None else real
    value = real.subs({b: 0.3 * k, theta_B: math.atan2(4, 3), f: 0.09 * math.pi})
    assert float(value) == pytest.approx(k**-2 - 2, abs=1e-14)


@pytest.mark.parametrize(
    ("assumption", "meaning"),
    [
        ("positive", -2),
        ("positive", -f),
        ("negative", b),
        ("nonzero", 0),
        ("integer", f),
        ("even", 3),
        ("imaginary", f),
    ],
)
def test_a_definition_that_breaks_its_assumption_is_refused(assumption, meaning):
    symbol = sp.Symbol("n", **{assumption: True})
    with pytest.raises(hs.InputError, match=f"n is declared {assumption}, but its definition"):
        law_of(symbol * b, {symbol: meaning})


def test_a_parameter_keeps_to_its_assumptions():
    imaginary, even = sp.Symbol("z", imaginary=True), sp.Symbol("n", even=True)
    with pytest.raises(hs.InputError, match="z is declared not to be real"):
        hs.Law.from_relation(k_B**2 - 2 - imaginary**2, "own", parameters=[imaginary])
    law = hs.Law.from_relation(k_B**2 - even - (-1) ** even, "own", parameters=[even])
    np.testing.assert_allclose(load_source(law.emit("numpy")).wavenumber(3, 0, *CELL, [8, 7]), [1, math.nan])


@pytest.mark.parametrize("meaning", [0.3 - f, 0.2 - b**2, 0.2 - b**2 + b**4 / 100, 0.2 - sp.sin(b) ** 2])
def test_the_result_is_nan_where_a_definition_has_not_its_symbols_sign(meaning):
    """SymPy has made |x| into x. That is right for the first radius, and for the second it would be wrong."""
    module = load_source(law_of(sp.Abs(positive), {positive: meaning}).emit("numpy"))
    cell = [0.2, 0.4], *CELL[1:]
    k = module.wavenumber(2, 0, *cell)
    assert 4 / k[0] ** 2 - 2 == pytest.approx(float(meaning.subs({b: 0.2 * k[0], f: 0.04 * math.pi})), abs=1e-14)
    for result in k, module.group_velocity(2, 0, *cell)[0], module.bloch_squared(1.5, 0.3, *cell):
        assert np.isnan(result).tolist() == [False, True]


def test_the_sign_is_tested_in_every_language(target):
    source = law_of(positive, {positive: 2 - k_B**2 / 2 - 10 * b**2 * sp.cos(theta_B) ** 2}).emit(target)
    found = run(target, source, {"wavenumber": [(0, 2, *CELL), (2, 0, *CELL)]})["wavenumber"]
    np.testing.assert_allclose(found[:, 0], [2 * math.sqrt(3 / 8), math.nan], rtol=1e-14)
    assert "positive < 0" in source.replace("\n", " ")
