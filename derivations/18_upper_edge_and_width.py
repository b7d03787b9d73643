"""A closed form for the upper edge of the gap, and so for its width, to set beside the paper's lower edge."""

import itertools

import numpy as np
import sympy as sp
from _show import require, step

import helmsym as hs
from helmsym.symbolic import bloch_squared, factorise, values
from helmsym.symbols import M, b, f_eps, nu

edges, leading = hs.derive(order=0).gap_edges(), hs.law("leading")
upper, mass = edges.upper**2, edges.definitions[M]
step(
    "Band 2 starts at Γ, where k_B = 0 and the effective bulk modulus is infinite. With M the mass of the air that "
    "moves through the aperture, that gives Helmholtz's formula for two springs: the air in the cavity, and that "
    "between the cylinders. Here b is k times the radius.",
    ("M =", mass),
    ("b² at the upper edge =", upper),
)

_, bottom = sp.fraction(sp.together(bloch_squared(leading.relation)))
resonance = leading.definitions[f_eps].subs(nu, nu + (mass - M) / 2)
lower = factorise(sp.solve(sp.expand(bottom.subs(f_eps, resonance)), b**2)[0])
width = sp.sqrt(upper) - sp.sqrt(lower)
step(
    "The paper puts the lower edge where its k_B is infinite, with the cavity as the only spring.",
    ("b² at the lower edge =", lower),
    ("width × radius =", width),
    ("for a narrow aperture, upper/lower →", sp.sqrt(factorise(sp.limit(upper / lower, M, sp.oo)))),
)

step("Against the true geometry, on the square lattice with period 1:")
print("\n  radius  half-angle  wall/radius    upper edge    error    lower's error    width    error")
errors = {}
for radius, parts, wall in itertools.product((0.2, 0.3, 0.4), (48, 12), (0, 0.2)):
    cell = hs.Cell(radius, f"pi/{parts}", wall=wall * radius)
    (gap,) = hs.gaps(cell, tolerance=1e-5)
    numbers = values(cell, 1, (1, 0))
    numbers[M] = mass.xreplace(numbers)
    estimates = [float(part.xreplace(numbers)) / radius for part in (sp.sqrt(upper), sp.sqrt(lower), width)]
    high, low, wide = errors[radius, parts, wall] = np.array(estimates) / [gap.upper, gap.lower, gap.width] - 1
    print(
        f"  {radius:6}  {'π/' + str(parts):>10}  {wall:11}  {gap.upper:12.4f}  {high:+7.1%}  {low:+15.1%}  "
        f"{gap.width:7.4f}  {wide:+7.1%}"
    )
require(
    all(abs(high) < 0.015 < abs(low) for (radius, *_), (high, low, _) in errors.items() if radius >= 0.3),
    "From radius 0.3 the upper edge is within 1.5%, and closer than the paper's lower edge. The width is a small "
    "difference, so it has the lower edge's error several times over; script 13 has a better lower edge.",
)

small = hs.Cell(0.1, "pi/12")
require(
    not hs.gaps(small, tolerance=1e-5),
    "The formula always gives a gap, and needs band 2 to be lowest at Γ. Both fail once the resonance is above the "
    "first Bragg frequency, k = π: radius 0.1 with half-angle π/12 has no gap at all. The law `uniform` can tell.",
)
