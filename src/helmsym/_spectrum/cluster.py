"""The public function of a finite cluster."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from helmsym._errors import AccuracyWarning, InputError, warn
from helmsym._geometry.cell import Cell
from helmsym._geometry.clusters import read_receivers
from helmsym._geometry.fluids import Fluid
from helmsym._geometry.octaves import OctaveBands
from helmsym._geometry.sound import Sound, at_frequencies
from helmsym._progress import Meter, progress_meter
from helmsym._spectrum.band_means import ACCURACY, PowerSamples, log_means
from helmsym._spectrum.cluster_setup import ClusterSetup
from helmsym._spectrum.models import TOLERANCE
from helmsym._types import Complexes, Floats, Frequencies, Number, Points

MOST_PRESSURES = 2**25  # frequencies times receivers; the result then takes 0.8 GB
MOST_BAND_RECEIVERS = 1000
_NOISE = 0.01  # of the tolerance: what the iteration leaves, which is not smooth in the frequency


@dataclass(frozen=True, eq=False)
class InsertionLoss:
    """What a cluster does to the sound of a line source. Each attribute has the shape (frequencies, receivers), less
    any axis that was given as a single value.

    Attributes
    ----------
    pressure
        The complex pressure, over that of the source alone. Time goes as e^(−iωt). For `octave_bands` it is real: the
        root mean square of that ratio over each band.
    loss_db
        The insertion loss, −20 log₁₀ of its modulus, in decibels. It is negative where the cluster makes sound louder.
    """

    pressure: Complexes
    loss_db: Floats


def insertion_loss(
    cells: Cell | Sequence[Cell],
    positions: Points,
    source: Points,
    receivers: Points,
    k: ArrayLike | None = None,
    *,
    frequency: Frequencies | OctaveBands | None = None,
    fluid: Fluid | None = None,
    sound_speed: Number | None = None,
    tolerance: float = TOLERANCE,
    order: int | None = None,
    progress: bool = False,
) -> InsertionLoss:
    """The pressure that a line source makes at some receivers with a finite cluster of tubes, over that without it.

    The tubes and the source are parallel and endless, and there is no ground.

    Parameters
    ----------
    cells
        One cell, or a list with one for each position. Each keeps its orientation. Their lattices play no part.
    positions
        The tubes' centres, as up to 1,000 pairs (x, y). A number may be text with a unit, such as ``"80mm"``.
    source
        One pair, outside every tube's outer circle.
    receivers
        One such pair, or an array of up to a million. NaN gives NaN.
    k, frequency, fluid, sound_speed
        As in `transmission`, with k up to 25/radius. The limit is lower for over 163 tubes: k·radius is at most 8 for
        400 of them, and 2 for 1,000. For `octave_bands` there may be 1,000 receivers.
    tolerance
        The error allowed in `pressure`, from 1e-12 to 1e-2; it is relative where the modulus is above 1. At each
        frequency, the multipoles are raised until every receiver settles. A real fluid has the floor of `transmission`.
    order
        Cut the multipoles at this order instead, as other programs do, and leave that error unchecked. Up to 160.
    progress
        Report progress on standard error.

    Returns
    -------
    InsertionLoss
        With `pressure` and `loss_db`.

    Warns
    -----
    AccuracyWarning
        As `transmission` does.

    Examples
    --------
    Three rows of seven tubes, in air, with two receivers behind them:

    >>> tube = hs.Cell(diameter="110mm", wall="3.2mm", slit="12mm", period="160mm", orientation="180deg")
    >>> positions = [(0.16 * row, 0.16 * place) for row in range(3) for place in range(-3, 4)]
    >>> result = hs.insertion_loss(tube, positions, (-1, 0), [(0.6, 0), (2, 0)], frequency=[300, 400])
    >>> result.loss_db.round(1)
    array([[-2.8, -3.8],
           [22.3, 16.1]])
    """
    setup = ClusterSetup(cells, positions, source, tolerance, order)
    points = read_receivers(receivers, setup.cluster, setup.source)
    sound, bands = setup.read_sound(k, frequency, fluid, sound_speed)
    _require_few(points.size, sound.k.size, bands)

    is_known = ~np.isnan(points.ravel())
    known = points.ravel()[is_known]
    pressure = np.full((sound.k.size, points.size), math.nan, float if bands else complex)
    with progress_meter("frequencies", shown=progress) as meter:
        if known.size and bands:
            pressure[:, is_known] = _root_mean_squares(setup, sound, bands, known, meter)
        elif known.size:
            pressure[:, is_known] = _pressures(setup, sound, known, meter)
    setup.warn_of_shortfall()

    shaped = pressure.reshape(sound.k.shape + points.shape)
    return InsertionLoss(shaped[()], loss_in_decibels(shaped)[()])


def loss_in_decibels(pressure: Complexes) -> Floats:
    with np.errstate(divide="ignore"):
        return np.asarray(-20 * np.log10(np.abs(pressure)) + 0.0)


def _pressures(setup: ClusterSetup, sound: Sound, receivers: Complexes, meter: Meter) -> Complexes:
    """[frequency, receiver]. At k = 0 the source's own pressure is infinite, so the ratio is 1."""
    pressures = np.ones((sound.k.size, len(receivers)), complex)
    pressures[np.isnan(sound.k.ravel())] = complex(math.nan, math.nan)
    meter.expect(int(np.count_nonzero(sound.k > 0)))
    for place, solution in setup.solutions(sound, receivers):
        pressures[place] = solution.pressure
        meter.advance(1)
    return pressures


def _root_mean_squares(
    setup: ClusterSetup, sound: Sound, bands: OctaveBands, receivers: Complexes, meter: Meter
) -> Floats:
    """[band, receiver]."""
    tallest = 1.0

    def sample(hertz: Floats) -> PowerSamples:
        nonlocal tallest
        moduli, noise, ceilings = np.empty((3, len(hertz), len(receivers)))
        meter.expect(len(hertz))
        for place, solution in setup.solutions(at_frequencies(sound, hertz), receivers):
            moduli[place] = np.maximum(np.abs(solution.pressure), 1e-100)
            noise[place] = solution.error if solution.error > setup.tolerance else _NOISE * setup.tolerance
            ceilings[place] = solution.field.tallest_peak(receivers)
            meter.advance(1)
        tallest = max(tallest, ceilings.max())
        return PowerSamples(2 * np.log(moduli), noise / np.minimum(moduli, 1), ceilings)

    means = log_means(sample, bands)
    if tallest * _NOISE * setup.tolerance > 10 * ACCURACY:
        warn(
            "the source and a receiver are near a slow filling. If it absorbs little, it has resonances that are too "
            "narrow to be found at this tolerance, and so tall that a band's loss may be overstated",
            AccuracyWarning,
        )
    return np.asarray(np.exp(means / 2))


def _require_few(receivers: int, frequencies: int, bands: OctaveBands | None) -> None:
    if bands and receivers > MOST_BAND_RECEIVERS:
        raise InputError(
            f"there are {receivers:,} receivers; for means over bands the limit is {MOST_BAND_RECEIVERS:,}"
        )
    if receivers * frequencies > MOST_PRESSURES:
        raise InputError(
            f"there are {receivers:,} receivers and {frequencies:,} frequencies; their product may be at most "
            f"{MOST_PRESSURES:,}"
        )
