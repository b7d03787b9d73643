"""The errors of `Law.gap_edges` that docs/reference/laws.md gives."""

import itertools
import math
import warnings

import numpy as np
import sympy as sp

import helmsym as hs
from helmsym.symbolic import J, Y, dJ, dY, lattice_sum, values
from helmsym.symbols import b

d, c, delta = sp.symbols("d c delta", positive=True)
AIR_IN_WATER = {d: 0.0012, c: 0.23}


def cylinders(truncation: int, inverse_response) -> sp.Matrix:
    size = 2 * truncation + 1
    sums = sp.Matrix(size, size, lambda n, m: (-1) ** (m + n) * lattice_sum(m - n))
    return sums + sp.diag(*map(inverse_response, range(-truncation, truncation + 1)))


def soft(n: int) -> sp.Expr:
    return Y(n, b) / J(n, b)


def fluid(n: int) -> sp.Expr:
    pressure, velocity = J(n, b / c), dJ(n, b / c) / (d * c)
    return (dY(n, b) * pressure - Y(n, b) * velocity) / (dJ(n, b) * pressure - J(n, b) * velocity)


def wavenumbers(law: hs.Law, cell: hs.Cell) -> np.ndarray:
    edges, numbers = law.gap_edges(), values(cell, 1, (1, 0))
    for group, meaning in edges.definitions.items():
        numbers[group] = meaning.xreplace(numbers).evalf()
    return np.array([float(edge.xreplace(numbers)) for edge in (edges.lower, edges.upper)]) / cell.radius


def main() -> None:
    law = hs.derive(order=0)
    for radius, angle, wall in itertools.product((0.2, 0.3, 0.4), ("pi/48", "pi/12"), (0, 0.2)):
        cell = hs.Cell(radius, angle, wall=wall * radius)
        (gap,) = hs.gaps(cell, tolerance=1e-5)
        lower, upper = wavenumbers(law, cell) / [gap.lower, gap.upper] - 1
        print(f"ours, radius {radius}, half-angle {angle}, wall {wall} radii: lower {lower:+.1%}, upper {upper:+.1%}")

    law = hs.derive(2, system=cylinders(1, soft), uniform=True)
    for radius in (0.02, 0.1, 0.2):
        cell = hs.Cell(radius, 0)
        (lowest,) = hs.solve_system(cylinders(5, soft), cell, (0, 0))
        print(f"sound-soft, radius {radius}: upper {wavenumbers(law, cell)[1] / lowest - 1:+.1%}")

    law = hs.derive(2, system=cylinders(1, fluid), uniform=True, definitions={delta: d / b**2}, parameters=[d, c])
    law = law.with_parameters(AIR_IN_WATER)
    warnings.filterwarnings("ignore", "the density of the law", hs.AccuracyWarning)
    for radius in (0.005, 0.02, 0.1):
        cell, corner_and_centre = hs.Cell(radius, 0), [(math.pi, math.pi), (0, 0)]
        bands = hs.solve_system(cylinders(3, fluid), cell, corner_and_centre, count=2, parameters=AIR_IN_WATER)
        lower, upper = wavenumbers(law, cell) / bands.diagonal() - 1
        print(f"bubbles, radius {radius}: lower {lower:+.1%}, upper {upper:+.1%}")


if __name__ == "__main__":
    main()
