"""Where ``helmsym derive`` puts each file, within its folder."""

from helmsym._codegen.targets import file_name
from helmsym._laws.options import Options

REPORT = "report.html"
FAILED = "failed"  # where a run that fails its checks goes, so that it replaces nothing


def paths_of(options: Options, targets: list[str]) -> dict[str, str]:
    """One law's files, by kind."""
    name = options.name
    series = {"LaTeX": f"{name}.tex"} if options.order is not None and not options.uniform else {}
    code = {target: f"{target}/{file_name(name, target)}" for target in targets}
    return series | code | {"law": f"laws/{name}.json", "certificate": f"certificates/{name}.json"}
