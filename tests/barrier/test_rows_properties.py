"""What must hold for any barrier, on seeded random cells, and at the frequencies and angles that are hard."""

import math

import numpy as np
import pytest

import helmsym as hs

pytestmark = pytest.mark.filterwarnings("error")
# A lattice, a direction, and the pitch and spacing of its rows.
STACKS = [
    ("square", 0, 1, 1),
    ("square", math.pi / 4, 2**0.5, 0.5**0.5),
    ("hexagonal", math.pi / 6, 1, 0.75**0.5),
    ("hexagonal", 0, 3**0.5, 0.5),
    ("rectangular:1.4", math.pi, 1.4, 1),
    ("rectangular:1.4", math.pi / 2, 1, 1.4),
    ("1,0;0.3,1.1", -math.pi / 2, 1, 1.1),
]
THIN = hs.Cell(0.3, "pi/12")
SEEDS = [seed if seed < 8 else pytest.param(seed, marks=pytest.mark.slow) for seed in range(42)]


def barrier(seed):
    """Solid, thin and thick walls take turns, so that 21 seeds meet each with every stack."""
    random = np.random.default_rng(seed)
    lattice, direction, pitch, spacing = STACKS[seed % 7]
    half_angle = random.uniform(0.05, 0.4) * (seed % 3 > 0)
    neck_aspect = random.uniform(0.1, 0.5) * (seed % 3 == 2)
    radius = random.uniform(0.1, 0.36 if seed < 8 else 0.42)
    cell = hs.Cell(radius, half_angle, random.uniform(-3, 3), neck_aspect, lattice=lattice)
    return random, cell, direction, pitch, spacing


@pytest.mark.parametrize("seed", SEEDS)
def test_power_is_conserved(seed):
    random, cell, direction, _, _ = barrier(seed)
    rows = int(random.integers(1, 60))
    result = hs.transmission(cell, random.uniform(0, 8.9, 12), rows, direction, random.uniform(-1.5, 1.5))
    assert result.transmitted + result.reflected == pytest.approx(1, abs=1e-10)


@pytest.mark.parametrize("seed", SEEDS)
def test_reciprocity(seed):
    """Summed over the orders that share one Bloch phase, as much passes one way as passes back along the same lines."""
    random, cell, direction, pitch, _ = barrier(seed)
    k = random.uniform(0.5, 6.3)
    sines = random.uniform(-1, 1) + 2 * math.pi / (k * pitch) * np.arange(-4, 5)
    there, back = (
        sum(hs.transmission(cell, k, 5, side, math.asin(sine)).transmitted for sine in sines[abs(sines) < 1])
        for side in (direction, direction + math.pi)
    )
    assert there == pytest.approx(back, rel=1e-7, abs=0)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_real_bloch_wavenumber_is_on_a_band_and_goes_forward(seed):
    random, cell, direction, _, spacing = barrier(seed)
    k, incidence = np.append(random.uniform(0.1, 4.4, 5), 0.3), random.uniform(-1.2, 1.2)
    found = hs.bloch_wavenumber(cell, k, direction, incidence)
    assert (found.imag >= 0).all() and (abs(found.real) <= math.pi / spacing + 1e-12).all()
    k, found = k[found.imag == 0], found[found.imag == 0]
    bloch = ((found + 1j * k * math.sin(incidence)) * np.exp(1j * direction))[:, None].view(float)
    distance = abs(hs.bands(cell, bloch, 6) / k[:, None] - 1)
    assert distance.min(axis=1).max() < 1e-8
    velocity = hs.group_velocity(cell, bloch, 6)[np.arange(len(k)), distance.argmin(axis=1)]
    assert (velocity @ [math.cos(direction), math.sin(direction)] > 0).all()


@pytest.mark.parametrize("seed", SEEDS)
def test_each_added_row_costs_the_decay_rate(seed):
    random, cell, direction, _, spacing = barrier(seed)
    k, incidence = random.uniform(1, 4.4, 6), random.uniform(-0.6, 0.6)
    fewer, more = (hs.transmission(cell, k, rows, direction, incidence).loss_db for rows in (2**18, 2**19))
    rate = hs.bloch_wavenumber(cell, k, direction, incidence).imag * spacing * 20 / math.log(10)
    # Waves that propagate, or two that decay alike, beat against each other by a bounded number of decibels.
    assert more - fewer == pytest.approx(2**18 * rate, rel=0, abs=40)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_stop_bands_are_where_the_wave_decays(seed):
    _, cell, direction, _, _ = barrier(seed)
    stops = hs.gaps(cell, 3, direction=direction)
    for gap in stops:
        step = 1e-6 * gap.lower
        k = [gap.lower - step, gap.lower + step, gap.upper - step, gap.upper + step]
        assert (hs.bloch_wavenumber(cell, k, direction).imag > 0).tolist() == [False, True, True, False]
        assert hs.bands(cell, gap.lower_bloch, 3)[gap.band - 1] == pytest.approx(gap.lower, rel=1e-8)
    k = np.linspace(0.1, hs.bands(cell, "G", 2)[1], 9)[:-1]
    inside = [any(gap.lower < each < gap.upper for gap in stops) for each in k]
    assert (hs.bloch_wavenumber(cell, k, direction).imag > 0).tolist() == inside


