"""How the NumPy and the compiled functions take their arguments, and what the compiled ones cost."""

import math
import os
import pickle
import subprocess
import sys
import tracemalloc
from fractions import Fraction

import numba
import numpy as np
import pytest

import helmsym as hs
from helmsym._codegen.running.loading import load_source
from helmsym._codegen.running.toolchain import execute, find_tool
from helmsym._laws.code import stored_or_emitted
from helmsym._laws.law import record_of

CELL = (0.3, math.pi / 12, 0.4, 0.5, 1)


@pytest.fixture(params=["numpy", "compiled"])
def law(request):
    leading = hs.law("leading")
    return (
        leading.compile()
        if request.param == "compiled"
        else load_source(stored_or_emitted(record_of(leading), "numpy"))
    )


def one_by_one(function, *arguments):
    return np.vectorize(function, otypes=[float])(*arguments)


def test_shapes(law):
    assert isinstance(law.wavenumber(1, 2, *CELL), float)
    assert isinstance(law.wavenumber(np.array(1.0), np.float32(2), *CELL), float)
    assert law.wavenumber(np.empty((0, 3)), 1, *CELL).shape == (0, 3)
    assert law.wavenumber(1, 1, [], *CELL[1:]).shape == (0,)
    assert law.wavenumber([[1]], [2], *CELL).shape == (1, 1)
    unused = law.wavenumber(1, 2, 0.3, 0.2, np.zeros((2, 3)), 0, 1)  # this law ignores the orientation
    assert unused.shape == (2, 3)
    assert unused.flags.writeable
    assert (unused == law.wavenumber(1, 2, 0.3, 0.2, 0, 0, 1)).all()


@pytest.mark.parametrize("shapes", [((17,), (), ()), ((), (9,), ()), ((19,), (), (3, 1)), ((5, 1), (), (11,))])
def test_broadcasting_gives_what_single_calls_give(law, shapes):
    rng = np.random.default_rng(0)
    arguments = (*(rng.uniform(0.1, 0.4, shape) for shape in shapes), *CELL[1:])
    np.testing.assert_allclose(law.wavenumber(*arguments), one_by_one(law.wavenumber, *arguments), rtol=1e-15)


def test_other_kinds_of_array_give_the_same_values(law):
    kx = np.arange(6.0).reshape(2, 3)
    expected = law.wavenumber(kx, 1.0, *CELL)
    unaligned = np.frombuffer(b"\0" + kx.tobytes(), offset=1).reshape(2, 3)
    others = [kx.astype(kind) for kind in ("i1", "u8", "f4", ">f8", object)]
    for given in [*others, kx.tolist(), np.asfortranarray(kx), kx[::-1].copy()[::-1], unaligned]:
        np.testing.assert_array_equal(law.wavenumber(given, Fraction(1), *CELL), expected)


def test_nan_harms_no_other_element(law):
    kx, radius = np.linspace(0, 3, 20), np.full(20, 0.3)
    expected = law.wavenumber(kx, 1, radius, *CELL[1:])
    kx[3] = radius[12] = expected[[3, 12]] = np.nan
    np.testing.assert_array_equal(law.wavenumber(kx, 1, radius, *CELL[1:]), expected)


@pytest.mark.parametrize("bad", [1j, "1", None, [1, [2, 3]], np.ones(3), True, 10**400])
def test_bad_arguments_are_named(law, bad):
    with pytest.raises(hs.InputError, match="ky"):
        law.wavenumber([1, 2], bad, *CELL)


@pytest.mark.parametrize("kind", ["f8", "f4"])
def test_large_arrays_on_threads_need_no_memory_beyond_the_output(kind, monkeypatch):
    wavenumber = hs.law("leading").compile().wavenumber
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 2)
    kx = np.linspace(0, 9, 10**6 + 3, dtype=kind)
    expected = wavenumber(kx[::5003], 1, *CELL)
    tracemalloc.start()
    k = wavenumber(kx, 1, *CELL)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.03 * k.nbytes
    np.testing.assert_array_equal(k[::5003], expected)
    assert k[-1] == wavenumber(kx[-1], 1, *CELL)


def test_the_compiled_law_pickles_and_shows_its_functions():
    compiled = pickle.loads(pickle.dumps(hs.law("leading").compile()))
    names = [name for name in dir(compiled) if not name.startswith("_")]
    assert names == ["bloch_squared", "bloch_wavenumber", "geometry_gradient", "group_velocity", "wavenumber"]


PROGRAM = """
import os, sys
import numpy as np
import helmsym as hs

square = hs.law("leading").compile().bloch_squared
k = np.linspace(0, 1, 10**6)
first = square(k, 0, 0.3, 0.2, 0, 0, 1)
if not os.fork():
    os._exit(int((square(k, 0, 0.3, 0.2, 0, 0, 1) != first).any()))
assert os.wait()[1] == 0 and "sympy" not in sys.modules
print("value", first[-1])
"""


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="it forks")
def test_a_process_needs_no_sympy_may_fork_and_survives_any_cache(tmp_path):
    def run(cache):
        environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
        environment |= {"XDG_CACHE_HOME": str(cache), "NUMBA_DEBUG_CACHE": "1", "NUMBA_NUM_THREADS": "2"}
        return subprocess.check_output([sys.executable, "-c", PROGRAM], env=environment, text=True, timeout=300)

    cold, warm = run(tmp_path), run(tmp_path)
    assert "data saved" in cold
    assert "data loaded" in warm
    assert "data saved" not in warm
    for path in tmp_path.rglob("*.nb[ic]"):
        path.write_bytes(b"damaged")
    (tmp_path / "file").touch()
    values = {text.partition("value")[2] for text in (cold, warm, run(tmp_path), run(tmp_path / "file"))}
    assert len(values) == 1


@pytest.mark.slow
def test_the_numba_source_runs_without_a_file():
    namespace = {}
    exec(hs.law("leading").emit("numba"), namespace)
    assert namespace["bloch_squared"](1, 0, *CELL) == hs.law("leading").compile().bloch_squared(1, 0, *CELL)


@pytest.mark.slow
def test_matlab_expands_its_arguments(tmp_path):
    (tmp_path / "leading.m").write_text(hs.law("leading").emit("matlab"))
    script = """
    law = leading();
    k = law.wavenumber(int8([1; 2]), single([0, 1, NaN]), 0.3, 0.2, zeros(1, 1, 2), 0, 1);
    assert(size(k), [2, 3, 2]); assert(class(k), 'double'); assert(isnan(k(:, 3, :)), true(2, 1, 2));
    assert(k(2, 2, 2), law.wavenumber(2, 1, 0.3, 0.2, 0, 0, 1));
    assert(size(law.bloch_squared(zeros(0, 3), 0, 0.3, 0.2, 0, 0, 1)), [0, 3]);
    long = law.wavenumber(linspace(0, 2, 20000), 1, linspace(0.1, 0.3, 20000), 0.2, 0, 0, 1);
    assert(long(end), k(2, 2, 2));
    law.wavenumber(1, 2, 0.3, 0.2, 0, 0, 1); printf('%.17g', law.group_velocity(1, 2, 0.3, 0.2, 0, 0, 1));
    """
    printed = execute([*find_tool("matlab"), "--no-history", "--quiet", "--eval", script], tmp_path)
    numpy = load_source(stored_or_emitted(record_of(hs.law("leading")), "numpy"))
    assert float(printed) == pytest.approx(numpy.group_velocity(1, 2, 0.3, 0.2, 0, 0, 1)[0], rel=1e-14)
