"""The widest first gap that covers a range of frequencies, within bounds on the geometry.

The bounds are sampled all over, the best places that lie apart are climbed, and the winner is solved again at full
accuracy. The edges are extremes over the zone, so they have kinks; the climbing uses no derivatives.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import Bounds as Box
from scipy.optimize import NonlinearConstraint, minimize
from scipy.stats import qmc

from helmsym._design.bounds import Bounds, Range, read_range
from helmsym._design.result import COARSE, Design, check_one_aperture, confirmed, tried_edges
from helmsym._errors import InputError, brief
from helmsym._geometry.cell import Cell
from helmsym._geometry.lattice import as_lattice
from helmsym._geometry.units import hertz_per_wavenumber

_SAMPLES = 16  # for each free number, beside the corners of the bounds
_STARTS = 3
_MARGIN = 2 * COARSE  # the search covers this much more than asked, so that its own error cannot undo the cover


@dataclass(frozen=True)
class _Trial:
    position: tuple[float, ...]
    cell: Cell
    lower: float  # in hertz
    upper: float


Measure = Callable[[_Trial], float]


def design_gap(
    cover: object,
    sound_speed: object,
    *,
    period: object,
    radius: object = None,
    half_aperture: object = None,
    half_angle: object = None,
    neck_aspect: object = 0.0,
    orientation: object = 0.0,
    lattice: object = "square",
    model: object = None,
) -> Design:
    """Find the cell whose first gap is widest in hertz, among those that cover a range of frequencies.

    Each number of the cell is one value, or bounds as a pair or as text such as ``"10cm..30cm"``. Numbers without a
    unit are in hertz, metres and radians.

    Parameters
    ----------
    cover
        The lowest and highest frequency that must lie in the gap.
    sound_speed
        The speed of sound in the fluid.
    period, radius, neck_aspect, orientation, lattice
        As in `Cell`. By default the radius is any that fits.
    half_aperture, half_angle
        One of the two: half the aperture's arc length, or half its angle.
    model
        As in `gaps`, but not a law, which has no upper edge.

    Raises
    ------
    InputError
        If no cell will do. The message gives the frequencies that can be reached, and the nearest gap.
    """
    hertz = hertz_per_wavenumber(sound_speed)
    wanted = read_range("cover", cover, "frequency")
    check_one_aperture(half_aperture, half_angle)
    if half_aperture is not None:
        aperture = read_range("half_aperture", half_aperture, "length")
    else:
        aperture = read_range("half_angle", half_angle, "angle", above_zero=False)
        if aperture != (0, 0) and not 0 < aperture[0] <= aperture[1] < math.pi:
            raise InputError(
                f"half_angle is {brief(half_angle)}; it must lie between 0 and π radians (for degrees, write '15deg'), "
                "or be 0 alone, for a solid cylinder"
            )
    bounds = Bounds(
        read_range("period", period, "length"),
        None if radius is None else read_range("radius", radius, "length"),
        aperture,
        read_range("neck_aspect", neck_aspect, "number", above_zero=False),
        read_range("orientation", orientation, "angle", above_zero=False),
        as_lattice(lattice),
        by_length=half_aperture is not None,
    )
    # Thin and thick walls have different default models. Compared by one, neither wins by the other's error.
    both_walls = model is None and bounds.neck_aspect[0] == 0 < bounds.neck_aspect[1]
    search = final = _Search(bounds, "multipole" if both_walls else model, hertz, wanted)
    if both_walls and search.ranked[0].cell.neck_aspect < 1e-3 * bounds.neck_aspect[1]:
        final = _Search(replace(bounds, neck_aspect=(0, 0)), None, hertz, wanted)
    for trial in final.ranked[:5]:
        if trial.lower < wanted[0] * (1 + _MARGIN) and trial.upper > wanted[1] * (1 - _MARGIN):
            design = confirmed(trial.cell, final.model, hertz)
            if design.lower_hz <= wanted[0] and wanted[1] <= design.upper_hz:
                return design
    raise InputError(f"cover is {wanted[0]:g} to {wanted[1]:g} Hz, but {_reach(search, final.ranked)}")


class _Search:
    """The cells tried, each solved once. `ranked` has those that cover, widest first, then the nearest misses."""

    def __init__(self, bounds: Bounds, model: object, hertz: float, wanted: Range) -> None:
        self.bounds, self.model, self.hertz = bounds, model, hertz
        self.trials: dict[tuple[float, ...], _Trial] = {}
        axes = len(bounds.free)
        inside = qmc.Halton(axes, scramble=False).random(_SAMPLES * axes).tolist() if axes else []
        self.samples = [self.trial(place) for place in [*itertools.product((0.0, 1.0), repeat=axes), *inside]]
        low, high = wanted
        covering: list[Measure] = [
            lambda trial: math.log(low / trial.lower) - _MARGIN,
            lambda trial: math.log(trial.upper / high) - _MARGIN,
        ]
        self.ranked = self.best(lambda trial: (trial.upper - trial.lower) / high, covering, _STARTS)

    def trial(self, place: object) -> _Trial:
        position = tuple(np.clip(np.asarray(place), 0, 1).tolist())
        if position not in self.trials:
            cell = self.bounds.cell_at(position)
            edges = tried_edges(cell, self.model, COARSE)
            if math.isnan(edges.upper):
                raise InputError(
                    f"model is {brief(self.model)}; a law gives no upper edge, so here it must be exact or multipole"
                )
            self.trials[position] = _Trial(position, cell, edges.lower * self.hertz, edges.upper * self.hertz)
        return self.trials[position]

    def best(self, gain: Measure, conditions: list[Measure], starts: int = 1) -> list[_Trial]:
        """Maximise `gain` with every condition at least 0. Return all trials, the best or least failing first."""

        def rank(trial: _Trial) -> tuple[float, float]:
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


def _reach(search: _Search, ranked: list[_Trial]) -> str:
    def opening(trial: _Trial) -> float:
        return math.log(trial.upper / trial.lower)

    broadest = search.best(opening, [lambda _: 0.0])[0]
    if opening(broadest) <= 0:
        return "no cell within these bounds has a gap above band 1; allow a narrower aperture or a larger radius"
    lowest = search.best(lambda trial: -math.log(trial.lower), [opening])[0]
    highest = search.best(lambda trial: math.log(trial.upper), [opening])[0]
    nearest = next((trial for trial in ranked if opening(trial) > 0), broadest)
    return (
        f"within these bounds the first gap starts no lower than {lowest.lower:.4g} Hz, ends no higher than "
        f"{highest.upper:.4g} Hz, and spans at most a factor of {broadest.upper / broadest.lower:.3g}; the nearest "
        f"is {nearest.lower:.4g} to {nearest.upper:.4g} Hz, at radius {nearest.cell.radius:.4g} m, half_angle "
        f"{nearest.cell.half_angle:.4g} and period {nearest.cell.period:.4g} m"
    )
