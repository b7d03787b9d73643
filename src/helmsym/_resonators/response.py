"""A resonator's response at a cell's tolerance: the choice of its window and sizes, and the user's units and frame."""

from collections.abc import Callable
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from helmsym._resonators.problem import Problem
from helmsym._resonators.resonator import Response, Truncation
from helmsym._resonators.sizes import MOST_MODES, convergence_rates, estimate_sizes
from helmsym._resonators.window import FINENESSES, Window, resonant_order, window_nodes, window_top
from helmsym._types import Complexes, Numbers

MOST_SIZE = 25.0  # a window that holds it is below the `LARGEST_SIZE` of a layered resonator

Responder: TypeAlias = Callable[[Numbers, int, int], Complexes]
"""From k, an order L and a `Window`'s fineness to the matrices of a `Response`, in the user's units and frame."""


def highest_k(problem: Problem) -> float:
    """In the user's units, the greatest k at which the resonator's response is given."""
    return MOST_SIZE / (problem.resonator.optical_radius * problem.unit)


def multipole_order(problem: Problem, k: float) -> int:
    """An estimate of the L that the tolerance needs up to the wavenumber k, given the neighbours."""
    return _usual_sizes(problem, window_top(problem.resonator.optical_radius, k * problem.unit)).order


def responder(problem: Problem) -> Responder:
    """It keeps its own set-up, so an arrangement of many unlike resonators prepares each only once.

    A slit has more modes at a higher order, so raising the order checks those too.
    """

    @lru_cache(maxsize=16)
    def prepared(top: float, order: int, fineness: int) -> Response:
        usual = _usual_sizes(problem, top)
        modes = problem.resonator.fixed_modes
        if modes is None:
            modes = min(usual.modes + max(order - usual.order, 0) // 3, MOST_MODES)
        return response_in_frame(problem, top, Truncation(order, modes), fineness)

    def scattering_matrices(k: Numbers, order: int, fineness: int) -> Complexes:
        own = np.asarray(k, complex) * problem.unit
        top = window_top(problem.resonator.optical_radius, float(np.abs(own).max()))
        return prepared(top, order, fineness)(own)

    return scattering_matrices


@lru_cache(maxsize=16)
def response_in_frame(problem: Problem, top: float, truncation: Truncation, fineness: int) -> Response:
    """The response in the user's frame, of k in our units."""
    resonator = problem.resonator
    order = truncation.order
    window = _window(problem, top)._replace(fineness=fineness)
    solved = max(order, resonant_order(resonator.radius, top))
    respond = resonator.response(window, truncation._replace(order=solved))
    wanted = slice(solved - order, solved + order + 1)
    turns = problem.turn ** np.arange(-order, order + 1)
    phases = np.outer(turns, turns.conj())

    def in_frame(k: Complexes) -> Complexes:
        matrices = respond(k)[:, wanted, wanted]
        matrices *= phases
        return matrices

    return in_frame


def finenesses(problem: Problem, k: float) -> tuple[int, ...]:
    """Those that should be tried after 0, for wavenumbers up to k, until the results settle."""
    window = _window(problem, window_top(problem.resonator.optical_radius, k * problem.unit))
    return FINENESSES if problem.resonator.needs_refinement(window) else ()


def _window(problem: Problem, top: float) -> Window:
    nodes, weights = window_nodes(problem.resonator.radius, top, problem.tolerance / 1000)
    return Window(top, nodes, weights, problem.tolerance / 20)


@lru_cache(maxsize=16)
def _usual_sizes(problem: Problem, top: float) -> Truncation:
    rates = convergence_rates(np.array(problem.basis), problem.resonator)
    order = estimate_sizes(problem.resonator, *rates, top, problem.tolerance / 4).order
    modes = estimate_sizes(problem.resonator, *rates, top, problem.tolerance / 1000).modes
    return Truncation(order, modes)
