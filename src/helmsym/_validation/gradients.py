"""The errors of a law's derivatives against differences of the true system: a survey, and for some laws a climb."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from helmsym._laws.cells import DIMENSIONS, Domain
from helmsym._laws.code import band_count
from helmsym._laws.error_map import rounded_up
from helmsym._laws.law import Law, record_of
from helmsym._symbolic.formula import needed_symbols
from helmsym._types import Floats
from helmsym._validation.domain import SEED, Ranges, domain_text
from helmsym._validation.findings import Place, rounded
from helmsym._validation.gradient_comparison import Compared, Derivative, GradientComparison
from helmsym._validation.gradient_findings import GradientErrors
from helmsym._validation.search import PATCH
from helmsym._validation.system import SystemTruth
from helmsym.symbols import theta_0

LEAST_GRADIENT_REACH = 0.01
_ORIENTATION = 3  # its axis in the unit cube
_FIRST_STEP = 1 / 8  # of a climb, as a share of each axis
_WHY_UNSOLVED = "the system has no such real root there, or none a step away"


@dataclass(frozen=True)
class GradientEffort:
    """How a domain is sampled. The nodes are a grid in the unit cube, of which a seeded `most_nodes` are kept."""

    apertures: tuple[float, ...]  # the grid's levels; every other axis has two
    walls: tuple[float, ...]
    most_nodes: int
    scattered: int  # seeded cells
    reaches: tuple[float, ...]
    turns: int  # spots on each side of the zone, at each reach
    rounds: int  # of the climb


# A cell costs about ten solves, and a solve of a user's system five times one of the true geometry.
_THOROUGH = GradientEffort((0, 0.3, 1), (0, 0.35, 0.6, 1), 48, 24, (LEAST_GRADIENT_REACH, 0.3, 0.6, 0.85, 1), 4, 5)
_QUICK = GradientEffort((0, 1), (0, 0.6, 1), 24, 8, (LEAST_GRADIENT_REACH, 0.4, 0.8, 1), 2, 0)
_OF_A_SYSTEM = GradientEffort((0, 1), (0, 1), 8, 3, (LEAST_GRADIENT_REACH, 0.6, 1), 2, 0)


class Peak(NamedTuple):
    """The worst sample so far."""

    error: float
    deviation: Floats
    point: Floats
    spot: Floats


def gradient_errors(
    law: Law,
    module: Any,
    domain: Domain,
    ranges: Ranges,
    system: SystemTruth | None,
    progress: Callable[[str], None],
    effort: GradientEffort | None = None,
) -> dict[str, GradientErrors]:
    """The errors of each derivative that the law has, under names such as "band 1 radius".

    `module` is the law's NumPy code. The truth is the `system`, in its own domain, or else the true geometry.
    """
    comparison = GradientComparison(
        module, band_count(record_of(law)), system.domain if system else domain, ranges, system
    )
    effort = effort or _usual_effort(law, system)
    points, spots = _samples(comparison, effort)
    progress(f"the gradients, in {len(points)} cells")
    survey = comparison.at(points, spots)
    found = {}
    with np.errstate(invalid="ignore", divide="ignore"):  # what has no value is NaN, and is counted
        for derivative in derivatives_of(law, comparison):
            compared = survey.compare(derivative)
            peak = _highest(compared, points, spots)
            if peak and effort.rounds:
                progress(f"the gradients: climbing to the worst case of {derivative.key}")
                peak = _climbed(comparison, derivative, peak, effort.rounds)
            found[derivative.key] = _summary(comparison, derivative, compared, points, spots, peak, effort.rounds > 0)
    return found


def _usual_effort(law: Law, system: SystemTruth | None) -> GradientEffort:
    """Only a uniform law with a finite aperture comes near enough to the true geometry to be worth a climb."""
    options = record_of(law).options
    if system:
        return _OF_A_SYSTEM
    return _THOROUGH if options.uniform and options.aperture_modes else _QUICK


def derivatives_of(law: Law, comparison: GradientComparison) -> list[Derivative]:
    """The true geometry knows nothing of a law's parameters, and nothing varies smoothly with an integer."""
    domain = comparison.domain
    system = comparison.system
    applies = {"radius": True, "half_angle": domain.has_aperture, "orientation": domain.has_aperture}
    applies["neck_aspect"] = domain.has_aperture and domain.thick
    parameters = {}
    if system:
        used = needed_symbols(system.matrix.free_symbols | law.relation.free_symbols, law.definitions)
        applies["orientation"] = theta_0 in used
        places = enumerate(law.parameters, start=len(DIMENSIONS))
        parameters = {f"parameter {symbol.name}": place for place, symbol in places if not symbol.is_integer}
    geometry = {name: DIMENSIONS.index(name) for name in applies if applies[name]}
    named = [("group_velocity", None), *geometry.items(), *parameters.items()]
    return [Derivative(band, name, place) for band in range(1, comparison.bands + 1) for name, place in named]


def _varies(comparison: GradientComparison) -> list[bool]:
    """For each axis of the unit cube, whether its ends differ."""
    return [low < high for low, high in (*comparison.domain.box.T.tolist(), *comparison.ranges.values())]


