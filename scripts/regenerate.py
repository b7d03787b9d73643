"""Write generated/ afresh: derive each shipped law, certify it by running every target, and emit its code.

Needs a C compiler, gfortran and Octave. With names, only those laws are made again.
"""

import argparse
import json
import sys

from helmsym._codegen.header import certified_from
from helmsym._codegen.targets import TARGETS, file_name
from helmsym._files import write_whole
from helmsym._laws.code import emit
from helmsym._laws.deriving import derive_named
from helmsym._laws.law import load_law, record_of
from helmsym._laws.options import SHIPPED
from helmsym._laws.shipped import generated_folder, law_file


def regenerate(name: str, certify: bool) -> bool:
    """Return whether all went well."""
    folder = generated_folder()
    derive_named(name).save(law_file(name))
    law = load_law(law_file(name))  # the code must be what users get from this file
    certified, passed = None, True
    if certify:
        from helmsym._validation.certificate import certificate_text
        from helmsym._validation.validate import validate

        certificate = validate(law, TARGETS)
        text = certificate_text(certificate)
        write_whole(folder / "certificates" / f"{name}.json", text)
        certified = certified_from(json.loads(text))
        passed = certificate.passed and set(certified.runs.values()) == {"passed"}
    for target in TARGETS:
        write_whole(folder / target / file_name(name, target), emit(record_of(law), target, certified))
    print(f"{name}: {dict(certified.runs) if certified else 'written'}{'' if passed else ' FAILED'}", file=sys.stderr)
    return passed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(SHIPPED))
    parser.add_argument(
        "--keep-certificates", action="store_true", help="skip validation, for a quick look at the code"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(SHIPPED):
        parser.error(f"no shipped law is called {min(unknown)}")
    for name in ("laws", "certificates", *TARGETS):
        (generated_folder() / name).mkdir(parents=True, exist_ok=True)
    outcomes = [regenerate(name, not arguments.keep_certificates) for name in arguments.names or SHIPPED]
    return 0 if all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
