"""The band matrix M(z), which is singular on the bands and has no pole at the light lines. Kernels, over packs.

Its rows are, in order:

- the multipoles iⁿ cos nθ and iⁿ sin nθ, from n = L down to 0, in which T is real and symmetric;
- one row for each near light line, with Q² − z on the diagonal. Eliminating it would put back that pole of T;
- two rows for each aperture mode: the real and the imaginary part of its coupling to the rest;
- two for each resonance inside the resonator, which couples to the aperture modes only.

Only the lower triangle is filled.
"""

import math

from helmsym._compiling.jit import inlined, kernel
from helmsym._compiling.lanes import Pack, Packs, constant
from helmsym._resonators.bessel import DJ, DY, J, Y
from helmsym._resonators.tables import ORDER, WEIGHT, WallTables
from helmsym._solver.ewald import Ewald
from helmsym._solver.workspace import Work
from helmsym._types import Floats

_LINE_COUPLING = math.sqrt(8 * math.pi)


@inlined
def assemble(ewald: Ewald, wall: WallTables, slots: int, z: Pack, work: Work) -> None:
    """Fill `work.matrix` with M(z), for the Bloch vectors last prepared."""
    order = wall.bessel.shape[1] - 1
    _interpolate_sums(ewald.nodes, ewald.node_weights, ewald.top, order, z, work)
    _interpolate_bessel(wall.bessel, wall.exterior, z, work)
    _lattice_block(order, z * (ewald.radius * ewald.radius / 4), work)
    _light_lines(order, slots, z, work)
    _aperture_rows(wall, 2 * order + 1 + slots, z, work)
    _wall_terms(wall.coupling, wall.exterior, order, 2 * order + 1 + slots, work)


@kernel
def _interpolate_sums(nodes: Floats, weights: Floats, top: float, order: int, z: Pack, work: Work) -> None:
    """Fill `work.basis` with Lagrange's polynomials at z, and `work.values` with the σ_l there."""
    basis = work.basis
    unit = 1 / top
    below = above = constant(z, 1.0)
    for node in range(len(nodes)):
        basis[node] = below * weights[node]
        below *= (z - nodes[node]) * unit
    for node in range(len(nodes) - 1, -1, -1):
        basis[node] *= above
        above *= (z - nodes[node]) * unit
    for part in range(4 * order + 2):
        even = odd = constant(z, 0.0)
        for node in range(0, len(nodes), 4):
            even += basis[node] * work.sums[part, node] + basis[node + 2] * work.sums[part, node + 2]
            odd += basis[node + 1] * work.sums[part, node + 1] + basis[node + 3] * work.sums[part, node + 3]
        work.values[part] = even + odd


