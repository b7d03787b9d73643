"""The ``helmsym`` command: dispatch, and the one place where errors become messages and exit statuses."""

import argparse
import os
import re
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from helmsym import __version__
from helmsym._errors import InputError

_COMMANDS = {
    "derive": "derive dispersion laws, generate evaluators, validate them and write a report",
    "audit": "check the paper, equation by equation",
    "bands": "band table and plots for one cell",
    "gaps": "band gaps of one cell",
    "transmission": "loss through a barrier of a few rows",
    "cluster": "insertion loss of a finite cluster of tubes, beside a line source",
    "design": "find the geometry that gives a wanted gap",
    "sweep": "gap edges for every row of a table",
}


class _Once(argparse.Action):
    """The action of an option that takes one value. argparse's own would keep the last of several in silence."""

    value: object = None

    def __call__(
        self, parser: argparse.ArgumentParser, namespace: argparse.Namespace, value: object, flag: str | None = None
    ) -> None:
        if self.value not in (None, value):
            first, second = (str(each).strip() for each in (self.value, value))
            parser.error(f"{flag} is given more than once, with {first} and {second}; give one")
        self.value = value
        setattr(namespace, self.dest, value)


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="helmsym",
        description="Waves in two-dimensional arrays of Helmholtz resonators.",
        epilog="Exit status: 0 done, 1 a check failed, 2 bad input.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"helmsym {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name == chosen:
            module = import_module(f"helmsym._cli.{name}")
            command.register("action", None, _Once)
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def _parse(words: Sequence[str]) -> argparse.Namespace:
    """argparse would take a value such as ``-pi/6`` or ``-1,1`` for an option, so it sees a space before each."""
    values = {f" {word}": word for word in words[1:] if re.match("-[^-]", word) and word != "-h"}
    spaced = [f" {word}" if f" {word}" in values else word for word in words]
    arguments = _parser(words[0] if words else None).parse_args(spaced)

    def restored(value: object) -> object:
        if isinstance(value, list):
            return [*map(restored, value)]
        return values.get(value, value) if isinstance(value, str) else value

    return argparse.Namespace(**{name: restored(value) for name, value in vars(arguments).items()})


def _show_warning(message: Warning | str, *_where: object, **_more: object) -> None:
    print(f"helmsym: warning: {message}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    arguments = _parse(sys.argv[1:] if argv is None else argv)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            status: int = arguments.run(arguments)
            sys.stdout.flush()
            return status
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (InputError, OSError) as error:
        print(f"helmsym: error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("helmsym: interrupted", file=sys.stderr)
        return 130
