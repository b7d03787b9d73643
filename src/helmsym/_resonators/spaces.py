"""The fluid between two walls, inside the last, or outside the first: what it adds to K for the flows on its faces.

A space is diagonal in the order n, and adds Σ_n V_n Z_n(z) V_nᵀ, with the impedance Z_n of `rings`. For n ≥ 1, each
face's static part ρ/n is left out here: its sum converges slowly, and the walls supply it whole. There are three
kinds of order:

- up to `resonant`, Z_n comes from the space's modes, less those that are near the window;
- up to `exact`, it comes from Bessel functions;
- past that it is a parabola in z, so these orders are summed once for all z. The highest act only within a slit.
"""

import math
from collections.abc import Mapping
from itertools import combinations_with_replacement

import numpy as np

from helmsym._resonators.batches import batches
from helmsym._resonators.faces import Face, OpenFace
from helmsym._resonators.fourier import harmonic_sum
from helmsym._resonators.poles import PoleTerms, dynamic_factors, is_near
from helmsym._resonators.radial_modes import radial_modes
from helmsym._resonators.rings import INNER, OUTER, Ring, impedance_of
from helmsym._resonators.window import Window, exact_order, lagrange_basis, resonant_order
from helmsym._types import Numbers

_OUTWARD = {OUTER: 1, INNER: -1}  # the sign, out of a space, of a flux away from the centre
_ORDERS_AT_ONCE = 1024
_PARABOLA_NODES = np.array([2 - math.sqrt(3), 2, 2 + math.sqrt(3)]) / 4  # Chebyshev's, in units of the window's top
_PARABOLA_WEIGHTS = np.array([8, -16, 8]) / 3


class Space:
    """Rings in contact, from the outside in. `faces` has those of its circles, OUTER or INNER, that fluid crosses."""

    def __init__(self, rings: tuple[Ring, ...], faces: Mapping[int, Face], window: Window, least_order: int) -> None:
        """`coefficients` has V of the flux out of the space through each face, up to `least_order` at least."""
        self.rings = rings
        self.faces = faces
        self.top = window.top
        self.beside = {OUTER: rings[0], INNER: rings[-1]}
        radius = optical_radius(rings)
        demand = window.top * radius**2 / window.error  # the greatest x², over the error allowed
        self.resonant = resonant_order(radius, window.top)
        self.exact = max(
            least_order, self.resonant + 1, *(_exact_order(face, radius, window) for face in faces.values())
        )
        gaps = {circle: face_gap(self.beside[circle], rings, len(faces) == 2) for circle in faces}
        coupled = max(face.coupled_order(demand, gaps[circle], window.error) for circle, face in faces.items())
        last = max(coupled, self.exact)

        self._expansions = {circle: face.expansion(last, demand, _OUTWARD[circle]) for circle, face in faces.items()}
        self.coefficients = self._outward_coefficients(range(self.exact + 1))
        self._far_sums = self._sum_far_orders(range(self.exact + 1, last + 1))

    def _outward_coefficients(self, orders: range) -> dict[int, Numbers]:
        """On each face, V of the flux out of the space."""
        return {circle: _OUTWARD[circle] * part.coefficients(orders) for circle, part in self._expansions.items()}

    def _sum_far_orders(self, far: range) -> dict[tuple[int, int], Numbers]:
        """For each pair of faces, K[node of the parabola, flow, flow] of these orders and of all higher ones."""
        nodes = self.top * _PARABOLA_NODES
        sums: dict[tuple[int, int], Numbers] = {}
        for circle, (_, tails) in self._expansions.items():
            ring = self.beside[circle]
            radius = ring.outer if circle == OUTER else ring.inner
            x_squared = nodes[:, None, None] * ring.index_squared * radius**2
            sums[circle, circle] = ring.density * x_squared * (tails[0] + x_squared * tails[1])
        for batch in batches(len(far), _ORDERS_AT_ONCE):
            orders = far[batch]
            outward = self._outward_coefficients(orders)
            impedances = self._high_impedances(nodes, orders)
            for a, b in combinations_with_replacement(self.faces, 2):
                sums[a, b] = sums.get((a, b), 0) + harmonic_sum(outward[a], impedances[a, b], outward[b])
        return sums

    def add_to(self, matrices: Numbers, z: Numbers) -> None:
        """Add its part to K[z, flow, flow]."""
        high = self._high_impedances(z, range(self.resonant + 1, self.exact + 1))
        impedances = np.concatenate([self._low_impedances(z), high], axis=2)
        parabola = lagrange_basis(self.top * _PARABOLA_NODES, _PARABOLA_WEIGHTS, self.top, z)
        for a, b in combinations_with_replacement(self.faces, 2):
            block = harmonic_sum(self.coefficients[a], impedances[a, b], self.coefficients[b])
            if (far := self._far_sums.get((a, b))) is not None:
                block += (parabola @ far.reshape(len(far), -1)).reshape(block.shape)
            matrices[:, self.faces[a].flows, self.faces[b].flows] += block
            if a != b:
                matrices[:, self.faces[b].flows, self.faces[a].flows] += block.mT

    def _high_impedances(self, z: Numbers, orders: range) -> Numbers:
        impedances = impedance_of(self.rings, z, orders)
        if isinstance(wrap := self.faces.get(OUTER), OpenFace) and wrap.order < orders[-1]:
            # The orders that have no flow of their own on a wrap's outer circle pass straight into the outside.
            # V is 0 on that circle at those orders, so only the inner face's own impedance is used.
            free = range(max(wrap.order + 1, orders[0]), orders.stop)
            outside = Ring(math.inf, self.rings[0].outer)
            impedances[:, :, -len(free) :] = impedance_of((outside, *self.rings), z, free)
        return self._less_static(impedances, np.array(orders))

    def _low_impedances(self, z: Numbers) -> Numbers:
        """For the outside, nothing beyond the static part. Whoever arranges the resonators adds the true values."""
        return np.zeros((2, 2, self.resonant + 1, len(z)))

    def _less_static(self, impedances: Numbers, n: Numbers) -> Numbers:
        for circle, ring in self.beside.items():
            impedances[circle, circle] -= ring.density / n[:, None]
        return impedances


