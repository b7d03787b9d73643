"""Determinants of many rows, against FLINT's elimination and against closed forms."""

import numpy as np
import pytest
import sympy as sp
from flint import fmpz_mat

import helmsym as hs
from helmsym import symbolic
from helmsym.symbols import b, f

PATTERNS = {
    "banded": lambda i, j: abs(i - j) <= 2,
    "periodic": lambda i, j: (i - j) % 64 in (0, 1, 63),
    "arrow": lambda i, j: i == j or 0 in (i, j),
    "blocks": lambda i, j: i // 8 == j // 8,
    "block triangular": lambda i, j: i // 4 <= j // 4,
}


@pytest.mark.parametrize("name", PATTERNS)
def test_a_sparse_determinant_of_64_rows_in_any_order(name):
    generator = np.random.default_rng(1)
    numbers = np.array([[PATTERNS[name](i, j) for j in range(64)] for i in range(64)]) * generator.integers(
        1, 9, (64, 64)
    )
    numbers = numbers[generator.permutation(64)][:, generator.permutation(64)]
    assert symbolic.determinant(sp.Matrix(numbers)) == int(fmpz_mat(numbers.tolist()).det()) != 0


def test_a_full_matrix_of_30_rows_is_expanded_if_its_orders_make_it_sparse():
    """det(1 + b u vᵀ) = 1 + b v·u, whatever powers of b scale the rows and columns."""
    matrix = sp.Matrix(30, 30, lambda i, j: (int(i == j) + b * f * (i + 1)) * b ** (i % 3 - j % 5))
    assert symbolic.determinant(matrix, 1).terms == {-30: b**-30, -29: 465 * f * b**-29}


def test_a_determinant_may_have_fractional_orders_in_its_entries():
    matrix = sp.Matrix([[sp.sqrt(sp.sin(b)), b], [1, sp.sqrt(b)]])
    assert symbolic.determinant(matrix, 0).terms == {3: -(b**3) / 12}


def test_a_full_matrix_of_many_rows_is_refused():
    with pytest.raises(hs.InputError, match="40 rows are so full"):
        symbolic.determinant(sp.ones(40) + f * sp.eye(40))
