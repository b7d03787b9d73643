"""Putting a set of files into a folder, all or none, without harm to what else is there."""

import os
import shutil
import uuid
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path

from helmsym._errors import InputError, warn

_SIGNATURE = b"helmsym"  # every file that the job writes has it


def output_folder(text: str) -> Path:
    """The folder that ``--out`` names."""
    if not text.strip():
        raise InputError("--out is empty; it must be the name of a folder")
    return Path(text).expanduser()


def check_room(folder: Path, names: Iterable[str]) -> None:
    """Refuse, before any work is done, a folder that the files `names` could not be written to."""
    for path in (folder / name for name in names):
        nearest = next(parent for parent in path.absolute().parents if os.path.lexists(parent))
        if not nearest.is_dir():
            raise InputError(f"--out is {folder}, but {nearest} is in the way: it is not a folder")
        if not os.access(nearest, os.W_OK | os.X_OK):
            raise InputError(f"--out is {folder}, but {nearest} cannot be written to")
        if path.exists() and not path.is_file():
            raise InputError(f"--out is {folder}, but {path} is in the way: it is not a file")


def publish(folder: Path, files: Mapping[str, str]) -> None:
    """Write `files` in full beside their places, and only then move them in. Any failure puts the old ones back."""
    folder.mkdir(parents=True, exist_ok=True)
    # Not mkdtemp: on Windows its folder is for the owner alone, and files keep that access when they are moved out.
    staging = folder / f".helmsym-{uuid.uuid4().hex}"
    staging.mkdir()
    moves: list[tuple[Path, Path]] = []
    kept = []

    def move(source: Path, target: Path) -> None:
        moves.append((source, target))  # noted first, since an interruption can come between any two lines
        shutil.move(source, target)

    try:
        for index, text in enumerate(files.values()):
            (staging / f"{index}.new").write_bytes(text.encode())
        for index, path in enumerate(folder / name for name in files):
            path.parent.mkdir(exist_ok=True)
            if path.is_file() and _SIGNATURE not in path.read_bytes():
                spares = (path.with_name(f"{path.name}.{number}.bak") for number in count(1))
                kept.append((path, next(spare for spare in spares if not os.path.lexists(spare))))
                move(*kept[-1])
            elif path.is_file() or path.is_symlink():
                move(path, staging / f"{index}.old")
            move(staging / f"{index}.new", path)
    except BaseException:
        for source, target in reversed(moves):
            if not os.path.lexists(source):
                with suppress(FileNotFoundError):
                    shutil.move(target, source)
        shutil.rmtree(staging)  # not reached if the old files could not be put back: they are then still in it
        raise
    shutil.rmtree(staging)
    for path, spare in kept:
        warn(f"{path} was not written by helmsym, so it is kept as {spare.name}")
