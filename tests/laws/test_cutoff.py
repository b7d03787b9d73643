"""Bands are counted from k = 0, so a law may begin with a gap."""

import csv
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from laws import systems
from laws.systems import c, d

import helmsym as hs
from helmsym._codegen.running.loading import load_source
from helmsym._validation.precise import PreciseLaw
from helmsym.symbolic import J, Y, dJ, dY
from helmsym.symbols import b, f, k_B, theta_B

with (Path(__file__).parents[1] / "data" / "fem_soft.csv").open(encoding="utf-8") as table:
    FEM = [{name: float(text) for name, text in row.items()} for row in csv.DictReader(table)]
LOWEST = {row["radius"]: row["k"] for row in FEM if (row["kx"], row["band"]) == (0, 1)}
LENGTHS = np.array([0, 1e-200, 1e-9, 1e-5, 1e-3, 1, 3])


@pytest.fixture(scope="module")
def soft():
    return hs.derive(10, system=systems.sound_soft(5), uniform=True, name="soft")


@pytest.fixture(scope="module")
def plasma():
    """k² = |Bloch vector|² + π on the square lattice, in every cell."""
    return hs.Law.from_relation(k_B**2 - 1 + f / b**2, "plasma")


def test_sound_soft_cylinders_have_the_bands_of_finite_elements(soft):
    radius, kx, ky, band, k, _ = np.array([list(row.values()) for row in FEM]).T
    code, arguments = load_source(soft.emit("numpy")), (kx, ky, radius, 0, 0, 0, 1)
    assert code.wavenumber(*arguments)[band == 1] == pytest.approx(k[band == 1], rel=1e-4)
    assert code.second_wavenumber(*arguments)[band == 2] == pytest.approx(k[band == 2], rel=1e-3)


@pytest.mark.slow
def test_the_gap_from_zero_comes_first(soft):
    first, second = hs.gaps(hs.Cell(0.4, 0, period=2), model=soft)
    assert (first.band, first.lower, first.upper_bloch, second.band) == (0, 0, (0, 0), 1)
    assert first.upper == pytest.approx(LOWEST[0.2] / 2, rel=1e-6) and first.expected_error < 1e-6
    assert (second.lower, second.upper) == pytest.approx((4.6247561775 / 2, 5.4885395212 / 2), rel=1e-3)


def test_a_relation_with_a_cutoff_has_all_its_functions(plasma):
    code, cell, k = load_source(plasma.emit("numpy")), (0.3, 0.1, 0, 0, 1), np.sqrt(LENGTHS**2 + np.pi)
    assert code.wavenumber(0.6 * LENGTHS, 0.8 * LENGTHS, *cell) == pytest.approx(k, rel=1e-14)
    assert code.group_velocity(LENGTHS, 0, *cell)[0] == pytest.approx(LENGTHS / k, rel=1e-7, abs=0)
    assert code.bloch_squared(LENGTHS, 0, *cell) == pytest.approx(LENGTHS**2 - np.pi, rel=1e-13)
    assert np.isnan([code.bloch_squared(-1, 0, *cell), code.wavenumber(0, 0, 0.6, *cell[1:])]).all()


@pytest.mark.filterwarnings("ignore:no expected error")
def test_the_bottom_of_band_one_is_found_off_gamma_and_along_a_direction():
    """k² = π + K² cos 2θ_B/10 is lowest at Y; along x it is lowest at Γ."""
    law, cell = hs.Law.from_relation(k_B**2 * sp.cos(2 * theta_B) / 10 - 1 + f / b**2, "saddle"), hs.Cell(0.3, 0)
    gap = hs.gaps(cell, model=law)[0]
    assert (gap.upper, *np.abs(gap.upper_bloch)) == pytest.approx((np.sqrt(np.pi - np.pi**2 / 10), 0, np.pi), abs=1e-5)
    along = hs.gaps(cell, model=law, direction=0)[0]
    assert (along.band, along.lower, along.upper) == pytest.approx((0, 0, np.sqrt(np.pi)))


