"""Fluxes through a circle as Fourier coefficients: V[flux, n, 0] = ∮ f cos nθ dθ, and V[flux, n, 1] = ∮ f sin nθ dθ.

A flux f is r ∂u/∂r over the density. Every matrix called K or an energy is π ∮ f u dθ, between two fluxes.
"""

import math

import numpy as np

from helmsym._types import Complexes, Floats, Numbers

FLUX_ORDER = 4096  # Fourier terms of the flux in a field; points very near a wall need them all


def facing(moments: Numbers, modes: Floats, direction: float, orders: range) -> Numbers:
    """V at these orders, of fluxes through a slit whose axis has this direction.

    The fluxes are moments[p, flux] of the slit's modes[p, n], which are even or odd about that axis as p is.
    """
    even = moments[0::2].T @ modes[0::2, orders.start : orders.stop]
    odd = moments[1::2].T @ modes[1::2, orders.start : orders.stop]
    if direction:
        angles = direction * np.arange(orders.start, orders.stop)
        cosines, sines = np.cos(angles), np.sin(angles)
        even, odd = even * cosines - odd * sines, even * sines + odd * cosines
    return np.stack([even, odd], axis=-1)


def harmonic_sum(left: Numbers, impedances: Numbers, right: Numbers) -> Numbers:
    """K[z, p, q] = Σ_n Z_n (left_pn · right_qn), where a flux cos nθ raises the pressure Z_n cos nθ.

    `impedances` is Z[n, z]. The caller halves Z₀, since a constant has twice the mean square of a cosine.
    """
    weights = np.repeat(impedances.T, 2, axis=1)
    size = weights.shape[1]
    rows = left.reshape(*left.shape[:-2], size) * weights[:, None]
    return np.asarray(rows @ right.reshape(*right.shape[:-2], size).mT)


def flux_series(coefficients: Numbers) -> Complexes:
    """[cosine or sine, n]: the Fourier series of one flux, from its V[n, cosine or sine]."""
    series = np.ascontiguousarray(coefficients.T / math.pi, complex)
    series[:, 0] /= 2
    return series


def slit_series(amplitudes: Complexes, modes: Floats, direction: float) -> Complexes:
    """The series of the flux that has these amplitudes of a slit's modes[p, n]."""
    return flux_series(facing(amplitudes[:, None], modes, direction, range(modes.shape[1]))[0])


def smooth_cut() -> Floats:
    """Factors for the orders up to FLUX_ORDER that make a flux's series converge on its circle, but at the corners."""
    return np.sin(np.minimum(np.linspace(math.pi, 0, FLUX_ORDER + 1), math.pi / 2)) ** 2
