"""K⁰ of a thick resonator alone, on its true geometry, as a series in b² for the tables, and at any one b.

The outer radius is 1. The neck has parallel walls at y = ±sin θ, and its mouths are arcs of the two circles. The
unknowns are the fluxes through the mouths, in Legendre modes of σ, where y = ψ(σ) sin θ; the stretch ψ resolves the
corners. Three operators turn flux into pressure: the outside's and the cavity's, which are sums over multipoles, and
the neck's, from a Ritz element. Eliminating all but the first P Chebyshev moments of the outer flux leaves K⁰.

The mirror symmetry parts the even modes from the odd. A power series in b² is kept as an array whose first axis is the
power. Everything is in double precision.
"""

import math
from functools import cache

import numpy as np
from numpy.polynomial import Legendre, Polynomial, chebyshev, legendre
from scipy.linalg import cho_factor, cho_solve, eigh, lu_factor, lu_solve
from scipy.special import jv, jvp

from helmsym._symbolic.higher.radial import inside_ratio, ratio_coefficient
from helmsym._symbolic.ratios import brackets
from helmsym._types import Floats

LARGEST_B = 10  # of a direct solve
HELD_ORDERS = 32  # from this n on, the terms of Y_n/(b Y_n′) from b²ⁿ on are below rounding

_FLUX_MODES = 12  # of each parity
_END_DEGREE, _MIDDLE_DEGREE = 13, 4  # of the elements along the neck
_END_LENGTHS = 2.0, 3.5  # of a long neck's end elements in half-widths, by parity: odd modes decay half as fast
_MULTIPOLES = 400
_FINE, _COARSE = 480, 80  # Gauss points across a mouth: for the multipoles, and for all else
_STRETCH = Polynomial([0, 15, 0, -10, 0, 3]) / 8
_rule = cache(legendre.leggauss)


def resonator_series(half_angle: float, wall: float, modes: int, count: int) -> Floats:
    """The coefficients of 1, b², … in K⁰, of shape (count, modes, modes). `wall` > 0 is the thickness in radii.

    K⁰_00 also has a pole, −π/b² over the area of cavity and neck, which is left out.
    Outside, the multipole n brings only the terms of −Y_n/(2b Y_n′) below b²ⁿ, which are free of log b.
    """
    result = np.zeros((count, modes, modes))
    outside, cavity = (_side(half_angle, 1 - wall, sign, count + 1) for sign in (-1, 1))
    for parity in range(min(modes, 2)):
        kept = np.arange(parity, modes, 2)
        out, inside = (side[:, parity::2, parity::2] for side in (outside, cavity))
        matrix = _both_sides(out, inside)
        neck, neck_area = _neck(half_angle, wall, parity, count + 1)
        pole = np.zeros_like(matrix[0])
        if parity == 0:
            pole -= _uniform_pressures(wall, neck_area)
        basis = _moment_basis(half_angle, kept)
        series = basis.T @ np.concatenate([pole[None], matrix + np.pi * neck]) @ basis
        result[:, kept[:, None], kept] = _eliminated(series, kept.size, parity == 0)
    return result


