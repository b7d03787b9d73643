"""``validate``: all the measurements of one law, and the verdict."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from helmsym._codegen.targets import TARGETS
from helmsym._errors import InputError, brief
from helmsym._laws.code import emit
from helmsym._laws.law import Law, record_of
from helmsym._laws.law import law as shipped_law
from helmsym._validation.certificate import NOT_ASKED, Certificate, Convergence, ModelErrors, Run
from helmsym._validation.code_errors import DIGITS, Cases, check_code, expected_values, tolerance
from helmsym._validation.formula import PreciseLaw
from helmsym._validation.model_errors import convergence, model_errors, own_model

DEFAULT_TARGETS = ("numpy", "numba")


def validate(
    law: Law | str, targets: Iterable[str] | str = DEFAULT_TARGETS, *, progress: Callable[[str], None] | None = None
) -> Certificate:
    """Measure a law's errors, and return its certificate.

    The generated code is run and compared with the law's formula at 50 digits. The formula is compared with seeded
    mpmath solves of the converged system and of the true thin-walled geometry, and its order is observed as k → 0.
    A failed check does not raise: see ``certificate.passed``.

    Parameters
    ----------
    law
        A law, or a name that `law` takes.
    targets
        The languages to run, as `Law.emit` names them; NumPy always is. One whose compiler is missing is recorded
        as "not run".
    progress
        Called with a line of text at each stage.
    """
    if not isinstance(law, Law | str):
        raise InputError(f"law is {brief(law)}; it must be a Law, or a name that helmsym.law takes")
    law = shipped_law(law) if isinstance(law, str) else law
    chosen, report = chosen_targets(targets), progress or (lambda text: None)
    return certify(measure(law, report), chosen, report)


@dataclass(frozen=True)
class Measured:
    """All that is known of a law before any of its code is run."""

    law: Law
    formula: ModelErrors
    geometry: ModelErrors
    convergence: Convergence
    cases: Cases


def measure(law: Law, progress: Callable[[str], None]) -> Measured:
    precise, model = PreciseLaw(law, DIGITS), own_model(law)
    formula = model_errors(law, precise, model, progress)
    geometry = formula if model == "exact" else model_errors(law, precise, "exact", progress)
    return Measured(law, formula, geometry, convergence(law, progress), expected_values(law, precise, progress))


def certify(measured: Measured, targets: list[str], progress: Callable[[str], None]) -> Certificate:
    law, runs = measured.law, dict.fromkeys(TARGETS, Run("not run", NOT_ASKED, {}))
    # The NumPy form needs no compiler, so running it always means that no certificate passes without any code run.
    for target in dict.fromkeys(["numpy", *targets]):
        progress(f"running the {target} code")
        runs[target] = check_code(target, emit(record_of(law), target), measured.cases, tolerance(law))
    options = {name: getattr(law, name) for name in ("name", "order", "truncation", "aperture_modes", "uniform")}
    lattice = law.lattice if isinstance(law.lattice, str) else [list(vector) for vector in law.lattice]
    identity = options | {"lattice": lattice, "key": record_of(law).key}
    passed = measured.convergence.passed and all(run.status != "failed" for run in runs.values())
    return Certificate(
        identity, passed, tolerance(law), measured.formula, measured.geometry, measured.convergence, runs
    )


def chosen_targets(targets: object, argument: str = "targets") -> list[str]:
    """The targets without repeats, in their usual order."""
    names = list(targets) if isinstance(targets, Iterable) and not isinstance(targets, str) else [targets]
    if not names or not all(isinstance(name, str) and name.lower() in TARGETS for name in names):
        raise InputError(f"{argument} is {brief(targets)}; it must be one or more of {', '.join(TARGETS)}")
    return [target for target in TARGETS if target in (str(name).lower() for name in names)]
