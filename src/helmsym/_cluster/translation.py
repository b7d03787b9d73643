"""Graf's addition theorem: the regular multipoles at each tube, from the outgoing ones of all the others.

The outgoing multipole n of tube j has this amplitude of the regular multipole m about tube i:

    C[i, m, j, n] = (b_i/b)^|m| F[m, n] G_(n−m)[i, j] (b_j/b)^|n|.

G_l[i, j] is the outgoing multipole l of a tube of the largest radius b, at the offset of i from j, and 0 for i = j.
F is ±s_m s_n/s_(n−m), for that radius. C itself is never formed at a high order L: it has (2L + 1)² blocks, where there
are only 4L + 1 matrices G.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse, special

from helmsym._cluster.waves import outgoing_waves
from helmsym._types import Complexes, Floats, Integers

_SPARSE_COST = 12  # of an entry of a sparse matrix, in entries of a dense one
_SPARSE_OVERHEAD = 3000  # of each product, likewise


class Translation:
    """C at one wavenumber, for any order. A coupling that is weaker than `negligible` may be left out."""

    def __init__(self, k: float, centres: Complexes, radii: Floats, negligible: float) -> None:
        largest = radii.max()
        self._half_size = k * largest / 2
        self._ratios = radii / largest
        self._negligible = negligible

        self._is_pair = ~np.eye(len(centres), dtype=bool)
        offsets = np.where(self._is_pair, centres[:, None] - centres, 2 * largest)  # for i = j, any but 0 will do
        self._waves = enumerate(outgoing_waves(k, largest, offsets))
        self._matrices: dict[int, Any] = {}  # G_l, each dense or sparse

    def apply(self, outgoing: Complexes) -> Complexes:
        """C times the amplitudes of the outgoing multipoles. Each G_l acts on all the orders n = m + l at once."""
        size = outgoing.shape[1]
        order = size // 2
        factors = _graf_factors(self._half_size, order)
        scales = self._scales(order)
        scaled = outgoing * scales
        regular = np.zeros_like(outgoing)
        for l in range(1 - size, size):
            m = slice(max(-l, 0), size - max(l, 0))
            n = slice(max(l, 0), size - max(-l, 0))
            regular[:, m] += (self._matrix(l) @ scaled[:, n]) * factors.diagonal(l)
        return regular * scales

    def rows(self, tubes: Integers, order: int) -> Complexes:
        """[i, m, (j, n)]: the rows of C for these tubes i."""
        steps = range(-2 * order, 2 * order + 1)
        waves = np.stack([_dense(self._matrix(l)[tubes]) for l in steps], axis=-1)  # [i, j, l]
        size = 2 * order + 1
        scales = self._scales(order)
        factors = _graf_factors(self._half_size, order)
        rows = np.empty((len(tubes), size, *scales.shape), complex)
        for m in range(size):
            first = size - 1 - m  # the place of l = n − m at the first n
            rows[:, m] = waves[:, :, first : first + size] * (factors[m] * scales) * scales[tubes, m, None, None]
        return rows.reshape(len(tubes), size, -1)

    def _scales(self, order: int) -> Floats:
        return np.asarray(self._ratios[:, None] ** np.abs(np.arange(-order, order + 1)))

    def _matrix(self, l: int) -> Any:
        while l not in self._matrices:
            self._add_next_order()
        return self._matrices[l]

    def _add_next_order(self) -> None:
        """A high order reaches only near neighbours, and is then kept as a sparse matrix."""
        l, (plus, minus) = next(self._waves)
        # The strongest entries have |m| + |n| = l, and their F and ratios sum to a binomial. The others are weaker by
        # about (k²b²/4l)^j/j!, which is small wherever G_l is negligible.
        strength = np.abs(plus) * (self._ratios[:, None] + self._ratios) ** l
        is_kept = self._is_pair & (strength > self._negligible)
        is_sparse = _SPARSE_COST * np.count_nonzero(is_kept) + _SPARSE_OVERHEAD < is_kept.size
        for step, waves in ((l, plus), (-l, minus)):
            self._matrices[step] = sparse.csr_array(waves * is_kept) if is_sparse else waves * self._is_pair


def _dense(matrix: Any) -> Complexes:
    return np.asarray(matrix.toarray() if sparse.issparse(matrix) else matrix)


@lru_cache(maxsize=1)
def _graf_factors(half_size: float, order: int) -> Floats:
    """F[m, n]. Each of m, n and n − m that is negative and odd changes its sign, since H_−l = (−1)^l H_l."""
    m, n = np.meshgrid(*2 * [np.arange(-order, order + 1)], indexing="ij")
    l = n - m
    sign = (-1.0) ** (np.minimum(m, 0) + np.minimum(n, 0) + np.minimum(l, 0))
    log_factorials = special.gammaln(abs(l) + 1) - (special.gammaln(abs(m) + 1) + special.gammaln(abs(n) + 1))
    return np.asarray(sign * np.exp(log_factorials + (abs(m) + abs(n) - abs(l)) * np.log(half_size)))
