"""The pressure round a cluster, with the truncation raised at each wavenumber until it settles."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from helmsym._cluster.system import System, radiating_order
from helmsym._cluster.tubes import Batch, Responses, Tubes
from helmsym._cluster.waves import line_source, scattered_pressure
from helmsym._resonators.sizes import MOST_ORDER
from helmsym._types import Complexes, Floats

ORDERS = (6, 9, 13, 19, 27, 39, 56, 80, 113, MOST_ORDER)  # the same at every k, so that each response is prepared once
_LEAST_STEP = 3  # between two orders that are compared
_MARGIN = 3  # of the tolerance over a change that ends the search; where convergence is slow, a change understates
_ITERATION_SHARE = 1e-3  # of the tolerance, for the iteration's relative error
_ROUNDING = 1e-14
_BATCH_MATRICES = 128  # of one order, over all kinds and wavenumbers
_LONGEST_BATCH = 32


class Field(NamedTuple):
    """What the tubes scatter of a line source's wave."""

    tubes: Tubes
    k: float
    source: complex
    outgoing: Complexes

    def pressure(self, points: Complexes) -> Complexes:
        """Over that of the source alone."""
        scattered = scattered_pressure(self.k, self.tubes.centres, self.tubes.radii, self.outgoing, points)
        return 1 + scattered / line_source(self.k, np.abs(points - self.source))


class Solution(NamedTuple):
    field: Field
    pressure: Complexes  # at the receivers
    error: float  # an estimate of the greatest in that pressure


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
    step = min(max(_BATCH_MATRICES // len(tubes.kinds), 1), _LONGEST_BATCH)
    half_octaves = np.floor(2 * np.log2(k))
    for nearby in np.split(k, np.flatnonzero(np.diff(half_octaves)) + 1):
        for start in range(0, len(nearby), step):
            wavenumbers = nearby[start : start + step]
            batch = Batch(tubes, wavenumbers)
            for place, wavenumber in enumerate(wavenumbers.tolist()):
                yield _settled(tubes, wavenumber, partial(batch.responses, place), batch.finenesses, question)


def _settled(
    tubes: Tubes, k: float, responses: Callable[[int, int], Responses], finenesses: Sequence[int], question: Question
) -> Solution:
    """First the tubes' own shapes are refined, at the lowest order, and then the order is raised.

    `responses` takes an order and a fineness: how many steps finer than usual a doubtful slit is resolved.
    """
    source, receivers, tolerance, fixed_order = question
    lowest = min(radiating_order(k * tubes.optical_radius), MOST_ORDER if fixed_order is None else fixed_order)
    system = System(tubes, k, source, responses(lowest, 0), max(_ITERATION_SHARE * tolerance, _ROUNDING))

    def refined(coarser: Solution, order: int, fineness: int) -> tuple[Solution, float]:
        """The new solution, whose `error` is only the iteration's; and how much it changes the pressures."""
        outgoing, residual = system.solve(responses(order, fineness), coarser.field.outgoing)
        field = Field(tubes, k, source, outgoing)
        pressure = field.pressure(receivers)
        return Solution(field, pressure, residual), np.abs(pressure - coarser.pressure).max()

    field = Field(tubes, k, source, system.first_solution)
    solution = Solution(field, field.pressure(receivers), 0.0)
    fineness, shape_change = 0, 0.0
    for fineness in finenesses:
        solution, shape_change = refined(solution, lowest, fineness)
        if shape_change <= tolerance:
            break

    order_change = 0.0
    if fixed_order is not None:
        solution, _ = refined(solution, fixed_order, fineness)
    else:
        for order in (each for each in ORDERS if lowest + _LEAST_STEP <= each <= tubes.highest_order):
            solution, order_change = refined(solution, order, fineness)
            if _MARGIN * order_change <= tolerance:
                break
    return solution._replace(error=max(solution.error, _MARGIN * order_change, shape_change, tubes.shape_error))