class DirectSolve:
    """The modes of one `parity` of the function that `resonator_series` expands, with its pole, at any real b."""

    def __init__(self, half_angle: float, wall: float, modes: int, parity: int) -> None:
        self._wall = wall
        self._parity = parity
        kept = np.arange(parity, modes, 2)
        self._size = kept.size
        self._basis = _moment_basis(half_angle, kept)
        sines = (math.sin(half_angle) / radius for radius in (1.0, 1 - wall))
        self._sides = []
        for sine in sines:
            shares = _shares(sine)[:, parity::2]
            self._sides.append((shares[:, :, None] * shares[:, None], _static_part(sine)[parity::2, parity::2]))
        stiffness, mass, loads, self._neck_area = _neck_element(half_angle, wall, parity)
        self._inverse_squares, shapes = eigh(mass, stiffness, check_finite=False)  # 1/b² at the neck's resonances
        self._neck_loads = shapes.T @ loads
        self._typical = np.abs(np.diag(self._matrix(np.ones(1))[0]))[self._size :]  # the size of each column

    def values(self, b: Floats) -> Floats:
        """[point, p // 2, q // 2]: the Schur complement on the modes that are kept."""
        matrix = self._matrix(b)
        size = self._size
        scale = np.abs(np.diagonal(matrix, axis1=1, axis2=2)[:, size:, None]) ** -0.5
        coupling = scale * matrix[:, size:, :size]
        response = np.linalg.solve(scale * matrix[:, size:, size:] * scale.mT, coupling)
        return np.asarray(matrix[:, :size, :size] - coupling.mT @ response)

    def denominator(self, b: Floats) -> Floats:
        """A function that is zero at the poles of `values`, and has none of its own up to `LARGEST_B`.

        It is the determinant of the unknowns that are eliminated, times those of the cavity's and the neck's poles.
        """
        x = (1 - self._wall) * b
        eliminated = self._matrix(b)[:, self._size :, self._size :] / self._typical
        n = np.arange(self._parity, LARGEST_B + 1)[:, None]
        cavity = np.prod(jvp(n, x) / (x / 2) ** np.abs(n - 1), axis=0)
        return np.asarray(np.linalg.det(eliminated) * cavity * np.prod(self._detunings(b), axis=1))

    def _detunings(self, b: Floats) -> Floats:
        return np.asarray(1 - b[:, None] ** 2 * self._inverse_squares)

    def _matrix(self, b: Floats) -> Floats:
        """Flux to pressure [point, unknown, unknown], in the `_moment_basis`."""
        x = (1 - self._wall) * b
        outside = -brackets(True, b, _MULTIPOLES + 1)
        outside[:HELD_ORDERS] = -held_brackets(b)
        cavity = brackets(False, x, _MULTIPOLES + 1)
        cavity[0] = jv(2, x) / (2 * x * jv(1, x))  # half of J_0/(x J_0′) + 2/x²
        out, inside = (
            static + np.tensordot(factors.T, products, 1)
            for (products, static), factors in zip(self._sides, (outside, cavity), strict=True)
        )
        neck = (self._neck_loads.T / self._detunings(b)[:, None]) @ self._neck_loads
        matrix = self._basis.T @ (_both_sides(out, inside) + np.pi * neck) @ self._basis
        if self._parity == 0:
            pole = self._basis.T @ _uniform_pressures(self._wall, self._neck_area) @ self._basis
            matrix -= pole / b[:, None, None] ** 2
        return np.asarray(matrix)


def held_brackets(b: Floats) -> Floats:
    """[n, point]: the terms below b²ⁿ of Y_n/(b Y_n′) + 1/n, for n < `HELD_ORDERS`. Row 0 is zero."""
    return np.asarray(_held_coefficients() @ np.vander(b * b, HELD_ORDERS, increasing=True).T)


@cache
def _held_coefficients() -> Floats:
    """[n, power of b²], by the recurrence of `ratio_coefficient`."""
    table = np.zeros((HELD_ORDERS, HELD_ORDERS))
    for n, c in enumerate(table[1:], start=1):
        c[0] = -1 / n
        for j in range(1, n):
            c[j] = (c[:j] @ c[:j][::-1] - n**2 * c[1:j] @ c[1:j][::-1]) / (2 * (j - n))
    table[:, 0] = 0
    return table


def _both_sides(outside: Floats, cavity: Floats) -> Floats:
    """The unknowns are the outer flux, and its excess over the inner, which a thin wall makes small."""
    return np.block([[outside + cavity, -cavity], [-cavity, cavity]])


def _uniform_pressures(wall: float, neck_area: float) -> Floats:
    """The coefficient of −1/b², from a uniform pressure in the cavity and one in the neck."""
    inner_flux, excess = np.zeros((2, 2 * _FLUX_MODES))
    inner_flux[[0, _FLUX_MODES]] = (2, -2)
    excess[_FLUX_MODES] = 2
    return np.asarray(np.outer(inner_flux, inner_flux) / (1 - wall) ** 2 + np.pi * np.outer(excess, excess) / neck_area)


