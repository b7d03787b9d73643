"""A lone wall of no thickness, with one slit of any width, which faces along x."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from helmsym._resonators.aperture import far_sums, fourier_coefficients, static_matrix
from helmsym._resonators.bessel import DJ, DY, scaled_bessel
from helmsym._resonators.fourier import FLUX_ORDER, slit_series
from helmsym._resonators.fourier_bessel import disc_pressure
from helmsym._resonators.layered import LosslessLayered
from helmsym._resonators.resonator import ModeInside, TableMaker, Truncation
from helmsym._resonators.tables import WallTables, bessel_table, coupling_rows
from helmsym._resonators.window import Window, exact_order
from helmsym._types import Complexes


@dataclass(frozen=True)
class ThinWall(LosslessLayered):
    """The poles of its cavity and of the outside cancel in K⁰, so its band matrix needs no rows for resonances."""

    def needs_refinement(self, window: Window) -> bool:
        return False

    def tables(self, window: Window, most: Truncation) -> TableMaker:
        """K⁰ = G + Σ_n V_n (2/(dJ_n dY_n) − 2/n) V_nᵀ, less the first of those terms for the orders up to L."""
        half_angle = self.mouths[0].half_angle
        squares = window.nodes * self.radius**2
        exact = max(exact_order(self.radius, window), most.order + 4)
        bessel = scaled_bessel(squares, exact)
        coefficients, far = far_sums(half_angle, most.modes, exact, squares[-1] / window.error, (1, -1))
        products = 2 * coefficients[:, None, 1:] * coefficients[:, 1:]
        products[0::2, 1::2] = products[1::2, 0::2] = 0.0  # modes of unlike parity do not meet
        static = static_matrix(half_angle, most.modes) - products @ (1 / np.arange(1, exact + 1))
        shared = static[:, :, None] + far.T @ np.array([squares, squares**2])
        free = 1 / (bessel[DJ, 1:] * bessel[DY, 1:])
        harmonics = np.zeros((most.modes, most.order + 1, 2))
        for parity in (0, 1):
            harmonics[parity::2, :, parity] = coefficients[parity::2, : most.order + 1]

        def tables(used: Truncation) -> WallTables:
            order, modes = used
            tail = shared[:modes, :modes] + products[:modes, :modes, order:] @ free[order:]
            table = bessel_table(bessel, window.nodes, order)
            coupling = coupling_rows(harmonics[:modes, : order + 1])
            return WallTables(0, table, coupling, tail, np.empty((0, 5)), np.empty((0, 2, len(squares))))

        return tables

    def mode_inside(self, window: Window, most: Truncation, used: Truncation, z: float, rows: Complexes) -> ModeInside:
        coefficients = fourier_coefficients(self.mouths[0].half_angle, len(rows), FLUX_ORDER)
        flux = slit_series(rows, coefficients, 0.0)
        return ModeInside(flux, partial(disc_pressure, self.radius, z, flux))
