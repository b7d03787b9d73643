"""A thick wall on its true geometry: the cavity and the neck, reduced to the few flux modes that the lattice excites.

K⁰ is first formed on all the static flows of `flows`. The resonances of the cavity and of the neck that are in or near
the window keep a row each, with z − k² on the diagonal, so every entry is smooth in z. The flows past the first P have
no low moments on the outer mouth, so the lattice does not see them. They are eliminated at each node.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from helmsym._solver.aperture import far_sums
from helmsym._solver.bessel import DJ, DY, J, Y
from helmsym._solver.ewald import NEAR
from helmsym._solver.flows import Flows, pole_distances, static_flows
from helmsym._solver.jit import Floats
from helmsym._solver.neck import EVEN, INNER, OUTER, Mouths, Neck, mouth_points
from helmsym._solver.resonances import Modes, NeckModes, disc_modes, neck_modes
from helmsym._solver.walls import (
    Resonator,
    Wall,
    WallMaker,
    Window,
    bessel_table,
    both_signs,
    coupling_rows,
    exterior_discs,
    resonant_order,
    wall_bessel,
)


class Sizes(NamedTuple):
    """How finely a neck is resolved."""

    poles: int  # at each corner
    moments: int  # of the flux on each mouth
    degrees: tuple[int, int]  # along and across the neck


class Shape(NamedTuple):
    """All that depends on the neck's shape alone, for each parity."""

    mouths: Mouths
    flows: list[Flows]
    modes: list[NeckModes]


class Half(NamedTuple):
    """K⁰ for one parity. Its rows are the flows; then the resonances, which `labels` names; and last `squeeze`."""

    matrix: Floats  # [node, row, row]
    flows: int
    resonances: int  # how many of the last rows must not be eliminated
    coefficients: Floats  # [flow, n]: V


