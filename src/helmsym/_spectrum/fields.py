"""The public functions that give a field: a mode's pressure, and the lattice sums."""

import math

import numpy as np
from numpy.typing import ArrayLike

from helmsym._errors import InputError, brief, whole_number
from helmsym._geometry.arrays import reals
from helmsym._geometry.cell import PERIOD_RANGE, Cell, as_cell, lattice_of
from helmsym._geometry.fluids import Fluid, ideal_speed
from helmsym._geometry.lattice import as_lattice
from helmsym._geometry.layers import Given
from helmsym._geometry.points import unit_basis
from helmsym._geometry.quantities import positive
from helmsym._geometry.sound import read_fluid, read_sound, warn_of_plain_lengths
from helmsym._geometry.zone import bloch_vectors
from helmsym._solver.field import mode_values
from helmsym._solver.solve import make_solver, unit_blochs
from helmsym._solver.sums import ewald_sums
from helmsym._spectrum.models import MOST_BANDS, TOLERANCE, SolverModel, choose_model, require_lossless
from helmsym._spectrum.shortfalls import shortfalls, warn_of_accuracy
from helmsym._types import BlochLike, Complexes, Frequencies, LatticeLike, Number

MOST_SUM_ORDER = 100
SUM_WAVENUMBER_RANGE = (1e-100, 100.0)  # of k times the square root of a cell's area
FARTHEST_POINT = 1e6  # in periods


def mode_field(
    cell: Cell,
    bloch: BlochLike,
    x: ArrayLike,
    y: ArrayLike,
    band: int = 1,
    model: str | None = None,
    *,
    tolerance: float = TOLERANCE,
) -> Complexes:
    """The pressure field of one Bloch mode, outside the resonators and in their necks, cavities and fillings.

    Parameters
    ----------
    cell, model, tolerance
        As for `bands`; the field's own error is about the square root of the tolerance. A law has no field.
    bloch
        One Bloch vector, or the name of a point.
    x, y
        Coordinates in the cell's unit that broadcast together, anywhere in the plane.
        One resonator is centred on the origin.
    band
        The band's number, from 1. Degenerate bands get orthogonal modes.

    Returns
    -------
    complex ndarray of the broadcast shape
        The field for time dependence e^(−iωt), scaled so that the integral of its squared modulus over a cell is the
        cell's area; a filling's part of that integral is divided by its bulk modulus. The overall phase is arbitrary.
        It is NaN in the solid, and inside a wall with no slit. ``"multipole"`` has no neck, so it is NaN there too.

    Examples
    --------
    At the top of band 1 the pressure is highest in the cavity, and falls along the neck.

    >>> cell = hs.Cell(radius=0.3, half_angle="pi/12", neck_aspect=0.5)
    >>> abs(hs.mode_field(cell, "M", x=[0, 0.26, 0.4, -0.26], y=0)).round(3)
    array([2.481, 1.36 , 0.686,   nan])
    """
    chosen = choose_model(as_cell(cell), model, None, tolerance)
    require_lossless(cell)
    if not isinstance(chosen, SolverModel):
        raise InputError(f"model is the law {chosen.name}, which has no field; it must be None, 'exact' or 'multipole'")
    band = whole_number("band", band, 1, MOST_BANDS)
    vector = bloch_vectors(bloch, lattice_of(cell), cell.period)
    if vector.shape != (2,):
        raise InputError(f"bloch is {brief(bloch)}; here it must be one pair (kx, ky) or one point's name")
    farthest = FARTHEST_POINT * cell.period
    xs, ys = _broadcast(x=reals("x", x, "length", -farthest, farthest), y=reals("y", y, "length", -farthest, farthest))
    solver = make_solver(cell, *chosen)
    values = mode_values(solver, vector, band, (xs + 1j * ys).ravel())
    warn_of_accuracy(shortfalls(cell, solver))
    return values.reshape(xs.shape)


def lattice_sums(
    k: ArrayLike | None = None,
    bloch: BlochLike | None = None,
    order: int | None = None,
    lattice: LatticeLike = "square",
    period: Number = 1.0,
    *,
    frequency: Frequencies | None = None,
    fluid: Fluid | None = None,
    sound_speed: Number | None = None,
) -> Complexes:
    """The lattice sums S_m = Σ Y_m(k|R|) e^(im·arg R) e^(i bloch·R), over the lattice's points R ≠ 0.

    Negative orders follow from S_(−m) = conj(S_m). The sums are not finite on a light line, where k = |bloch + G|
    for a reciprocal vector G.

    Parameters
    ----------
    k
        The wavenumber, above 0 and at most 100/√(area of a cell); or an array that broadcasts with bloch[..., 0].
    bloch
        As for `bands`. It must be given.
    order
        The highest m, up to 100. It must be given.
    lattice, period
        As for `Cell`.
    frequency
        In place of `k`: hertz, or text such as ``"1.2kHz"``, or an array of either. Plain lengths are then metres.
    fluid, sound_speed
        At most one of the two; with neither, a frequency goes with the sound speed of `air`. The sums are those of an
        ideal fluid, so only the sound speed of a viscous one is used, with a warning.

    Returns
    -------
    complex ndarray of shape (..., order + 1)

    Examples
    --------
    >>> hs.lattice_sums(2.0, (1.1, 2.3), order=2).round(4)
    array([-1.368 +0.j    ,  1.329 -0.7642j, -1.7924+1.3917j])
    >>> hs.lattice_sums(frequency="1kHz", bloch="X", order=2, period="160mm", sound_speed=343).shape
    (3,)
    """
    if bloch is None:
        raise InputError("bloch is missing; give a Bloch vector (kx, ky), or the name of a point such as 'X'")
    if order is None:
        raise InputError(f"order is missing; give the highest m, from 0 to {MOST_SUM_ORDER}")
    reduced = as_lattice(lattice)
    step = positive("period", period, "length")
    length = step.value
    if not PERIOD_RANGE[0] <= length <= PERIOD_RANGE[1]:
        raise InputError(f"period is {brief(period)}; it must be from {PERIOD_RANGE[0]:g} to {PERIOD_RANGE[1]:g}")
    order = whole_number("order", order, 0, MOST_SUM_ORDER)
    unit = length * math.sqrt(reduced.area)
    vectors = bloch_vectors(bloch, reduced, length)
    blochs = unit_blochs(vectors.reshape(-1, 2), reduced, length).reshape(vectors.shape[:-1])

    speed, _ = read_fluid(frequency, None, ideal_speed(fluid, sound_speed, "these lattice sums"))
    if speed is not None:
        warn_of_plain_lengths([Given("period", step)])
    lowest, highest = (limit / unit for limit in SUM_WAVENUMBER_RANGE)
    sound = read_sound(k, frequency, None, speed, cell=None, lowest=lowest, highest=highest)
    name = "k" if frequency is None else "frequency"
    ks, blochs = _broadcast(**{name: sound.k}, bloch=blochs)
    sums = np.empty((ks.size, order + 1), complex)
    ewald_sums(unit_basis(reduced), ks.flatten() * unit, blochs.flatten(), order, sums)
    return sums.reshape(*ks.shape, order + 1)


def _broadcast(**arrays: np.ndarray) -> tuple[np.ndarray, ...]:
    try:
        return np.broadcast_arrays(*arrays.values())
    except ValueError:
        shapes = " and ".join(f"{name} has shape {array.shape}" for name, array in arrays.items())
        raise InputError(f"{shapes}; they must broadcast together") from None
