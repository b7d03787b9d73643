"""From a table's rows to rows of results, in order, a chunk at a time."""

import math
import time
from collections.abc import Generator, Iterator
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from helmsym._geometry.units import hertz_per_wavenumber
from helmsym._laws.law import Law, record_of
from helmsym._sweep import pool
from helmsym._sweep.solving import Answer, Arguments, Model, chunk_size, solve
from helmsym._sweep.subjects import CELLS, SYSTEM_ERROR
from helmsym._sweep.table import Table
from helmsym._sweep.values import Row, as_number

_WORTH_A_POOL = 3.0  # seconds of work left; starting processes takes one or two


@dataclass(frozen=True)
class Job:
    """A sweep, with its arguments checked."""

    table: Table
    model: Model
    sound_speed: float | None
    executor: Executor | None
    workers: int

    @cached_property
    def hertz(self) -> float | None:
        """The frequency for a wavenumber of 1, in a row that has no sound speed of its own."""
        return None if self.sound_speed is None else hertz_per_wavenumber(self.sound_speed)

    @cached_property
    def in_hertz(self) -> bool:
        return self.sound_speed is not None or bool(self.table.has("sound_speed"))

    @cached_property
    def has_system(self) -> bool:
        return isinstance(self.model, Law) and record_of(self.model).options.own_system

    @cached_property
    def names(self) -> list[str]:
        """The output's columns."""
        added = [name for name in CELLS.results if self.in_hertz or not name.endswith("_hz")]
        if not self.has_system:
            added.remove(SYSTEM_ERROR)
        return [column.name for column in self.table.columns] + added


class Result(NamedTuple):
    row: Row
    answer: Answer
    warning: str | None  # about this row alone


def as_fields(job: Job, result: Result) -> list[object]:
    """The output row, with the input's values as they were written."""
    row, (outcome, lower, upper, model, _, error, system_error), warning = result
    warning = "; ".join(filter(None, [warning, *job.table.doubts])) if job.table.doubts else warning
    last = [system_error] if job.has_system else []
    if not job.in_hertz:
        return [*row.values, lower, upper, model, outcome, warning, error, *last]
    hertz = row.hertz or job.hertz
    return [
        *row.values,
        lower,
        upper,
        hertz and lower and lower * hertz,
        hertz and upper and upper * hertz,
        model,
        outcome,
        warning,
        error,
        *last,
    ]


def as_mapping(job: Job, result: Result) -> dict[str, object]:
    """The output row, in which the cell's plain numbers are numbers. Text that only passes through stays text."""
    row = dict(zip(job.names, as_fields(job, result), strict=True))
    return row | {column.name: as_number(row[column.name]) for column in job.table.columns if column.argument}


def results(job: Job, skip: int) -> Generator[list[Result]]:
    """The results of all but the first `skip` rows."""
    speeds = bool(job.table.has("sound_speed"))
    with closing(_answered(job, skip)) as chunks:
        for rows, answers in chunks:
            solved, chunk = iter(answers), []
            for row in rows:
                answer = Answer("error", error=row.problem) if row.problem else next(solved)
                if speeds and not row.problem:
                    row.notes.extend(_speed_notes(job, row))
                warning = "; ".join((*row.notes, *answer.notes)) if row.notes or answer.notes else None
                chunk.append(Result(row, answer, warning))
            yield chunk


def _speed_notes(job: Job, row: Row) -> Iterator[str]:
    if row.hertz is None:
        used = "there is no frequency" if job.sound_speed is None else f"it is taken as {job.sound_speed:g} m/s"
        yield f"sound_speed is empty, so {used}"
    elif job.hertz is not None and not math.isclose(row.hertz, job.hertz):
        yield f"the row's sound speed, {2 * math.pi * row.hertz:g} m/s, is used, and not {job.sound_speed:g} m/s"


def _tasks(job: Job, skip: int) -> Iterator[tuple[list[Row], tuple[Model, list[Arguments]]]]:
    rows = islice(job.table.rows(), skip, None)
    while chunk := list(islice(rows, chunk_size(job.model, job.table.count))):
        yield chunk, (job.model, [row.arguments for row in chunk if row.problem is None])


def _answered(job: Job, skip: int) -> Generator[tuple[list[Row], list[Answer]]]:
    tasks = _tasks(job, skip)
    if job.executor is not None:
        yield from pool.in_order(job.executor, job.workers, solve, tasks)
        return

    # Start in this process. A short sweep then needs no workers, and the solver is compiled once, not once a core.
    left, warm = job.table.count - skip, False
    for rows, task in tasks:
        start = time.perf_counter()
        answers = solve(task)
        left -= len(rows)
        seconds_left = (time.perf_counter() - start) * left / len(rows)
        yield rows, answers
        if warm and job.workers > 1 and pool.can_start_processes() and seconds_left > _WORTH_A_POOL:
            yield from pool.in_order(None, min(job.workers, math.ceil(left / len(rows))), solve, tasks)
        warm = warm or any(answer.error is None for answer in answers)
