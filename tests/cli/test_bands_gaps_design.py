"""The commands as a user types them. The wavenumbers are from ``fem_bands.csv``."""

import csv
import math
from pathlib import Path

import pytest

import helmsym as hs

CELL = "--radius 0.3 --half-angle pi/12"
METRIC = "--radius 15cm --half-angle 15deg --period 500mm --sound-speed 343m/s"
THICK = "--radius 0.3 --half-angle pi/48 --neck-aspect 1"
HERTZ = 2 * 343 / (2 * math.pi)  # of METRIC, for a wavenumber of 1 rad/period
X, M, SECOND_AT_GAMMA = 1.34434406661, 1.52274374352, 1.93369376651


def test_bands_follow_the_default_path(rows):
    corners = [row for row in rows(f"bands {CELL}") if row["point"]]
    assert [row["point"] for row in corners] == list("ΓXMYΓ")
    assert [row["k1"] for row in corners] == pytest.approx([0, X, M, 1.51920598604, 0])
    assert corners[0]["k2"] == pytest.approx(SECOND_AT_GAMMA)


def test_points_in_any_spelling_and_results_in_hertz(rows):
    table = rows(f"bands {METRIC} --count 1 --at x g,M 2pi,0 '(2*π, 2*π)' -2pi,0 -2pi,-2pi")
    assert [row["point"] for row in table] == ["X", "Γ", "M", "", "", "", ""]
    assert [row["f1_hz"] / HERTZ for row in table] == pytest.approx([X, 0, M, X, M, X, M])


def test_a_negative_value_may_stand_anywhere(rows):
    table = rows(f"bands {CELL} --at -1,1 1,1 -1,-1 --orientation -pi --count 1")
    assert [(row["kx"], row["ky"]) for row in table] == [(-1, 1), (1, 1), (-1, -1)]


@pytest.mark.parametrize("path", ["'GX|YG'", "GX,YG"])
def test_a_path_may_break(rows, path):
    corners = [row for row in rows(f"bands {CELL} --path {path} --count 1") if row["point"]]
    assert [(row["point"], row["distance"] / math.pi) for row in corners] == [*zip("ΓXYΓ", (0, 1, 1, 2), strict=True)]


def test_a_long_table_shows_its_progress_and_warns_once(command, monkeypatch):
    monkeypatch.setattr("helmsym._progress._LOG_EVERY", 0)
    _, out, err = command("bands --radius 0.3 --half-angle 1 --model multipole --points 200 --path GX --format csv")
    assert "64 of 200 points done" in err and err.count("point aperture") == 1
    cell = hs.Cell(0.3, 1)
    with pytest.warns(hs.AccuracyWarning):
        whole = hs.bands(cell, hs.path(cell, "GX", 200), model="multipole")[:, 0]
    assert [float(row["k1"]) for row in csv.DictReader(out.splitlines())] == pytest.approx(whole, rel=1e-8)


def test_models_are_overlaid_and_a_law_may_be_a_file(rows):
    hs.law("first-order").save("law.json")
    exact, named, from_file = rows(f"bands {CELL} --at X --model Exact first-order --model law.json")
    assert named == from_file
    assert named["k2"] is None
    assert 1e-4 < abs(named["k1"] / exact["k1"] - 1) < 0.03


def test_the_three_formats_agree(command, rows):
    line = f"bands {CELL} --at X --model exact leading"
    exact, _ = rows(line)
    first, second = csv.DictReader(command(f"{line} --format CSV")[1].splitlines())
    assert (float(first["k1"]), second["k2"]) == (exact["k1"], "")
    header, shown, missing = (text.split() for text in command(line)[1].splitlines())
    assert (header, shown[4], missing[5]) == (list(exact), "1.344344", "-")


@pytest.mark.slow
def test_every_figure_is_written(command):
    files = {"plot": "a.pdf", "contours": "b.svg", "field": "c.svg", "decay": "d.pdf"}
    status, out, _ = command(f"bands {METRIC} --at X " + " ".join(f"--{name} {file}" for name, file in files.items()))
    assert (status, len(out.splitlines())) == (0, 2)
    assert {file.name for file in Path().iterdir() if file.stat().st_size > 5000} == set(files.values())


def test_gaps_in_hertz_with_the_model_and_its_error(rows):
    (gap,) = rows(f"gaps {METRIC}")
    expected = [M, SECOND_AT_GAMMA, SECOND_AT_GAMMA - M, (SECOND_AT_GAMMA + M) / 2]
    assert [gap[name] / 2 for name in ("lower", "upper", "width", "centre")] == pytest.approx(expected)
    assert [gap[f"{name}_hz"] / HERTZ for name in ("lower", "upper", "width", "centre")] == pytest.approx(expected)
    assert (gap["model"], abs(gap["lower_kx"])) == ("exact", pytest.approx(2 * math.pi))
    assert gap["expected_error"] < 1e-7


