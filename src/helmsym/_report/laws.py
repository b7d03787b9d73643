"""The report of ``helmsym derive``."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib.figure import Figure

from helmsym._geometry.cell import Cell
from helmsym._laws.cells import Domain, domain_of
from helmsym._laws.error_map import ErrorMap
from helmsym._laws.law import Law, record_of
from helmsym._laws.shipped import generated_folder
from helmsym._paper.manuscript import CITATION
from helmsym._paper.overview import RECOMMENDED, Overview
from helmsym._report.figures import comparison, error_maps, wave_comparison
from helmsym._report.glossary import glossary, own_glossary
from helmsym._report.overview import overview_values
from helmsym._report.page import render_page
from helmsym._report.statement import statement
from helmsym._validation.certificate import Certificate, load_certificate, waves_of
from helmsym._validation.findings import NOT_ASKED, Place, Verdict
from helmsym._validation.gradient_findings import gradient_text
from helmsym._validation.maps import region_within
from helmsym._validation.system import SystemTruth
from helmsym._validation.verdicts import headline, percent, short
from helmsym._validation.wave_accuracy import wave_survey
from helmsym._validation.wave_truths import RowsInAir

_GOOD = (1e-2, 1e-3)


@dataclass(frozen=True)
class Section:
    """A law, its NumPy code and its certificate. `files` gives its files by kind, relative to the page.

    `system` is the user's, if the law was measured against that.
    """

    law: Law
    module: Any
    certificate: Certificate
    files: Mapping[str, str]
    system: SystemTruth | None = None


def laws_page(sections: Sequence[Section], derived: bool = True, overview: Overview | None = None) -> str:
    """The page, as HTML. The laws were `derived` in this run, or else read from a file."""
    records = [record_of(section.law) for section in sections]
    statements = [statement(section.law) for section in sections]
    steps = [each.steps for each in statements]
    shared = [step for step in steps[0] if len(steps) > 1 and all(step in others for others in steps)]
    parts = [
        {
            **vars(section),
            "statement": stated,
            "steps": [step for step in stated.steps if step not in shared],
            "runs": {target: run for target, run in section.certificate.targets.items() if run.reason != NOT_ASKED},
            "map": error_maps(panels) if (panels := _panels(section.certificate)) else None,
            "regions": [(title, [_region(table, error, thick) for error in _GOOD]) for title, table, thick in panels],
        }
        for section, stated in zip(sections, statements, strict=True)
    ]
    shown = [step for each in statements for step in each.parts + each.appendix + each.steps]
    shown += statement(overview.consistent).parts if overview else []
    own = records[0].options.own is not None
    equations = (equation for step in shown for equation in step.equations)
    return render_page(
        "laws.html",
        citation=CITATION,
        command=records[0].command,
        sections=parts,
        shared=shared,
        overview=overview and overview_values(overview, [section.certificate for section in sections]),
        from_paper=bool(records[0].options.paper_name),
        recommended=load_certificate(generated_folder() / "certificates" / f"{RECOMMENDED}.json"),
        own=own,
        derived=derived,
        in_air=sections[0].certificate.geometry.model == RowsInAir.name,
        symbols=own_glossary(records[0].formula) if own else glossary(equations),
        diagrams=list(_diagrams(sections)),
        short=short,
        percent=percent,
        headline=lambda certificate: headline(certificate.bands, waves_of(certificate)),
        waves_of=waves_of,
        gradient_text=gradient_text,
        place=_place,
        tone=_tone,
    )


def _diagrams(sections: Sequence[Section]) -> Iterator[tuple[Figure, str, str]]:
    """Diagrams in a cell or two, each with its caption and the values of any parameters, which are mid-range."""
    first, record = sections[0], record_of(sections[0].law)
    # A user's name for a law could be taken for mathematics in a legend.
    modules = {"the law" if record.options.own else each.law.name: each.module for each in sections}
    parameters = {name: (low + high) / 2 for name, (low, high) in first.certificate.law["parameters"].items()}
    domain = first.system.domain if first.system else domain_of(record.options)
    for cell in _shown_cells(domain, thick=all(each.law.thick for each in sections)):
        caption = f"Radius {cell.radius:.3g}, with no aperture."
        if cell.half_angle:
            caption = f"A {'thick' if cell.neck_aspect else 'thin'} wall: radius {cell.radius:.3g}, half-angle "
            caption += f"{math.degrees(cell.half_angle):.3g}°, neck aspect {cell.neck_aspect:.3g}."
        if first.law.lossy:
            survey = wave_survey(first.law, first.module, domain, first.certificate.law["parameters"], first.system)
            yield wave_comparison(survey, cell, parameters), caption, _place(parameters)
        else:
            yield comparison(modules, cell, parameters, first.system), caption, _place(parameters)


def _shown_cells(domain: Domain, thick: bool) -> list[Cell]:
    """The middle of a stated domain; or else a thin wall, and if the laws are `thick`, a thick one too."""
    if domain.region:
        size, aperture, wall, _ = domain.box.mean(axis=0).tolist()
        return [domain.cell([size, aperture, wall, domain.box[0, 3]])]
    walls = [(math.pi / 12, 0)] + [(math.pi / 48, 1)] * thick if domain.has_aperture else [(0, 0)]
    radius, lattice = 0.3 * domain.lattice.shortest, domain.lattice.spec
    return [Cell(radius, half_angle, 0, neck_aspect, lattice=lattice) for half_angle, neck_aspect in walls]


def _panels(certificate: Certificate) -> list[tuple[str, ErrorMap, bool]]:
    """The maps to show: a title, the table, and whether it is for every wall."""
    panels = []
    for table in sorted(certificate.maps, key=lambda table: (table.band, table.reach)):
        where = "whole zone" if table.reach == 1 else "inner half zone"
        thick = len(table.walls) > 1
        if thick and table.band == 1 and table.reach == 1 and not certificate.second_band:
            panels.append((f"Band 1, {where},\nthin wall", table, False))
        panels.append((f"Band {table.band}, {where},\n{'any' if thick else 'thin'} wall", table, thick))
    return panels


def _region(table: ErrorMap, error: float, thick: bool) -> str:
    box = region_within(table, error, thick)
    if box is None:
        return "nowhere"
    if box == (table.radii[0], table.radii[-1], *(math.degrees(table.half_angles[end]) for end in (0, -1))):
        return "everywhere"
    return "radius {:.3g} to {:.3g}, half-angle {:.3g}° to {:.3g}°".format(*box)


def _tone(certificate: Certificate, verdict: Verdict) -> str:
    """The class of a verdict's badge. Nothing is green beside a law that is more than 1% off, or lacks roots."""
    if verdict.passed is False:
        return "bad"
    if verdict.passed is None and verdict is certificate.verdicts["order"]:
        return "warn"
    judged = certificate.bands or [certificate.geometry]
    if all(not (errors.missing or errors.unsolved) and _is_good(errors.worst) for errors in judged):
        return "good"
    return "warn" if verdict is certificate.verdicts["accuracy"] else "plain"


def _is_good(error: float | None) -> bool:
    return error is not None and error <= _GOOD[0]


def _place(place: Place | None) -> str:
    """A sample in words, leaving out the arguments that have their defaults."""
    defaults = {"neck_aspect": 0, "period": 1}
    return ", ".join(f"{name}\N{NO-BREAK SPACE}{x:.3g}" for name, x in (place or {}).items() if defaults.get(name) != x)
