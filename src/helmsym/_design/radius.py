"""The radius that puts the first gap's lower edge at a wanted frequency."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from functools import cache
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from helmsym._design import estimate
from helmsym._design.bounds import APERTURES, RADII, THIN, ApertureAndWall, Range, Span, read_span
from helmsym._design.result import COARSE, Design, confirmed, tried_edges
from helmsym._errors import AccuracyWarning, InputError, brief, warn
from helmsym._geometry.cell import Cell, undoubted_cell
from helmsym._geometry.dimensions import KINDS, WAYS, one_way
from helmsym._geometry.fluids import Fluid, air, ideal_speed
from helmsym._geometry.lattice import as_lattice
from helmsym._geometry.quantities import positive, quantity
from helmsym._geometry.units import hertz_per_wavenumber
from helmsym._laws.law import Law
from helmsym._spectrum.edges import Gap
from helmsym._spectrum.models import TOLERANCE
from helmsym._types import LatticeLike, Number

Stretch = list[tuple[float, float]]  # (radius, lower edge), in rising order of the radius

_SCANNED = 20
_SIZES = (1e-30, 1e30)  # of k and the aperture in SI units, so that their products stay within a double


def design_radius(
    frequency: Number,
    sound_speed: Number | None = None,
    *,
    fluid: Fluid | None = None,
    half_aperture: Number | None = None,
    half_angle: Number | None = None,
    slit: Number | None = None,
    neck_aspect: Number | None = None,
    wall: Number | None = None,
    inner_radius: Number | None = None,
    period: Number | None = None,
    orientation: Number | None = None,
    lattice: LatticeLike | None = None,
    model: str | Law | None = None,
) -> Design:
    """Find the radius that puts the first gap's lower edge at `frequency`, with the dimensions given held fixed.

    Numbers are in hertz, metres and radians, or are text with a unit, such as ``"1cm"``.

    Parameters
    ----------
    frequency
        The wanted edge.
    sound_speed, fluid
        At most one of the two: the speed of sound, or a `Fluid`. With neither, the speed is that of `air`. Gaps belong
        to an ideal fluid, so only the sound speed of a viscous one is used, with a warning.
    half_aperture, half_angle, slit
        One of the three: half the aperture's arc length, half its angle, or its full width.
    neck_aspect, wall, inner_radius
        At most one of the three, as in `Cell`.
    period
        If it is given, the bands are solved, and of several radii the one with the widest gap is returned. If not,
        the result is the paper's cut-off estimate, which knows nothing of the lattice or of whether a gap opens.
    orientation, lattice, model
        As in `Cell` and `gaps`. They need a period.

    Raises
    ------
    InputError
        If no radius will do. The message gives the frequencies that can be reached.

    Examples
    --------
    >>> round(hs.design_radius("60Hz", 343.21, half_aperture="1cm").radius, 3)
    0.312
    """
    hertz = hertz_per_wavenumber(ideal_speed(fluid, sound_speed) or air().sound_speed)
    k = positive("frequency", frequency, "frequency").value / hertz
    given = {"half_aperture": half_aperture, "half_angle": half_angle, "slit": slit}
    given |= {"neck_aspect": neck_aspect, "wall": wall, "inner_radius": inner_radius}
    if (aperture := _fixed("aperture", APERTURES, given)) is None:
        raise InputError("the aperture is missing; give it as slit or half_aperture, a length, or as half_angle")
    shell = ApertureAndWall(aperture, _fixed("wall", WAYS["wall"], given) or THIN)
    if shell.wall.name == "neck_aspect" and shell.wall.low > 1000:
        raise InputError(f"neck_aspect is {brief(neck_aspect)}; it must be from 0 (a thin wall) to 1000")
    lengths = [(span.name, span.low) for span in (aperture, shell.wall) if KINDS[span.name] == "length" and span.low]
    for name, size in (("2π frequency / sound_speed", k), *lengths):
        if not _SIZES[0] <= size <= _SIZES[1]:
            raise InputError(f"{name} is {size:g}; in SI units it must be from {_SIZES[0]:g} to {_SIZES[1]:g}")

    if period is None:
        for name, value in (("orientation", orientation), ("lattice", lattice), ("model", model)):
            if value is not None:
                raise InputError(f"{name} is {brief(value)}, but the cut-off estimate ignores it; give a period too")
        return _estimated(k, shell, hertz)

    def cell_at(radius: float) -> Cell:
        arguments = shell.arguments(radius, aperture.low, shell.wall.low)
        return undoubted_cell(radius=radius, orientation=facing, period=period, lattice=grid.spec, **arguments)

    grid = as_lattice("square" if lattice is None else lattice)
    facing = 0.0 if orientation is None else quantity("orientation", orientation, "angle").value
    spacing = positive("period", period, "length").value * grid.shortest
    limits = shell.radii(RADII[0] * spacing, RADII[1] * spacing)
    if limits is None or limits[0] == limits[1]:
        raise InputError(f"period is {brief(period)}, which leaves no room to fit {shell}")
    return _solved(k, cell_at, limits, model, hertz)


def _fixed(what: str, names: tuple[str, ...], given: Mapping[str, object]) -> Span | None:
    if (name := one_way(what, names, given, needed=False)) is None:
        return None
    value = quantity(name, given[name], KINDS[name]).value  # refuses a range
    if name == "half_angle" and value >= 0 and given["wall"] is given["inner_radius"] is None:
        return Span(name, value, value, given[name])  # the estimate and `Cell` each have their own limits on it
    return read_span(name, given[name])


def _estimated(k: float, shell: ApertureAndWall, hertz: float) -> Design:
    radius = estimate.radius_for(k, shell)
    angle, neck = estimate.shape_at(shell, radius)
    if angle > min(math.pi / 4, 1 / (2 * neck + 1)):
        message = f"the cut-off estimate is for an aperture much smaller than the cavity, but half_angle is {angle:.3g}"
        warn(message, AccuracyWarning)
    return Design(radius, angle, None, k * hertz, math.nan, "cut-off estimate", math.nan, neck)


def _solved(k: float, cell_at: Callable[[float], Cell], limits: Range, model: str | Law | None, hertz: float) -> Design:
    @cache
    def edges(radius: float) -> Gap:
        return tried_edges(cell_at(radius), model, TOLERANCE)

    stretches = _open_stretches(lambda radius: tried_edges(cell_at(radius), model, COARSE), limits)
    roots = [
        brentq(lambda radius: edges(radius).lower - k, left, right, xtol=TOLERANCE * left / 10)
        for stretch in stretches
        for (left, first), (right, second) in pairwise(stretch)
        if min(first, second) * (1 - 3 * COARSE) <= k <= max(first, second) * (1 + 3 * COARSE)
        and (edges(left).lower - k) * (edges(right).lower - k) <= 0
    ]
    # A root must be one, not a jump of the model, and must have a gap above it.
    roots = [root for root in roots if abs(edges(root).lower / k - 1) < 1e-7 and not edges(root).width <= 0]
    if not roots:
        is_solid = not cell_at(limits[1]).half_angle
        raise InputError(f"frequency is {k * hertz:g} Hz, but {_reach(k, stretches, limits, hertz, is_solid)}")
    best = max(roots, key=lambda root: edges(root).width)
    if others := [f"{root:.6g} m" for root in roots if not math.isclose(root, best, rel_tol=1e-6)]:
        warn(f"a radius of {' or '.join(others)} puts the lower edge at the same frequency")
    return confirmed(cell_at(best), model, hertz)


def _open_stretches(solve: Callable[[float], Gap], limits: Range) -> list[Stretch]:
    """The ranges of radii over which the gap is open, with the edge monotonic between neighbours."""
    found: dict[float, Gap | None] = {}
    refusals = []

    def lower(radius: float) -> float:
        """NaN where there is no gap. A law with one band cannot tell, but may have no answer."""
        if radius not in found:
            try:
                found[radius] = solve(radius)
            except InputError as refusal:
                found[radius] = None
                refusals.append(refusal)
        gap = found[radius]
        return math.nan if gap is None or gap.width <= 0 else gap.lower

    scanned = (np.linspace(math.sqrt(limits[0]), math.sqrt(limits[1]), _SCANNED) ** 2).tolist()
    scanned[0], scanned[-1] = limits  # rounding must not take them past what fits
    scanned.insert(-1, 0.2 * scanned[-2] + 0.8 * scanned[-1])  # so that a turn within the last step shows
    # Each search below only adds to `found`: first where the gap opens or closes, and then where its edge turns.
    for left, right in pairwise(scanned):
        if math.isnan(lower(left)) != math.isnan(lower(right)):
            for _ in range(10):
                middle = (left + right) / 2
                if math.isnan(lower(middle)) == math.isnan(lower(left)):
                    left = middle
                else:
                    right = middle
    if not any(found.values()):
        raise refusals[0]

    for left, middle, right in zip(scanned, scanned[1:], scanned[2:], strict=False):
        rise, fall = lower(middle) - lower(left), lower(middle) - lower(right)
        if rise * fall > 0:
            sign = -math.copysign(1, rise)
            minimize_scalar(lambda r, s=sign: s * lower(r), bounds=(left, right), options={"xatol": 2e-3 * left})

    stretches: list[Stretch] = [[]]
    for radius in sorted(found):
        if math.isnan(lower(radius)):
            stretches.append([])
        else:
            stretches[-1].append((radius, lower(radius)))
    return [stretch for stretch in stretches if stretch]


def _reach(k: float, stretches: list[Stretch], limits: Range, hertz: float, is_solid: bool) -> str:
    """Where the lower edge can be put, and how to bring the wanted `k` within reach."""
    searched = f"radii from {limits[0]:.4g} to {limits[1]:.4g} m"
    if not stretches:
        return f"no gap opens above band 1 for {searched}; try {'an' if is_solid else 'a narrower'} aperture"
    spans = []
    for stretch in stretches:
        ends = []
        for pick, margin, rounding in ((min, COARSE, ROUND_CEILING), (max, -COARSE, ROUND_FLOOR)):
            radius, edge = pick(stretch, key=lambda point: point[1])
            # Rounded inwards, so that the frequency quoted can be asked for.
            frequency = Context(4, rounding).create_decimal(edge * hertz * (1 + margin))
            ends.append(f"{frequency:f} Hz (radius {radius:.4g} m)")
        spans.append("from " + " to ".join(ends))

    edges = [edge for stretch in stretches for _, edge in stretch]
    if k > max(edges):  # the gap closes below the Bragg frequency, whatever the aperture
        advice = "a shorter period raises it"
    elif k < min(edges):
        advice = f"a longer period or {'an' if is_solid else 'a narrower'} aperture lowers it"
    else:
        advice = "another period moves those ranges"
    return f"with these dimensions, {searched} put the first gap's lower edge only {' or '.join(spans)}; {advice}"
