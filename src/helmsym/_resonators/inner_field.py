"""A mode's pressure in every ring and neck of a layered resonator, from the amplitudes of the rows of its K."""

import cmath
import math

import numpy as np
from numpy.typing import NDArray

from helmsym._resonators.aperture import fourier_coefficients
from helmsym._resonators.batches import batches
from helmsym._resonators.bessel import DJ, scaled_bessel
from helmsym._resonators.faces import Face, OpenFace
from helmsym._resonators.flows import flux_moments, potentials, trial_functions
from helmsym._resonators.fourier import FLUX_ORDER, flux_series, slit_series, smooth_cut
from helmsym._resonators.fourier_bessel import fourier_bessel
from helmsym._resonators.interior import Channel, Interior
from helmsym._resonators.layout import Slit
from helmsym._resonators.neck import EVEN, ODD, neck_coordinates
from helmsym._resonators.neck_modes import ritz_functions
from helmsym._resonators.passage import mouths_for
from helmsym._resonators.rings import (
    INNER,
    OUTER,
    REGULAR,
    SINGULAR,
    Ring,
    annulus_waves,
    impedance_of,
    wave_amplitudes,
)
from helmsym._resonators.spaces import ClosedSpace
from helmsym._types import Complexes

_MOMENTS = 128  # far more than the bands need, for points near a mouth
_CHUNK = 2048


def in_ring(ring: Ring, offsets: Complexes) -> NDArray[np.bool_]:
    return (np.abs(offsets) >= ring.inner) & (np.abs(offsets) < ring.outer)


def in_neck(slit: Slit, offsets: Complexes) -> NDArray[np.bool_]:
    """The wall is taken a little thicker than it is, so that rounding leaves no point between it and a ring."""
    along = offsets * cmath.rect(1.0, -slit.direction)
    in_wall = in_ring(Ring(slit.radius, slit.radius * (1 - slit.wall - 1e-15)), offsets)
    return in_wall & (along.real > 0) & (np.abs(along.imag) <= slit.half_width)


