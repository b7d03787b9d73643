"""The solid cylinder, and the paper's point aperture: one flux mode, with V_n = 1."""

import math
from dataclasses import dataclass

import numpy as np

from helmsym._resonators.aperture import neck_logarithm
from helmsym._resonators.bessel import DJ, DY, J, Y, ratio_series, scaled_bessel
from helmsym._resonators.walls import (
    Resonator,
    WallMaker,
    WallTables,
    bessel_table,
    both_signs,
    coupling_rows,
    exterior_discs,
    wall_bessel,
)
from helmsym._resonators.window import Window, resonant_order
from helmsym._types import Floats


@dataclass(frozen=True)
class Solid(Resonator):
    """A cylinder with no aperture."""

    fixed_modes = 0

    def walls(self, window: Window, most_order: int, most_modes: int) -> WallMaker:
        outer, resonant = wall_bessel(self.radius, window, most_order), resonant_order(self.radius, window.top)

        def wall(order: int, modes: int) -> WallTables:
            table, no_modes = bessel_table(outer, window.nodes, order), np.empty((0, 0, len(window.nodes)))
            discs, tables = exterior_discs(table, self.radius, min(order, resonant) + 1)
            return WallTables(
                order + 1, table, np.empty((0, 2 * order + 1)), no_modes, np.array(discs), np.array(tables)
            )

        return wall


@dataclass(frozen=True)
class PointAperture(Resonator):
    """The paper's model of a thin or a thick wall. If `printed`, its sums are cut at L as in eq:dispeqsystemgn."""

    inner_radius: float
    half_angle: float
    neck_aspect: float
    printed: bool

    fixed_modes = 1

    @property
    def cavity(self) -> float:
        return self.inner_radius

    def walls(self, window: Window, most_order: int, most_modes: int) -> WallMaker:
        a, b, nodes = self.inner_radius, self.radius, window.nodes
        outer, resonant = wall_bessel(b, window, most_order), resonant_order(b, window.top)
        exact = outer.shape[1] - 1
        inner, twice = outer if a == b else scaled_bessel(nodes * a**2, exact), both_signs(exact)
        neck = math.log(self.half_angle) + neck_logarithm(self.neck_aspect) + math.log(b / a) / 2
        shared = (inner[J] / inner[DJ])[resonant + 1 :].sum(axis=0) - 2 * (1 / np.arange(1, exact + 1)).sum() - 2 * neck
        shared += _far_ratios(nodes * a**2, exact, 1) + _far_ratios(nodes * b**2, exact, 1 if self.printed else -1)
        cavity = bessel_table(inner, nodes, resonant)[[J, DJ]].swapaxes(0, 1)

        def wall(order: int, modes: int) -> WallTables:
            table = bessel_table(outer, nodes, order)
            discs, tables = exterior_discs(table, b, min(order, resonant) + 1)
            tail = shared - twice[: order + 1] @ (outer[J] * outer[Y])[: order + 1] / 4
            discs += [(n, a * a, twice[n] / 2, twice[n], twice[n]) for n in range(resonant + 1)]
            tables += list(cavity)
            if self.printed:
                # Cutting Σ g_q at L turns each −Y_n/(b Y_n′) past L into J_n/(b J_n′), with poles of its own.
                new_poles = float(a != b)
                discs += [(n, b * b, 1, new_poles, new_poles) for n in range(order + 1, resonant + 1)]
                tables += [outer[[J, DJ], n] for n in range(order + 1, resonant + 1)]
                tail += (outer[J] / outer[DJ])[max(order, resonant) + 1 :].sum(axis=0)
            else:
                tail -= (outer[Y] / outer[DY])[order + 1 :].sum(axis=0)
            coupling = coupling_rows(np.ones((1, order + 1)), order)
            return WallTables(order + 1, table, coupling, tail.reshape(1, 1, -1), np.array(discs), np.array(tables))

        return wall


def _far_ratios(squares: Floats, order: int, sign: int) -> Floats:
    """Σ over n > order of J_n/(x J_n′) − 1/n, or for sign −1 of −Y_n/(x Y_n′) − 1/n."""
    last = order + 2000
    first, second = sign * ratio_series(sign * np.arange(order + 1.0, last + 1)).sum(axis=1)
    rest = 1 / (4 * (last + 0.5) ** 2) - sign / (6 * (last + 0.5) ** 3)  # the integral of the first coefficient
    total: Floats = (first + rest) * squares + second * squares**2
    return total
