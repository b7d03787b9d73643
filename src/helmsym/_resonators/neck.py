"""The shape of a thick wall's neck, and the quadrature on its two mouths.

Positions are complex, and in half-widths of the neck. Each function on the neck is even or odd about its axis, so it
is held on the upper half only.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from helmsym._resonators.quadrature import gauss_rule
from helmsym._types import Complexes, Floats, Numbers

EVEN, ODD = range(2)


@dataclass(frozen=True)
class Neck:
    """A neck with parallel sides, between two arcs. `wall` is the wall's thickness over its outer radius."""

    half_angle: float
    wall: float

    @cached_property
    def length(self) -> float:
        """From corner to corner."""
        width = math.sin(self.half_angle)
        inner = 1 - self.wall
        across = math.cos(self.half_angle) + math.sqrt(max((inner - width) * (inner + width), 0.0))
        return self.wall / width * (2 - self.wall) / across

    @cached_property
    def flare(self) -> float:
        """By how much the inner mouth's half-angle exceeds the outer one's."""
        width = math.sin(self.half_angle)
        return math.asin(min(width * (width * self.length) / (1 - self.wall), 1.0))

    @cached_property
    def area(self) -> float:
        nodes, weights = gauss_rule(12)
        _, along, across = neck_frame(self, np.zeros(len(nodes)), nodes)
        return float(2 * (along.conj() * across).imag @ weights)

    @cached_property
    def half_angles(self) -> Floats:
        return np.array([self.half_angle, self.half_angle + self.flare])

    @cached_property
    def radii(self) -> Floats:
        outer = 1 / math.sin(self.half_angle)
        return np.array([outer, outer * (1 - self.wall)])


def neck_frame(neck: Neck, s: Floats, sigma: Floats) -> tuple[Complexes, Complexes, Complexes]:
    """The position from the outer corner at the neck's coordinates s and σ, and its derivatives by each.

    s runs from −1 on the inner mouth to 1 on the outer, along the straight line that joins the points at σ times the
    half-angle of each. Nothing here cancels in a thin wall.
    """
    (outer, inner), (half, inner_half) = neck.radii, neck.half_angles
    turn, flared = np.exp(1j * half * sigma), np.expm1(1j * neck.flare * sigma)
    along = turn * (neck.wall * outer - inner * flared) / 2
    across = 0.5j * turn * (outer * half * (1 + s) + inner * inner_half * (flared + 1) * (1 - s))
    places = outer * np.exp(1j * half) * np.expm1(1j * half * (sigma - 1)) - along * (1 - s)
    return places, along, across


def neck_coordinates(neck: Neck, places: Complexes) -> tuple[Floats, Floats]:
    """s and σ of points in the upper half of the neck, by bisection for the line of constant σ through each."""
    sigma = np.full(len(places), 0.5)
    mouth = np.ones(len(places))
    for halving in range(2, 46):
        outer, along, _ = neck_frame(neck, mouth, sigma)
        offsets = (places - outer) / along
        sigma += np.copysign(0.5**halving, offsets.imag)
    return 1 + offsets.real, sigma


class MouthPoints(NamedTuple):
    """Points on the mouths, [mouth, point], evenly spaced in τ, where tanh τ = tan(θ/2)/tan(half-angle/2).

    So they crowd towards the corner geometrically, and the trapezoidal rule converges whatever the singularity there.
    """

    step: float
    angles: Floats
    from_outer: Complexes  # the position from the outer corner
    from_inner: Complexes  # and from the inner one; the difference would lose the points that are nearest to a corner
    arcs: Complexes  # the piece of the mouth that each point stands for, anticlockwise


def mouth_points(neck: Neck, step: float, nearest: float) -> MouthPoints:
    """Points that come within about `nearest` of the corner."""
    count = 8 * math.ceil(-math.log(nearest) / (16 * step))  # few different counts, for the cache of kernels
    tau = (np.arange(count) + 0.5) * step
    half = neck.half_angles[:, None]
    radii = neck.radii[:, None]
    slope = np.tan(half / 2)
    along = np.tanh(tau)
    rest = 2 / (1 + np.exp(2 * tau))  # 1 − tanh τ, without cancellation
    angles = 2 * np.arctan(slope * along)
    behind = 2 * np.arctan(slope * rest / (1 + slope * slope * along))  # the half-angle less θ, likewise
    places = -2j * (radii * np.sin(behind / 2)) * np.exp(1j * (half - behind / 2))
    arcs = 2j * step * (radii * slope) * rest * (1 + along) / (1 + (slope * along) ** 2) * np.exp(1j * angles)
    arcs[:, -1] /= -math.expm1(-2 * step)  # the last point also stands for all that would follow it
    shift = np.array([[0.0], [neck.length]])
    return MouthPoints(step, angles, places - shift, places + shift[::-1], arcs)


def mouth_pressures(neck: Neck, mouths: MouthPoints, parity: int, flux: Floats) -> Floats:
    """2π times the static pressures beside the mouths, at unit density, of fluxes [mouth, point, flow].

    Order 0 is left out. Times a flux and summed over the half of a mouth that has points, this gives π ∮ f u.
    With t = tanh τ, the kernel −log|2 sin((θ − θ′)/2)| is −log|t − t′|, plus a term in θ and the like one in θ′.
    """
    pressures: Floats = _log_kernels(mouths.step, flux.shape[1])[parity] @ flux
    if parity == EVEN:
        stretch = 2 * np.log(2 * np.tan(neck.half_angles / 2)[:, None] * np.cos(mouths.angles / 2) ** 2)
        ones = np.ones_like(stretch)
        # The two terms take away stretch(θ) ∫ f dθ′ + ∫ stretch(θ′) f dθ′.
        integrals = np.stack([ones, stretch], axis=1) @ flux  # [mouth, term, flow]
        pressures -= np.stack([stretch, ones], axis=2) @ integrals
    return pressures


def mouth_energy(flux: Floats, pressures: Floats, densities: Numbers) -> Numbers:
    """ρG/2 summed over both mouths: the static energy in the cavity and outside, between the flows."""
    on_mouths = flux.mT @ pressures
    return np.asarray(densities[0] * on_mouths[0] + densities[1] * on_mouths[1])


@lru_cache(maxsize=4)
def _log_kernels(step: float, count: int) -> Floats:
    """Quadrature for −log|tanh τ − tanh τ′| on even and on odd fluxes, by integrating their sinc interpolants."""
    nodes, weights = gauss_rule(12)
    t = np.arange(2 * count)[:, None] + (nodes + 1) / 2
    lags = step * np.arange(1, 2 * count + 1)
    index = np.arange(count)
    # ∫ sinc(t − m) log|t| dt = ∫₀ᵐ (1 − cos πt)/t dt − γ − log π.
    line = np.r_[0, np.cumsum((1 - np.cos(math.pi * t)) / t @ weights / 2) + np.log(np.sinh(lags) / lags)]
    line += math.log(step / math.pi) - np.euler_gamma
    own, mirrored = line[np.abs(index - index[:, None])], line[index + index[:, None] + 1]
    ends = np.log(np.cosh((index + 0.5) * step))
    return np.array([4 * (ends + ends[:, None]) - 2 * (own + mirrored), 2 * (mirrored - own)])
