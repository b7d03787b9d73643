"""Compiling the kernels, and keeping them on disk."""

import contextlib
import hashlib
import re
import sys
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Complexes = NDArray[np.complex128]

P = ParamSpec("P")
T = TypeVar("T")

# Compiled code allocates nothing, so it needs no reference counts: they would double the time to compile it.
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


def kernel(function: Callable[P, T]) -> Callable[P, T]:
    """Compile a function that only other compiled functions call."""
    return cast("Callable[P, T]", numba.njit(function, no_cpython_wrapper=True, **_OPTIONS))


def inlined(function: Callable[P, T]) -> Callable[P, T]:
    """As `kernel`, for a short function that calls long ones, which each level of calls would compile again."""
    return cast("Callable[P, T]", numba.njit(function, inline="always", **_OPTIONS))


def entry(function: Callable[P, T]) -> Callable[P, T]:
    """Compile a function that Python calls. It releases the GIL, is kept on disk, and says when it is compiled."""
    # Numba would notice a change to this function's own file only, and not to the kernels that it calls.
    function.__qualname__ += f"_{_source_digest()}"
    compiled = numba.njit(function, nogil=True, **_OPTIONS)
    # Numba tries the package's folder, then the user's cache. If neither can be written, each process compiles.
    with contextlib.suppress(RuntimeError):
        compiled.enable_caching()

    @wraps(function)
    def call(*arguments: Any) -> Any:
        if compiled.overloads:
            return compiled(*arguments)
        with numba.core.event.install_listener("numba:compile", _Announcer()):
            return compiled(*arguments)

    return cast("Callable[P, T]", call)


class _Announcer(numba.core.event.Listener):  # type: ignore[misc]
    def on_start(self, event: object) -> None:
        _announce()

    def on_end(self, event: object) -> None:
        pass


@cache
def _announce() -> None:
    print("helmsym: compiling the solver; this is done once and takes up to half a minute", file=sys.stderr, flush=True)


@cache
def _source_digest() -> str:
    """Of the files that hold compiled code, or the constants that it reads."""
    sources = (path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    compiled = (source for source in sources if re.search(rb"@(entry|kernel|inlined|_compiled)\b| = range\(", source))
    return hashlib.sha256(b"".join(compiled)).hexdigest()[:12]
