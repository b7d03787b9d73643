"""A mode's field against the boundary value problem that it must solve."""

import math

import numpy as np
import pytest

import helmsym as hs

THICK = hs.Cell(0.42, 0.1, 2.0, 0.7)
KINDS = [
    (hs.Cell(0.35, 0.6, 0.4, lattice=((1, 0), (0.3, 1.1))), None),
    (THICK, "exact"),
    (THICK, "multipole"),
    (hs.Cell(0.3, 0), None),
]
NECKS = [hs.Cell(0.3, "pi/12", 0.4, 0.5), hs.Cell(0.4, 0.1, 0.4, 4), hs.Cell(0.35, 0.63, 0.4, 0.2)]


@pytest.mark.parametrize(("cell", "model"), KINDS)
@pytest.mark.parametrize("band", [1, 3, 4])
def test_the_field_solves_the_boundary_value_problem(cell, model, band):
    bloch, (first, second) = np.array([1.1, 2.3]), np.array(cell._lattice.basis) @ (1, 1j)
    k, inner = hs.bands(cell, bloch, band, model)[-1], cell.inner_radius

    def u(places):
        return hs.mode_field(cell, bloch, np.real(places), np.imag(places), band, model)

    h, places = 1e-3, np.array([0.45 + 0.4j, -0.47 + 0.1j, *([0.1 - 0.05j] if cell.half_angle else [])])
    laplacian = (u(places[:, None] + h * np.array([1, -1, 1j, -1j])).sum(axis=1) - 4 * u(places)) / h**2
    np.testing.assert_allclose(laplacian, -(k**2) * u(places), atol=5e-3)

    # The two sides of a cell's face are computed from different resonators.
    for face in (first / 2 + 0.1j * first, second / 2):
        assert u(face * (1 + 1e-10)) == pytest.approx(u(face * (1 - 1e-10)), abs=1e-6)
    shift = 3 * first - 2 * second
    np.testing.assert_allclose(u(places + shift), u(places) * np.exp(1j * bloch @ (shift.real, shift.imag)), atol=1e-9)

    rays = np.exp(1j * (cell.orientation + np.array([[1.5], [3.0], [-2.0]])))
    for radius, side in [(cell.radius, 1), *([(inner, -1)] if cell.half_angle else [])]:
        slope = u(rays * (radius + side * (1e-12 + 1e-4 * np.arange(3)))) @ (-1.5, 2, -0.5) / 1e-4
        np.testing.assert_allclose(slope, 0, atol=1e-3)


@pytest.mark.parametrize("half_angle", [0.3, 2.4])
def test_the_field_is_continuous_through_the_aperture_and_jumps_across_the_wall(half_angle):
    cell, angles = hs.Cell(0.3, half_angle, 0.4), 0.4 + np.array([0, 0.6 * half_angle, -0.5 * half_angle, math.pi])
    radii = 0.3 + np.array([[1e-10], [-1e-10]])
    outside, inside = hs.mode_field(
        cell, (1.1, 2.3), radii * np.cos(angles), radii * np.sin(angles), 2, tolerance=1e-11
    )
    np.testing.assert_allclose(outside[:3], inside[:3], atol=1e-6)
    assert abs(outside[3] - inside[3]) > 0.1


@pytest.mark.parametrize(
    ("cell", "bloch"),
    [
        (hs.Cell(0.4, 0.5, 0.3), (1.1, 2.3)),
        (hs.Cell(0.4, 1e-7), "G"),
        (hs.Cell(0.3, 0), "M"),
        (hs.Cell(0.45, 0.02, 0, 1), "X"),
        (hs.Cell(0.4, 0.3, 0, 0.7), (1.1, 2.3)),
    ],
)
def test_modes_are_orthonormal(cell, bloch):
    x, y = (np.mgrid[:70, :70] + 0.5) / 70 - 0.5
    fields = np.array([hs.mode_field(cell, bloch, x, y, band).ravel() for band in range(1, 5)])
    radius, inner = np.hypot(x, y).ravel(), cell.inner_radius
    solid = (radius < cell.radius) & (radius >= (inner if cell.half_angle else 0))
    solid &= ((x < 0) | (np.abs(y) > cell.slit / 2)).ravel()
    assert (np.isnan(fields) == solid).all()
    np.testing.assert_allclose(fields[:, ~solid].conj() @ fields[:, ~solid].T / x.size, np.eye(4), atol=0.02)


@pytest.mark.parametrize("cell", NECKS)
@pytest.mark.parametrize("band", [1, 2, 6])
def test_the_field_in_a_neck(cell, band):
    bloch, half = (1.1, 2.3), cell.slit / 2

    def u(places):
        places = places * np.exp(1j * cell.orientation)
        return hs.mode_field(cell, bloch, places.real, places.imag, band)

    for radius in (cell.radius, cell.inner_radius):
        mouth = radius * np.exp(1j * math.asin(half / radius) * np.array([0, 0.5, -0.8]))
        np.testing.assert_allclose(*u(mouth * np.array([[1 + 1e-10], [1 - 1e-10]])), atol=1e-4)

    h, k, middle = half / 50, hs.bands(cell, bloch, band)[-1], cell.radius - cell.wall / 2
    values = u(middle * np.exp(0.3j * cell.half_angle) + h * np.array([0, 1, -1, 1j, -1j]))
    assert values @ (-4, 1, 1, 1, 1) / h**2 == pytest.approx(-(k**2) * values[0], rel=0.01, abs=0.02)
    side = u(math.sqrt(middle**2 - half**2) + 1j * np.outer([1, -1], half * (1 - 1e-12) - h / 10 * np.arange(3)))
    np.testing.assert_allclose(side @ (-1.5, 2, -0.5) / (h / 10), 0, atol=0.01)
    assert np.isnan(u(np.array([math.sqrt(middle**2 - half**2) + 1.01j * half, -middle]))).all()


@pytest.mark.parametrize("cell", NECKS)
def test_the_longest_waves_are_uniform_over_the_fluid(cell):
    a, b, w = cell.inner_radius, cell.radius, cell.slit / 2
    neck = sum(sign * (w * math.sqrt(r * r - w * w) + r * r * math.asin(w / r)) for sign, r in ((1, b), (-1, a)))
    places = np.array([0, (a + b) / 2, 0.49]) * np.exp(1j * cell.orientation)
    for bloch in ("G", (1e-9, 0)):
        values = np.abs(hs.mode_field(cell, bloch, places.real, places.imag))
        np.testing.assert_allclose(values, (1 - math.pi * (b * b - a * a) + neck) ** -0.5, rtol=1e-8)
