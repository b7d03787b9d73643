"""Where ``helmsym derive`` puts each file, within its folder."""

import re

from helmsym._codegen.names import identifier
from helmsym._codegen.targets import file_name
from helmsym._laws.options import Options

REPORT = "report.html"
FAILED = "failed"  # where a run that fails its checks goes, so that it replaces nothing

_PLAIN = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]*")
_DEVICES = re.compile(r"con|prn|aux|nul|(com|lpt)[0-9]", re.IGNORECASE)  # Windows allows no file these names


def paths_of(options: Options, targets: list[str]) -> dict[str, str]:
    """One law's files, by kind."""
    name = _stem(options.name)
    series = {"LaTeX": f"{name}.tex"} if options.order is not None and not options.uniform else {}
    code = {target: f"{target}/{file_name(options.name, target)}" for target in targets}
    return series | code | {"law": f"laws/{name}.json", "certificate": f"certificates/{name}.json"}


def _stem(name: str) -> str:
    """A law's name is any text. Unless it is plain, its files are named as its code is."""
    stem = name if _PLAIN.fullmatch(name) else identifier(name)
    return f"law_{stem}" if _DEVICES.fullmatch(stem) else stem
