"""The finite aperture: from the flux through it to det K = 0. docs/method/solver.md states the result."""

import math
from functools import cache

import mpmath
import numpy as np
import sympy as sp
from _show import require, step
from scipy import optimize, special

import helmsym as hs
from helmsym.symbolic import J, Y, dJ, dY, expand
from helmsym.symbols import b

# 1. One harmonic of the field on each side of the wall.
n = sp.Symbol("n", integer=True)
u, x, e, c = sp.symbols("u_n x_n e_n c_n")
d = dJ(n, b) * x
(inner,) = sp.solve(b * e * dJ(n, b) - u / (2 * sp.pi), e)
(outer,) = sp.solve(b * (c * dJ(n, b) + d * dY(n, b)) - u / (2 * sp.pi), c)
step(
    "The unknown is the flux u(θ) = b ∂φ/∂r through the circle r = b. It is the same on both sides, and zero on the "
    "wall. Harmonic n of the field is e_n J_n(r) inside and c_n J_n(r) + d_n Y_n(r) outside, with d_n = J_n′(b) x_n.",
    ("e_n =", inner),
    ("c_n =", outer),
)


def with_wronskian(expression):
    return sp.cancel(expression.subs(dY(n, b), (2 / (sp.pi * b) + dJ(n, b) * Y(n, b)) / J(n, b)))


jump = with_wronskian(inner * J(n, b) - outer * J(n, b) - d * Y(n, b))
require(jump == 2 * x / (sp.pi * b), f"The field inside less that outside is {jump}, so x_n measures the jump.")

# 2. The neighbours.
neighbours = sp.Symbol("neighbours")
row = sp.expand((neighbours - outer) * dJ(n, b))
step(
    "By Rayleigh's identity c_n is the neighbours' field, Σ_m (−1)^(m+n) S_(m−n) e^(−i(m−n)θ₀) J_m′ x_m. Times J_n′, "
    "that is row n of T x = u/(2πb):",
    ("0 =", row),
)
(alone,) = sp.solve(row.subs(neighbours, 0), x)
A, C = J(n, b) / (b * dJ(n, b)), Y(n, b) / (b * dY(n, b))
require(
    with_wronskian(sp.pi * jump.subs(x, alone) / u - (A - C) / 2) == 0,
    "With no neighbours, π times the jump is ½(A_n − C_n) u_n, where A_n = J_n/(b J_n′) and C_n = Y_n/(b Y_n′). The "
    "neighbours add W u, with W = (T⁻¹ − diag 1/(J_n′ Y_n′))/(πb²).",
)

# 3. What is singular.
for order in (3, 5, 9):
    series = expand(((A - C) / 2).subs(n, order), 2)
    require(
        (series.term(0), series.term(2) / b**2) == (sp.Rational(1, order), sp.Rational(1, 2 * order * (order**2 - 1))),
        f"At n = {order}, ½(A_n − C_n) = 1/n + b²/(2n(n² − 1)) + …",
    )
require(
    abs(2 * mpmath.clcos(1, 0.7) + 2 * mpmath.log(2 * mpmath.sin(0.35))) < 1e-13,
    "So the rest, r_n, falls as n⁻³. The sum of e^(inΔ)/|n| over n ≠ 0 is the kernel −2 log|2 sin(Δ/2)|.",
)

# 4. Modes of the flux, T_p(s)/(π √(1 − s²)) with θ − θ₀ = θ_ap s. Chebyshev's rule integrates against that weight.
RADIUS, HALF_ANGLE, BLOCH = 0.3, math.pi / 12, (1.1, 2.3)
MODES, TRUNCATION, LAST = 6, 16, 3000
p = np.arange(MODES)
angles = math.pi * (np.arange(40) + 0.5) / 40
s, rule = np.cos(angles), np.cos(np.outer(angles, p)) / 40


def coupling(orders, half_angle):
    return (-1j) ** p * special.jv(p, half_angle * orders[:, None])


def static_matrix(half_angle):
    """G: the kernel's −2 log|θ_ap (s − s′)| is diagonal, and what is left is smooth."""
    smooth = -2 * np.log(np.sinc(half_angle * (s[:, None] - s) / (2 * math.pi)))
    return np.diag([2 * math.log(2 / half_angle), *(1 / p[1:])]) + rule.T @ smooth @ rule


