"""What a user is told when a result may be less accurate than was asked."""

import math
from collections.abc import Iterable

from helmsym._errors import AccuracyWarning, warn
from helmsym._geometry.cell import Cell, neck_meets_cavity
from helmsym._resonators.point_wall import PointAperture
from helmsym._solver.solve import Solver
from helmsym._spectrum.models import MEASURED_HALF_ANGLE, NO_NECK, outside_measured_range


def shortfalls(cell: Cell, solver: Solver) -> list[str]:
    """What a user should be told about the accuracy of all that `solver` has solved."""
    messages = []
    error = max(solver.errors, default=0.0)
    tolerance = solver.problem.tolerance
    if error == math.inf:
        messages.append("some bands could not be found, and are NaN")
    elif error > tolerance:
        messages.append(
            f"the tolerance {tolerance:g} was not reached: the relative error is estimated at {error:.2g}. "
            "This happens when the cylinders nearly touch, when a thick wall's slit is nearly as wide as its cavity, "
            "when a slit is very near another or a layer, in high bands, or when the tolerance is near rounding"
        )
    return messages + range_warnings(cell, isinstance(solver.problem.resonator, PointAperture))


def range_warnings(cell: Cell, point_aperture: bool) -> list[str]:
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


def warn_of_accuracy(messages: Iterable[str]) -> None:
    for message in messages:
        warn(message, AccuracyWarning)