@dataclass(frozen=True)
class ThickWall(Resonator):
    """`wall` is the wall's thickness over `radius`."""

    half_angle: float
    wall: float

    @property
    def width(self) -> float:
        return self.half_angle

    @property
    def neck(self) -> Neck:
        return Neck(self.half_angle, self.wall)

    def walls(self, window: Window, most_order: int, most_modes: int) -> WallMaker:
        nodes, resonant = window.nodes, resonant_order(self.radius, window.top)
        outer = wall_bessel(self.radius, window, most_order)
        shape = solve_shape(self.neck, self.sizes(window, most_modes))
        halves, volume = self.halves(window, shape, outer, most_modes)

        # What an order that has a multipole of its own leaves in K⁰, less what `halves` put there for it.
        n = np.arange(most_order + 1)[:, None]
        kind = outer[:, : most_order + 1]
        left = -kind[J] * kind[Y] / 4 - np.divide(0.5, n, out=np.zeros(n.shape), where=n > 0)
        left[resonant + 1 :] = -1 / (kind[DJ] * kind[DY])[resonant + 1 :]
        left *= both_signs(most_order)[:, None]

        def wall(order: int, modes: int) -> Wall:
            size = modes + sum(half.resonances for half in halves)
            tail, coefficients, start = np.zeros((size, size, len(nodes))), np.empty((modes, order + 1)), modes
            for parity, half in enumerate(halves):
                rows = np.r_[parity:modes:2, start : start + half.resonances]
                kept, start = len(rows) - half.resonances, start + half.resonances
                block, followers = _eliminate(half.matrix, kept, half.resonances)
                # The eliminated flows follow the kept ones, and the little that the lattice sees hardly depends on z.
                own = half.coefficients[:kept, : order + 1].copy()
                own += followers[len(nodes) // 3, : half.flows - kept, :kept].T @ half.coefficients[kept:, : order + 1]
                coefficients[parity::2], block = own, block.transpose(1, 2, 0)
                block[:kept, :kept] += (own[:, None] * own) @ left[: order + 1]
                tail[rows[:, None], rows] = block
            table = bessel_table(outer, nodes, order)
            discs, tables = exterior_discs(table, self.radius, resonant + 1)
            # The pole at z = 0, of the fluid inside the wall, in the form of a disc term that has only that zero. It
            # also adds to the count the resonances, whose rows each have a negative pivot until z passes them.
            discs.append((0, 0, math.pi * coefficients[0, 0] ** 2 / volume, 1 + size - modes, 1))
            tables.append(np.outer([1, -1], np.ones(len(nodes))))
            coupling = coupling_rows(coefficients, order)
            return Wall(resonant + 1, table, coupling, tail, np.array(discs), np.array(tables))

        return wall

    def sizes(self, window: Window, most_modes: int) -> Sizes:
        """Fitted to measurements: see scripts/peer/thick_sizes.py."""
        neck, digits = self.neck, -math.log10(window.error)
        across = math.sqrt(window.top) * self.radius * math.sin(self.half_angle)
        along = across * max(neck.length, self.wall * neck.radii[OUTER]) / 2
        bend = neck.half_angles[INNER]
        moments = max((0.05 * across**2 / window.error) ** (1 / 5.7) + 2 * across, most_modes + 4)
        lengthwise = 2 + 0.25 * digits + 2 * along + (0.3 * digits + 2) * min(along, 1) ** 0.5
        crosswise = 2 + 0.3 * digits + 2 * across + (0.3 * digits + 1) * min(across, 1) ** 0.5 + 3 * bend
        return Sizes(
            max(int((digits - 3.8) / 0.27), 6), 4 * math.ceil(moments / 4), (int(lengthwise), int(crosswise) | 1)
        )

    def halves(self, window: Window, shape: Shape, outer: Floats, most_modes: int) -> tuple[list[Half], float]:
        """K⁰ for each parity, but for the orders outside that may have a pole; and the fluid's area inside the wall."""
        neck, nodes, inner_radius = self.neck, window.nodes, self.radius * (1 - self.wall)
        width, moments = self.radius * math.sin(self.half_angle), 2 * shape.flows[EVEN].moments.shape[1]
        inner = wall_bessel(inner_radius, window, 0)
        sides = []
        for mouth, radius, side, ratios in (
            (OUTER, self.radius, -1, -outer[Y] / outer[DY]),
            (INNER, inner_radius, 1, inner[J] / inner[DJ]),
        ):
            exact, squares, first = len(ratios) - 1, nodes * radius**2, resonant_order(radius, window.top) + 1
            basis, far = far_sums(neck.half_angles[mouth], moments, exact, squares[-1] / window.error, (side,))
            dynamic = ratios[first:] - 1 / np.arange(first, exact + 1)[:, None]
            sides.append((basis, far, np.vstack([dynamic, squares, squares**2]), first))

        halves, cavity = [], math.sqrt(math.pi) * inner_radius
        for parity, (flows, in_neck) in enumerate(zip(shape.flows, shape.modes, strict=True)):
            count = len(flows.inside)
            matrix, coefficients = np.tile(np.eye(count), (len(nodes), 1, 1)), []
            for flux, (basis, far, weights, first) in zip(flows.moments, sides, strict=True):
                coefficients.append(flux.T @ basis[parity::2])
                near = coefficients[-1].T[first:]
                terms = np.concatenate([near[:, :, None] * near[:, None], flux.T @ far[:, parity::2, parity::2] @ flux])
                matrix += np.tensordot(weights.T, terms, 1)

            parts = [Modes(in_neck.modes.softness * width**2, math.sqrt(math.pi) * in_neck.modes.loads)]
            for n in range(parity, sides[INNER][3]):
                disc = disc_modes(n, 8 * (3 + sides[INNER][3] // 8))
                loads = disc.loads * coefficients[INNER][:, n] * (1 if n else math.sqrt(0.5))
                parts.append(Modes(disc.softness * inner_radius**2, loads))
            softness, loads = (np.concatenate(part) for part in zip(*parts, strict=True))
            close = softness * (NEAR * window.top) > 1
            relative = np.outer(nodes, np.where(close, 0, softness))
            matrix += (loads.T * np.where(close, -1, relative / (1 - relative))[:, None]) @ loads
            squares, columns = 1 / softness[close], loads[close] / np.sqrt(softness[close])[:, None]

            resonances = len(squares)
            if parity == EVEN:
                # The neck and the cavity are each compressed at z = 0. Compressing both is the pole of `walls`.
                # Compressing one at the other's expense is a resonance, which the flow between them usually lifts
                # far out of the window.
                passage, (out, through) = width * math.sqrt(in_neck.area), flows.moments[:, 0]
                matrix += np.outer(through, through) / 8  # the static part of the cavity's order 0, which G lacks
                volume = cavity**2 + passage**2
                squeeze = math.sqrt(math.pi / volume) * (
                    (out - through) * cavity / passage - through * passage / cavity
                )
                squares, columns = np.r_[0, squares], np.vstack([squeeze, columns])
                resonances += bool(np.linalg.norm(squeeze[(most_modes + 1) // 2 :]) < math.sqrt(5 * NEAR * window.top))
            bordered = np.zeros((len(nodes), count + len(squares), count + len(squares)))
            bordered[:, :count, :count], bordered[:, count:, :count], bordered[:, :count, count:] = (
                matrix,
                columns,
                columns.T,
            )
            rows = np.arange(count, count + len(squares))
            bordered[:, rows, rows] = nodes[:, None] - squares
            coefficients[OUTER][1:, 0] = 0.0  # exactly, since the pole at z = 0 would magnify their rounding
            halves.append(Half(bordered, count, resonances, coefficients[OUTER]))
        return halves, volume


@lru_cache(maxsize=4)
def solve_shape(neck: Neck, sizes: Sizes) -> Shape:
    distances = pole_distances(neck.half_angle, sizes.poles)
    # The points must resolve the poles, which a wide outer mouth comes close to, and the highest moment.
    step = min(0.1 * max(math.pi / 2 - neck.half_angle, 0.15), 2 * math.pi / (sizes.moments + 28))
    mouths = mouth_points(neck, 2 ** (math.floor(6 * math.log2(step)) / 6), 1e-4 * distances[INNER][0])
    flows = static_flows(neck, mouths, distances, sizes.moments)
    return Shape(mouths, flows, [neck_modes(neck, mouths, half, sizes.degrees) for half in flows])


def _eliminate(matrix: Floats, first: int, last: int) -> tuple[Floats, Floats]:
    """At each node, the Schur complement on the `first` and the `last` rows, and the rest in terms of those."""
    size = matrix.shape[-1]
    kept, middle = np.r_[:first, size - last : size], slice(first, size - last)
    columns = matrix[:, middle, kept]
    followers = -np.linalg.solve(matrix[:, middle, middle], columns)
    return matrix[:, kept[:, None], kept] + columns.mT @ followers, followers
