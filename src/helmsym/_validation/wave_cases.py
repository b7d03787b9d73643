"""What a law's generated ``bloch_wavenumber`` must give: the wave that a search of its formula's own roots picks."""

import cmath
import math
from collections.abc import Callable, Iterator

import mpmath
import numpy as np

from helmsym._geometry.zone_reach import row_spacing
from helmsym._laws.law import Law, record_of
from helmsym._systems.waves import FASTEST_DECAY
from helmsym._types import Complexes, Floats
from helmsym._validation.continued import ContinuedLaw
from helmsym._validation.domain import HIGHEST_K, SEED
from helmsym._validation.findings import Case
from helmsym._validation.samples import Ray

_SCANNED = 12  # wavenumbers in each cell, among which one in a gap is looked for
_LONG_WAVE = 1e-4  # k times the rows' spacing
_LOWEST_K = 0.2  # likewise, for all other samples
_SURELY_FOUND = 0.95  # of the fastest decay that is looked for


def wave_cases(
    law: Law, function: Callable[..., Complexes], rays: list[Ray], digits: int, progress: Callable[[str], None]
) -> Iterator[Case]:
    """The generated `function` says where there is a gap, and adds one to the estimates of the formula's roots."""
    formula = ContinuedLaw(law)
    unit = 1 / row_spacing(record_of(law).lattice)
    scan = unit * np.random.default_rng(SEED).uniform(_LOWEST_K, HIGHEST_K, (len(rays), _SCANNED))
    scan[0, 0] = unit * _LONG_WAVE
    shapes = [ray.shape | {"radius": ray.shape["radius"] / ray.shape["period"], "period": 1.0} for ray in rays]
    directions = np.array([math.atan2(ray.edge[1], ray.edge[0]) for ray in rays])
    given = function(scan, directions[:, None], *np.transpose([list(shape.values()) for shape in shapes])[..., None])

    for index, (ray, shape, direction) in enumerate(zip(rays, shapes, directions.tolist(), strict=True)):
        progress(f"complex roots of the formula at {digits} digits, cell {index + 1} of {len(rays)}")
        chosen = _chosen(law, given[index].imag / unit, in_gap=index % 2 == 1)
        finder = formula.finder(shape, direction, digits)
        period = ray.shape["period"]
        k = scan[index, chosen]
        hints = given[index, chosen]
        for at, hint, wave, slope in zip(k.tolist(), hints, *finder.forward_waves(k, hints), strict=True):
            place = {"k": at / period, "direction": direction, **ray.shape}
            if cmath.isnan(hint) and (_may_be_refused(law, at / unit) or not formula.has_value(shape, at)):
                continue
            if finder.is_in_zone(wave):
                # Near a band's edge, the rounding of k alone changes K by its derivative.
                size = max(abs(wave), abs(slope)) / period
                yield Case(place, [mpmath.mpf(wave.real / period), mpmath.mpf(wave.imag / period)], [size, size])
            elif not finder.is_periodic or finder.rank(hint) < _SURELY_FOUND * FASTEST_DECAY * unit:
                yield Case(place, [math.nan, math.nan])


def _chosen(law: Law, decay: Floats, in_gap: bool) -> list[int]:
    """Which of a cell's scanned wavenumbers are tried. A lossy law has no other function, and gets more."""
    steepest = int(np.where(decay < FASTEST_DECAY, decay, 0).argmax())
    return sorted({0, steepest}) if law.lossy else [steepest if in_gap else 0]


def _may_be_refused(law: Law, k: float) -> bool:
    """The code gives NaN for a wave so long that rounding spoils a user's relation."""
    return record_of(law).options.own is not None and k < _LOWEST_K
