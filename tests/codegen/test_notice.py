"""The first use of a law says that it is compiling, and a later one is silent."""

import os
import subprocess
import sys

import numba
import pytest

from helmsym._codegen.running.notice import notice_of_compiling


def test_the_notice_comes_once_and_only_if_something_is_compiled(capsys):
    first, second = numba.njit(lambda: 1), numba.njit(lambda: 2)
    first()
    with notice_of_compiling("a test's notice"):
        first()
        assert capsys.readouterr().err == ""
        second()
        numba.njit(lambda: 3)()
    assert capsys.readouterr().err == "helmsym: a test's notice\n"


@pytest.mark.slow
def test_a_law_gives_notice_until_it_is_cached(tmp_path):
    program = "import helmsym as hs; hs.law('leading').compile().bloch_squared(1, 0, 0.3, 0.2, 0, 0, 1)"
    command = [sys.executable, "-c", program]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    runs = [subprocess.run(command, env=environment, capture_output=True, text=True, check=True) for _ in range(2)]
    assert [run.stderr.count("compiling the law") for run in runs] == [1, 0]
