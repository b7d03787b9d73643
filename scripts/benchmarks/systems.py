"""`solve_system` beside a root search round the lambdified determinant, and its speed over many cells."""

import harness
import numpy as np
import sympy as sp
from scipy.optimize import brentq

import helmsym as hs
from helmsym import symbolic
from helmsym._spectrum import systems
from helmsym.symbolic import J, Y, dJ, dY
from helmsym.symbols import b

BLOCH = (2.0, 0.7)
STEP = 0.1  # of the scan for a change of sign; a careful user would take a shorter one
speed, density = sp.symbols("speed density", positive=True)


def fluid_cylinders(truncation: int) -> sp.ImmutableMatrix:
    def response(n: int) -> sp.Expr:
        inside, flux = J(n, b / speed), dJ(n, b / speed) / (density * speed)
        return (dY(n, b) * inside - Y(n, b) * flux) / (dJ(n, b) * inside - J(n, b) * flux)

    orders = range(-truncation, truncation + 1)
    sums = sp.Matrix([[(-1) ** abs(m + n) * symbolic.lattice_sum(m - n) for m in orders] for n in orders])
    return sp.ImmutableMatrix(sums + sp.diag(*map(response, orders)))


def by_lambdify(matrix: sp.MatrixBase, cell: hs.Cell, bracket: tuple[float, float] | None = None) -> float:
    """Band 1 by Brent's method: in `bracket`, or else at the first change of sign of a scan."""
    function = sp.lambdify(list(symbolic.values(cell, 1, BLOCH)), matrix, cse=True)

    def determinant(k: float) -> float:
        return np.linalg.det(function(*map(float, symbolic.values(cell, k, BLOCH).values()))).real

    if bracket is None:
        low, sign = STEP, np.sign(determinant(STEP))
        while np.sign(determinant(low + STEP)) == sign:
            low += STEP
        bracket = low, low + STEP
    return brentq(determinant, *bracket, xtol=1e-12)


def one_root(name: str, matrix: sp.MatrixBase, cell: hs.Cell) -> list[object]:
    def with_set_up() -> float:
        systems._solver.cache_clear()
        return hs.solve_system(matrix, cell, BLOCH)[0]

    k, found = with_set_up(), []
    ours = harness.best_time(with_set_up)
    scanned = harness.best_time(lambda: found.append(by_lambdify(matrix, cell)), 1)
    bracketed = harness.best_time(lambda: found.append(by_lambdify(matrix, cell, (0.98 * k, 1.02 * k))), 1)
    if not np.allclose(found, k, rtol=1e-9, atol=0):
        raise RuntimeError(f"{name}: solve_system gives {k}, and the searches give {found}")
    return [name, 1e3 * ours, scanned, scanned / ours, bracketed / ours]


def many_cells(name: str, matrix: sp.MatrixBase, has_aperture: bool) -> list[object]:
    """Bands 1 and 2 at 40 Bloch vectors in each of 50 cells, as in a search for a law's worst error."""
    random = np.random.default_rng(0)

    def solve() -> None:
        for _ in range(50):
            cell = hs.Cell(random.uniform(0.1, 0.45), has_aperture * random.uniform(0.02, 0.5), random.uniform(0, 3))
            own = None if has_aperture else {speed: random.uniform(0.5, 2), density: random.uniform(0.2, 3)}
            hs.solve_system(matrix, cell, ["G", "X", "M", *random.uniform(0, np.pi, (37, 2))], 2, own)

    each = harness.best_time(solve, 2) / (50 * 40 * 2)
    return [name, 1e3 * each]


def main() -> None:
    resonator, rods = hs.Cell(0.3, "pi/12"), hs.Cell(0.3, 0)
    point, finite = symbolic.symmetric_matrix(7), symbolic.symmetric_matrix(7, aperture_modes=3)
    rows = [
        one_root("point aperture, L = 3", symbolic.symmetric_matrix(3), resonator),
        one_root("point aperture, L = 7", point, resonator),
        one_root("printed system, L = 5", symbolic.system_matrix(5), resonator),
        one_root("fluid cylinder, L = 5", fluid_cylinders(5).subs({speed: 0.8, density: 0.3}), rods),
    ]
    header = ["system", "`solve_system` (ms)", "scan and Brent (s)", "ratio", "ratio, if told the root to 2%"]
    harness.table("One root of an unexpanded system, with the set-up, on one thread", header, rows)
    rows = [
        many_cells("point aperture, L = 7", point, True),
        many_cells("3 aperture modes, L = 7", finite, True),
        many_cells("fluid cylinder, L = 7", fluid_cylinders(7), False),
    ]
    harness.table("`solve_system` over many cells", ["system", "ms a root"], rows)


if __name__ == "__main__":
    main()
