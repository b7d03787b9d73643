"""``validate``: all the measurements of one law, and the verdicts."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from helmsym._codegen.running.loading import load_source
from helmsym._codegen.targets import TARGETS
from helmsym._errors import InputError, brief
from helmsym._geometry.region import Region, read_region
from helmsym._laws.cells import Domain, check_domain, domain_of
from helmsym._laws.code import band_count, emit
from helmsym._laws.error_map import ErrorMap, rounded_up
from helmsym._laws.law import Law, record_of
from helmsym._laws.law import law as shipped_law
from helmsym._symbolic.higher.thick_wall import table_error
from helmsym._types import DomainLike, Number
from helmsym._validation import arguments
from helmsym._validation.accuracy import searched_errors
from helmsym._validation.bounds import AIR_RANGES, gradients_held_to_bounds, held_to_bound, waves_held_to_bound
from helmsym._validation.certificate import Certificate
from helmsym._validation.code_errors import check_code, expected_values, tolerance
from helmsym._validation.decay import decay_errors
from helmsym._validation.domain import Ranges
from helmsym._validation.findings import NOT_ASKED, Convergence, ModelErrors, Run, WaveErrors
from helmsym._validation.gradient_findings import GradientErrors, with_gradients
from helmsym._validation.gradients import gradient_errors
from helmsym._validation.order import convergence
from helmsym._validation.survey import BandSurvey, survey_for, system_survey
from helmsym._validation.system import SystemTruth, remembered_system, system_truth
from helmsym._validation.verdicts import none_failed, verdicts
from helmsym._validation.wave_accuracy import effort_for, wave_survey
from helmsym._validation.wave_truths import RowsInAir

if TYPE_CHECKING:
    import sympy as sp

Progress = Callable[[str], None]


def validate(
    law: Law | str,
    targets: Iterable[str] | str = arguments.DEFAULT_TARGETS,
    *,
    bound: float | str | None = None,
    system: sp.MatrixBase | sp.Expr | None = None,
    parameters: Mapping[sp.Symbol | str, Number | tuple[Number, Number]] | None = None,
    order: int | None = None,
    domain: DomainLike | None = None,
    progress: Progress | None = None,
) -> Certificate:
    """Measure a law's errors, and return its certificate.

    There are three verdicts. The **code** is run and compared with the law's formula at 50 digits. The **order** of the
    formula's error is observed as k → 0. Its **accuracy** is the worst relative error of k against the true geometry,
    which is searched for with the fast solver and confirmed in mpmath. A failed check does not raise.

    The gradients are measured too, and so are the complex Bloch wavenumber K and its imaginary part. A `Law.lossy` law
    has no bands, so all three of its verdicts are on K.

    Parameters
    ----------
    law
        A law, or a name that `law` takes.
    targets
        The languages to run, as `Law.emit` names them; NumPy always is. One whose compiler is missing or broken is
        recorded as "not run".
    bound
        The relative error of k that is allowed, such as ``1e-3`` or ``"1%"``. The law fails if any band that it gives
        is worse, or lacks a root, anywhere in the domain. By default a shipped law is held to its own bound, and any
        other law's accuracy is measured but not judged. For a lossy law, it is the error of K that is allowed.
    system
        For a law of your own system: its square matrix, unexpanded, in the law's symbols and the functions of
        `helmsym.symbolic`. It takes the true geometry's place. By default it is the system that the law was derived
        from, if that was your own.
    parameters
        For each of the law's own parameters, by symbol or by name: a number, or a range (low, high) to search.
        Those of ``"viscothermal"`` are by default those of air, for periods from 22 mm to 1.1 m.
    order
        The order N in b that the law claims, so that its error must fall as k^(N + 2). By default it is ``law.order``,
        or for a relation of your own that is written as a series, its highest power of b; and otherwise 0.
    domain
        Ranges of a cell's dimensions, as for `derive`, to judge the law there. One that is left out has the law's own
        range. A shipped law's own bound does not apply in such a domain.
    progress
        Called with a line of text at each stage.

    Returns
    -------
    Certificate
        ``print`` it for a summary. ``passed`` is true if none of its ``verdicts`` failed.

    Examples
    --------
    The long-wave limit has right code and the right order, and is far from accurate:

    >>> from helmsym.symbols import f, k_B
    >>> static = hs.Law.from_relation(k_B**2 * (1 - f) - (1 + f), "static")
    >>> certificate = hs.validate(static, "numpy", bound="1%")
    >>> {kind: verdict.passed for kind, verdict in certificate.verdicts.items()}
    {'code': True, 'order': True, 'accuracy': False}
    """
    if not isinstance(law, Law | str):
        raise InputError(f"law is {brief(law)}; it must be a Law, or a name that helmsym.law takes")
    law = shipped_law(law) if isinstance(law, str) else law
    chosen = arguments.chosen_targets(targets)
    report = progress or silent
    region = read_region(domain)
    check_domain(record_of(law).options, record_of(law).takes_solid, region)
    trial = Trial(
        law,
        arguments.checked_bound(bound),
        arguments.parameter_ranges(law, parameters),
        remembered_system(law, region) if system is None else system_truth(system, law, region),
        arguments.claimed_order(order),
        region,
    )
    return trial.run(chosen, report)


def silent(text: str) -> None:
    """Takes lines of progress, and shows none."""


@dataclass(frozen=True)
class Accuracy:
    """The fields of a certificate that come from comparing the law with a solved system across its domain."""

    bands: list[ModelErrors]
    maps: list[ErrorMap]
    decay: ModelErrors | None = None
    waves: WaveErrors | None = None
    gradients: dict[str, GradientErrors] = field(default_factory=dict)


@dataclass(frozen=True)
class Trial:
    """A law and what is asked of it; `region` overlays its domain. The checks may be made in any order."""

    law: Law
    bound: float | None
    ranges: Ranges
    system: SystemTruth | None = None
    order: int | None = None
    region: Region = ()

    @cached_property
    def domain(self) -> Domain:
        return domain_of(record_of(self.law).options, self.region)

    @cached_property
    def module(self) -> Any:
        """The law's NumPy code, which needs no compiler."""
        return load_source(emit(record_of(self.law), "numpy"))

    def run(self, targets: list[str], progress: Progress) -> Certificate:
        accuracy = self.accuracy(progress)
        point = self.point_aperture_errors(progress)
        return self.certificate(self.code(targets, progress), self.convergence(progress), accuracy, point)

    def code(self, targets: list[str], progress: Progress) -> dict[str, Run]:
        cases = expected_values(self.law, self.module, self.domain, self.ranges, progress)
        runs = dict.fromkeys(TARGETS, Run("not run", NOT_ASKED, {}))
        # NumPy is always run, so that no certificate passes without any code run.
        for target in dict.fromkeys(["numpy", *targets]):
            progress(f"running the {target} code")
            step = 3 if target == "mpmath" and self.law.uniform else 1  # there a root takes a second or more
            some = {function: group[::step] for function, group in cases.items()}
            runs[target] = check_code(target, emit(record_of(self.law), target), some, tolerance(self.law))
        return runs

    def convergence(self, progress: Progress) -> Convergence:
        return convergence(self.law, progress, self.ranges, self.system, self.order, self.region)

    def point_aperture_errors(self, progress: Progress) -> ModelErrors | None:
        """Against the model that the law tends to as its indices grow. None if that is the true geometry."""
        options = record_of(self.law).options
        if options.aperture_modes or options.own or self.system:
            return None
        progress("surveying the point-aperture system with the fast solver")
        survey = survey_for(options, "multipole", self.region)
        return searched_errors(self.law, self.module, survey, 1, self.ranges, progress, mapped=False)[0]

    def accuracy(self, progress: Progress, survey: BandSurvey | None = None) -> Accuracy:
        """`survey` is that of the true geometry, if it has been made already."""
        if self.system:
            self.system.check_ranges(self.ranges)
        if self.law.lossy:
            return Accuracy([], [], waves=self._of_waves(progress))
        of_bands = self._of_bands(progress, survey)
        return replace(of_bands, waves=self._of_waves(progress), gradients=self._of_gradients(progress))

    def _of_gradients(self, progress: Progress) -> dict[str, GradientErrors]:
        gradients = gradient_errors(self.law, self.module, self.domain, self.ranges, self.system, progress)
        return gradients if self.system or self.region else gradients_held_to_bounds(gradients, self.law.name)

    def _of_waves(self, progress: Progress) -> WaveErrors | None:
        """Only a lossy law is judged by them. None if the law has no complex Bloch wavenumber."""
        if not hasattr(self.module, "bloch_wavenumber"):
            return None
        progress("surveying the complex Bloch wavenumber")
        survey = wave_survey(self.law, self.module, self.domain, self.ranges, self.system)
        waves = survey.errors(effort_for(self.law))
        if not self.law.lossy:
            return waves
        is_usual = isinstance(survey.truth, RowsInAir) and self.ranges == AIR_RANGES and not self.region
        return waves_held_to_bound(waves, self.bound, is_usual)

    def _of_bands(self, progress: Progress, survey: BandSurvey | None) -> Accuracy:
        law = self.law
        module = self.module
        if self.system:
            progress(f"surveying {self.system.name}")
            survey = system_survey(self.system, self.ranges)
            if np.isnan(survey.k[..., 0]).all():
                raise InputError("system has no band with a real k: its determinant has no zero in any cell")
        else:
            progress("surveying the true geometry with the fast solver")
            survey = survey or survey_for(record_of(law).options, "exact", self.region)
        mapped = not (self.system or self.domain.region) and all(low == high for low, high in self.ranges.values())
        bands = []
        maps = []
        for band in range(1, 1 + band_count(record_of(law))):
            errors, made = searched_errors(law, module, survey, band, self.ranges, progress, mapped)
            if self.system:
                errors = replace(errors, why_unsolved=self.system.why_unsolved(errors.unsolved, band))
            if self.system or self.region:
                bands.append(replace(errors, bound=self.bound))
            else:
                bands.append(held_to_bound(errors, law, band, self.bound))
            maps += made
        if self.system or not law.explicit:
            return Accuracy(bands, maps)
        return Accuracy(bands, maps, decay_errors(law, module.bloch_squared, self.domain, self.ranges))

    def certificate(
        self, runs: dict[str, Run], order: Convergence, accuracy: Accuracy, point: ModelErrors | None
    ) -> Certificate:
        law = self.law
        identity = {name: getattr(law, name) for name in ("name", "order", "truncation", "aperture_modes", "uniform")}
        identity |= {
            "thick": law.thick,
            "lossy": law.lossy,
            "lattice": law.lattice if isinstance(law.lattice, str) else [list(vector) for vector in law.lattice],
            "parameters": {name: list(ends) for name, ends in self.ranges.items()},
            "key": record_of(law).key,
        }
        waves = accuracy.waves
        judged = verdicts(tolerance(law), runs, order, accuracy.bands, waves)
        judged["accuracy"] = with_gradients(judged["accuracy"], accuracy.gradients)
        first, *second = [waves.whole] if waves and law.lossy else accuracy.bands
        tables = table_error(record_of(law).formula) if record_of(law).options.true_wall else None
        return Certificate(
            law=identity,
            passed=none_failed(judged),
            tolerance=tolerance(law),
            formula=point or first,
            geometry=first,
            convergence=order,
            targets=runs,
            verdicts=judged,
            second_band=second[0] if second else None,
            decay=accuracy.decay,
            tables=None if tables is None else rounded_up(tables, 2),
            maps=accuracy.maps,
            bloch_wavenumber=waves.whole if waves else None,
            attenuation=waves.imaginary_part if waves else None,
            gradients=accuracy.gradients,
        )