def _samples(comparison: GradientComparison, effort: GradientEffort) -> tuple[Floats, Floats]:
    """Points of the unit cube, nodes first, and their spots.

    Parameters that the truth knows nothing of get seeded values, so that laws share the other coordinates.
    """
    domain = comparison.domain
    varies = _varies(comparison)
    draw = np.random.default_rng(SEED)
    axes = len(varies) if comparison.system else _ORIENTATION + 1
    # An aperture does most facing a neighbour, but exactly there the derivative by its orientation can vanish.
    orientations = (0, 1) if domain.orientations else (1 / 64, 1 / 8)  # of a turn
    levels = [(0, 1), effort.apertures, effort.walls, orientations]
    levels += [(0, 1)] * len(comparison.ranges)
    nodes = _nodes([each if free else (0,) for each, free in zip(levels, varies, strict=True)][:axes], effort, draw)
    scattered = draw.random((effort.scattered, axes))

    turns = np.arange(effort.turns * domain.sides // 2) / effort.turns
    regular = np.array(list(product(effort.reaches, turns)))
    loose = draw.random((effort.scattered, *regular.shape)) * (1, domain.sides)
    loose[..., 0] = np.clip(1.1 * np.sqrt(loose[..., 0]), LEAST_GRADIENT_REACH, 1)  # a sixth lie on the zone's edge
    spots = np.concatenate([np.broadcast_to(regular, (len(nodes), *regular.shape)), loose])

    points = np.concatenate([nodes, scattered])
    return np.hstack([points, draw.random((len(points), len(varies) - axes))]), spots


def _nodes(levels: list[tuple[float, ...]], effort: GradientEffort, draw: np.random.Generator) -> Floats:
    """The whole grid, or if that is too large, pairs of opposite nodes, so that both ends of each axis are met."""
    if math.prod(map(len, levels)) <= effort.most_nodes:
        return np.array(list(product(*levels)), float)
    nodes: set[tuple[float, ...]] = set()
    while len(nodes) < effort.most_nodes:
        chosen = [(each, draw.integers(len(each))) for each in levels]
        nodes |= {tuple(each[index] for each, index in chosen), tuple(each[-1 - index] for each, index in chosen)}
    return np.array(sorted(nodes), float)


def _highest(compared: Compared, points: Floats, spots: Floats) -> Peak | None:
    errors = compared.errors
    if np.isnan(errors).all():
        return None
    row, column = np.unravel_index(np.nanargmax(errors), errors.shape)
    return Peak(float(errors[row, column]), compared.deviations[row, column], points[row], spots[row, column])


def _climbed(comparison: GradientComparison, derivative: Derivative, peak: Peak, rounds: int) -> Peak:
    """A compass search, which tries each cell on a patch of spots. The step is halved when a round gains under 10%."""
    moves = np.diag(_varies(comparison)).astype(float)
    step = _FIRST_STEP
    is_periodic = comparison.domain.orientations is None
    if is_periodic:
        moves[_ORIENTATION] /= 4  # of a whole turn
    for _ in range(rounds):
        points = peak.point + step * np.vstack([0 * peak.point, moves, -moves])
        if is_periodic:
            points[:, _ORIENTATION] %= 1
        points = np.unique(points.clip(0, 1), axis=0)
        patch = peak.spot + step * PATCH * (1, 2)
        patch[:, 0] = patch[:, 0].clip(LEAST_GRADIENT_REACH, 1)
        spots = np.broadcast_to(patch, (len(points), *patch.shape))
        best = _highest(comparison.at(points, spots).compare(derivative), points, spots) or peak
        if best.error < 1.1 * peak.error:
            step /= 2
        peak = max(peak, best, key=lambda each: each.error)
    return peak


def _summary(
    comparison: GradientComparison,
    derivative: Derivative,
    compared: Compared,
    points: Floats,
    spots: Floats,
    peak: Peak | None,
    searched: bool,
) -> GradientErrors:
    """The counts and the median are those of the survey."""

    def places(chosen: NDArray[np.bool_]) -> list[Place]:
        return [comparison.place(points[row], spots[row, column]) for row, column in np.argwhere(chosen)]

    errors = compared.errors
    system = comparison.system
    confirmed, noise = _with_half_the_steps(comparison, derivative, peak) if peak else (None, None)
    thinnest = f"; neck_aspect from {comparison.thinnest:g}" if comparison.domain.thick else ""
    return GradientErrors(
        samples=int((~compared.touching).sum()),
        worst=rounded_up(peak.error, 3) if peak else None,
        median=rounded(float(np.nanmedian(errors))) if peak else None,
        where=comparison.place(peak.point, peak.spot) if peak else None,
        missing=places(np.isnan(errors) & ~compared.unsolved & ~compared.touching),
        model=f"differences of {system.name if system else 'the true geometry'}",
        domain=domain_text(comparison.domain, comparison.ranges) + thinnest,
        searched=searched,
        confirmed=confirmed,
        unsolved=places(compared.unsolved),
        why_unsolved=_WHY_UNSOLVED if compared.unsolved.any() else "",
        touching=int(compared.touching.sum()),
        noise=noise,
    )


def _with_half_the_steps(
    comparison: GradientComparison, derivative: Derivative, peak: Peak
) -> tuple[float, float] | tuple[None, None]:
    """The error at the peak, and how far that is from what the usual steps give."""
    batch = comparison.at(peak.point[None], peak.spot[None, None], fineness=0.5)
    finer = batch.compare(derivative).deviations[0, 0]
    noise = float(np.linalg.norm(finer - peak.deviation))
    return (None, None) if math.isnan(noise) else (rounded(float(np.linalg.norm(finer))), rounded_up(noise, 1))
