"""The solver against results from outside it: finite elements, mpmath, and published limits."""

import csv
import math
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest
from scipy.special import jnp_zeros, jv, jvp, yv, yvp

import helmsym as hs
from helmsym._resonators.problem import make_problem
from helmsym._solver import plans
from helmsym._spectrum.models import aperture_error, model_name

DATA = Path(__file__).parents[1] / "data"
SHAPE = ("radius", "half_angle", "orientation", "neck_aspect")


def read(name):
    with (DATA / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def finite_elements(name):
    """Each cell with its rows: the Bloch vector, the band and k."""
    rows = defaultdict(list)
    for row in read(name):
        cell = hs.Cell(*(float(row[name]) for name in SHAPE), lattice=row["lattice"])
        rows[cell].append([float(row[name]) for name in ("kx", "ky", "band", "k")])
    return [(cell, np.array(numbers)) for cell, numbers in rows.items()]


def solve_rows(cell, rows, **options):
    band = rows[:, 2].astype(int)
    return hs.bands(cell, rows[:, :2], band.max(), **options)[np.arange(len(rows)), band - 1]


@pytest.mark.parametrize(("cell", "rows"), finite_elements("fem_bands.csv") + finite_elements("fem_thick_bands.csv"))
@pytest.mark.parametrize("tolerance", [1e-3, 1e-6, 1e-9])
def test_every_wall_matches_finite_elements_within_the_tolerance(cell, rows, tolerance):
    assert model_name(cell) == "exact"
    np.testing.assert_allclose(solve_rows(cell, rows, tolerance=tolerance), rows[:, 3], rtol=tolerance)


@pytest.mark.parametrize(("cell", "rows"), [case for case in finite_elements("fem_bands.csv") if case[0].neck_aspect])
def test_the_point_aperture_is_within_its_quoted_error_and_it_is_not_idle(cell, rows):
    rows = rows[(rows[:, 2] <= 2) & (rows[:, 3] > 0)]
    bound = aperture_error(cell)
    assert bound / 5 < np.abs(solve_rows(cell, rows, model="multipole") / rows[:, 3] - 1).max() < bound


def test_a_thinning_wall_goes_over_into_the_thin_wall_as_h_log_h():
    """Blunt edges narrow the aperture by the share h log(1/h)/π, and all other changes are O(h)."""
    aspects, bloch = 10.0 ** -np.arange(4, 9), (1.1, 2.3)
    thin = hs.bands(hs.Cell(0.3, "pi/12", 0.4), bloch, 3, tolerance=1e-12)
    thick = np.array([hs.bands(hs.Cell(0.3, "pi/12", 0.4, h), bloch, 3, tolerance=1e-11) for h in aspects])
    per_decade = np.diff((thick / thin - 1) / aspects[:, None], axis=0)
    np.testing.assert_allclose(per_decade[:, :2], per_decade[[2] * 4, :2], rtol=0.01)
    narrower = hs.bands(hs.Cell(0.3, math.pi / 12 * (1 - 1e-6), 0.4), bloch, 3, tolerance=1e-12)
    np.testing.assert_allclose(per_decade[2], (narrower / thin - 1) / 1e-6 * math.log(10) / math.pi, rtol=0.05)
    for h in (1e-11, 1e-13, 2e-15, 1e-300):
        np.testing.assert_allclose(hs.bands(hs.Cell(0.3, "pi/12", 0.4, h), bloch, 3), thin, rtol=1e-9)


@pytest.mark.parametrize("row", read("printed_system_roots.csv"))
def test_the_printed_system(row):
    cell, bloch = hs.Cell(*(float(row[name]) for name in SHAPE)), (float(row["kx"]), float(row["ky"]))
    k = hs.bands(cell, bloch, int(row["band"]), "multipole", int(row["truncation"]), tolerance=1e-12)
    assert k[-1] == pytest.approx(float(row["k"]), rel=1e-12)


def printed_determinant(k, radius, half_angle, bloch):
    """h_ε times the determinant of eq:dispeqsystemgn, at L = 1 and for a thin wall; h_ε is good to about 1e-4."""
    b, n, many = k * radius, np.arange(-1, 2), np.arange(-80, 81)
    terms = (jv(many, b) * yvp(many, b) + jvp(many, b) * yv(many, b)) * (jv(many, b) / jvp(many, b))
    h = 4j / np.pi * (np.euler_gamma + np.log(b * half_angle / 4)) - 1j * terms.sum()
    sums, m = hs.lattice_sums(k, bloch, 2), n - n[:, None]
    lattice = (-1.0) ** m * np.where(m < 0, sums[abs(m)].conj(), sums[abs(m)]) / yvp(n, b)[:, None]
    column = jv(n, b) / jvp(n, b) + yv(n, b) / yvp(n, b) + 2 * lattice @ jv(n, b)
    return h * np.linalg.det(np.eye(3) + lattice * jvp(n, b) + 1j / (np.pi * b * h) * column[:, None])


def test_the_printed_system_past_the_resonances_of_the_orders_that_it_leaves_out():
    k = hs.bands(hs.Cell(0.4, 0.1), (1.1, 2.3), 12, "multipole", 1)
    trapped = np.isclose(0.4 * k[:, None], [jnp_zeros(n, 1)[0] for n in (1, 2)], rtol=1e-9).any(axis=1)
    assert trapped.sum() == 2
    for root in k[~trapped]:
        below, above = (printed_determinant(root * (1 + step), 0.4, 0.1, (1.1, 2.3)) for step in (-1e-4, 1e-4))
        assert abs(above + below) < 0.1 * abs(above - below)


OBLIQUE = ((1, 0), (0.31, 1.17))
AGAINST_MPMATH = [
    (hs.Cell(0.3, "pi/12", 0.4), "multipole", None, 1),
    (hs.Cell(0.25, 0.1, 1.0, 1.5, lattice=OBLIQUE), "multipole", None, 2),
    (hs.Cell(0.02, "pi/12"), "multipole", 20, 1),
    *(
        pytest.param(*case, marks=pytest.mark.slow)
        for case in [
            (hs.Cell(0.35, 0.05, 2.0, 3.0, lattice="hexagonal"), "multipole", None, 6),
            (hs.Cell(0.4, 0.2, 0.3), "multipole", None, 4),
            (hs.Cell(0.4, 0.1, 0.3, 1.0), "multipole", 3, 7),
            (hs.Cell(0.3, 0, lattice=OBLIQUE), "multipole", None, 10),
            (hs.Cell(0.3, 1e-6, 0.7), "exact", None, 3),
            (hs.Cell(0.2, 2.2, 0.7, lattice=OBLIQUE), "exact", None, 2),
        ]
    ),
]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cell", "band"),
    [
        (hs.Cell(0.33, 0.37, 1.0, 0.6, lattice=OBLIQUE), 3),
        (hs.Cell(0.4, 0.05, 2.0, 7.0, lattice="hexagonal"), 2),
        (hs.Cell(0.3, 0.9, 0.5, 0.05), 1),
    ],
)
def test_thick_walls_against_mpmath(cell, band):
    expected = hs.reference.wavenumber(cell, (1.1, 2.3), band, digits=8, model="exact")
    assert hs.bands(cell, (1.1, 2.3), band)[-1] == pytest.approx(float(expected), rel=1e-8)


