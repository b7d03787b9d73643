"""The error to expect of a law at the edges of its gap, and what the user must be told of it.

A shipped law has a certificate. Any other is solved again, at the edges' Bloch vectors and at the zone's named points:
in the user's system if it remembers one, and on the true geometry if it is ours. A bare relation has nothing to go by.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from helmsym._errors import InputError
from helmsym._geometry.cell import Cell, lattice_of
from helmsym._geometry.zone import named_points
from helmsym._laws.error_map import rounded_up
from helmsym._laws.expected import expected_error, uncertified
from helmsym._laws.law import Law, record_of
from helmsym._laws.record import Record
from helmsym._laws.shipped import is_shipped
from helmsym._spectrum.edges import Gap
from helmsym._spectrum.laws import cell_arguments, is_shut
from helmsym._spectrum.models import TOLERANCE, why_not_exact
from helmsym._types import Floats

if TYPE_CHECKING:
    from helmsym._systems.solver import SystemSolver

LARGE_ERROR = 1e-2
OWN_SYSTEM = "the system that it was derived from"


class EdgeError(NamedTuple):
    """A relative error, rounded up to two digits, or NaN if none is known; and a warning, if one is due."""

    error: float
    warning: str | None


def edge_error(law: Law, cell: Cell, gap: Gap, whole_zone: bool = True) -> EdgeError:
    """`gap` may be closed, or lack its upper edge. Unless `whole_zone`, its edges are those of one direction."""
    found = _edge_error(law, cell, gap, whole_zone)
    could_close = not is_shut(gap) and gap.width < found.error * (gap.lower + gap.upper)  # false if either is NaN
    if found.warning or not could_close:
        return found
    warning = (
        f"the gap above band {gap.band} is {gap.width / gap.centre:.1e} of its centre wide, which the error of the law "
        f"{law.name} ({found.error:.1e} at each edge) could close; the bands may touch or overlap"
    )
    return EdgeError(found.error, warning)


def _edge_error(law: Law, cell: Cell, gap: Gap, whole_zone: bool) -> EdgeError:
    record = record_of(law)
    if is_shipped(record):
        return EdgeError(expected_error(law, cell, 1 if math.isnan(gap.upper) else 2), None)
    try:
        if record.options.own_system:
            against, error = OWN_SYSTEM, _measured(system_bands(law, cell), cell, gap, whole_zone)
        elif record.options.own is None:
            against, error = "the true geometry", _measured(_true_bands(cell), cell, gap, whole_zone)
        else:
            return unknown_error(law, "it is a relation with no system to check it against")
    except InputError as refusal:
        return unknown_error(law, str(refusal))
    if math.isnan(error):
        return unknown_error(law, f"the bands of {against} were not found at the gap's edges")
    where = "at the gap's edges" if gap.band else "at the bottom of band 1"
    warning = f"{where} the law {law.name} is {100 * error:.3g}% from {against}"
    advice = "a higher order or truncation" if law.uniform else "a uniform law"
    return EdgeError(error, f"{warning}; {advice} may be closer" if error > LARGE_ERROR else None)


def unknown_error(law: Law, reason: str) -> EdgeError:
    return EdgeError(math.nan, f"no expected error is known for the law {law.name}: {reason}")


def uncertified_warnings(law: Law, cell: Cell) -> list[str]:
    doubt = uncertified(law, cell)
    return [f"the law's error has not been measured for this cell ({doubt})"] if doubt else []


def system_bands(law: Law, cell: Cell) -> Callable[[Floats, int], Floats]:
    """The function of Bloch vectors and a count that gives the roots of the system that a law remembers."""
    shape = cell_arguments(cell)
    return lambda vectors, count: _solver(record_of(law)).bands(shape, vectors, count)


@lru_cache(maxsize=8)
def _solver(record: Record) -> "SystemSolver":
    from helmsym._systems.solver import SystemSolver

    return SystemSolver(record.formula.system, record.formula.definitions, (), record.lattice)


def _true_bands(cell: Cell) -> Callable[[Floats, int], Floats]:
    from helmsym._solver.solve import make_solver, wavenumbers

    if obstacle := why_not_exact(cell):
        raise InputError(obstacle)
    solver = make_solver(cell, point_aperture=False, truncation=None, tolerance=TOLERANCE)
    return lambda vectors, count: wavenumbers(solver, vectors, count)


def _measured(bands: Callable[[Floats, int], Floats], cell: Cell, gap: Gap, whole_zone: bool) -> float:
    """The worst difference of an edge from `bands`: at its own Bloch vector, or from their extreme over all tried."""
    has_lower = gap.band > 0
    has_upper = not math.isnan(gap.upper)
    named = np.array([*named_points(lattice_of(cell)).values()]) / cell.period
    places = [place for place, exists in ((gap.lower_bloch, has_lower), (gap.upper_bloch, has_upper)) if exists]
    k = bands(np.vstack([*places, named] if whole_zone else places), gap.band + has_upper)
    ratios = []
    if has_lower:
        below = k[:, gap.band - 1]
        ratios += [below[0] / gap.lower, below.max() / gap.lower]
    if has_upper:
        above = k[:, gap.band]
        ratios += [above[len(places) - 1] / gap.upper, above.min() / gap.upper]
    with np.errstate(divide="ignore"):
        error = float(np.abs(1 / np.array(ratios) - 1).max())
    return rounded_up(error + TOLERANCE, 2) if math.isfinite(error) else math.nan
