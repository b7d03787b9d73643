"""Cylinders of another fluid: a uniform law for bands 1 and 2, and the long-wave series as LaTeX."""

import csv
from pathlib import Path

import numpy as np
import sympy as sp
from _show import require, step

import helmsym as hs
from helmsym.symbolic import J, Y, dJ, dY, factorise, lattice_sum
from helmsym.symbols import b, beta, f, rho

d, c = sp.symbols("d c", positive=True)  # the cylinder's density and sound speed, over those of the fluid outside


def inverse_response(n):
    """z_n, such that the field Y_n − z_n J_n outside has the pressure and the velocity of a field J_n inside."""
    pressure, velocity = J(n, b / c), dJ(n, b / c) / (d * c)
    return (dY(n, b) * pressure - Y(n, b) * velocity) / (dJ(n, b) * pressure - J(n, b) * velocity)


def system(truncation):
    """Rayleigh's identity: the part −z_n J_n of the field at one cylinder comes from all the others."""
    orders = range(-truncation, truncation + 1)
    neighbours = sp.Matrix([[(-1) ** abs(m + n) * lattice_sum(m - n) for m in orders] for n in orders])
    return neighbours + sp.diag(*map(inverse_response, orders))


series = hs.derive(2, system=system(1), name="fluid cylinder", parameters=[d, c]).series()
groups = list(series.definitions.items())[::-1]
density, compressibility = rho.subs(groups), beta.subs(groups)
step("With the monopole and the dipoles, k_B² = ρβ + b² K₂.", ("ρ =", density), ("β =", compressibility))
contrast = (d - 1) / (d + 1)
require(
    factorise(density - (1 + contrast * f) / (1 - contrast * f)) == 0
    and factorise(compressibility - (1 - f + f / (d * c**2))) == 0,
    "That is Maxwell Garnett's density, and Wood's mean of the two compressibilities.",
)
Path("fluid_cylinder.tex").write_text(series.document(), encoding="utf-8")
step("The whole series is now in fluid_cylinder.tex, for pdflatex.")

law = hs.derive(14, system=system(7), uniform=True, name="fluid cylinder", parameters=[d, c])
bubble = law.with_parameters({d: sp.Rational(3, 10), c: sp.sqrt(sp.Rational(2, 3))})
with Path(__file__).with_name("bubble_fem.csv").open(encoding="utf-8") as table:
    kx, ky, *by_elements = np.array([list(map(float, row.values())) for row in csv.DictReader(table)]).T
by_law = hs.bands(hs.Cell(0.3, 0), np.column_stack([kx, ky]), count=2, model=bubble)
first, second = np.abs(by_law / np.transpose(by_elements) - 1).max(axis=0)
require(
    max(first, second) < 1e-4,
    f"Take radius 0.3, density 0.3 and bulk modulus 0.2. At {len(kx)} Bloch vectors, X and M among them, the uniform "
    f"law of order 14 at L = 7 is within {first:.1e} of finite elements on band 1, and within {second:.1e} on band 2.",
)
