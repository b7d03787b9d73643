"""The T-matrix of a rigid circle that some flux modes pass through.

J, Y and their slopes dJ, dY are scaled as in `bessel`, and the outgoing wave is H = −iπ s_n H_n, with the slope dH.
Outside, the field is Σ (a_n J + b_n H) e^(inθ). The amplitudes x of the flux modes f_p fix its slope on the circle.
By the Wronskian J·dH − dJ·H = 2, its pressure there is then known too, and must equal that inside.
With C_pn = ∮ f_p e^(−inθ) dθ/dH_n, that gives

    K_whole x = 2π Σ_m C_(−m) a_m,        b_n = −(dJ_n/dH_n) a_n + C_nᵀ x/2π,

where K_whole = K − Σ_n V_n (H_n/dH_n) V_nᵀ. So b_n = Σ_m (C_nᵀ K_whole⁻¹ C_(−m) − δ_nm dJ_n/dH_n) a_m.
"""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from helmsym._resonators.bessel import DJ, DY, J, Y, bessel_scales, scaled_bessel
from helmsym._resonators.fourier import harmonic_sum
from helmsym._types import Complexes, Numbers

Impedances: TypeAlias = Callable[[Numbers], Numbers]  # from the scaled Bessel functions to `harmonic_sum`'s Z[n, k]


def t_matrices(
    radius: float | Complexes,
    k: Complexes,
    coefficients: Numbers,
    inside: Numbers,
    included: Impedances | None = None,
    admittance: float | Complexes = 0.0,
) -> Complexes:
    """A `Response` at k, from V[k, row, n, cosine or sine] and K[k, row, row].

    V sets the order L. K is that of all the fluid, but for the outside's orders up to L. For those it has nothing,
    or the impedances that `included` gives. If the circle yields, a pressure u drives the flux `admittance`·u into it;
    adding that to both slopes leaves the Wronskian as it is.
    """
    order = coefficients.shape[-2] - 1
    x = k * radius
    bessel = scaled_bessel(x * x, order)
    # H is the scaled Y, with its logarithm put back, less iπ s_n² J.
    share_of_j = bessel_scales(x, order) ** 2 * (2 * (np.log(x / 2) + np.euler_gamma) - 1j * math.pi)
    hankel = bessel[Y] + share_of_j * bessel[J]
    slope = bessel[DY] + share_of_j * bessel[DJ] + admittance * hankel
    regular_slope = bessel[DJ] + admittance * bessel[J]

    radiation = -hankel / slope
    radiation[0] /= 2
    if included:
        radiation -= included(bessel)
    whole = inside + harmonic_sum(coefficients, radiation, coefficients)

    n = np.arange(-order, order + 1)
    cosines, sines = coefficients[..., np.abs(n), 0], coefficients[..., np.abs(n), 1]
    couplings = (cosines - 1j * np.sign(n) * sines) / slope.T[:, None, np.abs(n)]  # C[k, row, n]
    to_hankel = -1j * math.pi  # from the amplitudes of H to those of s_n H_n
    flux_amplitudes = np.linalg.solve(whole, couplings[..., ::-1])
    matrices: Complexes = np.ascontiguousarray(to_hankel * couplings.mT) @ flux_amplitudes
    matrices[:, n + order, n + order] -= to_hankel * (regular_slope / slope).T[:, np.abs(n)]
    return matrices
