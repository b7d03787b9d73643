"""K⁰ of a thick resonator alone, on its true geometry, as a series in b² for the tables, and at any one b.

The outer radius is 1. The neck has parallel walls at y = ±sin θ, and its mouths are arcs of the two circles. The
unknowns are the fluxes through the mouths. Three operators turn flux into pressure: the outside's and the cavity's,
from `thick_mouths`, and the neck's, from `thick_neck`. K⁰ is the Schur complement of their sum on the first P Chebyshev
moments of the outer flux.

The mirror symmetry parts the even modes from the odd. A power series in b² is kept as an array whose first axis is the
power. Everything is in double precision.
"""

import math
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev
from scipy.linalg import eigh, lu_factor, lu_solve
from scipy.special import jv, jvp

from helmsym._symbolic.higher.thick_mouths import (
    COARSE,
    FLUX_MODES,
    MULTIPOLES,
    STRETCH,
    flux_modes,
    fourier_coefficients,
    half_rule,
    mouth_series,
    static_matrix,
)
from helmsym._symbolic.higher.thick_neck import neck_matrices, neck_series
from helmsym._symbolic.ratios import ratio_remainders
from helmsym._types import Floats

LARGEST_B = 10  # of a direct solve
CUT_ORDERS = 32  # from this n on, the terms of Y_n/(b Y_n′) from b²ⁿ on are below rounding


def resonator_series(half_angle: float, wall: float, modes: int, count: int) -> Floats:
    """The coefficients of 1, b², … in K⁰, of shape (count, modes, modes). `wall` > 0 is the thickness in radii.

    K⁰_00 also has a pole, −π/b² over the area of cavity and neck, which is left out.
    Outside, the multipole n brings only the terms of −Y_n/(2b Y_n′) below b²ⁿ, which are free of log b.
    """
    result = np.zeros((count, modes, modes))
    outside, cavity = (mouth_series(half_angle, 1 - wall, sign, count + 1) for sign in (-1, 1))
    for parity in range(min(modes, 2)):
        kept = np.arange(parity, modes, 2)
        out, inside = (side[:, parity::2, parity::2] for side in (outside, cavity))
        matrix = _both_sides(out, inside)
        neck, neck_area = neck_series(half_angle, wall, parity, count + 1)
        pole = np.zeros_like(matrix[0])
        if parity == 0:
            pole -= _uniform_pressures(wall, neck_area)
        basis = _moment_basis(half_angle, kept)
        series = basis.T @ np.concatenate([pole[None], matrix + np.pi * neck]) @ basis
        result[:, kept[:, None], kept] = _eliminated(series, kept.size, parity == 0)
    return result


class DirectSolve:
    """The modes of one `parity` of the function that `resonator_series` expands, with its pole, at any real b."""

    def __init__(self, half_angle: float, wall: float, modes: int, parity: int) -> None:
        self._wall = wall
        self._parity = parity
        kept = np.arange(parity, modes, 2)
        self._size = kept.size
        self._basis = _moment_basis(half_angle, kept)
        sines = (math.sin(half_angle) / radius for radius in (1.0, 1 - wall))
        self._sides = []
        for sine in sines:
            coefficients = fourier_coefficients(sine)[:, parity::2]
            self._sides.append(
                (coefficients[:, :, None] * coefficients[:, None], static_matrix(sine)[parity::2, parity::2])
            )
        stiffness, mass, loads, self._neck_area = neck_matrices(half_angle, wall, parity)
        self._inverse_squares, shapes = eigh(mass, stiffness, check_finite=False)  # 1/b² at the neck's resonances
        self._neck_loads = shapes.T @ loads
        self._typical = np.abs(np.diag(self._matrix(np.ones(1))[0]))[self._size :]  # the size of each column

    def values(self, b: Floats) -> Floats:
        """[point, p // 2, q // 2]: the Schur complement on the modes that are kept."""
        matrix = self._matrix(b)
        size = self._size
        scale = np.abs(np.diagonal(matrix, axis1=1, axis2=2)[:, size:, None]) ** -0.5
        coupling = scale * matrix[:, size:, :size]
        response = np.linalg.solve(scale * matrix[:, size:, size:] * scale.mT, coupling)
        return np.asarray(matrix[:, :size, :size] - coupling.mT @ response)

    def denominator(self, b: Floats) -> Floats:
        """A function that is zero at the poles of `values`, and has none of its own up to `LARGEST_B`.

        It is the determinant of the unknowns that are eliminated, times those of the cavity's and the neck's poles.
        """
        x = (1 - self._wall) * b
        eliminated = self._matrix(b)[:, self._size :, self._size :] / self._typical
        n = np.arange(self._parity, LARGEST_B + 1)[:, None]
        cavity = np.prod(jvp(n, x) / (x / 2) ** np.abs(n - 1), axis=0)
        return np.asarray(np.linalg.det(eliminated) * cavity * np.prod(self._detunings(b), axis=1))

    def _detunings(self, b: Floats) -> Floats:
        return np.asarray(1 - b[:, None] ** 2 * self._inverse_squares)

    def _matrix(self, b: Floats) -> Floats:
        """Flux to pressure [point, unknown, unknown], in the `_moment_basis`."""
        x = (1 - self._wall) * b
        outside = -ratio_remainders(True, b, MULTIPOLES + 1)
        outside[:CUT_ORDERS] = -cut_remainders(b)
        cavity = ratio_remainders(False, x, MULTIPOLES + 1)
        cavity[0] = jv(2, x) / (2 * x * jv(1, x))  # half of J_0/(x J_0′) + 2/x²
        out, inside = (
            static + np.tensordot(factors.T, products, 1)
            for (products, static), factors in zip(self._sides, (outside, cavity), strict=True)
        )
        neck = (self._neck_loads.T / self._detunings(b)[:, None]) @ self._neck_loads
        matrix = self._basis.T @ (_both_sides(out, inside) + np.pi * neck) @ self._basis
        if self._parity == 0:
            pole = self._basis.T @ _uniform_pressures(self._wall, self._neck_area) @ self._basis
            matrix -= pole / b[:, None, None] ** 2
        return np.asarray(matrix)


