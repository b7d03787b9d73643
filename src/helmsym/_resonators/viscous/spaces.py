"""The fluid between two walls, inside the last or outside the first, after the walls have moved into it.

No band is counted here, so its poles need no rows of their own. The impedances of all orders come straight from Bessel
functions, with each filling's own values at each k. Those of the outside leave out radiation, and hold only above L.

OUTER and INNER are the circles of the space. So its OUTER circle is the INNER face of the wall round it.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from helmsym._resonators.fourier import harmonic_sum
from helmsym._resonators.rings import INNER, OUTER, Ring, impedance_of
from helmsym._resonators.viscous.boundary_layers import BoundaryLayers
from helmsym._resonators.viscous.octave import MovedFace
from helmsym._types import Complexes, Numbers


class MovedSpace:
    """Rings in contact, from the outside in, at some wavenumbers."""

    def __init__(self, rings: Sequence[Ring], is_closed: bool, layers: BoundaryLayers, k: Complexes) -> None:
        """A closed space has a wall round it. There is a wall within, too, unless the last ring is a disc."""
        self.z = k * k
        self.rings = list(rings)
        self.admittances = np.zeros((2, len(k)), complex)  # Y[circle, k]
        if is_closed:
            ring = rings[0]
            room = layers.room(rings[0])
            outer: Any = ring.outer - layers.move(k.real, room)
            self.rings[0] = ring._replace(outer=outer)
            self.admittances[OUTER] = layers.circle_admittance(k.real, ring.outer, -1, room) / ring.modulus
        if rings[-1].inner:
            ring = rings[-1]
            room = layers.room(rings[-1])
            inner: Any = ring.inner + layers.move(k.real, room)
            self.rings[-1] = self.rings[-1]._replace(inner=inner)
            self.admittances[INNER] = layers.circle_admittance(k.real, ring.inner, +1, room) / ring.modulus

    def impedances(self, orders: range, first_ring: int = 0) -> Numbers:
        """Z[circle, circle, n, k] of the rings from this one in. Z₀ is halved, for `harmonic_sum`.

        Circles that yield turn the Z of rigid ones into (1 − Z Y)⁻¹ Z. Here that is done for one circle at a time.
        """
        impedances = impedance_of(self.rings[first_ring:], self.z, orders)
        for circle, admittance in enumerate(self.admittances):
            if admittance.any():
                feedback = admittance / (1 - admittance * impedances[circle, circle])
                impedances = impedances + impedances[:, circle, None] * feedback * impedances[circle]
        if orders.start == 0:
            impedances[:, :, 0] /= 2
        return impedances

    def on_face(self, circle: int, face: MovedFace, impedances: Numbers) -> Complexes:
        """K[k, mode, mode] = Σ_n V_n Z_n V_nᵀ within a face, from Z[n, k] up to the highest order of its V, at least.

        The static part ρ/n of Z_n is summed whole, and what is left of the higher orders is in `face.far`.
        """
        ring = self.rings[0] if circle == OUTER else self.rings[-1]
        radius = ring.outer if circle == OUTER else ring.inner
        density = np.broadcast_to(ring.density, self.z.shape)
        static = density[:, None, None] * face.static

        dynamic = impedances[: face.order_count].copy()
        dynamic[1:] -= density / np.arange(1, len(dynamic))[:, None]
        near = harmonic_sum(face.coefficients, dynamic, face.coefficients)

        x_squared = self.z * ring.index_squared * radius**2
        factors = density * np.array([x_squared, x_squared**2, density * self.admittances[circle]])
        far = np.tensordot(factors.T, face.far, 1)
        return np.asarray(static + near + far)