def test_the_resonances_of_a_long_neck_match_finite_elements():
    """From scripts/peer/fem_layers.py, at order 10 with 13 levels. Order 9 with 12 differs by 3e-11."""
    k = hs.bands(hs.Cell(0.406, 0.0074, 2.8, 66.8), (1.1, 2.3), 15)
    assert k[8:10] == pytest.approx([11.18305345381, 11.57151570774], rel=1e-9)


@pytest.mark.parametrize(("cell", "model", "truncation", "band"), AGAINST_MPMATH)
def test_against_mpmath(cell, model, truncation, band):
    expected = hs.reference.wavenumber(cell, (1.1, 2.3), band, truncation, digits=11, model=model)
    assert hs.bands(cell, (1.1, 2.3), band, model, truncation)[-1] == pytest.approx(float(expected), rel=1e-9)


def perrins_conductivity(lattice, f):
    if lattice == "square":
        return 1 - 2 * f / (1 + f - 0.305827 * f**4 / (1 - 1.402958 * f**8) - 0.013362 * f**8)
    return 1 - 2 * f / (1 + f - 0.075422 * f**6 / (1 - 1.060283 * f**12) - 0.000076 * f**12)


@pytest.mark.parametrize(("lattice", "area"), [("square", 1), ("hexagonal", math.sqrt(3) / 2)])
@pytest.mark.parametrize("radius", [0.1, 0.2, 0.3])
def test_long_waves_follow_perrins(lattice, area, radius):
    f, bloch = math.pi * radius**2 / area, (0.6e-7, 0.8e-7)
    sigma = perrins_conductivity(lattice, f)
    (closed,) = hs.bands(hs.Cell(radius, 0, lattice=lattice), bloch)
    (opened,) = hs.bands(hs.Cell(radius, 0.1, lattice=lattice), bloch, model="multipole")
    assert (1e-7 / closed) ** 2 == pytest.approx((1 - f) / sigma, rel=1e-7)
    assert (1e-7 / opened) ** 2 == pytest.approx(1 / sigma, rel=1e-7)


