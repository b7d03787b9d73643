"""Designs that solve the bands. Wanted edges come from ``fem_bands.csv``, so the right geometry is known."""

import itertools
import math
import re

import numpy as np
import pytest

import helmsym as hs
from helmsym._design.bounds import ApertureAndWall, Bounds, read_range, read_span
from helmsym._design.ceiling import highest_edge
from helmsym._geometry.lattice import as_lattice
from helmsym._spectrum.api import band_edges

SPEED = 2 * math.pi * 100  # so that a wavenumber of 1 rad/m is 100 Hz
EDGES = {0.3: (152.274374352, 193.369376651), 0.4: (113.641528788, 174.545911422)}  # by radius, at half-angle π/12


def hertz_in(message):
    return [float(number) for number in re.findall(r"([0-9.]+) Hz", str(message))]


@pytest.mark.parametrize(
    "aperture",
    [{"half_angle": "15deg"}, {"half_aperture": 0.15 * math.pi / 12}, {"slit": 0.3 * math.sin(math.pi / 12)}],
)
def test_the_radius_of_a_finite_element_cell_is_recovered(aperture):
    design = hs.design_radius(2 * EDGES[0.3][0], SPEED, period="50cm", **aperture)
    assert design.radius == pytest.approx(0.15, rel=1e-7)
    assert design.upper_hz == pytest.approx(2 * EDGES[0.3][1], rel=1e-7)
    assert design.model == "exact"


@pytest.mark.parametrize("wall", [{"wall": math.pi / 80}, {"inner_radius": 0.3 - math.pi / 80}])
def test_the_radius_of_a_thick_tube_is_recovered(wall):
    """Half-angle π/48 and neck aspect 1."""
    design = hs.design_radius(117.734721691, SPEED, period=1, slit=0.6 * math.sin(math.pi / 48), **wall)
    assert (design.radius, design.neck_aspect, design.upper_hz) == pytest.approx((0.3, 1, 138.589166215), rel=1e-6)


def test_an_impossible_edge_is_answered_with_a_range_that_is_possible():
    frequency = 377.588  # the top of band 1 at radius 0.1, which has no gap above it
    with pytest.raises(hs.InputError, match="lower edge only from") as refusal:
        hs.design_radius(frequency, SPEED, half_angle="pi/12", period=1)
    _, lowest, highest = hertz_in(refusal.value)
    assert 50 < lowest < 96.46  # the edge at radius 0.45
    assert 220.66 < highest < 314.16  # the edge at radius 0.2, and the light line at X
    assert hs.design_radius(highest, SPEED, half_angle="pi/12", period=1).upper_hz > highest


def test_a_law_designs_its_own_edge():
    design = hs.design_radius(150, SPEED, half_angle="pi/12", period=1, model="first-order")
    edge = np.linspace(0, math.pi, 201)
    boundary = np.concatenate([np.c_[edge, np.full(201, math.pi)], np.c_[np.full(201, math.pi), edge]])
    assert hs.bands(design.cell, boundary, model="first-order").max() == pytest.approx(1.5, rel=1e-6)
    assert math.isnan(design.upper_hz)


def test_the_widest_gap_is_stopped_by_the_range_that_it_must_cover():
    # The gap widens with the radius, but its upper edge falls, and is the wanted one at radius 0.4.
    design = hs.design_gap((160, EDGES[0.4][1]), SPEED, period=1, radius=(0.2, 0.43), half_angle="pi/12")
    assert design.radius == pytest.approx(0.4, abs=1e-3)
    assert design.upper_hz >= EDGES[0.4][1]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:the tolerance")
def test_the_widest_gap_has_the_shortest_period_that_still_covers():
    design = hs.design_gap("120Hz..150Hz", SPEED, period="0.5..2", radius="10cm..40cm", half_angle="pi/12")
    assert design.lower_hz == pytest.approx(120, rel=1e-3)
    assert design.lower_hz <= 120
    assert design.upper_hz - design.lower_hz > 120 * (172.707 / 96.464 - 1)  # what radius/period 0.45 would give


@pytest.mark.slow
def test_the_search_beats_a_grid():
    radii, angles = np.linspace(0.15, 0.45, 13), np.geomspace(0.02, 1.2, 13)
    gaps = [gap for radius in radii for angle in angles for gap in hs.gaps(hs.Cell(radius, angle), tolerance=1e-5)]
    best = max(gap.width for gap in gaps if gap.lower <= 1.7 and gap.upper >= 2.1)
    design = hs.design_gap((170, 210), SPEED, period=1, radius=(0.15, 0.45), half_angle=(0.02, 1.2))
    assert design.lower_hz <= 170 < 210 <= design.upper_hz
    assert design.upper_hz - design.lower_hz >= 100 * best


def test_an_impossible_cover_is_answered_with_what_is_possible():
    with pytest.raises(hs.InputError, match="no lower than") as refusal:
        hs.design_gap((50, 60), SPEED, period=1, radius=(0.3, 0.4), half_angle="pi/12")
    assert hertz_in(refusal.value)[1:3] == pytest.approx([EDGES[0.4][0], EDGES[0.3][1]], abs=0.1)


