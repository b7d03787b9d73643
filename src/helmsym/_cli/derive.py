"""``helmsym derive``."""

from __future__ import annotations

import argparse
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from helmsym._errors import InputError

if TYPE_CHECKING:
    from helmsym._job.run import Outcome
    from helmsym._laws.options import Options

_QUIET_SECONDS = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    law = parser.add_argument_group("law", "With none of these, the paper's three laws are derived.")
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
        help="fail a law whose relative error in k exceeds this, such as 1e-3 or 1%%, or that lacks a root",
    )
    parser.add_argument("--out", default="helmsym-out", metavar="DIR", help="output folder (default: helmsym-out)")


def run(arguments: argparse.Namespace) -> int:
    wanted = _wanted(arguments)
    if not arguments.out.strip():
        raise InputError("--out is empty; it must be the name of a folder")

    from helmsym._validation.arguments import DEFAULT_TARGETS, checked_bound, chosen_targets

    targets = chosen_targets(arguments.target or DEFAULT_TARGETS, "--target")
    bound = checked_bound(arguments.bound, "--bound")

    from helmsym._job.run import run_job

    outcome = run_job(wanted, targets, bound, Path(arguments.out).expanduser(), _Progress().stage)
    _summarise(outcome)
    return 0 if outcome.passed else 1


def _wanted(arguments: argparse.Namespace) -> list[Options]:
    from helmsym._cli.options import flag, given_options
    from helmsym._geometry.lattice import as_lattice
    from helmsym._laws.options import PAPER_LAWS, SHIPPED

    given = given_options(arguments, "truncation", "aperture_modes", "uniform", "lattice", "thick")
    if arguments.order is not None:
        from helmsym._laws.deriving import checked_options

        defaults = {"truncation": 1, "aperture_modes": 0, "uniform": False, "lattice": "square", "thick": False}
        return [checked_options(arguments.order, *(defaults | given).values())]
    if "lattice" in given and as_lattice(given["lattice"]).name == "square":
        del given["lattice"]
    if given:
        raise InputError(f"{flag(next(iter(given)))} needs --order too; the paper's laws, the default, take no options")
    return [SHIPPED[name] for name in PAPER_LAWS]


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

    for certificate in outcome.certificates:
        print(f"{certificate}\n")
    print(f"Errors are relative, in k, over {outcome.certificates[0].geometry.domain}.")
    if outcome.passed:
        print(f"Wrote the evaluators, laws and certificates to {outcome.folder}. Open {outcome.folder / REPORT}")
    else:
        print(f"A check FAILED, so no evaluator was written or replaced. See {outcome.folder / REPORT}")
