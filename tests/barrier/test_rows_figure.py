"""The figure of a barrier's loss, and the stop bands of a law along a direction."""

import math

import numpy as np
import pytest

import helmsym as hs

CELL = hs.Cell(0.3, "pi/12")
# From the finite elements: bands 1, 2 and 3 at X, and band 2 at Γ.
STOPS = [(1.34434407, 1.93369377), (2.75540533, 3.75203791)]


def shading(ax):
    return np.array([(patch.get_x(), patch.get_x() + patch.get_width()) for patch in ax.patches])


def test_the_loss_is_drawn_in_hertz_over_the_stop_bands():
    ax = hs.plot_transmission(CELL, [3.1, 1.45, 1.0], 3, sound_speed=200 * math.pi).axes[0]
    expected = [(100, 0.800374283), (145, 0.00317287535), (310, 0.0893206127)]
    assert ax.lines[0].get_xydata() == pytest.approx(np.array([(f, -10 * math.log10(t)) for f, t in expected]))
    assert shading(ax) == pytest.approx(100 * np.array(STOPS))
    assert "No viscous or thermal losses" in ax.texts[0].get_text()


def test_oblique_sound_has_stop_bands_of_its_own():
    k, incidence = np.linspace(1, 3.1, 3), -0.9
    stops = shading(hs.plot_transmission(CELL, k, 3, 0, incidence).axes[0])
    assert stops.shape == (1, 2)  # head-on, k = 3.1 is stopped too
    lower, upper = stops[0]
    assert hs.bands(CELL, (math.pi, lower * math.sin(incidence)))[0] == pytest.approx(lower, abs=3e-4)
    assert hs.bands(CELL, (0, upper * math.sin(incidence)), 2)[1] == pytest.approx(upper, abs=3e-4)


def test_a_law_gives_its_own_edge_along_a_direction():
    (gap,) = hs.gaps(CELL, model="leading", direction=0)
    assert (gap.lower, *gap.lower_bloch) == pytest.approx((hs.bands(CELL, "X", model="leading")[0], math.pi, 0))
    assert math.isnan(gap.upper)


def test_unlike_rows_have_a_step_for_each_band_and_no_stop_bands():
    cells, bands = [hs.Cell(0.05, 0, period=0.16), hs.Cell(0.03, 0, period=0.16)], hs.octave_bands(500, 1000)
    barrier = {"frequency": bands, "sound_speed": 343, "incidence": "10deg"}
    ax = hs.plot_transmission(cells, **barrier).axes[0]
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["2 unlike rows, direction 0°, incidence 10°"]
    x, y = ax.lines[0].get_data()
    assert x == pytest.approx([354.81, 707.95, 707.95, 1412.54], abs=0.01) and not ax.patches
    assert y == pytest.approx(hs.transmission(cells, **barrier).loss_db.repeat(2), rel=1e-4)


def test_with_a_backing_the_figure_has_the_two_shares_that_are_left():
    ax = hs.plot_transmission(hs.Cell(0.3, 0), [0.5, 1.0], backing=0.4).axes[0]
    assert ax.get_legend_handles_labels()[1] == ["reflected", "absorbed"]
    assert ax.get_legend().get_title().get_text().startswith("3 rows and a backing")
