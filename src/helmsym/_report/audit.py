"""The audit as a table for the terminal, as JSON, and as HTML and LaTeX reports."""

from __future__ import annotations

import json
import re
import shutil
import textwrap
from collections import Counter
from collections.abc import Sequence
from dataclasses import fields
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

from markupsafe import Markup, escape

from helmsym._files import write_whole
from helmsym._paper.audit import GRADES, INTRODUCTIONS, NOT_SUPPORTED, UNTESTED, VERDICTS, Finding
from helmsym._paper.evidence import EQUATION, KINDS, Assertion, Caveat, Check, EvidenceTable, Grade, Plot, Shown
from helmsym._paper.manuscript import CITATION, MANUSCRIPT, SYMBOLS
from helmsym._paper.printed import PRINTED
from helmsym._report.audit_latex import POWER_OF_TEN, SUBSCRIPT, power_of_ten, render_latex
from helmsym._symbolic.notation import paper_tex

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FILES = ("audit.html", "audit.tex", "audit.json")  # and a PDF for each plot
_COUNTED = ("Equations and values that the paper prints", "Claims that it makes in words", "Our own results")
_STYLES = dict(zip(VERDICTS, ("good", "warn", "bad", "bad"), strict=True))
_GRADE_STYLES = {Grade.TRUE: "good", Grade.ROUGHLY: "warn", Grade.FALSE: "bad"}


def json_text(findings: Sequence[Finding]) -> str:
    names = [field.name for field in fields(Finding) if not field.name.startswith("_")]
    return json.dumps([{name: getattr(finding, name) for name in names} for finding in findings], indent=1) + "\n"


def _tally(findings: Sequence[Finding]) -> list[tuple[str, list[int]]]:
    """For each kind of claim that there is, its name and how many have each verdict."""
    counts = Counter((finding.kind, finding.verdict) for finding in findings)
    rows = [(name, [counts[kind, verdict] for verdict in VERDICTS]) for kind, name in zip(KINDS, _COUNTED, strict=True)]
    return [(name, row) for name, row in rows if any(row)]


def _where(finding: Finding) -> str:
    """The number of an equation, or the name of any other claim."""
    return finding.place.partition(",")[0] if finding.kind == EQUATION else finding.label


def terminal_text(findings: Sequence[Finding]) -> str:
    """One row for each claim. Beneath it is whatever kept it from plainly holding."""
    width = max(80, min(shutil.get_terminal_size((120, 24)).columns, 120))
    label, verdict = max(len(_where(finding)) for finding in findings) + 2, max(map(len, VERDICTS)) + 2

    def wrapped(text: str, first: str) -> str:
        return textwrap.fill(
            text, width, initial_indent=first, subsequent_indent=" " * len(first), break_on_hyphens=False
        )

    marks = ("Caveat", "Failed", "Instead", GRADES[Grade.FALSE], GRADES[Grade.ROUGHLY], f"{GRADES[Grade.TRUE]} (")
    lines = []
    for section, group in groupby(findings, lambda finding: finding.section):
        lines += [section, "-" * len(section)]
        lines += [wrapped(INTRODUCTIONS[section], "")] if section in INTRODUCTIONS else []
        for finding in group:
            place = f" ({finding.place})" if finding.place and finding.kind != EQUATION else ""
            lines.append(wrapped(finding.claim + place, f"{_where(finding):{label}}{finding.verdict:{verdict}}"))
            lines += [wrapped(line, "    ") for line in finding.evidence.splitlines() if line.startswith(marks)]
        lines.append("")
    lines += ["Slips in the text", "-----------------"]
    lines += [wrapped(slip, f"{_where(finding):{label}}") for finding in findings for slip in finding.slips]
    lines.append("")
    for name, row in _tally(findings):
        counted = "; ".join(f"{verdict}: {count}" for verdict, count in zip(VERDICTS, row, strict=True) if count)
        lines.append(wrapped(f"{name}: {sum(row)} ({counted}).", ""))
    return "\n".join([*lines, ""])


def _draw(plot: Plot) -> Figure:
    from helmsym._plots.style import legend_above, line_style, styled_figure

    with styled_figure((5.2, 3.3)) as figure:
        ax = figure.add_subplot(xlabel=plot.x, ylabel=plot.y, xscale=plot.scales[0], yscale=plot.scales[1])
        for index, curve in enumerate(plot.curves):
            style = line_style(index) if curve.line else {"color": "black", "linestyle": "none"}
            ax.plot(curve.x, curve.y, label=curve.label, marker="o" if curve.marks else "", markersize=4, **style)
        if all(isinstance(x, int) for curve in plot.curves for x in curve.x):
            ax.set_xticks(plot.curves[0].x)
        legend_above(ax)
    return figure


