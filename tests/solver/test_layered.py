"""Bands, velocities and fields of layered cells."""

import csv
from pathlib import Path

import numpy as np
import pytest
from layered_cells import named_cell, random_cell

import helmsym as hs

pytestmark = pytest.mark.filterwarnings("error")
slow = pytest.mark.slow
with (Path(__file__).parents[1] / "data" / "fem_layered_bands.csv").open() as file:
    FEM = list(csv.DictReader(file))
SEEDS = [3, *(pytest.param(seed, marks=slow) for seed in range(4, 20))]


@pytest.mark.parametrize("name", dict.fromkeys(row["cell"] for row in FEM))
def test_six_bands_agree_with_finite_elements(name):
    cell, rows = named_cell(name), [row for row in FEM if row["cell"] == name]
    blochs = np.array([(float(row["kx"]), float(row["ky"])) for row in rows]) / cell.period
    found = hs.bands(cell, blochs, 6)[np.arange(len(rows)), [int(row["band"]) - 1 for row in rows]]
    np.testing.assert_allclose(found * cell.period, [float(row["k"]) for row in rows], rtol=5e-8)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_real_bloch_wavenumber_lies_on_a_band(seed):
    rng = np.random.default_rng(seed)
    cell, incidence, k = random_cell(rng), rng.uniform(-1, 1), np.append(0.1, rng.uniform(0.2, 4.4, 7))
    along = hs.bloch_wavenumber(cell, k, incidence=incidence, tolerance=1e-7)
    passes = along.imag == 0
    bands = hs.bands(cell, np.column_stack([along.real, k * np.sin(incidence)])[passes], 8, tolerance=1e-7)
    assert passes.any() and np.abs(bands / k[passes, None] - 1).min(axis=1).max() < 3e-7


@pytest.mark.parametrize("seed", SEEDS[:8])
def test_the_group_velocity_is_the_slope_of_the_bands(seed):
    rng = np.random.default_rng(seed)
    cell, bloch, steps = random_cell(rng), rng.uniform(0.3, 2.5, 2), 1e-3 * np.eye(2)
    ahead, behind = hs.bands(cell, bloch + np.array([steps, -steps]), 3, tolerance=1e-8)
    np.testing.assert_allclose(hs.group_velocity(cell, bloch, 3, tolerance=1e-8), (ahead - behind).T / 2e-3, atol=2e-5)


@pytest.mark.parametrize("lattice", ["square", ((1, 0), (0.3, 1.2))])
def test_a_fill_of_the_surrounding_fluid_leaves_the_empty_lattice(lattice):
    """Every band is then on a light line, and at Γ several are together."""
    cell, blochs = hs.Cell.from_layers([hs.Fill(radius=0.3)], lattice=lattice), np.array([[0, 0], [0.4, 1.1]])
    basis = np.eye(2) if lattice == "square" else np.array(lattice)
    waves = 2 * np.pi * np.mgrid[-3:4, -3:4].reshape(2, -1).T @ np.linalg.inv(basis).T
    expected = np.sort(np.linalg.norm(blochs[:, None] + waves, axis=2))[:, :6]
    np.testing.assert_allclose(hs.bands(cell, blochs, 6, tolerance=1e-8), expected, rtol=1e-8)


def test_thick_walls_go_over_into_thin_ones():
    def bands(wall):
        outer = hs.Wall(radius=0.35, wall=wall, slits=[(0.1, 0.3), (0.04, 2.0)])
        inner = hs.Wall(radius=0.2, wall=wall, slits=[(0.06, 4.0)])
        fill = hs.Fill(radius=0.2 - wall, density=2.0, bulk_modulus=1.5)
        return hs.bands(hs.Cell.from_layers([outer, inner, fill]), (1.0, 2.0), 4, tolerance=1e-7)

    np.testing.assert_allclose(bands(1e-9), bands(0), rtol=3e-7)


def test_a_wall_with_no_slit_hides_what_it_holds():
    with pytest.warns(UserWarning, match="no slit"):
        cell = hs.Cell.from_layers([hs.Wall(radius=0.3, wall=0.05), hs.Fill(radius=0.2, density=2 + 1j)])
    np.testing.assert_array_equal(hs.bands(cell, "M", 3), hs.bands(hs.Cell(0.3, 0), "M", 3))


def test_an_air_bubble_in_water_has_minnaerts_band_far_below_the_rest():
    """Band 1 is a cone whose speed is Wood's, with the density of Maxwell Garnett."""
    radius, density, modulus = 0.05, 1.2e-3, 6.5e-5
    cell = hs.Cell.from_layers([hs.Fill(radius=radius, density=density, bulk_modulus=modulus)])
    share, contrast = np.pi * radius**2, (density - 1) / (density + 1)
    slowness = (1 - share + share / modulus) * (1 + share * contrast) / (1 - share * contrast)
    assert hs.bands(cell, (1e-4, 0))[0] == pytest.approx(1e-4 / np.sqrt(slowness), rel=1e-7)


def test_the_effective_medium_gives_the_slope_of_band_1():
    cell, bloch = named_cell("filled"), np.array([3e-3, 4e-3])
    medium = hs.effective_medium(cell, 0.0)
    expected = np.sqrt(medium.bulk_modulus * bloch @ np.linalg.solve(medium.density, bloch))
    assert hs.bands(cell, bloch, tolerance=1e-7)[0] == pytest.approx(expected, rel=1e-6)


