"""Expected values that owe nothing to the code generator."""

import math
from functools import cache

import mpmath
import numpy as np
import sympy as sp

from helmsym._geometry.lattice import as_lattice
from helmsym._laws.law import from_formula, record_of
from helmsym._laws.options import Options
from helmsym._symbolic.formula import Formula
from helmsym.symbols import R, alpha, b, f, k_B, nu, theta_0, theta_ap, theta_B

mp = mpmath.mp.clone()
mp.dps = 60


def made_up_law(relation, definitions=None, lattice="square"):
    return from_formula(Options(2, 1, 0, False, as_lattice(lattice)), Formula(relation, definitions or {}))


@cache
def neck_constant(h):
    """log(C(q) √q) from the paper's eq:scmapqh, with enough digits for 1 − q² to keep q²."""
    if h == 0:
        return -mp.log(2)

    def parts(log_q):
        m = mp.exp(2 * log_q)
        return 2 * mp.ellipe(m) + (m - 1) * mp.ellipk(m), (1 + m) * mp.ellipk(1 - m) - 2 * mp.ellipe(1 - m)

    with mp.extradps(int(3 * h) + 40):
        start = mp.log(4) - 2 - mp.pi * h if h > 0.5 else -mp.sqrt(16 * h / mp.pi)
        log_q = mp.findroot(lambda x: parts(x)[1] / (2 * parts(x)[0] * h) - 1, (start, start * 1.01), tol=1e-130)
        return log_q / 2 - mp.log(parts(log_q)[0])


def first_order_squared(k, direction, radius, half_angle, orientation, neck_aspect, period):
    """|Bloch vector|² by the paper's eq:dispeqfirstorderthick and eq:fepsasymptthick."""
    k, direction, radius, half_angle, orientation, h, period = map(
        mp.mpf, (k, direction, radius, half_angle, orientation, neck_aspect, period)
    )
    b, f, inner = k * radius, mp.pi * radius**2 / period**2, 1 - 2 * h * half_angle
    e = (1 + inner**-2) / 2 - b**2 / 8 + b**2 * (mp.log(half_angle / mp.sqrt(inner)) + neck_constant(h))
    top = (f + 1) * (b**2 * f * (2 * f - 1) + e * (f + 1) * (2 * e * f - 2 * e - 2 * f + 1))
    return k**2 * top / (b**2 * f * mp.cos(2 * (orientation - direction)) + b**2 * f**2 + e * (2 * e - 1) * (f**2 - 1))


def first_order_root(near, kx, ky, *cell):
    """The root of the printed law that is next to `near`."""
    square, direction, near = mp.mpf(kx) ** 2 + mp.mpf(ky) ** 2, mp.atan2(ky, kx), mp.mpf(near)

    def mismatch(ratio):
        return first_order_squared(near * ratio, direction, *cell) / square - 1

    return near * mp.findroot(mismatch, (1, 1 + mp.mpf(1e-14)), tol=1e-100, verify=False)


def first_order_band(kx, ky, radius, half_angle, orientation, h):
    """k on the printed law's branch through 0, or NaN, for arrays. The law is |Bloch vector|² = A(z)/D(z), z = k²."""

    def times(p, q):
        return np.array(
            [sum(p[i] * q[n - i] for i in range(len(p)) if 0 <= n - i < len(q)) for n in range(len(p) + len(q) - 1)]
        )

    def first_positive_root(p):
        companion = np.tile(np.eye(len(p) - 1, k=-1), (p.shape[1], 1, 1))
        companion[:, :, -1] = -(p[:-1] / p[-1]).T
        roots = np.linalg.eigvals(companion)
        return np.where((roots.imag == 0) & (roots.real > 0), roots.real, np.inf).min(axis=1)

    f, inner, zero = np.pi * radius**2, 1 - 2 * h * half_angle, 0 * radius
    logarithm = np.log(half_angle / np.sqrt(inner)) + np.array([float(neck_constant(x)) for x in h])
    e, one = np.array([(1 + inner**-2) / 2, (logarithm - 1 / 8) * radius**2]), np.array([zero + 1, zero])
    b2, wave = np.array([zero, radius**2, zero]), np.cos(2 * (orientation - np.arctan2(ky, kx)))
    top = times([zero, f + 1], b2 * f * (2 * f - 1) + (f + 1) * times(e, 2 * e * f - 2 * e + (1 - 2 * f) * one))
    bottom = np.array([*(b2 * f * (wave + f) + (f**2 - 1) * times(e, 2 * e - one)), zero])
    slopes = [p[1:] * np.arange(1, 4)[:, None] for p in (top, bottom)]
    turn = first_positive_root((times(slopes[0], bottom) - times(top, slopes[1]))[:5])
    z = first_positive_root(top - (kx**2 + ky**2) * bottom)
    return np.where(z < turn, np.sqrt(z), np.nan)


def polynomial_of(law):
    """(direction, radius, half_angle, orientation, neck_aspect) -> coefficients of k^2i |Bloch vector|^2j."""
    relation = law.relation
    for symbol, meaning in reversed(law.definitions.items()):
        relation = relation.xreplace({symbol: meaning})
    relation = relation.xreplace({atom: atom.evalf(20) for atom in relation.atoms(sp.Function) if atom.is_number})
    function = sp.lambdify(
        [b, k_B, theta_B, theta_0, theta_ap, f, R, alpha, nu], relation, ["scipy", "numpy"], cse=True
    )
    size, scale = 32, 3.0
    k, length = np.meshgrid(*[scale * np.exp(1j * np.pi * np.arange(size) / size)] * 2, indexing="ij")

    def coefficients(direction, radius, half_angle, orientation, h):
        cell = (
            orientation,
            half_angle,
            math.pi * radius**2 / record_of(law).lattice.area,
            radius,
            1 - 2 * h * half_angle,
        )
        values = k**2 * function(k * radius, length / k, direction, *cell, float(neck_constant(h)))
        scaled = np.fft.fft2(values).real / size**2
        scaled[abs(scaled) < 1e-14 * abs(scaled).max()] = 0
        return scaled / scale ** (2.0 * np.add.outer(np.arange(size), np.arange(size)))

    return coefficients


def branch_through_zero(coefficients, square):
    """k at |Bloch vector|² = `square`, or NaN: all complex roots are tracked, in steps short beside their spacing."""

    def roots(w):
        found = np.polynomial.polynomial.polyroots(np.trim_zeros(coefficients @ w ** np.arange(len(coefficients)), "b"))
        return found.astype(complex)

    w, z, step, old = 0.0, 0.0, square / 50, roots(0.0)
    while w < square:
        ahead = min(w + step, square)
        new = roots(ahead)
        others = old[np.argsort(abs(old - z))[1:]]
        spacing = abs(others - z).min(initial=np.inf)
        moved = [abs(new - root).min() / abs(root - z) for root in others]
        nearest = new[np.argmin(abs(new - z))]
        if abs(nearest - z) < spacing / 10 and max(moved, default=0) < 0.1 and nearest.imag == 0:
            w, z, step, old = ahead, nearest.real, min(2 * step, square / 50), new
        elif (step := step / 2) < 1e-11 * square:
            return math.nan
        if z < 0:
            return math.nan
    return math.sqrt(z)