def _marked_up(text: str) -> Markup:
    subscripted = re.sub(SUBSCRIPT, r"<sub>\1</sub>", str(escape(text)))
    return Markup(POWER_OF_TEN.sub(lambda found: power_of_ten(found, "×", "<sup>", "</sup>"), subscripted))


def _caption(text: str) -> str:
    """A figure's caption cannot hold markup, but can hold LaTeX."""
    return re.sub(rf"(\w){SUBSCRIPT}", r"$\1_{\\text{\2}}$", text)


def _readings(finding: Finding) -> list[tuple[str, list[tuple[Assertion, str, str]]]]:
    """The assertions, with each one's grade and style: first those of every reading, then each reading's own."""
    assertions = sorted(
        (item for item in finding._details if isinstance(item, Assertion)), key=lambda x: bool(x.reading)
    )
    return [
        (reading, [(item, GRADES[item.grade].lower(), _GRADE_STYLES[item.grade]) for item in group])
        for reading, group in groupby(assertions, lambda item: item.reading)
    ]


def _entry(finding: Finding) -> dict[str, Any]:
    """What both reports show of one finding."""
    checks, caveats, tables = (
        [item for item in finding._details if isinstance(item, kind)] for kind in (Check, Caveat, EvidenceTable)
    )
    plots = [item for item in finding._details if isinstance(item, Plot)]
    return {
        "finding": finding,
        "style": _STYLES[finding.verdict],
        "where": _where(finding),
        "readings": _readings(finding),
        "equations": [f"{left} {paper_tex(right)}" for left, right in PRINTED.get(finding.label, {}).items()]
        + [item.latex for item in finding._details if isinstance(item, Shown)],
        "checks": checks,
        "caveats": caveats,
        "tables": tables,
        "plots": [(f"audit-{finding.label}-{i}.pdf", _draw(plot), plot.caption) for i, plot in enumerate(plots, 1)],
    }


def write_reports(findings: Sequence[Finding], folder: str | Path) -> None:
    """Write audit.json, audit.html, and audit.tex with its plots. Nothing is replaced until all are made."""
    from helmsym._plots.style import figure_bytes
    from helmsym._report.page import render_page

    entries = [_entry(finding) for finding in findings]
    values = {
        "sections": [(title, list(group)) for title, group in groupby(entries, lambda entry: entry["finding"].section)],
        "introductions": INTRODUCTIONS,
        "slips": [(finding.label, _where(finding), slip) for finding in findings for slip in finding.slips],
        "tally": _tally(findings),
        "verdicts": VERDICTS,
        "unsupported": [finding for finding in findings if finding.verdict == NOT_SUPPORTED],
        "opening": _OPENING,
        "preface": _PREFACE,
        "untested": UNTESTED,
        "symbols": [(shown, meaning) for _, shown, meaning in SYMBOLS],
    }
    files: dict[str, str | bytes] = {
        name: figure_bytes(figure, "pdf") for entry in entries for name, figure, _ in entry["plots"]
    }
    files["audit.json"] = json_text(findings)
    files["audit.html"] = render_page("audit.html", text=_marked_up, caption_text=_caption, **values)
    files["audit.tex"] = render_latex(**values)
    Path(folder).mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        write_whole(Path(folder) / name, content)


_OPENING = (
    f"The paper is {CITATION}. This run derived its equations again, and tested what it says of them. Places and "
    f"numbers are those of the submitted manuscript, {MANUSCRIPT}, and may differ in the journal."
)
_PREFACE = (
    "An equation holds if all its checks pass: a symbolic difference is zero, or a residual is within its tolerance. A "
    "caveat is a limit on its use that the run measured. Each equation is typeset from the very expression that was "
    "checked, so its terms may stand in another order than the paper’s.",
    "A claim in words is split into assertions, and each is measured. It holds if all are true. It holds with a caveat "
    "if one is only roughly true, or if the sentence is true in one reading and false in another. It is not supported "
    "as stated if it is false in every reading, and we then say what is true instead.",
    "Cells are on the square lattice of period 1, with θ_0 = 0 unless another is given. The main example is the "
    "paper’s: a thin wall of radius 0.3 and θ_ap = π/12. The true geometry is the wall as drawn, with no "
    "approximation. The reference is helmsym’s solver in mpmath, which shares no code with the derivation.",
)
