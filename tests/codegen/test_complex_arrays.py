"""A function whose two results are the parts of one complex number, in the Python targets and in Octave."""

from functools import cache

import mpmath
import numpy as np
import pytest

from helmsym._codegen.neutral.builder import Builder
from helmsym._codegen.neutral.program import Entry
from helmsym._codegen.running.loading import load_source
from helmsym._codegen.running.toolchain import execute, working_tool
from helmsym._codegen.stages import PRINTERS

ARRAYS = ["numpy", pytest.param("numba", marks=pytest.mark.slow)]


@cache
def source(target):
    """√k (1 + i radius / direction)."""
    code = Builder()
    radius, cell = code.parameter("radius"), code.array("cell", 1)
    code.parameter("complex")  # it must not hide the function of that name
    cell[0] = radius
    setup = code.finish("set_up", "Keep the radius.", cell=cell)
    code = Builder()
    cell, k, direction = code.array_parameter("cell", 1), code.parameter("k"), code.parameter("direction")
    kernel = code.finish(
        "kernel", "Two parts.", real_part=code.sqrt(k), imaginary_part=code.sqrt(k) * cell[0] / direction
    )
    entry = Entry("bloch_wavenumber", "A test.", setup, kernel, is_complex=True)
    return PRINTERS[target]([entry], "parts").source(["A test."])


def function(target):
    return load_source(source(target)).bloch_wavenumber


@pytest.mark.parametrize("language", ARRAYS)
@pytest.mark.parametrize("shape", [*((size,) for size in range(19)), (3, 5), (2, 0), (3, 4099)])
def test_an_array_of_any_length_gets_both_parts(language, shape):
    k, direction, radius = np.random.default_rng(0).uniform(1, 2, (3, *shape))
    for radii in radius, 0.5, radius[..., ::-1]:
        found = function(language)(k, direction, radii, 0)
        assert (found.dtype, found.shape, found.flags.c_contiguous) == (np.complex128, shape, True)
        np.testing.assert_allclose(found, np.sqrt(k) * (1 + 1j * radii / direction), rtol=1e-15)


@pytest.mark.parametrize("language", ARRAYS)
def test_a_scalar_and_special_values(language):
    found = function(language)(4, 2, 3, 0)
    assert type(found) is np.complex128
    assert found == 2 + 3j
    np.testing.assert_equal(function(language)([-1, 4], [1, 0], 3, 0).view(float), [np.nan, np.nan, 2, np.inf])


@pytest.mark.slow
def test_compiled_code_of_the_users_gets_a_complex_number():
    import numba

    inner = function("numba")
    assert numba.njit(lambda k: inner(k, 2, 3, 0) * 1j)(4.0) == -3 + 2j


def test_mpmath_gives_an_mpc_at_the_callers_precision():
    with mpmath.workdps(50):
        found = function("mpmath")(2, 3, 1, 0)
        assert type(found) is mpmath.mpc
        assert found == mpmath.mpc(mpmath.sqrt(2), mpmath.sqrt(mpmath.fdiv(2, 9, dps=70)))
    missing = function("mpmath")(-1, 3, 1, 0)
    assert mpmath.isnan(missing.real)
    assert mpmath.isnan(missing.imag)


@pytest.mark.slow
def test_octave_gives_a_complex_array(tmp_path):
    (tmp_path / "parts.m").write_text(source("matlab"))
    script = "law = parts(); K = law.bloch_wavenumber([4 -1; 9 1], 2, 3, 0); printf('%g ', size(K), real(K), imag(K))"
    printed = execute([*working_tool("matlab"), "--eval", script], tmp_path)
    assert printed.split()[:10] == ["2", "2", "2", "3", "NaN", "1", "3", "4.5", "NaN", "1.5"]