@pytest.mark.filterwarnings("ignore:.*no expected error")
def test_plots_and_sweeps_show_the_gap_and_a_design_refuses_it(plasma):
    cell = hs.Cell(0.3, 0.1)
    (shaded,) = hs.plot_bands(cell, model=plasma).axes[0].patches
    assert (shaded.get_y(), shaded.get_height()) == pytest.approx((0, np.sqrt(np.pi)))
    (row,) = hs.sweep([cell], plasma, workers=1)
    assert (row["outcome"], row["gap_lower"], row["gap_upper"]) == ("gap", 0, pytest.approx(np.sqrt(np.pi)))
    with pytest.raises(hs.InputError, match="starts at zero frequency"):
        hs.design_radius("500Hz", 343, slit="12mm", period="0.3m", model=plasma)


@pytest.mark.slow
def test_each_cell_decides_whether_there_is_a_gap():
    """On the wall, r ∂p/∂r = a p. It is rigid at a = 0, and for a < 0 it binds a wave, which has k² < 0 near Γ."""
    a, cell = sp.Symbol("a", real=True), hs.Cell(0.2, 0)
    system = systems.cylinders(3, lambda n: (b * dY(n, b) - a * Y(n, b)) / (b * dJ(n, b) - a * J(n, b)))
    code = load_source(hs.derive(10, system=system, uniform=True, parameters=[a]).emit("numpy"))
    vectors = np.array([(0, 0), (1e-7, 0), (1, 0.3), (2.5, 2.5)])
    for value, count in (0, 4), (1e-8, 4), (1, 4), (-0.5, 3):
        k = code.wavenumber(*vectors.T, 0.2, 0, 0, 0, 1, value)
        true = hs.solve_system(system, cell, vectors, parameters={a: value})[:, 0]
        assert k[:count] == pytest.approx(true[:count], rel=1e-5, abs=0) and np.isnan(k[count:]).all()


@pytest.mark.slow
def test_three_unscattered_waves_are_a_root_of_the_formula():
    """Six light lines meet at Γ, and three multipoles scatter only three waves. Seven scatter them all."""
    laws = [hs.derive(4, system=systems.sound_soft(n, "hexagonal"), uniform=True, lattice="hexagonal") for n in (1, 3)]
    shape = {"radius": 0.1, "half_angle": 0, "orientation": 0, "neck_aspect": 0, "period": 1}
    line = 4 * np.pi / np.sqrt(3)
    found = [PreciseLaw(law, 50).refined(lambda *_: line, shape, (1e-20, 0)) for law in laws]
    assert found[0] == pytest.approx(line, rel=1e-14) and found[1] != pytest.approx(line, rel=1e-6)


@pytest.mark.slow
def test_air_bubbles_have_both_edges_of_their_system():
    law = hs.derive(10, system=systems.fluid(3), uniform=True, parameters=[d, c])
    air, cell = {d: 1.2e-3, c: 0.23}, hs.Cell(0.05, 0)
    (gap,) = hs.gaps(cell, model=law.with_parameters(air))
    k = hs.solve_system(law.system, cell, ["M", "G"], 2, parameters=air)
    assert (gap.band, gap.lower, gap.upper) == pytest.approx((1, k[0, 0], k[1, 1]), rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("uniform", [False, True])
def test_the_code_of_a_gapped_law_is_right_in_every_language(uniform):
    law = hs.derive(4, system=systems.sound_soft(1 + uniform), uniform=uniform)
    targets = "numpy", "numba", "c", "fortran", "matlab", "mpmath"
    certificate = hs.validate(law, targets, domain={"radius": (0.02, 0.1)})
    assert [run.status for run in certificate.targets.values()] == ["passed"] * len(targets), certificate
    assert certificate.passed and certificate.convergence.observed == pytest.approx(6, abs=0.1)


@pytest.mark.slow
def test_a_gap_that_the_law_s_error_could_close_is_warned_of():
    """On the hexagonal lattice, symmetry makes bands 1 and 2 of sound-soft cylinders touch at K."""
    law = hs.derive(8, system=systems.sound_soft(3, "hexagonal"), lattice="hexagonal", uniform=True)
    with pytest.warns(hs.AccuracyWarning, match="the gap above band 1 .* may touch or overlap"):
        hs.gaps(hs.Cell(0.05, 0, lattice="hexagonal"), model=law)
