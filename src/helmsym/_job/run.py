"""The stages of ``helmsym derive``, in order. Nothing is written until all are done.

The second process has the longer way to go, so it is started before SymPy and Matplotlib are imported.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from helmsym._job.background import background
from helmsym._job.layout import FAILED, REPORT, paths_of
from helmsym._job.publish import check_room, publish
from helmsym._laws.options import Options
from helmsym._validation.certificate import Certificate
from helmsym._validation.survey import compile_solver, survey_for

Stage = Callable[[str], Callable[[str], None]]  # starts a stage, and returns what takes its lines of progress


@dataclass(frozen=True)
class Outcome:
    certificates: list[Certificate]
    passed: bool
    folder: Path


def run_job(wanted: Sequence[Options], targets: list[str], bound: float | None, folder: Path, stage: Stage) -> Outcome:
    """The second process compiles the solver, surveys the true geometry, and searches all laws but the last."""
    check_room(folder, [REPORT, *(path for options in wanted for path in paths_of(options, targets).values())])
    with background() as submit:
        compiled, survey = submit(compile_solver), submit(partial(survey_for, wanted[-1], "exact"))

        from helmsym._job.outputs import output_files
        from helmsym._job.printed import against_print, with_verdict
        from helmsym._laws.deriving import derive_law
        from helmsym._validation.validate import Trial, silent

        trials = [Trial(derive_law(options, stage(f"Deriving {options.name}")), bound, {}) for options in wanted]
        searches = [submit(partial(trial.accuracy, silent)) for trial in trials[:-1]]
        printed = [against_print(trial.law) for trial in trials]
        runs = [trial.code(targets, stage(f"Validating the code of {trial.law.name}")) for trial in trials]
        orders = [trial.convergence(stage(f"Validating the order of {trial.law.name}")) for trial in trials]
        progress = stage("Searching for the worst errors with the fast solver, which is compiled once")
        compiled()
        points = [trial.point_aperture_errors(progress) for trial in trials]
        last = trials[-1].accuracy(progress, survey())
        accuracies = [*(search() for search in searches), last]
    certificates = list(map(with_verdict, map(Trial.certificate, trials, runs, orders, accuracies, points), printed))
    passed = all(certificate.passed for certificate in certificates)

    stage("Writing the report")
    folder = folder if passed else folder / FAILED
    publish(folder, output_files(trials, certificates, targets if passed else []))
    return Outcome(certificates, passed, folder)
