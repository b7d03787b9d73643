"""The T-matrix of a rigid circle that some flux modes pass through.

Outside, the field is Σ (a_n J + b_n H) e^(inθ), with J and the outgoing H scaled as in `bessel`. The amplitudes x of
the flux modes fix its slope on the circle. By the Wronskian J·dH − dJ·H = 2, its pressure there is then known too, and
must equal that inside. With C_pn = ∮ f_p e^(−inθ) dθ/dH_n, that gives

    (K − Σ_n V_n (H_n/dH_n) V_nᵀ) x = 2π Σ_m C_(−m) a_m,        b_n = −(dJ_n/dH_n) a_n + C_nᵀ x/2π.
"""

import math

import numpy as np

from helmsym._resonators.bessel import DJ, DY, J, Y, bessel_scales, scaled_bessel
from helmsym._resonators.fourier import harmonic_sum
from helmsym._types import Complexes, Numbers


def t_matrices(radius: float, k: Complexes, coefficients: Numbers, inside: Numbers) -> Complexes:
    """A `Response` at k, from V[k, row, n, cosine or sine] and K[k, row, row].

    V sets the order L. K is that of all the fluid but the outside's orders up to L.
    """
    order = coefficients.shape[-2] - 1
    x = k * radius
    bessel = scaled_bessel(x * x, order)
    outgoing = bessel_scales(x, order) ** 2 * (2 * (np.log(x / 2) + np.euler_gamma) - 1j * math.pi)
    hankel = bessel[Y] + outgoing * bessel[J]
    slope = bessel[DY] + outgoing * bessel[DJ]

    radiation = -hankel / slope
    radiation[0] /= 2
    whole = inside + harmonic_sum(coefficients, radiation, coefficients)

    n = np.arange(-order, order + 1)
    cosines, sines = np.moveaxis(coefficients[..., np.abs(n), :], -1, 0)
    sent = (cosines - 1j * np.sign(n) * sines) / slope.T[:, None, np.abs(n)]  # C[k, row, n]
    matrices = sent.mT @ np.linalg.solve(whole, sent[..., ::-1])
    matrices[:, n + order, n + order] -= (bessel[DJ] / slope).T[:, np.abs(n)]
    return np.asarray(-1j * math.pi * matrices)  # since the scaled H is −iπ s_n H_n
