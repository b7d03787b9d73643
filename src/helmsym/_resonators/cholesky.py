"""Cholesky's factor L of an energy whose trial functions are nearly dependent, and solves with it.

NumPy has no triangular solve. SciPy's runs on a second BLAS, whose threads compete with those of NumPy's.
"""

import contextlib

import numpy as np

from helmsym._compiling.jit import entry
from helmsym._types import Floats

_MOST_RETRIES = 30


def ridged_factor(energy: Floats, ridge: Floats) -> Floats:
    """L, regularised by adding `ridge` to the diagonal. The ridge is quadrupled until the factorisation succeeds."""
    for power in range(_MOST_RETRIES):
        with contextlib.suppress(np.linalg.LinAlgError):
            return np.asarray(np.linalg.cholesky(energy + np.diag(ridge * 4.0**power)), float)
    raise ArithmeticError("the energy of the flows through the neck is not positive")


def solve_lower(factor: Floats, columns: Floats) -> Floats:
    """L⁻¹ times the columns."""
    solution = np.array(columns, order="C")
    _substitute(np.ascontiguousarray(factor), solution)
    return solution


def solve_upper(factor: Floats, columns: Floats) -> Floats:
    """L⁻ᵀ times the columns. With its rows and columns reversed, Lᵀ is lower triangular."""
    return np.ascontiguousarray(solve_lower(factor.T[::-1, ::-1], columns[::-1])[::-1])


@entry
def _substitute(factor: Floats, solution: Floats) -> None:
    """Forward substitution, x_i = (b_i − Σ_(j<i) L_ij x_j)/L_ii. `solution` comes in as b and is left as x."""
    for row in range(len(factor)):
        own = solution[row]
        for earlier in range(row):
            weight, known = factor[row, earlier], solution[earlier]
            for column in range(len(own)):
                own[column] -= weight * known[column]
        for column in range(len(own)):
            own[column] /= factor[row, row]
