"""Derivatives of bands by differences, for a system that gives only its roots.

Every difference is one-sided and of second order, and steps towards the inside: of the zone, where a law does not fold,
and of the cells that exist, by making a dimension smaller. Only a very thin wall is made thicker.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from helmsym._geometry.lattice import Lattice
from helmsym._geometry.zone import faces
from helmsym._types import Floats

# From n shapes (n, arguments) and their Bloch vectors (n, m, 2) to the bands there (n, m, bands).
Bands = Callable[[Floats, Floats], Floats]

# Relative. The truncation error is about (step/gap)² beside another band, and the noise is the solver's over the step.
STEP = 1e-4
NECK = 3  # the place of neck_aspect in a shape

_WEIGHTS = np.array([2, -0.5])  # of the changes over one step and two


@dataclass(frozen=True)
class Differences:
    """The bands `k` of `shapes` at their `vectors`. Every step is `fineness` times its usual size.

    The neck aspect moves by at least `least_neck_step`, so that k changes by much more than its noise.
    """

    bands: Bands
    shapes: Floats
    vectors: Floats
    k: Floats
    least_neck_step: float
    fineness: float

    def by_argument(self, place: int, steps: Floats) -> Floats:
        """dk/dx (n, m, bands) for the argument at that place, which each shape moves by its signed step."""
        steps = self.fineness * steps
        return np.tensordot(_WEIGHTS, self._changes(place, steps), 1) / steps[:, None, None]

    def by_neck_aspect(self) -> Floats:
        """dk/dh, exact for k = a + h (b + c log h). That is a thin wall's form, so there a step may be far above h.

        Over a step x h, k changes by x h dk/dh + c h [(1 + x) log(1 + x) − x]. Two such changes give dk/dh.
        """
        h = self.shapes[:, NECK]
        steps = self.fineness * np.where(STEP * h > self.least_neck_step, -STEP * h, self.least_neck_step)
        near, far = self._changes(NECK, steps)
        share = (steps / h)[:, None, None]
        near_term, far_term = ((1 + x) * np.log1p(x) - x for x in (share, 2 * share))
        return np.asarray((near * far_term - far * near_term) / (steps[:, None, None] * (far_term - 2 * near_term)))

    def by_bloch_vector(self, lattice: Lattice) -> Floats:
        """dk/d(kx, ky), of shape (n, m, bands, 2). No vector may be 0, since the steps are relative to its length.

        The steps head for the two points ±offset × tangential, on either side of Γ. The zone is convex, so they stay in
        it even from a corner. The sum of the two slopes gives the radial derivative, and their difference the other.
        """
        length = np.linalg.norm(self.vectors, axis=-1, keepdims=True)
        radial = self.vectors / length
        tangential = radial[..., ::-1] * (-1, 1)
        inscribed = np.hypot(*faces(lattice).T).min() / 2
        offset = np.minimum(length, inscribed / 2)
        step = self.fineness * STEP
        moves = [times * step * (side * offset * tangential - self.vectors) for side in (1, -1) for times in (1, 2)]
        moved = self.bands(self.shapes, np.concatenate([self.vectors + move for move in moves], axis=1))
        changes = np.array(np.split(moved, len(moves), axis=1)) - self.k
        left, right = (np.tensordot(_WEIGHTS, pair, 1) / step for pair in (changes[:2], changes[2:]))
        along, across = -(left + right) / (2 * length), (left - right) / (2 * offset)
        return np.asarray(along[..., None] * radial[:, :, None] + across[..., None] * tangential[:, :, None])

    def _changes(self, place: int, steps: Floats) -> Floats:
        """Of k over one step and over two, of shape (2, n, m, bands)."""
        moved = np.tile(self.shapes, (2, 1))
        moved[:, place] += np.concatenate([steps, 2 * steps])
        return np.asarray(self.bands(moved, np.tile(self.vectors, (2, 1, 1))).reshape(2, *self.k.shape) - self.k)
