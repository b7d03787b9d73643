"""The stages of ``helmsym derive``, in order. Nothing is written until all are done."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path

from helmsym._codegen.certified import certified_from
from helmsym._codegen.targets import file_name
from helmsym._geometry.cell import Cell
from helmsym._job.background import background
from helmsym._job.printed import against_print
from helmsym._job.publish import check_room, publish
from helmsym._laws.code import emit
from helmsym._laws.deriving import derive_law
from helmsym._laws.law import record_of
from helmsym._laws.options import Options
from helmsym._laws.storage import law_text
from helmsym._report.laws import Section, laws_page
from helmsym._report.statement import document
from helmsym._spectrum.api import bands
from helmsym._validation.certificate import Certificate, certificate_text
from helmsym._validation.survey import survey_for
from helmsym._validation.validate import Trial, silent
from helmsym._validation.verdicts import none_failed

REPORT = "report.html"
FAILED = "failed"  # where a run that fails its checks goes, so that it replaces nothing

Stage = Callable[[str], Callable[[str], None]]  # starts a stage, and returns what takes its lines of progress


@dataclass(frozen=True)
class Outcome:
    certificates: list[Certificate]
    passed: bool
    folder: Path


def run_job(wanted: Sequence[Options], targets: list[str], bound: float | None, folder: Path, stage: Stage) -> Outcome:
    paths = [_paths(options, targets) for options in wanted]
    check_room(folder, [REPORT, *(path for named in paths for path in named.values())])

    trials, certificates = _derive_and_certify(wanted, targets, bound, stage)
    passed = all(certificate.passed for certificate in certificates)

    stage("Writing the report")
    files: dict[str, str] = {}
    sections = []
    for trial, certificate, named in zip(trials, certificates, paths, strict=True):
        record = record_of(trial.law)
        files |= {named["law"]: law_text(record.content), named["certificate"]: certificate_text(certificate)}
        if passed:
            files |= {named[target]: emit(record, target, certified_from(asdict(certificate))) for target in targets}
        if "LaTeX" in named:
            files[named["LaTeX"]] = document(trial.law)
        written = {kind: path for kind, path in named.items() if path in files}
        sections.append(Section(trial.law, trial.module, certificate, written))
    files[REPORT] = laws_page(sections)
    folder = folder if passed else folder / FAILED
    publish(folder, files)
    return Outcome(certificates, passed, folder)


def _derive_and_certify(
    wanted: Sequence[Options], targets: list[str], bound: float | None, stage: Stage
) -> tuple[list[Trial], list[Certificate]]:
    """The second process compiles the solver and surveys the true geometry, and then searches all laws but the last."""
    with background() as submit:
        compiled = submit(partial(bands, Cell(0.3, 0.2, 0, 1), "X"))
        survey = submit(partial(survey_for, wanted[-1], "exact"))
        trials = [Trial(derive_law(options, stage(f"Deriving {options.name}")), bound, {}) for options in wanted]
        searches = [submit(partial(trial.accuracy, silent)) for trial in trials[:-1]]
        runs = [trial.code(targets, stage(f"Validating the code of {trial.law.name}")) for trial in trials]
        orders = [trial.convergence(stage(f"Validating the order of {trial.law.name}")) for trial in trials]
        progress = stage("Searching for the worst errors with the fast solver, which is compiled once")
        compiled()
        points = [trial.point_aperture_errors(progress) for trial in trials]
        last = trials[-1].accuracy(progress, survey())
        accuracies = [*(search() for search in searches), last]
    found = zip(trials, runs, orders, accuracies, points, strict=True)
    return trials, [_with_print(each[0], Trial.certificate(*each)) for each in found]


def _with_print(trial: Trial, certificate: Certificate) -> Certificate:
    """A law of the paper's gets a fourth verdict."""
    if not record_of(trial.law).options.paper_name:
        return certificate
    judged = certificate.verdicts | {"paper": against_print(trial.law)}
    return replace(certificate, verdicts=judged, passed=none_failed(judged))


def _paths(options: Options, targets: list[str]) -> dict[str, str]:
    name = options.name
    code = {target: f"{target}/{file_name(name, target)}" for target in targets}
    series = {"LaTeX": f"{name}.tex"} if options.order is not None and not options.uniform else {}
    return series | code | {"law": f"laws/{name}.json", "certificate": f"certificates/{name}.json"}
