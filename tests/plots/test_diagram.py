"""Drawing from given curves, the sketch of the cell, and saving."""

import math
import subprocess
import sys

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

import helmsym as hs
from helmsym._plots.diagram import Curve, Points, band_diagram
from helmsym._plots.sketch import cell_outline, draw_resonator
from helmsym._plots.style import figure_bytes, save_figure

CELL = hs.Cell(0.3, "pi/12")
PATH = hs.path(CELL, points=41)
CONE = Curve("cone", np.hypot(*PATH.bloch.T))


def test_points_go_where_the_path_passes_them():
    points = Points("measured", [(0, 0), (math.pi, 1), (1, 2)], [2, 3, 4])
    _, markers = band_diagram(PATH, [CONE], [points]).axes[0].lines
    assert markers.get_xydata() == pytest.approx(np.array([[0, 2], [4 * math.pi, 2], [math.pi + 1, 3]]))


def test_the_hertz_axis_matches_the_wavenumbers():
    figure = band_diagram(PATH, [CONE], sound_speed=2 * math.pi * 50)
    figure.draw_without_rendering()
    (ax,) = figure.axes
    (wavenumbers,) = ax.child_axes
    assert ax.lines[0].get_ydata() == pytest.approx(50 * CONE.k)
    assert ax.get_ylim()[1] == pytest.approx(50 * wavenumbers.get_ylim()[1])


def test_the_inset_hides_no_curve():
    curves = [Curve("", np.full(len(PATH), level)) for level in (0.1, 0.2, 0.3, 0.4, 0.5, 1)]
    figure = band_diagram(PATH, curves, cell=CELL, legend=False)
    figure.draw_without_rendering()
    ax = figure.axes[0]
    box = ax.child_axes[0].get_window_extent().transformed(ax.transData.inverted())
    assert 0.5 < box.y0 < box.y1 < 1


@pytest.mark.parametrize("lattice", ["square", "hexagonal", "rectangular:1.4", "1,0;0.3,0.7"])
def test_the_outline_is_one_cell_and_holds_the_wall(lattice):
    cell = hs.Cell(0.7, 0.2, period=2, lattice=lattice)
    x, y = cell_outline(cell).T
    twice_triangles = x * np.roll(y, -1) - y * np.roll(x, -1)
    heights = {"square": 1, "hexagonal": math.sqrt(3) / 2, "rectangular:1.4": 1.4}
    assert twice_triangles.sum() / 2 == pytest.approx(4 * heights.get(lattice, 0.7))
    assert (twice_triangles / np.hypot(x - np.roll(x, -1), y - np.roll(y, -1))).min() > cell.radius


def test_the_aperture_is_drawn_where_it_faces():
    ax = Figure().add_subplot()
    draw_resonator(ax, hs.Cell(0.3, 0.2, orientation=1))
    assert np.arctan2(*ax.lines[0].get_xydata()[[0, -1]].T[::-1]) == pytest.approx([1.2, 0.8])


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")])
def test_files_are_reproducible_and_leave_matplotlib_as_it_was(tmp_path, suffix, start):
    settings = dict(matplotlib.rcParams)
    file = tmp_path / f"figure.{suffix.upper()}"
    save_figure(band_diagram(PATH, [CONE]), file, dpi=50)
    assert file.read_bytes() == figure_bytes(band_diagram(PATH, [CONE]), suffix, dpi=50)
    assert file.read_bytes().startswith(start)
    assert b"/Type3" not in file.read_bytes()
    assert dict(matplotlib.rcParams) == settings


def test_drawing_needs_neither_the_solver_nor_pyplot():
    code = "import sys, helmsym._plots.diagram; print({'numba', 'sympy', 'matplotlib.pyplot'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "set()\n"
