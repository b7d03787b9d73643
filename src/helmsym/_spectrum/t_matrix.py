"""The public function that gives one resonator's T-matrix."""

import math

import numpy as np
from numpy.typing import ArrayLike

from helmsym._errors import AccuracyWarning, InputError, warn, whole_number
from helmsym._geometry.arrays import plain, reals
from helmsym._geometry.cell import Cell, as_cell
from helmsym._geometry.fluids import Fluid
from helmsym._geometry.sound import Sound, read_sound
from helmsym._resonators.alone import lone_t_matrices
from helmsym._resonators.given import GivenScatterer
from helmsym._spectrum.models import TOLERANCE, scattering_model
from helmsym._spectrum.scattering import highest_response, read_scattering
from helmsym._types import Complexes, Frequencies, Number

MOST_T_ORDER = 200
MOST_ENTRIES = 2**27  # of the result, which is then 2 GB
MOST_DAMPING = 5.0  # of |Im k|·radius; rounding grows as e to twice this


def t_matrix(
    cell: Cell,
    k: ArrayLike | None = None,
    order: int = 8,
    *,
    frequency: Frequencies | None = None,
    fluid: Fluid | None = None,
    sound_speed: Number | None = None,
    tolerance: float = TOLERANCE,
) -> Complexes:
    """The T-matrix of one of the cell's resonators, alone in the fluid.

    The incident pressure Σ a_m J_m(kr) e^(imθ) is scattered as Σ b_n H_n(kr) e^(inθ), with b = T a. H is the Hankel
    function of the first kind, time goes as e^(−iωt), and θ is from the x axis, so the cell's orientation counts.
    These are the conventions of acoustotreams. If nothing absorbs, 1 + 2T is unitary.

    Parameters
    ----------
    cell
        The resonator. Its lattice plays no part.
    k
        The wavenumber in radians per unit length, or an array of them. It goes up to 25/radius, and may be complex,
        with a real part of 0 or more and |Im k| up to 5/radius. A slow filling lowers both limits. NaN gives NaN.
    order
        The highest |n| and |m|, up to 200. It only cuts the matrix: each entry is that of the whole problem.
    frequency, fluid, sound_speed
        As in `transmission`. With `fluid` or `sound_speed`, k must be real.
    tolerance
        The error allowed in each entry, from 1e-12 to 1e-2. A real fluid has the floor of `transmission`.

    Returns
    -------
    complex ndarray of shape (..., 2·order + 1, 2·order + 1)
        Rows are n and columns are m, each from −order to order.

    Warns
    -----
    AccuracyWarning
        As `transmission` does.

    Examples
    --------
    Near its resonance, a tube scatters mostly the wave of order 0.

    >>> tube = hs.Cell(diameter="110mm", wall="3.2mm", slit="12mm", period="160mm")
    >>> abs(hs.t_matrix(tube, frequency=430, sound_speed=343, order=1)).round(3)
    array([[0.069, 0.173, 0.087],
           [0.173, 0.449, 0.173],
           [0.087, 0.173, 0.069]])
    """
    scattering_model(as_cell(cell), tolerance)
    order = whole_number("order", order, 0, MOST_T_ORDER)
    highest = highest_response(cell)
    if frequency is None and fluid is None and sound_speed is None and _is_complex(k):
        wavenumbers = _read_complex(k, highest, cell.radius)
        sound = Sound(wavenumbers.real, None, None)
    else:
        sound = read_sound(k, frequency, fluid, sound_speed, cell=cell, highest=highest)
        wavenumbers = sound.k.astype(complex)
    size = 2 * order + 1
    if wavenumbers.size * size**2 > MOST_ENTRIES:
        raise InputError(
            f"k has {wavenumbers.size:,} values; at order {order} the limit is {MOST_ENTRIES // size**2:,}"
        )

    problem, tolerance = read_scattering(cell, sound, math.inf, tolerance)
    if isinstance(problem.resonator, GivenScatterer):
        matrices, error = problem.resonator.turned_matrices(wavenumbers.ravel(), order, problem.turn), 0.0
    else:
        matrices, error = lone_t_matrices(problem, wavenumbers.ravel(), order, tolerance)
    if error > tolerance:
        warn(
            f"the tolerance {tolerance:g} was not reached: the error of an entry is estimated at {error:.2g}. This "
            "happens at a sharp resonance, when a slit is crowded or nearly as wide as its cavity, or near rounding",
            AccuracyWarning,
        )
    return matrices.reshape(*wavenumbers.shape, size, size)


def _is_complex(k: ArrayLike | None) -> bool:
    bare = plain("k", k, "wavenumber")
    try:
        return bool(np.iscomplexobj(bare))
    except ValueError:  # a ragged list, which `reals` refuses
        return False


def _read_complex(k: ArrayLike | None, highest: float, radius: float) -> Complexes:
    bare = plain("k", k, "wavenumber")
    real = reals("the real part of k", np.real(bare), "wavenumber", 0.0, highest)
    most = min(MOST_DAMPING / radius, highest / 3)
    return real + 1j * reals("the imaginary part of k", np.imag(bare), "wavenumber", -most, most)
