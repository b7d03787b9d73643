"""The solid cylinder, and the paper's point aperture: one flux mode, with V_n = 1."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from helmsym._resonators.aperture import neck_logarithm
from helmsym._resonators.bessel import DJ, DY, J, Y, ratio_series, scaled_bessel
from helmsym._resonators.fourier import FLUX_ORDER, flux_series
from helmsym._resonators.fourier_bessel import disc_pressure, fourier_bessel
from helmsym._resonators.resonator import Contents, Countable, ModeInside, Mouth, Response, TableMaker, Truncation
from helmsym._resonators.scattering import t_matrices
from helmsym._resonators.tables import DiscTerm, WallTables, bessel_table, both_signs, coupling_rows, exterior_discs
from helmsym._resonators.window import Window, exact_order, resonant_order
from helmsym._types import Complexes, Floats, Integers, Numbers


@dataclass(frozen=True)
class Solid(Countable):
    """A cylinder with no aperture."""

    def response(self, window: Window, truncation: Truncation) -> Response:
        no_modes = np.empty((0, truncation.order + 1, 2))
        return lambda k: t_matrices(self.radius, k, no_modes, np.empty((len(k), 0, 0)))

    def is_mirrored_in(self, direction: float) -> bool:
        return True

    def tables(self, window: Window, most: Truncation) -> TableMaker:
        bessel = scaled_bessel(window.nodes * self.radius**2, most.order)
        resonant = resonant_order(self.radius, window.top)

        def tables(used: Truncation) -> WallTables:
            table = bessel_table(bessel, window.nodes, used.order)
            discs, disc_tables = exterior_discs(table, self.radius, min(used.order, resonant) + 1)
            coupling = np.empty((0, 2 * used.order + 1))
            tail = np.empty((0, 0, len(window.nodes)))
            return WallTables(used.order + 1, table, coupling, tail, np.array(discs), np.array(disc_tables))

        return tables

    def mode_inside(self, window: Window, most: Truncation, used: Truncation, z: float, rows: Complexes) -> ModeInside:
        return ModeInside(np.zeros((2, FLUX_ORDER + 1), complex), lambda offsets, _: np.zeros_like(offsets))

    def holds_fluid(self, offsets: Complexes) -> NDArray[np.bool_]:
        return np.zeros(offsets.shape, bool)

    @property
    def contents(self) -> Contents:
        return Contents(0.0, 0.0, 2 * math.pi * self.radius)


@dataclass(frozen=True)
class PointAperture(Countable):
    """The paper's model of a thin or a thick wall. If `printed`, its sums are cut at L as in its (27)."""

    inner_radius: float
    half_angle: float
    neck_aspect: float
    printed: bool

    @property
    def mouths(self) -> tuple[Mouth, ...]:
        return (Mouth(self.radius, 0.0, 0.0),)

    @property
    def fixed_modes(self) -> int:
        return 1

    def is_mirrored_in(self, direction: float) -> bool:
        return abs(math.sin(direction)) < 1e-14

    def response(self, window: Window, truncation: Truncation) -> Response:
        order = truncation.order
        exact = max(exact_order(self.radius, window), order + 4)

        def respond(k: Complexes) -> Complexes:
            z = k * k
            inner = scaled_bessel(z * self.inner_radius**2, exact)
            outer = scaled_bessel(z * self.radius**2, exact)
            cavity = both_signs(exact) @ (inner[J] / inner[DJ]) / 2
            outside = -(outer[Y] / outer[DY])[order + 1 :].sum(axis=0)
            inside = cavity + outside + self._remainder(z, exact)
            return t_matrices(self.radius, k, _point_coefficients(order), inside[:, None, None])

        return respond

    def tables(self, window: Window, most: Truncation) -> TableMaker:
        a = self.inner_radius
        b = self.radius
        nodes = window.nodes
        resonant = resonant_order(b, window.top)
        exact = max(exact_order(b, window), most.order + 4)
        outer = scaled_bessel(nodes * b**2, exact)
        inner = outer if a == b else scaled_bessel(nodes * a**2, exact)
        twice = both_signs(exact)
        shared = (inner[J] / inner[DJ])[resonant + 1 :].sum(axis=0) + self._remainder(nodes, exact)
        cavity = bessel_table(inner, nodes, resonant)[[J, DJ]].swapaxes(0, 1)

        def tables(used: Truncation) -> WallTables:
            order = used.order
            table = bessel_table(outer, nodes, order)
            discs, disc_tables = exterior_discs(table, b, min(order, resonant) + 1)
            tail = shared - twice[: order + 1] @ (outer[J] * outer[Y])[: order + 1] / 4
            discs += [DiscTerm(n, a * a, twice[n] / 2, twice[n], twice[n]) for n in range(resonant + 1)]
            disc_tables += list(cavity)
            if self.printed:
                # Cutting Σ g_q at L turns each −Y_n/(b Y_n′) past L into J_n/(b J_n′), with poles of its own.
                new_poles = float(a != b)
                discs += [DiscTerm(n, b * b, 1, new_poles, new_poles) for n in range(order + 1, resonant + 1)]
                disc_tables += [outer[[J, DJ], n] for n in range(order + 1, resonant + 1)]
                tail += (outer[J] / outer[DJ])[max(order, resonant) + 1 :].sum(axis=0)
            else:
                tail -= (outer[Y] / outer[DY])[order + 1 :].sum(axis=0)
            coupling = coupling_rows(_point_coefficients(order))
            tail = tail.reshape(1, 1, -1)
            return WallTables(order + 1, table, coupling, tail, np.array(discs), np.array(disc_tables))

        return tables

    def _remainder(self, z: Numbers, exact: int) -> Numbers:
        """K⁰ but for the impedances of the cavity and of the outside at the orders up to `exact`."""
        a, b = self.inner_radius, self.radius
        neck = math.log(self.half_angle) + neck_logarithm(self.neck_aspect) + math.log(b / a) / 2
        static = -2 * neck - 2 * (1 / np.arange(1, exact + 1)).sum()
        far = _far_ratios(z * a**2, exact, 1) + _far_ratios(z * b**2, exact, 1 if self.printed else -1)
        return np.asarray(static + far)

    def mode_inside(self, window: Window, most: Truncation, used: Truncation, z: float, rows: Complexes) -> ModeInside:
        flux = flux_series(rows[0] * _point_coefficients(FLUX_ORDER)[0])
        return ModeInside(flux, partial(disc_pressure, self.inner_radius, z, flux))

    def holds_fluid(self, offsets: Complexes) -> NDArray[np.bool_]:
        return np.abs(offsets) < self.inner_radius

    def is_uncoupled(self, squares: Floats, top: float, precision: float) -> NDArray[np.bool_]:
        """The cavity's modes J_n(kr) sin nθ vanish at the aperture."""
        return self._uncoupled_orders(squares, top, precision) > 0

    def uncoupled_pressure(self, z: float, top: float, precision: float, offsets: Complexes) -> Complexes:
        """Where J_n′(ka) = 0, the integral of (J_n(kr) sin nθ)² over the cavity is (π/2)(a² − n²/z) J_n(ka)²."""
        a = self.inner_radius
        n = int(self._uncoupled_orders(np.array([z]), top, precision)[0])
        series = np.zeros((2, n + 1), complex)
        series[1, n] = (math.pi / 2 * (a * a - n * n / z)) ** -0.5 / scaled_bessel(np.array([z * a * a]), n)[J, n, 0]
        return fourier_bessel(series, z, a, offsets, False)

    def _uncoupled_orders(self, squares: Floats, top: float, precision: float) -> Integers:
        """The n ≥ 1 for which J_n′(ka) changes sign beside each z, or 0 if there is none."""
        if not squares.size:
            return np.zeros(squares.shape, np.int64)
        order = resonant_order(self.radius, top)
        sides = np.multiply.outer([1 - 10 * precision, 1 + 10 * precision], squares * self.inner_radius**2)
        below, above = scaled_bessel(sides.ravel(), order)[DJ, 1:].reshape(order, 2, *squares.shape).swapaxes(0, 1)
        crossed = below * above <= 0
        return np.where(crossed.any(axis=0), crossed.argmax(axis=0) + 1, 0)

    @property
    def contents(self) -> Contents:
        area = math.pi * self.inner_radius**2
        return Contents(area, area, 2 * math.pi * (self.radius + self.inner_radius))


def _point_coefficients(order: int) -> Floats:
    """V of a unit flux through the point θ = 0."""
    return np.tile([1.0, 0.0], (1, order + 1, 1))


def _far_ratios(squares: Numbers, order: int, sign: int) -> Numbers:
    """Σ over n > order of J_n/(x J_n′) − 1/n, or for sign −1 of −Y_n/(x Y_n′) − 1/n."""
    last = order + 2000
    first, second = sign * ratio_series(sign * np.arange(order + 1.0, last + 1)).sum(axis=1)
    rest = 1 / (4 * (last + 0.5) ** 2) - sign / (6 * (last + 0.5) ** 3)  # the integral of the first coefficient
    total: Numbers = (first + rest) * squares + second * squares**2
    return total
