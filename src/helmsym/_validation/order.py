"""The order at which a law's error falls as k → 0.

Against the converged system the error stops at the floor of the law's truncation, so the system is truncated alike.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import sympy as sp

from helmsym._codegen.running.loading import load_source
from helmsym._geometry.region import Region
from helmsym._laws.cells import Domain, domain_of
from helmsym._laws.code import emit
from helmsym._laws.law import Law, record_of
from helmsym._laws.own import with_held_parameters_freed
from helmsym._validation.claim import OrderClaim, claim_of
from helmsym._validation.continued import ContinuedLaw, ContinuedSystem
from helmsym._validation.distinguished_limit import Unreachable, power_groups, scaled_groups
from helmsym._validation.domain import Ranges
from helmsym._validation.findings import Convergence, Limit, rounded
from helmsym._validation.limit_paths import (
    LimitPath,
    Start,
    paths_of,
    screened_starts,
    spread_starts,
    usual_start,
)
from helmsym._validation.order_estimator import OrderEstimator
from helmsym._validation.precise import PreciseLaw
from helmsym._validation.system import SystemTruth, system_truth
from helmsym._validation.tabulated import Tabulated, root_with_tables, with_tables
from helmsym._validation.truncated import WIDE_NECK, against_true_necks, nearest_indices, truncated_root
from helmsym._validation.verdicts import ORDER_SLACK, OWN_TABLES
from helmsym._validation.wave_order import NoValue, WaveComparison


def convergence(
    law: Law,
    progress: Callable[[str], None],
    ranges: Ranges,
    system: SystemTruth | None = None,
    order: int | None = None,
    region: Region = (),
) -> Convergence:
    """The order of the law's error against the user's `system`, or else against ours at the law's own truncation.

    k is taken to 0 along each of the law's paths (a fixed cell, a closing aperture, a lengthening neck), from each of
    several starts: cells, directions and values of the parameters. The lowest order that is seen counts.

    A derived law knows which groups it holds fixed. In a bare relation, which is one from `Law.from_relation`, a group
    such as θ_ap/b² may be that, or only an abbreviation. So if it fails, it is tried with all such groups fixed.
    """
    # A parameter that has been given a value must still move, if a fixed group holds it. It starts from that value.
    record, values = with_held_parameters_freed(record_of(law))
    if values:
        law = Law(record)
        ranges = {**ranges, **{name: (value, value) for name, value in values.items()}}
        if system:
            system = system_truth(system.matrix, law, region, system.name)
    domain = system.domain if system else domain_of(record.options, region)

    def measured(scaled: list[sp.Symbol]) -> Convergence:
        claim = claim_of(law, order, scaled)
        try:
            if law.lossy:
                return _lossy_convergence(law, paths_of(law, scaled), claim, ranges, system, progress)
            return _lossless_convergence(law, paths_of(law, scaled), claim, domain, ranges, system, progress)
        except Unreachable:
            reason = f"no cells were found that keep {' and '.join(map(str, scaled))} fixed as k → 0"
            model = system.name if system else "the symmetric form"
            return _judged([], claim.power, model, reason, starts=0)

    if record.options.own_system:
        return measured(scaled_groups(record.formula, record.formula.held))
    found = measured([])
    is_bare = record.options.own is not None
    scaled = power_groups(record.formula) if is_bare and found.passed is False else []
    if not scaled:
        return found
    in_own_limit = measured(scaled)
    if in_own_limit.passed:
        return in_own_limit
    if in_own_limit.limits:
        tried = f"it does not pass with {' and '.join(map(str, scaled))} fixed either"
    else:  # that limit could not be reached
        tried = in_own_limit.reason
    return replace(found, reason=f"{found.reason}; {tried}")


def _lossless_convergence(
    law: Law,
    paths: list[LimitPath],
    claim: OrderClaim,
    domain: Domain,
    ranges: Ranges,
    system: SystemTruth | None,
    progress: Callable[[str], None],
) -> Convergence:
    """The order of the error in k along each of the `paths`, for a lossless law."""
    options = record_of(law).options
    usual = usual_start(domain, ranges)
    starts = [replace(usual, shape=usual.shape | WIDE_NECK) if options.tabulated else usual]
    starts += spread_starts(domain, ranges) if options.own else []
    digits = _digits(law, claim)
    estimator = OrderEstimator(cache(partial(PreciseLaw, law)), domain.lattice.shortest, claim.power)

    limits: list[Limit] = []
    if system:
        model = system.name
        truth = root_with_tables(system.matrix, law) if options.tabulated else system.precise
        if screened := screened_starts(usual, ranges):
            progress("the longest waves, across the parameters' ranges")
            starts += _most_suspect(screened, [estimator.rough_error(system, paths[0], start) for start in screened])
    else:
        truncation, modes = nearest_indices(law, estimator, usual)
        aperture = f"aperture modes P = {modes}" if modes else "a point aperture"
        model = f"the symmetric form at truncation L = {truncation}, with {aperture}"
        if options.own:
            model += " (for a law of another system, pass it as system=)"
        truth = truncated_root(law, truncation, modes)
        if options.tabulated:
            progress("the law's tables as k → 0")
            limits += against_true_necks(law, estimator, usual, truncation)
    if truth:
        if options.tabulated:
            model += f", and {OWN_TABLES}"
        for path in paths:
            found = []
            for number, start in enumerate(starts, start=1):
                progress(f"order as k → 0, {path.name}, from start {number} of {len(starts)}")
                if system and not options.tabulated and estimator.has_no_long_wave(system, path, start):
                    name = f"{path.name}, on the relation itself"
                    measure = estimator.of_relation(system)
                else:
                    name = path.name
                    measure = estimator.of_root(truth)
                found.append(estimator.settled(name, path, start, measure, digits))
            limits += _worst_limits(found)
    return _judged(list(map(_rounded, limits)), claim.power, model, claim.reason, len(starts))


def _lossy_convergence(
    law: Law,
    paths: list[LimitPath],
    claim: OrderClaim,
    ranges: Ranges,
    system: SystemTruth | None,
    progress: Callable[[str], None],
) -> Convergence:
    """`_lossless_convergence` for a lossy law, whose error is that of its complex K at a real k.

    A start at which neither the law nor the system has a value hides no failure at another. On the first path it
    prevents a pass. The other paths lead far outside any domain, so there it is only left out.
    """
    if system is None:
        reason = "a lossy relation has no system to be held to, unless one is passed as system="
        return _judged([], claim.power, "no system", reason, starts=0)
    model = system.name
    # A system without tables is the case in which no constants are added to a shape, so one comparison serves both.
    truth = Tabulated(system.solver, extended=lambda shape, digits: shape)
    if record_of(law).options.tabulated:
        if (tabulated := with_tables(system.matrix, law)) is None:
            return _judged([], claim.power, model, "the error of the law's tables hides it", starts=0)
        model = f"{model}, and {OWN_TABLES}"
        truth = tabulated
    function = load_source(emit(record_of(law), "numpy")).bloch_wavenumber
    waves = WaveComparison(ContinuedLaw(law), function, ContinuedSystem(truth.solver.system), truth.extended)
    estimator = OrderEstimator(cache(partial(PreciseLaw, law)), system.domain.lattice.shortest, claim.power)
    starts = [usual_start(system.domain, ranges), *spread_starts(system.domain, ranges)]
    digits = _digits(law, claim)
    without_value = _judged([], claim.power, model, f"neither the law nor {system.name} has a value as k → 0", starts=0)

    try:
        if not waves.has_long_wave(paths[0].points(starts[0], estimator.spacing, shortening=4)):
            return _judged([], claim.power, model, f"the K of {system.name} does not fall to 0 with k", starts=0)
    except NoValue:
        return without_value

    limits: list[Limit] = []
    may_pass = True
    for path in paths:
        found = []
        for number, start in enumerate(starts, start=1):
            progress(f"order of K as k → 0, {path.name}, from start {number} of {len(starts)}")
            try:
                found.append(estimator.settled(path.name, path, start, waves.error, digits))
            except NoValue:
                if path is paths[0]:
                    may_pass = False
        limits += _worst_limits(found)
    judged = _judged(list(map(_rounded, limits)), claim.power, model, claim.reason, len(starts))
    return judged if may_pass or judged.passed is False else without_value


def _digits(law: Law, claim: OrderClaim) -> int:
    """Enough to see the error: k falls to about 1e-3, so the error falls to about 1e-(3 power).

    A user's law gets at least 30, since its error may be far below what it claims.
    """
    return max(3 * claim.power + 12, 30 if record_of(law).options.own else 0)


def _most_suspect(starts: list[Start], errors: list[float | None]) -> list[Start]:
    """The start with the worst error, and the first at which the system has no root. Neither hides the other."""
    solved = [(start, error) for start, error in zip(starts, errors, strict=True) if error is not None]
    unsolved = [start for start, error in zip(starts, errors, strict=True) if error is None]
    worst = [max(solved, key=lambda pair: pair[1])[0]] if solved else []
    return worst + unsolved[:1]


def _judged(limits: list[Limit], expected: int, model: str, reason: str, starts: int) -> Convergence:
    """A law passes only by an order that was seen, or by equalling its system to all the digits that were tried."""
    observed = min((limit.order for limit in limits if limit.order is not None), default=None)
    passed: bool | None
    if any(limit.lacks_root for limit in limits):
        passed = False
        observed = None
    elif observed is not None and observed <= expected - ORDER_SLACK:
        passed = False
    elif any(limit.unsolved for limit in limits):
        passed = None
    else:
        passed = True if observed is not None or any(limit.exact for limit in limits) else None
    return Convergence(passed, expected, observed, model, limits, reason, starts)


def _worst_limits(found: list[Limit]) -> list[Limit]:
    """The worst of one path's limits, and one in which the system has no root, if there is any."""

    def order_seen(limit: Limit) -> float:
        return -math.inf if limit.lacks_root else math.inf if limit.order is None else limit.order

    solved = sorted((limit for limit in found if not limit.unsolved), key=order_seen)
    return solved[:1] + [limit for limit in found if limit.unsolved][:1]


def _rounded(limit: Limit) -> Limit:
    errors = [error and rounded(error) for error in limit.errors]
    return replace(limit, wavenumbers=list(map(rounded, limit.wavenumbers)), errors=errors)
