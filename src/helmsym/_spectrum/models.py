"""Which model solves a cell, and where the point aperture is of use. Importing this does not load Numba."""

from __future__ import annotations

import math
from numbers import Real
from typing import TYPE_CHECKING, NamedTuple

from helmsym._errors import InputError, brief, whole_number
from helmsym._geometry.cell import (
    Cell,
    is_lossless,
    is_simple,
    lattice_of,
    neck_meets_cavity,
    reachable_fills,
    require_simple,
)
from helmsym._geometry.layers import absorbs

if TYPE_CHECKING:
    from helmsym._laws.law import Law

MOST_BANDS = 30
MOST_TRUNCATION = 100
TOLERANCE = 1e-9
TOLERANCE_RANGE = (1e-12, 1e-2)
_RESONANCE_MARGIN = 30  # sizes are tested at a few frequencies, and a resonance between them magnifies their error
LEAST_RADIUS = 1e-12  # in periods
NARROWEST_NECK = 1e-100  # of half_angle; a point aperture is exact to rounding long before this
LONGEST_NECK = 1e8  # of neck_aspect, for the true geometry; past it, rounding in the neck's flows begins to show

# The point aperture's range: where scripts/peer/point_aperture.py has compared it with finite elements.
MEASURED_HALF_ANGLE = math.pi / 4
MEASURED_NECK_ASPECT = 30.0
MEASURED_THICKNESS = 0.6  # of the wall, in radii
MEASURED_RADIUS = 0.45  # over the distance between neighbours
USEFUL_ERROR = 0.12
NO_NECK = "the neck's parallel sides do not meet the cavity, so this cell has no true geometry"


class SolverModel(NamedTuple):
    """A model that the solver solves."""

    point_aperture: bool  # the paper's model, and not the true geometry
    truncation: int | None
    tolerance: float


def read_model(model: object) -> Law | str | None:
    """As `read_any_model`, for a result that needs bands."""
    chosen = read_any_model(model)
    if not isinstance(chosen, str | None) and chosen.lossy:
        from helmsym._laws.code import loss_of
        from helmsym._laws.law import record_of

        raise InputError(
            f"the law {chosen.name} is complex, by {loss_of(record_of(chosen))}, so it has no bands of real k; "
            "hs.bloch_wavenumber gives its complex Bloch wavenumber at each frequency"
        )
    return chosen


def read_any_model(model: object) -> Law | str | None:
    """Check a `model` argument without a cell. The result is None, "exact", "multipole" or a law."""
    if model is None:
        return None
    if isinstance(model, str) and model.strip().lower() in ("exact", "multipole"):
        return model.strip().lower()

    from helmsym._laws.law import Law
    from helmsym._laws.law import law as shipped_law
    from helmsym._laws.options import EVERY_SHIPPED
    from helmsym._laws.shipped import shipped_name

    if isinstance(model, Law):
        return model
    try:
        name = shipped_name(model)
    except InputError:
        names = ", ".join(map(repr, EVERY_SHIPPED))
        raise InputError(
            f"model is {brief(model)}; it must be None, 'exact', 'multipole', a law, or one of {names}"
        ) from None
    return shipped_law(name)


def checked_tolerance(tolerance: object) -> float:
    least, most = TOLERANCE_RANGE
    if not isinstance(tolerance, Real) or not least <= tolerance <= most:  # type: ignore[operator]
        raise InputError(f"tolerance is {brief(tolerance)}; it must be a number from {least:g} to {most:g}")
    return float(tolerance)


def choose_model(cell: Cell, model: object, truncation: object, tolerance: object) -> SolverModel | Law:
    """Check the arguments that choose a model against each other and against the cell."""
    chosen = read_model(model)
    tolerance = checked_tolerance(tolerance)
    if truncation is not None and chosen != "multipole":
        raise InputError(
            f"truncation is {brief(truncation)}, but only model='multipole' takes one; the others choose their own"
        )
    if chosen is not None and not isinstance(chosen, str):
        require_simple(cell, f"the law {chosen.name}")
        return chosen
    if chosen == "multipole":
        require_simple(cell, "the model 'multipole'")
    if cell.radius < LEAST_RADIUS * cell.period:
        raise InputError(f"radius is {cell.radius:g}; the solver needs at least {LEAST_RADIUS:g} of the period")
    if not is_simple(cell):
        return SolverModel(False, None, tolerance)
    order = None if truncation is None else whole_number("truncation", truncation, 1, MOST_TRUNCATION)
    obstacle = why_not_exact(cell)
    if chosen == "exact" and obstacle:
        raise InputError(f"model is 'exact', but {obstacle}; use 'multipole'")
    return SolverModel(cell.half_angle > 0 and (chosen == "multipole" or obstacle is not None), order, tolerance)


