"""Filling Numba's disk cache in a second process, while the first solves the full system."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from helmsym._laws.code import emit
from helmsym._laws.law import Law, record_of


@contextmanager
def precompiling(laws: Sequence[Law]) -> Iterator[None]:
    """Leaving the block waits for the compiler. It only saves time: a failure shows when the code is then run."""
    if not laws:
        yield
        return
    with tempfile.TemporaryFile("w+", encoding="utf-8") as sources:
        json.dump([(emit(record_of(law), "numba"), law.explicit) for law in laws], sources)
        sources.seek(0)
        command = [sys.executable, "-P", "-m", __name__]
        with subprocess.Popen(command, stdin=sources, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
            try:
                yield
                process.wait()
            finally:
                process.kill()


def _compile_all() -> None:
    import numpy as np

    from helmsym._codegen.running.runners import run

    for source, explicit in json.load(sys.stdin):
        functions = ["wavenumber", "group_velocity", "geometry_gradient"] + ["bloch_squared"] * explicit
        run("numba", source, dict.fromkeys(functions, np.arange(14.0).reshape(2, 7)))


if __name__ == "__main__":
    _compile_all()
