"""K⁰ of a thick wall, on all of its static flows.

To the flows' static energy, the outside, the cavity and the neck each add what changes with z.
A resonance in or near the window keeps a row of its own, with z − k² on the diagonal, so every entry is smooth.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from helmsym._resonators.aperture import far_sums
from helmsym._resonators.bessel import DJ, DY, J, Y
from helmsym._resonators.flows import Flows, pole_distances, static_flows
from helmsym._resonators.neck import EVEN, INNER, OUTER, Mouths, Neck, mouth_points
from helmsym._resonators.resonances import Modes, NeckModes, disc_modes, neck_modes
from helmsym._resonators.walls import wall_bessel
from helmsym._resonators.window import NEAR, Window, resonant_order
from helmsym._types import Floats

_WIDEST_FITTED = 0.85  # of the inner mouth's half-angle
_LIFTED = 5  # a squeeze whose k² is at first this many times the near range stays out of it at every z


class Sizes(NamedTuple):
    """How finely a neck is resolved."""

    poles: int  # at each corner
    moments: int  # of the flux on each mouth
    degrees: tuple[int, int]  # along and across the neck


class Shape(NamedTuple):
    """All that depends on the neck's shape alone. The lists are by parity."""

    mouths: Mouths
    flows: list[Flows]
    modes: list[NeckModes]


class Half(NamedTuple):
    """K⁰ for one parity. Its rows are the flows; if even, the squeeze; and the modes that are `close`.

    The neck and the cavity can each be compressed, with a pole at z = 0. Compressing both alike is left to the caller.
    The *squeeze* compresses one at the other's expense, and the flow between them usually lifts it out of the window.
    """

    matrix: Floats  # [node, row, row]
    resonances: int  # how many of the last rows must not be eliminated
    coefficients: Floats  # [flow, n]: V
    modes: Modes  # the neck's, then the cavity's, order by order
    close: NDArray[np.bool_]


class Passage(NamedTuple):
    """The fluid inside the outer circle."""

    shape: Shape
    halves: list[Half]
    spans: tuple[float, float]  # the square roots of the areas of the neck and of the cavity
    discs: list[Modes]  # the cavity's modes of each order that may have one near the window


def is_fitted(neck: Neck, radius: float, window: Window) -> bool:
    """Whether `choose_sizes` can be trusted. For wide necks, short waves and tiny errors, it is only a start."""
    across = math.sqrt(window.top) * radius * math.sin(neck.half_angle)
    return bool(neck.half_angles[INNER] <= _WIDEST_FITTED and across <= 2 and window.error > 2e-11)


def choose_sizes(neck: Neck, radius: float, window: Window, most_modes: int) -> Sizes:
    """Sizes for the window's error. The constants are fitted, and scripts/check_thick_sizes.py measures them."""
    bend = neck.half_angles[INNER]
    error = min(window.error, 1e-10) if bend > _WIDEST_FITTED else window.error  # coarse sizes would seem to agree
    digits = -math.log10(error)
    across = math.sqrt(window.top) * radius * math.sin(neck.half_angle)
    along = across * neck.length / 2
    moments = max((0.05 * across**2 / error) ** (1 / 5.7) + 2 * across, most_modes + 4)
    lengthwise = 2 + 0.25 * digits + 2 * along + (0.3 * digits + 2) * min(along, 1) ** 0.5
    crosswise = 2 + 0.3 * digits + 2 * across + (0.3 * digits + 1) * min(across, 1) ** 0.5 + 3 * bend
    poles, steps = max(int((digits - 3.8) / 0.27), 6), window.fineness
    degrees = int(lengthwise) + 2 * steps, (int(crosswise) | 1) + 8 * steps
    return Sizes(poles + 5 * steps, 4 * math.ceil(moments * (1 + 0.4 * steps) / 4), degrees)


@lru_cache(maxsize=4)
def solve_shape(neck: Neck, sizes: Sizes) -> Shape:
    distances = pole_distances(neck.half_angle, sizes.poles)
    mouths = mouths_for(neck, distances, sizes.moments)
    flows = static_flows(neck, mouths, distances, sizes.moments)
    return Shape(mouths, flows, neck_modes(neck, mouths, flows, sizes.degrees))


def mouths_for(neck: Neck, distances: tuple[Floats, Floats], moments: int) -> Mouths:
    """Enough points to resolve the highest moment, and the poles, which a wide outer mouth comes close to."""
    bend = neck.half_angles[INNER]
    fastest = (moments + 28 + 20 * bend**2) / math.cos(bend / 2)  # radians per unit of τ, with a margin
    step = min(0.1 * (math.pi / 2 - neck.half_angle), 2 * math.pi / fastest)
    return mouth_points(neck, 2 ** (math.floor(6 * math.log2(step)) / 6), 1e-4 * distances[INNER][0])


