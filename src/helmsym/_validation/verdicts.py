"""Judging a law's code, order and accuracy apart from each other, and saying the outcome in words."""

import math
import re
from collections.abc import Mapping, Sequence

from helmsym._laws.error_map import NOISE, rounded_up
from helmsym._validation.findings import (
    FIXED_CELL,
    NOT_ASKED,
    Convergence,
    Limit,
    ModelErrors,
    Run,
    Verdict,
    WaveErrors,
)

ORDER_SLACK = 0.5  # a wrong term costs a whole order or more
OWN_TABLES = "the constants of the law's own tables"
_NO_CONFIRMATION = "no root there, or a larger error than the search did"
_INDENT = "\n" + " " * 12  # of a summary's lines that carry on


def verdicts(
    tolerance: float,
    targets: Mapping[str, Run],
    convergence: Convergence,
    bands: Sequence[ModelErrors],
    waves: WaveErrors | None = None,
) -> dict[str, Verdict]:
    """A law with no `bands` is judged by its `waves`."""
    accuracy = _accuracy(named_errors(bands, None if bands else waves), is_of_bands=bool(bands))
    return {"code": _code(tolerance, targets), "order": _order(convergence), "accuracy": accuracy}


def named_errors(bands: Sequence[ModelErrors], waves: WaveErrors | None) -> dict[str, ModelErrors]:
    named = {f"band {number}": errors for number, errors in enumerate(bands, start=1)}
    return named | ({"K": waves.whole, "Im K": waves.imaginary_part} if waves else {})


def in_lines(text: str) -> list[str]:
    """A verdict's text, with a line for each thing whose error it gives."""
    return re.split("; (?=band|Im K)", text)


def none_failed(judged: Mapping[str, Verdict]) -> bool:
    return all(verdict.passed is not False for verdict in judged.values())


def is_confirmed(errors: ModelErrors) -> bool:
    """Whether mpmath found the worst error that the fast solver and the generated code found."""
    if errors.confirmed is None or errors.worst is None:
        return False
    return errors_agree(errors.confirmed, errors.worst)


def errors_agree(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=0.03, abs_tol=NOISE)


def _code(tolerance: float, targets: Mapping[str, Run]) -> Verdict:
    right = [target for target, run in targets.items() if run.status == "passed"]
    parts = [f"agrees with the formula to {tolerance:g} in {', '.join(right)}"] * bool(right)
    parts += [
        f"{target} {run.status}: {run.reason}"
        for target, run in targets.items()
        if run.status != "passed" and run.reason != NOT_ASKED
    ]
    return Verdict(bool(right) and all(run.status != "failed" for run in targets.values()), "; ".join(parts))


def _order(convergence: Convergence) -> Verdict:
    return Verdict(convergence.passed, _order_text(convergence))


def _order_text(convergence: Convergence) -> str:
    """The first that applies: a failure, a gap in the measurement, an order, equality, or why nothing was seen."""
    limits = convergence.limits
    model = convergence.model
    seen = _observed_text(convergence)
    if lost := [limit for limit in limits if limit.lacks_root]:
        return f"no root as k → 0 {_way(lost[0])}, against {model}"
    if convergence.passed is False:
        worst = next(limit for limit in limits if limit.order == convergence.observed)
        return f"{seen}, {_way(worst)}, against {model}"
    if unsolved := [limit for limit in limits if limit.unsolved]:
        elsewhere = f"; elsewhere {seen}" if seen else ""
        return f"NOT MEASURED {_way(unsolved[0])}, where {model} has no root{elsewhere}"
    if seen:
        names = dict.fromkeys(limit.name for limit in limits)
        ways = "" if FIXED_CELL in names else f", {'; '.join(names)}"
        tables = ", with the error of its tables set aside" if model.endswith(OWN_TABLES) else ""
        return seen + ways + tables
    if floors := [limit.floor for limit in limits if limit.exact and limit.floor]:
        return f"as k → 0 it equals {model}, to {max(floors):g}"
    if not limits:
        return f"NOT MEASURED: {convergence.reason}"
    return f"NOT MEASURED, since the error of the law's tables hides it, against {model}"


def _observed_text(convergence: Convergence) -> str:
    if convergence.observed is None:
        return ""
    reason = f" ({convergence.reason})" if convergence.reason else ""
    return f"{convergence.observed + 0.0:.2f} as k → 0, where {convergence.expected} is due{reason}"


