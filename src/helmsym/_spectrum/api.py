"""Bands, their velocities and their gaps: these check the arguments, and choose between the solver and a law."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from helmsym._errors import InputError, whole_number
from helmsym._geometry.cell import Cell, as_cell, lattice_of
from helmsym._geometry.fluids import Fluid, ideal_speed
from helmsym._geometry.rows import Rows, rows_of
from helmsym._geometry.sound import warn_unless_metres
from helmsym._geometry.zone import bloch_vectors
from helmsym._solver.modes import velocities
from helmsym._solver.solve import in_chunks, make_solver, wavenumbers
from helmsym._spectrum.direction import edges_along
from helmsym._spectrum.edges import Gap, find_edges, gap_from_zero
from helmsym._spectrum.models import (
    MOST_BANDS,
    TOLERANCE,
    SolverModel,
    choose_model,
    require_lossless,
)
from helmsym._spectrum.shortfalls import shortfalls, warn_of_accuracy
from helmsym._types import BlochLike, Floats, Number

if TYPE_CHECKING:
    from helmsym._laws.law import Law


def bands(
    cell: Cell,
    bloch: BlochLike,
    count: int = 1,
    model: Law | str | None = None,
    truncation: int | None = None,
    *,
    tolerance: float = TOLERANCE,
) -> Floats:
    """The wavenumbers k of the lowest bands.

    Parameters
    ----------
    cell
        The resonator and its lattice. For one that absorbs, or is given by its T-matrix, use `bloch_wavenumber`.
    bloch
        A Bloch vector (kx, ky) in radians per unit length, an array of them of shape (..., 2), or the name of a point
        of the zone, such as ``"X"``. A vector outside the zone is folded into it. NaN gives NaN.
    count
        How many bands, up to 30. A degenerate band is counted as often as it occurs.
    model
        None or ``"exact"`` for the true geometry, with a thin wall or a thick one; ``"multipole"`` for the paper's
        point aperture; or a law or its name. A uniform law gives bands 1 and 2, and any other band 1. If a thick
        wall's neck does not meet its cavity, None means ``"multipole"``, with a warning. Laws and ``"multipole"``
        describe only one wall with one slit.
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

    Examples
    --------
    >>> hs.bands(hs.Cell(radius=0.3, half_angle="pi/12"), ["X", "M"], count=2).round(7)
    array([[1.3443441, 2.7554053],
           [1.5227437, 3.793708 ]])
    >>> tube = hs.Cell(diameter="110mm", wall="3.2mm", slit="12mm", period="160mm")
    >>> (hs.bands(tube, "X", count=2) * 343 / (2 * np.pi)).round(2)  # in hertz
    array([353.31, 837.27])
    """
    chosen = choose_model(as_cell(cell), model, truncation, tolerance)
    require_lossless(cell)
    count = whole_number("count", count, 1, MOST_BANDS)
    vectors = bloch_vectors(bloch, lattice_of(cell), cell.period)
    if not isinstance(chosen, SolverModel):
        from helmsym._spectrum.laws import domain_warnings, law_wavenumbers

        k = law_wavenumbers(chosen, cell, vectors, count)
        warn_of_accuracy(domain_warnings(chosen, cell))
        return k

    solver = make_solver(cell, *chosen)
    rows = vectors.reshape(-1, 2)
    k = np.empty((len(rows), count))
    in_chunks(lambda part: np.copyto(k[part], wavenumbers(solver, rows[part], count)), len(rows))
    warn_of_accuracy(shortfalls(cell, solver))
    return k.reshape(*vectors.shape[:-1], count)


def group_velocity(
    cell: Cell,
    bloch: BlochLike,
    count: int = 1,
    model: Law | str | None = None,
    truncation: int | None = None,
    *,
    tolerance: float = TOLERANCE,
) -> Floats:
    """The gradient dk/d(kx, ky) of the lowest bands: the group velocity in units of the speed of sound.

    The arguments are those of `bands`. A band through k = 0 is a cone at Γ, so its velocity there is NaN. Bands that
    are degenerate (to 1e-9) have no gradient of their own either; each is given the gradient of their mean.

    Returns
    -------
    ndarray of shape (..., count, 2)
        The x and y components, which have no unit. A law gives band 1 only.

    Examples
    --------
    >>> hs.group_velocity(hs.Cell(radius=0.3, half_angle="pi/12"), (1.1, 2.3)).round(6)
    array([[0.050969, 0.176708]])
    """
    chosen = choose_model(as_cell(cell), model, truncation, tolerance)
    require_lossless(cell)
    count = whole_number("count", count, 1, MOST_BANDS)
    vectors = bloch_vectors(bloch, lattice_of(cell), cell.period)
    if not isinstance(chosen, SolverModel):
        from helmsym._spectrum.laws import domain_warnings, law_velocity

        if count > 1:
            raise InputError(f"count is {count}, but a law gives this for band 1 only; use the default model for more")
        first = law_velocity(chosen, cell, vectors)
        warn_of_accuracy(domain_warnings(chosen, cell))
        return first[..., None, :]

    solver = make_solver(cell, *chosen)
    rows = vectors.reshape(-1, 2)
    velocity = np.empty((len(rows), count, 2))
    in_chunks(lambda part: np.copyto(velocity[part], velocities(solver, rows[part], count)), len(rows))
    warn_of_accuracy(shortfalls(cell, solver))
    return velocity.reshape(*vectors.shape[:-1], count, 2)


def gaps(
    cell: Cell,
    count: int = 2,
    model: Law | str | None = None,
    truncation: int | None = None,
    *,
    direction: Number | None = None,
    tolerance: float = TOLERANCE,
    sound_speed: Number | None = None,
    fluid: Fluid | None = None,
) -> list[Gap]:
    """The complete band gaps among the first `count` bands, from their extremes over the whole zone.

    With `direction`, an angle from the x axis, they are the stop bands for sound that travels that way: the extremes
    are over the Bloch vectors along it. It must be normal to a short lattice vector, as in `transmission`.

    With `sound_speed` in m/s, or a `fluid`, each gap also has its edges in hertz, and plain lengths are metres. Gaps
    belong to an ideal fluid, so only the sound speed of a viscous one is used, with a warning.

    The other arguments are those of `bands`. Bands that overlap, or come within four times the tolerance, have no gap.

    Returns
    -------
    list of Gap
        In ascending order, and empty if there is none. Each has `lower`, `upper`, `width` and `centre` as wavenumbers,
        the `band` below it, and the Bloch vectors `lower_bloch` and `upper_bloch` of its edges. A law gives only the
        gap above band 1. Unless it is uniform and `count` is 2, there is always that one, and its upper edge is NaN.
        If your own law has no wave as k → 0, the gap from 0 to the bottom of band 1 comes first, with `band` 0.
        `expected_error` is the edges' relative error: the tolerance, or a shipped law's certified error. Any other law
        of ours is measured against the true geometry, and a law of your own system against that system.
        `lower_hz`, `upper_hz`, `width_hz` and `centre_hz` are in hertz, or None if there is no sound speed.

    Warns
    -----
    AccuracyWarning
        As `bands` does; if a law that is not shipped is more than 1% off at the edges, or its error is not known; and
        if a law's error could close a gap.

    Examples
    --------
    >>> cell = hs.Cell(radius=0.3, half_angle="pi/12")
    >>> [(round(gap.lower, 6), round(gap.upper, 6)) for gap in hs.gaps(cell)]
    [(1.522744, 1.933694)]
    >>> [(round(gap.lower, 6), round(gap.upper, 6)) for gap in hs.gaps(cell, direction=0)]
    [(1.344344, 1.933694)]
    >>> tube = hs.Cell(diameter="110mm", wall="3.2mm", slit="12mm", period="160mm")
    >>> round(hs.gaps(tube, direction=0, sound_speed=343)[0].lower_hz, 2)
    353.31
    """
    speed = ideal_speed(fluid, sound_speed)
    if speed is not None:
        warn_unless_metres(as_cell(cell))
    found, messages = edges_with_errors(cell, count, model, truncation, direction, tolerance, closed=False)
    warn_of_accuracy(messages)
    return [replace(gap, sound_speed=speed) for gap in found]


def edges_with_errors(
    cell: Cell,
    count: int,
    model: Law | str | None,
    truncation: int | None,
    direction: Number | None,
    tolerance: float,
    closed: bool,
) -> tuple[list[Gap], list[str]]:
    """`edges_and_warnings`, with each gap's `expected_error`. That of the point aperture is left out."""
    chosen = choose_model(as_cell(cell), model, truncation, tolerance)
    if isinstance(chosen, SolverModel):
        found, messages = edges_and_warnings(
            cell, count, model, truncation, direction, tolerance=tolerance, closed=closed
        )
        is_exact = not (chosen.point_aperture or chosen.truncation or messages)  # a warning gives its own estimate
        return [replace(gap, expected_error=chosen.tolerance) if is_exact else gap for gap in found], messages

    from helmsym._spectrum.law_errors import edge_error
    from helmsym._spectrum.laws import is_shut

    # That a law finds no gap is as doubtful as its edges are, so they are measured then too.
    edges, messages = edges_and_warnings(cell, count, chosen, None, direction)
    found = []
    for gap in edges:
        error, warning = edge_error(chosen, cell, gap, whole_zone=direction is None)
        if closed or not is_shut(gap):
            found.append(replace(gap, expected_error=error))
        if warning and warning not in messages:
            messages.append(warning)
    return found, messages


