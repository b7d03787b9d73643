"""The uniform fluid that an array stands for."""

import math
import warnings
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from helmsym._errors import AccuracyWarning, InputError
from helmsym._geometry.cell import Cell, as_cell, lattice_of
from helmsym._geometry.fluids import Fluid, ideal_speed
from helmsym._geometry.sound import Sound, read_sound
from helmsym._geometry.units import hertz_per_wavenumber
from helmsym._resonators.problem import Problem, make_problem
from helmsym._resonators.response import multipole_order, responder
from helmsym._resonators.sizes import MOST_ORDER
from helmsym._spectrum.mean_field import self_energy
from helmsym._spectrum.medium_table import medium_table
from helmsym._spectrum.models import TOLERANCE, Numerical, choose_model, require_lossless
from helmsym._types import Floats, Frequencies, Number

_ACCURACY = 1e-7
_FINENESS = 3  # for a slit whose usual resolution is in doubt
_MOST_DETUNING = 0.05
_LOWEST = 1e-12  # k times the cell's size, below which the medium is taken as static
_ENTRIES_AT_ONCE = 200_000


@dataclass(frozen=True)
class EffectiveMedium:
    """What `effective_medium` returns. Density and modulus are real, and relative to those of the fluid.

    A notebook shows it as a table against k.

    Attributes
    ----------
    density : ndarray of shape (..., 2, 2)
        The symmetric density tensor, in the x and y axes.
    bulk_modulus : ndarray of shape (...)
        It is negative in the upper part of the resonator's gap, and infinite at the gap's upper edge.
    valid : bool ndarray of shape (...)
        Where the medium describes the array in every direction: the Bloch vector that it predicts, real or imaginary,
        is less than a third of the way to the zone's nearest edge, and is too small to detune a resonance.
    k : ndarray of shape (...)
        The wavenumbers that were asked for. They play no part in comparing two media.

    Examples
    --------
    >>> medium = hs.effective_medium(hs.Cell(0.3, "pi/12"), [0.5, 1.6, 1.93])
    >>> medium.bulk_modulus.round(1), medium.valid
    (array([  1. ,   0.3, -76.7]), array([ True, False,  True]))
    """

    density: Floats
    bulk_modulus: Floats
    valid: NDArray[np.bool_]
    k: Floats | None = field(default=None, repr=False, compare=False, kw_only=True)

    def _repr_html_(self) -> str:
        return medium_table(self.k, self.density, self.bulk_modulus, self.valid)


def effective_medium(
    cell: Cell,
    k: ArrayLike | None = None,
    *,
    frequency: Frequencies | None = None,
    fluid: Fluid | None = None,
    sound_speed: Number | None = None,
) -> EffectiveMedium:
    """The density tensor ρ and the bulk modulus B of the uniform fluid that the array stands for, against frequency.

    A wave with the Bloch vector p has p·ρ⁻¹p = k²/B, but for terms in p⁴. That fixes only the ratio of the two. Their
    sizes are those that also give the array's mean pressure when a source of wave vector p drives it. The true geometry
    is solved, to about 1e-7.

    The medium describes the array while the Bloch vector that it predicts is small beside the zone: at low frequency,
    and close to the bottom of band 2. It fails where band 1 flattens, around the zero of B, and
    `valid` is false there.

    Parameters
    ----------
    cell
        The resonator and its lattice.
    k
        The wavenumber in the fluid, in radians per unit length, or an array of them. It is from 0 up to the length of
        the shortest reciprocal vector, which is 2π/period on the square lattice. NaN gives NaN.
    frequency
        In place of `k`: hertz, or text such as ``"1.2kHz"``, or an array of either. Plain lengths are then metres.
    fluid, sound_speed
        At most one of the two; with neither, a frequency goes with the sound speed of `air`. The medium is that of an
        ideal fluid, so only the sound speed of a viscous one is used, with a warning.

    Returns
    -------
    EffectiveMedium
        With `density` of shape (..., 2, 2) and `bulk_modulus` of shape (...), where ... is the shape of `k`; and
        `valid`.

    Examples
    --------
    >>> medium = hs.effective_medium(hs.Cell(0.3, "pi/12"), 0.0)
    >>> medium.density.diagonal().round(3), medium.bulk_modulus.round(3)
    (array([1.79 , 1.748]), np.float64(1.0))
    >>> tube = hs.Cell(diameter="110mm", wall="3.2mm", slit="12mm", period="160mm")
    >>> hs.effective_medium(tube, frequency=[100, "0.5kHz"], sound_speed=343).bulk_modulus > 0
    array([ True, False])
    """
    lattice = lattice_of(as_cell(cell))
    require_lossless(cell)
    speed = ideal_speed(fluid, sound_speed, "effective media")
    sound = read_sound(k, frequency, None, speed, cell=cell)
    limit = np.hypot(*lattice.reciprocal.T).min() / cell.period
    _refuse_diffraction(sound, limit, in_hertz=frequency is not None)
    given = sound.k
    known, density, valid = ~np.isnan(given), np.full((*given.shape, 2, 2), np.nan), np.zeros(given.shape, bool)
    modulus = np.full(given.shape, np.nan)
    if known.any():
        values, detuning = _converged(cell, given[known])
        with np.errstate(divide="ignore"):
            modulus[known] = 1 / values[:, 0]
        density[known] = np.linalg.inv(values[:, 1:].reshape(-1, 2, 2))
        lightest, heaviest = np.sort(abs(np.linalg.eigvalsh(density[known]))).T
        squares = given[known] ** 2 * abs(values[:, 0]) * heaviest
        # In the heavy direction the terms in p² nearly cancel, so those in p⁴ count for more.
        valid[known] = (squares < (limit / 6) ** 2) & (squares * detuning * heaviest < _MOST_DETUNING * lightest)
    return EffectiveMedium((density + density.swapaxes(-1, -2)) / 2, modulus[()], valid[()], k=given.copy()[()])


