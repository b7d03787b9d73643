"""Writing files so that a failure leaves the earlier file whole, and reading the package's versioned JSON records."""

import hashlib
import json
import os
import shutil
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from helmsym._errors import InputError, brief, whole_number

LARGEST_RECORD = 200 * 2**20

_Stored = TypeVar("_Stored")


def as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"path is {brief(path)}; it must be the name of a file")
    return Path(path)


def write_whole(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Replace the file at `path` in one step. Text is written as UTF-8, with its line ends unchanged."""
    given = as_path(path)
    data = content.encode() if isinstance(content, str) else content
    try:
        if os.path.lexists(given) and not given.is_file():  # a device or a pipe must be written, not replaced
            given.write_bytes(data)
            return
        target = Path(os.path.realpath(given))
        draft = target.with_name(f".{uuid.uuid4().hex}.part")
        try:
            draft.write_bytes(data)
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {given}: {error.strerror}") from error


def compact(value: object) -> str:
    return json.dumps(value, separators=(",", ":"), sort_keys=True)


def digest(value: object) -> str:
    return hashlib.sha256(compact(value).encode()).hexdigest()


def read_bytes(path: object, noun: str, most: int) -> bytes:
    """A file's content, which may be up to `most` bytes."""
    try:
        with as_path(path).open("rb") as file:
            data = file.read(most + 1)
    except OSError as error:
        raise InputError(f"cannot read the {noun} {path}: {error.strerror}") from error
    if len(data) > most:
        raise InputError(f"{path} is larger than {most >> 20} MB, the limit for a {noun}")
    return data


def read_record(path: object, noun: str, kind: str, newest: int, build: Callable[[dict[str, Any]], _Stored]) -> _Stored:
    """Read a JSON object that has a "format", a "version" and a "checksum", the `digest` of its other fields.

    `build` turns it into the result, and raises ValueError, TypeError or KeyError if it is malformed.
    """
    data = read_bytes(path, noun, LARGEST_RECORD)
    try:
        record = json.loads(data)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is damaged or is not a {noun}: it is not JSON ({error})") from None
    if not isinstance(record, dict) or record.get("format") != kind:
        raise InputError(f'{path} is damaged or is not a {noun}: it lacks "format": "{kind}"')
    version = record.get("version")
    if isinstance(version, int) and version > newest:
        raise InputError(f"{path} has the newer format version {version}; this helmsym reads up to {newest}: upgrade")
    try:
        whole_number("version", version, 1, newest)
        if record.get("checksum") != digest({name: value for name, value in record.items() if name != "checksum"}):
            raise ValueError("its checksum does not match its content")
        return build(record)
    except (ValueError, TypeError, KeyError, RecursionError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"the {noun} {path} is damaged: {cause}") from None
