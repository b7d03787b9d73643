"""The public functions of the spectrum: they check arguments, choose the model, and report lost accuracy."""

from __future__ import annotations

import math
import warnings
from typing import TYPE_CHECKING

import numpy as np

from helmsym._errors import AccuracyWarning, InputError, brief, whole_number
from helmsym._geometry.cell import PERIOD_RANGE, Cell, as_cell, lattice_of, neck_meets_cavity
from helmsym._geometry.lattice import as_lattice
from helmsym._geometry.quantities import positive
from helmsym._geometry.rows import rows_of
from helmsym._geometry.zone import bloch_vectors
from helmsym._solver.field import mode_values
from helmsym._solver.jit import Complexes, Floats
from helmsym._solver.modes import velocities
from helmsym._solver.point_wall import PointAperture
from helmsym._solver.solve import Solver, in_chunks, make_solver, unit_basis, unit_blochs, wavenumbers
from helmsym._solver.sums import ewald_sums
from helmsym._spectrum.direction import edges_along
from helmsym._spectrum.edges import Gap, find_edges
from helmsym._spectrum.models import (
    MEASURED_HALF_ANGLE,
    MOST_BANDS,
    NO_NECK,
    TOLERANCE,
    Numerical,
    choose_model,
    outside_measured_range,
)
from helmsym._types import Number

if TYPE_CHECKING:
    from helmsym._laws.law import Law

MOST_SUM_ORDER = 100
SUM_WAVENUMBER_RANGE = (1e-100, 100.0)  # of k times the square root of a cell's area
FARTHEST_POINT = 1e6  # in periods


def bands(
    cell: Cell,
    bloch: object,
    count: int = 1,
    model: object = None,
    truncation: int | None = None,
    *,
    tolerance: float = TOLERANCE,
) -> Floats:
    """The wavenumbers k of the lowest bands.

    Parameters
    ----------
    cell
        The resonator and its lattice.
    bloch
        A Bloch vector (kx, ky) in radians per unit length, an array of them of shape (..., 2), or the name of a point
        of the zone, such as ``"X"``. A vector outside the zone is folded into it. NaN gives NaN.
    count
        How many bands, up to 30. A degenerate band is counted as often as it occurs.
    model
        None for the most accurate model of this cell; ``"exact"`` for a thin wall with its true aperture;
        ``"multipole"`` for the paper's point aperture; or a law or its name. A uniform law gives bands 1 and 2,
        and any other band 1.
    truncation
        With ``model="multipole"``, solve the paper's system as printed at this L, and not its limit.
    tolerance
        The relative error allowed in solving the model, from 1e-12 to 1e-2.

    Returns
    -------
    ndarray of shape (..., count)
        k in radians per unit length, ascending. The frequency is k·c/2π.

    Warns
    -----
    AccuracyWarning
        If the tolerance is not reached, or a point aperture is used outside the range where it has been measured.
    """
    chosen = choose_model(as_cell(cell), model, truncation, tolerance)
    count, vectors = whole_number("count", count, 1, MOST_BANDS), bloch_vectors(bloch, lattice_of(cell), cell.period)
    if not isinstance(chosen, Numerical):
        from helmsym._spectrum.laws import law_wavenumbers

        k = law_wavenumbers(chosen, cell, vectors, count)
        _warn(_range_warnings(cell, chosen.aperture_modes == 0))
        return k

    solver, rows = make_solver(cell, *chosen), vectors.reshape(-1, 2)
    k = np.empty((len(rows), count))
    in_chunks(lambda part: np.copyto(k[part], wavenumbers(solver, rows[part], count)), len(rows))
    _warn(_shortfalls(cell, solver))
    return k.reshape(*vectors.shape[:-1], count)


def group_velocity(
    cell: Cell,
    bloch: object,
    count: int = 1,
    model: object = None,
    truncation: int | None = None,
    *,
    tolerance: float = TOLERANCE,
) -> Floats:
    """The gradient dk/d(kx, ky) of the lowest bands: the group velocity in units of the speed of sound.

    The arguments are those of `bands`. Band 1 is a cone at Γ, so its velocity there is NaN. Bands that are degenerate
    (to 1e-9) have no gradient of their own either; each is given the gradient of their mean.

    Returns
    -------
    ndarray of shape (..., count, 2)
    """
    chosen = choose_model(as_cell(cell), model, truncation, tolerance)
    count, vectors = _band_count("count", count, chosen), bloch_vectors(bloch, lattice_of(cell), cell.period)
    if not isinstance(chosen, Numerical):
        from helmsym._spectrum.laws import law_velocity

        first = law_velocity(chosen, cell, vectors)
        _warn(_range_warnings(cell, chosen.aperture_modes == 0))
        return first[..., None, :]

    solver, rows = make_solver(cell, *chosen), vectors.reshape(-1, 2)
    velocity = np.empty((len(rows), count, 2))
    in_chunks(lambda part: np.copyto(velocity[part], velocities(solver, rows[part], count)), len(rows))
    _warn(_shortfalls(cell, solver))
    return velocity.reshape(*vectors.shape[:-1], count, 2)


