"""A complex result in C and Fortran, in every form."""

import os
import sys
from pathlib import Path

import numpy as np
import pytest

from helmsym._codegen.neutral.builder import Builder
from helmsym._codegen.neutral.program import Entry
from helmsym._codegen.running.runners import run
from helmsym._codegen.running.toolchain import execute, find_tool
from helmsym._codegen.stages import PRINTERS

pytestmark = pytest.mark.slow


def source(target, room=1, names=("bloch_wavenumber",)):
    """K = k radius + i direction / 3, by way of a work array."""
    code = Builder()
    given, cell = [code.parameter(name) for name in ("radius", "bloch", "real_part", "d", "e")], code.array("cell", 1)
    cell[0] = given[0]
    setup = code.finish("set_up", "Keep an argument.", cell=cell)
    code = Builder()
    cell, k, direction = code.array_parameter("cell", 1), code.parameter("k"), code.parameter("direction")
    work = code.array("work", room)
    work[room - 1] = k * cell[0]
    kernel = code.finish("kernel", "A test.", real_part=work[room - 1], imaginary_part=direction / 3)
    entries = [Entry(name, "A test.", setup, kernel, is_complex=name == "bloch_wavenumber") for name in names]
    return PRINTERS[target](entries, "lossy").source(["A test."])


@pytest.mark.parametrize("target", ["c", "fortran"])
@pytest.mark.parametrize("room", [1, 7000], ids=["in groups", "point by point"])
def test_both_parts_come_back(target, room):
    rows = np.random.default_rng(0).uniform(1, 2, (11, 7))
    rows[1:, 2:] = rows[1, 2:]
    found = run(target, source(target, room), {"bloch_wavenumber": rows})["bloch_wavenumber"]
    np.testing.assert_allclose(found, np.transpose([rows[:, 0] * rows[:, 2], rows[:, 1] / 3]), rtol=1e-15)


@pytest.mark.parametrize("forms", [("", "_batch"), ("", "_batch", "_cells")])
def test_a_build_that_renames_only_the_names_of_its_day_links(forms, tmp_path):
    (tmp_path / "law.c").write_text(source("c", names=("group_velocity", "bloch_wavenumber")))
    renaming = [f"-Dhelmsym_group_velocity{form}=thin{form}" for form in forms]
    execute([*find_tool("c"), *renaming, "-fPIC", "-c", "law.c", "-o", "thin.o"], tmp_path)
    execute([*find_tool("c"), "-fPIC", "-shared", "law.c", "thin.o", "-o", "both.so"], tmp_path)
    assert b"thin_bloch_wavenumber_cells" in (tmp_path / "both.so").read_bytes()


def test_f2py_gives_double_complex(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]))
    for variable in ("CC", "FC"):  # f2py's own wrappers have warnings
        monkeypatch.delenv(variable)
    (tmp_path / "lossy.f90").write_text(source("fortran"))
    execute([sys.executable, "-m", "numpy.f2py", "-c", "lossy.f90", "-m", "laws", "--backend", "meson"], tmp_path)
    program = """from laws import helmsym_lossy as law
cell = 0.1, 0, 0, 0, 0
print(law.helmsym_bloch_wavenumber(2, 1, *cell), *law.helmsym_bloch_wavenumber_batch([2], [1], *cell))"""
    assert list(map(complex, execute([sys.executable, "-c", program], tmp_path).split())) == [complex(0.2, 1 / 3)] * 2
