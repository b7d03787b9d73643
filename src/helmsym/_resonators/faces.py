"""The circles that bound the fluid, with the fluxes through them. Those are counted away from the centre."""

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate, combinations
from typing import NamedTuple

import numpy as np

from helmsym._resonators.aperture import far_sums, point_sources
from helmsym._resonators.fourier import facing
from helmsym._resonators.resonator import Mouth
from helmsym._types import Floats, Numbers

_MOST_ORDER = 20_000  # only slits that all but touch would ask for more, and those are refined until they settle


class Expansion(NamedTuple):
    """A face's flows in harmonics, up to some order."""

    coefficients: Callable[[range], Numbers]  # V[flow, n, cosine or sine] at these orders
    tails: Floats  # [power, flow, flow]: what the higher orders add to K within each slit, over ρx² and over ρx⁴


@dataclass(frozen=True)
class SlittedFace:
    """One side of a wall. `moments[slit]` is [p, flow]: that slit's flows in the basis of `aperture`."""

    mouths: Sequence[Mouth]
    moments: Sequence[Floats]
    flows: slice  # the places of the wall's flows among all the resonator's

    def expansion(self, order: int, demand: float, side: int) -> Expansion:
        """`demand` and `side` are as in `far_sums`."""
        slits, tails = [], []
        for mouth, moments in zip(self.mouths, self.moments, strict=True):
            modes, sums = far_sums(mouth.half_angle, len(moments), order, demand, (side,))
            slits.append((moments, modes, mouth.direction))
            tails.append(moments.T @ sums @ moments)
        return Expansion(
            lambda orders: np.concatenate([facing(*slit, orders) for slit in slits]), block_diagonal(tails)
        )

    def coupled_order(self, demand: float, gap: float, error: float) -> int:
        """The order past which a slit's coupling to other slits and other circles is below the error.

        What comes from other circles falls as e^(−n·gap). `demand` is the greatest x² over the error. Between two
        slits, the terms x² V V′/2n³ alternate in sign.
        """
        order = -math.log(error) / gap
        for first, second in combinations(self.mouths, 2):
            apart = abs(cmath.phase(cmath.rect(1.0, first.direction - second.direction)))
            rib = apart - first.half_angle - second.half_angle
            spread = math.sqrt(first.half_angle * second.half_angle)
            order = max(order, min((demand / rib) ** (1 / 3), (demand / (rib * spread)) ** (1 / 4), _MOST_ORDER))
        return int(order)

    def mutual_energy(self) -> Floats:
        """Between the flows of different slits, Σ V V′/n over n ≥ 1. Its kernel is −log|2 sin((θ − θ′)/2)|."""
        starts = [0, *accumulate(moments.shape[1] for moments in self.moments)]
        energy = np.zeros((starts[-1], starts[-1]))
        if len(self.mouths) == 1:
            return energy
        angles, sources = [], []
        for mouth, moments in zip(self.mouths, self.moments, strict=True):
            offsets, strengths = point_sources(mouth.half_angle, len(moments))
            angles.append(mouth.direction + offsets)
            sources.append(strengths @ moments)
        for first, second in combinations(range(len(self.mouths)), 2):
            kernel = -np.log(np.abs(2 * np.sin((angles[first][:, None] - angles[second]) / 2)))
            block = sources[first].T @ kernel @ sources[second]
            energy[starts[first] : starts[first + 1], starts[second] : starts[second + 1]] = block
        return energy + energy.T


@dataclass(frozen=True)
class OpenFace:
    """The outer circle of a wrap. Its flows are the harmonics 1, cos θ, sin θ, …, sin(order·θ)."""

    order: int

    @property
    def flows(self) -> slice:
        return slice(0, 2 * self.order + 1)

    def coefficients(self, orders: range) -> Numbers:
        """V of the flows. There is no sine of order 0."""
        harmonics = np.eye(2 * self.order + 2, 2 * len(orders), -2 * orders.start)
        return np.delete(harmonics, 1, axis=0).reshape(-1, len(orders), 2)

    def expansion(self, order: int, demand: float, side: int) -> Expansion:
        return Expansion(self.coefficients, np.zeros((2, self.flows.stop, self.flows.stop)))

    def coupled_order(self, demand: float, gap: float, error: float) -> int:
        return self.order


Face = SlittedFace | OpenFace


def block_diagonal(blocks: Sequence[Numbers]) -> Numbers:
    """Over the last two axes. SciPy's `block_diag` is slow to import, and the band solver does without SciPy."""
    if len(blocks) == 1:
        return blocks[0]
    rows = sum(block.shape[-2] for block in blocks)
    columns = sum(block.shape[-1] for block in blocks)
    matrix = np.zeros((*blocks[0].shape[:-2], rows, columns), np.result_type(*blocks))
    row = column = 0
    for block in blocks:
        matrix[..., row : row + block.shape[-2], column : column + block.shape[-1]] = block
        row += block.shape[-2]
        column += block.shape[-1]
    return matrix
