"""The special functions of a system, for arrays and in double precision. Each call gives many orders at once.

Bessel functions and lattice sums of a high order overflow at a small k, so they come as NumPy's long doubles.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import sympy as sp
from scipy import special

from helmsym._errors import InputError
from helmsym._geometry.lattice import Lattice
from helmsym._geometry.points import unit_basis
from helmsym._solver.solve import unit_blochs
from helmsym._solver.sums import ewald_sums
from helmsym._symbolic.functions import J, Y, dJ, dY
from helmsym._systems.complex_sums import sums_in_doubles
from helmsym._types import Numbers

COMPLEX_SUM = "system has a lattice sum at a complex wavenumber, so it is lossy or evanescent; it has no real roots"

# The coefficients of J and Y in each function, and whether it is their derivative.
CYLINDER_FUNCTIONS: dict[type, tuple[complex, complex, bool]] = {
    J: (1, 0, False),
    Y: (0, 1, False),
    dJ: (1, 0, True),
    dY: (0, 1, True),
    sp.besselj: (1, 0, False),
    sp.bessely: (0, 1, False),
    sp.hankel1: (1, 1j, False),
    sp.hankel2: (1, -1j, False),
}
_TINY = 1e-280


def real_if_positive(x: Numbers) -> Numbers:
    """Doubles: real ones if none is on a branch cut or off the axis, since SciPy is then much faster."""
    x = x.astype(complex) + 0.0  # SymPy's values on a cut are those from above, whatever the sign of a zero
    return np.asarray(x.real if np.all(x.real > 0) and not x.imag.any() else x)


def once_each(function: Callable[[Numbers], Numbers], x: Numbers) -> Numbers:
    """A function of a flat array, evaluated once at each distinct point. Bloch vectors share most of their k."""
    distinct, where = np.unique(real_if_positive(x), return_inverse=True)
    return np.asarray(function(distinct)[..., where])


def cylinder_functions(heads: list[type], orders: list[int]) -> Callable[[Numbers], Numbers]:
    """The function of x that gives [call, point], for calls of `CYLINDER_FUNCTIONS` at whole orders."""
    top = max(map(abs, orders)) + 1
    of_j, of_y, slopes = np.array([CYLINDER_FUNCTIONS[head] for head in heads], complex).T
    tables = [(table, np.real_if_close(coefficients)) for table, coefficients in ((_bessel_j, of_j), (_bessel_y, of_y))]
    # Each is (Z_(n−1) − Z_(n+1))/2 or (Z_n + Z_n)/2, and Z_(−n) = (−1)ⁿ Z_n.
    is_slope = slopes.real.astype(int)
    pairs = np.array([orders - is_slope, orders + is_slope])
    weights = (-1.0) ** np.minimum(pairs, 0) * [np.ones(len(heads)), 1 - 2 * is_slope] / 2
    terms = [(table, (weights * coefficients)[..., None]) for table, coefficients in tables if coefficients.any()]

    def values(x: Numbers) -> Numbers:
        return np.asarray(sum((factors * table(top, x)[np.abs(pairs)]).sum(axis=0) for table, factors in terms))

    return lambda x: once_each(values, x)


def _widened(x: Numbers) -> Numbers:
    return x.astype(np.clongdouble if np.iscomplexobj(x) else np.longdouble)


def _bessel_j(top: int, x: Numbers) -> Numbers:
    """[n, point]. Where it underflows, Jₙ = (x/2)ⁿ/n! ₀F₁(n + 1, −x²/4)."""
    n = np.arange(top + 1)[:, None]
    values = _widened(special.jv(n, x))
    if (lost := (np.abs(values) < _TINY) & (np.abs(x) < n)).any():
        leading = np.cumprod(np.where(n, _widened(x) / (2 * np.maximum(n, 1)), 1), axis=0)
        values = np.where(lost, leading * special.hyp0f1(n + 1, -x * x / 4), values)
    return values


def _bessel_y(top: int, x: Numbers) -> Numbers:
    """[n, point], by the upward recurrence."""
    values = [_widened(special.yv(n, x)) for n in (0, 1)]
    for n in range(1, top):
        values.append(2 * n * values[n] / x - values[n - 1])
    return np.array(values)


def lattice_sums(lattice: Lattice, orders: list[int]) -> Callable[..., Numbers]:
    """The function of `BlochSum`'s κ, k_B and θ_B that gives [order, point]."""
    basis = unit_basis(lattice)
    signed = np.array(orders)
    top = max(map(abs, orders))
    nearest = np.abs(basis).min()

    def sums(*arguments: Any) -> Numbers:
        if arguments[0].imag.any() or arguments[2].imag.any():
            raise InputError(COMPLEX_SUM)
        if arguments[1].imag.any():
            return np.asarray(_at_complex_slowness(basis, top, *arguments)[signed])
        kappa, slowness, direction = (argument.real.astype(float) for argument in arguments)
        k = kappa * math.sqrt(math.pi)  # at unit area
        vectors = (k * slowness * [np.cos(direction), np.sin(direction)]).T / math.sqrt(lattice.area)
        scaled = np.empty((len(k), top + 1), complex)
        ewald_sums(basis, k, unit_blochs(vectors, lattice, 1.0), top, scaled, scaled=True)
        growth = np.ones((top + 1, len(k)), np.longdouble)
        growth[1:] = 2 * np.arange(1, top + 1)[:, None] / (k * nearest)
        values: Numbers = (scaled.T * np.cumprod(growth, axis=0))[np.abs(signed)]
        values[signed < 0] = values[signed < 0].conj()
        return values

    return sums


def _at_complex_slowness(basis: Numbers, top: int, kappa: Numbers, slowness: Numbers, direction: Numbers) -> Numbers:
    first, second = (basis * math.sqrt(math.pi)).tolist()  # from unit area to that of `BlochSum`
    k = kappa.real.astype(float)
    angle = direction.real.astype(float)
    return sums_in_doubles((first, second), top, k, k * slowness.astype(complex), angle)
