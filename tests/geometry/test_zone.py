"""Lattices, their zones, and folding. The zone is checked against a search over the reciprocal lattice."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

from helmsym import InputError
from helmsym._geometry.lattice import as_lattice
from helmsym._geometry.zone import bloch_vectors, corners, exact_bloch, fold, named_points

PI = math.pi
SQUARE = as_lattice("square")
BASES = [
    ((1, 0), (0, 1)),
    ((1, 0), (0.5, math.sqrt(3) / 2)),
    ((1, 0), (0, 1.4)),
    ((0.6, 0.8), (-0.8, 0.6)),
    ((1, 0), (-0.3, 1.2)),
    ((math.sqrt(3) / 2, 0.5), (0, 1)),
    *np.random.default_rng(1).uniform(-2, 2, (12, 2, 2)).tolist(),
]


def points_of(basis, reach=25):
    return np.array(list(itertools.product(range(-reach, reach + 1), repeat=2))) @ np.array(basis)


def distances_to_reciprocal_points(basis, vector):
    return np.sort(np.hypot(*(points_of(2 * PI * np.linalg.inv(basis).T) - vector).T))


@pytest.mark.parametrize("basis", BASES)
def test_reduction_keeps_the_lattice_and_finds_its_shortest_vector(basis):
    lattice = as_lattice(basis)
    change = np.array(lattice.basis) @ np.linalg.inv(basis)
    assert change == pytest.approx(np.rint(change), abs=1e-9)
    assert lattice.area == pytest.approx(abs(np.linalg.det(basis)))
    assert lattice.shortest == pytest.approx(np.sort(np.hypot(*points_of(basis).T))[1])
    assert lattice.reciprocal @ np.array(lattice.basis).T == pytest.approx(2 * PI * np.eye(2))
    assert as_lattice(lattice.spec) == lattice


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (((1, 0), (7, 1)), "square"),
        (np.array([[0, 1], [1, 0]]), "square"),
        ("rectangular:1", "square"),
        ("((1, 0), (-1/2, sqrt(3)/2))", "hexagonal"),
        ("HEXAGONAL", "hexagonal"),
        ("1,0;0,1.4", ((1, 0), (0, 1.4))),
        ("[[0, -1.4], [1, 0]]", ((1, 0), (0, 1.4))),
    ],
)
def test_ways_to_write_a_lattice(value, expected):
    assert as_lattice(value).spec == expected


@pytest.mark.parametrize(
    "value",
    [
        "",
        "rectangular:",
        "rectangular:0",
        "1,0,0",
        "1,0;2,0",
        "1,0;0,100",
        "1e-9,0;0,1e-9",
        "1,0;0,nan",
        3,
        None,
        (1, 2),
    ],
)
def test_bad_lattices_are_refused(value):
    with pytest.raises(InputError, match="lattice is"):
        as_lattice(value)


def test_named_points():
    assert named_points(SQUARE) == {"Γ": (0, 0), "X": (PI, 0), "M": (PI, PI), "Y": (0, PI), "M2": (-PI, PI)}
    assert named_points(as_lattice("rectangular:1.4"))["M"] == pytest.approx((PI, PI / 1.4))
    hexagonal = named_points(as_lattice("hexagonal"))
    assert hexagonal["K"] == pytest.approx((4 * PI / 3, 0))
    assert hexagonal["M"] == pytest.approx((PI, PI / math.sqrt(3)))


@pytest.mark.parametrize("basis", BASES)
def test_corners_bound_the_zone(basis):
    x, y = corners(as_lattice(basis)).T
    assert (x * np.roll(y, -1) - y * np.roll(x, -1)).sum() / 2 == pytest.approx(4 * PI**2 / abs(np.linalg.det(basis)))
    for corner in zip(x, y, strict=True):
        assert distances_to_reciprocal_points(basis, corner)[:3] == pytest.approx([math.hypot(*corner)] * 3)


@pytest.mark.parametrize("basis", BASES)
def test_folding_gives_the_shortest_equivalent_vector(basis):
    vectors = np.random.default_rng(2).uniform(-15, 15, (20, 2))
    folded = fold(vectors, as_lattice(basis))
    steps = (vectors - folded) @ np.array(basis).T / (2 * PI)
    assert steps == pytest.approx(np.rint(steps), abs=1e-9)
    assert np.hypot(*folded.T) == pytest.approx([distances_to_reciprocal_points(basis, v)[0] for v in vectors])


@pytest.mark.parametrize("basis", BASES)
def test_the_boundary_is_not_folded(basis):
    lattice = as_lattice(basis)
    ring = corners(lattice)
    boundary = np.concatenate([ring, 0.25 * ring + 0.75 * np.roll(ring, 1, axis=0)])
    assert np.array_equal(fold(boundary, lattice), boundary)


def test_folding_keeps_tiny_vectors_and_confines_nan():
    folded = fold(np.array([[1e-200, 0], [math.nan, 0], [2 * PI, 0]]), SQUARE)
    assert folded[[0, 2]].tolist() == [[1e-200, 0], [0, 0]]
    assert math.isnan(folded[1, 0])


@pytest.mark.parametrize(
    ("bloch", "expected"),
    [
        ("x", [PI / 2, 0]),
        (" Gamma ", [0, 0]),
        ("γ", [0, 0]),
        (("pi/2", 1), [PI / 2, 1]),
        (["g", "m2"], [[0, 0], [-PI / 2, PI / 2]]),
        (["Y", (1, 2)], [[0, PI / 2], [1, 2]]),
        (np.float32([[1, 2]]), [[1, 2]]),
        (np.empty((0, 2)), []),
    ],
)
def test_reading_bloch_vectors(bloch, expected):
    vectors = bloch_vectors(bloch, SQUARE, period=2.0)
    assert vectors.dtype == np.float64
    assert vectors.tolist() == expected


@pytest.mark.parametrize(
    "bloch", ["K", "", 1.0, (1, 2, 3), (1j, 0), [(1, 2), (3,)], (math.inf, 0), (0, -1e7), None, (None, 1), ("X", 1)]
)
def test_bad_bloch_vectors_are_refused(bloch):
    with pytest.raises(InputError, match="bloch"):
        bloch_vectors(bloch, SQUARE, 1.0)


def test_exact_bloch_vectors():
    pi = Fraction("3.14159265358979323846264338327950288419716939937510")
    x, y = exact_bloch("M", as_lattice("hexagonal"), Fraction(2), 40)
    assert abs(x - pi / 2) < 1e-40
    assert abs(3 * y * y - x * x) < 1e-39
    assert exact_bloch(("1/3", 0.5), SQUARE, Fraction(1), 40) == (Fraction(1, 3), Fraction(1, 2))
    with pytest.raises(InputError, match="one pair"):
        exact_bloch([(1, 2), (3, 4)], SQUARE, Fraction(1), 40)
