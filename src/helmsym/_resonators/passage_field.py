"""A mode's field in a thick wall's neck and on its two circles, from the unknowns of `passage` for each parity."""

import math

import numpy as np

from helmsym._resonators.aperture import fourier_coefficients
from helmsym._resonators.flows import flux_moments, potentials, trial_functions
from helmsym._resonators.neck import EVEN, ODD, Neck, neck_coordinates
from helmsym._resonators.passage import Half, Passage, mouths_for
from helmsym._resonators.resonances import neck_polynomials
from helmsym._resonators.walls import FLUX_ORDER, flux_series
from helmsym._types import Complexes

_MOMENTS = 128  # far more than the bands need, for points near a mouth
_CHUNK = 2048


def mouth_series(neck: Neck, passage: Passage, unknowns: list[Complexes]) -> tuple[Complexes, Complexes]:
    """The Fourier series of the flux through the outer and the inner mouth."""
    flows = passage.shape.flows
    mouths = mouths_for(neck, flows[EVEN].distances, _MOMENTS)
    trials = trial_functions(neck, flows[EVEN].distances, mouths.from_outer, mouths.from_inner, mouths.arcs)
    fluxes = [flux @ half.mixtures for (_, flux), half in zip(trials, flows, strict=True)]
    amplitudes = np.empty((2, _MOMENTS), complex)
    for parity, moments in enumerate(flux_moments(neck, mouths, fluxes, _MOMENTS)):
        amplitudes[:, parity::2] = moments @ unknowns[parity][: moments.shape[-1]]
    amplitudes[0, 0] = passage.halves[EVEN].coefficients[0, 0] * unknowns[EVEN][0]  # it vanishes with z, so no rounding
    outer, inner = (
        flux_series(fourier_coefficients(half_angle, _MOMENTS, FLUX_ORDER), part)
        for half_angle, part in zip(neck.half_angles, amplitudes, strict=True)
    )
    return outer, inner


def cavity_rim(passage: Passage, z: float, unknowns: list[Complexes]) -> Complexes:
    """The lowest orders of the pressure on the cavity's rim, as sums over its modes."""
    rim = np.zeros((2, len(passage.discs)), complex)
    for parity, half in enumerate(passage.halves):
        amplitudes = _mode_amplitudes(half, z, unknowns[parity])[len(passage.shape.modes[parity].modes.softness) :]
        for n, disc in list(enumerate(passage.discs))[parity:]:
            rim[parity, n] = amplitudes[: len(disc.loads)] @ disc.loads[:, 0] * (1 if n else math.sqrt(0.5)) / math.pi
            amplitudes = amplitudes[len(disc.loads) :]
    rim[EVEN, 0] += _mean_pressures(passage, z, unknowns[EVEN])[1]
    return rim


def neck_field(
    neck: Neck, width: float, passage: Passage, z: float, unknowns: list[Complexes], offsets: Complexes
) -> Complexes:
    """The pressure at points in the neck: that of the static flows, and what its modes add at this z."""
    values = np.full(len(offsets), _mean_pressures(passage, z, unknowns[EVEN])[0])
    for part in (slice(start, start + _CHUNK) for start in range(0, len(offsets), _CHUNK)):
        places = (offsets[part].real + 1j * np.abs(offsets[part].imag)) / width - 1 / math.tan(neck.half_angle) - 1j
        s, sigma = neck_coordinates(neck, places)
        for parity, singular in enumerate(potentials(neck, passage.shape.flows, places)):
            modes, half, flux = passage.shape.modes[parity], passage.halves[parity], unknowns[parity]
            count, flux = len(modes.shapes), flux[: singular.shape[1]]
            added = _mode_amplitudes(half, z, unknowns[parity])[:count] - half.modes.loads[:count] @ flux
            mixture = modes.shapes @ added / math.sqrt(math.pi)
            mixture[-len(flux) :] += flux
            functions = np.hstack([neck_polynomials(modes.degrees, parity, s, sigma), singular]) - modes.means
            signs = np.sign(offsets[part].imag) if parity == ODD else 1
            values[part] += signs * (functions[:, -count:] @ mixture)
    return values


def _mode_amplitudes(half: Half, z: float, unknowns: Complexes) -> Complexes:
    softness, loads = half.modes
    amplitudes: Complexes = loads @ unknowns[: loads.shape[1]] / np.where(half.close, 1, 1 - z * softness)
    amplitudes[half.close] = unknowns[len(unknowns) - half.close.sum() :] / np.sqrt(softness[half.close])
    return amplitudes


def _mean_pressures(passage: Passage, z: float, unknowns: Complexes) -> tuple[complex, complex]:
    """Over the neck and over the cavity: their common compression, and the squeeze."""
    half, (neck, cavity), whole = passage.halves[EVEN], passage.spans, math.hypot(*passage.spans)
    common = -half.coefficients[0, 0] * unknowns[0] / (z * whole**2)
    squeeze = unknowns[len(half.coefficients)] / (math.sqrt(math.pi) * whole)
    return common + squeeze * cavity / neck, common - squeeze * neck / cavity
