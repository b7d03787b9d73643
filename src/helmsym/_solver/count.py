"""Counting the bands below z by the inertia of the band matrix, from its LDLᵀ factors. Kernels, over packs.

N(z) = (negative pivots of the multipoles and light lines) − (negative eigenvalues of K) + (zeros of the discs)
"""

import math

from numba import intp

from helmsym._compiling.jit import inlined, kernel
from helmsym._compiling.lanes import LANES, Pack, Packs, constant, lane, larger, magnitude, negative, pack, smaller
from helmsym._resonators.bessel import zeros_below
from helmsym._resonators.tables import COUNT, ORDER, POWER, SQUARE, WallTables
from helmsym._solver.ewald import Ewald
from helmsym._solver.matrix import assemble
from helmsym._solver.workspace import Work
from helmsym._types import Floats

# A sample holds z; N(z); log|det M|; the relative rounding error of det M, from the pivot that cancelled most; and
# that from the next worst. Near a root one pivot must cancel, but a second one moves the root by that much.
Z, BELOW, LOG_SIZE, NOISE, GROWTH = range(5)
# Rows of Work.rows.
_PIVOT = 2
_TERMS = 3  # the sum of the magnitudes of the terms that made each pivot; over the pivot, it is its condition number


@inlined
def take_samples(ewald: Ewald, wall: WallTables, slots: int, work: Work, samples: Floats) -> None:
    """Fill in the rows of `samples`, of shape (5, LANES), from its row of z."""
    assemble(ewald, wall, slots, pack(samples, Z), work)
    first = 2 * wall.bessel.shape[1] - 1 + slots
    factorise(wall, first, work)
    _read_pivots(work.rows, first, first + 2 * len(wall.tail), wall.discs, work.discs, samples)


@inlined
def factorise(wall: WallTables, first: int, work: Work) -> None:
    """Overwrite `work.matrix`, whose aperture modes begin at row `first`, by L below its diagonal and D on it.

    `first` is even, as `_eliminate` needs: there are 2L + 1 multipoles, and the number of slots for light lines is
    made odd. The rows after it come in pairs, a real and an imaginary part.
    """
    coupled = first + len(wall.coupling)
    size = first + 2 * len(wall.tail)
    _eliminate(work.matrix, work.rows, intp(0), first, coupled)  # a literal 0 would be compiled separately
    _join_parts(work.matrix, work.rows, first, coupled, size)
    _eliminate(work.matrix, work.rows, first, size, size)


@inlined
def cancellations(rows: Packs, first: int, size: int) -> tuple[Pack, Pack]:
    """The greatest condition number of a pivot, and the next greatest."""
    worst = second = constant(rows[0], 0.0)
    for row in range(size):
        if row < first or row & 1 == 0:  # K's pivots come twice
            ratio = rows[_TERMS, row] / magnitude(rows[_PIVOT, row])
            worst, second = larger(ratio, worst), larger(smaller(ratio, worst), second)
    return worst, second


@kernel
def _read_pivots(rows: Packs, first: int, size: int, discs: Floats, derivatives: Packs, samples: Floats) -> None:
    """Fill in the samples: N(z) from the pivots' signs, and log|det M| from their product, cleared of poles."""
    # The pivots are multiplied in groups, which are too small to overflow, and each group is left in row 0.
    negatives = constant(rows[0], (first - size) / 2)
    groups = (size + 7) // 8
    for group in range(groups):
        product = constant(negatives, 1.0)
        for row in range(8 * group, min(8 * group + 8, size)):
            if row < first or row & 1 == 0:
                negatives = negatives + negative(rows[_PIVOT, row])
                product = product * rows[_PIVOT, row]
        rows[0, group] = magnitude(product)
    worst, second = cancellations(rows, first, size)
    for index in range(LANES):
        below = lane(negatives, index)
        log_size = 0.0
        total = 1.0
        for group in range(groups):
            total *= lane(rows[0, group], index)
            if not 1e-100 < total < 1e100:
                log_size, total = log_size + math.log(total), 1.0
        for term in range(len(discs)):
            derivative = lane(derivatives[term], index)
            zeros = zeros_below(int(discs[term, ORDER]), samples[Z, index] * discs[term, SQUARE], derivative)
            below += discs[term, COUNT] * zeros
            log_size += discs[term, POWER] * math.log(abs(derivative))
        samples[BELOW, index] = below
        samples[LOG_SIZE, index] = log_size + math.log(total)
        samples[NOISE, index] = 4e-16 * lane(worst, index)
        samples[GROWTH, index] = 2e-16 * lane(second, index)


