"""Write generated/ afresh: derive each shipped law, certify it by running every target, and emit its code.

Needs a C compiler, gfortran and Octave. With names, only those laws are made again. Two are made at a time.
"""

import argparse
import runpy
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from helmsym._codegen.targets import TARGETS, file_name
from helmsym._files import write_whole
from helmsym._laws.code import emit
from helmsym._laws.deriving import derive_named
from helmsym._laws.law import Law, load_law, record_of
from helmsym._laws.options import EVERY_SHIPPED, SHIPPED
from helmsym._laws.shipped import generated_folder, law_file
from helmsym._validation.certificate import certificate_text
from helmsym._validation.validate import validate

DERIVATIONS = Path(__file__).resolve().parents[1] / "derivations"


def derived(name: str) -> Law:
    """A law with bands comes from its options. A lossy one comes from its script, through the public interface."""
    if name in SHIPPED:
        return derive_named(name)
    return runpy.run_path(str(DERIVATIONS / f"_{name}.py"))["derived_law"]()


def write_code(name: str) -> bool:
    """The code of the law in its file. The headers quote the stored certificate, if that is of the same law."""
    record = record_of(load_law(law_file(name)))
    for target in TARGETS:
        write_whole(generated_folder() / target / file_name(name, target), emit(record, target))
    return True


def regenerate(name: str) -> bool:
    """Return whether all went well."""
    derived(name).save(law_file(name))
    certificate = validate(load_law(law_file(name)), TARGETS)  # the code must be what users get from this file
    write_whole(generated_folder() / "certificates" / f"{name}.json", certificate_text(certificate))
    write_code(name)
    runs = {target: run.status for target, run in certificate.targets.items()}
    passed = certificate.passed and set(runs.values()) == {"passed"}
    print(f"{name}: {runs}{'' if passed else ' FAILED'}", file=sys.stderr)
    return passed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(EVERY_SHIPPED))
    parser.add_argument("--keep-certificates", action="store_true", help="only emit the code of the stored laws again")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(EVERY_SHIPPED):
        parser.error(f"no shipped law is called {min(unknown)}")
    for name in ("laws", "certificates", *TARGETS):
        (generated_folder() / name).mkdir(parents=True, exist_ok=True)
    names = arguments.names or list(EVERY_SHIPPED)[::-1]  # the slowest first
    if arguments.keep_certificates:
        return 0 if all(map(write_code, names)) else 1
    with ProcessPoolExecutor(2) as pool:
        return 0 if all(list(pool.map(regenerate, names))) else 1


if __name__ == "__main__":
    sys.exit(main())