def test_a_gap_of_nested_rings_has_the_bands_at_its_edges():
    cell = named_cell("nested")
    (gap,) = hs.gaps(cell, 2, tolerance=1e-6)
    grid = np.mgrid[-1:1:9j, -1:1:9j].reshape(2, -1).T * np.pi / cell.period
    bands = hs.bands(cell, grid, 2, tolerance=1e-6)
    assert (gap.lower, gap.upper) == pytest.approx((bands[:, 0].max(), bands[:, 1].min()), rel=1e-5)


WRAPPED = hs.Cell.from_layers(
    [
        hs.Fill(radius=0.42, inner_radius=0.36, density=1.8, bulk_modulus=1.2),
        hs.Wall(radius=0.36, wall=0.04, slits=[(0.1, 0.5), (0.06, 3.0)]),
        hs.Wall(radius=0.24, wall=0, slits=[(0.1, 2.0)]),
        hs.Fill(radius=0.18, inner_radius=0.1, density=0.5, bulk_modulus=0.7),
        hs.Fill(radius=0.1, density=3.0, bulk_modulus=2.0),
    ]
)


def material(radii, name):
    values = np.ones_like(radii)
    for fill in (layer for layer in WRAPPED.layers if isinstance(layer, hs.Fill)):
        values[(radii >= fill.inner_radius) & (radii < fill.radius)] = getattr(fill, name)
    return values


def field(points, band=3, bloch=(1.1, 2.3)):
    return hs.mode_field(WRAPPED, bloch, points.real, points.imag, band, tolerance=1e-8)


@slow
def test_the_field_obeys_helmholtzs_equation_in_every_layer_and_neck():
    centres = np.array([0.47, 0.39, 0.34, 0.28, 0.21, 0.14, 0.05]) * np.exp(0.52j)
    centres = np.append(centres, 0.345 * np.exp(2.97j))
    middle, *around = field(centres + 5e-4 * np.array([0, 1, -1, 1j, -1j])[:, None])
    slowness = material(abs(centres), "density") / material(abs(centres), "bulk_modulus")
    k = hs.bands(WRAPPED, (1.1, 2.3), 3, tolerance=1e-8)[-1]
    np.testing.assert_allclose((sum(around) - 4 * middle) / 5e-4**2, -k * k * slowness * middle, atol=2e-2)


@slow
def test_pressure_and_velocity_are_continuous_through_every_circle():
    places = [(0.42, 1.0), (0.42, 0.5), (0.36, 0.52), (0.32, 2.98), (0.24, 2.05), (0.18, 2.0), (0.1, 4.0)]
    radii, angles = np.array(places).T
    steps = np.array([1e-9, 1e-4, 2e-4])[:, None]
    both = field((radii + np.array([steps, -steps])) * np.exp(1j * angles))
    densities = material(radii + np.array([[1e-6], [-1e-6]]), "density")
    away = (4 * both[:, 1] - 3 * both[:, 0] - both[:, 2]) / (2e-4 * densities)
    np.testing.assert_allclose(both[0, 0], both[1, 0], atol=1e-4)
    np.testing.assert_allclose(away[0], -away[1], atol=2e-3 * np.abs(away).max())


@slow
@pytest.mark.parametrize(("band", "bloch"), [(3, (1.1, 2.3)), (1, (0, 0))])
def test_the_field_is_normalised_and_is_nan_only_in_the_wall(band, bloch):
    line = (np.arange(300) + 0.5) / 300 - 0.5
    points = line + 1j * line[:, None]
    values, radii = field(points, band, bloch), abs(points)
    assert np.nansum(abs(values) ** 2 / material(radii, "bulk_modulus")) / points.size == pytest.approx(1, abs=3e-3)
    solid = np.pi * (0.36**2 - 0.32**2) - 0.16 * 0.04
    assert np.isnan(values).mean() == pytest.approx(solid, abs=1e-3)


@slow
def test_a_slit_too_near_another_wall_says_how_far_off_it_may_be():
    outer = hs.Wall(radius=0.3, wall=0.02, slits=[(0.3, 0.0)])
    inner = hs.Wall(radius=0.2795, wall=0.02, slits=[(0.1, 0.1)])
    with pytest.warns(hs.AccuracyWarning, match="very near another"):
        hs.bands(hs.Cell.from_layers([outer, inner]), "X", 2)


@slow
def test_as_many_slits_as_are_allowed():
    """By symmetry, the bands at X and at Y are the same."""
    slits = [(0.004, 2 * np.pi * j / 48) for j in range(48)]
    bands = hs.bands(hs.Cell.from_layers([hs.Wall(radius=0.3, wall=0.01, slits=slits)]), ["X", "Y"], 3, tolerance=1e-6)
    np.testing.assert_allclose(bands[0], bands[1], rtol=1e-6)


def test_a_filling_too_slow_to_solve_is_refused():
    film = hs.Fill(radius=0.3, inner_radius=0.2996, density=1e3, bulk_modulus=1e-3)
    with pytest.raises(hs.InputError, match="1e\\+03 times as slow"):
        hs.bands(hs.Cell.from_layers([film]), "X", 2)


@pytest.mark.parametrize(
    "call", [lambda cell: hs.mode_field(cell, "X", 0, 0), lambda cell: hs.effective_medium(cell, 1)]
)
def test_a_lossy_cell_has_no_modes_and_no_real_medium(call):
    with pytest.raises(hs.InputError, match="bloch_wavenumber"):
        call(named_cell("foam-core"))
