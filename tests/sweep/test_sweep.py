"""What a sweep gives, from Python and from the command."""

import csv
import io
import json
import math
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

import helmsym as hs
from helmsym._cli.main import main
from helmsym._sweep import pool, results

PI = math.pi


def leading_top(radius, half_angle):
    """eq:dispeqdipoleleading is isotropic, so its top is at M. The root lies below the pole at f_eps = 1/2."""
    f, slope = PI * radius**2, radius**2 * (math.log(half_angle / 2) - 1 / 8)

    def residual(k):
        fe = 1 + slope * k**2
        return k**2 * (1 + f) / (1 - f) * (1 - 2 * f * (1 - fe) / (1 - 2 * fe)) - 2 * PI**2

    return brentq(residual, 0, math.sqrt(-0.5 / slope) * (1 - 1e-9), xtol=1e-15)


@pytest.fixture
def command(tmp_path, capsys):
    """Sweep a table's text; give the exit status, standard output and standard error."""

    def command(text, *options):
        path = tmp_path / "cells.csv"
        path.write_text(text, encoding="utf-8")
        status = main(["sweep", str(path), *options])
        return status, *capsys.readouterr()

    return command


def parsed(text):
    return list(csv.DictReader(io.StringIO(text, newline="")))


def test_a_law_gives_the_lower_edge_in_k_and_hertz():
    rows = [{"id": 7, "radius": "3cm", "half_angle": "15deg", "period": 0.1}, hs.Cell(0.2, 0.1)]
    small, large = hs.sweep(rows, "leading", sound_speed="343m/s")
    assert small["gap_lower"] == pytest.approx(10 * leading_top(0.3, PI / 12), rel=1e-12)
    assert large["gap_lower_hz"] == pytest.approx(343 * leading_top(0.2, 0.1) / (2 * PI), rel=1e-12)
    assert (small["id"], small["radius"], small["model"], small["outcome"]) == (7, "3cm", "leading", "lower edge only")
    assert small["gap_upper"] is small["gap_upper_hz"] is small["error"] is small["warning"] is None


def test_both_edges_agree_with_finite_elements_and_no_gap_is_no_error():
    with open(Path(__file__).parents[1] / "data" / "fem_bands.csv", encoding="utf-8") as file:
        cell = ["square", "0.3", repr(PI / 12), "0.0", "0.0"]
        known = [row for row in csv.DictReader(file) if list(row.values())[:5] == cell]
    gap, none, bad = hs.sweep([hs.Cell(0.3, PI / 12), hs.Cell(0.1, 0), hs.Cell(0.3, 1, neck_aspect=0.4)], "exact")
    assert gap["gap_lower"] == pytest.approx(max(float(row["k"]) for row in known if row["band"] == "1"), rel=1e-8)
    assert gap["gap_upper"] == pytest.approx(min(float(row["k"]) for row in known if row["band"] == "2"), rel=1e-8)
    assert (gap["outcome"], gap["model"]) == ("gap", "exact")
    assert (none["outcome"], none["gap_lower"], none["gap_upper"], none["error"]) == ("no gap", None, None, None)
    assert bad["outcome"] == "error" and "cavity" in bad["error"]


def test_each_row_keeps_its_own_warning_among_threads():
    cells = [hs.Cell(0.3, 0.2), hs.Cell(0.3, 1.2, neck_aspect=0.3)] * 3
    with ThreadPoolExecutor(3) as threads, pytest.warns(hs.AccuracyWarning, match="row [246]: "):
        rows = hs.sweep(cells, executor=threads)
    assert [bool(row["warning"]) for row in rows] == [False, True] * 3


def test_a_tube_as_it_is_drawn_agrees_with_finite_elements(command):
    # Radius 0.3, half-angle π/48 and neck aspect 1 in fem_bands.csv, at a period of 100 mm.
    slit, wall = 60 * math.sin(PI / 48), 60 * PI / 48
    table = f"OD (mm);Slit width (mm);Wall thickness (mm);Period (cm)\n60;{slit};{wall};10\n".replace(".", ",")
    status, out, err = command(table, "--sound-speed", "343")
    assert (status, "warning" in err) == (0, False)
    assert float(parsed(out)[0]["gap_lower_hz"]) == pytest.approx(11.7734721691 * 343 / (2 * PI), rel=1e-8)


