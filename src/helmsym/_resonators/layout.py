"""A layered resonator as the mathematics sees it: slitted walls, and the spaces that their slits join."""

import cmath
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from helmsym._geometry.layers import Fill, Wall
from helmsym._resonators.aperture import mode_decay
from helmsym._resonators.neck import Neck
from helmsym._resonators.resonator import Mouth
from helmsym._resonators.rings import INNER, OUTER, Ring

_THINNEST = 1e-15  # a neck aspect h moves the bands by about h log h, which below this is rounding
_WIDEST_NECK = 1.45  # past this half-angle, a wall that leaves a neck is under 0.8% of the radius, and is taken as thin


@dataclass(frozen=True)
class Slit:
    """A slit in a wall of this outer radius."""

    radius: float
    direction: float
    half_angle: float  # on the outer circle
    wall: float  # the wall's thickness over its radius

    @property
    def neck_aspect(self) -> float:
        return self.wall / (2 * self.half_angle)

    @property
    def half_width(self) -> float:
        return self.radius * math.sin(self.half_angle)

    @cached_property
    def neck(self) -> Neck | None:
        """None if the wall is solved as a thin one."""
        is_thin = self.neck_aspect < _THINNEST or self.half_angle > _WIDEST_NECK
        return None if is_thin else Neck(self.half_angle, self.wall)

    @property
    def neck_area(self) -> float:
        return neck.area * self.half_width**2 if (neck := self.neck) else 0.0

    @cached_property
    def mouths(self) -> tuple[Mouth, Mouth]:
        """The OUTER and the INNER one."""
        flare = neck.flare if (neck := self.neck) else 0.0
        outer = Mouth(self.radius, self.direction, self.half_angle)
        inner = Mouth(self.radius * (1 - self.wall), self.direction, self.half_angle + flare)
        return outer, inner


class Setting(NamedTuple):
    """What a slit's surroundings mean for its flows."""

    densities: tuple[complex, complex]  # at the OUTER and the INNER mouth
    refraction: float  # the greatest refractive index at those, and at least 1
    crowding: float  # the factor by which its flux falls from mode to mode, because of the resonator's other parts

    def crowded_modes(self, error: float) -> float:
        """The number of flux modes at which the crowding leaves this error."""
        return math.log(error) / math.log(self.crowding) if self.crowding else 0.0


@dataclass(frozen=True)
class WallsAndSpaces:
    """From the outside in: spaces[0], walls[0], spaces[1], …. The last space is a disc, or surrounds a rigid circle.

    The first space is the wrap, and has no rings if the outermost layer is a wall.
    """

    walls: tuple[tuple[Slit, ...], ...]
    spaces: tuple[tuple[Ring, ...], ...]

    @property
    def slits(self) -> Iterator[Slit]:
        return (slit for wall in self.walls for slit in wall)

    @property
    def rings(self) -> Iterator[Ring]:
        return (ring for space in self.spaces for ring in space)

    def beside(self, wall: int) -> tuple[Ring, Ring]:
        """The rings that touch a wall's OUTER and INNER face."""
        outside = Ring(math.inf, self.walls[wall][0].radius)
        return (outside, *self.spaces[wall])[-1], self.spaces[wall + 1][0]

    @cached_property
    def settings(self) -> dict[Slit, Setting]:
        settings = {}
        for wall, slits in enumerate(self.walls):
            outer, inner = self.beside(wall)
            refraction = max(1.0, outer.refraction, inner.refraction)
            for slit in slits:
                settings[slit] = Setting((outer.density, inner.density), refraction, self._crowding(wall, slit))
        return settings

    def _crowding(self, wall: int, slit: Slit) -> float:
        """The field on a mouth is singular at the other corners on its space, and at the images of all the corners.

        Those images are in the space's other circles.
        """
        worst = 0.0
        for side, space in ((OUTER, wall), (INNER, wall + 1)):
            own = slit.mouths[side]
            mouths = self._mouths_on(space)
            corners = np.array([corner for mouth in mouths for corner in mouth.corners])
            mirrors = [ring.outer if side == OUTER else ring.inner for ring in self.spaces[space]]
            points = [corner for mouth in mouths if mouth != own for corner in mouth.corners]
            points += [radius**2 / corner.conjugate() for radius in mirrors if radius for corner in corners]
            if points:
                from_mouth = np.array(points) / cmath.rect(own.radius, own.direction)
                worst = max(worst, mode_decay(own.half_angle, from_mouth))
        return worst

    def _mouths_on(self, space: int) -> list[Mouth]:
        around = [slit.mouths[INNER] for slit in self.walls[space - 1]] if space else []
        within = [slit.mouths[OUTER] for slit in self.walls[space]] if space < len(self.walls) else []
        return around + within


def layout_of(
    layers: Sequence[Wall | Fill], unit: float, materials: Callable[[Fill], tuple[Any, Any]]
) -> WallsAndSpaces:
    """A cell's layers in this unit of length, as far in as sound can reach. `materials` gives each ρ and B."""
    walls: list[tuple[Slit, ...]] = []
    spaces: list[list[Ring]] = [[]]
    reached = layers[0].radius / unit
    for layer in layers:
        radius = layer.radius / unit
        if radius < reached:
            spaces[-1].append(Ring(reached, radius))
        reached = layer.inner_radius / unit
        if isinstance(layer, Fill):
            spaces[-1].append(Ring(radius, reached, *materials(layer), layer.flow_resistivity is not None))
        elif layer.slits:
            openings = zip(layer.slits, layer.half_angles, strict=True)
            share = layer.wall / layer.radius
            walls.append(tuple(Slit(radius, direction, angle, share) for (_, direction), angle in openings))
            spaces.append([])
        else:
            reached = 0.0
            break
    if reached:
        spaces[-1].append(Ring(reached, 0.0))
    return WallsAndSpaces(tuple(walls), tuple(map(tuple, spaces)))
