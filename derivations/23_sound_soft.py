"""Sound-soft cylinders, which let no long wave pass: the bands above that gap, and the lowest frequency."""

import csv
from pathlib import Path

import numpy as np
import sympy as sp
from _show import require, step

import helmsym as hs
from helmsym.symbolic import J, Y, determinant, lattice_sum, values
from helmsym.symbols import b, chi, f, k_B, kappa, sigma_0_4


def system(truncation):
    """Rayleigh's identity, for cylinders on which the pressure is zero."""
    orders = range(-truncation, truncation + 1)
    neighbours = sp.Matrix([[(-1) ** abs(m + n) * lattice_sum(m - n) for m in orders] for n in orders])
    return neighbours + sp.diag(*(Y(n, b) / J(n, b) for n in orders))


with Path(__file__).with_name("soft_fem.csv").open(encoding="utf-8") as table:
    rows = [{name: float(text) for name, text in row.items()} for row in csv.DictReader(table)]
law = hs.derive(12, system=system(6), uniform=True, name="sound-soft", domain={"radius": (0.02, 0.2)})
converged, of_system, of_law = system(9), [], {1: [], 2: []}
for row in rows:
    cell, bloch, band = hs.Cell(row["radius"], 0), (row["kx"], row["ky"]), int(row["band"])
    of_system.append(abs(hs.solve_system(converged, cell, bloch, 2)[band - 1] / row["k"] - 1))
    of_law[band].append(abs(hs.bands(cell, bloch, 2, law)[band - 1] / row["k"] - 1))
require(max(of_system) < 1e-6, f"At L = 9 the system is within {max(of_system):.1e} of all {len(rows)} FEM roots.")
require(
    max(of_law[1]) < 1e-4 and max(of_law[2]) < 1e-3,
    f"The uniform law of order 12 at L = 6 is within {max(of_law[1]):.1e} on band 1, and {max(of_law[2]):.1e} on "
    "band 2. Its bands are counted from k = 0, so roots 5e-6 from a light line are not lost.",
)

monopole = sp.pi * determinant(system(0), order=4).expr.subs(k_B, 0)
sums = {call.args[1]: call for call in monopole.atoms(sp.Function) if call.is_number and len(call.args) > 2}
at_gamma = sp.expand(monopole.subs({sums[2]: sp.log(f) - chi, sums[4]: sigma_0_4, b: sp.sqrt(f) * kappa}))
pole, constant, slope = (at_gamma.coeff(kappa, power) for power in (-2, 0, 2))
first = -pole / constant
second = 2 * pole / (sp.sqrt(constant**2 - 4 * pole * slope) - constant)
step(
    "The lowest frequency is at Γ, where only the monopole matters to first order in f. With κ² = k² × area/π,",
    ("0 =", at_gamma),
    ("to two terms, κ² =", first),
    ("to all three, κ² =", second),
    ("where χ =", sp.log(f) - sums[2].evalf(7)),
    ("σ₀₄ =", sums[4].evalf(7)),
)

step("Relative errors of the lowest k against finite elements: of those two forms, and of the law's first gap.")
print("\n  radius   k by elements   two terms   three terms   hs.gaps")
errors = []
for row in (row for row in rows if (row["kx"], row["band"]) == (0, 1)):
    cell = hs.Cell(row["radius"], 0)
    fraction = values(cell, 1, "X")[f]
    numbers = {chi: sp.log(fraction) - sums[2].evalf(), sigma_0_4: sums[4].evalf(), f: fraction}
    lowest = [float(sp.sqrt(sp.pi * form.subs(numbers))) for form in (first, second)]
    errors.append(np.array([*lowest, hs.gaps(cell, model=law)[0].upper]) / row["k"] - 1)
    print("  {radius:6}  {k:14.6f}".format(**row), "{:+11.2%}  {:+12.3%}  {:+8.0e}".format(*errors[-1]))
require(
    all(abs(three) < abs(two) / 5 and abs(by_law) < 1e-4 for two, three, by_law in errors),
    "The third term removes most of the error. Both forms are for thin cylinders: the first has no root once χ > 0.",
)
