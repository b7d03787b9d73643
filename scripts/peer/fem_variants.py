"""Band 1 by finite elements for the two worked variants: a cavity of another fluid, and two opposite apertures.

It solves div(grad p / density) + k² p / (density speed²) = 0 on the true geometry: a thin wall, on the square lattice
of period 1. The cavity's fluid ends on the arc across the aperture. The output is derivations/variants_fem.csv, where
`change` is the relative difference from a coarser run.
"""

import itertools
import math

import ngsolve as ng
import numpy as np
import scipy.sparse as sp
from fem_bands import INSIDE, OUTSIDE, VOID, Cell, bloch_map
from netgen.geom2d import SplineGeometry

# apertures, radius, half-angle, density, speed. Carbon dioxide and helium in air are about the first two fluids.
CELLS = [
    (1, 0.3, math.pi / 48, 1.5, 0.75),
    (1, 0.25, math.pi / 48, 0.14, 2.9),
    (2, 0.3, math.pi / 48, 1.0, 1.0),
    (2, 0.25, math.pi / 96, 1.0, 1.0),
]
BLOCH = [(0.5, 0.0), (0.0, 0.5), (1.0, 0.75), (math.pi, 0.0)]


def geometry(apertures: int, radius: float, half_angle: float) -> SplineGeometry:
    """The cell, and a circle of arcs that are wall and aperture in turn. The first aperture faces the x axis."""
    shape = SplineGeometry()
    corners = [shape.AppendPoint(x / 2, y / 2) for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))]
    for side, opposite in (((0, 1), (3, 2)), ((1, 2), (0, 3))):
        first = shape.Append(["line", *(corners[i] for i in side)], OUTSIDE, VOID, bc="cell")
        shape.Append(["line", *(corners[i] for i in opposite)], VOID, OUTSIDE, bc="cell", copy=first)

    step = 2 * math.pi / apertures
    on_wall = np.linspace(half_angle, step - half_angle, 7)
    angles = [turn * step + angle for turn in range(apertures) for angle in on_wall]
    tip = {"hpref": 1, "maxh": 0.3 * radius * half_angle}
    points = [
        shape.AppendPoint(radius * math.cos(angle), radius * math.sin(angle), **(tip if i % 7 in (0, 6) else {}))
        for i, angle in enumerate(angles)
    ]
    for i, (start, end) in enumerate(itertools.pairwise([*angles, angles[0] + 2 * math.pi])):
        middle, reach = (start + end) / 2, radius / math.cos((end - start) / 2)
        control = shape.AppendPoint(reach * math.cos(middle), reach * math.sin(middle))
        arc = ["spline3", points[i], control, points[(i + 1) % len(points)]]
        shape.Append(arc, INSIDE, OUTSIDE, bc="aperture" if i % 7 == 6 else "wall")
    shape.SetMaterial(OUTSIDE, "outside")
    shape.SetMaterial(INSIDE, "inside")
    return shape


def first_band(shape: SplineGeometry, density: float, speed: float, order: int, levels: int) -> list[float]:
    mesh = ng.Mesh(shape.GenerateMesh(maxh=0.16, grading=0.4))
    mesh.RefineHP(levels, 0.25)
    mesh.Curve(order)
    space = ng.H1(mesh, order=order)
    u, v = space.TnT()

    # The cavity has its own copy of each unknown on the wall, and shares those in the aperture.
    on = {name: np.array(list(space.GetDofs(mesh.Boundaries(name)))) for name in ("wall", "aperture")}
    copied = on["wall"] & ~on["aperture"]
    size = space.ndof + copied.sum()
    own = np.arange(space.ndof)
    renumbered = np.where(copied, space.ndof + np.cumsum(copied) - 1, own)
    to_cavity, to_outside = (sp.csr_matrix((np.ones(len(own)), (own, x)), (len(own), size)) for x in (renumbered, own))

    def matrix(integrand: ng.CoefficientFunction, weight_inside: float) -> sp.csr_matrix:
        total = sp.csr_matrix((size, size))
        for region, place, weight in (("outside", to_outside, 1), ("inside", to_cavity, weight_inside)):
            form = ng.BilinearForm(weight * integrand * ng.dx(region, bonus_intorder=4)).Assemble()
            total += place.T @ sp.csr_matrix(tuple(map(np.array, form.mat.CSR())), (len(own), len(own))) @ place
        return total

    source, sign, shift = bloch_map(space, np.eye(2), size)
    stiffness, mass = matrix(ng.grad(u) * ng.grad(v), 1 / density), matrix(u * v, 1 / (density * speed**2))
    cell = Cell(stiffness, mass, np.unique(source, return_inverse=True)[1], sign, shift, 1.0, space)
    return [cell.solve(bloch, 1)[0] for bloch in BLOCH]


def main() -> None:
    print("apertures,radius,half_angle,density,speed,kx,ky,k,change")
    for row in CELLS:
        fine, coarse = (first_band(geometry(*row[:3]), *row[3:], *size) for size in ((8, 11), (6, 9)))
        for bloch, k, other in zip(BLOCH, fine, coarse, strict=True):
            print(*row, *bloch, f"{k:.9f}", f"{abs(other / k - 1):.1e}", sep=",")


if __name__ == "__main__":
    main()
