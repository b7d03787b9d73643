"""Cylinders of air in water, whose density is of order b²: Minnaert's resonance, and the wide gap above it."""

import itertools

import numpy as np
import sympy as sp
from _show import require, step

import helmsym as hs
from helmsym.symbolic import J, Y, dJ, dY, expand, lattice_sum, values
from helmsym.symbols import b

d, c, delta = sp.symbols("d c delta", positive=True)  # the bubble's density and sound speed over the water's; d/b²
AIR = {d: 1.2 / 998, c: 343 / 1482}


def inverse_response(n):
    """z_n, as in script 21. The multipole n of a lone bubble resonates where it is zero."""
    pressure, velocity = J(n, b / c), dJ(n, b / c) / (d * c)
    return (dY(n, b) * pressure - Y(n, b) * velocity) / (dJ(n, b) * pressure - J(n, b) * velocity)


def system(truncation):
    orders = range(-truncation, truncation + 1)
    neighbours = sp.Matrix([[(-1) ** abs(m + n) * lattice_sum(m - n) for m in orders] for n in orders])
    return neighbours + sp.diag(*map(inverse_response, orders))


leading = expand(inverse_response(0).subs(d, delta * b**2), 0).expr.subs(delta, d / b**2)
minnaert = sp.sqrt(-4 * d * c**2 / sp.LambertW(-sp.exp(2 * sp.EulerGamma) * d * c**2, -1))
step(
    "With δ = d/b² fixed, the air's spring balances the mass of the water round it. In two dimensions that mass grows "
    "as log b, so Minnaert's formula holds the lower branch of Lambert's W.",
    ("z₀ ~", leading),
    ("which is zero at b =", minnaert),
)
resonance = float(minnaert.subs(AIR))
unexpanded = hs.solve_system(inverse_response(0), hs.Cell(0.1, 0), "G", parameters=AIR)[0] * 0.1
require(
    abs(leading.subs(b, minnaert).subs(AIR).evalf()) < 1e-12 and abs(resonance / unexpanded - 1) < 1e-3,
    f"For air in water b = {resonance:.6f}, which is {resonance / unexpanded - 1:+.1e} from the zero of z₀ itself.",
)

regime = {"definitions": {delta: d / b**2}, "domain": {"radius": (0.005, 0.1)}}
law = hs.derive(10, system=system(3), uniform=True, name="bubbles", parameters=[d, c], **regime)
edges = law.gap_edges()
step(
    "In an array the neighbours bound that mass, and the logarithm becomes χ, of the filling fraction. For long waves,",
    ("b² at the gap's lower edge =", edges.lower**2),
    ("b² at its upper edge =", edges.upper**2),
)

step("The system's lowest gap, over 45 Bloch vectors; and the errors of the uniform law, and of those closed forms:")
print(f"\n  radius     lower     upper{'law':>20}{'closed forms':>20}")
wedge = list(itertools.combinations_with_replacement(np.linspace(0, np.pi, 9), 2))
worst = 0
for radius in 0.005, 0.02, 0.05, 0.1:
    cell = hs.Cell(radius, 0)
    k = hs.solve_system(law.system, cell, wedge, 2, parameters=AIR)
    true = np.array([k[:, 0].max(), k[:, 1].min()])
    (gap,) = hs.gaps(cell, model=law.with_parameters(AIR))
    numbers = [*list(edges.definitions.items())[::-1], *values(cell, 1, "X").items(), *AIR.items()]
    of_law = np.array([gap.lower, gap.upper]) / true - 1
    of_forms = np.array([float(edge.subs(numbers)) for edge in (edges.lower, edges.upper)]) / radius / true - 1
    print(f"  {radius:6}" + "{:10.5f}{:10.5f}{:+10.1e}{:+10.1e}{:+10.1%}{:+10.1%}".format(*true, *of_law, *of_forms))
    worst = max(worst, abs(of_law).max())
require(
    worst < 1e-3,
    f"The law has both edges to {worst:.1e}. Band 1 is highest at M, where the wave is not long, so the closed form of "
    "the lower edge is rough.",
)
