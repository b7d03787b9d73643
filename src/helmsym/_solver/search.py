"""Finding bands: the count brackets each one, and interpolation of the determinant converges inside the bracket.

Each Bloch vector is solved from nothing, first at a low truncation, whose roots only say where the full one should
look. A band is returned only between two samples of the full system whose counts lie on either side of it.

The factorisation does not pivot, so a leading minor that vanishes near a root spoils the samples there. Such a root is
interpolated again from a *stencil* of three samples further off, at root · (1 + δ), root · (1 − δ) and root · (1 + 2δ).
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from helmsym._compiling.jit import entry, inlined, kernel
from helmsym._compiling.lanes import LANES, pack
from helmsym._resonators.tables import WallTables
from helmsym._solver.count import GROWTH, LOG_SIZE, NOISE, Z, take_samples
from helmsym._solver.ewald import Ewald
from helmsym._solver.prepare import prepare
from helmsym._solver.samples import (
    Enclosure,
    Interpolated,
    counted_clearance,
    enclose,
    holds_one_band,
    interpolate_root,
    nearer_end,
)
from helmsym._solver.workspace import Memory, allocate, workspace
from helmsym._types import Complexes, Floats

ROOT, CLEARANCE, ERROR = range(3)  # of each band: z; a distance free of other bands; its relative rounding error
_SAMPLE_COLUMNS = 5
_MOST_SAMPLES = 400
_MOST_FAILURES = 20
_MOST_NOISE = 0.1  # from here on, a sample's count may be wrong
_WIDEST_SPREAD = 0.4
_NO_SAMPLE = 0.0  # in place of a z at which to sample

_STENCIL = (1.0, -1.0, 2.0)  # in units of δ
_NARROW = 2e-5  # at this δ from a vanishing pivot, rounding and interpolation both cost about 1e-11
_WIDE = 1e-4  # the δ for when a sample of the narrow stencil lands on the vanishing pivot
_SPOILT = 1e-11  # a root with a larger rounding error needs a stencil, unless the tolerance allows it
_MENDED = 1e-10  # a stencil's root with a smaller error is good enough at any tolerance

# The phases of the search for one band. Most bands need only the first.
_CONVERGING = 0  # by bisection and interpolation; there has been no stencil
_TAKING_STENCIL = 1
_STENCIL_TAKEN = 2  # for one step, in which the root is interpolated from it
_CONVERGING_AGAIN = 3  # since that root was not accepted


class Progress:
    """How far one lane's search has come. Compiled code holds this as a NumPy record with the same fields."""

    band: int  # that is sought, from 0
    phase: int
    kept: int  # the number of samples
    failures: int  # samples in a row that had a pivot of exactly zero
    last_step: float  # in z, of the latest interpolation
    step_before: float
    stencil_width: float  # δ
    stencil_points: int  # that have been asked for


_PROGRESS = np.dtype(list(Progress.__annotations__.items()), align=True)


class _Root(NamedTuple):
    """A candidate for a band's ROOT, CLEARANCE and ERROR."""

    z: float
    clearance: float
    error: float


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

    It is NaN too if the search gives up, and so is tried again in the next window.

    `spread` is how far, relatively, the roots with `rough` are from those with `wall`; at 0, `rough` is not used.
    """
    vectors = in_packs(blochs[:, None].view(float))
    found = np.zeros((len(vectors) * LANES, guesses.squares.shape[1], 3))
    found[: len(blochs), :, ROOT] = guesses.squares
    found[len(blochs) :, :, ROOT] = guesses.squares[-1]  # as `in_packs` pads
    rough_stage = (guesses.spread, spread / 2)
    full_stage = (spread or guesses.spread, tolerance)
    stages = np.array([rough_stage, full_stage])
    lanes = np.zeros(LANES, _PROGRESS)
    samples = np.empty((LANES, _MOST_SAMPLES, _SAMPLE_COLUMNS))
    latest = np.empty((_SAMPLE_COLUMNS, LANES))
    _search(ewald, (rough, wall), stages, vectors, allocate(ewald, rough, wall), found, lanes, samples, latest)
    return found[: len(blochs)]


@entry
def _search(
    ewald: Ewald,
    walls: tuple[WallTables, WallTables],
    stages: Floats,
    vectors: Floats,
    memory: Memory,
    found: Floats,
    lanes: NDArray[Any],
    samples: Floats,
    latest: Floats,
) -> None:
    """Replace the guesses in `found` by roots. The lanes take their samples together, each on its own band.

    `stages` has a spread and a tolerance for each of the `walls`. If the first tolerance is 0, that stage is skipped.
    """
    work = workspace(memory, pack(vectors, 0))
    for batch in range(len(vectors)):
        x, y = pack(vectors, 2 * batch), pack(vectors, 2 * batch + 1)
        slots = prepare(ewald, walls[1].bessel.shape[1] - 1, x, y, memory.points, work)
        bands = found[batch * LANES :]
        for stage in range(0 if stages[0, 1] else 1, 2):
            for index in range(LANES):
                _start(lanes[index], bands[index, 0, ROOT])
            while _choose_samples(lanes, samples, bands, stages[stage, 0], stages[stage, 1], ewald.top, latest):
                take_samples(ewald, walls[stage], slots, work, latest)
                _store_samples(lanes, samples, bands.shape[1], latest)


@kernel
def _start(lane: Progress, first_guess: float) -> None:
    lane.band = 1 if first_guess == 0 else 0  # at Γ, the lowest band is known
    lane.phase = _CONVERGING
    lane.kept = 0
    lane.failures = 0
    lane.last_step = lane.step_before = math.inf


@inlined
def _choose_samples(
    lanes: NDArray[Any], samples: Floats, bands: Floats, spread: float, tolerance: float, top: float, latest: Floats
) -> bool:
    """Put each lane's next z in `latest`. False when every lane has all its bands."""
    busy = False
    for index in range(LANES):
        lane = lanes[index]
        z = _NO_SAMPLE
        while z == _NO_SAMPLE and lane.band < bands.shape[1]:
            z = _advance(lane, samples[index, : lane.kept], bands[index], spread, tolerance, top)
        busy |= z > 0
        latest[Z, index] = top if z == _NO_SAMPLE else z  # a lane that has finished still needs a valid z
    return busy