@pytest.mark.parametrize("speed", [None, 343])
def test_a_row_s_own_sound_speed_is_used(speed):
    rows = [{"radius": 0.3, "half_angle": 0.2, "period": 1, "Speed of sound (m/s)": c} for c in (1480, 343, None, -1)]
    with pytest.warns(UserWarning):
        water, air, empty, bad = hs.sweep(rows, "leading", sound_speed=speed)
    cycles = leading_top(0.3, 0.2) / (2 * PI)
    assert (water["gap_lower_hz"], air["gap_lower_hz"]) == pytest.approx((1480 * cycles, 343 * cycles))
    assert ("1480 m/s, is used" in str(water["warning"])) == bool(speed) and air["warning"] is None
    assert empty["gap_lower_hz"] == (speed and air["gap_lower_hz"]) and "empty" in empty["warning"]
    assert "sound_speed is '-1m/s'" in bad["error"]


def test_bare_lengths_that_are_long_for_metres(command):
    table = "radius,half_angle,period\n55,0.2,160\n"
    assert "read as metres" in command(table, "--model", "leading", "--sound-speed", "343")[2]
    assert "read as metres" in command(table.replace("55", "55mm"), "--model", "leading")[2]
    assert "warning" not in command(table, "--model", "leading")[2]


@pytest.mark.parametrize("missing", [math.nan, np.float32("nan"), None, pd.NA, np.ma.masked])
def test_a_missing_value_of_a_data_frame_is_the_default_with_a_warning(missing):
    with pytest.warns(UserWarning, match="orientation is empty"):
        (row,) = hs.sweep([{"radius": 0.3, "half_angle": 0.2, "orientation": missing}], "leading")
    assert row["gap_lower"] == pytest.approx(leading_top(0.3, 0.2), rel=1e-12)


def test_a_law_outside_its_certified_range_says_so():
    with pytest.warns(hs.AccuracyWarning, match="row 2: the law's error has not been measured"):
        inside, outside = hs.sweep([hs.Cell(0.3, 0.2), hs.Cell(0.3, 1.0)], "leading")
    assert inside["warning"] is None and "half_angle is 1" in outside["warning"]
    assert outside["gap_lower"] == pytest.approx(leading_top(0.3, 1.0), rel=1e-12)


def test_a_bad_row_gets_its_reason_and_the_status_shows_it(command):
    status, out, err = command("radius,half_angle\n0.6,0.2\n\n0.3,15\n0.3,0.2\n0.3,0\n", "--model", "leading")
    touching, degrees, good, solid = parsed(out)
    assert status == 1
    assert "touch" in touching["error"] and "15deg" in degrees["error"] and "solid" in solid["error"]
    assert touching["gap_lower"] == good["error"] == ""
    assert float(good["gap_lower"]) == pytest.approx(leading_top(0.3, 0.2), rel=1e-12)
    assert "row 4: half_angle is 15" in err


def test_a_flood_of_messages_is_cut_short(command):
    status, out, err = command("radius,half_angle,period\n" + "0.3,0.2,\n0.6,0.2,1\n" * 50, "--model", "leading")
    assert status == 1 and len(err.splitlines()) == 22
    assert "50 rows have a warning" in err and "error: 50" in err
    assert sum("period is empty" in row["warning"] for row in parsed(out)) == 50


def test_text_stays_text_and_numbers_stay_numbers(command):
    texts = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "-0.5", "-1e-3", "+2", "-0,5", "007", "a\rb", 'say "x", y']
    table = io.StringIO()
    csv.writer(table).writerows(
        [["radius", "half_angle", "orientation", "=note"], *([0.3, 0.2, "-pi/6", text] for text in texts)]
    )
    status, out, _ = command(table.getvalue(), "--model", "leading")
    assert status == 0
    assert [row["'=note"] for row in parsed(out)] == ["'" + text for text in texts[:4]] + texts[4:]
    assert parsed(out)[0]["orientation"] == "'-pi/6"

    rows = json.loads(command(table.getvalue(), "--model", "leading", "--format", "json")[1])
    assert [row["=note"] for row in rows] == texts
    assert (rows[0]["radius"], rows[0]["orientation"], rows[0]["error"]) == (0.3, "-pi/6", None)


def test_results_can_be_swept_again_beside_the_old_ones(command):
    first = command("Radius (cm),half_angle,orientation,period (m)\n30,0.2,-pi/6,1\n", "--model", "leading")[1]
    status, out, err = command(first, "--model", "first-order")
    (row,) = parsed(out)
    assert status == 0 and "input_gap_lower" in err
    assert float(row["input_gap_lower"]) == pytest.approx(leading_top(0.3, 0.2), rel=1e-12)
    assert float(row["gap_lower"]) == hs.gaps(hs.Cell(0.3, 0.2, "-pi/6"), model="first-order")[0].lower


