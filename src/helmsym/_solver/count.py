"""Counting the bands below z by the inertia of the band matrix, from its LDLᵀ factors. Kernels, over packs.

N(z) = (negative pivots of the multipoles and light lines) − (negative eigenvalues of K) + (zeros of the discs)
"""

import math

import numpy as np

from helmsym._solver.bessel import zeros_below
from helmsym._solver.ewald import Ewald
from helmsym._solver.jit import Floats, inlined, kernel
from helmsym._solver.lanes import LANES, Packs, constant, lane, magnitude, pack
from helmsym._solver.matrix import Work, assemble
from helmsym._solver.walls import COUNT, ORDER, POWER, SQUARE, Wall

Z, BELOW, LOG_SIZE, NOISE = range(4)  # a sample: z, N(z), log|det M|, and the relative rounding error of det M
_PIVOT, _MASS = 2, 3  # rows of Work.rows; the mass of a pivot is the size of the terms that were summed to give it


@inlined
def take_samples(ewald: Ewald, wall: Wall, slots: int, work: Work, samples: Floats) -> None:
    """Fill in the rows of `samples`, of shape (4, LANES), from its row of z."""
    assemble(ewald, wall, slots, pack(samples, Z), work)
    first = 2 * wall.bessel.shape[1] - 1 + slots
    size = first + len(wall.coupling)
    _eliminate(work.matrix, work.rows, np.int64(0), first, size)
    _join_parts(work.matrix, work.rows, first, size)
    _eliminate(work.matrix, work.rows, first, size, size)
    _read_pivots(work.rows, first, size, wall.discs, work.discs, samples)


@kernel
def _read_pivots(rows: Packs, first: int, size: int, discs: Floats, derivatives: Packs, samples: Floats) -> None:
    for index in range(LANES):
        samples[BELOW, index] = samples[LOG_SIZE, index] = 0.0
    product, loss = constant(rows[0, 0], 1.0), constant(rows[0, 0], 0.0)
    for row in range(size):
        if row < first or row % 2 == 0:
            pivot = rows[_PIVOT, row]
            product *= pivot
            loss += rows[_MASS, row] / magnitude(pivot)
            for index in range(LANES):
                samples[BELOW, index] += (lane(pivot, index) < 0) - (row >= first)
        if row % 16 == 15 or row == size - 1:  # often enough that the product cannot overflow
            for index in range(LANES):
                samples[LOG_SIZE, index] += math.log(abs(lane(product, index)))
            product = constant(rows[0, 0], 1.0)
    for index in range(LANES):
        samples[NOISE, index] = 2e-16 * lane(loss, index)
        for term in range(len(discs)):
            derivative, square = lane(derivatives[0, term], index), samples[Z, index] * discs[term, SQUARE]
            zeros = zeros_below(int(discs[term, ORDER]), square, derivative)
            samples[BELOW, index] += discs[term, COUNT] * zeros
            samples[LOG_SIZE, index] += discs[term, POWER] * math.log(abs(derivative))


@kernel
def _eliminate(matrix: Packs, rows: Packs, start: int, stop: int, size: int) -> None:
    """Factorise columns start … stop − 1, and leave their Schur complement in the rest.

    Lanes cannot pivot. A small pivot is rare, and shows in the masses of those after it. Two columns and four rows
    are done at a time, to keep the sums in registers; unsigned indices spare Numba's test for negative ones.
    """
    one, two, three = np.uint64(1), np.uint64(2), np.uint64(3)
    for column in range(start, size, 2):
        j, begin, end = np.uint64(column), np.uint64(start), np.uint64(min(column, stop))
        top, corner, bottom = matrix[j, j], matrix[j + one, j], matrix[j + one, j + one]
        top_mass, bottom_mass = (rows[_MASS, j], rows[_MASS, j]) if start else (magnitude(top), magnitude(bottom))
        for k in range(begin, end):
            upper, lower = matrix[j, k], matrix[j + one, k]
            rows[0, k] = left = upper * rows[_PIVOT, k]
            rows[1, k] = right = lower * rows[_PIVOT, k]
            top, corner, bottom = top - upper * left, corner - lower * left, bottom - lower * right
            top_mass, bottom_mass = top_mass + magnitude(upper * left), bottom_mass + magnitude(lower * right)
        left = right = constant(top, 1.0)
        inner = constant(top, 0.0)
        if column < stop:
            inner, left = corner, 1.0 / top
            corner = inner * left
            bottom, bottom_mass = bottom - corner * inner, bottom_mass + magnitude(corner * inner)
            right = 1.0 / bottom
        matrix[j, j], matrix[j + one, j], matrix[j + one, j + one] = top, corner, bottom
        rows[_PIVOT, j], rows[_PIVOT, j + one], rows[_MASS, j], rows[_MASS, j + one] = (
            top,
            bottom,
            top_mass,
            bottom_mass,
        )

        for row in range(column + 2, size, 4):
            i = np.uint64(row)
            a0, a1, a2, a3 = matrix[i, j], matrix[i + one, j], matrix[i + two, j], matrix[i + three, j]
            b0, b1 = matrix[i, j + one], matrix[i + one, j + one]
            b2, b3 = matrix[i + two, j + one], matrix[i + three, j + one]
            for k in range(begin, end):
                u, v = rows[0, k], rows[1, k]
                l0, l1, l2, l3 = matrix[i, k], matrix[i + one, k], matrix[i + two, k], matrix[i + three, k]
                a0, a1, a2, a3 = a0 - l0 * u, a1 - l1 * u, a2 - l2 * u, a3 - l3 * u
                b0, b1, b2, b3 = b0 - l0 * v, b1 - l1 * v, b2 - l2 * v, b3 - l3 * v
            a0, a1, a2, a3 = a0 * left, a1 * left, a2 * left, a3 * left
            matrix[i, j], matrix[i + one, j], matrix[i + two, j], matrix[i + three, j] = a0, a1, a2, a3
            matrix[i, j + one], matrix[i + one, j + one] = (b0 - a0 * inner) * right, (b1 - a1 * inner) * right
            matrix[i + two, j + one] = (b2 - a2 * inner) * right
            matrix[i + three, j + one] = (b3 - a3 * inner) * right


@kernel
def _join_parts(matrix: Packs, rows: Packs, first: int, size: int) -> None:
    """Form the Hermitian −K from the products of real and imaginary parts, each entry as a real 2 × 2 block."""
    for p in range(first, size, 2):
        rows[_MASS, p] += rows[_MASS, p + 1]
        for q in range(first, p + 1, 2):
            imaginary = matrix[p + 1, q] - matrix[p, q + 1] if q < p else constant(matrix[p, q], 0.0)
            matrix[p, q] = matrix[p + 1, q + 1] = matrix[p, q] + matrix[p + 1, q + 1]
            matrix[p + 1, q], matrix[p, q + 1] = imaginary, 0.0 - imaginary
