"""A law as the model of `bloch_wavenumber`, against the exact rows."""

import math
import subprocess
import sys
import warnings
from functools import cache

import numpy as np
import pytest
import sympy as sp
from codegen import absorbing

import helmsym as hs
from helmsym._cli.main import main
from helmsym.symbols import b, f, k_B

CELL = hs.Cell(0.3, "pi/12")
TUBE = hs.Cell(diameter="110mm", wall="3.2mm", slit="12mm", period="160mm")
pytestmark = pytest.mark.filterwarnings("error")


@cache
def own(relation, lattice="square"):
    return hs.Law.from_relation(relation, "own", lattice=lattice)


def damped():
    return own(k_B**2 - 2 - sp.I * b)


def test_a_law_gives_the_exact_branch_in_a_band_a_gap_and_a_falling_band():
    cell, k = hs.Cell(0.6, "pi/12", period=2), np.array([[1.0, 1.45], [1.85, 4.5]]) / 2
    found, exact = hs.bloch_wavenumber(cell, k, model="uniform-thin"), hs.bloch_wavenumber(cell, k)
    np.testing.assert_allclose(found, exact, rtol=2e-3)
    assert found[0, 0].imag == 0 and found[0, 1].real == math.pi / 2 and found[1, 1].real < 0


def test_one_frequency_gives_a_scalar_and_nan_passes_in_silence():
    assert np.ndim(hs.bloch_wavenumber(CELL, 1.0, model="leading")) == 0
    found = hs.bloch_wavenumber(CELL, [0, math.nan], model="leading")
    assert found[0] == 0 and np.isnan(found[1])
    assert hs.bloch_wavenumber(CELL, [], model="leading").shape == (0,)


@pytest.mark.parametrize(("direction", "spacing"), [(0, 1), ("45deg", 0.5**0.5)])
def test_a_lossy_wave_past_the_edge_is_brought_into_the_zone(direction, spacing):
    k = 1.02 * math.pi / spacing / 2
    found = hs.bloch_wavenumber(CELL, k, direction, model=own(k_B**2 - (2 + sp.I / 10) ** 2))
    assert found == pytest.approx(k * (2 + 0.1j) - 2 * math.pi / spacing, rel=1e-12)


@pytest.mark.slow
def test_a_users_lossy_law_follows_its_rows_past_the_edge():
    law = hs.derive(8, system=absorbing.system(3, sp.Rational(1, 10) + sp.I / 5), uniform=True)
    k = np.linspace(2, 3.6, 9)
    exact = hs.bloch_wavenumber(absorbing.cell(0.25, lambda _: 0.1 + 0.2j), k)
    assert (exact.real < 0).any()
    np.testing.assert_allclose(hs.bloch_wavenumber(hs.Cell(0.25, 0), k, model=law), exact, rtol=2e-3)


@pytest.mark.slow
def test_viscothermal_takes_its_parameters_from_the_fluid():
    frequency, warm = [200, 340, 360, 600], hs.air(temperature=60, pressure=5e4)
    for sound in ({}, {"fluid": warm}):
        exact = hs.bloch_wavenumber(TUBE, frequency=frequency, **sound)
        found = hs.bloch_wavenumber(TUBE, frequency=frequency, model="viscothermal", **sound)
        np.testing.assert_allclose(found, exact, rtol=1e-2)
        np.testing.assert_allclose(found.imag, exact.imag, rtol=5e-2)
    ideal = hs.bloch_wavenumber(TUBE, frequency=frequency, sound_speed=343, model=hs.law("viscothermal"))
    np.testing.assert_allclose(ideal, hs.bloch_wavenumber(TUBE, frequency=frequency, sound_speed=343), rtol=1e-2)
    assert ideal[0].imag == 0 and ideal[2].real == math.pi / 0.16


@pytest.mark.slow
def test_viscothermal_warns_of_thick_layers_and_of_its_domain():
    with pytest.warns(hs.AccuracyWarning, match="boundary layer is thicker"):
        hs.bloch_wavenumber(TUBE, frequency=0.05, model="viscothermal")
    crowded = hs.Cell(diameter="140mm", wall="3.2mm", slit="12mm", period="160mm")
    with pytest.warns(hs.AccuracyWarning, match="outside the domain of the law viscothermal"):
        hs.bloch_wavenumber(crowded, frequency=100, model="viscothermal")


def test_no_other_law_drops_the_fluids_loss_in_silence():
    with pytest.warns(UserWarning, match="leading has no losses, so only the fluid's sound speed"):
        in_air = hs.bloch_wavenumber(TUBE, frequency=200, model="leading")
    assert in_air == hs.bloch_wavenumber(TUBE, frequency=200, sound_speed=hs.air().sound_speed, model="leading")
    with pytest.warns(UserWarning, match="no losses but its own"):
        hs.bloch_wavenumber(CELL, 1.0, fluid=hs.air(), model=damped())


@pytest.mark.parametrize(
    ("k", "model", "text"),
    [
        (1.5, "leading", "NaN at 1 of 2 frequencies, the lowest at k = 1.5: there its wave would lie beyond the zone"),
        (7, "uniform-thin", "NaN at 1 of 2 .* k·period is above about 2π"),
    ],
)
def test_a_nan_is_explained(k, model, text):
    with pytest.warns(hs.AccuracyWarning, match=text):
        found = hs.bloch_wavenumber(CELL, [1, k], model=model)
    assert np.isnan(found).tolist() == [False, True]


