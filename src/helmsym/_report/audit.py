"""The audit as a table for the terminal, as JSON, and as HTML and LaTeX reports."""

from __future__ import annotations

import json
import re
import shutil
import tempfile
import textwrap
from collections import Counter
from collections.abc import Sequence
from dataclasses import fields
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

from markupsafe import Markup, escape

from helmsym._errors import InputError
from helmsym._files import write_whole
from helmsym._paper import sign
from helmsym._paper.audit import VERDICTS, Finding
from helmsym._paper.evidence import Caveat, Check, Plot, Shown, Table
from helmsym._paper.printed import PRINTED
from helmsym._report.audit_latex import POWER_OF_TEN, SUBSCRIPT, power_of_ten, render_latex
from helmsym._symbolic.notation import tex

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def json_text(findings: Sequence[Finding]) -> str:
    names = [field.name for field in fields(Finding) if not field.name.startswith("_")]
    return json.dumps([{name: getattr(finding, name) for name in names} for finding in findings], indent=1) + "\n"


def _tally(findings: Sequence[Finding]) -> str:
    holds, caveats, fails = map(Counter(finding.verdict for finding in findings).__getitem__, VERDICTS)
    return f"Of {len(findings)} claims, {holds} hold, {caveats} hold with a caveat, and {fails} fail."


def terminal_text(findings: Sequence[Finding]) -> str:
    """One row for each claim, with its caveats and failed checks beneath it."""
    width = max(60, min(shutil.get_terminal_size((120, 24)).columns, 120))
    label, verdict = max(len(finding.label) for finding in findings) + 2, max(map(len, VERDICTS)) + 2

    def wrapped(text: str, first: str) -> str:
        return textwrap.fill(
            text, width, initial_indent=first, subsequent_indent=" " * len(first), break_on_hyphens=False
        )

    lines = []
    for section, group in groupby(findings, lambda finding: finding.section):
        lines += [section, "-" * len(section)]
        for finding in group:
            lines.append(wrapped(finding.claim, f"{finding.label:{label}}{finding.verdict:{verdict}}"))
            notes = [line for line in finding.evidence.splitlines() if line.startswith(("Caveat: ", "Failed: "))]
            lines += [wrapped(note, "    ") for note in notes]
        lines += [wrapped(sign.INTRODUCTION, "")] * (section == sign.TITLE) + [""]
    lines += ["Slips in the text", "-----------------"]
    lines += [wrapped(slip, f"{finding.label:{label}}") for finding in findings for slip in finding.slips]
    return "\n".join([*lines, "", _tally(findings), ""])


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


def _entry(finding: Finding) -> dict[str, Any]:
    """What both reports show of one finding."""
    checks, caveats, tables = (
        [item for item in finding._details if isinstance(item, kind)] for kind in (Check, Caveat, Table)
    )
    plots = [item for item in finding._details if isinstance(item, Plot)]
    return {
        "finding": finding,
        "style": dict(zip(VERDICTS, ("good", "warn", "bad"), strict=True))[finding.verdict],
        "equations": [f"{left} {tex(right)}" for left, right in PRINTED.get(finding.label, {}).items()]
        + [item.latex for item in finding._details if isinstance(item, Shown)],
        "checks": checks,
        "caveats": caveats,
        "tables": tables,
        "plots": [(f"audit-{finding.label}-{i}.pdf", _draw(plot), plot.caption) for i, plot in enumerate(plots, 1)],
    }


def prepare_folder(folder: str) -> None:
    """Make the folder and try writing in it, so that a bad one is refused before the work."""
    if not folder:
        raise InputError("--out is empty; it must name a folder")
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"--out is {folder!r}; it must be a folder that can be written: {error.strerror}") from error


def write_reports(findings: Sequence[Finding], folder: str | Path) -> None:
    """Write audit.json, audit.html, and audit.tex with its plots. Nothing is replaced until all are made."""
    from helmsym._plots.style import figure_bytes
    from helmsym._report.page import render_page

    entries = [_entry(finding) for finding in findings]
    values = {
        "sections": [(title, list(group)) for title, group in groupby(entries, lambda entry: entry["finding"].section)],
        "introductions": {sign.TITLE: sign.INTRODUCTION},
        "slips": [(finding.label, slip) for finding in findings for slip in finding.slips],
        "tally": _tally(findings),
        "preface": _PREFACE,
    }
    files: dict[str, str | bytes] = {
        name: figure_bytes(figure, "pdf") for entry in entries for name, figure, _ in entry["plots"]
    }
    files["audit.json"] = json_text(findings)
    files["audit.html"] = render_page("audit.html", text=_marked_up, caption_text=_caption, **values)
    files["audit.tex"] = render_latex(**values)
    for name, content in files.items():
        write_whole(Path(folder) / name, content)


_PREFACE = (
    "This run derived again the equations of Smith and Abrahams, “Two-dimensional Helmholtz resonator arrays. Part I” "
    "(Proc. R. Soc. A, 2022), and compared each with the submitted manuscript. A claim holds if all its checks pass: a "
    "symbolic difference is zero, or a residual is within its tolerance. A caveat is shown only if the run measured "
    "it.",
    "Claims go by the paper’s LaTeX labels. Each equation is typeset from the very expression that was checked, so its "
    "terms may stand in another order than the paper’s. Lengths in equations are scaled by the wavenumber k, sums run "
    "over all integers, Bessel functions without an argument are taken at b, H is the Hankel function of the first "
    "kind, and c is the fluid’s sound speed. Cells have period 1.",
)
