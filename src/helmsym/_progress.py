"""What a long run says on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

_LOG_EVERY = 5.0  # seconds


@dataclass
class Meter:
    """Counts work that is done, out of a total that may grow."""

    show: Callable[[int, int], None]
    done: int
    total: int

    def expect(self, more: int) -> None:
        self.total += more

    def advance(self, more: int) -> None:
        self.done += more
        self.show(self.done, self.total)


@contextmanager
def progress_meter(
    noun: str, done: int = 0, total: int = 0, *, shown: bool = True, rows_on_screen: bool = False
) -> Iterator[Meter]:
    """A bar in a terminal, and now and then a line in a log."""
    if not shown:
        yield Meter(lambda *_: None, done, total)
        return
    if sys.stderr.isatty() and not rows_on_screen:
        from rich.console import Console
        from rich.progress import MofNCompleteColumn, Progress

        columns = (*Progress.get_default_columns(), MofNCompleteColumn())
        console = Console(stderr=True, soft_wrap=True)
        with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(noun, total=total or None, completed=done)
            yield Meter(lambda done, total: bar.update(task, completed=done, total=total), done, total)
        return

    last = time.monotonic()

    def log(done: int, total: int) -> None:
        nonlocal last
        if time.monotonic() - last >= _LOG_EVERY and done < total:
            last = time.monotonic()
            say(f"{done} of {total} {noun} done")

    yield Meter(log, done, total)


def say(message: str) -> None:
    print(f"helmsym: {message}", file=sys.stderr, flush=True)
