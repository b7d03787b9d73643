"""The paper's estimate of the cut-off of band 1, its equation (55), solved for the radius."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from helmsym._design.bounds import ApertureAndWall
from helmsym._errors import InputError
from helmsym._resonators.aperture import neck_logarithm


def _bracket(half_angle: float, neck_aspect: float) -> float:
    """4/(k a)² at the cut-off k, where a is the inner radius."""
    alpha = 1 - 2 * neck_aspect * half_angle
    return 1 - 8 * (math.log(half_angle) + neck_logarithm(neck_aspect) - math.log(alpha) / 2)


def cutoff(radius: float, half_angle: float, neck_aspect: float) -> float:
    """The estimated wavenumber of the top of band 1."""
    return 2 / (radius * (1 - 2 * neck_aspect * half_angle) * math.sqrt(_bracket(half_angle, neck_aspect)))


def widest_half_angle(neck_aspect: float) -> float:
    """The half-angle at which the estimate becomes infinite: the root of θ²/α = exp(1/4 − 2ν)."""
    inverse = math.exp(2 * neck_logarithm(neck_aspect) - 1 / 4)
    return 1 / (neck_aspect + math.sqrt(neck_aspect**2 + inverse))


def radius_for_half_angle(k: float, half_angle: float, neck_aspect: float) -> float:
    widest = widest_half_angle(neck_aspect)
    if not 0 < half_angle < widest:
        raise InputError(
            f"half_angle is {half_angle:g} radians; with neck_aspect {neck_aspect:g} the cut-off estimate needs it "
            f"above 0 and below {widest:.4g} (for degrees, write '15deg')"
        )
    return cutoff(1, half_angle, neck_aspect) / k


def radius_for_half_aperture(k: float, half_aperture: float, neck_aspect: float) -> float:
    """With the aperture's length fixed, the estimate falls steadily as the radius grows, so there is one answer."""
    wanted = 2 / (k * half_aperture)

    def excess(inner: float) -> float:  # lengths in half-apertures
        return inner**2 * (1 - 8 * nu + 4 * math.log(inner * (inner + 2 * neck_aspect))) - wanted**2

    nu = neck_logarithm(neck_aspect)
    inner: float = brentq(excess, min(wanted, 1) * 1e-9, wanted + 1, xtol=1e-300, maxiter=1000)
    return half_aperture * (inner + 2 * neck_aspect)


def shape_at(shell: ApertureAndWall, radius: float) -> tuple[float, float]:
    """The half-angle and the neck's aspect of a fixed shell."""
    angle = shell.half_angle(radius, shell.aperture.low)
    if shell.wall.name == "neck_aspect":
        return angle, shell.wall.low
    return angle, shell.thickness(radius, angle, shell.wall.low) / (2 * angle)


def radius_for(k: float, shell: ApertureAndWall) -> float:
    """The smallest radius whose estimate is `k`."""
    if shell.wall.name == "neck_aspect" and shell.aperture.name != "slit":
        solve = radius_for_half_angle if shell.aperture.name == "half_angle" else radius_for_half_aperture
        return solve(k, shell.aperture.low, shell.wall.low)

    def excess(radius: float) -> float:
        angle, neck = shape_at(shell, radius)
        return (k * radius * (1 - 2 * neck * angle) / 2) ** 2 * _bracket(angle, neck) - 1

    lengths = [span.low for span in (shell.aperture, shell.wall) if span.name not in ("half_angle", "neck_aspect")]
    scale = max(1 / k, *lengths)
    if not shell.aperture.low:
        raise InputError(f"{shell.aperture.name} is 0, a solid cylinder, which has no cut-off; give a period too")
    if (limits := shell.radii(1e-9 * scale, 1e3 * scale)) is None:
        raise InputError(f"no resonator has {shell}")
    scanned = np.geomspace(*limits, 100).tolist()
    for left, right in pairwise(scanned):
        if excess(left) * excess(right) <= 0:
            return float(brentq(excess, left, right, xtol=1e-15 * left))
    way = "lower" if excess(limits[0]) > 0 else "higher"
    raise InputError(f"with {shell}, the cut-off estimate is {way} than this frequency at every radius that fits")
