"""Where laws are sampled: seeded cells, each with a ray from Γ to the edge of the zone."""

import math
import random
from dataclasses import dataclass, replace
from itertools import product

from helmsym._geometry.cell import Cell
from helmsym._geometry.zone import corners, named_points
from helmsym._laws.law import Law, record_of

SEED = 2022
RADII = (0.1, 0.4)  # over the distance between neighbours
HALF_ANGLES = (math.pi / 48, math.pi / 6)
LONGEST_NECK = 2.0
THICKEST_WALL = 0.5  # in radii
_SAMPLES = 28


@dataclass(frozen=True)
class Ray:
    """A cell, a Bloch vector `edge` on the zone's boundary, and the `fraction` of the way there that is sampled."""

    cell: Cell
    edge: tuple[float, float]
    fraction: float

    def at(self, fraction: float) -> tuple[float, float]:
        return fraction * self.edge[0], fraction * self.edge[1]


def arguments(cell: Cell) -> dict[str, float]:
    """The cell as the last five arguments of a generated function."""
    return {name: getattr(cell, name) for name in ("radius", "half_angle", "orientation", "neck_aspect", "period")}


def domain(thick: bool) -> str:
    walls = "thin walls"
    if thick:
        walls += f" and neck_aspect up to {LONGEST_NECK:g} (walls up to half the radius)"
    return (
        f"radius {RADII[0]:g} to {RADII[1]:g} of the distance between neighbours, half_angle pi/48 to pi/6, {walls}, "
        "any orientation, the whole zone with its edge"
    )


def domain_rays(law: Law) -> list[Ray]:
    """The samples of the stated domain. They depend only on the lattice and the wall, so laws can share their solves.

    Errors are largest at the domain's corners, on the zone's edge, with the aperture facing along the Bloch vector.
    Random samples would miss those, so they come first.
    """
    draw, lattice = random.Random(SEED), record_of(law).lattice
    ring = corners(lattice).tolist()

    def cell(radius: float, half_angle: float, orientation: float, wall: float) -> Cell:
        neck = math.floor(1000 * wall * min(LONGEST_NECK, THICKEST_WALL / (2 * half_angle))) / 1000
        return Cell(radius * lattice.shortest, half_angle, orientation, neck, lattice=law.lattice)

    face_and_corner = list(named_points(lattice).values())[1:3]
    rays = [
        Ray(cell(radius, half_angle, math.atan2(edge[1], edge[0]), wall), edge, 1.0)
        for wall, radius, half_angle, edge in product(range(1 + law.thick), RADII, HALF_ANGLES, face_and_corner)
    ]
    for index in range(_SAMPLES - len(rays)):
        radius, half_angle = round(draw.uniform(*RADII), 3), round(draw.uniform(*HALF_ANGLES), 3)
        orientation, wall = round(draw.uniform(0, 2 * math.pi), 2), draw.uniform(0.1, 1) * (index % 2) * law.thick
        (ax, ay), (bx, by), along = ring[index % len(ring) - 1], ring[index % len(ring)], draw.random()
        edge = ax + along * (bx - ax), ay + along * (by - ay)
        rays.append(Ray(cell(radius, half_angle, orientation, wall), edge, round(draw.uniform(0.05, 1), 2)))
    return rays


def code_rays(law: Law) -> list[Ray]:
    """Some of the domain's cells, and others that try only the code: extreme sizes and necks, and other periods."""
    shapes = [(0.05, 0.2, 0.0, 0.05), (0.45, 1e-6, 0.0, 7.0), (0.3, min(1.5, record_of(law).widest_aperture), 0.0, 1.0)]
    if law.thick:
        shapes += [(0.3, 0.1, 1e-9, 1.0), (0.25, 0.05, 4.0, 0.3), (0.35, 0.005, 30.0, 1.0)]
    usual = domain_rays(law)
    rays = usual[::3]
    for ray, (radius, half_angle, neck, period) in zip(reversed(usual), shapes, strict=False):
        cell = Cell(
            radius * record_of(law).lattice.shortest * period,
            half_angle,
            ray.cell.orientation,
            neck,
            period,
            law.lattice,
        )
        rays.append(replace(ray, cell=cell, edge=ray.at(1 / period)))
    return rays
