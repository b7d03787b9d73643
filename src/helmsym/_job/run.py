"""The stages of ``helmsym derive``, in order. Nothing is written until all are done.

The second process has the longer way to go, so it is started before SymPy and Matplotlib are imported.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from helmsym._job.background import background
from helmsym._job.layout import FAILED, REPORT, paths_of
from helmsym._job.publish import check_room, publish
from helmsym._laws.law import Law, record_of
from helmsym._laws.options import PAPER_LAWS, Options
from helmsym._validation.certificate import Certificate
from helmsym._validation.domain import Ranges
from helmsym._validation.survey import compile_solver, survey_for

if TYPE_CHECKING:
    from helmsym._paper.overview import Overview
    from helmsym._validation.validate import Trial

Stage = Callable[[str], Callable[[str], None]]  # starts a stage, and returns what takes its lines of progress


@dataclass(frozen=True)
class Outcome:
    certificates: list[Certificate]
    passed: bool
    folder: Path
    overview: Overview | None


def run_job(wanted: Sequence[Options], targets: list[str], bound: float | None, folder: Path, stage: Stage) -> Outcome:
    """The second process compiles the solver, surveys the true geometry, and searches all laws but the last.

    If the paper's laws are `wanted`, it then makes the overview, while this process searches the last law.
    """
    check_room(folder, [REPORT, *(path for options in wanted for path in paths_of(options, targets).values())])
    with background() as submit:
        await_solver = submit(compile_solver)
        await_survey = submit(partial(survey_for, wanted[-1], "exact"))

        from helmsym._job.printed import against_print, with_verdict
        from helmsym._laws.deriving import derive_law
        from helmsym._paper.overview import overview_of
        from helmsym._validation.validate import Trial, silent

        trials = [Trial(derive_law(options, stage(f"Deriving {options.name}")), bound, {}) for options in wanted]
        searches = [submit(partial(trial.accuracy, silent)) for trial in trials[:-1]]
        is_main_job = tuple(options.name for options in wanted) == PAPER_LAWS
        await_overview = submit(partial(overview_of, [trial.law for trial in trials])) if is_main_job else None
        printed = [against_print(trial.law) for trial in trials]
        runs = [trial.code(targets, stage(f"Validating the code of {trial.law.name}")) for trial in trials]
        orders = [trial.convergence(stage(f"Validating the order of {trial.law.name}")) for trial in trials]
        progress = stage("Searching for the worst errors with the fast solver, which is compiled once")
        await_solver()
        points = [trial.point_aperture_errors(progress) for trial in trials]
        last = trials[-1].accuracy(progress, await_survey())
        accuracies = [*(search() for search in searches), last]
        overview = None
        if await_overview:
            stage("Checking Llewellyn Smith's sign, and deriving and measuring laws of higher order")
            overview = await_overview()
    measured = map(Trial.certificate, trials, runs, orders, accuracies, points)
    certificates = list(map(with_verdict, measured, printed))
    return _written(trials, certificates, targets, folder, stage, derived=True, overview=overview)


def certify_law(
    law: Law, ranges: Ranges, targets: list[str], bound: float | None, folder: Path, stage: Stage
) -> Outcome:
    """The same job for a law that was read from its file."""
    from helmsym._job.printed import against_print, with_verdict
    from helmsym._validation.system import remembered_system
    from helmsym._validation.validate import Trial

    check_room(folder, [REPORT, *paths_of(record_of(law).options, targets).values()])
    trial = Trial(law, bound, ranges, remembered_system(law))
    certificate = with_verdict(trial.run(targets, stage(f"Validating {law.name}")), against_print(law))
    return _written([trial], [certificate], targets, folder, stage, derived=False)


def _written(
    trials: list[Trial],
    certificates: list[Certificate],
    targets: list[str],
    folder: Path,
    stage: Stage,
    derived: bool,
    overview: Overview | None = None,
) -> Outcome:
    from helmsym._job.outputs import output_files

    stage("Writing the report")
    passed = all(certificate.passed for certificate in certificates) and (overview is None or overview.passed)
    folder = folder if passed else folder / FAILED
    publish(folder, output_files(trials, certificates, targets if passed else [], derived, overview))
    return Outcome(certificates, passed, folder, overview)