@pytest.mark.parametrize(
    ("options", "true"),
    [(f"{CELL} --model first-order", M), (THICK, 1.17734721691), (f"{THICK} --model multipole", 1.17734721691)],
)
def test_the_expected_error_covers_the_true_one(rows, options, true):
    (gap,) = rows(f"gaps {options}")
    assert abs(gap["lower"] / true - 1) < gap["expected_error"] < 1


def test_each_gap_has_its_own_error_to_two_digits(command, rows):
    cell = "--radius 0.4 --half-angle pi/12 --neck-aspect 0.5 --count 4"
    rough, true = rows(f"gaps {cell} --model multipole"), {gap["band"]: gap for gap in rows(f"gaps {cell}")}
    assert len({gap["expected_error"] for gap in rough}) == len(rough) > 1
    for gap in rough:
        error = max(abs(gap[edge] / true[gap["band"]][edge] - 1) for edge in ("lower", "upper"))
        assert error <= gap["expected_error"] == float(f"{gap['expected_error']:.2g}") < 1.11 * error
    assert "relative" in command(f"gaps {THICK}")[1]


def test_a_law_s_error_is_for_the_cell_and_is_missing_outside_its_domain(command, rows):
    errors = [
        rows(f"gaps --radius {radius} --half-angle 0.1 --model first-order")[0]["expected_error"]
        for radius in (0.2, 0.4, 0.45)
    ]
    assert errors[0] != errors[1] and errors[2] is None
    assert "not been measured" in command("gaps --radius 0.45 --half-angle 0.1 --model first-order")[2]


@pytest.mark.slow
def test_a_uniform_law_gives_both_edges_in_every_command(command, rows):
    law = "--model uniform-thin"
    (gap,) = rows(f"gaps {CELL} {law}")
    assert (gap["lower"], gap["upper"]) == pytest.approx((M, SECOND_AT_GAMMA), rel=1e-3)
    assert rows(f"gaps --radius 0.1 --half-angle pi/12 {law}") == []
    assert rows(f"bands {CELL} --at G {law}")[0]["k2"] == pytest.approx(gap["upper"])

    Path("cells.csv").write_text("radius,half_angle\n0.3,pi/12\n0.1,pi/12\n")
    opened, closed = rows(f"sweep cells.csv {law}")
    assert (opened["outcome"], opened["gap_upper"], closed["outcome"]) == ("gap", pytest.approx(gap["upper"]), "no gap")

    # The gap widens with the radius, and its upper edge falls to the wanted one at 15 cm.
    cover = f"--cover 190..{HERTZ * SECOND_AT_GAMMA}"
    (design,) = rows(f"design {cover} --sound-speed 343 --period 50cm --half-angle 15deg --radius 10cm..20cm {law}")
    assert (design["radius"], design["model"]) == (pytest.approx(0.15, rel=5e-3), "uniform-thin")


def test_the_stop_band_along_one_direction(rows):
    assert rows(f"gaps {CELL} --direction 0deg")[0]["lower"] == pytest.approx(X)


@pytest.mark.parametrize("bounds", ["--slit 5mm..40mm --period 16cm", pytest.param("", marks=pytest.mark.slow)])
def test_a_real_tube_is_designed_and_confirmed_from_the_printed_dimensions(command, rows, bounds):
    cover = (500, 700) if not bounds else (430, 520)
    _, out, err = command(
        f"design --cover {cover[0]}..{cover[1]} --sound-speed 343 --diameter 110mm --wall 3.2mm {bounds}"
    )
    shown = dict(line.split(maxsplit=1) for line in out.splitlines())
    assert (shown["diameter"], shown["wall"], shown["inner_radius"]) == ("0.11", "0.0032", "0.0518"), err
    dimensions = " ".join(f"--{name} {shown[name]}" for name in ("diameter", "wall", "slit", "period"))
    (gap,) = rows(f"gaps {dimensions} --sound-speed 343")
    assert gap["lower_hz"] <= cover[0] < cover[1] <= gap["upper_hz"]


def test_no_gap_is_an_empty_table_and_a_note(command):
    status, out, err = command("gaps --radius 0.1 --half-angle pi/12 --format json")
    assert (status, out) == (0, "[]\n")
    assert "no gap" in err


def test_the_papers_design_is_called_an_estimate(command):
    status, out, err = command("design --frequency 60Hz --sound-speed 343.21 --half-aperture 1cm")
    assert (status, out.split()[0], round(float(out.split()[1]), 3)) == (0, "radius", 0.312)
    assert "cut-off estimate" in out
    assert "--period" in err


def test_a_design_checked_by_the_gaps_command(rows):
    (design,) = rows(
        "design --cover 170Hz..0.2kHz --sound-speed 343 --period 50cm --half-angle 15deg --radius 10cm..20cm"
    )
    (gap,) = rows(f"gaps --radius {design['radius']} --half-angle 15deg --period 0.5 --sound-speed 343")
    assert gap["lower_hz"] == pytest.approx(design["lower_hz"])
    assert gap["lower_hz"] <= 170 < 200 <= gap["upper_hz"]


