"""Figures in a real fluid, and of fills that depend on the frequency. The values in air are from ``fem_air.csv``."""

import csv
import math
import warnings
from pathlib import Path

import numpy as np
import pytest
from layered_cells import named_cell
from matplotlib.figure import Figure

import helmsym as hs
from helmsym._geometry.fluids import fluid_name

AIR = hs.Fluid(343, 1.2, 1.8e-5, 0.71, 1.4)
TUBE = named_cell("pvc-110")
HERTZ = 343 / (2 * math.pi)


def finite_elements(name):
    """The columns of one cell's head-on rows."""
    with (Path(__file__).parents[1] / "data" / "fem_air.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if (row["cell"], row["incidence"]) == (name, "0")]
    return {key: np.array([float(row[key]) for row in rows]) for key in rows[0] if key != "cell"}


def filled(**material):
    return hs.Cell.from_layers([*TUBE.layers, hs.Fill(diameter="80mm", **material)], period="160mm")


def curves(ax):
    return {line.get_label(): line.get_xydata().T for line in ax.lines}


FEM = finite_elements("pvc-110")


def test_the_loss_is_drawn_over_the_ideal_fluids_stop_bands():
    ax = hs.plot_transmission(TUBE, frequency=FEM["frequency"][:3], fluid=AIR).axes[0]
    frequencies, loss = curves(ax)["3 rows in a real fluid, direction 0°, head-on"]
    assert frequencies == pytest.approx(FEM["frequency"][:3])
    assert loss == pytest.approx(-10 * np.log10(FEM["transmitted_3"][:3]), abs=0.06)
    (band,) = ax.patches
    assert (band.get_label(), band.get_x()) == ("ideal fluid's stop band", pytest.approx(353.31, abs=0.01))
    assert "absorbed only at the walls" in ax.texts[-1].get_text()


def test_the_three_shares_are_drawn_beside_the_ideal_fluids():
    ax = Figure().add_subplot()
    hs.plot_transmission(TUBE, frequency=FEM["frequency"][:3], rows=1, fluid=AIR, shares=True, ideal=True, ax=ax)
    transmitted, reflected = FEM["transmitted_1"][:3], FEM["reflected_1"][:3]
    drawn = np.array([line.get_ydata() for line in ax.lines[:6]])
    assert [line.get_label() for line in ax.lines[:3]] == ["transmitted", "reflected", "absorbed"]
    assert drawn[:3] == pytest.approx(np.array([transmitted, reflected, 1 - transmitted - reflected]), abs=2e-3)
    assert drawn[3] + drawn[4] == pytest.approx(1)
    assert not drawn[5].any()


def test_an_ideal_peak_does_not_flatten_the_real_curve():
    ax = hs.plot_transmission(named_cell("hairline-30"), frequency=np.linspace(400, 800, 41), ideal=True).axes[0]
    real, ideal = curves(ax)["3 rows in air at 20 °C, direction 0°, head-on"][1], curves(ax)["ideal fluid"][1]
    assert real.max() > ax.get_ylim()[1] / 2
    assert ideal.max() > 10 * real.max()
    assert rf"$\geq${int(ideal.max())} dB" in [text.get_text() for text in ax.texts]


@pytest.mark.parametrize(
    ("material", "keywords", "note"),
    [
        ({"flow_resistivity": 2e4}, {}, "absorbed only at walls and in fills"),
        ({"flow_resistivity": 2e4}, {"sound_speed": 343}, "Only the fills absorb"),
        ({"density": lambda hertz: 1 + hertz / 1000}, {"sound_speed": 343}, "Only the fills can absorb"),
    ],
)
def test_a_fill_that_depends_on_the_frequency_is_drawn_with_its_note(material, keywords, note):
    ax = hs.plot_transmission(filled(**material), frequency=[300, "0.4kHz"], **keywords).axes[0]
    assert note in ax.texts[-1].get_text()
    assert not ax.patches
    assert len(ax.child_axes[0].patches) == 4  # the outline, the wall, the fill and the sound's arrow


def test_the_decay_in_air_is_that_of_the_finite_elements():
    ax = hs.plot_decay(TUBE, fluid=AIR).axes[0]
    rates, hertz = curves(ax)["in a real fluid"]
    assert np.interp(FEM["frequency"][1:3], hertz, rates) == pytest.approx(FEM["decay"][1:3] / 0.16, rel=0.03)
    assert rates.min() > 0
    assert [patch.get_label() for patch in ax.patches] == ["ideal fluid's stop band, 0°"]


def test_every_stop_band_that_the_decay_in_air_crosses_is_shaded():
    ax = hs.plot_decay(TUBE, count=4, fluid=AIR).axes[0]
    rates, hertz = ax.lines[0].get_data()
    shaded = np.any(
        [abs(hertz - band.get_center()[1]) < band.get_height() / 2 + 0.2 * HERTZ for band in ax.patches], axis=0
    )
    assert rates[~shaded].max() < 0.5


def test_a_cell_with_no_gap_still_has_a_decay_in_air():
    rates, _ = (
        hs.plot_decay(hs.Cell("3cm", 0, period="10cm", lattice="hexagonal"), fluid=AIR).axes[0].lines[0].get_data()
    )
    assert rates.min() > 0


def test_the_decay_is_dotted_outside_the_porous_models_range():
    with warnings.catch_warnings(action="error"):
        drawn = curves(hs.plot_decay(filled(flow_resistivity=3e4), fluid=AIR).axes[0])
    lowest = 0.01 * 3e4 / 1.2
    (solid, hertz), (dotted, _) = drawn["in a real fluid"], drawn["porous model extrapolated"]
    assert (np.isnan(solid) == (hertz < lowest)).all()
    assert not np.isnan(dotted[hertz < lowest]).any()


@pytest.mark.slow
def test_the_decay_by_a_law_warns_of_the_fluid_but_not_of_the_frequencies_that_the_figure_chose():
    with pytest.warns(UserWarning) as caught:
        _, law = hs.plot_decay(TUBE, model="uniform", count=3, fluid=AIR).axes[0].lines
    assert np.isnan(law.get_xdata()).any()
    assert [str(each.message)[:29] for each in caught] == ["the law uniform has no losses"]


@pytest.mark.slow
def test_the_decay_of_a_function_is_that_of_its_value():
    rates, hertz = hs.plot_decay(filled(density=lambda hertz: 2 + 1j), sound_speed=343).axes[0].lines[0].get_data()
    assert rates == pytest.approx(hs.bloch_wavenumber(filled(density=2 + 1j), hertz / HERTZ).imag, abs=1e-3)


@pytest.mark.parametrize(
    ("draw", "label"),
    [
        (lambda: hs.plot_bands(TUBE, "GX", fluid=AIR).axes[0].get_ylabel(), "(Hz)"),
        (lambda: hs.plot_contours(TUBE, model="uniform", fluid=AIR).axes[0].child_axes[0].get_ylabel(), "(Hz)"),
        (lambda: hs.plot_field(TUBE, "X", fluid=AIR).axes[0].get_title(), "353.31 Hz"),
    ],
)
def test_figures_of_bands_take_only_the_sound_speed(draw, label):
    with pytest.warns(UserWarning, match="only the fluid's sound speed, 343 m/s"):
        assert label in draw()


def test_only_air_is_called_air():
    assert fluid_name(hs.air(0)) == "air at 0 °C"
    assert fluid_name(hs.air(-12.5, "0.95bar")) == "air at -12.5 °C and 950 hPa"
    assert fluid_name(AIR) == fluid_name(hs.Fluid(1482, 998, 1e-3, 7, 1.007)) == "a real fluid"


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: hs.plot_transmission(TUBE), "both missing"),
        (lambda: hs.plot_transmission(TUBE, [1, 2], frequency=[1, 2]), "both given"),
        (lambda: hs.plot_transmission(TUBE, frequency=[100, 1e6], fluid=AIR), "from 0 to 8529.7. Hz"),
        (lambda: hs.plot_transmission(TUBE, [1, 2], ideal=True), "ideal already"),
        (lambda: hs.plot_transmission(TUBE, frequency=[1, 2], sound_speed=343, ideal=True), "ideal already"),
        (lambda: hs.plot_transmission(hs.Cell.from_t_matrix(print, 0.2), frequency=[1, 2], ideal=True), "T-matrix"),
        (lambda: hs.plot_decay(TUBE, fluid=AIR, sound_speed=343), "has its own"),
        (lambda: hs.plot_decay(filled(flow_resistivity=2e4)), "needs a fluid or a sound speed"),
        (lambda: hs.plot_bands(TUBE, fluid="air"), "must be a Fluid"),
    ],
)
def test_refusals(draw, message):
    with pytest.raises(hs.InputError, match=message):
        draw()
