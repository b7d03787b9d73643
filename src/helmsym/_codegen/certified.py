"""What a generated file's header quotes from the law's certificate."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Errors:
    """The relative errors in k on one band, against `model` over `domain`. `missing` samples had no root."""

    worst: float | None
    median: float | None
    model: str
    domain: str
    samples: int
    missing: int


@dataclass(frozen=True)
class Certified:
    """`runs` gives "passed", "failed" or "not run" for a target's code, held to `tolerance` against the formula.

    The code's measured errors are left out, because they differ between machines. `tables` is the error of the law's
    tabulated constants, if it has any.
    """

    bands: tuple[Errors, ...]
    tables: float | None
    tolerance: float
    runs: Mapping[str, str]


def certified_from(record: Mapping[str, Any]) -> Certified:
    """From the JSON of a certificate."""
    bands = [
        Errors(band["worst"], band["median"], band["model"], band["domain"], band["samples"], len(band["missing"]))
        for band in (record["geometry"], record.get("second_band"))
        if band
    ]
    runs = {target: run["status"] for target, run in record["targets"].items()}
    return Certified(tuple(bands), record.get("tables"), record["tolerance"], runs)
