"""How a neck answers its flows at k > 0, beyond their static potentials u.

With φ its modes between rigid ends, of unit energy ∫|∇φ|², and s = 1/k² of each, the pressure less its mean is

    u + Σ φ · z (u, φ)/(1 − sz),        where (u, φ) = ∫ u φ dA,

and so the neck adds z (u, u′) + Σ z² (u, φ)(φ, u′)/(1 − sz) to K/π. The corners' singularities are in u, so the modes
can be found by Ritz's method with a few polynomials.
"""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from helmsym._resonators.flows import Flows, potentials, ridged_factor
from helmsym._resonators.neck import EVEN, Neck, neck_frame
from helmsym._resonators.quadrature import gauss_rule
from helmsym._types import Floats

_RIDGE = 3e-13


class NeckModes(NamedTuple):
    """For one parity, with lengths in half-widths. Every function has its mean over the neck taken off."""

    mass: Floats  # [flow, flow]: (u, u′)
    softness: Floats  # s of each mode
    overlaps: Floats  # [mode, flow]: (φ, u)
    degrees: tuple[int, int]  # of the polynomials, in s and σ
    shapes: Floats  # [polynomial, mode]
    polynomial_means: Floats
    flow_means: Floats


def neck_modes(neck: Neck, flows: list[Flows], degrees: tuple[int, int]) -> list[NeckModes]:
    s, sigma, rule, polynomials = _crowded_rule(degrees)
    places, along, across = neck_frame(neck, s, sigma)
    areas = (along.conj() * across).imag.ravel() * rule
    metric = _metric(neck, degrees)
    found = []
    for parity, static in enumerate(potentials(neck, flows, places.ravel())):
        count = polynomials[parity].shape[1]
        values = np.hstack([polynomials[parity], static])
        means = areas @ values / areas.sum() if parity == EVEN else np.zeros(values.shape[1])
        weighted = (values - means) * np.sqrt(areas)[:, None]
        products = weighted.T @ weighted

        stiffness = _stiffness(metric, parity, degrees)
        if parity == EVEN:  # nothing is left of the constant, and it becomes a mode that is 0
            stiffness[0, 0] = 1.0
        whiten = np.linalg.inv(ridged_factor(stiffness, _RIDGE * np.diag(stiffness)))
        softness, vectors = np.linalg.eigh(whiten @ products[:count, :count] @ whiten.T)
        shapes = whiten.T @ vectors
        overlaps = shapes.T @ products[:count, count:]
        found.append(
            NeckModes(products[count:, count:], softness, overlaps, degrees, shapes, *np.split(means, [count]))
        )
    return found


def neck_polynomials(degrees: tuple[int, int], parity: int, s: Floats, sigma: Floats) -> Floats:
    """The polynomials of `NeckModes` at the neck's coordinates s and σ, along a new last axis."""
    lengthwise, crosswise = _chebyshev(s, _orders(degrees[0], None)), _chebyshev(sigma, _orders(degrees[1], parity))
    products = lengthwise[..., None] * crosswise[..., None, :]
    return products.reshape(*products.shape[:-2], -1)


def _metric(neck: Neck, degrees: tuple[int, int]) -> Floats:
    """At Gauss's points, the factors of φ_σ φ′_σ, φ_s φ′_σ, φ_σ φ′_s and φ_s φ′_s in the energy."""
    _, along, across = neck_frame(neck, _products(degrees[0], None)[0][:, None], _products(degrees[1], EVEN)[0])
    product, long, wide = along.conj() * across, np.abs(along), np.abs(across)
    skew = -product.real / product.imag
    return np.array([long * (long / product.imag), skew, skew, wide * (wide / product.imag)])


def _stiffness(metric: Floats, parity: int, degrees: tuple[int, int]) -> Floats:
    """∫∇φ·∇φ′ of the polynomials."""
    lengthwise, crosswise = _products(degrees[0], None)[1], _products(degrees[1], parity)[1]
    rows, columns = degrees[0] + 1, math.isqrt(crosswise.shape[-1])
    pairs = (lengthwise.mT @ (metric @ crosswise[::-1])).sum(axis=0)
    stiffness: Floats = pairs.reshape(rows, rows, columns, columns).swapaxes(1, 2).reshape(rows * columns, -1)
    return stiffness


def _orders(degree: int, parity: int | None) -> Floats:
    return np.arange(degree + 1.0) if parity is None else np.arange(parity, degree + 1.0, 2)


def _chebyshev(x: Floats, orders: NDArray[Any]) -> Floats:
    values: Floats = np.cos(np.arccos(np.clip(x, -1, 1))[..., None] * orders)
    return values


def _gauss(pairs: int, parity: int | None) -> tuple[Floats, Floats]:
    """Gauss's rule on [−1, 1], or for products of functions of one parity, its upper half."""
    nodes, weights = gauss_rule(2 * pairs)
    return (nodes, weights) if parity is None else (nodes[pairs:], 2 * weights[pairs:])


@lru_cache(maxsize=8)
def _crowded_rule(degrees: tuple[int, int]) -> tuple[Floats, Floats, Floats, list[Floats]]:
    """A grid of s and σ drawn towards the singular corners, its weights, and on it the polynomials of each parity."""
    rules = _gauss(3 * degrees[0] // 4 + 5, None), _gauss(3 * degrees[1] // 4 + 10, EVEN)
    s, sigma = (np.sin(nodes * math.pi / 2) for nodes, _ in rules)
    weights = np.outer(*(weights * np.cos(nodes * math.pi / 2) * math.pi / 2 for nodes, weights in rules)).ravel()
    values = [neck_polynomials(degrees, parity, s[:, None], sigma).reshape(len(weights), -1) for parity in range(2)]
    return s[:, None], sigma, weights, values


@lru_cache(maxsize=64)
def _products(degree: int, parity: int | None) -> tuple[Floats, Floats]:
    """Gauss's points, and there the weighted products [kind, point, pair] of two polynomials: ff, f′f, ff′ and f′f′."""
    nodes, weights = _gauss(degree // 2 + 16, parity)
    orders, angles = _orders(degree, parity), np.arccos(nodes)[:, None]
    values, slopes = np.cos(angles * orders), orders * np.sin(angles * orders) / np.sin(angles)
    products = [first[:, :, None] * second[:, None] for second in (values, slopes) for first in (values, slopes)]
    return nodes, np.reshape(products, (4, len(nodes), -1)) * weights[:, None]