kept = np.arange(-TRUNCATION, TRUNCATION + 1)
require(
    np.allclose(np.exp(-1j * HALF_ANGLE * np.outer(kept, s)) @ rule, coupling(kept, HALF_ANGLE), rtol=0, atol=1e-13),
    "Harmonic n of mode p is V_np = (−i)^p J_p(n θ_ap).",
)
many = np.delete(np.arange(-100_000, 100_001), 100_000)
slow = coupling(many, HALF_ANGLE)
require(
    np.allclose(slow.conj().T @ (slow / abs(many)[:, None]), static_matrix(HALF_ANGLE), rtol=0, atol=3e-5),
    "G = Σ V_n† V_n/|n| is diag(2 log(2/θ_ap), 1, 1/2, …) and a smooth part. The sum itself needs 200,000 terms for "
    "four places.",
)


# 5. The jump vanishes across the aperture. Tested with each mode, that is K a = 0.
def remainders(size):
    """r_n for n from 0 to LAST. Z_n/(b Z_n′) is 1/(n − b Z_(n+1)/Z_n), and those ratios recur without overflow."""
    j_ratio, y_ratio = np.zeros(LAST + 20), np.full(LAST + 1, size * special.y1(size) / special.y0(size))
    for order in range(LAST + 18, -1, -1):
        j_ratio[order] = size**2 / (2 * (order + 1) - j_ratio[order + 1])
    for order in range(1, LAST + 1):
        y_ratio[order] = 2 * order - size**2 / y_ratio[order - 1]
    orders = np.arange(LAST + 1)
    return (1 / (orders - j_ratio[: LAST + 1]) - 1 / (orders - y_ratio)) / 2 - np.append(0, 1 / orders[1:])


@cache
def aperture_matrix(k, half_angle):
    size, sums = k * RADIUS, np.array(hs.reference.lattice_sums(k, BLOCH, 2 * TRUNCATION, digits=13), dtype=complex)
    shift = kept - kept[:, None]
    lattice = (-1.0) ** shift * np.where(shift >= 0, sums[abs(shift)], sums[abs(shift)].conj())
    j_slope, y_slope = special.jvp(kept, size), special.yvp(kept, size)
    T = np.diag(j_slope * y_slope) + j_slope[:, None] * lattice * j_slope
    W = (np.linalg.inv(T) - np.diag(1 / (j_slope * y_slope))) / (math.pi * size**2)
    every = np.arange(-LAST, LAST + 1)
    V, near = coupling(every, half_angle), coupling(kept, half_angle)
    alone = static_matrix(half_angle) + V.conj().T @ (V * remainders(size)[abs(every), None])
    return alone + near.conj().T @ W @ near


def band(modes, half_angle):
    def determinant(k):
        return np.linalg.det(aperture_matrix(k, half_angle)[:modes, :modes]).real

    return optimize.brentq(determinant, 0.5, 1.6, xtol=1e-12)


def table(errors):
    return ", ".join(f"{error:.0e} with {modes}" for modes, error in errors.items())


FINITE_ELEMENTS = {"thin": 1.45000484682, "thick": 1.67509496001}  # rows of tests/data/fem_bands.csv
errors = {modes: abs(band(modes, HALF_ANGLE) / FINITE_ELEMENTS["thin"] - 1) for modes in (1, 2, 3, 6)}
require(
    errors[1] > errors[2] > errors[3] > errors[6] and errors[6] < 1e-8,
    "The band is det K = 0, with K = K⁰ + V† W V and K⁰ = G + Σ V_n† r_n V_n. At radius 0.3, θ_ap = π/12 and Bloch "
    f"vector (1.1, 2.3), the error against finite elements is {table(errors)} modes.",
)

# 6. The paper's model is the limit of one mode in a narrow aperture.
gaps = [
    abs(band(1, angle) / hs.reference.wavenumber(hs.Cell(RADIUS, angle), BLOCH, truncation=None, digits=9) - 1)
    for angle in (0.02, 0.01)
]
require(
    3 < gaps[0] / gaps[1] < 5,
    "With one mode and V_n = 1, K is the paper's system. Its root differs from this one by "
    f"{float(gaps[0]):.1e} at θ_ap = 0.02 and {float(gaps[1]):.1e} at 0.01, so it falls about as θ_ap².",
)

# 7. A thick wall changes K⁰ alone. The reference finds it by solving the neck.
thick = hs.Cell(RADIUS, HALF_ANGLE, neck_aspect=0.5)
roots = {modes: hs.reference.wavenumber(thick, BLOCH, 1, TRUNCATION, 8, "symmetric", modes) for modes in errors}
errors = {modes: abs(float(k) / FINITE_ELEMENTS["thick"] - 1) for modes, k in roots.items()}
require(
    errors[1] > errors[2] > errors[3] > errors[6] and errors[6] < 1e-8,
    f"With the same V and W, and the K⁰ of a wall with h = 0.5, the error is {table(errors)} modes.",
)
