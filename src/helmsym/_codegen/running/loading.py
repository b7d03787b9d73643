"""Importing generated Python."""

import contextlib
import hashlib
import py_compile
import re
import sys
import threading
from collections.abc import Callable
from functools import cache
from importlib.machinery import SourceFileLoader
from importlib.util import cache_from_source
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from platformdirs import user_cache_path

from helmsym._errors import InputError
from helmsym._files import write_whole

_LOCK = threading.Lock()
_NOTICE = "compiling the law; this is done once for each of its functions, and may take half a minute"


def load_source(source: str) -> ModuleType:
    """The module with this text. Its refusals are InputErrors, and a damaged cache of it is made again.

    Numba's disk cache needs a source file, so one is kept in the user's cache folder under a hash of the code. Where
    that cannot be written, the module still works, and is compiled in each process.
    """
    code = re.sub(r'\A""".*?"""', "", source, count=1, flags=re.DOTALL)  # a new certificate needs no new compilation
    name = f"helmsym_generated_{hashlib.sha256(code.encode()).hexdigest()[:24]}"
    with _LOCK:
        if name not in sys.modules:
            module = ModuleType(name)
            is_for_numba = "import numba" in code
            path = _cached_copy(name, code) if is_for_numba else None
            if path:
                module.__file__ = str(path)
            exec(_bytecode(name, code, path), vars(module))
            vars(module)["_Refusal"] = InputError
            if is_for_numba:
                vars(module)["_compiled"] = _with_notice(module._compiled)
            if path:
                from helmsym._jit_cache import keep_on_disk  # imports Numba

                vars(module)["_keep_on_disk"] = keep_on_disk
            sys.modules[name] = module
        return sys.modules[name]


def _bytecode(name: str, code: str, path: Path | None) -> CodeType:
    """It is kept with Numba's cache, even where Python keeps none: a long law takes a sixth of a second to compile."""
    with contextlib.suppress(Exception):  # a damaged copy can raise anything
        if path and not Path(cache_from_source(str(path))).exists():
            py_compile.compile(str(path), doraise=True)
        if path and (kept := SourceFileLoader(name, str(path)).get_code(name)):
            return kept
    return compile(code, path or f"<{name}>", "exec")


def _with_notice(compiled: Callable[..., Any]) -> Callable[..., Any]:
    """The module's own function that compiles on first use, made to say when it does."""
    from helmsym._codegen.running.notice import notice_of_compiling  # imports Numba

    @cache
    def announced(*arguments: Any) -> Any:
        with notice_of_compiling(_NOTICE):
            return compiled(*arguments)

    return announced


def _cached_copy(name: str, code: str) -> Path | None:
    with contextlib.suppress(OSError, InputError):
        path = user_cache_path("helmsym", ensure_exists=True) / f"{name}.py"
        if not (path.is_file() and path.read_bytes() == code.encode()):
            write_whole(path, code)
        return path
    return None
