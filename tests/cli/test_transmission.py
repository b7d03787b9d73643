"""``helmsym transmission``."""

import math
from pathlib import Path

import pytest

# With this speed, k times the period is the frequency over 1000 Hz.
BARRIER = f"transmission --diameter 60mm --half-angle 15deg --period 10cm --sound-speed {200 * math.pi}"


def test_the_table_is_that_of_the_finite_elements(rows):
    first, _, last = rows(f"{BARRIER} --frequency 0..3.1kHz --points 3 --rows 10 --incidence -0.9")
    assert (first["frequency_hz"], first["loss_db"], last["k"]) == (0, 0, pytest.approx(31))
    assert (last["transmitted"], last["reflected"]) == pytest.approx((0.923042294, 1 - 0.923042294))
    (alone,) = rows(f"{BARRIER} --frequency 1700 --orientation 90deg --direction 90deg")
    assert alone["loss_db"] == pytest.approx(-10 * math.log10(4.71027623e-10))


def test_the_plot_is_written_and_the_model_is_said_to_be_lossless(command):
    status, out, err = command(f"{BARRIER} --frequency 1kHz..2kHz --points 5 --plot loss.svg")
    assert (status, len(out.splitlines())) == (0, 6)
    assert "no viscous or thermal losses" in err
    assert Path("loss.svg").stat().st_size > 5000


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--frequency 2000..1000", "lower end first"),
        ("--frequency -5..1000", "from 0 to 25000 Hz"),
        ("--frequency 1kHz..30kHz", "from 0 to 25000 Hz"),
        ("--frequency 1000 --plot a.png", "--plot needs a range"),
        ("--frequency 1..2 --points 1", "--points is 1"),
        ("--frequency 1..2 --rows 0 --plot a.png", "rows is 0"),
        ("--frequency 1..2 --direction 10deg", "0deg and 45deg"),
        ("--frequency 1..2 --incidence 30", "30deg"),
        ("--frequency 1..2 --plot missing/a.png", "folder does not exist"),
    ],
)
def test_bad_input_gets_a_message_and_leaves_nothing(command, options, message):
    status, out, err = command(f"{BARRIER} {options}")
    assert (status, out, list(Path().iterdir())) == (2, "", [])
    assert message in err
