"""The report of ``helmsym derive``."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from helmsym._laws.law import Law, record_of
from helmsym._plots.diagram import band_diagram
from helmsym._plots.style import styled_figure
from helmsym._report.page import render_page
from helmsym._validation.certificate import NOT_ASKED, Certificate, Place, short

if TYPE_CHECKING:
    from helmsym._job.comparison import Comparison


def laws_page(
    laws: Sequence[Law],
    certificates: Sequence[Certificate],
    comparisons: Sequence[Comparison],
    files: Mapping[str, Mapping[str, str]],
) -> str:
    """The page, as HTML. `files` gives each law's files by kind, relative to the page."""
    shared = [
        step
        for step in record_of(laws[0]).formula.steps
        if len(laws) > 1 and all(step in record_of(law).formula.steps for law in laws)
    ]
    sections = [
        {
            "law": law,
            "steps": [step for step in record_of(law).formula.steps if step not in shared],
            "certificate": certificate,
            "runs": {target: run for target, run in certificate.targets.items() if run.reason != NOT_ASKED},
            "files": files[law.name],
        }
        for law, certificate in zip(laws, certificates, strict=True)
    ]
    return render_page(
        "laws.html",
        command=record_of(laws[0]).command,
        sections=sections,
        shared=shared,
        diagrams=[(_diagram(comparison), comparison.cell) for comparison in comparisons],
        short=short,
        place=_place,
    )


def _diagram(comparison: Comparison) -> Figure:
    with styled_figure((7.2, 4.0)) as figure:
        ax = figure.add_subplot()
        return band_diagram(comparison.path, comparison.curves, comparison.points, cell=comparison.cell, ax=ax)


def _place(place: Place | None) -> str:
    """A sample in words, leaving out the arguments that have their defaults."""
    defaults = {"neck_aspect": 0, "period": 1}
    return ", ".join(f"{name}\N{NO-BREAK SPACE}{x:.3g}" for name, x in (place or {}).items() if defaults.get(name) != x)
