"""Null vectors of the band matrix, and the group velocity by the Hellmann–Feynman theorem.

With M x = 0 on a band, dz/d(bloch) = −(xᴴ ∂M/∂bloch x)/(xᴴ ∂M/∂z x). The derivatives of M are exact: the kernels
that build it are run on dual numbers.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from helmsym._solver.bessel import DJ, scaled_bessel
from helmsym._solver.ewald import NEAR, Ewald
from helmsym._solver.jit import Complexes, Floats, Integers, entry, kernel
from helmsym._solver.lanes import LANES, Packs, dual, lane, lane_slope, pack
from helmsym._solver.matrix import assemble
from helmsym._solver.plans import Plan
from helmsym._solver.point_wall import PointAperture
from helmsym._solver.prepare import prepare
from helmsym._solver.solve import Solver, own_blochs, windows
from helmsym._solver.walls import Resonator, Wall, resonant_order
from helmsym._solver.workspace import Memory, allocate, workspace

_POLISH = 1e-13  # a null vector's error is its root's over the distance to the next band, so roots are polished
_TOUCHING = 2e-9  # bands whose z agree to this are degenerate
_BATCH_BYTES = 4e6


class Roots(NamedTuple):
    """Bands at some Bloch vectors, with enough bands above them to complete every degenerate set."""

    plan: Plan
    rows: Integers
    squares: Floats
    labels: Integers  # equal for degenerate bands, and rising along each row


def complete_roots(solver: Solver, blochs: Complexes, count: int) -> Iterator[Roots]:
    """The first `count` bands at each finite Bloch vector, and those that touch them."""
    pending, extra = np.arange(len(blochs)), 1
    while len(pending):
        unfinished = [pending[:0]]
        for plan, rows, squares in windows(solver, blochs[pending], count + extra, _POLISH):
            labels = np.cumsum(np.diff(squares, prepend=-1.0) > _TOUCHING * squares, axis=1, dtype=np.int64)
            done = labels[:, -1] > labels[:, count - 1]
            yield Roots(plan, pending[rows[done]], squares[done], labels[done])
            unfinished.append(pending[rows[~done]])
        pending, extra = np.concatenate(unfinished), 3 * extra


def velocities(solver: Solver, vectors: Floats, count: int) -> Floats:
    """dk/d(kx, ky), of shape (len(vectors), count, 2). Degenerate bands share their mean, and k = 0 gives NaN."""
    blochs = own_blochs(solver, vectors)[0]
    result = np.full((len(blochs), count), complex(math.nan, math.nan))
    for plan, rows, squares, labels in complete_roots(solver, blochs, count):
        same = labels[:, :count, None] == labels[:, None]
        trapped = trapped_order(solver.problem.resonator, squares, plan.ewald.top) > 0
        sharing, moving = same.sum(axis=2), (same & ~trapped[:, None]).sum(axis=2)
        result[rows] = np.where(moving == 0, 0.0, result[rows])
        for size in np.unique(moving[moving > 0]):
            row, band = np.nonzero((moving == size) & (squares[:, :count] > 0))
            z = squares[row, band]
            slopes = _summed_slopes(plan, blochs[rows[row]], z, size)
            result[rows[row], band] = slopes / (2 * np.sqrt(z) * sharing[row, band] * solver.turn)
    return result.view(float).reshape(len(blochs), count, 2)


def trapped_order(resonator: Resonator, squares: Floats, top: float) -> Integers:
    """n where z is that of the cavity's mode J_n sin nθ, which a point aperture leaves untouched; 0 elsewhere."""
    if not isinstance(resonator, PointAperture) or not squares.size:
        return np.zeros(squares.shape, np.int64)
    order = resonant_order(resonator.radius, top)
    sides = np.multiply.outer([1 - 10 * _POLISH, 1 + 10 * _POLISH], squares * resonator.inner_radius**2)
    below, above = scaled_bessel(sides.ravel(), order)[DJ, 1:].reshape(order, 2, *squares.shape).swapaxes(0, 1)
    crossed = below * above <= 0
    return np.where(crossed.any(axis=0), crossed.argmax(axis=0) + 1, 0)


