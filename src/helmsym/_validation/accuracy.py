"""A law against the solved system over its domain: the worst error is searched for, and confirmed in mpmath."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from helmsym._laws.error_map import NOISE, ErrorMap, rounded_up
from helmsym._laws.law import Law
from helmsym._types import Floats
from helmsym._validation.domain import Ranges, domain_text
from helmsym._validation.findings import ModelErrors, Place, rounded
from helmsym._validation.maps import error_map
from helmsym._validation.precise import PreciseLaw
from helmsym._validation.search import Samples, WorstErrorSearch
from helmsym._validation.survey import BandSurvey
from helmsym._validation.truths import Truth
from helmsym._validation.verdicts import errors_agree

FUNCTIONS = ("wavenumber", "second_wavenumber")  # by band

_LEFT_TO_CLIMB = 1e-3  # more than the last steps of a climb can still gain, relatively
_PARTS = {"0 to 1/4": 0.25, "1/4 to 1/2": 0.5, "1/2 to 3/4": 0.75, "3/4 to 1": math.nextafter(1, 0), "edge": 1.0}


def searched_errors(
    law: Law, module: Any, survey: BandSurvey, band: int, ranges: Ranges, progress: Callable[[str], None], mapped: bool
) -> tuple[ModelErrors, list[ErrorMap]]:
    """The errors of one band, from the law's NumPy `module`. If `mapped`, they come with maps."""
    truth = survey.truth
    search = WorstErrorSearch(survey, band, getattr(module, FUNCTIONS[band - 1]), ranges)
    progress(f"band {band} against {truth.name}: climbing to the worst case")
    surveyed = search.start()
    search.climb()
    maps = [error_map(search, reach) for reach in ((1.0, 0.5) if band == 1 else (1.0,))] if mapped else []

    worst = where = confirmed = None
    if found := search.worst():
        progress(f"band {band} against {truth.name}: the worst case in mpmath")
        error, where = found
        confirmed = _in_mpmath(law, module, truth, band, where, digits=3 - math.floor(math.log10(error + NOISE)))
        worst = rounded_up(max(error, confirmed or 0) * (1 + _LEFT_TO_CLIMB), 3)
        if confirmed and confirmed > error and not errors_agree(confirmed, error):
            confirmed = None  # it has become the worst, and cannot confirm itself
    missing = _places(search, lambda samples: np.isnan(samples.errors) & ~samples.unsolved)
    unsolved = _places(search, lambda samples: samples.unsolved)
    errors = surveyed.errors[-survey.scattered :]
    reach = surveyed.spots[-survey.scattered :, :, 0]
    profile = {
        name: _median(errors[(low < reach) & (reach <= high)])
        for name, (low, high) in zip(_PARTS, pairwise([0, *_PARTS.values()]), strict=True)
    }
    summary = ModelErrors(
        samples=surveyed.errors.size,
        worst=worst,
        median=_median(errors[reach < 1]),
        where=where,
        missing=missing,
        model=truth.name,
        domain=domain_text(truth.domain, ranges),
        searched=True,
        confirmed=confirmed and rounded(confirmed),
        profile=profile,
        unsolved=unsolved,
    )
    return summary, maps


def _places(search: WorstErrorSearch, chosen: Callable[[Samples], NDArray[np.bool_]]) -> list[Place]:
    """Those of the survey. The climb's crowd at the worst places, so one of them counts only if there is no other."""
    for samples in search.found:
        if len(indices := np.argwhere(chosen(samples))):
            counted = indices if samples is search.found[0] else indices[:1]
            return [search.place(samples.cells[row], samples.spots[row, column]) for row, column in counted]
    return []


def _median(errors: Floats) -> float | None:
    found = errors[~np.isnan(errors)]
    return rounded(float(np.median(found))) if found.size else None


def _in_mpmath(law: Law, module: Any, truth: Truth, band: int, place: Place, digits: int) -> float | None:
    """The error at one place, from the law's formula and the truth in many digits. None if either has no root there."""
    precise = PreciseLaw(law, 30)
    vector = (place["kx"], place["ky"])
    shape = {name: value for name, value in place.items() if name not in ("kx", "ky")}
    function = getattr(module, FUNCTIONS[band - 1])
    if band == 1:
        k = precise.lowest(precise.band(shape, [vector])[0], function, shape, vector)
    else:
        k = precise.refined(function, shape, vector)
    right = k and truth.precise(shape, vector, digits, band)
    return float(abs(k / right - 1)) if right else None
