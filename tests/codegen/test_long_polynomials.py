"""A polynomial law that is printed term by term, or by tables, against mpmath's root and its differences."""

import numpy as np
import pytest
import sympy as sp
from codegen.oracles import mp

import helmsym as hs
from helmsym._codegen.running.loading import load_source
from helmsym.symbols import R, b, f, k_B, theta_0, theta_B

p, q, G = sp.Symbol("of_k2", positive=True), sp.Symbol("q", real=True), sp.Symbol("G", real=True)
DEFINITIONS = {G: 1 / (1 + p) ** 3 + b**2 * sp.sqrt(p) * sp.cos(2 * (theta_B - theta_0)) * k_B**2 / 9}
SMALL = b**2 * (sp.log(b) * q**5 / p**4 + abs(q) ** 5 * f**7 + sp.exp(3 * q) + G * p ** sp.Rational(3, 2)) / 20
# For each, whether its coefficients are written out, and whether tables add up its terms.
CASES = {
    "atoms": (2 + G - k_B**2 + SMALL, True, False),
    "terms": (
        2 + G - k_B**2 + q * b**2 * sum(b ** (2 * i) * (b * k_B) ** (2 * j) for i, j in np.ndindex(9, 9)),
        True,
        True,
    ),
    "powers": (2 + G - k_B**2 + b**2 * sum(f**i * q**j / (9 + i + j) for i, j in np.ndindex(28, 28)), False, False),
}


@pytest.mark.parametrize("name", [pytest.param(name, marks=[pytest.mark.slow] * (name != "atoms")) for name in CASES])
def test_its_root_and_gradient(name):
    relation, is_written, has_tables = CASES[name]
    law = hs.Law.from_relation(relation, "own", DEFINITIONS, [p, q])
    source = law.emit("numpy", functions=["wavenumber", "geometry_gradient"])
    assert ("def _coefficients(" in source, "term_places" in source) == (is_written, has_tables)
    functions = {name: getattr(mp, name) for name in ("log", "exp", "sqrt", "cos")}
    formula = sp.lambdify([b, k_B, theta_B, f, R, theta_0, p, q], relation.xreplace(DEFINITIONS), [functions])

    def root(radius, *rest):
        cell = mp.atan2(3, 4), mp.pi * radius**2, radius, *rest
        return mp.findroot(lambda k: formula(k * radius, 1.25 / k, *cell), 0.8)

    point, step = [mp.mpf(value) for value in (0.3, 0.4, 1.2, -0.6)], mp.mpf(1e-25)
    k = root(*point)
    slopes = [(root(*point[:i], point[i] + step, *point[i + 1 :]) - k) / step for i in range(4)]
    code, arguments = load_source(source), (1, 0.75, 0.3, 0.2, 0.4, 0, 1, 1.2, -0.6)
    assert code.wavenumber(*arguments) == pytest.approx(float(k), rel=1e-14)
    found = np.take(code.geometry_gradient(*arguments), [0, 2, 4, 5])
    np.testing.assert_allclose(found, np.array(slopes, float), rtol=1e-11)
