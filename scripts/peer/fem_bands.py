"""hp finite-element Bloch bands of a 2D array of cylindrical Helmholtz resonators.

Solves -Laplace(phi) = k^2 phi with Neumann walls and phi(x + R) = exp(i kB.R) phi(x).
NGSolve meshes the cell and assembles real stiffness and mass matrices once; each Bloch
vector then costs one sparse LU and one shift-invert Arnoldi run.

Example: fem_bands.py --b 0.3 --theta-ap 0.2617993877991494 -k 3.141592653589793 0 -k 0.3 0.1
"""

from __future__ import annotations

import argparse
import math
from collections.abc import Sequence
from dataclasses import dataclass

import ngsolve as ng
import numpy as np
import scipy.linalg as la
import scipy.sparse as sp
import scipy.sparse.linalg as spla
from netgen.geom2d import SplineGeometry
from numpy.typing import NDArray

ng.ngsglobals.msg_level = 0
ng.SetNumThreads(1)

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Vector = tuple[float, float]
VOID, OUTSIDE, INSIDE = 0, 1, 2  # Netgen subdomain numbers


def lattice_vectors(lattice: str) -> Floats:
    """Rows a1, a2 for 'square', 'hexagonal' or 'rectangular:<height>'."""
    if lattice == "square":
        return np.eye(2)
    if lattice == "hexagonal":
        return np.array([[1.0, 0.0], [0.5, math.sqrt(3) / 2]])
    if lattice.startswith("rectangular:"):
        return np.diag([1.0, float(lattice.partition(":")[2])])
    raise ValueError(f"unknown lattice {lattice!r}")


def make_geometry(b: float, theta_ap: float, theta0: float, h: float, basis: Floats, corner_h: float) -> SplineGeometry:
    """Parallelogram cell and resonator. theta_ap = 0 gives a solid rigid cylinder."""
    inradius = abs(la.det(basis)) / (2 * la.norm(basis, axis=1).max())
    if not (0 < b < inradius and 0 <= theta_ap < math.pi and h >= 0):
        raise ValueError(f"need 0 < b < {inradius:.4g}, 0 <= theta_ap < pi and h >= 0")
    geo = SplineGeometry()

    # Opposite sides are copies, so that their meshes match.
    corners = np.array([[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]]) @ basis
    sw, se, ne, nw = (geo.AppendPoint(*p) for p in corners)
    south = geo.Append(["line", sw, se], leftdomain=OUTSIDE, rightdomain=VOID, bc="cell")
    east = geo.Append(["line", se, ne], leftdomain=OUTSIDE, rightdomain=VOID, bc="cell")
    geo.Append(["line", nw, ne], leftdomain=VOID, rightdomain=OUTSIDE, bc="cell", copy=south)
    geo.Append(["line", sw, nw], leftdomain=VOID, rightdomain=OUTSIDE, bc="cell", copy=east)
    geo.SetMaterial(OUTSIDE, "outside")

    def point(r: float, t: float, **options: float) -> int:
        return geo.AppendPoint(r * math.cos(theta0 + t), r * math.sin(theta0 + t), **options)

    def arc(r: float, t0: float, t1: float, p0: int, p1: int, left: int, right: int, bc: str) -> None:
        """Anticlockwise arc, as exact rational quadratics of at most 60 degrees each."""
        n = math.ceil((t1 - t0) / (math.pi / 3) - 1e-9)
        dt = (t1 - t0) / n
        ends = [p0, *(point(r, t0 + i * dt) for i in range(1, n)), p1]
        for i in range(n):
            control = point(r / math.cos(dt / 2), t0 + (i + 0.5) * dt)
            geo.Append(["spline3", ends[i], control, ends[i + 1]], leftdomain=left, rightdomain=right, bc=bc)

    turn = 2 * math.pi
    if theta_ap == 0:
        start = point(b, 0)
        arc(b, 0, turn, start, start, VOID, OUTSIDE, "wall")
    elif h == 0:
        size = corner_h * b * math.sin(theta_ap)
        upper, lower = (point(b, t, hpref=1, maxh=size) for t in (theta_ap, -theta_ap))
        arc(b, theta_ap, turn - theta_ap, upper, lower, INSIDE, OUTSIDE, "crack")
        arc(b, -theta_ap, theta_ap, lower, upper, INSIDE, OUTSIDE, "aperture")
        geo.SetMaterial(INSIDE, "inside")
    else:
        a, half_width = b - 2 * h * b * theta_ap, b * math.sin(theta_ap)
        if a <= half_width or theta_ap >= math.pi / 2:
            raise ValueError("the neck does not meet the inner circle")
        theta_in = math.asin(half_width / a)
        size = corner_h * min(half_width, b - a)
        upper, lower = (point(b, t, hpref=1, maxh=size) for t in (theta_ap, -theta_ap))
        upper_in, lower_in = (point(a, t, hpref=1, maxh=size) for t in (theta_in, -theta_in))
        arc(b, theta_ap, turn - theta_ap, upper, lower, VOID, OUTSIDE, "wall")
        arc(a, theta_in, turn - theta_in, upper_in, lower_in, OUTSIDE, VOID, "wall")
        geo.Append(["line", upper, upper_in], leftdomain=OUTSIDE, rightdomain=VOID, bc="wall")
        geo.Append(["line", lower_in, lower], leftdomain=OUTSIDE, rightdomain=VOID, bc="wall")
    return geo


