"""The Ewald sums of `ewald` at the nodes in z, for one pack of Bloch vectors. Kernels, over packs."""

import math

from helmsym._compiling.jit import inlined, kernel
from helmsym._compiling.lanes import LANES, Pack, Packs, constant, cos, exp, lane, pack, sin
from helmsym._resonators.window import NEAR
from helmsym._solver.ewald import Ewald
from helmsym._solver.workspace import Work
from helmsym._types import Complexes, Floats


@inlined
def prepare(ewald: Ewald, order: int, x: Pack, y: Pack, points: Floats, work: Work) -> int:
    """Tabulate all that depends on the Bloch vectors (x, y) and not on z. Return the number of light-line rows."""
    # Rows are eliminated in pairs, and there is an odd number of multipoles.
    slots = _gather(ewald.reciprocal, x, y, 0.0, NEAR * ewald.top, points) | 1
    terms = slots + _gather(ewald.reciprocal, x, y, NEAR * ewald.top, ewald.reciprocal_reach, points[slots:])
    _direct_sums(ewald, order, x, y, work.powers, work.sums)
    _reciprocal_terms(ewald.nodes, ewald.split, ewald.radius, slots, x, y, points[:terms], work)
    _reciprocal_sums(len(ewald.nodes), order, slots, terms, ewald.reciprocal_order, work)
    _moments(order, slots, math.pi * ewald.radius * ewald.radius, work.waves, work.moments)
    return slots


@kernel
def _gather(reciprocal: Complexes, x: Pack, y: Pack, least: float, most: float, points: Floats) -> int:
    """List each lane's G with least ≤ Q² < most, and return the length of the longest list."""
    longest = 0
    for index in range(LANES):
        used = 0
        for g in reciprocal:
            qx, qy = g.real + lane(x, index), g.imag + lane(y, index)
            if least <= qx * qx + qy * qy < most:
                points[used, 0, index], points[used, 1, index], points[used, 2, index] = g.real, g.imag, 1.0
                used += 1
        longest = max(longest, used)
        for spare in range(used, len(points)):
            points[spare, 0, index] = points[spare, 1, index] = points[spare, 2, index] = 0.0
    return longest


@kernel
def _direct_sums(ewald: Ewald, order: int, x: Pack, y: Pack, waves: Packs, sums: Packs) -> None:
    """Set `sums` to the half of each σ_l that is over R. `waves` is scratch space for each pair's phase."""
    terms = ewald.direct_terms
    for pair in range(len(ewald.direct)):
        angle = x * ewald.direct[pair].real + y * ewald.direct[pair].imag
        waves[pair, 0], waves[pair, 1] = cos(angle), sin(angle)
    for l in range(2 * order + 1):
        for pair in range(ewald.direct_reach[l]):
            phase = ewald.direct_phases[l, pair]
            waves[pair, 2], waves[pair, 3] = waves[pair, l & 1] * phase.real, waves[pair, l & 1] * phase.imag
        for half in range(len(ewald.nodes) // 2):
            node = 2 * half
            re0 = im0 = re1 = im1 = constant(x, 0.0)
            for pair in range(ewald.direct_reach[l]):
                first, second = terms[l, pair, node], terms[l, pair, node + 1]
                re0, im0 = re0 + waves[pair, 2] * first, im0 + waves[pair, 3] * first
                re1, im1 = re1 + waves[pair, 2] * second, im1 + waves[pair, 3] * second
            sums[2 * l, node], sums[2 * l + 1, node] = re0, im0
            sums[2 * l, node + 1], sums[2 * l + 1, node + 1] = re1, im1
    for node in range(len(ewald.nodes)):
        sums[0, node] += ewald.origin[node]


@kernel
def _reciprocal_terms(
    nodes: Floats, split: float, radius: float, slots: int, x: Pack, y: Pack, points: Floats, work: Work
) -> None:
    """The reciprocal sum's terms at l = 0: first the near light lines with their poles taken out, then the far ones."""
    rate = 1 / (4 * split)
    growth = work.basis
    for node in range(len(nodes)):
        growth[node] = -4 * math.pi * math.exp(rate * nodes[node])
    for term in range(len(points)):
        qx = x + pack(points, 3 * term)
        qy = y + pack(points, 3 * term + 1)
        used = pack(points, 3 * term + 2)
        square = (qx * qx + qy * qy) * used  # unused lanes get Q² = 0, which is not a node
        if term < slots:
            work.lines[term, 0], work.lines[term, 1] = square, used
            for node in range(len(nodes)):
                work.factors[term, node] = _expm1_over((nodes[node] - square) * rate) * (4 * math.pi * rate)
        else:
            decay = exp(square * -rate)
            for node in range(len(nodes)):
                work.factors[term, node] = decay * growth[node] / (square - nodes[node])
        work.powers[term, 0], work.powers[term, 1] = used, 0.0
        work.powers[term, 2], work.powers[term, 3] = qx * (radius / 2), qy * (radius / 2)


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
def _reciprocal_sums(nodes: int, order: int, slots: int, terms: int, far_order: int, work: Work) -> None:
    """Add Σ_Q (ρQ/2)^l/l! times each term of `_reciprocal_terms` to σ_l, and fill `work.waves` on the way."""
    powers, factors, sums = work.powers, work.factors, work.sums
    for l in range(2 * order + 1):
        needed = terms if l <= far_order else slots
        for slot in range(slots if l <= order else 0):
            work.waves[slot, 2 * l], work.waves[slot, 2 * l + 1] = powers[slot, 0], powers[slot, 1]
        for node in range(0, nodes, 2):
            re0, im0 = sums[2 * l, node], sums[2 * l + 1, node]
            re1, im1 = sums[2 * l, node + 1], sums[2 * l + 1, node + 1]
            for term in range(needed):
                first, second = factors[term, node], factors[term, node + 1]
                re0, im0 = re0 + powers[term, 0] * first, im0 + powers[term, 1] * first
                re1, im1 = re1 + powers[term, 0] * second, im1 + powers[term, 1] * second
            sums[2 * l, node], sums[2 * l + 1, node] = re0, im0
            sums[2 * l, node + 1], sums[2 * l + 1, node + 1] = re1, im1
        for term in range(needed):
            real, imaginary = powers[term, 0] * (1 / (l + 1)), powers[term, 1] * (1 / (l + 1))
            powers[term, 0] = real * powers[term, 2] - imaginary * powers[term, 3]
            powers[term, 1] = real * powers[term, 3] + imaginary * powers[term, 2]


@kernel
def _moments(order: int, slots: int, area: float, waves: Packs, moments: Packs) -> None:
    """Fill `Work.moments`."""
    for m in range(order):
        for n in range(m, order):
            real = imaginary = constant(waves[0], 0.0)
            for slot in range(slots):
                real += waves[slot, 2 * n] * waves[slot, 2 * m] + waves[slot, 2 * n + 1] * waves[slot, 2 * m + 1]
                imaginary += waves[slot, 2 * n + 1] * waves[slot, 2 * m] - waves[slot, 2 * n] * waves[slot, 2 * m + 1]
            moments[m, 2 * n], moments[m, 2 * n + 1] = real * area, imaginary * area
