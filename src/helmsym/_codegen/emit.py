"""From a specification to source text."""

from helmsym._codegen.header import Certified, header
from helmsym._codegen.programs import PRINTERS, program_of
from helmsym._codegen.specification import Specification
from helmsym._codegen.targets import as_target, identifier


def source_text(law: Specification, target: str, certified: Certified | None = None) -> str:
    """One self-contained file. Its header quotes `certified`."""
    target = as_target(target)
    entries, counts = program_of(law, target != "mpmath")
    return PRINTERS[target](entries).source(identifier(law.name), header(law, target, entries, counts, certified))
