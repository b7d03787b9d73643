"""Generated Python among the user's threads."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import mpmath
import pytest

import helmsym as hs
from helmsym._codegen.running.loading import load_source

CELL = ("0.3", "0.25", "0.5", "0.5", 1)


@pytest.fixture(scope="module")
def leading():
    return load_source(hs.law("leading").emit("mpmath", functions=["wavenumber", "group_velocity"]))


def test_mpmath_gives_every_thread_the_same_result_and_never_changes_the_precision(leading):
    def work(_):
        return {(leading.wavenumber(1, 2, *CELL), mpmath.mp.prec) for _ in range(40)}

    interval = sys.getswitchinterval()
    with mpmath.workprec(100):
        alone = leading.wavenumber(1, 2, *CELL)
        sys.setswitchinterval(1e-5)
        try:
            with ThreadPoolExecutor(4) as pool:
                found = set().union(*pool.map(work, range(4)))
        finally:
            sys.setswitchinterval(interval)
        assert found == {(alone, 100)}


def test_mpmath_gives_ordinary_numbers_at_the_callers_precision(leading):
    with mpmath.workdps(80):
        best = [leading.wavenumber(mpmath.pi, 2, *CELL), *leading.group_velocity(mpmath.pi, 2, *CELL)]
    for digits in 50, 5, 15:
        with mpmath.workdps(digits):
            found = [leading.wavenumber(mpmath.pi, 2, *CELL), *leading.group_velocity(mpmath.pi, 2, *CELL)]
            assert found == [+value for value in best]
            assert {type(value) for value in found} == {mpmath.mpf}


def test_mpmath_goes_on_after_a_bad_argument(leading):
    with pytest.raises(TypeError):
        leading.wavenumber(None, 2, *CELL)
    assert leading.wavenumber(1, 2, *CELL) > 0


PROGRAM = """
import os, threading
import numba, numpy as np
import helmsym as hs
from helmsym._codegen.running.loading import load_source

square = load_source(hs.law("leading").emit("numba", functions=["bloch_squared"])).bloch_squared
k = np.linspace(0, 1, 10**6)

def uses_threads():
    started = []
    threading.setprofile(lambda *_: started.append(True))  # it is called in each new thread
    square(k, 0, 0.3, 0.2, 0, 0, 1)
    return bool(started)

assert uses_threads()
try:
    raise AssertionError(f"the call has started the threading layer {numba.threading_layer()}")
except ValueError:
    pass
for count in 1, 2, 1:
    numba.set_num_threads(count)
    assert uses_threads() == (count > 1)
    if not os.fork():
        os._exit(int(uses_threads() != (count > 1)))
    assert os.wait()[1] == 0
"""


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="it forks")
def test_compiled_code_obeys_set_num_threads_and_starts_no_threading_layer():
    subprocess.run(
        [sys.executable, "-c", PROGRAM], env=os.environ | {"NUMBA_NUM_THREADS": "2"}, check=True, timeout=300
    )
