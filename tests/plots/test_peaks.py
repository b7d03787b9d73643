"""Tall peaks of loss, and the arrow of the sound."""

import math

import numpy as np
import pytest
from layered_cells import named_cell
from matplotlib.figure import Figure

import helmsym as hs
from helmsym._plots.peaks import useful_height

TUBE = named_cell("pvc-110")
X = np.linspace(0, 1, 1001)


def peak(height, width):
    return height / (1 + ((X - 0.3) / width) ** 2)


@pytest.mark.parametrize(
    ("loss", "height"),
    [
        (peak(190, 0.002), 60),
        (peak(55, 0.002), 55),
        (peak(190, 0.2), 190),
        (np.where(X > 0.5, np.inf, peak(20, 0.1)), 20),
        (np.full_like(X, np.inf), 0),
    ],
)
def test_only_a_peak_that_is_tall_and_narrow_is_cut_off(loss, height):
    assert useful_height(X, loss) == pytest.approx(height)


def test_a_peak_that_leaves_the_axes_is_marked_until_they_are_raised():
    ax = hs.plot_transmission(TUBE, frequency=[*range(100, 1601, 20), 411.25], sound_speed=343).axes[0]
    hertz, loss = ax.lines[0].get_data()
    assert loss.max() > 150
    assert loss[hertz > 800].max() > 0.2 * ax.get_ylim()[1]  # the second stop band, of 16 dB
    arrowhead, height, _ = ax.texts
    assert (arrowhead.xy[0], height.get_text()) == (pytest.approx(411.25), rf"$\geq${int(loss.max())} dB")
    assert arrowhead.is_off_scale and height.is_off_scale
    ax.set_ylim(0, 300)
    assert not arrowhead.is_off_scale and not height.is_off_scale


@pytest.mark.parametrize(("direction", "incidence"), [(0, 30), (90, -50)])
def test_oblique_sound_is_in_the_label_and_in_the_sketch(direction, incidence):
    ax = Figure().add_subplot()
    hs.plot_transmission(hs.Cell(0.3, 0), [0.5, 1], 3, f"{direction}deg", f"{incidence}deg", ax=ax)
    assert ax.lines[0].get_label() == f"3 rows, direction {direction}°, incidence {incidence}°"
    (sketch,) = ax.child_axes
    sketch.apply_aspect()
    tail, _, towards_tip = sketch.patches[-1].get_path().vertices[:3]
    x, y = towards_tip - tail
    assert math.degrees(math.atan2(y, x)) == pytest.approx(direction + incidence)
