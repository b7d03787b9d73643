"""The lowest order that a determinant can have, from the orders of its entries: an assignment problem.

SciPy's solver gives no dual variables, and takes longer to import than a small law takes to derive.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from helmsym._types import Integers

_NEVER = 10**6  # the degree of an entry that is exactly zero


class Assignment(NamedTuple):
    """Shifts with rows[i] + columns[j] ≤ costs[i, j], whose sum is the cost of the cheapest assignment.

    `cofactors[i, j]` is the cost of the cheapest assignment without row i and column j, once the shifts are taken off.
    """

    rows: Integers
    columns: Integers
    cofactors: Integers


class Balance(NamedTuple):
    """What to take from each entry's degree, so that none is negative and the determinant can start at 0.

    A minor that cannot reach a wanted degree then shows it early. `error` is the degree of the determinant's remainder.
    """

    shifts: Integers
    error: float


def balanced(entries: Sequence[Sequence[tuple[float, float]]]) -> Balance | None:
    """From the degree of each entry's first term and of its remainder. None if zeros alone make the determinant 0."""
    degrees, errors = np.moveaxis(np.array(entries, dtype=float), -1, 0)
    rows, columns, cofactors = cheapest_assignment(np.minimum(degrees, _NEVER).astype(np.int64))
    if rows.sum() + columns.sum() > _NEVER / 2:
        return None
    shifts = rows[:, None] + columns
    return Balance(shifts, float((errors - shifts + cofactors).min()))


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
        end = int(distances.argmin())
        while owners[end] >= 0:  # Dijkstra's search, until the nearest column is a free one
            settled[end] = True
            through = distances[end] + reduced[owners[end]]
            previous[through < distances] = end
            distances = np.minimum(distances, through)
            end = int(np.where(settled, np.inf, distances).argmin())

        # Move the shifts so that the path costs nothing, and pass each column on it to the row before.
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
    column_of_row = np.argsort(owners)
    return Assignment(rows, columns, paths.T[column_of_row])
