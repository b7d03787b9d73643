"""The effective medium, against published static limits and against the bands themselves."""

import math
import re
import warnings

import numpy as np
import pytest

import helmsym as hs

OBLIQUE = ((1, 0), (0.3, 1.2))


def mismatch(cell, bloch, k):
    """The relative error of the medium's dispersion relation at points of the bands."""
    medium = hs.effective_medium(cell, k)
    return k**2 / medium.bulk_modulus / (np.linalg.inv(medium.density) @ bloch @ bloch) - 1


@pytest.mark.parametrize(
    ("lattice", "area", "constants", "turns"),
    [("square", 1, (0.305827, 1.402958, 0.013362), 4), ("hexagonal", math.sqrt(3) / 2, (0.075422, 1.060283, 76e-6), 6)],
)
def test_solid_cylinders_have_the_static_limit_of_perrins(lattice, area, constants, turns):
    f, (first, second, third) = math.pi * 0.3**2 / area, constants
    sigma = 1 - 2 * f / (1 + f - first * f**turns / (1 - second * f ** (2 * turns)) - third * f ** (2 * turns))
    medium = hs.effective_medium(hs.Cell(0.3, 0, lattice=lattice), 0)
    np.testing.assert_allclose(medium.density, np.eye(2) / sigma, atol=1e-6)
    assert medium.bulk_modulus == pytest.approx(1 / (1 - f), rel=1e-9)
    # A narrow aperture leaves the density, and lets the cavity's air be squeezed.
    medium = hs.effective_medium(hs.Cell(0.3, 1e-4, lattice=lattice), 0)
    np.testing.assert_allclose(medium.density, np.eye(2) / sigma, atol=1e-6)
    assert medium.bulk_modulus == pytest.approx(1, rel=1e-7)


def test_the_static_density_has_the_anisotropy_of_the_bands():
    cell = hs.Cell(0.3, "pi/12")
    slownesses = (1e-4 / hs.bands(cell, 1e-4 * np.eye(2))[:, 0]) ** 2
    assert slownesses == pytest.approx([1.790, 1.748], abs=5e-4)
    np.testing.assert_allclose(hs.effective_medium(cell, 0).density, np.diag(slownesses), atol=1e-6)


def test_the_static_modulus_counts_the_air_in_the_neck():
    cell = hs.Cell(radius=0.3, inner_radius=0.2, slit=0.1)
    y = np.linspace(-0.05, 0.05, 2001)
    neck = np.trapezoid(np.sqrt(0.3**2 - y**2) - np.sqrt(0.2**2 - y**2), y)
    assert 1 / hs.effective_medium(cell, 0).bulk_modulus == pytest.approx(1 - math.pi * 0.05 + neck, rel=1e-8)


@pytest.mark.parametrize("cell", [hs.Cell(0.3, "pi/12"), hs.Cell(0.03, 0.2, 0.4, 0.5, 0.1, OBLIQUE)])
@pytest.mark.parametrize("direction", [(1, 0.3), (-0.6, 0.8)])
def test_both_bands_are_met_to_second_order_in_the_bloch_vector(cell, direction):
    bloch = 0.1 * np.array(direction) / cell.period
    coarse, fine = (mismatch(cell, p, hs.bands(cell, p, count=2, tolerance=1e-12)) for p in (2 * bloch, bloch))
    assert np.abs(fine).max() < 1e-2
    assert coarse / fine == pytest.approx([4, 4], rel=0.15)


def test_the_modulus_is_negative_below_the_gaps_upper_edge_and_the_middle_of_the_gap_is_not_valid():
    cell = hs.Cell(0.3, "pi/12")
    upper = 1.93369376651  # finite elements
    medium = hs.effective_medium(cell, [0.5, upper - 0.003, upper, upper + 0.003])
    assert medium.valid.all()
    assert np.sign(medium.bulk_modulus[[0, 1, 3]]).tolist() == [1, -1, 1] and abs(medium.bulk_modulus[2]) > 1e7
    # These pass the zero of the modulus, where the predicted Bloch vector is small and means nothing.
    assert not hs.effective_medium(cell, np.linspace(1.3, 1.8, 301)).valid.any()


def quoted_error(warning):
    found = re.search(r"up to about (\S+),", str(warning.message))
    return float(found[1]) if found else math.inf


