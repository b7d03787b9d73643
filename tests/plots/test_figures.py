"""What the figures show, read back from them. The wavenumbers are from ``fem_bands.csv``."""

import math
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import helmsym as hs

CELL = hs.Cell(0.3, "pi/12")
GAP = (1.52274374352, 1.93369376651)
AT_X = 1.34434406661


def shading(ax):
    return [(patch.get_y(), patch.get_y() + patch.get_height()) for patch in ax.patches]


def test_the_diagram_overlays_models_and_shades_the_solvers_gap():
    ax = Figure().add_subplot()
    hs.plot_bands(CELL, "GX", model=["first-order", None, "multipole"], truncation=1, ax=ax)
    labels = [text.get_text() for text in ax.get_legend().get_texts()]
    assert labels == ["first-order", "exact", "multipole, L = 1", "band gap"]
    assert len(ax.lines) == 5
    assert ax.lines[1].get_xydata()[-1] == pytest.approx([math.pi, AT_X])
    assert shading(ax) == [pytest.approx(GAP)]  # its lower edge is at M, off this path


def test_bands_that_overlap_are_not_shaded():
    assert shading(hs.plot_bands(hs.Cell(0.1, "pi/12"), "GX").axes[0]) == []


def test_contours_lie_at_their_levels():
    cell = hs.Cell(0.15, "pi/12", "pi/6", period=0.5)
    _, lines = hs.plot_contours(cell, sound_speed=2 * math.pi * 100).axes[0].collections
    assert len(lines.levels) >= 8
    for level, contour in zip(lines.levels, lines.get_paths(), strict=True):
        assert 100 * hs.bands(cell, contour.vertices[::20])[:, 0] == pytest.approx(level, rel=1e-3)


def test_the_field_peaks_in_the_cavity_and_is_mirrored_about_the_aperture():
    ax = hs.plot_field(hs.Cell(0.3, "pi/12", "pi/2"), "M").axes[0]
    pressure = np.asarray(ax.images[0].get_array())
    row, column = np.unravel_index(pressure.argmax(), pressure.shape)
    x, y = (np.array([column, row]) + 0.5) / len(pressure) - 0.5
    assert pressure.max() == pytest.approx(1)
    assert (x, y) == pytest.approx((0, -0.3), abs=0.05)  # the back wall
    assert pressure == pytest.approx(pressure[:, ::-1], abs=1e-5)
    assert "1.5227" in ax.get_title()


def test_the_decay_is_that_of_the_printed_leading_law():
    ax = hs.plot_decay(CELL, model="leading").axes[0]
    rate, k = ax.lines[1].get_xydata()[20:].T
    b, f = 0.3 * k, math.pi * 0.09
    f_eps = 1 - b**2 / 8 + b**2 * math.log(math.pi / 24)
    assert -((rate / k) ** 2) == pytest.approx(
        (1 + f) / (1 - f) * (1 - 2 * f * (1 - f_eps) / (1 - 2 * f_eps)), abs=1e-9
    )
    assert rate[-1] < 0.01


def test_the_exact_decay_fills_the_stop_band_of_its_direction():
    ax = hs.plot_decay(CELL).axes[0]
    rate, k = ax.lines[0].get_xydata()[:-1].T
    assert shading(ax) == [pytest.approx((1.34434407, GAP[1]))]
    assert (k[0], k[-1]) == pytest.approx(shading(ax)[0])
    assert np.interp([1.45, 1.7], k, rate) == pytest.approx([1.14040612, 3.4776606], rel=3e-3)  # finite elements


def test_a_direction_without_rows_draws_a_law_over_the_complete_gap():
    with pytest.warns(hs.AccuracyWarning, match="0deg and 45deg. So only a law's decay"):
        ax = hs.plot_decay(CELL, 0.3).axes[0]
    assert [line.get_label() for line in ax.lines] == ["leading law"]
    assert shading(ax) == [pytest.approx(GAP)]


def test_the_decay_stops_before_the_first_order_laws_spurious_branch():
    rate, k = hs.plot_decay(hs.Cell(0.3, "pi/48"), "90deg", "first-order").axes[0].lines[1].get_xydata().T
    assert (np.diff(rate) < 0).all()
    assert (k[0], k[-1]) == pytest.approx((1.21904, 1.50595), rel=0.1)


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: hs.plot_bands("cell"), "must be a Cell"),
        (lambda: hs.plot_bands(CELL, model=[]), "empty list"),
        (lambda: hs.plot_bands(CELL, "GX", 1, ax="left"), "ax is 'left'"),
        (lambda: hs.plot_contours(CELL, 0), "band is 0"),
        (lambda: hs.plot_contours(CELL, 2, "leading"), "band 1"),
        (lambda: hs.plot_field(CELL, ["X", "M"]), "one finite pair"),
        (lambda: hs.plot_field(CELL, "X", model="leading"), "law"),
        (lambda: hs.plot_decay(CELL, model="multipole"), "such as leading"),
        (lambda: hs.plot_decay(CELL, model="first-order"), "no gap that ends in a second band"),
        (lambda: hs.plot_decay(hs.Cell(0.3, 0, lattice="hexagonal")), "no gap above band 1"),
        (lambda: hs.plot_decay(hs.Cell(0.3, 0.2, lattice="hexagonal"), 0, "leading"), "derived for 'square'"),
        (lambda: hs.plot_decay(hs.Cell(0.3, 0.2, lattice="hexagonal"), 0.3), "0deg and 30deg"),
    ],
)
def test_refusals(draw, message):
    with pytest.raises(hs.InputError, match=message):
        draw()


@pytest.mark.slow
@pytest.mark.parametrize("script", ["paper_bands", "commands"])
def test_the_scripts_draw_the_manuals_images(script, tmp_path, monkeypatch):
    root = Path(__file__).parents[2]
    monkeypatch.setattr(sys, "argv", [script, "--out", str(tmp_path)])
    runpy.run_path(str(root / "scripts" / "figures" / f"{script}.py"), run_name="__main__")
    drawn = {file.name for file in tmp_path.iterdir()}
    assert len(drawn) >= 4
    assert drawn <= {file.name for file in (root / "docs" / "images").iterdir()}
