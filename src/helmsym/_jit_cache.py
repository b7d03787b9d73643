"""Numba's cache on disk, made safe: whatever is wrong with it costs a compilation and nothing more.

Numba itself raises on a damaged file or a full disk, and trusts its index, which a killed or a racing process can leave
pointing at other code. All use of Numba's internals for caching is here.
"""

import contextlib
import hashlib
import pickle
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile


def keep_on_disk(dispatcher: Any) -> None:
    """What `cache=True` does for a function from `numba.njit`. With nowhere to write, each process compiles."""
    with contextlib.suppress(RuntimeError, OSError, AttributeError):  # the last if NUMBA_DISABLE_JIT left it as Python
        dispatcher._cache = _Cache(dispatcher.py_func)


class _Cache(FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file = _Files(self.cache_path, self._impl.filename_base, self._impl.locator.get_source_stamp())

    def load_overload(self, signature: Any, context: Any) -> Any:
        with contextlib.suppress(Exception):  # a damaged pickle can raise anything
            return super().load_overload(signature, context)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(signature, compiled)


class _Files(IndexDataCacheFile):  # type: ignore[misc]
    """Each data file says what it holds, and has a checksum: damaged machine code would crash the process."""

    def save(self, key: Any, data: Any) -> None:
        content = self._dump((self._version, self._source_stamp, key, data))
        super().save(key, (hashlib.sha256(content).digest(), content))

    def load(self, key: Any) -> Any:
        checksum, content = super().load(key) or (None, b"")
        if hashlib.sha256(content).digest() != checksum:
            return None
        *label, data = pickle.loads(content)
        return data if label == [self._version, self._source_stamp, key] else None

    def _load_index(self) -> Any:
        with contextlib.suppress(Exception):
            return super()._load_index()
        return {}