def test_a_law_s_file_is_a_model_and_is_not_overwritten(command, tmp_path):
    hs.law("leading").save(path := str(tmp_path / "law.json"))
    status, _, err = command("radius,half_angle\n0.3,0.2\n", "--model", path, "--out", path)
    assert status == 2 and "overwrite" in err
    (row,) = parsed(command("radius,half_angle\n0.3,0.2\n", "--model", path)[1])
    assert float(row["gap_lower"]) == pytest.approx(leading_top(0.3, 0.2), rel=1e-12)


def test_a_table_with_no_rows(command):
    assert command("radius,half_angle\n", "--format", "json")[:2] == (0, "[]\n")
    header = "radius,half_angle,gap_lower,gap_upper,model,outcome,warning,error\n"
    assert command("radius,half_angle\n")[:2] == (0, header)
    assert hs.sweep([]) == []


def test_the_aligned_table(command):
    status, out, _ = command("radius,half_angle\n0.3,0.2\n0.7,0.2\n", "--model", "leading", "--format", "table")
    assert status == 1 and f"{leading_top(0.3, 0.2):.7g}" in out.splitlines()[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--model", "best"], "model is 'best'"),
        (["--sound-speed", "-3"], "sound_speed"),
        (["--workers", "0"], "workers is 0"),
        (["--resume"], "without --out"),
        (["--out", "results.xlsx"], ".csv or .json"),
        (["--out", "results.json", "--format", "csv"], "must agree"),
        (["--out", "no/such/folder.csv"], "folder that exists"),
        (["--sheet", "A"], "not an Excel workbook"),
        (["--encoding", "rot13"], "encoding is 'rot13'"),
    ],
)
def test_bad_options_are_refused_before_any_output(command, options, message):
    status, out, err = command("radius,half_angle\n0.3,0.2\n", *options)
    assert (status, out) == (2, "") and message in err


@pytest.mark.parametrize("table", [3, {"radius": [0.3]}, [(0.3, 0.2)], "missing.csv", [{"radius": 0.3}]])
def test_bad_tables_are_refused(table):
    with pytest.raises(hs.InputError):
        hs.sweep(table, "leading")


def test_few_tasks_are_in_flight_and_closing_cancels_them():
    drawn = []

    def work():
        for number in range(1000):
            drawn.append(number)
            yield number, -number

    with ThreadPoolExecutor(2) as threads:
        answers = pool.in_order(threads, 2, abs, work())
        assert [next(answers) for _ in range(20)] == [(number, number) for number in range(20)]
        answers.close()
    assert len(drawn) < 30


MANY = [{"radius": 0.1 + index / 4000, "half_angle": 0.2, "orientation": index / 300} for index in range(1000)]


def test_processes_give_the_same_rows_in_order(monkeypatch):
    pools = []
    start = pool.local_processes
    monkeypatch.setattr(results, "_WORTH_A_POOL", 0)
    monkeypatch.setattr(pool, "local_processes", lambda workers: pools.append(workers) or start(workers))
    assert hs.sweep(MANY, "first-order", workers=2) == hs.sweep(MANY, "first-order", workers=1)
    assert pools == [2]


def test_standard_input_and_the_whole_command():
    done = subprocess.run(
        [sys.executable, "-m", "helmsym", "sweep", "-", "--model", "leading", "--format", "json"],
        input="Radius;Half angle\r\n0,3;π/12\r\n".encode("utf-16"),
        capture_output=True,
        check=True,
    )
    assert json.loads(done.stdout)[0]["gap_lower"] == pytest.approx(leading_top(0.3, PI / 12), rel=1e-12)


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_rows():
    from dask.distributed import Client, LocalCluster

    cluster = LocalCluster(n_workers=2, threads_per_worker=2, host="127.0.0.1", dashboard_address="127.0.0.1:0")
    with cluster, Client(cluster) as client:
        for rows, model in ((MANY, "first-order"), (MANY[::150], None), (MANY[:1] * 8, None)):
            assert hs.sweep(rows, model, executor=client.get_executor()) == hs.sweep(rows, model, workers=1)
        with pytest.raises(hs.InputError, match="get_executor"):
            hs.sweep(MANY, executor=client)
