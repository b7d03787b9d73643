"""The options of the fluid, in every command that has them."""

import math
import warnings
from pathlib import Path

import pytest

import helmsym as hs
from helmsym._cli.repeats import each_warning_once

TUBE = "--diameter 110mm --wall 3.2mm --slit 12mm --period 160mm"
BARRIER = f"transmission {TUBE} --orientation 180deg"
WOOL = """period = "160mm"
[[layers]]
kind = "wall"
diameter = "110mm"
wall = "3.2mm"
slits = [["12mm", "180deg"]]
[[layers]]
kind = "fill"
diameter = "80mm"
flow_resistivity = "20kPa s/m2"
"""
RELEASED_COLUMNS = ["frequency_hz", "k", "transmitted", "reflected", "loss_db"]
IDEAL_COMMANDS = [
    f"bands {TUBE} --at X",
    f"gaps {TUBE} --direction 0",
    "design --frequency 60Hz --half-aperture 1cm",
    "sweep cells.csv",
]
SPEED_AT_0 = 331.3  # m/s, from tables


@pytest.fixture(autouse=True)
def files(command):
    Path("wool.toml").write_text(WOOL)
    Path("cells.csv").write_text("diameter,slit,period\n110mm,12mm,160mm\n")


@pytest.mark.parametrize("fluid", ["", "--fluid AIR", "--temperature 19.6", "--pressure 1010hPa"])
def test_the_shares_in_air_are_those_of_the_finite_elements(rows, fluid):
    (row,) = rows(f"{BARRIER} --frequency 355 --incidence 30deg {fluid}")
    assert list(row) == [*RELEASED_COLUMNS, "absorbed"]
    expected = (0.0511386, 0.811248, 1 - 0.0511386 - 0.811248)  # fem_air.csv, whose air has a speed of 343 m/s
    assert (row["transmitted"], row["reflected"], row["absorbed"]) == pytest.approx(expected, abs=0.012)


def test_a_sound_speed_alone_is_ideal(rows):
    (row,) = rows(f"{BARRIER} --frequency 355 --sound-speed 343")
    assert list(row) == RELEASED_COLUMNS
    assert row["transmitted"] + row["reflected"] == pytest.approx(1)


def test_the_note_names_the_air(command):
    status, out, err = command(f"{BARRIER} --frequency 400 --temperature 273.15K --pressure 0.9bar --format csv")
    assert status == 0
    assert "air at 0 °C and 900 hPa, with a sound speed of 331." in err
    assert "leaves out absorption in the open air" in err
    assert float(out.splitlines()[1].split(",")[1]) == pytest.approx(2 * math.pi * 400 / SPEED_AT_0, rel=1e-4)


@pytest.mark.parametrize("line", IDEAL_COMMANDS)
def test_bands_and_gaps_take_the_speed_of_air_and_say_so_once(command, line):
    status, out, err = command(f"{line} --temperature 0")
    assert (status, err.count("belong to an ideal fluid")) == (0, 1)
    assert "sound speed, 331." in err
    _, ideal_out, ideal_err = command(f"{line} --sound-speed {hs.air(0).sound_speed!r}")
    assert out == ideal_out
    assert "ideal fluid" not in ideal_err


def test_a_design_with_no_fluid_is_for_air(command):
    _, out, err = command("design --frequency 60Hz --half-aperture 1cm")
    assert "air at 20 °C, 343.2" in err
    assert float(out.split()[1]) == pytest.approx(0.312, abs=5e-4)  # the paper's example


