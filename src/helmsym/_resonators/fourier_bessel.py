"""Summing a series of cylindrical waves at points. A series is [cosine or sine, order n]."""

import math

import numpy as np

from helmsym._compiling.jit import entry, kernel
from helmsym._resonators.bessel import DJ, J, bessel_room, scaled_bessel, scaled_j, scaled_y
from helmsym._resonators.fourier import FLUX_ORDER, smooth_cut
from helmsym._types import Complexes, Floats

_DIGITS = 24.0  # terms below e^(−_DIGITS) are dropped


def disc_pressure(radius: float, z: float, flux: Complexes, offsets: Complexes, rim: Complexes) -> Complexes:
    """The pressure in a disc, from the series of the flux through its rim, and of the pressure on it."""
    bessel = scaled_bessel(np.array([z * radius**2]), FLUX_ORDER)[..., 0]
    series = np.divide(flux * smooth_cut(), bessel[DJ], out=np.zeros_like(flux), where=bessel[DJ] != 0)
    # Near a zero of J_n′ the flux says little about the inside, and the pressure says much.
    for n in np.flatnonzero(np.abs(bessel[DJ, : rim.shape[1]]) < 0.1 * np.abs(bessel[J, : rim.shape[1]])):
        series[:, n] = rim[:, n] / bessel[J, n]
    return fourier_bessel(series, z, radius, offsets, False)


def fourier_bessel(series: Complexes, z: float, radius: float, offsets: Complexes, singular: bool) -> Complexes:
    """Sum a series in the scaled Y_n outside a circle, or in the scaled J_n inside it."""
    values = np.zeros(len(offsets), complex)
    room = bessel_room(z * np.abs(offsets).max(initial=0.0) ** 2, series.shape[1])
    _sum_series(series, z, radius, offsets, singular, room, values)
    return values


@entry
def _sum_series(
    series: Complexes, z: float, radius: float, offsets: Complexes, singular: bool, room: Floats, values: Complexes
) -> None:
    for index in range(len(offsets)):
        square = offsets[index].real ** 2 + offsets[index].imag ** 2
        step = offsets[index] * (radius / square if singular else 1 / radius)
        least = 26 + int(z * square / 2)
        orders = int(min(least - 16 + _DIGITS / max(-math.log(abs(step)), 1e-9), series.shape[1]))
        regular = room[0, : least if singular else max(orders, least)]
        scaled_j(z * square / 4, regular)
        if singular:
            scaled_y(z * square / 4, regular, room[1, :orders])
        values[index] = angular_sum(series, room[int(singular)], orders, step)


@kernel
def angular_sum(series: Complexes, radial: Floats, orders: int, step: complex) -> complex:
    """Σ radial_n (cosine_n Re stepⁿ + sine_n Im stepⁿ)."""
    real = 0.0
    imaginary = 0.0
    turn = 1 + 0j
    for n in range(orders):
        real += (series[0, n].real * turn.real + series[1, n].real * turn.imag) * radial[n]
        imaginary += (series[0, n].imag * turn.real + series[1, n].imag * turn.imag) * radial[n]
        turn *= step
    return complex(real, imaginary)
