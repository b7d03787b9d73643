"""The stop bands of the endless array in an ideal fluid, for sound that arrives at any angle."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from helmsym._geometry.cell import Cell, lattice_of
from helmsym._plots.panel import Interval
from helmsym._plots.tolerances import BANDS_TOLERANCE
from helmsym._spectrum.api import band_edges
from helmsym._spectrum.barrier import bloch_wavenumber
from helmsym._spectrum.models import MOST_BANDS
from helmsym._types import Floats

_SAMPLES = 240  # frequencies at which oblique sound is tested for a stop band
_BISECTIONS = 5  # at each edge


def stop_bands(cell: Cell, direction: float, incidence: float, low: float, high: float) -> list[Interval]:
    """The intervals of k, reaching between `low` and `high`, in which no Bloch wave propagates.

    Head-on they come from the bands, which are counted, and so none is missed. Otherwise they are found by sampling.
    """
    size = high * cell.period * math.sqrt(lattice_of(cell).area)
    count = math.ceil(size**2 / (4 * math.pi) + size / 2) + 3  # a little above Weyl's estimate
    if incidence == 0 and count <= MOST_BANDS:
        edges = band_edges(cell, count, tolerance=BANDS_TOLERANCE, direction=direction)
        if edges[-1].upper >= high:
            shown = (gap for gap in edges if gap.upper > low and gap.lower < high)
            return [(gap.lower, gap.upper) for gap in shown if gap.width > 4 * BANDS_TOLERANCE * gap.lower]
    return _sampled_stop_bands(cell, direction, incidence, low, high)


def _sampled_stop_bands(cell: Cell, direction: float, incidence: float, low: float, high: float) -> list[Interval]:
    def is_stopped(k: Floats) -> NDArray[np.bool_]:
        return bloch_wavenumber(cell, k, direction, incidence, tolerance=BANDS_TOLERANCE).imag > 0

    k = np.linspace(low, high, _SAMPLES)
    stopped = is_stopped(k)
    changes = np.flatnonzero(stopped[:-1] != stopped[1:])
    below, above = k[changes], k[changes + 1]
    for _ in range(_BISECTIONS):
        middle = (below + above) / 2
        is_below_edge = is_stopped(middle) == stopped[changes]
        below = np.where(is_below_edge, middle, below)
        above = np.where(is_below_edge, above, middle)
    edges = ((below + above) / 2).tolist()
    if stopped[0]:
        edges.insert(0, low)
    if stopped[-1]:
        edges.append(high)
    return list(zip(edges[::2], edges[1::2], strict=True))
