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


def graded_files():
    """The cells ``graded-1`` to ``graded-4`` of ``cells.json``."""
    for number, (outer, slit) in enumerate([(26, 9), (32, 6), (38, 4), (44, 3)], 1):
        wall = f'kind = "wall"\nradius = "{outer}mm"\nwall = "3mm"\nslits = [["{slit}mm", "180deg"]]'
        Path(f"{number}.toml").write_text(f'period = "100mm"\n[[layers]]\n{wall}\n')
    return "transmission --cell 1.toml --cell 2.toml 3.toml 4.toml"


def test_several_files_are_the_rows(rows, command):
    (found,) = rows(f"{graded_files()} --sound-speed 343 --frequency 710 --incidence 25deg")
    assert found["transmitted"] == pytest.approx(0.02039012143, rel=2e-6)  # from fem_stacks.csv
    assert "rows is 3, but there is a list of 4" in command(f"{graded_files()} --frequency 710 --rows 3")[2]
    Path("5.toml").write_text(Path("4.toml").read_text().replace("100mm", "12cm"))
    assert "rows 1 and 5 are on different lattices" in command(f"{graded_files()} 5.toml --frequency 710")[2]


def test_a_backed_row_in_air(rows):
    tube = "--diameter 110mm --wall 3.2mm --slit 12mm --period 160mm --orientation 180deg"
    (found,) = rows(f"transmission {tube} --rows 1 --backing 120mm --frequency 439")
    assert (found["transmitted"], found["loss_db"]) == (0, None)
    assert found["absorbed"] == pytest.approx(1 - 0.943073, abs=2e-3)  # from fem_air.csv


def test_bands_in_the_table_and_the_plot(rows):
    found = rows(f"{graded_files()} --frequency 400..630 --bands third-octave --plot steps.svg")
    assert [row["band_hz"] for row in found] == [400, 500, 630] and found[0]["upper_hz"] == found[1]["lower_hz"]
    dense = rows(f"{graded_files()} --frequency {found[0]['lower_hz']}..{found[0]['upper_hz']} --points 400")
    assert found[0]["absorbed"] == pytest.approx(sum(row["absorbed"] for row in dense) / 400, rel=5e-3)
    assert Path("steps.svg").exists()


def test_the_plot_is_written_and_the_model_is_said_to_be_lossless(command):
    status, out, err = command(f"{BARRIER} --frequency 1kHz..2kHz --points 5 --plot loss.svg")
    assert (status, len(out.splitlines())) == (0, 6)
    assert "no viscous or thermal losses" in err
    assert Path("loss.svg").stat().st_size > 5000


def test_the_plot_resolves_a_narrow_stop_band_whatever_the_points_of_the_table(command, monkeypatch):
    figures = []
    monkeypatch.setattr("helmsym._cli.transmission.write_figure", lambda figure, path: figures.append(figure))
    small = "--diameter 20mm --slit 0.01mm --period 160mm --sound-speed 343"
    status, out, _ = command(f"transmission {small} --frequency 100..3000 --points 3 --plot a.png")
    assert (status, len(out.splitlines())) == (0, 4)
    (ax,) = figures[0].axes
    hertz = ax.lines[0].get_xdata()
    assert min(band.get_width() for band in ax.patches) < 10 * 2900 / 800
    assert min((abs(hertz - band.get_center()[0]) <= band.get_width() / 2).sum() for band in ax.patches) >= 19


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--frequency 2000..1000", "lower end first"),
        ("--frequency -5..1000", "from 0 to 25000 Hz"),
        ("--frequency 1kHz..30kHz", "from 0 to 25000 Hz"),
        ("--frequency 1000 --plot a.png", "--plot needs a range"),
        ("--frequency 1..2 --points 1", "--points is 1"),
        ("--frequency 1..2 --rows 0 --plot a.png", "rows is 0"),
        ("--frequency 1..2 --backing 3cm", "touches or cuts the tubes of row 3"),
        ("--frequency 0..100 --bands octave", "must be from 0.001 to"),
        ("--frequency 24kHz --bands octave", "the band of 31500 Hz ends at"),
        ("--frequency 1..2 --direction 10deg", "0deg and 45deg"),
        ("--frequency 1..2 --incidence 30", "30deg"),
        ("--frequency 1..2 --plot missing/a.png", "folder does not exist"),
    ],
)
def test_bad_input_gets_a_message_and_leaves_nothing(command, options, message):
    status, out, err = command(f"{BARRIER} {options}")
    assert (status, out, list(Path().iterdir())) == (2, "", [])
    assert message in err
