"""The audit's findings, its command and its reports."""

import csv
import json
import subprocess
from pathlib import Path

import pytest
import sympy as sp

import helmsym as hs
from helmsym._cli.main import main
from helmsym._paper import audit, bands, words_laws
from helmsym._paper.bands import finite_elements
from helmsym._paper.manuscript import NUMBERS, SYMBOLS
from helmsym._paper.printed import PRINTED
from helmsym._report.audit import write_reports
from helmsym.symbols import f, theta_B

CAVEATS = {
    *("eq:hepsfull", "eq:schwarz-christ-thick", "q-at-h-4", "eq:convergentSmY", "design-60-Hz"),
    *("eq:dispeqfirstorder", "eq:dispeqfirstorderthick", "eq:maxeval1stband", "eq:maxeval1stbandthick"),
    *("law-accuracy", "first-order-consistency", "law-branches", "cutoff-accuracy", "orientation", "radius-accuracy"),
    *("cutoff-best", "aperture-accuracy", "aperture-gap", "thick-system", "gap-centre", "thick-cutoff"),
    *("gap-closes-at-y", "thick-radius"),
}
CLAIMS = [claim for claims in audit.SECTIONS.values() for claim in claims]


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
    others = {label: finding.verdict for label, finding in findings.items() if finding.verdict != "holds"}
    assert others == dict.fromkeys(CAVEATS, "holds with a caveat") | {"static-anisotropy": "not supported as stated"}
    assert "from k = 0.6 on" in findings["static-anisotropy"].instead
    assert not any(finding.instead for finding in findings.values() if finding.verdict == "holds")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("label", "figures"),
    [
        ("static-anisotropy", ["1.790 along", "1.748 across"]),
        ("thick-model-error", ["θ_ap = π/24, h = 2 | 1.749 | 2.9% | 9.0%"]),
        ("symmetric-convergence", ["e-6, where", "e-9."]),
        ("gap-centre", ["1.362, 1.282, 1.303, 1.404 and 1.613"]),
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
    assert page.count("<figure>") == len(list(tmp_path.glob("*.pdf"))) == 9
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
    assert "\n(34) " in table and "eq:" not in table and "(abstract; §6.5, on Figure 10)" in " ".join(table.split())
    assert table.endswith("prints: 1 (holds: 1).\nClaims that it makes in words: 1 (holds with a caveat: 1).\n")


def test_the_command_prints_and_writes_the_same_json(short_audit, capsys, tmp_path):
    folder = tmp_path / "new" / "folder"
    assert main(["audit", "--json", "--out", str(folder)]) == 0
    rows = json.loads(capsys.readouterr().out)
    assert rows == json.loads((folder / "audit.json").read_text())
    names = ["label", "section", "claim", "verdict", "evidence", "slips", "kind", "place", "instead"]
    assert [list(row) for row in rows] == [names] * 2
    assert {path.name for path in folder.iterdir()} >= {"audit.html", "audit.tex", "audit-gap-centre-1.pdf"}


def test_a_failed_claim_gives_status_1(short_audit, monkeypatch, capsys):
    monkeypatch.setitem(PRINTED, "eq:disprelneucyl", {"k_B^2 =": 1 - f})
    assert main(["audit"]) == 1
    assert "Failed: " in capsys.readouterr().out


@pytest.mark.parametrize(
    ("edges", "verdict"),
    [
        (lambda h: (1 + h, 2 + h), "holds"),
        (lambda h: (1, 2 + h + 9 * (h == 0)), "holds with a caveat"),
        (lambda h: (1, 9 - h), "not supported as stated"),
    ],
)
def test_the_verdict_on_words_follows_the_measurement(short_audit, monkeypatch, capsys, edges, verdict):
    monkeypatch.setattr(bands, "gap_edges", lambda cell: edges(cell.neck_aspect))
    assert hs.audit("gap-centre")[0].verdict == verdict
    assert main(["audit"]) == 0 and f"words: 1 ({verdict}: 1)" in capsys.readouterr().out


@pytest.mark.slow
def test_a_law_with_the_true_slopes_would_bear_out_the_claim_of_anisotropy(monkeypatch):
    monkeypatch.setattr(words_laws, "law_band", lambda _, cell, bloch: bands.true_band(cell, bloch, 7))
    monkeypatch.setattr(words_laws, "static_limit", lambda _: 1.769 + 0.021 * sp.cos(2 * theta_B))
    assert hs.audit("static-anisotropy")[0].verdict == "holds"


@pytest.mark.slow
def test_no_claim_on_a_figure_survives_wrong_bands(monkeypatch):
    """With band 1 raised by a factor that grows with the thinness of the wall, and band 2 left as it is."""
    true = finite_elements()
    wrong = {
        cell: {bloch: (first * (3 - cell.neck_aspect / 3), second) for bloch, (first, second) in pairs.items()}
        for cell, pairs in true.items()
    }
    monkeypatch.setattr(bands, "finite_elements", lambda: wrong)
    labels = ["law-accuracy", "system-accuracy", "first-order-improves", "gap-from-system", "radius-gap"]
    labels += ["thick-system", "thick-law", "gap-width", "thick-cutoff", "thick-radius"]
    assert {finding.verdict for finding in hs.audit(labels)} == {"not supported as stated"}


def test_every_claim_of_the_paper_has_its_place():
    assert all(bool(claim.place) == (claim.kind != "ours") for claim in CLAIMS)
    assert all(claim.place.startswith(f"({NUMBERS[claim.label]})") for claim in CLAIMS if claim.label.startswith("eq:"))
    assert len({claim.label for claim in CLAIMS}) == len(CLAIMS)


def test_every_symbol_of_a_printed_equation_is_defined():
    parts = [part for parts in PRINTED.values() for part in parts.values()]
    used = {symbol.name for part in parts for symbol in part.atoms(sp.Symbol)}
    used |= {call.func.__name__ for part in parts for call in part.atoms(sp.Function)}
    elementary = {"exp", "log", "cos", "re", "conjugate", "factorial", "KroneckerDelta", r"\sqrt{Z^2 - 1}"}
    assert used - elementary == {name for names, _, _ in SYMBOLS for name in names.split()}


@pytest.mark.parametrize("labels", ["eq:nothing", ["gap-centre", "gap"], 3])
def test_an_unknown_label_is_refused(labels):
    with pytest.raises(hs.InputError, match="each must be one of eq:PhiCjfinal"):
        hs.audit(labels)


def test_a_bad_folder_is_refused_before_the_work(monkeypatch, capsys, tmp_path):
    monkeypatch.setattr(audit, "findings", None)
    (tmp_path / "file").write_text("kept")
    assert main(["audit", "--out", str(tmp_path / "file")]) == 2
    assert "--out is" in capsys.readouterr().err
    assert (tmp_path / "file").read_text() == "kept"


def test_a_folder_in_the_place_of_a_report_is_refused_before_the_work(monkeypatch, capsys, tmp_path):
    monkeypatch.setattr(audit, "findings", None)
    (tmp_path / "audit.html").mkdir()
    assert main(["audit", "--out", str(tmp_path)]) == 2
    assert "audit.html is in the way" in capsys.readouterr().err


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
