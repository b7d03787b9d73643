"""A cluster against finite elements and a direct solve, and what must hold for every cluster."""

import csv
import math
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest
from layered_cells import named_cell, random_cell
from scipy import linalg, special

import helmsym as hs

pytestmark = pytest.mark.filterwarnings("error")
AIR = hs.Fluid(sound_speed=343, density=1.2, viscosity=1.8e-5, prandtl=0.71, gamma=1.4)
with (Path(__file__).parents[1] / "data" / "fem_clusters.csv").open() as file:
    FEM = [list(rows) for _, rows in groupby(csv.DictReader(file), key=lambda row: row["cells"])]


def seeds(quick, count):
    return [pytest.param(seed, marks=() if seed < quick else pytest.mark.slow) for seed in range(count)]


def point(text):
    return [f"{part}mm" for part in text.split(";")]


@pytest.mark.parametrize("rows", FEM, ids=lambda rows: rows[0]["cells"][:18])
def test_every_row_of_the_finite_elements(rows):
    first = rows[0]
    cells = [named_cell(name) for name in first["cells"].split()]
    positions, receivers = [*map(point, first["positions"].split())], [point(row["receiver"]) for row in rows[:3]]
    fluid, allowed = ({"fluid": AIR}, 2e-3) if first["fluid"] == "air" else ({"sound_speed": 343}, 1e-6)
    frequency = [float(row["frequency"]) for row in rows[::3]]
    found = hs.insertion_loss(cells, positions, point(first["source"]), receivers, frequency=frequency, **fluid)
    expected = np.array([complex(float(row["real"]), float(row["imag"])) for row in rows]).reshape(3, 3)
    assert abs(found.pressure - expected).max() < allowed
    np.testing.assert_allclose(found.loss_db, -20 * np.log10(abs(expected)), atol=20 * allowed)


def directly(matrices, centres, source, receivers, k):
    """One dense solve, in SciPy's Hankel functions. Points are complex numbers."""
    n = np.arange(len(matrices[0])) - len(matrices[0]) // 2

    def wave(order, offset):
        return special.hankel1(order, k * abs(offset)) * np.exp(1j * order * np.angle(offset))

    blocks = [[wave(n - n[:, None], i - j) if i != j else 0 * matrices[0] for j in centres] for i in centres]
    response = linalg.block_diag(*matrices)
    scale = np.sqrt(abs(response.diagonal()))
    system = np.eye(len(scale)) - (response @ np.block(blocks)) * scale / scale[:, None]
    forcing = response @ np.concatenate([wave(-n, centre - source) for centre in centres])
    outgoing = scale * np.linalg.solve(system, forcing / scale)
    waves = np.hstack([wave(n, receivers[:, None] - centre) for centre in centres])
    return 1 + waves @ outgoing / wave(0, receivers - source)


def rigid(k, radius, order):
    n = np.arange(-order, order + 1)
    return np.diag(-special.jvp(n, k * radius) / special.h1vp(n, k * radius))


def pairs(points):
    return np.stack([np.real(points), np.imag(points)], axis=-1)


def scattered_points(rng, radii, gap):
    """Centres that leave at least `gap` between circles of these radii."""
    centres = []
    while len(centres) < len(radii):
        trial = complex(*rng.uniform(-1, 1, 2)) * math.sqrt(len(radii)) * (max(radii) + gap)
        if all(abs(trial - other) > radii[len(centres)] + radius + gap for other, radius in zip(centres, radii)):  # noqa: B905
            centres.append(trial)
    return np.array(centres)


def random_cluster(rng, count=5, **kinds):
    """Cells, their centres, and two more points among them."""
    cells = [random_cell(rng, **kinds) for _ in range(2)]
    cells = [cells[place % 2] for place in range(count)]
    points = scattered_points(rng, [cell.radius for cell in cells] + [0.05, 0.05], gap=0.15)
    return cells, points[:-2], points[-2], points[-1]


