"""The text of every file that ``helmsym derive`` writes."""

from collections.abc import Sequence
from dataclasses import asdict

from helmsym._codegen.certified import certified_from
from helmsym._job.layout import REPORT, paths_of
from helmsym._laws.code import emit
from helmsym._laws.law import record_of
from helmsym._laws.storage import law_text
from helmsym._paper.overview import Overview
from helmsym._report.laws import Section, laws_page
from helmsym._report.statement import document
from helmsym._validation.certificate import Certificate, certificate_text
from helmsym._validation.validate import Trial


def output_files(
    trials: Sequence[Trial],
    certificates: Sequence[Certificate],
    targets: list[str],
    derived: bool,
    overview: Overview | None,
) -> dict[str, str]:
    """The laws were `derived` in this run, or else read from a file."""
    files: dict[str, str] = {}
    sections = []
    for trial, certificate in zip(trials, certificates, strict=True):
        record = record_of(trial.law)
        paths = paths_of(record.options, targets)
        files |= {paths["law"]: law_text(record.content), paths["certificate"]: certificate_text(certificate)}
        files |= {paths[target]: emit(record, target, certified_from(asdict(certificate))) for target in targets}
        if "LaTeX" in paths:
            files[paths["LaTeX"]] = document(trial.law)
        sections.append(Section(trial.law, trial.module, certificate, paths, trial.system))
    return files | {REPORT: laws_page(sections, derived, overview)}
