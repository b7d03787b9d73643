"""A law as source text."""

import json

from helmsym._codegen.header import Certified, certified_from, header
from helmsym._codegen.targets import as_target, file_name, identifier
from helmsym._laws.law import Law
from helmsym._laws.shipped import generated_folder


def emit(law: Law, target: str, certified: Certified | None = None) -> str:
    """Generate one file. A shipped law's header quotes its shipped certificate, unless `certified` is given."""
    from helmsym._codegen.programs import PRINTERS, program_of  # imports SymPy

    target = as_target(target)
    entries, counts = program_of(law, target != "mpmath")
    comment = header(law, target, entries, counts, certified or _shipped_certificate(law))
    return PRINTERS[target](entries).source(identifier(law.name), comment)


def stored_or_emitted(law: Law, target: str) -> str:
    """As `emit`, but a shipped law's file is read, which needs no SymPy."""
    path = generated_folder() / as_target(target) / file_name(law.name, as_target(target))
    return path.read_text(encoding="utf-8") if law._shipped and path.is_file() else emit(law, target)


def _shipped_certificate(law: Law) -> Certified | None:
    path = generated_folder() / "certificates" / f"{law.name}.json"
    if not (law._shipped and path.is_file()):
        return None
    record = json.loads(path.read_text(encoding="utf-8"))
    return certified_from(record) if record["law"]["key"] == law._key else None
