"""Reducing K to the few rows that the neighbours can excite, and the resonances.

The other flows have no low moments on the outer circle. They are eliminated at each z, by static condensation.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from helmsym._resonators.batches import batches
from helmsym._resonators.interior import ELIMINATED, Interior
from helmsym._resonators.window import NEAR
from helmsym._types import Integers, Numbers

_FAR = 5  # an exchange mode whose pole is this many times NEAR·top, as judged at one z, is not near at any z
_ENTRIES = 2**21  # of the whole matrices that are held at one time


class Reduced(NamedTuple):
    """K on some rows of an `Interior`."""

    ranks: Integers
    matrices: Numbers  # [z, row, row]: the Schur complement
    coefficients: Numbers  # [z, row, n, cosine or sine]: V of the row's flow, with those eliminated from it

    def below(self, rank_limit: int) -> "Reduced":
        """On the rows whose rank is below this."""
        kept = self.ranks < rank_limit
        if kept.all():
            return self
        matrices, recovery = schur_complement(self.matrices, kept)
        dropped = self.coefficients[:, ~kept]
        added = recovery.mT @ dropped.reshape(*dropped.shape[:2], -1)
        coefficients = self.coefficients[:, kept] + added.reshape(*added.shape[:2], -1, 2)
        return Reduced(self.ranks[kept], matrices, coefficients)


def reduced(interior: Interior, z: Numbers, rank_limit: int, top: float) -> Reduced:
    """The interior at each z, on the rows whose rank is below this.

    The exchange modes that `window_ranks` picks at the first z are eliminated too.
    """
    rows = len(interior.ranks)
    harmonics = 2 * max(space.exact for space in (interior.outside, *interior.spaces))
    ranks = interior.ranks
    parts: list[Reduced] = []
    for batch in batches(len(z), _ENTRIES // (rows * max(rows, harmonics))):
        matrices = interior.matrices(z[batch])
        if not parts:
            ranks = window_ranks(interior, matrices[0], rank_limit, top)
        coefficients = np.broadcast_to(interior.coefficients, (len(matrices), *interior.coefficients.shape))
        parts.append(Reduced(ranks, matrices, coefficients).below(rank_limit))
    matrices = np.concatenate([part.matrices for part in parts])
    return Reduced(parts[0].ranks, matrices, np.concatenate([part.coefficients for part in parts]))


def window_ranks(interior: Interior, matrix: Numbers, rank_limit: int, top: float) -> Integers:
    """The interior's ranks, with each exchange mode ELIMINATED whose pole one K shows to be far above the window.

    Eliminating flows moves those poles from z = 0 to the eigenvalues of c K⁻¹ cᵀ. The modes are picked one at a time,
    as long as that matrix stays above _FAR·NEAR·top on them. With losses, its real part is enough to judge by.
    """
    free = np.flatnonzero(interior.ranks >= rank_limit)
    columns = matrix[interior.flow_count : interior.flow_count + len(interior.exchanges), free]
    moved_poles = (columns @ np.linalg.solve(matrix[free[:, None], free], columns.T)).real
    excess = moved_poles - _FAR * NEAR * top * np.eye(len(columns))
    ranks = interior.ranks.copy()
    for exchange in range(len(columns)):
        if excess[exchange, exchange] > 0:
            ranks[interior.flow_count + exchange] = ELIMINATED
            excess = excess - np.outer(excess[exchange], excess[exchange] / excess[exchange, exchange])
    return ranks


def schur_complement(matrices: Numbers, kept: NDArray[np.bool_]) -> tuple[Numbers, Numbers]:
    """Each matrix on its `kept` rows, and [z, other row, kept row]: the other unknowns in terms of the kept ones."""
    keep, drop = np.flatnonzero(kept), np.flatnonzero(~kept)
    coupling = matrices[:, drop[:, None], keep]
    recovery = -np.linalg.solve(matrices[:, drop[:, None], drop], coupling)
    return matrices[:, keep[:, None], keep] + coupling.mT @ recovery, recovery