def test_a_fast_decay_is_called_rough():
    with pytest.warns(hs.AccuracyWarning, match="at 1 of 2 frequencies Im K·period is above 3"):
        hs.bloch_wavenumber(CELL, [0.1, 1], model=own(k_B**2 + 25 - sp.I))


def test_rows_whose_waves_leave_the_zone_are_warned_of():
    cell, law = hs.Cell(0.3, 0.2, lattice="hexagonal"), own(k_B**2 * (1 - f) - (1 + f), "hexagonal")
    with pytest.warns(hs.AccuracyWarning, match="the zone ends at 0.67 of π/h"):
        along = hs.bloch_wavenumber(cell, 1.0, model=law)
    assert along == pytest.approx(hs.bloch_wavenumber(cell, 1.0, "30deg", model=law))


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ({"incidence": "10deg"}, "incidence is '10deg', but the law leading gives only a Bloch vector that lies along"),
        ({"direction": 0.3}, "not normal to a short vector.*takes any angle"),
        ({"tolerance": 1}, "tolerance is 1"),
        ({"k": -1}, "k "),
        ({"cell": hs.Cell(0.3, 0)}, "needs an aperture"),
        ({"cell": hs.Cell(0.3, 0.2, lattice="hexagonal")}, "was derived for 'square'"),
        ({"cell": TUBE, "model": "uniform-thin"}, "derived for thin walls"),
        ({"cell": absorbing.cell(0.25, lambda _: 0.1)}, "describes one wall with one slit"),
        ({"model": "viscous"}, "'viscothermal'"),
    ],
)
def test_what_a_law_cannot_take_is_refused(arguments, text):
    with pytest.raises(hs.InputError, match=text):
        hs.bloch_wavenumber(**{"cell": CELL, "k": 1.0, "model": "leading"} | arguments)


def test_a_law_needs_its_parameters_and_a_rational_relation():
    n = sp.Symbol("n", positive=True)
    with pytest.raises(hs.InputError, match="no value for n"):
        hs.bloch_wavenumber(CELL, 1.0, model=hs.Law.from_relation(k_B**2 - n - sp.I, "own", parameters=[n]))
    with pytest.raises(hs.InputError, match="not a rational function of k_B"):
        hs.bloch_wavenumber(CELL, 1.0, model=own(sp.tanh(k_B) - sp.Rational(9, 10)))


NEEDS_BANDS = {
    "bands": lambda law: hs.bands(CELL, "X", model=law),
    "group_velocity": lambda law: hs.group_velocity(CELL, (1, 0), model=law),
    "gaps": lambda law: hs.gaps(CELL, model=law),
    "design_radius": lambda law: hs.design_radius(400, 343, slit="12mm", period="160mm", model=law),
    "design_gap": lambda law: hs.design_gap((400, 450), 343, period="160mm", model=law),
    "sweep": lambda law: hs.sweep([{"radius": 0.3, "half_angle": 0.2}], model=law),
    "plot_bands": lambda law: hs.plot_bands(CELL, model=law),
    "plot_contours": lambda law: hs.plot_contours(CELL, model=law),
}


@pytest.mark.parametrize("name", NEEDS_BANDS)
def test_what_needs_bands_refuses_a_lossy_law(name):
    with warnings.catch_warnings(action="ignore"), pytest.raises(hs.InputError, match=r"-I\*b.*hs\.bloch_wavenumber"):
        NEEDS_BANDS[name](damped())


@pytest.mark.parametrize("command", ["bands", "gaps"])
def test_a_command_refuses_a_lossy_law_before_it_asks_for_parameters(command, tmp_path, capsys):
    n = sp.Symbol("n", positive=True)
    hs.Law.from_relation(k_B**2 - 2 - sp.I * n, "own", parameters=[n]).save(tmp_path / "own.json")
    assert main([command, "--radius", "0.3", "--half-angle", "0.2", "--model", str(tmp_path / "own.json")]) == 2
    assert "complex, by -I*n" in capsys.readouterr().err


@pytest.mark.slow
def test_solve_system_names_the_complex_term():
    with pytest.raises(hs.InputError, match=r"lossy.*the complex term I\*.*hs\.bloch_wavenumber"):
        hs.solve_system(absorbing.system(1, sp.Rational(1, 10)), hs.Cell(0.25, 0), (1, 0))


@pytest.mark.slow
def test_a_shipped_law_needs_no_sympy():
    calls = "[hs.bloch_wavenumber(cell, frequency=200, model=name) for name in ('leading', 'viscothermal')]"
    cell = "hs.Cell(diameter='110mm', wall='3.2mm', slit='12mm', period='160mm')"
    script = f"import sys, helmsym as hs; cell = {cell}; {calls}; assert 'sympy' not in sys.modules"
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)


@pytest.mark.slow
def test_the_figure_of_decay_draws_viscothermal_beside_the_rows_in_air():
    exact, law = hs.plot_decay(TUBE, model="viscothermal", fluid=hs.air()).axes[0].lines[:2]
    assert (exact.get_label(), law.get_label()) == ("in air at 20 °C", "viscothermal law")
    assert np.nanmedian(abs(law.get_xdata() / exact.get_xdata() - 1)) < 0.02
