"""Every law with tables is evaluated with its terms in h log h, and is stored and known without them."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
import sympy as sp

import helmsym as hs
from helmsym import symbols as sym
from helmsym._codegen.running.loading import load_source
from helmsym._laws.law import from_formula, record_of
from helmsym._symbolic.higher.wall_table import WallTable

STORED = Path(__file__).parents[1] / "data" / "formats" / "law-v2-thick.json"


def strength(meaning):
    (table,) = meaning.atoms(WallTable)
    return table.edge_strength


def test_a_released_law_gains_its_edge_terms_and_keeps_its_file_and_its_key():
    stored = record_of(hs.load_law(STORED))
    assert strength(stored.formula.definitions[sym.Z_1_1_0]) == 10**6
    rewritten = record_of(from_formula(stored.options, stored.formula))
    assert rewritten.content == json.loads(STORED.read_text()) and rewritten.key == stored.key


@pytest.mark.slow
def test_a_table_under_another_name_keeps_its_edge_term_in_a_file(tmp_path):
    mine, meaning = sp.Symbol("mine", real=True), hs.load_law(STORED).definitions[sym.Z_1_1_0]
    hs.Law.from_relation(sym.k_B**2 - 1 - mine, "renamed", definitions={mine: meaning}).save(tmp_path / "law.json")
    assert strength(hs.load_law(tmp_path / "law.json").definitions[mine]) == 10**6


@pytest.mark.slow
@pytest.mark.parametrize("bloch", [(math.pi, math.pi), (0.03, 0.3)])
def test_uniform_has_the_true_slope_at_every_thin_wall(bloch):
    """At long waves the flow from lip to lip decides, whose logarithm is in the tables and not in ν."""
    gradient = load_source(hs.law("uniform").emit("numpy", functions=["geometry_gradient"])).geometry_gradient

    def true_slope(h):
        below, above = (hs.bands(hs.Cell(0.3, 0.2, 0, x * h), bloch, tolerance=1e-11)[0] for x in (0.8, 1.2))
        return (above - below) / (0.4 * h)

    # Below 1e-8 the solver's differences are noisy, but the slope is by then a straight line in log h.
    true = [true_slope(h) for h in (1e-4, 1e-6, 1e-8)]
    true += [true[2] + (true[2] - true[1]) * decades / 2 for decades in (22, 292)]
    *found, at_zero = gradient(*bloch, 0.3, 0.2, 0, np.array([1e-4, 1e-6, 1e-8, 1e-30, 1e-300, 0]), 1)[3]
    np.testing.assert_allclose(found, true, rtol=0.01)
    assert at_zero == -math.inf
