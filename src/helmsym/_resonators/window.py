"""A window in z = k², on which smooth functions are held by their values at Chebyshev's nodes."""

import math
from typing import NamedTuple

import numpy as np

from helmsym._types import Floats, Numbers

FINENESSES = (2, 4)  # those that are tried in turn; neighbouring ones can agree by chance
NEAR = 2.5  # a pole below NEAR times the top of the window is kept out of the tables
_USUAL_TOP = 20.0
_SMALL_SIZE = 6.0  # of k·optical_radius, up to which a window costs no more than a lower one


class Window(NamedTuple):
    """The range 0 ≤ z ≤ top, with the nodes at which functions on it are held, each to about `error`."""

    top: float
    nodes: Floats
    weights: Floats  # Lagrange's, for nodes in units of top
    error: float
    fineness: int = 0  # how many steps finer than usual a resonator resolves its shape, if it `needs_refinement`


def window_top(optical_radius: float, k: float) -> float:
    """The top of the window that holds this k. Tops go up by doubling, from one that a slow filling may lower."""
    halvings = max(math.ceil(math.log2(_USUAL_TOP * (optical_radius / _SMALL_SIZE) ** 2)), 0)
    lowest = _USUAL_TOP / 2**halvings
    return float(lowest * 2.0 ** math.ceil(math.log2(max(k * k / lowest, 1))))


def window_nodes(radius: float, top: float, error: float) -> tuple[Floats, Floats]:
    """Chebyshev's nodes in 0 ≤ z ≤ top, and their weights in Lagrange's formula, for nodes in units of top."""
    # The nearest light line left in the tables limits Chebyshev interpolation; so do the Bessel functions' swings.
    rate = math.acosh(2 * NEAR - 1)
    count = 4 * math.ceil(max(-math.log(error) / rate, 7 + 1.2 * radius * math.sqrt(top)) / 4)
    nodes, weights = chebyshev_nodes(count)
    return top * nodes, weights


def chebyshev_nodes(count: int) -> tuple[Floats, Floats]:
    """Those between 0 and 1, and their weights in Lagrange's formula."""
    angles = (np.arange(count) + 0.5) * (math.pi / count)
    weights = np.sin(angles) * ((-4.0) ** (count - 1) / count)
    weights[1::2] *= -1
    return np.sin(angles / 2) ** 2, weights


def lagrange_basis(nodes: Floats, weights: Floats, top: float, z: Numbers) -> Numbers:
    """[z, node]: what each node's value adds to a table's value at each z, which may be complex."""
    factors = np.ones((2, len(z), len(nodes)), z.dtype)
    factors[0, :, 1:], factors[1, :, 1:] = (z[:, None] - nodes[:-1]) / top, (z[:, None] - nodes[:0:-1]) / top
    below, above = np.cumprod(factors, axis=2)
    basis: Numbers = below * above[:, ::-1] * weights
    return basis


def resonant_order(radius: float, top: float) -> int:
    """The order above which J_n′ and Y_n′ have no zero in or near the window."""
    return max(1, int(radius * math.sqrt(NEAR * top)))


def exact_order(radius: float, window: Window) -> int:
    """The order past which J_n/(x J_n′) and Y_n/(x Y_n′) are parabolas in z, to within the window's error."""
    size = radius * math.sqrt(window.top)
    return max(resonant_order(radius, window.top), int(size * (0.1 / window.error) ** (1 / 6)) + 4)