def _moment_basis(half_angle: float, kept: np.ndarray) -> Floats:
    """Columns of unknowns. The first each carry one mode of the thin wall's law, and the others none of them."""
    sigma, weights = _half_rule(_COARSE)
    along = np.arcsin(math.sin(half_angle) * _STRETCH(sigma)) / half_angle
    tests = chebyshev.chebvander(along, kept[-1])[:, kept] * np.where(kept, 2, 1) * (-1.0) ** (kept // 2)
    moments = (tests.T * weights) @ _flux(_COARSE)[:, kept[0] :: 2]
    basis = np.eye(2 * _FLUX_MODES)
    # The lowest fluxes carry the moments, so that no other unknown has a net flux.
    carriers = np.linalg.inv(moments[:, : kept.size])
    basis[: kept.size, :_FLUX_MODES] = np.hstack([carriers, -carriers @ moments[:, kept.size :]])
    if kept[0] == 0:
        basis[0, 1:] = 0  # what it is, but for rounding
    return basis


def _eliminated(series: Floats, size: int, has_pole: bool) -> Floats:
    """The Schur complement on the first `size` unknowns, from b⁰ on, of a series that starts at b⁻²."""
    rows = series[1:, size:].copy()
    if has_pole:  # the row of the net excess is multiplied by b²
        rows[:, _FLUX_MODES - size] = series[:-1, _FLUX_MODES]
    scale = np.abs(np.diag(rows[0, :, size:])) ** -0.5
    if has_pole:
        scale[_FLUX_MODES - size] **= 2
    rows *= scale[:, None]
    factors = lu_factor(rows[0, :, size:])
    solution: list[Floats] = []
    for j in range(len(rows)):
        known = sum(rows[j - i, :, size:] @ part for i, part in enumerate(solution))
        solution.append(lu_solve(factors, -rows[j, :, :size] - known))
    return np.array(
        [
            series[j, :size, :size] + sum(series[j - i, :size, size:] @ solution[i] for i in range(j + 1))
            for j in range(1, len(rows))
        ]
    )


@cache
def _half_rule(points: int) -> tuple[Floats, Floats]:
    """Gauss's rule on [−1, 1], for an even integrand."""
    nodes, weights = _rule(points)
    return nodes[points // 2 :], 2 * weights[points // 2 :]


@cache
def _flux(points: int) -> Floats:
    return np.asarray(legendre.legvander(_half_rule(points)[0], 2 * _FLUX_MODES - 1), float)


def _side(half_angle: float, inner: float, sign: int, count: int) -> Floats:
    """Flux to pressure for the cavity (sign 1), without its pole, or for the outside (−1)."""
    radius = inner if sign > 0 else 1.0
    sine = math.sin(half_angle) / radius
    shares = _shares(sine)
    factors = _multipole_factors(sign, count) * radius ** (2.0 * np.arange(count))[:, None]
    series = (shares.T * factors[:, None]) @ shares
    series[0] += _static_part(sine)
    return np.asarray(series)


def _shares(sine: float) -> Floats:
    """[n, flux mode]: the cosine or sine coefficients of each flux, on a mouth whose half-angle has that `sine`."""
    sigma, weights = _half_rule(_FINE)
    step = np.exp(1j * np.arcsin(sine * _STRETCH(sigma)))
    waves = np.cumprod(np.broadcast_to(step, (_MULTIPOLES, step.size)), axis=0)
    loads = _flux(_FINE) * weights[:, None]
    shares = np.empty((_MULTIPOLES + 1, 2 * _FLUX_MODES))
    shares[0] = np.eye(2 * _FLUX_MODES)[0] * 2
    shares[1:, 0::2] = waves.real.copy() @ loads[:, 0::2]
    shares[1:, 1::2] = waves.imag.copy() @ loads[:, 1::2]
    return shares


def _static_part(sine: float) -> Floats:
    """The Galerkin matrix of −log|2 sin((θ − θ′)/2)| on that mouth."""
    sigma, weights = _rule(_COARSE)
    angles = np.arcsin(sine * _STRETCH(sigma))
    loads = legendre.legvander(sigma, 2 * _FLUX_MODES - 1) * weights[:, None]
    return np.asarray(_singular_part() - loads.T @ np.log(sine / np.cos((angles + angles[:, None]) / 2)) @ loads)


@cache
def _multipole_factors(sign: int, count: int) -> Floats:
    """The coefficient of x²ʲ in J_n/(x J_n′), or in −Y_n/(x Y_n′), by j and n; n = 0 counts half, and 1/n is out."""
    factors = np.zeros((count, _MULTIPOLES + 1))
    for j in range(1, count):
        first = 1 if sign > 0 else j + 1
        ratio = ratio_coefficient(j, sign)
        factors[j, first:] = [sign * ratio.numer(n) / ratio.denom(n) for n in range(first, _MULTIPOLES + 1)]
    if sign > 0:
        factors[:, 0] = [inside_ratio(0, count)[j] / 2 for j in range(count)]
    return factors


@cache
def _singular_part() -> Floats:
    """The Galerkin matrix of −log|ψ(σ) − ψ(σ′)|: that of −log|σ − σ′| in closed form, and a mild rest."""
    m, n = np.ogrid[: 2 * _FLUX_MODES, : 2 * _FLUX_MODES]
    below = (m + n) * (m + n + 2) * ((m - n) ** 2 - 1)
    plain = np.divide(8, below, out=np.zeros(below.shape), where=((m + n) % 2 == 0) & (m + n > 0))
    plain[0, 0] = 4 * math.log(2) - 6
    sigma, weights = _rule(_FINE)
    # The divided difference is the mean of ψ′ between the two points, which does not cancel.
    means = [(place * (sigma - sigma[:, None]) + sigma + sigma[:, None]) / 2 for place in _rule(3)[0]]
    slope = sum(weight * 15 / 16 * (1 - s**2) ** 2 for s, weight in zip(means, _rule(3)[1], strict=True))
    loads = legendre.legvander(sigma, 2 * _FLUX_MODES - 1) * weights[:, None]
    return np.asarray(-plain - loads.T @ np.log(slope) @ loads)


def _thickness(y: Floats, wall: float) -> Floats:
    """The neck's length at the height y."""
    return np.asarray(wall * (2 - wall) / (np.sqrt(1 - y**2) + np.sqrt((1 - wall) ** 2 - y**2)))


@cache
def _across(parity: int) -> tuple[Floats, Floats]:
    """The neck's functions of σ, and their derivatives in ψ. If they are even, the first is 1."""
    sigma = _half_rule(_COARSE)[0]
    bubble = Legendre.cast(Polynomial([1, 0, -1]))
    functions = [(bubble * Legendre.basis(j)).integ(lbnd=parity - 1) for j in range(1 - parity, 2 * _FLUX_MODES, 2)]
    functions = [Legendre([1])] * (1 - parity) + functions
    slopes = np.array([function.deriv()(sigma) for function in functions]).T / _STRETCH.deriv()(sigma)[:, None]
    return np.array([function(sigma) for function in functions]).T, slopes


@cache
def _elements() -> tuple[Floats, ...]:
    """On [0, 1]: a Gauss rule, then values and slopes of the functions of an end element and of the middle one.

    An end element is stretched as s³ towards its mouth at s = 0. Its functions are 0 at s = 1. Slopes are in s³.
    """
    nodes, weights = _rule(2 * _END_DEGREE + 4)
    s = (nodes + 1) / 2
    unit = [0, 1]
    rate = Legendre.cast(Polynomial([0, 1]), domain=unit)
    ends = [(rate * Legendre.basis(j, unit)).integ(lbnd=1) for j in range(_END_DEGREE)]
    middles = [Legendre.basis(j, unit).integ(lbnd=0) for j in range(_MIDDLE_DEGREE)]
    end, end_slope, middle, middle_slope = (
        np.array([function.deriv(times)(s) for function in functions]).T
        for functions in (ends, middles)
        for times in (0, 1)
    )
    mouth = np.array([function(0) for function in ends])
    return s, weights / 2, end, end_slope / (3 * s**2)[:, None], mouth, middle, middle_slope


def _along(length: float) -> tuple[Floats, ...]:
    """Points ξ from the inner mouth (0) to the outer (1), their weights, and the functions there: values, slopes, and
    values at the two mouths. The first function is 1. `length` is the neck's, over that of a long neck's end element.
    """
    s, weights, end, end_slope, mouth, middle, middle_slope = _elements()
    share = 1 / (3 + length)
    rest = 1 - 2 * share
    bunched = 3 * share * s**2 * weights
    points = np.concatenate([share * s**3, share + rest * s, 1 - share * s**3])
    values, slopes = np.zeros((2, 3, s.size, 1 + _MIDDLE_DEGREE + 2 * _END_DEGREE))
    mouths = np.zeros((2, values.shape[-1]))
    centre = slice(1, 1 + _MIDDLE_DEGREE)
    inner = slice(-2 * _END_DEGREE, -_END_DEGREE)
    outer = slice(-_END_DEGREE, None)
    values[..., 0] = mouths[:, 0] = values[2, :, 1] = mouths[1, 1] = 1
    values[1, :, centre], slopes[1, :, centre] = middle, middle_slope / rest
    values[0, :, inner], slopes[0, :, inner], mouths[0, inner] = end, end_slope / share, mouth
    values[2, :, outer], slopes[2, :, outer], mouths[1, outer] = end, -end_slope / share, mouth
    return (
        points,
        np.concatenate([bunched, rest * weights, bunched]),
        np.vstack([*values]),
        np.vstack([*slopes]),
        mouths,
    )


def _neck_element(half_angle: float, wall: float, parity: int) -> tuple[Floats, Floats, Floats, float]:
    """The neck's stiffness, mass and loads, without its uniform pressure; and its area."""
    width = math.sin(half_angle)
    sigma, sigma_weights = _half_rule(_COARSE)
    y, dy = width * _STRETCH(sigma), width * _STRETCH.deriv()(sigma) * sigma_weights
    u, u_slope = _across(parity)
    xi, dxi, v, v_slope, mouths = _along(wall / width / _END_LENGTHS[parity])
    length = _thickness(y, wall)
    u_slope = u_slope / width
    # The lines of constant ξ lean by dx/dy = lean + ξ·spread.
    lean = -y / np.sqrt((1 - wall) ** 2 - y**2)
    spread = -lean * length / np.sqrt(1 - y**2)

    def term(first: Floats, weight: Floats, second: Floats, left: Floats, power: int, right: Floats) -> Floats:
        return np.asarray(np.kron((first.T * weight * dy) @ second, (left.T * xi**power * dxi) @ right), float)

    shear = term(u_slope, lean, u, v, 0, v_slope) + term(u_slope, spread, u, v, 1, v_slope)
    stiffness = term(u_slope, length, u_slope, v, 0, v) - shear - shear.T
    for power, weight in enumerate((1 + lean**2, 2 * lean * spread, spread**2)):
        stiffness += term(u, weight / length, u, v_slope, power, v_slope)
    mass = term(u, length, u, v, 0, v)
    tested = (u.T * sigma_weights) @ _flux(_COARSE)[:, parity::2]
    loads = np.hstack([np.kron(tested, ends[:, None]) for ends in (mouths[1] - mouths[0], mouths[0])])
    area = float(dy @ length)
    if parity == 0:  # take its mean from every function, and drop the constant
        means = mass[1:, 0] / area
        stiffness, mass = stiffness[1:, 1:], mass[1:, 1:] - area * np.outer(means, means)
        loads = loads[1:] - np.outer(means, loads[0])
    return stiffness, mass, loads, area


def _neck(half_angle: float, wall: float, parity: int, count: int) -> tuple[Floats, float]:
    """Flux to pressure for the neck, without the pole of its uniform pressure; and the neck's area."""
    stiffness, mass, loads, area = _neck_element(half_angle, wall, parity)
    factor = cho_factor(stiffness, check_finite=False)
    series: list[Floats] = []
    response = cho_solve(factor, loads, check_finite=False)
    while len(series) < count:
        series.append(loads.T @ response)
        loads = mass @ response
        series.append(loads.T @ response)
        response = cho_solve(factor, loads, check_finite=False)
    return np.array(series[:count]), area