def _refuse_diffraction(sound: Sound, limit: float, in_hertz: bool) -> None:
    """Refuse any k from `limit` on, in the terms that it was given in."""
    too_high = sound.k[sound.k >= limit]
    if not too_high.size:
        return
    if in_hertz:
        hertz = hertz_per_wavenumber(sound.sound_speed)
        stated = f"frequency has the value {too_high[0] * hertz:g} Hz, but from {limit * hertz:g} Hz"
    else:
        stated = f"k has the value {too_high[0]:g}, but from {limit:g}"
    raise InputError(
        f"{stated} on the array diffracts even a wave of zero Bloch vector, so no uniform fluid stands for it"
    )


def _converged(cell: Cell, k: Floats) -> tuple[Floats, Floats]:
    """`_inverses`, with more multipoles until they settle."""
    chosen = choose_model(cell, None, None, TOLERANCE)
    assert isinstance(chosen, Numerical)
    problem = make_problem(cell, *chosen)
    order = min(max(multipole_order(problem, float(k.max())), 3), MOST_ORDER - 1)
    values, _ = _inverses(cell, problem, k, order)
    while True:
        order, before = min(order + order // 4 + 2, MOST_ORDER), values
        values, detuning = _inverses(cell, problem, k, order)
        # Near a pole it is the reciprocal that can be accurate.
        error = (abs(values - before).max(axis=1) / (1 + abs(values).max(axis=1)) ** 2).max()
        if error <= _ACCURACY:
            return values, detuning
        if order == MOST_ORDER:
            text = f"the effective medium is good only to about {error:.1g}, since the cylinders nearly touch"
            warnings.warn(text, AccuracyWarning, stacklevel=3)
            return values, detuning


def _inverses(cell: Cell, problem: Problem, k: Floats, order: int) -> tuple[Floats, Floats]:
    """Rows of 1/B and the entries of ρ⁻¹; and the detuning of the array's resonances, over the Bloch vector squared."""
    lattice = lattice_of(cell)
    root = math.sqrt(lattice.area)
    unit, basis = cell.period * root, np.array(lattice.basis) @ [1, 1j] / root
    rows, parts = [], min(k.size, 1 + k.size * 4 * order**2 // _ENTRIES_AT_ONCE)
    for part in np.array_split(np.maximum(k * unit, _LOWEST), parts):
        scattering = responder(problem)(part / unit, order, _FINENESS)
        constant, tensor, detuning = self_energy(basis, cell.radius / unit, part, scattering)
        rows.append(np.column_stack([1 - constant / part**2, (np.eye(2) + tensor).reshape(-1, 4), detuning * unit**2]))
    table = np.vstack(rows)
    return table[:, :-1], table[:, -1]
