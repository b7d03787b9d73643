"""Paths through the zone."""

import math

import numpy as np
import pytest

import helmsym as hs
from helmsym._geometry.paths import corner_names, distances_at, pieces

PI = math.pi
CELL = hs.Cell(0.3, "pi/12")


@pytest.mark.parametrize(
    ("lattice", "half_angle", "orientation", "expected"),
    [
        ("square", 0.2, 0, "ΓXMYΓ"),
        ("square", 0.2, "-90deg", "ΓXMYΓ"),
        ("square", 0.2, "pi/6", "ΓXMΓYM2Γ"),
        ("square", 0.2, "pi/4", "ΓXMΓYM2Γ"),
        ("square", 0, "pi/6", "ΓXMΓ"),
        ("rectangular:1.4", 0, 0.4, "ΓXMYΓ"),
        ("0.8,0.6;-0.6,0.8", 0.2, math.atan2(0.6, 0.8), "ΓXMYΓ"),
        ("0.8,0.6;-0.6,0.8", 0.2, 0, "ΓXMΓYM2Γ"),
        ("hexagonal", 0, 0, "ΓMKΓ"),
        ("hexagonal", 0.2, 0, "ΓKMK2M2Γ"),
        ("hexagonal", 0.2, "120deg", "ΓMK2M2K3Γ"),
        ("hexagonal", 0.2, 0.4, "ΓKMΓK2M2ΓK3M3Γ"),
        ("1,0;0.3,1.2", 0.2, 0, "ΓXHΓMH2ΓYH3Γ"),
    ],
)
def test_the_default_path_suits_the_symmetry(lattice, half_angle, orientation, expected):
    assert "".join(hs.path(hs.Cell(0.3, half_angle, orientation, lattice=lattice)).labels) == expected


@pytest.mark.parametrize("through", ["GXM2", "Γxm2", "g-x-M2", "Gamma, X, M2", "G→X→M2", ["G", "x", "m2"]])
def test_spellings(through):
    assert hs.path(CELL, through).labels == ("Γ", "X", "M2")


@pytest.mark.parametrize("points", [4, 5, 50, 201])
def test_corners_are_sampled_exactly_and_distance_is_length(points):
    path = hs.path(hs.Cell(0.1, 0.2, period=0.5), "GXMG", points)
    assert np.asarray(path).shape == (points, 2)
    assert path.bloch[list(corner_names(path))].tolist() == [[0, 0], [2 * PI, 0], [2 * PI, 2 * PI], [0, 0]]
    assert path.ticks == pytest.approx(2 * PI * np.array([0, 1, 2, 2 + math.sqrt(2)]))
    assert np.diff(path.distance) == pytest.approx(np.hypot(*np.diff(path.bloch, axis=0).T))


def test_corners_may_be_pairs():
    path = hs.path(CELL, ["G", ("pi/2", 1)], 3)
    assert path.labels == ("Γ", "(1.57, 1)")
    assert path.bloch[1].tolist() == [PI / 4, 0.5]


def test_finding_a_vector_on_the_path():
    path = hs.path(CELL)
    assert distances_at(path, np.zeros(2)) == pytest.approx([0, 4 * PI])
    assert distances_at(path, np.array([PI, 0])) == pytest.approx([PI])
    assert distances_at(path, np.array([0, 1])) == pytest.approx([4 * PI - 1])
    assert distances_at(path, np.array([0.3, 0.1])) == []
    assert distances_at(path, np.array([4, 0])) == []


@pytest.mark.parametrize(
    ("through", "points", "message"),
    [
        ("G", 9, "from 2 to 100 corners"),
        (7, 9, "path is 7"),
        ("GK", 9, "corner of the path is 'K'.*X, M, Y"),
        ("GXX", 9, "must differ"),
        (["G", (math.nan, 0)], 9, "finite pair"),
        ("GXM", 2, "points is 2"),
        ("GXM", 10**9, "to 100000"),
    ],
)
def test_bad_paths_are_refused(through, points, message):
    with pytest.raises(hs.InputError, match=message):
        hs.path(CELL, through, points)


@pytest.mark.parametrize("through", ["GX|YG", "GX,YG", "G-X | Y-G", "G,X|Y,G", "ΓX; YΓ", ["G", "X", "|", "Y", "G"]])
def test_a_break_adds_no_leg(through):
    path = hs.path(hs.Cell(0.3, 0.2), through, points=6)
    assert path.bloch.tolist() == [[0, 0], [PI / 2, 0], [PI, 0], [0, PI], [0, PI / 2], [0, 0]]
    assert (path.ticks, path.labels) == ((0, PI, 2 * PI), ("Γ", "X|Y", "Γ"))
    assert corner_names(path) == {0: "Γ", 2: "X", 3: "Y", 5: "Γ"}
    assert pieces(path) == [slice(0, 3), slice(3, 6)]
    assert distances_at(path, np.array([0, 1.0])) == pytest.approx([2 * PI - 1])
    assert distances_at(path, np.array([PI / 2, PI / 2])) == []


def test_commas_between_single_corners_are_no_breaks():
    cell = hs.Cell(0.3, 0.2)
    assert hs.path(cell, "G, X, Y, G").ticks[-1] == pytest.approx((2 + math.sqrt(2)) * PI)
    with pytest.warns(UserWarning, match="joined at its commas"):
        assert hs.path(cell, "GX,Y").labels == ("Γ", "X", "Y")
    with pytest.raises(hs.InputError, match="each side of a break"):
        hs.path(cell, "GX|Y")
