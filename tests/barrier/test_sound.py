"""Hertz, fillings that depend on the frequency, and the limits of the real fluid."""

import math

import numpy as np
import pytest

import helmsym as hs

TUBE = hs.Cell(diameter="110mm", wall="3.2mm", slit="12mm", period="160mm")
WALL = hs.Wall(diameter="70mm", wall="3mm", slits=[("8mm", "150deg")])
FUNCTIONS = [hs.transmission, hs.bloch_wavenumber, hs.t_matrix]


def numbers(result):
    return np.array([result.transmitted, result.reflected]) if hasattr(result, "absorbed") else result


def cored(diameter="44mm", **material):
    return hs.Cell.from_layers([WALL, hs.Fill(diameter=diameter, **material)], period="100mm")


@pytest.mark.parametrize("function", FUNCTIONS)
def test_a_frequency_with_a_sound_speed_is_that_k(function):
    by_k = function(TUBE, 2 * math.pi * np.array([400, 1200]) / 340)
    in_hertz = function(TUBE, frequency=[400, "1.2kHz"], sound_speed=340)
    assert numbers(in_hertz) == pytest.approx(numbers(by_k), rel=1e-10)


@pytest.mark.parametrize("function", FUNCTIONS)
def test_a_frequency_alone_is_in_air(function):
    air = hs.air()
    alone = numbers(function(TUBE, frequency=400))
    assert alone == pytest.approx(numbers(function(TUBE, 2 * math.pi * 400 / air.sound_speed, fluid=air)), rel=1e-10)
    assert alone != pytest.approx(numbers(function(TUBE, frequency=400, sound_speed=air.sound_speed)), rel=1e-3)


def test_shapes_and_nan():
    result = hs.transmission(TUBE, frequency=[[400, math.nan], [500, 600]])
    assert np.isnan(result.absorbed).tolist() == [[False, True], [False, False]]
    assert hs.transmission(TUBE, frequency=[]).absorbed.shape == (0,)
    assert np.isnan(hs.transmission(cored(flow_resistivity=2e4), frequency=math.nan).absorbed)
    assert np.isnan(hs.transmission(TUBE, math.nan).absorbed)


def density(hertz):
    return 1.2 + 900j / hertz


def modulus(hertz):
    return 0.9 - 0.1j * hertz / 1000


@pytest.mark.parametrize(
    ("sound", "error"),
    [({"sound_speed": 343}, 2e-9), ({"sound_speed": 343, "tolerance": 1e-5}, 2e-5), ({"fluid": hs.air()}, 2e-5)],
)
@pytest.mark.parametrize("diameter", ["44mm", "64mm"])
def test_functions_give_what_their_values_do(sound, error, diameter):
    frequencies = [1500.0, 300.0, 700.0]
    result = hs.transmission(cored(diameter, density=density, bulk_modulus=modulus), frequency=frequencies, **sound)
    steady = {name: value for name, value in sound.items() if name != "tolerance"}
    for place, hertz in enumerate(frequencies):
        cell = cored(diameter, density=density(hertz), bulk_modulus=modulus(hertz))
        assert numbers(result)[:, place] == pytest.approx(
            numbers(hs.transmission(cell, frequency=hertz, **steady)), abs=error
        )


@pytest.mark.parametrize("function", [*FUNCTIONS, hs.plot_transmission])
def test_a_function_is_asked_about_the_given_frequencies_only(function):
    """To the last bit, or a table that starts at 700 Hz would be asked about 699.9999999999999."""
    asked = []
    function(cored(density=lambda hertz: asked.append(hertz) or 2.0), frequency=[700, 300, 700])
    assert asked == [300, 700]


def test_a_real_function_leaves_the_bands_of_its_value_alone():
    """The two share caches, in which 2.5 and 2.5 + 0j would be one key."""
    by_function = hs.bloch_wavenumber(cored("50mm", density=lambda hertz: 2.5), frequency=300, sound_speed=343)
    k = hs.bands(cored("50mm", density=2.5), (by_function.real, 0))
    assert k * 343 / (2 * math.pi) == pytest.approx(300, rel=1e-8)


def test_an_active_function_is_refused():
    with pytest.raises(hs.InputError, match=r"700 Hz.*gives out energy.*e\^\(−iωt\)"):
        hs.transmission(cored(density=lambda hertz: 2 + 1j * (500 - hertz)), frequency=[300, 700])


@pytest.mark.parametrize("function", FUNCTIONS)
def test_a_bare_k_is_no_frequency(function):
    with pytest.raises(hs.InputError, match="depends on the frequency, which k alone does not give"):
        function(cored(flow_resistivity=2e4), 10.0)