@kernel
def _eliminate(matrix: Packs, rows: Packs, start: int, stop: int, size: int) -> None:
    """Factorise columns start … stop − 1, and leave their Schur complement in the rest.

        D_j = M_jj − Σ_(k<j) L_jk² D_k,        L_ij = (M_ij − Σ_(k<j) L_ik L_jk D_k)/D_j.

    Lanes cannot pivot. A small pivot is rare, and shows in the condition numbers of those after it.

    Two columns and four rows are done at a time, to keep the sums in registers: [[top, ·], [corner, bottom]] is the
    block on the diagonal, and a and b are the two columns below it. No loop handles a remainder. So `start`, `stop` and
    `size` must be even, and the last four rows may reach two past `size`. Those two must exist and be zero in these
    columns, which they remain; `assemble` adds them as padding.
    """
    for j in range(start, size, 2):
        end = min(j, stop)
        top, corner, bottom = matrix[j, j], matrix[j + 1, j], matrix[j + 1, j + 1]
        # K, which has start > 0, inherits the terms of the first elimination: `_join_parts` sums them for each pair.
        top_terms, bottom_terms = (rows[_TERMS, j], rows[_TERMS, j]) if start else (magnitude(top), magnitude(bottom))
        for k in range(start, end):
            upper, lower = matrix[j, k], matrix[j + 1, k]  # L_jk and L_(j+1)k
            rows[0, k] = upper_d = upper * rows[_PIVOT, k]  # times D_k, and kept for the rows below
            rows[1, k] = lower_d = lower * rows[_PIVOT, k]
            top = top - upper * upper_d
            corner = corner - lower * upper_d
            bottom = bottom - lower * lower_d
            top_terms = top_terms + magnitude(upper * upper_d)
            bottom_terms = bottom_terms + magnitude(lower * lower_d)

        # From `stop` on, a column is the Schur complement: it is not divided by a pivot, nor taken from its partner.
        inverse_top = inverse_bottom = constant(top, 1.0)
        corner_d = constant(top, 0.0)
        if j < stop:
            corner_d = corner  # L_(j+1)j D_j
            inverse_top = 1.0 / top
            corner = corner_d * inverse_top
            bottom = bottom - corner * corner_d
            bottom_terms = bottom_terms + magnitude(corner * corner_d)
            inverse_bottom = 1.0 / bottom
        matrix[j, j], matrix[j + 1, j], matrix[j + 1, j + 1] = top, corner, bottom
        rows[_PIVOT, j], rows[_PIVOT, j + 1] = top, bottom
        rows[_TERMS, j], rows[_TERMS, j + 1] = top_terms, bottom_terms

        for i in range(j + 2, size, 4):
            a0, a1, a2, a3 = matrix[i, j], matrix[i + 1, j], matrix[i + 2, j], matrix[i + 3, j]
            b0, b1 = matrix[i, j + 1], matrix[i + 1, j + 1]
            b2, b3 = matrix[i + 2, j + 1], matrix[i + 3, j + 1]
            for k in range(start, end):
                u, v = rows[0, k], rows[1, k]  # L_jk D_k and L_(j+1)k D_k
                l0, l1, l2, l3 = matrix[i, k], matrix[i + 1, k], matrix[i + 2, k], matrix[i + 3, k]
                a0, a1, a2, a3 = a0 - l0 * u, a1 - l1 * u, a2 - l2 * u, a3 - l3 * u
                b0, b1, b2, b3 = b0 - l0 * v, b1 - l1 * v, b2 - l2 * v, b3 - l3 * v
            a0, a1, a2, a3 = a0 * inverse_top, a1 * inverse_top, a2 * inverse_top, a3 * inverse_top
            matrix[i, j], matrix[i + 1, j], matrix[i + 2, j], matrix[i + 3, j] = a0, a1, a2, a3
            matrix[i, j + 1] = (b0 - a0 * corner_d) * inverse_bottom
            matrix[i + 1, j + 1] = (b1 - a1 * corner_d) * inverse_bottom
            matrix[i + 2, j + 1] = (b2 - a2 * corner_d) * inverse_bottom
            matrix[i + 3, j + 1] = (b3 - a3 * corner_d) * inverse_bottom


@kernel
def _join_parts(matrix: Packs, rows: Packs, first: int, coupled: int, size: int) -> None:
    """Form the Hermitian −K from the products of real and imaginary parts, each entry as a real 2 × 2 block."""
    for p in range(first, size, 2):
        rows[_TERMS, p] = rows[_TERMS, p] + rows[_TERMS, p + 1] if p < coupled else magnitude(matrix[p, p])
        for q in range(first, p + 1, 2):
            imaginary = matrix[p + 1, q] - matrix[p, q + 1] if q < p else constant(matrix[p, q], 0.0)
            matrix[p, q] = matrix[p + 1, q + 1] = matrix[p, q] + matrix[p + 1, q + 1]
            matrix[p + 1, q], matrix[p, q + 1] = imaginary, 0.0 - imaginary
