"""Walls, fills and the cells made of them, and the geometries that are refused."""

import dataclasses
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from layered_cells import CELLS, named_cell

import helmsym as hs
from helmsym import Cell, Fill, InputError, Wall
from helmsym._geometry.cell import exact_value, is_lossless, is_simple, t_matrix_function


def transparent(k, order):
    return np.zeros((2 * order + 1, 2 * order + 1))


def ring(*slits, diameter="100mm", wall="3mm"):
    return Wall(diameter=diameter, wall=wall, slits=slits or [("8mm", 0)])


@pytest.mark.parametrize(
    "inside", [{"wall": "3mm"}, {"inner_radius": "47mm"}, {"inner_diameter": "9.4cm"}, {"wall": Fraction(3, 1000)}]
)
def test_a_wall_has_every_dimension_however_it_is_given(inside):
    wall = Wall(diameter="100mm", slits=[("8mm", "180deg"), (0.002, "pi/3")], **inside)
    assert (wall.radius, wall.inner_radius, wall.wall) == pytest.approx((0.05, 0.047, 0.003), rel=1e-14)
    assert wall.slits == ((0.008, math.pi), (0.002, math.pi / 3))
    assert wall.half_angles == pytest.approx([math.asin(0.08), math.asin(0.02)], rel=1e-15)


def test_rods_thin_walls_and_very_thin_ones():
    assert Wall(radius=0.3) == Wall(radius=0.3, wall=0.3) == Wall(diameter=0.6, inner_radius=0)
    assert Wall(radius=0.3).inner_radius == 0
    assert Wall(radius=0.3, wall=0).inner_radius == 0.3
    assert Wall(radius=0.3, wall=1e-20).wall == 1e-20


def test_quantities_with_units_are_converted():
    units = pytest.importorskip("pint").get_application_registry()
    wall = Wall(diameter=10 * units.cm, wall=3 * units.mm, slits=[(8 * units.mm, 90 * units.degree)])
    assert (wall.inner_radius, *wall.slits[0]) == pytest.approx((0.047, 0.008, math.pi / 2))
    with pytest.raises(InputError, match="density has the unit"):
        Fill(radius=1, density=1.2 * units("kg/m^3"))


@pytest.mark.parametrize("value", [2 + 6j, np.complex64(2 + 6j), "2+6j", "2 + 6i", "(2+6j)"])
def test_a_complex_density(value):
    assert Fill(radius=1, density=value).density == 2 + 6j


@pytest.mark.parametrize("value", [2.5, 2.5 + 0j, "5/2", Fraction(5, 2), np.array(2.5)])
def test_a_real_density_is_a_float(value):
    fill = Fill(radius=1, density=value)
    assert (fill.density, fill.bulk_modulus) == (2.5, 1)
    assert type(fill.density) is type(fill.bulk_modulus) is float


@pytest.mark.parametrize("name", CELLS)
def test_a_cell_is_a_value(name):
    cell = named_cell(name)
    assert {pickle.loads(pickle.dumps(cell)), cell} == {named_cell(name)}
    assert Cell.from_layers(cell.layers, cell.period, cell.lattice, cell.orientation) == cell
    assert eval(repr(cell), {"Cell": Cell, "Wall": Wall, "Fill": Fill}).radius == cell.radius
    turned = dataclasses.replace(cell, orientation=cell.orientation + 1)
    assert turned != cell
    assert dataclasses.asdict(turned)["orientation"] == cell.orientation + 1
    assert cell.diameter == pytest.approx(CELLS[name]["layers"][0]["outer"] / 500)
    assert is_lossless(cell) == (not name.startswith("foam"))
    with pytest.raises(dataclasses.FrozenInstanceError):
        cell.layers = ()


def test_one_wall_with_one_slit_is_the_plain_cell():
    cell = Cell.from_layers([ring(("12mm", "180deg"), diameter="110mm", wall="3.2mm")], period="160mm")
    assert cell == Cell(diameter="110mm", wall="3.2mm", slit="12mm", period="160mm", orientation="180deg")
    assert is_simple(cell)
    assert exact_value(cell, "wall", 40) == Fraction(32, 10_000)
    assert Cell.from_layers([ring((0.01, 1))], "1m", orientation=0.5).orientation == 1.5
    assert Cell.from_layers([Wall(radius=0.3, wall=0, slits=[(0.1, 0)])]) == Cell(0.3, slit=0.1)
    assert Cell.from_layers([Wall(radius=0.3)]) == Cell.from_layers([Wall(radius=0.3, wall=0.1)]) == Cell(0.3, 0)


