"""``helmsym derive`` from end to end."""

import os
import re
import runpy
import shutil
import signal
import subprocess
import sys
from dataclasses import replace

import pytest

import helmsym as hs
from helmsym._cli.main import main
from helmsym._job.run import run_job
from helmsym._laws import deriving
from helmsym._laws.law import from_formula, record_of
from helmsym.symbols import b, f_eps

QUICK = ["derive", "--order", "0", "--target", "numpy"]
UTF8 = os.environ | {"PYTHONUTF8": "1"}


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    """The default folder after one run, and what that run said."""
    folder = tmp_path_factory.mktemp("job")
    command = [sys.executable, "-m", "helmsym", *QUICK]
    said = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8", check=True, env=UTF8)
    return folder / "helmsym-out", said


@pytest.fixture
def out(first_run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return shutil.copytree(first_run[0], tmp_path / "helmsym-out")


@pytest.mark.slow
def test_what_a_run_writes_and_says(first_run):
    out, said = first_run
    assert "Deriving series-0-1-0" in said.stderr and re.match(r"series-0-1-0: up to \d\d% from", said.stdout)
    files = {"series-0-1-0.tex", "numpy/series_0_1_0.py", "laws/series-0-1-0.json", "certificates/series-0-1-0.json"}
    assert set(contents(out)) == files | {"report.html"}
    assert all(b"helmsym" in data for data in contents(out).values())  # or the next run would keep it as the user's
    certificate = hs.load_certificate(out / "certificates/series-0-1-0.json")
    assert certificate.law["key"] == record_of(hs.load_law(out / "laws/series-0-1-0.json")).key

    evaluator = runpy.run_path(out / "numpy/series_0_1_0.py")
    assert "true geometry" in " ".join(evaluator["__doc__"].split())
    filling = 0.09 * 3.141592653589793
    assert evaluator["wavenumber"](1e-9, 0, 0.3, 0.2, 0, 0, 1) == pytest.approx(
        1e-9 / ((1 + filling) / (1 - filling)) ** 0.5
    )

    page = (out / "report.html").read_text(encoding="utf-8")
    assert "<script" not in page and page.count("<figure>") == 3 and "too long" not in page
    assert page.index("<math") < page.index("Verdicts") and "passed" not in page and 'class="good"' not in page
    assert "Llewellyn" not in page + said.stdout
    assert set(re.findall(r'(?:href|src)="(?!#|data:)([^"]*)"', page)) == files


@pytest.mark.slow
def test_a_law_that_is_worse_than_asked_fails_and_replaces_nothing(out, capsys):
    before = contents(out)
    assert main([*QUICK, "--bound", "1%"]) == 1
    assert "FAILED on accuracy" in capsys.readouterr().out
    assert {name: data for name, data in contents(out).items() if not name.startswith("failed/")} == before
    assert not hs.load_certificate(out / "failed/certificates/series-0-1-0.json").passed
    assert not (out / "failed/numpy").exists()


@pytest.mark.slow
def test_a_slightly_wrong_term_in_a_law_of_the_papers_fails_the_job(tmp_path, monkeypatch):
    law = hs.law("leading")
    wrong = replace(record_of(law).formula, definitions={f_eps: law.definitions[f_eps] - b**2 / 100})
    monkeypatch.setattr(deriving, "derive_law", lambda options, progress: from_formula(options, wrong))
    outcome = run_job([record_of(law).options], ["numpy"], None, tmp_path, lambda title: lambda text: None)
    failed = [kind for kind, verdict in outcome.certificates[0].verdicts.items() if not verdict.passed]
    assert failed == ["paper"] and not outcome.passed and outcome.folder == tmp_path / "failed"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--truncation", "3"], "--truncation needs --order"),
        (["--uniform"], "--uniform needs --order"),
        (["--lattice", "hexagonal"], "--lattice needs --order"),
        (["--order", "1000"], "order is 1000"),
        (["--order", "2", "--lattice", "round"], "lattice is 'round'"),
        (["--thick"], "--thick needs --order"),
        (["--order", "2", "--thick"], "aperture_modes"),
        (["--bound", "5"], "--bound is '5'"),
        (["--target", "rust"], "--target is"),
        (["--out", __file__], "not a folder"),
        (["--out", ""], "--out is empty"),
    ],
)
def test_bad_options_are_refused_before_any_work(words, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["derive", *words]) == 2
    error = capsys.readouterr().err
    assert message in error and "Deriving" not in error and not list(tmp_path.iterdir())


@pytest.mark.slow
def test_an_interrupted_run_leaves_the_earlier_output(out):
    before = contents(out)
    command = [sys.executable, "-m", "helmsym", "derive"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=_heed_interrupts) as process:
        next(line for line in process.stderr if "Validating" in line)
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == 130 and contents(out) == before


def _heed_interrupts():
    """A test run in the background inherits an ignored SIGINT."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@pytest.mark.slow
def test_the_main_job_certifies_the_papers_laws_in_both_python_forms(tmp_path, capsys):
    assert main(["derive", "--out", str(tmp_path / "new" / "folder")]) == 0
    said, page = capsys.readouterr().out, (tmp_path / "new/folder/report.html").read_text(encoding="utf-8")
    assert re.search(r"^Llewellyn Smith's sign: .* is right.*\nThe consistent b² .*\nHigher orders: ", said, re.M)
    assert page.index('id="higher-orders"') < page.index('id="sign"') < page.index('id="symbols"')
    for name in ("leading", "llewellyn-smith", "first-order"):
        certificate = hs.load_certificate(tmp_path / f"new/folder/certificates/{name}.json")
        assert {target for target, run in certificate.targets.items() if run.status == "passed"} == {"numpy", "numba"}
        assert hs.load_law(tmp_path / f"new/folder/laws/{name}.json") == hs.law(name)
        assert certificate.verdicts["paper"].passed and certificate.geometry.worst <= certificate.geometry.bound
