"""What the two worked variants share: the comparison with finite elements."""

import csv
from pathlib import Path

import numpy as np
import sympy as sp
from _show import require, step
from scipy.optimize import brentq

import helmsym as hs
from helmsym import symbolic


def root_of(system, cell, bloch, near):
    """The k within 2% of `near` at which a Hermitian matrix is singular."""
    matrix = sp.lambdify(list(symbolic.values(cell, near, bloch)), system, cse=True)

    def determinant(k):
        return np.linalg.det(matrix(*map(float, symbolic.values(cell, k, bloch).values()))).real

    return brentq(determinant, 0.98 * near, 1.02 * near, rtol=1e-7)


def against_finite_elements(apertures, law, system):
    """Print the errors of band 1, by the law's code and by an unexpanded system, and require both to be small."""
    with Path(__file__).with_name("variants_fem.csv").open(encoding="utf-8") as table:
        rows = [{name: float(text) for name, text in row.items()} for row in csv.DictReader(table)]
    step("Relative errors of k against finite elements: of the law, and of the unexpanded system at L = 3.")
    print("\n  radius  half-angle  density  speed     kx     ky   k by elements      law   system")
    wavenumber, inner, everywhere = law.compile().wavenumber, [], []
    for row in (row for row in rows if row["apertures"] == apertures):
        cell, bloch, exact = hs.Cell(row["radius"], row["half_angle"]), (row["kx"], row["ky"]), row["k"]
        own = {symbol: row[symbol.name] for symbol in law.parameters}
        by_law = wavenumber(*bloch, cell.radius, cell.half_angle, 0, 0, 1, *own.values()) / exact - 1
        by_system = root_of(system.xreplace(own), cell, bloch, exact) / exact - 1
        print(
            "  {radius:6}  {half_angle:10.4f}  {density:7}  {speed:5}  {kx:5.2f}  {ky:5.2f}  {k:14.6f}".format(**row),
            f"{by_law:+8.1e} {by_system:+8.1e}",
        )
        inner += [by_law] if np.hypot(*bloch) < np.pi / 2 else []
        everywhere.append(by_system / cell.half_angle**2)
    worst, share = np.abs(inner).max(), np.abs(everywhere).max()
    require(worst < 1e-2, f"In the inner half of the zone, where a series in b holds, the law is within {worst:.1e}.")
    require(share < 1, f"A point aperture neglects O(θ_ap²), and the system is within {share:.2f} θ_ap² everywhere.")