@kernel
def _store_samples(lanes: NDArray[Any], samples: Floats, band_count: int, latest: Floats) -> None:
    for index in range(LANES):
        lane = lanes[index]
        if not math.isfinite(latest[LOG_SIZE, index]):  # a pivot was exactly zero
            lane.failures += 1
        elif lane.band < band_count:
            for column in range(_SAMPLE_COLUMNS):
                samples[index, lane.kept, column] = latest[column, index]
            lane.kept += 1
            lane.failures = 0


@kernel
def _advance(lane: Progress, samples: Floats, bands: Floats, spread: float, tolerance: float, top: float) -> float:
    """The z at which this lane wants its next sample, or _NO_SAMPLE if it has just finished a band.

    Band j is the root of det M(z) = 0 at which the count N(z) steps from j to j + 1; see "Bands" in
    docs/method/solver.md. The samples go first round the guess, then to bisect the bracket until it holds one band,
    and then where interpolation puts the root. Until the band has a root, its ROOT is the guess.
    """
    result = bands[lane.band]
    bracket = enclose(samples, lane.band)
    if bracket.low >= top or lane.kept == _MOST_SAMPLES or lane.failures > _MOST_FAILURES:
        for band in range(lane.band, len(bands)):
            bands[band, ROOT] = math.nan
        lane.band = len(bands)
        return _NO_SAMPLE
    if lane.phase == _TAKING_STENCIL:
        return _next_on_stencil(lane, result[ROOT])

    if bracket.high - bracket.low <= tolerance * bracket.low:  # bands closer together than the tolerance end here
        middle = (bracket.low + bracket.high) / 2
        noise = min(samples[bracket.low_row, NOISE], samples[bracket.high_row, NOISE])
        return _accept(lane, samples, result, bracket, _Root(middle, 0.0, noise * tolerance), tolerance)

    z = _near_guess(result[ROOT], spread, bracket.low, min(bracket.high, top))
    if (z == _NO_SAMPLE or lane.phase == _STENCIL_TAKEN) and holds_one_band(samples, bracket):
        estimate = interpolate_root(samples, bracket)
        converged, root = _assess(lane, samples, result, bracket, estimate, spread, tolerance)
        if converged:
            return _accept(lane, samples, result, bracket, root, tolerance)
        if estimate.step < lane.step_before / 2:  # Brent's test that the steps shrink
            z = min(max(estimate.root, bracket.low * (1 + tolerance / 3)), bracket.high * (1 - tolerance / 3))
        lane.step_before = lane.last_step
        lane.last_step = bracket.high - bracket.low if z == _NO_SAMPLE else estimate.step
    if z == _NO_SAMPLE:
        z = _bisect(bracket, top)
    if lane.phase == _STENCIL_TAKEN:
        lane.phase = _CONVERGING_AGAIN
    return z * (1 + lane.failures * tolerance / 64)  # the same z would meet the same zero pivot


