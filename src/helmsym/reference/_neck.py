"""The neck of a thick wall: its Neumann modes by Ritz's method, in double precision. Lengths are in outer radii.

The neck lies between the walls y = ±w, and between the inner and the outer circle. There are two kinds of trial
function. Products of polynomials, across the neck and along it, hold whatever is smooth. Harmonic functions with poles
that crowd toward the corners hold the singularities, as in the "lightning" method of Gopal and Trefethen (2019).
"""

import math
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg import cholesky, qr, solve_triangular
from scipy.special import betainc, betaincinv

from helmsym._types import Complexes, Floats
from helmsym.reference._mouth import FLATNESS, flux_modes, gauss, stretch, stretch_slope

_POLYNOMIAL_FLATNESS = 3
_CROWDING = 5.0  # how fast the poles close in on a corner
_DEPENDENT = 1e-7  # a combination of unit trial functions that is smaller than this is mostly rounding
_POWERS = 4  # of E, at each mouth


class RitzSizes(NamedTuple):
    """How finely a thick wall is resolved."""

    fluxes: int  # modes on each mouth; even
    poles: int  # at each corner
    degree: int  # of the polynomials
    nodes: int  # of the quadrature, in each direction; even


@dataclass(frozen=True)
class NeumannModes:
    """The modes of one parity in y, without the constant one.

    Mode i has the eigenvalue 1/`inverse[i]` and unit energy. The flux out of the neck is `through` + `stored` at the
    outer mouth and −`through` at the inner, and the columns of `loads` are the mode's pressure against each flux
    mode: first of `through`, then of `stored`. Kept apart, each has a size of its own in a very thin wall.
    """

    area: float
    inverse: Floats
    loads: Floats


def neck_modes(width: float, thickness: float, parity: int, sizes: RitzSizes) -> NeumannModes:
    """The modes for the half-width w."""
    grid = _Grid(width, thickness, sizes.nodes)
    smooth = _Polynomials(grid, parity, sizes.degree)
    values, gradients = _corner_functions(grid, parity, sizes.poles)
    values, gradients = _orthonormal_rest(grid, smooth, values, gradients)

    fluxes = grid.fluxes(sizes.fluxes)[:, parity::2]
    drop = grid.length[:, None] * (grid.dtau @ gradients[0])
    loads = np.vstack([smooth.loads(fluxes), np.hstack([drop.T @ fluxes, values[:, -1].T @ fluxes])])
    weighted = grid.areas[..., None] * values[:, :-1]
    mixed = smooth.tested(weighted)
    mass = np.block([[smooth.mass, mixed], [mixed.T, np.tensordot(weighted, values[:, :-1], ((0, 1), (0, 1)))]])
    inverse, shapes = np.linalg.eigh(mass)
    return NeumannModes(grid.areas.sum(), inverse, shapes.T @ loads)


