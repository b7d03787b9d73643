"""What every kind of wall supplies: its part of the band matrix, tabulated at the nodes in z.

A wall is seen from outside through the flux in its aperture, in P modes. V holds their Fourier coefficients, and K⁰(z)
is the pressure that they raise when the lattice is absent. The kinds of wall differ only in those two.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from helmsym._resonators.bessel import DJ, J, scaled_bessel
from helmsym._resonators.window import Window, resonant_order
from helmsym._types import Complexes, Floats

ORDER, SQUARE, WEIGHT, COUNT, POWER = range(5)  # the columns of WallTables.discs
FLUX_ORDER = 4096  # Fourier terms of the flux in a field; points very near the wall need them all


class WallTables(NamedTuple):
    """A resonator at one truncation L, with P aperture modes. The last axis of each table runs over the nodes.

    The unknown of order n is the field's jump across the wall's circle, or for n < `exterior`, the multipole itself.

    A *disc term* is a J_n′ whose zeros are in or near the window, and so cannot be left in a table. Its row of `discs`
    holds n; the squared radius; the weight of J_n/(x J_n′) in K₀₀; what each zero adds to the count of bands; and the
    power of J_n′ that clears the determinant of poles.
    """

    exterior: int
    bessel: Floats  # [kind, n], with dJ of order 0 divided by z
    coupling: Floats  # [2P, 2L + 1]: V
    tail: Floats  # the part of K⁰ that the multipoles up to L leave out; rows past P are resonances inside the wall
    discs: Floats
    disc_tables: Floats  # [term, 0] is J and [term, 1] is dJ, as in `bessel`


class Openings(NamedTuple):
    """A mode's field at the wall. Each series has a row of cosine and a row of sine coefficients, by order n."""

    outer: Complexes  # the flux r ∂u/∂r on the outer circle
    inner: Complexes  # and on the cavity's rim
    rim: Complexes  # the lowest orders of u on that rim, if the wall knows them: at a resonance, the flux does not
    neck: Callable[[Complexes], Complexes] | None = None  # u at points in the neck


WallMaker = Callable[[int, int], WallTables]  # of L and P


@dataclass(frozen=True)
class Resonator(ABC):
    """A resonator, as one model of its wall sees it."""

    radius: float

    fixed_modes: ClassVar[int | None] = None  # P, unless it is to be raised until the bands converge

    @property
    def width(self) -> float:
        """The aperture's half-angle, if the model gives it one."""
        return 0.0

    def doubtful(self, window: Window) -> bool:
        """Whether the usual resolution of the wall's own shape must be checked against a finer one."""
        return False

    @property
    def cavity(self) -> float:
        """The cavity's radius."""
        return 0.0

    @property
    def solid_area(self) -> float:
        return math.pi * (self.radius**2 - self.cavity**2)

    def in_neck(self, offsets: Complexes) -> NDArray[np.bool_]:
        """Which of these points, from the centre, are in a neck that the model resolves."""
        return np.zeros(offsets.shape, bool)

    def omission(self, mode: int, drive: float, across: float) -> float:
        """The error from leaving out an aperture mode that the lattice drives this hard. `across` is about k·slit/4."""
        return drive * drive / (4 * mode)

    def openings(self, window: Window, most_modes: int, z: float, flux: Complexes, rest: Complexes) -> Openings:
        """From the amplitudes of the aperture modes, and of the `rest` of the rows of `WallTables.tail`."""
        series = flux_series(np.ones((len(flux), FLUX_ORDER + 1)), flux)
        return Openings(series, series, np.empty((2, 0), complex))

    @abstractmethod
    def walls(self, window: Window, most_order: int, most_modes: int) -> WallMaker:
        """The wall at any L and P up to these. What they share is computed once."""


def wall_bessel(radius: float, window: Window, most_order: int) -> Floats:
    """The scaled Bessel functions at the nodes, up to an order past which two terms of their series are enough."""
    size = radius * math.sqrt(window.top)
    order = max(most_order + 4, resonant_order(radius, window.top), int(size * (0.1 / window.error) ** (1 / 6)) + 4)
    return scaled_bessel(window.nodes * radius**2, order)


def bessel_table(bessel: Floats, nodes: Floats, order: int) -> Floats:
    """`WallTables.bessel`, from `wall_bessel`."""
    table = bessel[:, : order + 1].copy()
    table[DJ, 0] /= nodes
    return table


def both_signs(order: int) -> Floats:
    """How many orders there are with each |n| up to `order`."""
    return np.minimum(np.arange(order + 1.0) + 1, 2)


def exterior_discs(table: Floats, radius: float, orders: int) -> tuple[list[tuple[float, ...]], list[Floats]]:
    """The disc terms of the first `orders` exterior multipoles, whose diagonal has J_n′ as its denominator."""
    discs = [(n, radius**2, 0, -signs, signs) for n, signs in enumerate(both_signs(orders - 1))]
    return [tuple(map(float, disc)) for disc in discs], [table[[J, DJ], n] for n in range(orders)]


def flux_series(coefficients: Floats, amplitudes: Complexes) -> Complexes:
    """The Fourier series of the flux with these amplitudes of the modes V[p, n]."""
    parts = np.stack([amplitudes.real, amplitudes.imag])
    real, imaginary = np.stack([parts[:, parity::2] @ coefficients[parity::2] for parity in (0, 1)], axis=1)
    series: Complexes = (real + 1j * imaginary) / math.pi
    series[:, 0] /= 2
    return series


def coupling_rows(coefficients: Floats, order: int) -> Floats:
    """The real and imaginary parts of iⁿ V_pn, in the matrix's order of multipoles. Even p are even about the axis."""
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
