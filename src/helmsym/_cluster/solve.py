"""The pressure round a cluster, with the truncation raised at each wavenumber until it settles."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import special

from helmsym._cluster.system import MultipleScattering, radiating_order
from helmsym._cluster.tubes import ResponseBatch, Responses, Tubes
from helmsym._cluster.waves import line_source, scattered_pressure
from helmsym._resonators.batches import batches
from helmsym._resonators.sizes import MOST_ORDER
from helmsym._types import Complexes, Floats

ORDERS = (6, 9, 13, 19, 27, 39, 56, 80, 113, MOST_ORDER)  # the same at every k, so that each response is prepared once
_LEAST_STEP = 3  # between two orders that are compared
_MARGIN = 3  # since the changes fall in waves, and one may be small by chance
_RESOLVED = 0.2  # of rate^order. Lower orders are too coarse to see the narrowest gap, and may agree without it
_SLOWEST_RATE = 0.997  # a point may be on a surface
_ITERATION_SHARE = 1e-3  # of the tolerance, for the iteration's relative error
_ROUNDING = 1e-14
_BATCH_MATRICES = 128  # of one order, over all kinds and wavenumbers
_LONGEST_BATCH = 32


class ScatteredField(NamedTuple):
    """What the tubes scatter of a line source's wave."""

    tubes: Tubes
    k: float
    source: complex
    outgoing: Complexes

    def pressure(self, points: Complexes) -> Complexes:
        """Over that of the source alone."""
        scattered = scattered_pressure(self.k, self.tubes.centres, self.tubes.radii, self.outgoing, points)
        return 1 + scattered / line_source(self.k, np.abs(points - self.source))

    def tallest_peak(self, points: Complexes) -> Floats:
        """About the most that `pressure` can reach at a resonance inside one tube, near this k; and at least 1.

        A mode of order n needs k·(optical radius) > n. With no loss, its entry of the T-matrix reaches a modulus of 1,
        so it carries H_n(k·distance from the source) H_n(k·distance to the point). A slow filling makes that huge.
        """
        centres = self.tubes.centres
        n = np.floor(self.k * self.tubes.optical_radii)
        excited = np.abs(special.hankel1(n, self.k * np.abs(centres - self.source)))
        radiated = np.abs(special.hankel1(n, self.k * np.abs(centres - points[:, None])))
        direct = np.abs(line_source(self.k, np.abs(points - self.source)))
        return np.asarray(np.maximum((excited * radiated).max(axis=1) / direct, 1.0))


class Solution(NamedTuple):
    field: ScatteredField
    pressure: Complexes  # at the receivers
    error: float  # an estimate of the greatest in that pressure; relative, where its modulus is above 1


class Question(NamedTuple):
    """What is asked of a cluster. With an `order`, the multipoles are cut there, and that error is not counted."""

    source: complex
    receivers: Complexes
    tolerance: float
    order: int | None


def solutions(tubes: Tubes, k: Floats, question: Question) -> Iterator[Solution]:
    """One for each of these ascending, positive wavenumbers.

    A batch spans half an octave at most, since its responses are all prepared for its highest k.
    """
    step = min(_BATCH_MATRICES // len(tubes.kinds), _LONGEST_BATCH)
    rate = _slowest_rate(tubes, question)
    half_octaves = np.floor(2 * np.log2(k))
    for nearby in np.split(k, np.flatnonzero(np.diff(half_octaves)) + 1):
        for part in batches(len(nearby), step):
            wavenumbers = nearby[part]
            batch = ResponseBatch(tubes, wavenumbers)
            for place, wavenumber in enumerate(wavenumbers.tolist()):
                responses = partial(batch.responses, place)
                yield _settled(tubes, wavenumber, responses, batch.finenesses, rate, question)


def _settled(
    tubes: Tubes,
    k: float,
    responses: Callable[[int, int], Responses],
    finenesses: Sequence[int],
    rate: float,
    question: Question,
) -> Solution:
    """First the tubes' own shapes are refined, at the lowest order, and then the order is raised.

    `responses` takes an order and a fineness: how many steps finer than usual a slit is resolved.
    """
    source, receivers, tolerance, fixed_order = question
    lowest = min(radiating_order(k * tubes.optical_radii.max()), MOST_ORDER if fixed_order is None else fixed_order)
    system = MultipleScattering(tubes, k, source, responses(lowest, 0), max(_ITERATION_SHARE * tolerance, _ROUNDING))

    def refined(coarser: Solution, order: int, fineness: int) -> tuple[Solution, float]:
        """The new solution, whose `error` is only the iteration's; and how much it changes the pressures."""
        outgoing, residual = system.solve(responses(order, fineness), coarser.field.outgoing)
        field = ScatteredField(tubes, k, source, outgoing)
        pressure = field.pressure(receivers)
        changes = np.abs(pressure - coarser.pressure) / np.maximum(np.abs(pressure), 1)
        return Solution(field, pressure, residual), changes.max()

    field = ScatteredField(tubes, k, source, system.first_solution)
    solution = Solution(field, field.pressure(receivers), 0.0)
    fineness = 0
    shape_change = 0.0
    for fineness in finenesses:
        solution, shape_change = refined(solution, lowest, fineness)
        if shape_change <= tolerance:
            break

    order_error = 0.0
    if fixed_order is not None:
        solution, _ = refined(solution, fixed_order, fineness)
    else:
        higher = [order for order in ORDERS if lowest + _LEAST_STEP <= order <= tubes.highest_order]
        for previous, order in pairwise([lowest, *higher]):
            solution, change = refined(solution, order, fineness)
            order_error = _MARGIN * change / (1 - rate ** (order - previous))  # the later changes sum geometrically
            if order_error <= tolerance and rate**order <= _RESOLVED:
                break
    return solution._replace(error=max(solution.error, order_error, shape_change, tubes.shape_error))


def _slowest_rate(tubes: Tubes, question: Question) -> float:
    """The factor by which the error falls with each order, at worst: a tube's radius over the distance from its centre
    to the nearest thing outside it, which is another tube's surface, the source or a receiver.
    """
    to_tubes = np.abs(tubes.centres[:, None] - tubes.centres) - tubes.radii
    np.fill_diagonal(to_tubes, np.inf)
    points = np.append(question.receivers, question.source)
    to_points = [np.abs(points - centre).min() for centre in tubes.centres]
    return min(float((tubes.radii / np.minimum(to_tubes.min(axis=1), to_points)).max()), _SLOWEST_RATE)
