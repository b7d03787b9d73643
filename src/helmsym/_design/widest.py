"""The widest first gap that covers a range of frequencies, within bounds on the geometry.

The bounds are sampled all over, the best places that lie apart are climbed, and the winner is solved again at full
accuracy. The edges are extremes over the zone, so they have kinks; the climbing uses no derivatives.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy.optimize import Bounds as Box
from scipy.optimize import NonlinearConstraint, minimize
from scipy.stats import qmc

from helmsym._design.bounds import (
    APERTURES,
    RADII,
    THIN,
    ApertureAndWall,
    Bounds,
    Range,
    chosen_span,
    in_radii,
    read_range,
    read_span,
)
from helmsym._design.ceiling import highest_edge
from helmsym._design.result import COARSE, Design, confirmed, tried_edges
from helmsym._errors import InputError, brief
from helmsym._geometry.cell import Cell
from helmsym._geometry.dimensions import WAYS
from helmsym._geometry.fluids import Fluid, air, ideal_speed
from helmsym._geometry.lattice import as_lattice
from helmsym._geometry.units import hertz_per_wavenumber
from helmsym._laws.law import Law, record_of
from helmsym._types import Floats, LatticeLike, Number

Bounded: TypeAlias = Number | Sequence[Number] | Floats

_SAMPLES = 16  # for each free number, beside the corners of the bounds
_STARTS = 3
_ANY_HALF_ANGLE = (0.005, 1.5)
_SPARSEST = 0.05  # the least radius over the distance between neighbours, if the period is left out
_MARGIN = 2 * COARSE  # the search covers this much more than asked, so that its own error cannot undo the cover


@dataclass(frozen=True)
class _TriedCell:
    position: tuple[float, ...]
    cell: Cell
    lower: float  # in hertz
    upper: float


Measure = Callable[[_TriedCell], float]


def design_gap(
    cover: Bounded,
    sound_speed: Number | None = None,
    *,
    fluid: Fluid | None = None,
    period: Bounded | None = None,
    radius: Bounded | None = None,
    diameter: Bounded | None = None,
    half_aperture: Bounded | None = None,
    half_angle: Bounded | None = None,
    slit: Bounded | None = None,
    neck_aspect: Bounded | None = None,
    wall: Bounded | None = None,
    inner_radius: Bounded | None = None,
    orientation: Bounded = 0.0,
    lattice: LatticeLike = "square",
    model: str | Law | None = None,
) -> Design:
    """Find the cell whose first gap is widest in hertz, among those that cover a range of frequencies.

    Each dimension is one value, which is held fixed, or bounds to search, as a pair or as text such as
    ``"10cm..30cm"``. Numbers without a unit are in hertz, metres and radians.

    Parameters
    ----------
    cover
        The lowest and highest frequency that must lie in the gap.
    sound_speed, fluid
        At most one of the two: the speed of sound, or a `Fluid`. With neither, the speed is that of `air`. Gaps belong
        to an ideal fluid, so only the sound speed of a viscous one is used, with a warning.
    period, radius, diameter
        As in `Cell`. Either the period or the size may be left out, and is then any that fits the other.
    half_aperture, half_angle, slit
        At most one of the three: half the aperture's arc length, half its angle, or its full width. By default it is
        any that fits, or none for a law whose system has none.
    neck_aspect, wall, inner_radius
        At most one of the three, as in `Cell`. By default the wall is thin.
    orientation, lattice
        As in `Cell`.
    model
        As in `gaps`. A law must have band 2, as the uniform laws do.

    Raises
    ------
    InputError
        If no cell will do. The message gives the frequencies that can be reached and the nearest gap, or for a range
        that is too high for any such cell, a bound on them.

    Examples
    --------
    >>> design = hs.design_gap((170, 210), 343, period="50cm", diameter="20cm..36cm", slit="10cm")
    >>> round(design.diameter, 2), design.lower_hz <= 170 < 210 <= design.upper_hz
    (0.33, True)
    """
    hertz = hertz_per_wavenumber(ideal_speed(fluid, sound_speed) or air().sound_speed)
    wanted = read_range("cover", cover, "frequency")
    given = {"radius": radius, "diameter": diameter, "half_aperture": half_aperture, "half_angle": half_angle}
    given |= {"slit": slit, "neck_aspect": neck_aspect, "wall": wall, "inner_radius": inner_radius}
    size = chosen_span("size", WAYS["size"], given)
    grid = as_lattice(lattice)
    aperture = chosen_span("aperture", APERTURES, given) or read_span("half_angle", _any_half_angle(model))
    shell = ApertureAndWall(aperture, chosen_span("wall", WAYS["wall"], given) or THIN)
    if period is None:
        if size is None:
            raise InputError("the period and the size are both missing; give period, or radius or diameter")
        least, most = (in_radii(size, end) / grid.shortest for end in (size.low, size.high))
        period = least / RADII[1] * (1 + 1e-12), most / _SPARSEST
    bounds = Bounds(read_span("period", period), size, shell, read_span("orientation", orientation), grid)

    is_users_physics = isinstance(model, Law) and record_of(model).options.own is not None
    if not is_users_physics and wanted[1] > (ceiling := highest_edge(bounds) * hertz):
        raise InputError(
            f"cover is {wanted[0]:g} to {wanted[1]:g} Hz, but within these bounds no first gap can reach above "
            f"{ceiling:.4g} Hz; allow a shorter period"
        )

    search = _GapSearch(bounds, model, hertz, wanted)
    for trial in search.ranked[:5]:
        if trial.lower < wanted[0] * (1 + _MARGIN) and trial.upper > wanted[1] * (1 - _MARGIN):
            design = confirmed(trial.cell, model, hertz)
            if design.lower_hz <= wanted[0] and wanted[1] <= design.upper_hz:
                return design
    raise InputError(f"cover is {wanted[0]:g} to {wanted[1]:g} Hz, but {_reach(search)}")


def _any_half_angle(model: object) -> Range:
    return (0.0, 0.0) if isinstance(model, Law) and not record_of(model).widest_aperture else _ANY_HALF_ANGLE


class _GapSearch:
    """The cells tried, each solved once. `ranked` has those that cover, widest first, then the nearest misses."""

    def __init__(self, bounds: Bounds, model: str | Law | None, hertz: float, wanted: Range) -> None:
        self.bounds = bounds
        self.model = model
        self.hertz = hertz
        self.wanted = wanted
        self.refusals: list[InputError] = []
        self.trials: dict[tuple[float, ...], _TriedCell] = {}
        axes = len(bounds.free)
        inside = qmc.Halton(axes, scramble=False).random(_SAMPLES * axes).tolist() if axes else []
        self.samples = [self.trial(place) for place in [*itertools.product((0.0, 1.0), repeat=axes), *inside]]
        if len(self.refusals) == len(self.trials):
            raise self.refusals[0]
        low, high = wanted
        covering: list[Measure] = [
            lambda trial: math.log(low / trial.lower) - _MARGIN,
            lambda trial: math.log(trial.upper / high) - _MARGIN,
        ]
        self.ranked = self.best(lambda trial: (trial.upper - trial.lower) / high, covering, _STARTS)

    def trial(self, place: object) -> _TriedCell:
        position = tuple(np.clip(np.asarray(place), 0, 1).tolist())
        if position not in self.trials:
            cell = self.bounds.cell_at(position)
            try:
                edges = tried_edges(cell, self.model, COARSE)
                lower, upper = edges.lower * self.hertz, edges.upper * self.hertz
                if math.isnan(upper):
                    raise InputError(
                        f"model is {brief(self.model)}, a law that gives no upper edge; use 'uniform', or the default"
                    )
            except InputError as refusal:  # a law has no answer for some cells: they count as far from any gap
                self.refusals.append(refusal)
                lower, upper = 10 * self.wanted[1], self.wanted[0] / 10
            self.trials[position] = _TriedCell(position, cell, lower, upper)
        return self.trials[position]

    def best(self, gain: Measure, conditions: list[Measure], starts: int = 1) -> list[_TriedCell]:
        """Maximise `gain` with every condition at least 0. Return all trials, the best or least failing first."""

        def rank(trial: _TriedCell) -> tuple[float, float]:
            return -min(0, *(condition(trial) for condition in conditions)), -gain(trial)

        constraint = NonlinearConstraint(lambda x: [condition(self.trial(x)) for condition in conditions], 0, np.inf)
        candidates = sorted(self.samples, key=rank) if self.bounds.free else []
        for _ in range(starts):
            if not candidates:
                break
            start = candidates[0].position
            options = {"initial_tr_radius": 0.15, "final_tr_radius": 1e-4, "maxfev": 50 * len(start)}
            minimize(
                lambda x: -gain(self.trial(x)),
                start,
                method="COBYQA",
                bounds=Box(0, 1),
                constraints=constraint,
                options=options,
            )
            candidates = [trial for trial in candidates if math.dist(trial.position, start) > 0.35]
        return sorted(self.trials.values(), key=rank)


def _reach(search: _GapSearch) -> str:
    def opening(trial: _TriedCell) -> float:
        return math.log(trial.upper / trial.lower)

    broadest = search.best(opening, [lambda _: 0.0])[0]
    if opening(broadest) <= 0:
        aperture = "a narrower aperture" if search.bounds.shell.aperture.high else "an aperture"
        return f"no cell within these bounds has a gap above band 1; allow {aperture} or a larger radius"
    lowest = search.best(lambda trial: -math.log(trial.lower), [opening])[0]
    highest = search.best(lambda trial: math.log(trial.upper), [opening])[0]
    nearest = next((trial for trial in search.ranked if opening(trial) > 0), broadest)
    bounds = search.bounds
    cell = nearest.cell
    spans = (bounds.size or read_span("radius", 1.0), bounds.shell.aperture, bounds.shell.wall, bounds.period)
    half_aperture = cell.radius * cell.half_angle  # the one dimension that a cell lacks
    place = [f"{span.name} {span.show(getattr(cell, span.name, half_aperture))}" for span in spans if span != THIN]
    return (
        f"within these bounds the first gap starts no lower than {lowest.lower:.4g} Hz, ends no higher than "
        f"{highest.upper:.4g} Hz, and spans at most a factor of {broadest.upper / broadest.lower:.3g}; the nearest "
        f"is {nearest.lower:.4g} to {nearest.upper:.4g} Hz, at {', '.join(place)}"
    )