@kernel
def _near_guess(guess: float, spread: float, low: float, high: float) -> float:
    """The next of a widening sequence of points on both sides of `guess` that is still inside the bracket, if any."""
    while spread < 0.5:
        if low * (1 + spread / 4) < guess * (1 + spread) < high / (1 + spread / 4):
            return guess * (1 + spread)
        if low * (1 + spread / 4) < guess * (1 - spread) < high / (1 + spread / 4):
            return guess * (1 - spread)
        spread *= 6
    return _NO_SAMPLE


@kernel
def _bisect(bracket: Enclosure, top: float) -> float:
    """The middle of a narrow bracket. A wide one shrinks from above, and one with no upper end tries the top."""
    if bracket.high_row < 0:
        return top
    if bracket.high < 4 * bracket.low:
        return (bracket.low + bracket.high) / 2
    return 0.4 * bracket.high


@kernel
def _assess(
    lane: Progress,
    samples: Floats,
    result: Floats,
    bracket: Enclosure,
    estimate: Interpolated,
    spread: float,
    tolerance: float,
) -> tuple[bool, _Root]:
    """Whether an interpolated root z is good enough, and that root with its clearance and its error.

    If det M bends on the scale ℓ, a parabola through z₀, z₁ and z₂ leaves in z the relative errors

        interpolation = |(z − z₀)(z − z₁)(z − z₂)| / (z ℓ²),    rounding = noise · |z − z₀| / z.
    """
    z = estimate.root
    # The clearance that the rough system found still holds, less what its bands may have moved since.
    shift = max(spread * z, abs(z - result[ROOT]))
    clearance = max(counted_clearance(samples, lane.band, z), result[CLEARANCE] - 4 * shift)
    scale = min(clearance, estimate.linear_range, z / 4)
    interpolation = estimate.node_product / (z * scale**2)
    rounding = estimate.noise * estimate.step / z
    if lane.phase != _STENCIL_TAKEN:
        return interpolation < tolerance, _Root(z, clearance, rounding)

    # A stencil cannot close in on the root, so it need only do well, and better than the root that it replaces.
    growth = max(samples[bracket.low_row, GROWTH], samples[bracket.high_row, GROWTH])
    error = rounding + (interpolation + growth)
    mended = error < min(result[ERROR], max(tolerance, _MENDED))
    return interpolation < tolerance or mended, _Root(z, clearance, error)


@kernel
def _accept(
    lane: Progress, samples: Floats, result: Floats, bracket: Enclosure, root: _Root, tolerance: float
) -> float:
    """Record the best root so far. Return the first z of a stencil if it needs one; otherwise go to the next band."""
    lane.last_step = lane.step_before = math.inf
    if lane.phase == _CONVERGING or root.error < result[ERROR]:
        result[ROOT] = root.z
        result[ERROR] = root.error

    if lane.phase == _CONVERGING:
        with_growth = max(root.error, samples[nearer_end(bracket, root.z), GROWTH])
        if with_growth > max(tolerance, _SPOILT):
            result[ERROR] = with_growth
            return _begin_stencil(lane, samples, root.z, _NARROW)
    elif lane.phase == _STENCIL_TAKEN and lane.stencil_width == _NARROW and root.error > max(tolerance, _MENDED):
        return _begin_stencil(lane, samples, root.z, _WIDE)

    result[CLEARANCE] = root.clearance
    _forget(lane, samples, 0.0, bracket.low)
    lane.band += 1
    lane.phase = _CONVERGING
    return _NO_SAMPLE


@kernel
def _begin_stencil(lane: Progress, samples: Floats, centre: float, width: float) -> float:
    """Forget the spoilt samples, so that the stencil's are the nearest to the root. Return its first z."""
    _forget(lane, samples, centre * (1 - width / 2), centre * (1 + width / 2))
    lane.stencil_width = width
    lane.stencil_points = 0
    return _next_on_stencil(lane, centre)


@kernel
def _next_on_stencil(lane: Progress, centre: float) -> float:
    offset = lane.stencil_width * _STENCIL[lane.stencil_points]
    lane.stencil_points += 1
    lane.phase = _TAKING_STENCIL if lane.stencil_points < len(_STENCIL) else _STENCIL_TAKEN
    return centre * (1 + offset)


@kernel
def _forget(lane: Progress, samples: Floats, low: float, high: float) -> None:
    """Drop the samples strictly between two values of z, and those whose count may be wrong."""
    lane.kept = 0
    for row in range(len(samples)):
        if not low < samples[row, Z] < high and samples[row, NOISE] < _MOST_NOISE:
            for column in range(_SAMPLE_COLUMNS):
                samples[lane.kept, column] = samples[row, column]
            lane.kept += 1
