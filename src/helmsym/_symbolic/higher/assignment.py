"""The lowest order that a determinant can have, from the orders of its entries: an assignment problem.

SciPy's solver gives no dual variables, and takes longer to import than a small law takes to derive.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]


class Assignment(NamedTuple):
    """Shifts with rows[i] + columns[j] ≤ costs[i, j], whose sum is the cost of the cheapest assignment.

    `cofactors[i, j]` is the cost of the cheapest assignment without row i and column j, once the shifts are taken off.
    """

    rows: Integers
    columns: Integers
    cofactors: Integers


def cheapest_assignment(costs: Integers) -> Assignment:
    """By successive shortest paths: each row in turn is given a column, and earlier rows make way."""
    size = len(costs)
    rows, columns = np.zeros((2, size), dtype=np.int64)
    owners = np.full(size, -1)  # the row that has each column
    for row in range(size):
        reduced = costs - rows[:, None] - columns
        distances = reduced[row].copy()
        previous = np.full(size, -1)  # on the path to each column, the column before it
        settled = np.zeros(size, dtype=bool)
        while owners[end := int(np.where(settled, np.inf, distances).argmin())] >= 0:
            settled[end] = True
            through = distances[end] + reduced[owners[end]]
            previous[through < distances] = end
            distances = np.minimum(distances, through)

        slack = distances[end] - distances[settled]
        rows[owners[settled]] += slack
        columns[settled] -= slack
        rows[row] += distances[end]
        while end >= 0:
            owners[end] = owners[previous[end]] if previous[end] >= 0 else row
            end = previous[end]

    # Giving column j to row i sends the owner of j along a path to the column that i had (Floyd and Warshall).
    paths = (costs - rows[:, None] - columns)[owners]
    for column in range(size):
        paths = np.minimum(paths, paths[:, column, None] + paths[column])
    return Assignment(rows, columns, paths.T[np.argsort(owners)])