def test_a_porous_filling_warns_outside_its_range():
    with pytest.warns(hs.AccuracyWarning, match="porous fill") as caught:
        hs.transmission(cored(flow_resistivity=2e4), frequency=[50, 500])
    assert len(caught) == 1


def test_a_slow_filling_is_refused_with_the_frequency():
    with pytest.raises(hs.InputError, match="at 4000 Hz, a filling's radius times its own wavenumber is over 25"):
        hs.transmission(cored(density=lambda hertz: 400), frequency=[500, 4000, 5000])


@pytest.mark.parametrize("function", FUNCTIONS)
def test_a_layer_that_fills_a_slit_warns(function):
    """|ε| = √(ν/ω) is 1.5 half-widths of 0.05 mm at 426 Hz."""
    cell = hs.Cell(diameter="30mm", wall="1mm", slit="0.1mm", period="40mm")
    function(cell, frequency=430)
    with pytest.warns(hs.AccuracyWarning, match=r"below 426 Hz the boundary layer .* narrowest slit"):
        function(cell, frequency=[420, 2000])


@pytest.mark.parametrize(
    "cell",
    [
        hs.Cell(diameter="20mm", slit=0, period="21mm"),
        hs.Cell.from_layers([WALL, hs.Wall(diameter="62mm")], period="100mm"),
    ],
)
def test_a_layer_that_fills_a_space_warns(cell):
    """The thermal layer √(ν/(ω Pr)) is a tenth of 1 mm at 338 Hz."""
    hs.transmission(cell, frequency=345)
    with pytest.warns(hs.AccuracyWarning, match=r"below 338 Hz .* 0.1 of the .*space"):
        result = hs.transmission(cell, frequency=[0, 1, 80, 330])
    assert ((result.absorbed >= 0) & (result.transmitted > 0.1)).all()
    assert result.transmitted[0] == 1


def test_a_layer_as_thick_as_a_piece_of_wall_warns():
    with pytest.warns(hs.AccuracyWarning, match="smallest piece of wall"):
        hs.transmission(hs.Cell(0.05, 3.14, period=0.16), frequency=1000)


def test_a_slit_with_sharp_corners_warns():
    hs.transmission(hs.Cell(diameter="100mm", wall="3mm", slit="60mm", period="160mm"), frequency=500)
    with pytest.warns(hs.AccuracyWarning, match="corners are far from square"):
        hs.transmission(hs.Cell(diameter="100mm", wall="3mm", slit="62mm", period="160mm"), frequency=500)


def test_a_model_that_gives_out_energy_says_so(monkeypatch):
    monkeypatch.setattr("helmsym._spectrum.barrier.shares", lambda *_: (np.log([0.7]), np.array([0.301])))
    with pytest.warns(hs.AccuracyWarning, match="absorbed share comes out as -0.001"):
        assert hs.transmission(TUBE, frequency=400).absorbed == pytest.approx(-1e-3)


def test_a_fluid_that_absorbs_on_its_own_warns():
    oil = hs.Fluid(sound_speed=1900, density=1260, viscosity=1.4, prandtl=1e4, gamma=1)
    with pytest.warns(hs.AccuracyWarning, match=r"above 5.17e\+04 Hz .* absorbs sound away from the walls"):
        hs.transmission(hs.Cell("5mm", 0, period="20mm"), frequency=60e3, fluid=oil)


def test_millimetres_without_their_unit_warn():
    with pytest.warns(UserWarning, match="lengths without a unit are in metres"):
        hs.transmission(hs.Cell(diameter=110, wall=3.2, slit=12, period=160), frequency=1, sound_speed=343)


def test_a_t_matrix_has_only_its_own_losses():
    rods = hs.Cell("30mm", 0, period="100mm")
    given = hs.Cell.from_t_matrix(lambda k, order: hs.t_matrix(rods, k, order), "30mm", period="100mm")
    with pytest.warns(UserWarning, match="only the fluid's sound speed"):
        result = hs.transmission(given, frequency=500)
    ideal = hs.transmission(rods, frequency=500, sound_speed=hs.air().sound_speed)
    assert numbers(result) == pytest.approx(numbers(ideal), abs=1e-8)


def test_a_complex_k_has_no_frequency():
    with pytest.raises(hs.InputError, match="must be a real number"):
        hs.t_matrix(TUBE, 7 + 0.1j, fluid=hs.air())


def test_the_point_aperture_solver_gives_no_bloch_wavenumber():
    assert hs.bloch_wavenumber(TUBE, 7.0, model="exact") == hs.bloch_wavenumber(TUBE, 7.0)
    with pytest.raises(hs.InputError, match="model is 'multipole', which gives no complex Bloch wavenumber"):
        hs.bloch_wavenumber(TUBE, 7.0, model="multipole")
