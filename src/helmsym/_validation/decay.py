"""Inside a gap: the decay rate that a law's negative ``bloch_squared`` stands for, against the true Bloch wave's."""

import math
from collections.abc import Callable

import numpy as np

from helmsym._geometry.zone import faces
from helmsym._laws.cells import Domain
from helmsym._laws.law import Law, record_of
from helmsym._spectrum.barrier import bloch_wavenumber
from helmsym._types import Floats
from helmsym._validation.domain import Ranges, cell_of
from helmsym._validation.findings import ModelErrors, Place, summarise
from helmsym._validation.samples import random_rays

_CELLS = 40
_POSITIONS = (0.1, 0.3, 0.5, 0.7, 0.9)  # across the law's own gap
_SCAN = np.linspace(0, 2 * math.pi, 4001)[1:]  # k times the distance between neighbours


def decay_errors(law: Law, bloch_squared: Callable[..., Floats], domain: Domain, ranges: Ranges) -> ModelErrors | None:
    """None if `bloch_squared` is nowhere negative.

    An error is relative to the larger rate, so it is 1 where the law sees a gap and the true wave passes.
    """
    record = record_of(law)
    normals = faces(record.lattice).tolist()
    parts: dict[float, list[tuple[Place, float | None]]] = {position: [] for position in _POSITIONS}
    for index, ray in enumerate(random_rays(domain, ranges, _CELLS)):
        x, y = normals[index // 2 % len(normals)]
        direction = math.atan2(y, x)
        scan = _SCAN / record.lattice.shortest
        negative = np.flatnonzero(bloch_squared(scan, direction, *ray.shape.values()) < 0)
        if not negative.size:
            continue
        gap = scan[np.split(negative, np.flatnonzero(np.diff(negative) > 1) + 1)[0]]
        k = gap[0] + np.array(_POSITIONS) * (gap[-1] - gap[0])
        given = np.sqrt(np.abs(bloch_squared(k, direction, *ray.shape.values())))
        true = bloch_wavenumber(cell_of(ray.shape, record.lattice), k, direction, tolerance=1e-5).imag
        errors = np.abs(given - true) / np.maximum(given, true)
        for position, at, error in zip(_POSITIONS, k.tolist(), errors.tolist(), strict=True):
            parts[position].append(({"k": at, "direction": direction, **ray.shape}, error))
    if not any(parts.values()):
        return None
    found = summarise([pair for part in parts.values() for pair in part])
    text = (
        f"{domain.cells_text}, towards the zone's faces, across the first range of k in which bloch_squared is negative"
    )
    profile = {f"{position:g}": summarise(part).median for position, part in parts.items()}
    return ModelErrors(**vars(found), model="the true geometry's decay rate", domain=text, profile=profile)
