"""The scratch space of the kernels. Python allocates it, and the kernels see it as grids of packs or of duals."""

from typing import NamedTuple

import numpy as np

from helmsym._compiling.jit import kernel
from helmsym._compiling.lanes import DUAL_PARTS, LANES, Pack, Packs, grids
from helmsym._resonators.tables import WallTables
from helmsym._resonators.window import NEAR
from helmsym._solver.ewald import Ewald
from helmsym._types import Floats


class Work(NamedTuple):
    """Scratch space for one pack of Bloch vectors. A complex number takes two adjacent columns (rows, in `sums`)."""

    lines: Packs  # [near line]: Q², and 1 in the lanes that use this slot
    waves: Packs  # [near line, n]: (ρQ/2)ⁿ/n!
    moments: Packs  # [m, n]: πρ² times the sum over the near lines of wave n and the conjugate of wave m
    powers: Packs  # [term of an Ewald sum]: its factor that depends on l
    factors: Packs  # [term, node]: its factor that depends on z
    sums: Packs  # [l, node]: σ_l without its near poles
    basis: Packs  # Lagrange's polynomials at z
    values: Packs  # [l]: σ_l at z
    toeplitz: Packs  # [n − m]: the latest entry on each diagonal of the lattice's block
    bessel: Packs  # [kind, n], at z
    scales: Packs  # [n]
    discs: Packs  # the scaled J_n′ of each of the wall's disc terms, at z
    matrix: Packs
    rows: Packs  # four rows for the factorisation
    vectors: Packs  # [part, row]: two complex vectors, for `slopes`


class Memory(NamedTuple):
    """The storage behind a `Work`, and each lane's reciprocal vectors."""

    buffer: Floats
    layout: tuple[tuple[int, int], ...]
    points: Floats  # [term, part, lane]: G's x and y, and 1 if the lane uses this term. The near lines come first.


def allocate(ewald: Ewald, *walls: WallTables, duals: bool = False) -> Memory:
    """Room for any of `walls`."""
    nodes = len(ewald.nodes)
    orders = max(wall.bessel.shape[1] for wall in walls)
    tail_rows = max(len(wall.tail) for wall in walls)
    discs = max(len(wall.discs) for wall in walls)
    # A light line is near only if |G| ≤ |Q| + |bloch| ≤ 2|Q|.
    slots = int(np.abs(ewald.reciprocal).searchsorted(2.001 * (NEAR * ewald.top) ** 0.5)) | 1
    size = 2 * orders + slots + 2 * tail_rows + 1
    terms = max(len(ewald.reciprocal) + slots, len(ewald.direct))
    shapes = Work(
        lines=(slots, 2),
        waves=(slots, 2 * orders),
        moments=(orders, 2 * orders),
        powers=(terms, 4),
        factors=(terms, nodes),
        sums=(4 * orders, nodes),
        basis=(1, nodes),
        values=(2 * orders, 2),
        toeplitz=(orders, 2),
        bessel=(4, orders),
        scales=(1, orders),
        discs=(1, discs),
        matrix=(size, size | 1),  # an odd stride spreads a column over the cache
        rows=(4, size),
        vectors=(4, size),
    )
    layout = []
    total = 0
    for rows, columns in shapes:
        layout.append((total, columns))
        total += rows * columns
    buffer = np.empty((total + 2) * LANES * (DUAL_PARTS if duals else 1))
    aligned = buffer[-buffer.__array_interface__["data"][0] % (16 * LANES) // 8 :]
    return Memory(aligned, tuple(layout), np.empty((terms, 3, LANES)))


@kernel
def workspace(memory: Memory, like: Pack) -> Work:
    """`memory` as grids of the same type as `like`."""
    return Work(*grids(memory.buffer, memory.layout, like))