@pytest.mark.parametrize(
    ("frequency", "advice", "period"),
    [
        (1500, "shorter period raises", "80mm"),
        pytest.param(150, "longer period .* lowers", "320mm", marks=pytest.mark.slow),
    ],
)
def test_the_advice_for_an_edge_out_of_reach_brings_it_within_reach(frequency, advice, period):
    with pytest.raises(hs.InputError, match=advice):
        hs.design_radius(frequency, 343, slit="12mm", period="160mm")
    assert hs.design_radius(frequency, 343, slit="12mm", period=period).lower_hz == pytest.approx(frequency)


def test_a_cover_above_the_bragg_frequency_of_thin_walls_is_refused_unsolved(monkeypatch):
    monkeypatch.setattr("helmsym._design.widest.tried_edges", None)
    for cover in ("1e6..2e6", (1000, 1100)):
        with pytest.raises(hs.InputError, match="shorter period") as refusal:
            hs.design_gap(cover, 343, period="160mm..1m")
        assert hertz_in(refusal.value)[-1] == round(343 / (2 * 0.16))


@pytest.mark.parametrize("lattice", ["square", "hexagonal", "rectangular:1.5"])
@pytest.mark.parametrize(("half_angle", "wall"), [(0, 0), (2.5, 0), (0.3, 0.02), (0.1, 0.3)])
def test_no_gap_ends_above_the_ceiling(lattice, half_angle, wall):
    shell = ApertureAndWall(read_span("half_angle", half_angle), read_span("wall", wall))
    fixed = read_span("period", 2), read_span("radius", 0.85), shell, read_span("orientation", 0.4)
    bounds = Bounds(*fixed, as_lattice(lattice))
    (edges,) = band_edges(bounds.cell_at([]), tolerance=1e-3)
    assert edges.upper < highest_edge(bounds) < 10 * edges.upper


@pytest.mark.slow
def test_a_thin_wall_may_win_among_walls():
    design = hs.design_gap((160, 180), SPEED, period=1, radius=0.3, half_angle="pi/12", neck_aspect=(0, 0.3))
    assert (design.model, design.cell.neck_aspect) == ("exact", 0)
    assert (design.lower_hz, design.upper_hz) == pytest.approx(EDGES[0.3])


def test_a_thick_wall_is_chosen_when_only_it_covers():
    design = hs.design_gap((205, 206), SPEED, period=1, radius=0.3, half_angle="pi/12", neck_aspect=(0, 0.5))
    assert design.model == "exact"
    assert 0.2 < design.cell.neck_aspect < 0.5  # the gap ends at 193 Hz for a thin wall, and at 210 Hz for 0.5


def test_bounds_with_no_gap():
    with pytest.raises(hs.InputError, match="no cell within these bounds has a gap"):
        hs.design_gap((300, 310), SPEED, period=1, radius=(0.05, 0.1), half_angle="pi/12")


def test_a_law_cannot_give_a_width():
    with pytest.raises(hs.InputError, match="no upper edge"):
        hs.design_gap((160, 170), SPEED, period=1, radius=0.3, half_angle=0.2, model="leading")


SIZES = {"radius": (0.1, 5), "diameter": (0.3, 0.9)}
APERTURES = {"half_aperture": (0.05, 1), "half_angle": (0.05, 1), "slit": (0.05, 3)}
WALLS = {"neck_aspect": (0.5, 8), "wall": (0, 2), "inner_radius": (0.2, 0.3)}


@pytest.mark.parametrize("names", [*itertools.product(SIZES, APERTURES, WALLS)])
def test_every_point_of_the_cube_is_a_cell_within_the_bounds(names):
    size, *shell = spans = [read_span(name, (SIZES | APERTURES | WALLS)[name]) for name in names]
    period, orientation = read_span("period", (0.1, 2)), read_span("orientation", (-1, 1))
    bounds = Bounds(period, size, ApertureAndWall(*shell), orientation, as_lattice("hexagonal"))
    cells = [bounds.cell_at(position) for position in np.random.default_rng(0).uniform(-0.5, 1.5, (60, 5)).clip(0, 1)]
    for span in (*spans, period, orientation):
        values = [getattr(cell, span.name, cell.radius * cell.half_angle) for cell in cells]
        assert span.low - 1e-12 <= min(values) < max(values) <= span.high + 1e-12
    assert all(cell.slit < 2 * cell.inner_radius for cell in cells)


@pytest.mark.parametrize(
    ("value", "expected"), [("10cm..0.3m", (0.1, 0.3)), ("1:2", (1, 2)), (3, (3, 3)), ([1, "2"], (1, 2))]
)
def test_ranges(value, expected):
    assert read_range("period", value, "length") == expected


@pytest.mark.parametrize("value", ["10..30cm", "2..1", "1...5", "1..2..3", "..2", "0..1", (), None])
def test_bad_ranges(value):
    with pytest.raises(hs.InputError, match="period is"):
        read_range("period", value, "length")
