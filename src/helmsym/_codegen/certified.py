"""What a generated file's header quotes from the law's certificate."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class QuotedErrors:
    """The relative errors of one quantity, against `model` over `domain`. `missing` samples had no root."""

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
    tabulated constants, if it has any. `bands` has the errors of k, and is empty for a lossy law. `bloch_wavenumber`
    has those of the complex K, and `attenuation` those of Im K alone; each is None if nothing was measured.
    `gradients` has those of band 1's derivatives, by name.
    """

    bands: tuple[QuotedErrors, ...]
    tables: float | None
    tolerance: float
    runs: Mapping[str, str]
    bloch_wavenumber: QuotedErrors | None = None
    attenuation: QuotedErrors | None = None
    gradients: Mapping[str, QuotedErrors] = field(default_factory=dict)


def certified_from(record: Mapping[str, Any]) -> Certified:
    """From the JSON of a certificate."""
    of_bands = () if record["law"].get("lossy") else (record["geometry"], record.get("second_band"))
    bands = tuple(filter(None, map(_errors, of_bands)))
    runs = {target: run["status"] for target, run in record["targets"].items()}
    waves = _errors(record.get("bloch_wavenumber")), _errors(record.get("attenuation"))
    gradients = {
        name.removeprefix("band 1 "): errors
        for name, found in record.get("gradients", {}).items()
        if name.startswith("band 1 ") and (errors := _errors(found))
    }
    return Certified(bands, record.get("tables"), record["tolerance"], runs, *waves, gradients)


def _errors(found: Mapping[str, Any] | None) -> QuotedErrors | None:
    if not (found and found["samples"]):
        return None
    figures = {name: found[name] for name in ("worst", "median", "model", "domain", "samples")}
    return QuotedErrors(**figures, missing=len(found["missing"]))
