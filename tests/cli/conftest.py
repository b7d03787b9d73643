"""Running a command in this process."""

import json
import re
import shlex

import pytest

from helmsym._cli.main import main


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Run a command line in an empty folder; return its exit status, standard output and standard error.

    The notice of compiling is left out, since it depends on which test ran first.
    """
    monkeypatch.chdir(tmp_path)

    def run(line):
        try:
            status = main(shlex.split(line))
        except SystemExit as stop:
            status = stop.code
        out, err = capsys.readouterr()
        return status, out, re.sub(r"helmsym: compiling .*\n", "", err)

    return run


@pytest.fixture
def rows(command):
    """Run a command that must succeed, and return its table."""

    def run(line):
        status, out, err = command(f"{line} --format json")
        assert status == 0, err
        return json.loads(out, parse_constant=pytest.fail)

    return run