class _Grid:
    """A product rule on the half y > 0 that stands for the whole neck.

    y = w ψ(σ), and τ = (1 + ψ(ρ))/2 is the share of the way along x from the inner mouth to the outer.
    """

    def __init__(self, width: float, thickness: float, nodes: int) -> None:
        self.width = width
        self.thickness = thickness
        self.nodes = nodes
        self.half = slice(nodes // 2, None)
        sigma, weights = gauss(nodes)
        t, dt = stretch(sigma), weights * stretch_slope(sigma)
        self.y, self.dy = width * t[self.half], 2 * width * dt[self.half]
        self.tau, self.dtau = betainc(FLATNESS, FLATNESS, (1 + sigma) / 2), dt / 2
        self.inner, self.outer, self.length = self.spans(self.y)
        self.areas = np.outer(self.dy * self.length, self.dtau)
        # Along a line of fixed τ, dx/dy is lean + τ spread.
        self.lean, self.spread = -self.y / self.inner, self.y * self.length / (self.inner * self.outer)
        self.shear = (self.lean[:, None] + np.outer(self.spread, self.tau))[..., None]

    def spans(self, y: Floats) -> tuple[Floats, Floats, Floats]:
        """x on the inner mouth, x on the outer, and their difference."""
        inner, outer = (np.sqrt((radius - y) * (radius + y)) for radius in (1 - self.thickness, 1))
        return inner, outer, self.thickness * (2 - self.thickness) / (inner + outer)

    def from_corner(self, outer: bool) -> tuple[float, Complexes]:
        """x at one mouth's corner, and each point z less that corner, with a last row of τ for the outer mouth."""
        rest = self.tau[::-1]  # 1 − τ, with its own digits; likewise (w − y)/2w
        corner = float(self.spans(np.array(self.width))[outer])
        to_wall = 2 * self.width * rest[self.half]
        bulge = to_wall * (self.width + self.y) / ((self.outer if outer else self.inner) + corner)
        along = -np.append(rest, 0) if outer else np.append(self.tau, 1)
        return corner, (bulge - 1j * to_wall)[:, None] + np.outer(self.length, along)

    def fluxes(self, count: int) -> Floats:
        """The flux modes times the weights of a rule over a mouth."""
        sigma, weights = gauss(self.nodes)
        return (2 * weights[:, None] * flux_modes(sigma, count))[self.half]


class _Polynomials:
    """Products u(y) v(τ) of one parity, combined to have mean 0 and to be orthonormal in energy.

    A field on the grid has the axes (y, τ, which field).
    """

    def __init__(self, grid: _Grid, parity: int, degree: int) -> None:
        self.grid = grid
        self.even = parity == 0
        u, du = (part[:-2][grid.half] for part in _line(grid.nodes, degree, (parity,)))
        v, dv = _line(grid.nodes, degree, (0, 1))
        self.u = u
        self.du = du / grid.width
        self.v = v[:-2]
        self.dv = 2 * dv[:-2]
        self.ends = v[-2:]
        u, du, v, dv = self.u, self.du, self.v, self.dv

        def form(weight: Floats, power: int, left: tuple[Floats, Floats], right: tuple[Floats, Floats]) -> Floats:
            across = left[0].T @ (right[0] * (grid.dy * weight)[:, None])
            return np.kron(across, left[1].T @ (right[1] * (grid.dtau * grid.tau**power)[:, None]))

        energy = form(grid.length, 0, (du, v), (du, v))
        for power, weight in enumerate((1 + grid.lean**2, 2 * grid.lean * grid.spread, grid.spread**2)):
            energy += form(weight / grid.length, power, (u, dv), (u, dv))
        for power, weight in enumerate((grid.lean, grid.spread)):
            cross = form(weight, power, (du, v), (u, dv))
            energy -= cross + cross.T
        mass = form(grid.length, 0, (u, v), (u, v))
        first = int(self.even)  # the constant has no energy
        self.combine = np.zeros((len(mass), len(mass) - first))
        self.combine[first:] = solve_triangular(cholesky(energy[first:, first:]), np.eye(len(mass) - first))
        if self.even:
            self.combine[0] = -mass[0] @ self.combine / mass[0, 0]
        self.mass = self.combine.T @ mass @ self.combine

    def loads(self, fluxes: Floats) -> Floats:
        mouth = self.u.T @ fluxes
        if self.even:
            mouth[0] = np.arange(mouth.shape[1]) == 0  # exactly, or a long neck would magnify the rounding
        factors = self.ends[1] - self.ends[0], self.ends[1]
        return np.asarray(self.combine.T @ np.hstack([np.kron(mouth, factor[:, None]) for factor in factors]))

    def tested(self, fields: Floats) -> Floats:
        """The sum over the grid of each function times each field."""
        return self._tested(self.u, self.v, fields)

    def energies(self, gradients: Floats) -> Floats:
        """∫ ∇(each function) · ∇(each field)."""
        by_x, by_y = gradients * self.grid.areas[..., None]
        along = (by_x - self.grid.shear * by_y) / self.grid.length[:, None, None]
        return self._tested(self.u, self.dv, along) + self._tested(self.du, self.v, by_y)

    def fields(self, coefficients: Floats) -> tuple[Floats, Floats]:
        """The values and gradients of these combinations, as `_corner_functions` gives them."""
        products = (self.combine @ coefficients).reshape(self.u.shape[1], self.v.shape[1], -1)
        plain, sloped = np.tensordot(self.u, products, 1), np.tensordot(self.du, products, 1)
        by_x = self.dv @ plain / self.grid.length[:, None, None]
        values = np.vstack([self.v, self.ends[1]]) @ plain
        return np.asarray(values), np.array([by_x, self.v @ sloped - self.grid.shear * by_x])

    def _tested(self, across: Floats, along: Floats, fields: Floats) -> Floats:
        products = along.T @ np.tensordot(across.T, fields, 1)
        return np.asarray(self.combine.T @ products.reshape(len(self.combine), -1))


@cache
def _line(nodes: int, degree: int, parities: tuple[int, ...]) -> tuple[Floats, Floats]:
    """Trial functions of t = ψ(σ), and their slopes: a row for each node, then for t = −1 and 1. The constant is first.

    They are polynomials in a coordinate s that is stretched less than σ, with a slope that vanishes at the ends, as
    finite energy asks. They are combined into the line's own Neumann modes, the highest of which live very near the
    ends: in a basis that is not local in this way, rounding would swamp their products.
    """
    sigma, weights = gauss(nodes)
    root = np.sqrt(weights * stretch_slope(sigma))[:, None]
    flat = _POLYNOMIAL_FLATNESS
    to_end = 2 * betaincinv(flat, flat, betainc(FLATNESS, FLATNESS, (1 - abs(sigma)) / 2))
    s = np.sign(sigma) * (1 - to_end)
    rate = (to_end * (2 - to_end))[:, None] * stretch_slope(np.zeros(1), flat)  # dt/ds over 1 − s²
    values, slopes = ([np.full((nodes + 2, int(0 in parities)), constant)] for constant in (1.0, 0.0))
    for parity in parities:
        orders = range(1 - parity, degree, 2)
        slope = legendre.legvander(s, degree)[:, orders] / rate
        series = [legendre.legint(legendre.legmul([2 / 3, 0, -2 / 3], [0] * order + [1])) for order in orders]
        value = np.transpose([legendre.legval(np.append(s, [-1, 1]), terms) for terms in series])
        value -= (root**2).T @ value[:-2] / 2
        unit = np.linalg.inv(np.linalg.qr(root * slope, mode="r"))
        modes = unit @ np.linalg.svd(root * value[:-2] @ unit, full_matrices=False)[2].T
        values.append(value @ modes)
        slopes.append(np.pad(slope @ modes, ((0, 2), (0, 0))))
    return np.hstack(values), np.hstack(slopes)


def _corner_functions(grid: _Grid, parity: int, poles: int) -> tuple[Floats, Floats]:
    """The values, with a last row of τ for the outer mouth, and the gradients, with a first axis for x and y.

    They are functions of E = exp(±π(z − corner)/2w), which dies away along a long neck. The poles lie on the ray that
    bisects the angle outside each corner, and y → −y takes E to minus its conjugate.
    """
    w = grid.width
    sign = (-1) ** parity
    distances = 1.5 * np.exp(-_CROWDING * (math.sqrt(poles) - np.sqrt(np.arange(1, poles + 1))))
    orders = np.arange(2 - parity, 2 * _POWERS + 1, 2)
    values, slopes = [], []
    for side in (-1, 1):
        x, z = grid.from_corner(outer=side > 0)
        rate = side * math.pi / (2 * w)
        ray = np.exp(1j * ((2 - side) * math.pi / 4 + math.atan2(w, x) / 2))
        gaps = np.expm1(rate * w * ray * distances)
        less_one = np.expm1(rate * z)[..., None]
        e = less_one + 1
        near, far = 1 / (gaps - less_one), 1 / (gaps.conj() + 2 + less_one)
        near_slope, far_slope, powers = rate * e * near * near, -rate * e * far * far, e**orders
        values += [(near + sign * far).real, (near - sign * far).imag, powers.real]
        slopes += [near_slope + sign * far_slope, -1j * (near_slope - sign * far_slope), rate * orders * powers]
    slope = np.concatenate(slopes, axis=-1)[:, :-1]
    return np.concatenate(values, axis=-1), np.array([slope.real, -slope.imag])


def _orthonormal_rest(grid: _Grid, smooth: _Polynomials, values: Floats, gradients: Floats) -> tuple[Floats, Floats]:
    """What the polynomials leave of these fields, made orthonormal in energy without squaring its condition."""
    root = np.sqrt(grid.areas)[..., None]
    scale = 1 / np.linalg.norm((root * gradients).reshape(-1, values.shape[-1]), axis=0)
    for _ in range(2):  # once more, for the rounding that the first pass magnifies
        if smooth.even:
            values = values - np.tensordot(grid.areas, values[:, :-1], 2) / grid.areas.sum()
        held = smooth.fields(smooth.energies(gradients))
        values, gradients = values - held[0], gradients - held[1]
        rows = (root * gradients).reshape(-1, len(scale)) * scale
        _, singular, shapes = np.linalg.svd(qr(rows, mode="raw", overwrite_a=True, check_finite=False)[1])
        unit = (scale[:, None] * shapes.T / singular)[:, singular > _DEPENDENT]
        values, gradients, scale = values @ unit, gradients @ unit, np.ones(unit.shape[1])
    return values, gradients
