"""What worked at a release still works. Each file in ``tests/data/releases`` was written by that release."""

import csv
import json
import shutil
import subprocess
import sys
from functools import cache

import numpy as np
import pytest
from release import surface

import helmsym as hs

RELEASES = sorted((surface.DATA / "releases").glob("*.json"))
FORMATS = surface.DATA / "formats"
# Arguments whose default has become None, for "not given". A test below shows that leaving them out still works.
NOW_NONE = {
    "helmsym.Cell": "neck_aspect",
    "helmsym.design_gap": "neck_aspect",
    "helmsym.design_radius": "neck_aspect",
    "helmsym.plot_decay": "model",
    "helmsym.plot_transmission": "rows",
    "helmsym.transmission": "rows",
    "reference.wavenumber": "digits",
}


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def release(request):
    return json.loads(request.param.read_text())


@cache
def today(part):
    return getattr(surface, part)()


def still_accepts(old, new):
    """Every call that fitted the parameters `old` means the same to `new`."""
    now = {name: (kind, default) for name, kind, default in new}
    positional = [name for name, kind, _ in old if kind != "KEYWORD_ONLY"]
    kept = all(
        name in now and now[name][0] in (kind, "POSITIONAL_OR_KEYWORD") and default in ("required", now[name][1])
        for name, kind, default in old
    )
    added = now.keys() - {name for name, _, _ in old}
    optional = all(now[name][1] != "required" or now[name][0].startswith("VAR") for name in added)
    return kept and optional and list(now)[: len(positional)] == positional


@pytest.mark.parametrize(
    "new",
    [
        [["b", "POSITIONAL_OR_KEYWORD", "1"], ["a", "POSITIONAL_OR_KEYWORD", "required"]],
        [["a", "POSITIONAL_OR_KEYWORD", "required"], ["b", "POSITIONAL_OR_KEYWORD", "2"]],
        [["a", "POSITIONAL_OR_KEYWORD", "required"], ["b", "KEYWORD_ONLY", "1"]],
        [["a", "POSITIONAL_OR_KEYWORD", "required"]],
    ],
)
def test_a_break_would_be_seen(new):
    old = [["a", "POSITIONAL_OR_KEYWORD", "required"], ["b", "POSITIONAL_OR_KEYWORD", "1"]]
    assert still_accepts(old, old) and not still_accepts(old, new)


@pytest.mark.slow
def test_every_name_and_argument_is_still_there(release):
    broken = []
    for thing, members in release["python"].items():
        for name, old in members.items():
            due = [[p, kind, "None" if NOW_NONE.get(f"{thing}.{name}") == p else d] for p, kind, d in old or ()]
            if name not in today("python")[thing] or (old and not still_accepts(due, today("python")[thing][name])):
                broken.append(f"{thing}.{name}")
    assert broken == []


@pytest.mark.slow
def test_what_is_left_out_means_what_it_did():
    """But for the decay's figure, which draws the exact curve where it drew the leading law's."""
    cell = hs.Cell(0.3, "pi/12")
    assert cell == hs.Cell(0.3, "pi/12", 0.0, 0.0)
    assert hs.design_radius(60, 343, half_aperture=0.01) == hs.design_radius(60, 343, half_aperture=0.01, neck_aspect=0)
    assert hs.design_gap((170, 190), 343, period=0.5, radius=0.15, half_angle=(0.2, 0.3)).cell.neck_aspect == 0
    assert hs.reference.wavenumber(cell, "X") == hs.reference.wavenumber(cell, "X", digits=30)
    assert hs.plot_decay(cell).axes[0].lines
    assert hs.transmission(cell, 1.5).loss_db == hs.transmission(cell, 1.5, 3).loss_db
    assert hs.plot_transmission(cell, [1, 2]).axes[0].get_legend_handles_labels()[1][0].startswith("3 rows")


def test_each_release_has_a_version_of_its_own(release):
    assert hs.__version__ != release.get("package", {"version": "0.1.0"})["version"]  # the records of 0.1.0 lack it


def test_every_flag_is_still_there(release):
    missing = {command: set(flags) - set(today("flags")[command]) for command, flags in release["flags"].items()}
    assert missing == {command: set() for command in missing}


@pytest.mark.slow
def test_generated_functions_keep_their_signatures(release):
    for file, functions in release["generated"].items():
        assert {name: today("generated")[file].get(name) for name in functions} == functions, file


def test_laws_keep_the_hashes_that_sweeps_and_certificates_store(release):
    assert {name: today("keys").get(name) for name in release["keys"]} == release["keys"]


@pytest.mark.slow
def test_laws_and_models_keep_their_values(release):
    for name, old in release["values"].items():
        old, new = (np.array(values, dtype=float) for values in (old, today("values")[name]))
        tolerance = 2e-9 if name in ("multipole", "printed") else 1e-10
        np.testing.assert_allclose(new, old, rtol=tolerance, atol=1e-13, err_msg=name)


def test_stored_laws_and_certificates_open_whole(tmp_path):
    for path in FORMATS.glob("law-*.json"):
        hs.load_law(path).save(tmp_path / "again.json")
        assert json.loads((tmp_path / "again.json").read_text()) == json.loads(path.read_text())
    stored = json.loads((FORMATS / "certificate-1.json").read_text())
    certificate = hs.load_certificate(FORMATS / "certificate-1.json")
    assert (certificate.passed, certificate.formula.worst) == (stored["passed"], stored["formula"]["worst"])


@pytest.mark.parametrize(
    ("arguments", "stopped", "done", "status"),
    [
        (["cells.csv", "--sound-speed", "343"], "stopped", "done.csv", 1),  # one of its rows has an error
        (["thick.csv", "--model", "uniform"], "uniform-stopped", "uniform-done.csv", 0),
    ],
)
def test_a_stopped_sweep_resumes(tmp_path, arguments, stopped, done, status):
    folder = shutil.copytree(FORMATS / "sweep-1", tmp_path / "sweep")
    kept = (folder / f"{stopped}.partial.csv").read_text().splitlines()
    command = [sys.executable, "-m", "helmsym", "sweep", *arguments, "--out", f"{stopped}.csv", "--resume"]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert run.returncode == status and "resuming after 2 rows" in run.stderr

    finished, released = ((folder / name).read_text().splitlines() for name in (f"{stopped}.csv", done))
    assert finished[: len(kept)] == kept
    for row, old in zip(csv.DictReader(finished), csv.DictReader(released), strict=True):
        assert (row["model"], row["outcome"]) == (old["model"], old["outcome"])
        for edge in ("gap_lower", "gap_upper"):
            assert float(row[edge] or "nan") == pytest.approx(float(old[edge] or "nan"), rel=1e-8, nan_ok=True)
