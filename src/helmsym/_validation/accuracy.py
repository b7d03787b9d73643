"""A law against the solved system over its domain: the worst error is searched for, and confirmed in mpmath."""

import math
from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from helmsym import reference
from helmsym._laws.error_map import NOISE, ErrorMap, rounded_up
from helmsym._laws.law import Law, record_of
from helmsym._types import Floats
from helmsym._validation.domain import Ranges, cell_of
from helmsym._validation.findings import ModelErrors, Place, rounded
from helmsym._validation.maps import error_map
from helmsym._validation.precise import PreciseLaw
from helmsym._validation.search import Search
from helmsym._validation.survey import SCATTERED_CELLS, Survey

MODELS = {"exact": "the true geometry", "multipole": "the converged point-aperture system"}
FUNCTIONS = ("wavenumber", "second_wavenumber")  # by band

_LEFT_TO_CLIMB = 1e-3  # more than the last steps of a climb can still gain, relatively
_PARTS = {"0 to 1/4": 0.25, "1/4 to 1/2": 0.5, "1/2 to 3/4": 0.75, "3/4 to 1": math.nextafter(1, 0), "edge": 1.0}

solve = lru_cache(maxsize=1024)(reference.wavenumber)


def searched_errors(
    law: Law, module: Any, solved: Survey, band: int, ranges: Ranges, progress: Callable[[str], None]
) -> tuple[ModelErrors, list[ErrorMap]]:
    """The errors of one band, from the law's NumPy `module`. Against the true geometry they come with maps."""
    domain, model = solved.truth.domain, solved.truth.model
    search = Search(solved.truth, band, getattr(module, FUNCTIONS[band - 1]), ranges)
    progress(f"band {band} against {MODELS[model]}: climbing to the worst case")
    surveyed = search.start(solved)
    search.climb()
    maps = []
    if model == "exact" and all(low == high for low, high in ranges.values()):
        maps = [error_map(search, reach) for reach in ((1.0, 0.5) if band == 1 else (1.0,))]

    worst = where = confirmed = None
    if found := search.worst():
        progress(f"band {band} against {MODELS[model]}: the worst case in mpmath")
        error, where = found
        confirmed = _in_mpmath(law, module, model, band, where, digits=3 - math.floor(math.log10(error + NOISE)))
        worst = rounded_up(max(error, confirmed or 0) * (1 + _LEFT_TO_CLIMB), 3)
    # The climb's samples crowd at the worst places, so only the survey's are counted.
    lacking = zip(*np.nonzero(np.isnan(surveyed.errors)), strict=True)
    missing = [search.place(surveyed.cells[row], surveyed.spots[row, column]) for row, column in lacking]
    missing = missing or _missed_in_climbing(search)
    errors, reach = surveyed.errors[-SCATTERED_CELLS:], surveyed.spots[-SCATTERED_CELLS:, :, 0]
    profile = {
        name: _median(errors[(low < reach) & (reach <= high)])
        for name, (low, high) in zip(_PARTS, pairwise([0, *_PARTS.values()]), strict=True)
    }
    summary = surveyed.errors.size, worst, _median(errors[reach < 1]), where, missing
    return ModelErrors(*summary, MODELS[model], domain.text, True, confirmed and rounded(confirmed), profile), maps


def _missed_in_climbing(search: Search) -> list[Place]:
    """One place without a root, if the climb met any."""
    for samples in search.found:
        for row, column in np.argwhere(np.isnan(samples.errors)):
            return [search.place(samples.cells[row], samples.spots[row, column])]
    return []


def _median(errors: Floats) -> float | None:
    found = errors[~np.isnan(errors)]
    return rounded(float(np.median(found))) if found.size else None


def _in_mpmath(law: Law, module: Any, model: str, band: int, place: Place, digits: int) -> float | None:
    """The error at one place, from the law's formula and the reference. None if the formula has no root there."""
    precise, vector = PreciseLaw(law, 30), (place["kx"], place["ky"])
    shape = {name: value for name, value in place.items() if name not in ("kx", "ky")}
    if band == 1:
        (k,) = precise.band(shape, [vector])
    else:
        k = precise.polished(shape, vector, float(module.second_wavenumber(*place.values())))
    cell = cell_of(shape, record_of(law).lattice)
    return None if k is None else float(abs(k / solve(cell, vector, band, None, digits, model) - 1))
