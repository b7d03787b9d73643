"""The band matrix M(z), which is singular on the bands and has no pole at the light lines. Kernels, over packs.

Its rows are, in order:

- the multipoles iⁿ cos nθ and iⁿ sin nθ, from n = L down to 0, in which T is real and symmetric;
- one row for each near light line, with Q² − z on the diagonal. Eliminating it would put back that pole of T;
- two rows for each aperture mode: the real and the imaginary part of its coupling to the rest.

Only the lower triangle is filled.
"""

import math
from typing import NamedTuple

import numpy as np

from helmsym._solver.bessel import DJ, DY, J, Y
from helmsym._solver.ewald import NEAR, Ewald
from helmsym._solver.jit import Floats, inlined, kernel
from helmsym._solver.lanes import LANES, Pack, Packs, constant, cos, exp, lane, pack, sin, views
from helmsym._solver.walls import ORDER, WEIGHT, Wall

_ROOT_4PI = math.sqrt(4 * math.pi)


class Work(NamedTuple):
    """Scratch space for one pack of Bloch vectors. Complex numbers take two adjacent places."""

    near: Floats  # [0, G] is 1 in the lanes where G's light line is near; [1:4, slot] are G's x and y, and 1 if used
    lines: Packs  # [slot]: Q², and 1 if used
    waves: Packs  # [slot, n]: (ρQ/2)ⁿ/n!
    moments: Packs  # [m, n]: Σ over the slots of wave n times the conjugate of wave m
    powers: Packs
    factors: Packs
    sums: Packs  # [l, node]: σ_l without its near poles
    basis: Packs  # Lagrange's polynomials at z
    values: Packs  # σ_l at z
    toeplitz: Packs
    bessel: Packs
    scales: Packs
    discs: Packs  # the scaled J_n′ of each of the wall's disc terms, at z
    matrix: Packs
    rows: Packs  # four rows for the factorisation


class Memory(NamedTuple):
    """The storage behind a `Work`."""

    near: Floats
    buffer: Floats
    layout: tuple[tuple[int, int, int], ...]  # the start, rows and columns of each array of packs


