"""Compiling the solver and surveying the true geometry in a second process, while the first derives and runs code."""

import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from helmsym._laws.options import Options
from helmsym._validation.survey import Survey, survey_for


@contextmanager
def surveying(wanted: Sequence[Options]) -> Iterator[Callable[[], list[Survey]]]:
    """Yield a function that waits for each law's survey. If the other process fails, this one makes them."""
    with tempfile.TemporaryFile() as question, tempfile.TemporaryFile() as answer:
        pickle.dump(list(wanted), question)
        question.seek(0)
        command = [sys.executable, "-P", "-m", __name__]
        with subprocess.Popen(command, stdin=question, stdout=answer, stderr=subprocess.DEVNULL) as process:

            def surveys() -> list[Survey]:
                if process.wait():
                    return _surveys(wanted)
                answer.seek(0)
                return list(pickle.load(answer))

            try:
                yield surveys
            finally:
                process.kill()


def _surveys(wanted: Sequence[Options]) -> list[Survey]:
    return [survey_for(options, "exact") for options in wanted]


if __name__ == "__main__":
    pickle.dump(_surveys(pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
