"""Laws for a thick wall's true geometry, against finite elements, the thin wall's sums and the paper's neck."""

import csv
import math
from dataclasses import replace
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy as sp

import helmsym as hs
from helmsym import symbols as sym
from helmsym._codegen.running.loading import load_source
from helmsym._laws.code import stored_or_emitted
from helmsym._laws.law import record_of
from helmsym._symbolic.evaluate import evaluator
from helmsym._symbolic.higher.aperture import ApertureSum
from helmsym._symbolic.higher.constants import exact_area
from helmsym._symbolic.higher.thick_resonator import resonator_series
from helmsym._symbolic.higher.thick_wall import table_error
from helmsym._symbolic.higher.wall_table import WallTable, fitted, nodes, shape_at

DATA = Path(__file__).parents[1] / "data"
SHAPE = ("radius", "half_angle", "orientation", "neck_aspect")


def finite_elements(lattice):
    """Rows of (radius, half_angle, orientation, neck_aspect, kx, ky, band, k), on bands 1 and 2."""
    rows = [
        [float(row[name]) for name in (*SHAPE, "kx", "ky", "band", "k")]
        for table in ("fem_bands.csv", "fem_thick_bands.csv")
        for row in csv.DictReader((DATA / table).read_text().splitlines())
        if row["lattice"] == lattice and int(row["band"]) <= 2 and float(row["k"])
    ]
    return np.array(rows)


def distance(law, shape, bloch, k):
    """From k to the nearest root of the law's relation, relatively, by a secant step."""
    record = record_of(law)
    relation = evaluator(record.formula, exact_area(record.lattice).evalf(40), 20)(*shape, 1)
    here, beside = relation(k, *bloch), relation(k * (1 + 1e-9), *bloch)
    return float(abs(here / (beside - here))) * 1e-9


def test_a_vanishing_wall_has_the_thin_walls_static_matrix():
    angle = sp.Rational(3, 10)
    # The sums have no mode beyond the fourth to eliminate, which makes a difference of order θ⁸.
    sums = [[float(ApertureSum(p, q, 0, angle)) * ((p + q) % 2 == 0) for q in range(4)] for p in range(4)]
    expected = np.array(sums) + np.diag([1 / 8, 0, 0, 0])
    np.testing.assert_allclose(resonator_series(0.3, 1e-9, 4, 1)[0], expected, atol=3e-6)


@pytest.mark.parametrize("q", [0.9, 0.3, 1e-3])
def test_a_narrow_neck_has_the_constants_of_its_conformal_map(q):
    width = 2 * mpmath.ellipe(q * q) + (q * q - 1) * mpmath.ellipk(q * q)
    aspect = float(((1 + q * q) * mpmath.ellipk(1 - q * q) - 2 * mpmath.ellipe(1 - q * q)) / (2 * width))
    (static,) = resonator_series(1e-8, 2e-8 * aspect, 2, 1)
    assert static[0, 0] == pytest.approx(1 / 8 - 2 * math.log(1e-8 * math.sqrt(q) / width), abs=2e-5)
    assert static[1, 1] == pytest.approx(float(width**2 / (2 + 2 * q * q)), abs=5e-5)


def test_a_table_is_its_function_in_every_evaluator_and_nan_outside():
    def function(angle, aspect):
        return np.cos(angle * (1 + 2 * aspect)) / (1 + np.sqrt(2 * aspect)) ** 2

    table = fitted(function(*shape_at(*np.meshgrid(nodes(12), nodes(5), indexing="ij"))), 11)
    arguments = sym.theta_ap, sym.h
    for shape in [(0.2, 0.0), (0.1, 4.0), (1e-6, 3e5), (0.9, 0.0)]:
        values = [sp.lambdify(arguments, table, module)(*shape) for module in ("numpy", "mpmath")]
        values.append(table.subs(dict(zip(arguments, shape, strict=True))).evalf())
        assert [float(value) for value in values] == pytest.approx([function(*shape)] * 3, abs=1e-9)
    assert np.isnan(sp.lambdify(arguments, table)(np.array([0.1, 0.91, 0.0, 0.2]), np.array([4.01, 0, 1, -1]))).all()
    assert table.subs({sym.theta_ap: 0.5, sym.h: 0.5}).evalf() is sp.nan


def test_thick_needs_a_finite_aperture():
    with pytest.raises(hs.InputError, match="aperture_modes of 1 or more"):
        hs.derive(2, thick=True)
    with pytest.raises(hs.InputError, match="True or False"):
        hs.derive(2, aperture_modes=1, thick="yes")


