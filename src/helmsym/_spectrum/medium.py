"""The uniform fluid that an array stands for."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from helmsym._errors import AccuracyWarning, InputError, warn
from helmsym._geometry.cell import Cell, as_cell, lattice_of
from helmsym._geometry.fluids import Fluid, ideal_speed
from helmsym._geometry.points import unit_basis
from helmsym._geometry.sound import Sound, read_sound
from helmsym._geometry.units import hertz_per_wavenumber
from helmsym._resonators.problem import Problem, make_problem
from helmsym._resonators.response import multipole_order, responder
from helmsym._resonators.sizes import MOST_ORDER, convergence_rates
from helmsym._spectrum.mean_field import self_energy
from helmsym._spectrum.medium_table import medium_table
from helmsym._spectrum.models import TOLERANCE, SolverModel, choose_model, require_lossless
from helmsym._spectrum.shortfalls import range_warnings, warn_of_accuracy
from helmsym._types import Floats, Frequencies, Number

_ACCURACY = 1e-7
_FINENESS = 3  # for a slit that needs refinement
_MOST_DETUNING = 0.05
_LOWEST = 1e-12  # k times the cell's size, below which the medium is taken as static
_ENTRIES_AT_ONCE = 200_000
_HIGHEST_START = 127  # the order from which one more step reaches MOST_ORDER
_NEAR_DIFFRACTION = 0.99  # of the k at which it sets in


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

    Warns
    -----
    AccuracyWarning
        With an estimate of the error, if the cylinders nearly touch, or if k is so near its limit that rounding shows.
        As `bands` does, if the true geometry is not solved.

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
    known = ~np.isnan(given)
    density = np.full((*given.shape, 2, 2), np.nan)
    modulus = np.full(given.shape, np.nan)
    valid = np.zeros(given.shape, bool)
    if known.any():
        found = _converged(cell, _problem(cell), given[known])
        _warn_of_rounding(found, given[known], limit)
        with np.errstate(divide="ignore"):
            modulus[known] = 1 / found.compressibility
        density[known] = np.linalg.inv(found.inverse_density)
        lightest, heaviest = np.sort(abs(np.linalg.eigvalsh(density[known]))).T
        bloch_squared = given[known] ** 2 * abs(found.compressibility) * heaviest
        # In the heavy direction the terms in p² nearly cancel, so those in p⁴ count for more.
        is_tuned = bloch_squared * found.detuning * heaviest < _MOST_DETUNING * lightest
        valid[known] = (bloch_squared < (limit / 6) ** 2) & is_tuned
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


class _Inverses(NamedTuple):
    """The medium at each k, from 1/B = 1 − Σ₀/k² and ρ⁻¹ = 1 + Σ₂ with the Σ of `mean_field`."""

    compressibility: Floats  # 1/B
    inverse_density: Floats
    detuning: Floats  # of the array's resonances, over the Bloch vector squared
    rounding: Floats  # the error in ρ⁻¹

    @property
    def entries(self) -> Floats:
        return np.column_stack([self.compressibility, self.inverse_density.reshape(-1, 4)])

    def relative_error(self, of_inverse: Floats) -> Floats:
        """That of ρ along its heavy axis, from an absolute error in ρ⁻¹."""
        return np.asarray(of_inverse / abs(np.linalg.eigvalsh(self.inverse_density)).min(axis=1))


def _problem(cell: Cell) -> Problem:
    """That of the default model, with a warning where it is not the true geometry."""
    chosen = choose_model(cell, None, None, TOLERANCE)
    assert isinstance(chosen, SolverModel)
    problem = make_problem(cell, *chosen)
    warn_of_accuracy(range_warnings(cell, chosen.point_aperture))
    if (error := problem.resonator.shape_error) > _ACCURACY:
        warn(
            f"the effective medium {_accuracy(error)}, since a wall whose slit is nearly as wide as its cavity is "
            "solved as a thin one",
            AccuracyWarning,
        )
    return problem


def _converged(cell: Cell, problem: Problem, k: Floats) -> _Inverses:
    """`_inverses`, with more multipoles until they settle, or change by no more than rounding."""
    rate, _ = convergence_rates(np.array(problem.basis), problem.resonator)
    order = min(max(multipole_order(problem, float(k.max())), 3), _HIGHEST_START)
    found = _inverses(cell, problem, k, order)
    while True:
        step = min(order // 4 + 2, MOST_ORDER - order)
        order += step
        coarser, found = found, _inverses(cell, problem, k, order)
        change = abs(found.entries - coarser.entries).max(axis=1)
        change[change <= found.rounding] = 0.0
        error = change * max(1.0, 1 / (rate**-step - 1))  # the later changes sum geometrically
        # Near a pole it is the reciprocal that can be accurate.
        size = abs(found.entries).max(axis=1)
        is_settled = error <= _ACCURACY * (1 + size) ** 2
        if is_settled.all():
            return found
        if order == MOST_ORDER:
            worst = found.relative_error(error)[~is_settled].max()
            warn(f"the effective density {_accuracy(worst)}, since the cylinders nearly touch", AccuracyWarning)
            return found


def _warn_of_rounding(found: _Inverses, k: Floats, limit: float) -> None:
    errors = found.relative_error(found.rounding)
    is_spoilt = (errors > _ACCURACY) & (k > _NEAR_DIFFRACTION * limit)
    if is_spoilt.any():
        warn(
            f"the effective density {_accuracy(errors[is_spoilt].max())}, by rounding: k is within "
            f"{1 - k[is_spoilt].max() / limit:.1e} of the limit at which the array diffracts, relatively",
            AccuracyWarning,
        )


def _accuracy(error: float) -> str:
    return f"has a relative error of up to about {error:.1g}" if error < 0.5 else "may have no correct digit"


def _inverses(cell: Cell, problem: Problem, k: Floats, order: int) -> _Inverses:
    unit = problem.unit
    basis = unit_basis(lattice_of(cell))
    batch_count = min(k.size, 1 + k.size * 4 * order**2 // _ENTRIES_AT_ONCE)
    respond = responder(problem)
    parts = []
    for own in np.array_split(np.maximum(k * unit, _LOWEST), batch_count):
        sigma = self_energy(basis, cell.radius / unit, own, respond(own / unit, order, _FINENESS))
        parts.append((1 - sigma.constant / own**2, np.eye(2) + sigma.tensor, sigma.detuning * unit**2, sigma.rounding))
    return _Inverses._make(map(np.concatenate, zip(*parts, strict=True)))
