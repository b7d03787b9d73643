"""K(k) of a resonator whose walls have moved, and from it the response. As in the ideal fluid, the regions add.

The rows of K are the harmonics through a wrap's outer circle, if there is a wrap, and then those of each wall.
"""

import math
from collections.abc import Sequence

import numpy as np

from helmsym._resonators.faces import OpenFace
from helmsym._resonators.fourier import harmonic_sum
from helmsym._resonators.layout import WallsAndSpaces
from helmsym._resonators.resonator import Truncation
from helmsym._resonators.rings import INNER, OUTER, Ring
from helmsym._resonators.scattering import t_matrices
from helmsym._resonators.viscous.boundary_layers import BoundaryLayers
from helmsym._resonators.viscous.octave import MovedFace, MovedWall, Octave
from helmsym._resonators.viscous.sizes import highest_order, neck_sizes, reach
from helmsym._resonators.viscous.spaces import MovedSpace
from helmsym._resonators.window import Window
from helmsym._types import Complexes, Numbers


class MovedInterior:
    """The resonator for the octave of k that ends at the window's top."""

    def __init__(
        self, layout: WallsAndSpaces, radius: float, layers: BoundaryLayers, window: Window, seen: Truncation
    ) -> None:
        """The fillings in `layout` only set the sizes."""
        self.radius = radius
        self.layers = layers
        self.low = range(seen.order + 1)  # the orders up to L
        self.wrap_face = OpenFace(seen.order) if layout.spaces[0] else None
        self.size = self.wrap_face.flows.stop if self.wrap_face else 0

        demand = window.top * reach(layout, radius) ** 2 / window.error
        self.walls = []
        self.highest = seen.order  # of any face
        for place, slits in enumerate(layout.walls):
            outer, inner = layout.beside(place)
            octave = Octave(math.sqrt(window.top) / 2, layers, rooms=(layers.room(outer), layers.room(inner)))
            own = seen if place == 0 else Truncation(0, 0)  # the neighbours see only the outermost wall
            sizes = {slit: neck_sizes(slit, layout.settings[slit], window, own.modes) for slit in slits}
            on_outer = highest_order(layout, place, OUTER, radius, window, least=own.order + 1)
            on_inner = highest_order(layout, place, INNER, radius, window, least=0)
            self.walls.append(MovedWall(sizes, octave, self.size, (on_outer, on_inner), demand))
            self.size = self.walls[-1].stop
            self.highest = max(self.highest, on_outer, on_inner)

    def response(self, spaces: Sequence[Sequence[Ring]], k: Complexes) -> Complexes:
        """The `Response`, with the fillings of these spaces, which are as in a `WallsAndSpaces`."""
        matrices = np.zeros((len(k), self.size, self.size), complex)
        outer_faces = [wall.face(OUTER, k.real) for wall in self.walls]
        for place, wall in enumerate(self.walls):
            wall.add_necks(matrices, k.real)
            space = MovedSpace(spaces[place + 1], True, self.layers, k)
            next_face = outer_faces[place + 1] if place + 1 < len(self.walls) else None
            self._add_closed_space(matrices, space, wall.face(INNER, k.real), next_face)

        outside = MovedSpace((Ring(math.inf, self.radius), *spaces[0]), False, self.layers, k)
        first_face = outer_faces[0] if self.walls else None
        if self.wrap_face:
            return self._wrapped_response(matrices, outside, self.wrap_face, first_face, k)
        return self._bare_response(matrices, outside, first_face, k)

    def _add_closed_space(
        self, matrices: Complexes, space: MovedSpace, around: MovedFace, within: MovedFace | None
    ) -> None:
        impedances = space.impedances(range(max(face.order_count for face in (around, within) if face)))
        matrices[:, around.rows, around.rows] += space.on_face(OUTER, around, impedances[OUTER, OUTER])
        if within:
            matrices[:, within.rows, within.rows] += space.on_face(INNER, within, impedances[INNER, INNER])
            shared = min(around.order_count, within.order_count)
            _join(matrices, around.rows, around.coefficients[:, :, :shared], impedances[OUTER, INNER, :shared], within)

    def _bare_response(
        self, matrices: Complexes, outside: MovedSpace, face: MovedFace | None, k: Complexes
    ) -> Complexes:
        """The outermost circle is a wall's, and has moved."""
        coefficients = np.zeros((len(k), self.size, len(self.low), 2), complex)
        if face:
            coefficients[:, face.rows] = face.coefficients[:, :, : len(self.low)]
            # K gets no impedance at all up to L, not even the static one: `t_matrices` adds those whole.
            self._add_outside(matrices, outside, face, np.zeros((len(self.low), len(k))))
        moved_radius = np.asarray(outside.rings[0].inner)
        moved = t_matrices(moved_radius, k, coefficients, matrices, admittance=outside.admittances[INNER])
        n = np.arange(-self.low[-1], len(self.low))
        scales = (moved_radius[:, None] / self.radius) ** np.abs(n)  # s_n at the moved radius, over that at ours
        return np.asarray(moved * scales[:, :, None] * scales[:, None])

    def _wrapped_response(
        self, matrices: Complexes, outside: MovedSpace, wrap_face: OpenFace, face: MovedFace | None, k: Complexes
    ) -> Complexes:
        """The outermost circle is a filling's. Each order up to L has a flow of its own through it."""
        harmonics = wrap_face.coefficients(self.low)
        impedances = outside.impedances(self.low, first_ring=1)
        matrices[:, wrap_face.flows, wrap_face.flows] += harmonic_sum(harmonics, impedances[OUTER, OUTER], harmonics)
        if face:
            _join(matrices, wrap_face.flows, harmonics, impedances[OUTER, INNER], face)
            self._add_outside(matrices, outside, face, impedances[INNER, INNER])
        coefficients = np.zeros((self.size, len(self.low), 2))
        coefficients[wrap_face.flows] = harmonics
        return t_matrices(self.radius, k, coefficients, matrices)

    def _add_outside(self, matrices: Complexes, outside: MovedSpace, face: MovedFace, low: Numbers) -> None:
        """The first wall's outer face has the impedances `low` up to L. Higher orders see any wrap, and beyond it."""
        high = outside.impedances(range(len(self.low), face.order_count))[INNER, INNER]
        matrices[:, face.rows, face.rows] += outside.on_face(INNER, face, np.concatenate([low, high]))


def _join(matrices: Complexes, rows: slice, coefficients: Numbers, impedances: Numbers, within: MovedFace) -> None:
    """Add K between a space's outer circle, whose flows have these rows and this V, and its inner face.

    A flux away from the centre leaves the space through one and enters it through the other, which gives the sign.
    """
    block = -harmonic_sum(coefficients, impedances, within.coefficients[:, :, : len(impedances)])
    matrices[:, rows, within.rows] += block
    matrices[:, within.rows, rows] += block.mT
