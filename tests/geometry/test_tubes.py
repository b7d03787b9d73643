"""Cells given as they are drawn: by diameter, slit, wall and inner radius."""

import dataclasses
import itertools
import math
import pickle
from fractions import Fraction

import mpmath
import pytest

from helmsym import Cell, InputError
from helmsym._geometry.cell import exact_value, neck_meets_cavity

# A slit as wide as the radius subtends 60°.
TUBE = {"radius": 0.06, "diameter": 0.12, "half_angle": math.pi / 6, "slit": 0.06, "wall": 0.01, "inner_radius": 0.05}
TUBE["neck_aspect"] = 0.01 / (0.06 * math.pi / 3)


@pytest.mark.parametrize(
    "names",
    [*itertools.product(("radius", "diameter"), ("half_angle", "slit"), ("neck_aspect", "wall", "inner_radius"))],
)
def test_every_way_to_give_a_tube_gives_every_dimension(names):
    cell = pickle.loads(pickle.dumps(Cell(**{name: TUBE[name] for name in names})))
    for name, value in TUBE.items():
        assert getattr(cell, name) == pytest.approx(value, rel=1e-14)
        assert float(exact_value(cell, name, 30)) == pytest.approx(value, rel=1e-14)
    assert all(getattr(cell, name) == TUBE[name] for name in names)
    assert dataclasses.replace(cell, period=2).wall == pytest.approx(0.01, rel=1e-14)


def test_text_stays_exact():
    cell = Cell(diameter="120mm", slit="60mm", wall="10mm", period="1m")
    assert exact_value(cell, "inner_radius", 50) == Fraction(1, 20)
    with mpmath.workdps(70):
        for name, right in (("half_angle", mpmath.pi / 6), ("neck_aspect", 1 / (2 * mpmath.pi))):
            found = exact_value(cell, name, 60)
            assert abs(mpmath.mpf(found.numerator) / found.denominator / right - 1) < 1e-60


def test_a_tube_without_a_slit_is_a_solid_cylinder_and_one_without_a_wall_is_thin():
    assert Cell(diameter=0.6, slit=0, wall=0.1) == Cell(0.3, 0)
    assert Cell(0.3, 0.2, wall=0) == Cell(0.3, 0.2, inner_radius=0.3) == Cell(0.3, 0.2)
    assert Cell(diameter="110mm", slit="1cm", inner_radius="5.5cm", period="1m").neck_aspect == 0


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"radius": "5cm"}, "radius is '5cm' and diameter is '110mm'; give the size in one way"),
        ({"half_angle": 0.1}, "half_angle is 0.1 and slit is '12mm'"),
        ({"neck_aspect": 0}, "neck_aspect is 0 and wall is '3.2mm'"),
        ({"inner_radius": "5cm"}, "wall is '3.2mm' and inner_radius is '5cm'"),
        ({"diameter": None}, "give radius or diameter"),
        ({"slit": None}, "give half_angle or slit"),
        ({"slit": "12cm"}, "slit is '12cm'.*with diameter 110mm it must be below 11cm"),
        ({"slit": 12}, "slit is 12 .in metres"),
        ({"slit": "105mm"}, "wider than the cavity; with diameter 110mm and wall 3.2mm it must be below 103.6mm"),
        ({"slit": None, "half_angle": "170deg"}, "half_angle is '170deg'.*below 70.359.deg"),
        ({"slit": "-1mm"}, "slit is '-1mm'"),
        ({"slit": 1e-320}, "too narrow"),
        ({"wall": "6cm"}, "no cavity; with diameter 110mm it must be below 5.5cm"),
        ({"wall": "-1mm"}, "wall is '-1mm'"),
        ({"wall": None, "inner_radius": "104mm"}, "at most 55mm"),
        ({"wall": None, "inner_radius": 0}, "inner_radius is 0"),
        ({"wall": None, "neck_aspect": 4.3}, "neck_aspect is 4.3.*wider than the cavity.*below 4.0752"),
        ({"period": "10cm"}, "diameter is '110mm'.*touch.*with period 10cm .* below 100mm"),
    ],
)
def test_refusals_use_the_terms_and_units_that_were_given(change, message):
    with pytest.raises(InputError, match=message):
        Cell(**{"diameter": "110mm", "wall": "3.2mm", "slit": "12mm", "period": "160mm"} | change)


def test_in_the_papers_terms_a_neck_need_not_meet_the_cavity():
    assert neck_meets_cavity(Cell(0.3, 0.5, neck_aspect=0.5))  # sin 0.5 = 0.479, and the inner radius is 0.5
    assert not neck_meets_cavity(Cell(0.3, 0.5, neck_aspect=0.53))
    assert not neck_meets_cavity(Cell(0.3, "3rad", neck_aspect=0.01))
    assert neck_meets_cavity(Cell(0.3, "3rad"))
