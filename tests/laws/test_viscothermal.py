"""The ready-made law of a slotted tube in a real fluid, against finite elements and the exact rows."""

import csv
import math
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy as sp
from layered_cells import named_cell

import helmsym as hs
from helmsym._codegen.running.loading import load_source
from helmsym._laws.code import stored_or_emitted
from helmsym._laws.law import record_of
from helmsym._laws.shipped import is_shipped
from helmsym._laws.viscothermal import NAME, parameters_for
from helmsym._symbolic.neck import neck_constant
from helmsym.symbols import h, k_B

DATA = Path(__file__).parents[1] / "data"
AIR = hs.Fluid(343, 1.2, 1.8e-5, 0.71, 1.4)
WATER = hs.Fluid(1482, 998, 1e-3, 7.0, 1.007)
HELIUM = hs.Fluid(1008, 0.166, 1.96e-5, 0.66, 1.667)
IN_THE_DOMAIN = ("pvc-110", "printed-13", "fine-13", "sheet-200", "hairline-30")  # wide-50 has the radius 0.417


@pytest.fixture(scope="module")
def code():
    return load_source(stored_or_emitted(record_of(hs.law(NAME)), "numpy"))


def phase_per_row(code, cell, k, parameters):
    shape = cell.radius, cell.half_angle, cell.orientation, cell.neck_aspect, cell.period
    return code.bloch_wavenumber(k, 0, *shape, *parameters) * cell.period


def test_it_is_ready_made_and_takes_a_fluids_parameters():
    law = hs.law("Viscothermal")
    assert law.lossy and law.thick and repr(law) == "<helmsym law viscothermal>"
    given = dict(zip(map(str, law.parameters), parameters_for(AIR, 0.05), strict=True))
    assert given == pytest.approx({"viscosity": 1.5e-5 / (343 * 0.05), "prandtl": 0.71, "gamma": 1.4})
    assert "kinematic viscosity / (sound speed period)" in record_of(law).options.description


def test_a_namesake_does_not_get_its_code():
    namesake = hs.Law.from_relation(k_B**2 - 3 - 4 * sp.I, NAME)
    assert not is_shipped(record_of(namesake))
    code = load_source(stored_or_emitted(record_of(namesake), "numpy"))
    assert code.bloch_wavenumber(1, 0, 0.3, 0.2, 0, 0, 1) == pytest.approx(2 + 1j)


def test_it_is_within_one_per_cent_of_finite_elements(code):
    with (DATA / "fem_air.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["cell"] in IN_THE_DOMAIN and float(row["incidence"]) == 0]
    found, expected = [], []
    for name in IN_THE_DOMAIN:
        cell = named_cell(name)
        table = np.array(
            [[row[x] for x in ("frequency", "phase", "decay")] for row in rows if row["cell"] == name], float
        )
        k = 2 * math.pi * table[:, 0] / AIR.sound_speed
        is_low = k * cell.period < 2
        found.extend(phase_per_row(code, cell, k[is_low], parameters_for(AIR, cell.period)))
        expected.extend(table[is_low, 1:] @ [1, 1j])
    assert len(found) == 15
    np.testing.assert_allclose(abs(np.real(found)) + 1j * np.imag(found), expected, rtol=0.01)
    np.testing.assert_allclose(np.imag(found), np.imag(expected), rtol=0.05)


def test_its_slit_is_that_of_finite_elements_in_a_flat_wall():
    meanings = {str(symbol): (symbol, meaning) for symbol, meaning in hs.law(NAME).definitions.items()}
    loss = 2 * meanings["mouth"][0] / sp.pi + h * meanings["added_density"][0]
    for name in "mouth", "end", "overlap", "edge", "blunt", "added_density", "still":
        loss = loss.xreplace(dict([meanings[name]]))

    thickness, layer, real, imaginary = np.loadtxt(DATA / "fem_slit.csv", delimiter=",", skiprows=1).T
    ideal = {t: -2 / math.pi * float(neck_constant(mpmath.mpf(t / 2), mpmath.mp)) for t in set(thickness)}
    found = sp.lambdify([meanings["x"][0], h], loss)(layer * np.sqrt(1j), thickness / 2) + [ideal[t] for t in thickness]
    assert (abs(found - real - 1j * imaginary) / imaginary).max() < 0.011


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:lengths without a unit")
@pytest.mark.parametrize("fluid", [AIR, WATER, HELIUM], ids=["air", "water", "helium"])
@pytest.mark.parametrize(
    ("radius", "half_angle", "wall", "orientation"),
    [(0.02, 0.3, 0.1, 1), (0.2, 0.006, 0, 2), (0.25, 0.006, 0.6, 0), (0.3, 0.25, 0.6, 4), (0.3, 0.5, 0.25, 1.6)],
)
def test_it_follows_the_exact_rows_over_two_bands(code, fluid, radius, half_angle, wall, orientation):
    """At the lowest k the layer is 1.4 half-widths in the narrow slits, and a fiftieth of the radius in the others."""
    layer, scaled = radius * min(1.4 * half_angle, 0.02), np.linspace(0.2, 2.2, 9)
    period = fluid.viscosity / (fluid.density * fluid.sound_speed * layer**2 * scaled[0])
    cell = hs.Cell(radius * period, half_angle, orientation, wall / (2 * half_angle), period)
    exact = hs.bloch_wavenumber(cell, scaled / period, fluid=fluid) * period
    found = phase_per_row(code, cell, scaled / period, parameters_for(fluid, period))
    np.testing.assert_allclose(found, exact, rtol=0.01)
    np.testing.assert_allclose(found.imag, exact.imag, rtol=0.05)


@pytest.mark.parametrize("neck_aspect", [0, 0.7])
def test_without_viscosity_it_is_the_ideal_fluid_down_to_the_longest_waves(code, neck_aspect):
    cell = hs.Cell(0.25, 0.2, 1, neck_aspect)
    k = np.array([1e-3, 0.8, 1.3])
    exact = hs.bloch_wavenumber(cell, k)
    found = phase_per_row(code, cell, np.r_[k, 1e-12, 0], (0, 0.71, 1.4))
    np.testing.assert_allclose(found, np.r_[exact, 1e-9 * exact[0], 0], rtol=1e-4)
    assert not found.imag.any()


@pytest.mark.parametrize("neck_aspect", [0, 0.7])
def test_the_array_absorbs_however_thick_the_layers(code, neck_aspect):
    """A long wave that runs one way and decays the other would be gaining energy."""
    found = phase_per_row(code, hs.Cell(0.3, 0.2, 1, neck_aspect), np.logspace(-14, -1, 14), (3e-7, 0.71, 1.4))
    assert (found.real > 0).all() and (found.imag > 0).all()


def test_it_says_why_it_has_no_effective_medium():
    with pytest.raises(hs.InputError, match=r"no effective medium .* boundary layers, .* 1/√k"):
        hs.law(NAME).effective_medium()
