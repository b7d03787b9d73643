"""Print the runtime dependencies of pyproject.toml, each pinned to its declared minimum, as constraints for pip.

One with no minimum of its own, such as llvmlite, gets the version that the others need.
"""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
for requirement in project["dependencies"]:
    print(re.sub(r"^([^;]*)>=", r"\1==", requirement))
