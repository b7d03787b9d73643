"""The second process only saves time."""

import os
from functools import partial

import pytest

from helmsym._job.background import background


def test_calls_are_made_elsewhere_and_may_be_awaited_in_any_order():
    with background() as submit:
        first, second = submit(os.getpid), submit(partial(pow, 2, 10))
        assert second() == 1024 and first() != os.getpid()


def test_a_call_that_fails_there_is_made_here():
    with background() as submit:
        failing, later = submit(partial(int, "no number")), submit(os.getpid)
        assert later() == os.getpid()
        with pytest.raises(ValueError, match="no number"):
            failing()
