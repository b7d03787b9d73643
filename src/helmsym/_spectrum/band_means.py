"""The mean of a power over bands of frequency, by Gauss's rule on panels that are halved until no peak can hide.

A resonance of half-width Γ adds up to πΓ to the integral of a share of power, and may be far narrower than the step
between samples. But at a distance Δ it still changes the *amplitude* by Γ/Δ. So a panel of width w, on which a
polynomial misses the amplitude by δ, may hide an area of about wδ; or Awδ, if an amplitude can reach A. That is what is
held small beside the band's integral. In a stop band it is a far stricter test than the usual one, on the power itself.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from helmsym._errors import AccuracyWarning, warn
from helmsym._geometry.octaves import OctaveBands
from helmsym._geometry.units import DECIBELS
from helmsym._types import Floats, Integers

ACCURACY = 1e-4  # of a mean, relatively: 0.0004 dB
MOST_SAMPLES = 50_000  # in one band
_PANEL_SHARE = 0.25  # of the error that is allowed in a band, for any one of its panels
_NARROWEST = 1e-12  # of a panel, over its frequency
_ROUNDING = 1e-14  # of a frequency, and of where a resonance lies
_NO_POWER = -1e300  # stands for the logarithm of 0

_NODES, _WEIGHTS = legendre.leggauss(16)
# From the values at the nodes to the last three coefficients of their Legendre series.
_TO_TAIL = np.linalg.inv(legendre.legvander(_NODES, len(_NODES) - 1))[-3:]


class PowerSamples(NamedTuple):
    """Some quantities that are squared amplitudes, over [frequency, quantity]."""

    logarithm: Floats
    noise: Floats  # the relative error of each, in which there is nothing to resolve
    ceiling: Floats  # A: the most that each amplitude could reach at a resonance near there


class _Panels(NamedTuple):
    """Parts of bands. The last three are logarithms, over [panel, quantity], so that no power underflows."""

    band: Integers
    low: Floats
    high: Floats
    area: Floats  # the integral
    misfit: Floats  # the area between the power and its polynomial
    hidden: Floats  # the area of a peak that the samples might not show


def log_means(sample: Callable[[Floats], PowerSamples], bands: OctaveBands) -> Floats:
    """[band, quantity]: the logarithm of the mean over frequency of what `sample` gives. It takes hertz."""
    panels = _measure(sample, *_third_octaves(bands))
    while True:
        integrals = _band_sums(panels.band, panels.area)
        allowed = integrals[panels.band] + math.log(_PANEL_SHARE * ACCURACY)
        is_doubtful = (panels.hidden > allowed).any(axis=1)
        is_coarse = is_doubtful & (panels.high - panels.low > _NARROWEST * panels.high)
        panels_after = np.bincount(panels.band, np.where(is_coarse, 2, 1))
        samples_after = 2 * panels_after * len(_NODES)  # as many again were in the panels that have been halved
        halved = is_coarse & (samples_after <= MOST_SAMPLES)[panels.band]
        if not halved.any():
            # A panel that is as narrow as can be hides nothing that could be solved. Its misfit still counts.
            doubts = np.where(is_coarse[:, None], panels.hidden, panels.misfit)
            doubts[~is_doubtful] = -np.inf
            _warn_of_unresolved(bands, _band_sums(panels.band, doubts) - integrals)
            integrals[integrals <= _NO_POWER] = -np.inf
            return np.asarray(integrals - np.log(bands.upper - bands.lower)[:, None])

        band, low, high = panels.band[halved], panels.low[halved], panels.high[halved]
        middle = (low + high) / 2
        halves = _measure(sample, np.tile(band, 2), np.append(low, middle), np.append(middle, high))
        panels = _Panels._make(np.concatenate([old[~halved], new]) for old, new in zip(panels, halves, strict=True))


def _third_octaves(bands: OctaveBands) -> tuple[Integers, Floats, Floats]:
    """The band and the ends of the first panels."""
    count = round(10 * math.log10(bands.upper[0] / bands.lower[0]))
    edges = np.geomspace(bands.lower, bands.upper, count + 1, axis=1)
    return np.repeat(np.arange(len(edges)), count), edges[:, :-1].ravel(), edges[:, 1:].ravel()


def _measure(sample: Callable[[Floats], PowerSamples], band: Integers, low: Floats, high: Floats) -> _Panels:
    width = (high - low)[:, None]
    frequencies = low[:, None] + width * (_NODES + 1) / 2
    logarithm, noise, ceiling = (part.reshape(*frequencies.shape, -1) for part in sample(frequencies.ravel()))
    logarithm = np.maximum(logarithm, _NO_POWER)

    # Over [panel, node, quantity], in units of the panel's greatest power.
    peak = logarithm.max(axis=1)
    power = np.exp(logarithm - peak[:, None])
    mean = _WEIGHTS @ power / 2
    tail = np.abs(_TO_TAIL @ power).max(axis=1)
    jitter = _ROUNDING * high[:, None] / width  # a frequency is rounded, which shows on a narrow panel
    is_noise = tail <= (noise * power).max(axis=1) + jitter
    tail = np.maximum(tail, np.finfo(float).tiny)
    amplitude_error = tail / np.sqrt(power.min(axis=1) + tail)  # δ√P is about δP/√P, so take the least P

    log_width = np.log(width)
    # Back in absolute units, a power gains the factor e^peak, and an amplitude only e^(peak/2).
    misfit = log_width + np.log(tail) + peak
    hidden = np.maximum(log_width + np.log(amplitude_error * ceiling.max(axis=1)) + peak / 2, misfit)
    return _Panels(band, low, high, log_width + np.log(mean) + peak, misfit, np.where(is_noise, -np.inf, hidden))


def _band_sums(band: Integers, logarithms: Floats) -> Floats:
    """[band, quantity]: the logarithm of the sum over each band's panels."""
    sums = np.full((band.max() + 1, logarithms.shape[1]), -np.inf)
    np.logaddexp.at(sums, band, logarithms)
    return sums


def _warn_of_unresolved(bands: OctaveBands, log_errors: Floats) -> None:
    """`log_errors` are over [band, quantity], and are relative."""
    is_unresolved = (log_errors > math.log(ACCURACY)).any(axis=1)
    if is_unresolved.any():
        named = ", ".join(f"{nominal:g}" for nominal in bands.nominal[is_unresolved])
        most = DECIBELS * np.logaddexp(0, log_errors.max())
        warn(
            f"the peaks in the bands of {named} Hz are too many or too narrow to resolve with {MOST_SAMPLES:,} "
            f"frequencies a band, so a mean may be off by up to about {most:.2g} dB",
            AccuracyWarning,
        )