@pytest.mark.parametrize("distance", [1e-5, 1e-6, 3e-7, 1e-9])
def test_beside_the_onset_of_diffraction_the_warning_gives_the_cause_and_covers_the_error(distance):
    """The medium is smooth there, so it follows from its values further off, which rounding spares."""
    cell, further = hs.Cell(0.3, "pi/12"), np.linspace(5e-4, 2e-3, 6)
    with warnings.catch_warnings(action="error"):
        smooth = hs.effective_medium(cell, 2 * math.pi - further).density
    true = np.diag([np.polynomial.Polynomial.fit(further, smooth[:, i, i], 4)(distance) for i in (0, 1)])
    with pytest.warns(hs.AccuracyWarning, match="by rounding.*diffracts") as caught:
        density = hs.effective_medium(cell, 2 * math.pi - distance).density
    (warning,) = caught
    assert abs(density - true).max() / true.max() < quoted_error(warning)
    assert distance < 1e-5 or quoted_error(warning) < 1e-3


@pytest.mark.parametrize("gap", [1e-4, pytest.param(1e-6, marks=pytest.mark.slow)])
def test_the_warning_for_touching_cylinders_covers_the_error_of_the_density(gap):
    """Keller's density for a narrow gap is π √(radius/gap), and the next term is a constant of about −2."""
    radius = (1 - gap) / 2
    with pytest.warns(hs.AccuracyWarning, match="nearly touch") as caught:
        density = hs.effective_medium(hs.Cell(radius, 0), 0).density[0, 0]
    assert abs(density / (math.pi * math.sqrt(radius / gap) - 2) - 1) < quoted_error(caught[0])


@pytest.mark.slow
def test_a_cell_whose_true_geometry_is_not_solved_says_so():
    with pytest.warns(hs.AccuracyWarning, match="do not meet the cavity"):
        hs.effective_medium(hs.Cell(0.3, 0.6, 0, 0.5), 1.0)
    # A half-angle of 1.449 still has its neck solved, which shows what a wall of this thickness changes.
    thin, thick = (hs.effective_medium(hs.Cell(0.3, 1.449, 0, h), 1.0).density[0, 0] for h in (0, 2e-3))
    with pytest.warns(hs.AccuracyWarning, match="solved as a thin one") as caught:
        hs.effective_medium(hs.Cell(0.3, 1.451, 0, 2e-3), 1.0)
    assert 1e-4 < abs(thick / thin - 1) < quoted_error(caught[0])


def test_shapes_nan_and_refusals():
    cell = hs.Cell(0.3, 0.2)
    medium = hs.effective_medium(cell, [[0.5, math.nan]])
    assert medium.density.shape == (1, 2, 2, 2) and medium.valid.tolist() == [[True, False]]
    assert np.isnan(medium.density[0, 1]).all() and np.isnan(medium.bulk_modulus).tolist() == [[False, True]]
    assert hs.effective_medium(cell, []).density.shape == (0, 2, 2)
    for k, reason in ((-1, "must be"), (2 * math.pi, "diffracts"), (math.inf, "diffracts"), (1j, "real")):
        with pytest.raises(hs.InputError, match=reason):
            hs.effective_medium(cell, k)


@pytest.mark.slow
def test_where_the_medium_is_valid_it_gives_the_bloch_vector():
    """This measures the figures in docs/reference/bands.md."""
    random, errors = np.random.default_rng(1), ([], [])
    for index in range(60):
        angle = random.uniform(0.03, 0.52)
        radius, turn, wall = random.uniform([0.1, 0, 0], [0.4, 6, 0.28])
        cell = hs.Cell(radius, angle, turn, wall / (2 * angle) * (index % 2))
        blochs = np.outer(np.linspace(0.1, 1.7, 14), [1, 0]) @ np.linalg.qr(random.normal(size=(2, 2)))[0]
        for found, k in zip(errors, hs.bands(cell, blochs, 2, tolerance=1e-7).T, strict=True):
            medium, p = hs.effective_medium(cell, k[k < 6.28]), blochs[k < 6.28]
            ratios = (
                k[k < 6.28] ** 2 / medium.bulk_modulus / np.einsum("ni,nij,nj->n", p, np.linalg.inv(medium.density), p)
            )
            found.extend(abs(np.sqrt(ratios[medium.valid]) - 1))
    assert min(map(len, errors)) > 100
    assert max(errors[0]) < 0.01 and max(errors[1]) < 0.05