def cut_remainders(b: Floats) -> Floats:
    """[n, point]: the terms below b²ⁿ of Y_n/(b Y_n′) + 1/n, for n < `CUT_ORDERS`. Row 0 is zero."""
    return np.asarray(_cut_coefficients() @ np.vander(b * b, CUT_ORDERS, increasing=True).T)


@cache
def _cut_coefficients() -> Floats:
    """[n, power of b²], by the recurrence of `ratio_coefficient`."""
    table = np.zeros((CUT_ORDERS, CUT_ORDERS))
    for n, c in enumerate(table[1:], start=1):
        c[0] = -1 / n
        for j in range(1, n):
            c[j] = (c[:j] @ c[:j][::-1] - n**2 * c[1:j] @ c[1:j][::-1]) / (2 * (j - n))
    table[:, 0] = 0
    return table


def _both_sides(outside: Floats, cavity: Floats) -> Floats:
    """The unknowns are the outer flux, and its excess over the inner, which a thin wall makes small."""
    return np.block([[outside + cavity, -cavity], [-cavity, cavity]])


def _uniform_pressures(wall: float, neck_area: float) -> Floats:
    """The coefficient of −1/b², from a uniform pressure in the cavity and one in the neck."""
    inner_flux, excess = np.zeros((2, 2 * FLUX_MODES))
    inner_flux[[0, FLUX_MODES]] = (2, -2)
    excess[FLUX_MODES] = 2
    return np.asarray(np.outer(inner_flux, inner_flux) / (1 - wall) ** 2 + np.pi * np.outer(excess, excess) / neck_area)


def _moment_basis(half_angle: float, kept: np.ndarray) -> Floats:
    """A change of unknowns. Each of the first has one Chebyshev moment of the outer flux, and the others have none."""
    sigma, weights = half_rule(COARSE)
    along = np.arcsin(math.sin(half_angle) * STRETCH(sigma)) / half_angle
    tests = chebyshev.chebvander(along, kept[-1])[:, kept] * np.where(kept, 2, 1) * (-1.0) ** (kept // 2)
    moments = (tests.T * weights) @ flux_modes(COARSE)[:, kept[0] :: 2]
    basis = np.eye(2 * FLUX_MODES)
    # The lowest Legendre modes are solved for the moments, so that no other unknown has a net flux.
    inverse = np.linalg.inv(moments[:, : kept.size])
    basis[: kept.size, :FLUX_MODES] = np.hstack([inverse, -inverse @ moments[:, kept.size :]])
    if kept[0] == 0:
        basis[0, 1:] = 0  # what it is, but for rounding
    return basis


def _eliminated(series: Floats, size: int, has_pole: bool) -> Floats:
    """The Schur complement A − B D⁻¹ C on the first `size` unknowns, from b⁰ on, of a series that starts at b⁻².

    With X = −D⁻¹ C, order j has D₀ Xⱼ = −Cⱼ − Σ_(i<j) D_(j−i) Xᵢ, and the result is Aⱼ + Σ_(i≤j) B_(j−i) Xᵢ.
    """
    rows = series[1:, size:].copy()
    if has_pole:  # the row of the net excess is multiplied by b²
        rows[:, FLUX_MODES - size] = series[:-1, FLUX_MODES]
    scale = np.abs(np.diag(rows[0, :, size:])) ** -0.5
    if has_pole:
        scale[FLUX_MODES - size] **= 2
    rows *= scale[:, None]
    factors = lu_factor(rows[0, :, size:])
    solution: list[Floats] = []
    for j in range(len(rows)):
        known = sum(rows[j - i, :, size:] @ part for i, part in enumerate(solution))
        solution.append(lu_solve(factors, -rows[j, :, :size] - known))
    return np.array(
        [
            series[j, :size, :size] + sum(series[j - i, :size, size:] @ solution[i] for i in range(j + 1))
            for j in range(1, len(rows))
        ]
    )
