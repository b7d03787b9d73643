"""The flux through a mouth of the neck, in double precision. Lengths are in outer radii.

A mouth is the arc |y| < w of a circle. Put y = w ψ(σ), where ψ maps (−1, 1) to itself and is flat to fifth order at
both ends. Mode p carries the flux P_p(σ) dσ, a Legendre polynomial, so only mode 0 has a net flux. In σ, the
singularity at a corner is mild, whatever the corner's angle.
"""

import math
from functools import cache

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.special import betainc, roots_legendre, zeta

from helmsym._types import Floats

FLATNESS = 5
POWERS = 7  # of 1/n, whose sums over all harmonics n are taken in closed form


@cache
def gauss(count: int) -> tuple[Floats, Floats]:
    nodes, weights = roots_legendre(count)
    return nodes, weights


def stretch(sigma: Floats, flatness: int = FLATNESS) -> Floats:
    """ψ(σ), whose slope is a multiple of (1 − σ²)^(flatness − 1)."""
    return np.asarray(2 * betainc(flatness, flatness, (1 + sigma) / 2) - 1)


def stretch_slope(sigma: Floats, flatness: int = FLATNESS) -> Floats:
    scale = math.gamma(flatness + 0.5) / (math.gamma(0.5) * math.gamma(flatness))
    return np.asarray(2 * scale * ((1 - sigma) * (1 + sigma)) ** (flatness - 1))


def flux_modes(sigma: Floats, count: int) -> Floats:
    """The modes at `sigma`, along a new last axis. Mode 0 has a net flux of 1."""
    return np.asarray(legvander(sigma, count - 1) * np.sqrt(np.arange(count) / 2 + 0.25))


class MouthModes:
    """The mouth whose half-angle has this `sine`, with `count` modes."""

    def __init__(self, sine: float, count: int) -> None:
        self.sine = sine
        self.count = count
        self.angle = math.asin(sine)
        self.sums = self._sums()

    def harmonics(self, last: int) -> Floats:
        """∫ flux cos nθ for even modes and ∫ flux sin nθ for odd ones, with a row for each n from 1 to `last`."""
        theta, weighted = self._rule(2 * last * self.angle)
        phases = np.outer(np.arange(1, last + 1), theta)
        odd = np.arange(self.count) % 2
        return np.asarray(np.where(odd, np.sin(phases) @ weighted, np.cos(phases) @ weighted))

    def moments(self, count: int) -> Floats:
        """∫ flux T_p(θ/half-angle), with a row for each p below `count`."""
        theta, weighted = self._rule(4 * count)
        result = np.polynomial.chebyshev.chebvander(theta / self.angle, count - 1).T @ weighted
        result[0] = np.arange(self.count) == 0
        return np.asarray(result)

    def _rule(self, oscillation: float) -> tuple[Floats, Floats]:
        sigma, weights = gauss(64 * (2 + int(self.count + oscillation) // 64))
        return np.arcsin(self.sine * stretch(sigma)), weights[:, None] * flux_modes(sigma, self.count)

    def _sums(self) -> Floats:
        """Σ_(n>0) of the outer square of row n of `harmonics`, over n^j, for j = 1 … POWERS.

        Each is the kernel Σ cos n(θ − θ′)/n^j, integrated over both angles. It holds within each parity.
        """
        first, second, rise, weights = _triangle(self.count)
        theta, other = (np.arcsin(self.sine * stretch(sigma)) for sigma in (first[:, None], second))
        apart = 2 * np.arcsin(self.sine * rise / (2 * np.cos((theta + other) / 2)))
        kernels = np.stack([_cosine_sum(j, apart) * weights for j in range(1, POWERS + 1)], axis=1)
        half = flux_modes(first, self.count).T @ (kernels @ flux_modes(second, self.count)).transpose(1, 0, 2)
        return np.asarray(half + half.transpose(0, 2, 1))


@cache
def _triangle(count: int) -> tuple[Floats, Floats, Floats, Floats]:
    """A rule for σ′ < σ that crowds toward the edges, where the kernels are singular: σ, σ′, ψ − ψ′, weights."""
    nodes, weights = gauss(60 + 2 * count)
    u, du = betainc(4, 4, (1 + nodes) / 2), weights * stretch_slope(nodes, 4) / 2
    rest = u[::-1]  # 1 − u, with its own digits
    # The difference of ψ is the integral of its slope, which loses nothing when σ′ is close to σ or both are at an end.
    step = np.outer(u, rest)
    points, shares = gauss(FLATNESS)
    to_end = rest[:, None, None] + step[..., None] * (1 + points) / 2
    from_start = np.outer(u, u)[..., None] + step[..., None] * (1 - points) / 2
    rise = step * ((4 * to_end * from_start) ** (FLATNESS - 1) @ shares) * stretch_slope(np.zeros(1))
    return 2 * u - 1, 2 * np.outer(u, u) - 1, rise, 4 * np.outer(u * du, du)


def _cosine_sum(j: int, x: Floats) -> Floats:
    """Σ_(n>0) cos(nx)/n^j for 0 < x < π, from the series of the polylogarithm about 1 (DLMF 25.12.12)."""
    top = j + 2 + int(38 / math.log(2 * math.pi / max(x.max(), 1e-3)))
    series = [0.0 if j - m == 1 else zeta(j - m) * (-1) ** (m // 2) / math.factorial(m) for m in range(0, top, 2)]
    factor = sum(1 / i for i in range(1, j)) - np.log(x) if j % 2 else math.pi / 2
    singular = (-1) ** (j // 2) * x ** (j - 1) / math.factorial(j - 1) * factor
    return np.asarray(np.polynomial.polynomial.polyval(x * x, series) + singular)
