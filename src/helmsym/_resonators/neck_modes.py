"""The modes of a neck with rigid ends, by Ritz's method. They give its part of K as a sum of poles in z."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from helmsym._resonators.cholesky import ridged_factor, solve_lower
from helmsym._resonators.flows import Flows, potentials
from helmsym._resonators.neck import EVEN, MouthPoints, Neck, neck_frame
from helmsym._resonators.quadrature import gauss_rule
from helmsym._types import Floats

_RIDGE = 3e-13  # relative; some flows' potentials are nearly polynomials, so the basis is nearly dependent


class NeckModes(NamedTuple):
    """The modes of one parity and unit energy ∫|∇φ|², without the constant.

    They are made of polynomials of these `degrees` in s and σ, and of the flows' own potentials.
    """

    inverse_squares: Floats  # 1/k² of each, with k in radians per half-width
    loads: Floats  # [mode, flow]: ∮ φ f over the mouths, with f the flux out of the neck
    degrees: tuple[int, int]
    shapes: Floats  # [function, mode]: the polynomials but for the constant, and then the flows
    means: Floats  # over the neck, of those functions and of the constant; each function is taken less its mean


def neck_modes(neck: Neck, mouths: MouthPoints, flows: list[Flows], degrees: tuple[int, int]) -> list[NeckModes]:
    """For each parity, the solutions of mass·φ = μ·energy·φ, with μ = 1/k².

    Polynomials alone converge slowly, at an obtuse corner and at the curved ends of a long neck. The flows' potentials
    hold both of those, so what is left for the polynomials is nearly smooth.
    """
    s, sigma, rule, polynomials = _crowded_rule(degrees)
    places, along, across = neck_frame(neck, s, sigma)
    areas = (along.conj() * across).imag.ravel() * rule
    metric = _metric(neck, degrees)
    traces = _chebyshev(mouths.angles / neck.half_angles[:, None], _orders(degrees[1], None))  # [mouth, point, order]
    on_inner_mouth = (-1.0) ** np.arange(degrees[0] + 1)[:, None, None]  # T_n(s) at s = −1; on the outer it is 1
    found = []
    for parity, static in enumerate(potentials(neck, flows, places.ravel())):
        values = np.hstack([polynomials[parity], static])
        means = areas @ values / areas.sum() if parity == EVEN else np.zeros(values.shape[1])
        varying = _varying(parity)
        values -= means
        values *= np.sqrt(areas)[:, None]
        mass = (values.T @ values)[varying, varying]

        # ∇²u of a flow is constant. So by Green's identity its energy with a polynomial is the load on the mouths of
        # that polynomial less its mean. The load of the constant, in row 0, is the net flux.
        outer, inner = 2 * traces[..., parity::2].mT @ flows[parity].flux
        polynomial_loads = (outer - on_inner_mouth * inner).reshape(-1, static.shape[1])
        polynomial_loads -= means[: len(polynomial_loads), None] * polynomial_loads[0]
        mixed = polynomial_loads[varying]
        stiffness = _stiffness(metric, parity, degrees)[varying, varying]
        energy = np.block([[stiffness, mixed], [mixed.T, flows[parity].inside]])
        loads = energy[:, len(stiffness) :]  # a function's load by a flow is its energy with that flow

        ridge = np.concatenate([_RIDGE * np.diag(stiffness), _RIDGE + flows[parity].noise])  # flows have unit energy
        whiten = solve_lower(ridged_factor(energy, ridge), np.eye(len(energy)))
        inverse_squares, vectors = np.linalg.eigh(whiten @ mass @ whiten.T)
        shapes = whiten.T @ vectors
        found.append(NeckModes(inverse_squares, shapes.T @ loads, degrees, shapes, means))
    return found


def ritz_functions(modes: NeckModes, parity: int, s: Floats, sigma: Floats, flow_potentials: Floats) -> Floats:
    """[point, function]: the functions of `NeckModes.shapes`, given the flows' potentials at the same points."""
    values = np.hstack([_polynomials(modes.degrees, parity, s, sigma), flow_potentials])
    return np.asarray(values - modes.means)[:, _varying(parity)]


def _varying(parity: int) -> slice:
    """All the functions but the constant, which is the first even one."""
    return slice(1 if parity == EVEN else 0, None)


def _polynomials(degrees: tuple[int, int], parity: int, s: Floats, sigma: Floats) -> Floats:
    """The products T_n(s) T_m(σ) at the neck's coordinates, along a new last axis."""
    lengthwise, crosswise = _chebyshev(s, _orders(degrees[0], None)), _chebyshev(sigma, _orders(degrees[1], parity))
    products = lengthwise[..., None] * crosswise[..., None, :]
    return products.reshape(*products.shape[:-2], -1)


def _metric(neck: Neck, degrees: tuple[int, int]) -> Floats:
    """At Gauss's points, the factors of φ_σ ψ_σ, φ_s ψ_σ, φ_σ ψ_s and φ_s ψ_s in the energy."""
    _, along, across = neck_frame(neck, _products(degrees[0], None)[0][:, None], _products(degrees[1], EVEN)[0])
    product = along.conj() * across
    long = np.abs(along)
    wide = np.abs(across)
    skew = -product.real / product.imag
    return np.array([long * (long / product.imag), skew, skew, wide * (wide / product.imag)])


def _stiffness(metric: Floats, parity: int, degrees: tuple[int, int]) -> Floats:
    """∫∇φ·∇ψ of the polynomials."""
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
    values = [_polynomials(degrees, parity, s[:, None], sigma).reshape(len(weights), -1) for parity in range(2)]
    return s[:, None], sigma, weights, values


@lru_cache(maxsize=64)
def _products(degree: int, parity: int | None) -> tuple[Floats, Floats]:
    """Gauss's points, and there the weighted products [kind, point, pair] of two polynomials: fg, f′g, fg′ and f′g′."""
    nodes, weights = _gauss(degree // 2 + 16, parity)
    orders = _orders(degree, parity)
    angles = np.arccos(nodes)[:, None]
    values, slopes = np.cos(angles * orders), orders * np.sin(angles * orders) / np.sin(angles)
    products = [first[:, :, None] * second[:, None] for second in (values, slopes) for first in (values, slopes)]
    return nodes, np.reshape(products, (4, len(nodes), -1)) * weights[:, None]