def _summed_slopes(plan: Plan, blochs: Complexes, squares: Floats, size: int) -> Complexes:
    """dz/dkx + i dz/dky, summed over the `size` bands that meet at each root."""
    memory, slopes = allocate(plan.ewald, plan.wall, duals=True), np.empty(len(blochs), complex)
    step = 1 + int(_BATCH_BYTES / (64 * (plan.wall.coupling.shape[1] + 16) ** 2))
    for part in (slice(start, start + step) for start in range(0, len(blochs), step)):
        matrices = hermitian_matrices(plan, memory, blochs[part], squares[part])
        vectors = null_vectors(matrices, squares[part], size)[:, None]
        forms = (vectors.conj() * (matrices[:, 2:] @ vectors)).real.sum(axis=(2, 3))
        slopes[part] = forms[:, 0] + 1j * forms[:, 1]
    return slopes


def null_vectors(matrices: Complexes, squares: Floats, size: int) -> Complexes:
    """`size` columns that span each matrix's null space, with −xᴴ ∂M/∂z x the identity. By inverse iteration."""
    matrix, slope = matrices[:, 0], matrices[:, 1]
    # The rows differ in size by many orders, near Γ and near a zero of J_n′. The imaginary shift is of the size of
    # rounding, and keeps an exact root from being exactly singular.
    scale, index = np.abs(matrix).max(axis=2, keepdims=True) ** -0.5, np.arange(matrix.shape[1])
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


def hermitian_matrices(plan: Plan, memory: Memory, blochs: Complexes, squares: Floats) -> Complexes:
    """M and its derivatives by z, kx and ky, of shape (len(blochs), 4, rows, rows), with one row an aperture mode."""
    ewald, wall = plan.ewald, plan.wall
    lines = int(is_near(ewald, blochs[:, None] + ewald.reciprocal).sum(axis=1).max()) | 1
    size = wall.coupling.shape[1] + lines + len(wall.tail)
    matrices = np.zeros((len(blochs), 4, size, size), complex)
    _differentiate(ewald, wall, memory, np.eye(3, LANES), blochs, squares, matrices)
    for root in np.flatnonzero(~np.isfinite(np.einsum("nii->n", matrices[:, 1]))):  # some J_n′ was exactly zero
        _differentiate(
            ewald, wall, memory, np.eye(3, LANES), blochs[[root]], squares[[root]] * (1 + 1e-14), matrices[root:]
        )
    return matrices


def is_near(ewald: Ewald, waves: Complexes) -> NDArray[np.bool_]:
    """Which of these Q have a row in M. The arithmetic is that of `prepare`, to the last bit."""
    return waves.real * waves.real + waves.imag * waves.imag < NEAR * ewald.top


@entry
def _differentiate(
    ewald: Ewald, wall: Wall, memory: Memory, seeds: Floats, blochs: Complexes, squares: Floats, out: Complexes
) -> None:
    """Lanes 0, 1 and 2 carry the derivatives by z, kx and ky."""
    work, slots = workspace(memory, dual(0.0, 0.0)), 0
    for root in range(len(blochs)):
        if root == 0 or blochs[root] != blochs[root - 1]:
            x, y = dual(blochs[root].real, pack(seeds, 1)), dual(blochs[root].imag, pack(seeds, 2))
            slots = prepare(ewald, wall.bessel.shape[1] - 1, x, y, memory.points, work)
        assemble(ewald, wall, slots, dual(squares[root], pack(seeds, 0)), work)
        _unpack(work.matrix, wall.coupling.shape[1] + slots, len(wall.tail), out[root])


@kernel
def _unpack(matrix: Packs, first: int, modes: int, out: Complexes) -> None:
    """The aperture's rows go last; spare rows before them are those of the identity."""
    last = out.shape[1] - modes
    for row in range(first, last):
        out[0, row, row] = 1.0
    for row in range(first + modes):
        source, target = row + max(row - first, 0), row if row < first else row - first + last
        for column in range(row + 1):
            origin, place = column + max(column - first, 0), column if column < first else column - first + last
            real = imaginary = matrix[source, origin]
            sign = 1.0 if row >= first and column < row else 0.0
            if row >= first:
                imaginary = matrix[source + 1, origin]
            if column >= first:  # as in `count`, from the products of real and imaginary parts
                real += matrix[source + 1, origin + 1]
                imaginary -= matrix[source, origin + 1] if column < row else imaginary
            for part in range(4):
                x = lane_slope(real, part - 1) if part else lane(real, 0)
                y = sign * (lane_slope(imaginary, part - 1) if part else lane(imaginary, 0))
                out[part, target, place], out[part, place, target] = complex(x, y), complex(x, -y)
