"""`hs.t_matrix`, against acoustotreams, SciPy's Bessel functions, and the laws that all scatterers obey."""

import json
from pathlib import Path

import numpy as np
import pytest
from layered_cells import named_cell, random_cell
from scipy.special import h1vp, hankel1, jnp_zeros, jv, jvp, yv, yvp

import helmsym as hs

pytestmark = pytest.mark.filterwarnings("error")
TREAMS = json.loads((Path(__file__).parents[1] / "data" / "treams_cylinders.json").read_text())
SEEDS = [2, 3, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(4, 24))]
N = np.arange(-8, 9)


@pytest.mark.parametrize("case", TREAMS, ids=lambda case: f"{case['name']}-{case['k']}")
def test_filled_and_coated_cylinders_agree_with_acoustotreams(case):
    insides = [layer[0] for layer in case["layers"][1:]] + [0]
    fills = [
        hs.Fill(radius=radius, inner_radius=inside, density=density, bulk_modulus=modulus)
        for (radius, density, modulus), inside in zip(case["layers"], insides, strict=True)
    ]
    found, expected = hs.t_matrix(hs.Cell.from_layers(fills), case["k"]), np.array(case["diagonal"]) @ [1, 1j]
    np.testing.assert_allclose(found, np.diag(expected), rtol=0, atol=1e-10)
    np.testing.assert_allclose(found.diagonal(), expected, rtol=1e-7)  # the tiny entries have their digits too


@pytest.mark.parametrize("k", [1e-20, 0.7, 31.0, 3 + 2j, 9 - 6j, 4j])
@pytest.mark.parametrize(("density", "modulus"), [(0.3, 0.5), (1.6 + 2.5j, 0.85 - 0.08j)])
def test_a_coated_rod_at_any_complex_k(k, density, modulus):
    n, coat = np.arange(-3, 4), k * np.sqrt(complex(density / modulus))
    inside = [
        f(n, 0.3 * coat) * yvp(n, 0.2 * coat) - g(n, 0.3 * coat) * jvp(n, 0.2 * coat) for f, g in [(jv, yv), (jvp, yvp)]
    ]
    admittance = coat / (k * density) * inside[1] / inside[0]
    expected = -(jvp(n, 0.3 * k) - admittance * jv(n, 0.3 * k)) / (h1vp(n, 0.3 * k) - admittance * hankel1(n, 0.3 * k))
    layers = [hs.Fill(radius=0.3, inner_radius=0.2, density=density, bulk_modulus=modulus), hs.Wall(radius=0.2)]
    np.testing.assert_allclose(hs.t_matrix(hs.Cell.from_layers(layers), k, 3).diagonal(), expected, rtol=1e-9)


@pytest.mark.parametrize("wall", [0, 0.01])
def test_a_narrow_slit_is_a_source_where_it_faces(wall):
    """This fixes the signs off the diagonal, which unitarity and reciprocity leave open."""
    n, k, facing = np.arange(-2, 3), 2.0, 0.7
    added = hs.t_matrix(hs.Cell(0.3, 1e-4, facing, wall=wall), k, 2) + np.diag(jvp(n, 0.6) / h1vp(n, 0.6))
    source = np.outer(np.exp(-1j * n * facing) / h1vp(n, 0.6), np.exp(1j * n * facing) / h1vp(n, 0.6))
    np.testing.assert_allclose(added / added[2, 2], source / source[2, 2], rtol=1e-5)


@pytest.mark.parametrize("seed", SEEDS)
def test_scattering_is_unitary_and_reciprocal_and_turns_with_the_cell(seed):
    rng = np.random.default_rng(seed)
    cell, k, angle, n = random_cell(rng), rng.uniform(0.2, 4.4, 3), rng.uniform(0, 3), np.arange(-14, 15)
    t = hs.t_matrix(cell, k, 14, tolerance=1e-7)
    outgoing = np.eye(len(n)) + 2 * t
    np.testing.assert_allclose(outgoing @ outgoing.conj().mT - np.eye(len(n)), 0, atol=1e-11)
    np.testing.assert_allclose(t, (-1.0) ** (n + n[:, None]) * t[:, ::-1, ::-1].mT, atol=1e-11)

    # The slits are turned, and not the cell's frame, so that this is another computation.
    turned = [
        hs.Wall(radius=layer.radius, wall=layer.wall, slits=[(w, (d + angle) % (2 * np.pi)) for w, d in layer.slits])
        if isinstance(layer, hs.Wall) and layer.slits
        else layer
        for layer in cell.layers
    ]
    found = hs.t_matrix(hs.Cell.from_layers(turned, orientation=cell.orientation), k, 14, tolerance=1e-7)
    np.testing.assert_allclose(found, t * np.exp(1j * angle * (n - n[:, None])), atol=1e-7)