class InnerField:
    """One mode of a lossless resonator at this z. A series is [cosine or sine, order n].

    `by_outer` and `by_inner` are the series of the flux that leaves a region by its outer and its inner circle.
    """

    def __init__(self, interior: Interior, z: float, amplitudes: Complexes) -> None:
        self.interior = interior
        self.z = z
        self.net_flux = interior.coefficients[0, 0, 0] * amplitudes[0]  # it vanishes with z, and this has no rounding
        near = [int(neck.passage.near.sum()) for neck in interior.necks]
        near += [len(space.near_modes()) for space in interior.spaces]
        sizes = [interior.flow_count, len(interior.exchanges), *near]
        self.flows, exchanges, *self.resonances = np.split(interior.unmixed(amplitudes), np.cumsum(sizes)[:-1])
        # The mean pressure in each neck and space: that of their common compression, and that of the exchange modes.
        self.means = -self.net_flux / (z * interior.compliance) + exchanges @ interior.exchanges / math.pi
        self.mouth_fluxes = [_mouth_fluxes(channel, self.flows[channel.flows]) for channel in interior.channels]

    def outer_flux(self) -> Complexes:
        """The series of the flux through the resonator's outer circle."""
        series = self._face_flux(self.interior.outside.faces[INNER], OUTER)
        series[0, 0] = self.net_flux / (2 * math.pi)
        if self.interior.is_wrapped and self.interior.channels:
            series += self._higher_wrap_flux(self.interior.spaces[0])
        return series

    def pressure(self, offsets: Complexes) -> Complexes:
        """At points in the fluid, from the centre."""
        values = np.full(len(offsets), complex(math.nan, math.nan))
        for region, neck in enumerate(self.interior.necks):
            here = in_neck(neck.slit, offsets)
            values[here] = self.means[region] + self._in_neck(neck, self.resonances[region], offsets[here])
        for region, space in enumerate(self.interior.spaces, len(self.interior.necks)):
            here = in_ring(Ring(space.rings[0].outer, space.rings[-1].inner), offsets)
            low = self._low_orders(space, self.resonances[region], offsets[here])
            values[here] = self.means[region] + low + self._high_orders(space, offsets[here])
        return values

    def _face_flux(self, face: Face, side: int) -> Complexes:
        """The series of the flux away from the centre, through the OUTER or the INNER side of a partition."""
        if isinstance(face, OpenFace):
            series = flux_series(np.tensordot(self.flows[face.flows], face.coefficients(range(face.order + 1)), 1))
            return np.pad(series, ((0, 0), (0, FLUX_ORDER - face.order)))
        pairs = zip(self.interior.channels, self.mouth_fluxes, strict=True)
        own = [fluxes[side] for channel, fluxes in pairs if face.flows.start <= channel.flows.start < face.flows.stop]
        return np.asarray(np.sum(own, axis=0))

    def _higher_wrap_flux(self, wrap: ClosedSpace) -> Complexes:
        """The orders of the flux through a wrap's outer circle that have no flow of their own there."""
        open_face = wrap.faces[OUTER]
        assert isinstance(open_face, OpenFace)
        orders = range(open_face.order + 1, FLUX_ORDER + 1)
        by_inner = -self._face_flux(wrap.faces[INNER], OUTER)[:, orders[0] :]
        outside = Ring(math.inf, wrap.rings[0].outer)
        series = np.zeros((2, FLUX_ORDER + 1), complex)
        series[:, orders[0] :] = self._flux_between((outside,), wrap.rings, 0 * by_inner, by_inner, orders)
        return series

    def _flux_between(
        self,
        around: tuple[Ring, ...],
        within: tuple[Ring, ...],
        by_outer: Complexes,
        by_inner: Complexes,
        orders: range,
    ) -> Complexes:
        """The flux away from the centre where two sets of rings touch, given that out through their other circles."""
        outer = impedance_of(around, np.array([self.z]), orders)[..., 0]
        inner = impedance_of(within, np.array([self.z]), orders)[..., 0]
        driven = outer[INNER, OUTER] * by_outer - inner[OUTER, INNER] * by_inner
        return np.asarray(driven / (outer[INNER, INNER] + inner[OUTER, OUTER]))

    def _low_orders(self, space: ClosedSpace, resonances: Complexes, offsets: Complexes) -> Complexes:
        """The orders that may resonate, as sums over the space's modes."""
        orders = space.resonant + 1
        loads = np.zeros((2, *space.inverse_squares.shape), complex)  # [cosine or sine, n, mode]
        for circle, face in space.faces.items():
            flux = flux_series(np.tensordot(self.flows[face.flows], space.coefficients[circle][:, :orders], 1))
            loads += flux[..., None] * space.modes.rims[circle]
        amplitudes = loads / np.where(space.near, 1, 1 - self.z * space.inverse_squares)
        for (n, mode, sine), resonance in zip(space.near_modes(), resonances, strict=True):
            amplitudes[sine, n, mode] = resonance / (
                math.pi * math.sqrt(space.inverse_squares[n, mode] * (1 if n else 2))
            )

        values = np.empty(len(offsets), complex)
        for part in batches(len(offsets), _CHUNK):
            cosines, sines = space.modes.profiles(amplitudes, np.abs(offsets[part]) / space.rings[0].outer)
            angles = np.arange(orders)[:, None] * np.angle(offsets[part])
            values[part] = (cosines * np.cos(angles) + sines * np.sin(angles)).sum(axis=0)
        return values

    def _high_orders(self, space: ClosedSpace, offsets: Complexes) -> Complexes:
        """The other orders, ring by ring, from the flux on each ring's circles."""
        rings = space.rings
        orders = range(space.resonant + 1, FLUX_ORDER + 1)
        is_wrap = isinstance(space.faces[OUTER], OpenFace)
        by_outer = self.outer_flux() if is_wrap else self._face_flux(space.faces[OUTER], INNER)
        by_inner = -self._face_flux(space.faces[INNER], OUTER) if INNER in space.faces else 0 * by_outer
        by_outer = (by_outer * smooth_cut())[:, orders[0] :]
        by_inner = (by_inner * smooth_cut())[:, orders[0] :]
        between = [
            self._flux_between(rings[:at], rings[at:], by_outer, by_inner, orders) for at in range(1, len(rings))
        ]
        fluxes = [by_outer, *between, -by_inner]  # away from the centre

        values = np.zeros(len(offsets), complex)
        for place, ring in enumerate(rings):
            here = in_ring(ring, offsets)
            values[here] = _ring_pressure(ring, self.z, fluxes[place], -fluxes[place + 1], orders, offsets[here])
        return values

    def _in_neck(self, channel: Channel, resonances: Complexes, offsets: Complexes) -> Complexes:
        """The pressure less its mean over the neck: that of the static flows, and what the modes add at this z."""
        slit, passage, own = channel
        neck = slit.neck
        solved = passage.solved
        assert neck is not None and solved is not None
        static = passage.loads @ self.flows[own]
        amplitudes = static / np.where(passage.near, 1, 1 - self.z * passage.inverse_squares)
        amplitudes[passage.near] = resonances / np.sqrt(passage.inverse_squares[passage.near])
        added = np.split((amplitudes - static) / math.sqrt(math.pi), [len(solved.modes[EVEN].inverse_squares)])
        flows = np.split(self.flows[own], [len(solved.flows[EVEN].energy)])
        mixtures = []  # of `ritz_functions`, for each parity
        for parity, modes in enumerate(solved.modes):
            mixture = modes.shapes @ added[parity]
            mixture[-len(flows[parity]) :] += flows[parity]  # the flows' potentials are the last functions
            mixtures.append(mixture)

        along = offsets * cmath.rect(1 / slit.half_width, -slit.direction)
        outer_corner = 1 / math.tan(neck.half_angle) + 1j
        values = np.zeros(len(offsets), complex)
        for part in batches(len(offsets), _CHUNK):
            from_corner = along[part].real + 1j * np.abs(along[part].imag) - outer_corner
            s, sigma = neck_coordinates(neck, from_corner)
            for parity, flow_potentials in enumerate(potentials(neck, solved.flows, from_corner)):
                functions = ritz_functions(solved.modes[parity], parity, s, sigma, flow_potentials)
                signs = np.sign(along[part].imag) if parity == ODD else 1
                values[part] += signs * (functions @ mixtures[parity])
        return values