@pytest.mark.parametrize("cell", [Cell(0.3, 0.2, 1, 0.5), Cell(0.3, 2.4), Cell(0.3, 1e-30, neck_aspect=1)])
def test_a_plain_cell_has_one_layer(cell):
    (wall,) = cell.layers
    assert (wall.radius, wall.inner_radius, wall.wall) == (cell.radius, cell.inner_radius, cell.wall)
    assert (wall.slits, wall.half_angles) == (((cell.slit, 0),), (cell.half_angle,))
    assert Cell.from_layers([wall], orientation=cell.orientation) == cell


def test_a_solid_cylinder_is_a_rod():
    assert Cell(0.3, 0, wall=0.1).layers == (Wall(radius=0.3),)


def test_circles_that_agree_to_rounding_are_made_equal():
    wall = Wall(radius=0.3, wall=0.1, slits=[(0.05, 0)])
    wrap = Fill(radius=0.4, inner_radius=0.1 + 0.2)
    layers = Cell.from_layers([wrap, wall, Fill(radius=0.2, inner_radius=0.1), Fill(radius=0.1 + 1e-12)]).layers
    assert [layer.inner_radius for layer in layers[:-1]] == [layer.radius for layer in layers[1:]]
    assert layers[1] == wall
    assert wrap.inner_radius == 0.1 + 0.2


def test_what_no_sound_reaches_is_kept_with_a_warning():
    layers = (Wall(radius=0.3, wall=0.1), Fill(radius=0.1, density=1 + 1j))
    with pytest.warns(UserWarning, match="layer 1 is a wall with no slit") as caught:
        cell = Cell.from_layers(layers)
    assert caught[0].filename == __file__
    assert cell.layers == layers
    assert is_lossless(cell)


def test_a_large_bare_direction_is_doubted():
    with pytest.warns(UserWarning, match="slit 2, 180, is read in radians; for degrees, write '180deg'"):
        ring(("8mm", "3pi"), ("2mm", 180))


def test_a_cell_given_by_its_t_matrix():
    cell = Cell.from_t_matrix(transparent, "20mm", "10cm", orientation="90deg")
    assert (cell.diameter, cell.period, cell.orientation, cell.layers) == (0.04, 0.1, math.pi / 2, ())
    assert t_matrix_function(cell) is transparent
    assert t_matrix_function(named_cell("nested")) is None
    assert not is_simple(cell) and not is_lossless(cell)
    assert {pickle.loads(pickle.dumps(cell))} == {cell}
    assert cell != dataclasses.replace(cell, function=print)
    with pytest.raises(InputError, match=r"radius is 0\.5, so the cylinders touch"):
        Cell.from_t_matrix(transparent, 0.5)
    with pytest.raises(InputError, match="must be a function"):
        Cell.from_t_matrix(np.eye(3), 0.2)


@pytest.mark.parametrize("name", ["half_angle", "neck_aspect", "slit", "wall", "inner_radius"])
def test_only_one_slit_has_its_dimensions(name):
    for cell, cause in ((named_cell("cross"), "has 4 slits"), (Cell.from_t_matrix(transparent, 0.2), "T-matrix")):
        assert not hasattr(cell, name)
        with pytest.raises(InputError, match=f"has the {name}, but this cell .*{cause}"):
            getattr(cell, name)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"diameter": None}, "the size is missing"),
        ({"radius": "5cm"}, "give the size in one way only"),
        ({"inner_diameter": "9cm"}, "give the thickness in one way only"),
        ({"wall": 3}, r"wall is 3 \(in metres, as it has no unit\).*at most 0\.05"),
        ({"wall": -1}, "must be 0 or more"),
        ({"wall": None, "inner_diameter": "101mm"}, "outside the layer; with diameter 100mm it must be at most 100mm"),
        ({"wall": None}, "a solid rod can have no slits"),
        ({"slits": [("94mm", 0)]}, "slit 1 is 94mm, which does not fit.*below the inner diameter, 94mm"),
        ({"slits": [("1mm", 0), (8, 1)]}, r"slit 2 is 8 \(in metres, as it has no unit\)"),
        ({"slits": [(0, 0)]}, "the width of slit 1 is 0; it must be greater than 0"),
        ({"slits": [("1e-5mm", 0)]}, "too narrow.*at least 5e-05mm"),
        ({"slits": [("1mm", "north")]}, "the direction of slit 1 is 'north'"),
        ({"slits": ("8mm", "180deg")}, "slit 1 is '8mm'; slits must be a list of pairs"),
        ({"slits": 2}, "slits is 2; it must be a list of pairs"),
        ({"slits": [("1mm", n / 10) for n in range(49)]}, "more than 48 slits"),
        # These are clear of each other on the outer face, where each takes 9.18°.
        ({"slits": [("8mm", "-4.7deg"), ("1mm", 2), ("8mm", "364.7deg")]}, r"slits 1 and 3.*9\.4deg.*than 9\.76\d*deg"),
        ({"wall": 0, "slits": [("50mm", 0), ("50mm", "60deg")]}, "overlap or touch"),
    ],
)
def test_impossible_walls(change, message):
    with pytest.raises(InputError, match=message):
        Wall(**{"diameter": "100mm", "wall": "3mm", "slits": [("8mm", 0)]} | change)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"inner_diameter": "99.95mm"}, r"thinner than 0\.001 of its radius.*at most 99\.9mm"),
        ({"inner_diameter": "100mm"}, "thinner than"),
        ({"density": 0}, "density is 0; it must be greater than 0"),
        ({"bulk_modulus": -1 - 1j}, "its real part must be greater than 0"),
        ({"density": 2 - 1j}, r"gives out energy; time goes as e\^\(−iωt\).*0 or more"),
        ({"bulk_modulus": 1 + 0.1j}, "gives out energy.*0 or less"),
        ({"density": 1e7}, "its magnitude must be from 1e-06 to 1e"),
        ({"density": 1.5e308 + 1.5e308j}, "its magnitude"),
        ({"bulk_modulus": 1e-7}, "its magnitude"),
        *(({"density": bad}, "must be a finite number") for bad in (math.inf, "nan", True, [2, 6], "1kg/m3")),
    ],
)
def test_impossible_fills(change, message):
    with pytest.raises(InputError, match=message):
        Fill(diameter="100mm", **change)


