"""The derivations use the public interface alone. import-linter sees only packages, so this is their contract."""

import ast
from importlib import import_module
from pathlib import Path

import pytest

SCRIPTS = sorted((Path(__file__).parents[2] / "derivations").glob("*.py"))
PUBLIC = {"helmsym", "helmsym.reference", "helmsym.symbolic", "helmsym.symbols"}


def private_names(source):
    """What a script takes from helmsym that is not public, every private attribute, and any import by name."""
    found = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            found += [
                x.name for x in node.names if x.name.startswith(("helmsym", "importlib")) and x.name not in PUBLIC
            ]
        elif isinstance(node, ast.ImportFrom) and node.module.startswith(("helmsym", "importlib")):
            found += [f"{node.module}.{x.name}" for x in node.names if not is_public(node.module, x.name)]
        elif isinstance(node, ast.Attribute) and node.attr.startswith("_"):
            found.append(node.attr)
        elif isinstance(node, ast.Name) and node.id == "__import__":
            found.append(node.id)
    return found


def is_public(module, name):
    if module not in PUBLIC or name.startswith("_"):
        return False
    return module == "helmsym.symbols" or name in import_module(module).__all__


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: path.name)
def test_a_derivation_takes_nothing_private(script):
    assert private_names(script.read_text("utf-8")) == []


@pytest.mark.parametrize(
    "source",
    [
        "import helmsym._symbolic",
        "from helmsym._symbolic.series import Series",
        "from helmsym import _laws",
        "def f():\n    from helmsym.reference import _api",
        "hs.law('leading')._record",
        "from importlib import import_module",
    ],
)
def test_a_private_name_would_be_seen(source):
    assert len(private_names(source)) == 1
