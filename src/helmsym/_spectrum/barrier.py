"""The public functions of a barrier: they check arguments, and report lost accuracy."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from helmsym._barrier.solve import WINDOWS, Barrier, bloch_wavenumbers, make_barrier, shares
from helmsym._errors import AccuracyWarning, InputError, brief, warn, whole_number
from helmsym._geometry.cell import Cell, as_cell, is_lossless, lattice_of
from helmsym._geometry.fluids import Fluid
from helmsym._geometry.quantities import quantity
from helmsym._geometry.rows import rows_of
from helmsym._geometry.sound import Sound, is_viscous, read_sound
from helmsym._resonators.problem import unit_of
from helmsym._spectrum.models import TOLERANCE, checked_tolerance, read_any_model, scattering_model
from helmsym._spectrum.scattering import clearance_of, highest_response, read_scattering
from helmsym._types import Floats, Frequencies, Number

if TYPE_CHECKING:
    from helmsym._laws.law import Law

MOST_ROWS = 1_000_000
_DECIBELS = 10 / math.log(10)  # in a factor e of power
_ROUNDING = 1e-7  # of a share, after a million rows


@dataclass(frozen=True, eq=False)
class Transmission:
    """What a barrier does to the power of a plane wave. Each attribute has the shape of `k` or `frequency`.

    Attributes
    ----------
    transmitted, reflected
        Shares of the incident power, summed over all diffraction orders.
    absorbed
        The rest of it, which the boundary layers and the fillings turn into heat.
    loss_db
        The transmission loss, −10 log₁₀ of `transmitted`, in decibels. It stays finite and accurate past 3,000 dB,
        where `transmitted` underflows to 0.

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
    cell: Cell,
    k: ArrayLike | None = None,
    rows: int = 3,
    direction: Number = 0.0,
    incidence: Number = 0.0,
    *,
    frequency: Frequencies | None = None,
    fluid: Fluid | None = None,
    sound_speed: Number | None = None,
    tolerance: float = TOLERANCE,
) -> Transmission:
    """The shares of power that a barrier of `rows` endless rows of resonators transmits, reflects and absorbs.

    The true geometry is solved. With `frequency` or `fluid`, the walls have viscous and thermal boundary layers. With
    `sound_speed`, or with `k` alone, the fluid is ideal, and so a narrow peak of loss is overstated.

    Parameters
    ----------
    cell
        The resonator and its lattice.
    k
        The wavenumber 2π·frequency/c in radians per unit length, or an array of them, from 0 to 25/√(area of a cell).
        A filling's radius times its own wavenumber must be below 25 too. NaN gives NaN.
    rows
        How many rows, up to a million. They are the lines of lattice points at right angles to `direction`.
    direction
        The angle from the x axis of the barrier's normal, pointing from the source into the barrier. It must be normal
        to a short lattice vector: a multiple of 45° on the square lattice, and of 30° on the hexagonal one.
    incidence
        The incident wave travels at the angle `direction` + `incidence`. It is between −π/2 and π/2.
    frequency
        In place of `k`: in hertz, as a number, text such as ``"1.2kHz"``, or a list or an array of them.
        Lengths without a unit are then in metres.
    fluid, sound_speed
        A `Fluid`, or the speed in m/s of an ideal one. A `frequency` with neither is in ``air()``.
    tolerance
        The error allowed in solving for each row's amplitudes, from 1e-12 to 1e-2. The model of the boundary
        layers is itself about 1e-3 off in air, so there a finer tolerance than 1e-4 counts as 1e-4. That floor falls
        to 1e-5 with the viscosity.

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
    """
    sound = _read_sound(cell, k, frequency, fluid, sound_speed, tolerance)
    count = whole_number("rows", rows, 1, MOST_ROWS)
    barrier, tolerance = _read_barrier(cell, sound, direction, incidence, tolerance)
    logarithm, reflected = shares(barrier, sound.k.ravel(), count)
    _warn_of_shortfall(barrier, tolerance)

    transmitted = np.exp(logarithm)
    absorbed = 1 - transmitted - reflected
    if is_lossless(cell) and not is_viscous(sound.fluid, cell):
        absorbed[~np.isnan(absorbed)] = 0.0
        # Where nothing absorbs, a small loss is known better from the small share.
        logarithm = np.where(reflected < 1e-3, np.log1p(-np.minimum(reflected, 1e-3)), logarithm)
    elif cell.layers:
        _warn_of_gain(absorbed)
        absorbed[(absorbed < 0) & (absorbed > -_ROUNDING)] = 0.0
        is_whole = (logarithm > 0) & (logarithm < _ROUNDING)
        logarithm[is_whole], transmitted[is_whole] = 0.0, 1.0
    loss = -_DECIBELS * logarithm + 0.0
    return Transmission(*(part.reshape(sound.k.shape)[()] for part in (transmitted, reflected, loss, absorbed)))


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
    most slowly in a slightly lossy fluid is given. The other arguments are those of `transmission`.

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

    sound = _read_sound(cell, k, frequency, fluid, sound_speed, tolerance)
    barrier, tolerance = _read_barrier(cell, sound, direction, incidence, tolerance)
    found: NDArray[np.complex128] = bloch_wavenumbers(barrier, sound.k.ravel()).reshape(sound.k.shape)[()]
    _warn_of_shortfall(barrier, tolerance)
    return found


def highest_wavenumber(cell: Cell) -> float:
    return min(WINDOWS[-1] / unit_of(cell), highest_response(cell))


def _require_head_on(law: Law, incidence: Number) -> None:
    if quantity("incidence", incidence, "angle").value:
        raise InputError(
            f"incidence is {brief(incidence)}, but the law {law.name} gives only a Bloch vector that lies along "
            "direction, and oblique sound has a part along the rows too; use the default model"
        )


def _read_sound(cell: Cell, k: object, frequency: object, fluid: object, speed: object, tolerance: float) -> Sound:
    scattering_model(as_cell(cell), tolerance)
    return read_sound(k, frequency, fluid, speed, cell=cell, highest=highest_wavenumber(cell))


def _read_barrier(
    cell: Cell, sound: Sound, direction: Number, incidence: Number, tolerance: float
) -> tuple[Barrier, float]:
    """The barrier, and the tolerance that it is held to."""
    rows, angle = rows_of(lattice_of(cell), direction), quantity("incidence", incidence, "angle").value
    if abs(angle) > math.pi / 2:
        raise InputError(
            f"incidence is {brief(incidence)}; it must be from −π/2 to π/2 radians (for degrees, write '30deg'). "
            "For sound from the other side, add π to direction"
        )
    problem, tolerance = read_scattering(cell, sound, clearance_of(cell), tolerance)
    return make_barrier(problem, cell.period, rows, angle), tolerance


def _warn_of_gain(absorbed: Floats) -> None:
    """Moved walls are not passive by construction."""
    if (absorbed < -_ROUNDING).any():
        warn(
            f"the absorbed share comes out as {np.nanmin(absorbed):.2g}, so the model of the boundary layers does not "
            "hold for this cell, and the results are off by at least as much",
            AccuracyWarning,
        )


def _warn_of_shortfall(barrier: Barrier, tolerance: float) -> None:
    if (error := max(barrier.errors, default=0.0)) > tolerance:
        warnings.warn(
            f"the tolerance {tolerance:g} was not reached: the error of each row is estimated at {error:.2g}. This "
            "happens when the cylinders nearly touch, when a slit is crowded or very wide, at high frequencies, or "
            "when the tolerance is near rounding",
            AccuracyWarning,
            stacklevel=3,
        )
