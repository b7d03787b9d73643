"""Compiling and running generated source on arrays of arguments, as a user would."""

import os
import re
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from helmsym._codegen.running import drivers
from helmsym._codegen.running.loading import load_source
from helmsym._codegen.targets import as_target

Floats = NDArray[np.float64]
Calls = Mapping[str, Floats]

C_FLAGS = ("-std=c99", "-O3", "-Wall", "-Wextra", "-pedantic", "-Werror")
FORTRAN_FLAGS = ("-std=f2008", "-O2", "-Wall", "-Werror")
_TOOLS = {
    "c": ("CC", "cc", "gcc", "clang"),
    "fortran": ("FC", "gfortran"),
    "matlab": ("OCTAVE", "octave-cli", "octave"),
}
_LONGEST_RUN = 900  # seconds
_MPMATH_DIGITS = 30


class MissingTool(Exception):
    """The target's compiler or interpreter is not installed."""


class RunError(Exception):
    """The source did not compile without warnings, or did not run."""


def run(target: str, source: str, calls: Mapping[str, ArrayLike]) -> dict[str, Floats]:
    """Call each named function of `source` on its rows of arguments. Return one row of results for each.

    In C and Fortran the batch entry points are run too, and must agree with the plain ones.
    """
    target = as_target(target)
    rows = {name: np.array(given, dtype=np.float64, order="C", ndmin=2) for name, given in calls.items()}
    if target not in _TOOLS:
        try:
            return _run_python(target, source, rows)
        except Exception as error:
            raise RunError(f"{type(error).__name__}: {error}") from error
    tool = find_tool(target)
    with tempfile.TemporaryDirectory(prefix="helmsym-") as name:
        folder = Path(name)
        for function, given in rows.items():
            given.tofile(folder / f"{function}.in")
        shapes = {function: (len(given), given.shape[1]) for function, given in rows.items()}
        for command in _COMMANDS[target](tool, folder, source, shapes):
            execute(command, folder)
        return {function: _results(folder, function, *shape) for function, shape in shapes.items()}


def find_tool(target: str) -> list[str]:
    """The command in the usual environment variable if that is set, and otherwise the first usual one on PATH."""
    variable, *usual = _TOOLS[target]
    chosen = shlex.split(os.environ.get(variable, ""))
    candidates = [chosen] if chosen else [[name] for name in usual]
    for program, *options in candidates:
        if path := shutil.which(program):
            return [os.path.abspath(path), *options]
    raise MissingTool(f"{' or '.join(command[0] for command in candidates)} was not found")


def execute(command: list[str], folder: Path) -> str:
    """Run a command to its end, and return all that it printed."""
    try:
        done = subprocess.run(
            command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, errors="replace", timeout=_LONGEST_RUN
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise RunError(f"{Path(command[0]).name} did not finish: {error}") from error
    if done.returncode:
        raise RunError(f"{Path(command[0]).name} failed: {(done.stderr or done.stdout).strip()[:2000]}")
    return done.stdout + done.stderr


def _run_python(target: str, source: str, calls: Calls) -> dict[str, Floats]:
    module = load_source(source)
    results = {}
    for name, rows in calls.items():
        function, shape = getattr(module, name), (len(rows), drivers.outputs(name, rows.shape[1]))
        if target == "mpmath":
            with module.mp.workdps(_MPMATH_DIGITS):
                results[name] = np.array([function(*row) for row in rows.tolist()], dtype=np.float64).reshape(shape)
        else:
            results[name] = np.transpose(function(*rows.T)).reshape(shape)
    return results


def _results(folder: Path, function: str, count: int, width: int) -> Floats:
    def read(suffix: str) -> Floats:
        try:
            return np.fromfile(folder / f"{function}.{suffix}").reshape(count, drivers.outputs(function, width))
        except (OSError, ValueError) as error:
            raise RunError(f"{function} gave no results") from error

    plain = read("out")
    if (folder / f"{function}.batch").exists():
        size = np.where(np.isfinite(plain), np.abs(plain), 0).max(axis=1, keepdims=True)
        if not np.isclose(read("batch"), plain, rtol=0, atol=1e-12 * size, equal_nan=True).all():
            raise RunError(f"{function} and its batch form disagree")
    return plain


def _c(tool: list[str], folder: Path, source: str, shapes: drivers.Shapes) -> list[list[str]]:
    (folder / "law.c").write_text(source, encoding="utf-8")
    (folder / "main.c").write_text(drivers.c(shapes), encoding="utf-8")
    return [[*tool, *C_FLAGS, "law.c", "main.c", "-lm", "-o", "main.exe"], [str(folder / "main.exe")]]


def _fortran(tool: list[str], folder: Path, source: str, shapes: drivers.Shapes) -> list[list[str]]:
    (folder / "law.f90").write_text(source, encoding="utf-8")
    (folder / "main.f90").write_text(drivers.fortran(_found(r"^module (\w+)", source), shapes), encoding="utf-8")
    return [[*tool, *FORTRAN_FLAGS, "law.f90", "main.f90", "-o", "main.exe"], [str(folder / "main.exe")]]


def _matlab(tool: list[str], folder: Path, source: str, shapes: drivers.Shapes) -> list[list[str]]:
    name = _found(r"^function law = (\w+)", source)
    (folder / f"{name}.m").write_text(source, encoding="utf-8")
    (folder / "main.m").write_text(drivers.matlab(name, shapes), encoding="utf-8")
    return [[*tool, "--norc", "--no-history", "--quiet", "main.m"]]


def _found(pattern: str, source: str) -> str:
    if match := re.search(pattern, source, re.MULTILINE):
        return match[1]
    raise RunError("the source is not a generated file")


_COMMANDS: dict[str, Callable[[list[str], Path, str, drivers.Shapes], list[list[str]]]] = {
    "c": _c,
    "fortran": _fortran,
    "matlab": _matlab,
}
