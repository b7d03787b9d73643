"""Unlike rows, and a wall behind them."""

import csv
import math
from pathlib import Path

import numpy as np
import pytest
from layered_cells import named_cell, random_cell
from scipy import special

import helmsym as hs
from helmsym._barrier.orders import IncidentWaves
from helmsym._barrier.plans import make_plan, neighbours_in
from helmsym._barrier.stack import stack_slab
from helmsym._geometry.barriers import read_stack
from helmsym._geometry.cell import turned
from helmsym._geometry.sound import Sound
from helmsym._spectrum.barrier_setup import BarrierSetup

pytestmark = pytest.mark.filterwarnings("error")
AIR = hs.Fluid(sound_speed=343, density=1.2, viscosity=1.8e-5, prandtl=0.71, gamma=1.4)
SLOTTED, SOLID = hs.Cell(0.3, 0.26, 2.0), hs.Cell(0.2, 0)
FOAM = hs.Cell.from_layers([hs.Fill(radius=0.1, density=1.2 + 0.3j, bulk_modulus=0.9 - 0.05j)])


def table(name):
    with (Path(__file__).parents[1] / "data" / name).open() as file:
        return list(csv.DictReader(file))


def case(row):
    is_quick = row["cells"].startswith(("two-slits", "foam-core", "graded")) and float(row["frequency"]) < 2000
    marks = () if is_quick else pytest.mark.slow
    return pytest.param(row, marks=marks, id=f"{row['cells'].split()[0]}-{row['frequency']}")


@pytest.mark.parametrize("row", [case(row) for row in table("fem_stacks.csv")])
def test_shares_agree_with_finite_elements(row):
    cells = [named_cell(name) for name in row["cells"].split()]
    sound = {"frequency": float(row["frequency"]), "sound_speed": 343, "incidence": f"{row['incidence']}deg"}
    free, backed = hs.transmission(cells, **sound), hs.transmission(cells, backing=0.75 * cells[0].period, **sound)
    assert free.transmitted == pytest.approx(float(row["transmitted"]), rel=2e-6)
    assert free.reflected == pytest.approx(float(row["reflected"]), rel=2e-6)
    assert backed.reflected == pytest.approx(float(row["reflected_backed"]), rel=2e-6)
    assert backed.absorbed == pytest.approx(1 - float(row["reflected_backed"]), abs=2e-6)
    assert (backed.transmitted, backed.loss_db) == (0, math.inf)


def test_a_backed_row_in_air_agrees_with_finite_elements():
    rows = table("fem_air.csv")
    found = []
    for row in rows:
        cell, sound = named_cell(row["cell"]), {"frequency": float(row["frequency"]), "fluid": AIR}
        result = hs.transmission([cell], incidence=f"{row['incidence']}deg", backing=0.75 * cell.period, **sound)
        found.append(result.reflected)
    assert found == pytest.approx([float(row["reflected_backed"]) for row in rows], abs=2e-3)


def reflection_by_images(k, along, matrices, centres, pitch, wall):
    """The reflected amplitude of the incident order, at x = 0. With loss, Graf's sums over the tubes converge."""
    order = len(matrices[0]) // 2
    n, places = np.arange(-order, order + 1), pitch * np.arange(-45, 46)
    normal, l = np.sqrt(k**2 - along**2), np.arange(-2 * order, 2 * order + 1)[:, None]
    if wall is not None:  # in a mirror, the wave n becomes the wave −n
        matrices = matrices + [matrix[::-1, ::-1] for matrix in matrices]
        centres = np.append(centres, 2 * wall - centres.conj())

    def block(offset):
        w = offset - 1j * places
        w, phases = w[w != 0], np.exp(1j * along * places[w != 0])
        sums = (special.hankel1(l, k * abs(w)) * np.exp(1j * l * np.angle(w))) @ phases
        return sums[n - n[:, None] + 2 * order]

    def plane_wave(sign):
        phases = np.exp(1j * (sign * normal * centres.real + along * centres.imag))
        return np.kron(phases, (1j * k / (sign * normal + 1j * along)) ** n)

    echo = 0 if wall is None else np.exp(2j * normal * wall)
    coupling = np.vstack(
        [
            matrix @ np.hstack([block(here - there) for there in centres])
            for matrix, here in zip(matrices, centres, strict=True)
        ]
    )
    incident = (plane_wave(1) + echo * plane_wave(-1)).reshape(len(centres), -1)
    forcing = np.concatenate([matrix @ wave for matrix, wave in zip(matrices, incident, strict=True)])
    scale = np.concatenate([np.sqrt(abs(matrix.diagonal())) for matrix in matrices])
    outgoing = scale * np.linalg.solve(np.eye(len(scale)) - coupling * scale / scale[:, None], forcing / scale)
    return echo + 2 / (pitch * normal) * (1 / plane_wave(-1)) @ outgoing


