"""The neck of a thick wall, by the Ritz method: the pressure in its two mouths that the fluxes through them make.

With the stiffness S, the mass M and the loads F of the fluxes, that operator is Fᵀ (S − b² M)⁻¹ F. The trial functions
are products of a polynomial across the neck and a piecewise polynomial along it. The uniform pressure is left out.
"""

import math
from functools import cache

import numpy as np
from numpy.polynomial import Legendre, Polynomial
from scipy.linalg import cho_factor, cho_solve

from helmsym._symbolic.higher.thick_mouths import COARSE, FLUX_MODES, STRETCH, flux_modes, gauss_rule, half_rule
from helmsym._types import Floats

_END_DEGREE, _MIDDLE_DEGREE = 13, 4  # of the elements along the neck
_END_LENGTHS = 2.0, 3.5  # of a long neck's end elements in half-widths, by parity: odd modes decay half as fast


def neck_series(half_angle: float, wall: float, parity: int, count: int) -> tuple[Floats, float]:
    """The coefficients Fᵀ (S⁻¹ M)ʲ S⁻¹ F of b²ʲ, and the neck's area. By symmetry, one solve gives two of them."""
    stiffness, mass, loads, area = neck_matrices(half_angle, wall, parity)
    factor = cho_factor(stiffness, check_finite=False)
    series: list[Floats] = []
    response = cho_solve(factor, loads, check_finite=False)
    while len(series) < count:
        series.append(loads.T @ response)
        loads = mass @ response
        series.append(loads.T @ response)
        response = cho_solve(factor, loads, check_finite=False)
    return np.array(series[:count]), area


def neck_matrices(half_angle: float, wall: float, parity: int) -> tuple[Floats, Floats, Floats, float]:
    """The neck's stiffness, mass and loads, without its uniform pressure; and its area.

    A point is x = x_inner(y) + ξ ℓ(y), where ℓ is the `length`. A trial function is φ = u(y) v(ξ), so with s = dx/dy
    along a line of constant ξ,

        ∫ |∇φ|² = ∫∫ [ℓ (u′ v)² − 2 s u′ v u v′ + (1 + s²) (u v′)²/ℓ] dy dξ,      ∫ φ² = ∫∫ ℓ (u v)² dy dξ.
    """
    width = math.sin(half_angle)
    sigma, sigma_weights = half_rule(COARSE)
    y, dy = width * STRETCH(sigma), width * STRETCH.deriv()(sigma) * sigma_weights
    u, u_slope = _across(parity)
    xi, dxi, v, v_slope, mouths = _along(wall / width / _END_LENGTHS[parity])
    length = _thickness(y, wall)
    u_slope = u_slope / width
    # s = lean + ξ·spread
    lean = -y / np.sqrt((1 - wall) ** 2 - y**2)
    spread = -lean * length / np.sqrt(1 - y**2)

    def term(first: Floats, weight: Floats, second: Floats, left: Floats, power: int, right: Floats) -> Floats:
        """The matrix of ∫ first · weight · second dy times ∫ left · ξ^power · right dξ."""
        return np.asarray(np.kron((first.T * weight * dy) @ second, (left.T * xi**power * dxi) @ right), float)

    shear = term(u_slope, lean, u, v, 0, v_slope) + term(u_slope, spread, u, v, 1, v_slope)
    stiffness = term(u_slope, length, u_slope, v, 0, v) - shear - shear.T
    for power, weight in enumerate((1 + lean**2, 2 * lean * spread, spread**2)):
        stiffness += term(u, weight / length, u, v_slope, power, v_slope)
    mass = term(u, length, u, v, 0, v)
    tested = (u.T * sigma_weights) @ flux_modes(COARSE)[:, parity::2]
    loads = np.hstack([np.kron(tested, ends[:, None]) for ends in (mouths[1] - mouths[0], mouths[0])])
    area = float(dy @ length)
    if parity == 0:  # take its mean from every function, and drop the constant
        means = mass[1:, 0] / area
        stiffness, mass = stiffness[1:, 1:], mass[1:, 1:] - area * np.outer(means, means)
        loads = loads[1:] - np.outer(means, loads[0])
    return stiffness, mass, loads, area


def _thickness(y: Floats, wall: float) -> Floats:
    """The neck's length at the height y."""
    return np.asarray(wall * (2 - wall) / (np.sqrt(1 - y**2) + np.sqrt((1 - wall) ** 2 - y**2)))


@cache
def _across(parity: int) -> tuple[Floats, Floats]:
    """The neck's functions of σ, and their derivatives in ψ. If they are even, the first is 1."""
    sigma = half_rule(COARSE)[0]
    bubble = Legendre.cast(Polynomial([1, 0, -1]))
    functions = [(bubble * Legendre.basis(j)).integ(lbnd=parity - 1) for j in range(1 - parity, 2 * FLUX_MODES, 2)]
    functions = [Legendre([1])] * (1 - parity) + functions
    slopes = np.array([function.deriv()(sigma) for function in functions]).T / STRETCH.deriv()(sigma)[:, None]
    return np.array([function(sigma) for function in functions]).T, slopes


def _along(length: float) -> tuple[Floats, ...]:
    """The rule and the functions along the neck, whose `length` is given over that of a long neck's end element.

    It returns the points ξ from the inner mouth (0) to the outer (1), their weights, the functions' values and slopes
    there, and their values at the two mouths. The first function is 1.
    """
    s, weights, end, end_slope, mouth, middle, middle_slope = _elements()
    end_length = 1 / (3 + length)
    middle_length = 1 - 2 * end_length
    end_weights = 3 * end_length * s**2 * weights
    points = np.concatenate([end_length * s**3, end_length + middle_length * s, 1 - end_length * s**3])
    # [element, point, function], for the inner, the middle and the outer element
    values, slopes = np.zeros((2, 3, s.size, 1 + _MIDDLE_DEGREE + 2 * _END_DEGREE))
    mouths = np.zeros((2, values.shape[-1]))
    centre = slice(1, 1 + _MIDDLE_DEGREE)
    inner = slice(-2 * _END_DEGREE, -_END_DEGREE)
    outer = slice(-_END_DEGREE, None)
    values[..., 0] = mouths[:, 0] = 1
    values[2, :, 1] = mouths[1, 1] = 1  # the second function rises across the middle element, and stays at 1
    values[1, :, centre], slopes[1, :, centre] = middle, middle_slope / middle_length
    values[0, :, inner], slopes[0, :, inner], mouths[0, inner] = end, end_slope / end_length, mouth
    values[2, :, outer], slopes[2, :, outer], mouths[1, outer] = end, -end_slope / end_length, mouth
    return (
        points,
        np.concatenate([end_weights, middle_length * weights, end_weights]),
        np.vstack([*values]),
        np.vstack([*slopes]),
        mouths,
    )


@cache
def _elements() -> tuple[Floats, ...]:
    """On [0, 1]: a Gauss rule, then values and slopes of the functions of an end element and of the middle one.

    An end element is stretched as s³ towards its mouth at s = 0. Its functions are 0 at s = 1. Slopes are in s³.
    """
    nodes, weights = gauss_rule(2 * _END_DEGREE + 4)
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