def bloch_map(space: ng.H1, basis: Floats, size: int) -> tuple[Ints, Floats, Floats]:
    """Return (source, sign, shift) with dof i = sign[i] exp(i kB.shift[i]) dof source[i]."""
    mesh, inverse = space.mesh, la.inv(basis)
    source, sign, shift = np.arange(size), np.ones(size), np.zeros((size, 2))
    nodes: dict[ng.NodeId, Floats] = {}  # boundary vertex or edge -> its (ordered) vertices
    for element in mesh.Boundaries("cell").Elements():
        for vertex in element.vertices:
            nodes[vertex] = np.array([mesh[vertex].point])
        for edge in element.edges:
            ends = sorted(mesh[edge].vertices, key=lambda v: v.nr)
            nodes[edge] = np.array([mesh[v].point for v in ends])
    ids = list(nodes)
    centres = np.array([points.mean(axis=0) for points in nodes.values()])
    for node, centre in zip(ids, centres, strict=True):
        offset = (centre @ inverse > 0.5 - 1e-9) @ basis
        if not offset.any():
            continue
        distance = la.norm(centres - (centre - offset), axis=1)
        if distance.min() > 1e-12:
            raise RuntimeError("opposite sides of the mesh do not match")
        partner = ids[int(distance.argmin())]
        dofs = list(space.GetDofNrs(node))
        source[dofs], shift[dofs] = space.GetDofNrs(partner), offset
        if la.norm(nodes[node][0] - offset - nodes[partner][0]) > 1e-9:
            sign[dofs[1::2]] = -1  # odd edge functions change sign on a reversed edge
    return source, sign, shift


@dataclass(frozen=True)
class Cell:
    """The Bloch-independent part of the discrete problem."""

    stiffness: sp.csr_matrix
    mass: sp.csr_matrix
    column: Ints  # independent unknown that each dof follows
    sign: Floats
    shift: Floats
    area: float  # of the curved mesh, as a check on the geometry
    space: ng.H1

    @property
    def ndof(self) -> int:
        return int(self.column.max()) + 1

    def solve(self, bloch: Vector, nbands: int = 4, tol: float = 1e-9, spare: int = 2) -> Floats:
        """Lowest nbands wavenumbers; `spare` extra Ritz pairs guard against missing one."""
        phase = self.sign * np.exp(1j * (self.shift @ np.asarray(bloch)))
        periodic = np.abs(phase - self.sign).max() < 1e-14
        if np.abs(phase.imag).max() < 1e-14:
            phase = phase.real
        fold = sp.csr_matrix((phase, (np.arange(len(phase)), self.column)))
        adjoint = fold.conj().T.tocsr()
        stiffness, mass = adjoint @ self.stiffness @ fold, adjoint @ self.mass @ fold
        # K + M is Hermitian positive definite, so no pivoting is needed.
        lu = spla.splu(
            (stiffness + mass).tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
        )
        operator = spla.LinearOperator(mass.shape, lambda x: lu.solve(mass @ x), dtype=mass.dtype)
        start = operator @ np.random.default_rng(0).standard_normal(self.ndof).astype(mass.dtype)
        count = nbands + spare
        _, vectors = spla.eigs(operator, count, v0=start, ncv=2 * count + 4, tol=tol)
        # Rayleigh-Ritz squares the Arnoldi error.
        left = vectors.conj().T
        values = la.eigh(left @ (stiffness @ vectors), left @ (mass @ vectors), eigvals_only=True)
        if periodic and abs(values[0]) < 1e-9:
            values[0] = 0.0  # the constant mode, up to rounding
        return np.sqrt(values[:nbands].clip(min=0))