@pytest.mark.parametrize(
    ("lattice", "direction", "radii", "backing", "interleaved"),
    [
        ("square", 0, (0.3, 0.15, 0.25), 0.4, False),  # the wall is nearer than the next row's port would be
        ("square", 0, (0.36, 0.08), 0.14, False),  # and nearer than the first row's radius
        ("hexagonal", math.pi / 6, (0.2, 0.25), 0.9, False),
        ("hexagonal", 0, (0.2, 0.31, 0.26), None, True),
        ("hexagonal", 0, (0.2, 0.31, 0.26), 0.45, True),
        ("square", math.pi / 4, (0.25, 0.36, 0.12), 0.2, True),
        ("1,0;0.3,0.96", math.atan2(0.96, 1.3) - math.pi / 2, (0.32, 0.2), 0.35, True),
    ],
)
def test_a_complex_wavenumber_against_a_sum_over_the_tubes_and_their_images(
    lattice, direction, radii, backing, interleaved
):
    cells = [hs.Cell(radius, 0.3, 1 + 2 * row, lattice=lattice) for row, radius in enumerate(radii)]
    setup = BarrierSetup(*read_stack(cells, None, backing), direction, 0, 1e-9)
    barrier = setup.barrier(Sound(np.ones(1), None, None))
    plan, _ = make_plan(barrier.problems, neighbours_in(barrier.stack), barrier.rows, 4.47)
    assert plan.row.interleaved == interleaved

    k, along, rows, unit = 2.5 + 0.6j, 0.8, barrier.rows, barrier.unit
    slab, ports = stack_slab(
        plan, barrier.stack, IncidentWaves(np.array([along]), np.array([k**2 - along**2])), np.zeros(1)
    )
    (port,) = np.flatnonzero(ports.incident)
    found = slab.left[0, port, port] * np.exp(-1j * rows.spacing * ports.normal[0, port])

    seen = [hs.Cell(cell.radius, 0.3, cell.orientation - direction) for cell in cells]
    matrices = [hs.t_matrix(cell, k / unit, 30, tolerance=1e-11) for cell in seen]
    centres = np.arange(len(cells)) * (rows.spacing + 1j * rows.shift)
    wall = None if backing is None else centres[-1].real + backing / unit
    assert found == pytest.approx(reflection_by_images(k, along, matrices, centres, rows.pitch, wall), abs=2e-8)


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 8))])
def test_a_list_of_equal_cells_gives_what_rows_gives(seed):
    rng = np.random.default_rng(seed)
    cell, count = random_cell(rng, most_layers=2, lossy=seed % 2), int(rng.integers(2, 8))
    backing = None if seed % 3 else cell.radius + rng.uniform(0.1, 1)
    barrier = {"k": rng.uniform(0.1, 2.1, 4), "incidence": rng.uniform(-1, 1), "backing": backing, "tolerance": 1e-7}
    by_rows, listed = hs.transmission(cell, rows=count, **barrier), hs.transmission([cell] * count, **barrier)
    # A whole turn makes a cell that is equal in all but name, so these rows are solved as unlike ones.
    twin = turned(cell, 2 * math.pi)
    alternating = hs.transmission([(cell, twin)[row % 2] for row in range(count)], **barrier)
    assert twin != cell
    for name in ("transmitted", "reflected", "absorbed"):
        np.testing.assert_array_equal(getattr(listed, name), getattr(by_rows, name))
        np.testing.assert_allclose(getattr(alternating, name), getattr(by_rows, name), atol=1e-6)


