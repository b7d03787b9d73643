"""Limits that a law and its generated code share. They are needed without SymPy."""

import math

# Past this half-angle the series that generated code sums for a finite aperture would be too long.
WIDEST_FINITE_APERTURE = math.pi / 2
WIDEST_POINT_APERTURE = math.nextafter(math.pi, 0)
