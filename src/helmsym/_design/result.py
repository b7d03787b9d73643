"""What a design returns, and the limits that both searches keep to."""

from __future__ import annotations

import math
from dataclasses import dataclass

from helmsym._errors import InputError
from helmsym._geometry.cell import Cell
from helmsym._spectrum.api import band_edges, edges_and_warnings
from helmsym._spectrum.edges import Gap
from helmsym._spectrum.models import describe_model

COARSE = 1e-4  # the solver's tolerance while searching
RADII = (0.01, 0.49)  # the radii searched, over the distance between neighbours


@dataclass(frozen=True)
class Design:
    """A geometry and its first gap, in metres, radians and hertz.

    Attributes
    ----------
    radius, half_angle
        The resonator.
    cell
        The whole cell, or None for the cut-off estimate, which has no lattice.
    lower_hz, upper_hz
        The gap's edges. The upper one is NaN for a law and for the estimate.
    model, expected_error
        What was solved, and its relative error against the true geometry; NaN if that is unknown.
    """

    radius: float
    half_angle: float
    cell: Cell | None
    lower_hz: float
    upper_hz: float
    model: str
    expected_error: float


def tried_edges(cell: Cell, model: object, tolerance: float) -> Gap:
    """The top of band 1 and the bottom of band 2. A cell that is only tried earns no warning."""
    (edges,), _ = edges_and_warnings(cell, 2, model, tolerance=tolerance)
    return edges


def confirmed(cell: Cell, model: object, hertz: float) -> Design:
    """Solve a cell at full accuracy."""
    edges = band_edges(cell, 2, model)[0]
    name, error = describe_model(cell, model)
    return Design(cell.radius, cell.half_angle, cell, hertz * edges.lower, hertz * edges.upper, name, error)


def widest_searched(neck_aspect: float) -> float:
    """The largest half-angle searched. A thick wall's neck must be narrower than the cavity that it opens into."""
    return 1 / (2 * neck_aspect + 1) if neck_aspect else 0.9 * math.pi


def check_one_aperture(half_aperture: object, half_angle: object) -> None:
    if (half_aperture is None) == (half_angle is None):
        raise InputError("give the aperture in one way: as half_aperture, a length, or as half_angle")
