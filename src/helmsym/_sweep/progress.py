"""What a long run says on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_LOG_EVERY = 5.0  # seconds


@contextmanager
def progress_meter(
    done: int, total: int, rows_on_screen: bool = False, noun: str = "rows"
) -> Iterator[Callable[[int], None]]:
    """Give a function that is told how many rows are done: a bar in a terminal, and now and then a line in a log."""
    if sys.stderr.isatty() and not rows_on_screen:
        from rich.console import Console
        from rich.progress import MofNCompleteColumn, Progress

        columns = (*Progress.get_default_columns(), MofNCompleteColumn())
        console = Console(stderr=True, soft_wrap=True)
        with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(noun, total=total, completed=done)
            yield lambda rows: bar.update(task, completed=rows)
        return

    last = time.monotonic()

    def log(rows: int) -> None:
        nonlocal last
        if time.monotonic() - last >= _LOG_EVERY and rows < total:
            last = time.monotonic()
            say(f"{rows} of {total} {noun} done")

    yield log


def say(message: str) -> None:
    print(f"helmsym: {message}", file=sys.stderr, flush=True)