def _mouth_fluxes(channel: Channel, amplitudes: Complexes) -> list[Complexes]:
    """The series of the flux through a slit's OUTER and INNER mouth."""
    slit, passage, _ = channel
    moments = passage.moments @ amplitudes
    if (neck := slit.neck) and passage.solved:  # more moments, from the flows themselves
        flows = passage.solved.flows
        count = max(_MOMENTS, moments.shape[1])
        mouths = mouths_for(neck, flows[EVEN].poles, count)
        trials = trial_functions(neck, flows[EVEN].poles, mouths.from_outer, mouths.from_inner, mouths.arcs)
        fluxes = [flux @ half.mixtures for (_, flux), half in zip(trials, flows, strict=True)]
        even, odd = flux_moments(neck, mouths, fluxes, count)
        moments = np.empty((2, count), complex)
        moments[:, EVEN::2] = even @ amplitudes[: even.shape[-1]]
        moments[:, ODD::2] = odd @ amplitudes[even.shape[-1] :]
    return [
        slit_series(own, fourier_coefficients(mouth.half_angle, len(own), FLUX_ORDER), mouth.direction)
        for mouth, own in zip(slit.mouths, moments, strict=True)
    ]


def _ring_pressure(
    ring: Ring, z: float, by_outer: Complexes, by_inner: Complexes, orders: range, offsets: Complexes
) -> Complexes:
    """In a uniform ring, the pressure of these orders, from the flux out of it through its two circles."""
    local = z * ring.index_squared.real  # k² in the ring

    def summed(series: Complexes, radius: float, singular: bool) -> Complexes:
        return fourier_bessel(np.pad(series, ((0, 0), (orders[0], 0))), local, radius, offsets, singular)

    if not ring.inner:
        slopes = scaled_bessel(np.array([local * ring.outer**2]), orders[-1])[DJ, orders[0] :, 0]
        return summed(by_outer * ring.density / slopes, ring.outer, False)
    waves = annulus_waves(ring, np.array([z]), orders)
    driven = wave_amplitudes(waves)[..., 0]
    regular = driven[REGULAR, OUTER] * by_outer + driven[REGULAR, INNER] * by_inner
    singular = driven[SINGULAR, OUTER] * by_outer + driven[SINGULAR, INNER] * by_inner
    logarithmic = np.log(np.abs(offsets) / ring.inner) * summed(singular * waves.logarithm[:, 0], ring.outer, False)
    return np.asarray(summed(regular, ring.outer, False) + summed(singular, ring.inner, True) + logarithmic)
