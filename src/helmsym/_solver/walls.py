"""The part of the band matrix that depends on the resonator alone, tabulated at the nodes in z."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from helmsym._solver.aperture import fourier_coefficients, neck_logarithm, static_matrix
from helmsym._solver.bessel import DJ, DY, J, Y, ratio_series, scaled_bessel
from helmsym._solver.ewald import NEAR
from helmsym._solver.jit import Floats

Kind = Literal["solid", "exact", "multipole", "printed"]
ORDER, SQUARE, WEIGHT, COUNT, POWER = range(5)  # the columns of Wall.discs


@dataclass(frozen=True)
class Resonator:
    """A resonator, and the model to be used for it."""

    kind: Kind
    radius: float
    inner_radius: float
    half_angle: float
    neck_aspect: float


class Wall(NamedTuple):
    """A resonator at one truncation L, with P aperture modes. The last axis of each table runs over the nodes.

    A *disc term* is a J_n′ whose zeros are in or near the window, and so cannot be left in a table. Its row of `discs`
    holds n; the squared radius; the weight of J_n/(x J_n′) in K; what each zero adds to the count of bands; and the
    power of J_n′ that clears the determinant of poles.
    """

    exterior: bool  # the unknowns are the multipoles outside the wall; if not, the jump across it
    bessel: Floats  # [kind, n], with dJ of order 0 divided by z
    coupling: Floats  # [2P, 2L + 1]
    tail: Floats  # [P, P]: the part of K that the multipoles up to L leave out
    discs: Floats
    disc_tables: Floats  # [term, 0] is J and [term, 1] is dJ, as in `bessel`


def resonant_order(radius: float, top: float) -> int:
    """The order above which J_n′ and Y_n′ have no zero in or near the window."""
    return max(1, int(radius * math.sqrt(NEAR * top)))


def wall_maker(
    resonator: Resonator, nodes: Floats, top: float, most: tuple[int, int], error: float
) -> Callable[[int, int], Wall]:
    """A function of (L, P), up to `most`, that gives the wall. What all truncations share is computed once."""
    squares = nodes * resonator.radius**2
    size = resonator.radius * math.sqrt(top)
    # Up to this order the Bessel functions are exact; past it, two terms of their series in x² are enough.
    exact = max(most[0] + 4, int(size * (0.1 / error) ** (1 / 6)) + 4)
    outer = scaled_bessel(squares, exact)
    bessel = outer[:, : max(most[0], resonant_order(resonator.radius, top)) + 1].copy()
    bessel[DJ, 0] /= nodes
    if resonator.kind == "exact":
        return _thin_walls(resonator, squares, outer, bessel, most[1], error)
    return _exterior_walls(resonator, nodes, top, outer, bessel)


def _coupling(coefficients: Floats, order: int) -> Floats:
    """The real and imaginary parts of iⁿ V_pn, in the matrix's order of multipoles."""
    modes = len(coefficients)
    n = np.arange(order, -1, -1)
    signed = coefficients[:, order::-1] * np.where(n & 2, -math.sqrt(2), math.sqrt(2))
    signed[:, -1] = coefficients[:, 0]
    table = np.zeros((modes, 2, order + 1, 2))  # [p, real or imaginary, n, cosine or sine]
    for parity in (0, 1):
        for part in (0, 1):
            start = (order + part) % 2
            table[parity::2, part, start::2, parity] = signed[parity::2, start::2]
    return np.ascontiguousarray(table.reshape(2 * modes, 2 * order + 2)[:, :-1])


