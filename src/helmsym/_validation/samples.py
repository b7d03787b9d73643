"""Seeded rays from Γ to the edge of the zone, for the checks that are too slow for a search."""

import math
import random
from dataclasses import dataclass
from itertools import product

import numpy as np

from helmsym._geometry.zone import named_points
from helmsym._laws.cells import Domain, Shape
from helmsym._laws.law import Law, record_of
from helmsym._validation.domain import SEED, Ranges


@dataclass(frozen=True)
class Ray:
    """A cell, a Bloch vector `edge` on the zone's boundary, and a `fraction` of the way there."""

    shape: Shape
    edge: tuple[float, float]
    fraction: float

    def at(self, fraction: float) -> tuple[float, float]:
        return fraction * self.edge[0], fraction * self.edge[1]


def corner_rays(domain: Domain, ranges: Ranges) -> list[Ray]:
    """Corners of the domain, with the aperture facing along the ray. Errors are large there."""
    draw = random.Random(SEED)
    face_and_corner = list(named_points(domain.lattice).values())[1:3]
    rays = []
    sizes, apertures, walls, _ = domain.box.T.tolist()
    for index, (size, aperture, edge) in enumerate(product(sizes, apertures, face_and_corner)):
        wall = walls[index.bit_count() % 2]  # any two of the others meet both walls
        orientation = domain.orientations[0] if domain.orientations else math.atan2(edge[1], edge[0])
        shape = domain.shape([size, aperture, wall, orientation])
        rays.append(Ray(shape | {name: draw.choice(ends) for name, ends in ranges.items()}, edge, 0.7))
    return rays


def random_rays(domain: Domain, ranges: Ranges, count: int) -> list[Ray]:
    """Cells from inside the domain. Every other one has its least wall, which is a thin one unless that was stated."""
    draw = random.Random(SEED)
    rays = []
    for index in range(count):
        row = [round(draw.uniform(*ends), 3) for ends in domain.box.T.tolist()]
        size, aperture, wall, orientation = np.clip(row, *domain.box).tolist()
        shape = domain.shape([size, aperture, wall if index % 2 else domain.walls[0], orientation])
        shape |= {name: draw.uniform(*ends) for name, ends in ranges.items()}
        x, y = domain.vectors(np.array([1, draw.uniform(0, domain.sides)])).tolist()
        rays.append(Ray(shape, (x, y), round(draw.uniform(0.05, 0.7), 2)))
    return rays


def code_rays(law: Law, domain: Domain, ranges: Ranges) -> list[Ray]:
    """Some of the domain's cells, and others that try only the code: extreme sizes and necks, and other periods.

    A law with a stated domain need not even be finite outside it, so only the period is then changed.
    """
    record = record_of(law)
    extremes = [(0.05, 0.2, 0.0, 0.05), (0.45, 0.0 if record.takes_solid else 1e-6, 0.0, 7.0), (0.3, 1.5, 0.0, 1.0)]
    if law.thick:
        extremes += [(0.3, 0.1, 1e-9, 1.0), (0.25, 0.05, 4.0, 0.3), (0.35, 0.005, 30.0, 1.0)]
    usual = random_rays(domain, ranges, 5 + len(extremes))
    rays = corner_rays(domain, ranges)[3:] + usual[:5]
    for ray, (radius, half_angle, neck, period) in zip(usual[5:], extremes, strict=True):
        shape = ray.shape | {"radius": ray.shape["radius"] * period, "period": period}
        if not domain.region:
            shape["radius"] = radius * (record.lattice.shortest * period)
            shape |= {"half_angle": min(half_angle, record.widest_aperture), "neck_aspect": neck}
        rays.append(Ray(shape, ray.at(1 / period), ray.fraction))
    return rays
