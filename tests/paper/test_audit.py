"""The audit's findings, its command and its reports."""

import csv
import json
import subprocess
from pathlib import Path

import pytest

import helmsym as hs
from helmsym._cli.main import main
from helmsym._paper import audit, caveats
from helmsym._paper.numeric import finite_elements, gap_edges
from helmsym._paper.printed import PRINTED
from helmsym._report.audit import write_reports
from helmsym.symbols import f

CAVEATS = {
    *("eq:hepsfull", "eq:schwarz-christ-thick", "q-at-h-4", "eq:convergentSmY", "design-60-Hz"),
    *("eq:dispeqfirstorder", "eq:dispeqfirstorderthick", "eq:maxeval1stband", "eq:maxeval1stbandthick"),
    *("law-accuracy", "first-order-consistency", "static-anisotropy", "truncation-convergence"),
    *("gap-centre", "neck-volume", "law-branches"),
}


@pytest.fixture(scope="module")
def findings():
    return {finding.label: finding for finding in hs.audit()}


@pytest.fixture
def short_audit(monkeypatch):
    labels = ("eq:disprelneucyl", "gap-centre")
    kept = {title: [claim for claim in claims if claim.label in labels] for title, claims in audit.SECTIONS.items()}
    monkeypatch.setattr(audit, "SECTIONS", kept)


def compile_latex(folder):
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "audit.tex"]
    return subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout.decode(errors="replace")


@pytest.mark.slow
def test_the_verdicts(findings):
    assert {label for label, finding in findings.items() if finding.verdict != "holds"} == CAVEATS
    assert {findings[label].verdict for label in CAVEATS} == {"holds with a caveat"}
    assert findings["first-order-consistency"].evidence.count("Caveat: ") == 4
    assert findings["law-branches"].evidence.count("Caveat: ") == 4


@pytest.mark.slow
@pytest.mark.parametrize(
    ("label", "figures"),
    [
        ("static-anisotropy", ["1.790 along", "1.748 across"]),
        ("truncation-convergence", ["e-6, where", "e-9."]),
        ("gap-centre", ["1.282, 1.303, 1.404, 1.613"]),
        ("llewellyn-smith-signs", ["s_1 | rejects | agrees | agrees | rejects", "s_6 | rejects | rejects | agrees"]),
        ("q-at-h-4", ["1.8878e-6"]),  # 4 exp(−2 − 4π)
    ],
)
def test_figures_known_from_elsewhere(findings, label, figures):
    assert all(figure in findings[label].evidence for figure in figures)


@pytest.mark.slow
def test_both_reports_hold_every_claim_and_slip(findings, tmp_path):
    write_reports(list(findings.values()), tmp_path)
    page, source = ((tmp_path / name).read_text(encoding="utf-8") for name in ("audit.html", "audit.tex"))
    assert all(f'id="{label}"' in page and f"hypertarget{{{label}}}" in source for label in findings)
    assert all("We do not have that formula" in text and "Slips in the text" in text for text in (page, source))
    assert "&lt;sub" not in page and "://" not in page
    assert page.count("<figure>") == len(list(tmp_path.glob("*.pdf"))) == 8
    assert "Overfull" not in compile_latex(tmp_path)


@pytest.mark.slow
def test_the_report_of_a_failure_compiles(tmp_path):
    (claim,) = (claim for claim in audit.SECTIONS["The results"] if claim.label == "eq:dispeqfirstorder")
    write_reports([audit.judge("The results", claim, {"": 1 + f})], tmp_path)
    assert "Output written" in compile_latex(tmp_path)


def test_the_command_prints_a_table(short_audit, capsys):
    assert main(["audit"]) == 0
    table = capsys.readouterr().out
    assert "Slips in the text" in table
    assert table.endswith("Of 2 claims, 1 hold, 1 hold with a caveat, and 0 fail.\n")


def test_the_command_prints_and_writes_the_same_json(short_audit, capsys, tmp_path):
    folder = tmp_path / "new" / "folder"
    assert main(["audit", "--json", "--out", str(folder)]) == 0
    rows = json.loads(capsys.readouterr().out)
    assert rows == json.loads((folder / "audit.json").read_text())
    assert [list(row) for row in rows] == [["label", "section", "claim", "verdict", "evidence", "slips"]] * 2
    assert {path.name for path in folder.iterdir()} >= {"audit.html", "audit.tex", "audit-gap-centre-1.pdf"}


def test_a_failed_claim_gives_status_1(short_audit, monkeypatch, capsys):
    monkeypatch.setitem(PRINTED, "eq:disprelneucyl", {"k_B^2 =": 1 - f})
    assert main(["audit"]) == 1
    assert "Failed: " in capsys.readouterr().out


def test_a_claim_in_words_can_fail(short_audit, monkeypatch):
    monkeypatch.setattr(caveats, "gap_edges", lambda cell: (gap_edges(cell)[0], 2 + cell.neck_aspect))
    assert [finding.verdict for finding in hs.audit()] == ["holds", "fails"]


def test_a_bad_folder_is_refused_before_the_work(monkeypatch, capsys, tmp_path):
    monkeypatch.setattr(audit, "findings", None)
    (tmp_path / "file").write_text("kept")
    assert main(["audit", "--out", str(tmp_path / "file")]) == 2
    assert "--out is" in capsys.readouterr().err
    assert (tmp_path / "file").read_text() == "kept"


def test_the_shipped_finite_elements_are_rows_of_the_reference_table():
    with (Path(__file__).parents[1] / "data" / "fem_bands.csv").open() as table:
        rows = [row for row in csv.DictReader(table) if row["lattice"] == "square" and row["orientation"] == "0.0"]
    names = ("radius", "half_angle", "neck_aspect", "kx", "ky", "band", "k")
    expected = {tuple(float(row[name]) for name in names) for row in rows if row["band"] in ("1", "2")}
    assert expected == {
        (cell.radius, cell.half_angle, cell.neck_aspect, *bloch, band, k)
        for cell, bands in finite_elements().items()
        for bloch, pair in bands.items()
        for band, k in enumerate(pair, 1)
    }
