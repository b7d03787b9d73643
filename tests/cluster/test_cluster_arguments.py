"""Shapes, units, refusals and warnings of `insertion_loss`, and its figure."""

import math

import numpy as np
import pint
import pytest

import helmsym as hs

pytestmark = pytest.mark.filterwarnings("error")
ROD, TUBE = hs.Cell(0.3, 0), hs.Cell(diameter="110mm", wall="3.2mm", slit="12mm", period="1m")
TWO = [(0, 0), (1, 0)]


def grid(count):
    return [(place % 40, place // 40) for place in range(count)]


def test_shapes_and_missing_values():
    receivers, k = [(2, 1), (math.nan, 0), (3, 0)], [2.0, math.nan, 0.0, 1.0]
    found = hs.insertion_loss(ROD, TWO, (-1, 0), receivers, k)
    assert (np.isnan(found.loss_db) == np.isnan(np.outer(k, [1, math.nan, 1]))).all()
    assert (found.pressure[2, 0], found.loss_db[2, 0]) == (1, 0)
    alone = hs.insertion_loss(ROD, TWO, (-1, 0), (3, 0), 1.0)
    assert isinstance(alone.loss_db, float) and alone.pressure == pytest.approx(found.pressure[3, 2], abs=1e-9)
    assert hs.insertion_loss(ROD, TWO, (-1, 0), (3, 0), [1, 2]).pressure.shape == (2,)
    assert hs.insertion_loss(ROD, TWO, (-1, 0), [(3, 0)], [1]).pressure.shape == (1, 1)
    assert hs.insertion_loss(ROD, (0, 0), (-1, 0), np.full((4, 5, 2), 3), 1).pressure.shape == (4, 5)
    assert hs.insertion_loss(ROD, TWO, (-1, 0), [(3, 0)], []).pressure.shape == (0, 1)


def test_points_may_have_units():
    expected = hs.insertion_loss(TUBE, [(0, 0), (0, 0.16)], (-1, 0), (0.5, 0.1), frequency=400).pressure
    millimetres = pint.UnitRegistry().mm
    found = hs.insertion_loss(TUBE, [[0, 0], [0, 160]] * millimetres, ("-1m", 0), ["50cm", 0.1], frequency="0.4kHz")
    assert found.pressure == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"positions": [(0, 0), (2, 0), (2, 0.5)]},
            r"tubes 2 and 3 touch or overlap.*\(2, 0.5\), are 0.5 apart.* 0.6$",
        ),
        ({"positions": [(0, 0), (0.6, 0), (0, 0)]}, r"tubes 1 and 2 touch.*likewise tubes 1 and 3, 2 and 3"),
        ({"cells": TUBE, "positions": [(0, 0), ("10cm", 0)]}, "100mm apart, and their radii add up to 110mm"),
        ({"source": (1.1, 0.1)}, r"the source, at \(1.1, 0.1\), is inside tube 2"),
        ({"receivers": [(3, 0), (1, 0.29), (0, 0)]}, r"receiver 2, at \(1, 0.29\), is inside tube 2.*receiver 3"),
        ({"receivers": [(3, 0), (-1, 0)]}, "receiver 2 is at the source"),
        ({"cells": [ROD] * 3}, "3 cells and 2 positions"),
        ({"cells": [ROD]}, "1 cells and 2 positions"),
        ({"cells": [ROD, None]}, "item 2 of cells is None"),
        ({"cells": [ROD, hs.Cell(1e-4, 0)]}, "tube 1 has the radius 0.3, and tube 2 has 0.0001"),
        ({"positions": []}, "at least one"),
        ({"positions": [(0, 0, 0)]}, r"must be a pair \(x, y\)"),
        ({"positions": [(0, 0), (1,)]}, "array of them"),
        ({"positions": [0, 1j]}, "real number"),
        ({"positions": np.zeros((2, 2, 2))}, r"shape \(2, 2, 2\)"),
        ({"positions": [(0, 0), (math.nan, 1)]}, "position 2 is missing"),
        ({"positions": [(0, 0), (1e20, 1)]}, "radii of the origin"),
        ({"positions": [(0, 0), ("1kg", 1)]}, "'1kg'"),
        ({"positions": grid(1001)}, "1,001 points; the limit is 1,000"),
        ({"positions": grid(1000), "k": 7, "receivers": (-2, 0)}, "1,000 of these tubes is solved up to k = 6.66667"),
        ({"source": [(-1, 0), (-2, 0)]}, "one pair"),
        ({"source": (math.inf, 0)}, "infinite"),
        ({"k": 90}, "from 0 to 83.33"),
        ({"k": np.ones(40_000), "receivers": np.full((1000, 2), 3)}, "their product"),
        ({"k": None, "frequency": hs.octave_bands(63), "receivers": np.full((1001, 2), 3)}, "limit is 1,000"),
        ({"k": 1e-310}, "below 1e-40"),
        ({"order": 161}, "order is 161"),
        ({"tolerance": 0}, "tolerance is 0"),
    ],
)
def test_refusals(changes, message):
    arguments = {"cells": ROD, "positions": TWO, "source": (-1, 0), "receivers": (3, 0), "k": 1.0}
    with pytest.raises(hs.InputError, match=message):
        hs.insertion_loss(**arguments | changes)


