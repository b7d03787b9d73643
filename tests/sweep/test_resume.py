"""Results on disk: nothing is lost or overwritten, and an interrupted sweep resumes."""

import csv
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import helmsym as hs
from helmsym._sweep import results, store

NEEDS_GROUPS = pytest.mark.skipif(os.name != "posix", reason="Ctrl-C cannot be sent to one group of processes")
SAMPLES = Path(__file__).parents[1] / "data" / "formats" / "sweep-1"


def write_cells(path, count):
    """The second row is bad."""
    rows = (f"cell {index},{0.7 if index == 1 else 0.1 + 0.3 * index / count},0.2\n" for index in range(count))
    path.write_text("name,radius,half_angle\n" + "".join(rows))
    return path


@pytest.fixture
def cells(tmp_path):
    return write_cells(tmp_path / "cells.csv", 600)


@pytest.fixture
def solved(monkeypatch):
    """The rows that get solved."""
    seen, solve = [], results.solve
    monkeypatch.setattr(results, "solve", lambda task: seen.extend(task[1]) or solve(task))
    return seen


def interrupt(cells, out, model="leading", resume=False):
    """Sweep, and press Ctrl-C during the second chunk."""
    solve, calls = results.solve, iter([True])

    def once(task):
        if not next(calls, False):
            raise KeyboardInterrupt
        return solve(task)

    with pytest.MonkeyPatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(results, "solve", once)
        hs.sweep(cells, model, out=out, resume=resume)
    return store.partial_path(out)


@pytest.mark.parametrize("suffix", [".csv", ".json"])
def test_a_resumed_sweep_is_the_same_and_repeats_nothing(cells, solved, suffix):
    whole, out = cells.with_name("whole" + suffix), cells.with_name("out" + suffix)
    assert hs.sweep(cells, "leading", out=whole) == 1
    out.write_text("earlier results")

    partial = interrupt(cells, out)
    with partial.open() as file:
        kept = len(json.load(file) if suffix == ".json" else list(csv.DictReader(file)))
    assert 0 < kept < 600 and out.read_text() == "earlier results"
    with pytest.raises(hs.InputError, match="--resume"):
        hs.sweep(cells, "leading", out=out)

    with partial.open("a") as file:
        file.write("cell 256,0.2")  # as if killed in mid-row
    solved.clear()
    for _ in range(2):  # the second time, nothing is left to do
        assert hs.sweep(cells, "leading", out=out, resume=True) == 1
        assert out.read_bytes() == whole.read_bytes()
        assert len(solved) == 600 - kept
    assert not list(cells.parent.glob("*partial*"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"model": "first-order"}, "model was 'leading"),
        ({"sound_speed": 343}, "sound_speed was None and is now 343"),
        ("input", "input table has changed"),
        ("results", "changed after it was written"),
    ],
)
@pytest.mark.filterwarnings("ignore:there is no column period")
def test_resuming_is_refused_after_a_change(cells, change, message):
    out = cells.with_name("out.csv")
    partial = interrupt(cells, out)
    if isinstance(change, str):
        edited = cells if change == "input" else partial
        edited.write_bytes(edited.read_bytes().replace(b"cell 9,", b"cell 8,"))
    before = partial.read_bytes()
    with pytest.raises(hs.InputError, match=message):
        hs.sweep(cells, **{"model": "leading"} | (change if isinstance(change, dict) else {}), out=out, resume=True)
    assert partial.read_bytes() == before


def test_a_sweep_stopped_before_its_first_row_leaves_nothing(cells, monkeypatch):
    def stop(task):
        raise KeyboardInterrupt

    monkeypatch.setattr(results, "solve", stop)
    with pytest.raises(KeyboardInterrupt):
        hs.sweep(cells, "leading", out=cells.with_name("out.csv"))
    assert list(cells.parent.iterdir()) == [cells]


def test_the_same_table_saved_another_way_resumes(cells):
    interrupt(cells, out := cells.with_name("out.csv"))
    cells.write_bytes(cells.read_text().replace(",", "\t").encode("utf-16"))
    assert hs.sweep(cells, "leading", out=out, resume=True) == 1


def test_the_input_is_never_overwritten(cells):
    before = cells.read_bytes()
    os.link(cells, cells.with_name("hard.csv"))
    try:
        cells.with_name("soft.csv").symlink_to(cells)
    except OSError:  # Windows lets only some users make one
        os.link(cells, cells.with_name("soft.csv"))
    os.link(cells, cells.with_name("out.partial.csv"))
    for name in ("cells.csv", "hard.csv", "soft.csv", "out.csv"):
        with pytest.raises(hs.InputError, match="overwrite the input"):
            hs.sweep(cells, "leading", out=cells.with_name(name), resume=True)
    assert cells.read_bytes() == before


@pytest.fixture
def sample(tmp_path, monkeypatch):
    """Files that version 1 of the format left, read by a later release."""
    monkeypatch.setattr("helmsym._sweep.run.__version__", "9.0")
    return Path(shutil.copytree(SAMPLES, tmp_path / "sample"))


