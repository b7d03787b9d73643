"""The modes of the neck alone and of the cavity alone, each with rigid ends, by Ritz's method.

Each then gives its part of K as a sum of poles in z, so those in or near the window can be taken out exactly.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from helmsym._solver.flows import Flows, potentials, ridged_factor
from helmsym._solver.jit import Complexes, Floats
from helmsym._solver.neck import EVEN, Mouths, Neck, neck_frame

_RIDGE = 3e-13  # the smooth flows are nearly polynomials


class Modes(NamedTuple):
    """Modes of unit energy ∫|∇φ|², without the constant. Each adds load²/(1 − softness·k²) to the pressure."""

    softness: Floats  # 1/k² of each
    loads: Floats  # [mode, flow]


class NeckModes(NamedTuple):
    """The neck's modes of one parity, in polynomials of these `degrees` in s and σ, and the flows' own potentials."""

    modes: Modes
    area: float
    degrees: tuple[int, int]
    shapes: Floats  # [function, mode]
    means: Floats  # of the functions over the neck; the modes are made of the functions less these


@lru_cache(maxsize=256)
def disc_modes(n: int, size: int) -> Modes:
    """The unit disc's modes of order n, in rⁿ and the differences of Zernike's polynomials, which vanish on the rim."""
    k, differences = np.arange(size), np.eye(size) - np.eye(size, k=1)
    mass, rim = differences.T @ (differences / (2 * (2 * k + n + 1))[:, None]), np.eye(size)[0]
    if n == 0:  # the constant is left out, and the rest are made orthogonal to it
        means = mass[0, 1:] / mass[0, 0]
        k, rim, mass = k[1:], -means, mass[1:, 1:] - np.outer(mass[0, 1:], means)
    scale = np.where(k, 2.0 * (2 * k + n), n) ** -0.5
    softness, shapes = np.linalg.eigh(mass * np.outer(scale, scale))
    return Modes(softness, shapes.T @ (rim * scale)[:, None])


def neck_modes(neck: Neck, mouths: Mouths, flows: Flows, degrees: tuple[int, int]) -> NeckModes:
    """The flows' potentials hold the corners' singularities, so what is left for the polynomials is nearly smooth."""
    parity, first = flows.parity, int(flows.parity == EVEN)
    (s, lengthwise), (sigma, crosswise) = _crowded_rule(degrees[0], None), _crowded_rule(degrees[1], parity)
    places, along, across = neck_frame(neck, s[:, None], sigma)
    weights = ((along.conj() * across).imag * np.outer(lengthwise, crosswise)).ravel()
    values = neck_functions(neck, flows, degrees, s[:, None], sigma, places).reshape(len(weights), -1)
    means = weights @ values / weights.sum() if parity == EVEN else np.zeros(values.shape[1])
    values = (values - means)[:, first:]

    # By Green's identity, a flow's energy with a polynomial is that polynomial's load on the mouths.
    outer, inner = 2 * _chebyshev(mouths.angles / neck.half_angles[:, None], degrees[1], parity).mT @ flows.flux
    loads = (outer - (-1.0) ** np.arange(degrees[0] + 1)[:, None, None] * inner).reshape(-1, len(flows.inside))
    loads = np.vstack([(loads - np.outer(means[: len(loads)], loads[0]))[first:], flows.inside])
    stiffness = _stiffness(neck, parity, degrees)[first:, first:]
    energy = np.hstack([np.vstack([stiffness, loads[: len(stiffness)].T]), loads])

    whiten = np.linalg.inv(ridged_factor(energy, _RIDGE * np.r_[np.diag(stiffness), np.ones(loads.shape[1])]))
    softness, vectors = np.linalg.eigh(whiten @ (values.T @ (values * weights[:, None])) @ whiten.T)
    shapes = whiten.T @ vectors
    modes = Modes(softness, shapes.T @ loads)
    return NeckModes(modes, float(weights.sum()), degrees, np.vstack([np.zeros((first, len(shapes))), shapes]), means)


def neck_functions(
    neck: Neck, flows: Flows, degrees: tuple[int, int], s: Floats, sigma: Floats, places: Complexes
) -> Floats:
    """The functions of `NeckModes`, along a new last axis, at `places`, whose coordinates are s and σ."""
    products = _chebyshev(s, degrees[0], None)[..., None] * _chebyshev(sigma, degrees[1], flows.parity)[..., None, :]
    return np.concatenate([products.reshape(*places.shape, -1), potentials(neck, flows, places)], axis=-1)


def _stiffness(neck: Neck, parity: int, degrees: tuple[int, int]) -> Floats:
    """∫∇φ·∇φ′ of the polynomials."""
    (s, lengthwise), (sigma, crosswise) = _products(degrees[0], None), _products(degrees[1], parity)
    _, along, across = neck_frame(neck, s[:, None], sigma)
    product, rows, columns = along.conj() * across, degrees[0] + 1, math.isqrt(crosswise.shape[-1])
    skew, long, wide = -product.real, np.abs(along), np.abs(across)
    metric = np.array([long * (long / product.imag), *[skew / product.imag] * 2, wide * (wide / product.imag)])
    pairs = (lengthwise.mT @ metric @ crosswise[::-1]).sum(axis=0)
    stiffness: Floats = pairs.reshape(rows, rows, columns, columns).swapaxes(1, 2).reshape(rows * columns, -1)
    return stiffness


def _orders(degree: int, parity: int | None) -> Floats:
    return np.arange(degree + 1.0) if parity is None else np.arange(parity, degree + 1.0, 2)


def _chebyshev(x: Floats, degree: int, parity: int | None) -> Floats:
    return np.cos(np.arccos(np.clip(x, -1, 1))[..., None] * _orders(degree, parity))


def _gauss(pairs: int, parity: int | None) -> tuple[Floats, Floats]:
    """Gauss's rule on [−1, 1], or for products of functions of one parity, its upper half."""
    nodes, weights = np.polynomial.legendre.leggauss(2 * pairs)
    return (nodes, weights) if parity is None else (nodes[pairs:], 2 * weights[pairs:])


@lru_cache(maxsize=64)
def _crowded_rule(degree: int, parity: int | None) -> tuple[Floats, Floats]:
    """A rule for products of the functions, with its points drawn towards the singular corners."""
    nodes, weights = _gauss(3 * degree // 4 + (5 if parity is None else 10), parity)
    return np.sin(nodes * math.pi / 2), weights * np.cos(nodes * math.pi / 2) * math.pi / 2


@lru_cache(maxsize=64)
def _products(degree: int, parity: int | None) -> tuple[Floats, Floats]:
    """Gauss's points, and there the weighted products [kind, point, pair] of two polynomials: ff, f′f, ff′ and f′f′."""
    nodes, weights = _gauss(degree // 2 + 16, parity)
    orders, angles = _orders(degree, parity), np.arccos(nodes)[:, None]
    values, slopes = np.cos(angles * orders), orders * np.sin(angles * orders) / np.sin(angles)
    products = [first[:, :, None] * second[:, None] for second in (values, slopes) for first in (values, slopes)]
    return nodes, np.reshape(products, (4, len(nodes), -1)) * weights[:, None]
