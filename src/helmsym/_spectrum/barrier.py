"""The public functions of a barrier: they check arguments, and report lost accuracy."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from helmsym._barrier.solve import bloch_wavenumbers, shares
from helmsym._errors import AccuracyWarning, InputError, brief, warn
from helmsym._geometry.barriers import ONE_ROW, given_backing, read_stack
from helmsym._geometry.cell import Cell, as_cell, given_lengths, is_lossless
from helmsym._geometry.fluids import Fluid
from helmsym._geometry.octaves import OctaveBands
from helmsym._geometry.quantities import quantity
from helmsym._geometry.sound import (
    Sound,
    at_frequencies,
    is_viscous,
    read_sound,
    read_sound_or_bands,
    warn_of_plain_lengths,
)
from helmsym._geometry.units import DECIBELS
from helmsym._progress import Meter, progress_meter
from helmsym._spectrum.band_means import PowerSamples, log_means
from helmsym._spectrum.barrier_setup import BarrierSetup, highest_wavenumber
from helmsym._spectrum.models import TOLERANCE, checked_tolerance, read_any_model
from helmsym._types import Floats, Frequencies, Number

if TYPE_CHECKING:
    from helmsym._laws.law import Law

_ROUNDING = 1e-7  # of a share, after a million rows
_ROUNDING_A_ROW = 1e-12
_MOST_NOISE = 1e-7  # relative, from one frequency to the next


@dataclass(frozen=True, eq=False)
class Transmission:
    """What a barrier does to the power of a plane wave. Each attribute has the shape of `k` or `frequency`.

    For `octave_bands` there is one value for each band: the mean of each share, and the loss of that mean.

    Attributes
    ----------
    transmitted, reflected
        Shares of the incident power, summed over all diffraction orders.
    absorbed
        The rest of it, which the boundary layers and the fillings turn into heat.
    loss_db
        The transmission loss, −10 log₁₀ of `transmitted`, in decibels. It stays finite and accurate past 3,000 dB,
        where `transmitted` underflows to 0. With a `backing` nothing is transmitted, and it is infinite.

    Examples
    --------
    >>> result = hs.transmission(hs.Cell(radius=0.3, half_angle="pi/12"), 1.7, rows=10_000)
    >>> print(result.transmitted, result.reflected.round(9), result.loss_db.round(-1))
    0.0 1.0 302070.0
    """

    transmitted: Floats
    reflected: Floats
    loss_db: Floats
    absorbed: Floats


def transmission(
    cell: Cell | Sequence[Cell],
    k: ArrayLike | None = None,
    rows: int | None = None,
    direction: Number = 0.0,
    incidence: Number = 0.0,
    *,
    frequency: Frequencies | OctaveBands | None = None,
    fluid: Fluid | None = None,
    sound_speed: Number | None = None,
    backing: Number | None = None,
    tolerance: float = TOLERANCE,
    progress: bool = False,
) -> Transmission:
    """The shares of power that a barrier of endless rows of resonators transmits, reflects and absorbs.

    The true geometry is solved. With `frequency` or `fluid`, the walls have viscous and thermal boundary layers. With
    `sound_speed`, or with `k` alone, the fluid is ideal, and so a narrow peak of loss is overstated.

    Parameters
    ----------
    cell
        The resonator and its lattice; or a list of up to 1,000 cells on one lattice, one for each row from the
        source's side.
    k
        The wavenumber 2π·frequency/c in radians per unit length, or an array of them, from 0 to 25/√(area of a cell).
        A filling's radius times its own wavenumber must be below 25 too. NaN gives NaN.
    rows
        How many rows of one cell, up to a million; by default 3. They are the lines of lattice points at right angles
        to `direction`.
    direction
        The angle from the x axis of the barrier's normal, pointing from the source into the barrier. It must be normal
        to a short lattice vector: a multiple of 45° on the square lattice, and of 30° on the hexagonal one.
    incidence
        The incident wave travels at the angle `direction` + `incidence`. It is from −π/2 to π/2. A wave that grazes
        the rows, at either limit, is wholly reflected, so the loss is infinite.
    frequency
        In place of `k`: in hertz, as a number, text such as ``"1.2kHz"``, or a list or an array of them.
        Lengths without a unit are then in metres. For `octave_bands`, the result is the mean over each band.
    fluid, sound_speed
        A `Fluid`, or the speed in m/s of an ideal one. A `frequency` with neither is in ``air()``.
    backing
        The distance from the last row's centres to a rigid wall behind them. The wall itself absorbs nothing.
    tolerance
        The error allowed in solving for each row's amplitudes, from 1e-12 to 1e-2. The model of the boundary
        layers is itself about 1e-3 off in air, so there a finer tolerance than 1e-4 counts as 1e-4. That floor falls
        to 1e-5 with the viscosity.
    progress
        Report progress on standard error.

    Returns
    -------
    Transmission
        With `transmitted`, `reflected`, `absorbed` and `loss_db`, each of the shape of `k` or `frequency`.

    Warns
    -----
    AccuracyWarning
        If the tolerance is not reached, a boundary layer is thicker or a slit wider than the model was checked for, or
        a porous filling is outside its model's range.

    Examples
    --------
    Three rows of 110 mm tubes, in air and in an ideal fluid:

    >>> cell = hs.Cell(diameter="110mm", wall="3.2mm", slit="12mm", period="160mm")
    >>> result = hs.transmission(cell, frequency=[300, 400, "1kHz"], rows=3)
    >>> result.loss_db.round(1), result.absorbed.round(2)
    (array([ 2. , 65.8, 15.6]), array([0.04, 0.02, 0.  ]))
    >>> hs.transmission(cell, frequency=[300, 400, "1kHz"], rows=3, sound_speed=343).loss_db.round(2)
    array([ 1.81, 62.48, 15.59])

    Two unlike rows before a wall, in third-octave bands:

    >>> narrow = hs.Cell(diameter="110mm", wall="3.2mm", slit="2mm", period="160mm")
    >>> thirds = hs.octave_bands(250, 400, per_octave=3)
    >>> hs.transmission([cell, narrow], frequency=thirds, backing="75mm").absorbed.round(2)
    array([0.38, 0.15, 0.03])
    """
    cells, stack = read_stack(cell, rows, backing)
    setup = BarrierSetup(cells, stack, direction, incidence, tolerance)
    sound, bands = read_sound_or_bands(k, frequency, fluid, sound_speed, highest=highest_wavenumber(*cells))
    if sound.sound_speed is not None:
        lengths = [length for each in cells for length in given_lengths(each)]
        warn_of_plain_lengths(lengths if backing is None else [*lengths, given_backing(backing)])
    lossless = all(is_lossless(each) and not is_viscous(sound.fluid, each) for each in cells)

    with progress_meter("frequencies", shown=progress) as meter:
        if bands is None:
            logarithm, reflected = _shares(setup, sound, meter)
        else:
            logarithm, reflected = _mean_shares(setup, sound, bands, lossless, meter)
    setup.warn_of_shortfall()

    transmitted = np.exp(logarithm)
    absorbed = 1 - transmitted - reflected
    if lossless:
        absorbed[~np.isnan(absorbed)] = 0.0
        # Where nothing absorbs, a small loss is known better from the small share.
        logarithm = np.where(reflected < 1e-3, np.log1p(-np.minimum(reflected, 1e-3)), logarithm)
    elif all(each.layers for each in cells):
        _warn_of_gain(absorbed)
        absorbed[(absorbed < 0) & (absorbed > -_ROUNDING)] = 0.0
        is_whole = (logarithm > 0) & (logarithm < _ROUNDING)
        logarithm[is_whole], transmitted[is_whole] = 0.0, 1.0
    loss = -DECIBELS * logarithm + 0.0
    return Transmission(*(part.reshape(sound.k.shape)[()] for part in (transmitted, reflected, loss, absorbed)))


def _shares(setup: BarrierSetup, sound: Sound, meter: Meter) -> tuple[Floats, Floats]:
    """The logarithm of the transmitted share, and the reflected share."""
    meter.expect(int(np.count_nonzero(~np.isnan(sound.k))))
    return shares(setup.barrier(sound), sound.k.ravel(), meter.advance)


def _mean_shares(
    setup: BarrierSetup, sound: Sound, bands: OctaveBands, lossless: bool, meter: Meter
) -> tuple[Floats, Floats]:
    """The logarithm of the mean transmitted share, and the mean reflected share.

    The absorbed share is sampled too, though its mean follows from those: a weak peak of absorption shows in no other.
    """
    rounding = _ROUNDING_A_ROW * setup.stack.rows

    def sample(hertz: Floats) -> PowerSamples:
        logarithm, reflected = _shares(setup, at_frequencies(sound, hertz), meter)
        absorbed = np.abs(1 - np.exp(logarithm) - reflected) * (not lossless)
        small_shares = np.column_stack([reflected, absorbed])
        with np.errstate(divide="ignore"):
            logarithms = np.column_stack([logarithm, np.log(small_shares)])
        # The two small shares are known only to the rounding of a share of 1.
        roundings = np.column_stack([np.full_like(hertz, rounding), rounding / np.maximum(small_shares, 1e-100)])
        # The error of a truncation is smooth in the frequency, so a coarse tolerance adds no noise.
        return PowerSamples(logarithms, min(setup.error, _MOST_NOISE) + roundings, ceiling=np.ones_like(logarithms))

    log_transmitted, log_reflected, _ = log_means(sample, bands).T
    return log_transmitted, np.exp(log_reflected)


def bloch_wavenumber(
    cell: Cell,
    k: ArrayLike | None = None,
    direction: Number = 0.0,
    incidence: Number = 0.0,
    *,
    frequency: Frequencies | None = None,
    fluid: Fluid | None = None,
    sound_speed: Number | None = None,
    model: Law | str | None = None,
    tolerance: float = TOLERANCE,
) -> NDArray[np.complex128]:
    """The wavenumber K, along `direction`, of the forward Bloch wave that decays most slowly, at each frequency.

    The wave goes as e^(iKx) from row to row, and has the wavenumber k sin(incidence) along the rows. It is forward if
    it carries power along `direction`, or decays that way. Where several waves propagate, the one that would decay
    most slowly in a slightly lossy fluid is given. The other arguments are those of `transmission`, for one cell and
    single frequencies.

    Parameters
    ----------
    model
        None or ``"exact"``, for the true geometry; or a law, or its name. A law takes no `incidence`, and has no use
        for `tolerance`. ``"viscothermal"`` takes its parameters from the fluid. No other law has the fluid's losses.

    Returns
    -------
    complex ndarray of the shape of `k` or `frequency`
        In radians per unit length. The imaginary part is the decay rate of the amplitude. With no losses it is exactly
        0 in a pass band. The real part is in (−π/h, π/h], for rows that are h apart; it is negative where the band
        slopes down.

    Warns
    -----
    AccuracyWarning
        As `transmission` does. With a law: where it gives NaN, where Im K·period is above 3, for a cell outside its
        range, and for a direction in which π/h lies beyond the zone's edge.

    Examples
    --------
    A pass band, and the stop band below and above the resonance:

    >>> cell = hs.Cell(radius=0.3, half_angle="pi/12")
    >>> hs.bloch_wavenumber(cell, [1.0, 1.45, 1.7]).round(5)
    array([1.50376+0.j     , 3.14159+1.14041j, 0.     +3.47766j])
    >>> hs.bloch_wavenumber(cell, [1.0, 1.45], model="uniform-thin").round(2)
    array([1.5 +0.j  , 3.14+1.14j])
    """
    chosen = read_any_model(model)
    if chosen == "multipole":
        raise InputError(
            f"model is {brief(model)}, which gives no complex Bloch wavenumber; it must be None, 'exact' or a law"
        )
    if not isinstance(chosen, str | None):
        from helmsym._spectrum.law_waves import law_bloch_wavenumbers

        checked_tolerance(tolerance)
        _require_head_on(chosen, incidence)
        sound = read_sound(k, frequency, fluid, sound_speed, cell=as_cell(cell))
        return law_bloch_wavenumbers(chosen, cell, sound, direction)[()]

    setup = BarrierSetup([as_cell(cell)], ONE_ROW, direction, incidence, tolerance)
    sound = read_sound(k, frequency, fluid, sound_speed, cell=cell, highest=highest_wavenumber(cell))
    found: NDArray[np.complex128] = bloch_wavenumbers(setup.barrier(sound), sound.k.ravel()).reshape(sound.k.shape)[()]
    setup.warn_of_shortfall()
    return found


def _require_head_on(law: Law, incidence: Number) -> None:
    if quantity("incidence", incidence, "angle").value:
        raise InputError(
            f"incidence is {brief(incidence)}, but the law {law.name} gives only a Bloch vector that lies along "
            "direction, and oblique sound has a part along the rows too; use the default model"
        )


def _warn_of_gain(absorbed: Floats) -> None:
    """The model of the boundary layers is not passive by construction."""
    if (absorbed < -_ROUNDING).any():
        warn(
            f"the absorbed share comes out as {np.nanmin(absorbed):.2g}, so the model of the boundary layers does not "
            "hold for this cell, and the results are off by at least as much",
            AccuracyWarning,
        )