@pytest.mark.parametrize("lattice", ["square", "hexagonal", OBLIQUE, ((1, 0), (0.2, 9))])
@pytest.mark.parametrize(("radius", "half_angle"), [(1e-6, 0), (1e-6, 0.3), (1e-6, 0.2), (0.3, math.pi - 1e-6)])
def test_the_empty_lattice(lattice, radius, half_angle):
    cell = hs.Cell(radius, half_angle, 0.3, 0.5 * (half_angle == 0.2), lattice=lattice)
    whole = np.mgrid[-15:16, -15:16].reshape(2, -1).T
    bloch = np.array([(0, 0), (math.pi, 0), (0.7, 0.2), cell._lattice.reciprocal.sum(axis=0) / 2])
    free = np.sort(np.linalg.norm(bloch[:, None] + whole @ cell._lattice.reciprocal, axis=-1))[:, :12]
    np.testing.assert_allclose(hs.bands(cell, bloch, 12), free, rtol=1e-9)


def test_lattice_sums_match_treams():
    for row in read("lattice_sums.csv"):
        k, m, expected = float(row["k"]), int(row["m"]), complex(float(row["re"]), float(row["im"]))
        found = hs.lattice_sums(k, (float(row["kx"]), float(row["ky"])), 8, row["lattice"])[m]
        assert abs(found - expected) < 1e-10 * max(1, abs(expected), abs(yv(m, k)))


@pytest.mark.parametrize(
    ("k", "order", "lattice"),
    [
        (1e-3, 12, OBLIQUE),
        (13.3, 20, "hexagonal"),
        pytest.param(2.2, 100, "square", marks=pytest.mark.slow),
        pytest.param(31.7, 40, OBLIQUE, marks=pytest.mark.slow),
        pytest.param(7.1, 30, ((1, 0), (0.2, 9)), marks=pytest.mark.slow),
    ],
)
def test_lattice_sums_match_mpmath(k, order, lattice):
    expected = np.array(hs.reference.lattice_sums(k, (0.9, 0.2), order, lattice, digits=15), complex)
    scale = np.maximum(np.maximum(np.abs(expected), np.abs(yv(np.arange(order + 1), k))), 1)
    found = hs.lattice_sums(k / 0.05, (0.9 / 0.05, 0.2 / 0.05), order, lattice, period=0.05)
    assert (np.abs(found - expected) / scale).max() < 1e-11


@pytest.mark.parametrize(
    ("radius", "half_angle", "wall", "tolerance"), [(0.33, 0.55, 0.22, 1e-6), (0.22, 0.34, 0.28, 1e-9)]
)
def test_a_thick_wall_is_given_enough_aperture_modes_at_the_first_try(radius, half_angle, wall, tolerance):
    """Its even modes fall more slowly than a thin wall's. Too few are found out, at the cost of a second plan."""
    problem, top = make_problem(hs.Cell(radius, half_angle, wall=wall * radius), False, None, tolerance), 30.0
    rates = plans.convergence_rates(np.array(problem.basis), problem.resonator)
    _, estimated = plans.estimate_sizes(problem.resonator, *rates, top, tolerance / 4)
    checked = plans.make_plan(problem, top, 2)
    assert len(checked.wall.coupling) // 2 == estimated and checked.error < tolerance