class ClosedSpace(Space):
    """A space inside the resonator, which has modes of its own."""

    def __init__(self, rings: tuple[Ring, ...], faces: Mapping[int, Face], window: Window) -> None:
        super().__init__(rings, faces, window, least_order=0)
        self.modes = radial_modes(rings, self.resonant)
        self.inverse_squares = self.modes.inverse_squares * rings[0].outer ** 2
        self.near = is_near(self.inverse_squares, window.top)

    @property
    def compliance(self) -> complex:
        return sum(ring.area / ring.modulus for ring in self.rings)

    def net_flux(self, flow_count: int) -> Numbers:
        """Out of the space, for each of the resonator's flows."""
        flux = np.zeros(flow_count)
        for circle, face in self.faces.items():
            flux[face.flows] = self.coefficients[circle][:, 0, 0]
        return flux

    def near_modes(self) -> list[tuple[int, int, int]]:
        """Of each mode that is near the window: its order n, its place among those, and 0 for cos nθ or 1 for sin."""
        return [(n, mode, sine) for n, mode in np.argwhere(self.near).tolist() for sine in range(2 if n else 1)]

    def poles(self, flow_count: int) -> PoleTerms:
        """Those of `near_modes`, in that order."""
        n, mode, sine = np.array(self.near_modes(), int).reshape(-1, 3).T
        loads = np.zeros((len(n), flow_count), self.modes.rims.dtype)
        for circle, face in self.faces.items():
            rims = self.modes.rims[circle, n, mode] * np.where(n, 1.0, math.sqrt(0.5))
            loads[:, face.flows] = rims[:, None] * self.coefficients[circle][:, n, sine].T
        return PoleTerms.of_modes(self.inverse_squares[n, mode], loads)

    def _low_impedances(self, z: Numbers) -> Numbers:
        """Z_n = Σ R R′/(1 − μz) over the modes that are not near the window, less ρ/n. Z₀ is halved."""
        rims = self.modes.rims
        factors = dynamic_factors(self.inverse_squares, self.near, z)
        impedances = self.modes.static[..., None] + np.einsum("anm,bnm,nmz->abnz", rims, rims, factors)
        impedances[:, :, 0] /= 2
        impedances[:, :, 1:] = self._less_static(impedances[:, :, 1:], np.arange(1, self.resonant + 1))
        return np.asarray(impedances)


def face_gap(beside: Ring, rings: tuple[Ring, ...], has_two_faces: bool) -> float:
    """In log r, the way from a face to the next circle and back, or to its space's other face if that is shorter."""
    echo = 2 * math.log(beside.outer / beside.inner) if beside.inner else math.inf
    return min(echo, math.log(rings[0].outer / rings[-1].inner)) if has_two_faces else echo


def _exact_order(face: Face, radius: float, window: Window) -> int:
    return face.order if isinstance(face, OpenFace) else exact_order(radius, window)


def optical_radius(rings: tuple[Ring, ...]) -> float:
    """The greatest product of radius and refractive index. For the outside, it is the resonator's radius."""
    return max(ring.inner if ring.outer == math.inf else ring.outer * ring.refraction for ring in rings)
