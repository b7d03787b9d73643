"""The circles that bound the fluid, with the fluxes through them. Those are counted away from the centre."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from helmsym._resonators.aperture import fourier_coefficients, highest_order, point_sources
from helmsym._resonators.fourier import facing
from helmsym._resonators.resonator import Mouth
from helmsym._types import Floats, Numbers


@dataclass(frozen=True)
class SlittedFace:
    """One side of a wall. `moments[slit]` is [p, flow]: that slit's flows in the basis of `aperture`."""

    mouths: Sequence[Mouth]
    moments: Sequence[Floats]
    flows: slice  # the places of the wall's flows among all the resonator's

    def basis(self, order: int) -> Floats:
        """V of the functions in which the flux is held, up to this order."""
        parts = [
            facing(fourier_coefficients(mouth.half_angle, len(moments), order), mouth.direction)
            for mouth, moments in zip(self.mouths, self.moments, strict=True)
        ]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    @property
    def mixtures(self) -> Floats:
        """[function of `basis`, flow]."""
        return block_diagonal(self.moments)

    def highest_order(self, size: float, gap: float, error: float) -> int:
        """The order at which sums over n may stop. `size` is the greatest x², and the next circle is e^gap away."""
        narrowest = min(mouth.half_angle for mouth in self.mouths)
        return max(highest_order(narrowest, size / error), int(-math.log(error) / gap))

    def mutual_energy(self) -> Floats:
        """Between the flows of different slits, Σ V V′/n over n ≥ 1. Its kernel is −log|2 sin((θ − θ′)/2)|."""
        starts = np.cumsum([0, *(moments.shape[1] for moments in self.moments)])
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

    def basis(self, order: int) -> Floats:
        harmonics = np.eye(2 * self.order + 2, 2 * order + 2)
        return np.delete(harmonics, 1, axis=0).reshape(-1, order + 1, 2)  # there is no sine of order 0

    @property
    def mixtures(self) -> Floats:
        return np.eye(2 * self.order + 1)

    def highest_order(self, size: float, gap: float, error: float) -> int:
        return self.order


Face = SlittedFace | OpenFace


def block_diagonal(blocks: Sequence[Numbers]) -> Numbers:
    """As SciPy's `block_diag`, whose import would add a fifth to the time of a first answer."""
    rows, columns = np.sum([block.shape for block in blocks], axis=0)
    matrix = np.zeros((rows, columns), np.result_type(*blocks))
    row = column = 0
    for block in blocks:
        matrix[row : row + block.shape[0], column : column + block.shape[1]] = block
        row += block.shape[0]
        column += block.shape[1]
    return matrix
