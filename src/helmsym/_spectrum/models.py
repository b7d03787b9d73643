"""Which model solves a cell, and how far it is from the true geometry. Importing this does not load Numba."""

from __future__ import annotations

import math
from numbers import Real
from typing import TYPE_CHECKING, Literal, NamedTuple

from helmsym._errors import InputError, brief, whole_number
from helmsym._geometry.cell import Cell, inner_radius, lattice_of

if TYPE_CHECKING:
    from helmsym._laws.law import Law

MOST_BANDS = 30
MOST_TRUNCATION = 100
TOLERANCE = 1e-9
TOLERANCE_RANGE = (1e-12, 1e-2)
LEAST_RADIUS = 1e-12  # in periods

# The point aperture's range: where scripts/peer/point_aperture.py has compared it with finite elements.
MEASURED_HALF_ANGLE = math.pi / 4
MEASURED_NECK_ASPECT = 30.0
MEASURED_THICKNESS = 0.6  # of the wall, in radii
MEASURED_RADIUS = 0.45  # over the distance between neighbours
USEFUL_ERROR = 0.12


class Numerical(NamedTuple):
    """A model that the solver solves."""

    kind: Literal["solid", "exact", "multipole", "printed"]
    truncation: int | None
    tolerance: float


def read_model(model: object) -> Law | str | None:
    """Check a `model` argument without a cell. The result is None, "exact", "multipole" or a law."""
    if model is None:
        return None
    if isinstance(model, str) and model.strip().lower() in ("exact", "multipole"):
        return model.strip().lower()

    from helmsym._laws.law import Law
    from helmsym._laws.law import law as shipped_law
    from helmsym._laws.options import SHIPPED
    from helmsym._laws.shipped import shipped_name

    if isinstance(model, Law):
        return model
    try:
        name = shipped_name(model)
    except InputError:
        names = ", ".join(map(repr, SHIPPED))
        raise InputError(
            f"model is {brief(model)}; it must be None, 'exact', 'multipole', a law, or one of {names}"
        ) from None
    return shipped_law(name)


def choose_model(cell: Cell, model: object, truncation: object, tolerance: object) -> Numerical | Law:
    """Check the arguments that choose a model against each other and against the cell."""
    chosen, (least, most) = read_model(model), TOLERANCE_RANGE
    if not isinstance(tolerance, Real) or not least <= tolerance <= most:  # type: ignore[operator]
        raise InputError(f"tolerance is {brief(tolerance)}; it must be a number from {least:g} to {most:g}")
    if truncation is not None and chosen != "multipole":
        raise InputError(
            f"truncation is {brief(truncation)}, but only model='multipole' takes one; the others choose their own"
        )
    if chosen is not None and not isinstance(chosen, str):
        return chosen
    if cell.radius < LEAST_RADIUS * cell.period:
        raise InputError(f"radius is {cell.radius:g}; the solver needs at least {LEAST_RADIUS:g} of the period")
    order = None if truncation is None else whole_number("truncation", truncation, 1, MOST_TRUNCATION)
    if cell.half_angle == 0:
        return Numerical("solid", order, float(tolerance))
    if chosen == "exact" and cell.neck_aspect:
        raise InputError(
            f"model is 'exact', which is for thin walls, but neck_aspect is {cell.neck_aspect:g}; use 'multipole'"
        )
    if chosen == "multipole" or cell.neck_aspect:
        return Numerical("multipole" if order is None else "printed", order, float(tolerance))
    return Numerical("exact", None, float(tolerance))


def describe_model(
    cell: Cell, model: object = None, truncation: object = None, tolerance: object = TOLERANCE
) -> tuple[str, float]:
    """The model's name, and the relative error to expect of it on the first gap; NaN if that has not been measured."""
    chosen = choose_model(cell, model, truncation, tolerance)
    if not isinstance(chosen, Numerical):
        from helmsym._spectrum.laws import law_error

        error = law_error(chosen, cell)
        return chosen.name, math.nan if error is None else error + (aperture_error(cell) if cell.neck_aspect else 0)
    if chosen.truncation is not None:
        return f"multipole, L = {chosen.truncation}", math.nan
    if chosen.kind == "multipole":
        return "multipole", max(aperture_error(cell), chosen.tolerance)
    return "exact", chosen.tolerance


def aperture_error(cell: Cell) -> float:
    """A bound, fitted to measurements, on the point aperture's error in bands 1 and 2; NaN outside its range."""
    return math.nan if outside_measured_range(cell) else _fitted_bound(cell)


def outside_measured_range(cell: Cell) -> str | None:
    """What puts a cell outside the range in which the point aperture is known to be of use, if anything does."""
    limits = (
        ("half_angle", cell.half_angle, MEASURED_HALF_ANGLE),
        ("neck_aspect", cell.neck_aspect, MEASURED_NECK_ASPECT),
        ("the wall's thickness in radii", 1 - inner_radius(cell) / cell.radius, MEASURED_THICKNESS),
        ("the radius over the distance between neighbours", _relative_radius(cell), MEASURED_RADIUS),
        ("the bound on its relative error", _fitted_bound(cell), USEFUL_ERROR),
    )
    faults = (f"{name} is {value:.3g}, above {most:.3g}" for name, value, most in limits if value > most * (1 + 1e-9))
    return next(faults, None)


def _fitted_bound(cell: Cell) -> float:
    """The model leaves out the aperture's width, which the nearest neighbour sees, and the volume of the neck."""
    radius = _relative_radius(cell)
    neck_over_cavity = 4 / math.pi * cell.neck_aspect * (cell.half_angle * cell.radius / inner_radius(cell)) ** 2
    return 0.6 * cell.half_angle**2 * radius / max(1 - 2 * radius, 1e-16) + 0.3 * neck_over_cavity


def _relative_radius(cell: Cell) -> float:
    return cell.radius / (cell.period * lattice_of(cell).shortest)