@pytest.mark.parametrize("line", [*IDEAL_COMMANDS, f"{BARRIER} --frequency 400"])
@pytest.mark.parametrize("option", ["--fluid air", "--temperature 0"])
def test_air_is_refused_with_a_sound_speed(command, line, option):
    status, out, err = command(f"{line} {option} --sound-speed 343")
    assert (status, out) == (2, "")
    assert f"but {option.split()[0]} asks for air, which has its own sound speed" in err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{BARRIER} --frequency 400 --fluid water", "invalid choice"),
        (f"{BARRIER} --frequency 400 --temperature 293", "write '293K'"),
        (f"{BARRIER} --frequency 400 --pressure 950", "write '950hPa'"),
        (f"{BARRIER} --frequency 300..400 --shares", "--shares has no effect without --plot"),
        (f"{BARRIER} --frequency 300..400 --ideal --plot a.png --sound-speed 343", "ideal already"),
        ("bands --cell wool.toml --fluid air", "no counted bands; --decay FILE draws"),
        ("bands --cell wool.toml --fluid air --decay a.png --at X --plot b.png", "without --at or --plot"),
        ("bands --cell wool.toml --decay a.png", "needs a fluid or a sound speed"),
    ],
)
def test_bad_input_gets_a_message_and_no_figure(command, line, message):
    status, out, err = command(line)
    assert (status, out, list(Path().glob("*.png"))) == (2, "", [])
    assert message in err


@pytest.mark.parametrize(
    "line",
    [
        "transmission --radius 55 --slit 12 --period 160 --frequency 0.2..0.5 --points 3 --plot a.svg",
        "transmission --radius 5e-5 --slit 2e-5 --period 2e-4 --frequency 100kHz --sound-speed 343",
        "bands --radius 55 --slit 12 --period 160 --fluid air --at X --decay a.svg",
    ],
)
def test_doubtful_lengths_get_one_warning(command, line):
    status, _, err = command(line)
    assert (status, err.count("in metres")) == (0, 1)
    assert "--fluid or a frequency, lengths without a unit are in metres (--radius" in err


def test_each_warning_is_given_once_for_the_table_and_the_plot(command):
    status, _, err = command("transmission --cell wool.toml --frequency 0.5..2 --points 9 --plot a.svg --shares")
    assert (status, err.count("Allard and Champoux"), err.count("boundary layer is thicker")) == (0, 1, 1)


def test_of_like_warnings_the_gravest_is_kept():
    messages = [
        "the tolerance 1e-09 was not reached: it is estimated at 3e-08. Why",
        "the tolerance 1e-06 was not reached: it is estimated at 2e-05. Why",
        "the tolerance 1e-09 was not reached: it is estimated at 9e-07. Why",
        "a fill of 2000 is odd",
        "a fill of 5000 is odd",
    ]
    with pytest.warns(UserWarning) as caught, each_warning_once():
        for message in messages:
            warnings.warn(message, stacklevel=1)
    assert [str(warning.message) for warning in caught] == [messages[1], *messages[3:]]


@pytest.mark.parametrize(("option", "keywords"), [("", {}), ("--sound-speed 343", {"sound_speed": 343})])
def test_a_porous_fill_is_read_from_a_file(rows, option, keywords):
    wall = hs.Wall(radius=0.055, wall=0.0032, slits=[(0.012, math.pi)])
    cell = hs.Cell.from_layers([wall, hs.Fill(radius=0.04, flow_resistivity=20e3)], period=0.16)
    (row,) = rows(f"transmission --cell wool.toml --frequency 400 {option}")
    assert row["absorbed"] == pytest.approx(hs.transmission(cell, frequency=400, **keywords).absorbed, rel=1e-4)
    assert row["absorbed"] > 0.5


def test_a_cell_that_absorbs_has_a_decay_and_no_table(command):
    status, out, err = command("bands --cell wool.toml --fluid air --decay decay.svg")
    assert (status, out) == (0, "")
    assert "no table of bands" in err and "warning" not in err
    assert "in air at 20 °C" in Path("decay.svg").read_text("utf-8")


def test_the_flags_reach_the_figures(command):
    assert command(f"{BARRIER} --frequency 300..600 --points 9 --plot a.svg --shares --ideal")[0] == 0
    assert all(f"<!-- {text} -->" in Path("a.svg").read_text("utf-8") for text in ("absorbed", "ideal fluid"))
    assert command(f"bands {TUBE} --at X --temperature 5 --decay b.svg")[0] == 0
    assert "in air at 5 °C" in Path("b.svg").read_text("utf-8")
