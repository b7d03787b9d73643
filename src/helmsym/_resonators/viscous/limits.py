"""How thick a boundary layer may be, beside a resonator's slits and spaces."""

import math
from typing import NamedTuple

from helmsym._resonators.layout import WallsAndSpaces
from helmsym._resonators.rings import INNER
from helmsym._resonators.viscous.shapes import half_side, half_width, ribs

# The ranges of |ε| in which scripts/check_air.py has compared the model with the linearised Navier–Stokes equations.
CHECKED_IN_SLIT = 1.5  # in half-widths
CHECKED_IN_SPACE = 0.1  # in the sizes of `Narrowest.size`
CHECKED_IN_WAVE = 0.01  # times k; beyond, the fluid's own absorption begins to show
# Δ is that of square corners. In a thick wall, a slit wider than this share of the inner diameter has one under 50°.
WIDEST_SQUARE = 0.65
FAINT = 1e-4  # of |ε| in radii, below which no corner's loss matters


class Narrowest(NamedTuple):
    """The lengths that a boundary layer is compared with. One that the resonator does not have is infinite."""

    half_width: float  # of a slit
    size: float  # of anything else
    part: str  # what that is


def has_sharp_corners(layout: WallsAndSpaces) -> bool:
    return any(slit.wall and math.sin(slit.mouths[INNER].half_angle) > WIDEST_SQUARE for slit in layout.slits)


def narrowest(layout: WallsAndSpaces, radius: float, clearance: float) -> Narrowest:
    """`clearance` is the space between neighbours."""
    wrap, *closed = layout.spaces
    sizes = [(math.inf, "")]
    if not wrap:
        sizes += [(radius, "the radius"), (clearance, "the space between neighbours")]
    beside_walls = [rings[0] for rings in closed] + [rings[-1] for rings in layout.spaces if rings and rings[-1].inner]
    sizes += [(ring.outer - ring.inner, "the narrowest space or filling beside a wall") for ring in beside_walls]
    for wall in layout.walls:
        for slit in wall:
            width = slit.mouths[INNER].radius * min(ribs(slit, wall))
            sizes.append((width + 2 * half_side(slit), "the width plus the thickness of the smallest piece of wall"))
    return Narrowest(min(map(half_width, layout.slits), default=math.inf), *min(sizes))
