"""An upper bound on the first gap, which needs no solve.

At the Bloch vector p = G/2, for the shortest reciprocal vector G, the waves cos(p·x − φ) span two dimensions. By the
min–max principle, band 2 is no higher there than their greatest Rayleigh quotient over the fluid,

    k² ≤ |p|² ∫ sin²(p·x − φ) dA / ∫ cos²(p·x − φ) dA.

If the fluid fills a share f of the cell, the quotient is greatest when all of it lies round the nodes of the cosine:

    k² ≤ |p|² (πf + sin πf)/(πf − sin πf).

With thin walls f is 1, and this is the Bragg frequency. The bound is on the true bands, and not on a law's.
"""

import math

import numpy as np

from helmsym._design.bounds import Bounds, in_radii


def highest_edge(bounds: Bounds) -> float:
    """A wavenumber above which the first gap of no cell within the bounds can end."""
    period = bounds.cell_at([0.0] * len(bounds.free)).period  # the shortest
    bragg = np.hypot(*bounds.lattice.reciprocal.T).min() / (2 * period)
    angle = math.pi * _least_fluid_share(bounds, period)
    return float(bragg * math.sqrt((angle + math.sin(angle)) / (angle - math.sin(angle))))


def _least_fluid_share(bounds: Bounds, period: float) -> float:
    """A lower bound on f, for cells of this period or a longer one. The neck's fluid is left out."""
    radius = bounds.lattice.shortest / 2  # lengths are in periods
    if bounds.size:
        radius = min(radius, in_radii(bounds.size, bounds.size.high) / period)
    aperture, wall = bounds.shell.aperture, bounds.shell.wall
    if aperture.high == 0 or wall.name == "inner_radius":
        thickness = radius
    elif wall.name == "wall":
        thickness = min(wall.high / period, radius)
    else:
        thickness = radius if wall.high else 0.0
    return 1 - math.pi * thickness * (2 * radius - thickness) / bounds.lattice.area