@kernel
def _interpolate(basis: Packs, table: Floats) -> Pack:
    even = odd = constant(basis[0], 0.0)
    for pair in range(len(table) // 2):
        even += basis[2 * pair] * table[2 * pair]
        odd += basis[2 * pair + 1] * table[2 * pair + 1]
    return even + odd


@kernel
def _interpolate_bessel(table: Floats, exterior: int, z: Pack, work: Work) -> None:
    """Also the factor that each multipole's row has: J_n′ if the unknown is the jump, and 1/√2 for the monopole."""
    orders = table.shape[1]
    for kind in range(4):
        for n in range(orders if kind in (DJ, DY) else exterior):
            work.bessel[kind, n] = _interpolate(work.basis, table[kind, n])
    work.bessel[DJ, 0] *= z
    for n in range(orders):
        work.scales[n] = constant(z, 1.0) if n < exterior else work.bessel[DJ, n]
    work.scales[0] *= math.sqrt(0.5)


@kernel
def _lattice_block(order: int, t: Pack, work: Work) -> None:
    """The coupling of multipoles n ≥ m through σ_(n+m) and σ_(n−m), with t = (kρ/2)².

    Those enter as the Hankel part C(n + m, m) σ_(n+m), and the Toeplitz part T_nm, which goes down each diagonal by

        T_n0 = σ_n,        T_nm = (t T_(n−1,m−1) + moment_(m−1,n−1))/(nm).

    The rank-one term of a light line's row differs from that line's pole in σ_(n−m) by a polynomial in t, which the
    moments make up.
    """
    matrix = work.matrix
    values = work.values
    toeplitz = work.toeplitz
    central = 1.0
    for m in range(order + 1):
        row = 2 * (order - m)
        binomial = central
        shrink = 1 / max(m * m, 1)
        central *= (4 * m + 2) / (m + 1)
        for n in range(m, order + 1):
            if m == 0:
                real, imaginary = values[n, 0], values[n, 1]
            else:
                real = (t * toeplitz[n - m, 0] + work.moments[m - 1, 2 * n - 2]) * shrink
                imaginary = (t * toeplitz[n - m, 1] + work.moments[m - 1, 2 * n - 1]) * shrink
            toeplitz[n - m, 0], toeplitz[n - m, 1] = real, imaginary
            even, odd = values[n + m, 0] * binomial, values[n + m, 1] * binomial
            column = 2 * (order - n)
            scale = work.scales[m] * work.scales[n]
            matrix[row, column], matrix[row, column + 1] = (real + even) * scale, (odd + imaginary) * scale
            matrix[row + 1, column], matrix[row + 1, column + 1] = (odd - imaginary) * scale, (real - even) * scale
            inverse = 1 / (n + 1)  # on to C(n + 1 + m, m) and 1/((n + 1) m)
            binomial = binomial * ((n + m + 1) * inverse)
            shrink = shrink * (n * inverse)


@kernel
def _light_lines(order: int, slots: int, z: Pack, work: Work) -> None:
    """A lane with fewer near lines than the others gets rows of the identity."""
    for slot in range(slots):
        row = 2 * order + 1 + slot
        used = work.lines[slot, 1]
        for n in range(order + 1):
            scale = work.scales[n] * _LINE_COUPLING
            work.matrix[row, 2 * (order - n)] = work.waves[slot, 2 * n] * scale
            work.matrix[row, 2 * (order - n) + 1] = work.waves[slot, 2 * n + 1] * scale
        for column in range(2 * order + 1, row):
            work.matrix[row, column] = 0.0
        work.matrix[row, row] = used * (work.lines[slot, 0] - z) + (1.0 - used)


@kernel
def _aperture_rows(wall: WallTables, first: int, z: Pack, work: Work) -> None:
    """The rows [V  −K⁰]. K⁰ is the tabulated tail, with Σ weight·J/dJ over the disc terms added to its first entry."""
    matrix = work.matrix
    rows, multipoles = wall.coupling.shape
    for row in range(2 * len(wall.tail) + 2):  # the last two are padding for the factorisation
        filled = multipoles if row < rows else 0
        for column in range(filled):
            matrix[first + row, column] = wall.coupling[row, column]
        for column in range(filled, first + row + 1):
            matrix[first + row, column] = 0.0
    for p in range(len(wall.tail)):
        for q in range(p + 1):
            matrix[first + 2 * p, first + 2 * q] -= _interpolate(work.basis, wall.tail[p, q])
    for term in range(len(wall.discs)):
        derivative = _interpolate(work.basis, wall.disc_tables[term, 1])
        work.discs[term] = derivative = derivative * z if wall.discs[term, ORDER] == 0 else derivative
        if wall.discs[term, WEIGHT]:
            ratio = _interpolate(work.basis, wall.disc_tables[term, 0]) / derivative
            matrix[first, first] -= ratio * wall.discs[term, WEIGHT]


@kernel
def _wall_terms(coupling: Floats, exterior: int, order: int, first: int, work: Work) -> None:
    """Add the wall's own diagonal, and first couple the aperture to the exterior multipoles as a sheet of sources Y₀.

    The sources are a congruence of the symmetric form, after which the zeros of J_n′(b) no longer have to cancel in K.
    """
    matrix = work.matrix
    multipoles = 2 * order + 1
    lowest = 2 * max(order + 1 - exterior, 0)  # the first exterior one; those are the last columns
    for row in range(len(coupling) if exterior else 0):
        target = first + row
        for own in range(lowest, multipoles):
            matrix[target, own] = 0.0
        for own in range(lowest, multipoles):
            if coupling[row, own]:
                source = work.bessel[J, order - (own >> 1)] * (coupling[row, own] / 2)
                for column in range(own):
                    matrix[target, column] -= matrix[own, column] * source
                for column in range(own, first):
                    matrix[target, column] -= matrix[column, own] * source
        for other in range(row + 1):
            for own in range(lowest, multipoles):
                if coupling[other, own]:
                    source = work.bessel[J, order - (own >> 1)] * (coupling[other, own] / 2)
                    matrix[target, first + other] -= matrix[target, own] * source
        for own in range(lowest, multipoles):
            matrix[target, own] -= work.bessel[Y, order - (own >> 1)] * (coupling[row, own] / 2)
    for column in range(2 * order + 1):
        n = order - (column >> 1)
        regular, singular = work.bessel[DJ, n], work.bessel[DY, n]
        matrix[column, column] += singular / regular if n < exterior else singular * regular
