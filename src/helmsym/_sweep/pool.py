"""Running chunks of work on an executor, in order and with few in flight, so that memory does not grow."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, wait
from contextlib import contextmanager, nullcontext, suppress
from typing import TypeVar

Chunk = TypeVar("Chunk")
Task = TypeVar("Task")
Answer = TypeVar("Answer")

_AHEAD = 4  # chunks in flight for each worker, so that one slow chunk does not leave the others idle
_YOUNG_OBJECTS = 100_000  # more than the chunks in flight hold
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")


def core_count() -> int:
    """The cores that this process may use, which in a container or a batch job is fewer than the machine has."""
    import loky

    return int(loky.cpu_count())


def can_start_processes() -> bool:
    """A daemon, such as a worker of ``multiprocessing.Pool``, may have no children."""
    return not multiprocessing.current_process().daemon


@contextmanager
def fewer_collections() -> Iterator[None]:
    """Short-lived rows would set off the garbage collector, for a fifth of the time of a sweep with a law."""
    young, *older = gc.get_threshold()
    gc.set_threshold(young and max(young, _YOUNG_OBJECTS), *older)
    try:
        yield
    finally:
        gc.set_threshold(young, *older)


def in_order(
    executor: Executor | None, workers: int, solve: Callable[[Task], Answer], work: Iterable[tuple[Chunk, Task]]
) -> Generator[tuple[Chunk, Answer]]:
    """Yield each chunk with the answer to its task. Only the task travels. Closing cancels what is unfinished.

    Without an executor, `workers` processes are started here.
    """
    pending: deque[tuple[Chunk, Future[Answer]]] = deque()
    try:
        # Our own pool must stop before its tasks are cancelled, or loky trips over them.
        with local_processes(workers) if executor is None else nullcontext(executor) as running:
            for chunk, task in work:
                pending.append((chunk, running.submit(solve, task)))
                if len(pending) >= _AHEAD * workers:
                    yield pending[0][0], awaited(pending[0][1])
                    pending.popleft()
            while pending:
                yield pending[0][0], awaited(pending[0][1])
                pending.popleft()
    except BrokenExecutor as error:
        raise ChildProcessError("a worker was killed, perhaps for lack of memory; try fewer workers") from error
    finally:
        for _, future in pending:
            future.cancel()


def awaited(future: Future[Answer]) -> Answer:
    while not future.done():
        wait([future], 0.25)  # on Windows, Ctrl-C does not end a wait that has no limit
    return future.result()


@contextmanager
def local_processes(workers: int) -> Iterator[Executor]:
    """A pool of one-thread processes that ends with the block, however that ends.

    loky's workers do not import the user's script again, so a script needs no ``if __name__ == "__main__"``.
    """
    import loky

    # loky would replace a worker that grows by 300 MB, as compiling the solver makes it, and its caches would be lost.
    environment = _ONE_THREAD | {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e12"}
    pool = loky.ProcessPoolExecutor(workers, initializer=_start_worker, initargs=(os.getpid(),), env=environment)
    try:
        with _interrupts_ignored():  # on POSIX the workers inherit this, which covers the time until they have started
            pool.submit(int)
        yield pool
    except BaseException:
        pool.shutdown(kill_workers=True)  # through psutil
        raise
    pool.shutdown()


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


def _start_worker(parent: int) -> None:
    """Ctrl-C reaches the workers too, and they leave it to the sweep.

    A sweep that is killed outright cannot stop its workers, so they watch for that.
    """

    def watch() -> None:
        if sys.platform == "win32":  # where an orphan keeps its parent's number
            import psutil

            with suppress(psutil.NoSuchProcess):
                psutil.Process(parent).wait()
        else:
            while os.getppid() == parent:
                time.sleep(0.5)
        os._exit(1)

    gc.set_threshold(_YOUNG_OBJECTS)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
