"""The parts of a certificate as HTML tables, for notebooks."""

from collections.abc import Mapping, Sequence

from helmsym._laws.error_map import rounded_up
from helmsym._tables import Bold, table
from helmsym._validation.findings import Convergence, Limit, ModelErrors, Place, Verdict
from helmsym._validation.verdicts import in_lines, named_errors

_USUAL = {"neck_aspect": 0, "period": 1}  # a sample is described without these


def verdict_table(headline: str, verdicts: Mapping[str, Verdict]) -> str:
    rows = [(kind, _outcome(kind, verdict), "\n".join(in_lines(verdict.text))) for kind, verdict in verdicts.items()]
    return table(Bold(headline), ("verdict", "outcome", "finding"), rows)


def _outcome(kind: str, verdict: Verdict) -> str:
    if verdict.passed is None:
        return Bold("NOT MEASURED") if kind == "order" else "not judged"
    return "passed" if verdict.passed else Bold("FAILED")


def error_table(bands: Sequence[ModelErrors], decay: ModelErrors | None) -> str:
    in_gap = {"decay rate in a gap": decay} if decay and decay.where else {}
    return named_table(named_errors(bands, None) | in_gap)


def named_table(named: Mapping[str, ModelErrors]) -> str:
    """The caption is that of the first."""
    if not named:
        return ""
    first = next(iter(named.values()))
    rows = [_error_row(*pair) for pair in named.items()]
    caption = f"Relative errors against {first.model}. The domain: {first.domain}."
    return table(caption, ("error of", "worst", "median", "samples", "missing", "where the worst is"), rows)


def _error_row(name: str, errors: ModelErrors) -> tuple[str, ...]:
    counts = {"NO ROOT": len(errors.missing), "NOT COMPARED": len(errors.unsolved)}
    missing = "\n".join(f"{words} at {count:,}" for words, count in counts.items() if count)
    figures = _figure(errors.worst), _figure(errors.median), f"{errors.samples:,}"
    return name, *figures, Bold(missing) if missing else "none", _place(errors.where or {})


def _place(place: Place) -> str:
    return ", ".join(f"{name}\N{NO-BREAK SPACE}{x:.4g}" for name, x in place.items() if _USUAL.get(name) != x)


def limit_table(convergence: Convergence) -> str:
    if not convergence.limits:  # the verdict says why
        return ""
    rows = [(limit.name, _steps(limit), _order(limit)) for limit in convergence.limits]
    caption = f"The error as k → 0, against {convergence.model}. Order {convergence.expected} is due."
    return table(caption, ("limit", "relative error", "order"), rows)


def _steps(limit: Limit) -> str:
    steps = zip(limit.errors, limit.wavenumbers, strict=True)
    return "\n".join(f"{_figure(error)} at k = {k:.3g}" for error, k in steps)


def _order(limit: Limit) -> str:
    if limit.unsolved:
        return Bold("NOT MEASURED: the system has no root")
    if limit.lacks_root:
        return Bold("NO ROOT")
    if limit.order is not None:
        return f"{limit.order + 0.0:.2f}"
    return "none: the error is below " + ("that of the law's tables" if limit.of_tables else "the digits in use")


def _figure(error: float | None) -> str:
    """An error with the three digits that a certificate keeps, so that none is rounded down. Per cent from 0.1% on."""
    if error is None:
        return "none"
    shown = rounded_up(error, 3)
    return f"{100 * shown:g}%" if shown >= 1e-3 else f"{shown:.2e}".replace("e-0", "e-").replace("0.00e+00", "0")