@pytest.mark.parametrize(
    ("options", "warning"),
    [
        ("--radius 30cm --period 2", "--period 2 has no unit, so it is read as 2 m"),
        ("--radius 30cm", "so it is 1 m"),
        ("--radius 0.3 --orientation 45", "for degrees, write 45deg"),
        ("--radius 0.3 --half-angle 3", "for degrees, write 3deg"),
        ("--diameter 60cm --wall 0.01 --period 1m", "--wall 0.01 has no unit"),
        ("--radius 55 --period 160 --sound-speed 343", "in metres (--radius 55, --period 160)"),
    ],
)
def test_doubtful_units_are_warned_of(command, options, warning):
    aperture = "" if "--half-angle" in options else "--half-angle 0.2"
    assert warning in command(f"bands {aperture} {options} --at X")[2]


DESIGN = "design --sound-speed 343"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("gaps --radius 0,3 --half-angle 0.2", "decimal mark"),
        ("gaps --radius 0.3 --half-angle 15", "15deg"),
        ("gaps --radius 0.3", "--half-angle"),
        (f"gaps {CELL} --diameter 0.6", "--radius is '0.3' and --diameter is '0.6'"),
        ("gaps --diameter 11cm --slit 120mm --period 16cm", "with diameter 11cm it must be below 110mm"),
        (f"gaps {CELL} --wall -1mm", "wall is '-1mm'"),
        (f"gaps {CELL} --sound-speed -343", "sound_speed"),
        (f"bands {CELL} --sound-speed 1e-320 --contours a.png", "from 1e-06"),
        (f"gaps {CELL} --count 1000", "count is 1000"),
        (f"gaps {CELL} --model best", "first-order"),
        (f"gaps {CELL} --model missing.json", "missing.json"),
        (f"gaps {CELL} --model leading --lattice hexagonal", "derived for 'square'"),
        (f"bands {CELL} --at K", "X, M, Y"),
        (f"bands {CELL} --at 1 2", "a pair such as"),
        (f"bands {CELL} --at 0,5,1,5", "a pair such as"),
        (f"bands {CELL} --at nan,0", "finite"),
        (f"bands {CELL} --at ''", "--at is ''"),
        (f"bands {CELL} --at X --path GX", "no effect"),
        (f"bands {CELL} --points 0", "points is 0"),
        (f"bands {CELL} --at X --points 0 --plot a.png", "points is 0"),
        (f"bands {CELL} --count 0 --model leading", "count is 0"),
        (f"bands {CELL} --truncation 3 --model leading", "truncation"),
        (f"bands {CELL} --plot a.docx", ".png, .pdf or .svg"),
        (f"bands {CELL} --plot missing/a.png", "folder does not exist"),
        (f"bands {CELL} --plot a.png --decay ./a.png", "same file"),
        (f"bands {CELL} --field a.png", "--at X"),
        (f"bands {CELL} --plot a.png --decay b.png --direction north", "direction"),
        (f"{DESIGN} --frequency 60", "half_aperture"),
        (f"{DESIGN} --frequency 0 --half-angle 0.1", "frequency"),
        (f"{DESIGN} --frequency 60 --half-angle 0.1 --radius 1", "--cover"),
        (f"{DESIGN} --frequency 60 --half-aperture 2m --period 1m", "to fit"),
        (f"{DESIGN} --frequency 60 --half-angle 15 --period 1m", "15deg"),
        (f"{DESIGN} --cover 60..80 --half-angle 0.1", "--period"),
        (f"{DESIGN} --cover 500..700 --diameter 11cm --wall 6cm", "with diameter 11cm, there is no room to fit"),
        (f"{DESIGN} --cover 500..700 --diameter 11cm --period 5cm..9cm", "at least 11.22cm"),
        (
            f"{DESIGN} --cover 60..80 --period 1 --half-angle 1.2..1.5 --neck-aspect 0.3",
            "no room to fit half_angle 1.2",
        ),
        (f"{DESIGN} --frequency 500 --half-angle 15 --wall 3mm --period 20cm", "15deg"),
        (f"{DESIGN} --cover 1..2kHz --half-angle 0.1 --period 1", "both ends"),
        (f"{DESIGN} --cover 60..80 --half-angle 5..20 --period 1", "15deg"),
        (f"{DESIGN} --cover 60..80 --half-angle 0.1 --period 1..2 --radius 3", "at least 6.1"),
    ],
)
def test_bad_input_gets_a_message_and_leaves_nothing(command, line, message):
    status, out, err = command(line)
    assert (status, out) == (2, "")
    assert message in err
    assert not list(Path().iterdir())