def allocate(ewald: Ewald, wall: Wall, duals: bool = False) -> Memory:
    """Room for `wall`, or any smaller one."""
    nodes, points, orders = len(ewald.nodes), len(ewald.reciprocal), wall.bessel.shape[1]
    # A light line is near only if |G| ≤ |Q| + |bloch| ≤ 2|Q|.
    slots = int(np.count_nonzero(np.abs(ewald.reciprocal) ** 2 <= 4.001 * NEAR * ewald.top)) | 1
    size, terms = 2 * orders + slots + len(wall.coupling) + 1, max(points + slots, len(ewald.direct))
    shapes = {
        "lines": (slots, 2),
        "waves": (slots, 2 * orders),
        "moments": (orders, 2 * orders),
        "powers": (terms, 4),
        "factors": (terms, nodes),
        "sums": (4 * orders, nodes),
        "basis": (1, nodes),
        "values": (2 * orders, 2),
        "toeplitz": (orders, 2),
        "bessel": (4, orders),
        "scales": (1, 2 * orders),
        "discs": (1, len(wall.discs)),
        "matrix": (size, size | 1),  # an odd stride spreads a column over the cache
        "rows": (4, size),
    }
    layout, total = [], 0
    for rows, columns in (shapes[name] for name in Work._fields[1:]):
        layout.append((total, rows, columns))
        total += rows * columns
    buffer = np.empty((total + 2) * LANES * (1 + duals))
    aligned = buffer[-buffer.ctypes.data % (16 * LANES) // 8 :]
    return Memory(np.empty((4, points + 1, LANES)), aligned, tuple(layout))


@kernel
def workspace(memory: Memory, like: Pack) -> Work:
    """`memory` as arrays of the same type as `like`."""
    return Work(memory.near, *views(memory.buffer, memory.layout, like))


@inlined
def prepare(ewald: Ewald, order: int, x: Pack, y: Pack, work: Work) -> int:
    """Tabulate all that depends on the Bloch vectors (x, y) and not on z. Return the number of light-line rows."""
    slots = _choose_near_lines(ewald, x, y, work.near)
    _direct_sums(ewald, order, x, y, work)
    _reciprocal_sums(ewald, order, slots, x, y, work)
    _moments(order, slots, math.pi * ewald.radius**2, work.waves, work.moments)
    return slots


@kernel
def _moments(order: int, slots: int, area: float, waves: Packs, moments: Packs) -> None:
    for m in range(order):
        for n in range(m, order):
            real = imaginary = constant(waves[0, 0], 0.0)
            for slot in range(slots):
                real += waves[slot, 2 * n] * waves[slot, 2 * m] + waves[slot, 2 * n + 1] * waves[slot, 2 * m + 1]
                imaginary += waves[slot, 2 * n + 1] * waves[slot, 2 * m] - waves[slot, 2 * n] * waves[slot, 2 * m + 1]
            moments[m, 2 * n], moments[m, 2 * n + 1] = real * area, imaginary * area


@kernel
def _choose_near_lines(ewald: Ewald, x: Pack, y: Pack, near: Floats) -> int:
    slots = 0
    for index in range(LANES):
        used = 0
        for point in range(near.shape[1]):
            for part in range(4):
                near[part, point, index] = 0.0
        for point in range(len(ewald.reciprocal)):
            g = ewald.reciprocal[point]
            if (g.real + lane(x, index)) ** 2 + (g.imag + lane(y, index)) ** 2 < NEAR * ewald.top:
                near[0, point, index] = near[3, used, index] = 1.0
                near[1, used, index], near[2, used, index] = g.real, g.imag
                used += 1
        slots = max(slots, used)
    return slots | 1  # rows are eliminated in pairs, and there is an odd number of multipoles


@kernel
def _direct_sums(ewald: Ewald, order: int, x: Pack, y: Pack, work: Work) -> None:
    powers, terms, sums, zero = work.powers, ewald.direct_terms, work.sums, constant(x, 0.0)
    for pair in range(len(ewald.direct)):
        angle = x * ewald.direct[pair].real + y * ewald.direct[pair].imag
        powers[pair, 0], powers[pair, 1] = cos(angle), sin(angle)
    for l in range(2 * order + 1):
        for node in range(0, len(ewald.nodes), 2):
            re0 = im0 = re1 = im1 = zero
            for pair in range(ewald.direct_reach[l]):
                wave, phase = powers[pair, l & 1], ewald.direct_phases[l, pair]
                first, second = wave * terms[l, pair, node], wave * terms[l, pair, node + 1]
                re0 += first * phase.real
                im0 += first * phase.imag
                re1 += second * phase.real
                im1 += second * phase.imag
            sums[2 * l, node], sums[2 * l + 1, node] = re0, im0
            sums[2 * l, node + 1], sums[2 * l + 1, node + 1] = re1, im1
    for node in range(len(ewald.nodes)):
        sums[0, node] += ewald.origin[node]


@kernel
def _reciprocal_sums(ewald: Ewald, order: int, slots: int, x: Pack, y: Pack, work: Work) -> None:
    """Add the reciprocal sum: first the near light lines with their poles taken out, then the far ones."""
    powers, factors, sums, near, zero = work.powers, work.factors, work.sums, work.near, constant(x, 0.0)
    nodes, rate, stride = ewald.nodes, 1 / (4 * ewald.split), work.near.shape[1]
    for node in range(len(nodes)):
        work.basis[0, node] = zero - 4 * math.pi * math.exp(rate * nodes[node])
    for term in range(slots + len(ewald.reciprocal)):
        if term < slots:
            qx, qy = x + pack(near, stride + term), y + pack(near, 2 * stride + term)
            square, used = qx * qx + qy * qy, zero + pack(near, 3 * stride + term)
            work.lines[term, 0], work.lines[term, 1] = square, used
            for node in range(len(nodes)):
                factors[term, node] = _expm1_over((nodes[node] - square) * rate) * (4 * math.pi * rate)
        else:
            g = ewald.reciprocal[term - slots]
            qx, qy, used = x + g.real, y + g.imag, 1.0 - (zero + pack(near, term - slots))
            square = qx * qx + qy * qy + (1.0 - used) * (2 * ewald.top)  # unused lanes must not divide by zero
            decay = exp(square * -rate)
            for node in range(len(nodes)):
                factors[term, node] = decay * work.basis[0, node] / (square - nodes[node])
        powers[term, 0], powers[term, 1] = used, zero
        powers[term, 2], powers[term, 3] = qx * (ewald.radius / 2), qy * (ewald.radius / 2)

    for l in range(2 * order + 1):
        terms = slots + (len(ewald.reciprocal) if l <= ewald.reciprocal_order else 0)
        if l <= order:
            for slot in range(slots):
                work.waves[slot, 2 * l], work.waves[slot, 2 * l + 1] = powers[slot, 0], powers[slot, 1]
        for node in range(0, len(nodes), 2):
            re0 = im0 = re1 = im1 = zero
            for term in range(terms):
                re0 += powers[term, 0] * factors[term, node]
                im0 += powers[term, 1] * factors[term, node]
                re1 += powers[term, 0] * factors[term, node + 1]
                im1 += powers[term, 1] * factors[term, node + 1]
            sums[2 * l, node] += re0
            sums[2 * l + 1, node] += im0
            sums[2 * l, node + 1] += re1
            sums[2 * l + 1, node + 1] += im1
        shrink = 1 / (l + 1)
        for term in range(terms):
            real, imaginary = powers[term, 0] * shrink, powers[term, 1] * shrink
            powers[term, 0] = real * powers[term, 2] - imaginary * powers[term, 3]
            powers[term, 1] = real * powers[term, 3] + imaginary * powers[term, 2]


@kernel
def _expm1_over(u: Pack) -> Pack:
    """(eᵘ − 1)/u for |u| ≤ 10, from its series at u/32 and five doublings."""
    u = u * (1 / 32)
    total = constant(u, 1.0)
    for n in range(12, 1, -1):
        total = 1.0 + u * (1 / n) * total
    for _ in range(5):
        total = total * (1.0 + u * 0.5 * total)
        u = u * 2.0
    return total


@kernel
def _interpolate(basis: Packs, table: Floats) -> Pack:
    even = odd = constant(basis[0, 0], 0.0)
    for node in range(0, len(table), 2):
        even += basis[0, node] * table[node]
        odd += basis[0, node + 1] * table[node + 1]
    return even + odd


@inlined
def assemble(ewald: Ewald, wall: Wall, slots: int, z: Pack, work: Work) -> None:
    """Fill `work.matrix` with M(z), for the Bloch vectors last prepared."""
    _evaluate_tables(ewald, wall, z, work)
    _lattice_block(wall.bessel.shape[1] - 1, z * (ewald.radius**2 / 4), work)
    _borders(wall, slots, z, work)
    _wall_terms(wall, slots, work)


@kernel
def _borders(wall: Wall, slots: int, z: Pack, work: Work) -> None:
    """The rows of the light lines and of the aperture."""
    order, matrix, scales = wall.bessel.shape[1] - 1, work.matrix, work.scales
    multipoles, zero = 2 * order + 1, constant(z, 0.0)
    for slot in range(slots):
        row = multipoles + slot
        for column in range(multipoles):
            part = 2 * (order - column // 2) + column % 2
            matrix[row, column] = work.waves[slot, part] * scales[0, column] * (_ROOT_4PI * math.sqrt(2))
        for column in range(multipoles, row):
            matrix[row, column] = zero
        matrix[row, row] = work.lines[slot, 1] * (work.lines[slot, 0] - z) + (1.0 - work.lines[slot, 1])

    first = multipoles + slots
    for row in range(len(wall.coupling) + 2):  # the last two are padding
        for column in range(first + row + 1):
            inside = row < len(wall.coupling) and column < multipoles
            matrix[first + row, column] = constant(z, wall.coupling[row, column] if inside else 0.0)
    for p in range(len(wall.tail)):
        for q in range(p % 2, p + 1, 2):
            matrix[first + 2 * p, first + 2 * q] = zero - _interpolate(work.basis, wall.tail[p, q])
    for term in range(len(wall.discs)):
        derivative = _interpolate(work.basis, wall.disc_tables[term, 1])
        work.discs[0, term] = derivative = derivative * z if wall.discs[term, ORDER] == 0 else derivative
        if wall.discs[term, WEIGHT]:
            ratio = _interpolate(work.basis, wall.disc_tables[term, 0]) / derivative
            matrix[first, first] -= ratio * wall.discs[term, WEIGHT]


@kernel
def _evaluate_tables(ewald: Ewald, wall: Wall, z: Pack, work: Work) -> None:
    order, basis, count, unit = wall.bessel.shape[1] - 1, work.basis, len(ewald.nodes), 1 / ewald.top
    below = above = constant(z, 1.0)
    for node in range(count):
        basis[0, node] = below * ewald.node_weights[node]
        below *= (z - ewald.nodes[node]) * unit
    for node in range(count - 1, -1, -1):
        basis[0, node] *= above
        above *= (z - ewald.nodes[node]) * unit
    for l in range(2 * order + 1):
        real = imaginary = constant(z, 0.0)
        for node in range(count):
            real += basis[0, node] * work.sums[2 * l, node]
            imaginary += basis[0, node] * work.sums[2 * l + 1, node]
        work.values[l, 0], work.values[l, 1] = real, imaginary
    for kind in range(4):
        if wall.exterior or kind in (DJ, DY):
            for n in range(order + 1):
                work.bessel[kind, n] = _interpolate(basis, wall.bessel[kind, n])
    work.bessel[DJ, 0] *= z
    for column in range(2 * order + 1):
        work.scales[0, column] = constant(z, 1.0) if wall.exterior else work.bessel[DJ, order - column // 2]
    work.scales[0, 2 * order] *= math.sqrt(0.5)


@kernel
def _lattice_block(order: int, t: Pack, work: Work) -> None:
    """The coupling of multipoles n ≥ m through σ_(n+m) and σ_(n−m), with t = (kρ/2)².

    The rank-one term of a light line's row differs from that line's pole in σ_(n−m) by a polynomial in t, which the
    moments make up.
    """
    matrix, values, toeplitz, scales = work.matrix, work.values, work.toeplitz, work.scales
    for m in range(order + 1):
        row, binomial = 2 * (order - m), 1.0
        for l in range(m):
            binomial *= (2 * m - l) / (m - l)
        for n in range(m, order + 1):
            if m == 0:
                real, imaginary = values[n, 0], values[n, 1]
            else:
                shrink = 1 / (n * m)
                real = (t * toeplitz[n - m, 0] + work.moments[m - 1, 2 * n - 2]) * shrink
                imaginary = (t * toeplitz[n - m, 1] + work.moments[m - 1, 2 * n - 1]) * shrink
            toeplitz[n - m, 0], toeplitz[n - m, 1] = real, imaginary
            even, odd = values[n + m, 0] * binomial, values[n + m, 1] * binomial
            binomial *= (n + m + 1) / (n + 1)
            column = 2 * (order - n)
            scale = scales[0, row] * scales[0, column]
            matrix[row, column], matrix[row, column + 1] = (real + even) * scale, (odd + imaginary) * scale
            if m:
                matrix[row + 1, column], matrix[row + 1, column + 1] = (odd - imaginary) * scale, (real - even) * scale


@kernel
def _wall_terms(wall: Wall, slots: int, work: Work) -> None:
    """Add the wall's own diagonal, and first couple a point aperture as a source Y₀, whose multipoles are J_n(b).

    The source is a congruence of the symmetric form, after which the zeros of J_n′(b) no longer have to cancel in K.
    """
    matrix, order, source = work.matrix, wall.bessel.shape[1] - 1, work.rows
    first, zero = 2 * order + 1 + slots, constant(matrix[0, 0], 0.0)
    for part in range(len(wall.coupling) if wall.exterior else 0):
        for n in range(part, order + 1, 2):
            source[0, n] = work.bessel[J, n] * (wall.coupling[part, 2 * (order - n)] / 2)
        for column in range(first):
            total = zero
            for n in range(part, order + 1, 2):
                other = 2 * (order - n)
                total += matrix[max(column, other), min(column, other)] * source[0, n]
            matrix[first + part, column] = zero - total
        for n in range(part, order + 1, 2):
            column = 2 * (order - n)
            matrix[first, first] -= matrix[first + part, column] * source[0, n]
            matrix[first + part, column] -= work.bessel[Y, n] * (wall.coupling[part, column] / 2)
    for column in range(2 * order + 1):
        regular, singular = work.bessel[DJ, order - column // 2], work.bessel[DY, order - column // 2]
        matrix[column, column] += singular / regular if wall.exterior else singular * regular
