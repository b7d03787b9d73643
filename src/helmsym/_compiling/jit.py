"""Compiling the kernels, and keeping them on disk."""

import contextlib
import hashlib
import re
import threading
from collections.abc import Callable, Iterator
from functools import cache, wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

import numba

from helmsym._codegen.running.notice import notice_of_compiling
from helmsym._compiling.lanes import LANES
from helmsym._jit_cache import keep_on_disk

P = ParamSpec("P")
T = TypeVar("T")

# Compiled code allocates nothing, so it needs no reference counts: they would double the time to compile it.
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_NOTICE = "compiling the solver; this is done once and takes up to half a minute"
_SWITCH = threading.RLock()
_PACKAGES = ("_compiling", "_resonators", "_solver")
_COMPILED = re.compile(rb"@(entry|kernel|inlined|_compiled)\b| = range\(\d|\nNEAR = ")


def kernel(function: Callable[P, T]) -> Callable[P, T]:
    """Compile a function that only other compiled functions call."""
    return cast("Callable[P, T]", _dispatcher(function, no_cpython_wrapper=True))


def inlined(function: Callable[P, T]) -> Callable[P, T]:
    """As `kernel`, for a short function that calls long ones, which each level of calls would compile again."""
    return cast("Callable[P, T]", _dispatcher(function, inline="always"))


def entry(function: Callable[P, T]) -> Callable[P, T]:
    """Compile a function that Python calls. It releases the GIL, is kept on disk, and says when it is compiled."""
    # Numba would notice a change to this function's own file only, and not to the kernels that it calls.
    function.__qualname__ += f"_{_source_digest()}"
    compiled = _dispatcher(function, nogil=True)
    keep_on_disk(compiled)

    @wraps(function)
    def call(*arguments: Any) -> Any:
        if compiled.overloads and not numba.config.DISABLE_JIT:
            return compiled(*arguments)
        with _compiler_on(), notice_of_compiling(_NOTICE):
            return compiled(*arguments)

    return cast("Callable[P, T]", call)


def _dispatcher(function: Callable[..., Any], **options: Any) -> Any:
    with _compiler_on():
        return numba.njit(function, **options, **_OPTIONS)


@contextlib.contextmanager
def _compiler_on() -> Iterator[None]:
    """NUMBA_DISABLE_JIT is for debugging one's own code. The kernels have no meaning as Python, so they ignore it."""
    with _SWITCH:
        disabled, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, False
        try:
            yield
        finally:
            numba.config.DISABLE_JIT = disabled


@cache
def _source_digest() -> str:
    """Of the files that hold compiled code, or the constants that it reads."""
    root = Path(__file__).parents[1]
    sources = (path.read_bytes() for package in _PACKAGES for path in sorted((root / package).glob("*.py")))
    compiled = (source for source in sources if _COMPILED.search(source))
    return hashlib.sha256(b"".join(compiled) + bytes([LANES])).hexdigest()[:12]
