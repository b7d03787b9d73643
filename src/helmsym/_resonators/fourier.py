"""Fluxes through a circle as Fourier coefficients: V[flux, n, 0] = ∮ f cos nθ dθ, and V[flux, n, 1] = ∮ f sin nθ dθ.

A flux f is r ∂u/∂r over the density. Every matrix called K or an energy is π ∮ f u dθ, between two fluxes.
"""

import math

import numpy as np

from helmsym._types import Complexes, Floats, Numbers

FLUX_ORDER = 4096  # Fourier terms of the flux in a field; points very near a wall need them all


def facing(modes: Floats, direction: float) -> Floats:
    """V of a slit's modes[p, n], which are even or odd about its axis as p is, when that axis has this direction."""
    turns = np.exp(1j * direction * np.arange(modes.shape[1])) if direction else 1 + 0j
    pairs = modes * turns  # the cosine's coefficient, plus i times the sine's
    pairs[1::2] *= 1j
    return np.asarray(pairs.view(float).reshape(*modes.shape, 2))


def harmonic_sum(left: Numbers, impedances: Numbers, right: Numbers) -> Numbers:
    """K[z, p, q] = Σ_n Z_n (left_pn · right_qn), where a flux cos nθ raises the pressure Z_n cos nθ.

    `impedances` is Z[n, z]. The caller halves Z₀, since a constant has twice the mean square of a cosine.
    """
    weights = np.repeat(impedances.T, 2, axis=1)
    size = weights.shape[1]
    rows = left.reshape(*left.shape[:-2], size) * weights[:, None]
    return np.asarray(rows @ right.reshape(*right.shape[:-2], size).mT)


def flux_series(coefficients: Floats, amplitudes: Complexes) -> Complexes:
    """[cosine or sine, n]: the Fourier series of the flux that has these amplitudes of the modes V."""
    real, imaginary = np.tensordot([amplitudes.real, amplitudes.imag], coefficients, 1)
    series = np.ascontiguousarray((real + 1j * imaginary).T / math.pi)
    series[:, 0] /= 2
    return series


def smooth_cut() -> Floats:
    """Factors for the orders up to FLUX_ORDER that make a flux's series converge on its circle, but at the corners."""
    return np.sin(np.minimum(np.linspace(math.pi, 0, FLUX_ORDER + 1), math.pi / 2)) ** 2
