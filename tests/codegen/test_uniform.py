"""A uniform law's code comes from its relation, and gives bands 1 and 2."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import sympy as sp

import helmsym as hs
from helmsym._codegen.kinds import counted
from helmsym._codegen.kinds.coarse import coarse_matrix
from helmsym._codegen.kinds.probing import probe, sample_cells
from helmsym._codegen.running.loading import load_source
from helmsym._codegen.running.runners import run
from helmsym._codegen.stages import source_text
from helmsym._laws.code import specification, stored_or_emitted
from helmsym._laws.law import record_of
from helmsym.symbols import R, b, f, k_B, theta_0, theta_ap, theta_B

PI = math.pi
CELL = 0.3, 0.25, 0.4, 0, 1
GAIN = sp.Symbol("gain", real=True)


@cache
def small_law():
    return hs.derive(2, 2, 2, uniform=True)


@cache
def large_law():
    """The smallest whose search begins on a coarse matrix, with a mode that this drops."""
    return hs.derive(6, 8, 4, uniform=True)


def code(law):
    return load_source(stored_or_emitted(record_of(law), "numpy"))


def changed(changes):
    matrix = sp.Matrix(small_law().relation.arg)
    for place, change in changes.items():
        matrix[place] += change
    return matrix


def distance_to_root(matrix, k, kx, ky, cell=CELL, law=small_law):
    """Newton's step on NumPy's determinant of the matrix as SymPy evaluates it, relative to k."""

    def determinant(k):
        values = {b: cell[0] * k, k_B: math.hypot(kx, ky) / k, theta_B: math.atan2(ky, kx), theta_ap: cell[1]}
        values = {key: sp.Float(x, 20) for key, x in (values | {theta_0: cell[2], R: cell[0]}).items()}
        values[f] = sp.pi.evalf(20) * values[R] ** 2
        for symbol, meaning in law().definitions.items():
            values[symbol] = sp.expand(meaning.xreplace(values).evalf(20))
        return np.linalg.det(np.array(matrix.xreplace(values).evalf(20), complex))

    value = determinant(k)
    return abs(value * 1e-6 / (determinant(k * (1 + 1e-6)) - value))


@pytest.mark.parametrize(
    "changes",
    [
        {(5, 5): sp.Rational(1, 3)},  # the aperture's own entry
        pytest.param({(1, 1): sp.sin(b) / 5}, marks=pytest.mark.slow),  # a multipole's, so that no block is real
        pytest.param({(1, 2): sp.I * b / 9, (2, 1): -sp.I * b / 9}, marks=pytest.mark.slow),
    ],
)
def test_a_changed_entry_changes_the_code(changes):
    matrix = changed(changes)
    module = code(hs.Law.from_relation(sp.Determinant(matrix), "changed", small_law().definitions))
    for name in "wavenumber", "second_wavenumber":
        k = getattr(module, name)(2, 1, *CELL)
        assert distance_to_root(matrix, k, 2, 1) < 1e-12
        assert abs(k / getattr(code(small_law()), name)(2, 1, *CELL) - 1) > 1e-5


@pytest.mark.slow
def test_a_matrix_that_is_no_longer_hermitian_is_followed_instead():
    matrix = changed({})
    matrix[:, 5] *= 1 + b
    with pytest.warns(UserWarning, match=r"not Hermitian.*\[0, 5\].*band 1 only"):
        module = code(hs.Law.from_relation(sp.Determinant(matrix), "scaled", small_law().definitions))
    assert "second_wavenumber" not in module.__all__
    assert distance_to_root(matrix, module.wavenumber(0.2, 0.1, *CELL), 0.2, 0.1) < 1e-12


def test_the_names_of_the_definitions_do_not_matter():
    law = small_law()
    names = {symbol: sp.Symbol(f"x{place}", **symbol.assumptions0) for place, symbol in enumerate(law.definitions)}
    definitions = {names[symbol]: meaning.xreplace(names) for symbol, meaning in law.definitions.items()}
    renamed = code(hs.Law.from_relation(law.relation.xreplace(names), "renamed", definitions))
    assert renamed.second_wavenumber(2, 1, *CELL) == pytest.approx(code(law).second_wavenumber(2, 1, *CELL), rel=1e-13)


def test_a_parameter_in_a_uniform_law_has_its_gradient():
    law = hs.Law.from_relation(sp.Determinant(changed({(5, 5): GAIN})), "gain", small_law().definitions, [GAIN])
    module = code(law)
    low, k, high = module.wavenumber(2, 1, *CELL, [0.5 - 1e-5, 0.5, 0.5 + 1e-5])
    assert distance_to_root(changed({(5, 5): 0.5}), k, 2, 1) < 1e-12
    assert module.geometry_gradient(2, 1, *CELL, 0.5)[4] == pytest.approx((high - low) / 2e-5, rel=1e-8)


def test_band_2_in_every_language(target):
    """Against the exact solver, which shares nothing with the law. Γ is the first row."""
    vectors = [(0, 0), (1e-9, 0), (PI, PI)] + [(1, 2), (PI, 0), (0, PI)] * (target != "mpmath")
    source = stored_or_emitted(record_of(hs.law("uniform-thin")), target)
    found = run(target, source, {"second_wavenumber": [(*vector, *CELL) for vector in vectors]})["second_wavenumber"]
    exact = hs.bands(hs.Cell(radius=CELL[0], half_angle=CELL[1], orientation=CELL[2]), vectors, count=2)
    np.testing.assert_allclose(found[:, 0], exact[:, 1], rtol=2e-5)


@pytest.mark.slow
def test_band_2_is_never_another_band():
    rng, module = np.random.default_rng(0), code(hs.law("uniform-thin"))
    vectors = np.concatenate([[(0, 0), (PI, 0), (0, PI), (PI, PI)], rng.uniform(-PI, PI, (36, 2))])
    for _ in range(30):
        radius, half_angle = rng.uniform(0.03, 0.4), PI / 6 * 10 ** rng.uniform(-2, 0)
        orientation = rng.choice([0, PI / 4, rng.uniform(0, PI)])  # on a mirror, bands cross
        exact = hs.bands(hs.Cell(radius=radius, half_angle=half_angle, orientation=orientation), vectors, count=2)
        found = module.second_wavenumber(*vectors.T, radius, half_angle, orientation, 0, 1)
        np.testing.assert_allclose(found, exact[:, 1], rtol=2e-3)


def test_a_low_law_gives_nan_where_its_band_has_fallen_far_below_the_true_one():
    # Its relation has a root at 0.669 at M, where the true band is at 1.347.
    share = np.array([0.5, 0.9, 1])
    k = code(hs.derive(2, 3, uniform=True)).wavenumber(PI * share, PI * share, 0.4, PI / 6, PI / 4, 0, 1)
    assert np.isnan(k).tolist() == [False, True, True]


def fresh_code(law):
    """Never a stored file, nor a model that was made before."""
    functions = "wavenumber", "second_wavenumber"
    return load_source(source_text(replace(specification(record_of(law))), "numpy", functions=functions))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "vector", "cell"),
    [
        ("wavenumber", (2, 1), CELL),
        ("wavenumber", (PI, PI), (0.4, 0.5, 0.4, 0, 1)),
        ("second_wavenumber", (-0.5237, 1.1898), (0.3, 0.02, 0.7, 0, 1)),  # the multipoles' block is nearly singular
    ],
)
def test_a_search_from_the_coarse_matrix_ends_on_a_root_of_the_whole(name, vector, cell):
    k = getattr(code(large_law()), name)(*vector, *cell)
    assert distance_to_root(large_law().relation.arg, k, *vector, cell, large_law) < 2e-13


@pytest.mark.slow
def test_the_coarse_determinant_is_near_the_whole_one():
    """If it were not, the roots would be the same, but would take twice as long."""
    law = specification(record_of(large_law()))
    matrix = counted.Counted(law).matrix

    def determinants(b, shape, bloch, s):
        cell = matrix.geometry(b, shape)
        point = matrix.point(b, cell, bloch)
        forms = matrix.whole, matrix.coarse
        return [matrix.factored(b, cell, bloch, point, s, form=form).determinant for form in forms]

    whole, coarse = probe(law, determinants)(sample_cells(law)[0], 2.5, np.linspace(0.1, 1.5, 15))
    assert 0 < abs(coarse - whole).max() < 2e-3 * abs(whole).max()


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["other roots", "too steep", "too flat and of the wrong sign"])
def test_a_wrong_coarse_matrix_changes_no_band(monkeypatch, fault):
    def wrong(law):
        right = coarse_matrix(law)
        if fault == "other roots":
            return right._replace(matrix=right.matrix + sp.diag(*[0] * 9, 4, 0, 0))
        return right._replace(factor=right.factor * (10**9 if fault == "too steep" else -sp.Rational(1, 1000)))

    rng = np.random.default_rng(0)
    vectors = np.concatenate([[(0, 0), (PI, 0), (PI, PI)], rng.uniform(-PI, PI, (197, 2))])
    arguments = *vectors.T, *rng.uniform([0.02, 0.01, 0], [0.4, 0.5, PI], (200, 3)).T, 0, 1
    right = code(large_law())
    monkeypatch.setattr(counted, "coarse_matrix", wrong)
    misled = fresh_code(large_law())
    for name in "wavenumber", "second_wavenumber":
        found, expected = (getattr(module, name)(*arguments) for module in (misled, right))
        np.testing.assert_allclose(found, expected, rtol=1e-11, equal_nan=False)


@pytest.mark.slow
@pytest.mark.parametrize("law", [large_law, lambda: hs.law("uniform-thin")])
def test_the_search_does_not_stop_early_among_the_four_bands_that_nearly_meet_at_m(law):
    vectors, cell = PI - 10 ** np.random.default_rng(0).uniform(-5, -3, (50, 2)), (0.0005, 0.1, 0.7)
    exact = hs.bands(hs.Cell(*cell), vectors, 1, "exact")[:, 0]
    np.testing.assert_allclose(fresh_code(law()).wavenumber(*vectors.T, *cell, 0, 1), exact, rtol=1e-10)
