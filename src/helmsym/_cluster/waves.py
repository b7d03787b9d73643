"""Outgoing multipoles at given points: the field of the tubes, and that of the source."""

from collections.abc import Iterator
from itertools import count, islice

import numpy as np
from scipy import special

from helmsym._resonators.batches import batches
from helmsym._types import Complexes, Floats

_PAIRS = 2**14  # of points and tubes that are summed together: they stay in cache


def line_source(k: float, distances: Floats) -> Complexes:
    """H₀(kr)."""
    return np.asarray(special.j0(k * distances) + 1j * special.y0(k * distances))


def outgoing_waves(k: float, radius: float | Floats, offsets: Complexes) -> Iterator[tuple[Complexes, Complexes]]:
    """The outgoing multipoles l and −l at these offsets from their centre, for l = 0, 1, 2, ….

    With h_l = s_l H_l(kr), Bessel's recurrence is h_(l+1) = (l b h_l/r − (kb/2)² h_(l−1)/l)/(l + 1). It is stable.
    """
    distances = np.abs(offsets)
    direction = offsets / distances
    half_size = k * radius / 2
    nearness = radius / distances

    earlier = line_source(k, distances)
    yield earlier, earlier
    radial = half_size * (special.j1(k * distances) + 1j * special.y1(k * distances))
    angular = direction
    for l in count(1):
        yield radial * angular, radial * angular.conj()
        later = (l / (l + 1) * nearness) * radial - half_size**2 / (l * (l + 1)) * earlier
        earlier, radial = radial, later
        angular = angular * direction


def incident_multipoles(k: float, centres: Complexes, radii: Floats, source: complex, order: int) -> Complexes:
    """The regular multipoles of H₀(k|r − source|) about each tube. By Graf's theorem, that of order m is (−1)^m times
    the tube's own outgoing multipole −m at the offset of its centre from the source.
    """
    regular = np.empty((len(centres), 2 * order + 1), complex)
    for m, (plus, minus) in enumerate(islice(outgoing_waves(k, radii, centres - source), order + 1)):
        regular[:, order + m] = (-1) ** m * minus
        regular[:, order - m] = (-1) ** m * plus
    return regular


def scattered_pressure(
    k: float, centres: Complexes, radii: Floats, outgoing: Complexes, points: Complexes
) -> Complexes:
    """The sum of all the tubes' outgoing multipoles, at points outside them."""
    order = outgoing.shape[1] // 2
    pressure = np.zeros(len(points), complex)
    for part in batches(len(points), _PAIRS // len(centres)):
        waves = outgoing_waves(k, radii, points[part, None] - centres)
        pressure[part] = next(waves)[0] @ outgoing[:, order]
        for n, (plus, minus) in enumerate(islice(waves, order), 1):
            pressure[part] += plus @ outgoing[:, order + n] + minus @ outgoing[:, order - n]
    return pressure
