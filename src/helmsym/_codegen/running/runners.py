"""Compiling and running generated source on arrays of arguments, as a user would."""

import re
import tempfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from helmsym._codegen.running import drivers
from helmsym._codegen.running.loading import load_source
from helmsym._codegen.running.toolchain import EXTERNAL, RunError, build_and_run, working_tool
from helmsym._codegen.targets import as_target

Floats = NDArray[np.float64]
Calls = Mapping[str, Floats]

_MPMATH_DIGITS = 30


def run(target: str, source: str, calls: Mapping[str, ArrayLike], velocity_noise: float = 0) -> dict[str, Floats]:
    """Call each named function of `source` on its rows of arguments. Return one row of results for each.

    A complex result takes two columns: its real part, then its imaginary part.

    In C and Fortran the entry points for arrays are run too, and must agree with the plain ones: to rounding, and in
    a group velocity, to any `velocity_noise` besides.
    """
    target = as_target(target)
    rows = {name: np.array(given, dtype=np.float64, order="C", ndmin=2) for name, given in calls.items()}
    if target not in EXTERNAL:
        try:
            return _run_python(target, source, rows)
        except Exception as error:
            raise RunError(f"{type(error).__name__}: {error}") from error
    tool = working_tool(target)
    with tempfile.TemporaryDirectory(prefix="helmsym-") as name:
        folder = Path(name)
        for function, given in rows.items():
            given.tofile(folder / f"{function}.in")
        shapes = {function: (len(given), given.shape[1]) for function, given in rows.items()}
        files = _FILES[target](source, shapes)
        for file, text in files.items():
            (folder / file).write_text(text, encoding="utf-8")
        build_and_run(target, tool, folder, list(files))
        return {function: _results(folder, function, *shape, velocity_noise) for function, shape in shapes.items()}


def _run_python(target: str, source: str, calls: Calls) -> dict[str, Floats]:
    module = load_source(source)
    results = {}
    for name, rows in calls.items():
        function = getattr(module, name)
        shape = (len(rows), drivers.outputs(name, rows.shape[1]))
        kind = np.complex128 if name in drivers.COMPLEX else np.float64
        if target == "mpmath":
            with module.mp.workdps(_MPMATH_DIGITS):
                found = np.array([function(*row) for row in rows.tolist()], dtype=kind)
        else:
            found = np.transpose(function(*rows.T))
        if name in drivers.COMPLEX:
            found = np.stack([found.real, found.imag], axis=-1)
        results[name] = np.asarray(found, dtype=np.float64).reshape(shape)
    return results


def _results(folder: Path, function: str, count: int, width: int, velocity_noise: float) -> Floats:
    def read(suffix: str) -> Floats:
        try:
            return np.fromfile(folder / f"{function}.{suffix}").reshape(count, drivers.outputs(function, width))
        except (OSError, ValueError) as error:
            raise RunError(f"{function} gave no results") from error

    plain = read("out")
    size = np.where(np.isfinite(plain), np.abs(plain), 0).max(axis=1, keepdims=True)
    # For arrays of cells, the constants come from a log, sin and cos that round in their own way. A velocity is at most
    # about 1, and where it vanishes, only those errors are left of it.
    floor, noise = (0.01, velocity_noise) if function == "group_velocity" else (0, 0)
    for form, tolerance in ("batch", 1e-12 * size), ("cells", 1e-10 * np.maximum(size, floor)):
        ran = (folder / f"{function}.{form}").exists()
        if ran and not np.isclose(read(form), plain, rtol=0, atol=tolerance + noise, equal_nan=True).all():
            raise RunError(f"{function} and its {form} form disagree")
    return plain


def _c(source: str, shapes: drivers.Shapes) -> dict[str, str]:
    return {"law.c": source, "main.c": drivers.c(shapes)}


def _fortran(source: str, shapes: drivers.Shapes) -> dict[str, str]:
    return {"law.f90": source, "main.f90": drivers.fortran(_found(r"^module (\w+)", source), shapes)}


def _matlab(source: str, shapes: drivers.Shapes) -> dict[str, str]:
    name = _found(r"^function law = (\w+)", source)
    return {f"{name}.m": source, "helmsym_main.m": drivers.matlab(name, shapes)}


def _found(pattern: str, source: str) -> str:
    if match := re.search(pattern, source, re.MULTILINE):
        return match[1]
    raise RunError("the source is not a generated file")


_FILES = {"c": _c, "fortran": _fortran, "matlab": _matlab}
