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
from helmsym._plots.fluids import fluid_keywords
from helmsym._plots.panel import Interval
from helmsym._plots.tolerances import rows_tolerance
from helmsym._spectrum.barrier import bloch_wavenumber
from helmsym._spectrum.barrier_setup import highest_wavenumber
from helmsym._types import Floats, Number

Rates = Callable[[Floats], Floats]  # κ as a function of k

_SAMPLES = 300  # of a curve that does not vanish between stop bands
# Where a whole curve starts, as a share of its highest k. Towards k = 0 a boundary layer outgrows its model.
_START = 0.02


def exact_rates(cell: Cell, direction: Number, sound_speed: float | None, fluid: Fluid | None) -> Rates:
    """Those of the true geometry. Where the figure dots the curve as extrapolated, no warning says so again."""

    def solve(k: Floats) -> Floats:
        keywords = fluid_keywords(sound_speed, fluid)
        return bloch_wavenumber(cell, k, direction, tolerance=rows_tolerance(cell), **keywords).imag

    def rates(k: Floats) -> Floats:
        dotted = is_extrapolated(cell, k, sound_speed, fluid)
        found = np.empty_like(k)
        found[~dotted] = solve(k[~dotted])
        if dotted.any():
            with warnings.catch_warnings(action="ignore", category=AccuracyWarning):
                found[dotted] = solve(k[dotted])
        return found

    return rates


def law_rates(law: Law, cell: Cell, direction: Number, sound_speed: float | None, fluid: Fluid | None) -> Rates:
    """Those of a law. It warns of the cell, the direction and the fluid, but not of single frequencies.

    The user did not choose those, and the figure shows where the law's curve is missing or high.
    """

    def solve(k: Floats) -> Floats:
        return bloch_wavenumber(cell, k, direction, model=law, **fluid_keywords(sound_speed, fluid)).imag

    def rates(k: Floats) -> Floats:
        with warnings.catch_warnings(action="ignore"):
            return solve(k)

    solve(np.empty(0))  # gives just the warnings that hold at every frequency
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


def damped_curve(rates: Rates, cell: Cell, low: float, high: float, stops: list[Interval]) -> Floats:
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


def long_wave_curve(law: Law, cell: Cell, angle: float, reach: float) -> Floats:
    """Of a law that has ``bloch_squared``: from its pole to its second band, which must start below k = `reach`."""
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

    def end(inside: int, outside: int) -> float:
        """The last negative value on a finer grid between these two samples."""
        outward = np.linspace(k[inside], k[np.clip(outside, 0, len(k) - 1)], 1000)
        return float(outward[function(outward) < 0][-1])

    return _crowded_at_ends(end(run[0], run[0] - 1), end(run[-1], run[-1] + 1), 400)