def gaps(
    cell: Cell,
    count: int = 2,
    model: object = None,
    truncation: int | None = None,
    *,
    direction: Number | None = None,
    tolerance: float = TOLERANCE,
) -> list[Gap]:
    """The complete band gaps among the first `count` bands, from their extremes over the whole zone.

    With `direction`, an angle from the x axis, they are the stop bands for sound that travels that way: the extremes
    are over the Bloch vectors along it. It must be normal to a short lattice vector, as in `transmission`.

    The other arguments are those of `bands`. Bands that overlap, or come within four times the tolerance, have no gap.

    Returns
    -------
    list of Gap
        In ascending order, and empty if there is none. Each has `lower`, `upper`, `width` and `centre` as wavenumbers,
        the `band` below it, and the Bloch vectors `lower_bloch` and `upper_bloch` of its edges. A law gives only the
        first gap. Unless it is uniform and `count` is 2, there is always that one, and its upper edge is NaN.
    """
    found, messages = edges_and_warnings(cell, count, model, truncation, direction, tolerance=tolerance, closed=False)
    _warn(messages)
    return found


def band_edges(
    cell: Cell,
    count: int = 2,
    model: object = None,
    truncation: int | None = None,
    *,
    direction: Number | None = None,
    tolerance: float = TOLERANCE,
) -> list[Gap]:
    """As `gaps`, with an entry for every pair of neighbouring bands: where they overlap, its width is negative."""
    found, messages = edges_and_warnings(cell, count, model, truncation, direction, tolerance=tolerance)
    _warn(messages)
    return found


def edges_and_warnings(
    cell: Cell,
    count: int = 2,
    model: object = None,
    truncation: int | None = None,
    direction: Number | None = None,
    *,
    tolerance: float = TOLERANCE,
    closed: bool = True,
) -> tuple[list[Gap], list[str]]:
    """`band_edges`, or `gaps` if not `closed`, with the warnings returned: catching them is not safe in threads."""
    chosen = choose_model(as_cell(cell), model, truncation, tolerance)
    count = whole_number("count", count, 2 if isinstance(chosen, Numerical) else 1, MOST_BANDS)
    rows = None if direction is None else rows_of(lattice_of(cell), direction)
    if not isinstance(chosen, Numerical):
        from helmsym._spectrum.laws import law_band_count, law_gaps, law_wavenumbers

        if rows is None or count > 2:
            found = law_gaps(chosen, cell, count, closed)
        else:
            known = min(count, law_band_count(chosen))

            def by_law(points: Floats) -> Floats:
                return law_wavenumbers(chosen, cell, points / cell.period, known)

            found = edges_along(by_law, rows, cell.period, known, TOLERANCE, closed)
        return found, _range_warnings(cell, chosen.aperture_modes == 0)

    solver = make_solver(cell, *chosen)

    def solve(points: Floats) -> Floats:
        return wavenumbers(solver, points / cell.period, count)

    if rows is not None:
        return edges_along(solve, rows, cell.period, count, chosen.tolerance, closed), _shortfalls(cell, solver)
    return find_edges(solve, lattice_of(cell), cell.period, count, chosen.tolerance, closed), _shortfalls(cell, solver)


def mode_field(
    cell: Cell,
    bloch: object,
    x: object,
    y: object,
    band: int = 1,
    model: object = None,
    *,
    tolerance: float = TOLERANCE,
) -> Complexes:
    """The pressure field of one Bloch mode, inside and outside the resonators.

    Parameters
    ----------
    cell, model, tolerance
        As for `bands`. A law has no field.
    bloch
        One Bloch vector, or the name of a point.
    x, y
        Coordinates that broadcast together, anywhere in the plane. One resonator is centred on the origin.
    band
        The band's number, from 1. Degenerate bands get orthogonal modes.

    Returns
    -------
    complex ndarray of the broadcast shape
        The field for time dependence e^(−iωt), scaled so that the integral of its squared modulus over a cell is the
        cell's area. Its overall phase is arbitrary. It is NaN in a solid cylinder, and in a thick wall and its neck.
    """
    chosen = choose_model(as_cell(cell), model, None, tolerance)
    if not isinstance(chosen, Numerical):
        raise InputError(f"model is the law {chosen.name}, which has no field; it must be None, 'exact' or 'multipole'")
    band, vector = _band_count("band", band, chosen), bloch_vectors(bloch, lattice_of(cell), cell.period)
    if vector.shape != (2,):
        raise InputError(f"bloch is {brief(bloch)}; here it must be one pair (kx, ky) or one point's name")
    farthest = FARTHEST_POINT * cell.period
    xs, ys = _broadcast(x=_reals("x", x, -farthest, farthest), y=_reals("y", y, -farthest, farthest))
    solver = make_solver(cell, *chosen)
    values = mode_values(solver, vector, band, (xs + 1j * ys).ravel())
    _warn(_shortfalls(cell, solver))
    return values.reshape(xs.shape)


