"""A sweep from start to finish: its arguments, where its rows go, and what it reports."""

import os
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TextIO

from helmsym import __version__
from helmsym._errors import AccuracyWarning, InputError, brief, warn, whole_number
from helmsym._geometry.quantities import positive
from helmsym._laws.law import Law, record_of
from helmsym._progress import progress_meter, say
from helmsym._spectrum.models import read_model
from helmsym._sweep import pool, store, writing
from helmsym._sweep.migration import carry_over, inferred_readings
from helmsym._sweep.results import Job, Result, as_fields, as_mapping, results
from helmsym._sweep.solving import EARLIER_DEFAULT
from helmsym._sweep.table import open_table

MOST_WORKERS = 4096
_MOST_MESSAGES = 10  # of each kind; every row still has its own in the results


@contextmanager
def open_job(
    source: object,
    model: object,
    sound_speed: object,
    executor: Executor | None,
    workers: int | None,
    sheet: str | None,
    encoding: str | None,
) -> Iterator[Job]:
    """Check the arguments, then survey the table."""
    checked = read_model(model)
    speed = None if sound_speed is None else positive("sound_speed", sound_speed, "speed").value
    if executor is not None and not isinstance(executor, Executor):
        raise InputError(
            f"executor is {brief(executor)}; it must be a concurrent.futures.Executor (Dask: client.get_executor())"
        )
    workers = pool.core_count() if workers is None else whole_number("workers", workers, 1, MOST_WORKERS)
    with pool.fewer_collections(), open_table(source, sheet, encoding, in_metres=speed is not None) as table:
        yield Job(table, checked, speed, executor, workers)


def output_path(out: object, source: object, form: str | None) -> tuple[Path, str]:
    """Check `out` before any work is done. Its format is `form`, or else follows its name."""
    if not isinstance(out, str | os.PathLike):
        raise InputError(f"out is {brief(out)}; it must be a path ending in .csv or .json")
    path, shown = Path(os.path.realpath(out)), brief(os.fspath(out))
    suffix = Path(out).suffix.lower().removeprefix(".")
    form = form or suffix
    if form not in writing.FORMATS or suffix.startswith(("xls", "ods")):
        raise InputError(
            f"out is {shown}; results are written to a file as CSV or JSON, so it must end in .csv or .json"
        )
    if suffix in writing.FORMATS and suffix != form:
        raise InputError(f"out is {shown}, but format is {form}; they must agree")
    if not path.parent.is_dir() or (path.exists() and not path.is_file()):
        raise InputError(f"out is {shown}; it must be an ordinary file, in a folder that exists")
    if isinstance(source, str | os.PathLike):
        store.refuse_overwriting(source, path)
    return path, form


def to_list(job: Job, progress: bool) -> list[dict[str, object]]:
    rows: list[dict[str, object]] = []
    _run(job, 0, lambda chunk: rows.extend(as_mapping(job, result) for result in chunk), progress)
    return rows


def to_stream(job: Job, stream: TextIO, form: str) -> int:
    """Write rows as they are done. Return how many have an error."""
    first = True

    def take(chunk: list[Result]) -> None:
        nonlocal first
        stream.write(_text(job, chunk, form, first))
        stream.flush()
        first = False

    stream.write(writing.opening(form, job.names))
    try:
        return _run(job, 0, take, progress=True, on_screen=stream.isatty())
    finally:
        stream.write(writing.ending(form))


def to_file(job: Job, path: Path, form: str, resume: bool, progress: bool) -> int:
    """Write rows so that the sweep can resume. Return how many have an error, those of earlier runs included."""
    model = f"{job.model.name} {record_of(job.model).key[:12]}" if isinstance(job.model, Law) else job.model
    wanted = store.SweepRecord(job.table.digest, {"model": model, "sound_speed": job.sound_speed, "format": form})
    earlier = store.earlier_results(path, wanted) if resume else None
    thick_walls, afresh = carry_over(job, earlier, form)
    if earlier and earlier.path == path and not afresh:
        if progress:
            say(f"{path} is already complete: {earlier.record.rows} rows, {earlier.record.failed} with an error")
        return earlier.record.failed
    if thick_walls == "multipole":
        job = replace(job, model=EARLIER_DEFAULT)

    notes = {"helmsym": __version__, "thick_walls": thick_walls, "inferred": inferred_readings(job.table)}
    with store.open_store(path, wanted, notes, resume, afresh, writing.ending(form)) as kept:

        def take(chunk: list[Result]) -> None:
            failed = sum(result.answer.error is not None for result in chunk)
            kept.append(_text(job, chunk, form, first=not kept.record.rows), len(chunk), failed)

        if not kept.record.size:
            kept.append(writing.opening(form, job.names))
        if progress and kept.record.rows:
            say(f"resuming after {kept.record.rows} rows, {kept.record.failed} of them with an error")
        try:
            _run(job, kept.record.rows, take, progress)
        except BaseException:
            if progress and kept.record.rows:
                say(f"{kept.record.rows} rows are kept in {store.partial_path(path)}; to go on, add --resume")
            raise
    return kept.record.failed


def _text(job: Job, chunk: list[Result], form: str, first: bool) -> str:
    if form == "csv":
        return writing.csv_lines(as_fields(job, result) for result in chunk)
    return writing.json_lines((as_mapping(job, result) for result in chunk), first)


def _run(job: Job, done: int, take: Callable[[list[Result]], None], progress: bool, on_screen: bool = False) -> int:
    """Hand the rows after the first `done` to `take`, and tell the user of trouble. Return how many have an error."""
    outcomes: Counter[str] = Counter()
    failed = warned = 0
    with ExitStack() as stack:
        meter = stack.enter_context(
            progress_meter("rows", done, job.table.count, shown=progress, rows_on_screen=on_screen)
        )
        for chunk in stack.enter_context(closing(results(job, done))):
            take(chunk)
            outcomes.update([result.answer.outcome for result in chunk])
            for result in chunk:
                if result.answer.error and (failed := failed + 1) <= _MOST_MESSAGES and progress:
                    say(f"error: row {result.row.number}: {result.answer.error}")
                if result.warning and (warned := warned + 1) <= _MOST_MESSAGES:
                    category = AccuracyWarning if result.answer.notes else UserWarning
                    warn(f"row {result.row.number}: {result.warning}", category)
            meter.advance(len(chunk))
    if warned > _MOST_MESSAGES:
        warn(f"{warned} rows have a warning; see the column warning")
    if progress:
        counts = ", ".join(f"{outcome}: {count}" for outcome, count in sorted(outcomes.items()))
        say(f"rows done: {outcomes.total()}" + (f" ({counts})" if counts else ""))
    return failed
