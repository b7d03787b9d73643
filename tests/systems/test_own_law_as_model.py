"""A user's law in gaps, designs, sweeps, plots and commands, with the error to expect of it."""

import json
import warnings
from functools import cache

import numpy as np
import pytest
from systems.matrices import BUBBLE, bands_in, cylinders, density, fluid, speed, table

import helmsym as hs
from helmsym._cli.main import main
from helmsym._spectrum import laws
from helmsym.symbols import f, k_B

RODS, RESONATOR = hs.Cell(0.3, 0), hs.Cell(0.3, "pi/12")
HERTZ = 100  # for a wavenumber of 1
TOP, BOTTOM = 2.4790905175, 3.6757399564  # the gap of fem_bubble.csv


@pytest.fixture(autouse=True)
def without_compiling(monkeypatch, request):
    if not request.node.get_closest_marker("slow"):
        monkeypatch.setattr(laws, "law_module", lambda law, vectors: laws._numpy_module(law))


@cache
def series():
    return hs.derive(0, system=cylinders(1, fluid), name="rods", parameters=[speed, density])


def test_a_series_law_has_its_error_against_its_own_system():
    law = series().with_parameters(BUBBLE)
    with pytest.warns(hs.AccuracyWarning, match="% from the system that it was derived from"):
        (gap,) = hs.gaps(RODS, model=law)
    assert gap.expected_error == pytest.approx(gap.lower / TOP - 1, abs=0.02) and gap.expected_error > 0.1
    with pytest.warns(hs.AccuracyWarning, match="row 1: at the gap's edges"):
        (row,) = hs.sweep([RODS], law)
    assert row["error_against_system"] == gap.expected_error


def test_a_bare_relation_says_that_its_error_is_not_known_and_has_no_aperture_to_warn_of():
    law, wide = hs.Law.from_relation(k_B**2 * (1 - f) - (1 + f), "static"), hs.Cell(0.3, 1.2)
    with warnings.catch_warnings(action="error"):
        hs.bands(wide, "X", model=law)
    for call in (lambda: hs.gaps(wide, model=law), lambda: hs.gaps(wide, model=law, direction=0)):
        with pytest.warns(hs.AccuracyWarning, match="no expected error is known"):
            assert np.isnan(call()[0].expected_error)
    with pytest.warns(hs.AccuracyWarning, match="no expected error is known"):
        assert "error_against_system" not in hs.sweep([wide], law)[0]


def test_our_own_laws_have_their_errors_against_the_true_geometry():
    true, law = 1.52274374352, hs.derive(0)  # from fem_bands.csv
    with pytest.warns(hs.AccuracyWarning, match="from the true geometry"):
        (gap,) = hs.gaps(RESONATOR, model=law)
    assert gap.expected_error >= abs(gap.lower / true - 1) > 0.01
    with pytest.warns(hs.AccuracyWarning, match="a sweep does not measure it"):
        hs.sweep([RESONATOR], law)
    for model, most in (("leading", 0.2), (None, 1e-9)):
        (gap,) = hs.gaps(RESONATOR, model=model)
        assert abs(gap.lower / true - 1) <= gap.expected_error <= most


def test_the_commands_take_values_for_a_laws_parameters(tmp_path, capsys):
    series().save(tmp_path / "rods.json")

    def gaps(*settings):
        words = ["gaps", "--radius", "0.3", "--half-angle", "0", "--model", str(tmp_path / "rods.json")]
        return main(
            [*words, "--format", "json", *(["--parameter", *settings] if settings else [])]
        ), *capsys.readouterr()

    status, out, err = gaps("speed=sqrt(2/3)", "density=0.3")
    assert status == 0 and "against the law's own system" in err and json.loads(out)[0]["expected_error"] > 0.1
    for settings, cause in (
        ((), "--parameter speed=0.5"),
        (("speed=1", "density=1", "c=2"), "not among the parameters"),
        (("speed=1", "speed=2"), "twice"),
        (("speed",), "a name and a value"),
    ):
        status, _, err = gaps(*settings)
        assert status == 2 and cause in err


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_a_uniform_law_does_all_that_ours_do():
    law = hs.derive(6, system=cylinders(3, fluid), uniform=True, parameters=[speed, density]).with_parameters(BUBBLE)
    vectors, bands = bands_in(table("fem_bubble.csv"))
    np.testing.assert_allclose(hs.bands(RODS, vectors, 2, law), np.array(bands)[:, :2], rtol=3e-3)
    slope = np.diff(hs.solve_system(law.system, RODS, [(0.999, 0.5), (1.001, 0.5)], 1, BUBBLE)[:, 0]) / 0.002
    assert hs.group_velocity(RODS, (1, 0.5), model=law)[0, 0] == pytest.approx(slope[0], rel=1e-4)
    (gap,) = hs.gaps(RODS, model=law)
    assert (gap.lower, gap.upper) == pytest.approx((TOP, BOTTOM), rel=2e-4) and 1e-5 < gap.expected_error < 1e-3
    design = hs.design_gap((260, 350), 2 * np.pi * HERTZ, period=1, radius=0.3, model=law)
    assert design.half_angle == 0 and design.upper_hz == pytest.approx(HERTZ * BOTTOM, rel=2e-4)
    assert design.expected_error == gap.expected_error
    assert hs.plot_bands(RODS, model=law).axes[0].get_legend_handles_labels()[1] == [law.name, "band gap"]


@pytest.mark.slow
def test_a_design_by_a_series_law_warns_of_its_error():
    law = series().with_parameters(BUBBLE)
    with pytest.warns(hs.AccuracyWarning, match="% from the system"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "a radius of")
        design = hs.design_radius(400, 2 * np.pi * HERTZ, half_angle=0, period=1, model=law)
    (true,) = HERTZ * hs.solve_system(cylinders(1, fluid), design.cell, "M", 1, BUBBLE)
    assert design.expected_error == pytest.approx(400 / true - 1, abs=0.011)


@pytest.mark.slow
def test_the_decay_of_a_users_law_is_not_drawn_beside_that_of_another_system():
    law = hs.derive(0, system=hs.symbolic.symmetric_matrix(1), name="mine")
    assert hs.plot_decay(RESONATOR, model=law).axes[0].get_legend_handles_labels()[1] == ["mine law", "complete gap"]
