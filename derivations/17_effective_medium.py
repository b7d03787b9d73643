"""The effective density tensor and bulk modulus against frequency, from the law of order 0 and its next term."""

import itertools

import numpy as np
import sympy as sp
from _show import require, step

import helmsym as hs
from helmsym.symbolic import bloch_squared, determinant, factorise, lattice_sum, symmetric_matrix, values
from helmsym.symbols import F, alpha, b, chi, f, k_B, nu, sigma_4_2, sigma_4_4, theta_0, theta_ap, theta_B

law = hs.derive(order=0, truncation=1, aperture_modes=2, thick=True)
fluid = law.effective_medium()
compliance = 1 / fluid.bulk_modulus
along, across = fluid.density.subs(theta_0, 0).diagonal()
step(
    "A uniform fluid with the density tensor ρ and the bulk modulus B, both relative to the air's, carries waves with "
    "k_B² (n·ρ⁻¹n) = 1/B in the direction n. Take the law for any wall, with two modes of flux in the aperture. The "
    "aperture's axis is a principal axis of ρ, and at leading order only B depends on frequency, through F.",
    ("k_B² =", bloch_squared(law.relation)),
    ("1/B =", compliance),
    ("ρ along the axis =", along),
    ("ρ across the axis =", across),
)
require(
    sp.cancel(along - (1 + f) / (1 - f)) == 0,
    "Along the axis that is Maxwell's density, the first term of the series of Perrins in script 10. Across it, the "
    "aperture lets air pass from lip to lip, which is the anisotropy of script 11.",
)
zero, pole = (sp.solve(part, F)[0] for part in reversed(sp.fraction(sp.together(compliance))))
step(
    "F falls as the frequency rises. B is negative, and no wave travels, between these two values of it.",
    ("B = 0 at F =", zero),
    ("B = ∞ at F =", factorise(pole)),
)

# The mean field is the plane wave with G = 0, which is each lattice sum's nearest pole.
whole = symmetric_matrix(2).subs(nu, (F - (1 + alpha**-2) / 2) / b**2 - sp.log(theta_ap) + sp.log(alpha) / 2)
rest = whole.as_mutable()
for (row, n), (column, m) in itertools.product(enumerate(range(2, -3, -1)), repeat=2):
    wave = (sp.I * sp.exp(sp.I * theta_B)) ** (m - n) * k_B ** (abs(n) + abs(m))
    S = lattice_sum(m - n)
    rest[row, column] = whole[row, column].xreplace({S: S - 4 * f * wave / (sp.pi * b**2 * (1 - k_B**2))})
(a_0, a_2), (c_0, c_2) = (determinant(matrix, order=2).terms.values() for matrix in (whole, rest))
change = factorise((1 - k_B**2) * (a_2 - a_0 * c_2 / c_0) / c_0)
sums = {part.args[:2]: part for part in change.atoms(sp.Function) if part.is_number and len(part.args) > 2}
names = {sums[0, 2]: sp.log(f) - chi, sums[4, 2]: sigma_4_2, sums[4, 4]: sigma_4_4}
u = sp.Symbol("u")


def in_u(expression):
    plain = expression.subs({k_B: 0, theta_0: 0, F: (1 + 1 / u) / 2} | names)
    return sp.collect(sp.expand(factorise(plain)), u, factorise)


softer, lighter = in_u(change), in_u(-sp.diff(change, k_B, 2) / 2)
step(
    "The next order follows from the same definition of ρ and B. A source of wave vector p drives a uniform fluid's "
    "pressure in proportion to 1/(k²/B − p·ρ⁻¹p), and we ask the same of the array's mean pressure. "
    "That denominator is k² − p² times the system's determinant, over the determinant without the mean field. The "
    "quadrupole enters too, so L = 2. With u = 1/(2F − 1), for a point aperture that faces along x, it adds",
    ("to 1/B:", softer),
    ("to n·ρ⁻¹n:", lighter),
    ("where χ =", sp.log(f) - sums[0, 2].evalf(6)),
    ("σ₄₂ =", sums[4, 2].evalf(6)),
    ("σ₄₄ =", sums[4, 4].evalf(6)),
)
next_terms = [lighter.subs(theta_B, 0), lighter.subs(theta_B, sp.pi / 2), softer]


def closed_forms(cell, k):
    numbers = values(cell, k, (1, 0))
    for symbol, value in fluid.definitions.items():
        numbers[symbol] = value.xreplace(numbers).evalf()
    numbers |= {u: 1 / (2 * numbers[F] - 1), chi: sp.log(numbers[f]) - sums[0, 2].evalf()}
    numbers |= {sigma_4_2: sums[4, 2].evalf(), sigma_4_4: sums[4, 4].evalf()}
    first = np.array([float(part.xreplace(numbers)) for part in (1 / along, 1 / across, compliance)])
    return first, first + [float(part.xreplace(numbers)) for part in next_terms]


step(
    "hs.effective_medium gives the same quantities on the true geometry. Here are the worst errors of the closed "
    "forms, over half-angles π/48 and π/12 and walls of 0 and 0.3 radii, at k = 0 and at shares of band 1's top:"
)
SHARES = (1e-6, 0.25, 0.5, 0.75)
print("\n  radius  order" + "".join(f"{f'ρ, B at {share:.2f}':>18}" for share in SHARES))
worst = {}
for radius in (0.2, 0.3, 0.4):
    errors = []
    for angle, wall in itertools.product(("pi/48", "pi/12"), (0, 0.3)):
        cell = hs.Cell(radius, angle, wall=wall * radius)
        ks = hs.bands(cell, "M")[0] * np.array(SHARES)
        medium = hs.effective_medium(cell, ks)
        true = np.column_stack([medium.density[:, 0, 0], medium.density[:, 1, 1], medium.bulk_modulus])
        errors.append(abs(1 / np.array([closed_forms(cell, k) for k in ks]) / true[:, None] - 1))
    for order, rows in zip((0, 2), np.max(errors, axis=0).swapaxes(0, 1), strict=True):
        worst[radius, order] = rows
        print(f"  {radius:6}  {order:5}" + "".join(f"{max(row[:2]):11.2%}{row[2]:7.2%}" for row in rows))
require(
    all(errors[0, 2] < 1e-8 for errors in worst.values()) and worst[0.2, 0][0, :2].max() < 1e-3,
    "The static modulus is exact, and so is the static density but for Rayleigh's term in f⁴.",
)
require(
    all(worst[radius, 2][1:].max() < worst[radius, 0][1:].max() / 3 for radius in (0.2, 0.3, 0.4)),
    "The terms in b² remove most of the error that grows with k. Towards the top of band 1 the wave is no longer long "
    "beside the period, and no uniform fluid describes the array until the Bloch vector is small again, on band 2.",
)
