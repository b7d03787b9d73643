"""Rings of uniform fluid, and their impedances at each order n, from Bessel functions.

The impedance Z[a, b, n, z] of a region between two circles is the pressure cos nθ on circle a that is raised by a flux
cos nθ out of the region through circle b, with none through the other. The circles are OUTER and INNER.
"""

import math
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from helmsym._resonators.bessel import DJ, DY, J, Y, bessel_scales, scaled_bessel
from helmsym._types import Numbers

OUTER, INNER = range(2)
REGULAR, SINGULAR = range(2)
_OPAQUE = 4.0  # of Im x. J and Y differ by only e to minus twice this


class Ring(NamedTuple):
    """A uniform fluid between two radii. A disc's inner radius is 0, and the outside's outer radius is infinite.

    For `impedance_of`, any other of its numbers may be a complex array over z.
    """

    outer: float
    inner: float
    density: complex = 1.0
    modulus: complex = 1.0
    is_porous: bool = False  # a wall that it touches has no boundary layer

    @property
    def index_squared(self) -> complex:
        """The squared refractive index: k² in the ring, over k² outside."""
        return self.density / self.modulus

    @property
    def refraction(self) -> float:
        """The magnitude of the refractive index."""
        return math.sqrt(abs(self.index_squared))

    @property
    def area(self) -> float:
        return math.pi * (self.outer - self.inner) * (self.outer + self.inner)


class AnnulusWaves(NamedTuple):
    """Two solutions in an annulus, on its circles: [circle, REGULAR or SINGULAR, n, z].

    With J and Y scaled as in `bessel`, and radii a < b, they are

        (r/b)ⁿ J(kr)    and    (a/r)ⁿ Y(kr) + `logarithm` · log(r/a) (r/b)ⁿ J(kr).
    """

    pressure: Numbers
    flux: Numbers  # out of the annulus
    logarithm: Numbers  # [n, z]


def annulus_waves(ring: Ring, z: Numbers, orders: range) -> AnnulusWaves:
    squares = z * ring.index_squared
    outer = _bessel(squares * ring.outer**2, orders)
    inner = _bessel(squares * ring.inner**2, orders)
    decay = (ring.inner / ring.outer) ** np.array(orders)[:, None]
    logarithm = 2 * bessel_scales(np.sqrt(squares * ring.outer * ring.inner), orders[-1])[orders[0] :] ** 2
    share = logarithm * np.log(ring.outer / ring.inner)

    pressure = np.array([[outer[J], decay * outer[Y] + share * outer[J]], [decay * inner[J], inner[Y]]])
    slope = np.array([[outer[DJ], decay * outer[DY] + share * outer[DJ]], [-decay * inner[DJ], -inner[DY]]])
    return AnnulusWaves(pressure, slope / ring.density, logarithm)


def _bessel(squares: Numbers, orders: range) -> Numbers:
    table = scaled_bessel(squares, orders[-1])[:, orders[0] :]
    # Where x is far from real, rounding at the start of Y's recurrence changes its scale. The Wronskian restores it.
    table[Y:] *= 2 / (table[J] * table[DY] - table[DJ] * table[Y])
    return table


def _use_hankel_where_opaque(waves: AnnulusWaves, ring: Ring, z: Numbers, orders: range) -> None:
    """Where x has a large imaginary part, J and Y of low orders are all but one function. J and H stay distinct."""
    wavenumber = np.sqrt(z * ring.index_squared)
    x = np.array([wavenumber * ring.outer, wavenumber * ring.inner])  # [circle, z]
    is_opaque = x[INNER].imag > _OPAQUE
    is_low = np.array(orders)[:, None] < 1.5 * np.abs(x[INNER])  # above that, J falls and Y grows with the order
    rows, columns = np.nonzero(is_low & is_opaque)
    if not rows.size:
        return
    from scipy.special import hankel1e, jve  # slow to import, and the band solver does without

    n = orders.start + rows
    x = x[:, columns]
    outward = np.array([[1], [-1]]) / np.broadcast_to(ring.density, z.shape)[columns]
    # SciPy takes out each one's exponential. It is put back relative to the circle on which it is greatest.
    of_j = np.exp((x - x[OUTER]).imag)
    of_h = np.exp(1j * (x - x[INNER]))
    for wave, scaled, exponential in ((REGULAR, jve, of_j), (SINGULAR, hankel1e, of_h)):
        value = scaled(n, x) * exponential
        slope = n * value - x * (scaled(n + 1, x) * exponential)  # x C_n′ = n C_n − x C_(n+1)
        waves.pressure[:, wave, rows, columns] = value
        waves.flux[:, wave, rows, columns] = outward * slope


def wave_amplitudes(waves: AnnulusWaves) -> Numbers:
    """[wave, circle, n, z]: how much of each wave a unit flux out through each circle drives. It inverts `flux`."""
    (a, b), (c, d) = waves.flux
    return np.asarray(np.array([[d, -b], [-c, a]]) / (a * d - b * c))


def ring_impedance(ring: Ring, z: Numbers, orders: range) -> Numbers:
    is_disc, is_outside = not np.any(ring.inner), np.any(ring.outer == math.inf)
    if not (is_disc or is_outside):
        waves = annulus_waves(ring, z, orders)
        if np.iscomplexobj(ring.index_squared):
            _use_hankel_where_opaque(waves, ring, z, orders)
        return np.asarray(np.einsum("aw...,wb...->ab...", waves.pressure, wave_amplitudes(waves)))

    radius = ring.outer if is_disc else ring.inner
    bessel = scaled_bessel(z * (ring.index_squared * radius**2), orders[-1])[:, orders[0] :]
    ratio = ring.density * (bessel[J] / bessel[DJ] if is_disc else -bessel[Y] / bessel[DY])
    impedance = np.zeros((2, 2, *ratio.shape), ratio.dtype)
    circle = OUTER if is_disc else INNER
    impedance[circle, circle] = ratio
    return impedance


def joined(outer: Numbers, inner: Numbers) -> Numbers:
    """The impedance of two regions in contact. The pressure and the flux are continuous on their common circle."""
    common = outer[INNER, INNER] + inner[OUTER, OUTER]
    outward, inward = outer[OUTER, INNER], inner[OUTER, INNER]
    across = outward * inward / common
    on_outer = outer[OUTER, OUTER] - outward * outward / common
    on_inner = inner[INNER, INNER] - inward * inward / common
    return np.array([[on_outer, across], [across, on_inner]])


def impedance_of(rings: Sequence[Ring], z: Numbers, orders: range) -> Numbers:
    """The impedance of rings in contact, which are listed from the outside in."""
    return reduce(joined, (ring_impedance(ring, z, orders) for ring in rings))
