"""The search over the zone, on made-up bands whose extremes are known."""

import math

import numpy as np
import pytest

import helmsym as hs
from helmsym._geometry.lattice import as_lattice
from helmsym._spectrum.extremes import extremes
from helmsym._spectrum.symmetric_extremes import symmetric_extremes

PI = math.pi
PLACES = [(1.3, 2.1), (-2.9, 0.7), (PI, 0.3), (PI - 1e-3, PI - 2e-3)]


def bowl(kx, ky, x, y, *_rest):
    """0 at ±(x, y), which are given where a cell's radius and half-angle would be."""
    return np.minimum(*((kx - sign * x) ** 2 + 3 * (ky - sign * y) ** 2 for sign in (1, -1)))


def search(band, places, *options):
    return extremes(band, as_lattice("square"), np.pad(places, ((0, 0), (0, 2))), *options)


def test_a_top_is_found_anywhere():
    k, bloch = search(lambda *arguments: 40 - bowl(*arguments), PLACES, True)
    assert k == pytest.approx(40, abs=1e-9)
    assert np.abs(bloch) == pytest.approx(np.abs(PLACES), abs=1e-4)


def test_a_bottom_is_found_anywhere_the_centre_included():
    places = [*PLACES, (0, 0), (0.1, 0.05), (0, PI)]
    k, bloch = search(lambda *arguments: 2 + bowl(*arguments), places, False)
    assert k == pytest.approx(2, abs=1e-9)
    assert np.abs(bloch) == pytest.approx(np.abs(places), abs=1e-4)


def test_an_explicit_law_has_its_top_anywhere_on_the_boundary():
    places = [(PI, 0.3), (-1.7, PI), (PI, PI)]
    k, bloch = search(lambda *arguments: 40 - bowl(*arguments), places, True, True)
    assert k == pytest.approx(40, abs=1e-9)
    assert np.abs(bloch) == pytest.approx(np.abs(places), abs=1e-4)


@pytest.mark.parametrize("highest", [True, False])
def test_a_band_with_a_hole_has_no_extreme_and_spares_the_others(highest):
    def band(kx, ky, reach, *_rest):
        return np.where(np.hypot(kx, ky) < reach, 1 + np.hypot(kx, ky), np.nan)

    k, bloch = search(band, [(4.0, 0), (9, 0)], highest)
    assert np.isnan(k[0]) and np.hypot(*bloch[0]) >= 4
    assert k[1] == pytest.approx(1 + highest * math.hypot(PI, PI))


@pytest.mark.parametrize(("upward", "expected"), [(-0.02, 7.0), (0.02, math.nan)])
def test_a_saddle_is_no_top_though_it_climbs_only_between_the_directions_tried(upward, expected):
    def band(kx, ky, *_geometry):
        along, across = (kx * math.cos(angle) + ky * math.sin(angle) for angle in (PI / 8, 5 * PI / 8))
        return np.where(np.hypot(kx, ky) < 1, 7 + upward * along**2 - across**2, 0) + 0 * _geometry[0]

    assert symmetric_extremes(band, np.zeros((1, 4)), True)[0] == pytest.approx([expected], nan_ok=True)


@pytest.mark.parametrize("inward", [(0.002, 0), (0, 0.02), (0.004, 0.003), (0.001, 0.05)])
def test_a_top_that_lies_just_beside_a_corner_is_found(inward):
    def band(kx, ky, *_geometry):
        u, v = (PI - np.abs((k + PI) % (2 * PI) - PI) - shift for k, shift in zip((kx, ky), inward, strict=True))
        return 7 - 1e-4 * (u**2 + u * v / 2 + v**2) + 0 * _geometry[0]

    k, bloch = symmetric_extremes(band, np.zeros((1, 4)), True)
    assert k == pytest.approx([7], abs=1e-12)
    assert PI - np.abs(bloch[0]) == pytest.approx(inward, abs=1e-5)


@pytest.mark.slow
def test_a_sweep_with_uniform_has_the_edges_of_the_whole_search():
    shapes = np.random.default_rng(8).uniform([0.02, 0.004, 0, 0], [0.4, PI / 6, PI, 0.29], (3000, 4))
    rows = hs.sweep([hs.Cell(r, angle, turn, wall=r * share) for r, angle, turn, share in shapes], "uniform", workers=1)
    shapes[:, 3] /= 2 * shapes[:, 1]
    law, square = hs.law("uniform").compile(), as_lattice("square")
    lower, _ = extremes(law.wavenumber, square, shapes, True)
    upper, places = extremes(law.second_wavenumber, square, shapes, False)
    is_open = upper > lower
    assert (np.abs(np.sin(places[is_open])).max(axis=1) > 0.01).sum() > 10  # some edges are at no point of symmetry
    assert [row["outcome"] == "gap" for row in rows] == is_open.tolist()
    for name, edges in (("gap_lower", lower), ("gap_upper", upper)):
        assert [row[name] for row in rows if row[name]] == pytest.approx(edges[is_open], rel=3e-9)
