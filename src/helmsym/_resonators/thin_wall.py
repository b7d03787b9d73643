"""A wall of no thickness, with an aperture of any width."""

from dataclasses import dataclass

import numpy as np

from helmsym._resonators.aperture import far_sums, fourier_coefficients, static_matrix
from helmsym._resonators.bessel import DJ, DY
from helmsym._resonators.walls import (
    FLUX_ORDER,
    Openings,
    Resonator,
    WallMaker,
    WallTables,
    bessel_table,
    coupling_rows,
    flux_series,
    wall_bessel,
)
from helmsym._resonators.window import Window
from helmsym._types import Complexes


@dataclass(frozen=True)
class ThinWall(Resonator):
    """The flux modes are those of `aperture`. The poles of the cavity and of the outside cancel in K⁰."""

    half_angle: float

    @property
    def width(self) -> float:
        return self.half_angle

    @property
    def cavity(self) -> float:
        return self.radius

    def openings(self, window: Window, most_modes: int, z: float, flux: Complexes, rest: Complexes) -> Openings:
        series = flux_series(fourier_coefficients(self.half_angle, len(flux), FLUX_ORDER), flux)
        return Openings(series, series, np.empty((2, 0), complex))

    def walls(self, window: Window, most_order: int, most_modes: int) -> WallMaker:
        bessel, squares = wall_bessel(self.radius, window, most_order), window.nodes * self.radius**2
        exact = bessel.shape[1] - 1
        coefficients, far = far_sums(self.half_angle, most_modes, exact, squares[-1] / window.error, (1, -1))
        shared = far.T @ np.array([squares, squares**2]) + static_matrix(self.half_angle, most_modes)[:, :, None]
        products = 2 * coefficients[:, None, 1:] * coefficients[:, 1:]
        shared -= (products @ (1 / np.arange(1, exact + 1)))[:, :, None]
        free = 1 / (bessel[DJ, 1:] * bessel[DY, 1:])

        def wall(order: int, modes: int) -> WallTables:
            tail = shared[:modes, :modes] + products[:modes, :modes, order:] @ free[order:]
            table, coupling = bessel_table(bessel, window.nodes, order), coupling_rows(coefficients[:modes], order)
            return WallTables(0, table, coupling, tail, np.empty((0, 5)), np.empty((0, 2, len(squares))))

        return wall
