"""The ``helmsym`` command: dispatch, and the one place where errors become messages and exit statuses."""

import argparse
import os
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
    "design": "find the geometry that gives a wanted gap",
    "sweep": "gap edges for every row of a table",
}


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
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def _attach_negative_values(words: Sequence[str]) -> list[str]:
    """Join ``--orientation -pi/6`` into one word: argparse would take the value for an option."""
    joined: list[str] = []
    for word in words:
        after_option = joined and joined[-1].startswith("--") and joined[-1] != "--" and "=" not in joined[-1]
        if after_option and word.startswith("-") and not word.startswith("--") and word not in ("-", "-h"):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _show_warning(message: Warning | str, *_where: object, **_more: object) -> None:
    print(f"helmsym: warning: {message}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    words = _attach_negative_values(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    arguments = _parser(words[0] if words else None).parse_args(words)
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