def assemble(
    b: float,
    theta_ap: float,
    theta0: float,
    h: float,
    order: int = 10,
    levels: int = 14,
    *,
    lattice: str = "square",
    factor: float = 0.25,
    maxh: float = 0.16,
    corner_h: float = 0.3,
    grading: float = 0.4,
    curvature: float = 1.5,
    open_crack: bool = True,
) -> Cell:
    """Mesh and assemble, with `levels` layers shrinking by `factor` at every tip or corner.

    corner_h is the element size there before refinement, relative to the neck; grading and
    curvature are Netgen's mesh controls. open_crack=False removes a thin wall (empty cell).
    """
    basis = lattice_vectors(lattice)
    geo = make_geometry(b, theta_ap, theta0, h, basis, corner_h)
    mesh = ng.Mesh(geo.GenerateMesh(maxh=maxh, grading=grading, curvaturesafety=curvature))
    if levels and theta_ap:
        mesh.RefineHP(levels, factor)
    mesh.Curve(order)
    space = ng.H1(mesh, order=order)
    u, v = space.TnT()

    # Seen from inside, dofs on the crack are new unknowns; the tips stay single-valued.
    regions = {"outside": np.arange(space.ndof)}
    size = space.ndof
    if "inside" in mesh.GetMaterials():
        crack, aperture = (np.array(list(space.GetDofs(mesh.Boundaries(n)))) for n in ("crack", "aperture"))
        doubled = np.flatnonzero(crack & ~aperture & open_crack)
        regions["inside"] = np.arange(size)
        regions["inside"][doubled] = size + np.arange(len(doubled))
        size += len(doubled)

    def matrix(integrand: ng.CoefficientFunction) -> sp.csr_matrix:
        total = sp.csr_matrix((size, size))
        for region, number in regions.items():
            form = ng.BilinearForm(integrand * ng.dx(region, bonus_intorder=4)).Assemble()
            values, columns, pointers = (np.array(x) for x in form.mat.CSR())
            rows = np.repeat(number, np.diff(pointers.astype(np.int64)))
            total += sp.csr_matrix((values, (rows, number[columns])), shape=total.shape)
        return total

    source, sign, shift = bloch_map(space, basis, size)
    column = np.unique(source, return_inverse=True)[1]
    area = ng.Integrate(1, mesh, order=2 * order)
    return Cell(matrix(ng.grad(u) * ng.grad(v)), matrix(u * v), column, sign, shift, area, space)


def bands(
    b: float,
    theta_ap: float,
    theta0: float,
    h: float,
    bloch_vectors: Sequence[Vector],
    nbands: int = 4,
    order: int = 10,
    levels: int = 14,
    lattice: str = "square",
    **mesh_options: float,
) -> Floats:
    """Wavenumbers k, shape (len(bloch_vectors), nbands). See assemble for mesh_options."""
    cell = assemble(b, theta_ap, theta0, h, order, levels, lattice=lattice, **mesh_options)
    return np.array([cell.solve(bloch, nbands) for bloch in bloch_vectors])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--b", type=float, required=True, help="outer radius")
    parser.add_argument("--theta-ap", type=float, required=True, help="aperture half-angle (0: solid cylinder)")
    parser.add_argument("--theta0", type=float, default=0.0, help="aperture direction")
    parser.add_argument("--h", type=float, default=0.0, help="neck aspect ratio (0: thin wall)")
    parser.add_argument("-k", "--bloch", type=float, nargs=2, action="append", required=True, metavar=("KX", "KY"))
    parser.add_argument("--lattice", default="square", help="square, hexagonal or rectangular:<height>")
    parser.add_argument("--nbands", type=int, default=4)
    parser.add_argument("--order", type=int, default=10, help="polynomial degree")
    parser.add_argument("--levels", type=int, default=14, help="layers of geometric refinement")
    args = parser.parse_args()
    try:
        result = bands(
            args.b, args.theta_ap, args.theta0, args.h, args.bloch, args.nbands, args.order, args.levels, args.lattice
        )
    except ValueError as error:
        parser.error(str(error))
    print("kx,ky,band,k")
    for (kx, ky), row in zip(args.bloch, result, strict=True):
        for band, k in enumerate(row, start=1):
            print(f"{kx!r},{ky!r},{band},{k:.12g}")


if __name__ == "__main__":
    main()
