"""``helmsym derive --law``."""

import math
import re
import runpy
from pathlib import Path

import pytest
import sympy as sp

import helmsym as hs
from helmsym._cli.main import main
from helmsym._job.layout import paths_of
from helmsym._laws.law import record_of
from helmsym.symbols import b, k_B

FORMATS = Path(__file__).parents[1] / "data" / "formats"
NAME = '<b>$5 #1 \\x{ "/../r$'
index = sp.Symbol("n */ <i>", positive=True)


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    """The band is sin(n b) = k_B b/2."""
    path = tmp_path_factory.mktemp("law") / "toy.json"
    system = sp.Matrix([[sp.sin(index * b) / b, k_B / 2], [k_B / 2, sp.sin(index * b) / b]])
    hs.derive(2, system=system, name=NAME, parameters=[index]).save(path)
    return str(path)


def written(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.slow
def test_a_users_law_gets_its_code_certificate_and_report(file, tmp_path, capsys):
    words = ["--parameter", f"{index}=0.8..3/2", "--target", "numpy", "c", "--out", str(tmp_path / "out")]
    assert main(["derive", "--law", file, *words]) == 0
    said, out, stem = capsys.readouterr().out, tmp_path / "out", "b_5_1_x_r"
    files = {f"{stem}.tex", f"numpy/{stem}.py", f"c/{stem}.c", f"laws/{stem}.json", f"certificates/{stem}.json"}
    assert written(tmp_path) == {f"out/{name}" for name in files | {"report.html"}}
    assert hs.load_law(out / f"laws/{stem}.json") == hs.load_law(file) and f"{index} 0.8 to 1.5" in said

    certificate = hs.load_certificate(out / f"certificates/{stem}.json")
    assert certificate.law["parameters"] == {index.name: [0.8, 1.5]} and certificate.convergence.expected == 4
    assert certificate.passed and certificate.targets["c"].status == "passed" and certificate.geometry.searched
    k = runpy.run_path(out / f"numpy/{stem}.py")["wavenumber"](0.1, 0, 0.3, 0, 0, 0, 1, 1.2)
    assert k == pytest.approx(math.asin(0.015) / 0.36, rel=1e-8)

    page = (out / "report.html").read_text(encoding="utf-8")
    assert set(re.findall(r'(?:href|src)="(?!#|data:)([^"]*)"', page)) == files
    assert not re.search("<b>|<i>|<pre", page) and "&lt;b&gt;$5" in page and "its own system" in page
    assert not re.search("true geometry|resonator|Abrahams", page + said)
    assert "#1" not in (out / f"{stem}.tex").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_users_law_that_misses_its_bound_gets_no_code(file, tmp_path):
    words = ["--parameter", f"{index}=1", "--target", "numpy", "--bound", "1e-6", "--out", str(tmp_path)]
    assert main(["derive", "--law", file, *words]) == 1
    assert {name.split("/")[1] for name in written(tmp_path)} == {
        "b_5_1_x_r.tex",
        "laws",
        "certificates",
        "report.html",
    }


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "words", "status"),
    [("law-v1-paper", [], 0), ("law-v2-own", ["--parameter", "pi=0..1", "</b> \\end{x} 100%=0.5"], 1)],
)
def test_files_of_older_formats(name, words, status, tmp_path):
    """The second is not a law of our resonator, which is all that it can be measured against."""
    path = FORMATS / f"{name}.json"
    assert main(["derive", "--law", str(path), *words, "--target", "numpy", "--out", str(tmp_path)]) == status
    (certificate,) = map(hs.load_certificate, tmp_path.rglob("certificates/*"))
    assert certificate.law["key"] == record_of(hs.load_law(path)).key and certificate.verdicts["code"].passed
    page = next(tmp_path.rglob("report.html")).read_text(encoding="utf-8")
    assert "read the law from its file" in page and "afresh" not in page and "</b>" not in page


@pytest.mark.parametrize(
    ("name", "stem"), [("two-apertures", "two-apertures"), ("../up", "up"), ("NUL", "law_NUL"), ("…", "law__")]
)
def test_any_name_makes_plain_names_of_files(name, stem):
    paths = paths_of(record_of(hs.Law.from_relation(k_B**2 - 2, name)).options, ["c"])
    assert paths["law"] == f"laws/{stem}.json" and re.fullmatch(r"c/\w+\.c", paths["c"], re.ASCII)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--order", "2"], "--order is for deriving a law"),
        (["--uniform"], "--uniform is for deriving a law"),
        (["--lattice", "square"], "--lattice is for deriving a law"),
        (["--law", "other.json"], "--law is given 2 times"),
        ([], "give each a value or a range, as --parameter"),
        (["--parameter", "1..2"], "it must be NAME=VALUE"),
        (["--parameter", f"{index}=1..2..3"], "it must be NAME=VALUE"),
        (["--parameter", f"{index}=2..1"], "lower end first"),
        (["--parameter", f"{index}=fast"], "is 'fast'"),
        (["--parameter", f"{index}=-1..1"], "against what its symbol assumes"),
        (["--parameter", f"{index}=1", "--parameter", f"{index}=2"], "twice"),
        (["--parameter", "m=1"], "'m' is not a parameter"),
        (["--parameter", f"{index}=1", "--out", __file__], "not a folder"),
    ],
)
def test_bad_options_are_refused_before_any_work(file, words, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["derive", "--law", file, *words]) == 2
    error = capsys.readouterr().err
    assert message in error and "Validating" not in error and not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("words", "message"),
    [(["--parameter", "c=1"], "needs --law"), (["--law", "none.json"], "cannot read"), (["--law", ""], "is empty")],
)
def test_a_law_must_be_given(words, message, capsys):
    assert main(["derive", *words]) == 2 and message in capsys.readouterr().err