@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 12))])
def test_power_is_conserved_and_unlike_rows_are_reciprocal(seed):
    rng = np.random.default_rng(seed)
    lattice = ("square", "hexagonal")[seed % 2]
    cells = [random_cell(rng, most_layers=1 + seed // 4, lattice=lattice) for _ in range(3)]
    direction = rng.integers(4) * math.pi / (4 if lattice == "square" else 6)
    sound = {"k": rng.uniform(0.1, 2.1, 3), "incidence": rng.uniform(-1, 1), "tolerance": 1e-6}
    there = hs.transmission(cells, direction=direction, **sound)
    back = hs.transmission(cells[::-1], direction=direction + math.pi, **sound)
    backed = hs.transmission(cells, direction=direction, backing=cells[-1].radius + rng.uniform(0.05, 1), **sound)
    np.testing.assert_allclose(there.transmitted + there.reflected, 1, atol=1e-9)
    np.testing.assert_allclose(backed.reflected, 1, atol=1e-9)
    one_order = sound["k"] < 1.8
    np.testing.assert_allclose(there.transmitted[one_order], back.transmitted[one_order], atol=1e-5)


@pytest.mark.parametrize("backing", [0.15, 0.5, 3.3])
def test_a_wall_at_a_wood_anomaly_at_grazing_and_in_the_long_wave_limit(backing):
    """An order's ports change their form near the anomaly, at k = 2π ± 0.08, and the result must not jump there."""
    edges = np.sqrt(4 * math.pi**2 + np.array([-1, -(0.6**2), 0, 0.6**2, 1]))
    k = np.append(edges[:, None] * [1 - 1e-13, 1, 1 + 1e-13], [0, 1e-60, 1e-8, math.nan])
    found = hs.transmission([SOLID, FOAM], k, backing=backing)
    assert np.ptp(found.absorbed[:15].reshape(5, 3), axis=1).max() < 1e-5 < found.absorbed[:15].min()
    assert found.reflected[15:18] == pytest.approx(1, abs=1e-8) and np.isnan(found.reflected[18])
    assert hs.transmission([SOLID, FOAM], 1.0, incidence="90deg", backing=backing).absorbed == pytest.approx(
        0, abs=1e-12
    )


def test_a_long_wave_is_absorbed_by_the_fillings_compliance():
    """At a wall the pressure is doubled and nothing moves, so the absorbed share is 4k times the area times Im 1/B."""
    k = 1e-4
    expected = 4 * k * math.pi * 0.1**2 * (1 / (0.9 - 0.05j)).imag
    assert hs.transmission([FOAM, SOLID], k, backing=0.3).absorbed == pytest.approx(expected, rel=1e-4)


def test_sound_soft_rows_reflect_everything_at_zero_frequency():
    def soft(k, order):
        n = np.arange(-order, order + 1)
        return np.diag(-special.jv(n, 0.2 * k) / special.hankel1(n, 0.2 * k))

    found = hs.transmission(hs.Cell.from_t_matrix(soft, 0.2), [0, 1e-60, 1e-20])
    assert found.reflected == pytest.approx(1) and found.absorbed == pytest.approx(0, abs=1e-12)
    assert found.loss_db[0] == math.inf


def test_one_lattice_may_be_written_in_two_ways():
    other = hs.Cell(0.2, 0, period=2, lattice="0.5,0;0.5,0.5")
    assert hs.transmission([other, SLOTTED], 2.0, backing=1).reflected == pytest.approx(1)
    assert hs.transmission([other, SLOTTED], 2.0).loss_db == pytest.approx(
        hs.transmission([SOLID, SLOTTED], 2.0).loss_db
    )


def test_a_row_may_be_given_by_its_t_matrix():
    def rigid(k, order):
        n = np.arange(-order, order + 1)
        return np.diag(-special.jvp(n, 0.2 * k) / special.h1vp(n, 0.2 * k))

    given = hs.transmission([FOAM, hs.Cell.from_t_matrix(rigid, 0.2)], 2.0, backing=0.3)
    assert given.absorbed == pytest.approx(hs.transmission([FOAM, SOLID], 2.0, backing=0.3).absorbed, abs=1e-9)


TUBE = hs.Cell(diameter="110mm", slit="12mm", period="160mm")


@pytest.mark.parametrize(
    ("cells", "keywords", "message"),
    [
        ([], {}, "a list of 0"),
        ([SOLID] * 1001, {}, "from 1 to 1,000 cells"),
        ([SOLID, "cell"], {}, "item 2 of cell is 'cell'"),
        ({SOLID, SLOTTED}, {}, "must be a Cell"),
        ([SOLID, SLOTTED], {"rows": 3}, "rows is 3, but there is a list of 2 cells"),
        ([SOLID, SOLID, hs.Cell(0.2, 0, period=2)], {}, "rows 1 and 3 are on different lattices.*period 2 "),
        ([SOLID, hs.Cell(0.2, 0, lattice="hexagonal")], {}, "rows 1 and 2 .* 'square'.* 'hexagonal'"),
        ([SOLID, hs.Cell(0.2, 0, period=1 + 1e-9)], {}, "period 1.000000001 "),
        ([SOLID, SLOTTED], {"backing": 0.3}, "touches or cuts the tubes of row 2.*radius, 0.3"),
        (TUBE, {"backing": "50mm"}, "backing is 50mm, .* row 3.*radius, 55mm"),
        (SOLID, {"backing": -1}, "greater than 0"),
        (SOLID, {"backing": math.inf}, "finite"),
        (SOLID, {"backing": 1e5}, "at most 10000 periods"),
    ],
)
def test_refusals(cells, keywords, message):
    with pytest.raises(hs.InputError, match=message):
        hs.transmission(cells, 1.0, **keywords)


def test_a_backing_that_can_hardly_be_in_metres_is_doubted():
    with pytest.warns(UserWarning, match=r"in metres .*\(backing 75 m\)"):
        hs.transmission(TUBE, frequency=300, sound_speed=343, backing=75)


@pytest.mark.slow
def test_a_slit_that_nearly_touches_the_wall_is_reported():
    with pytest.warns(hs.AccuracyWarning, match="nearly touch each other or the wall"):
        hs.transmission(hs.Cell(0.3, 0.1), 1.0, backing=0.3003)
