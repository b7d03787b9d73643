"""The derivatives of the band matrix, and from them those of a band, by the Hellmann–Feynman theorem.

With M x = 0 on a band, dz/d(bloch) = −(xᴴ ∂M/∂bloch x)/(xᴴ ∂M/∂z x). The derivatives of M are exact: the kernels
that build it are run on dual numbers.

The kernels hold M as a real symmetric matrix R, with two rows for each aperture mode. A complex x, with parts u + iv on
the multipoles and light lines and a + ib on the aperture modes, is then two real vectors, (u; a, b) and (v; b, −a).
The sum of their two quadratic forms with R is xᴴ M x.
"""

import math

import numpy as np
from numpy.typing import NDArray

from helmsym._compiling.jit import entry, kernel
from helmsym._compiling.lanes import (
    LANES,
    Pack,
    Packs,
    as_kx,
    as_ky,
    as_z,
    by_kx,
    by_ky,
    by_z,
    constant,
    lane,
    pack,
    value_of,
)
from helmsym._resonators.tables import WallTables
from helmsym._solver.count import cancellations, factorise
from helmsym._solver.ewald import Ewald, is_near_line
from helmsym._solver.matrix import assemble
from helmsym._solver.plans import Plan
from helmsym._solver.prepare import prepare
from helmsym._solver.search import in_packs
from helmsym._solver.workspace import Memory, allocate, workspace
from helmsym._types import Complexes, Floats

_OFF_ROOT = 1e-13  # keeps the last pivot from being exactly zero
# The limits within which a slope is trusted.
_MOST_GROWTH = 1e7  # the condition number of the second worst pivot
_NEAREST_POLE = 1e-5  # the relative distance in z to a pole of M
_FARTHEST_ROOT = 1e-8  # and that to the root, by Newton's estimate


def simple_slopes(plan: Plan, blochs: Complexes, squares: Floats) -> Complexes:
    """dz/dkx + i dz/dky at simple roots z[vector, band]. NaN where factors without pivoting cannot be trusted."""
    points = in_packs(np.column_stack([blochs.real, blochs.imag, squares * (1 + _OFF_ROOT)]))
    slopes = np.empty((len(points) * LANES, squares.shape[1]), complex)
    _differentiate(plan.ewald, plan.wall, *_memories(plan), points, slopes, np.empty((0, 4, 0, 0), complex))
    return slopes[: len(blochs)]


def hermitian_matrices(plan: Plan, blochs: Complexes, squares: Floats) -> Complexes:
    """M and its derivatives by z, kx and ky, of shape (len(blochs), 4, rows, rows), with one row an aperture mode."""
    ewald = plan.ewald
    wall = plan.wall
    lines = int(is_near_line(ewald, blochs[:, None] + ewald.reciprocal).sum(axis=1).max()) | 1
    size = wall.coupling.shape[1] + lines + len(wall.tail)
    no_slopes = np.empty((0, 0), complex)

    def at(rows: slice | NDArray[np.bool_], z: Floats) -> Complexes:
        found = np.zeros((len(z), 4, size, size), complex)
        points = in_packs(np.column_stack([blochs[rows].real, blochs[rows].imag, z]))
        _differentiate(ewald, wall, *_memories(plan), points, no_slopes, found)
        return found

    matrices = at(slice(None), squares)
    if (on_pole := ~np.isfinite(np.einsum("nii->n", matrices[:, 1]))).any():  # some J_n′ was exactly zero
        matrices[on_pole] = at(on_pole, squares[on_pole] * (1 + 1e-14))
    return matrices


def _memories(plan: Plan) -> tuple[Memory, Memory]:
    return allocate(plan.ewald, plan.wall, duals=True), allocate(plan.ewald, plan.wall)


@entry
def _differentiate(
    ewald: Ewald, wall: WallTables, duals: Memory, plain: Memory, points: Floats, slopes: Complexes, matrices: Complexes
) -> None:
    """At points[pack, (kx, ky, z of each band), lane], fill whichever of `slopes` and `matrices` is not empty."""
    work = workspace(duals, as_z(0.0))
    factors = workspace(plain, pack(points, 0))
    columns = points.shape[1]
    order = wall.bessel.shape[1] - 1
    for batch in range(len(points)):
        x, y = as_kx(pack(points, columns * batch)), as_ky(pack(points, columns * batch + 1))
        slots = prepare(ewald, order, x, y, duals.points, work)
        first = 2 * order + 1 + slots
        size = first + 2 * len(wall.tail)
        for band in range(columns - 2):
            z = pack(points, columns * batch + 2 + band)
            assemble(ewald, wall, slots, as_z(z), work)
            if len(matrices):
                for index in range(min(LANES, len(matrices) - batch * LANES)):
                    _unpack(work.matrix, first, len(wall.tail), index, matrices[batch * LANES + index])
                continue
            _copy_values(work.matrix, size, factors.matrix)
            factorise(wall, first, factors)
            form = _null_form(work.matrix, factors.matrix, first, size, factors.vectors)
            growth = cancellations(factors.rows, first, size)[1]
            _store_slopes(form, z, growth, work.discs, len(wall.discs), band, slopes[batch * LANES :])


@kernel
def _copy_values(duals: Packs, size: int, packs: Packs) -> None:
    for row in range(size + 2):
        for column in range(row + 1):
            packs[row, column] = value_of(duals[row, column])


