"""The public function that gives one resonator's T-matrix."""

import numpy as np
from numpy.typing import ArrayLike

from helmsym._errors import AccuracyWarning, InputError, warn, whole_number
from helmsym._geometry.arrays import plain, reals
from helmsym._geometry.cell import Cell, as_cell
from helmsym._resonators.alone import lone_t_matrices
from helmsym._resonators.given import Given
from helmsym._resonators.problem import Problem, make_problem
from helmsym._resonators.response import highest_k
from helmsym._spectrum.models import TOLERANCE, scattering_model
from helmsym._types import Complexes

MOST_T_ORDER = 200
MOST_ENTRIES = 2**27  # of the result, which is then 2 GB
MOST_DAMPING = 5.0  # of |Im k|·radius; rounding grows as e to twice this


def t_matrix(cell: Cell, k: ArrayLike, order: int = 8, *, tolerance: float = TOLERANCE) -> Complexes:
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
    tolerance
        The error allowed in each entry, from 1e-12 to 1e-2.

    Returns
    -------
    complex ndarray of shape (..., 2·order + 1, 2·order + 1)
        Rows are n and columns are m, each from −order to order.

    Warns
    -----
    AccuracyWarning
        If the tolerance is not reached.

    Examples
    --------
    Near its resonance, a tube scatters mostly the wave of order 0.

    >>> tube = hs.Cell(diameter="110mm", wall="3.2mm", slit="12mm", period="160mm")
    >>> abs(hs.t_matrix(tube, 2 * np.pi * 430 / 343, order=1)).round(3)
    array([[0.069, 0.173, 0.087],
           [0.173, 0.449, 0.173],
           [0.087, 0.173, 0.069]])
    """
    model = scattering_model(as_cell(cell), tolerance)
    problem, order = make_problem(cell, *model), whole_number("order", order, 0, MOST_T_ORDER)
    wavenumbers, size = _read_wavenumbers(k, problem, cell.radius), 2 * order + 1
    if wavenumbers.size * size**2 > MOST_ENTRIES:
        raise InputError(
            f"k has {wavenumbers.size:,} values; at order {order} the limit is {MOST_ENTRIES // size**2:,}"
        )

    if isinstance(problem.resonator, Given):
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


def _read_wavenumbers(k: ArrayLike, problem: Problem, radius: float) -> Complexes:
    highest = highest_k(problem)
    bare = plain("k", k, "wavenumber")
    try:
        is_complex = np.iscomplexobj(bare)
    except ValueError:  # a ragged list, which `reals` refuses
        is_complex = False
    if not is_complex:
        return reals("k", k, "wavenumber", 0.0, highest).astype(complex)
    real = reals("the real part of k", np.real(bare), "wavenumber", 0.0, highest)
    most = min(MOST_DAMPING / radius, highest / 3)
    return real + 1j * reals("the imaginary part of k", np.imag(bare), "wavenumber", -most, most)
