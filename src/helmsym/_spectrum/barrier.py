"""The public functions of a barrier: they check arguments, and report lost accuracy."""

import math
import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from helmsym._barrier.solve import WINDOWS, Barrier, bloch_wavenumbers, make_barrier, shares
from helmsym._errors import AccuracyWarning, InputError, brief, whole_number
from helmsym._geometry.arrays import reals
from helmsym._geometry.cell import Cell, as_cell, is_lossless, lattice_of
from helmsym._geometry.quantities import quantity
from helmsym._geometry.rows import rows_of
from helmsym._resonators.problem import make_problem
from helmsym._resonators.response import highest_k
from helmsym._spectrum.models import TOLERANCE, scattering_model
from helmsym._types import Floats, Number

MOST_ROWS = 1_000_000
_DECIBELS = 10 / math.log(10)  # in a factor e of power


@dataclass(frozen=True, eq=False)
class Transmission:
    """What a barrier does to the power of a plane wave. Each attribute has the shape of `k`.

    Attributes
    ----------
    transmitted, reflected
        Shares of the incident power, summed over all diffraction orders. They add up to 1, less what a
        filling absorbs.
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


def transmission(
    cell: Cell,
    k: ArrayLike,
    rows: int = 3,
    direction: Number = 0.0,
    incidence: Number = 0.0,
    *,
    tolerance: float = TOLERANCE,
) -> Transmission:
    """The power that passes through a barrier of `rows` endless rows of resonators, and the power that it reflects.

    The true geometry is solved. The fluid has no viscous or thermal losses, so a narrow peak of loss is overstated.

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
    tolerance
        The error allowed in each row's amplitudes, from 1e-12 to 1e-2.

    Returns
    -------
    Transmission
        With `transmitted`, `reflected` and `loss_db`, each of the shape of `k`.

    Warns
    -----
    AccuracyWarning
        If the tolerance is not reached.

    Examples
    --------
    Three rows of 110 mm tubes, at 300, 400 and 1000 Hz in air:

    >>> cell = hs.Cell(diameter="110mm", wall="3.2mm", slit="12mm", period="160mm")
    >>> k = 2 * np.pi * np.array([300, 400, 1000]) / 343
    >>> hs.transmission(cell, k, rows=3).loss_db.round(2)
    array([ 1.81, 62.48, 15.59])
    """
    barrier, wavenumbers = _read(cell, k, direction, incidence, tolerance)
    logarithm, reflected = shares(barrier, wavenumbers.ravel(), whole_number("rows", rows, 1, MOST_ROWS))
    _warn_of_shortfall(barrier, tolerance)
    # Where nothing absorbs, a small loss is known better from the small share.
    is_small = (reflected < 1e-3) & is_lossless(cell)
    loss = -_DECIBELS * np.where(is_small, np.log1p(-np.minimum(reflected, 1e-3)), logarithm) + 0.0
    return Transmission(*(part.reshape(wavenumbers.shape)[()] for part in (np.exp(logarithm), reflected, loss)))


def bloch_wavenumber(
    cell: Cell, k: ArrayLike, direction: Number = 0.0, incidence: Number = 0.0, *, tolerance: float = TOLERANCE
) -> NDArray[np.complex128]:
    """The wavenumber K, along `direction`, of the forward Bloch wave that decays most slowly at the wavenumber `k`.

    The wave goes as e^(iKx) from row to row, and has the wavenumber k sin(incidence) along the rows. It is forward if
    it carries power along `direction`, or decays that way. Where several waves propagate, the one that would decay
    most slowly in a slightly lossy fluid is given. The arguments are those of `transmission`.

    Returns
    -------
    complex ndarray of the shape of `k`
        In radians per unit length. The imaginary part is the decay rate of the amplitude, and is exactly 0 in a pass
        band. The real part is in (−π/h, π/h], for rows that are h apart; it is negative where the band slopes down.

    Examples
    --------
    A pass band, and the stop band below and above the resonance:

    >>> cell = hs.Cell(radius=0.3, half_angle="pi/12")
    >>> hs.bloch_wavenumber(cell, [1.0, 1.45, 1.7]).round(5)
    array([1.50376+0.j     , 3.14159+1.14041j, 0.     +3.47766j])
    """
    barrier, wavenumbers = _read(cell, k, direction, incidence, tolerance)
    found: NDArray[np.complex128] = bloch_wavenumbers(barrier, wavenumbers.ravel()).reshape(wavenumbers.shape)[()]
    _warn_of_shortfall(barrier, tolerance)
    return found


def highest_wavenumber(cell: Cell) -> float:
    problem = make_problem(cell, False, None, TOLERANCE)
    return min(WINDOWS[-1] / problem.unit, highest_k(problem))


def _read(cell: Cell, k: ArrayLike, direction: Number, incidence: Number, tolerance: float) -> tuple[Barrier, Floats]:
    model = scattering_model(as_cell(cell), tolerance)
    rows, angle = rows_of(lattice_of(cell), direction), quantity("incidence", incidence, "angle").value
    if abs(angle) > math.pi / 2:
        raise InputError(
            f"incidence is {brief(incidence)}; it must be from −π/2 to π/2 radians (for degrees, write '30deg'). "
            "For sound from the other side, add π to direction"
        )
    wavenumbers = reals("k", k, "wavenumber", 0.0, highest_wavenumber(cell))
    return make_barrier(make_problem(cell, *model), cell.period, rows, angle), wavenumbers


def _warn_of_shortfall(barrier: Barrier, tolerance: float) -> None:
    if (error := max(barrier.errors, default=0.0)) > tolerance:
        warnings.warn(
            f"the tolerance {tolerance:g} was not reached: the error of each row is estimated at {error:.2g}. This "
            "happens when the cylinders nearly touch, when a slit is crowded or very wide, at high frequencies, or "
            "when the tolerance is near rounding",
            AccuracyWarning,
            stacklevel=3,
        )
