"""The package declares all that it imports, and its modules import in one direction."""

import ast
import graphlib
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
MODULES = {
    ".".join(path.relative_to(ROOT / "src").with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "src").rglob("*.py")
}


def imports(path):
    """All of them: those inside functions, and those for type checkers, too."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            members = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (member if member in MODULES else node.module for member in members)


def plain(requirement):
    return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")


def test_every_import_is_declared():
    declared = set(map(plain, PROJECT["dependencies"] + PROJECT["optional-dependencies"]["jax"]))
    outside = {name.partition(".")[0] for path in MODULES.values() for name in imports(path)}
    owners = packages_distributions()
    outside -= {"helmsym", *sys.stdlib_module_names}
    assert "sympy" in outside
    assert [name for name in sorted(outside) if not declared & set(map(plain, owners.get(name, [name])))] == []


def test_no_modules_import_each_other_in_a_circle():
    graph = {name: set(imports(path)) & MODULES.keys() - {name} for name, path in MODULES.items()}
    assert set(graphlib.TopologicalSorter(graph).static_order()) == MODULES.keys()


def test_the_citation_file_has_the_package_s_version():
    import helmsym

    assert f"\nversion: {PROJECT['version']}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
    assert helmsym.__version__ == PROJECT["version"]
