"""Finding bands: the count brackets each one, and interpolation of the determinant converges inside the bracket.

Each Bloch vector is solved from nothing, first at a low truncation, whose roots only say where the full one should
look. A band is returned only between two samples of the full system whose counts lie on either side of it.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import boolean, intp
from numpy.typing import NDArray

from helmsym._compiling.jit import entry, inlined, kernel
from helmsym._compiling.lanes import LANES, pack
from helmsym._resonators.tables import WallTables
from helmsym._solver.count import BELOW, GROWTH, LOG_SIZE, NOISE, Z, take_samples
from helmsym._solver.ewald import Ewald
from helmsym._solver.prepare import prepare
from helmsym._solver.workspace import Memory, allocate, workspace
from helmsym._types import Complexes, Floats

ROOT, CLEARANCE, ERROR = range(3)  # of each band: z; a distance free of other bands; its relative rounding error
_BAND, _KEPT, _STEP, _STEP_BEFORE, _FAILURES, _DODGES, _DISTANCE = range(7)  # the state of a lane
_MOST_SAMPLES = 400
_WIDEST_SPREAD = 0.4
_DODGE = 2e-5  # at this relative distance from a vanishing pivot, rounding and interpolation both cost about 1e-11
_SECOND_DODGE = 1e-4  # for when a sample of the first lands on the vanishing pivot


class Guesses(NamedTuple):
    """z[vector, band] near which to look first, or NaN; and how far from it, relatively, to look."""

    squares: Floats
    spread: float


def blind_guesses(blochs: Complexes, count: int, top: float) -> Guesses:
    squares = np.full((len(blochs), count), math.nan)
    squares[:, 0] = np.minimum(np.abs(blochs) ** 2, top / 2) / 2  # it must be exact at Γ
    return Guesses(squares, _WIDEST_SPREAD)


def in_packs(rows: NDArray[Any]) -> Floats:
    """[pack, column, lane], from rows of real numbers. The last pack is filled with copies."""
    padded = rows.take(np.arange(-(-len(rows) // LANES) * LANES), axis=0, mode="clip")
    return np.ascontiguousarray(padded.reshape(-1, LANES, rows.shape[1]).transpose(0, 2, 1))


def find_bands(
    ewald: Ewald,
    rough: WallTables,
    wall: WallTables,
    spread: float,
    tolerance: float,
    blochs: Complexes,
    guesses: Guesses,
) -> Floats:
    """For each Bloch vector and band: the three numbers ROOT, CLEARANCE and ERROR. ROOT is NaN above the window.

    `spread` is how far, relatively, the roots with `rough` are from those with `wall`; at 0, `rough` is not used.
    """
    vectors = in_packs(blochs[:, None].view(float))
    found = np.zeros((len(vectors) * LANES, guesses.squares.shape[1], 3))
    found[: len(blochs), :, ROOT], found[len(blochs) :, :, ROOT] = guesses.squares, guesses.squares[-1]
    stages = np.array([(guesses.spread, spread / 8), (spread or guesses.spread, tolerance)])
    lanes = np.empty((LANES, 7)), np.empty((LANES, _MOST_SAMPLES, 5)), np.empty((5, LANES))
    _search(ewald, (rough, wall), stages, vectors, allocate(ewald, rough, wall), found, *lanes)
    return found[: len(blochs)]


@entry
def _search(
    ewald: Ewald,
    walls: tuple[WallTables, WallTables],
    stages: Floats,
    vectors: Floats,
    memory: Memory,
    found: Floats,
    state: Floats,
    kept: Floats,
    latest: Floats,
) -> None:
    """Replace the guesses in `found` by roots. The lanes take their samples together, each on its own band."""
    work = workspace(memory, pack(vectors, 0))
    for batch in range(len(vectors)):
        x, y = pack(vectors, 2 * batch), pack(vectors, 2 * batch + 1)
        slots = prepare(ewald, walls[1].bessel.shape[1] - 1, x, y, memory.points, work)
        for stage in range(0 if stages[0, 1] else 1, 2):
            started = boolean(False)
            while _step(started, stages[stage], ewald.top, found[batch * LANES :], state, kept, latest):
                take_samples(ewald, walls[stage], slots, work, latest)
                started = boolean(True)


@inlined
def _step(started: bool, stage: Floats, top: float, found: Floats, state: Floats, kept: Floats, latest: Floats) -> bool:
    """Store the latest samples and choose where to take the next. False when every lane has all its bands."""
    busy = False
    for index in range(LANES):
        _store(started, latest[:, index], found[index], state[index], kept[index])
        z = 0.0
        while z == 0 and state[index, _BAND] < found.shape[1]:
            z = _advance(kept[index], state[index], found[index], stage[0], stage[1], top)
        busy |= z > 0
        latest[Z, index] = z if z else top
    return busy


@kernel
def _store(started: bool, sample: Floats, found: Floats, state: Floats, kept: Floats) -> None:
    if not started:
        state[_BAND] = found[0, ROOT] == 0  # at Γ, band 1 is known
        state[_KEPT] = state[_FAILURES] = state[_DODGES] = 0
        state[_STEP] = state[_STEP_BEFORE] = math.inf
    elif not math.isfinite(sample[LOG_SIZE]):  # a pivot was exactly zero
        state[_FAILURES] += 1
    elif state[_BAND] < len(found):
        for part in range(5):
            kept[int(state[_KEPT]), part] = sample[part]
        state[_KEPT], state[_FAILURES] = state[_KEPT] + 1, 0


@kernel
def _advance(kept: Floats, state: Floats, found: Floats, spread: float, tolerance: float, top: float) -> float:
    """The z at which this lane wants its next sample, or 0 if it has just finished a band."""
    band, size = int(state[_BAND]), int(state[_KEPT])
    low, high, below, above = intp(-1), intp(-1), 0.0, math.inf
    for place in range(size):
        if kept[place, BELOW] > band and kept[place, Z] < above:
            high, above = place, kept[place, Z]
    for place in range(size):
        if below < kept[place, Z] < above:
            low, below = place, kept[place, Z]
    if below >= top or size == _MOST_SAMPLES or state[_FAILURES] > 20:
        for rest in range(band, len(found)):
            found[rest, ROOT] = math.nan
        state[_BAND] = len(found)
        return 0.0
    if 0 < state[_DODGES] < 3:
        return _dodge(state, found[band, ROOT])

    root, error, clearance, z = 0.0, 0.0, 0.0, _near_guess(found[band, ROOT], spread, below, min(above, top))
    dodged, state[_DODGES] = state[_DODGES] == 3, 4 if state[_DODGES] else 0
    if above - below <= tolerance * below:  # bands closer together than the tolerance end here
        root, error = (below + above) / 2, min(kept[low, NOISE], kept[high, NOISE]) * tolerance
    elif (z == 0 or dodged) and low >= 0 and high >= 0 and kept[high, BELOW] - kept[low, BELOW] == 1:
        estimate, nearest, product, straight, noise = _interpolate_root(kept, size, low, high)
        shift = max(spread * estimate, abs(estimate - found[band, ROOT]))
        clearance = max(_clearance(kept, size, band, estimate), found[band, CLEARANCE] - 4 * shift)
        # The quadratic's error is the product over the square of the scale on which the determinant bends.
        misfit = product / (estimate * min(clearance, straight, estimate / 4) ** 2)
        error = noise * nearest / estimate + (misfit + max(kept[low, GROWTH], kept[high, GROWTH]) if dodged else 0.0)
        if misfit < tolerance or (dodged and error < min(found[band, ERROR], max(tolerance, 1e-10))):
            root = estimate
        elif nearest < state[_STEP_BEFORE] / 2:  # Brent's test that the steps shrink
            z = min(max(estimate, below * (1 + tolerance / 3)), above * (1 - tolerance / 3))
        state[_STEP_BEFORE], state[_STEP] = state[_STEP], nearest if z else above - below
    if root == 0:
        z = z if z else top if high < 0 else (below + above) / 2 if above < 4 * below else 0.4 * above
        return z * (1 + int(state[_FAILURES]) * tolerance / 64)

    growth = kept[low if root - below < above - root else high, GROWTH]
    state[_STEP] = state[_STEP_BEFORE] = math.inf
    distance = 0.0
    if state[_DODGES] == 0 and max(error, growth) > max(tolerance, 1e-11):
        distance, error = _DODGE, max(error, growth)
    elif dodged and state[_DISTANCE] == _DODGE and error > max(tolerance, 1e-10):
        distance = _SECOND_DODGE
    if state[_DODGES] == 0 or error < found[band, ERROR]:
        found[band, ROOT], found[band, ERROR] = root, error
    if distance:
        state[_DISTANCE], state[_DODGES] = distance, 0
        _drop(kept, state, root * (1 - distance / 2), root * (1 + distance / 2))
        return _dodge(state, root)
    _drop(kept, state, 0.0, below)
    found[band, CLEARANCE], state[_BAND], state[_DODGES] = clearance, band + 1, 0
    return 0.0


@kernel
def _dodge(state: Floats, root: float) -> float:
    """A pivot vanishes near this root, and spoils the samples there. Take three from further off, and interpolate."""
    state[_DODGES] += 1
    step: float = state[_DISTANCE] * (1.0, -1.0, 2.0)[int(state[_DODGES]) - 1]
    return root * (1 + step)


@kernel
def _drop(kept: Floats, state: Floats, start: float, stop: float) -> None:
    """Forget the samples strictly between two values of z, and those whose count may be wrong."""
    size = 0
    for place in range(int(state[_KEPT])):
        if not start < kept[place, Z] < stop and kept[place, NOISE] < 0.1:
            for part in range(5):
                kept[size, part] = kept[place, part]
            size += 1
    state[_KEPT] = size


@kernel
def _near_guess(guess: float, spread: float, below: float, above: float) -> float:
    """The next of a widening sequence of points on both sides of `guess` that is still inside the bracket, or 0."""
    while spread < 0.5:
        if below * (1 + spread / 4) < guess * (1 + spread) < above / (1 + spread / 4):
            return guess * (1 + spread)
        if below * (1 + spread / 4) < guess * (1 - spread) < above / (1 + spread / 4):
            return guess * (1 - spread)
        spread *= 6
    return 0.0


@kernel
def _interpolate_root(kept: Floats, size: int, low: int, high: int) -> tuple[float, float, float, float, float]:
    """The root in the bracket by Muller's method, from the three samples nearest to it.

    Also: its distance from the nearest; the product of its distances from all three; the distance over which the
    quadratic is nearly straight, or 0 if the samples span more than that; and the worst relative noise among them.
    """
    below, above = kept[low, Z], kept[high, Z]
    root = below + (above - below) / (1 + math.exp(kept[high, LOG_SIZE] - kept[low, LOG_SIZE]))
    first = low if root - below < above - root else high
    second = third = intp(-1)
    for place in range(size):
        distance = abs(kept[place, Z] - root)
        if place == first:
            continue
        if second < 0 or distance < abs(kept[second, Z] - root):
            second, third = place, second
        elif third < 0 or distance < abs(kept[third, Z] - root):
            third = place
    if third < 0:
        return root, abs(root - kept[first, Z]), math.inf, 0.0, 0.0

    # In units of the first sample's value, and with the origin there.
    origin = kept[first, Z]
    x1, x2 = kept[second, Z] - origin, kept[third, Z] - origin
    slope1, slope2 = (_ratio(kept, second, first) - 1) / x1, (_ratio(kept, third, first) - 1) / x2
    curvature = (slope2 - slope1) / (x2 - x1)
    slope = slope1 - curvature * x1
    pivot = -(slope + math.copysign(math.sqrt(slope * slope - 4 * curvature), slope)) / 2
    step = 1 / pivot
    if not below <= origin + step <= above:
        step = pivot / curvature
    if not below <= origin + step <= above:
        return (below + above) / 2, (above - below) / 2, math.inf, 0.0, 0.0
    noise = max(kept[first, NOISE], kept[second, NOISE], kept[third, NOISE])
    straight = abs(slope / curvature + 2 * step)
    straight = straight if straight > 2 * max(abs(x1), abs(x2)) else 0.0
    return origin + step, abs(step), abs(step * (step - x1) * (step - x2)), straight, noise


@kernel
def _ratio(kept: Floats, place: int, other: int) -> float:
    """The ratio of two samples' determinants, whose sign changes at each band."""
    size = math.exp(kept[place, LOG_SIZE] - kept[other, LOG_SIZE])
    return -size if int(kept[place, BELOW] - kept[other, BELOW]) & 1 else size


@kernel
def _clearance(kept: Floats, size: int, band: int, root: float) -> float:
    """How far on both sides of a root the counts show that there is no other."""
    left, right = 0.0 if band else root, 0.0
    for place in range(size):
        if kept[place, BELOW] == band:
            left = max(left, root - kept[place, Z])
        elif kept[place, BELOW] == band + 1:
            right = max(right, kept[place, Z] - root)
    return min(left, right)
