"""Max, Min, Piecewise and the like: in code, in a law's file, and in its validation."""

import json
import math

import numpy as np
import pytest
import sympy as sp
from scipy.optimize import brentq

import helmsym as hs
from helmsym._codegen.running.loading import load_source
from helmsym._codegen.running.runners import run
from helmsym._laws import tree
from helmsym.symbols import b, f, k_B, theta_ap, theta_B

p, x = sp.symbols("p x", real=True)
CELL = 0.3, 0.26, 0, 0, 1
F = 0.09 * math.pi
STEPS = sp.Piecewise((p**2, ~((p < -1) | (p > 1) & (p < 2))), (0.5, sp.Eq(p, 1.5)), (f, sp.Ne(p, -3)))
EVERY = sp.Max(p, f, 0.1) + sp.Min(p, 1) / 9 + sp.sign(p) / 7 + sp.Heaviside(p) + (sp.floor(p) + sp.ceiling(p)) / 16


def steps(p):
    if -1 <= p <= 1 or p >= 2:
        return p**2
    return 0.5 if p == 1.5 else math.nan if p == -3 else F


def every(p):
    return max(p, F) + min(p, 1) / 9 + np.sign(p) / 7 + np.heaviside(p, 0.5) + (math.floor(p) + math.ceil(p)) / 16


def law_of(extra, definitions=None):
    """k_B² = 2 + extra."""
    return hs.Law.from_relation(k_B**2 - 2 - extra, "own", definitions, [p] * extra.has(p))


def test_switches_of_a_parameter_in_every_language(target):
    values = [-3, -2.5, -1, 0, 0.2, 0.5, 1.25, 1.5, 2]
    source = law_of(STEPS + EVERY).emit(target, functions=["wavenumber", "geometry_gradient"])
    found = run(
        target, source, {name: [(1, 0, *CELL, p) for p in values] for name in ("wavenumber", "geometry_gradient")}
    )
    k = np.array([(2 + steps(p) + every(p)) ** -0.5 for p in values])
    np.testing.assert_allclose(found["wavenumber"][:, 0], k, rtol=1e-14)
    slopes = [math.nan, 1 / 9, -2 + 1 / 9, 1 / 9, 0.4 + 1 / 9, 2 + 1 / 9, 1, 1, 5]
    np.testing.assert_allclose(found["geometry_gradient"][:, 4], -(k**3) * slopes / 2, rtol=1e-13)


@pytest.mark.parametrize(
    "extra",
    [sp.Max(1, sp.log(p)), sp.Min(sp.log(p), f), sp.sign(sp.log(p)), sp.Piecewise((1, sp.log(p) > 0), (0, True))],
)
def test_a_switch_on_what_has_no_value_has_none(extra):
    assert np.isnan(load_source(law_of(extra).emit("numpy")).wavenumber(1, 0, *CELL, [-1, 2])).tolist() == [True, False]


@pytest.mark.parametrize(
    ("extra", "function"),
    [
        (30 * sp.Max(0, b - 0.1), lambda b: 30 * max(0, b - 0.1)),
        (sp.Min(9 * b, 1), lambda b: min(9 * b, 1)),
        (9 * sp.Abs(b - 0.1), lambda b: 9 * abs(b - 0.1)),
        (sp.Piecewise((1, b < 1e-3), (sp.sin(b) / b, True)), lambda b: 1 if b < 1e-3 else math.sin(b) / b),
        (sp.Piecewise((0, b < 0.1), (3, True)), lambda b: 0 if b < 0.1 else 3),
        (sp.Heaviside(b - 1 / 32) / 9, lambda b: (b > 1 / 32) / 9),
        (sp.Piecewise((3, b < 0.1), (0, True)), lambda b: 3 if b < 0.1 else 0),
        (sp.Piecewise((b, sp.cos(theta_B) > 0.5), (7, True)), lambda b: b),
    ],
)
def test_band_one_passes_a_corner_or_a_jump(extra, function):
    """Band 1 is the lowest root. Where a jump passes over the Bloch vector, there is none."""
    lengths, expected = [0.2, 0.6, 1, 3], []
    for length in lengths:

        def excess(k, length=length):
            return k * math.sqrt(2 + function(0.3 * k)) - length

        grid = np.linspace(1e-3, 3, 3000)
        above = next(place for place, k in enumerate(grid) if excess(k) > 0)
        k = brentq(excess, grid[above - 1], grid[above], xtol=1e-15)
        expected.append(k if abs(excess(k)) < 1e-9 else math.nan)
    found = load_source(law_of(extra).emit("numpy", functions=["wavenumber"])).wavenumber(lengths, 0, *CELL)
    np.testing.assert_allclose(found, expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("extra", "version"), [(STEPS + EVERY, 3), (sp.acot(p) + sp.arg(f + sp.I * p), 3), (sp.atan(p), 2)], ids=str
)
def test_a_law_with_switches_is_saved_and_read_back(extra, version, tmp_path):
    law = hs.Law.from_relation(k_B**2 - 2 - x, "own", {x: extra}, [p])
    law.save(path := tmp_path / "law.json")
    assert json.loads(path.read_text(encoding="utf-8"))["version"] == version
    read = hs.load_law(path)
    assert read.definitions == law.definitions
    assert read.emit("c") == law.emit("c")


@pytest.mark.parametrize(
    "malformed",
    [
        ["Piecewise", "1", "b", "2"],
        ["Piecewise", "1", ["And", "b", "b"]],
        ["Piecewise", "1", ["LessThan", "b"]],
        ["Piecewise", "1", ["LessThan", "b", ["system", "1"]]],
        ["Add", "1", ["LessThan", "b", "1"]],
    ],
)
def test_a_condition_stands_only_in_its_place_in_a_file(malformed):
    with pytest.raises(ValueError, match=r"condition|unknown operation"):
        tree.check(malformed, ["b"])


@pytest.mark.parametrize(
    ("extra", "words"),
    [
        (sp.Determinant(sp.Matrix([[sp.Piecewise((1, b < 1), (2, True)), b], [b, 1]])), "Piecewise may switch"),
        (sp.Piecewise((1, sp.Contains(p, sp.S.Integers)), (2, True)), "Piecewise"),
        (sp.frac(p), "unsupported function frac"),
    ],
)
def test_what_cannot_be_done_is_refused_in_the_users_own_word(extra, words):
    with pytest.raises(hs.InputError, match=words):
        law_of(extra)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("extra", "definitions", "ranges"),
    [
        (
            sp.Max(0, p)
            + sp.sign(p + 1) * sp.floor(p / 2 + 1.25)
            + sp.Piecewise((sp.sin(p) / p, sp.Ne(p, 0)), (1, True)),
            None,
            {p: (0, 1)},
        ),
        (x + sp.Max(b, 0.2), {x: sp.Piecewise((0, b < 0.1), (theta_ap, True))}, {}),
    ],
    ids=["at the switch", "of b"],
)
def test_the_code_agrees_with_the_precise_evaluation(extra, definitions, ranges):
    verdict = hs.validate(law_of(extra, definitions), "numpy", parameters=ranges).verdicts["code"]
    assert verdict.passed, verdict
