"""A second process that works through calls in order, while the first goes on with its own.

It only saves time: if it is killed, the calls that it had are made here.
"""

import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any

from helmsym._sweep.pool import awaited, local_processes

Submit = Callable[[Callable[[], Any]], Callable[[], Any]]  # takes a call that can be pickled, and gives its wait


@contextmanager
def background() -> Iterator[Submit]:
    with local_processes(1) as pool:

        def submit(call: Callable[[], Any]) -> Callable[[], Any]:
            try:
                # The pool would pickle it later, in a thread, while this one may be filling the arguments' caches.
                future = pool.submit(_unpickled_call, pickle.dumps(call))
            except BrokenExecutor:
                return cache(call)

            @cache
            def wait() -> Any:
                try:
                    return awaited(future)
                except BrokenExecutor:
                    return call()

            return wait

        yield submit


def _unpickled_call(pickled: bytes) -> Any:
    return pickle.loads(pickled)()
