"""Limits that a law and its generated code share. They are needed without SymPy."""

import math

# Past this half-angle the series that generated code sums for a finite aperture would be too long.
WIDEST_FINITE_APERTURE = math.pi / 2
WIDEST_POINT_APERTURE = math.nextafter(math.pi, 0)
# The tables of a thick wall's law cover the cells whose half_angle + wall/radius is at most this.
WIDEST_TABULATED = 0.9
TABULATED_SLACK = 1e-9  # relative; it lets in a cell that is on the limit but for rounding
