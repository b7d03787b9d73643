"""The second process only saves time."""

import os
from functools import partial

import pytest

from helmsym._job.background import background


def test_calls_are_made_elsewhere_and_may_be_awaited_in_any_order():
    with background() as submit:
        first, second = submit(os.getpid), submit(partial(pow, 2, 10))
        assert second() == 1024 and first() != os.getpid()


def test_the_error_of_a_call_is_raised_where_it_is_awaited():
    with background() as submit, pytest.raises(ValueError, match="no number"):
        submit(partial(int, "no number"))()


def test_the_calls_of_a_process_that_died_are_made_here():
    with background() as submit:
        submit(partial(os._exit, 1))
        assert submit(os.getpid)() == submit(os.getpid)() == os.getpid()


@pytest.mark.slow
def test_a_process_that_grows_is_kept():
    """loky looks at a worker's memory at most once a second."""
    with background() as submit:
        before = submit(os.getpid)
        submit(partial(exec, "import sys, time; sys.ballast = b'x' * 400_000_000; time.sleep(1.5)"))
        assert submit(os.getpid)() == before()
