"""A small stand-in for the matrix M of one of our uniform laws. Its roots are first trials, and never results.

The lattice's effect on a multipole falls geometrically with its order, but the aperture's field falls only as a power.
So the high orders h keep their coupling to the aperture, and their diagonal entries D_h without the lattice sum. The
rest of their rows is dropped. They can then be eliminated beforehand, which leaves the Schur complement

    C_ij = M_ij − Σ_h M_ih M_hj / D_h  for the aperture's modes i and j,  and C_ij = M_ij otherwise.

Of the aperture's high modes m, only the diagonal entries are kept. Without their rows, det M ≈ Π D_h Π C_mm det C.
"""

from itertools import product

import sympy as sp

from helmsym._codegen.kinds.matrix import Coarse
from helmsym._codegen.lowering.graph import holds
from helmsym._codegen.specification import Specification
from helmsym.symbols import b, k_B

# With these, the roots are good to about 10⁻³ at a radius of 0.3 periods, and to 10⁻² at 0.4.
_ORDER = 4  # the highest that feels the lattice
_MODES = 3
_DEGREE = 4  # of the series in b for 1/D_h and Π D_h, which change slowly


def coarse_matrix(law: Specification) -> Coarse | None:
    """For a matrix whose rows are the orders −L … L, and then the aperture's modes.

    None if it is too small to gain by this, or is not of that form.
    """
    if not isinstance(law.relation, sp.Determinant):
        return None
    matrix = law.relation.arg
    definitions = law.definitions
    of_lattice = holds([k_B], definitions)
    multipoles = sum(map(of_lattice, matrix.diagonal()))
    truncation = multipoles // 2
    if truncation < 2 * _ORDER:
        return None
    low = range(truncation - _ORDER, truncation + _ORDER + 1)
    high = [row for row in range(multipoles) if row not in low]
    modes = range(multipoles, matrix.rows)

    complement = sp.Matrix(matrix)
    of_high = sp.Poly(1, b)
    for h in high:
        no_lattice = dict.fromkeys(filter(of_lattice, matrix[h, h].free_symbols), 0)
        diagonal = matrix[h, h].xreplace(no_lattice).xreplace(definitions).as_poly(b)
        if diagonal is None or diagonal.free_symbols - {b} or diagonal.eval(0) == 0:
            return None
        inverse = diagonal.invert(sp.Poly(b ** (_DEGREE + 1))).as_expr()
        for i, j in product(modes, repeat=2):
            complement[i, j] -= matrix[i, h] * matrix[h, j] * inverse
        of_high *= 2 * diagonal  # the real form doubles each multipole's pivot

    kept = [*low, *modes[:_MODES]]
    factor = sp.Mul(of_high.slice(0, _DEGREE + 1).as_expr(), *(complement[m, m] for m in modes[_MODES:]))
    return Coarse(sp.ImmutableMatrix(complement.extract(kept, kept)), factor)
