"""Replacing a file in one step."""

import errno
import os
from pathlib import Path

import pytest

from helmsym import InputError
from helmsym._files import write_whole

POSIX = pytest.mark.skipif(os.name != "posix", reason="Windows has no such pipes, and lets few users make links")


@pytest.fixture
def earlier(tmp_path):
    file = tmp_path / "out.txt"
    file.write_text("earlier")
    return file


def test_text_is_utf8_with_its_line_ends_and_the_mode_is_kept(earlier):
    earlier.chmod(0o640)
    mode = earlier.stat().st_mode
    write_whole(earlier, "Γ\r\n\n")
    assert earlier.read_bytes() == b"\xce\x93\r\n\n"
    assert earlier.stat().st_mode == mode
    assert list(earlier.parent.iterdir()) == [earlier]


@pytest.mark.parametrize(
    ("failure", "seen"), [(OSError(errno.ENOSPC, "No space"), InputError), (KeyboardInterrupt(), KeyboardInterrupt)]
)
def test_a_failure_half_way_leaves_the_earlier_file(earlier, monkeypatch, failure, seen):
    def write_half(file, data):
        file.write_text("half")
        raise failure

    monkeypatch.setattr(Path, "write_bytes", write_half)
    with pytest.raises(seen):
        write_whole(earlier, "later")
    assert earlier.read_text() == "earlier"
    assert list(earlier.parent.iterdir()) == [earlier]


@POSIX
def test_a_link_is_followed(earlier):
    link = earlier.with_name("link")
    link.symlink_to(earlier)
    write_whole(link, b"later")
    assert link.is_symlink()
    assert earlier.read_text() == "later"


@POSIX
def test_a_pipe_is_written_and_not_replaced(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_whole(pipe, "through")
        assert reader.read() == b"through"
    assert pipe.is_fifo()


@pytest.mark.parametrize(
    "name", [".", "missing/out.txt", "out.txt/below", pytest.param("loop", marks=POSIX), "x" * 300], ids=range(5)
)
def test_what_cannot_be_written_is_named(earlier, name):
    if name == "loop":
        earlier.with_name("loop").symlink_to("loop")
    with pytest.raises(InputError, match="cannot write"):
        write_whole(earlier.parent / name, "text")
