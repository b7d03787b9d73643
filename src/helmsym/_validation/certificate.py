"""Certificates and their files. The format is described in ``docs/reference/certificates.md``."""

import json
import re
from dataclasses import asdict, dataclass, field
from typing import Any

from helmsym._files import digest, read_record, write_whole
from helmsym._laws.error_map import ErrorMap
from helmsym._types import PathLike
from helmsym._validation.findings import Convergence, ErrorSummary, Limit, ModelErrors, Run, Verdict, WaveErrors
from helmsym._validation.gradient_findings import GradientErrors, gradient_text
from helmsym._validation.tables import error_table, limit_table, named_table, verdict_table
from helmsym._validation.verdicts import named_errors, summary, verdicts

FORMAT = "helmsym-certificate"
VERSION = 3


@dataclass(frozen=True)
class Certificate:
    """What `validate` measured. ``print`` it for a summary; a notebook shows tables. All errors are relative.

    Attributes
    ----------
    law
        The law's name and options, the ranges of its `parameters`, and `key`, a hash of its formula.
    passed
        Whether none of the `verdicts` failed. Unless there was a bound, that says nothing of the law's accuracy.
    verdicts
        For "code", "order" and "accuracy": a `text`, and `passed`, which is None if nothing was demanded, or the order
        could not be measured.
    tolerance, targets
        The generated code against its own formula, language by language, and the bound that it is held to.
    geometry
        The error of k on band 1 against the true geometry, or against the system that was supplied. A lossy law has no
        bands, and this is then `bloch_wavenumber` again.
    second_band
        The same for band 2, if the law gives it.
    formula
        The error on band 1 against what the law tends to as its order and truncation grow. That is `geometry`
        again, unless the law has a point aperture.
    decay
        The error of the decay rate inside the gap, if the law has ``bloch_squared``.
    bloch_wavenumber, attenuation
        The errors of the complex Bloch wavenumber K at a real k, and of Im K alone where the true wave decays. They
        are None if the law's code has no ``bloch_wavenumber``.
    gradients
        The errors of the derivatives of k, under names such as "band 1 radius". A lossy law has none.
    maps
        The worst error on a grid of radii, half-angles and walls.
    tables
        The error of a thick wall's tables of constants, for a law from ``derive(thick=True)``; otherwise None.
    convergence
        The formula against the system at its own truncation, as k → 0.

    Examples
    --------
    >>> from helmsym.symbols import f, k_B
    >>> static = hs.Law.from_relation(k_B**2 * (1 - f) - (1 + f), "static")
    >>> certificate = hs.validate(static, "numpy")
    >>> certificate.convergence.observed, round(certificate.geometry.where["radius"], 2)
    (2.0, 0.37)
    """

    law: dict[str, Any]
    passed: bool
    tolerance: float
    formula: ModelErrors
    geometry: ModelErrors
    convergence: Convergence
    targets: dict[str, Run]
    verdicts: dict[str, Verdict]
    second_band: ModelErrors | None = None
    decay: ModelErrors | None = None
    tables: float | None = None
    maps: list[ErrorMap] = field(default_factory=list)
    bloch_wavenumber: ModelErrors | None = None
    attenuation: ModelErrors | None = None
    gradients: dict[str, GradientErrors] = field(default_factory=dict)

    @property
    def bands(self) -> list[ModelErrors]:
        """The errors of each band that the law gives: `geometry`, then any `second_band`. A lossy law has none."""
        return [] if self.law.get("lossy") else [self.geometry, *filter(None, [self.second_band])]

    def save(self, path: PathLike) -> None:
        """Write the certificate as JSON, for `load_certificate`.

        Examples
        --------
        >>> from helmsym.symbols import f, k_B
        >>> static = hs.Law.from_relation(k_B**2 * (1 - f) - (1 + f), "static")
        >>> hs.validate(static, "numpy").save("static.json")
        """
        write_whole(path, certificate_text(self))

    def __repr__(self) -> str:
        gradients = gradient_text(self.gradients) if self.gradients else ""
        return summary(self.law["name"], self.verdicts, self.bands, self.decay, waves_of(self), gradients)

    def _repr_html_(self) -> str:
        headline = repr(self).partition("\n")[0]
        judged = verdict_table(headline, self.verdicts)
        errors = error_table(self.bands, self.decay) + named_table(self.gradients)
        errors += named_table(named_errors([], waves_of(self)))
        return judged + errors + limit_table(self.convergence)


def waves_of(certificate: Certificate) -> WaveErrors | None:
    whole, imaginary_part = certificate.bloch_wavenumber, certificate.attenuation
    return WaveErrors(whole, imaginary_part) if whole and imaginary_part else None


def certificate_text(certificate: Certificate) -> str:
    record = {"format": FORMAT, "version": VERSION, **asdict(certificate)}
    text = json.dumps(record | {"checksum": digest(record)}, indent=1, allow_nan=False)
    # A list of numbers stays on one line. No string can match, since a string holds no raw line break.
    return re.sub(r'\[\n[^][{}"]*\]', lambda found: json.dumps(json.loads(found[0])), text) + "\n"


def load_certificate(path: PathLike) -> Certificate:
    """Read a certificate that `Certificate.save` or ``helmsym derive`` wrote.

    Parameters
    ----------
    path
        A file of any format up to the present one. A damaged file, or a newer format, is refused.

    Examples
    --------
    >>> from helmsym.symbols import f, k_B
    >>> static = hs.Law.from_relation(k_B**2 * (1 - f) - (1 + f), "static")
    >>> hs.validate(static, "numpy").save("static.json")
    >>> hs.load_certificate("static.json").law["name"]
    'static'
    """
    return read_record(path, "certificate", FORMAT, VERSION, _from_record)


def _from_record(record: dict[str, Any]) -> Certificate:
    limits = [Limit(**limit) for limit in record["convergence"]["limits"]]
    convergence = Convergence(**record["convergence"] | {"limits": limits})
    targets = {
        target: Run(**run | {"errors": {name: ErrorSummary(**errors) for name, errors in dict(run["errors"]).items()}})
        for target, run in dict(record["targets"]).items()
    }
    formula, geometry = ModelErrors(**record["formula"]), ModelErrors(**record["geometry"])
    first = record["law"], record["passed"], record["tolerance"], formula, geometry, convergence, targets
    if record["version"] == 1:
        return Certificate(*first, verdicts(record["tolerance"], targets, convergence, [geometry]))
    return Certificate(
        *first,
        {name: Verdict(**verdict) for name, verdict in dict(record["verdicts"]).items()},
        record["second_band"] and ModelErrors(**record["second_band"]),
        record["decay"] and ModelErrors(**record["decay"]),
        record["tables"],
        [ErrorMap(**table) for table in record["maps"]],
        record.get("bloch_wavenumber") and ModelErrors(**record["bloch_wavenumber"]),
        record.get("attenuation") and ModelErrors(**record["attenuation"]),
        {name: GradientErrors(**errors) for name, errors in dict(record.get("gradients", {})).items()},
    )
