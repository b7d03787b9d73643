"""``helmsym cluster``, and its table of positions."""

import re
from pathlib import Path

import openpyxl
import pytest

import helmsym as hs

WALL = '[[layers]]\nkind = "wall"\nradius = "{}mm"\ninner_radius = "{}mm"\nslits = {}\n'
FILES = {
    "two-slits.toml": WALL.format(35, 32, '[["6mm", "180deg"], ["2mm", "60deg"]]'),
    "graded-3.toml": WALL.format(38, 35, '[["4mm", "180deg"]]'),
}
POINTS = "--source -400mm,30mm --receiver 300mm,0 -220mm,-150mm"
RODS = f"cluster table.csv --diameter 70mm --slit 0 {POINTS} --sound-speed 343 --frequency 760"
TABLE = "x (mm),y (mm)\n-45.5,0\n40,30\n"


@pytest.fixture(autouse=True)
def files(command):
    for name, text in (FILES | {"table.csv": TABLE}).items():
        Path(name).write_text(text)


def pressures(rows):
    return [complex(row["pressure_real"], row["pressure_imag"]) for row in rows]


@pytest.mark.parametrize(
    ("table", "cells"),
    [
        ("x (mm),y (mm)\n-45,0\n40,30\n", "--cell two-slits.toml --cell graded-3.toml"),
        ("cell,x,y\ngraded-3,40mm,30mm\ntwo-slits.toml,-45mm,0\n", "--cell ./two-slits.toml graded-3.toml"),
    ],
)
def test_the_table_is_that_of_the_finite_elements(rows, table, cells):
    """The values are from ``fem_clusters.csv``, whose air is 0.06% slower."""
    Path("table.csv").write_text(table)
    found = rows(f"cluster table.csv {cells} {POINTS} --frequency 500..760 --points 2")
    assert [(row["frequency_hz"], row["x_m"], row["y_m"]) for row in found[1:3]] == [(500, -0.22, -0.15), (760, 0.3, 0)]
    expected = [0.726724 + 0.121924j, 1.132402 + 0.215835j, 0.602647 + 0.313863j, 1.333406 + 0.008972j]
    assert pressures(found) == pytest.approx(expected, abs=1e-2)
    assert found[2]["loss_db"] == pytest.approx(3.36, abs=0.1)


@pytest.mark.parametrize(
    "table",
    [
        "X;Y\nmm;mm\n-45,5;0\n40;30\n",
        "Tubes in the year 2026\n\nno\tY centre [cm]\tx_mm\r\n1\t0\t-45.5\r\n\r\n2\t3\t40\r\n",
        "\ufeffx,y\n−0.0455,0\n0.04,0.03",
        "position x / mm,position y / mm,period (mm)\n-45.5,0,100\n4cm,30,100\n",
    ],
)
def test_forms_of_a_table_read_alike(rows, table):
    expected = pressures(rows(RODS))
    Path("table.csv").write_text(table, encoding="utf-8")
    assert pressures(rows(RODS)) == pytest.approx(expected, abs=1e-13)


def test_a_workbook_is_read(rows):
    book = openpyxl.Workbook()
    book.active.append(["diameter", "slit"])
    sheet = book.create_sheet("tubes")
    for row in (["x (mm)", "y (mm)"], [-45.5, 0], [40, 30]):
        sheet.append(row)
    book.save("table.xlsx")
    assert rows(RODS.replace("table.csv", "table.xlsx")) == rows(RODS)


def test_a_column_turns_each_tube(rows):
    Path("table.csv").write_text("x (mm),y (mm),orientation (deg)\n-45,0,90\n40,30,-30\n")
    found = rows(f"cluster table.csv --cell graded-3.toml {POINTS} --frequency 500")
    cells = [hs.Cell(radius=0.038, inner_radius=0.035, slit=0.004, orientation=turn) for turn in ("270deg", "150deg")]
    points = [(-0.045, 0), (0.04, 0.03)], (-0.4, 0.03), [(0.3, 0), (-0.22, -0.15)]
    assert pressures(found) == pytest.approx(hs.insertion_loss(cells, *points, frequency=500).pressure, abs=1e-9)


