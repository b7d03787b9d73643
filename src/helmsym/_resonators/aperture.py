"""The flux through an aperture: a basis for it in a thin wall, and the paper's constant for a thick one.

With σ = sin(θ_ap/2) and s = sin(θ/2)/σ, the even basis functions are T_p(s) ds/√(1 − s²), and the odd ones are the
fluxes whose static potential on the aperture is T_p(s) cos(θ/2). For a narrow aperture both are the usual Chebyshev
modes with their edge singularity. Unlike those, they solve the static problem exactly at any width, so few are
needed even when almost no wall is left, and their static Galerkin matrix has a closed form.
"""

import math

import numpy as np

from helmsym._compiling.jit import entry
from helmsym._resonators.bessel import ratio_series
from helmsym._types import Complexes, Floats


def fourier_coefficients(half_angle: float, modes: int, order: int) -> Floats:
    """V[p, n] for n = 0 … order: the cosine (p even) or sine (p odd) coefficient of basis function p."""
    table = np.empty((modes, order + 1))
    _by_recurrence(math.sin(half_angle / 2), math.cos(half_angle), np.zeros((modes + 2, order + 2)), table)
    return table


@entry
def _by_recurrence(sigma: float, x: float, jacobi: Floats, table: Floats) -> None:
    """jacobi[p, n + 1] becomes σᵖ P_m^(p,0)(x), with m = n − ⌈p/2⌉; each V is a sum of two or three of those."""
    modes, order = table.shape[0], table.shape[1] - 1
    for p in range(modes + 2):
        start = (p + 1) // 2 + 1
        before, value = 0.0, sigma**p
        for m in range(order + 2 - start):
            jacobi[p, start + m] = value
            c = 2.0 * m + p
            if m == 0:
                before, value = value, value * (p + (p + 2) * x) / 2
            else:
                scale = 1 / (2.0 * (m + 1) * (m + p + 1) * c)
                ahead, behind = (c + 1) * (c * (c + 2) * x + p * p) * scale, 2 * (c + 2) * m * (m + p) * scale
                before, value = value, ahead * value - behind * before
    for p in range(modes):
        for n in range(order + 1):
            if p % 2 == 0:
                table[p, n] = (jacobi[p, n + 1] + jacobi[p, n]) / (2 if n else 1)
            else:
                sides = (p + 1) * jacobi[p + 2, n + 1] + (p - 1) * jacobi[max(p - 2, 0), n + 1]
                table[p, n] = (1 - sigma**2 / 2) * jacobi[p, n + 1] + sigma**2 / (4 * p) * sides