def solve_passage(neck: Neck, radius: float, window: Window, outer: Floats, most_modes: int) -> Passage:
    """`outer` is from `wall_bessel`. Outside, the orders that may have a pole in the window are taken as static."""
    sizes, cavity = choose_sizes(neck, radius, window, most_modes), radius * (1 - neck.wall)
    shape, width, inner = solve_shape(neck, sizes), radius * math.sin(neck.half_angle), wall_bessel(cavity, window, 0)
    outside, coefficients = _circle(neck, OUTER, shape.flows, radius, window, -outer[Y] / outer[DY])
    inside, inner_coefficients = _circle(neck, INNER, shape.flows, cavity, window, inner[J] / inner[DJ])
    orders = resonant_order(cavity, window.top) + 1
    discs = [disc_modes(n, 8 * (2 + (orders + 4) // 8)) for n in range(orders)]
    spans, halves = (width * math.sqrt(shape.modes[EVEN].area), math.sqrt(math.pi) * cavity), []
    for parity, (flows, in_neck) in enumerate(zip(shape.flows, shape.modes, strict=True)):
        softness, loads = [in_neck.modes.softness * width**2], [math.sqrt(math.pi) * in_neck.modes.loads]
        for n in range(parity, orders):
            softness.append(discs[n].softness * cavity**2)
            loads.append(discs[n].loads * (inner_coefficients[parity][:, n] * (1 if n else math.sqrt(0.5))))
        modes = Modes(np.concatenate(softness), np.concatenate(loads))
        close = modes.softness * (NEAR * window.top) > 1
        relative = window.nodes[:, None] * np.where(close, 0, modes.softness)
        matrix = (modes.loads.T * np.where(close, -1, relative / (1 - relative))[:, None]) @ modes.loads
        matrix += outside[parity] + inside[parity] + flows.energy
        squares, columns = 1 / modes.softness[close], modes.loads[close] / np.sqrt(modes.softness[close])[:, None]
        resonances = len(squares)
        if parity == EVEN:
            out, through = flows.moments[:, 0]
            matrix += np.outer(through, through) / 8  # the static part of the cavity's order 0, which G lacks
            squeeze = (out - through) * (spans[1] / spans[0]) - through * (spans[0] / spans[1])
            squeeze *= math.sqrt(math.pi) / math.hypot(*spans)
            squares, columns = np.append(0.0, squares), np.vstack([squeeze, columns])
            free = slice((most_modes + 1) // 2, None)
            lifted = squeeze[free] @ np.linalg.solve(matrix[0, free, free], squeeze[free])
            resonances += bool(lifted < _LIFTED * NEAR * window.top)
        coefficients[parity][1:, 0] = 0.0  # exactly, since the pole at z = 0 would magnify their rounding
        bordered = _border(matrix, columns, window.nodes[:, None] - squares)
        halves.append(Half(bordered, resonances, coefficients[parity], modes, close))
    return Passage(shape, halves, spans, discs)


def _circle(
    neck: Neck, mouth: int, flows: list[Flows], radius: float, window: Window, ratios: Floats
) -> tuple[list[Floats], list[Floats]]:
    """For each parity: what one side's orders past the resonant ones add to K⁰[node], and V[flow, n] on that side."""
    exact, squares, first = len(ratios) - 1, window.nodes * radius**2, resonant_order(radius, window.top) + 1
    moments, side = 2 * flows[EVEN].moments.shape[1], -1 if mouth == OUTER else 1
    basis, far = far_sums(neck.half_angles[mouth], moments, exact, squares[-1] / window.error, (side,))
    dynamic, matrices, coefficients = (ratios[first:] - 1 / np.arange(first, exact + 1)[:, None]).T, [], []
    for parity, half in enumerate(flows):
        flux, own = half.moments[mouth], basis[parity::2]
        sums = (own[:, first:] * dynamic[:, None]) @ own[:, first:].T
        sums += squares[:, None, None] * (far[0] + squares[:, None, None] * far[1])[:, parity::2, parity::2]
        matrices.append(flux.T @ sums @ flux)
        coefficients.append(flux.T @ own)
    return matrices, coefficients


def _border(matrix: Floats, rows: Floats, diagonal: Floats) -> Floats:
    old, new = matrix.shape[-1], np.arange(matrix.shape[-1], matrix.shape[-1] + len(rows))
    bordered = np.zeros((len(matrix), old + len(rows), old + len(rows)))
    bordered[:, :old, :old], bordered[:, old:, :old], bordered[:, :old, old:] = matrix, rows, rows.T
    bordered[:, new, new] = diagonal
    return bordered