@pytest.mark.parametrize(
    ("count", "k", "order"), [(1, 3.0, 9), (7, 0.02, 8), (7, 30.0, 20), (120, 2.0, 6), (5, 9.0, 1)]
)
def test_solid_cylinders_at_a_fixed_order_against_a_direct_solve(count, k, order):
    """The largest cluster leaves far couplings out, and keeps the others in sparse matrices."""
    rng = np.random.default_rng(count)
    radii = rng.choice([0.05, 0.2, 0.4], count)
    *centres, source, one, other = scattered_points(rng, [*radii, 0, 0, 0], gap=0.1)
    receivers, cells = np.array([one, other, 300j]), [hs.Cell(radius, 0) for radius in radii]
    found = hs.insertion_loss(cells, pairs(centres), pairs(source), pairs(receivers), k, order=order)
    expected = directly([rigid(k, radius, order) for radius in radii], centres, source, receivers, k)
    assert abs(found.pressure - expected).max() < 1e-10


@pytest.mark.parametrize("seed", seeds(1, 10))
def test_the_tolerance_is_met(seed):
    rng = np.random.default_rng(seed)
    cells, centres, source, receiver = random_cluster(rng, most_layers=1 + seed % 3, lossy=seed % 4 == 3)
    k = rng.uniform(1, 7)
    matrices = {cell: hs.t_matrix(cell, k, 56) for cell in cells}
    (expected,) = directly([matrices[cell] for cell in cells], centres, source, np.array([receiver]), k)
    for tolerance in (1e-3, 1e-5, 1e-7):
        found = hs.insertion_loss(cells, pairs(centres), pairs(source), pairs(receiver), k, tolerance=tolerance)
        assert abs(found.pressure - expected) < tolerance


@pytest.mark.parametrize("seed", seeds(2, 12))
def test_source_and_receiver_can_be_exchanged(seed):
    rng = np.random.default_rng(100 + seed)
    cells, centres, one, other = random_cluster(rng, most_layers=1 + seed % 3, lossy=seed % 4 == 3)
    sound = {"frequency": rng.uniform(30, 400, 2)} | ({"fluid": AIR} if seed % 2 else {"sound_speed": 343})
    there = hs.insertion_loss(cells, pairs(centres), pairs(one), pairs(other), tolerance=1e-7, **sound)
    back = hs.insertion_loss(cells, pairs(centres), pairs(other), pairs(one), tolerance=1e-7, **sound)
    assert abs(there.pressure - 1).min() > 0.01
    assert abs(there.pressure - back.pressure).max() < (1e-4 if seed % 2 else 1e-7)


def power_out(cells, centres, source, k, **keywords):
    """The flux through a circle round the tubes, over the source's own power. The source is outside it."""
    radius = abs(centres).max() + 1
    angles = np.arange(256) * (2 * math.pi / 256)
    rings = np.array([[radius], [radius + 0.1]]) * np.exp(1j * angles)
    ratio = hs.insertion_loss(cells, pairs(centres), pairs(source), pairs(rings), k, **keywords).pressure
    pressure = ratio * special.hankel1(0, k * abs(rings - source))
    # A harmonic's flux is in proportion to the cross product of its values on the two circles. H_n has a flux of 1.
    highest = int(k * radius) + 15
    n = np.arange(-highest, highest + 1)
    inner, outer = np.fft.fft(pressure)[:, n] / 256
    of_hankel = (special.hankel1(n, k * radius).conj() * special.hankel1(n, k * (radius + 0.1))).imag
    return ((inner.conj() * outer).imag / of_hankel).sum()


@pytest.mark.parametrize("seed", seeds(1, 8))
def test_power_is_conserved_in_an_ideal_fluid(seed):
    rng = np.random.default_rng(200 + seed)
    cells, centres, _, _ = random_cluster(rng, most_layers=1 + seed % 3)
    assert power_out(cells, centres, 6 + 3j, rng.uniform(0.5, 6), tolerance=1e-7) == pytest.approx(0, abs=1e-10)


def test_that_balance_sees_absorption():
    cells, centres, _, _ = random_cluster(np.random.default_rng(3), most_layers=1, lossy=True)
    assert power_out(cells, centres, 6 + 3j, 3.0, tolerance=1e-5) < -1e-3


