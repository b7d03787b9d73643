"""The cross-section of a layered cell."""

import cmath
import math

import numpy as np
from layered_cells import named_cell
from matplotlib.figure import Figure

import helmsym as hs
from helmsym._plots.sketch import draw_resonator


def drawn(cell, **options):
    ax = Figure().add_subplot()
    draw_resonator(ax, cell, **options)
    return ax


def is_solid(cell, point):
    for wall in cell.layers:
        local = [point / cmath.rect(1, cell.orientation + direction) for _, direction in wall.slits]
        in_neck = any(z.real > 0 and abs(z.imag) < width / 2 for z, (width, _) in zip(local, wall.slits, strict=True))
        if wall.inner_radius < abs(point) < wall.radius and not in_neck:
            return True
    return False


def test_the_solid_is_drawn_where_it_is():
    outer = hs.Wall(radius=0.45, wall=0.2, slits=[(0.3, "-30deg"), (0.1, "200deg"), (0.2, "70deg")])
    inner = hs.Wall(radius=0.2, wall=0.08, slits=[(0.15, 1)])
    cell = hs.Cell.from_layers([outer, inner, hs.Wall(radius=0.06)], orientation=0.4)
    points = np.random.default_rng(0).uniform(-0.5, 0.5, (1000, 2))
    paths = [patch.get_patch_transform().transform_path(patch.get_path()) for patch in drawn(cell).patches]
    covered = np.any([path.contains_points(points) for path in paths], axis=0)
    assert covered.tolist() == [is_solid(cell, complex(*point)) for point in points]


def test_a_thin_wall_is_an_arc_from_each_slit_to_the_next():
    wall = hs.Wall(radius=0.3, wall=0, slits=[(0.3, "90deg"), (0.3, "-90deg")])
    ends = [line.get_xydata()[[0, -1]] for line in drawn(hs.Cell.from_layers([wall])).lines]
    x, y = 0.15, 0.15 * math.sqrt(3)
    np.testing.assert_allclose(ends, [[(-x, y), (-x, -y)], [(x, -y), (x, y)]])


def test_a_fill_does_not_hide_a_field():
    assert drawn(named_cell("bubble")).patches[0].get_fill()
    assert {patch.get_fill() for patch in drawn(named_cell("bubble"), over_field=True).patches} == {False}


def test_a_t_matrix_is_a_dashed_circle():
    (circle,) = drawn(hs.Cell.from_t_matrix(print, 0.2)).patches
    assert (circle.radius, circle.get_linestyle(), circle.get_fill()) == (0.2, "--", False)
