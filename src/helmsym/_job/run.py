"""The stages of ``helmsym derive``, in order. Nothing is written until all are done."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from helmsym._codegen.header import certified_from
from helmsym._codegen.targets import file_name
from helmsym._job.comparison import comparisons
from helmsym._job.precompile import precompiling
from helmsym._job.publish import check_room, publish
from helmsym._laws.code import emit
from helmsym._laws.deriving import derive_law
from helmsym._laws.law import record_of
from helmsym._laws.options import Options
from helmsym._laws.storage import law_text
from helmsym._report.laws import laws_page
from helmsym._validation.certificate import Certificate, certificate_text
from helmsym._validation.validate import certify, measure

REPORT = "report.html"
FAILED = "failed"  # where a run that fails its checks goes, so that it replaces nothing

Stage = Callable[[str], Callable[[str], None]]  # starts a stage, and returns what takes its lines of progress


@dataclass(frozen=True)
class Outcome:
    certificates: list[Certificate]
    passed: bool
    folder: Path


def run_job(wanted: Sequence[Options], targets: list[str], folder: Path, stage: Stage) -> Outcome:
    paths = {options.name: _paths(options.name, targets) for options in wanted}
    check_room(folder, [REPORT, *(path for named in paths.values() for path in named.values())])

    laws = [derive_law(options, stage(f"Deriving {options.name}")) for options in wanted]
    stage("Generating code")
    sources = {law.name: emit(record_of(law), "numpy") for law in laws}
    with precompiling(laws if "numba" in targets else []):
        measured = [measure(law, stage(f"Validating the formula of {law.name}")) for law in laws]
        diagrams = comparisons(laws, sources, stage("Solving for the band diagram"))
        if "numba" in targets:
            stage("Compiling with Numba")
    certificates = [certify(each, targets, stage(f"Validating the code of {each.law.name}")) for each in measured]
    passed = all(certificate.passed for certificate in certificates)

    stage("Writing the report")
    files: dict[str, str] = {}
    for law, certificate in zip(laws, certificates, strict=True):
        named = paths[law.name]
        files |= {named["law"]: law_text(record_of(law).content), named["certificate"]: certificate_text(certificate)}
        if passed:
            files |= {
                named[target]: emit(record_of(law), target, certified_from(asdict(certificate))) for target in targets
            }
    written = {name: {kind: path for kind, path in named.items() if path in files} for name, named in paths.items()}
    files[REPORT] = laws_page(laws, certificates, diagrams, written)
    folder = folder if passed else folder / FAILED
    publish(folder, files)
    return Outcome(certificates, passed, folder)


def _paths(name: str, targets: list[str]) -> dict[str, str]:
    code = {target: f"{target}/{file_name(name, target)}" for target in targets}
    return code | {"law": f"laws/{name}.json", "certificate": f"certificates/{name}.json"}