def test_lattices_play_no_part_and_the_whole_may_be_turned_and_moved():
    centres, source, receiver = np.array([0, 0.9 + 0.2j, 0.3 - 0.8j]), -2.0, 2 + 1j
    angles, turn = np.array([0.3, 2.0, -1.0]), np.exp(0.7j)
    cells = [hs.Cell(0.3, 0.26, angle) for angle in angles]
    found = hs.insertion_loss(cells, pairs(centres), pairs(source), pairs(receiver), 1.6)
    others = [
        hs.Cell(0.3, 0.26, angle + 0.7, period=1 + place, lattice="hexagonal") for place, angle in enumerate(angles)
    ]
    moved = [pairs(points * turn + 5j) for points in (centres, source, receiver)]
    assert hs.insertion_loss(others, *moved, 1.6).pressure == pytest.approx(found.pressure, abs=1e-11)


def test_a_tube_may_be_given_by_its_t_matrix():
    given = hs.Cell.from_t_matrix(lambda k, order: hs.t_matrix(hs.Cell(0.3, 0.26), k, order), 0.3, orientation=1.0)
    cluster = [(0, 0), (0.2, 0.9)], (-2, 0), (2, 1), 1.6
    expected = hs.insertion_loss(hs.Cell(0.3, 0.26, 1.0), *cluster).pressure
    assert hs.insertion_loss(given, *cluster).pressure == pytest.approx(expected, abs=2e-9)


def test_tiny_tubes_beside_a_huge_one():
    cells = [hs.Cell(0.4, 0), hs.Cell(0.0005, 0), hs.Cell(0.0005, 0)]
    centres, receivers = np.array([0, 1.0, 1.0013]), np.array([1.00065 + 0.001j])
    found = hs.insertion_loss(cells, pairs(centres), (-2, 1), pairs(receivers), 3.0)
    expected = directly([rigid(3.0, cell.radius, 22) for cell in cells], centres, -2 + 1j, receivers, 3.0)
    assert found.pressure == pytest.approx(expected, abs=1e-9)


def test_the_mean_over_a_band_is_that_of_dense_samples():
    tube = hs.Cell(diameter="110mm", wall="3.2mm", slit="12mm", period="160mm")
    band = hs.octave_bands(400, per_octave=3)
    cluster = [(0, -0.16), (0, 0), (0, 0.16)], (-1, 0), [(0.3, 0), (1, 0.5)]
    nodes, weights = np.polynomial.legendre.leggauss(80)
    dense = hs.insertion_loss(tube, *cluster, frequency=band.lower + (band.upper - band.lower) * (nodes + 1) / 2)
    means = hs.insertion_loss(tube, *cluster, frequency=band)
    assert means.pressure**2 == pytest.approx(weights[None] @ abs(dense.pressure) ** 2 / 2, rel=1e-4)
    assert means.loss_db == pytest.approx(-20 * np.log10(means.pressure))


@pytest.mark.slow
def test_a_tall_peak_that_is_1e_11_of_its_frequency_wide_is_in_the_mean():
    """It is a mode of order 7 in a slow filling. The loss is from its series, integrated round each pole."""
    cell, band = hs.Cell.from_layers([hs.Fill(radius=0.02, bulk_modulus=0.01)]), hs.octave_bands(2500, per_octave=3)
    with pytest.warns(hs.AccuracyWarning, match="near a slow filling"):
        found = hs.insertion_loss(cell, (0, 0), (-0.05, 0), (0.05, 0), frequency=band, sound_speed=343, tolerance=1e-4)
    assert found.loss_db == pytest.approx([1.459], abs=1e-3)  # without that peak it is 2.230


@pytest.mark.slow
def test_a_slit_that_faces_a_near_neighbour_meets_the_tolerance():
    """Across this gap of 1 mm, two low orders agree at some frequencies long before the series has converged."""
    tube, sound = hs.Cell(diameter=0.11, wall=0.0032, slit=0.012), {"frequency": np.linspace(250, 520, 36)}
    cluster = {"positions": [(0, 0), (0.111, 0)], "source": (-1, 0.2), "receivers": (1, 0.3), "sound_speed": 343}
    expected = hs.insertion_loss(tube, **cluster, **sound, order=160).pressure
    for tolerance in (1e-2, 1e-3):
        found = hs.insertion_loss(tube, **cluster, **sound, tolerance=tolerance).pressure
        assert abs(found - expected).max() < tolerance
