"""Band 1 of some laws, and of the full system, along a path: the numbers behind the report's band diagram."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from helmsym._codegen.running.loading import load_source
from helmsym._geometry.cell import Cell
from helmsym._geometry.paths import Path, path
from helmsym._laws.law import Law, record_of
from helmsym._plots.diagram import Curve, Points
from helmsym._validation.model_errors import solve
from helmsym._validation.samples import arguments

_DIGITS = 4  # finer than a figure can show
_MARKERS: dict[str, tuple[str, dict[str, object]]] = {
    "multipole": ("full system", {"markersize": 6, "markerfacecolor": "none"}),
    "exact": ("true geometry", {"marker": "x"}),
}


@dataclass(frozen=True)
class Comparison:
    cell: Cell
    path: Path
    curves: list[Curve]
    points: list[Points]


def comparisons(laws: Sequence[Law], sources: Mapping[str, str], progress: Callable[[str], None]) -> list[Comparison]:
    """For the paper's main example, and for a thick wall if the laws cover one. `sources` is their NumPy code."""
    lattice, thick = record_of(laws[0]).lattice, all(law.thick for law in laws)
    evaluators = {name: load_source(source).wavenumber for name, source in sources.items()}
    walls = [(math.pi / 12, 0, ["multipole", "exact"] if thick else ["exact"])]
    walls += [(math.pi / 48, 1, ["multipole"])] * thick
    found = []
    for half_angle, neck_aspect, models in walls:
        progress(f"solving the full system for the {'thick' if neck_aspect else 'thin'} wall's band diagram")
        cell = Cell(0.3 * lattice.shortest, half_angle, 0, neck_aspect, lattice=lattice.spec)
        fine = path(cell)
        coarse = path(cell, points=4 * len(fine.ticks) - 3).bloch
        curves = [Curve(name, function(*fine.bloch.T, **arguments(cell))) for name, function in evaluators.items()]
        points = []
        for model in models:
            label, style = _MARKERS[model]
            roots = [float(solve(cell, tuple(vector), 1, None, _DIGITS, model)) for vector in coarse.tolist()]
            points.append(Points(label, coarse, np.array(roots), style))
        found.append(Comparison(cell, fine, curves, points))
    return found