def far_sums(half_angle: float, modes: int, exact: int, demand: float, sides: tuple[int, ...]) -> tuple[Floats, Floats]:
    """V up to order `exact`, and the coefficients [power, p, q] of x² and x⁴ in what the orders past it add to K.

    Side 1 is a disc's inside and −1 its outside. `demand` is the greatest x² over the error allowed.
    """
    plain = farthest_order(half_angle, demand)
    # When n·half_angle is large, the terms fall as 1/n⁴ on average. Then all that follow N add up to a seventh of
    # those from N/2 to N, and half as many are enough.
    extrapolate = plain * half_angle > 100 and plain > 4 * exact
    last = max(exact + 1, 2 * int(plain / 4) if extrapolate else int(plain))
    coefficients = fourier_coefficients(half_angle, modes, last)
    n = np.arange(exact + 1.0, last + 1)
    series = np.asarray(sum(side * ratio_series(side * n) for side in sides))
    if extrapolate:
        series[0, -last // 2 :] *= 8 / 7
    sums = np.zeros((2, modes, modes))
    for parity in (0, 1):  # modes of unlike parity do not meet
        far = coefficients[parity::2, exact + 1 :]
        for power, weights in enumerate(series):
            sums[power, parity::2, parity::2] = (far * weights) @ far.T
    return coefficients[:, : exact + 1], sums


def farthest_order(half_angle: float, demand: float) -> float:
    """Where `far_sums` may stop. Past order N a sum leaves about x²/N², and less once the V begin to fall."""
    return float(min(demand / 2, (demand / (5 * max(half_angle, 1e-12))) ** (2 / 3)) ** 0.5)


def mode_decay(half_angle: float, points: Complexes) -> float:
    """The factor by which a field's modes on the aperture fall, if it is singular at these points. The radius is 1.

    A Chebyshev series in s converges inside the ellipse through the nearest such point.
    """
    s = np.sinh(np.log(points) / 2) / (1j * max(math.sin(half_angle / 2), 1e-20))
    return math.exp(-np.abs(np.arccosh(s).real).min())


def static_matrix(half_angle: float, modes: int) -> Floats:
    """G_pq = 2 Σ_(n ≥ 1) V_pn V_qn / n for p and q of like parity, in closed form."""
    sigma = math.sin(half_angle / 2)
    matrix = np.zeros((modes, modes))
    matrix[0, 0] = -2 * math.log(sigma) if sigma else -2 * (math.log(half_angle) - math.log(2))
    for p in range(1, modes):
        matrix[p, p] = (1 - sigma**2 / 2 * (p % 2)) / p
        if p % 2 and p > 1:
            matrix[p, p - 2] = matrix[p - 2, p] = sigma**2 * (p - 1) / (4 * p * (p - 2))
    return matrix


def neck_logarithm(neck_aspect: float) -> float:
    """log(C(q) √q), with q from the paper's (43b). It is −log 2 for a thin wall."""
    if neck_aspect == 0:
        return -math.log(2)
    if neck_aspect > 7:  # q² is below rounding, so the long neck's limit is exact
        return math.log(4 / math.pi) - 1 - math.pi * neck_aspect / 2

    from scipy.special import ellipe, ellipkm1  # slow to import, and thin walls do without

    # Bisect in log q on h = [(1 + q²) K′ − 2E′] C/2, where 1/C = 2E − (1 − q²) K and the modulus is q.
    low, high = -30.0, 0.0
    for _ in range(60):
        log_q = (low + high) / 2
        m, rest = math.exp(2 * log_q), -math.expm1(2 * log_q)
        inverse_c = 2 * ellipe(m) - rest * ellipkm1(rest)
        aspect = ((1 + m) * ellipkm1(m) - 2 * ellipe(rest)) / (2 * inverse_c)
        low, high = (log_q, high) if aspect > neck_aspect else (low, log_q)
    return log_q / 2 - math.log(inverse_c)


def moment_matrix(half_angle: float, angles: Floats, modes: int) -> Floats:
    """[p, point]: how much of basis function p there is in a unit of flux through each of these points."""
    p = np.arange(modes)[:, None]
    potentials = np.cos(p * np.arccos(np.minimum(np.sin(angles / 2) / math.sin(half_angle / 2), 1)))
    potentials[1:] *= np.where(p & 2, -2, 2)[1:]
    odd = static_matrix(half_angle, modes)[1::2, 1::2]
    potentials[1::2] = np.linalg.inv(odd) @ (potentials[1::2] * np.cos(angles / 2) / p[1::2])
    return potentials


def point_sources(half_angle: float, modes: int) -> tuple[Floats, Floats]:
    """Angles in the aperture, and [point, p]: fluxes through them that stand for basis function p.

    A smooth field cannot tell the two apart. `modes` is even.
    """
    chebyshev = np.cos((np.arange(modes // 2) + 0.5) * (math.pi / modes))
    upper = 2 * np.arcsin(math.sin(half_angle / 2) * chebyshev)
    moments = moment_matrix(half_angle, upper, modes)
    strengths = np.empty((len(upper), modes))
    for parity in (0, 1):
        strengths[:, parity::2] = np.linalg.inv(2 * moments[parity::2])
    return np.append(upper, -upper), np.vstack([strengths, strengths * (-1.0) ** np.arange(modes)])
