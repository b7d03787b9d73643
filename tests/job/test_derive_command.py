"""``helmsym derive`` from end to end."""

import re
import runpy
import signal
import subprocess
import sys
from dataclasses import replace

import pytest

import helmsym as hs
from helmsym._cli.main import main
from helmsym._job import run as job
from helmsym._laws.law import from_formula, record_of
from helmsym.symbols import f

QUICK = ["derive", "--order", "0", "--target", "numpy"]


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def out(tmp_path, monkeypatch):
    """The default folder, after one run."""
    monkeypatch.chdir(tmp_path)
    assert main(QUICK) == 0
    return tmp_path / "helmsym-out"


def test_what_a_run_writes_and_says(capsys, out):
    said = capsys.readouterr()
    assert "Deriving series-0-1-0" in said.err and said.out.startswith("series-0-1-0: up to ")
    files = {"numpy/series_0_1_0.py", "laws/series-0-1-0.json", "certificates/series-0-1-0.json"}
    assert set(contents(out)) == files | {"report.html"}
    certificate = hs.load_certificate(out / "certificates/series-0-1-0.json")
    assert certificate.law["key"] == record_of(hs.load_law(out / "laws/series-0-1-0.json")).key

    evaluator = runpy.run_path(out / "numpy/series_0_1_0.py")
    assert "1e-12: passed" in " ".join(evaluator["__doc__"].split())
    filling = 0.09 * 3.141592653589793
    assert evaluator["wavenumber"](1e-9, 0, 0.3, 0.2, 0, 0, 1) == pytest.approx(
        1e-9 / ((1 + filling) / (1 - filling)) ** 0.5
    )

    page = (out / "report.html").read_text(encoding="utf-8")
    assert "<math" in page and "<script" not in page and page.count("<figure>") == 3
    assert set(re.findall(r'(?:href|src)="(?!#|data:)([^"]*)"', page)) == files


@pytest.mark.slow
def test_a_failed_check_replaces_nothing(out, monkeypatch, capsys):
    before, law = contents(out), hs.law("leading")
    wrong = replace(record_of(law).formula, relation=law.relation.subs(f, -f))
    monkeypatch.setattr(job, "derive_law", lambda options, progress: from_formula(options, wrong))
    assert main(QUICK) == 1
    assert "FAILED" in capsys.readouterr().out
    assert {name: data for name, data in contents(out).items() if not name.startswith("failed/")} == before
    assert not hs.load_certificate(out / "failed/certificates/series-0-1-0.json").passed
    assert not (out / "failed/numpy").exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--truncation", "3"], "--truncation needs --order"),
        (["--uniform"], "--uniform needs --order"),
        (["--lattice", "hexagonal"], "--lattice needs --order"),
        (["--order", "1000"], "order is 1000"),
        (["--order", "2", "--lattice", "round"], "lattice is 'round'"),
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
def test_the_main_job_certifies_the_papers_laws_in_both_python_forms(tmp_path):
    assert main(["derive", "--out", str(tmp_path / "new" / "folder")]) == 0
    for name in ("leading", "llewellyn-smith", "first-order"):
        certificate = hs.load_certificate(tmp_path / f"new/folder/certificates/{name}.json")
        assert {target for target, run in certificate.targets.items() if run.status == "passed"} == {"numpy", "numba"}
        assert hs.load_law(tmp_path / f"new/folder/laws/{name}.json") == hs.law(name)
