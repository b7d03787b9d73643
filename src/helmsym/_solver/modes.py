"""Null vectors of the band matrix, and the group velocity, where bands touch as well as where they do not."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from helmsym._resonators.batches import batches
from helmsym._solver.plans import Plan
from helmsym._solver.search import CLEARANCE, ROOT
from helmsym._solver.slopes import hermitian_matrices, simple_slopes
from helmsym._solver.solve import Solver, own_blochs, windows
from helmsym._types import Complexes, Floats, Integers

POLISH = 1e-13  # a null vector's error is its root's over the distance to the next band, so roots are polished
_APART = 1e-5  # a band this far from the others, relatively, needs no polish
_TOUCHING = 2e-9  # bands whose z agree to this are degenerate
_BATCH_BYTES = 4e6


class LabelledBands(NamedTuple):
    """Bands at some Bloch vectors, with enough bands above them to complete every degenerate set."""

    plan: Plan
    rows: Integers
    squares: Floats
    labels: Integers  # equal for degenerate bands, and rising along each row


def complete_roots(solver: Solver, blochs: Complexes, count: int) -> Iterator[LabelledBands]:
    """The first `count` bands at each finite Bloch vector, and those that touch them."""
    pending = np.arange(len(blochs))
    extra = 1
    while len(pending):
        unfinished = [pending[:0]]
        for plan, rows, found in windows(solver, blochs[pending], count + extra, POLISH):
            squares = found[..., ROOT]
            labels = np.cumsum(np.diff(squares, prepend=-1.0) > _TOUCHING * squares, axis=1, dtype=np.int64)
            done = labels[:, -1] > labels[:, count - 1]
            yield LabelledBands(plan, pending[rows[done]], squares[done], labels[done])
            unfinished.append(pending[rows[~done]])
        pending = np.concatenate(unfinished)
        extra = 3 * extra


def velocities(solver: Solver, vectors: Floats, count: int) -> Floats:
    """dk/d(kx, ky), of shape (len(vectors), count, 2). Degenerate bands share their mean, and k = 0 gives NaN."""
    blochs = own_blochs(solver, vectors)[0]
    result = np.full((len(blochs), count), complex(math.nan, math.nan))
    needs_care = np.zeros(len(blochs), bool)
    for plan, rows, found in windows(solver, blochs, count, min(solver.problem.tolerance / 10, 1e-10)):
        z = found[..., ROOT]
        is_positive = found[..., ROOT] > 0
        slopes = simple_slopes(plan, blochs[rows], np.where(is_positive, z, plan.ewald.top))
        result[rows] = slopes * np.where(is_positive, z, math.nan) ** -0.5 / 2
        needs_care[rows] = (is_positive & (np.isnan(slopes) | (found[..., CLEARANCE] < _APART * z))).any(axis=1)
    result[needs_care] = _careful_velocities(solver, blochs[needs_care], count)
    result /= solver.problem.turn
    return result.view(float).reshape(len(blochs), count, 2)


def _careful_velocities(solver: Solver, blochs: Complexes, count: int) -> Complexes:
    """With pivoting, and from whole sets of degenerate bands. An uncoupled mode is flat, and adds 0 to their mean."""
    result = np.full((len(blochs), count), complex(math.nan, math.nan))
    for plan, rows, squares, labels in complete_roots(solver, blochs, count):
        same = labels[:, :count, None] == labels[:, None]  # [row, band, other band]
        uncoupled = solver.problem.countable.is_uncoupled(squares, plan.ewald.top, POLISH)
        multiplicity = same.sum(axis=2)
        nullity = (same & ~uncoupled[:, None]).sum(axis=2)  # of the band matrix
        result[rows] = np.where(nullity == 0, 0.0, result[rows])
        for size in np.unique(nullity[nullity > 0]):
            row, band = np.nonzero((nullity == size) & (squares[:, :count] > 0))
            z = squares[row, band]
            slopes = _summed_slopes(plan, blochs[rows[row]], z, size)
            result[rows[row], band] = slopes / (2 * np.sqrt(z) * multiplicity[row, band])
    return result


def _summed_slopes(plan: Plan, blochs: Complexes, squares: Floats, size: int) -> Complexes:
    """dz/dkx + i dz/dky, summed over the `size` bands that meet at each root: the trace of Xᴴ ∂M/∂bloch X."""
    slopes = np.empty(len(blochs), complex)
    step = 1 + int(_BATCH_BYTES / (64 * (plan.wall.coupling.shape[1] + 16) ** 2))
    for part in batches(len(blochs), step):
        matrices = hermitian_matrices(plan, blochs[part], squares[part])
        vectors = null_vectors(matrices, squares[part], size)[:, None]
        forms = (vectors.conj() * (matrices[:, 2:] @ vectors)).real.sum(axis=(2, 3))
        slopes[part] = forms[:, 0] + 1j * forms[:, 1]
    return slopes


def null_vectors(matrices: Complexes, squares: Floats, size: int) -> Complexes:
    """`size` columns that span each matrix's null space, with −xᴴ ∂M/∂z x the identity. By inverse iteration."""
    matrix, slope = matrices[:, 0], matrices[:, 1]
    # The rows differ in size by many orders, near Γ and near a zero of J_n′. The imaginary shift is of the size of
    # rounding, and keeps an exact root from being exactly singular.
    scale = np.abs(matrix).max(axis=2, keepdims=True) ** -0.5
    index = np.arange(matrix.shape[1])
    sizes = np.abs(matrix[:, index, index]) + squares[:, None] * np.minimum(np.abs(slope[:, index, index]), 1)
    scaled = matrix * (scale * scale.swapaxes(1, 2))
    scaled[:, index, index] += 2e-16j * sizes * scale[..., 0] ** 2
    vectors: Complexes = np.cos(np.outer((index + 1) ** 2, np.arange(1, size + 1))) + 0j
    for _ in range(2):
        vectors = np.linalg.qr(np.linalg.solve(scaled, vectors)).Q
    vectors = scale * vectors
    energies, mixtures = np.linalg.eigh(-vectors.conj().swapaxes(1, 2) @ slope @ vectors)
    normal: Complexes = vectors @ mixtures / np.sqrt(energies[:, None])
    return normal
