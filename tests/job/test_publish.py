"""Output is replaced all at once or not at all, and users' files survive."""

import shutil

import pytest

from helmsym import InputError
from helmsym._job.publish import check_room, publish

OLD = {"report.html": "helmsym old", "c/law.c": "helmsym old"}
NEW = {"report.html": "helmsym new", "c/law.c": "helmsym new", "c/more.c": "helmsym new"}


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_text() for path in folder.rglob("*") if path.is_file()}


def test_other_files_are_left_and_one_in_the_way_is_kept(tmp_path):
    publish(tmp_path, OLD)
    mine = {"notes.txt": "mine", "c/main.c": "mine", "c/more.c.1.bak": "mine"}
    for name, text in (mine | {"c/more.c": "also mine"}).items():
        (tmp_path / name).write_text(text)
    with pytest.warns(UserWarning, match="kept as more.c.2.bak"):
        publish(tmp_path, NEW)
    assert contents(tmp_path) == NEW | mine | {"c/more.c.2.bak": "also mine"}


@pytest.mark.parametrize("after", [False, True])
@pytest.mark.parametrize("failing", range(5))
def test_an_interruption_at_any_move_leaves_the_earlier_output(tmp_path, monkeypatch, failing, after):
    publish(tmp_path, OLD)
    move, calls = shutil.move, iter(range(100))

    def interrupted(source, target):
        fails = next(calls) == failing
        if after or not fails:
            move(source, target)
        if fails:
            raise KeyboardInterrupt

    monkeypatch.setattr(shutil, "move", interrupted)
    with pytest.raises(KeyboardInterrupt):
        publish(tmp_path, NEW)
    assert contents(tmp_path) == OLD


@pytest.mark.parametrize(("obstacle", "message"), [("c", "not a folder"), ("report.html/inside", "not a file")])
def test_an_obstacle_is_refused_beforehand(tmp_path, obstacle, message):
    (tmp_path / obstacle).parent.mkdir(exist_ok=True)
    (tmp_path / obstacle).touch()
    with pytest.raises(InputError, match=message):
        check_room(tmp_path, NEW)


def test_files_are_staged_in_a_folder_with_ordinary_access(tmp_path, monkeypatch):
    """On Windows a file keeps the access of the folder that it was made in."""
    move, modes = shutil.move, set()
    (tmp_path / "ordinary").mkdir()
    monkeypatch.setattr(shutil, "move", lambda old, new: (modes.add(old.parent.stat().st_mode), move(old, new)))
    publish(tmp_path, OLD)
    assert modes == {(tmp_path / "ordinary").stat().st_mode}