def _thin_walls(
    resonator: Resonator, squares: Floats, outer: Floats, bessel: Floats, most_modes: int, error: float
) -> Callable[[int, int], Wall]:
    # Past order N, the sum over r_n leaves about b²/N², and less once the coefficients V begin to fall.
    exact, size = outer.shape[1] - 1, float(squares[-1]) / error
    last = max(exact + 1, int(min(size / 2, (size / (5 * max(resonator.half_angle, 1e-12))) ** (2 / 3)) ** 0.5))
    coefficients = fourier_coefficients(resonator.half_angle, most_modes, last)
    n = np.arange(1.0, last + 1)
    far, powers = coefficients[:, exact + 1 :], np.array([squares, squares**2])
    series = ratio_series(n[exact:]) - ratio_series(-n[exact:])
    shared = np.array([(far * weights) @ far.T for weights in series]).T @ powers
    shared += static_matrix(resonator.half_angle, most_modes)[:, :, None]
    near = coefficients[:, 1 : exact + 1]
    products = 2 * near[:, None] * near
    shared -= (products @ (1 / n[:exact]))[:, :, None]
    free = 1 / (outer[DJ, 1:] * outer[DY, 1:])

    def wall(order: int, modes: int) -> Wall:
        tail = shared[:modes, :modes] + products[:modes, :modes, order:] @ free[order:]
        coupling, no_discs = _coupling(coefficients[:modes], order), np.empty((0, 2, len(squares)))
        return Wall(False, bessel[:, : order + 1].copy(), coupling, tail, np.empty((0, 5)), no_discs)

    return wall


def _exterior_walls(
    resonator: Resonator, nodes: Floats, top: float, outer: Floats, bessel: Floats
) -> Callable[[int, int], Wall]:
    a, b, printed = resonator.inner_radius, resonator.radius, resonator.kind == "printed"
    exact, resonant = outer.shape[1] - 1, resonant_order(b, top)
    twice = np.minimum(np.arange(exact + 1.0) + 1, 2)  # ±n count alike
    if resonator.kind != "solid":
        inner = outer if a == b else scaled_bessel(nodes * a**2, exact)
        inner_tables = inner[[J, DJ], : resonant + 1].transpose(1, 0, 2)
        inner_tables[0, 1] /= nodes
        neck = math.log(resonator.half_angle) + neck_logarithm(resonator.neck_aspect) + math.log(b / a) / 2
        shared = (inner[J] / inner[DJ])[resonant + 1 :].sum(axis=0) - 2 * (1 / np.arange(1, exact + 1)).sum() - 2 * neck
        shared += _far_ratios(nodes * a**2, exact, 1) + _far_ratios(nodes * b**2, exact, 1 if printed else -1)

    def wall(order: int, modes: int) -> Wall:
        discs = [(n, b * b, 0, -twice[n], twice[n]) for n in range(min(order, resonant) + 1)]
        tables = [bessel[[J, DJ], n] for n in range(len(discs))]
        tail = np.empty((modes, modes, len(nodes)))
        if modes:
            tail[0, 0] = shared - twice[: order + 1] @ (outer[J] * outer[Y])[: order + 1] / 4
            discs += [(n, a * a, twice[n] / 2, twice[n], twice[n]) for n in range(resonant + 1)]
            tables += list(inner_tables)
            if printed:
                # Cutting Σ g_q at L turns each −Y_n/(b Y_n′) past L into J_n/(b J_n′), with poles of its own.
                new_poles = float(a != b)
                discs += [(n, b * b, 1, new_poles, new_poles) for n in range(order + 1, resonant + 1)]
                tables += [bessel[[J, DJ], n] for n in range(order + 1, resonant + 1)]
                tail[0, 0] += (outer[J] / outer[DJ])[max(order, resonant) + 1 :].sum(axis=0)
            else:
                tail[0, 0] -= (outer[Y] / outer[DY])[order + 1 :].sum(axis=0)
        coupling = _coupling(np.ones((modes, order + 1)), order)
        return Wall(True, bessel[:, : order + 1].copy(), coupling, tail, np.array(discs, float), np.array(tables))

    return wall


def _far_ratios(squares: Floats, order: int, sign: int) -> Floats:
    """Σ over n > order of J_n/(x J_n′) − 1/n, or for sign −1 of −Y_n/(x Y_n′) − 1/n."""
    last = order + 2000
    first, second = sign * ratio_series(sign * np.arange(order + 1.0, last + 1)).sum(axis=1)
    rest = 1 / (4 * (last + 0.5) ** 2) - sign / (6 * (last + 0.5) ** 3)  # the integral of the first coefficient
    total: Floats = (first + rest) * squares + second * squares**2
    return total
