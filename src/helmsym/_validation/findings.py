"""The parts of a certificate."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from helmsym._laws.error_map import rounded_up

NOT_ASKED = "it was not asked for"
FIXED_CELL = "in a fixed cell"

Place = dict[str, float]  # the arguments of a generated function, by name


@dataclass(frozen=True)
class Case:
    """A function's arguments, its right outputs, and the size that each output's error is measured against."""

    place: Place
    outputs: Sequence[Any]
    scales: Sequence[Any] = ()


@dataclass(frozen=True)
class ErrorSummary:
    """The worst and the median of some relative errors, and where the worst is.

    `missing` lists the samples that have no error, because one side gave a number and the other did not. They are
    among `samples`, and not in `worst` or `median`, which are None if no sample is left.
    """

    samples: int
    worst: float | None
    median: float | None
    where: Place | None
    missing: list[Place]


@dataclass(frozen=True)
class ModelErrors(ErrorSummary):
    """The error of a law against a `model`, over `domain`.

    Attributes
    ----------
    searched
        Whether the worst was climbed to. If not, it is only the worst of the samples.
    confirmed
        The error at `where` when both the law and the model are solved in mpmath, after a search. It is None
        if either has no root there, or if that error is well above the search's, in which case it is the `worst`.
    profile
        The median error in each part of the zone, or of the gap.
    bound, may_miss
        What `worst` was held to, if anything, and the share of the samples that may then be `missing`.
    unsolved, why_unsolved
        The samples at which the model itself has no such band, and the reason. They too are among `samples` only.
    """

    model: str
    domain: str
    searched: bool = False
    confirmed: float | None = None
    profile: dict[str, float | None] = field(default_factory=dict)
    bound: float | None = None
    may_miss: float = 0.0
    unsolved: list[Place] = field(default_factory=list)
    why_unsolved: str = ""


class WaveErrors(NamedTuple):
    """The errors of the complex Bloch wavenumber K as a whole, and of Im K alone."""

    whole: ModelErrors
    imaginary_part: ModelErrors


@dataclass(frozen=True)
class Run:
    """One language: "passed", "failed" or "not run", why if it did not pass, and each function's errors."""

    status: str
    reason: str
    errors: dict[str, ErrorSummary]


@dataclass(frozen=True)
class Limit:
    """The error of k as k → 0 in one way, and the power of k that the last two errors show.

    If the `name` ends in "on the relation itself", there is no root as k → 0, and the errors are those of the relation.
    An error is None without a root, and 0 if it is too small for the digits in use.

    Attributes
    ----------
    where
        The last sample.
    floor, of_tables
        If the last error is below `floor` there is no `order`. It is set by the digits, or by the law's tables.
    unsolved
        Whether it is the system that lacks a root.
    """

    name: str
    wavenumbers: list[float]
    errors: list[float | None]
    order: float | None
    where: Place | None = None
    floor: float | None = None
    unsolved: bool = False
    of_tables: bool = False

    @property
    def lacks_root(self) -> bool:
        """Whether the law lacks a root that the system has."""
        return None in self.errors and not self.unsolved

    @property
    def exact(self) -> bool:
        """Whether the law equals the system to all the digits in use."""
        return self.errors[-1] == 0 and not self.of_tables


@dataclass(frozen=True)
class Convergence:
    """The power of k that the error must fall as, with the `reason`, and the lowest that was observed.

    `passed` is None if the order could not be measured. Each of the `limits` is the worst from a number of `starts`.
    """

    passed: bool | None
    expected: int
    observed: float | None
    model: str
    limits: list[Limit]
    reason: str = ""
    starts: int = 1


@dataclass(frozen=True)
class Verdict:
    """The outcome of one kind of check, in a line of `text`. `passed` is None if nothing was judged."""

    passed: bool | None
    text: str


def rounded(value: float) -> float:
    """Three digits are all that an error means, and are the same on every machine."""
    return float(f"{value:.3g}")


def summarise(measured: Sequence[tuple[Place, float | None]]) -> ErrorSummary:
    missing = [place for place, error in measured if error is None]
    found = [(error, place) for place, error in measured if error is not None]
    if not found:
        return ErrorSummary(len(measured), None, None, None, missing)
    worst, where = max(found, key=lambda pair: pair[0])
    return ErrorSummary(
        len(measured), rounded_up(worst, 3), rounded(statistics.median(e for e, _ in found)), where, missing
    )
