"""Several calls on one axes."""

import math

import numpy as np
import pytest
from layered_cells import named_cell
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import helmsym as hs
from helmsym._plots.diagram import Curve, band_diagram

TUBE = named_cell("pvc-110")
CELL = hs.Cell(0.3, "pi/12")
HERTZ = np.linspace(600, 1400, 9)


@pytest.fixture
def ax():
    return Figure().add_subplot()


def loss(ax, cell=TUBE, **keywords):
    return hs.plot_transmission(cell, **{"frequency": HERTZ, "sound_speed": 343, **keywords}, ax=ax)


def labels(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def insets(ax):
    return [child for child in ax.child_axes if isinstance(child, Axes)]


def is_in_view(line):
    points = line.axes.transLimits.transform(line.get_xydata())
    return np.nanmax(abs(points - 0.5)) <= 0.5 + 1e-9


def test_eight_rows_and_then_one_are_both_visible_and_distinct(ax):
    loss(ax, rows=8)
    loss(ax, rows=1, frequency=HERTZ[2:] + 100)
    assert [is_in_view(line) for line in ax.lines] == [True, True]
    assert len({line.get_color() for line in ax.lines}) == 2
    assert labels(ax) == ["8 rows, direction 0°, head-on", "stop band", "1 row, direction 0°, head-on"]
    assert (len(insets(ax)), len(ax.texts)) == (1, 1)


def test_the_legend_of_a_figure_with_no_layout_engine_stays_on_it(ax):
    for rows in (1, 2, 3):
        loss(ax, rows=rows, incidence=rows / 10)
    assert ax.get_legend().get_window_extent().y1 <= ax.figure.bbox.y1 + 1e-6


def test_shares_are_labelled_by_what_differs_and_titled_by_what_does_not(ax):
    for backing in ("75mm", "150mm"):
        loss(ax, backing=backing)
    assert [line.get_label() for line in ax.lines[::2]] == [
        "reflected, 3 rows and a backing at 0.075 m",
        "reflected, 3 rows and a backing at 0.15 m",
    ]
    assert len({line.get_color() for line in ax.lines}) == 4
    assert ax.get_legend().get_title().get_text() == "direction 0°, head-on"


def test_the_bands_of_a_cell_twice_the_size_have_the_same_corners_and_a_gap_of_their_own(ax):
    for cell in (CELL, hs.Cell(0.6, "pi/12", period=2)):
        hs.plot_bands(cell, "GXM", ax=ax)
    first, _, second, _ = ax.lines
    assert second.get_xydata() == pytest.approx(first.get_xydata() * [1, 0.5])
    assert all(map(is_in_view, ax.lines))
    assert labels(ax) == ["exact, cell 1", "band gap, cell 1", "exact, cell 2", "band gap, cell 2"]
    assert [to_hex(gap.get_facecolor()) for gap in ax.patches] == [to_hex(line.get_color()) for line in (first, second)]
    assert not insets(ax)  # neither cell's would be true of both
    assert ax.get_ylabel().endswith("(rad/unit length)")


def test_gaps_that_differ_are_told_apart_though_their_calls_look_alike(ax):
    path = hs.path(CELL, "GX", 2)
    for gaps in ([(1, 2)], [(1, 2), (5, 6)], [(3, 4)]):
        band_diagram(path, [Curve("", [0, 1])], gaps=gaps, ax=ax)
    assert labels(ax) == ["band gap", "band gap (2)"]
    assert [gap.get_y() for gap in ax.patches] == [1, 5, 3]


def test_two_sound_speeds_have_no_common_scale_of_k(ax):
    for speed in (343, 1482):
        hs.plot_bands(TUBE, "GX", 1, sound_speed=speed, ax=ax)
    assert labels(ax) == ["exact, 343 m/s", "exact, 1482 m/s"]
    assert ax.child_axes == insets(ax)


def test_two_decays_share_their_second_scales_and_their_sketch(ax):
    for direction in (0, "45deg"):
        hs.plot_decay(TUBE, direction, sound_speed=343, ax=ax)
    assert labels(ax) == ["exact, 0°", "stop band, 0°", "exact, 45°", "stop band, 45°"]
    assert all(map(is_in_view, ax.lines))
    assert (len(ax.child_axes), len(insets(ax))) == (3, 1)


def test_the_users_curves_and_labels_are_kept(ax):
    (measured,) = ax.plot([500, 1500], [5, 70], label="measured")
    loss(ax)
    ax.lines[1].set_label("mine")
    loss(ax)
    assert is_in_view(measured)
    assert labels(ax) == ["measured", "mine", "stop band", "3 rows, direction 0°, head-on (2)"]


def test_axes_that_share_a_scale_hold_the_curves_of_both():
    left, right = Figure().subplots(1, 2, sharey=True)
    loss(left, rows=8)
    loss(right, rows=1)
    assert is_in_view(left.lines[0])


@pytest.mark.parametrize(
    "draw",
    [
        lambda ax, which: hs.plot_contours(hs.Cell(0.2 + which / 10, 0.2), model="leading", ax=ax),
        lambda ax, which: hs.plot_field(CELL, "XM"[which], ax=ax),
        lambda ax, which: hs.plot_cluster(hs.Cell(0.3, 0), [(0, 0)], (-2, 0), k=1 + which, ax=ax),
    ],
)
def test_a_second_map_takes_the_place_of_the_first(ax, draw):
    draw(ax, 0)
    first = ax.get_children()
    draw(ax, 1)
    assert list(map(type, ax.get_children())) == list(map(type, first))
    assert not {*ax.images, *ax.collections, *ax.child_axes} & {*first}


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (loss, lambda ax: loss(ax, shares=True)),
        (loss, lambda ax: hs.plot_transmission(TUBE, [2, 3], ax=ax)),
        (lambda ax: hs.plot_bands(CELL, "GX", 1, ax=ax), lambda ax: hs.plot_bands(CELL, "GM", 1, ax=ax)),
    ],
)
def test_other_scales_are_refused_until_the_axes_are_cleared(ax, first, second):
    first(ax)
    with pytest.raises(hs.InputError, match="ax already shows"):
        second(ax)
    ax.clear()
    second(ax)
    assert ax.lines[0].get_color() == "#0072B2"


@pytest.mark.parametrize("draw", [hs.plot_bands, hs.plot_decay])
def test_an_axis_is_in_the_unit_of_its_label(ax, draw):
    draw(TUBE, sound_speed=343, ax=ax)
    ax.set_ylim(0, 1000)
    ax.figure.draw_without_rendering()
    (gap,) = ax.patches
    assert (ax.get_ylabel(), gap.get_y() + gap.get_height()) == ("Frequency (Hz)", pytest.approx(505.2, abs=0.1))
    (wavenumbers,) = (child for child in ax.child_axes if "rad/m" in child.get_ylabel())
    assert wavenumbers.get_ylim() == pytest.approx((0, 2 * math.pi * 1000 / 343))
