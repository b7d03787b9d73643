"""Certificates and their files. The format is described in ``docs/validation.md``."""

import json
import os
import statistics
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from helmsym._files import digest, read_record, write_whole

FORMAT = "helmsym-certificate"
VERSION = 1

Place = dict[str, float]  # the arguments of a generated function, by name


@dataclass(frozen=True)
class Errors:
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
class ModelErrors(Errors):
    """The error of k from the law's formula, against a `model` solved in mpmath over `domain`."""

    model: str
    domain: str


@dataclass(frozen=True)
class Run:
    """One language: "passed", "failed" or "not run", why if it did not pass, and each function's errors."""

    status: str
    reason: str
    errors: dict[str, Errors]


@dataclass(frozen=True)
class Limit:
    """The error of k as k → 0 in one way, and the power of k that the last two errors show."""

    name: str
    wavenumbers: list[float]
    errors: list[float | None]
    order: float | None


@dataclass(frozen=True)
class Convergence:
    """The order that the law must have, and the lowest that was observed."""

    passed: bool
    expected: int
    observed: float | None
    model: str
    limits: list[Limit]


@dataclass(frozen=True)
class Certificate:
    """What `validate` measured. ``print`` it for a summary.

    Attributes
    ----------
    law
        The law's name and options, and `key`, a hash of its formula.
    passed
        Whether the law converges at its order, and no target failed.
    tolerance, targets
        The generated code against its own formula, language by language, and the bound that it is held to.
    formula
        The formula against the converged system.
    geometry
        The formula against the true thin-walled geometry.
    convergence
        The formula against the system at its own truncation, as k → 0.
    """

    law: dict[str, Any]
    passed: bool
    tolerance: float
    formula: ModelErrors
    geometry: ModelErrors
    convergence: Convergence
    targets: dict[str, Run]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the certificate as JSON, for `load_certificate`."""
        write_whole(path, certificate_text(self))

    def __repr__(self) -> str:
        order = self.convergence
        lines = [f"{self.law['name']}: {'passed' if self.passed else 'FAILED'}"]
        for target, run in self.targets.items():
            if run.status == "passed":
                lines.append(f"  {target} code against its formula: within {self.tolerance:g}")
            elif run.reason != NOT_ASKED:
                lines.append(f"  {target} code: {run.status}: {run.reason}")
        for title, errors in (("converged system", self.formula), ("true thin wall", self.geometry)):
            gaps = f"; no root at {len(errors.missing)} of {errors.samples} samples" if errors.missing else ""
            lines.append(
                f"  formula against the {title}: worst {short(errors.worst)}, median {short(errors.median)}{gaps}"
            )
        observed = "no root" if order.observed is None else f"{order.observed:.2f}"
        return "\n".join([*lines, f"  order as k → 0: {observed} (expected {order.expected})"])


NOT_ASKED = "it was not asked for"


def short(error: float | None) -> str:
    return "none" if error is None else f"{error:.1e}".replace("e-0", "e-").replace("e+00", "")


def rounded(value: float) -> float:
    """Three digits are all that an error means, and are the same on every machine."""
    return float(f"{value:.3g}")


def summarise(measured: Sequence[tuple[Place, float | None]]) -> Errors:
    missing = [place for place, error in measured if error is None]
    found = [(error, place) for place, error in measured if error is not None]
    if not found:
        return Errors(len(measured), None, None, None, missing)
    worst, where = max(found, key=lambda pair: pair[0])
    return Errors(len(measured), rounded(worst), rounded(statistics.median(e for e, _ in found)), where, missing)


def certificate_text(certificate: Certificate) -> str:
    record = {"format": FORMAT, "version": VERSION, **asdict(certificate)}
    return json.dumps(record | {"checksum": digest(record)}, indent=1, allow_nan=False) + "\n"


def load_certificate(path: str | os.PathLike[str]) -> Certificate:
    """Read a certificate. A damaged file, or a newer format, is refused."""
    return read_record(path, "certificate", FORMAT, VERSION, _from_record)


def _from_record(record: dict[str, Any]) -> Certificate:
    limits = [Limit(**limit) for limit in record["convergence"]["limits"]]
    targets = {
        target: Run(**run | {"errors": {name: Errors(**errors) for name, errors in dict(run["errors"]).items()}})
        for target, run in dict(record["targets"]).items()
    }
    return Certificate(
        record["law"],
        record["passed"],
        record["tolerance"],
        ModelErrors(**record["formula"]),
        ModelErrors(**record["geometry"]),
        Convergence(**record["convergence"] | {"limits": limits}),
        targets,
    )
