"""A slit's neck and mouths after its walls have moved.

A neck lies between x = m(y) ± H(y), with its sides at y = ±w′. The coordinate across it is η = y/w′.
"""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from helmsym._resonators.layout import Slit
from helmsym._resonators.rings import INNER, OUTER
from helmsym._resonators.viscous.boundary_layers import BoundaryLayers
from helmsym._types import Complexes, Floats, Numbers

# The least length, in half-widths. K has entries near its inverse. It has the phase of ε, so that it adds a loss which
# is negligible, and yet outweighs their rounding.
_SHORTEST = 1e-7 * (1 + 1j)
_TOWARDS_FLUID = {OUTER: 1, INNER: -1}  # from each face of a wall, along the radius


class NeckShape(NamedTuple):
    """A neck, over [k, point η]."""

    moved_width: Complexes  # w′, with an axis of length 1 for the points
    half_length: Complexes  # H
    drift: Complexes  # dm/dy
    taper: Complexes  # dH/dy


class Arc(NamedTuple):
    """A mouth, over […, point η]."""

    angles: Numbers  # θ, from the slit's axis
    turning: Numbers  # dθ/dη


class MovedSlit(NamedTuple):
    """A slit at some wavenumbers."""

    slit: Slit
    layers: BoundaryLayers
    rooms: Sequence[float]  # of its OUTER and its INNER face
    k: Floats

    def shape(self, eta: Floats) -> NeckShape:
        """A thick wall's neck has parallel sides. A thin wall ends at right angles, so its sides are radial."""
        width = self.layers.moved_width(self.k, half_width(self.slit))[:, None]
        y = width * eta
        length = self._length()
        if self.slit.neck is None:  # so short a neck may be unrolled into a rectangle
            flat = np.zeros_like(y)
            return NeckShape(width, flat + length / 2, flat, flat)

        outer_radius = self._radius(OUTER)
        inner_radius = outer_radius - length
        outer_x, inner_x = np.sqrt(outer_radius**2 - y**2), np.sqrt(inner_radius**2 - y**2)
        # That is (outer_x − inner_x)/2, which would cancel in a thin wall.
        half_length = length * (outer_radius + inner_radius) / (2 * (outer_x + inner_x))
        drift = -y * (1 / outer_x + 1 / inner_x) / 2
        taper = y * half_length / (outer_x * inner_x)
        return NeckShape(width, half_length, drift, taper)

    def arc(self, face: int, eta: Floats) -> Arc:
        """The mouth as the space on this face sees it. Where there is little room, it has hardly moved."""
        width = self.layers.moved_width(self.k, half_width(self.slit), self.rooms[face])[:, None]
        return _arc(self.slit, width, self._radius(face), eta)

    def admittance(self, face: int) -> Complexes:
        radius = self.slit.mouths[face].radius
        return self.layers.circle_admittance(self.k, radius, _TOWARDS_FLUID[face], self.rooms[face])

    def _radius(self, face: int) -> Complexes:
        move = self.layers.move(self.k, self.rooms[face])[:, None]
        return self.slit.mouths[face].radius + _TOWARDS_FLUID[face] * move

    def _length(self) -> Complexes:
        """From one moved face to the other."""
        thickness = self.slit.wall * self.slit.radius
        shortest = _SHORTEST * half_width(self.slit)
        moves = self.layers.move(self.k, self.rooms[OUTER]) + self.layers.move(self.k, self.rooms[INNER])
        return moves[:, None] + thickness + (shortest if thickness < abs(shortest) else 0)


def half_width(slit: Slit) -> float:
    """w, before the move. In a thin wall it is measured along the arc."""
    return slit.half_width if slit.neck else slit.radius * slit.half_angle


def half_side(slit: Slit) -> float:
    """Half the length of a side, before the move."""
    return (slit.neck.length * slit.half_width if slit.neck else slit.wall * slit.radius) / 2


def unmoved_arc(slit: Slit, face: int, eta: Floats) -> Arc:
    return _arc(slit, half_width(slit), slit.mouths[face].radius, eta)


def _arc(slit: Slit, width: Complexes | float, radius: Complexes | float, eta: Floats) -> Arc:
    if slit.neck is None:
        return Arc(width * eta / slit.radius, width * np.ones_like(eta) / slit.radius)
    angles = np.arcsin(width * eta / radius)
    return Arc(angles, width / (radius * np.cos(angles)))


def ribs(slit: Slit, wall: Sequence[Slit]) -> list[float]:
    """The angles of the two pieces of wall beside a slit, on the inner face. For a lone slit they are one piece."""
    own = slit.mouths[INNER].half_angle
    found = []
    for way in (1, -1):
        angles = [2 * (math.pi - own)]
        for other in wall:
            if other != slit:
                apart = way * cmath.phase(cmath.rect(1.0, other.direction - slit.direction)) % (2 * math.pi)
                angles.append(apart - own - other.mouths[INNER].half_angle)
        found.append(min(angles))
    return found
