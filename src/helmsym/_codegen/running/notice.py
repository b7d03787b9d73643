"""Saying on standard error that Numba is compiling, which would otherwise be a long silence."""

from contextlib import AbstractContextManager
from functools import cache

from numba.core import event

from helmsym._progress import say

_say_once = cache(say)


def notice_of_compiling(message: str) -> AbstractContextManager[None]:
    """If Numba compiles anything in this context, say `message`, once in a process. Reading its cache is silent."""
    context: AbstractContextManager[None] = event.install_listener("numba:compile", _Listener(message))
    return context


class _Listener(event.Listener):  # type: ignore[misc]
    def __init__(self, message: str) -> None:
        self._message = message

    def on_start(self, _: object) -> None:
        _say_once(self._message)

    def on_end(self, _: object) -> None:
        pass
