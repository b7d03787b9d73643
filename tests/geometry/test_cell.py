"""Cells, and the geometries that are refused."""

import dataclasses
import math
import pickle
from fractions import Fraction

import pytest

from helmsym import Cell, InputError
from helmsym._geometry.cell import as_cell, exact_value


def test_text_and_numbers_make_the_same_cell():
    written, computed = Cell("30cm", "15deg", period="1m", lattice=" Square "), Cell(0.3, math.pi / 12)
    assert written == computed
    assert hash(written) == hash(computed)
    assert exact_value(written, "radius", 30) == Fraction(3, 10)


def test_a_cell_is_frozen_but_can_be_copied_with_a_change():
    cell = Cell(0.3, 0.2, lattice=((1, 0), (0, 1.4)))
    with pytest.raises(dataclasses.FrozenInstanceError):
        cell.radius = 0.2
    assert dataclasses.replace(cell, radius=0.2) == Cell(0.2, 0.2, lattice="rectangular:1.4")
    with pytest.raises(InputError, match="touch"):
        dataclasses.replace(cell, radius=0.6)


def test_a_cell_can_be_sent_to_another_process():
    cell = Cell(0.3, "pi/12", lattice="hexagonal")
    assert pickle.loads(pickle.dumps(cell)) == cell


def test_the_wall_is_neck_aspect_times_the_apertures_arc():
    assert Cell(0.4, 0.1, neck_aspect=2).inner_radius == pytest.approx(0.4 - 2 * (2 * 0.4 * 0.1))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"radius": 0.5}, r"touch.*below 0\.5"),
        ({"radius": 0.5, "lattice": "hexagonal"}, "touch"),
        ({"period": 0.6}, r"touch.*below 0\.3"),
        ({"lattice": ((1, 0), (1.3, 0.4))}, r"touch.*below 0\.25"),  # the nearest neighbour is not a given vector
        ({"neck_aspect": 2}, r"neck is longer than the radius.*below 1\.90986"),
        ({"neck_aspect": -1}, "neck_aspect is -1"),
        ({"half_angle": 15}, "for degrees, write '15deg'"),
        ({"half_angle": "pi"}, r"\[0, π\)"),
        ({"half_angle": -0.1}, r"\[0, π\)"),
        ({"radius": -0.3}, "radius is -0.3.*greater than 0"),
        ({"radius": 0}, "greater than 0"),
        ({"period": -1}, "period is -1"),
        ({"period": 1e200}, "period is 1e"),
        ({"lattice": "triangle"}, "lattice is 'triangle'.*hexagonal"),
    ],
)
def test_impossible_cells_are_refused_with_the_cause(change, message):
    with pytest.raises(InputError, match=message):
        Cell(**{"radius": 0.3, "half_angle": math.pi / 12} | change)


@pytest.mark.parametrize("name", ["radius", "half_angle", "orientation", "neck_aspect", "period"])
@pytest.mark.parametrize("value", [math.nan, math.inf, -math.inf])
def test_sizes_must_be_finite(name, value):
    with pytest.raises(InputError, match=f"{name} is .*finite"):
        Cell(**{"radius": 0.3, "half_angle": 0.2, name: value})


def test_text_is_never_run(tmp_path):
    trace = tmp_path / "ran"
    with pytest.raises(InputError):
        Cell(f"open({str(trace)!r}, 'w') and 0.3", 0.2)
    assert not trace.exists()


def test_only_a_cell_is_a_cell():
    with pytest.raises(InputError, match="must be a Cell"):
        as_cell({"radius": 0.3})
