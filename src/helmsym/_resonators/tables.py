"""A lossless resonator's part of the band matrix, tabulated at the nodes in z.

A resonator is seen from outside through the flux across its outer circle, in a few modes. V holds their Fourier
coefficients, and K⁰(z) is the pressure that they raise when the lattice is absent. Resonators differ only in those two.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from helmsym._resonators.bessel import DJ, J
from helmsym._types import Floats

ORDER, SQUARE, WEIGHT, COUNT, POWER = range(5)  # the columns of WallTables.discs


class DiscTerm(NamedTuple):
    """A J_n′ whose zeros are in or near the window, and so cannot be left in a table."""

    order: int
    square: float  # of the radius
    weight: float  # of J_n/(x J_n′) in K₀₀
    bands: float  # what each zero adds to the count of bands
    power: float  # of J_n′, that clears the determinant of poles


class WallTables(NamedTuple):
    """A resonator at one truncation. The last axis of each table runs over the nodes.

    The unknown of order n is the field's jump across the outer circle, or for n < `exterior`, the multipole itself.
    """

    exterior: int
    bessel: Floats  # [kind, n], with dJ of order 0 divided by z
    coupling: Floats  # V, from `coupling_rows`
    tail: Floats  # the part of K⁰ that the multipoles up to L leave out; rows past the flux modes are resonances inside
    discs: Floats  # each row is a `DiscTerm`
    disc_tables: Floats  # [term, 0] is J and [term, 1] is dJ, as in `bessel`


def bessel_table(bessel: Floats, nodes: Floats, order: int) -> Floats:
    """`WallTables.bessel`, from the scaled Bessel functions at the nodes."""
    table = bessel[:, : order + 1].copy()
    table[DJ, 0] /= nodes
    return table


def both_signs(order: int) -> Floats:
    """How many orders there are with each |n| up to `order`."""
    return np.minimum(np.arange(order + 1.0) + 1, 2)


def exterior_discs(table: Floats, radius: float, orders: int) -> tuple[list[DiscTerm], list[Floats]]:
    """The disc terms of the first `orders` exterior multipoles, whose diagonal has J_n′ as its denominator."""
    discs = [DiscTerm(n, radius**2, 0.0, -signs, signs) for n, signs in enumerate(both_signs(orders - 1).tolist())]
    return discs, list(table[[J, DJ], :orders].swapaxes(0, 1))


def coupling_rows(coefficients: Floats) -> Floats:
    """Two rows for each flux mode: the real and imaginary parts of iⁿ V[mode, n, cosine or sine].

    The columns are in the band matrix's order, which is cos Lθ, sin Lθ, …, cos θ, sin θ, 1.
    """
    modes, orders, _ = coefficients.shape
    rows = coefficients[:, None, ::-1] * _powers_of_i(orders)[:, ::-1, None]
    return np.ascontiguousarray(rows.reshape(2 * modes, 2 * orders)[:, :-1])


@cache
def _powers_of_i(orders: int) -> Floats:
    """[real or imaginary, n]: iⁿ, times the √2 that normalises a harmonic of order n ≥ 1."""
    powers = np.array([[1, 0, -1, 0], [0, 1, 0, -1]])[:, np.arange(orders) % 4]
    return np.asarray(powers * np.sqrt(both_signs(orders - 1)))
