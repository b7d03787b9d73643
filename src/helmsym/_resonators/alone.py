"""The T-matrix of a resonator with no neighbours, refined until it settles."""

import math

import numpy as np

from helmsym._resonators.batches import batches
from helmsym._resonators.bessel import bessel_scales, signed_scales
from helmsym._resonators.problem import Problem
from helmsym._resonators.resonator import Resonator, Truncation
from helmsym._resonators.response import response_in_frame
from helmsym._resonators.sizes import MOST_MODES
from helmsym._resonators.window import FINENESSES, window_top
from helmsym._types import Complexes

_STATIC = 1e-100  # below this k, every entry is below k²
_ENTRIES = 2**20  # of the matrices that are found together


def lone_t_matrices(problem: Problem, k: Complexes, order: int, tolerance: float) -> tuple[Complexes, float]:
    """T[k, n, m] in the user's units and frame, and an estimate of the greatest error in an entry. NaN gives NaN."""
    own = k * problem.unit
    resonator = problem.resonator
    matrices = np.zeros((len(k), 2 * order + 1, 2 * order + 1), complex)
    matrices[np.isnan(own)] = complex(math.nan, math.nan)
    least = max(_STATIC, resonator.lowest_k)
    optical_radius = resonator.optical_radius
    tops = np.array([window_top(optical_radius, size) if size > least else 0.0 for size in np.abs(own)])
    error = resonator.shape_error
    for top in np.unique(tops[tops > 0]).tolist():
        members = np.flatnonzero(tops == top)
        truncation = _truncation(resonator, top, order)
        for batch in batches(len(members), _ENTRIES // (2 * truncation.order + 1) ** 2):
            part = members[batch]
            matrices[part], change = _settled(problem, top, truncation, own[part], order, tolerance)
            error = max(error, change)
    return matrices, error


def _truncation(resonator: Resonator, top: float, order: int) -> Truncation:
    """Every order that radiates, and enough modes in each slit to follow the highest across it."""
    size = resonator.radius * math.sqrt(top)
    radiating = int(np.count_nonzero(bessel_scales(np.array([size]), 20 + int(2 * size)) > 1e-8))
    solved = max(order, radiating)
    widest = max((mouth.half_angle for mouth in resonator.mouths), default=0.0)
    return Truncation(solved, min(8 + int(1.2 * solved * widest), MOST_MODES))


def _settled(
    problem: Problem, top: float, truncation: Truncation, k: Complexes, order: int, tolerance: float
) -> tuple[Complexes, float]:
    """T at the first fineness that changes it by less than the tolerance, or at the last; and that change."""
    scales = signed_scales(bessel_scales(k * problem.resonator.radius, order)).T
    wanted = slice(truncation.order - order, truncation.order + order + 1)

    def refined(steps: int) -> Complexes:
        finer = truncation._replace(modes=truncation.modes * (8 + steps) // 8)
        scaled = response_in_frame(problem, top, finer, steps)(k)[:, wanted, wanted]
        return np.asarray(scaled * scales[:, :, None] * scales[:, None])

    matrices, change = refined(0), 0.0
    for steps in FINENESSES if problem.resonator.mouths else ():
        before, matrices = matrices, refined(steps)
        change = float(np.abs(matrices - before).max())
        if change <= tolerance:
            break
    return matrices, change