def _way(limit: Limit) -> str:
    """The limit's name, and the values of any parameters, which follow the period."""
    names = list(limit.where or ())
    parameters = names[names.index("period") + 1 :] if names else []
    values = ", ".join(f"{name} = {limit.where[name]:.4g}" for name in parameters if limit.where)
    return f"{limit.name} at {values}" if values else limit.name


def _figures(errors: ModelErrors) -> str:
    words = [f"worst {percent(errors.worst)}, median {percent(errors.median, up=False)}"] * bool(errors.where)
    words += [f"NO ROOT at {len(errors.missing):,} of {errors.samples:,} samples"] * bool(errors.missing)
    if errors.unsolved:
        count = f"{len(errors.unsolved):,} of {errors.samples:,}"
        words.append(f"NOT COMPARED at {count} samples ({errors.why_unsolved})")
    return ", ".join(words) or "NOT COMPARED at any sample"


def _accuracy(named: Mapping[str, ModelErrors], is_of_bands: bool) -> Verdict:
    """Only the worst error of a band is solved again in mpmath."""
    parts = []
    held = []
    for name, errors in named.items():
        words = [_figures(errors)]
        if is_of_bands and errors.searched and errors.where and not is_confirmed(errors):
            found = _NO_CONFIRMATION if errors.confirmed is None else f"{percent(errors.confirmed)} there"
            words.append(f"NOT CONFIRMED: mpmath finds {found}")
        if errors.bound is not None:
            rooted = len(errors.missing) <= errors.may_miss * errors.samples and not errors.unsolved
            held.append(rooted and errors.worst is not None and errors.worst <= errors.bound)
            within = "NOT within" if not held[-1] else "elsewhere within" if errors.missing else "within"
            words.append(f"{within} the bound of {percent(errors.bound, up=False)}")
        parts.append(f"{name}: {', '.join(words)}")
    return Verdict(all(held) if held else None, "; ".join(parts + ["no bound was asked for"] * (not held)))


def headline(bands: Sequence[ModelErrors], waves: WaveErrors | None = None) -> str:
    """The accuracy in a few words: over all the law's bands, or if it has none, of its `waves`."""
    if waves and not bands:
        return f"in K, {headline([waves.whole])}" if waves.whole.samples else "NOT COMPARED at any sample"
    worst = max((errors.worst for errors in bands if errors.worst is not None), default=None)
    if worst is None:
        return "NO ROOT anywhere" + f" that {bands[0].model} has one" * bool(bands[0].unsolved)
    sampled = "" if bands[0].searched else f" at {bands[0].samples} samples"
    lacking = ", and NO ROOT in part of its domain" * any(errors.missing for errors in bands)
    lacking += ", and NOT COMPARED where that has no root" * any(errors.unsolved for errors in bands)
    return f"up to {percent(worst)} from {bands[0].model}{sampled}{lacking}"


def summary(
    name: str,
    judged: Mapping[str, Verdict],
    bands: Sequence[ModelErrors],
    decay: ModelErrors | None,
    waves: WaveErrors | None = None,
    gradients: str = "",
) -> str:
    """The verdicts, and then a line for each thing that was measured besides."""
    failed = [kind for kind, verdict in judged.items() if verdict.passed is False]
    lines = [f"{name}: {'FAILED on ' + ' and '.join(failed) + '; ' if failed else ''}{headline(bands, waves)}"]
    for kind, verdict in judged.items():
        text = _INDENT.join(in_lines(verdict.text))
        lines.append(f"  {kind:<10}{'FAILED: ' * (verdict.passed is False)}{text}")
    if gradients:
        lines.append(f"  {'gradients':<10}{gradients}")
    if bands and waves:
        measured = [f"{name}: {_figures(errors)}" for name, errors in named_errors([], waves).items() if errors.samples]
        lines += [f"  {'complex':<10}{_INDENT.join(measured)}"] * bool(measured)
    if decay and decay.where:
        errors = f"worst {percent(decay.worst)}, median {percent(decay.median, up=False)}"
        lines.append(f"  {'in a gap':<10}decay rate: {errors}")
    return "\n".join(lines)


def short(error: float | None, up: bool = True) -> str:
    """Two digits. A worst case is rounded up, so that the text is still true."""
    if error is None:
        return "none"
    return f"{rounded_up(error, 2) if up else error:.1e}".replace("e-0", "e-").replace("e+00", "")


def percent(error: float | None, up: bool = True) -> str:
    """As `short`, but in per cent from 0.1% on."""
    if error is None or error < 1e-3:
        return short(error, up)
    return f"{100 * (rounded_up(error, 2) if up else float(f'{error:.2g}')):g}%"
