"""The curves of a figure of decay. Each is an array of rows (κ, k): a decay rate, and the wavenumber that has it."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from helmsym._codegen.running.loading import load_source
from helmsym._errors import AccuracyWarning, InputError
from helmsym._geometry.cell import Cell, lattice_of, reachable_fills
from helmsym._geometry.fluids import Fluid, air_with_speed
from helmsym._geometry.porous import is_outside_range
from helmsym._geometry.rows import rows_of
from helmsym._geometry.units import hertz_per_wavenumber
from helmsym._laws.code import stored_or_emitted
from helmsym._laws.law import Law, record_of
from helmsym._plots.fluids import FluidKeywords
from helmsym._plots.style import rows_tolerance
from helmsym._spectrum.barrier import bloch_wavenumber
from helmsym._spectrum.barrier_setup import highest_wavenumber
from helmsym._types import Floats, Number

Rates = Callable[[Floats], Floats]  # κ as a function of k

_SAMPLES = 300  # of a curve that does not vanish between stop bands
# Where a whole curve starts, as a share of its highest k. Towards k = 0 a boundary layer outgrows its model.
_START = 0.02


def decay_rates(cell: Cell, direction: Number, keywords: FluidKeywords, law: Law | None = None) -> Rates:
    """Those of the exact rows, or of a `law`."""

    def rates(k: Floats) -> Floats:
        with warnings.catch_warnings():
            # The user did not choose these frequencies, and the figure shows where a law's curve is missing or high.
            warnings.filterwarnings("ignore", ".* frequencies(, the lowest| Im K)", AccuracyWarning)
            return bloch_wavenumber(cell, k, direction, model=law, tolerance=rows_tolerance(cell), **keywords).imag

    return rates


def is_extrapolated(cell: Cell, k: Floats, sound_speed: float | None, fluid: Fluid | None) -> NDArray[np.bool_]:
    """At each k, whether a porous fill is outside the range of its model."""
    outside = np.zeros(len(k), bool)
    in_pores = fluid or (air_with_speed(sound_speed) if sound_speed else None)
    for fill in reachable_fills(cell):
        if in_pores and fill.flow_resistivity:
            outside |= is_outside_range(fill.flow_resistivity, k * hertz_per_wavenumber(sound_speed), in_pores)
    return outside


def stop_band_curve(rates: Rates, lower: float, upper: float) -> Floats:
    """Across one stop band of an ideal fluid, with a last row of NaN."""
    k = _crowded_at_ends(lower, upper, 61)
    points = _refined(rates, k, np.pad(rates(k[1:-1]), 1))
    return np.pad(points, ((0, 1), (0, 0)), constant_values=math.nan)


def damped_curve(rates: Rates, cell: Cell, low: float, high: float, stops: list[tuple[float, float]]) -> Floats:
    """From `low` to `high`, in a real fluid. The ideal fluid's `stops` are sampled too, however narrow they are."""
    even = np.linspace(low, high, _SAMPLES)
    k = np.unique(np.concatenate([even, *(_crowded_at_ends(*stop, 61) for stop in stops)]))
    k = k[(k >= low) & (k <= min(high, highest_wavenumber(cell)))]
    return _refined(rates, k, rates(k))


def whole_curve(rates: Rates, cell: Cell, direction: Number, count: int) -> Floats:
    """Up to the Bragg reflection numbered `count` in the empty lattice."""
    spacing = cell.period * rows_of(lattice_of(cell), direction).spacing
    highest = min(count * math.pi / spacing, highest_wavenumber(cell))
    k = np.linspace(_START * highest, highest, _SAMPLES, endpoint=False)
    with warnings.catch_warnings():
        # The user did not choose these frequencies. The figure marks those that `is_extrapolated` finds.
        warnings.filterwarnings("ignore", "a porous fill of flow resistivity", AccuracyWarning)
        return _refined(rates, k, rates(k))


def _crowded_at_ends(low: float, high: float, count: int) -> Floats:
    k: Floats = low + (high - low) * np.sin(np.linspace(0, math.pi / 2, count)) ** 2
    return k


def _refined(rates: Rates, k: Floats, values: Floats) -> Floats:
    """The curve that has these `values` of κ, with points added where it is steep."""
    for _ in range(8):
        steep = np.flatnonzero(abs(np.diff(values)) > 0.04 * np.nanmax(values, initial=0))
        middles = (k[steep] + k[steep + 1]) / 2
        k = np.insert(k, steep + 1, middles)
        values = np.insert(values, steep + 1, rates(middles))
    return np.column_stack([values, k])


def law_curve(law: Law, cell: Cell, angle: float, reach: float) -> Floats:
    """From the law's pole to its second band."""
    code = load_source(stored_or_emitted(record_of(law), "numpy"))

    def bloch_squared(k: Floats) -> Floats:
        geometry = (cell.radius, cell.half_angle, cell.orientation, cell.neck_aspect, cell.period)
        return np.asarray(code.bloch_squared(k, angle, *geometry))

    k = _first_negative_stretch(bloch_squared, reach)
    rate = np.sqrt(-bloch_squared(k))
    if not len(k) or rate[-1] > 0.1 * rate[len(k) // 2]:
        raise InputError(
            f"for this cell and direction the law {law.name} has no gap that ends in a second band, so it gives no "
            "decay rate; try another law, or none"
        )
    return np.column_stack([rate, k])


def _first_negative_stretch(function: Callable[[Floats], Floats], reach: float) -> Floats:
    """Wavenumbers that fill the first interval below `reach` on which `function` is negative, crowded at its ends."""
    k = np.linspace(0, reach, 20_001)[1:]
    negative = np.flatnonzero(function(k) < 0)
    if not len(negative):
        return k[:0]
    run = np.split(negative, np.flatnonzero(np.diff(negative) > 1) + 1)[0]
    ends = np.linspace(k[run[[0, -1]]], k[np.clip(run[[0, -1]] + [-1, 1], 0, len(k) - 1)], 1000).T
    first, last = (outward[function(outward) < 0][-1] for outward in ends)
    return _crowded_at_ends(first, last, 400)