@kernel
def _null_form(matrix: Packs, factors: Packs, first: int, size: int, vectors: Packs) -> Pack:
    """Half of xᴴ M x as a dual, for the x from two steps of inverse iteration with M⁻¹ ∂M/∂z."""
    for row in range(size):  # any start that has no symmetry
        vectors[0, row], vectors[1, row] = 1 + 0.37 * (row * row % 7), 0.61 * (row * row % 5) - 1.1
    _solve(factors, first, size, vectors)

    # Multiply by ∂M/∂z, of which only the lower triangle is held. The product goes through rows 2 and 3.
    for row in range(size):
        u, v = vectors[0, row], vectors[1, row]
        slope = by_z(matrix[row, row])
        own_u, own_v = slope * u, slope * v
        for column in range(row):
            slope = by_z(matrix[row, column])
            own_u, own_v = own_u + slope * vectors[0, column], own_v + slope * vectors[1, column]
            vectors[2, column] += slope * u
            vectors[3, column] += slope * v
        vectors[2, row], vectors[3, row] = own_u, own_v
    for row in range(size):
        vectors[0, row], vectors[1, row] = vectors[2, row], vectors[3, row]
    _solve(factors, first, size, vectors)

    form = constant(matrix[0], 0.0)
    for row in range(size):
        u, v = vectors[0, row], vectors[1, row]
        form += matrix[row, row] * ((u * u + v * v) * 0.5)
        for column in range(row):
            form += matrix[row, column] * (u * vectors[0, column] + v * vectors[1, column])
    return form


@kernel
def _solve(factors: Packs, first: int, size: int, vectors: Packs) -> None:
    """Apply M⁻¹ to the first two rows of `vectors`. K's own factors are those of one real matrix, in (a, b)."""
    for row in range(size):  # L⁻¹, on the columns of the multipoles and the light lines
        u, v = vectors[0, row], vectors[1, row]
        for column in range(min(row, first)):
            u, v = u - factors[row, column] * vectors[0, column], v - factors[row, column] * vectors[1, column]
        vectors[0, row], vectors[1, row] = u, v
    for row in range(first, size):  # gather (a, b) into row 0, and apply K's L⁻¹
        u = vectors[0, row] + vectors[1, row - 1] if row & 1 else vectors[0, row] - vectors[1, row + 1]
        for column in range(first, row):
            u -= factors[row, column] * vectors[0, column]
        vectors[0, row] = u
    for row in range(size):  # D⁻¹
        vectors[0, row] /= factors[row, row]
        vectors[1, row] /= factors[row, row]
    for row in range(size - 1, first, -1):  # K's L⁻ᵀ
        for column in range(first, row):
            vectors[0, column] -= factors[row, column] * vectors[0, row]
    for row in range(first, size, 2):  # row 1 has (b, −a)
        vectors[1, row], vectors[1, row + 1] = vectors[0, row + 1], 0.0 - vectors[0, row]
    for row in range(size - 1, 0, -1):  # the rest of L⁻ᵀ
        u, v = vectors[0, row], vectors[1, row]
        for column in range(min(row, first)):
            vectors[0, column] -= factors[row, column] * u
            vectors[1, column] -= factors[row, column] * v


@kernel
def _store_slopes(form: Pack, z: Pack, growth: Pack, discs: Packs, terms: int, band: int, slopes: Complexes) -> None:
    """The iteration is drawn to a pole of M as it is to a root, so a slope beside a pole is not trusted."""
    for index in range(LANES):
        form_by_z = lane(by_z(form), index)
        here = lane(z, index)
        trusted = abs(lane(form, index)) < _FARTHEST_ROOT * here * abs(form_by_z) and lane(growth, index) < _MOST_GROWTH
        for term in range(terms):
            trusted &= abs(lane(discs[term], index)) > _NEAREST_POLE * here * abs(lane(by_z(discs[term]), index))
        scale = -1 / form_by_z if trusted else math.nan
        slopes[index, band] = complex(lane(by_kx(form), index) * scale, lane(by_ky(form), index) * scale)


@kernel
def _unpack(matrix: Packs, first: int, modes: int, index: int, out: Complexes) -> None:
    """One lane's complex M and its derivatives, from R. The aperture's rows go last, after any spare ones.

    An aperture mode has the rows p and p + 1 of R. Its entry with a multipole j is R_pj + i R_(p+1,j), and that with
    another mode is (R_pq + R_(p+1,q+1)) + i (R_(p+1,q) − R_(p,q+1)).
    """
    last = out.shape[1] - modes
    for row in range(first, last):
        out[0, row, row] = 1.0
    for row in range(first + modes):
        p = row + max(row - first, 0)
        out_row = row if row < first else row - first + last
        for column in range(row + 1):
            q = column + max(column - first, 0)
            out_column = column if column < first else column - first + last
            real, imaginary = matrix[p, q], constant(matrix[0], 0.0)
            if row >= first and column < row:
                imaginary = matrix[p + 1, q]
            if column >= first:
                real += matrix[p + 1, q + 1]
            if first <= column < row:
                imaginary -= matrix[p, q + 1]
            reals = value_of(real), by_z(real), by_kx(real), by_ky(real)
            imaginaries = value_of(imaginary), by_z(imaginary), by_kx(imaginary), by_ky(imaginary)
            for part in range(4):
                x, y = lane(reals[part], index), lane(imaginaries[part], index)
                out[part, out_row, out_column], out[part, out_column, out_row] = complex(x, y), complex(x, -y)