def test_bands_have_means_and_no_phase(rows):
    first, _ = rows(f"{RODS} --bands octave")
    assert list(first) == ["band_hz", "lower_hz", "upper_hz", "x_m", "y_m", "loss_db"]
    points = [(-0.0455, 0), (0.04, 0.03)], (-0.4, 0.03), (0.3, 0)
    expected = hs.insertion_loss(hs.Cell(0.035, 0), *points, frequency=hs.octave_bands(1000), sound_speed=343)
    assert (first["band_hz"], first["loss_db"]) == (1000, pytest.approx(expected.loss_db.item()))


def test_a_map_needs_no_receiver_and_a_large_tube_no_period(command):
    Path("table.csv").write_text("x (m),y (m)\n0,0\n")
    status, out, err = command("cluster table.csv --diameter 3m --slit 0 --source -5m,0 --frequency 50 --plot map.svg")
    assert (status, out) == (0, "") and "warning" not in err
    assert Path("map.svg").stat().st_size > 5000


def test_a_long_run_shows_its_progress(command, monkeypatch):
    monkeypatch.setattr("helmsym._progress._LOG_EVERY", 0)
    assert "2 of 3 frequencies done" in command(f"{RODS}..800 --points 3")[2]


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ("0,0\n1,1\n", "", "no header .* the columns x, and y"),
        ("x (mm),height\n0,0\n", "", "has no column y"),
        ("x (px),y (px)\n0,0\n", "", "x takes a unit such as"),
        ("x,y\n", "", "has 0 positions"),
        ("x,y\n" + "0,0\n" * 1001, "", "1,001 positions; a cluster must have from 1 to 1,000"),
        ("x,y\n0,\n0,0.1\nabc,0.2\n", "", "table.csv, row 2: y is empty; row 4: x is 'abc'"),
        ("x;y\n1.500;0\n", "", "may mean 1.500 or 1500"),
        ("x,y,slit (mm)\n0,0,3\n", "", "cannot set slit"),
        ("x,y,cell\n0,0,other\n", "", "cell is 'other'.* which are none"),
        ("x,y\n0,0\n0.05,0\n", "", "tubes 1 and 2 touch or overlap"),
        ("x,y\n0.3,0\n", "", "receiver 1, at .* is inside tube 1"),
        ("x,y,orientation\n0,0,1\n", "--orientation 1", "both --orientation and a column"),
        (TABLE, "--source 1,1", "--source is given more than once"),
        (TABLE, "--receiver 1,5,2", "must be X,Y"),
        (TABLE, "--frequency 100..200 --plot a.png", "maps one frequency"),
        (TABLE, "--bands octave --points 3", "no effect with --bands"),
        (TABLE, "--frequency 50kHz", "from 0 to 38993 Hz"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_input_gets_a_message(command, table, options, message):
    Path("table.csv").write_text(table)
    status, out, err = command(f"{RODS} {options}")
    assert (status, out) == (2, "")
    assert re.search(message, err)


def test_names_of_files_under_another_heading_get_a_warning(command):
    Path("table.csv").write_text("x,y,type\n0,0,graded-3\n0,0.16,two-slits\n")
    status, _, err = command(f"cluster table.csv --cell two-slits.toml graded-3.toml {POINTS} --frequency 500")
    assert status == 0 and "column 'type' names files of --cell, but is not read" in err


def test_the_files_must_match_the_positions(command):
    Path("table.csv").write_text(TABLE + "200,200\n")
    status, _, err = command(f"cluster table.csv --cell two-slits.toml graded-3.toml {POINTS} --frequency 500")
    assert status == 2 and "2 files in --cell and 3 positions" in err


@pytest.mark.parametrize(
    ("table", "options", "warning"),
    [
        ("x,y\n-45,0\n40,30\n", "", "column x has no unit; its plain numbers are read as metres"),
        ("x (mm),y\n-45,0.1\n", "", "x has the unit mm, but column y has no unit"),
        ("x,y,z\n0,0,0.5\n", "", "column 'z' only passes through, with no effect"),
        ("x,y,angle\n0,0,30\n", "", "no column orientation, so every row has orientation 0"),
        ("x,y,orientation\n0,0,90\n", "", "row 2: orientation 90 is read as radians"),
        (TABLE, "--receiver 300,0", "--receiver 300,0 is read as 300 m, 0 m"),
        (TABLE, "--receiver 300mm,5", "is read as 0.3 m, 5 m"),
    ],
)
def test_doubtful_input_gets_a_warning(command, table, options, warning):
    Path("table.csv").write_text(table)
    status, _, err = command(f"{RODS} {options}")
    assert status == 0 and warning in err