def test_the_sample_of_format_2_opens_and_keeps_its_value():
    law = hs.load_law(DATA / "formats" / "law-v2-thick.json")
    assert (law.name, law.thick) == ("series-2-1-2-thick", True)
    k = hs.bands(hs.Cell(0.3, "pi/12", 0, 0.5), (math.pi / 2, 0), model=law)
    assert k == pytest.approx(1.14327417472, rel=5e-3)  # finite elements


def test_the_tables_error_sees_a_wrong_coefficient():
    formula = record_of(hs.load_law(DATA / "formats" / "law-v2-thick.json")).formula
    assert 1e-8 < table_error(formula) < 2e-5
    (table,) = formula.definitions[sym.Z_0_0_0].atoms(WallTable)
    wrong = WallTable(*table.args[:3], table.args[3] + 5000, *table.args[4:])
    definitions = {symbol: value.xreplace({table: wrong}) for symbol, value in formula.definitions.items()}
    assert table_error(replace(formula, definitions=definitions)) == pytest.approx(5e-4, rel=0.05)
    assert table_error(record_of(hs.law("leading")).formula) is None


@pytest.mark.slow
def test_derived_laws_converge_to_finite_elements_on_another_lattice():
    rows = finite_elements("hexagonal")
    rows = rows[rows[:, 3] > 0]
    # With L below half the order, the multipoles past L bring logarithms.
    for truncation, least, most in ((3, 1e-3, 5e-2), (11, 0, 1e-4)):
        law = hs.derive(12, truncation, 3, uniform=True, lattice="hexagonal", thick=True)
        assert least < max(distance(law, row[:4], row[4:6], row[7]) for row in rows) < most


@pytest.mark.slow
def test_a_thick_series_law_gains_two_powers_of_b_with_each_order():
    shape, direction = (0.15, 0.25, 0.5, 0.8), np.array([0.8, 0.3])
    cell = hs.Cell(*shape)
    for order, sizes in ((0, (0.2, 0.1)), (2, (1.0, 0.5))):
        law = hs.derive(order, 3, 3, thick=True)
        coarse, fine = (distance(law, shape, x * direction, hs.bands(cell, x * direction)[0]) for x in sizes)
        assert math.log2(coarse / fine) == pytest.approx(order + 2, abs=0.4)


def test_uniform_meets_finite_elements_on_both_bands():
    rows = finite_elements("square")
    radius, angle, _, aspect = rows[:, :4].T
    wall = 2 * angle * aspect
    rows = rows[(radius <= 0.4) & (angle <= math.pi / 6) & (wall <= 0.6) & (np.sin(angle) <= 0.7 * (1 - wall))]
    code = load_source(stored_or_emitted(record_of(hs.law("uniform")), "numpy"))
    for band, function in enumerate((code.wavenumber, code.second_wavenumber), start=1):
        *shape, kx, ky, _, k = rows[rows[:, 6] == band].T
        assert (shape[3] > 0).sum() > 100
        np.testing.assert_allclose(function(kx, ky, *shape, 1), k, rtol=1e-4)


def test_uniform_refuses_what_its_tables_do_not_cover():
    for cell in (hs.Cell(0.3, 0.91), hs.Cell(0.3, 0.1, 0, 4.01)):
        with pytest.raises(hs.InputError, match=r"wall/radius is 0\.9\d+, but the tables"):
            hs.bands(cell, "X", model="uniform")
    with pytest.raises(hs.InputError, match="gives bands 1 and 2"):
        hs.bands(hs.Cell(0.3, 0.2), "X", count=3, model="uniform")
    with pytest.raises(hs.InputError, match="band 1 only"):
        hs.bands(hs.Cell(0.3, 0.2), "X", count=2, model="leading")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cell", "opens"),
    [(hs.Cell(0.3, "pi/12", 0.4, 0.5), True), (hs.Cell(0.2, "pi/6"), True), (hs.Cell(0.1, "pi/12", 0, 0.5), False)],
)
def test_uniform_finds_both_edges_or_that_no_gap_opens(cell, opens):
    """In the second cell band 2 is lowest at the zone's edge."""
    found, true = (hs.gaps(cell, model=model) for model in ("uniform", "exact"))
    assert len(found) == len(true) == opens
    for gap, other in zip(found, true, strict=True):
        assert (gap.lower, gap.upper) == pytest.approx((other.lower, other.upper), rel=1e-5)
    (lower_only,) = hs.gaps(cell, count=1, model="uniform")
    assert math.isnan(lower_only.upper)
