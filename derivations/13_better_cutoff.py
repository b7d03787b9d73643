"""A closed form for the top of band 1 on the square lattice, which knows that the resonator has neighbours."""

import itertools

import sympy as sp
from _show import require, step

import helmsym as hs
from helmsym._geometry.lattice import as_lattice
from helmsym._symbolic.factoring import factorise
from helmsym._symbolic.higher.aperture import F, local_series, resonance
from helmsym._symbolic.higher.constants import static_sum
from helmsym._symbolic.higher.radial import j_series, y_series
from helmsym._symbolic.paper_laws import cutoff_wavenumber
from helmsym.symbols import alpha, b, f, nu, theta_ap

s_0, z, B = sp.symbols("s_0 z B")
j, y = (sum(sp.Rational(c) * b ** (2 * i) for i, c in enumerate(series(0, 3))) for series in (j_series, y_series))
monopole = (2 - 2 * F) / b**2 + sum(local_series(0, 0, 0, 0, 1).values()) + 1 / (j * (y + j * s_0))
balance = sp.expand(sp.series(monopole, b, 0, 1).removeO().subs(F, resonance(0)))
step(
    "Band 1 peaks at or near M. There the lattice has four-fold symmetry about each resonator, so the monopole does "
    "not couple to the dipoles or the quadrupoles. Its equation, with an error of order b², is",
    ("0 =", balance),
)

# The vectors M + G are the points of a square lattice of half the area, less those of the reciprocal lattice itself.
# The logarithm that is left at r → 0 is the resonator's own field, which the lattice sum leaves out.
sigma, r = static_sum(as_lattice("square"), 0, 2, 0), sp.Symbol("r", positive=True)
coarse = sigma / 4 - sp.log(r) / 2
static = sp.log(f) - 4 * sp.expand(2 * coarse.subs(r, r / sp.sqrt(2)) - coarse + sp.log(r) / 2)
corner = 2 * sp.pi * f  # |M|², times the radius squared
lattice_sum = static + 4 * 4 * f * (1 / (b**2 - corner) + 1 / corner)
step(
    "The lattice sum at M is its static value, a difference of two Kronecker limits, plus the change in its four "
    "nearest poles.",
    ("s₀ =", lattice_sum),
)

stiffness = sp.expand(sp.expand_log((balance + 1 / (alpha * b) ** 2).subs(s_0, static), force=True))
with_poles = sp.together((balance - balance.subs(s_0, static)).subs(s_0, lattice_sum) + B - 1 / (alpha * b) ** 2)
quadratic = sp.collect(sp.expand(sp.numer(with_poles).subs(b, sp.sqrt(z))), z, factorise)
top, middle, bottom = sp.Poly(quadratic, z).all_coeffs()
sign = sp.sign(bottom.subs({f: 1, alpha: 1}))
root = factorise(2 * sign * bottom) / (-sign * middle + sp.sqrt(factorise(middle**2 - 4 * top * bottom)))
step(
    "That leaves a quadratic for z = (k · radius)², and band 1 is its smaller root.",
    ("0 =", quadratic),
    ("B =", stiffness),
    ("z =", root),
    ("for a thin wall, B =", sp.expand(stiffness.subs({alpha: 1, nu: -sp.log(2)})).evalf(6)),
)

step("Against the top of band 1 from the exact solver, for thin walls and period 1:")
print("\n  radius  half-angle     exact    this estimate    the paper's")
(dimensional,) = cutoff_wavenumber().free_symbols - {alpha, nu, theta_ap}
errors = []
for radius, parts in itertools.product((0.1, 0.2, 0.3, 0.4), (48, 12)):
    cell = hs.Cell(radius, f"pi/{parts}")
    exact = hs.bands(cell, ["X", "Y", "M"])[:, 0].max()
    values = {f: sp.pi * radius**2, alpha: 1, nu: -sp.log(2), theta_ap: sp.pi / parts, dimensional: radius}
    estimates = (sp.sqrt(root.subs(B, stiffness)) / radius, cutoff_wavenumber())
    errors.append([float(estimate.subs(values)) / exact - 1 for estimate in estimates])
    print(f"  {radius:6}  {'π/' + str(parts):>10}  {exact:8.4f}  {errors[-1][0]:+15.1%}  {errors[-1][1]:+13.1%}")
require(all(abs(new) < abs(old) for new, old in errors), "The new estimate is the closer in every row.")