def test_millimetres_that_are_read_as_metres_are_doubted():
    with pytest.warns(UserWarning, match="no two tubes are nearer than 160 m"):
        hs.insertion_loss(TUBE, [(0, 0), (0, 160)], (-400, 0), (300, 0), frequency=400)


def test_a_receiver_at_the_corner_of_a_slit_is_reported():
    corner = 0.3001 * np.array([math.cos(0.26), math.sin(0.26)])
    with pytest.warns(hs.AccuracyWarning, match="very near a slit"):
        hs.insertion_loss(hs.Cell(0.3, 0.26), [(0, 0)], (-1, 0), corner, 1.5, tolerance=1e-4)


def test_the_map_shows_minus_the_loss_and_every_tube():
    cells, positions = [hs.Cell(0.3, 0.26, 2.0), ROD], [(0, 0), (0.2, 0.9)]
    ax = hs.plot_cluster(cells, positions, (-2, 0), [(3, 1)], 1.6).axes[0]
    level, (left, right, bottom, top) = ax.images[0].get_array(), ax.images[0].get_extent()
    assert left < -2 and right > 3
    x = left + (np.arange(level.shape[1]) + 0.5) * (right - left) / level.shape[1]
    y = bottom + (np.arange(level.shape[0]) + 0.5) * (top - bottom) / level.shape[0]
    points = x + 1j * y[:, None]
    assert (level.mask == ((abs(points) < 0.3) | (abs(points - 0.2 - 0.9j) < 0.3))).all()
    expected = hs.insertion_loss(cells, positions, (-2, 0), [(x[-20], height) for height in y[::20]], 1.6)
    np.testing.assert_allclose(level[::20, -20], -expected.loss_db, atol=0.02)
    drawn = [ax.transData.inverted().transform(patch.get_window_extent().get_points()).mean(0) for patch in ax.patches]
    assert np.array(drawn) == pytest.approx(np.array([(0, 0), (0.2, 0.9), (0.2, 0.9)]), abs=1e-9)


def test_a_far_source_is_named_and_not_waited_for():
    ax = hs.plot_cluster(ROD, TWO, (-500, 0), k=2.0).axes[0]
    assert ax.get_xlim()[0] > -5 and ax.get_legend_handles_labels()[1] == ["source at (-500, 0)"]


@pytest.mark.parametrize("sound", [{"k": [1, 2]}, {"k": 0}, {"frequency": hs.octave_bands(63)}])
def test_a_map_is_of_one_frequency(sound):
    with pytest.raises(hs.InputError, match="one frequency"):
        hs.plot_cluster(ROD, TWO, (-1, 0), **sound)
