"""Results on disk, written so that a sweep may stop at any moment and resume.

Rows are appended to ``NAME.partial.csv``, which becomes ``NAME.csv`` when the last is done. Beside either lies its
record, ``<file>.sweep.json``: the format's version, what was swept, and how much of the file is known to be whole.
"""

import hashlib
import json
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path
from typing import IO, NamedTuple

from helmsym._errors import InputError, brief
from helmsym._files import write_whole

FORMAT = "helmsym-sweep"
VERSION = 1  # of the record, and of the columns of the results that it describes


@dataclass(frozen=True)
class SweepRecord:
    """`rows` rows, `failed` of them with an error, fill the first `size` bytes of the file, whose hash is `sha256`."""

    input: str
    options: dict[str, object]
    rows: int = 0
    failed: int = 0
    size: int = 0
    sha256: str = field(default=hashlib.sha256().hexdigest())


def partial_path(out: Path) -> Path:
    return out.with_name(f"{out.stem}.partial{out.suffix}")


def record_path(results: Path) -> Path:
    return results.with_name(f"{results.name}.sweep.json")


def refuse_overwriting(source: str | os.PathLike[str], out: Path) -> None:
    """Refuse an `out` for which any file that a sweep writes is `source`, under whatever name."""
    try:
        status = os.fstat(0) if source == "-" else os.stat(source)
    except (OSError, ValueError):
        return  # reading it will say why
    for path in (out, partial_path(out), record_path(out), record_path(partial_path(out))):
        if path.exists() and os.path.samestat(path.stat(), status):
            raise InputError(f"out is {brief(str(out))}, which would overwrite the input {source}; choose another name")


def read_record(results: Path) -> SweepRecord:
    """The record of a results file."""
    path = record_path(results)
    try:
        data = json.loads(path.read_bytes())
        newer = data["format"] == FORMAT and data["version"] > VERSION
        if not newer:
            record = SweepRecord(**{part.name: data[part.name] for part in fields(SweepRecord)})
            if data != _as_json(record):
                raise ValueError
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        raise InputError(
            f"cannot resume {results}: its record {path.name} is missing or damaged; delete the results to start again"
        ) from None
    if newer:
        raise InputError(
            f"cannot resume {results}: its record has format version {data['version']}, and this helmsym reads up to "
            f"{VERSION}; upgrade helmsym"
        )
    return record


def _as_json(record: SweepRecord) -> dict[str, object]:
    data = {"format": FORMAT, "version": VERSION} | asdict(record)
    return data | {"checksum": hashlib.sha256(json.dumps(data).encode()).hexdigest()[:16]}


def _write_record(results: Path, record: SweepRecord) -> None:
    write_whole(record_path(results), json.dumps(_as_json(record), indent=1) + "\n")


def _resumable(results: Path, file: IO[bytes], wanted: SweepRecord) -> tuple[SweepRecord, "hashlib._Hash"]:
    """The file's record, if it is of the same sweep and the rows in it are as they were written."""
    record = read_record(results)
    advice = "resume with the same input and options, or delete it to start again"
    if record.input != wanted.input:
        raise InputError(f"cannot resume {results}: the input table has changed; {advice}")
    for name, value in wanted.options.items():
        if (before := record.options.get(name)) != value:
            raise InputError(f"cannot resume {results}: {name} was {brief(before)} and is now {brief(value)}; {advice}")
    digest = hashlib.sha256()
    file.seek(0)
    while block := file.read(min(1 << 16, record.size - file.tell())):
        digest.update(block)
    if digest.hexdigest() != record.sha256:
        raise InputError(f"cannot resume {results}: it was changed after it was written; delete it to start again")
    return record, digest


class Earlier(NamedTuple):
    path: Path
    record: SweepRecord


def earlier_results(out: Path, wanted: SweepRecord) -> Earlier | None:
    """What an earlier run of the same sweep left: its partial file, or else `out`."""
    for path in (partial_path(out), out):
        if path.exists():
            with path.open("rb") as file:
                return Earlier(path, _resumable(path, file, wanted)[0])
    return None


class Store:
    """The partial file of a running sweep."""

    def __init__(self, path: Path, file: IO[bytes], record: SweepRecord, digest: "hashlib._Hash") -> None:
        self._path, self._file, self._digest, self.record = path, file, digest, record

    def append(self, text: str, rows: int = 0, failed: int = 0) -> None:
        """Add rows. The record follows them to disk, so it never claims more than is there."""
        data, old = text.encode(errors="backslashreplace"), self.record
        self._file.write(data)
        self._file.flush()
        self._digest.update(data)
        record = replace(
            old, rows=old.rows + rows, failed=old.failed + failed, size=old.size + len(data),
            sha256=self._digest.hexdigest(),
        )  # fmt: skip
        _write_record(self._path, record)
        self.record = record


@contextmanager
def open_store(
    out: Path, wanted: SweepRecord, notes: Mapping[str, object], resume: bool, afresh: bool, ending: str
) -> Iterator[Store]:
    """Start or resume the partial file. Close it with `ending`, and if all went well, move it to `out`.

    `notes` are stored with the options, but need not be the same as before. `afresh` drops the rows that were kept.
    """
    path = partial_path(out)
    fresh = not path.exists()
    if not fresh and not resume:
        raise InputError(f"{path} holds an unfinished sweep; continue it with --resume, or delete it to start again")
    empty = replace(wanted, options={**wanted.options, **notes})
    if fresh:
        _write_record(path, empty)
    with path.open("x+b" if fresh else "r+b") as file:
        _lock(file, path)
        if afresh:
            _write_record(path, empty)
        record, digest = _resumable(path, file, wanted)
        record = replace(record, options=empty.options)
        file.truncate(record.size)  # whatever follows was cut off in mid-row, or is the ending
        file.seek(record.size)
        store = Store(path, file, record, digest)
        try:
            yield store
        except BaseException:
            if not store.record.rows:  # there is nothing to keep, and it would stand in the next sweep's way
                file.close()
                path.unlink()
                record_path(path).unlink()
            raise
        finally:
            if not file.closed:
                file.write(ending.encode())
    digest.update(ending.encode())
    _write_record(out, replace(store.record, size=path.stat().st_size, sha256=digest.hexdigest()))
    if out.exists():
        path.chmod(out.stat().st_mode)
    path.replace(out)
    record_path(path).unlink()


def _lock(file: IO[bytes], path: Path) -> None:
    if sys.platform != "win32":
        try:
            os.lockf(file.fileno(), os.F_TLOCK, 0)
        except (BlockingIOError, PermissionError):
            raise InputError(f"another sweep is writing {path} now") from None
        except OSError:
            pass  # some network file systems have no locks
