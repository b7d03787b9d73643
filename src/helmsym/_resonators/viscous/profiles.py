"""Functions of one coordinate η across or along a neck, from −1 to 1. None depends on the neck's shape.

They are polynomials in σ, where η = ψ(σ) = (15σ − 10σ³ + 3σ⁵)/8. That stretch resolves the flow's singularity at a
corner, whatever its exponent. The flux mode p of a mouth carries P_p(σ) dσ/2, so mode 0 has all of the net flux.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from helmsym._resonators.quadrature import gauss_rule
from helmsym._types import Floats

_KERNEL_POINTS = 240  # log[(ψ − ψ′)/(σ − σ′)] is singular where both are at one corner


class StretchedRule(NamedTuple):
    """Gauss's rule in σ."""

    places: Floats  # η
    lengths: Floats  # the dη that each point stands for
    fluxes: Floats  # [mode, point]: each flux mode's flux through it


class Profiles(NamedTuple):
    """Ritz functions for a pressure, with the parity of j. While j is small, each is nearly a multiple of a cosine."""

    points: StretchedRule
    values: Floats  # [point, j]
    slopes: Floats  # by η
    ends: Floats  # [η = 1 or η = −1, j]


def _stretch(sigma: Floats) -> Floats:
    return np.asarray(sigma * (15 - 10 * sigma**2 + 3 * sigma**4) / 8)


@lru_cache(maxsize=64)
def points(count: int, modes: int) -> StretchedRule:
    sigma, weights = gauss_rule(count)
    lengths = 15 / 8 * (1 - sigma**2) ** 2 * weights
    return StretchedRule(_stretch(sigma), lengths, legendre.legvander(sigma, modes - 1).T * weights / 2)


@lru_cache(maxsize=64)
def profiles(count: int, modes: int) -> Profiles:
    """The constant, and the other Ritz modes of −d²/dη² with rigid ends, in rising order. `count` is even.

    The trial functions have the derivatives (1 − σ²) P_i(σ) by σ. Since dη/dσ has the factor (1 − σ²)², their energies
    are finite and orthogonal, and near an end they go as powers of (1 − η)^(1/3), as a corner's pressure does.
    """
    rule = points(2 * count + 16, modes)
    sigma = gauss_rule(len(rule.places))[0]
    norms = np.sqrt(15 / 8 * (np.arange(count - 1) + 0.5))  # for a unit energy
    derivatives = [legendre.legmul([2 / 3, 0, -2 / 3], legendre.Legendre.basis(i).coef) for i in range(count - 1)]
    with_ends = np.append(sigma, [1, -1])
    trials = np.column_stack([legendre.legval(with_ends, legendre.legint(each)) for each in derivatives]) * norms
    trials -= rule.lengths @ trials[:-2] / 2
    trial_slopes = legendre.legvander(sigma, count - 2) * norms / (15 / 8 * (1 - sigma**2))[:, None]

    mixtures = np.zeros((count - 1, count - 1))
    for first in (0, 1):  # the odd trial functions, and then the even ones
        alike = trials[:-2, first::2]
        mass = (alike.T * rule.lengths) @ alike
        mixtures[first::2, first::2] = np.linalg.eigh(mass)[1][:, ::-1]  # at unit energy, the heaviest is the lowest
    values = np.column_stack([np.ones(len(trials)), trials @ mixtures])
    slopes = np.column_stack([np.zeros(len(sigma)), trial_slopes @ mixtures])
    return Profiles(rule, values[:-2], slopes, values[-2:])


@lru_cache(maxsize=16)
def logarithmic_energy(modes: int) -> Floats:
    """∬ −log|η − η′| f_p f_q, between the flux modes.

    The kernel is −log|σ − σ′| − log[(ψ − ψ′)/(σ − σ′)]. For even p + q > 0, the integral of P_p P_q log|σ − σ′| is
    8/((p + q)(p + q + 2)((p − q)² − 1)); at p = q = 0 it is 4 log 2 − 6.
    """
    p, q = np.indices((modes, modes))
    denominators = (p + q) * (p + q + 2) * ((p - q) ** 2 - 1)
    singular = np.divide(8, denominators, out=np.zeros(p.shape), where=((p + q) % 2 == 0) & (p + q > 0))
    singular[0, 0] = 4 * math.log(2) - 6

    sigma = gauss_rule(_KERNEL_POINTS)[0]
    squares, product = sigma**2 + sigma[:, None] ** 2, sigma * sigma[:, None]
    quotient = (15 - 10 * (squares + product) + 3 * (squares * (squares + product) - product**2)) / 8
    fluxes = points(_KERNEL_POINTS, modes).fluxes
    return np.asarray(-singular / 4 - fluxes @ np.log(quotient) @ fluxes.T)  # each mode has the factor 1/2