def lattice_sums(k: object, bloch: object, order: int, lattice: object = "square", period: object = 1.0) -> Complexes:
    """The lattice sums S_m = Σ Y_m(k|R|) e^(im·arg R) e^(i bloch·R), over the lattice's points R ≠ 0.

    Negative orders follow from S_(−m) = conj(S_m). The sums are not finite on a light line, where k = |bloch + G|
    for a reciprocal vector G.

    Parameters
    ----------
    k
        The wavenumber, above 0 and at most 100/√(area of a cell); or an array that broadcasts with bloch[..., 0].
    bloch
        As for `bands`.
    order
        The highest m, up to 100.
    lattice, period
        As for `Cell`.

    Returns
    -------
    complex ndarray of shape (..., order + 1)
    """
    reduced, length = as_lattice(lattice), positive("period", period, "length").value
    if not PERIOD_RANGE[0] <= length <= PERIOD_RANGE[1]:
        raise InputError(f"period is {brief(period)}; it must be from {PERIOD_RANGE[0]:g} to {PERIOD_RANGE[1]:g}")
    order, unit = whole_number("order", order, 0, MOST_SUM_ORDER), length * math.sqrt(reduced.area)
    vectors = bloch_vectors(bloch, reduced, length)
    blochs = unit_blochs(vectors.reshape(-1, 2), reduced, length).reshape(vectors.shape[:-1])
    ks, blochs = _broadcast(k=_reals("k", k, *(limit / unit for limit in SUM_WAVENUMBER_RANGE)), bloch=blochs)
    sums = np.empty((ks.size, order + 1), complex)
    ewald_sums(unit_basis(reduced), ks.flatten() * unit, blochs.flatten(), order, sums)
    return sums.reshape(*ks.shape, order + 1)


def _band_count(name: str, value: object, chosen: Numerical | Law) -> int:
    number = whole_number(name, value, 1, MOST_BANDS)
    if number > 1 and not isinstance(chosen, Numerical):
        raise InputError(f"{name} is {number}, but a law gives this for band 1 only; use the default model for more")
    return number


def _reals(name: str, value: object, least: float, most: float) -> Floats:
    """Read a real number or array. NaN passes through."""
    try:
        raw = np.asarray(value)
        if raw.dtype.kind not in "iufO" or value is None:
            raise TypeError
        numbers = raw.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} is {brief(value)}; it must be a real number or an array of them") from None
    if (bad := (numbers < least) | (numbers > most)).any():
        raise InputError(f"{name} has the value {numbers[bad][0]:g}; it must be from {least:g} to {most:g}")
    return numbers


def _broadcast(**arrays: np.ndarray) -> tuple[np.ndarray, ...]:
    try:
        return np.broadcast_arrays(*arrays.values())
    except ValueError:
        shapes = " and ".join(f"{name} has shape {array.shape}" for name, array in arrays.items())
        raise InputError(f"{shapes}; they must broadcast together") from None


def _shortfalls(cell: Cell, solver: Solver) -> list[str]:
    """What a user should be told about the accuracy of all that `solver` has solved."""
    messages, error, tolerance = [], max(solver.errors, default=0.0), solver.problem.tolerance
    if error == math.inf:
        messages.append("some bands could not be found, and are NaN")
    elif error > tolerance:
        messages.append(
            f"the tolerance {tolerance:g} was not reached: the relative error is estimated at {error:.2g}. "
            "This happens when the cylinders nearly touch, in high bands, or when the tolerance is near rounding"
        )
    return messages + _range_warnings(cell, isinstance(solver.problem.resonator, PointAperture))


def _range_warnings(cell: Cell, point_aperture: bool) -> list[str]:
    """Where a point aperture, in the solver or in a law, is outside its measured range."""
    if point_aperture and not neck_meets_cavity(cell):
        return [f"{NO_NECK}; the result is that of the paper's point aperture, outside the range of that model"]
    if point_aperture and not cell.neck_aspect and cell.half_angle > MEASURED_HALF_ANGLE * (1 + 1e-9):
        return [
            f"half_angle is {cell.half_angle:.3g}, above π/4, so this model's point aperture may be far from the true "
            "geometry; the default model is exact for a thin wall"
        ]
    if point_aperture and cell.neck_aspect and (reason := outside_measured_range(cell)):
        return [
            f"this cell is outside the range of the thick-wall model ({reason}), so the result may be far from that "
            "of the true geometry"
        ]
    return []


def _warn(messages: list[str]) -> None:
    for message in messages:
        warnings.warn(message, AccuracyWarning, stacklevel=3)
