"""No option that is given twice is dropped; and numbers that only look right."""

import re
from pathlib import Path

import pytest

from helmsym._cli.main import _COMMANDS, _Once, _parser

TUBE = "--diameter 110mm --wall 3.2mm --slit 12mm --period 160mm --sound-speed 343"


@pytest.mark.parametrize("name", _COMMANDS)
def test_every_option_collects_its_values_or_refuses_a_second(name):
    command = _parser(name)._subparsers._group_actions[0].choices[name]
    with_values = [action for action in command._actions if action.nargs != 0]
    kinds = {type(action).__name__ for action in with_values}
    assert with_values and kinds <= {_Once.__name__, "_AppendAction", "_ExtendAction"}


@pytest.mark.parametrize(
    "line",
    [f"gaps {TUBE} --slit 14mm", f"design {TUBE} --frequency 100 --frequency 200", "derive --order 0 --order 2"],
)
def test_a_second_value_is_refused(command, line):
    status, _, err = command(line)
    assert status == 2 and "is given more than once, with" in err


def test_the_same_value_twice_is_no_conflict(rows):
    assert rows(f"gaps {TUBE} --slit 12mm --model leading") == rows(f"gaps {TUBE} --model leading")


def test_every_frequency_is_solved(rows):
    found = rows(f"transmission {TUBE} --frequency 100 --frequency 200 300..400 --points 2")
    assert [row["frequency_hz"] for row in found] == [100, 200, 300, 400]
    assert found[1] == pytest.approx(rows(f"transmission {TUBE} --frequency 200")[0])


def test_every_band_is_solved_once(rows):
    found = rows(f"transmission {TUBE} --rows 1 --bands octave --frequency 125 --frequency 30 --frequency 120")
    assert [row["band_hz"] for row in found] == [31.5, 125]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f"transmission {TUBE} --frequency 2000-400", "looks like a range"),
        (f"transmission {TUBE} --frequency 400 --direction 90", "radians, which is not normal .* write 90deg$"),
        (f"gaps {TUBE} --direction 7.1", "are 45deg and 90deg$"),
        ("gaps --diameter 110mm --slit '12 +0.5/-0.2'", "has a tolerance"),
        ("gaps --cell dated.toml", "period is '2026-05-12', which is a date"),
    ],
)
def test_a_number_that_only_looks_right_is_refused(command, line, cause):
    Path("dated.toml").write_text('period = 2026-05-12\n[[layers]]\nkind = "wall"\ndiameter = "4-1/2in"\n')
    status, _, err = command(line)
    assert status == 2 and re.search(cause, err.strip())


def test_an_infinite_loss_is_not_shown_as_missing(command, rows):
    line = f"transmission {TUBE} --frequency 400 --incidence 90deg"
    assert command(line)[1].split()[-1] == "inf"
    assert rows(line)[0]["loss_db"] is None


def test_a_command_gives_each_doubt_once(command):
    status, _, err = command("gaps --diameter 100+10mm --slit 12mm --orientation 45 --model leading")
    doubts = [line.removeprefix("helmsym: warning: ") for line in err.splitlines()]
    assert status == 0
    assert [sum(words in doubt for doubt in doubts) for words in ("so it is 1 m", "in radians", "a sum")] == [1, 1, 1]
