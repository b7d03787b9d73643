"""``helmsym derive``."""

from __future__ import annotations

import argparse
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from helmsym._errors import InputError, brief

if TYPE_CHECKING:
    from helmsym._job.run import Outcome
    from helmsym._laws.law import Law
    from helmsym._laws.options import Options
    from helmsym._validation.domain import Ranges

_QUIET_SECONDS = 3
_WITH_ORDER = ("truncation", "aperture_modes", "uniform", "lattice", "thick")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    law = parser.add_argument_group(
        "law", "With none of these, the paper's three laws are derived, and compared with laws of higher order."
    )
    law.add_argument("--order", type=int, metavar="N", help="order in k·radius: 0, 2, 4, …")
    law.add_argument("--truncation", type=int, metavar="L", help="highest multipole (default: 1)")
    law.add_argument("--aperture-modes", type=int, metavar="P", help="modes across the aperture (default: 0, a point)")
    law.add_argument(
        "--thick", action="store_true", default=None, help="thick walls too, on their true geometry; needs P ≥ 1"
    )
    law.add_argument("--uniform", action="store_true", default=None, help="a law that holds to the edge of the zone")
    law.add_argument(
        "--lattice", help="square (the default), hexagonal, rectangular:HEIGHT, or two vectors: '1,0;0.3,1.2'"
    )
    stored = parser.add_argument_group("a law of your own", "In the place of the options above.")
    stored.add_argument("--law", action="append", metavar="FILE", help="a law's file, as law.save wrote it")
    stored.add_argument(
        "--parameter",
        nargs="+",
        action="extend",
        metavar="NAME=LOW..HIGH",
        help="the range, or the one value, over which to certify each of its parameters, such as c=0.2..0.7",
    )
    parser.add_argument(
        "--target",
        nargs="+",
        action="extend",
        metavar="T",
        help="languages to write and run: numpy, numba, c, fortran, matlab, mpmath (default: numpy numba)",
    )
    parser.add_argument(
        "--bound",
        metavar="ERROR",
        help="fail a law whose relative error in k, or in K if it is lossy, exceeds this, such as 1e-3 or 1%%, or "
        "that lacks a root",
    )
    parser.add_argument("--out", default="helmsym-out", metavar="DIR", help="output folder (default: helmsym-out)")


def run(arguments: argparse.Namespace) -> int:
    wanted = _wanted(arguments) if arguments.law is None else _stored(arguments)

    from helmsym._job.publish import output_folder
    from helmsym._validation.arguments import DEFAULT_TARGETS, checked_bound, chosen_targets

    folder = output_folder(arguments.out)
    targets = chosen_targets(arguments.target or DEFAULT_TARGETS, "--target")
    bound = checked_bound(arguments.bound, "--bound")

    from helmsym._job.run import certify_law, run_job

    stage = _Progress().stage
    if isinstance(wanted, list):
        outcome = run_job(wanted, targets, bound, folder, stage)
    else:
        outcome = certify_law(wanted, _ranges(wanted, arguments.parameter or []), targets, bound, folder, stage)
    _summarise(outcome)
    return 0 if outcome.passed else 1


def _wanted(arguments: argparse.Namespace) -> list[Options]:
    from helmsym._cli.options import flag, given_options
    from helmsym._geometry.lattice import as_lattice
    from helmsym._laws.options import PAPER_LAWS, SHIPPED

    if arguments.parameter:
        raise InputError("--parameter needs --law; only a law of your own has parameters")
    given = given_options(arguments, *_WITH_ORDER)
    if arguments.order is not None:
        from helmsym._laws.deriving import checked_options

        defaults = {"truncation": 1, "aperture_modes": 0, "uniform": False, "lattice": "square", "thick": False}
        return [checked_options(arguments.order, *(defaults | given).values())]
    if "lattice" in given and as_lattice(given["lattice"]).name == "square":
        del given["lattice"]
    if given:
        raise InputError(f"{flag(next(iter(given)))} needs --order too; the paper's laws, the default, take no options")
    return [SHIPPED[name] for name in PAPER_LAWS]


def _stored(arguments: argparse.Namespace) -> Law:
    from helmsym._cli.options import flag, given_options
    from helmsym._laws.law import load_law

    if given := given_options(arguments, "order", *_WITH_ORDER):
        raise InputError(
            f"{flag(next(iter(given)))} is for deriving a law, and --law reads one that is derived already"
        )
    if len(arguments.law) > 1:
        raise InputError(f"--law is given {len(arguments.law)} times; a run takes one law's file")
    if not arguments.law[0].strip():
        raise InputError("--law is empty; it must be the name of a law's file")
    return load_law(Path(arguments.law[0]).expanduser())


def _ranges(law: Law, words: list[str]) -> Ranges:
    from helmsym._geometry.quantities import quantity
    from helmsym._geometry.units import range_ends
    from helmsym._validation.arguments import parameter_ranges

    given = {}
    for word in words:
        name, _, text = (part.strip() for part in word.rpartition("="))
        ends = range_ends(text)
        if not name or len(ends) > 2:
            raise InputError(
                f"--parameter is {brief(word)}; it must be NAME=VALUE or NAME=LOW..HIGH, such as c=0.2..0.7"
            )
        if name in given:
            raise InputError(f"--parameter gives {name} twice")
        low, high = (quantity(f"--parameter {name}", end).value for end in (ends[0], ends[-1]))
        if low > high:
            raise InputError(f"--parameter is {brief(word)}; a range must have its lower end first")
        given[name] = low, high
    return parameter_ranges(law, given, "a value or a range, as --parameter NAME=LOW..HIGH")


class _Progress:
    """A line for each stage, and one from within a stage whenever it has been quiet for a while."""

    def __init__(self) -> None:
        self._start = self._last = time.monotonic()

    def stage(self, title: str) -> Callable[[str], None]:
        self._say(title)
        return self._detail

    def _detail(self, text: str) -> None:
        if time.monotonic() - self._last > _QUIET_SECONDS:
            self._say(f"  {text}")

    def _say(self, text: str) -> None:
        self._last = time.monotonic()
        print(f"[{self._last - self._start:5.1f} s] {text}", file=sys.stderr, flush=True)


def _summarise(outcome: Outcome) -> None:
    from helmsym._job.layout import REPORT
    from helmsym._report.overview import summary_lines

    for certificate in outcome.certificates:
        print(f"{certificate}\n")
    first = outcome.certificates[0]
    print(f"Errors are relative, in {'k' if first.bands else 'K'}, over {first.geometry.domain}.")
    if outcome.overview:
        print("", *summary_lines(outcome.overview, outcome.certificates), "", sep="\n")
    if outcome.passed:
        print(f"Wrote the evaluators, laws and certificates to {outcome.folder}. Open {outcome.folder / REPORT}")
    else:
        print(f"A check FAILED, so no evaluator was written or replaced. See {outcome.folder / REPORT}")
