"""The pressure that a flux through one mouth of a thick wall makes on that mouth, from the outside or from the cavity.

The mouth is an arc, y = ψ(σ) sin θ for −1 ≤ σ ≤ 1, and the stretch ψ resolves its corners. The flux is expanded in
Legendre polynomials of σ. With P_n their Fourier coefficients round the circle, the Galerkin matrix is

    G + Σ_n c_n(x) P_n P_nᵀ,      c_n = ±Z_n(x)/(x Z_n′(x)) − 1/n,

where Z is J in the cavity and Y outside. The terms 1/n sum to the static kernel −log|2 sin((θ − θ′)/2)|, which gives G.
"""

import math
from functools import cache

import numpy as np
from numpy.polynomial import Polynomial, legendre

from helmsym._symbolic.higher.radial import inside_ratio, ratio_coefficient
from helmsym._types import Floats

FLUX_MODES = 12  # of each parity
MULTIPOLES = 400
_FINE, COARSE = 480, 80  # Gauss points across a mouth: for the multipoles, and for all else
STRETCH = Polynomial([0, 15, 0, -10, 0, 3]) / 8

gauss_rule = cache(legendre.leggauss)


@cache
def half_rule(points: int) -> tuple[Floats, Floats]:
    """Gauss's rule on [−1, 1], for an even integrand."""
    nodes, weights = gauss_rule(points)
    return nodes[points // 2 :], 2 * weights[points // 2 :]


@cache
def flux_modes(points: int) -> Floats:
    """[point, mode]: the Legendre polynomials at the nodes of `half_rule`."""
    return np.asarray(legendre.legvander(half_rule(points)[0], 2 * FLUX_MODES - 1), float)


def mouth_series(half_angle: float, inner: float, sign: int, count: int) -> Floats:
    """[power of b², mode, mode]: the matrix for the cavity (sign 1), without its pole, or for the outside (−1)."""
    radius = inner if sign > 0 else 1.0
    sine = math.sin(half_angle) / radius
    coefficients = fourier_coefficients(sine)
    factors = _multipole_factors(sign, count) * radius ** (2.0 * np.arange(count))[:, None]
    series = (coefficients.T * factors[:, None]) @ coefficients
    series[0] += static_matrix(sine)
    return np.asarray(series)


def fourier_coefficients(sine: float) -> Floats:
    """[n, flux mode]: the cosine or sine coefficients of each flux, on a mouth whose half-angle has that `sine`."""
    sigma, weights = half_rule(_FINE)
    step = np.exp(1j * np.arcsin(sine * STRETCH(sigma)))
    waves = np.cumprod(np.broadcast_to(step, (MULTIPOLES, step.size)), axis=0)
    loads = flux_modes(_FINE) * weights[:, None]
    coefficients = np.empty((MULTIPOLES + 1, 2 * FLUX_MODES))
    coefficients[0] = np.eye(2 * FLUX_MODES)[0] * 2
    coefficients[1:, 0::2] = waves.real.copy() @ loads[:, 0::2]
    coefficients[1:, 1::2] = waves.imag.copy() @ loads[:, 1::2]
    return coefficients


def static_matrix(sine: float) -> Floats:
    """The Galerkin matrix of −log|2 sin((θ − θ′)/2)| on that mouth."""
    sigma, weights = gauss_rule(COARSE)
    angles = np.arcsin(sine * STRETCH(sigma))
    loads = legendre.legvander(sigma, 2 * FLUX_MODES - 1) * weights[:, None]
    return np.asarray(_singular_part() - loads.T @ np.log(sine / np.cos((angles + angles[:, None]) / 2)) @ loads)


@cache
def _multipole_factors(sign: int, count: int) -> Floats:
    """The coefficient of x²ʲ in J_n/(x J_n′), or in −Y_n/(x Y_n′), by j and n; n = 0 counts half, and 1/n is out."""
    factors = np.zeros((count, MULTIPOLES + 1))
    for j in range(1, count):
        first = 1 if sign > 0 else j + 1
        ratio = ratio_coefficient(j, sign)
        factors[j, first:] = [sign * ratio.numer(n) / ratio.denom(n) for n in range(first, MULTIPOLES + 1)]
    if sign > 0:
        factors[:, 0] = [inside_ratio(0, count)[j] / 2 for j in range(count)]
    return factors


@cache
def _singular_part() -> Floats:
    """The Galerkin matrix of −log|ψ(σ) − ψ(σ′)|: that of −log|σ − σ′| in closed form, and a mild rest."""
    m, n = np.ogrid[: 2 * FLUX_MODES, : 2 * FLUX_MODES]
    below = (m + n) * (m + n + 2) * ((m - n) ** 2 - 1)
    plain = np.divide(8, below, out=np.zeros(below.shape), where=((m + n) % 2 == 0) & (m + n > 0))
    plain[0, 0] = 4 * math.log(2) - 6
    sigma, weights = gauss_rule(_FINE)
    # The divided difference is the mean of ψ′ between the two points, which does not cancel.
    means = [(place * (sigma - sigma[:, None]) + sigma + sigma[:, None]) / 2 for place in gauss_rule(3)[0]]
    slope = sum(weight * 15 / 16 * (1 - s**2) ** 2 for s, weight in zip(means, gauss_rule(3)[1], strict=True))
    loads = legendre.legvander(sigma, 2 * FLUX_MODES - 1) * weights[:, None]
    return np.asarray(-plain - loads.T @ np.log(slope) @ loads)