@pytest.mark.parametrize(
    ("layers", "message"),
    [
        ([], "layers is empty"),
        (ring(), "it must be a list of Wall and Fill"),
        ([ring(), Cell(0.01, 0)], "layer 2 is Cell.*must be a Wall or a Fill"),
        ([ring(diameter="50mm"), ring()], "in layer 2, diameter is 100mm, which is outside layer 1.*outside in"),
        ([ring(), Fill(diameter=30)], r"diameter is 30 \(in metres, as it has no unit\)"),
        ([ring(), Fill(radius="48mm")], "radius is 48mm, so it overlaps layer 1, whose inner radius is 47mm"),
        ([Fill(diameter="120mm"), ring()], "layer 2 overlaps layer 1, which is a disc"),
        ([ring(), Wall(diameter="94mm")], "touches the wall of layer 1"),
        ([ring(wall=0), ring(wall=0)], "touches the wall of layer 1"),
        ([ring(), Fill(diameter="93.99mm")], r"space between.*at most 93\.906mm, or 94mm to leave no space"),
        ([ring(), Wall(radius="1e-5mm")], "in layer 2, radius is 1e-05mm, which is too small.*at least 5e-05mm"),
        ([Fill(radius="5cm", inner_radius=1e-9)], "the inner radius is 1e-07cm, which is too small"),
        ([ring(diameter="160mm")], "in layer 1, diameter is 160mm, so the cylinders touch.*below 160mm"),
        ([Fill(radius=0.07 - n / 500, inner_radius=0.069 - n / 500) for n in range(17)], "more than 16 layers"),
        ([ring(*[("1mm", n / 5) for n in range(25)], diameter=size) for size in ("9cm", "5cm")], "50 slits in all"),
        ([*Cell(0.05, "2rad").layers, Wall(radius=0.01)], "layer 1 has a slit of half-angle 2"),
    ],
)
def test_impossible_nests(layers, message):
    with pytest.raises(InputError, match=message):
        Cell.from_layers(layers, period="160mm")


@pytest.mark.parametrize(
    ("cell", "corners"),
    [
        (named_cell("bubble"), "Γ X M Γ"),
        (named_cell("nested"), "Γ X M Y Γ"),
        (named_cell("two-slits"), "Γ X M Γ Y M2 Γ"),
        (dataclasses.replace(named_cell("nested"), orientation=0.3), "Γ X M Γ Y M2 Γ"),
        (Cell.from_layers([ring(("8mm", "60deg"), ("8mm", "120deg"))], "1m"), "Γ X M Y Γ"),
        (Cell.from_layers([ring(("8mm", "60deg"), ("7mm", "120deg"))], "1m"), "Γ X M Γ Y M2 Γ"),
        (Cell.from_layers([ring(), ring(("8mm", "90deg"), diameter="5cm")], "1m"), "Γ X M Γ Y M2 Γ"),
        (Cell.from_t_matrix(transparent, 0.2), "Γ X M Γ Y M2 Γ"),
    ],
)
def test_the_default_path_uses_only_the_mirrors_that_every_layer_has(cell, corners):
    assert hs.path(cell).labels == tuple(corners.split())
