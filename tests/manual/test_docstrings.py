"""Every public name is documented and typed, and its examples print what they show."""

import doctest
import inspect
import re
import subprocess
import sys

import api_reference
import numpy as np
import pytest

import helmsym as hs

PUBLIC = api_reference.public()
FUNCTIONS = {name: thing for name, thing in PUBLIC.items() if inspect.isroutine(thing) or thing is hs.Cell}
WITH_EXAMPLES = [name for name, thing in PUBLIC.items() if ">>>" in (inspect.getdoc(thing) or "")]


def test_every_function_has_an_example():
    assert [name for name in FUNCTIONS if name not in WITH_EXAMPLES] == []


def test_every_argument_says_what_it_accepts():
    vague = [
        f"{name}({parameter.name})"
        for name, function in FUNCTIONS.items()
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name != "self"
        and re.fullmatch(r".*(\bobject'?>?|_empty'>)|(typing\.)?Any", str(parameter.annotation))
    ]
    assert vague == []


def test_the_reference_is_fresh():
    fresh = api_reference.PAGE.read_text("utf-8") == api_reference.page()
    assert fresh, "run python scripts/api_reference.py"


@pytest.mark.slow
@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_an_example_prints_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), {"hs": hs, "np": np}, name, None, 0)
    report = []
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE, verbose=False)
    assert runner.run(example, out=report.append).failed == 0, "".join(report)


def test_importing_is_lazy():
    program = "import sys, helmsym; print({'numpy', 'sympy', 'numba', 'matplotlib'} & sys.modules.keys())"
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "set()\n"


@pytest.mark.slow
def test_a_type_checker_sees_every_name(tmp_path):
    pytest.importorskip("mypy")
    lines = ["import helmsym as hs", *(f"reveal_type(hs.{name})" for name in hs.__all__), "hs.bands(1, 'X')"]
    (tmp_path / "user.py").write_text("\n".join(lines))
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", "--ignore-missing-imports", "user.py"]
    output = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert output.count("Revealed type") == len(hs.__all__) and 'Revealed type is "Any"' not in output
    assert 'Argument 1 to "bands" has incompatible type "int"; expected "Cell"' in output