def scattering_model(cell: Cell, tolerance: object) -> SolverModel:
    """The true geometry, solved so finely that a response is within `tolerance` even beside a resonance."""
    model = choose_model(cell, "exact", None, tolerance)
    assert isinstance(model, SolverModel)
    return model._replace(tolerance=max(model.tolerance / _RESONANCE_MARGIN, TOLERANCE_RANGE[0]))


def require_lossless(cell: Cell) -> None:
    """Refuse a cell whose bands cannot be counted, since counting needs a Hermitian form."""
    if is_lossless(cell):
        return
    if not cell.layers:
        cause = "is given only by its T-matrix"
    elif any(absorbs(fill) for fill in reachable_fills(cell)):
        cause = "has a fill that absorbs"
    else:
        cause = "has a fill that depends on the frequency"
    raise InputError(
        f"this cell {cause}, so it has no counted bands; "
        "hs.bloch_wavenumber gives its complex Bloch wavenumber at each frequency"
    )


def why_not_exact(cell: Cell) -> str | None:
    """What keeps the solver from a cell's true geometry, if anything does."""
    if not is_simple(cell):
        return None
    if cell.half_angle and cell.neck_aspect > LONGEST_NECK:
        return f"neck_aspect is {cell.neck_aspect:g}, and the true geometry is solved up to {LONGEST_NECK:g}"
    if cell.neck_aspect and 0 < cell.half_angle < NARROWEST_NECK:
        return f"half_angle is {cell.half_angle:g}, and a thick wall's true geometry is solved from {NARROWEST_NECK:g}"
    return None if neck_meets_cavity(cell) else NO_NECK


def model_name(cell: Cell, model: object = None, truncation: object = None) -> str:
    """What a table or a legend calls the model that these arguments choose."""
    chosen = choose_model(cell, model, truncation, TOLERANCE)
    if not isinstance(chosen, SolverModel):
        return chosen.name
    if chosen.truncation is not None:
        return f"multipole, L = {chosen.truncation}"
    return "multipole" if chosen.point_aperture else "exact"


def outside_measured_range(cell: Cell) -> str | None:
    """What puts a cell outside the range in which the point aperture is known to be of use, if anything does."""
    limits = (
        ("half_angle", cell.half_angle, MEASURED_HALF_ANGLE),
        ("neck_aspect", cell.neck_aspect, MEASURED_NECK_ASPECT),
        ("the wall's thickness in radii", 1 - cell.inner_radius / cell.radius, MEASURED_THICKNESS),
        ("the radius over the distance between neighbours", _relative_radius(cell), MEASURED_RADIUS),
        ("the bound on its relative error", aperture_error(cell), USEFUL_ERROR),
    )
    faults = (f"{name} is {value:.3g}, above {most:.3g}" for name, value, most in limits if value > most * (1 + 1e-9))
    return next(faults, None)


def aperture_error(cell: Cell) -> float:
    """A bound on the point aperture's error in bands 1 and 2, fitted to measurements over its range.

    The model leaves out the aperture's width, which the nearest neighbour sees, and the volume of the neck.
    """
    radius = _relative_radius(cell)
    neck_over_cavity = 4 / math.pi * cell.neck_aspect * (cell.half_angle * cell.radius / cell.inner_radius) ** 2
    return 0.6 * cell.half_angle**2 * radius / max(1 - 2 * radius, 1e-16) + 0.3 * neck_over_cavity


def _relative_radius(cell: Cell) -> float:
    return cell.radius / (cell.period * lattice_of(cell).shortest)
