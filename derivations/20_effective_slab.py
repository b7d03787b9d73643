"""The power through a slab of the effective medium, in closed form, and its error against the exact rows."""

import math

import mpmath
import numpy as np
import sympy as sp
from _show import require, step

import helmsym as hs

x, y, beta, rho_xy = sp.symbols("x y beta rho_xy", real=True)
k, kappa, q, D, Z, rho_xx, rho_yy = sp.symbols("k kappa q D Z rho_xx rho_yy", positive=True)
B, r, t, ahead, behind = sp.symbols("B r t a_1 a_2")
inverse = sp.Matrix([[rho_xx, rho_xy], [rho_xy, rho_yy]]).inv()


def flux(pressure):
    return inverse * sp.Matrix([pressure.diff(x), pressure.diff(y)])


# The tensor's off-diagonal entry only shears the two waves.
waves = [sp.exp(sp.I * ((beta * rho_xy / rho_yy + sign * q) * x + beta * y)) for sign in (1, -1)]
residues = [sp.expand((flux(wave)[0].diff(x) + flux(wave)[1].diff(y)) / wave + k**2 / B) for wave in waves]
(q_squared,) = sp.solve(residues[0], q**2)
q_squared = sp.simplify(q_squared)
require(
    sp.simplify(residues[0] - residues[1]) == 0,
    "A slab 0 < x < D has the density tensor ρ and the bulk modulus B, so div(ρ⁻¹ grad p) + k²p/B = 0 in it. The "
    "incident wave is exp(iκx + iβy), with κ² + β² = k². The slab holds two waves, whose wavenumbers along x are "
    "β ρ_xy/ρ_yy ± q.",
)
admittance = sp.simplify(inverse[0, 0] * q / kappa)
step("Here, with Z the slab's admittance over the fluid's,", ("q² =", q_squared), ("Z =", admittance))

inside = ahead * waves[0] + behind * waves[1]
before = sp.exp(sp.I * beta * y) * (sp.exp(sp.I * kappa * x) + r * sp.exp(-sp.I * kappa * x))
beyond = t * sp.exp(sp.I * (kappa * (x - D) + beta * y))
conditions = [
    sp.simplify(jump.subs({x: face, y: 0}).subs(kappa, inverse[0, 0] * q / Z))
    for face, outside in ((0, before), (D, beyond))
    for jump in (inside - outside, flux(inside)[0] - outside.diff(x))
]
amplitude = sp.solve(conditions, [r, t, ahead, behind])[t]
reciprocal = sp.expand(sp.exp(sp.I * D * beta * rho_xy / rho_yy) / amplitude).rewrite(sp.cos)
excess = sp.simplify(sp.expand(reciprocal * reciprocal.conjugate()) - 1)
share = 1 / (1 + excess)
step(
    "The pressure and the normal flux are continuous at both faces. That gives the transmitted share of the power. It "
    "is even in q, and so holds for an imaginary q too, where the sine becomes a hyperbolic one.",
    ("T =", share),
)

symbols = (k, kappa, beta, D, B, rho_xx, rho_xy, rho_yy)
# In mpmath, since the share underflows near the medium's resonance.
exactly = sp.lambdify(symbols, share.subs(Z, admittance).subs(q, sp.sqrt(q_squared)), "mpmath")
slab = np.vectorize(lambda *values: float(-10 * mpmath.log10(exactly(*values).real)))


def losses(cell, wavenumbers, rows, incidence):
    """In decibels: the slab's, as thick as `rows` periods, and that of the rows themselves."""
    medium = hs.effective_medium(cell, wavenumbers)
    components = wavenumbers * math.cos(incidence), wavenumbers * math.sin(incidence)
    density = (medium.density[:, i, j] for i, j in ((0, 0), (0, 1), (1, 1)))
    estimate = slab(wavenumbers, *components, rows, medium.bulk_modulus, *density)
    return estimate, hs.transmission(cell, wavenumbers, rows, incidence=incidence).loss_db


step(
    "Against the exact rows, on the square lattice with period 1 and D the number of rows. Each entry is the worst "
    "error of the loss in decibels, over 1, 3 and 10 rows, at incidences of 0° and 40°, and at 40 wavenumbers. The "
    "largest exact loss is in brackets. The head-on stop band runs from k₁ to k₂, and m is three quarters of the "
    "way up it."
)
CELLS = {
    "radius 0.15, thin wall": hs.Cell(0.15, "pi/48", orientation=0.6),
    "radius 0.3, thin wall": hs.Cell(0.3, "pi/12"),
    "radius 0.34, thick wall": hs.Cell(diameter=110 / 160, wall=3.2 / 160, slit=12 / 160, orientation="pi"),
}
print(
    f"\n  {'':24}"
    + "".join(f"{name:>17}" for name in ("0 to k₁/4", "k₁/4 to k₁/2", "k₁/2 to k₁", "k₁ to m", "m to k₂"))
)
falls = []
for name, cell in CELLS.items():
    gap = hs.gaps(cell, direction=0)[0]
    ends = (0, gap.lower / 4, gap.lower / 2, gap.lower, gap.upper - gap.width / 4, gap.upper)
    wavenumbers = np.linspace(ends[:-1], ends[1:], 81, axis=1)[:, 1::2]
    cases = [losses(cell, wavenumbers.ravel(), rows, angle) for rows in (1, 3, 10) for angle in (0, math.radians(40))]
    estimate, exact = np.reshape(cases, (-1, 2, *wavenumbers.shape)).swapaxes(0, 1)
    worst = zip(abs(estimate - exact).max(axis=(0, 2)), exact.max(axis=(0, 2)), strict=True)
    print(f"  {name:24}" + "".join(f"{f'{error:.2g} ({loss:.3g})':>17}" for error, loss in worst))
    # The same thickness in wavelengths, with finer and finer rows.
    coarse, fine = (losses(cell, np.array([1 / rows]), rows, 0.7) for rows in (10, 100))
    falls.append(abs(coarse[0] / coarse[1] - 1) / abs(fine[0] / fine[1] - 1))
require(
    min(falls) > 8,
    "At a fixed kD, ten times as many rows make the relative error at least eight times smaller: the slab is the "
    "rows' limit for long waves.",
)
