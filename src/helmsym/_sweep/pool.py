"""Running chunks of work on an executor, in order and with few in flight, so that memory does not grow."""

import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import contextmanager, nullcontext
from typing import TypeVar

Chunk = TypeVar("Chunk")
Task = TypeVar("Task")
Answer = TypeVar("Answer")

_AHEAD = 4  # chunks in flight for each worker, so that one slow chunk does not leave the others idle
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")


def core_count() -> int:
    """The cores that this process may use, which in a container or a batch job is fewer than the machine has."""
    import loky

    return int(loky.cpu_count())


def in_order(
    executor: Executor | None, workers: int, solve: Callable[[Task], Answer], work: Iterable[tuple[Chunk, Task]]
) -> Generator[tuple[Chunk, Answer]]:
    """Yield each chunk with the answer to its task. Only the task travels. Closing cancels what is unfinished.

    Without an executor, `workers` processes are started here.
    """
    pending: deque[tuple[Chunk, Future[Answer]]] = deque()
    try:
        # Our own pool must stop before its tasks are cancelled, or loky trips over them.
        with _local_processes(workers) if executor is None else nullcontext(executor) as running:
            for chunk, task in work:
                pending.append((chunk, running.submit(solve, task)))
                if len(pending) >= _AHEAD * workers:
                    yield pending[0][0], pending[0][1].result()
                    pending.popleft()
            while pending:
                yield pending[0][0], pending[0][1].result()
                pending.popleft()
    except BrokenExecutor as error:
        raise ChildProcessError("a worker was killed, perhaps for lack of memory; try fewer workers") from error
    finally:
        for _, future in pending:
            future.cancel()


@contextmanager
def _local_processes(workers: int) -> Iterator[Executor]:
    """A pool of one-thread processes that ends with the sweep, however that ends.

    loky's workers do not import the user's script again, so a script needs no ``if __name__ == "__main__"``.
    """
    import loky

    pool = loky.ProcessPoolExecutor(workers, initializer=_end_with, initargs=(os.getpid(),), env=_ONE_THREAD)
    try:
        with _interrupts_ignored():  # Ctrl-C goes to the workers too. They inherit this, and leave it to us.
            pool.submit(int)
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


@contextmanager
def _interrupts_ignored() -> Iterator[None]:
    handler = signal.getsignal(signal.SIGINT)
    if handler is None or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _end_with(parent: int) -> None:
    """Run in each worker: a sweep that is killed outright cannot stop its workers, so they watch for that."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
