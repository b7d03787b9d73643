"""What the samples of one Bloch vector say about a band: an interval that holds it, and an estimate of its root.

`samples` has a row for each z at which M was factorised, in no order, with the columns of `count.py`. Band 0 is
the lowest, so band j is where the count N(z) steps from j to j + 1.
"""

import math
from typing import NamedTuple

from numba import intp

from helmsym._compiling.jit import kernel
from helmsym._solver.count import BELOW, LOG_SIZE, NOISE, Z
from helmsym._types import Floats


class Enclosure(NamedTuple):
    """A bracket round a band: z at its ends, and the rows of the samples there. An end without one has the row −1."""

    low: float
    high: float
    low_row: int
    high_row: int


class Interpolated(NamedTuple):
    """An estimate of a root, from a parabola through three samples."""

    root: float
    step: float  # its distance from the nearest sample
    node_product: float  # |(root − z₀)(root − z₁)(root − z₂)|, or ∞ if there was no parabola
    linear_range: float  # the distance over which the parabola is nearly straight, or 0 if the samples span more
    noise: float  # the worst relative rounding error of the three determinants


@kernel
def enclose(samples: Floats, band: int) -> Enclosure:
    """The lowest sample with N(z) > band, or ∞; and the next sample below that, or 0."""
    high, high_row = math.inf, intp(-1)
    for row in range(len(samples)):
        if samples[row, BELOW] > band and samples[row, Z] < high:
            high, high_row = samples[row, Z], row
    low, low_row = 0.0, intp(-1)
    for row in range(len(samples)):
        if low < samples[row, Z] < high:
            low, low_row = samples[row, Z], row
    return Enclosure(low, high, low_row, high_row)


@kernel
def holds_one_band(samples: Floats, bracket: Enclosure) -> bool:
    if bracket.low_row < 0 or bracket.high_row < 0:
        return False
    bands: float = samples[bracket.high_row, BELOW] - samples[bracket.low_row, BELOW]
    return bands == 1


@kernel
def nearer_end(bracket: Enclosure, z: float) -> int:
    """The row of the sample at the end of the bracket that is nearer to z."""
    return bracket.low_row if z - bracket.low < bracket.high - z else bracket.high_row


@kernel
def interpolate_root(samples: Floats, bracket: Enclosure) -> Interpolated:
    """The root of det M in a bracket that holds one band, by Muller's method.

    Three samples are picked by their distance from the secant's root: z₀ at the nearer end, and the nearest two others.
    With x = z − z₀, the parabola through them is

        det M(z) / det M(z₀) ≈ 1 + slope x + curvature x².

    Its roots are 1/q and q/curvature, with q = −(slope ± √(slope² − 4 curvature))/2 and the sign that does not cancel.
    """
    low, high = bracket.low, bracket.high
    size_ratio = math.exp(samples[bracket.high_row, LOG_SIZE] - samples[bracket.low_row, LOG_SIZE])
    secant_root = low + (high - low) / (1 + size_ratio)
    first = nearer_end(bracket, secant_root)
    second, third = _two_nearest(samples, secant_root, first)
    z0 = samples[first, Z]
    if third < 0:
        return Interpolated(secant_root, abs(secant_root - z0), math.inf, 0.0, 0.0)

    x1 = samples[second, Z] - z0
    x2 = samples[third, Z] - z0
    chord1 = (_determinant_ratio(samples, second, first) - 1) / x1
    chord2 = (_determinant_ratio(samples, third, first) - 1) / x2
    curvature = (chord2 - chord1) / (x2 - x1)
    slope = chord1 - curvature * x1

    q = -(slope + math.copysign(math.sqrt(slope * slope - 4 * curvature), slope)) / 2
    x = 1 / q
    if not low <= z0 + x <= high:
        x = q / curvature
    if not low <= z0 + x <= high:
        return Interpolated((low + high) / 2, (high - low) / 2, math.inf, 0.0, 0.0)

    root_separation = abs(slope / curvature + 2 * x)
    linear_range = root_separation if root_separation > 2 * max(abs(x1), abs(x2)) else 0.0
    noise = max(samples[first, NOISE], samples[second, NOISE], samples[third, NOISE])
    return Interpolated(z0 + x, abs(x), abs(x * (x - x1) * (x - x2)), linear_range, noise)


@kernel
def _two_nearest(samples: Floats, z: float, excluded: int) -> tuple[int, int]:
    """The rows of the nearest sample to z and of the next nearest, or −1 where there are too few."""
    nearest = next_nearest = intp(-1)
    for row in range(len(samples)):
        if row == excluded:
            continue
        distance = abs(samples[row, Z] - z)
        if nearest < 0 or distance < abs(samples[nearest, Z] - z):
            next_nearest = nearest
            nearest = row
        elif next_nearest < 0 or distance < abs(samples[next_nearest, Z] - z):
            next_nearest = row
    return nearest, next_nearest


@kernel
def _determinant_ratio(samples: Floats, row: int, other: int) -> float:
    """The ratio of two samples' determinants, whose sign changes at each band."""
    size = math.exp(samples[row, LOG_SIZE] - samples[other, LOG_SIZE])
    return -size if int(samples[row, BELOW] - samples[other, BELOW]) & 1 else size


@kernel
def counted_clearance(samples: Floats, band: int, root: float) -> float:
    """How far on both sides of a root the counts show that there is no other."""
    left = 0.0 if band else root
    right = 0.0
    for row in range(len(samples)):
        if samples[row, BELOW] == band:
            left = max(left, root - samples[row, Z])
        elif samples[row, BELOW] == band + 1:
            right = max(right, samples[row, Z] - root)
    return min(left, right)
