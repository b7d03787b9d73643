"""A second process that works through calls in order, while the first goes on with its own.

It only saves time. It is silent, it is killed when the block is left, and a call that it fails is made again here.
"""

import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from itertools import count
from pathlib import Path
from typing import Any

Submit = Callable[[Callable[[], Any]], Callable[[], Any]]  # takes a call that can be pickled, and gives its wait


@contextmanager
def background() -> Iterator[Submit]:
    command, pipe = [sys.executable, "-P", "-m", __name__], subprocess.PIPE
    with (
        tempfile.TemporaryDirectory(prefix="helmsym-") as folder,
        subprocess.Popen(command, 0, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL) as process,
    ):
        asking, answering, numbers, finished = process.stdin, process.stdout, count(), set[bytes]()
        assert asking and answering

        def submit(call: Callable[[], Any]) -> Callable[[], Any]:
            path = Path(folder, str(next(numbers)))
            try:
                path.write_bytes(pickle.dumps(call))
                asking.write(f"{path}\n".encode())
            except OSError:
                return cache(call)

            @cache
            def wait() -> Any:
                while path.name.encode() not in finished:
                    if not (line := answering.readline()):
                        return call()
                    finished.add(line.strip())
                return pickle.loads(path.read_bytes())

            return wait

        try:
            yield submit
        finally:
            process.kill()


if __name__ == "__main__":
    for request in sys.stdin.buffer:
        file = Path(request.decode().rstrip("\n"))
        file.write_bytes(pickle.dumps(pickle.loads(file.read_bytes())()))
        print(file.name, flush=True)
