"""Keeping the poles of K out of its entries.

A closed region with rigid ends has modes, and each adds load·loadᵀ/(1 − μz) to K, where μ is its 1/k².
A mode near the window gets a row and a column of its own instead, with c = load/√μ beside K and z − k² on the
diagonal. Eliminating that row would give the term back. All the entries are then smooth in z.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from helmsym._resonators.window import NEAR
from helmsym._types import Numbers


class PoleTerms(NamedTuple):
    """Terms c cᵀ/(k² − z) of K."""

    squares: Numbers  # [pole]: k²
    columns: Numbers  # [pole, flow]: c

    @classmethod
    def of_modes(cls, inverse_squares: Numbers, loads: Numbers) -> Self:
        return cls(1 / inverse_squares, loads / np.sqrt(inverse_squares)[:, None])


def is_near(inverse_squares: Numbers, top: float) -> NDArray[np.bool_]:
    """Which modes need a row of their own, in a window with this top."""
    return np.asarray(np.abs(inverse_squares) * (NEAR * top) > 1)


def dynamic_factors(inverse_squares: Numbers, near: NDArray[np.bool_], z: Numbers) -> Numbers:
    """[…, z]: the factor of load·loadᵀ that each mode adds to K, beyond its static term.

    For a near mode it is −1, since that mode's own row holds the whole of its term.
    """
    relative = np.where(near, 0, inverse_squares)[..., None] * z
    return np.where(near[..., None], -1, relative / (1 - relative))


def exchange_modes(compliances: Sequence[complex]) -> Numbers:
    """S[exchange mode, region], which splits the poles at z = 0 of regions with the compliances C = ∫ dA/B.

    With g the net flux out of each region, those poles are −π Σ g²/(zC), and

        π Σ g²/C = π (Σ g)²/ΣC + Σ (S g)².

    The first term compresses all the regions alike. Each *exchange mode* moves fluid between one region and all the
    larger ones. They are listed from the smallest region up; in that order a tiny neck spoils no other's digits.
    """
    sizes = np.asarray(compliances)
    order = np.argsort(-np.abs(sizes), kind="stable")
    matrix = np.zeros((len(sizes) - 1, len(sizes)), sizes.dtype)
    for place in range(1, len(sizes)):
        own = sizes[order[place]]
        larger = sizes[order[:place]].sum()
        scale = math.sqrt(math.pi) / np.sqrt(own + larger)
        matrix[-place, order[place]] = scale * np.sqrt(larger / own)
        matrix[-place, order[:place]] = -scale * np.sqrt(own / larger)
    return matrix
