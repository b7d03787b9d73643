"""A thick wall on its true geometry, reduced to the few flux modes that the lattice can excite.

The flows past the first P have no low moments on the outer mouth, so the lattice hardly sees them. They are eliminated
from the K⁰ of `passage` at each node.
"""

import math
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from helmsym._resonators.bessel import DJ, DY, J, Y
from helmsym._resonators.neck import Neck
from helmsym._resonators.passage import Half, is_fitted, solve_passage
from helmsym._resonators.passage_field import cavity_rim, mouth_series, neck_field
from helmsym._resonators.walls import (
    Openings,
    Resonator,
    WallMaker,
    WallTables,
    bessel_table,
    both_signs,
    coupling_rows,
    exterior_discs,
    wall_bessel,
)
from helmsym._resonators.window import Window, lagrange_basis, resonant_order
from helmsym._types import Complexes, Floats


@dataclass(frozen=True)
class ThickWall(Resonator):
    """`wall` is the wall's thickness over `radius`."""

    half_angle: float
    wall: float

    @cached_property
    def neck(self) -> Neck:
        return Neck(self.half_angle, self.wall)

    @property
    def width(self) -> float:
        return self.half_angle

    def doubtful(self, window: Window) -> bool:
        return not is_fitted(self.neck, self.radius, window)

    @property
    def cavity(self) -> float:
        return self.radius * (1 - self.wall)

    @property
    def solid_area(self) -> float:
        return super().solid_area - self.neck.area * (self.radius * math.sin(self.half_angle)) ** 2

    def in_neck(self, offsets: Complexes) -> NDArray[np.bool_]:
        between = (np.abs(offsets) >= self.cavity) & (np.abs(offsets) < self.radius)
        return between & (offsets.real > 0) & (np.abs(offsets.imag) <= self.radius * math.sin(self.half_angle))

    def omission(self, mode: int, drive: float, across: float) -> float:
        """The main flow also stirs the even modes a little, which the lattice would see."""
        return max(super().omission(mode, drive, across), (mode % 2 == 0) * drive * across**2 / mode**3)

    def walls(self, window: Window, most_order: int, most_modes: int) -> WallMaker:
        nodes, resonant = window.nodes, resonant_order(self.radius, window.top)
        outer = wall_bessel(self.radius, window, most_order)
        passage = solve_passage(self.neck, self.radius, window, outer, most_modes)

        # What an order that has a multipole of its own leaves in K⁰, less what `passage` put there for it.
        own = outer[:, : most_order + 1]
        left = -own[J] * own[Y] / 4
        left[1:] -= 0.5 / np.arange(1, most_order + 1)[:, None]
        left[resonant + 1 :] = -1 / (own[DJ] * own[DY])[resonant + 1 :]
        left *= both_signs(most_order)[:, None]

        def wall(order: int, modes: int) -> WallTables:
            size = modes + sum(half.resonances for half in passage.halves)
            tail, coefficients, start = np.zeros((size, size, len(nodes))), np.empty((modes, order + 1)), modes
            for parity, half in enumerate(passage.halves):
                rows = np.array([*range(parity, modes, 2), *range(start, start + half.resonances)])
                kept, start = len(rows) - half.resonances, start + half.resonances
                block, followers = _eliminate(half, half.matrix, kept)
                # The eliminated flows follow the kept ones, in a way that changes little with z.
                seen, unseen = half.coefficients[:kept, : order + 1], half.coefficients[kept:, : order + 1]
                seen = coefficients[parity::2] = seen + followers[len(nodes) // 3, : len(unseen), :kept].T @ unseen
                block = block.transpose(1, 2, 0)
                block[:kept, :kept] += (seen[:, None] * seen) @ left[: order + 1]
                tail[rows[:, None], rows] = block
            table = bessel_table(outer, nodes, order)
            discs, tables = exterior_discs(table, self.radius, resonant + 1)
            # The pole at z = 0, of all the fluid inside, in the form of a disc term that has only that zero. It also
            # adds to the count the resonances, each of which gives K a negative eigenvalue until z passes it.
            discs.append((0, 0, math.pi * (coefficients[0, 0] / math.hypot(*passage.spans)) ** 2, 1 + size - modes, 1))
            tables.append(np.outer([1, -1], np.ones(len(nodes))))
            coupling = coupling_rows(coefficients, order)
            return WallTables(resonant + 1, table, coupling, tail, np.array(discs), np.array(tables))

        return wall

    def openings(self, window: Window, most_modes: int, z: float, flux: Complexes, rest: Complexes) -> Openings:
        passage = solve_passage(self.neck, self.radius, window, wall_bessel(self.radius, window, 0), most_modes)
        basis, unknowns = lagrange_basis(window.nodes, window.weights, window.top, np.array([z])), []
        for parity, half in enumerate(passage.halves):
            kept, last, rest = flux[parity::2], rest[: half.resonances], rest[half.resonances :]
            followers = _eliminate(half, np.tensordot(basis, half.matrix, 1), len(kept))[1][0]
            unknowns.append(np.concatenate([kept, followers @ np.concatenate([kept, last]), last]))
        width = self.radius * math.sin(self.half_angle)
        in_neck = partial(neck_field, self.neck, width, passage, z, unknowns)
        return Openings(*mouth_series(self.neck, passage, unknowns), cavity_rim(passage, z, unknowns), in_neck)


def _eliminate(half: Half, matrix: Floats, first: int) -> tuple[Floats, Floats]:
    """At each z, the Schur complement on the `first` rows and the resonances, and the rest in terms of those."""
    size = matrix.shape[-1]
    kept, middle = [*range(first), *range(size - half.resonances, size)], slice(first, size - half.resonances)
    columns = matrix[:, :, kept]
    followers = -np.asarray(np.linalg.solve(matrix[:, middle, middle], columns[:, middle]), float)
    return columns[:, kept] + columns[:, middle].mT @ followers, followers