@pytest.mark.parametrize("seed", SEEDS[1:12])
def test_a_lossy_cell_absorbs_and_is_reciprocal(seed):
    rng = np.random.default_rng(seed)
    t = hs.t_matrix(random_cell(rng, lossy=True), rng.uniform(1, 4.4), tolerance=1e-7)
    strengths = np.linalg.svd(np.eye(len(N)) + 2 * t).S
    assert strengths.max() < 1 + 1e-9 and strengths.min() < 1 - 1e-9
    np.testing.assert_allclose(t, (-1.0) ** (N + N[:, None]) * t[::-1, ::-1].T, atol=1e-11)


@pytest.mark.parametrize("seed", SEEDS[1:12])
def test_a_filling_of_the_surrounding_fluid_changes_nothing(seed):
    rng = np.random.default_rng(seed)
    cell, k, bloch = random_cell(rng), rng.uniform(0.2, 4.4), rng.uniform(-3, 3, 2)
    layers, reached = [], 1.1 * cell.radius  # it is wrapped, and every space is filled
    for layer in cell.layers:
        layers += [hs.Fill(radius=reached, inner_radius=layer.radius)] if reached > layer.radius else []
        layers.append(layer)
        reached = layer.inner_radius
    layers += [hs.Fill(radius=reached, inner_radius=reached / 2), hs.Fill(radius=reached / 4)] if reached else []
    filled = hs.Cell.from_layers(layers, lattice=cell.lattice, orientation=cell.orientation)
    np.testing.assert_allclose(*(hs.t_matrix(each, k, tolerance=1e-8) for each in (filled, cell)), atol=1e-8)
    np.testing.assert_allclose(*(hs.bands(each, bloch, 3, tolerance=1e-8) for each in (filled, cell)), rtol=2e-8)


@pytest.mark.parametrize("material", [{"density": 2 + 1j}, {"bulk_modulus": 1 - 0.3j}])
def test_one_complex_number_anywhere_makes_a_cell_absorb(material):
    def matrix(**changes):
        layers = [hs.Wall(radius=0.4, wall=0, slits=[(0.2, 0)]), hs.Fill(radius=0.2, **(changes | material))]
        return hs.t_matrix(hs.Cell.from_layers(layers), 2.0)

    np.testing.assert_allclose(matrix(), matrix(density=1 + 1e-30j, bulk_modulus=1 - 1e-30j), atol=1e-12)
    assert np.linalg.svd(np.eye(len(N)) + 2 * matrix()).S.min() < 0.999


def test_it_is_analytic_in_k():
    """Its mean over a circle is its value at the centre. Only the centre is interpolated from the nodes."""
    cell, circle = named_cell("two-slits"), 9 + 1.5 * np.exp(2j * np.pi * (np.arange(24) + 0.5) / 24)
    mean = hs.t_matrix(cell, circle, 3, tolerance=1e-7).mean(axis=0)
    np.testing.assert_allclose(mean, hs.t_matrix(cell, 9, 3, tolerance=1e-7), atol=1e-9)


def test_nothing_happens_where_the_closed_cavity_resonates():
    cell = named_cell("two-slits")
    k = jnp_zeros(1, 1)[0] / 0.032 * np.array([1 - 1e-7, 1, 1 + 1e-7])
    before, at, after = hs.t_matrix(cell, k, tolerance=1e-6)
    np.testing.assert_allclose(at, (before + after) / 2, atol=1e-10)


def test_shapes_and_special_values():
    cell = hs.Cell(0.3, 0)
    found = hs.t_matrix(cell, [[0.0, np.nan], [1.0, 80.0]], order=2)
    assert found.shape == (2, 2, 5, 5) and not found[0, 0].any() and np.isnan(found[0, 1]).all()
    np.testing.assert_allclose(found[1, 1].diagonal(), -jvp(N[6:11], 24) / h1vp(N[6:11], 24), atol=1e-12)
    assert hs.t_matrix(cell, 1.0).shape == (17, 17) and hs.t_matrix(cell, [], 0).shape == (0, 1, 1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"k": -1}, "k has the value -1"),
        ({"k": 84}, "from 0 to 83.3"),
        ({"k": 1 + 17j}, "imaginary part of k"),
        ({"k": "loud"}, "real number"),
        ({"k": 1, "order": 201}, "order is 201"),
        ({"k": np.ones(1000), "order": 200}, "the limit is 834"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(hs.InputError, match=message):
        hs.t_matrix(hs.Cell(0.3, 0), **arguments)
