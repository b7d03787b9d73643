"""Generated code in a user's own programs, and on machines that let it down."""

import multiprocessing
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import astropy.units
import joblib
import numba
import numpy as np
import pandas as pd
import pint
import pytest
import unyt

import helmsym as hs
from helmsym._codegen.running.loading import load_source
from helmsym._codegen.running.toolchain import execute, find_tool

GENERATED = Path(__file__).parents[2] / "generated"
POINT = (1, 0, 0.3, 0.26, 0, 0, 1)
K = pytest.approx(0.71197, abs=5e-6)  # the root of the printed first-order law
ASK = f"import helmsym as hs; print(hs.law('first-order').compile().wavenumber{POINT})"
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals, ulimit and XDG_CACHE_HOME")


@pytest.fixture(scope="module", params=["numpy", pytest.param("numba", marks=pytest.mark.slow)])
def wavenumber(request):
    return load_source(hs.law("first-order").emit(request.param)).wavenumber


def with_units():
    degree = pint.UnitRegistry().degree
    held = np.empty(1, object)
    held[0] = 15 * degree
    return [
        *(15 * unit for unit in (degree, astropy.units.deg, unyt.degree)),
        np.array([15, 30]) * degree,
        np.array([15, 30]) * astropy.units.deg,
        [[15 * degree]],
        (0.2, 15 * unyt.degree),
        held,
        pd.Series(held),
    ]


def test_a_unit_is_refused(wavenumber):
    for angle in with_units():
        with pytest.raises(hs.InputError, match=r"(?s)orientation is .* no unit"):
            wavenumber(3, 0, 0.3, 0.26, angle, 0, 1)


def test_mpmath_refuses_a_unit_too():
    for angle in with_units()[:3]:
        with pytest.raises(TypeError):
            load_source(hs.law("first-order").emit("mpmath")).wavenumber(3, 0, 0.3, 0.26, angle, 0, 1)


def test_a_masked_element_is_nan(wavenumber):
    for kx in (np.ma.array([1, 1], mask=[False, True]), [1, np.ma.masked]):
        first, second = wavenumber(kx, *POINT[1:])
        assert first == K and np.isnan(second)
    assert wavenumber(pd.Series([1.0], index=["unit"]), *POINT[1:])[0] == K


@pytest.mark.slow
def test_a_function_is_called_from_compiled_code():
    fast = hs.law("first-order").compile()
    wavenumber, group_velocity = fast.wavenumber, fast.group_velocity

    @numba.njit
    def loop(kx):
        return [(wavenumber(x, 0, 0.3, 0.26, 0, 0, period=1), *group_velocity(x, 1, 0.3, 0.26, 0, 0, 1)) for x in kx]

    found = np.array(loop(kx := np.array([1.0, 2.0, 9.0])))
    assert found[0, 0] == K
    np.testing.assert_allclose(found[:, 1:].T, group_velocity(kx, 1, *POINT[2:]), rtol=1e-13)


@pytest.mark.slow
def test_a_function_travels_to_workers():
    wavenumber = hs.law("first-order").compile().wavenumber
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply_async(wavenumber, POINT).get(timeout=300) == K
    assert joblib.Parallel(2)([joblib.delayed(wavenumber)(*POINT)]) == [K]


def start(cache, *before, **variables):
    environment = os.environ | {"XDG_CACHE_HOME": str(cache), **variables}
    return subprocess.Popen([*before, sys.executable, "-c", ASK], env=environment, stdout=subprocess.PIPE)


def answer(process):
    return float(process.communicate(timeout=300)[0])


@posix
@pytest.mark.slow
def test_a_killed_process_two_at_once_and_a_damaged_cache(tmp_path):
    killed = start(tmp_path)
    while killed.poll() is None and not list(tmp_path.rglob("*.py")):
        time.sleep(0.05)
    time.sleep(0.5)
    killed.send_signal(signal.SIGKILL)
    killed.communicate()
    assert list(map(answer, [start(tmp_path), start(tmp_path)])) == [K, K]
    (index,) = tmp_path.rglob("*.nbi")
    index.write_bytes(b"")
    assert answer(start(tmp_path)) == K and index.stat().st_size


@posix
@pytest.mark.slow
def test_no_room_for_a_cache_and_no_compiler(tmp_path):
    assert answer(start(tmp_path, "bash", "-c", 'ulimit -f 16; exec "$@"', "-")) == K
    assert answer(start(tmp_path, NUMBA_DISABLE_JIT="1")) == K


@pytest.mark.slow
def test_two_laws_link_into_one_program(tmp_path):
    main = ["#include <stdio.h>", "#define HELMSYM_DECLARATIONS_ONLY"]
    for name in ("leading", "first_order"):
        source = GENERATED / "c" / f"{name}.c"
        execute([*find_tool("c"), f"-DHELMSYM_PREFIX={name}_", "-c", str(source)], tmp_path)
        main += [f"#define HELMSYM_PREFIX {name}_", f'#include "{source}"', "#undef HELMSYM_PREFIX"]
    main.append(f'int main(void) {{ printf("%f %f", leading_wavenumber{POINT}, first_order_wavenumber{POINT}); }}\n')
    (tmp_path / "main.c").write_text("\n".join(main))
    execute([*find_tool("c"), "main.c", "leading.o", "first_order.o", "-lm", "-o", "main"], tmp_path)
    leading, first_order = map(float, execute([str(tmp_path / "main")], tmp_path).split())
    assert first_order == K and leading != K


@pytest.mark.slow
def test_two_laws_renamed_name_by_name_still_link(tmp_path):
    names = [f"{name}{end}" for name in ("wavenumber", "group_velocity", "geometry_gradient") for end in ("", "_batch")]
    thin, thick = (str(GENERATED / "c" / f"uniform_{wall}.c") for wall in ("thin", "thick"))
    execute([*find_tool("c"), *(f"-Dhelmsym_{name}=thin_{name}" for name in names), "-fPIC", "-c", thin], tmp_path)
    execute([*find_tool("c"), "-fPIC", "-shared", thick, "uniform_thin.o", "-o", "both.so"], tmp_path)
    assert b"thin_wavenumber" in (tmp_path / "both.so").read_bytes()


@pytest.mark.slow
def test_f2py_makes_a_working_module(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]))
    for variable in ("CC", "FC"):  # f2py's own wrappers have warnings
        monkeypatch.delenv(variable)
    source = str(GENERATED / "fortran" / "first_order.f90")
    execute([sys.executable, "-m", "numpy.f2py", "-c", source, "-m", "laws", "--backend", "meson"], tmp_path)
    program = f"""from laws import helmsym_first_order as law
print(law.helmsym_wavenumber{POINT}, law.helmsym_wavenumber_batch([2, 1], [0, 0], *{POINT[2:]})[1])
print(*(v[0] for v in law.helmsym_group_velocity_batch([1], [0], *{POINT[2:]})))"""
    first, second, *velocity = map(float, execute([sys.executable, "-c", program], tmp_path).split())
    assert [first, second] == [K, K]
    assert velocity == pytest.approx(load_source(hs.law("first-order").emit("numpy")).group_velocity(*POINT), abs=1e-14)