def test_the_stored_samples_resume(sample, solved):
    options = {"sound_speed": 343, "resume": True}
    for name in ("done.csv", "done.json"):
        assert hs.sweep(sample / "cells.csv", out=sample / name, **options) == 1
    assert solved == []
    assert hs.sweep(sample / "cells.csv", out=sample / "stopped.csv", **options) == 1
    assert len(solved) == 1

    stored = json.loads((sample / "done.json").read_text(encoding="utf-8"))
    for row, old in zip(hs.sweep(sample / "cells.csv", sound_speed=343), stored, strict=True):
        edges = {name: pytest.approx(value, rel=1e-8) for name, value in old.items() if isinstance(value, float)}
        assert row | {"error": bool(row["error"])} == old | edges | {"error": bool(old["error"])}
    with open(sample / "stopped.csv", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [list(row) for row in rows] == [list(row) for row in stored]
    assert float(rows[2]["gap_upper_hz"]) == pytest.approx(stored[2]["gap_upper_hz"], rel=1e-8)


# The top of band 1 at radius 0.3, half-angle π/48 and neck aspect 1: from fem_bands.csv, and by the point aperture.
TRUE_TOP, POINT_APERTURE_TOP = 1.17734721691, 1.178739174075405


def table_in(path):
    with path.open(encoding="utf-8") as file:
        return json.load(file) if path.suffix == ".json" else list(csv.DictReader(file))


@pytest.mark.parametrize("name", ["thick-stopped.csv", "thick-stopped.json"])
def test_a_sweep_begun_with_the_earlier_default_for_thick_walls_keeps_it(sample, name):
    with pytest.warns(hs.AccuracyWarning, match="thick rows use that"):
        interrupt(sample / "thick.csv", sample / name, None, resume=True)
    with pytest.warns(hs.AccuracyWarning, match="thick rows use that"):
        assert hs.sweep(sample / "thick.csv", out=sample / name, resume=True) == 0
    rows = table_in(sample / name)
    assert [row["model"] for row in rows] == ["multipole", "exact", "multipole", "multipole", "multipole"]
    assert float(rows[4]["gap_lower"]) == pytest.approx(POINT_APERTURE_TOP, rel=1e-8)


@pytest.mark.filterwarnings("error")
def test_a_sweep_begun_with_exact_thick_walls_keeps_them(sample):
    assert hs.sweep(sample / "thick.csv", out=sample / "exact-stopped.csv", resume=True) == 0
    assert float(table_in(sample / "exact-stopped.csv")[4]["gap_lower"]) == pytest.approx(TRUE_TOP, rel=1e-8)


def test_rows_that_were_solved_without_their_wall_are_solved_again(sample):
    with pytest.warns(UserWarning, match="did not read the column 'Wall'"):
        assert hs.sweep(sample / "walls.csv", out=sample / "walls-stopped.csv", resume=True) == 0
    thick, thin, last = (float(row["gap_lower"]) for row in table_in(sample / "walls-stopped.csv"))
    assert last == pytest.approx(TRUE_TOP, rel=1e-8) and abs(thick / thin - 1) > 0.01


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "format version 2"),
        ('"version": 1', '"version": "1"', "damaged"),
        ('"rows": 2', '"rows": 1', "damaged"),
        ('"rows": 2', '"rows": "2"', "damaged"),
        ("helmsym-sweep", "other", "damaged"),
        ("{", "", "damaged"),
    ],
)
def test_a_newer_or_damaged_record_is_refused(sample, old, new, message):
    record = sample / "stopped.partial.csv.sweep.json"
    record.write_text(record.read_text().replace(old, new))
    with pytest.raises(hs.InputError, match=message):
        hs.sweep(sample / "cells.csv", sound_speed=343, out=sample / "stopped.csv", resume=True)


@pytest.mark.slow
@pytest.mark.parametrize("how", [pytest.param("Ctrl-C", marks=NEEDS_GROUPS), "kill", "neither"])
def test_a_real_interruption_with_workers_running(tmp_path, how):
    cells, out = write_cells(tmp_path / "cells.csv", 20_000), tmp_path / "out.csv"
    script = (
        "import signal, sys, helmsym._sweep.results as r, helmsym._cli.main as m\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job inherits it ignored\n"
        "r._WORTH_A_POOL = 0\n"
        "sys.exit(m.main())"
    )
    words = [sys.executable, "-c", script, "sweep", cells, "--model", "leading", "--out", out, "--workers", "2"]
    slim = os.environ | {"PATH": os.path.dirname(sys.executable)}  # as in a container without pgrep
    process = subprocess.Popen(words, stderr=subprocess.PIPE, text=True, start_new_session=True, env=slim)
    if how == "neither":
        assert "rows done: 20000" in process.communicate(timeout=120)[1]
        return
    partial = store.partial_path(out)
    while not partial.exists() or store.read_record(partial).rows < 3000:
        assert process.poll() is None
        time.sleep(0.02)
    if how == "kill":
        process.kill()
    else:
        os.killpg(process.pid, signal.SIGINT)
    err = process.communicate(timeout=60)[1]  # the pipe closes only when the workers have gone too
    assert "Traceback" not in err
    assert how == "kill" or (process.returncode == 130 and "--resume" in err)

    again = subprocess.run([*words, "--resume"], capture_output=True, text=True)
    assert again.returncode == 1 and "resuming after" in again.stderr
    hs.sweep(cells, "leading", out=tmp_path / "whole.csv")
    assert out.read_bytes() == (tmp_path / "whole.csv").read_bytes()