def band_edges(
    cell: Cell,
    count: int = 2,
    model: Law | str | None = None,
    truncation: int | None = None,
    *,
    direction: Number | None = None,
    tolerance: float = TOLERANCE,
) -> list[Gap]:
    """As `gaps`, with an entry for every pair of neighbouring bands: where they overlap, its width is negative."""
    found, messages = edges_and_warnings(cell, count, model, truncation, direction, tolerance=tolerance)
    warn_of_accuracy(messages)
    return found


def edges_and_warnings(
    cell: Cell,
    count: int = 2,
    model: Law | str | None = None,
    truncation: int | None = None,
    direction: Number | None = None,
    *,
    tolerance: float = TOLERANCE,
    closed: bool = True,
) -> tuple[list[Gap], list[str]]:
    """`band_edges`, or `gaps` if not `closed`, with the warnings returned: catching them is not safe in threads."""
    chosen = choose_model(as_cell(cell), model, truncation, tolerance)
    require_lossless(cell)
    count = whole_number("count", count, 2 if isinstance(chosen, SolverModel) else 1, MOST_BANDS)
    rows = None if direction is None else rows_of(lattice_of(cell), direction)
    if not isinstance(chosen, SolverModel):
        return _law_edges_and_warnings(chosen, cell, count, rows, closed)

    solver = make_solver(cell, *chosen)

    def solve(points: Floats) -> Floats:
        return wavenumbers(solver, points / cell.period, count)

    if rows is None:
        found = find_edges(solve, lattice_of(cell), cell.period, count, chosen.tolerance, closed)
    else:
        found = edges_along(solve, rows, cell.period, count, chosen.tolerance, closed)
    return found, shortfalls(cell, solver)


def _law_edges_and_warnings(
    law: Law, cell: Cell, count: int, rows: Rows | None, closed: bool
) -> tuple[list[Gap], list[str]]:
    from helmsym._spectrum.laws import domain_warnings, law_band_count, law_gaps, law_wavenumbers

    if rows is None or count > 2:  # `law_gaps` refuses the latter
        return law_gaps(law, cell, count, closed), domain_warnings(law, cell)
    known = min(count, law_band_count(law))

    def solve(points: Floats) -> Floats:
        return law_wavenumbers(law, cell, points / cell.period, known)

    found = gap_from_zero(solve, lambda two: edges_along(two, rows, cell.period, 2, TOLERANCE, closed))
    found += edges_along(solve, rows, cell.period, known, TOLERANCE, closed)
    return found, domain_warnings(law, cell)
