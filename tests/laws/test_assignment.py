"""The lowest order of a determinant and of its cofactors, against SciPy's solver."""

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from helmsym._symbolic.higher.assignment import cheapest_assignment


def least(costs):
    return costs[linear_sum_assignment(costs)].sum()


@pytest.mark.parametrize("size", [1, 2, 5, 9])
def test_the_shifts_and_the_cofactors_are_the_least(size):
    for costs in np.random.default_rng(size).integers(-6, 12, (20, size, size)):
        rows, columns, cofactors = cheapest_assignment(costs)
        reduced = costs - rows[:, None] - columns
        assert reduced.min() == 0 and rows.sum() + columns.sum() == least(costs)
        for i, j in np.ndindex(size, size):
            assert cofactors[i, j] == least(np.delete(np.delete(reduced, i, 0), j, 1))
