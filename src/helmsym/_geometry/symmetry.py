"""The symmetries of a resonator, as far as sound can tell. None is known of a bare T-matrix."""

import math

from helmsym._geometry.cell import Cell
from helmsym._geometry.layers import ROUNDING, Wall
from helmsym._geometry.nesting import reachable

_ALIGNED = 1e-9  # radians; a slit this close to a mirror line lies on it


def is_round(cell: Cell) -> bool:
    """Whether the resonator is the same however it is turned."""
    return bool(cell.layers) and not any(wall.slits for wall in _walls(cell))


def has_mirror(cell: Cell, angle: float) -> bool:
    """Whether the resonator is its own image in the line through its centre at `angle` from the x axis."""
    line = angle - cell.orientation
    return bool(cell.layers) and all(_has_image(wall, slit, line) for wall in _walls(cell) for slit in wall.slits)


def _walls(cell: Cell) -> list[Wall]:
    return [layer for layer in reachable(cell.layers) if isinstance(layer, Wall)]


def _has_image(wall: Wall, slit: tuple[float, float], line: float) -> bool:
    """A slit and its image are as wide as each other, and the line bisects their directions."""
    width, direction = slit
    for other_width, other_direction in wall.slits:
        off_line = math.remainder((direction + other_direction) / 2 - line, math.pi)
        if abs(off_line) < _ALIGNED and math.isclose(width, other_width, rel_tol=ROUNDING):
            return True
    return False
