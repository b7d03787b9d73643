"""Gaps and group velocities."""

import math

import numpy as np
import pytest
from scipy.optimize import minimize

import helmsym as hs

CELL = hs.Cell(0.3, "pi/12")
KINDS = [hs.Cell(0.35, 0.6, 0.4, lattice=((1, 0), (0.3, 1.1))), hs.Cell(0.42, 0.1, 2.0, 0.7), hs.Cell(0.3, 0)]


def test_the_first_gap_matches_finite_elements():
    (gap,) = hs.gaps(CELL)
    assert (gap.lower, gap.upper) == pytest.approx((1.52274374352, 1.93369376651), rel=1e-9)
    assert (gap.width, gap.centre) == pytest.approx((0.41095002299, 1.728218755015), rel=1e-8)
    assert (gap.band, gap.lower_bloch, gap.upper_bloch) == (1, (math.pi, math.pi), (0, 0))


@pytest.mark.parametrize(
    ("cell", "count"),
    [(hs.Cell(0.3, "pi/12", "pi/6"), 8), (KINDS[0], 3), (hs.Cell(0.02, 0.1, 0.5, 1, 0.05, "hexagonal"), 2)],
)
def test_edges_are_the_extremes_of_the_whole_zone(cell, count):
    points = np.random.default_rng(0).random((600, 2)) @ cell._lattice.reciprocal / cell.period
    k, found = hs.bands(cell, points, count), hs.gaps(cell, count)
    assert found
    for gap in found:
        for band, sign, edge, place in ((-1, -1, gap.lower, gap.lower_bloch), (0, 1, gap.upper, gap.upper_bloch)):

            def depth(bloch, column=gap.band + band, sign=sign):
                return sign * hs.bands(cell, bloch, count)[column]

            start = points[(sign * k[:, gap.band + band]).argmin()]
            best = minimize(depth, start, method="Nelder-Mead", options={"xatol": 1e-4, "fatol": 1e-10}).fun
            assert sign * edge <= best + 1e-9 * edge
            assert depth(place) == pytest.approx(sign * edge, rel=1e-9)


def test_a_turned_aperture_has_edges_off_the_usual_path():
    cell = hs.Cell(0.3, "pi/12", "pi/6")
    along, gap = hs.bands(cell, hs.path(cell, "GXMG", 300), 8), hs.gaps(cell, 8)[-1]
    assert gap.width < along[:, gap.band].min() - along[:, gap.band - 1].max() - 1e-3


@pytest.mark.parametrize("lattice", ["hexagonal", ((1, 0), (0.47, 0.88)), ((1, 0), (0.53, 0.87))])
def test_bands_that_touch_at_a_cone_have_no_gap(lattice):
    """Solid cylinders have a Dirac point at K, which a sheared lattice moves off every grid and line of symmetry."""
    cell = hs.Cell(0.35, 0, lattice=lattice)
    coarse = hs.bands(cell, np.mgrid[:8, :8].reshape(2, -1).T / 8 @ cell._lattice.reciprocal, 2)
    assert coarse[:, 1].min() > coarse[:, 0].max() + 0.01
    assert hs.gaps(cell) == []


def test_a_law_gives_band_1_and_the_lower_edge():
    k = hs.law("first-order").compile().wavenumber(1.1, 2.3, 0.3, math.pi / 12, 0, 0, 1)
    assert hs.bands(CELL, [(1.1, 2.3)], model="first-order") == pytest.approx(np.array([[k]]))
    assert hs.group_velocity(CELL, (1.1, 2.3), model="first-order").shape == (1, 2)
    (gap,) = hs.gaps(CELL, model="first-order")
    assert gap.lower == pytest.approx(1.52274374352, rel=0.04)
    assert math.isnan(gap.upper)


@pytest.mark.parametrize("cell", [*KINDS, hs.Cell(0.03, "pi/12", period=0.1)])
@pytest.mark.parametrize("model", ["exact", "multipole"])
def test_group_velocity_is_the_slope_of_the_angular_frequency(cell, model):
    bloch, steps = np.array([1.1, 2.3]) / cell.period, 1e-4 / cell.period * np.eye(2)
    ahead, behind = (343 * hs.bands(cell, bloch + sign * steps, 6, model, tolerance=1e-10) for sign in (1, -1))
    np.testing.assert_allclose(
        343 * hs.group_velocity(cell, bloch, 6, model), (ahead - behind).T / (2 * steps[0, 0]), atol=2e-4
    )


def test_velocity_at_gamma_and_at_a_degeneracy():
    at_gamma = hs.group_velocity(CELL, "G", 3)
    assert np.isnan(at_gamma[0]).all()
    np.testing.assert_allclose(at_gamma[1:], 0, atol=1e-10)
    # In an empty lattice, two plane waves meet at (π, 1). Their mean velocity is along the zone's edge.
    for count in (1, 2):
        velocity = hs.group_velocity(hs.Cell(1e-7, 0), (math.pi, 1), count)
        np.testing.assert_allclose(velocity, [(0, 1 / math.hypot(math.pi, 1))] * count, atol=1e-9)
