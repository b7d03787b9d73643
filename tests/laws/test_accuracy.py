"""Derived laws against the paper, the mpmath reference and finite elements."""

import csv
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy.special import ellipe, ellipk, ellipkm1

import helmsym as hs
from helmsym._codegen.running.loading import load_source
from helmsym._laws.law import record_of
from helmsym._symbolic.evaluate import evaluator, neck_constant
from helmsym._symbolic.higher.constants import exact_area
from helmsym.symbols import alpha, b, f, f_eps, k_B, nu, theta_ap

OBLIQUE = ((1, 0), (0.25, 1.125))
SLOW = pytest.mark.slow


def formula_error(law, geometry, bloch):
    """The relative distance from the symmetric form's root to the law's, by a secant step in 40 digits."""
    cell = hs.Cell(*geometry, lattice=law.lattice)
    options = {"truncation": law.truncation, "aperture_modes": law.aperture_modes, "model": "symmetric", "digits": 26}
    k = hs.reference.wavenumber(cell, bloch, **options)
    relation = evaluator(record_of(law).formula, exact_area(record_of(law).lattice).evalf(50), 40)(*geometry, 1)
    with mpmath.workdps(40):
        here, beside = relation(k, *bloch), relation(k * (1 + mpmath.mpf("1e-12")), *bloch)
        return float(abs(here / (beside - here)) * 1e-12)


def observed_order(law, geometry):
    coarse, fine = (formula_error(law, geometry, (0.8 * size, 0.3 * size)) for size in (0.04, 0.02))
    return np.log2(coarse / fine)


def test_order_zero_is_the_papers_leading_law_without_the_eighth():
    law = hs.derive(order=0, truncation=1)
    ((resonance, value),) = law.definitions.items()
    printed = (1 + f) / (1 - f) * (1 - 2 * f * (1 - f_eps) / (1 - 2 * f_eps))
    assert sp.cancel(law.relation.subs(resonance, f_eps).subs(k_B, sp.sqrt(printed))) == 0
    thin = value.subs({alpha: 1, nu: -sp.log(2)})
    assert sp.expand(thin - 1 - b**2 * sp.log(theta_ap / 2)) == 0
    assert law.explicit


@pytest.mark.parametrize("lattice", ["square", "hexagonal"])
@pytest.mark.parametrize("order", [0, 2, 4, pytest.param(6, marks=SLOW)])
def test_a_series_law_of_order_n_has_an_error_of_order_n_plus_two(order, lattice):
    law = hs.derive(order, truncation=3, lattice=lattice)
    assert observed_order(law, (0.3, 0.25, 0.5, 0)) == pytest.approx(order + 2, abs=0.05)


@pytest.mark.parametrize(
    ("options", "neck_aspect"),
    [
        ((4, 2, 0, False, OBLIQUE), 0.5),
        ((2, 2, 3, False, "square"), 0),
        pytest.param((4, 2, 2, False, OBLIQUE), 0, marks=SLOW),
        pytest.param((4, 3, 1, False, "hexagonal"), 0, marks=SLOW),
        pytest.param((2, 3, 0, False, ((0.8, 0.6), (-0.6, 0.8))), 1, marks=SLOW),
        pytest.param((4, 3, 3, True, OBLIQUE), 0, marks=SLOW),
        pytest.param((4, 2, 0, True, "hexagonal"), 0.5, marks=SLOW),
    ],
)
def test_the_order_holds_for_thick_walls_finite_apertures_and_any_lattice(options, neck_aspect):
    order = observed_order(hs.derive(*options), (0.3, 0.25, 0.5, neck_aspect))
    assert order == pytest.approx(options[0] + 2, abs=0.1)


@pytest.mark.parametrize("modes", [0, pytest.param(2, marks=SLOW)])
def test_the_logarithm_of_the_tail_is_kept(modes):
    """At order 2L + 4 the tail has a term in log b. Without it the order would be 6, and not nearly 8."""
    law = hs.derive(order=6, truncation=1, aperture_modes=modes)
    assert any(value.has(sp.log(b / 2)) for value in law.definitions.values())
    assert observed_order(law, (0.3, 0.25, 0.5, 0)) == pytest.approx(8, abs=0.4)


def fem_errors(law, lattice, wanted):
    with (Path(__file__).parents[1] / "data" / "fem_bands.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["lattice"] == lattice and row["band"] == "1"]
    names = ("kx", "ky", "radius", "half_angle", "orientation", "neck_aspect", "k")
    table = np.array([[float(row[name]) for name in names] for row in rows])
    *arguments, k = table[(table[:, 6] > 0) & wanted(*table.T[2:6])].T
    assert k.size >= 8
    return np.abs(load_source(law.emit("numpy")).wavenumber(*arguments, 1) / k - 1)


def test_the_recommended_thin_law_against_finite_elements():
    law = hs.law("uniform-thin")
    assert (law.order, law.truncation, law.aperture_modes) == (8, 7, 3)
    assert fem_errors(law, "square", lambda r, t, _, h: (r == 0.3) & (t == np.pi / 12) & (h == 0)).max() < 2e-5
    assert fem_errors(law, "square", lambda r, t, _, h: (r <= 0.4) & (t <= np.pi / 4) & (h == 0)).max() < 5e-4


@SLOW
@pytest.mark.parametrize("lattice", ["hexagonal", "rectangular:1.4"])
def test_uniform_laws_on_other_lattices_against_finite_elements(lattice):
    assert fem_errors(hs.derive(8, 7, 3, True, lattice), lattice, lambda r, *_: r > 0).max() < 1e-4


@SLOW
@pytest.mark.parametrize(("name", "model"), [("uniform-thin", "exact"), ("uniform-thick", "multipole")])
@pytest.mark.filterwarnings("ignore::helmsym.AccuracyWarning")
def test_a_uniform_law_finds_band_one_in_any_cell(name, model):
    """Small radii put band 2 just above band 1 at the zone's edge."""
    rng, compiled = np.random.default_rng(5), hs.law(name).compile()
    bloch = np.pi * np.vstack([[(1, 0), (0, 1), (1, 1), (1, 0.5), (1e-9, 0)], rng.uniform(-1, 1, (10, 2))])
    for _ in range(60):
        radius, angle = 0.35 * 10 ** rng.uniform(-2, 0), 0.5 * 10 ** rng.uniform(-3, 0)
        geometry = (radius, angle, rng.uniform(0, 7), rng.uniform(0, min(0.2 / angle, 30)) * (model != "exact"))
        first, second = hs.bands(hs.Cell(*geometry), bloch, 2, model).T
        error = np.abs(compiled.wavenumber(*bloch.T, *geometry, 1) - first)
        assert (error < np.minimum(3e-4 * first, 0.1 * (second - first))).all(), geometry


@pytest.mark.parametrize("q", [1 - 1e-3, 0.5, 1e-2, 1e-40])
def test_the_neck_constant_inverts_the_schwarz_christoffel_map(q):
    """``eq:scmapqh`` gives h from q directly."""
    width = 2 * ellipe(q**2) + (q**2 - 1) * ellipk(q**2)
    height = ((1 + q**2) * ellipkm1(q**2) - 2 * ellipe(1 - q**2)) / (2 * width)
    mp = mpmath.mp.clone()
    assert float(neck_constant(mp.mpf(height), mp)) == pytest.approx(np.log(np.sqrt(q) / width), rel=1e-12)
