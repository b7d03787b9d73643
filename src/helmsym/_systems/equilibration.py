"""Scales for the rows and columns of a matrix, so that elimination picks good pivots however the user scaled it.

A multipole matrix spans hundreds of decades at small k. The scales of Olschowka and Neumaier (1996) make its largest
transversal 1 and nothing larger. Their logarithms are nearly linear in log k, so they are found at a few k only.
"""

import numpy as np
from scipy.optimize import linear_sum_assignment

from helmsym._types import Floats, Numbers

ANCHORS = np.array([1.13e-7, 0.0113, 0.917, 4.37])  # k √(cell's area)
_NEGLIGIBLE = 1e5  # the cost of an entry that is zero; no long double is as small as exp(−this)


class Equilibration:
    """From the `matrices` [anchor, row, column] at the wavenumbers `k`."""

    def __init__(self, k: Floats, matrices: Numbers) -> None:
        self._anchors = np.log(k)
        with np.errstate(all="ignore"):
            costs = -np.log(np.abs(matrices)).astype(float)
        self._logs = np.array([_log_scales(np.where(np.isfinite(cost), cost, _NEGLIGIBLE)) for cost in costs])

    def log_determinants(self, k: Floats, matrices: Numbers) -> Numbers:
        """log det M = log det(diag(r) M diag(c)) − Σ log r − Σ log c, complex, with log r and log c interpolated."""
        at = np.minimum(np.log(k), self._anchors[-1])
        left = np.clip(np.searchsorted(self._anchors, at) - 1, 0, len(self._anchors) - 2)
        share = ((at - self._anchors[left]) / np.diff(self._anchors)[left])[:, None, None]
        logs = (1 - share) * self._logs[left] + share * self._logs[left + 1]  # [point, rows or columns, index]
        with np.errstate(all="ignore"):
            scales = np.exp(logs.astype(matrices.real.dtype))
            scaled = matrices * scales[:, 0, :, None]
            scaled *= scales[:, 1, None, :]
            phases, sizes = np.linalg.slogdet(scaled.astype(complex, copy=False))
        return np.asarray(sizes - logs.sum(axis=(1, 2)) + 1j * np.angle(phases))


def _log_scales(costs: Floats) -> Floats:
    """r and c with r_i + c_j ≤ costs_ij, and equality on the cheapest transversal: the dual of the assignment."""
    _, columns = linear_sum_assignment(costs)
    matched = costs[np.arange(len(costs)), columns]
    # These are bounds on r_i − r_j. Shortest paths tighten them, and r is taken in the middle of what they allow.
    bounds = costs[:, columns] - matched
    for via in range(len(costs)):
        bounds = np.minimum(bounds, bounds[:, via, None] + bounds[via])
    linked = bounds + bounds.T < _NEGLIGIBLE / 2  # rows that act on each other; blocks apart keep their own scales
    rows = np.where(linked, bounds - bounds.T, 0).sum(axis=1) / (2 * np.maximum(linked.sum(axis=1), 1))
    by_column = np.empty(len(costs))
    by_column[columns] = np.where(matched < _NEGLIGIBLE, matched, 0) - rows
    shift = (by_column.mean() - rows.mean()) / 2
    return np.array([rows + shift, by_column - shift])