def test_bands_that_cross_leave_no_stop_band():
    """Along ΓKM the first two bands of solid cylinders meet at the tip of a cone."""
    cell = hs.Cell(0.3, 0, lattice="hexagonal")
    assert hs.gaps(cell, direction=0) == []
    assert [gap.band for gap in hs.gaps(cell, direction="30deg")] == [1]


@pytest.mark.parametrize(
    ("cell", "direction", "incidence", "anomaly"),
    [
        (THIN, 0, 0, 2 * math.pi),
        (hs.Cell(0.3, 0.2, 1.0), 0, 0, 2 * math.pi),
        (hs.Cell(0.3, 0.2, 1.0, 0.5), 0, math.pi / 6, 4 * math.pi / 3),
        (hs.Cell(0.32, 0, lattice="hexagonal"), 0, 0.2, 2 * math.pi / 3**0.5 / (1 + math.sin(0.2))),
    ],
)
def test_a_wood_anomaly(cell, direction, incidence, anomaly):
    """The shares have a square-root cusp there, and the Bloch wave does not notice it."""
    offsets = np.array([0, -2e-16, 2e-16, -1e-13, 1e-13, -1e-10, 1e-10, -1e-7, 1e-7])
    result = hs.transmission(cell, anomaly * (1 + offsets), 4, direction, incidence)
    assert result.transmitted + result.reflected == pytest.approx(1, abs=1e-12)
    assert (abs(result.transmitted - result.transmitted[0]) < 100 * np.sqrt(abs(offsets) + 1e-16)).all()
    found = hs.bloch_wavenumber(cell, anomaly * (1 + offsets), direction, incidence)
    assert (abs(found - found[0]) < 100 * abs(offsets) + 1e-12).all()


def test_the_edges_of_a_band():
    (gap,) = hs.gaps(THIN, direction=0)
    for edge, standing in ((gap.lower, math.pi), (gap.upper, 0)):
        k = edge * (1 + np.array([0, -1e-12, 1e-12, -1e-9, 1e-9]))
        assert hs.bloch_wavenumber(THIN, k) == pytest.approx(standing, abs=1e-3)
        result = hs.transmission(THIN, k, 10)
        assert result.transmitted == pytest.approx(result.transmitted[0], rel=1e-5)
        assert result.transmitted + result.reflected == pytest.approx(1, abs=1e-12)


def test_grazing_incidence():
    """A wave that grazes is reflected, but for a share that goes as the square of the cosine."""
    angles = [math.pi / 2 - step for step in (1e-6, 1e-9, 1e-12, 1e-14)]
    results = [hs.transmission(THIN, 1.0, 3, 0, angle) for angle in angles]
    scaled = [result.transmitted / math.cos(angle) ** 2 for result, angle in zip(results, angles, strict=True)]
    assert scaled == pytest.approx([scaled[-1]] * 4, rel=1e-8)
    assert [result.reflected + result.transmitted for result in results] == pytest.approx([1] * 4, abs=1e-12)
    found = [hs.bloch_wavenumber(THIN, 1.0, 0, angle) for angle in [*angles, math.pi / 2]]
    assert found == pytest.approx([found[-1]] * 5, rel=1e-10)


@pytest.mark.parametrize("incidence", ["90deg", "-90deg", math.pi / 2])
def test_at_a_right_angle_the_loss_is_infinite(incidence):
    tube = hs.Cell(diameter="110mm", wall="3.2mm", slit="12mm", period="160mm")
    for frequency in ([300, 1000], hs.octave_bands(250, 500)):
        result = hs.transmission(tube, frequency=frequency, incidence=incidence)
        assert result.loss_db.tolist() == [math.inf] * 2 and not result.transmitted.any()
        assert result.reflected == pytest.approx(1, abs=1e-14) and result.absorbed == pytest.approx(0, abs=1e-14)
    assert np.isnan(hs.transmission(THIN, [1, math.nan], incidence=incidence).loss_db).tolist() == [False, True]


def test_an_odd_wave_is_not_excited_by_rounding():
    """Head-on, this band is odd about the normal. It has no stop band, but its even waves decay, however many rows."""
    cell, k = hs.Cell(0.35, 0, lattice="hexagonal"), 4.6
    assert hs.bloch_wavenumber(cell, k).imag == 0
    few, many, most = (hs.transmission(cell, k, rows).loss_db for rows in (100, 200, 10_000))
    assert few > 100
    assert (most - many) / 9800 == pytest.approx((many - few) / 100, rel=1e-6)


def test_ten_thousand_rows():
    result = hs.transmission(THIN, [0.0, 1.0, 1.7], 10_000)
    assert result.transmitted + result.reflected == pytest.approx(1, abs=1e-10)
    # The finite elements' loss through ten rows, and their decay rate for the rest.
    expected = -10 * math.log10(3.37631573e-31) + 9990 * 3.4776606 * 20 / math.log(10)
    assert result.loss_db[[0, 2]] == pytest.approx([0, expected], rel=1e-7, abs=0)
